"""A correlation matrix as a table, with a name on each row and column."""

from collections.abc import Sequence

import numpy as np

from xlriskadj.core.aggregation.correlation import check_correlation
from xlriskadj.core.arrays import FloatArray
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.tables import Table
from xlriskadj.inputs.values import fold


def read_correlation(
    table: Table, problems: Problems, rows: Sequence[int] | None = None
) -> tuple[list[str], FloatArray | None]:
    """Read a correlation matrix, adding its faults to `problems`.

    Args:
        table: A table whose first column names the rows, and whose other columns hold the correlations.
        problems: The faults found so far.
        rows: The rows of one matrix, in a table that holds several. A column that they all leave blank
            belongs to another matrix. By default, all the rows.

    Returns:
        The rows' names, and the matrix in their order. It is `None` if the rows and columns do not match.
    """
    if rows is None:
        rows = range(len(table))
    name_column = table.spec.columns[0].name
    names: list[str] = [table[name_column][index] for index in rows]
    if not table.sound:
        return names, None
    faults_before = len(problems)
    headers = {fold(header): header for header in table.other_columns}
    row_names: dict[str, str] = {}
    for index, name in zip(rows, names, strict=True):
        where = table.where(index, name_column)
        if fold(name) not in headers:
            problems.add(where, f'"{name}" has a row but no column. Add its column.')
        if row_names.setdefault(fold(name), name) != name:
            problems.add(where, f'"{name}" has two rows. Keep one.')
    for folded, header in headers.items():
        _check_column(table, header, rows=rows, has_row=folded in row_names, problems=problems)
    if len(problems) > faults_before or len(row_names) < len(names):
        return names, None
    in_order = [headers[fold(name)] for name in names]
    matrix = np.array([[table[header][index] for header in in_order] for index in rows])
    with problems.at():
        check_correlation(matrix, lambda row, column: table.where(rows[row], in_order[column]))
    return names, matrix


def _check_column(
    table: Table, header: str, *, rows: Sequence[int], has_row: bool, problems: Problems
) -> None:
    """A column must be full if the matrix has a row of the same name, and blank if it has none."""
    blanks = [index for index in rows if table[header][index] is None]
    if has_row:
        for index in blanks:
            message = "is blank, and a blank is never read as zero. Enter a number."
            problems.add(f"{table.where(index, header)} ({header})", message)
    elif len(blanks) < len(rows):
        problems.add(table.where_header(header), f'"{header}" has a column but no row. Add its row.')
