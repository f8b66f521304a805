"""A table of quantiles by conditional Monte Carlo, with a sampling plan of its own for each score."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distributions.computed_loss import LAST_SCORE
from xlriskadj.core.rates import standard_normal as normal
from xlriskadj.core.rates.exact.conditional_monte_carlo.estimator import (
    FEWEST_POINTS,
    ConditionalMonteCarlo,
    sampling_error,
)
from xlriskadj.core.rates.exact.conditional_monte_carlo.sampling import SamplingPlan
from xlriskadj.core.rates.exact.quantile_curve import QuantileCurve
from xlriskadj.core.rates.models import LognormalSum

_UPWARDS = (0.0, 0.75, 1.5, 2.25, 3.0, 4.0, 5.0, 6.5, LAST_SCORE)
_BOTH_WAYS = (_UPWARDS, tuple(-score for score in _UPWARDS))

# A node aims at this error in its score, over the root of the density there. It may have this many centres,
# and this much work, which is about a hundredth of one figure's.
_NODE_ERROR, _NODE_CENTRES, _NODE_WORK = 1e-4, 3, 2.5e6

# In each of four rounds, up to six cells are halved: those whose bend, weighted likewise, is above the last.
_ROUNDS, _CELLS_A_ROUND, _MOST_BEND = 4, 6, 1e-3

# A tail that is to join another table is read at steps of this many scores.
_TAIL_STEP = 0.25


class _Node(NamedTuple):
    score: float
    amount: float
    slope: float
    plan: SamplingPlan


def _rising_keys(nodes: dict[float, _Node]) -> list[float]:
    """The keys, in order, of the nodes whose score and amount are both above those of the last node kept.

    A sampled node can be far out. Unlike in `rising_nodes`, one that is dropped has no say over later ones.
    """
    kept: list[float] = []
    for key, node in sorted(nodes.items()):
        if not kept or (node.score > nodes[kept[-1]].score and node.amount > nodes[kept[-1]].amount):
            kept.append(key)
    return kept


def quantile_table(
    method: ConditionalMonteCarlo, outwards: tuple[tuple[float, ...], ...] = _BOTH_WAYS, limited: bool = False
) -> QuantileCurve | None:
    """The quantile function of the loss; `None` if it is beyond the range of a float.

    Each run of scores in `outwards` is taken in turn, so that a node starts from its neighbour's plan.
    If `limited`, it is also `None` once the method's allowance of work is spent.
    """
    nodes: dict[float, _Node] = {}

    def add(score: float, neighbour: float) -> None:
        if score in nodes or (limited and method.is_spent):
            return
        plan, amount = method.pilot.for_score(score, nodes[neighbour].plan if neighbour in nodes else None)
        mixture = method.pilot.with_centres(plan, amount, score, "var")
        mixture = replace(mixture, centres=mixture.centres[:_NODE_CENTRES])
        for count in (FEWEST_POINTS, 4 * FEWEST_POINTS, 16 * FEWEST_POINTS):
            found = method.integrate(mixture, amount, count, score, "var")
            noisy = sampling_error(found.tails) > _NODE_ERROR * math.sqrt(normal.density(found.score))
            if not noisy or 4 * count * method.cost(mixture) > _NODE_WORK:
                break
        if abs(found.score - score) < 1 and 0 < found.slope < math.inf:
            nodes[score] = _Node(found.score, amount, found.slope, plan)

    def spline() -> tuple[list[float], QuantileCurve]:
        kept = _rising_keys(nodes)
        scores, amounts, slopes = np.array([nodes[key][:3] for key in kept]).T
        # A total of one sign gets a unit so small that the heights are in effect its logarithms.
        changes_sign = amounts[0] <= 0 <= amounts[-1]
        unit = float(np.hypot(amounts, slopes).min() if changes_sign else np.abs(amounts).min() / 1e3)
        return kept, QuantileCurve.through(scores, amounts, slopes, -method.best_estimate, unit)

    for scores in outwards:
        for neighbour, score in zip([0.0, *scores], scores, strict=False):
            add(score, neighbour)
    if (limited and method.is_spent) or len({node.amount for node in nodes.values()}) < 3:
        return None
    for _ in range(_ROUNDS):
        kept, curve = spline()
        # Where the mean of two slopes is far from the secant between them, a cubic may not be enough.
        secants = np.diff(curve.heights) / np.diff(curve.scores)
        bends = np.abs((curve.slopes[1:] + curve.slopes[:-1]) / 2 / secants - 1) * np.diff(curve.scores)
        bends *= np.sqrt(normal.density((curve.scores[1:] + curve.scores[:-1]) / 2))
        for i in np.argsort(-bends)[: min(np.count_nonzero(bends > _MOST_BEND), _CELLS_A_ROUND)]:
            add((kept[i] + kept[i + 1]) / 2, kept[i])
    return None if limited and method.is_spent else spline()[1]


def tail_nodes(total: LognormalSum, start: float, side: int, reach: float) -> FloatArray | None:
    """Rows of scores, losses and slopes for one tail, from `start` scores out to `reach`.

    The lower tail is -1.
    """
    start = min(start, reach - 1.5)
    outwards = [start, *(score for score in _UPWARDS if start + _TAIL_STEP < score < reach), reach, reach + 1]
    curve = quantile_table(ConditionalMonteCarlo(total), (tuple(side * x for x in outwards),), limited=True)
    if curve is None:
        return None
    scores = side * np.arange(start, reach + _TAIL_STEP, _TAIL_STEP)[::side]
    return np.array([scores, curve(scores), curve.slope(scores)])
