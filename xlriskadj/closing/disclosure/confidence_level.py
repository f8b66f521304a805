"""The confidence level that a risk adjustment stands for (IFRS 17 paragraph 119).

It is the level at which the rows' VaRs, diversified as the method says, give the RA. They are joined by the
square-root formula, which is exact for normal losses, or by a copula, which is right for any.
"""

import contextlib
import functools
import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.method import Method
from xlriskadj.closing.model.risks import Horizon
from xlriskadj.closing.model.units import Units
from xlriskadj.closing.valuation.aggregation import copula
from xlriskadj.closing.valuation.allocation import BookedRA
from xlriskadj.closing.valuation.standalone import StandAlone, Valuation
from xlriskadj.core.aggregation.copula_sum import LOG2_POINTS, POINTS, SCORES, Marginals, score_table
from xlriskadj.core.arrays import FloatArray, sums_by
from xlriskadj.core.capital.confidence_shortcuts import confidence_from_capital
from xlriskadj.core.distributions.normal import NormalLoss
from xlriskadj.core.distributions.risk_measure import ValueAtRisk
from xlriskadj.core.distributions.transformed import scaled, unscaled
from xlriskadj.core.progress import Progress
from xlriskadj.errors import NumericalError

FoundBy = Literal["square-root formula", "gaussian copula", "t copula"]

_SCORES_AT_ONCE = 65  # This keeps the copies of a large closing's quantiles small.
_REFINEMENTS = 2
_FEWEST_BEYOND = 10  # A copula's level needs this many points above the RA.
_MANY_UNITS = 16  # Beyond this, a copula that only checks the formula uses an eighth of its points.


@dataclass(frozen=True)
class Confidence:
    """The disclosed `level`, which is `by_formula` or `by_copula`; and two shortcuts from `capital` and
    `skewness`.

    A level is `None` where it does not exist: there is no risk, or the copula or the expansion does not reach
    it.
    """

    level: float | None
    normal: float | None
    cornish_fisher: float | None
    capital: float
    skewness: float | None
    found_by: FoundBy
    by_formula: float | None
    by_copula: float | None


@dataclass(frozen=True)
class Levels:
    """The RA's level as booked, gross and net; and the gross RA's with every row brought to each horizon.

    `quantiles` are those of the gross total at `SCORES`, found as the disclosed level is.
    """

    gross: Confidence
    net: Confidence
    one_year: float | None
    lifetime: float | None
    quantiles: FloatArray


@dataclass(frozen=True)
class TotalLoss:
    """The total of some losses, one for each row, under a method's diversification."""

    closing: Closing
    method: Method
    marginals: Marginals
    progress: Progress

    @property
    def _units(self) -> Units:
        return self.closing.units(self.method.diversification, by_technique=False)

    @property
    def reads_copula(self) -> bool:
        return (
            self.method.aggregation != "correlation" or self.closing.settings["disclosed level"] == "copula"
        )

    @functools.cached_property
    def formula_is_exact(self) -> bool:
        """So it is where no unit has two risks, and for normal losses under a Gaussian copula."""
        at_risk, risks = self.marginals.at_risk, self.closing.risk_of_row
        if all(len(set(risks[rows[at_risk[rows]]])) < 2 for rows in self._units.members):
            return True
        shapes = (unscaled(x)[0] for x in self.marginals.losses)
        return self.method.copula_degrees is None and all(
            isinstance(x, NormalLoss) and not x.mean for x in shapes
        )

    def level(self, ra: float) -> float | None:
        return self.level_by_copula(ra) if self.reads_copula else self.level_by_formula(ra)

    def level_by_formula(self, ra: float) -> float | None:
        scores, curve = SCORES, self._by_formula(self.marginals.quantiles)
        for _ in range(_REFINEMENTS):
            above = np.flatnonzero(curve > ra * (1 + 1e-12))
            if not above.size or above[0] == 0:
                break
            scores = np.linspace(scores[above[0] - 1], scores[above[0]], 65)
            curve = self._by_formula(score_table(self.marginals.losses, scores))
            curve[-1] = max(curve[-1], math.nextafter(ra * (1 + 1e-12), math.inf))
        above = np.flatnonzero(curve > ra * (1 + 1e-12))
        if not above.size:  # The loss is bounded, and never passes the RA.
            return 1.0 if curve.any() else None
        step = slice(max(above[0] - 1, 0), above[0] + 1)
        return float(ndtr(np.interp(ra, curve[step], scores[step])))

    def level_by_copula(self, ra: float) -> float | None:
        if self.formula_is_exact:
            return self.level_by_formula(ra)
        totals = self._copula_quantiles[0]
        within = int(np.searchsorted(totals, ra * (1 + 1e-12), side="right"))
        is_bounded = np.all(self.marginals.is_sample | ~self.marginals.at_risk)
        return within / len(totals) if len(totals) - within >= _FEWEST_BEYOND or is_bounded else None

    def quantile(self, level: float) -> float:
        """The total's VaR under the booked aggregation."""
        if self.method.aggregation == "correlation" or self.formula_is_exact:
            return float(self._by_formula(score_table(self.marginals.losses, np.array([ndtri(level)])))[0])
        return float(self._copula_quantiles[0, math.ceil(level * POINTS - 1e-9) - 1])

    def quantiles(self) -> FloatArray:
        """The total at each of `SCORES`. Gains diversify as losses do."""
        if self.reads_copula and not self.formula_is_exact:
            totals = self._copula_quantiles[1]
            return np.asarray(
                totals[np.minimum((ndtr(SCORES) * len(totals)).astype(np.intp), len(totals) - 1)]
            )
        return self._by_formula(self.marginals.quantiles) - self._by_formula(self.marginals.quantiles, -1)

    def skewness(self) -> float | None:
        """Of the entity's total loss, under the method's copula."""
        totals = copula(self.closing, self.method, self.marginals).totals(self.marginals)
        deviation = totals.std()
        return float(np.mean(((totals - totals.mean()) / deviation) ** 3)) if deviation else None

    def _by_formula(self, quantiles: FloatArray, sign: int = 1) -> FloatArray:
        """The total at each score, of the losses or, with a `sign` of -1, of the gains."""
        units, risks = self._units, len(self.closing.risks)
        cells, totals = units.of_row * risks + self.closing.risk_of_row, []
        for first in range(0, quantiles.shape[1], _SCORES_AT_ONCE):
            amounts = np.maximum(sign * quantiles[:, first : first + _SCORES_AT_ONCE], 0)
            by_risk = sums_by(cells, units.count * risks, amounts).reshape(units.count, risks, -1)
            totals.append(self.closing.correlation.total(by_risk.transpose(0, 2, 1)).sum(axis=0))
        return np.concatenate(totals)

    @functools.cached_property
    def _copula_quantiles(self) -> FloatArray:
        """The sum of the units' VaRs at evenly spaced levels: each floored at zero, and as they are."""
        units = self._units
        points = POINTS if self.reads_copula or units.count <= _MANY_UNITS else 2**LOG2_POINTS
        totals = np.zeros((2, points))
        for number, rows in enumerate(units.members):
            self.progress(number / units.count, "Finding the confidence level")
            some = self.marginals.some(rows)
            ordered = np.sort(copula(self.closing, self.method, some).totals(some, points))
            totals += np.maximum(ordered, 0.0), ordered
        return totals


