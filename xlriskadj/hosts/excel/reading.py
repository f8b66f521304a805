"""The sheets of an open workbook, read as a file's would be."""

import datetime as dt
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from xlriskadj.hosts.excel.cell_errors import error_cell, from_com
from xlriskadj.hosts.excel.link import Link, patiently
from xlriskadj.inputs.book import Book
from xlriskadj.inputs.cells import Block, Cell, Origin, column_letters
from xlriskadj.inputs.limits import SHEET_CELLS

CELLS_A_BLOCK = 100_000


class LiveWorkbook:
    """Each sheet is read once, when it is first asked for."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._workbook = link.workbook()
        self._name: str = patiently(lambda: self._workbook.name)
        self._sheet_names: list[str] = patiently(lambda: [sheet.name for sheet in self._workbook.sheets])
        self._blocks: dict[str, Block] = {}

    def book(self) -> Book:
        """A book of which nothing has been read, so that its fingerprint covers one job's sheets."""
        loaders: dict[str, Callable[[], Block]] = {
            name: partial(self._sheet, name) for name in self._sheet_names
        }
        return Book(self._name, loaders)

    def _sheet(self, name: str) -> Block:
        if name not in self._blocks:
            self._link.request("progress", f"Reading {name}")
            self._blocks[name] = Block(patiently(partial(self._rows, name)), Origin(name))
        return self._blocks[name]

    def _rows(self, name: str) -> list[list[Cell]]:
        sheet = self._workbook.sheets[name]
        last = sheet.used_range.last_cell
        height, width = last.row, max(last.column, 2)
        SHEET_CELLS.check(height * width, name)
        step = max(CELLS_A_BLOCK // width, 2)
        rows: list[list[Cell]] = []
        for top in range(0, height, step):
            bottom = min(top + step, height)
            first = max(min(top, bottom - 2), 0)  # Excel gives a table only for two rows and columns or more.
            address = f"A{first + 1}:{column_letters(width - 1)}{max(bottom, 2)}"
            rows += self._cells(sheet, address)[top - first :]
        return rows

    def _cells(self, sheet: Any, address: str) -> list[list[Cell]]:
        """`Value2` keeps every digit of a currency cell, and `Value` tells a date from a number."""
        cells = sheet.range(address)
        on_mac = sys.platform == "darwin"
        exact = cells.api.value2.get() if on_mac else cells.api.Value2
        rows = [list(map(_cell, *pair)) for pair in zip(exact, cells.raw_value, strict=True)]
        for found in self._link.request("errors", sheet.name, address).split(";")[:-1] if on_mac else ():
            row, column, number = map(int, found.split())
            rows[row - 1][column - 1] = error_cell(number)
        return rows


def _cell(exact: Any, typed: Any) -> Cell:
    if isinstance(typed, dt.datetime):
        return dt.datetime.combine(typed.date(), typed.time())
    return None if exact == "" else from_com(exact)
