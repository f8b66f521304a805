"""The mean and the variance of each period's lapses, given the periods before: a Kalman filter.

Time is in periods. The intensity is a structural part, rate * exposure, and an excess x that the jumps feed.
The first two moments of x and of the count solve linear equations, so each period's step is exact.
"""

from dataclasses import dataclass

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.contagion.gaps import gauss

_BASE, _X, _N, _XX, _XN, _NN = range(6)


@dataclass(frozen=True)
class Forecasts:
    """One-step forecasts for every period but the first, and the excess intensity expected at the end."""

    mean: FloatArray
    variance: FloatArray
    excess: float


def forecasts(
    lapses: FloatArray, base: FloatArray, hits: FloatArray, beta: float, jump: float, external_jump: float
) -> Forecasts:
    """`base` is the structural intensity and `hits` the number of external jumps in each period.

    `jump` is 1/gamma and `external_jump` is 1/delta. The first period only starts the filter.
    """
    from scipy.linalg import expm

    decay = beta - jump
    slopes = np.zeros((6, 6))
    slopes[_X, [_BASE, _X]] = jump, -decay
    slopes[_N, [_BASE, _X]] = 1
    slopes[_XX, [_BASE, _X, _XX]] = 2 * jump**2, 2 * jump**2, -2 * decay
    slopes[_XN, [_BASE, _X, _XX, _XN]] = jump, jump, 1, -decay
    slopes[_NN, [_BASE, _X, _XN]] = 1, 1, 2
    step = expm(slopes)
    inputs = np.outer(base, step[:, _BASE])
    if external_jump:
        # An external jump falls anywhere in its period, which adds the spread of its effect to the variances.
        nodes, weights = gauss(12)
        effects = expm(slopes * ((1 + nodes) / 2)[:, None, None])[:, :, [_X, _XX]] @ [
            external_jump,
            external_jump**2,
        ]
        effect = weights @ effects / 2
        x, n = (effects - effect)[:, [_X, _N]].T
        effect[_XX:] += np.array([x * x, x * n, n * n]) @ weights / 2
        inputs += np.outer(hits, effect)

    _, x_x, x_n, x_xx, x_xn, x_nn = step[:, _X].tolist()
    p_xx, p_xn, p_nn = step[_XX:, _XX].tolist()
    excess = max(float(lapses[0] - base[0]), 0.0)
    doubt = (1 + excess) * (1 + excess) * min(jump / beta, 1.0)
    means, variances = [], []
    for seen, (_, u_x, u_n, u_xx, u_xn, u_nn) in zip(lapses.tolist(), inputs.tolist(), strict=True):
        mean = u_n + x_n * excess
        variance = u_nn + x_nn * excess + p_nn * doubt
        covariance = u_xn + x_xn * excess + p_xn * doubt
        doubt = max(u_xx + x_xx * excess + p_xx * doubt - covariance * covariance / variance, 0.0)
        excess = max(u_x + x_x * excess + covariance / variance * (seen - mean), 0.0)
        means.append(mean)
        variances.append(variance)
    return Forecasts(np.array(means[1:]), np.array(variances[1:]), excess)
