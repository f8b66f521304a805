"""An .xlsx file, edited in place: only the values stored with its formulas change.

A library that loads and saves a workbook drops what it does not know. So the parts are edited as text,
and every byte outside the formula cells and the charts' copies of them stays as it was.
"""

import html
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from xml.sax.saxutils import escape

from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from xlriskadj.errors import InputError
from xlriskadj.inputs.cells import Cell, ErrorCell, Origin, column_letters

Values = Mapping[Origin, Cell]


def _element(name: str) -> re.Pattern[str]:
    return re.compile(
        rf"<(?P<prefix>(?:\w+:)?){name}(?P<attributes>(?:\s+[\w:]+\s*=\s*(?:\"[^\"]*\"|'[^']*'))*)\s*"
        rf"(?:/>|>(?P<body>.*?)</(?P=prefix){name}>)",
        re.DOTALL,
    )


_DATA, _ROW, _CELL, _FORMULA = map(_element, ("sheetData", "row", "c", "f"))
_SHEET, _NAME, _RELATION = map(_element, ("sheet", "definedName", "Relationship"))
_CHART_DATA, _POINT, _FORMAT = map(_element, ("(?:num|str)Ref", "pt", "formatCode"))
_CHART_RANGE = re.compile(r"('.+'|[^!']+)!(\$[A-Z]+\$\d+(?::\$[A-Z]+\$\d+)?)")
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f]|_(?=x[0-9A-Fa-f]{4}_)")


@dataclass(frozen=True)
class Formula:
    """A formula and the cells it fills. `text` is empty where it is shared from another cell."""

    origin: Origin
    text: str
    height: int = 1
    width: int = 1
    is_array: bool = False
    spills: bool = False

    def cells(self) -> list[Origin]:
        sheet, row, column = self.origin.sheet, self.origin.row, self.origin.column
        return [Origin(sheet, row + i, column + j) for i in range(self.height) for j in range(self.width)]


