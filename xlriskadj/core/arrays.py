"""Types and small tools shared by the mathematics."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]

Progress = Callable[[float, str], None]
"""Told the share done, from 0 to 1, and the step in hand. It raises `Cancelled` to stop the work."""


def no_progress(share: float, step: str) -> None:
    """The `Progress` of work that nobody watches."""


def sums_from(values: FloatArray) -> FloatArray:
    """Each entry plus all that follow it, along the last axis."""
    return values[..., ::-1].cumsum(axis=-1)[..., ::-1]
