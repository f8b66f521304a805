"""What is believed of sigma after the data, with or without an expert's prior, as weighted points."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlriskadj.core.arrays import FloatArray, sums_from
from xlriskadj.core.experience.sigma import Evidence
from xlriskadj.core.uncertainty.bayes import InverseGamma
from xlriskadj.errors import NumericalError

_NEGLIGIBLE = 1e-11
_LEAST_OVER_MEDIAN = 1 / 30
_MOST_SIGMA = 3.0


@dataclass(frozen=True, eq=False)
class SigmaPosterior:
    """A rule for averaging over sigma: rising `sigmas`, and `weights` that add up to 1.

    The last weight includes `beyond`, the chance of the sigmas too large to have a point of their own.

    The sigmas and their `median` refer to the same length of period as the evidence that they came from.
    """

    sigmas: FloatArray
    weights: FloatArray
    beyond: float
    median: float

    def times(self, factor: float) -> "SigmaPosterior":
        """The belief about `factor` times sigma, such as the sigma of a shorter period."""
        return SigmaPosterior(factor * self.sigmas, self.weights, self.beyond, factor * self.median)


def sigma_posterior(evidence: Evidence, prior: InverseGamma | None = None) -> SigmaPosterior:
    """The posterior of s = sigma^2: the prior times (s + noise)^(-degrees/2) exp(-SS / (2 (s + noise))).

    SS is degrees times the mean square. Without an expert the prior is 1 / (s + noise). Without noise the
    posterior is inverse gamma, as in Frankland et al.'s appendix.
    """
    degrees, noise = evidence.degrees, evidence.noise
    sum_squares = degrees * evidence.mean_square
    size = evidence.mean_square + noise if prior is None else prior.scale / prior.shape
    if not size:
        raise NumericalError(
            "the experience equals the expected rates in every cell, so it gives no distribution for sigma. "
            "Give real experience, or a prior."
        )

    def log_density(log_sigmas: FloatArray) -> FloatArray:
        variances = np.exp(2 * log_sigmas)
        totals = variances + noise
        if prior is None:
            log_prior = np.log(variances / totals)
        else:
            # Measure log variance from the prior's mode, which avoids cancellation under a very firm prior.
            excess = 2 * log_sigmas - math.log(size)
            log_prior = -prior.shape * (excess + np.expm1(-excess))
        logs: FloatArray = log_prior - degrees / 2 * np.log(totals) - sum_squares / (2 * totals)
        return logs

    log_sigmas, weights = _trapezoidal_rule(log_density, math.log(size) / 2)
    sigmas, cumulative = np.exp(log_sigmas), np.cumsum(weights)
    median = math.exp(np.interp(0.5, cumulative - weights / 2, log_sigmas))
    if median >= 1:
        raise NumericalError(f"the experience points to a sigma of about {median:.2g}. Check its units.")
    kept = (cumulative > _NEGLIGIBLE) & (sums_from(weights) > _NEGLIGIBLE)
    first, last = np.flatnonzero(kept & (sigmas > _LEAST_OVER_MEDIAN * median) & (sigmas < _MOST_SIGMA))[
        [0, -1]
    ]
    beyond = float(weights[last + 1 :].sum())
    weights[first] = cumulative[first]
    weights[last] += beyond
    return SigmaPosterior(sigmas[first : last + 1], weights[first : last + 1], beyond, median)


def _trapezoidal_rule(
    log_density: Callable[[FloatArray], FloatArray], centre: float
) -> tuple[FloatArray, FloatArray]:
    """Evenly spaced points and their weights, as far apart as will integrate the density to 1e-6."""
    low, high = centre - 40, centre + 60
    for _ in range(4):
        grid = np.linspace(low, high, 2001)
        logs = log_density(grid)
        first, last = np.flatnonzero(logs > logs.max() - 36)[[0, -1]]
        low, high = grid[max(first - 1, 0)], grid[min(last + 1, len(grid) - 1)]
    top = logs.max()
    step = min(0.3, (high - low) / 16)
    for _ in range(20):
        points = np.arange(low, high, step)
        rules = [np.exp(log_density(points + shift * step) - top) for shift in (0, 1 / 3, 2 / 3)]
        if np.ptp(np.sum(rules, axis=1)) < 1e-6 * rules[0].sum():
            break
        step *= 0.8
    return points, rules[0] / rules[0].sum()
