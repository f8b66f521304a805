"""A claims triangle, and the discount factors of its future periods."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.discounting import as_curve, discount_factors
from xlriskadj.errors import InputError

Kind = Literal["paid", "incurred"]


@dataclass(frozen=True, eq=False)
class Triangle:
    """Cumulative `amounts` of shape (origins, developments), oldest origin first, with NaN where unknown.

    An origin period lasts `origin_length` development periods, of which a year has `periods_per_year`. So
    each row is that much shorter than the one above, unless both are complete. A row's latest cell is always
    known; an earlier one may be missing. `origins` and `developments` are the user's labels, and the latter
    are evenly spaced. The first column stands `first_age` development periods after its origin began. Amounts
    of the `kind` "incurred" include case reserves.
    """

    amounts: FloatArray
    origins: tuple[str, ...]
    developments: tuple[float, ...]
    periods_per_year: int = 1
    origin_length: int = 1
    first_age: float = 1.0
    kind: Kind = "paid"

    @classmethod
    def of(cls, amounts: FloatArray, periods_per_year: int = 1, origin_length: int = 1) -> "Triangle":
        """A triangle whose origins and developments are numbered from 1."""
        height, width = amounts.shape
        origins = tuple(map(str, range(1, height + 1)))
        return cls(amounts, origins, tuple(range(1, width + 1)), periods_per_year, origin_length)

    @cached_property
    def ages(self) -> NDArray[np.intp]:
        """Each origin's column on the latest diagonal. For an old origin it may lie past the last column."""
        newest = int(np.isfinite(self.amounts[-1]).nonzero()[0][-1])
        return np.arange(
            newest + self.origin_length * (len(self.amounts) - 1), newest - 1, -self.origin_length
        )

    @cached_property
    def latest_columns(self) -> NDArray[np.intp]:
        """The column of each origin's latest amount."""
        columns: NDArray[np.intp] = np.minimum(self.ages, len(self.developments) - 1)
        return columns

    @cached_property
    def latest(self) -> FloatArray:
        """Each origin's latest amount."""
        return self.amounts[np.arange(len(self.amounts)), self.latest_columns]

    def time_passed(self, months_ago: float = 0.0) -> FloatArray:
        """The share of each origin's time that had passed so many months before the latest diagonal."""
        periods = self.ages + self.first_age - months_ago * self.periods_per_year / 12
        return np.clip(np.round(periods / self.origin_length, 9), 0.0, 1.0)

    def development(self, column: int) -> float:
        """The label of a column, which may lie in the tail."""
        first, second = self.developments[:2]
        return first + column * (second - first)

    def earlier(self, diagonals: int) -> "Triangle":
        """The triangle as it stood that many development periods ago, when it must have had a cell."""
        ages = self.ages[self.ages >= diagonals] - diagonals
        kept = self.amounts[: len(ages), : ages[0] + 1]
        amounts = np.where(np.arange(kept.shape[1]) <= ages[:, None], kept, np.nan)
        if np.isnan(amounts[np.arange(len(ages)), np.minimum(ages, kept.shape[1] - 1)]).any():
            raise InputError("the triangle then had a missing cell on its latest diagonal.")
        return replace(
            self,
            amounts=amounts,
            origins=self.origins[: len(ages)],
            developments=self.developments[: kept.shape[1]],
        )


def mid_period_factors(spot_rates: FloatArray, periods: int, periods_per_year: int) -> FloatArray:
    """The value now of 1 paid in the middle of each of periods 1, 2, ..., of shape (periods,).

    `spot_rates` are annual, by maturity in years. A single rate is a flat curve.
    """
    curve = as_curve(spot_rates, -(-periods // periods_per_year))
    return discount_factors(curve, (np.arange(periods) + 0.5) / periods_per_year)
