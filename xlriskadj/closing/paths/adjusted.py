"""A row's loss in another size, and a risk on another time axis. Positions need both."""

from dataclasses import replace

from xlriskadj.closing.model.expected_loss import ExpectedLoss
from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.risks import FlowRisk
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distributions.loss import LossDistribution
from xlriskadj.core.distributions.transformed import scaled


class MultipleLoss(ExpectedLoss):
    """A loss that is `factor` times another, at every date."""

    def __init__(self, given: ExpectedLoss, factor: float) -> None:
        self._given = given
        self._factor = factor
        self.driver = given.driver
        self.unit = given.unit

    def loss(self, future: FuturePeriods) -> LossDistribution:
        return scaled(self._given.loss(future), self._factor)

    def path(self, future: FuturePeriods) -> FloatArray:
        return self._factor * self._given.path(future)

    def exposure(self, future: FuturePeriods) -> FloatArray:
        return self._factor * self._given.exposure(future)


def on_earlier_axis(risk: FlowRisk, months: float) -> FlowRisk:
    """The same risk, for periods that are counted from so many `months` before its valuation date."""

    def own(future: FuturePeriods) -> FuturePeriods:
        assert future.curve is not None
        return replace(future, months=future.months - months, curve=future.curve.forward(months / 12))

    return FlowRisk(
        description=risk.description,
        loss=lambda future: risk.loss(own(future)),
        exposure=lambda future: risk.exposure(own(future)),
        one_year=risk.one_year and on_earlier_axis(risk.one_year, months),
        leads_capital=risk.leads_capital,
        shares_cover=risk.shares_cover,
    )
