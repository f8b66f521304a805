"""The relief that each treaty gives a row: the fall in the row's risk measure, in the reporting currency."""

import math
from collections.abc import Mapping

import numpy as np

from xlriskadj.closing.model.row_loss import RowLoss
from xlriskadj.closing.model.treaty import Treaty
from xlriskadj.core.distributions.loss import LossDistribution
from xlriskadj.core.distributions.risk_measure import Measure, Measurer

Relief = Mapping[Treaty, float]


def relief_by_treaty(loss: RowLoss, measure: Measure, measurer: Measurer) -> Relief:
    """The relief from each treaty that counts. That from a layer can be negative."""

    def fall(before: LossDistribution, after: LossDistribution) -> float:
        return max(measurer(measure, before), 0.0) - max(measurer(measure, after), 0.0)

    # Quota shares divide their joint effect by their shares, weighted by the risk that lies in each period.
    risk_by_period = np.zeros(0)
    if len(loss.future):
        risk_by_period = abs(np.diff(loss.expected.exposure(loss.future), append=0.0))
    sizes = {
        cession.treaty: float(loss.future.remaining(cession.shares) @ risk_by_period)
        for cession in loss.cessions
    }
    total_size = sum(sizes.values())
    per_size = fall(loss.subject, loss.proportional) / total_size if total_size else 0.0

    relief = {}
    for treaty, size in sizes.items():
        relief[treaty] = fall(loss.gross, loss.subject) if treaty.is_per_risk else per_size * size
        if treaty in loss.by_layer:
            relief[treaty] += fall(*loss.by_layer[treaty])
    return relief


def part_left_by_floor(loss: RowLoss, relief: Relief, net: float) -> float:
    """The factor on a row's `net` measure that sets the negative relief of any layer to zero.

    A layer that pays less at the VaR than it does on average would raise the net VaR. It transfers nothing
    instead.
    """
    if net <= 0:
        return 1.0
    rise = -sum(min(relief[treaty], 0.0) for treaty in loss.by_layer)
    return max(1 - rise / net, 0.0)


def treaty_shares(loss: RowLoss, relief: Relief) -> dict[Treaty, float]:
    """Each treaty's share of the RA that a row cedes. It goes by the relief that the treaty gives."""
    weights = {
        treaty: max(amount, 0.0) if treaty in loss.by_layer else amount for treaty, amount in relief.items()
    }
    if not math.fsum(weights.values()):
        # A margin can be ceded though the row's distribution has no loss.
        weights = {
            cession.treaty: float(loss.future.remaining(cession.shares).sum()) for cession in loss.cessions
        }
    total = math.fsum(weights.values())
    shares = dict.fromkeys((cession.treaty for cession in loss.row.cessions), 0.0)
    for treaty, weight in weights.items():
        shares[treaty] = weight / total if total else 1 / len(weights)
    return shares
