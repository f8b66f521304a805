"""A sum of lognormal terms that one normal variable drives: the form of both convex bounds."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distributions.loss import TailMeasure
from xlriskadj.core.rates import standard_normal as normal
from xlriskadj.core.rates.roots import solve

_REACH = 10.0


@dataclass(frozen=True)
class OneFactorSum:
    """The loss g(N) = sum of amounts (exp(log_means + slopes N - slopes^2 / 2) - 1), N standard normal.

    Where g rises, its measures are Rodrigues 2023, (2.33) and (2.34). Where it does not, the outcomes
    above a quantile are several intervals of N, and the same integrals are taken over those.

    Each array has one value per term. `amounts` are present values, and so is the loss.
    """

    amounts: FloatArray
    log_means: FloatArray
    slopes: FloatArray

    def risk(self, measure: TailMeasure, level: float) -> float:
        """VaR or TVaR of the loss over the best estimate."""
        return self.quantile(level) if measure == "var" else self.tail_mean(level)

    def quantile(self, level: float) -> float:
        """VaR."""
        turns = self._turns()
        return (
            float(self.losses(np.array([ndtri(level)]))[0]) if turns is None else self._tail(level, turns)[0]
        )

    def tail_mean(self, level: float) -> float:
        """TVaR."""
        turns = self._turns()
        if turns is None:
            return float(self.amounts @ tail_growth(self.log_means, self.slopes, level))
        quantile, lows, highs = self._tail(level, turns)
        # Take TVaR from the quantile and the mean excess over it. That form is insensitive to a small error
        # in the quantile.
        excess = 0.0
        for low, high in zip(lows, highs, strict=True):
            chance = float(normal.mass(low, high))
            tilted = normal.mass(low - self.slopes, high - self.slopes)
            small = normal.tail_gain(low, self.slopes) - normal.tail_gain(high, self.slopes)
            gain = np.where(np.abs(self.slopes) < 1, small, tilted - chance)
            excess += float(self.amounts @ (np.expm1(self.log_means) * tilted + gain)) - quantile * chance
        return quantile + excess / (1 - level)

    def _exponents(self, z: FloatArray) -> FloatArray:
        return np.multiply.outer(z, self.slopes) + (self.log_means - self.slopes**2 / 2)

    def losses(self, z: FloatArray) -> FloatArray:
        """g at each value of N."""
        return np.expm1(self._exponents(z)) @ self.amounts

    def rises(self, z: FloatArray) -> FloatArray:
        """g' at each value of N."""
        return np.exp(self._exponents(z)) @ (self.amounts * self.slopes)

    @property
    def _every_term_rises(self) -> bool:
        return bool((self.amounts * self.slopes).min(initial=0.0) >= 0)

    def rising_reach(self) -> float:
        """How far from zero g is known to rise, either way; zero if it turns back."""
        if self._every_term_rises:
            return math.inf
        return _REACH if self._turns() is None else 0.0

    def _derivatives(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        """g' and g'', both over a positive factor that keeps them finite."""
        exponents = self._exponents(z)
        terms = np.exp(exponents - exponents.max(axis=1, keepdims=True))
        return terms @ (self.amounts * self.slopes), terms @ (self.amounts * self.slopes**2)

    def _turns(self) -> FloatArray | None:
        """The ends of the stretches on which g is monotone; `None` if it rises throughout."""
        if self._every_term_rises:
            return None
        low, high = min(self.slopes.min(), 0.0) - _REACH, max(self.slopes.max(), 0.0) + _REACH
        cells_per_unit = 0.3 + 4 * (high - low - 2 * _REACH)
        grid = np.linspace(low, high, min(math.ceil(cells_per_unit * (high - low)), 2000) + 1)
        rising = self._derivatives(grid)[0] > 0
        if rising.all():
            return None
        cells = np.flatnonzero(rising[1:] != rising[:-1])
        turns = solve(self._derivatives, grid[cells + rising[cells]], grid[cells + ~rising[cells]])
        return np.concatenate([[low], turns, [high]])

    def _tail(self, level: float, turns: FloatArray) -> tuple[float, FloatArray, FloatArray]:
        """The quantile, and the intervals of N on which g exceeds it."""
        with np.errstate(all="ignore"):
            ends = np.nan_to_num(self.losses(turns), nan=0.0)
            ends[[0, -1]] = np.where(self._derivatives(turns[[0, -1]])[0] * [-1, 1] > 0, np.inf, -np.inf)
            rising = ends[1:] > ends[:-1]
            bottoms, tops = np.where(rising, turns[:-1], turns[1:]), np.where(rising, turns[1:], turns[:-1])
            least, most = np.minimum(ends[:-1], ends[1:]), np.maximum(ends[:-1], ends[1:])
            crossings = (bottoms + tops) / 2

            def shortfall(scaled: FloatArray) -> tuple[FloatArray, FloatArray]:
                nonlocal crossings
                loss = unit * np.sinh(scaled)
                below = np.where(loss >= most, tops, bottoms)
                above = np.where(loss <= least, bottoms, tops)
                start = np.clip(crossings, np.minimum(below, above), np.maximum(below, above))
                crossings = solve(
                    lambda z: (self.losses(z) - loss, self.rises(z)), below, above, start, 1e-11
                )
                chance = np.abs(normal.mass(np.minimum(crossings, tops), np.maximum(crossings, tops))).sum()
                pdf = np.sum(normal.density(crossings) / np.abs(self.rises(crossings)), where=below != above)
                return np.array([1 - level - chance]), pdf * unit * np.cosh(scaled)

            z = np.linspace(-_REACH, _REACH, 201)
            losses = self.losses(z)
            order = np.argsort(losses)
            cumulative = np.cumsum(normal.density(z)[order]) * (z[1] - z[0])
            guess = losses[order[min(int(np.searchsorted(cumulative, level)), len(z) - 1)]]
            unit = float(np.abs(losses[90:111]).max())
            start = np.arcsinh([guess / unit])
            quantile = unit * math.sinh(solve(shortfall, start - 60, start + 60, start)[0])
        return quantile, np.minimum(crossings, tops), np.maximum(crossings, tops)


def tail_growth(log_means: FloatArray, slopes: FloatArray, level: float) -> FloatArray:
    """Each term's mean where N exceeds its quantile, over its best estimate, less one."""
    z = float(ndtri(level))
    gains = normal.tail_gain(z, slopes) / (1 - level)
    if not log_means.any():
        return gains
    # Take the logarithm of Phi(slope - z) / (1 - level). Using log1p of the gain keeps precision where the
    # ratio is near 1.
    logs = np.log1p(np.maximum(gains, -0.5))
    if gains.min(initial=0.0) < -0.5:
        logs = np.where(gains < -0.5, log_ndtr(slopes - z) - log_ndtr(-z), logs)
    growth: FloatArray = np.expm1(log_means + logs)
    return growth
