"""The amounts of the rows that a position leaves on their last paths. They are the product's own values."""

import numpy as np

from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.row_loss import GrossAndNet
from xlriskadj.closing.model.technique import Technique
from xlriskadj.closing.valuation.standalone import Valuation
from xlriskadj.closing.workings.discounting import obligations_suffix
from xlriskadj.closing.workings.inputs import Inputs
from xlriskadj.core.arrays import FloatArray
from xlriskadj.reports.formula_sheets import Cells, Marked


class LastPaths:
    """Such a row is still diversified, allocated and ceded in formulas, together with the others."""

    def __init__(self, inputs: Inputs, valuation: Valuation) -> None:
        self._inputs = inputs
        self._valuation = valuation
        self._costs: dict[tuple[Group, Technique], Cells] = {}

    def amounts(self, place: int) -> GrossAndNet[list[Marked]]:
        """A row's stand-alone RA, or its capital in each interval that is still to come."""
        rows = self._valuation.all_rows
        return GrossAndNet(*(self._marked(place, side.amounts) for side in rows))

    def capital_costs(self, place: int) -> Cells | None:
        """The discounted cost of a capital of 1 in those intervals; `None` if the row holds no capital."""
        if not self._holds_capital(place):
            return None
        group, technique = self._valuation.losses[place].row.group, self._valuation.techniques[place]
        if (group, technique) not in self._costs:
            costs = self._marked(place, self._valuation.all_rows.gross.weights)
            suffix = obligations_suffix(self._valuation.method.technique(group), technique)
            labels = [group.name, f"cost of a unit of capital{suffix}"]
            self._costs[group, technique] = self._inputs.sheets.discounting.line(labels, costs, "fine")
        return self._costs[group, technique]

    def _holds_capital(self, place: int) -> bool:
        months = self._valuation.losses[place].future.months
        return self._valuation.techniques[place].holds_capital and len(months) > 1

    def _marked(self, place: int, rows_by_intervals: FloatArray) -> list[Marked]:
        values = rows_by_intervals[place, :1]
        if self._holds_capital(place):
            intervals = np.searchsorted(self._inputs.months, self._valuation.losses[place].future.months[-1])
            values = rows_by_intervals[place, self._inputs.intervals_passed :][:intervals]
        return [Marked(value) for value in values.tolist()]
