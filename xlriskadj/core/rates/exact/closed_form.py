"""The loss where no numerical method is needed, since it rises with one normal variable.

So it does for a single term, for most totals under a single shock, and to within a few times the volatility
where that is tiny. The loss is then the lower bound's sum.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distributions.loss import TailMeasure
from xlriskadj.core.rates.bounds import lower_sum
from xlriskadj.core.rates.exact.approximation import Approximation
from xlriskadj.core.rates.models import LognormalSum
from xlriskadj.core.rates.one_factor import OneFactorSum
from xlriskadj.core.rates.roots import solve

# Below this volatility the shocks across the lower bound's direction add nothing that the accuracy would
# show.
TINY_VOLATILITY = 2e-8

# Beyond this score the normal tail is below the least float.
_FURTHEST = 40.0


@dataclass(frozen=True)
class ClosedForm:
    """`line` rises for scores up to `reach` either way. `doubt` is its error in standard deviations."""

    line: OneFactorSum
    reach: float
    doubt: float
    std: float

    def measure(self, measure: TailMeasure, level: float) -> Approximation:
        value = self.line.risk(measure, level)
        error = self.doubt * (self.std + abs(value * ndtri(level))) if self.doubt else 0.0
        return Approximation(value, error, self.std)

    def quantiles(self, scores: FloatArray) -> FloatArray:
        return self.line.losses(np.clip(scores, -self.reach, self.reach))

    def cdf(self, loss: float) -> float:
        end = np.array([min(self.reach, _FURTHEST)])
        return float(ndtr(solve(lambda z: (self.line.losses(z) - loss, self.line.rises(z)), -end, end))[0])


def closed_form(total: LognormalSum, doubt: float) -> ClosedForm | None:
    """`None` if the lower bound's sum turns back where that could matter."""
    line = lower_sum(total, 0.5, "taylor")
    reach = math.inf if doubt else line.rising_reach()
    return ClosedForm(line, reach, doubt, abs(float(line.amounts @ line.slopes))) if reach else None
