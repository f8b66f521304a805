"""What every formula of a valuation draws on."""

import functools
from dataclasses import dataclass, field

import numpy as np

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.expected_loss import PathSource
from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.reading.keys import Keys
from xlriskadj.closing.reading.path_tables import PathTables, SeriesTable
from xlriskadj.closing.workings.discounting import DiscountingSheet
from xlriskadj.closing.workings.flows import FlowsSheet
from xlriskadj.closing.workings.sheets import Sheets, row_labels
from xlriskadj.closing.workings.terms import TermsSheet
from xlriskadj.core.arrays import FloatArray
from xlriskadj.reports.formula_sheets import Cells
from xlriskadj.reports.formulas import Operand


@dataclass(frozen=True, eq=False, kw_only=True)
class Inputs:
    """A closing or a position, the sheets on which it is valued, and the cells of its inputs.

    Attributes:
        terms: Gives the cell of a level, a rate or a correlation.
        flows: Gives the cells of a group's flows, and their present values.
        month: The date of the valuation, in months from the closing's own.
        stress_paths: The path of each stress that has been written on this valuation's curves, by its source.
    """

    sheets: Sheets
    closing: Closing
    terms: TermsSheet
    flows: FlowsSheet
    month: float = 0.0
    stress_paths: dict[PathSource, Cells] = field(default_factory=dict)

    @property
    def discounting(self) -> DiscountingSheet:
        """Gives the cells of discount factors."""
        return self.flows.discounting

    @functools.cached_property
    def intervals_passed(self) -> int:
        """The number of the closing's intervals that lie before the valuation. The sheets leave them out."""
        return int(np.searchsorted(self.closing.months(), self.month))

    @functools.cached_property
    def months(self) -> FloatArray:
        """The dates that bound the other intervals, in months from the closing's own date."""
        return self.closing.months()[self.intervals_passed :]

    def starts_now(self, group: Group) -> bool:
        """Whether a group's flows start at the valuation. If not, its rows stay on their last paths."""
        return bool(group.flows.months[0] == self.month)

    def flows_as_stated(self, row: Row) -> FlowsSheet:
        """Gives present values on the curve on which a row's given amounts and projections are stated."""
        return self.flows

    def is_on_other_curve(self, row: Row) -> bool:
        return self.flows_as_stated(row) is not self.flows

    def given(self, row: Row, name: str, amount: float) -> Operand:
        """A row's given loss, margin or capital. A plain number becomes an input on `Risks`."""
        return amount

    def stress_level(self, row: Row, level: float) -> Operand:
        """The same for the level of its stress."""
        return level

    def projections_of(self, row: Row) -> SeriesTable:
        """The rows of `Projections` from which a row's path was read."""
        return self._projections

    @functools.cached_property
    def _projections(self) -> SeriesTable:
        return PathTables(self.closing.tables, Keys(self.closing.tables)).projections

    def about(self, row: Row) -> str:
        """How `Terms` names a row."""
        return ", ".join(row_labels(self.closing, row))


def closing_inputs(sheets: Sheets, closing: Closing) -> Inputs:
    """Those of today's closing."""
    terms = TermsSheet(sheets.terms, closing)
    discounting = DiscountingSheet(sheets.discounting, closing, terms)
    flows = FlowsSheet(sheets.flows, [closing], terms=terms, discounting=discounting)
    return Inputs(sheets=sheets, closing=closing, terms=terms, flows=flows)
