"""Conditional quadrature: exact along one direction in the space of shocks, and a sparse grid across it.

Integrating one direction out leaves a smooth function of the others, on which a sparse grid converges fast
(Bayer, Siebenmorgen and Tempone 2018). Under the sticky model a few axes hold nearly all the rest of the
risk, so some 160 lines serve every quantile. The error estimate shows where they do not.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from xlriskadj.core.distributions.computed_loss import LAST_SCORE
from xlriskadj.core.distributions.loss import TailMeasure
from xlriskadj.core.rates import standard_normal as normal
from xlriskadj.core.rates.exact.approximation import Approximation
from xlriskadj.core.rates.exact.conditional_quadrature.grid_lines import Integrals
from xlriskadj.core.rates.exact.conditional_quadrature.line_sets import BODY, DEPTHS, TAIL, LineSets
from xlriskadj.core.rates.exact.conditional_quadrature.table import quadrature_table
from xlriskadj.core.rates.exact.quantile_curve import QuantileCurve, rising_nodes

# Two grids can both miss a kink that only the coarser suspects. So one depth more is credited with no more
# than this cut in the error.
_MOST_GAIN = 5

# A mean excess can seem settled while a kink still unsettles the tail probability. So it is given only if
# that is within this share of itself.
_MOST_TAIL_ERROR = 1e-3

# Newton's method ends within this many scores of the level, where one more step leaves about its square.
_NEAR, _MOST_STEPS = 3e-4, 4


class Quadrature(LineSets):
    """The `Method` of conditional quadrature."""

    def curve(self, reach: float) -> QuantileCurve | None:
        return quadrature_table(self, reach)

    def measures(self, measure: TailMeasure, level: float) -> Iterator[Approximation]:
        score = float(ndtri(level))
        if not self.serve(aim := _aim(score)):
            return
        scores, losses, slopes, _ = rising_nodes(self.nodes(aim, DEPTHS[0]))
        if not (len(scores) and scores[0] < score < scores[-1]):
            return
        loss = float(QuantileCurve.through(scores, losses, slopes)(np.array([score]))[0])
        coarser: Integrals | None = None
        for depth in DEPTHS:
            for _ in range(_MOST_STEPS):
                found = _doubted(self.lines(aim, depth).at(loss, with_excess=measure == "tvar"), coarser)
                gap, slope = score - found.score, float(normal.density(found.score) / found.pdf)
                if not (abs(gap) < 1 and slope > 0):
                    return
                start, loss = loss, loss + gap * slope
                if abs(gap) < _NEAR:
                    break
            coarser = found
            if measure == "var":
                # The last step's own error is the gap squared times the curve's bend, here taken as 3.
                yield Approximation(loss, found.error / found.pdf + 3 * gap**2 * slope, slope)
            elif found.error <= _MOST_TAIL_ERROR * min(level, 1 - level):
                # TVaR is the least value of x + E max(D - x, 0) / (1 - level), so a miss in x counts squared.
                miss = (abs(gap) * slope + found.error / found.pdf) ** 2 * found.pdf
                width = found.excess / (1 - level)
                yield Approximation(start + width, (found.excess_error + miss) / (1 - level), width)

    def probabilities(self, loss: float) -> Iterator[tuple[float, float]]:
        score = self.lines(0.0, DEPTHS[0]).at(loss).score if self.serve(0.0) else math.nan
        if abs(score) < LAST_SCORE and self.serve(_aim(score)):
            found: Integrals | None = None
            for depth in DEPTHS:
                found = _doubted(self.lines(_aim(score), depth).at(loss), found)
                yield found.cdf, found.error


def _doubted(found: Integrals, coarser: Integrals | None) -> Integrals:
    """The integrals, with no less error than the next coarser grid leaves room for."""
    if coarser is None:
        return found
    return found._replace(
        error=max(found.error, coarser.error / _MOST_GAIN),
        excess_error=max(found.excess_error, coarser.excess_error / _MOST_GAIN),
    )


def _aim(score: float) -> float:
    return 0.0 if abs(score) <= BODY else math.copysign(TAIL, score)
