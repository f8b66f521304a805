"""A lognormal amount less its mean, in closed form."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distributions.loss import LossDistribution
from xlriskadj.core.distributions.risk_measure import Measure


@dataclass(frozen=True)
class LognormalLoss(LossDistribution):
    """amount (exp(sigma X - sigma^2 / 2) - 1), with X standard normal. A negative amount is an inflow."""

    amount: float
    sigma: float

    @classmethod
    def with_deviation(cls, mean: float, deviation: float) -> "LognormalLoss":
        """The loss on an amount with this mean and standard deviation."""
        return cls(mean, math.sqrt(math.log1p((deviation / mean) ** 2)))

    @property
    def mean(self) -> float:
        return 0.0

    @property
    def std(self) -> float:
        return abs(self.amount) * math.sqrt(math.expm1(self.sigma**2))

    @property
    def reliable_score(self) -> float:
        return math.inf

    def quantile(self, level: float) -> float:
        return float(self.score_quantiles(np.array([ndtri(level)]))[0])

    def tail_mean(self, level: float) -> float:
        return self.amount * (float(ndtr(self._slope - ndtri(level))) / (1 - level) - 1)

    def cdf(self, loss: float) -> float:
        if loss / self.amount <= -1:
            return float(self.amount < 0)
        return float(ndtr((math.log1p(loss / self.amount) + self.sigma**2 / 2) / self._slope))

    def score_quantiles(self, scores: FloatArray) -> FloatArray:
        return self.amount * np.expm1(self._slope * scores - self.sigma**2 / 2)

    @property
    def _slope(self) -> float:
        """An inflow's loss rises as the rate falls."""
        return math.copysign(self.sigma, self.amount)


def lognormal_cov(measure: Measure, margin_rate: float, most: float) -> float | None:
    """The least coefficient of variation, up to `most`, at which the measure is that share of the mean."""
    from scipy.optimize import brentq

    if margin_rate <= 0:
        return 0.0 if margin_rate == 0 else None

    def excess(cov: float) -> float:
        return (measure.of(LognormalLoss.with_deviation(1.0, cov)) if cov else 0.0) - margin_rate

    for low, high in itertools.pairwise(np.linspace(0.0, most, 61).tolist()):
        if excess(high) >= 0:
            return float(brentq(excess, low, high, xtol=1e-15))
    return None
