"""The path of a loss that runs off in step with a driver (Drobny 2022)."""

import functools
from dataclasses import dataclass

import numpy as np

from xlriskadj.closing.model.drivers import Driver, DriverPath
from xlriskadj.closing.model.expected_loss import ExpectedLoss, PathSource
from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.group import Flows
from xlriskadj.closing.model.risks import GivenRisk, Risk, StressRisk
from xlriskadj.closing.paths.fresh_stress import FreshStress
from xlriskadj.closing.paths.losses import GivenLoss, RescaledLoss, StressLoss, StressSource
from xlriskadj.core.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class ByDriver(StressSource):
    """Today's loss, times the driver at each date over the driver today.

    Unless the user has `chosen` the driver, the path is called an estimate.
    """

    driver: Driver
    chosen: bool

    @property
    def name(self) -> str:
        return "driver" if self.chosen else "estimate"

    def follow(self, risk: Risk) -> ExpectedLoss:
        if isinstance(risk, StressRisk):
            return StressLoss(risk, self, is_projected=False, driver=self.driver)
        if isinstance(risk, GivenRisk):
            return GivenLoss(risk, self.driver, self.opening)
        return RescaledLoss(risk, self._shape(), self.opening, self.driver)

    def start_afresh(self, risk: StressRisk) -> list[FreshStress]:
        """Only the run that is worst today counts, and none if all give a gain."""
        run = self.flows.worst_run(risk.runs, self.opening)
        loss = self.flows.stress_loss(run, self.opening)
        if loss <= 0:
            return []
        return [FreshStress.through(self.flows, run, self.opening, loss * self._shape())]

    def _shape(self) -> FloatArray:
        return DriverPath(self.driver, self.opening).over(self.opening)


def stand_in_driver(flows: Flows, opening: FuturePeriods) -> Driver:
    """A driver that serves any group: the size of its flows or, if they are all zero, the time left."""
    sizes = abs(flows.runs["base"])
    if opening.remaining(sizes).any():
        return Driver("size of the flows", sizes, discounted=True, stands_in=True)
    return Driver("time left", np.arange(len(opening), 0.0, -1), discounted=False, stands_in=True)


@dataclass(frozen=True, eq=False)
class AmountRunOff:
    """How a capital or a margin that is given runs off.

    It follows the row's driver, or else the row's own path. If the row has no loss today, the stand-in driver
    serves.
    """

    expected: ExpectedLoss
    source: PathSource

    def path(self, future: FuturePeriods) -> FloatArray:
        """The part of today's amount that is left at the start of each period, as a present value."""
        if self._driver_path:
            return self._driver_path.over(future)
        return self.expected.path(future) / self._size_today

    @functools.cached_property
    def _size_today(self) -> float:
        return float(self.expected.path(self.source.opening)[:1].sum())

    @functools.cached_property
    def _driver_path(self) -> DriverPath | None:
        flows, opening = self.source.flows, self.source.opening
        if self.expected.driver:
            return DriverPath(self.expected.driver, opening)
        if not self._size_today:
            return DriverPath(stand_in_driver(flows, opening), opening)
        return None
