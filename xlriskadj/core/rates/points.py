"""Fixed quasi-random points. They are the same on every call, so no result is random."""

import functools
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from xlriskadj.core.arrays import FloatArray

MOST_DIMENSIONS = 48
_KEPT = 1024


def normal_blocks(replicate: int, count: int, dimensions: int, block: int) -> Iterator[FloatArray]:
    """One scrambling of the first `count` Sobol points, as normal scores, in blocks (both powers of two)."""
    if count <= _KEPT:
        points = _first_points(replicate)[:count, :dimensions]
        yield from (points[start : start + block] for start in range(0, count, block))
    else:
        yield from _blocks(replicate, count, dimensions, min(block, count))


@functools.cache
def _first_points(replicate: int) -> FloatArray:
    return next(_blocks(replicate, _KEPT, MOST_DIMENSIONS, _KEPT))


def _blocks(replicate: int, count: int, dimensions: int, block: int) -> Iterator[FloatArray]:
    from scipy.stats import qmc

    engine = qmc.Sobol(max(dimensions, 1), rng=np.random.default_rng([17, replicate]))
    for _ in range(count // block):
        yield ndtri(engine.random(block)[:, :dimensions] + 2.0**-31)
