"""Surveying the sheets of an .xlsx or .xlsm workbook (ECMA-376, part 1, 18.3)."""

import functools
import re

from xlriskadj.inputs.cells import NOT_CALCULATED, ErrorCell
from xlriskadj.inputs.limits import SHEET_CELLS
from xlriskadj.inputs.workbooks.package import Package, elements, walk
from xlriskadj.inputs.workbooks.survey import Survey, Surveys


def surveys(package: Package) -> Surveys:
    workbook = package.read("xl/workbook.xml")
    targets = package.targets("xl/_rels/workbook.xml.rels")
    unsaved = any(found.get("fullCalcOnLoad") in ("1", "true") for found in elements(workbook, "calcPr"))

    def survey(link: str) -> Survey:
        xml = package.read(targets[link])
        return _glance(xml, unsaved) or _Walker(xml, unsaved).survey

    return {sheet["name"]: functools.partial(survey, sheet["id"]) for sheet in elements(workbook, "sheet")}


def _glance(xml: bytes, unsaved: bool) -> Survey | None:
    """The survey of a sheet that is written as Excel writes, and plainly has no fault. Otherwise `None`."""
    if b"<sheetData>" not in xml or b'"e"' in xml or b"'e'" in xml:
        return None
    formulas = len(re.findall(rb"<f[\s>/]", xml))
    if formulas and (unsaved or formulas != len(re.findall(rb"<f\b[^>]*(?:/>|>[^<]*</f>)<v>[^<]", xml))):
        return None
    letters = re.findall(rb'<c r="([A-Z]+)', xml)
    if not letters or len(letters) != xml.count(b"<c ") + xml.count(b"<c>"):
        return None
    height = max(map(int, set(re.findall(rb'<c r="[A-Z]+(\d+)', xml))))
    width = max(_column(found.decode()) for found in set(letters)) + 1
    return Survey(height, width) if height * width <= SHEET_CELLS.most else None


@functools.cache
def _column(letters: str) -> int:
    return functools.reduce(lambda total, letter: 26 * total + ord(letter) - 64, letters.upper(), 0) - 1


class _Walker:
    """A walk through every cell.

    A library that cannot calculate may store 0 for each formula and ask for a calculation on loading.
    So in such an `unsaved` workbook, a sheet whose formulas are all 0 has no stored values.
    """

    def __init__(self, xml: bytes, unsaved: bool) -> None:
        self.survey = Survey()
        self._row = self._column = -1
        self._kind, self._inside, self._formula = "", "", False
        self._value: str | None = None
        self._zeros: list[tuple[int, int]] | None = [] if unsaved else None
        walk(xml, self._start, self._end, self._text)
        self.survey.faults |= dict.fromkeys(self._zeros or (), NOT_CALCULATED)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._inside = tag = tag.rpartition(":")[2]
        if tag == "c":
            if address := attributes.get("r"):
                letters = address.rstrip("0123456789")
                self._row, self._column = int(address[len(letters) :]) - 1, _column(letters)
            else:
                self._column += 1
            self._kind, self._formula, self._value = attributes.get("t", "n"), False, None
        elif tag in ("v", "is"):
            self._value = ""
        elif tag == "f":
            self._formula = True
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1

    def _text(self, text: str) -> None:
        if self._inside == "v":
            self._value = (self._value or "") + text.strip()

    def _end(self, tag: str) -> None:
        self._inside = ""
        if tag != "c" and not tag.endswith(":c"):
            return
        place, value = (self._row, self._column), self._value
        if self._formula and (value is None or (not value and self._kind not in ("str", "inlineStr"))):
            self.survey.faults[place] = NOT_CALCULATED
        elif self._kind == "e":
            self.survey.faults[place] = ErrorCell(value or "#VALUE!")
        elif value is None:
            return
        elif self._formula and self._zeros is not None:
            if value == "0":
                self._zeros.append(place)
            else:
                self._zeros = None
        self.survey.reach(*place)
