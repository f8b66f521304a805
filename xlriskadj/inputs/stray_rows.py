"""Finding the rows of a table that are not records: totals, units and notes."""

import math
from collections.abc import Mapping, Sequence

from xlriskadj.inputs import values
from xlriskadj.inputs.cells import is_blank
from xlriskadj.inputs.columns import Column
from xlriskadj.inputs.headers import Header, is_total
from xlriskadj.inputs.notation import Ambiguous
from xlriskadj.inputs.problems import Problems

_REMEDY = "Remove it: it would count the figures twice."
_FEWEST_UNLABELLED = 10


def totals_rows(
    header: Header, rows: Sequence[int], columns: Mapping[str, Column], problems: Problems
) -> set[int]:
    """Report each totals row, and return their rows on the sheet. "Total Care 2020" is an ordinary name."""
    block = header.block
    found: dict[int, str] = {}
    for column in columns.values():
        for index in column.faults:
            if is_total(column.cells[index]):
                found.setdefault(rows[index], column.where(index))
    gaps = {i for column in columns.values() for i in column.faults if is_blank(column.cells[i])}
    for order, column in enumerate(columns.values()):
        if column.parse is not values.text:
            continue
        names = set(column.values) - {None}
        labels = set(filter(is_total, names)) if order == 0 and len(names) > 1 else set()
        if labels or gaps:
            worded = {name for name in names if any(map(is_total, name.split()))}
            for index, name in enumerate(column.values):
                if name in labels or (
                    name in worded and index in gaps and _has_no_other_label(columns, index)
                ):
                    found.setdefault(rows[index], column.where(index))
    for where in found.values():
        problems.add(where, f"this is a totals row. {_REMEDY} If the word is a name, change it.")
    if not found and not header.wide and rows and _last_row_adds_up(columns, len(rows) - 1):
        found[rows[-1]] = block.where(rows[-1], min(header.places.values()))
        problems.add(found[rows[-1]], f"this looks like a totals row, the sum of those above. {_REMEDY}")
    return set(found)


def remark_rows(
    header: Header, rows: Sequence[int], columns: Mapping[str, Column], problems: Problems
) -> set[int]:
    """Report a row of units below the header, or a note below the table, as one fault and not as several."""
    found = set()
    given = [column for column in columns.values() if column.parse is not Column.as_given]
    for index, what in ((0, "a row of units or a second header"), (len(rows) - 1, "a note below the table")):
        if not rows or rows[0] == rows[-1] or sum(index in column.faults for column in given) < 2:
            continue
        filled = [(c, c.cells[index]) for c in given if not is_blank(c.cells[index])]
        words = all(isinstance(cell, str) and not values.error_code(cell) for _, cell in filled)
        read = [column for column, _ in filled if index not in column.faults]
        unread = not any(isinstance(column.faults.get(index), Ambiguous) for column in given)
        if filled and words and unread and (not read if index == 0 else len(filled) == 1):
            column, cell = filled[0]
            message = (
                f"holds {values.quoted(cell)}, in what looks like {what}. Remove the row, or complete it."
            )
            problems.add(column.where(index), message)
            found.add(rows[index])
    return found


def _has_no_other_label(columns: Mapping[str, Column], index: int) -> bool:
    """Whether the row's blanks stand where labels are due, and not figures."""
    blanks = [column for column in columns.values() if index in column.faults]
    return not any(type(column.values[0]) is float or column.parse is values.number for column in blanks)


def _last_row_adds_up(columns: Mapping[str, Column], last: int) -> bool:
    """Whether the last row has no label, and figures that are each the sum of their column."""
    given = [c for c in columns.values() if c.values[last] is not None and c.parse is not Column.as_given]
    if not given or any(type(column.values[last]) is not float for column in given):
        return False
    lacks_label = any(last in column.faults for column in columns.values())
    if last < (2 if lacks_label else _FEWEST_UNLABELLED):
        return False
    sums = [(sum(v for v in c.values[:last] if type(v) is float), c.values[last]) for c in given]
    return all(total and math.isclose(total, shown, rel_tol=1e-7) for total, shown in sums)
