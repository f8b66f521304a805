"""A grid of amounts into a checked triangle. A table and a range both end here."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.claims.triangle import Triangle
from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs.limits import Limit

Where = Callable[[int, int], str]
"""The place of the cell at a row and a column of the grid."""

FREQUENCIES = {"annual": 1, "half-yearly": 2, "quarterly": 4, "monthly": 12}
FREQUENCY_NAMES = {count: name for name, count in FREQUENCIES.items()}
"""Development periods a year."""

SIDE = Limit("origins or development periods", 600, "Use longer periods, such as quarters for months.")

_ORIGIN_LENGTHS = (1, 2, 3, 4, 6, 12)  # The ways in which an origin of up to a year divides.


def origin_length(amounts: FloatArray, where: Where, stated: int | None = None) -> int:
    """Check that the rows end on one diagonal, and return how much shorter each is than the one above.

    `amounts` has NaN for a blank, and its last column is not all blank.
    """
    height, width = amounts.shape
    SIDE.check(max(height, width), where(0, 0))
    if min(height, width) < 2:
        message = f"the triangle is {height} by {width}. Give at least two origins and two developments."
        raise InputError(Problem(where(0, 0), message))
    known = ~np.isnan(amounts)
    for row in np.flatnonzero(~known.any(axis=1))[:1].tolist():
        raise InputError(Problem(where(row, 0), "this origin has no amounts. If it has no claims, enter 0."))
    ends = width - 1 - known[:, ::-1].argmax(axis=1)
    if ends[-1] == width - 1:
        message = (
            "the last origin is filled to the last column, so nothing is left to project. Put the oldest "
            "origin first, and leave the future blank: a 0 there is read as an amount."
        )
        raise InputError(Problem(where(height - 1, width - 1), message))
    length = stated or _usual_drop(ends.tolist(), width - 1)
    # The diagonal is where most of the unfinished rows end, so that the odd one out is named.
    ages = length * np.arange(height)[::-1]
    newest = Counter((ends - ages)[ends < width - 1].tolist()).most_common(1)[0][0]
    due = np.minimum(newest + ages, width - 1)
    for row in np.flatnonzero(ends != due)[:1].tolist():
        if ends[row] < due[row]:
            message = "is blank, but is this origin's latest amount. Enter it: a blank is never read as zero."
            raise InputError(Problem(where(row, int(due[row])), message))
        message = "lies past the diagonal on which the other origins end. Clear it, or complete the others."
        raise InputError(Problem(where(row, int(ends[row])), message))
    return length


def _usual_drop(ends: list[int], last: int) -> int:
    unfinished = [end for end in ends if end < last]
    drops = Counter(drop for drop in (-np.diff(unfinished)).tolist() if drop in _ORIGIN_LENGTHS)
    if drops:
        return min(drops, key=lambda drop: (-drops[drop], drop))
    return next((length for length in _ORIGIN_LENGTHS if length >= last - unfinished[0]), 1)


def missing_corner(triangle: Triangle) -> tuple[int, int] | None:
    """The cell just past the last column, if the oldest origin alone is old enough to have an amount there.

    A blank in it leaves a sound triangle that is one step short, so only the room left for it can tell.
    """
    width = len(triangle.developments)
    return (0, width) if triangle.ages[1] < width <= triangle.ages[0] else None


def moves(amounts: FloatArray) -> tuple[int, int]:
    """How many amounts rise from one column to the next, and how many fall."""
    changes = np.diff(amounts, axis=1)
    return int((changes > 0).sum()), int((changes < 0).sum())


def fall(amounts: FloatArray) -> float:
    """The rows' deepest falls from their peaks so far, as a share of their peaks."""
    peaks = np.fmax.accumulate(amounts, axis=1)
    drops = np.where(np.isnan(amounts), 0.0, np.maximum(peaks, 0.0) - np.maximum(amounts, 0.0))
    return float(drops.max(axis=1).sum() / (np.nansum(abs(peaks[:, -1])) or 1.0))


def gaps(amounts: FloatArray) -> list[tuple[int, int]]:
    """The row and column of each blank that has an amount to its right."""
    known = ~np.isnan(amounts)
    followed = np.logical_or.accumulate(known[:, ::-1], axis=1)[:, ::-1]
    return [(row, column) for row, column in np.argwhere(followed & ~known).tolist()]


def cumulative(increments: FloatArray, where: Where) -> FloatArray:
    """Each row's running total. A missing increment is refused, since every later total depends on it."""
    for row, column in gaps(increments)[:1]:
        message = "is blank, so this origin's later totals are unknown. If nothing was paid, enter 0."
        raise InputError(Problem(where(row, column), message))
    return np.cumsum(increments, axis=1)
