"""A table of quantiles by conditional quadrature: from the lines through the median, then from other lines.

A table has a column for each node. Its rows are the score, the loss, the loss's slope and the score's error.
"""

import functools

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distributions.computed_loss import LAST_SCORE
from xlriskadj.core.rates.exact.conditional_monte_carlo.table import tail_nodes
from xlriskadj.core.rates.exact.conditional_quadrature.line_sets import BODY, DEPTHS, TAIL, LineSets
from xlriskadj.core.rates.exact.quantile_curve import QuantileCurve, rising_nodes

# The aims and depths that are tried in turn to carry the table further into a tail, the cheapest first. The
# third may join on where the first could not.
_EXTENSIONS = [(TAIL, DEPTHS[0]), (TAIL / 2, DEPTHS[0]), (TAIL, DEPTHS[0]), (TAIL, DEPTHS[1])]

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


def quadrature_table(sets: LineSets, reach: float) -> QuantileCurve | None:
    """The quantile function, accurate out to the score `reach`; `None` where the lines cannot give it."""
    if not sets.serve(0.0):
        return None
    accurate_part = functools.cache(functools.partial(_accurate_part, sets, reach))
    table, complete = accurate_part(0.0, DEPTHS[0])
    if not table.size:
        return None
    for side in (-1, 1):
        is_complete = side in complete
        for aim, depth in _EXTENSIONS:
            if is_complete:
                break
            more, ends = accurate_part(side * aim, depth)
            known, new = side * table[0], side * more[0]
            if new.size and new.min() <= known.max() < new.max():
                table = _joined(table[:, known <= max(new.min(), BODY)], more, side)
                is_complete = side in ends
        if not is_complete:
            # What is left of this tail needs the general method.
            if (rest := tail_nodes(sets.terms.total, float((side * table[0]).max()), side, reach)) is None:
                return None
            table = _joined(table, rest, side)
    return QuantileCurve.through(table[0], table[1], table[2])


def _accurate_part(sets: LineSets, reach: float, aim: float, depth: int) -> tuple[FloatArray, set[int]]:
    """The unbroken run of accurate nodes about the aim, and the sides on which it completes the table."""
    table = sets.nodes(aim, depth)
    for _ in range(_MOST_HALVINGS):
        growth = np.clip(np.abs(table[0]) / BODY, 1.0, LAST_SCORE / BODY) ** 4
        allowed = _TABLE_ERROR * growth * np.maximum(np.abs(table[1]), sets.std)
        first, last = _accurate_run(table, allowed, aim)
        if last - first < 2:
            break
        run = slice(first, last + 1)
        beyond = {
            side: _losses_beyond(table, end, side, allowed[end], reach)
            for side, end in ((-1, first), (1, last))
            if side * aim >= 0
        }
        further = [loss for losses in beyond.values() for loss in losses or ()]
        new = np.sort(np.append(_losses_between(table[:, run], allowed[run], reach), further))
        if not new.size:
            return table[:, run], {side for side, losses in beyond.items() if losses is None}
        table = np.insert(table, table[1].searchsorted(new), sets.lines(aim, depth).nodes(new), axis=1)
    return table[:, :0], set()


def _accurate_run(table: FloatArray, allowed: FloatArray, aim: float) -> tuple[int, int]:
    """The first and the last node of the run."""
    scores, _, slopes, errors = table
    accurate = (errors < _MOST_SCORE_ERROR) & (errors * slopes <= allowed)
    joined = accurate[1:] & accurate[:-1] & (scores[1:] > scores[:-1])
    middle = int(np.abs(np.where(np.isnan(scores), 0.0, scores) - aim).argmin())
    starts = np.flatnonzero(~joined[:middle] | (scores[1 : middle + 1] <= -LAST_SCORE))
    stops = np.flatnonzero(~joined[middle:] | (scores[middle:-1] >= LAST_SCORE))
    return starts[-1] + 1 if starts.size else 0, middle + stops[0] if stops.size else len(joined)


def _losses_between(run: FloatArray, allowed: FloatArray, reach: float) -> FloatArray:
    """The middles of the cells that are too coarse for the spline."""
    scores, losses, slopes, _ = run
    curve = QuantileCurve.through(scores, losses, slopes)
    least = _SPLINE_SHARE * np.minimum(allowed[1:], allowed[:-1])
    coarse = (scores[1:] - scores[:-1] > _WIDEST_CELL) | (curve.unit * curve.spline_errors() > least)
    matters = (scores[1:] > -reach) & (scores[:-1] < reach) & (losses[1:] - losses[:-1] > least)
    middles: FloatArray = (losses[1:] + losses[:-1])[coarse & matters] / 2
    return middles


def _losses_beyond(
    table: FloatArray, end: int, side: int, allowed: float, reach: float
) -> list[float] | None:
    """Where more nodes could carry a run on from its `end`; `None` if it needs none.

    It needs none at the score `reach`, or where the curve lies flat against a bound of the loss.
    """
    scores, losses, slopes, _ = table
    if side * scores[end] >= reach:
        return None
    if not 0 <= (outer := end + side) < len(scores):
        return [*(losses[end] + side * max(slopes[end], allowed / 10) * _FURTHER)]
    if not side * scores[outer] >= reach:
        return []
    is_flat = max(abs(losses[outer] - losses[end]), slopes[end]) <= _SPLINE_SHARE * allowed
    return None if is_flat else [(losses[end] + losses[outer]) / 2]


def _joined(table: FloatArray, more: FloatArray, side: int) -> FloatArray:
    """The table, and those of some more nodes that lie beyond it on one side."""
    beyond = side * more[0] > (side * table[0]).max() + _NARROWEST_JOINT
    return rising_nodes(np.hstack([table[:3], more[:3, beyond]][::side]))
