"""The lognormal model's measures, from its characteristic function.

Each figure is computed twice, on grids that differ in every respect. The finer gives the figure, and the
gap to the coarser is its error estimate.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from xlriskadj.core.arrays import FloatArray, sums_from
from xlriskadj.core.distributions.loss import TailMeasure
from xlriskadj.core.rates import standard_normal as normal
from xlriskadj.core.rates.exact.approximation import ROUNDING, Approximation
from xlriskadj.core.rates.exact.characteristic_function.narrow import FourierSeries, narrow_series
from xlriskadj.core.rates.exact.characteristic_function.wide import LogSpectrum, wide_spectrum
from xlriskadj.core.rates.exact.quantile_curve import QuantileCurve

Transform = FourierSeries | LogSpectrum


class _Attempt(NamedTuple):
    """The scores that size the coarse and the fine grid of each kind, and the narrow kind's limit."""

    narrow: tuple[float, float]
    wide: tuple[float, float]
    narrow_volatility: float


# The first attempt meets the accuracy at ordinary levels, and the second in far tails.
_FIRST, _SECOND = _Attempt((5.25, 6.5), (5.5, 7.0), 0.36), _Attempt((7.0, 7.75), (7.5, 8.5), 0.2)

# As timed, the narrow grid is the quicker up to those volatilities for 40 periods. The limit grows as the
# fourth root of the periods, by at most half. Below the last ratio of periods to sigma, wide is always quick.
_TIMED_PERIODS, _MOST_GROWTH, _LEAST_PERIODS_OVER_SIGMA = 40, 1.5, 150

# A table ends at a tail probability that is still well above its grid's error.
_LEAST_NARROW, _LEAST_WIDE = 3e-8, 1e-10

# A draft comes from one grid, with no second to check it. A narrow one may have a score, within the first two
# numbers, whose square times the volatility is the third. Its error is then at most the fourth times
# phi(score), and that of the coarse wide grid is the last. Both are twice the worst found in trials.
_LEAST_DRAFT_SCORE, _MOST_DRAFT_SCORE, _DRAFT_REACH, _DRAFT_DENSITIES, _WIDE_ERROR = 3.75, 5.4, 11.5, 15, 3e-6

# A quantile is bracketed, and the gap between the grids also taken, this many scores to either side. The gap
# in a probability is also taken at this share of the loss to either side. Two grids can agree by chance.
_NEARBY_SCORES, _NEARBY_SHARE = 0.3, 0.05

# Newton's method ends within this share of the tail probability. One more step is taken, of which this share
# is counted as error. Enough steps are allowed to bisect down to a float's last digit.
_NEAR, _STEP_ERROR, _MOST_STEPS = 1e-5, 1e-3, 80

# A quantile in a spike too narrow for Newton's method is bracketed to this share of its size.
_SPIKE_WIDTH = 1e-9


class Recursion:
    """The `Method` of the characteristic-function recursion. The amounts are at most about 1."""

    def __init__(self, amounts: FloatArray, sigma: float, std: float) -> None:
        self._amounts, self._sigma, self._std = amounts, sigma, std
        self._volatility = sigma * math.sqrt(len(amounts))
        self._is_long = len(amounts) / sigma > _LEAST_PERIODS_OVER_SIGMA
        self._runs: dict[tuple[_Attempt, bool], Transform | None] = {}

    @functools.cached_property
    def curve(self) -> QuantileCurve | None:
        """The quantile function; `None` where sigma sqrt(T) is too large for any grid."""
        fine = self._run(_FIRST, fine=True)
        return fine.curve(_LEAST_NARROW if isinstance(fine, FourierSeries) else _LEAST_WIDE) if fine else None

    def draft(self, allowed: float) -> tuple[QuantileCurve, float] | None:
        """The quantile function from one grid, and the error in its probabilities.

        The narrow grid is the quicker, and serves if its error is `allowed`.
        """
        score = min(math.sqrt(_DRAFT_REACH / self._volatility), _MOST_DRAFT_SCORE)
        error = _DRAFT_DENSITIES * float(normal.density(score))
        if self._is_long and score >= _LEAST_DRAFT_SCORE and error <= allowed:
            return narrow_series(sums_from(self._amounts), self._sigma, self._std, score).curve(error), error
        wide = wide_spectrum(self._amounts, self._sigma, _FIRST.wide[False])
        return (wide.curve(_WIDE_ERROR), _WIDE_ERROR) if wide else None

    def measures(self, measure: TailMeasure, level: float) -> Iterator[Approximation]:
        if self.curve is None:
            return
        guesses = self.curve(ndtri(level) + _NEARBY_SCORES * np.array([0.0, -1, 1]))
        for coarse, fine in self._pairs():
            found = np.array(fine.at(guesses))
            cdf_gap, _, excess_gap = np.abs(found - coarse.at(guesses)).max(axis=1)
            cdf_gap, excess_gap = cdf_gap + ROUNDING, excess_gap + ROUNDING * min(self._std, 1.0)
            (loss, low, high), (cdf, pdf, excess) = guesses, found[:, 0]
            # Newton's method between brackets. The curve is so close that one step is the rule.
            for _ in range(_MOST_STEPS):
                low, high = (loss, high) if cdf < level else (low, loss)
                step = (level - cdf) / pdf
                settled = abs(level - cdf) < _NEAR * min(level, 1 - level) and pdf > 0
                if settled or not low < (low + high) / 2 < high:
                    break
                loss = loss + step if low < loss + step < high else (low + high) / 2
                (cdf,), (pdf,), (excess,) = fine.at(np.array([loss]))
            if settled:
                miss = cdf_gap / pdf + _STEP_ERROR * abs(step) + ROUNDING * abs(loss)
            else:
                step, miss = 0.0, _SPIKE_WIDTH * abs(loss)
                below, above = fine.at(np.array([loss - miss, loss + miss]))[0]
                miss = miss if below + cdf_gap < level < above - cdf_gap else math.inf
            if measure == "var":
                yield Approximation(loss + step, miss, (guesses[2] - guesses[1]) / (2 * _NEARBY_SCORES))
            else:
                # TVaR is the least value of x + E max(D - x, 0) / (1 - level), so a miss in x hardly counts.
                error = excess_gap + ROUNDING * abs(loss) + (miss + abs(step)) * (abs(level - cdf) + cdf_gap)
                yield Approximation(loss + excess / (1 - level), error / (1 - level), excess / (1 - level))

    def probabilities(self, loss: float) -> Iterator[tuple[float, float]]:
        losses = loss * (1 + _NEARBY_SHARE * np.array([0.0, -1, 1]))
        for coarse, fine in self._pairs():
            chances = fine.at(losses)[0]
            yield float(chances[0]), float(np.abs(chances - coarse.at(losses)[0]).max()) + ROUNDING

    def _pairs(self) -> Iterator[tuple[Transform, Transform]]:
        for attempt in (_FIRST, _SECOND):
            fine = self._run(attempt, fine=True)
            if fine is None or (coarse := self._run(attempt, fine=False)) is None:
                return
            yield coarse, fine

    def _run(self, attempt: _Attempt, fine: bool) -> Transform | None:
        if (attempt, fine) not in self._runs:
            growth = min(math.pow(len(self._amounts) / _TIMED_PERIODS, 0.25), _MOST_GROWTH)
            self._runs[attempt, fine] = (
                narrow_series(sums_from(self._amounts), self._sigma, self._std, attempt.narrow[fine])
                if self._is_long and self._volatility <= attempt.narrow_volatility * growth
                else wide_spectrum(self._amounts, self._sigma, attempt.wide[fine])
            )
        return self._runs[attempt, fine]
