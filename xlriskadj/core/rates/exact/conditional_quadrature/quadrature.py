"""Conditional quadrature: exact along one direction in the space of shocks, and a sparse grid across it.

Integrating one direction out leaves a smooth function of the others, on which a sparse grid converges fast
(Bayer, Siebenmorgen and Tempone 2018). Under the sticky model a few axes hold nearly all the rest of the
risk, so some 160 lines serve every quantile. The error estimate shows where they do not.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distributions.computed_loss import LAST_SCORE
from xlriskadj.core.distributions.loss import TailMeasure
from xlriskadj.core.rates import standard_normal as normal
from xlriskadj.core.rates.exact.approximation import Approximation
from xlriskadj.core.rates.exact.conditional_monte_carlo.table import tail_nodes
from xlriskadj.core.rates.exact.conditional_quadrature.axes import principal_axes
from xlriskadj.core.rates.exact.conditional_quadrature.grid_lines import GridLines, Integrals
from xlriskadj.core.rates.exact.quantile_curve import QuantileCurve, rising_nodes
from xlriskadj.core.rates.models import LognormalSum

# The sparse grids that are tried in turn. On 20 axes they have 165, 540 and 1,701 points.
_DEPTHS = (4, 5, 6)

# Two grids can both miss a kink that only the coarser suspects. So one depth more is credited with no more
# than this cut in the error.
_MOST_GAIN = 5

# Where a unit across the lines moves a score by more than this, the flows nearly cancel. The total is then
# more like a product than a sum, and in trials a sparse grid could be wrong without showing it.
_MOST_EFFECT = 0.3

# A mean excess can seem settled while a kink still unsettles the tail probability. So it is given only if
# that is within this share of itself.
_MOST_TAIL_ERROR = 1e-3

# Lines through the median serve the scores out to the first of these. Beyond it a tail may need lines of
# its own, aimed at the second, which is about midway to the last score.
_BODY, _TAIL = 3.0, 5.0

# The aims and depths that are tried in turn to carry the table further into a tail, the cheapest first.
_EXTENSIONS = [(_TAIL, _DEPTHS[0]), (_TAIL / 2, _DEPTHS[0]), (_TAIL, _DEPTHS[0]), (_TAIL, _DEPTHS[1])]

# The table's error over the larger of the quantile and the standard deviation. Beyond the body it may grow
# as the fourth power of the score, to 0.5% at the last.
_TABLE_ERROR = 1e-4

# A tail probability that is off by more than this many scores is too rough for its error to be trusted.
_MOST_SCORE_ERROR = 0.03

# A cell of the table is halved if it spans more scores than this, or if the spline takes more than this
# share of the error allowed. Twenty halvings close in on a bound of the loss to a millionth of a cell.
_WIDEST_CELL, _SPLINE_SHARE, _MOST_HALVINGS = 0.75, 0.2, 20

# Where two sets of lines meet, nodes nearer than this would turn a small disagreement into a wrong slope.
_NARROWEST_JOINT = 0.1

# Where the nodes end too soon, more are put this many scores further along the tangent.
_FURTHER = np.array([0.25, 0.5, 0.75, 1.0])

# Newton's method ends within this many scores of the level, where one more step leaves about its square.
_NEAR, _MOST_STEPS = 3e-4, 4


class Quadrature:
    """The `Method` of conditional quadrature. `std` is the total's standard deviation, or less."""

    def __init__(self, total: LognormalSum, std: float) -> None:
        self.total, self._std = total, std
        self.axes = functools.cache(functools.partial(principal_axes, total))
        self._tables: dict[tuple[float, int], tuple[FloatArray, QuantileCurve | None]] = {}

    def measures(self, measure: TailMeasure, level: float) -> Iterator[Approximation]:
        score = float(ndtri(level))
        if not self._applies(aim := _aim(score)):
            return
        _, guesses = self._table(aim, _DEPTHS[0])
        if guesses is None or not guesses.scores[0] < score < guesses.scores[-1]:
            return
        loss = float(guesses(np.array([score]))[0])
        coarser: Integrals | None = None
        for depth in _DEPTHS:
            for _ in range(_MOST_STEPS):
                found = _doubted(self._lines(aim, depth).at(loss, with_excess=measure == "tvar"), coarser)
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
        score = self._lines(0.0, _DEPTHS[0]).at(loss).score if self._applies(0.0) else math.nan
        if abs(score) < LAST_SCORE and self._applies(_aim(score)):
            found: Integrals | None = None
            for depth in _DEPTHS:
                found = _doubted(self._lines(_aim(score), depth).at(loss), found)
                yield found.cdf, found.error

    def curve(self, reach: float) -> QuantileCurve | None:
        """The table out to the score `reach`: from the lines through the median, then from other lines."""
        if not self._applies(0.0):
            return None
        accurate_part = functools.cache(functools.partial(self._accurate_part, reach))
        table, complete = accurate_part(0.0, _DEPTHS[0])
        if not table.size:
            return None
        for side, is_complete in zip((-1, 1), complete, strict=True):
            for aim, depth in _EXTENSIONS:
                if is_complete:
                    break
                more, ends = accurate_part(side * aim, depth)
                known, new = side * table[0], side * more[0]
                if new.size and new.min() <= known.max() < new.max():
                    table = _joined(table[:, known <= max(new.min(), _BODY)], more, side)
                    is_complete = ends[side > 0]
            if not is_complete:
                # What is left of this tail needs the general method.
                if (rest := tail_nodes(self.total, float((side * table[0]).max()), side, reach)) is None:
                    return None
                table = _joined(table, rest, side)
        return QuantileCurve.through(table[0], table[1], table[2])

    def _applies(self, aim: float) -> bool:
        return all(self.axes(score).effect <= _MOST_EFFECT for score in (0.0, aim))

    def _lines(self, aim: float, depth: int) -> GridLines:
        return _recent_lines(self, aim, depth)

    def _table(self, aim: float, depth: int) -> tuple[FloatArray, QuantileCurve | None]:
        """The nodes at the mean line's losses on the aim's side, and their curve whatever its errors."""
        if (aim, depth) not in self._tables:
            lines = self._lines(aim, depth)
            losses, middle = lines.mean_line, len(lines.mean_line) // 2
            table = lines.nodes(np.unique(losses[aim * (losses - losses[middle]) >= 0]))
            scores, losses, slopes, _ = rising_nodes(table)
            curve = QuantileCurve.through(scores, losses, slopes) if len(scores) > 1 else None
            self._tables[aim, depth] = table, curve
        return self._tables[aim, depth]

    def _accurate_part(self, reach: float, aim: float, depth: int) -> tuple[FloatArray, tuple[bool, bool]]:
        """The unbroken run of accurate nodes about the aim, and whether each of its ends completes the table.

        An end does so at the score `reach`, or where the curve lies flat against a bound of the loss.
        """
        table, _ = self._table(aim, depth)
        for _ in range(_MOST_HALVINGS):
            scores, losses, slopes, errors = table
            growth = np.clip(np.abs(scores) / _BODY, 1.0, LAST_SCORE / _BODY) ** 4
            allowed = _TABLE_ERROR * growth * np.maximum(np.abs(losses), self._std)
            accurate = (errors < _MOST_SCORE_ERROR) & (errors * slopes <= allowed)
            joined = accurate[1:] & accurate[:-1] & (scores[1:] > scores[:-1])
            middle = int(np.abs(np.nan_to_num(scores) - aim).argmin())
            starts = np.flatnonzero(~joined[:middle] | (scores[1 : middle + 1] <= -LAST_SCORE))
            stops = np.flatnonzero(~joined[middle:] | (scores[middle:-1] >= LAST_SCORE))
            first = starts[-1] + 1 if starts.size else 0
            last = middle + stops[0] if stops.size else len(joined)
            if last - first < 2:
                break
            run = table[:, first : last + 1]
            curve = QuantileCurve.through(run[0], run[1], run[2])
            coarse = np.diff(run[0]) > _WIDEST_CELL
            least = _SPLINE_SHARE * np.minimum(allowed[first:last], allowed[first + 1 : last + 1])
            coarse |= curve.unit * curve.spline_errors() > least
            coarse &= np.minimum(np.abs(run[0, 1:]), np.abs(run[0, :-1])) < reach
            cells = first + np.flatnonzero(coarse & (np.diff(run[1]) > least))
            wanted, complete = [(losses[cells] + losses[cells + 1]) / 2], []
            for side, end in ((-1, first), (1, last)):
                done = side * scores[end] >= reach
                if done or side * aim < 0:
                    pass
                elif not 0 <= end + side < len(scores):
                    wanted.append(losses[end] + side * max(slopes[end], allowed[end] / 10) * _FURTHER)
                elif side * scores[end + side] >= reach:
                    done = (
                        max(abs(losses[end + side] - losses[end]), slopes[end])
                        <= _SPLINE_SHARE * allowed[end]
                    )
                    wanted.append(np.array([] if done else [(losses[end] + losses[end + side]) / 2]))
                complete.append(bool(done))
            if not (new := np.sort(np.concatenate(wanted))).size:
                return run, (complete[0], complete[1])
            table = np.insert(table, losses.searchsorted(new), self._lines(aim, depth).nodes(new), axis=1)
        return table[:, :0], (False, False)


@functools.lru_cache(maxsize=8)
def _recent_lines(method: Quadrature, aim: float, depth: int) -> GridLines:
    """Lines are too large to keep for each of a closing's thousands of rows, and are quickly made again."""
    return GridLines(method.total, method.axes(aim), depth)


def _doubted(found: Integrals, coarser: Integrals | None) -> Integrals:
    if coarser is None:
        return found
    return found._replace(
        error=max(found.error, coarser.error / _MOST_GAIN),
        excess_error=max(found.excess_error, coarser.excess_error / _MOST_GAIN),
    )


def _aim(score: float) -> float:
    return 0.0 if abs(score) <= _BODY else math.copysign(_TAIL, score)


def _joined(table: FloatArray, more: FloatArray, side: int) -> FloatArray:
    """The table, and those of some more nodes that lie beyond it on one side."""
    beyond = side * more[0] > (side * table[0]).max() + _NARROWEST_JOINT
    return rising_nodes(np.hstack([table[:3], more[:3, beyond]][::side]))
