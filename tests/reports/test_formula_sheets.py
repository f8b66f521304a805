"""Sheets of formulas: their sections, and Excel's limits."""

import io

import openpyxl
import pytest

from xlriskadj import InputError
from xlriskadj.reports.formula_sheets import FormulaSheet
from xlriskadj.reports.formulas import SUM, added
from xlriskadj.reports.xlsx import Writer


def test_each_section_has_its_own_lines_under_shared_headers():
    writer = Writer()
    sheet, other = (FormulaSheet(writer, name, "", ["Section", "Line"]) for name in ("Two Words", "Words"))
    for section, amount in (("first", 1.0), ("second", 2.0)):
        sheet.begin(section)
        sheet.line(["a"], [])
        amounts = sheet.column("Amount", [amount])
        sheet.column("Doubled", [2 * amounts[0]])
    other.line(["", "sum"], [SUM(amounts.span())])

    book = openpyxl.load_workbook(io.BytesIO(writer.finish()))
    assert list(book["Two Words"].iter_rows(4, values_only=True)) == [
        ("Section", "Line", "Amount", "Doubled"),
        ("first", "a", 1, "=2*C5"),
        ("second", "a", 2, "=2*C6"),
    ]
    assert book["Words"]["C5"].value == "=SUM('Two Words'!C6:C6)"


def test_what_excel_cannot_hold_is_refused():
    sheet = FormulaSheet(Writer(), "Flows", "", ["Line"])
    cell = sheet.line(["the last column"], [1.0], skip=16_382)[0]
    with pytest.raises(InputError, match="more rows or columns"):
        sheet.line(["one more"], [1.0], skip=16_383)
    with pytest.raises(InputError, match="longer formula"):
        sheet.line(["long"], [added([cell] * 1700)])
