"""The part of a triangle that a row of `Risks` holds, and a group's claims as the sum of its parts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from xlriskadj.closing.bases._basis import Context
from xlriskadj.closing.bases._triangles import Line
from xlriskadj.closing.model.group import Flows, GroupKey
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.claims.earning import earned_weights
from xlriskadj.inputs.tables import Record
from xlriskadj.inputs.triangles.table import TRIANGLES

NET = "net triangle"
"""The column of `Risks` that names the same claims net of an excess of loss."""

NET_ESTIMATE = "net best estimate"
"""The column of `Risks` that gives the booked present value of those net claims."""


@dataclass(frozen=True, eq=False)
class Cut:
    """A triangle with a weight for each origin. It is 0 for another group's, and below 1 if part earned."""

    line: Line
    weights: FloatArray

    @classmethod
    def of(cls, line: Line, origins: tuple[int, ...], earned: FloatArray) -> "Cut":
        """What has occurred of some `origins`, given the `earned` share of every origin."""
        is_held = np.isin(np.arange(len(earned)), origins)
        return cls(line, is_held * earned_weights(line.mack, earned))

    @property
    def payments(self) -> FloatArray:
        """The expected development in each future period of the triangle, undiscounted."""
        payments: FloatArray = self.weights @ self.line.payments
        return payments

    @property
    def error(self) -> float:
        """Mack's standard error of that development."""
        return self.line.mack.error(self.weights[:, None])

    @property
    def periods_left(self) -> int:
        """How many periods the newest origin with a weight has left to run, and at least one."""
        return int(self.line.mack.ladder.future[self.weights != 0].sum(axis=1).max(initial=1))


@dataclass(frozen=True, eq=False)
class Part:
    """The origins of a triangle that one row holds. Origins are given by their places, oldest first.

    Attributes:
        record: The row of `Risks`.
        gross: Its cut of the gross triangle.
        net: Its cut of the same claims net of an excess of loss, if the row names such a triangle.
        origins: The origins of the row's group.
        pool: The groups that it diversifies with on this triangle, its own among them. The row bears its
            share of the risk of their total.
        stand_in: The origin that is weighted in place of its own, where those have no reserve to scale.
    """

    record: Record
    gross: Cut
    net: Cut | None
    origins: tuple[int, ...]
    pool: tuple[GroupKey, ...] = ()
    stand_in: int | None = None

    @property
    def line(self) -> Line:
        return self.gross.line

    def on_nearest_reserve(self) -> "Part":
        """The part as measured on the nearest origin that has a reserve, or as it is if none has."""
        reserved = np.flatnonzero(self.line.payments.sum(axis=1) > 0).tolist()
        if not reserved:
            return self
        nearest = min(reserved, key=lambda origin: abs(origin - self.origins[-1]))
        weights = np.eye(len(self.line.origins))[nearest]
        net = self.net and Cut(self.net.line, weights)
        return replace(self, gross=Cut(self.line, weights), net=net, stand_in=nearest)


@dataclass(frozen=True)
class Claims:
    """All that one group holds of the triangles.

    Attributes:
        parts: The part of each of its rows, by folded risk.
        booked: Whether the group has flows in `CashFlows`. If not, the triangles' payments are its flows.
        incurred: The flows of the claims incurred in the period, if `CashFlows` gives them.
        has_only_old_flows: Whether its booked flows leave those claims out, as a position's do.
    """

    parts: Mapping[str, Part]
    booked: bool
    incurred: Flows | None = None
    has_only_old_flows: bool = False

    @property
    def distinct_parts(self) -> list[Part]:
        """One part for each triangle, since a triangle that two risks name is still paid only once."""
        by_line = {part.line: part for part in self.parts.values()}
        return list(by_line.values())

    @property
    def reserve(self) -> float:
        """The sum of the expected gross payments."""
        return sum(float(part.gross.payments.sum()) for part in self.distinct_parts)

    def payments(self, periods: int) -> FloatArray:
        """The expected gross payments in each of so many periods, undiscounted."""
        total = np.zeros(periods)
        for part in self.distinct_parts:
            payments = part.gross.payments[:periods]
            total[: len(payments)] += payments
        return total


def keep_claims(key: GroupKey, claims: Claims, context: Context) -> None:
    """Keep a group's claims for when its rows are read."""
    context.shared[TRIANGLES.name, key] = claims


def claims_of(key: GroupKey, context: Context) -> Claims | None:
    """The claims kept for a group, which also serve its addition. After a fault in them there are none."""
    claims: Claims | None = context.shared.get((TRIANGLES.name, key.whole))
    return claims
