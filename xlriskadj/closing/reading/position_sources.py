"""The source of a row's path at a position. Where the position states none, the one before it carries on."""

import functools
from dataclasses import dataclass

import numpy as np

from xlriskadj.closing.model.drivers import Driver
from xlriskadj.closing.model.expected_loss import PathSource
from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.risks import GivenRisk, StressRisk
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.paths.by_driver import ByDriver
from xlriskadj.closing.paths.in_force import InForce
from xlriskadj.closing.paths.own_flows import OwnFlows
from xlriskadj.closing.paths.projections import CarriedOn, Projections
from xlriskadj.closing.reading.path_sources import SourceReader
from xlriskadj.core.curve import Curve
from xlriskadj.inputs.values import fold


@dataclass(frozen=True, kw_only=True)
class PositionSourceReader(SourceReader):
    """Its `tables` hold only the position's rows.

    Attributes:
        before: The same row at the position before, or at the last closing.
        todays_curve: Today's curve for the group, which at the position `expected` is not the group's own.
    """

    before: Row
    todays_curve: Curve

    def read(self) -> PathSource:
        states_a_path = self.tables.holds(self.group.key, self.record["risk"])
        if isinstance(self.before.source, Projections | InForce) and not states_a_path:
            return self.carried_on(self._opening) or super().read()
        return super().read()

    @functools.cached_property
    def _opening(self) -> FuturePeriods:
        """Projections may be on the group's own curve or on today's. Their first loss shows which."""
        group, risk = self.group, self.risk
        first = self.tables.projections.stated(group, fold(self.record["risk"]), "loss").get(1)
        if first is None or not isinstance(risk, StressRisk):
            return group.opening

        def gap(future: FuturePeriods) -> float:
            return abs(max(self._worst_loss(risk, future), 0.0) - max(first, 0.0))

        on_todays_curve = group.future(self.todays_curve, group.periods_valued)
        return (
            on_todays_curve
            if gap(on_todays_curve) < gap(group.opening) - 1e-9 * abs(first)
            else group.opening
        )

    def carried_on(self, opening: FuturePeriods) -> CarriedOn | None:
        """The path before, scaled to this position's loss; `None` if it had no loss to scale."""
        before, own = self.before, self._own_loss(opening)
        today = float(opening.months[0])
        future = before.group.future(self.group.discounting.current, before.group.periods_valued, today)
        if not (len(future) and len(opening)):
            return None
        path = future.at(before.as_given.path(future), opening.months[:-1]) * future.growth
        if isinstance(before.model, GivenRisk):
            path *= before.model.amount or 1.0
        has_no_loss_yet = isinstance(self.risk, StressRisk) and own is not None and own <= 0
        if path[0] <= 0 and not has_no_loss_yet:
            return None
        return CarriedOn(
            self.group,
            opening,
            losses=path / opening.discount[:-1],
            is_stated=np.ones(len(opening), dtype=np.bool_),
            own_loss=own,
            before=before.source,
        )

    def _named_driver(self, name: str) -> Driver:
        """A column of `Drivers` that has no rows for this position goes on as it was."""
        source = self.before.source
        driver = source.driver if isinstance(source, ByDriver) else None
        if isinstance(source, OwnFlows):
            driver = source.capital_driver
        is_column = driver is not None and not driver.discounted and fold(driver.name) == fold(name)
        if driver is None or not is_column or self.tables.has_driver(self.group, name):
            return super()._named_driver(name)
        months, starts = self.before.group.flows.months, self.group.flows.months[:-1]
        return Driver(
            driver.name, np.interp(starts, months, np.append(driver.by_period, 0.0)), discounted=False
        )
