"""The path that the user's own system projects, from the table `Projections`."""

from dataclasses import dataclass

import numpy as np

from xlriskadj.closing.model.drivers import Driver
from xlriskadj.closing.model.expected_loss import ExpectedLoss, PathSource
from xlriskadj.closing.model.risks import GivenRisk, Risk, StressRisk
from xlriskadj.closing.paths.estimate import quick_run_off
from xlriskadj.closing.paths.fresh_stress import FreshStress
from xlriskadj.closing.paths.losses import GivenLoss, RescaledLoss, StressLoss, StressSource
from xlriskadj.core.arrays import FloatArray, Mask
from xlriskadj.core.curve import Curve

_ROUNDED = 1e-3  # A projected loss this near to the row's own differs only by rounding.


@dataclass(frozen=True, eq=False)
class Projections(StressSource):
    """Stated losses, which are scaled so that the path starts at the row's own.

    Attributes:
        losses: The loss at the start of each period, as entered: in the group's currency and in money of
            that date.
        is_stated: The periods for which the user gave the loss. The others lie on straight lines.
        own_loss: The row's loss today. A row that has no single loss, such as scenarios, has `None`, and
            takes only the path's shape.
    """

    losses: FloatArray
    is_stated: Mask
    own_loss: float | None

    @property
    def name(self) -> str:
        return "Projections"

    @property
    def is_rescaled(self) -> bool:
        """Whether the first loss is not the row's own."""
        first = float(self.losses[0])
        return self.own_loss is not None and first > 0 and abs(first - self.own_loss) > _ROUNDED * first

    def approximation(self, month: float | None = None) -> str | None:
        if self.is_rescaled:
            return "Projections, rescaled"
        is_stated = self.is_stated
        if month is not None:
            is_stated = is_stated[np.isclose(self.opening.months[:-1], month)]
        return None if is_stated.all() else "Projections, interpolated"

    def on(self, curve: Curve) -> "Projections":
        """The losses hold only on the curve on which they were projected."""
        return self

    def follow(self, risk: Risk) -> ExpectedLoss:
        if isinstance(risk, StressRisk):
            return StressLoss(risk, self, is_projected=True)
        path = self.losses * self.opening.discount[:-1]  # Other risks take only its shape.
        if isinstance(risk, GivenRisk):
            falls = -np.diff(np.maximum(path, 0.0), append=0.0) / self.opening.paid
            return GivenLoss(risk, Driver(self.name, falls, discounted=True), self.opening)
        return RescaledLoss(risk, np.maximum(path / path[0], 0.0), self.opening)

    def start_afresh(self, risk: StressRisk) -> list[FreshStress]:
        """The path is that of the run which is worst today.

        Another run may be the worst on another curve. So each other run is given a rough path below that one.
        """
        flows, opening, stated = self.flows, self.opening, self._present_values()
        worst, stresses = flows.worst_run(risk.runs, opening), []
        for run in risk.runs:
            path = stated
            if run != worst:
                path = np.minimum(flows.stress_loss(run, opening) * quick_run_off(flows, opening), stated)
            stresses.append(FreshStress.through(flows, run, opening, path))
        return stresses

    def _present_values(self) -> FloatArray:
        losses, first = self.losses, float(self.losses[0])
        if self.own_loss is not None and first > 0:
            losses = losses * max(self.own_loss, 0.0) / first
        return losses * self.opening.discount[:-1]


@dataclass(frozen=True, eq=False)
class CarriedOn(Projections):
    """The path of a position that states none: that of the position `before`, scaled to this one's loss."""

    before: PathSource

    @property
    def name(self) -> str:
        return self.before.name

    def approximation(self, month: float | None = None) -> str | None:
        return self.before.approximation(month) or super().approximation(month)