class Package:
    """The parts of a workbook."""

    def __init__(self, content: bytes) -> None:
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                self._parts = {name: archive.read(name) for name in archive.namelist()}
            self._workbook = next(p for kind, p in self._relations("").values() if kind == "officeDocument")
            relations = self._relations(self._workbook)
            self._sheets = {}
            for sheet in _SHEET.finditer(self._text(self._workbook)):
                attributes = _attributes(sheet)
                kind, part = relations[next(v for name, v in attributes.items() if name.endswith(":id"))]
                if kind == "worksheet":
                    self._sheets[attributes["name"]] = part
            self.formulas = [formula for name in self._sheets for formula in self._formulas(name)]
            if not self._sheets:
                raise KeyError
        except (zipfile.BadZipFile, zlib.error, KeyError, StopIteration, ValueError, RuntimeError):
            raise InputError(
                "is not an .xlsx or .xlsm workbook, or is damaged or has a password. Save it as one, "
                "without a password."
            ) from None

    def with_formulas(self, rewrite: Callable[[str, str | None], str]) -> bytes:
        """A copy without macros, in which `rewrite(formula, sheet)` gives each formula and defined name."""

        def rewritten(part: str, pattern: re.Pattern[str], sheet: str | None) -> str:
            def replace(match: re.Match[str]) -> str:
                if not match["body"]:
                    return match[0]
                return _with_body(match, escape(rewrite(html.unescape(match["body"]), sheet)))

            return pattern.sub(replace, self._text(part))

        changed = {part: rewritten(part, _FORMULA, sheet) for sheet, part in self._sheets.items()}
        changed[self._workbook] = rewritten(self._workbook, _NAME, None)
        return self._zipped(changed | {p: "" for p in self._parts if p.lower().endswith("vbaproject.bin")})

    def with_values(self, values: Values) -> bytes:
        """A copy with these values stored in their cells, and in the charts that show them."""
        by_sheet: dict[str, dict[int, dict[int, Cell]]] = {}
        for cell, value in values.items():
            by_sheet.setdefault(cell.sheet, {}).setdefault(cell.row, {})[cell.column] = value
        changed = {
            self._sheets[sheet]: _sheet_with(self._text(self._sheets[sheet]), rows)
            for sheet, rows in by_sheet.items()
        }
        for part in self._parts:
            if re.search(r"/charts/chart\d*\.xml$", part):
                changed[part] = _CHART_DATA.sub(lambda data: _chart_data_with(data, values), self._text(part))
        return self._zipped(changed)

    def _text(self, part: str) -> str:
        return self._parts[part].decode()

    def _relations(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the part at the end of each of a part's relationships."""
        folder, name = posixpath.split(part)
        found = map(_attributes, _RELATION.finditer(self._text(posixpath.join(folder, f"_rels/{name}.rels"))))
        return {
            item["Id"]: (
                item["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, item["Target"])).lstrip("/"),
            )
            for item in found
        }

    def _formulas(self, sheet: str) -> Iterator[Formula]:
        for row, cells in _rows(self._text(self._sheets[sheet])):
            if not _FORMULA.search(cells[0]):
                continue
            for column, cell in _cells(cells):
                if formula := _FORMULA.search(cell[0]):
                    origin, text = Origin(sheet, row, column), html.unescape(formula["body"] or "")
                    attributes = _attributes(formula)
                    if attributes.get("t") in ("array", "dataTable"):
                        top, left, bottom, right = _bounds(attributes["ref"])
                        spills = "cm" in _attributes(cell)
                        yield Formula(origin, text, bottom - top + 1, right - left + 1, True, spills)
                    else:
                        yield Formula(origin, text)

    def _zipped(self, changed: Mapping[str, str]) -> bytes:
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for name, part in self._parts.items():
                data = changed[name].encode() if name in changed else part
                archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
        return content.getvalue()


def _attributes(element: re.Match[str]) -> dict[str, str]:
    pairs = re.findall(r"([\w:]+)\s*=\s*(\"[^\"]*\"|'[^']*')", element["attributes"])
    return {name: html.unescape(value[1:-1]) for name, value in pairs}


def _with_body(element: re.Match[str], body: str) -> str:
    start, end = (edge - element.start() for edge in element.span("body"))
    return element[0][:start] + body + element[0][end:]


def _bounds(cells: str) -> tuple[int, int, int, int]:
    left, top, right, bottom = ((edge or 1) - 1 for edge in range_boundaries(cells))
    return top, left, bottom, right


def _rows(sheet: str) -> Iterator[tuple[int, re.Match[str]]]:
    """Each row with its number. A row or a cell that does not state its place follows the one before."""
    number = -1
    for row in _ROW.finditer(sheet):
        number = int(_attributes(row).get("r", number + 2)) - 1
        yield number, row


def _cells(row: re.Match[str]) -> Iterator[tuple[int, re.Match[str]]]:
    column = -1
    for cell in _CELL.finditer(row["body"] or ""):
        address = _attributes(cell).get("r")
        column = coordinate_to_tuple(address)[1] - 1 if address else column + 1
        yield column, cell


def _sheet_with(sheet: str, values: Mapping[int, Mapping[int, Cell]]) -> str:
    data = _DATA.search(sheet)
    assert data
    prefix, old = data["prefix"], dict(_rows(data["body"]))
    rows = []
    for row in sorted(old.keys() | values.keys()):
        if row not in values:
            rows.append(old[row][0])
            continue
        present = dict(_cells(old[row])) if row in old else {}
        cells = {column: cell[0] for column, cell in present.items()}
        for column, value in values[row].items():
            address = f"{column_letters(column)}{row + 1}"
            cells[column] = _cell_with(present.get(column), prefix, address, value)
        kept = _without(old.get(row), "r|spans")
        body = "".join(cells[column] for column in sorted(cells))
        rows.append(f'<{prefix}row r="{row + 1}"{kept}>{body}</{prefix}row>')
    return sheet[: data.start("body")] + "".join(rows) + sheet[data.end("body") :]


def _without(element: re.Match[str] | None, names: str) -> str:
    return re.sub(rf"\s+(?:{names})\s*=\s*[\"'][^\"']*[\"']", "", element["attributes"]) if element else ""


def _cell_with(cell: re.Match[str] | None, prefix: str, address: str, value: Cell) -> str:
    formula = cell and _FORMULA.search(cell[0])
    kind = {ErrorCell: ' t="e"', bool: ' t="b"', str: ' t="str"'}.get(type(value), "")
    body = f"{formula[0] if formula else ''}{_stored(prefix, value)}"
    return f'<{prefix}c r="{address}"{_without(cell, "r|t|vm")}{kind}>{body}</{prefix}c>'


def _stored(prefix: str, value: Cell) -> str:
    if isinstance(value, ErrorCell):
        text = value.code
    elif isinstance(value, str):
        text = escape(_NOT_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", value))
    else:
        text = str(int(value)) if isinstance(value, bool) else repr(value).removesuffix(".0")
    return f"<{prefix}v>{text}</{prefix}v>"


def _chart_data_with(data: re.Match[str], values: Values) -> str:
    """A chart's reference to a row or a column, with its copy of the cells brought up to date."""
    formula = _FORMULA.search(data[0])
    cells = formula and _CHART_RANGE.fullmatch(html.unescape(formula["body"] or ""))
    if not formula or not cells or "Cache>" not in data[0] or "extLst" in data[0]:
        return data[0]
    sheet = cells[1].removeprefix("'").removesuffix("'").replace("''", "'")
    top, left, bottom, right = _bounds(cells[2])
    shown = Formula(Origin(sheet, top, left), "", bottom - top + 1, right - left + 1).cells()
    new = {index: values[cell] for index, cell in enumerate(shown) if cell in values}
    if not new:
        return data[0]
    prefix = data["prefix"]
    kind = "str" if data[0].startswith(f"<{prefix}strRef") else "num"
    is_label = data.string[: data.start()].rstrip().endswith(f"<{prefix}cat>")
    if is_label and any(value and isinstance(value, str) for value in new.values()):
        kind = "str"
    points = {int(_attributes(point)["idx"]): point[0] for point in _POINT.finditer(data[0])}
    for index, value in new.items():
        fits = kind == "str" or isinstance(value, float)
        points[index] = f'<{prefix}pt idx="{index}">{_stored(prefix, value)}</{prefix}pt>' if fits else ""
    number_format = _FORMAT.search(data[0]) if kind == "num" else None
    cache = f'{number_format[0] if number_format else ""}<{prefix}ptCount val="{len(shown)}"/>'
    cache += "".join(points[index] for index in sorted(points))
    body = f"{formula[0]}<{prefix}{kind}Cache>{cache}</{prefix}{kind}Cache>"
    return f"<{prefix}{kind}Ref>{body}</{prefix}{kind}Ref>"
