"""The loss of a row's part of a triangle, at the valuation date or at any later one.

Over the lifetime it has the error of Mack (1993). Over one year it has that of the claims development result
(Merz and Wüthrich 2008, 2014). Both are errors of present values, in the group's currency.
"""

import functools
import math
from collections.abc import Collection
from dataclasses import replace
from typing import get_args

import numpy as np

from xlriskadj.closing.bases._basis import chosen_model
from xlriskadj.closing.bases._triangle_weights import Holding, View, present_value
from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.risks import FlowRisk
from xlriskadj.core.arrays import FloatArray, ratios
from xlriskadj.core.claims.losses import Model, claims_loss
from xlriskadj.core.claims.run_off import RunOff
from xlriskadj.core.curve import Curve
from xlriskadj.core.distributions.loss import LossDistribution
from xlriskadj.core.distributions.transformed import scaled
from xlriskadj.inputs.triangles.shape import FREQUENCY_NAMES


class TriangleRisk:
    """The share of the risk of a `pool` that its `own` holding bears.

    `group` is that holding's group or an addition to it, which bears a part in proportion to its flows. Each
    figure is discounted to the start of the first of the `future` periods, and counts what becomes known
    `within` so many months.
    """

    def __init__(self, own: Holding, pool: Collection[Holding], group: Group) -> None:
        self._own = own
        self._others = [holding for holding in pool if holding is not own and holding.group.periods]
        self._group = group
        self._model: Model = chosen_model(own.part.record, get_args(Model))

    def as_flow_risk(self) -> FlowRisk:
        """The risk over the lifetime, which also holds that over one year."""

        def over(within: float) -> FlowRisk:
            return FlowRisk(
                description=self._description(),
                loss=functools.partial(self._loss, within=within),
                exposure=functools.partial(self._errors, within=within),
                leads_capital=True,
                shares_cover=self._is_ceded_unevenly(),
                approximation=self._approximation(),
                step_months=self._own.part.line.period_months,
            )

        return replace(over(math.inf), one_year=over(12))

    def check_model_fits(self) -> None:
        """Raise an `InputError` if the pool's gross or net reserve has no loss under the model.

        For instance, no lognormal has a mean that is not above zero.
        """
        opening = self._group.opening
        if not len(opening):
            return
        for future in (opening, replace(opening, per_risk_cover=True)):
            run_off = self._run_off(self._view(future), future)
            claims_loss(float(run_off.reserves[0]), math.sqrt(run_off.variances[0]), self._model)

    def _loss(self, future: FuturePeriods, within: float) -> LossDistribution:
        view = self._view(future)
        return scaled(self._run_off(view, future).loss(view.start, within, self._model), self._borne(view))

    def _errors(self, future: FuturePeriods, within: float) -> FloatArray:
        """The standard error of the loss from the start of each period."""
        if len(future) == 0:
            return np.zeros(0)
        view, months = self._view(future), future.months[:-1]
        errors = self._borne(view) * self._run_off(view, future).errors(months, within)
        if self._own.is_incurred:  # Each date's error is discounted as the flows that are then left are.
            _, discounts = self._own.unpaid(view, months)
            errors *= ratios(discounts, discounts[0])
        return errors

    def _view(self, future: FuturePeriods) -> View:
        assert future.curve is not None
        return View(
            curve=future.curve,
            start=float(future.months[0]),
            all_flows=future.start + len(future) > self._group.periods_valued,
            net=future.per_risk_cover,
            months=future.months,
            shares=future.share,
        )

    def _run_off(self, view: View, future: FuturePeriods) -> RunOff:
        own = self._own.weighted(view)
        pool = [own]
        for other in self._others:
            others_view = view._replace(curve=_curve_of(other.group, self._group, view.curve))
            if future.shared_cover:
                others_view = others_view._replace(
                    net=True, months=other.group.flows.months, shares=other.kept
                )
            pool.append(other.weighted(others_view).times(other.group.scale / self._group.scale))
        return RunOff.of(own, pool)

    def _borne(self, view: View) -> float:
        """The part of the holding's risk that the row bears, which is all of it but for an addition."""
        if self._group is self._own.group:
            return 1.0
        added, whole = (present_value(x, view.curve, view.all_flows) for x in (self._group, self._own.group))
        return added / whole if whole else 0.0

    def _is_ceded_unevenly(self) -> bool:
        """Whether the pool's net loss is no multiple of its gross loss, or of that of its net triangle."""
        if not self._others:
            return False
        pool = [self._own, *self._others]
        kept = np.concatenate([holding.kept for holding in pool])
        return bool(np.ptp(kept)) or len({holding.part.net and holding.part.net.line for holding in pool}) > 1

    def _approximation(self) -> str | None:
        """Each holding bears a share of the whole pool's risk, and so of its approximations."""
        parts = [holding.part for holding in (self._own, *self._others)]
        if any(part.stand_in is not None for part in parts):
            return "another origin's risk"
        is_open = any(((part.gross.weights > 0) & (part.gross.weights < 1)).any() for part in parts)
        return "earned part of an origin" if is_open else None

    def _description(self) -> str:
        """The triangle, origins and model, as the results show them."""
        own, part, line = self._own, self._own.part, self._own.part.line
        first, last = str(line.origins[part.origins[0]]), str(line.origins[part.origins[-1]])
        origins = first if first == last else f"{first} to {last}"
        pooled = set(part.origins).union(*(other.part.origins for other in self._others))
        if len(pooled) > len(part.origins):
            origins += f" as a part of {len(pooled)}"

        kind = "incurred; " if own.is_incurred else ""
        details = [
            f"{line.name} ({kind}{FREQUENCY_NAMES[line.triangle.periods_per_year]}; {line.form})",
            f"origins {origins}",
        ]
        for origin in part.origins:
            if line.earned[origin] < 1:
                details.append(f"{line.origins[origin]} approximated as {line.earned[origin]:.1%} earned")
        if part.stand_in is not None:
            details.append(f"approximated by origin {line.origins[part.stand_in]}")
        details.append(f"{self._model} on Mack's error")
        if not own.is_incurred and (scale := own.scale(own.group.discounting.current)) != 1:
            details.append(f"scaled by {scale:.4g} to the best estimate")
        if part.net is not None:
            details.append(f"net triangle {part.net.line.name} ({part.net.line.form})")
        return ", ".join(details)


def _curve_of(other: Group, group: Group, curve: Curve) -> Curve:
    """The curve for another group of the pool, when `group` is valued on `curve`.

    A group with a curve of its own stays on it. One that shares the curve moves with it, as far as it goes.
    """
    if other.discounting.name != group.discounting.name or curve is group.discounting.current:
        return other.discounting.current
    return _carried_on(curve, other.discounting.current)


@functools.lru_cache(maxsize=32)  # A holding keeps its scale for each curve, so the curve must be the same.
def _carried_on(curve: Curve, longer: Curve) -> Curve:
    return curve.then(longer, curve.end) if longer.end > curve.end else curve
