"""The sets of lines for one total: each aimed at a score, and through a sparse grid of some depth."""

import functools

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.rates.exact.conditional.terms import Terms
from xlriskadj.core.rates.exact.conditional_quadrature.axes import principal_axes
from xlriskadj.core.rates.exact.conditional_quadrature.grid_lines import GridLines
from xlriskadj.core.rates.models import LognormalSum

# The sparse grids that are tried in turn. On 20 axes they have 165, 540 and 1,701 points.
DEPTHS = (4, 5, 6)

# Lines through the median serve the scores out to the first of these. Beyond it a tail may need lines of
# its own, aimed at the second, which is about midway to the last score.
BODY, TAIL = 3.0, 5.0

# Where a unit across the lines moves a score by more than this, the flows nearly cancel. The total is then
# more like a product than a sum, and in trials a sparse grid could be wrong without showing it.
_MOST_EFFECT = 0.3


class LineSets:
    """`std` is the total's standard deviation, or less."""

    def __init__(self, total: LognormalSum, std: float) -> None:
        self.terms, self.std = Terms(total), std
        self.axes = functools.cache(functools.partial(principal_axes, self.terms))
        self._nodes: dict[tuple[float, int], FloatArray] = {}

    def serve(self, aim: float) -> bool:
        return all(self.axes(score).effect <= _MOST_EFFECT for score in (0.0, aim))

    def lines(self, aim: float, depth: int) -> GridLines:
        return _recent_lines(self, aim, depth)

    def nodes(self, aim: float, depth: int) -> FloatArray:
        """`GridLines.nodes` at the mean line's losses on the aim's side."""
        if (aim, depth) not in self._nodes:
            lines = self.lines(aim, depth)
            losses = lines.mean_line
            on_side = aim * (losses - losses[len(losses) // 2]) >= 0
            self._nodes[aim, depth] = lines.nodes(np.unique(losses[on_side]))
        return self._nodes[aim, depth]


@functools.lru_cache(maxsize=8)
def _recent_lines(sets: LineSets, aim: float, depth: int) -> GridLines:
    """Lines are too large to keep for each of a closing's thousands of rows, and are quickly made again."""
    return GridLines(sets.terms, sets.axes(aim), depth)
