"""Opening a workbook, or a folder of CSV files, as a `Book`."""

import csv
import io
import warnings
import zipfile
from functools import partial
from pathlib import Path
from typing import Any

from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs.book import Book
from xlriskadj.inputs.cells import NOT_CALCULATED, Block, Cell, ErrorCell, Origin


def open_book(path: Path) -> Book:
    """The sheets of a workbook, or of a folder with one CSV file a sheet. Nothing is ever written."""
    if path.is_dir():
        files = sorted(file for file in path.iterdir() if file.suffix.lower() == ".csv")
        return Book(path.resolve().name, {file.stem: partial(_csv, file) for file in files}, tuple(files))
    import openpyxl

    content = _content(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            values = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
    except (zipfile.BadZipFile, KeyError, OSError):
        message = "is not an .xlsx workbook. Give a workbook, or a folder of CSV files."
        raise InputError(Problem(str(path), message)) from None
    loaders = {sheet.title: partial(_sheet, sheet, formulas[sheet.title]) for sheet in values.worksheets}
    return Book(path.name, loaders, (path,))


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(Problem(str(path), f"cannot be read: {error.strerror}. Check the name.")) from None


def _csv(path: Path) -> Block:
    try:
        text = _content(path).decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(Problem(path.name, "is not UTF-8 text. Save it as CSV UTF-8.")) from None
    return _block([list(row) for row in csv.reader(io.StringIO(text, newline=""))], path.stem)


def _sheet(values: Any, formulas: Any) -> Block:
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows = [list(map(_cell, *pair)) for pair in zip(values.rows, formulas.rows, strict=True)]
    return _block(rows, values.title)


def _cell(stored: Any, typed: Any) -> Cell:
    if stored.data_type == "e":
        return ErrorCell(stored.value)
    if stored.value is None and typed.data_type == "f" and stored.data_type != "str":
        return NOT_CALCULATED
    value: Cell = stored.value
    return value


def _block(rows: list[list[Cell]], name: str) -> Block:
    width = max(map(len, rows), default=0)
    return Block([row + [None] * (width - len(row)) for row in rows], Origin(name))