def levels(valuation: Valuation, booked: BookedRA, gross: Marginals, progress: Progress) -> Levels:
    """`gross` holds the valuation's own gross losses."""
    closing, method = valuation.closing, valuation.method
    ra = float(booked.gross.sum())
    total = TotalLoss(closing, method, gross, progress)
    as_booked = net = _confidence(total, ra, _booked_level(valuation, valuation.gross))
    if closing.treaties:
        net_total = replace(total, marginals=Marginals.of(valuation.net.losses, closing.risk_of_row))
        known = _booked_level(valuation, valuation.net) if method.ceded_ra == "difference" else None
        net = _confidence(net_total, max(float(booked.net @ valuation.issued), 0.0), known)

    def over(horizon: Horizon) -> float | None:
        losses = list(gross.losses)
        for index, (row, loss) in enumerate(zip(closing.rows, valuation.losses, strict=True)):
            if (
                row.over(horizon) is not loss.expected
                and loss.future.months[-1] > 12
                and row.group.issued_with_ra
            ):
                losses[index] = scaled(row.over(horizon).loss(loss.future), valuation.point.scale(row.group))
        if all(new is old for new, old in zip(losses, gross.losses, strict=True)):
            return as_booked.level
        return replace(total, marginals=Marginals.of(losses, closing.risk_of_row, progress)).level(ra)

    return Levels(as_booked, net, over("one year"), over("lifetime"), total.quantiles())


def _booked_level(valuation: Valuation, stand_alone: StandAlone) -> float | None:
    """The level that was set, where every row is a VaR at that one level."""
    chosen = {(technique.name, technique.measure) for technique in valuation.closing.techniques}
    name, measure = chosen.pop()
    is_var = not chosen and name == "confidence level" and isinstance(measure, ValueAtRisk)
    return measure.parameter if is_var and np.all(stand_alone.scales == 1) else None


def _confidence(total: TotalLoss, ra: float, booked_level: float | None) -> Confidence:
    method, capital_level = total.method, total.closing.settings["capital level"]
    found_by: FoundBy = "t copula" if method.aggregation == "t copula" else "gaussian copula"
    found_by = found_by if total.reads_copula else "square-root formula"
    if not total.marginals.quantiles.any():
        return Confidence(None, None, None, 0.0, None, found_by, None, None)
    known = booked_level if ra > 0 else None
    on_formula = method.aggregation == "correlation"
    by_formula = known if known and on_formula else total.level_by_formula(ra)
    if known and not on_formula:
        by_copula: float | None = known
    else:
        by_copula = by_formula if total.formula_is_exact else total.level_by_copula(ra)
    capital, skewness = total.quantile(capital_level), total.skewness()
    normal = skewed = None
    if capital > 0:
        normal = confidence_from_capital(ra, capital, capital_level)
        with contextlib.suppress(NumericalError):
            skewed = confidence_from_capital(ra, capital, capital_level, skewness)
    level = by_copula if total.reads_copula else by_formula
    return Confidence(level, normal, skewed, capital, skewness, found_by, by_formula, by_copula)
