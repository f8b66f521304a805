"""Conditional Monte Carlo: exact along one direction in the space of shocks, and a lattice rule across it.

Conditioning on all shocks but one leaves a smooth function for the lattice (Griewank, Kuo, Leovey and Sloan
2018). The terms' known means serve as control variates (Glasserman 2004, section 4.1).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distributions.loss import TailMeasure
from xlriskadj.core.matrix_products import one_blas_thread
from xlriskadj.core.rates import standard_normal as normal
from xlriskadj.core.rates.exact.approximation import ROUNDING, Approximation
from xlriskadj.core.rates.exact.conditional.terms import Terms
from xlriskadj.core.rates.exact.conditional_monte_carlo.lattice import COPIES, normal_points
from xlriskadj.core.rates.exact.conditional_monte_carlo.sampling import PilotRuns, SamplingPlan
from xlriskadj.core.rates.exact.quantile_curve import LARGEST_LOG
from xlriskadj.core.rates.models import LognormalSum
from xlriskadj.errors import AccuracyError

FEWEST_POINTS = 128  # For each copy of the lattice.

_STANDARD_ERRORS = 3.5  # Student's t at 99%, for eight copies.

# Work is counted in terms evaluated. One figure may take this much, which is some ten seconds.
_MOST_WORK = 3e8

# As timed: the pilot runs' work for each term; a line's work apart from its terms; and the volatility at
# which a line's finer grid doubles the work on its terms.
_PILOT_WORK, _LINE_WORK, _DOUBLING_VOLATILITY = 1e3, 40, 10

# A block of lines holds about twice this many terms, which stay in the processor's cache.
_BLOCK, _FEWEST_PAIRS, _MOST_PAIRS = 15_000, 32, 500

_PADDING_SEED = 23  # Arbitrary.

# Newton's method takes at most this many steps on one lattice, and ends at a miss of this many scores. The
# log of the quantile's slope is taken to change, for each score, by the last number plus the volatility.
_MOST_STEPS, _LEAST_MISS, _LEAST_BEND = 3, 1e-6, 0.2

# A term is a control variate only if its log variance across the lines is below these limits, for a
# probability and for a mean excess. For the second, the points must also find its mean to within the last.
_CONTROL_VARIANCE, _EXCESS_CONTROL_VARIANCE, _CONTROL_MISS = 1, 2, 0.05


@dataclass(frozen=True)
class Integrals:
    """The integrals at one amount. `tails` and `excesses` hold one estimate for each copy of the lattice.

    The tail is the chance above the amount if `side` is 1, and below it if -1.
    """

    side: int
    tails: FloatArray
    pdf: float
    excesses: FloatArray

    @property
    def score(self) -> float:
        return -self.side * float(ndtri(np.clip(self.tails.mean(), 0, 1)))

    @property
    def slope(self) -> float:
        """The rise of the quantile for a unit of score."""
        return float(normal.density(self.score) / self.pdf)


class ConditionalMonteCarlo:
    """Ever better estimates, each with its error. They end before `work` would pass its allowance.

    An `amount` here is a total, which is a loss plus the `best_estimate`.
    """

    def __init__(self, total: LognormalSum) -> None:
        terms, shocks = len(total.amounts), total.shock_count
        if _PILOT_WORK * (terms + 2 * shocks) > _MOST_WORK:
            raise AccuracyError(
                f"{terms:,} flows under {shocks:,} shocks are too many for the exact distribution. "
                "Use wider age bands, or longer periods."
            )
        self._terms, self._term_count = Terms(total), terms
        self.best_estimate, self.work, self.pilot = self._terms.best_estimate, 0.0, PilotRuns(self._terms)
        self._volatility = math.sqrt(self._terms.variances.max())
        self._outflows_only = self._terms.signs.min() > 0

    @property
    def is_spent(self) -> bool:
        return self.work > _MOST_WORK

    def measures(self, measure: TailMeasure, level: float) -> Iterator[Approximation]:
        """Estimates of the loss's VaR or TVaR."""
        score = float(ndtri(level))
        if measure == "tvar" and self._terms.log_means.max() > LARGEST_LOG:
            yield Approximation(math.inf if self._outflows_only else math.nan, math.inf, 0.0)
            return
        plan, amount = self.pilot.for_score(score)
        # With outflows alone, what lies below the quantile and the known mean give the tail mean.
        plan = self.pilot.with_centres(plan, amount, score, "var" if self._outflows_only else measure)
        last = None
        for count in self._counts(plan):
            for _ in range(_MOST_STEPS):
                found = self.integrate(plan, amount, count, score, measure)
                # One Newton step in the normal score. Its own error is taken from how the slope changes.
                gap = score - found.score
                step = gap * found.slope if abs(gap) < 1 else math.nan
                if measure == "var":
                    change = abs(np.divide(found.slope, last.slope) - 1) if last else 0.0
                    miss = abs(step) * (change + abs(gap) * (_LEAST_BEND + self._volatility))
                    value, noise = amount + step, float(np.divide(sampling_error(found.tails), found.pdf))
                else:
                    # TVaR is the least value of x + E max(S - x, 0) / (1 - level), so a miss in x counts
                    # squared (Rockafellar and Uryasev 2000).
                    miss = step * (found.tails.mean() - (1 - level)) / 2 / (1 - level)
                    value = amount + found.excesses.mean() / (1 - level) - miss
                    noise, miss = sampling_error(found.excesses) / (1 - level), abs(miss) / 2
                amount, last = amount + (step if math.isfinite(step) else 0.0), found
                if not (miss > max(noise, _LEAST_MISS * abs(found.slope)) and self._affords(plan, count)):
                    break
            width = found.slope if measure == "var" else value - amount
            yield Approximation(float(value) - self.best_estimate, float(noise + miss), float(width))

    def probabilities(self, loss: float) -> Iterator[tuple[float, float]]:
        """Estimates of the distribution function."""
        amount = loss + self.best_estimate
        plan, score = self.pilot.for_amount(amount)
        plan = self.pilot.with_centres(plan, amount, score, "var")
        for count in self._counts(plan):
            found = self.integrate(plan, amount, count, score, "var")
            tail = float(found.tails.mean())
            yield tail if found.side < 0 else 1 - tail, sampling_error(found.tails)

    def cost(self, plan: SamplingPlan) -> float:
        """The work for one point of the lattice."""
        terms = self._term_count * (1 + self._volatility / _DOUBLING_VOLATILITY)
        return COPIES * len(plan.centres) * (terms + len(plan.direction) / 2 + _LINE_WORK)

    @one_blas_thread()
    def integrate(
        self, plan: SamplingPlan, amount: float, count: int, score: float, measure: TailMeasure
    ) -> Integrals:
        """The integrals at an amount of about that score, on `count` points a copy."""
        self.work += count * self.cost(plan)
        side = 1 if score >= 0 or measure == "tvar" else -1
        slopes = self._terms.to_terms(plan.direction)
        generator = np.random.default_rng(_PADDING_SEED)
        # Weighted sums for each copy: of 1, the tail and the density; and of each term and its part above the
        # amount. The last sum is of how much the tail moves with each term.
        weight, tail, pdf = np.zeros((3, COPIES))
        factors, above = np.zeros((2, COPIES, len(slopes)))
        sensitivities = np.zeros(len(slopes))
        block = 2 * min(max(_BLOCK // self._term_count, _FEWEST_PAIRS), _MOST_PAIRS)
        for copies, points, log_weights in normal_points(count, len(plan.axes), block):
            across = plan.shocks(points, generator)
            for centre in plan.centres:
                shocks = across + centre
                weights = np.exp(log_weights + plan.log_weights(shocks))
                by_copy = (np.arange(COPIES)[:, None] == copies) * weights
                lines = self.pilot.lines(plan, shocks, score, measure)
                crossings = lines.cross(amount, with_terms=measure == "var")
                weight += by_copy.sum(axis=1)
                tail += by_copy @ crossings.chances(above=side > 0)
                pdf += by_copy @ crossings.densities()
                factors += by_copy @ lines.factors
                if measure == "tvar":
                    above += by_copy @ (lines.factors * crossings.shares(slopes))
                else:
                    sensitivities += (
                        weights[crossings.lines] * normal.density(crossings.places)
                    ) @ crossings.terms

        # Control variate: each term's mean is known. It can add noise where the total is not monotone along a
        # line, so keep the steadier estimate.
        tails, excesses = tail / weight, np.zeros(COPIES)
        across_variances = np.maximum(self._terms.variances - slopes**2, 0.0)
        found_means = factors / weight[:, None] * np.exp(-across_variances / 2)  # Each should be 1.
        if measure == "tvar":
            shares = above / weight[:, None] * np.exp(-across_variances / 2)
            is_control = across_variances < _EXCESS_CONTROL_VARIANCE
            is_control &= np.abs(found_means - 1).max(axis=0) < _CONTROL_MISS
            # Where the points miss much of a term's mean, all that they miss lies above the amount if every
            # flow is an outflow. If not, the centres have covered whatever lies above it.
            others = shares + (1 - found_means) if self._outflows_only else shares
            means = self._terms.signs * np.exp(self._terms.log_means)
            choices = [
                np.where(is_control, x, others) @ means - amount * tails for x in (above / factors, shares)
            ]
            excesses = min(choices, key=sampling_error)
        else:
            misses = np.where(across_variances < _CONTROL_VARIANCE, (found_means - 1) * sensitivities, 0.0)
            tails = min(tails, tails - side * (misses.sum(axis=1) / weight.sum()), key=sampling_error)
        return Integrals(side, tails, pdf.sum() / weight.sum(), excesses)

    def _counts(self, plan: SamplingPlan) -> Iterator[int]:
        """The points grow fourfold while that and its double fit the allowance; then by as much as fits."""
        count = FEWEST_POINTS
        while plan.is_complete and self._affords(plan, count):
            yield count
            steps = (4,) if self._affords(plan, (4 + 8) * count) else (8, 4)
            count *= next((step for step in steps if self._affords(plan, step * count)), 2)

    def _affords(self, plan: SamplingPlan, count: int) -> bool:
        return self.work + count * self.cost(plan) <= _MOST_WORK


def sampling_error(estimates: FloatArray) -> float:
    """The error of the mean of the copies' estimates, at about 99%."""
    scale = float(np.abs(estimates).max()) or 1.0
    deviation = float(np.std(estimates / scale, ddof=1))
    return scale * (_STANDARD_ERRORS * deviation / math.sqrt(len(estimates)) + ROUNDING)
