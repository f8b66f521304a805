"""Surveying the sheets of an OpenDocument spreadsheet."""

from itertools import product

from xlriskadj.inputs.cells import NOT_CALCULATED, ErrorCell
from xlriskadj.inputs.values import error_code
from xlriskadj.inputs.workbooks.package import Package, walk
from xlriskadj.inputs.workbooks.survey import Survey, Surveys, finished

_CELLS = ("table:table-cell", "table:covered-table-cell")
_NUMERIC_TYPES = ("float", "percentage", "currency")


def surveys(package: Package) -> Surveys:
    """The survey of each sheet. All are taken at once, since one part of the archive holds them all."""
    return finished(_Walker(package.read("content.xml")).sheets)


class _Walker:
    """A walk through every cell, which leaves each sheet's survey in `sheets`.

    One element may stand for many rows or columns.
    """

    def __init__(self, xml: bytes) -> None:
        self.sheets: dict[str, Survey] = {}
        self._sheet_name = ""
        self._row = 0
        self._column = 0
        self._row_repeats = 1
        self._cell: dict[str, str] = {}  # The current cell's attributes.
        self._shown: str | None = None  # The text that it shows, or None if it has no paragraph.
        self._in_comment = False
        walk(xml, start=self._start, end=self._end, text=self._text)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self._cell = attributes
            self._shown = None
        elif tag == "text:p":
            if self._shown is None and not self._in_comment:
                self._shown = ""
        elif tag == "table:table-row":
            self._row_repeats = int(attributes.get("table:number-rows-repeated", 1))
            self._column = 0
        elif tag == "office:annotation":
            self._in_comment = True
        elif tag == "table:table":
            self._sheet_name = attributes.get("table:name", "")
            self._row = 0
            self.sheets[self._sheet_name] = Survey()

    def _text(self, text: str) -> None:
        if self._shown is not None and not self._in_comment:
            self._shown += text

    def _end(self, tag: str) -> None:
        if tag in _CELLS:
            column_repeats = int(self._cell.get("table:number-columns-repeated", 1))
            if "office:value-type" in self._cell or "table:formula" in self._cell or self._shown:
                self._survey_cell(column_repeats)
            self._column += column_repeats
            self._shown = None
        elif tag == "table:table-row":
            self._row += self._row_repeats
        elif tag == "office:annotation":
            self._in_comment = False

    def _survey_cell(self, column_repeats: int) -> None:
        """Add a cell that holds something to the survey, at every place that it stands for."""
        survey = self.sheets[self._sheet_name]
        end_row = self._row + self._row_repeats
        end_column = self._column + column_repeats
        survey.reach(end_row - 1, end_column - 1)
        fault = self._fault()
        if fault is not None:
            survey.check_size(self._sheet_name)  # The places could otherwise be too many to list.
            places = product(range(self._row, end_row), range(self._column, end_column))
            survey.faults |= dict.fromkeys(places, fault)

    def _fault(self) -> ErrorCell | None:
        """The cell's error, or `NOT_CALCULATED` for a formula with no stored value, or else `None`."""
        value_type = self._cell.get("office:value-type")
        if "error" in (value_type, self._cell.get("calcext:value-type")):
            return ErrorCell((self._shown or "").strip() or "#VALUE!")
        if "table:formula" not in self._cell:
            return None
        # Some programs store an error as the number 0, and only its text shows what it is.
        code = error_code(self._shown)
        if code and not code.startswith("##"):
            return ErrorCell(code)
        if value_type in _NUMERIC_TYPES and not self._cell.get("office:value"):
            return NOT_CALCULATED
        if value_type is None and self._shown != "":  # A result of empty text is an empty paragraph.
            return NOT_CALCULATED
        return None
