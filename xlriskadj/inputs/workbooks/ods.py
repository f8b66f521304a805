"""Surveying the sheets of an OpenDocument spreadsheet."""

from itertools import product

from xlriskadj.inputs.cells import NOT_CALCULATED, ErrorCell
from xlriskadj.inputs.values import error_code
from xlriskadj.inputs.workbooks.package import Package, walk
from xlriskadj.inputs.workbooks.survey import Survey, Surveys, finished

_CELLS = ("table:table-cell", "table:covered-table-cell")


def surveys(package: Package) -> Surveys:
    return finished(_Walker(package.read("content.xml")).sheets)


class _Walker:
    """A walk through every cell. One element may stand for many rows or columns."""

    def __init__(self, xml: bytes) -> None:
        self.sheets: dict[str, Survey] = {}
        self._name = ""
        self._row = self._column = 0
        self._rows = 1
        self._cell: dict[str, str] = {}
        self._shown: str | None = None
        self._in_comment = False
        walk(xml, self._start, self._end, self._text)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self._cell, self._shown = attributes, None
        elif tag == "text:p" and not self._in_comment:
            self._shown = self._shown or ""
        elif tag == "table:table-row":
            self._rows, self._column = int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag == "office:annotation":
            self._in_comment = True
        elif tag == "table:table":
            self._name, self._row = attributes.get("table:name", ""), 0
            self.sheets[self._name] = Survey()

    def _text(self, text: str) -> None:
        if self._shown is not None and not self._in_comment:
            self._shown += text

    def _end(self, tag: str) -> None:
        if tag in _CELLS:
            columns = int(self._cell.get("table:number-columns-repeated", 1))
            if "office:value-type" in self._cell or "table:formula" in self._cell or self._shown:
                survey = self.sheets[self._name]
                survey.reach(self._row + self._rows - 1, self._column + columns - 1)
                if fault := self._fault():
                    survey.check_size(self._name)
                    rows = range(self._row, self._row + self._rows)
                    places = product(rows, range(self._column, self._column + columns))
                    survey.faults |= dict.fromkeys(places, fault)
            self._column, self._shown = self._column + columns, None
        elif tag == "table:table-row":
            self._row += self._rows
        elif tag == "office:annotation":
            self._in_comment = False

    def _fault(self) -> ErrorCell | None:
        """Some programs store an error as the number 0, and only its text shows what it is."""
        kind = self._cell.get("office:value-type")
        if "error" in (kind, self._cell.get("calcext:value-type")):
            return ErrorCell((self._shown or "").strip() or "#VALUE!")
        if "table:formula" not in self._cell:
            return None
        if (code := error_code(self._shown)) and not code.startswith("##"):
            return ErrorCell(code)
        if kind in ("float", "percentage", "currency"):
            return None if self._cell.get("office:value") else NOT_CALCULATED
        return NOT_CALCULATED if kind is None and self._shown != "" else None
