"""The technique of explicit margins on the assumptions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.model.row_loss import RowLoss
from xlriskadj.closing.model.technique import HeldRow, RowAmount, Technique
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distributions.risk_measure import Measurer


@dataclass(frozen=True, kw_only=True)
class Margins(Technique):
    """The stand-alone RA is the present value of a padded run less the base run, or an amount that is given.

    `measure` is the capital's VaR. It serves only to say what non-proportional reinsurance takes.
    """

    name = "margins"
    diversifies = False
    rests_on_loss = False

    def gross(self, loss: RowLoss, months: FloatArray, measurer: Measurer) -> RowAmount:
        return RowAmount(shape=loss.gross, measured=loss.scale * margin(loss.row, loss.future))

    def net(self, loss: RowLoss, gross: RowAmount, months: FloatArray, measurer: Measurer) -> RowAmount:
        """Quota shares take their share. Other cover takes the same part of the margin as of the VaR."""
        net = loss.scale * margin(loss.row, replace(loss.net_future, per_risk_cover=False))
        if loss.subject is not loss.gross:
            before_cover = measurer(self.measure, loss.gross)
            if before_cover > 0:
                net *= max(measurer(self.measure, loss.subject), 0.0) / before_cover
        if loss.by_layer:
            before_layers = measurer(self.measure, loss.proportional)
            if before_layers > 0:
                net = min(net * measurer(self.measure, loss.net) / before_layers, gross.measured)
        return RowAmount(shape=loss.net, measured=net)

    def still_held(
        self, rows: Sequence[HeldRow], months: FloatArray, dates: FloatArray, measurer: Measurer
    ) -> FloatArray:
        """Each margin follows its row's run-off."""
        held = np.zeros((len(rows), len(dates)))
        for place, (loss, future, amounts) in enumerate(rows):
            path = loss.row.run_off(future)
            if _has_margin_only_later(loss.row):
                held[place] = loss.scale * future.at(loss.row.as_given.path(future), dates)
            elif path[0]:
                held[place] = max(amounts[0] / path[0], 0.0) * future.at(path, dates)
        return held

    def __str__(self) -> str:
        return "the effect of margins on the assumptions"

    def in_words(self) -> str:
        return "explicit margins on the assumptions"


def margin(row: Row, future: FuturePeriods) -> float:
    """A row's margin at the date of `future`, as entered. At later dates it follows the row's run-off."""
    if row.margin is None or not len(future):
        return 0.0
    if not isinstance(row.margin, str):
        return row.margin * future.now(row.run_off(future))
    if future.start or future.elapsed:
        if _has_margin_only_later(row):
            return row.as_given.size(future)
        return margin(row, row.group.opening) * future.now(row.run_off(future))
    return row.group.flows.stress_loss(row.margin, future)


def _has_margin_only_later(row: Row) -> bool:
    """Whether the padded run gives no margin today, and follows a path of its own that may."""
    return row.has_margin_of_its_stress and not row.as_given.size(row.group.opening)
