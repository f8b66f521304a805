"""What must be known of a sheet before its values are read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

from xlriskadj.inputs.cells import ErrorCell, Origin
from xlriskadj.inputs.limits import SHEET_CELLS


@dataclass
class Survey:
    """How far a sheet's values reach, and which of its cells hold an error or an uncalculated formula.

    `height` and `width` count rows and columns from A1. `faults` is by row and column, each counted from 0.
    """

    height: int = 0
    width: int = 0
    faults: dict[tuple[int, int], ErrorCell] = field(default_factory=dict)

    def reach(self, row: int, column: int) -> None:
        """Grow to take in the cell at that row and column."""
        if row >= self.height:
            self.height = row + 1
        if column >= self.width:
            self.width = column + 1

    def check_size(self, sheet: str) -> None:
        """Refuse a sheet that spans too many cells, and name its far corner."""
        corner = Origin(sheet).address(self.height - 1, self.width - 1)
        SHEET_CELLS.check(self.height * self.width, corner)


Surveys = Mapping[str, Callable[[], Survey]]
"""By each sheet's name, a function that gives its survey."""


def finished(surveys: Mapping[str, Survey]) -> Surveys:
    """Surveys of a format whose sheets are all read on opening, so that each must be within the limit."""

    def look_up(sheet: str) -> Survey:
        return surveys[sheet]

    for sheet, survey in surveys.items():
        survey.check_size(sheet)
    return {sheet: partial(look_up, sheet) for sheet in surveys}
