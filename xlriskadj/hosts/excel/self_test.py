"""The second half of the self-test: a job's way in and out of a workbook. `vba/SelfTest.bas` is the first."""

import datetime as dt
import platform
from importlib.metadata import version

from xlriskadj.errors import HostError
from xlriskadj.hosts.excel.computer import Computer
from xlriskadj.hosts.excel.doctor import diagnose
from xlriskadj.hosts.excel.environment import Environment
from xlriskadj.inputs.book import Book
from xlriskadj.inputs.cells import Cell, ErrorCell
from xlriskadj.reports.model import Chart, Column, Sheet, Table, text_columns

_PROBES: dict[str, tuple[int, int, Cell]] = {
    "A job reads currency in full": (0, 5, 1000.123456789),
    "A job reads an error as an error": (2, 6, ErrorCell("#N/A")),
    "A job reads text like a formula": (0, 7, "=1+1"),
    "A job reads text like a number": (1, 7, "007"),
    "A job reads a date": (2, 7, dt.datetime(2025, 12, 31)),
}


def report(book: Book) -> tuple[Sheet, str]:
    """The sheet for a bug report, and the outcome in a sentence."""
    cells = book.sheet("Cell Checks")
    if cells is None:
        raise HostError('The sheet "Cell Checks" is gone. Press Self-test again.')
    listed = [[_text(cell) for cell in row[:4]] for row in cells.rows[1:] if row[0]]
    checks = [row for row in listed if row[1]]
    for title, (row, column, expected) in _PROBES.items():
        got = cells.rows[row][column]
        checks.append([title, "pass" if got == expected else "FAIL", _text(got), _text(expected)])
    machine = [(row[0], row[2]) for row in listed if not row[1]]
    machine += [("Python", f"{platform.python_version()} on {platform.platform()}")]
    machine += [(name, version(name)) for name in ("xlwings", "numpy", "scipy")]
    findings = diagnose(Computer.current(), Environment.current())
    machine += [(item.subject, " - ".join(filter(None, (item.detail, item.remedy)))) for item in findings]
    failed = sum(row[1] != "pass" for row in checks)
    outcome = f"{failed} of {len(checks)} checks FAILED." if failed else f"All {len(checks)} checks passed."
    sample = Table(
        "Writing",
        [Column("Text", "text"), Column("Amount", "decimal"), Column("Date", "date")],
        [("=1+1", 1234.5, dt.date(2025, 12, 31)), ("007", 2000.0, dt.date(2026, 3, 31))],
        note="The first row should show =1+1, an amount to two decimals and 2025-12-31, above a chart.",
    )
    parts = [
        Table("Checks", text_columns("Check", "Result", "Got", "Expected"), checks),
        Table("This computer", text_columns("Item", "Found"), machine),
        sample,
    ]
    chart = Chart("Two columns", "column", sample, "Text", ["Amount"])
    return Sheet(
        "Self-test", "Self-test", [*parts, chart], f"{outcome} Paste this into a bug report."
    ), outcome


def _text(cell: Cell) -> str:
    return cell.code if isinstance(cell, ErrorCell) else "" if cell is None else str(cell)
