"""The sets of rows within which risks offset one another."""

import functools
from collections.abc import Hashable, Sequence

import numpy as np

from xlriskadj.core.arrays import FloatArray, Indices, sums_by


class Units:
    """Rows that bear the same label form a unit. Arrays have the rows along their first axis."""

    def __init__(self, labels: Sequence[Hashable]) -> None:
        places: dict[Hashable, int] = {}
        numbers = [places.setdefault(label, len(places)) for label in labels]
        self.of_row: Indices = np.array(numbers, dtype=np.intp)
        self.count = len(places)

    @functools.cached_property
    def members(self) -> list[Indices]:
        """The rows of each unit."""
        if not self.count:
            return []
        order = np.argsort(self.of_row, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(self.of_row[order])) + 1)

    def total(self, by_row: FloatArray) -> FloatArray:
        """For each row, the sum over its unit."""
        return sums_by(self.of_row, self.count, by_row)[self.of_row]
