"""The loss of a row's part of a triangle, at the valuation date or at any later one.

Over the lifetime it has the error of Mack (1993). Over one year it has that of the claims development result
(Merz and Wüthrich 2008, 2014). Both are errors of present values, in the group's currency.
"""

import functools
import math
from collections.abc import Sequence
from typing import get_args

import numpy as np

from xlriskadj.closing.bases._basis import chosen_model
from xlriskadj.closing.bases._triangle_parts import Claims, Part
from xlriskadj.closing.bases._triangles import Line
from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.group import PAID_AFTER, Group
from xlriskadj.closing.model.risks import FlowRisk
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.claims.losses import Model, scale_to
from xlriskadj.core.claims.run_off import RunOff
from xlriskadj.core.curve import Curve
from xlriskadj.core.distributions.loss import LossDistribution
from xlriskadj.core.distributions.transformed import scaled
from xlriskadj.inputs.triangles.shape import FREQUENCY_NAMES


def triangle_risk(part: Part, claims: Claims, group: Group) -> FlowRisk:
    """The risk of one `part` of a group's `claims`, over the lifetime and over one year."""
    risk = _TriangleRisk(part, claims, group)
    description = risk.description()
    one_year = FlowRisk(
        description=description,
        loss=functools.partial(risk.loss, within=12),
        exposure=functools.partial(risk.errors, within=12),
        leads_capital=True,
    )
    return FlowRisk(
        description=description,
        loss=functools.partial(risk.loss, within=math.inf),
        exposure=functools.partial(risk.errors, within=math.inf),
        one_year=one_year,
        leads_capital=True,
    )


class _TriangleRisk:
    """A part's share of the risk of its pool, scaled to the group's best estimate.

    Each figure is discounted to the start of the first of the `future` periods, and counts what becomes known
    `within` so many months.
    """

    def __init__(self, part: Part, claims: Claims, group: Group) -> None:
        self._part = part
        self._group = group
        self._model: Model = chosen_model(part.record, get_args(Model))
        # A closing values a row at many dates on a few curves, and the scale is the same at every date.
        self._scale_on = functools.lru_cache(maxsize=8)(
            functools.partial(scale_to_best_estimate, claims, group)
        )

    def loss(self, future: FuturePeriods, within: float) -> LossDistribution:
        """The loss from the start of the first period."""
        run_off, scale = self._run_off_and_scale(future)
        return scaled(run_off.loss(float(future.months[0]), within, self._model), scale)

    def errors(self, future: FuturePeriods, within: float) -> FloatArray:
        """The standard error of the loss from the start of each period."""
        if len(future) == 0:
            return np.zeros(0)
        run_off, scale = self._run_off_and_scale(future)
        return scale * run_off.errors(future.months[:-1], within)

    def description(self) -> str:
        """The triangle, origins and model, as the results show them."""
        part, line = self._part, self._part.line
        first, last = str(line.origins[part.origins[0]]), str(line.origins[part.origins[-1]])
        origins = first if first == last else f"{first} to {last}"
        if part.pool != part.origins:
            origins += f" as a part of {len(part.pool)}"

        details = [
            f"{line.name} ({FREQUENCY_NAMES[line.triangle.periods_per_year]}; {line.form})",
            f"origins {origins}",
            f"{self._model} on Mack's error",
        ]
        scale = self._scale_on(self._group.discounting.current, self._group.periods_valued)
        if scale != 1:
            details.append(f"scaled by {scale:.4g} to the best estimate")
        if part.net is not None:
            details.append(f"net triangle {part.net.name} ({part.net.form})")
        return ", ".join(details)

    def _run_off_and_scale(self, future: FuturePeriods) -> tuple[RunOff, float]:
        """The triangle's own run-off, and the factor that brings it to the group's best estimate."""
        part, curve = self._part, future.curve
        assert curve is not None
        line = part.line
        if future.per_risk_cover and part.net is not None:
            line = part.net
        factors = discount_factors(line, part.pool, self._group, curve) * _shares_counted(line, future)
        factors /= curve.factors(future.months[:1] / 12)
        run_off = RunOff.of(line.mack, factors, part.origins, part.pool)
        return run_off, self._scale_on(curve, future.start + len(future))


def scale_to_best_estimate(claims: Claims, group: Group, curve: Curve, periods: int) -> float:
    """The present value of the group's flows in its first `periods`, over its triangles' reserve.

    Both are discounted to the valuation date. The group's losses are multiplied by this ratio.
    """
    best_estimate = float(group.future(curve, periods).present_values(group.runs["base"]).sum())
    reserve = discounted_reserve(claims, group, curve)
    if math.isclose(best_estimate, reserve, rel_tol=1e-12):
        return 1.0
    if best_estimate == 0:
        return 0.0
    return scale_to(best_estimate, reserve)


def discounted_reserve(claims: Claims, group: Group, curve: Curve) -> float:
    """The expected gross payments of the claims, discounted to the valuation date."""
    return sum(
        float(part.payments @ discount_factors(part.line, part.origins, group, curve))
        for part in claims.distinct_parts
    )


def discount_factors(line: Line, origins: Sequence[int], group: Group, curve: Curve) -> FloatArray:
    """The value at the valuation date of 1 paid in each future period of a triangle, at the group's timing.

    Periods after the last in which the `origins` pay take that one's factor, so the curve can end there.
    """
    periods = np.minimum(np.arange(line.mack.ladder.periods), line.periods_left(origins) - 1)
    months = (periods + PAID_AFTER[group.discounting.timing]) * line.period_months
    return curve.factors(months / 12)


def _shares_counted(line: Line, future: FuturePeriods) -> FloatArray:
    """The share of the payments that counts, such as that retained, in each future period of a triangle.

    `future` gives it for the group's periods, which may be of another length. So it is averaged over what is
    left of each of the triangle's periods. Beyond the group's periods it is that of the last.
    """
    triangle_months = line.period_months * np.arange(line.mack.ladder.periods + 1.0)
    triangle_months = np.maximum(triangle_months, future.months[0])
    # One more period of the group, long enough to outlast the triangle, carries the last share on.
    group_months = np.append(future.months, future.months[-1] + triangle_months[-1] + 1)
    group_shares = np.append(future.share, future.share[-1])

    months_counted_so_far = np.append(0.0, np.cumsum(group_shares * np.diff(group_months)))
    months_counted = np.diff(np.interp(triangle_months, group_months, months_counted_so_far))
    months_left = np.diff(triangle_months)
    shares: FloatArray = months_counted / np.where(months_left > 0, months_left, 1.0)
    return shares
