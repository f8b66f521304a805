"""Formulas in a real spreadsheet. LibreOffice takes seconds to start: put many cases in one workbook."""

import io

import xlsxwriter

from xlriskadj.hosts.libreoffice.recalculate import recalculate


def workbook(sheets):
    """An .xlsx file's content from {sheet: {address: value}}.

    Text that starts with = is a formula, over a range an array formula. A list fills a column.
    """
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for address, value in cells.items():
                if ":" in address:
                    sheet.write_array_formula(address, f"{{{value}}}")
                elif isinstance(value, list):
                    sheet.write_column(address, value)
                else:
                    sheet.write(address, value)
    return content.getvalue()


def by_address(result):
    """The values of a `Recalculated`, by addresses such as `Sheet!B2`."""
    return {cell.address(): value for cell, value in result.values.items()}


def calculate(content):
    """What LibreOffice gives for each formula cell of a workbook. An error is an `ErrorCell`."""
    return by_address(recalculate(content)[0])
