"""The direction of the lines and the axes across them; and checks that they can be trusted.

The lines follow the gradient at the design point: the shocks of a given length that move the total most. The
axes are those of the total's curvature there, as in second-order reliability (Breitung 1984).
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.rates.exact.conditional.terms import Terms, unit_vectors

# The smallest sparse grid in use samples this many axes.
_MOST_AXES = 20

# Steps towards the design point. The direction sets how fast the integral converges, and not its value.
_AIMING_STEPS = 8

# An axis that moves a score by less than this is left out. Its effect on a quantile is about the square.
_LEAST_EFFECT = 3e-5

# How many fixed normal vectors sample the risk that the axes leave out. The most that any finds is
# multiplied by the second number, since so few can fall short.
_PROBES, _PROBE_MARGIN = 8, 4

# Rare shocks are sought at these distances, both ways along the own directions of some terms and along the
# leading axes. Those within the last distance of the central line are the sparse grid's to find.
_DISTANCES = np.array([2.0, 3, 4, 5, 6, 7, 8, -2, -3, -4, -5, -6, -7, -8])
_SEARCHED_TERMS, _SEARCHED_AXES, _ON_THE_GRID = 6, 2, 1.5


class Axes(NamedTuple):
    """The lines' `direction` in the space of shocks, and how the terms' logarithms move: `slopes` along the
    lines, and `loadings` as axes by terms.

    `effect` is how far a unit on the first axis moves a score, and `left_out` the share of the variance that
    lies on no axis.
    """

    direction: FloatArray
    slopes: FloatArray
    loadings: FloatArray
    effect: float
    left_out: float


def principal_axes(terms: Terms, aim: float) -> Axes:
    """The axes for the quantile at the score `aim`."""

    def logs_at_aim(slopes: FloatArray) -> FloatArray:
        """The logarithm of each term's mean size across the lines, at z = `aim` along them."""
        return terms.log_means + aim * slopes - slopes**2 / 2

    along = unit_vectors(terms.to_shocks(terms.relative(terms.log_means)))
    for _ in range(_AIMING_STEPS if aim else 0):
        along = terms.nearer_design_point(along, logs_at_aim(terms.to_terms(along)))
    slopes = terms.to_terms(along)
    if len(along) == 1:
        return Axes(
            direction=along, slopes=slopes, loadings=np.empty((0, len(slopes))), effect=0.0, left_out=0.0
        )
    values = terms.relative(logs_at_aim(slopes))

    def times_hessian(shocks: FloatArray) -> FloatArray:
        return terms.to_shocks(values * terms.to_terms(shocks))

    # Two steps of subspace iteration find the leading eigenvectors, with no matrix of all the shocks.
    draws = _fixed_draws(len(along))
    spanning = np.vstack([along, times_hessian(along), times_hessian(times_hessian(draws[_PROBES:]))])
    basis = np.linalg.qr(spanning.T)[0].T[1:]
    loadings = terms.to_terms(basis)
    curvatures, vectors = np.linalg.eigh((loadings * values) @ loadings.T)
    # An axis matters by its curvature, and by the slope that it gains two scores along the lines.
    effects = np.hypot(curvatures, 2 * (loadings @ (values * slopes)) @ vectors) / abs(values @ slopes)
    axes = vectors.T[np.argsort(-effects)[: np.count_nonzero(effects > _LEAST_EFFECT)]] @ basis
    # What the axes miss of the gradient's square bounds what they miss of the variance (Poincare).
    probes = draws[:_PROBES] + np.multiply.outer(np.arange(_PROBES) - (_PROBES - 1) / 2, along)
    gradients = terms.to_shocks(values * np.exp(terms.to_terms(probes)))
    missed = gradients - gradients @ axes.T @ axes - np.outer(gradients @ along, along)
    left_out = _PROBE_MARGIN * np.max((missed**2).sum(axis=1) / (gradients**2).sum(axis=1))
    return Axes(
        direction=along,
        slopes=slopes,
        loadings=terms.to_terms(axes),
        effect=float(effects.max()),
        left_out=float(left_out),
    )


def unseen_outcomes(terms: Terms, axes: Axes) -> tuple[FloatArray, FloatArray]:
    """Some losses that a sparse grid would not foresee, and roughly the chance of each.

    They lie off the grid, where the total falls along the lines. A tail may have a second cause there.
    """
    if not len(axes.loadings) or (terms.signs * axes.slopes).min() >= 0:
        return np.empty(0), np.empty(0)
    own = unit_vectors(terms.own_loadings(_SEARCHED_TERMS))
    rays = np.vstack([terms.to_terms(own), axes.loadings[:_SEARCHED_AXES]])
    across = np.ones(len(rays))
    across[: len(own)] = np.sqrt(np.abs(1 - (own @ axes.direction) ** 2))
    sizes = np.exp(np.multiply.outer(_DISTANCES, rays) + terms.logs)
    distances = np.abs(_DISTANCES)[:, None]
    unseen = (sizes @ (terms.signs * axes.slopes) < 0) & (distances * across > _ON_THE_GRID)
    return (sizes @ terms.signs)[unseen] - terms.best_estimate, ndtr(-distances)[unseen.nonzero()[0], 0]


@functools.lru_cache(maxsize=8)
def _fixed_draws(shocks: int) -> FloatArray:
    """Normal vectors for the probes and for the iteration. The seed is arbitrary."""
    return np.random.default_rng(0).standard_normal((_PROBES + _MOST_AXES - 1, shocks))
