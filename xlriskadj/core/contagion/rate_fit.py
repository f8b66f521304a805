"""The interest rate's drift and volatility from its history, and the external jumps that it made."""

import math
from dataclasses import dataclass

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.errors import InputError


@dataclass(frozen=True)
class RateFit:
    """Estimates and their standard errors, per step between two observations."""

    drift: float
    drift_error: float
    volatility: float
    volatility_error: float


def fit_rate(rates: FloatArray) -> RateFit:
    """A geometric Brownian motion, from positive rates at equal steps. The variance is the unbiased one."""
    if len(rates) < 3:
        raise InputError(f"a volatility needs at least 3 rates, and there are {len(rates)}. Give more.")
    changes = np.diff(np.log(rates))
    count, variance = len(changes), float(changes.var(ddof=1))
    return RateFit(
        drift=float(changes.mean()) + variance / 2,
        drift_error=math.sqrt(variance / count + variance**2 / (2 * (count - 1))),
        volatility=math.sqrt(variance),
        volatility_error=math.sqrt(variance / (2 * (count - 1))),
    )


def barrier_hits(rates: FloatArray, barrier: float) -> FloatArray:
    """The external jumps since the rate before, at each rate. The credited rate starts at the first one."""
    rises = np.log(np.maximum.accumulate(rates) / rates[0]) / math.log1p(barrier)
    return np.diff(np.floor(rises + 1e-9), prepend=0.0)
