"""The mean and variance of a sum of lognormal terms (Rodrigues 2023, 2.39 and 2.40)."""

import math

import numpy as np
from scipy.special import exprel

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.rates.models import LognormalSum, RateSum

_ROWS = 256


def drift(total: LognormalSum) -> float:
    """The mean of the total less its best estimate. It is infinite where it is beyond a float's range."""
    paid = total.amounts != 0
    logs = total.log_means[paid]
    if logs.max(initial=0.0) > 300:
        return _times_exp(float(total.amounts[paid] @ np.exp(logs - logs.max())), float(logs.max()))
    return float(total.amounts[paid] @ np.expm1(logs))


def standard_deviation(total: LognormalSum) -> float:
    """The standard deviation of the total. It is infinite where it is beyond a float's range."""
    paid = np.flatnonzero(total.amounts)
    if not paid.size:
        return 0.0
    size = float(np.abs(total.amounts).max())
    amounts = total.amounts / size
    if isinstance(total, RateSum) and total.model == "lognormal" and total.sigma**2 * len(amounts) < 300:
        # The loss is a martingale whose step t is B_t (e^Y - 1) times what is then in force.
        tails, variance = amounts[::-1].cumsum()[::-1], total.sigma**2
        steps = tails**2 @ np.exp(variance * np.arange(len(tails)))
        return size * total.sigma * math.sqrt(exprel(variance) * steps)
    logs = np.log(np.abs(amounts[paid])) + total.log_means[paid]
    top = float(np.max(logs + total.log_variances[paid] / 2))
    variance = 0.0
    for start in range(0, len(paid), _ROWS):
        rows = slice(start, start + _ROWS)
        units = (paid[rows, None] == np.arange(len(amounts))).astype(np.float64)
        covariances = total.spread(total.gather(units))[:, paid]
        variance += float(
            np.sign(amounts[paid[rows]])
            @ scaled_growth(logs[rows, None] + logs - 2 * top, covariances)
            @ np.sign(amounts[paid])
        )
    return _times_exp(size * math.sqrt(max(variance, 0.0)), top)


def scaled_growth(logs: FloatArray, covariances: FloatArray) -> FloatArray:
    """exp(logs) (exp(covariances) - 1), with no overflow on the way."""
    gains = -np.sign(covariances) * np.expm1(-np.abs(covariances))
    values: FloatArray = np.exp(logs + np.maximum(covariances, 0.0)) * gains
    return values


def _times_exp(factor: float, exponent: float) -> float:
    if factor == 0:
        return 0.0
    log = math.log(abs(factor)) + exponent
    return math.copysign(math.exp(log) if log < 709 else math.inf, factor)
