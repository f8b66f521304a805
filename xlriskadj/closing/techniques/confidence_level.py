"""The confidence level technique."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlriskadj.closing.model.row_loss import RowLoss
from xlriskadj.closing.model.technique import HeldRow, RowAmount, Technique
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distributions.risk_measure import Measurer


@dataclass(frozen=True, kw_only=True)
class ConfidenceLevel(Technique):
    """The stand-alone RA is a risk measure of the loss over the best estimate, such as its VaR at 75%."""

    name = "confidence level"

    def gross(self, loss: RowLoss, months: FloatArray, measurer: Measurer) -> RowAmount:
        return RowAmount(shape=loss.gross, measured=measurer(self.measure, loss.gross))

    def net(self, loss: RowLoss, gross: RowAmount, months: FloatArray, measurer: Measurer) -> RowAmount:
        return RowAmount(shape=loss.net, measured=measurer(self.measure, loss.net))

    def still_held(
        self, rows: Sequence[HeldRow], months: FloatArray, dates: FloatArray, measurer: Measurer
    ) -> FloatArray:
        """Each loss keeps its shape, and so its RA follows its path."""
        held = np.zeros((len(rows), len(dates)))
        for place, (loss, future, amounts) in enumerate(rows):
            path = loss.expected.path(future)
            if path[0]:
                ra_per_unit = amounts[0] / path[0]
            elif loss.expected.unit is not None:
                # A stress that gives no loss today may give one later.
                ra_per_unit = loss.scale * measurer(self.measure, loss.expected.unit)
            else:
                ra_per_unit = 0.0
            held[place] = max(ra_per_unit, 0.0) * future.at(path, dates)
        return held

    def __str__(self) -> str:
        return self._measure_label()

    def in_words(self) -> str:
        measure = self._measure_in_words()
        return f"a confidence level technique, as the excess over the best estimate of {measure}"
