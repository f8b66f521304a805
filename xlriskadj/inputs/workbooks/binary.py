"""Surveying the sheets of the two binary formats, .xls (BIFF5 and BIFF8) and .xlsb, record by record."""

import functools
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

from xlriskadj.errors import InputError
from xlriskadj.inputs.cells import NOT_CALCULATED, ErrorCell
from xlriskadj.inputs.workbooks.package import Package
from xlriskadj.inputs.workbooks.survey import Survey, Surveys, finished

PROTECTED = "is protected by a password or a sensitivity label. Save a copy without it."

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}

# The types of record in an .xls file.
_BOF = 0x809
_EOF = 0xA
_FILE_PASS = 0x2F
_BOUND_SHEET = 0x85
_DIMENSIONS = 0x200
_FORMULA = 0x6
_BOOL_ERR = 0x205
_MUL_RK = 0xBD
_NUMBER = 0x203
_LABEL = 0x204
_RK = 0x27E
_RICH_STRING = 0xD6
_SHARED_STRING = 0xFD
_XLS_VALUES = {_FORMULA, _BOOL_ERR, _MUL_RK, _NUMBER, _LABEL, _RK, _RICH_STRING, _SHARED_STRING}

_BIFF8_VERSION = b"\x00\x06"
# A formula's stored result that is not a number ends in these bytes, and its first byte says what it is.
_NOT_A_NUMBER = b"\xff\xff"
_ERROR_RESULT = 2
_EMPTY_RESULT = 3

# The types of record in an .xlsb file.
_ROW = 0
_CELL_ERROR = 3
_FORMULA_ERROR = 11
_SHEET = 156
_XLSB_VALUES = range(2, 12)
_XLSB_SHORT_VALUES = range(13, 19)

_NO_TEXT = b"\xff\xff\xff\xff"


@dataclass
class _XlsSheet:
    """A sheet's survey, the row and column of each formula, and whether any formula has a stored result."""

    survey: Survey = field(default_factory=Survey)
    formulas: list[tuple[int, int]] = field(default_factory=list)
    has_results: bool = False


def _error(code: int) -> ErrorCell:
    return ErrorCell(_ERRORS.get(code, "#VALUE!"))


def xls_surveys(content: bytes) -> Surveys:
    """The survey of each sheet of an .xls file. All are taken at once."""
    stream = _workbook_stream(content)
    is_biff8 = stream[4:6] == _BIFF8_VERSION
    sheets: dict[str, _XlsSheet] = {}
    for kind, data in _xls_records(stream, 0):
        if kind == _FILE_PASS:
            raise InputError(PROTECTED)
        if kind == _BOUND_SHEET:
            name = _xls_sheet_name(data, is_biff8=is_biff8)
            (position,) = struct.unpack_from("<I", data)
            sheets[name] = _xls_sheet(stream, position)
    # A library that cannot calculate stores an empty result for every formula.
    if not any(sheet.has_results for sheet in sheets.values()):
        for sheet in sheets.values():
            sheet.survey.faults |= dict.fromkeys(sheet.formulas, NOT_CALCULATED)
    return finished({name: sheet.survey for name, sheet in sheets.items()})


def _xls_sheet_name(data: bytes, *, is_biff8: bool) -> str:
    """The name follows its length in characters. BIFF8 puts a flag between them, set for two-byte ones."""
    length = data[6]
    if not is_biff8:
        return data[7 : 7 + length].decode("latin-1")
    if data[7] & 1:
        return data[8 : 8 + 2 * length].decode("utf-16-le")
    return data[8 : 8 + length].decode("latin-1")


def _workbook_stream(content: bytes) -> bytes:
    """The stream of records in the compound file. An encrypted .xlsx is such a file too, and is refused."""
    from pyopenvba.cfb import CFB  # type: ignore[import-untyped]
    from pyopenvba.exceptions import CFBError  # type: ignore[import-untyped]

    try:
        container = CFB.from_bytes(content)
        names = {name.lower(): name for name in container.list_streams_at()}
        if "encryptedpackage" in names:
            raise InputError(PROTECTED)
        return bytes(container.get_stream_at((), names.get("workbook") or names["book"]))
    except CFBError as error:
        raise ValueError(error) from error


