"""The rows of a long table, written straight into a workbook's XML.

XlsxWriter keeps an object for each cell, which for a large closing takes longer than all its arithmetic. So
it writes only a long table's first row, and the others are spliced in here with that row's styles.
"""

import functools
import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from xml.sax.saxutils import escape

from xlsxwriter.utility import xl_col_to_name

from xlriskadj.reports.layout import Area, SheetLayout
from xlriskadj.reports.model import Value

_FEWEST_CELLS = 20_000
_ROWS_A_PIECE = 500
_NUMBER = "><v>%.16G</v></c>"  # A number keeps 16 digits, as in the rest of the workbook.
_ROW = "\x00"  # It stands for the row's number, since no text that is written here holds it.
_PLAIN = {float, int, str, type(None)}
_NEEDS_ESCAPING = re.compile(r"[\x00-\x1f\ufffe\uffff]|_x[0-9a-fA-F]{4}_")  # Such text is left to XlsxWriter.


def set_aside(layout: SheetLayout) -> tuple[SheetLayout, list[Area]]:
    """The layout cut to its long table's first row, and that table's columns; or as it is, and none."""
    first = -1 if layout.header_row is None else layout.header_row + 1
    columns = [area for area in layout.areas if area.row == first and len(area.values) > 1]
    rows = range(first + 1, first + len(columns[0].values)) if columns else range(0)
    if len(rows) * len(columns) < _FEWEST_CELLS or any(row in rows for row in layout.heights):
        return layout, []
    for area in columns:
        kinds = {type(value) for (value,) in area.values}
        texts = {value for (value,) in area.values if isinstance(value, str)} if str in kinds else ()
        if not kinds <= _PLAIN or any(map(_NEEDS_ESCAPING.search, texts)):
            return layout, []
    areas = [replace(area, values=area.values[:1]) if area.row == first else area for area in layout.areas]
    return replace(layout, areas=areas), columns


def spliced(content: bytes, tables: Mapping[int, Sequence[Area]]) -> bytes:
    """The workbook with the rest of each table in place. `tables` is by the sheet's number, from 1."""
    parts = {f"xl/worksheets/sheet{number}.xml": columns for number, columns in tables.items()}
    whole = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as source,
        zipfile.ZipFile(whole, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
        ThreadPoolExecutor(1) as compressor,  # One piece is compressed while the next is made.
    ):
        for name in source.namelist():
            with target.open(name, "w") as file:
                text = source.read(name)
                pieces = _sheet(text.decode(), parts[name]) if name in parts else [text]
                list(compressor.map(file.write, pieces))
    return whole.getvalue()


def _sheet(xml: str, columns: Sequence[Area]) -> Iterator[bytes]:
    first, count = columns[0].row + 1, len(columns[0].values)
    row = re.search(rf'<row r="{first}".*?</row>', xml)
    assert row is not None
    styles = dict(re.findall(r'<c r="([A-Z]+)\d+" s="(\d+)"', row[0]))
    last = first + count - 1
    yield re.sub(
        r'(<dimension ref="\w+:[A-Z]+)(\d+)', lambda x: f"{x[1]}{max(int(x[2]), last)}", xml[: row.end()]
    ).encode()
    names = [xl_col_to_name(area.column) for area in columns]
    for start in range(1, count, _ROWS_A_PIECE):
        forms, values = zip(
            *(_cells(area.values[start : start + _ROWS_A_PIECE]) for area in columns), strict=True
        )
        cells = (
            f'<c r="{name}{_ROW}" s="{styles[name]}"{form}' for name, form in zip(names, forms, strict=True)
        )
        line = f'<row r="{_ROW}">{"".join(cells)}</row>'
        lines = enumerate(zip(*values, strict=True), first + start)
        yield "".join([(line % some).replace(_ROW, str(number)) for number, some in lines]).encode()
    yield xml[row.end() :].encode()


def _cells(rows: Sequence[Sequence[Value]]) -> tuple[str, Sequence[Value]]:
    """A % format for the rest of each cell of a column, and the values to put into it."""
    values = [value for (value,) in rows]
    if {*map(type, values)} <= {float, int}:
        return _NUMBER, values
    return "%s", [_NUMBER % value if isinstance(value, float | int) else _other(value) for value in values]


@functools.lru_cache(maxsize=4096)
def _other(value: Value) -> str:
    if value is None:
        return "/>"
    return f' t="inlineStr"><is><t xml:space="preserve">{escape(str(value))}</t></is></c>'
