"""The two models of the remain or survival rate, as sums of lognormal terms.

Flow t is b_t exp(mu_t + Z_t), where b_t is its best estimate and Z_t is normal with mean zero.

    lognormal (Rodrigues 2023, 3.7)   Z_t = sigma (X_1 + ... + X_t)               mu_t = -sigma^2 t / 2
    sticky (Carlehed 2022, eq. 1)     Z_t = sigma (t X_1 + (t-1) X_2 + ... + X_t) mu_t = -sigma^2 t(t+1) / 4
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

from xlriskadj.core.arrays import FloatArray

Model = Literal["lognormal", "sticky"]


@dataclass(frozen=True)
class LognormalSum(ABC):
    """The sum of amounts[i] exp(log_medians[i] + Z[i]), where Z = L X for independent standard normal X.

    `amounts` holds each term's best estimate as a present value, with outflows positive.
    """

    amounts: FloatArray

    @property
    @abstractmethod
    def log_medians(self) -> FloatArray:
        """mu: the logarithm of each term's median over its best estimate."""

    @property
    @abstractmethod
    def log_variances(self) -> FloatArray:
        """The variance of each Z."""

    @abstractmethod
    def to_terms(self, shocks: FloatArray) -> FloatArray:
        """Z = L X, from shocks of shape (..., shocks) to shape (..., terms)."""

    @abstractmethod
    def to_shocks(self, weights: FloatArray) -> FloatArray:
        """L' w: each shock's coefficient in the sum of w[i] Z[i], from (..., terms) to (..., shocks)."""

    @property
    def shock_count(self) -> int:
        return len(self.to_shocks(self.amounts))

    @property
    def log_means(self) -> FloatArray:
        """The logarithm of each term's mean over its best estimate."""
        return self.log_medians + self.log_variances / 2


@dataclass(frozen=True)
class RateSum(LognormalSum):
    """One flow a period, under one of the two models. Both products with L take O(T).

    `amounts` has shape (T,). `sigma` is the standard deviation of one period's shock to the log of the rate:
    it is per period, not per year.
    """

    sigma: float
    model: Model

    @property
    def shock_count(self) -> int:
        return len(self.amounts)

    @property
    def periods(self) -> FloatArray:
        """The period numbers 1 to T."""
        return np.arange(1.0, len(self.amounts) + 1)

    @property
    def log_medians(self) -> FloatArray:
        t = self.periods
        return -(self.sigma**2) / 2 * (t if self.model == "lognormal" else t * (t + 1) / 2)

    @property
    def log_variances(self) -> FloatArray:
        t = self.periods
        return self.sigma**2 * (t if self.model == "lognormal" else t * (t + 1) * (2 * t + 1) / 6)

    @property
    def log_means(self) -> FloatArray:
        if self.model == "lognormal":
            return np.zeros(len(self.amounts))
        t = self.periods
        return self.sigma**2 * t * (t * t - 1) / 6

    def to_terms(self, shocks: FloatArray) -> FloatArray:
        sums = shocks.cumsum(axis=-1)
        return self.sigma * (sums if self.model == "lognormal" else sums.cumsum(axis=-1))

    def to_shocks(self, weights: FloatArray) -> FloatArray:
        return self.to_terms(weights[..., ::-1])[..., ::-1]