def _xls_records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """The type and data of each record of a sheet, or of the workbook's own part, without those of charts."""
    depth = 0
    while True:
        kind, size = struct.unpack_from("<HH", stream, position)
        position += 4 + size
        if kind == _BOF:
            depth += 1
        elif kind == _EOF:
            depth -= 1
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[position - size : position]


def _xls_sheet(stream: bytes, position: int) -> _XlsSheet:
    """Survey the sheet whose records start `position` bytes into the stream."""
    sheet = _XlsSheet()
    for kind, data in _xls_records(stream, position):
        if kind == _DIMENSIONS:
            _check_dimensions(data)
        if kind not in _XLS_VALUES:
            continue
        row, column = struct.unpack_from("<HH", data)
        if kind == _MUL_RK:  # This record holds a run of cells, and ends with the column of the last.
            column = int.from_bytes(data[-2:], "little")
        sheet.survey.reach(row, column)
        if kind == _BOOL_ERR and data[7]:
            sheet.survey.faults[row, column] = _error(data[6])
        elif kind == _FORMULA:
            sheet.formulas.append((row, column))
            result_type = data[6] if data[12:14] == _NOT_A_NUMBER else None
            if result_type != _EMPTY_RESULT:
                sheet.has_results = True
            if result_type == _ERROR_RESULT:
                sheet.survey.faults[row, column] = _error(data[8])
    return sheet


def _check_dimensions(data: bytes) -> None:
    """Calamine trusts a sheet's stated size, and would end the process for want of memory on a false one."""
    layout = "<IIHH" if len(data) > 10 else "<HHHH"  # BIFF8 gives a row four bytes, and BIFF5 two.
    top, bottom, left, right = struct.unpack_from(layout, data)
    if not (top <= bottom <= 65_536 and left <= right <= 257):
        raise ValueError("impossible dimensions")


def xlsb_surveys(package: Package) -> Surveys:
    """The survey of each sheet of an .xlsb file. Each is taken when it is asked for."""
    targets = package.targets("xl/_rels/workbook.bin.rels")
    surveys = {}
    for kind, data in _xlsb_records(package.read("xl/workbook.bin")):
        if kind == _SHEET and data[8:12] != _NO_TEXT:
            link, name_position = _wide_text(data, 8)
            name, _ = _wide_text(data, name_position)
            surveys[name] = functools.partial(_xlsb_sheet, package, targets[link])
    return surveys


def _wide_text(data: bytes, position: int) -> tuple[str, int]:
    """The text at `position`, which is a length and that many two-byte characters, and where it ends."""
    (length,) = struct.unpack_from("<I", data, position)
    start = position + 4
    end = start + 2 * length
    return data[start:end].decode("utf-16-le"), end


def _xlsb_records(part: bytes) -> Iterator[tuple[int, bytes]]:
    """The type and data of each record.

    A record's type and size are written seven bits a byte, with the top bit set where more follow.
    """
    position = 0
    while position < len(part):
        kind = part[position]
        if kind & 0x80:
            position += 1
            kind = (kind & 0x7F) | (part[position] << 7)
        size = 0
        for shift in (0, 7, 14, 21):
            position += 1
            size |= (part[position] & 0x7F) << shift
            if not part[position] & 0x80:
                break
        position += 1 + size
        yield kind, part[position - size : position]


def _xlsb_sheet(package: Package, part: str) -> Survey:
    survey = Survey()
    row = 0
    for kind, data in _xlsb_records(package.read(part)):
        if kind == _ROW:
            row = int.from_bytes(data[:4], "little")
        elif kind in _XLSB_VALUES:
            column = int.from_bytes(data[:4], "little")
            survey.reach(row, column)
            if kind in (_CELL_ERROR, _FORMULA_ERROR):
                survey.faults[row, column] = _error(data[8])
        elif kind in _XLSB_SHORT_VALUES:
            raise InputError("holds cells in a short form that cannot be read. Save it as .xlsx.")
    return survey
