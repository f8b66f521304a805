"""Each row's stand-alone risk adjustment, gross and net, under its own technique."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.method import Method, Technique
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.model.treaty import Treaty
from xlriskadj.closing.model.valuation_point import ValuationPoint
from xlriskadj.closing.valuation.capital import capital_pattern, cost_weights, kept_parts, own_periods
from xlriskadj.closing.valuation.margins import margin
from xlriskadj.closing.valuation.row_losses import RowLoss, prepare_rows, row_losses
from xlriskadj.core.arrays import FloatArray, Mask
from xlriskadj.core.distributions.loss import LossDistribution
from xlriskadj.core.distributions.risk_measure import Measure, Measurer
from xlriskadj.core.distributions.transformed import NO_LOSS, scaled
from xlriskadj.core.progress import Progress, no_progress, stage
from xlriskadj.errors import InputError
from xlriskadj.inputs.problems import Problems


@dataclass(frozen=True)
class StandAlone:
    """The rows gross, or net. Row i's loss in interval t is `scales[i, t]` times `shapes[i]`.

    `measured` is the risk measure of each shape, or the row's margin, and may be negative. The cost of
    capital weighs each interval between the closing's dates by its discounted cost. The other techniques use
    only the first, with a weight of 1. A shape is today's loss, unless the row has none until later.
    """

    losses: Sequence[LossDistribution]
    shapes: Sequence[LossDistribution]
    measured: FloatArray
    scales: FloatArray
    weights: FloatArray

    @functools.cached_property
    def amounts(self) -> FloatArray:
        """Rows by intervals: the stand-alone RA, or the capital."""
        return np.maximum(self.measured, 0.0)[:, np.newaxis] * self.scales

    @functools.cached_property
    def standalone(self) -> FloatArray:
        return self.cost(self.amounts)

    def cost(self, by_interval: FloatArray) -> FloatArray:
        """Each row's weighted sum of amounts such as `amounts`."""
        costs: FloatArray = (by_interval * self.weights).sum(axis=1)
        return costs

    def only(self, rows: Mask) -> "StandAlone":
        losses, shapes = (
            [x if kept else NO_LOSS for x, kept in zip(some, rows, strict=True)]
            for some in (self.losses, self.shapes)
        )
        return replace(self, losses=losses, shapes=shapes, measured=self.measured * rows)


@dataclass(frozen=True)
class Valuation:
    """`scopes` holds the rows gross and net: first those with an RA of their own and then, if reinsurance has
    an RA on others, all of them. `relief[i]` says how much of row i's risk measure each treaty takes away.
    """

    closing: Closing
    point: ValuationPoint
    method: Method
    losses: Sequence[RowLoss]
    scopes: Sequence[tuple[StandAlone, StandAlone]]
    relief: Sequence[Mapping[Treaty, float]]
    measurer: Measurer

    @property
    def gross(self) -> StandAlone:
        return self.scopes[0][0]

    @property
    def net(self) -> StandAlone:
        return self.scopes[0][1]

    @functools.cached_property
    def issued(self) -> Mask:
        """The rows that have an RA of their own."""
        return np.array(
            [row.group.issued_with_ra or self.point.all_flows for row in self.closing.rows], dtype=np.bool_
        )

    def under(self, technique: str) -> Mask:
        """The rows under a technique."""
        names = [self.method.technique(row.group).name for row in self.closing.rows]
        return np.array([name == technique for name in names], dtype=np.bool_)


def revalue(closing: Closing, point: ValuationPoint, progress: Progress = no_progress) -> Valuation:
    """The closing's rows under its own method, at a valuation point."""
    losses = row_losses(closing, point, closing.method, stage(progress, 0.0, 0.1))
    return value(closing, point, losses, closing.method, progress=stage(progress, 0.1, 1.0))


