"""What the gross RA, its release and its finance rest on: the user's own figures, or an approximation."""

from collections import defaultdict
from typing import NamedTuple

from xlriskadj.closing.close import Results
from xlriskadj.closing.movement.lines import LINES
from xlriskadj.closing.pack._style import capitalised, money_columns, sheet, totalled
from xlriskadj.reports.model import Part, Sheet, Table, Value, text_columns

APPROXIMATE_LINES = "Lines that hold an approximation"
"""The title of the table that marks them."""

LINE_NAMES = {line.key: capitalised(line.key.replace("_", " ")) for line in LINES}
"""How that table names each line."""

_COMPUTED = "Computed from your inputs"
_NOTE = (
    "A row counts wholly as approximated if any part of its figure is. Rows that diversify with it bear "
    "some of its error too, so their lines are marked below."
)


class ApproximationEntry(NamedTuple):
    """One risk of one group. The attributes are also keys of the JSON.

    Amounts are gross, in the reporting currency. Each `_by` names what approximates the amount before it, and
    is `None` where that is computed.
    """

    group: str
    liability: str
    risk: str
    ra: float
    ra_by: str | None
    release: float
    release_by: str | None
    finance: float
    finance_by: str | None


def approximation_entries(results: Results) -> list[ApproximationEntry]:
    return [
        ApproximationEntry(row.group.name, row.group.liability, row.risk, *row.ra, *row.release, *row.finance)
        for row in results.row_figures
    ]


def has_approximations(results: Results) -> bool:
    return any(map(_is_approximated, approximation_entries(results)))


def by_approximation(results: Results) -> Table:
    """The figures added up by what they rest on.

    An approximated release can be nil, so the opening RA to which it belongs stands beside it.
    """
    headers, note = ["RA, gross"], ""
    if results.movement:
        headers += ["Release", "Opening RA", "Finance"]
        note = "The opening RA is shown by what its release rests on."
    sums: dict[str, list[float]] = defaultdict(lambda: [0.0] * len(headers))
    sums[_COMPUTED] = [0.0] * len(headers)
    for row in results.row_figures:
        figures = [row.ra, row.release, row.release._replace(amount=row.opening.amount), row.finance]
        for column, (amount, approximation) in enumerate(figures[: len(headers)]):
            sums[f"Approximated: {approximation}" if approximation else _COMPUTED][column] += amount
    rows: list[list[Value]] = [[source, *amounts] for source, amounts in sums.items()]
    columns = text_columns("Rests on") + money_columns(results, *headers)
    return totalled(columns, rows, title="What the figures rest on", note=note)


def approximations_sheet(results: Results) -> Sheet:
    parts: list[Part] = [by_approximation(results)]
    if has_approximations(results):
        parts.append(_approximated_rows(results))
    if any(results.approximate_lines.values()):
        parts.append(_approximate_lines(results))
    return sheet(
        results, name="Approximations", title="What is computed, and what is approximated", parts=parts
    )


def _is_approximated(entry: ApproximationEntry) -> bool:
    return bool(entry.ra_by or entry.release_by or entry.finance_by)


def _approximated_rows(results: Results) -> Table:
    columns = text_columns("Group", "Liability", "Risk")
    for figure in ("RA", "Release", "Finance") if results.movement else ("RA",):
        columns += money_columns(results, figure) + text_columns(f"{figure} approximated by")
    rows = [entry[: len(columns)] for entry in approximation_entries(results) if _is_approximated(entry)]
    return Table("Rows with an approximation", columns, rows, note=_NOTE)


def _approximate_lines(results: Results) -> Table:
    rows: list[list[Value]] = [
        [group.name, group.liability, treaty, LINE_NAMES[line]]
        for (group, treaty), lines in results.approximate_lines.items()
        for line in lines
    ]
    return Table(APPROXIMATE_LINES, text_columns("Group", "Liability", "Treaty", "Line"), rows)
