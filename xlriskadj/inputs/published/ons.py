"""The Office for National Statistics' national life tables: a sheet a period, men beside women."""

import re

from xlriskadj.errors import InputError
from xlriskadj.inputs import values
from xlriskadj.inputs.cells import Block, is_blank
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.published import results
from xlriskadj.inputs.published.results import Point
from xlriskadj.inputs.published.source import Found, Imported, Source, choose, sex_name

_TOP_ROWS = 20


def recognise(source: Source) -> Found | None:
    names = [] if source.text else source.book.sheet_names
    periods = sorted(
        (name for name in names if re.fullmatch(r"\s*\d{4}(\s*-\s*\d{4})?\s*", name)), reverse=True
    )
    if not periods or not _layout(source.book.sheet(periods[0]))[1]:
        return None
    return Found("national life tables", "mortality", ("year", "sex"), lambda: _read(source, periods))


def _layout(block: Block | None) -> tuple[int, dict[str, tuple[int, int]]]:
    """The header's row, and the columns of each sex's ages and rates."""
    rows = [
        [values.fold(str(cell or "")) for cell in row] for row in (block.rows[:_TOP_ROWS] if block else ())
    ]
    header = next((index for index, row in enumerate(rows) if "qx" in row), 0)
    captions = sorted(
        (column, sex)
        for row in rows[:header]
        for column, cell in enumerate(row)
        if (sex := sex_name(cell)) in ("male", "female")
    )
    columns = {}
    for rates, cell in enumerate(rows[header] if captions else ()):
        ages = [column for column in range(rates) if rows[header][column] in ("x", "age")]
        above = [sex for column, sex in captions if column <= rates]
        if cell == "qx" and ages and above:
            if above[-1] in columns:
                return header, {}
            columns[above[-1]] = (ages[-1], rates)
    return header, columns


def _read(source: Source, periods: list[str]) -> Imported:
    problems = Problems()
    period, sex = periods[0], ""
    with problems.at():
        period = choose("year", source.options.year, periods, "periods")
    block = source.book.sheet(period)
    header, columns = _layout(block)
    if block is None or not columns:
        raise InputError(f'the sheet "{period}" has no column qx under Males or Females. Download it again.')
    with problems.at():
        sex = choose("sex", sex_name(source.options.sex), list(columns), "sexes")
    problems.raise_if_any()
    ages, rates = columns[sex]
    rows = [row for row in range(header + 1, len(block.rows)) if not all(map(is_blank, block.rows[row]))]
    while rows and all(map(is_blank, block.rows[rows[-1]][1:])) and isinstance(block.rows[rows[-1]][0], str):
        rows.pop()  # A footnote.
    points = [
        Point(block.rows[row][ages], block.rows[row][rates], block.where(row, ages), block.where(row, rates))
        for row in rows
    ]
    return results.mortality(points, f"{block.rows[0][0] or 'National life tables'}, {period}, {sex}")
