"""The checks that every table gets beyond those of its cells: keys, unknown columns and high rates."""

from collections.abc import Mapping, Sequence
from typing import Any

from xlriskadj.errors import Problem
from xlriskadj.inputs import quantities, values
from xlriskadj.inputs.book import Book
from xlriskadj.inputs.columns import Column
from xlriskadj.inputs.headers import unknown_name
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.records import Table
from xlriskadj.inputs.unknown_columns import could_be

_HIGH_RATE = 0.2
_TO_PASS_OVER = 'To have it passed over, start its header with "note".'


def warn_of_high_rates(book: Book, column: Column) -> None:
    """Warn of the first interest rate or sigma in a column that is high enough to have been in percent."""
    if column.parse is values.interest_rate:
        span = " a year"
    elif column.parse is quantities.sigma:
        span = ""
    else:
        return
    for index, rate in enumerate(column.values):
        if rate is not None and rate > _HIGH_RATE:
            book.warn(f"{column.where(index)} is read as {rate:.1%}{span}. Check that it is not in percent.")
            return


def refuse_duplicates(table: Table, problems: Problems) -> None:
    """Report each record whose key an earlier one has."""
    key = table.spec.key
    first_with: dict[tuple[Any, ...], int] = {}
    for index, entry in enumerate(zip(*(table[column] for column in key), strict=True)):
        first = first_with.setdefault(entry, index)
        if first != index:
            message = (
                f"{_key_in_words(key, entry)} already stands at {table.where(first, key[0])}. "
                "Keep one row, and remove the duplicate."
            )
            problems.add(table.where(index, key[0]), message)


def _key_in_words(columns: Sequence[str], entry: Sequence[Any]) -> str:
    parts = []
    for column, value in zip(columns, entry, strict=True):
        if type(value) is float:
            parts.append(f"{column} {value:.15g}")
        elif value is not None:
            parts.append(f"{column} {value}")
    return ", ".join(parts)


def pass_over_unknown(table: Table, unknown: Mapping[int, str], *, book: Book, problems: Problems) -> None:
    """Warn of each unknown column; or refuse it, if it could change the result or alone tells rows apart.

    Args:
        table: The table as read without these columns.
        unknown: The header of each, by its place on the sheet.
        book: The book that gathers the warnings.
        problems: The faults found so far.
    """
    if not unknown:
        return
    layout = table.layout
    rows_differ = _rows_differ(table)
    for place, name in unknown.items():
        where = layout.block.where(layout.header_row, place)
        cells = [layout.block.rows[row][place] for row in dict.fromkeys(layout.rows)]
        meaning = could_be(name, cells, of_flows=table.spec.wide is not None)
        if meaning:
            problems.add(
                where,
                f'the column "{name}" is not known, and could be {meaning}. Move what counts into the '
                f"columns of this table. {_TO_PASS_OVER}",
            )
        elif rows_differ or len(set(map(repr, cells))) <= 1:
            book.warn(str(Problem(where, f'the column "{name}" is not known, and was not read.')))
        else:
            message = unknown_name("column", name, [column.name for column in table.spec.columns])
            problems.add(where, f"{message} {_TO_PASS_OVER}")


def _rows_differ(table: Table) -> bool:
    """Whether the key, or else the columns that hold no figures, tell every record from the others."""
    if table.spec.key:
        return True
    labels = [column for column in table.columns.values() if float not in map(type, column)]
    return len(set(zip(*labels, strict=True))) == len(table)
