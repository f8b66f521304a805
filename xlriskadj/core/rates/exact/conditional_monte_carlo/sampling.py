"""Where to lay the lines for one quantile. The choice sets how fast the integral converges, not its value.

Pilot runs find the principal components of the total's gradient where it crosses the quantile (Constantine
2015). The first is the lines' direction, and the others are the lattice's axes. Where rare shocks across the
lines matter, the points are also shifted to them: importance sampling from a mixture, weighted by the balance
heuristic (Veach and Guibas 1995). The constants were found by trial on `benchmarks/exact_accuracy.py`.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distributions.loss import TailMeasure
from xlriskadj.core.matrix_products import one_blas_thread
from xlriskadj.core.rates import standard_normal as normal
from xlriskadj.core.rates.bounds import direction
from xlriskadj.core.rates.exact.conditional.lines import Crossings, Lines
from xlriskadj.core.rates.exact.conditional.terms import Terms, unit_vectors
from xlriskadj.core.rates.exact.conditional_monte_carlo.lattice import MOST_AXES
from xlriskadj.core.rates.exact.quantile_curve import LARGEST_LOG, TINY
from xlriskadj.core.rates.roots import solve
from xlriskadj.core.work import spend

# A pilot run has this many lines, and a plan takes at most this many runs. The seed is arbitrary.
_PILOT_LINES, _PILOT_RUNS, _PILOT_SEED = 128, 3, 29

# A pilot run looks for its quantile within this many scores of a first guess, and to this many.
_PILOT_BRACKET, _PILOT_MISS = 1.2, 0.01

# The score of an unknown amount is sought on lines long enough for the first, and capped at the second.
_UNKNOWN_SCORE, _MOST_SCORE = 5.0, 7.0

# A line goes on until the chance beyond it is exp(-6.5^2 / 2), or 7e-10, of that beyond the quantile.
_LINE_MARGIN = 6.5

# Crossings are bracketed on a grid of z. It has this many cells to a unit of z, or this many to a unit of the
# log of the ratio of two terms if that is more; and half as many where the total can only rise.
_CELLS_BY_Z, _CELLS_BY_LOG, _MOST_CELLS = 4.0, 1.5, 1000

# Beyond this score the search starts from the design point, which takes this many steps to find.
_TAIL_SCORE, _DESIGN_STEPS = 2.5, 6

# Two directions are alike above the first of these cosines, and the same above the second.
_ALIKE, _SAME = 0.95, 0.995

# The least weight of a crossing in the principal components, so that remote ones still count.
_LEAST_WEIGHT = 1e-3

# Rare shocks are sought on a grid of the leading axes, and along the own directions of some of the terms.
_SEARCHED_AXES, _AXIS_STEPS = 3, (0.0, -2, 2, -4, 4)
_SEARCHED_TERMS, _TERM_STEPS = 24, (-5, -3.5, 3.5, 5)

# A place needs a centre if it adds at least exp(-14), or 1e-6, of the most that any place adds, and one
# point there would outweigh that most by exp(5).
_LOG_MATERIAL, _LOG_OUTLIER, _MOST_CENTRES = -14, 5, 20


@dataclass(frozen=True)
class SamplingPlan:
    """In the space of shocks: the lines' direction, the lattice's axes, and the centres of the mixture.

    `axes` and `centres` hold a vector in each row. `is_complete` is false if more centres were needed, so
    that no estimate of the error could be trusted.
    """

    direction: FloatArray
    axes: FloatArray
    centres: FloatArray
    is_complete: bool = True

    @classmethod
    def along(cls, direction: FloatArray) -> "SamplingPlan":
        return cls(direction, np.empty((0, len(direction))), np.zeros((1, len(direction))))

    def shocks(self, points: FloatArray, generator: np.random.Generator) -> FloatArray:
        """The points on the axes, padded with seeded antithetic draws in the directions that they leave."""
        shocks = points @ self.axes
        if len(self.axes) + 1 < len(self.direction):
            spanned = np.vstack([self.direction, self.axes])
            draws = generator.standard_normal(((len(points) + 1) // 2, len(self.direction)))
            draws -= draws @ spanned.T @ spanned
            shocks[::2] += draws
            shocks[1::2] -= draws[: len(points) // 2]
        return shocks

    def log_weights(self, shocks: FloatArray) -> FloatArray:
        """The log likelihood ratio: the normal density over the sum of those about each centre."""
        if len(self.centres) == 1:
            return np.zeros(len(shocks))
        logs = shocks @ self.centres.T - (self.centres**2).sum(axis=1) / 2
        weights: FloatArray = -np.logaddexp.reduce(logs, axis=1)
        return weights


class PilotRuns:
    """Makes sampling plans for a total."""

    def __init__(self, terms: Terms) -> None:
        self.terms, self._loadings = terms, terms.own_loadings(_SEARCHED_TERMS)
        gradient = direction(terms.total, terms.total.log_medians)
        self._start = gradient if gradient.any() else unit_vectors(self._loadings)[-1]

    def lines(
        self, plan: SamplingPlan, shocks: FloatArray, score: float, measure: TailMeasure = "var"
    ) -> Lines:
        """A line through each row of `shocks`, long enough for the measure at the score."""
        slopes, reach = self.terms.to_terms(plan.direction), math.hypot(score, _LINE_MARGIN)
        least, most = min(slopes.min(), 0.0), max(slopes.max(), 0.0)
        # A term's mean lies about its slope, so a tail mean needs the crossings out there too.
        low, high = (least - reach, most + reach) if measure == "tvar" else (-reach, reach)
        rising = (self.terms.signs * slopes).min() >= 0
        step = (2.0 if rising else 1.0) / max(_CELLS_BY_Z, _CELLS_BY_LOG * (most - least))
        grid = np.linspace(low, high, min(math.ceil((high - low) / step), _MOST_CELLS) + 1)
        spend(1e6 + len(shocks) * (50 * len(slopes) + len(grid) * (12 + len(slopes) / 4)))
        return Lines(self.terms.signs, self.terms.logs, slopes, self.terms.to_terms(shocks), grid)

    @one_blas_thread()
    def for_score(self, score: float, start: SamplingPlan | None = None) -> tuple[SamplingPlan, float]:
        """A plan for the quantile at a score, and roughly that quantile. `start` is a nearby score's plan."""
        plan = start or SamplingPlan.along(self._start)
        if abs(score) > _TAIL_SCORE:
            design = self._design_direction(score)
            plan = plan if abs(design @ plan.direction) > _ALIKE else SamplingPlan.along(design)
        for _ in range(_PILOT_RUNS):
            amount, crossings = _rough_quantile(self._pilot_lines(plan, score), score)
            plan, before = self._principal_components(plan, crossings), plan
            if abs(before.direction @ plan.direction) > _SAME and len(before.axes):
                break
        return plan, amount

    @one_blas_thread()
    def for_amount(self, amount: float) -> tuple[SamplingPlan, float]:
        """A plan for the chance of exceeding an amount, and roughly that amount's score."""
        plan = SamplingPlan.along(self._start)
        for run in range(_PILOT_RUNS):
            crossings = self._pilot_lines(plan, _UNKNOWN_SCORE).cross(amount, with_terms=True)
            score = float(
                np.clip(-ndtri(np.clip(crossings.chances().mean(), 0, 1)), -_MOST_SCORE, _MOST_SCORE)
            )
            if run == 0 and abs(score) > _TAIL_SCORE:
                plan = SamplingPlan.along(self._design_direction(score))
            else:
                plan = self._principal_components(plan, crossings)
        return plan, score

    @one_blas_thread()
    def with_centres(
        self, plan: SamplingPlan, amount: float, score: float, measure: TailMeasure
    ) -> SamplingPlan:
        """Add centres where rare shocks across the direction carry a material part of the answer."""
        axes = plan.axes[:_SEARCHED_AXES]
        steps = np.array(np.meshgrid(*[_AXIS_STEPS] * len(axes))).reshape(
            len(axes), len(_AXIS_STEPS) ** len(axes)
        )
        across = self._loadings - np.outer(self._loadings @ plan.direction, plan.direction)
        # Of a term that lies along the lines, only rounding is left.
        across = across[np.linalg.norm(across, axis=1) > 1e-6 * np.linalg.norm(self._loadings, axis=1)]
        places = np.vstack([steps.T @ axes, across, *(unit_vectors(across) * step for step in _TERM_STEPS)])
        lines = self.lines(plan, places, score, measure)
        crossings = lines.cross(amount)
        values, log_scales = crossings.chances(above=score >= 0 or measure == "tvar"), np.zeros(len(places))
        if measure == "tvar":
            parts = lines.exponents + lines.slopes**2 / 2 + np.log(np.abs(crossings.shares(lines.slopes)))
            log_scales = np.maximum(parts.max(axis=1), 0.0)
            values = np.exp(parts - log_scales[:, None]) @ lines.signs - amount * values * np.exp(-log_scales)
        logs = np.where(values > 0, np.log(values) + log_scales, -np.inf)
        log_masses = logs - (places**2).sum(axis=1) / 2
        material = log_masses > log_masses.max() + _LOG_MATERIAL
        while True:
            missed = material & (logs + plan.log_weights(places) > log_masses.max() + _LOG_OUTLIER)
            if not missed.any() or len(plan.centres) == _MOST_CENTRES:
                return replace(plan, is_complete=not missed.any())
            centre = places[np.where(missed, log_masses, -np.inf).argmax()]
            plan = replace(plan, centres=np.vstack([plan.centres, centre]))

    def _pilot_lines(self, plan: SamplingPlan, score: float) -> Lines:
        generator = np.random.default_rng(_PILOT_SEED)
        points = generator.standard_normal((_PILOT_LINES // 2, len(plan.axes)))
        return self.lines(plan, plan.shocks(np.vstack([points, -points]), generator), score)

    def _design_direction(self, score: float) -> FloatArray:
        """The direction in which shocks of a score's length move the total furthest, from many starts."""
        directions = np.vstack([self._start, unit_vectors(self._loadings), -unit_vectors(self._loadings)])
        for _ in range(_DESIGN_STEPS):
            logs = self.terms.logs + score * self.terms.to_terms(directions)
            tried, directions = directions, self.terms.nearer_design_point(directions, logs)
        totals = self.terms.relative(logs).sum(axis=1) * np.exp(np.minimum(logs.max(axis=1), LARGEST_LOG))
        best: FloatArray = tried[np.argmax(np.where(tried.any(axis=1), score * totals, -np.inf))]
        return best

    def _principal_components(self, plan: SamplingPlan, crossings: Crossings) -> SamplingPlan:
        """The plan from the gradients at the crossings, each weighted by the root of its density."""
        if not crossings.lines.size:
            return plan
        weights = np.maximum(np.exp((np.min(crossings.places**2) - crossings.places**2) / 4), _LEAST_WEIGHT)
        gradients = self.terms.steepest(crossings.terms) * weights[:, None]
        axes = np.linalg.svd(gradients, full_matrices=False)[2][: MOST_AXES + 1]
        # An arbitrary fixed vector settles each axis's sign, which would otherwise vary between machines.
        axes *= np.where(axes @ np.cos(np.arange(axes.shape[1])) < 0, -1.0, 1.0)[:, None]
        return replace(
            SamplingPlan.along(axes[0] * math.copysign(1, axes[0] @ plan.direction)), axes=axes[1:]
        )


def _rough_quantile(lines: Lines, score: float) -> tuple[float, Crossings]:
    """The quantile of the total over these lines alone, and its crossings."""
    totals = np.nan_to_num(lines.values * lines.scales).ravel()
    side = 1 if score < 0 else -1
    order = np.argsort(side * totals)
    tails = np.cumsum(normal.density(lines.grid)[order % len(lines.grid)])
    places = tails.searchsorted(tails[-1] * ndtr(side * (score + _PILOT_BRACKET * np.array([-1, 1, 0]))))
    bracket = totals[order[np.minimum(places, len(tails) - 1)]]
    # The search is in asinh(amount / unit). A unit well below both ends makes that nearly their logarithm.
    unit = max(np.abs(bracket).min() / 100, np.abs(bracket).max() * 1e-290, TINY)
    low, high, guess = np.arcsinh(bracket / unit)
    seen = []

    def miss(share: FloatArray) -> tuple[FloatArray, FloatArray]:
        height = low + share * (high - low)
        amount = float(unit * np.sinh(height[0]))
        crossings = lines.cross(amount, with_terms=True)
        seen.append((amount, crossings))
        reached = side * ndtri(np.clip(crossings.chances(above=side < 0).mean(keepdims=True), 0, 1))
        slope = crossings.densities().mean() * unit * np.cosh(height) * (high - low) / normal.density(reached)
        return np.where(np.abs(reached - score) < _PILOT_MISS, 0.0, reached - score), slope

    solve(
        miss, np.zeros(1), np.ones(1), np.nan_to_num(np.array([guess - low]) / (high - low)), tolerance=1e-6
    )
    return seen[-1]
