"""The Office for National Statistics' national life tables: a sheet a period, men beside women."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from xlriskadj.errors import InputError
from xlriskadj.inputs import values
from xlriskadj.inputs.cells import Block, Cell, is_blank
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.published import results
from xlriskadj.inputs.published.source import Found, Imported, Source, choose, rows_below, sex_name

_TOP_ROWS = 20
_PERIOD = r"\s*\d{4}(\s*-\s*\d{4})?\s*"


class _Columns(NamedTuple):
    """The indices of the columns that hold one sex's ages and mortality rates."""

    ages: int
    rates: int


class _Layout(NamedTuple):
    """The index of a sheet's header row, and the columns of each sex."""

    header: int
    by_sex: dict[str, _Columns]


def recognise(source: Source) -> Found | None:
    """The workbook is known by sheets named as periods, such as 2017-2019, of which the latest has tables."""
    periods = [name for name in source.worksheet_names if re.fullmatch(_PERIOD, name)]
    periods.sort(reverse=True)
    if not periods or _layout(source.book.sheet(periods[0])) is None:
        return None
    return Found(
        what="national life tables",
        kind="mortality",
        options=("year", "sex"),
        read=lambda: _read(source, periods),
    )


def _layout(block: Block | None) -> _Layout | None:
    """Where the tables stand. It is `None` if no sex has a column qx, or if one sex has two."""
    if block is None:
        return None
    rows = [[values.fold(str(cell or "")) for cell in row] for row in block.rows[:_TOP_ROWS]]
    header = next((index for index, row in enumerate(rows) if "qx" in row), None)
    if header is None:
        return None
    names = rows[header]
    captions = _captions(rows[:header])
    by_sex: dict[str, _Columns] = {}
    for column, name in enumerate(names):
        if name != "qx":
            continue
        # A column of rates goes with the nearest ages and the nearest caption to its left.
        age_columns = [left for left in range(column) if names[left] in ("x", "age")]
        sexes = [sex for start, sex in captions if start <= column]
        if age_columns and sexes:
            if sexes[-1] in by_sex:
                return None
            by_sex[sexes[-1]] = _Columns(ages=age_columns[-1], rates=column)
    return _Layout(header, by_sex) if by_sex else None


def _captions(rows: list[list[str]]) -> list[tuple[int, str]]:
    """The column and the sex of each caption such as Males, from left to right."""
    captions = []
    for row in rows:
        for column, text in enumerate(row):
            sex = sex_name(text)
            if sex in ("male", "female"):
                captions.append((column, sex))
    return sorted(captions)


def _read(source: Source, periods: list[str]) -> Imported:
    """The rates of one period and sex. If the user has picked neither, one refusal lists both choices."""
    problems = Problems()
    period, sex = periods[0], ""
    with problems.at():
        period = choose("year", source.options.year, choices=periods, what="periods")
    block = source.book.sheet(period)
    layout = _layout(block)
    if block is None or layout is None:
        raise InputError(f'the sheet "{period}" has no column qx under Males or Females. Download it again.')
    with problems.at():
        sex = choose("sex", sex_name(source.options.sex), choices=list(layout.by_sex), what="sexes")
    problems.raise_if_any()
    rows = rows_below(block, layout.header)
    while rows and _is_footnote(block.rows[rows[-1]]):
        rows.pop()
    columns = layout.by_sex[sex]
    points = results.points_in_rows(block, rows, label_column=columns.ages, rate_column=columns.rates)
    title = block.rows[0][0] or "National life tables"
    return results.mortality(points, f"{title}, {period}, {sex}")


def _is_footnote(cells: Sequence[Cell]) -> bool:
    """Whether a row has text in its first cell, and nothing else."""
    return isinstance(cells[0], str) and all(map(is_blank, cells[1:]))