def value(
    closing: Closing,
    point: ValuationPoint,
    losses: Sequence[RowLoss],
    method: Method,
    *,
    measurer: Measurer | None = None,
    factors: FloatArray | None = None,
    capitals: Mapping[int, float] | None = None,
    progress: Progress = no_progress,
) -> Valuation:
    """Measure every row.

    `factors` multiply the capitals and margins that are given, and `capitals` replace them.
    """
    prepare_rows(closing, losses, [method], progress=stage(progress, 0.0, 0.9))
    measurer, months = measurer or Measurer(), closing.months(point.all_flows)
    on_capital = any(method.technique(group).charge for group in closing.groups)
    intervals = max(len(months) - 1, 1) if on_capital else 1
    measured, weights = np.zeros((2, len(losses))), np.zeros((len(losses), intervals))
    scales = np.zeros((2, *weights.shape))
    shapes = [loss.gross for loss in losses], [loss.net for loss in losses]
    relief: list[Mapping[Treaty, float]] = []
    problems = Problems()

    @functools.cache
    def costs(group: Group) -> FloatArray:
        future, charge = point.future(group), method.technique(group).charge
        assert charge is not None
        date = future.months[:1] + future.elapsed * (future.months[1] - future.months[0])
        return future.growth * cost_weights(future, charge, months, date).ravel()

    for index, (row, loss) in enumerate(zip(closing.rows, losses, strict=True)):
        progress(0.9 + 0.1 * index / len(losses), "Measuring the risks")
        technique = method.technique(row.group)
        scale = point.scale(row.group) * (1.0 if factors is None else float(factors[index]))
        with problems.at(row.where):
            gross, net = measurer(technique.measure, loss.gross), measurer(technique.measure, loss.net)
            relief.append(_relief(loss, technique.measure, measurer))
            if technique.name == "margins":
                gross, net = _margins(row, loss, scale, technique, measurer)
            if technique.charge is None:
                weights[index, 0], scales[:, index, 0] = 1.0, 1.0
            elif len(loss.future):
                given = (capitals or {}).get(index)
                if given is None and row.capital is not None:
                    given = (
                        row.capital
                        * float(row.run_off(loss.future)[0])
                        * row.horizon_ratio(loss.expected, loss.future)
                    )
                if given is None and gross == 0 and loss.expected.unit and not loss.expected.driver:
                    # The stress gives no loss today, but its path may.
                    shapes[0][index] = shapes[1][index] = scaled(loss.expected.unit, scale)
                    gross = net = measurer(technique.measure, shapes[0][index])
                    patterns = np.array(
                        [loss.expected.path(x) / x.discount[:-1] for x in (loss.future, loss.net_future)]
                    )
                else:
                    pattern = _capital(loss, gross, None if given is None else scale * given)
                    patterns = np.array([pattern, pattern])
                    if loss.net_future.is_uneven:
                        kept = kept_parts(loss)
                        patterns[1] *= kept / (kept[0] or 1.0)
                        if not kept[
                            0
                        ]:  # Nothing is kept today, so what is kept later is a part of the gross.
                            shapes[1][index], net = loss.gross, gross
                spanned, own = own_periods(loss.future, months)
                weights[index], scales[:, index, spanned] = costs(row.group), patterns[:, own]
            measured[:, index] = gross, net
            if loss.by_layer and method.aggregation == "correlation" and technique.name != "margins":
                scales[1, index] *= _floor_on_relief(loss, relief[-1], net)
    problems.raise_if_any()

    def stand_alone(side: int) -> StandAlone:
        today = [loss.net if side else loss.gross for loss in losses]
        return StandAlone(today, shapes[side], measured[side], scales[side], weights)

    gross_rows = stand_alone(0)
    scope = gross_rows, stand_alone(1) if closing.treaties else gross_rows
    valuation = Valuation(closing, point, method, losses, [scope], relief, measurer)
    if point.all_flows or not any(group.covered for group in closing.groups):
        return valuation
    return replace(
        valuation, scopes=[(scope[0].only(valuation.issued), scope[1].only(valuation.issued)), scope]
    )


def _capital(loss: RowLoss, at_risk: float, given: float | None) -> FloatArray:
    """Each period's capital over today's VaR."""
    if at_risk > 0:
        return capital_pattern(loss) * (1.0 if given is None else given / at_risk)
    if given and not loss.future.start:
        raise InputError(
            "a capital is given, but the row's own distribution has no loss at the capital level. "
            'Use the basis "stress" with the capital as its loss.'
        )
    return np.zeros(len(loss.future))


def _margins(
    row: Row, loss: RowLoss, scale: float, technique: Technique, measurer: Measurer
) -> tuple[float, float]:
    """Gross and net. Non-proportional cover takes the same part of a margin as of the row's capital VaR."""
    gross, net = (
        scale * margin(row, loss.future),
        scale * margin(row, replace(loss.net_future, per_risk_cover=False)),
    )
    if loss.subject is not loss.gross and (before := measurer(technique.measure, loss.gross)) > 0:
        net *= max(measurer(technique.measure, loss.subject), 0.0) / before
    if loss.by_layer and (before := measurer(technique.measure, loss.proportional)) > 0:
        net = min(net * measurer(technique.measure, loss.net) / before, gross)
    return gross, net


def _relief(loss: RowLoss, measure: Measure, measurer: Measurer) -> dict[Treaty, float]:
    if not loss.cessions:
        return {}

    def fall(before: LossDistribution, after: LossDistribution) -> float:
        return max(measurer(measure, before), 0.0) - max(measurer(measure, after), 0.0)

    # Quota shares divide their joint effect by their shares, weighted by the risk of each period.
    period_risk = (
        abs(np.diff(loss.expected.exposure(loss.future), append=0.0)) if len(loss.future) else np.zeros(0)
    )
    sizes = [float(loss.future.remaining(cession.shares) @ period_risk) for cession in loss.cessions]
    per_size = fall(loss.subject, loss.proportional) / sum(sizes) if sum(sizes) else 0.0
    relief = {cession.treaty: per_size * size for cession, size in zip(loss.cessions, sizes, strict=True)}
    for treaty, (before, after) in loss.by_layer.items():
        relief[treaty] += fall(before, after)
    relief |= {treaty: fall(loss.gross, loss.subject) for treaty in relief if treaty.is_per_risk}
    return relief


def _floor_on_relief(loss: RowLoss, relief: Mapping[Treaty, float], net: float) -> float:
    """A layer that pays less at the VaR than it does on average would raise the net VaR. It transfers
    nothing instead, so the net amount is scaled back by this factor."""
    overshoot = -sum(min(relief[treaty], 0.0) for treaty in loss.by_layer)
    return max(1 - overshoot / net, 0.0) if net > 0 else 1.0
