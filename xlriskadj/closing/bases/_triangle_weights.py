"""The weight of each origin in a triangle's loss, which is the weighted sum of the origins' losses.

A weight is the product of three things, and of a discount factor:

1. The earned part of the origin, which the row's `Cut` holds.
2. The present value of its group's flows over that of the group's origins. The error of incurred claims is
   not scaled so, since it is already that of all that is unpaid.
3. For the net loss, the share that quota shares leave.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from xlriskadj.closing.bases._basis import Context, fault
from xlriskadj.closing.bases._triangle_parts import NET, NET_ESTIMATE, Claims, Cut, Part, claims_of
from xlriskadj.closing.model.group import PAID_AFTER, Group, GroupKey
from xlriskadj.closing.model.treaty import Cession, share_kept
from xlriskadj.core.arrays import FloatArray, ratios, sums_from
from xlriskadj.core.claims.losses import scale_to
from xlriskadj.core.claims.run_off import Weighted
from xlriskadj.core.curve import Curve
from xlriskadj.errors import InputError


class View(NamedTuple):
    """How a holding's claims are valued.

    Attributes:
        curve: The curve, on the closing's time axis.
        start: The month from which payments count, and to which they are discounted.
        all_flows: Whether the flows beyond the contract boundary count.
        net: Whether only what an excess of loss leaves counts.
        months: The boundaries of some periods.
        shares: The share of the payments that counts in each of those periods, and after the last.
    """

    curve: Curve
    start: float
    all_flows: bool
    net: bool
    months: FloatArray
    shares: FloatArray

    def shares_over(self, boundaries: FloatArray) -> FloatArray:
        """The share that counts, averaged over what is left of each of some other periods."""
        boundaries = np.maximum(boundaries, self.start)
        # One more period, long enough to outlast the others, carries the last share on.
        months = np.append(self.months, self.months[-1] + boundaries[-1] + 1)
        counted_so_far = np.append(0.0, np.cumsum(np.append(self.shares, self.shares[-1]) * np.diff(months)))
        return ratios(np.diff(np.interp(boundaries, months, counted_so_far)), np.diff(boundaries))

    @property
    def discount_to_start(self) -> float:
        return float(self.curve.factors(np.array([min(self.start / 12, self.curve.end)]))[0])


@dataclass(frozen=True, eq=False)
class Holding:
    """One group's claims under one risk. Amounts are in the group's currency, as entered.

    Attributes:
        cessions: The treaties that cover the row.
        net_factor: What brings the net claims to their own booked best estimate, after the gross scale.
    """

    group: Group
    claims: Claims
    risk: str
    cessions: Sequence[Cession]
    net_factor: float = 1.0
    _scales: dict[tuple[Curve, bool], float] = field(default_factory=dict, init=False)

    @property
    def part(self) -> Part:
        return self.claims.parts[self.risk]

    @property
    def is_incurred(self) -> bool:
        return self.part.line.triangle.kind == "incurred"

    @functools.cached_property
    def kept(self) -> FloatArray:
        """The share that quota shares leave in each of the group's periods."""
        ceded = [cession.shares[: self.group.periods] for cession in self.cessions if cession.with_ra]
        return share_kept(ceded) if ceded else np.ones(self.group.periods)

    def weighted(self, view: View) -> Weighted:
        """The triangle with a weight for each origin and future period."""
        is_net = view.net and self.part.net is not None
        cut = self.part.net if view.net and self.part.net else self.part.gross
        ladder = cut.line.mack.ladder
        boundaries = cut.line.period_months * np.arange(ladder.periods + 1.0)
        factor = self.net_factor if is_net else 1.0
        if self.is_incurred:
            values, discounts = self.unpaid(view, np.array([view.start]))
            weights = np.outer(cut.weights, np.full(ladder.periods, discounts[0]))
            return Weighted(cut.line.mack, weights, np.full(ladder.periods, factor * values[0]))
        factors = self._discount_factors(cut, view.curve) * view.shares_over(boundaries)
        factor *= self.scale(view.curve, view.all_flows) / view.discount_to_start
        weights = np.outer(cut.weights, factor * factors)
        return Weighted(cut.line.mack, weights, sums_from((cut.line.payments * weights).sum(axis=0)))

    def unpaid(self, view: View, months: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The present value of what counts of the flows after some dates, and that over the flows' sum."""
        future = self.group.future(view.curve, self._periods(view.all_flows))
        flows = self.group.runs["base"]
        counted = replace(future, share=view.shares_over(future.months))
        values = future.at(counted.tails(flows), months) / view.discount_to_start
        sums = future.at(sums_from(future.remaining(flows)), months)
        return values, np.where((sums > 0) & (values > 0), ratios(values, sums), 0.0)

    def scale(self, curve: Curve, all_flows: bool = False) -> float:
        """The present value of the group's flows over that of its paid triangles' reserve."""
        if (curve, all_flows) not in self._scales:
            best_estimate, reserve = present_value(self.group, curve, all_flows), self.reserve(curve)
            if math.isclose(best_estimate, reserve, rel_tol=1e-12):
                return self._scales.setdefault((curve, all_flows), 1.0)
            try:
                self._scales[curve, all_flows] = scale_to(best_estimate, reserve) if best_estimate else 0.0
            except InputError as error:
                raise error.at(f"in {self.group.key}") from None
        return self._scales[curve, all_flows]

    def reserve(self, curve: Curve) -> float:
        """The expected gross payments of all the group's triangles, discounted to the valuation date."""
        return sum(self.discounted(part.gross, curve) for part in self.claims.distinct_parts)

    def discounted(self, cut: Cut, curve: Curve) -> float:
        """The expected payments of a cut, discounted to the valuation date."""
        return float(cut.payments @ self._discount_factors(cut, curve))

    def _discount_factors(self, cut: Cut, curve: Curve) -> FloatArray:
        """The value at the valuation date of 1 paid in each future period of a triangle.

        Periods after the last in which the cut pays take that one's factor, so the curve can end there.
        """
        periods = np.minimum(np.arange(cut.line.mack.ladder.periods), cut.periods_left - 1)
        months = (periods + PAID_AFTER[self.group.discounting.timing]) * cut.line.period_months
        return curve.factors(months / 12)

    def _periods(self, all_flows: bool) -> int:
        return self.group.periods if all_flows else self.group.periods_valued


def present_value(group: Group, curve: Curve, all_flows: bool = False) -> float:
    """The base flows from period 1 on, discounted to the valuation date."""
    future = group.future(curve, group.periods if all_flows else group.periods_valued)
    return float(future.present_values(group.runs["base"]).sum())


def pool_of(key: GroupKey, risk: str, context: Context) -> dict[GroupKey, Holding]:
    """The holdings that share their risk with a group's row, its own among them. A faulty one is left out."""
    own_claims = claims_of(key, context)
    assert own_claims is not None
    pool = {}
    for member in own_claims.parts[risk].pool:
        claims = claims_of(member, context)
        if claims is None or member not in context.groups:
            continue
        if (Holding, member, risk) not in context.shared:
            cessions = context.cessions[member].get(risk, ())
            holding = Holding(context.groups[member], claims, risk, cessions)
            context.shared[Holding, member, risk] = replace(holding, net_factor=_net_factor(holding))
        pool[member] = context.shared[Holding, member, risk]
    return pool


def _net_factor(holding: Holding) -> float:
    """Without a booked net best estimate, the net claims are scaled as the gross ones are."""
    part, curve = holding.part, holding.group.discounting.current
    booked: float | None = part.record[NET_ESTIMATE]
    if part.net is None:
        if booked is not None:
            message = f'goes with a "{NET}". Name one, or clear this cell.'
            raise fault(part.record, NET_ESTIMATE, message)
        return 1.0
    if holding.is_incurred:
        gross = net = present_value(holding.group, curve)
    else:
        gross, net = (holding.scale(curve) * holding.discounted(cut, curve) for cut in (part.gross, part.net))
    if booked is None:
        if holding.is_incurred and gross:
            message = (
                "is blank, and an incurred triangle does not show what is unpaid. Enter the present value of "
                "the group's claims net of the excess of loss."
            )
            raise fault(part.record, NET_ESTIMATE, message)
        return 1.0
    if booked > gross and not math.isclose(booked, gross, rel_tol=1e-4):
        message = f"is above the gross best estimate of {gross:,.2f}. Enter a present value, in its currency."
        raise fault(part.record, NET_ESTIMATE, message)
    if net <= 0:
        message = f'"{part.net.line.name}" has no reserve to scale to it. Give that a tail, or clear this.'
        raise fault(part.record, NET_ESTIMATE, message)
    return booked / net
