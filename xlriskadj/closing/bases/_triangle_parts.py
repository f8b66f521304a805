"""The part of a triangle that a row of `Risks` holds, and a group's claims as the sum of its parts."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xlriskadj.closing.bases._basis import Context
from xlriskadj.closing.bases._triangles import Line
from xlriskadj.closing.model.group import GroupKey
from xlriskadj.core.arrays import FloatArray
from xlriskadj.inputs.tables import Record
from xlriskadj.inputs.triangles.table import TRIANGLES

NET = "net triangle"
"""The column of `Risks` that names the same claims net of an excess of loss."""


@dataclass(frozen=True)
class Part:
    """The origins of a triangle that one row holds. Origins are given by their places, oldest first.

    Attributes:
        record: The row of `Risks`.
        line: The gross triangle.
        net: The same claims net of an excess of loss, if the row names such a triangle.
        origins: The origins of the row's group.
        pool: The origins of all the groups that it diversifies with on this triangle, its own among them. The
            row bears its share of the risk of their total.
    """

    record: Record
    line: Line
    net: Line | None
    origins: tuple[int, ...]
    pool: tuple[int, ...]

    @property
    def payments(self) -> FloatArray:
        """The expected gross payments in each future period of the triangle, undiscounted."""
        payments: FloatArray = self.line.payments[list(self.origins)].sum(axis=0)
        return payments


@dataclass(frozen=True)
class Claims:
    """All that one group holds of the triangles.

    Attributes:
        parts: The part of each of its rows, by folded risk.
        booked: Whether the group has flows in `CashFlows`. If not, the triangles' payments are its flows.
    """

    parts: Mapping[str, Part]
    booked: bool

    @property
    def distinct_parts(self) -> list[Part]:
        """One part for each triangle, since a triangle that two risks name is still paid only once."""
        by_line = {part.line: part for part in self.parts.values()}
        return list(by_line.values())

    def payments(self, periods: int) -> FloatArray:
        """The expected gross payments in each of so many periods, undiscounted."""
        total = np.zeros(periods)
        for part in self.distinct_parts:
            payments = part.payments[:periods]
            total[: len(payments)] += payments
        return total


def keep_claims(key: GroupKey, claims: Claims, context: Context) -> None:
    """Keep a group's claims for when its rows are read."""
    context.shared[TRIANGLES.name, key] = claims


def claims_of(key: GroupKey, context: Context) -> Claims | None:
    """The claims kept for a group, which also serve its addition. After a fault in them there are none."""
    claims: Claims | None = context.shared.get((TRIANGLES.name, key.whole))
    return claims
