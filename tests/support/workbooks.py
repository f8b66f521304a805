"""The same sheets in each workbook format. A sheet is a list of rows, and "=..." is a formula."""

import datetime as dt
import io
import shutil
import struct
import subprocess
import zipfile

import openpyxl
import pytest

from xlriskadj.inputs.cells import ErrorCell

_ERROR_CODES = {"#DIV/0!": 7, "#N/A": 42}


def write_xlsx(path, sheets):
    """Formulas get no stored value, as from any program that does not calculate."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def convert(paths, extension, folder):
    """The files as LibreOffice calculates and saves them."""
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", extension, "--outdir", folder, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return [folder / f"{path.stem}.{extension}" for path in paths]


def rewrite(source, target, part, change):
    """A copy of a zipped workbook with `change` applied to one part's bytes."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return target


def write_xlsb(path, sheets):
    """A minimal binary workbook, since LibreOffice reads the format but cannot write it.

    A date is written as its serial number. An `ErrorCell` in a tuple is a formula's result.
    """
    relation = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    package = "http://schemas.openxmlformats.org/package/2006"

    def links(*targets):
        items = (
            f'<Relationship Id="r{i}" Type="{relation}/{k}" Target="{t}"/>'
            for i, (k, t) in enumerate(targets)
        )
        return f'<Relationships xmlns="{package}/relationships">{"".join(items)}</Relationships>'

    names = b"".join(
        _record(156, struct.pack("<II", 0, i + 1) + _wide(f"r{i}") + _wide(name))
        for i, name in enumerate(sheets)
    )
    main = "application/vnd.ms-excel.sheet.binary.macroEnabled.main"
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{package}/content-types"><Default Extension="bin" '
        f'ContentType="{main}"/></Types>',
        "_rels/.rels": links(("officeDocument", "xl/workbook.bin")),
        "xl/_rels/workbook.bin.rels": links(
            *(("worksheet", f"worksheets/s{i}.bin") for i in range(len(sheets)))
        ),
        "xl/workbook.bin": _record(131) + _record(143) + names + _record(144) + _record(132),
        **{f"xl/worksheets/s{i}.bin": _xlsb_sheet(rows) for i, rows in enumerate(sheets.values())},
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def _xlsb_sheet(rows):
    size = struct.pack("<4I", 0, len(rows) - 1, 0, max(map(len, rows)) - 1)
    stream = io.BytesIO()
    stream.write(_record(129) + _record(148, size) + _record(145))
    for number, row in enumerate(rows):
        stream.write(_record(0, struct.pack("<IIH3xI", number, 0, 300, 0)))
        for column, value in enumerate(row):
            if value is not None:
                kind, content = _xlsb_value(value)
                stream.write(_record(kind, struct.pack("<II", column, 0) + content))
    return stream.getvalue() + _record(146) + _record(130)


def _xlsb_value(value):
    if isinstance(value, tuple):
        code = _ERROR_CODES[value[0].code]
        return 11, struct.pack("<BHIBBI", code, 0, 2, 0x1C, code, 0)
    if isinstance(value, ErrorCell):
        return 3, bytes([_ERROR_CODES[value.code]])
    if isinstance(value, str):
        return 6, _wide(value)
    return 5, struct.pack("<d", (value - dt.date(1899, 12, 30)).days if isinstance(value, dt.date) else value)


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _record(kind, content=b""):
    def seven_bits(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + seven_bits(number >> 7)

    return seven_bits(kind) + seven_bits(len(content)) + content
