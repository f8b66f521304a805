"""Surveying the sheets of an .xlsx or .xlsm workbook (ECMA-376, part 1, 18.3)."""

import functools
import re

from xlriskadj.inputs.cells import NOT_CALCULATED, ErrorCell
from xlriskadj.inputs.limits import SHEET_CELLS
from xlriskadj.inputs.workbooks.package import Package, elements, walk
from xlriskadj.inputs.workbooks.survey import Survey, Surveys

_FORMULA = rb"<f[\s>/]"
_FORMULA_WITH_VALUE = rb"<f\b[^>]*(?:/>|>[^<]*</f>)<v>[^<]"
_TEXT_TYPES = ("str", "inlineStr")


def surveys(package: Package) -> Surveys:
    """The survey of each sheet. Each is taken when it is asked for."""
    workbook = package.read("xl/workbook.xml")
    targets = package.targets("xl/_rels/workbook.xml.rels")
    calculates_on_load = any(
        settings.get("fullCalcOnLoad") in ("1", "true") for settings in elements(workbook, "calcPr")
    )

    def survey(link: str) -> Survey:
        xml = package.read(targets[link])
        quick_survey = _glance(xml, calculates_on_load=calculates_on_load)
        if quick_survey is not None:
            return quick_survey
        return _Walker(xml, calculates_on_load=calculates_on_load).survey

    return {sheet["name"]: functools.partial(survey, sheet["id"]) for sheet in elements(workbook, "sheet")}


def _glance(xml: bytes, *, calculates_on_load: bool) -> Survey | None:
    """The survey of a sheet that is written as Excel writes, and plainly has no fault. Otherwise `None`.

    It only searches the bytes, which is much quicker than the walk that it saves.
    """
    may_have_errors = b'"e"' in xml or b"'e'" in xml
    if b"<sheetData>" not in xml or may_have_errors:
        return None
    formulas = len(re.findall(_FORMULA, xml))
    if formulas and (calculates_on_load or formulas != len(re.findall(_FORMULA_WITH_VALUE, xml))):
        return None
    column_letters = re.findall(rb'<c r="([A-Z]+)', xml)
    cells = xml.count(b"<c ") + xml.count(b"<c>")
    if not column_letters or len(column_letters) != cells:  # Some cell does not begin with its address.
        return None
    row_numbers = re.findall(rb'<c r="[A-Z]+(\d+)', xml)
    height = max(int(number) for number in set(row_numbers))
    width = max(_column_index(letters.decode()) for letters in set(column_letters)) + 1
    if height * width > SHEET_CELLS.most:  # The far cells may be formatted blanks, which the walk leaves out.
        return None
    return Survey(height=height, width=width)


@functools.cache
def _column_index(letters: str) -> int:
    """The index of a column: 0 for A, and 26 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


class _Walker:
    """A walk through every cell, which leaves the sheet's survey in `survey`.

    A library that cannot calculate may store 0 for each formula and ask for a calculation on loading.
    So in a workbook that `calculates_on_load`, a sheet whose formulas are all 0 has no stored values.
    """

    def __init__(self, xml: bytes, *, calculates_on_load: bool) -> None:
        self.survey = Survey()
        self._row = -1
        self._column = -1
        self._open_tag = ""
        self._cell_type = ""
        self._has_formula = False
        self._value: str | None = None  # The current cell's stored value, or None if it has none.
        self._zeros_are_suspect = calculates_on_load
        self._zero_formulas: list[tuple[int, int]] = []
        walk(xml, start=self._start, end=self._end, text=self._text)
        if self._zeros_are_suspect:
            self.survey.faults |= dict.fromkeys(self._zero_formulas, NOT_CALCULATED)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._open_tag = tag
        if tag == "c":
            self._start_cell(attributes)
        elif tag in ("v", "is"):
            self._value = ""
        elif tag == "f":
            self._has_formula = True
        elif tag == "row":
            if "r" in attributes:
                self._row = int(attributes["r"]) - 1
            else:
                self._row += 1
            self._column = -1

    def _start_cell(self, attributes: dict[str, str]) -> None:
        """Move to the cell's address. A cell without one follows the last."""
        address = attributes.get("r")
        if address:
            letters = address.rstrip("0123456789")
            self._row = int(address[len(letters) :]) - 1
            self._column = _column_index(letters)
        else:
            self._column += 1
        self._cell_type = attributes.get("t", "n")
        self._has_formula = False
        self._value = None

    def _text(self, text: str) -> None:
        if self._open_tag == "v":
            self._value = (self._value or "") + text.strip()

    def _end(self, tag: str) -> None:
        self._open_tag = ""
        if tag == "c" or tag.endswith(":c"):
            self._end_cell()

    def _end_cell(self) -> None:
        place = (self._row, self._column)
        if self._has_formula and not self._has_result():
            self.survey.faults[place] = NOT_CALCULATED
        elif self._cell_type == "e":
            self.survey.faults[place] = ErrorCell(self._value or "#VALUE!")
        elif self._value is None:
            return  # A blank that is only formatted does not extend the sheet.
        elif self._has_formula and self._zeros_are_suspect:
            if self._value == "0":
                self._zero_formulas.append(place)
            else:
                self._zeros_are_suspect = False
        self.survey.reach(self._row, self._column)

    def _has_result(self) -> bool:
        """Whether the cell stores a value. An empty one counts only as text."""
        if self._value == "":
            return self._cell_type in _TEXT_TYPES
        return self._value is not None
