"""Workbooks in five formats.

python-calamine reads the values. It hands over an error cell, and a formula with no stored value, as a
blank, and it sets memory aside for every cell up to the last. So each sheet is first surveyed for both.
"""

import io
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs.cells import Block, Cell, ErrorCell, Origin
from xlriskadj.inputs.values import first_few
from xlriskadj.inputs.workbooks import binary, ods, xlsx
from xlriskadj.inputs.workbooks.package import Package, open_package
from xlriskadj.inputs.workbooks.survey import Survey, Surveys

_ZIP = b"PK\x03\x04"
_COMPOUND = b"\xd0\xcf\x11\xe0"
_MOST_LISTED = 8
# What the libraries and the surveys raise on bytes that are not as their format says.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    ParseError,
    ExpatError,
    LookupError,
    ValueError,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
)


def is_workbook(content: bytes) -> bool:
    """Whether a file begins as a zip archive or a compound file does. Every workbook is one or the other."""
    return content.startswith((_ZIP, _COMPOUND))


def sheet_loaders(name: str, content: bytes) -> Mapping[str, Callable[[], Block]]:
    """A function for each worksheet, hidden or not, that reads its cells from A1. `name` is the file's."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with _reading(name):
        surveys = _surveys(content)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        return {
            sheet: partial(_load_sheet, file=name, workbook=workbook, sheet=sheet, take_survey=surveys[sheet])
            for sheet in sheets
        }


def _surveys(content: bytes) -> Surveys:
    """The sheets' surveys, in the format that the file's content shows, whatever its name."""
    if content.startswith(_COMPOUND):
        return binary.xls_surveys(content)
    package = open_package(content)
    if "content.xml" in package:
        return ods.surveys(package)
    if "xl/workbook.bin" in package:
        return binary.xlsb_surveys(package)
    if "xl/workbook.xml" in package or "[content_types].xml" in package:
        return xlsx.surveys(package)
    raise _not_a_workbook(package)


def _not_a_workbook(package: Package) -> InputError:
    files = [name for name in package.names if not name.endswith("/")]
    listed = first_few(files, most=_MOST_LISTED)
    return InputError(f"is a zip archive, not a workbook. Unpack it, and give one of its files: {listed}.")


def _load_sheet(*, file: str, workbook: Any, sheet: str, take_survey: Callable[[], Survey]) -> Block:
    """A sheet's cells, with `None` for a blank and an `ErrorCell` for each fault that the survey found."""
    with _reading(file):
        survey = take_survey()
        survey.check_size(sheet)
        stored = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    rows = [_with_blanks_as_none(cells) for cells in stored]
    if survey.faults:
        _place_faults(rows, survey.faults)
    return Block(rows, Origin(sheet))


def _with_blanks_as_none(cells: list[Cell]) -> list[Cell]:
    if "" not in cells:  # Most rows of a long table are full, and need no copy.
        return cells
    return [None if cell == "" else cell for cell in cells]


def _place_faults(rows: list[list[Cell]], faults: Mapping[tuple[int, int], ErrorCell]) -> None:
    """Put each fault in its cell. The rows first grow to reach any that lies beyond the last value."""
    height = max(row for row, _ in faults) + 1
    width = max(column for _, column in faults) + 1
    if rows:
        width = max(width, len(rows[0]))
    while len(rows) < height:
        rows.append([])
    for cells in rows:
        cells.extend([None] * (width - len(cells)))
    for (row, column), fault in faults.items():
        rows[row][column] = fault


@contextmanager
def _reading(file: str) -> Iterator[None]:
    """Turn whatever a faulty workbook raises into an `InputError` that names the file."""
    from python_calamine import CalamineError, PasswordError

    try:
        yield
    except InputError as error:
        raise error.at(file) from None
    except PasswordError:
        raise InputError(Problem(file, binary.PROTECTED)) from None
    except BaseException as error:
        # A panic in calamine's Rust code arrives as a class that cannot be imported.
        is_panic = type(error).__name__ == "PanicException"
        if not is_panic and not isinstance(error, (CalamineError, *_DAMAGE)):
            raise
        message = "is damaged, or is not a workbook. Open it in Excel and save it again as .xlsx."
        raise InputError(Problem(file, message)) from error
