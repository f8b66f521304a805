"""Surveying the sheets of the two binary formats, .xls (BIFF5 and BIFF8) and .xlsb, record by record."""

import functools
import struct
from collections.abc import Iterator

from xlriskadj.errors import InputError
from xlriskadj.inputs.cells import NOT_CALCULATED, ErrorCell
from xlriskadj.inputs.workbooks.package import Package
from xlriskadj.inputs.workbooks.survey import Survey, Surveys, finished

PROTECTED = "is protected by a password or a sensitivity label. Save a copy without it."

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}

_BOF, _EOF, _FILE_PASS, _BOUND_SHEET, _FORMULA, _BOOL_ERR, _MUL_RK = 0x809, 0xA, 0x2F, 0x85, 0x6, 0x205, 0xBD
_XLS_VALUES = {_FORMULA, _BOOL_ERR, _MUL_RK, 0x203, 0x204, 0x27E, 0xD6, 0xFD}
_DIMENSIONS = 0x200
_ERROR_RESULT, _EMPTY_RESULT = 2, 3

_ROW, _CELL_ERROR, _FORMULA_ERROR, _SHEET = 0, 3, 11, 156
_XLSB_VALUES, _XLSB_SHORT_VALUES = range(2, 12), range(13, 19)


def _error(code: int) -> ErrorCell:
    return ErrorCell(_ERRORS.get(code, "#VALUE!"))


def xls_surveys(content: bytes) -> Surveys:
    stream = _workbook_stream(content)
    unicode = stream[4:6] == b"\x00\x06"
    sheets: dict[str, Survey] = {}
    results: dict[str, dict[tuple[int, int], bool]] = {}
    for kind, data in _xls_records(stream, 0):
        if kind == _FILE_PASS:
            raise InputError(PROTECTED)
        if kind == _BOUND_SHEET:
            wide = unicode and data[7] & 1
            name = data[7 + unicode :][: data[6] * (1 + wide)].decode("utf-16-le" if wide else "latin-1")
            sheets[name], results[name] = _xls_sheet(stream, struct.unpack_from("<I", data)[0])
    # A library that cannot calculate stores an empty result for every formula.
    if not any(any(stored.values()) for stored in results.values()):
        for name, stored in results.items():
            sheets[name].faults |= dict.fromkeys(stored, NOT_CALCULATED)
    return finished(sheets)


def _workbook_stream(content: bytes) -> bytes:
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
    """The records of one sheet, or of the workbook's own part, without those of charts inside it."""
    depth = 0
    while True:
        kind, size = struct.unpack_from("<HH", stream, position)
        position += 4 + size
        depth += (kind == _BOF) - (kind == _EOF)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[position - size : position]


def _xls_sheet(stream: bytes, position: int) -> tuple[Survey, dict[tuple[int, int], bool]]:
    """The survey, and for each formula whether its stored result is other than empty."""
    survey, results = Survey(), {}
    for kind, data in _xls_records(stream, position):
        if kind == _DIMENSIONS:  # Calamine trusts these, and would end the process for want of memory.
            top, bottom, left, right = struct.unpack_from("<IIHH" if len(data) > 10 else "<HHHH", data)
            if not (top <= bottom <= 65_536 and left <= right <= 257):
                raise ValueError("impossible dimensions")
        if kind not in _XLS_VALUES:
            continue
        row, column = struct.unpack_from("<HH", data)
        survey.reach(row, int.from_bytes(data[-2:], "little") if kind == _MUL_RK else column)
        if kind == _BOOL_ERR and data[7]:
            survey.faults[row, column] = _error(data[6])
        elif kind == _FORMULA:
            special = data[6] if data[12:14] == b"\xff\xff" else None
            results[row, column] = special != _EMPTY_RESULT
            if special == _ERROR_RESULT:
                survey.faults[row, column] = _error(data[8])
    return survey, results


def xlsb_surveys(package: Package) -> Surveys:
    targets = package.targets("xl/_rels/workbook.bin.rels")
    sheets = {}
    for kind, data in _xlsb_records(package.read("xl/workbook.bin")):
        if kind == _SHEET and data[8:12] != b"\xff" * 4:
            link, end = _wide_text(data, 8)
            sheets[_wide_text(data, end)[0]] = functools.partial(_xlsb_sheet, package, targets[link])
    return sheets


def _wide_text(data: bytes, position: int) -> tuple[str, int]:
    end = position + 4 + 2 * struct.unpack_from("<I", data, position)[0]
    return data[position + 4 : end].decode("utf-16-le"), end


def _xlsb_records(part: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's type and size are written seven bits a byte, with the top bit set where more follow."""
    position = 0
    while position < len(part):
        kind = part[position]
        if kind & 0x80:
            position += 1
            kind = kind & 0x7F | part[position] << 7
        size = 0
        for shift in (0, 7, 14, 21):
            position += 1
            size |= (part[position] & 0x7F) << shift
            if not part[position] & 0x80:
                break
        position += 1 + size
        yield kind, part[position - size : position]


def _xlsb_sheet(package: Package, part: str) -> Survey:
    survey, row = Survey(), 0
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
