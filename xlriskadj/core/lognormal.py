"""Risk measures of one lognormal variable exp(mu + sigma Z) (Rodrigues 2023, 2.33 to 2.35 with one term)."""

import math

from scipy.special import log_ndtr, ndtri


def value_at_risk(level: float, mu: float, sigma: float) -> float:
    """The quantile at `level`."""
    return math.exp(mu + sigma * ndtri(level))


def tail_value_at_risk(level: float, mu: float, sigma: float) -> float:
    """The mean above the quantile: exp(mu + sigma^2/2) Phi(sigma - z) / (1 - level)."""
    return math.exp(mu + sigma**2 / 2 + log_ndtr(sigma - ndtri(level)) - math.log1p(-level))


def left_tail_value_at_risk(level: float, mu: float, sigma: float) -> float:
    """The mean below the quantile: exp(mu + sigma^2/2) Phi(z - sigma) / level."""
    return math.exp(mu + sigma**2 / 2 + log_ndtr(ndtri(level) - sigma) - math.log(level))
