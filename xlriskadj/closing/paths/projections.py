"""The path that the user's own system projects, from the table `Projections`."""

from dataclasses import dataclass

import numpy as np

from xlriskadj.closing.model.drivers import Driver
from xlriskadj.closing.model.expected_loss import ExpectedLoss
from xlriskadj.closing.model.risks import GivenRisk, Risk, StressRisk
from xlriskadj.closing.paths.fresh_stress import FreshStress
from xlriskadj.closing.paths.losses import GivenLoss, RescaledLoss, StressLoss, StressSource
from xlriskadj.core.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Projections(StressSource):
    """Stated losses, which are scaled so that the path starts at the row's own.

    They hold on the group's own curve. On another, a given loss moves as if each period's fall in the path
    were a cash flow, and other risks move with their own flows.

    Attributes:
        losses: The loss at the start of each period, as entered: in the group's currency and in money of
            that date.
        own_loss: The row's loss today. A row that has no single loss, such as scenarios, has `None`, and
            takes only the path's shape.
    """

    losses: FloatArray
    own_loss: float | None

    @property
    def name(self) -> str:
        return "Projections"

    def follow(self, risk: Risk) -> ExpectedLoss:
        if isinstance(risk, StressRisk):
            return StressLoss(risk, self, is_projected=True)
        path = self._present_values()
        if isinstance(risk, GivenRisk):
            falls = -np.diff(np.maximum(path, 0.0), append=0.0) / self.opening.paid
            return GivenLoss(risk, Driver(self.name, falls, discounted=True), self.opening)
        return RescaledLoss(risk, np.maximum(path / path[0], 0.0), self.opening)

    def start_afresh(self, risk: StressRisk) -> list[FreshStress]:
        """The path is that of the run which is worst today."""
        run = self.flows.worst_run(risk.runs, self.opening)
        return [FreshStress.through(self.flows, run, self.opening, self._present_values())]

    def _present_values(self) -> FloatArray:
        losses, first = self.losses, float(self.losses[0])
        if self.own_loss is not None and first > 0:
            losses = losses * max(self.own_loss, 0.0) / first
        return losses * self.opening.discount[:-1]
