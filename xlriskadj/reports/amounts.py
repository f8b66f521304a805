"""Number formats that suit the size of the figures, whatever the user's unit."""

from collections.abc import Iterable
from dataclasses import replace

from xlriskadj.reports.model import Table, Value
from xlriskadj.reports.styles import shown

_PLACES = {"amount": 0, "decimal": 2, "number": 4, "fine": 6}
_NEGLIGIBLE = 1e-6  # of the largest figure


def amount_format(amounts: Iterable[Value], least: str = "amount", digits: int = 4) -> str:
    """The first format from `least` on that shows the largest amount to `digits`, and no other as zero."""
    sizes = [abs(amount) for amount in amounts if isinstance(amount, int | float) and amount]
    if not sizes:
        return least
    largest = max(sizes)
    smallest = min(size for size in sizes if size >= _NEGLIGIBLE * largest)
    step = min(largest / 10 ** (digits - 1), smallest, 10 ** -_PLACES[least])
    return next((name for name, places in _PLACES.items() if 10**-places <= step), "general")


def rounds_to_zero(amount: float, number_format: str) -> bool:
    return shown(amount, number_format) == shown(0.0, number_format)


def legible(table: Table) -> Table:
    """The table with more decimals in each column whose figures would show as zero, or as one digit."""
    rows = [*table.rows, *([table.total] if table.total else [])]
    columns = [
        replace(column, format=amount_format((row[place] for row in rows), column.format, digits=2))
        if column.format in _PLACES
        else column
        for place, column in enumerate(table.columns)
    ]
    return replace(table, columns=columns)
