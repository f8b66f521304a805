"""What must be known of a sheet before its values are read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

from xlriskadj.inputs.cells import ErrorCell, Origin
from xlriskadj.inputs.limits import SHEET_CELLS


@dataclass
class Survey:
    """How far a sheet's values reach, and its error cells and uncalculated formulas by row and column."""

    height: int = 0
    width: int = 0
    faults: dict[tuple[int, int], ErrorCell] = field(default_factory=dict)

    def reach(self, row: int, column: int) -> None:
        if row >= self.height:
            self.height = row + 1
        if column >= self.width:
            self.width = column + 1

    def check_size(self, sheet: str) -> None:
        SHEET_CELLS.check(self.height * self.width, Origin(sheet).address(self.height - 1, self.width - 1))


Surveys = Mapping[str, Callable[[], Survey]]


def finished(surveys: Mapping[str, Survey]) -> Surveys:
    """Surveys of a format whose sheets are all read on opening, so that each must be within the limit."""
    for sheet, survey in surveys.items():
        survey.check_size(sheet)
    return {sheet: partial(surveys.__getitem__, sheet) for sheet in surveys}
