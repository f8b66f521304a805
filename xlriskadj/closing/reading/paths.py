"""Each row's expected path, from `Projections`, a driver, `InForce` or an estimate."""

import functools
from dataclasses import dataclass, field

import numpy as np

from xlriskadj.closing.bases._basis import Context
from xlriskadj.closing.model import expected_loss
from xlriskadj.closing.model.drivers import Driver
from xlriskadj.closing.model.expected_loss import ExpectedLoss
from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.risks import FlowRisk, GivenRisk, Path, Risk, StressRisk
from xlriskadj.closing.model.row import PathSource
from xlriskadj.closing.model.stress_path import FreshStress, estimate, tail
from xlriskadj.closing.reading.curves import UNDISCOUNTED
from xlriskadj.closing.reading.path_tables import GROUPS_DRIVER, PathTables
from xlriskadj.core.arrays import FloatArray, ratios
from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs.tables import Record
from xlriskadj.inputs.values import fold

_ROUNDED = 1e-3  # A projected loss this near to the row's own differs only by rounding.
_ONE_OFF = (
    0.25  # A stress is a one-off if later years move the policies in force by less than this of the first.
)


@dataclass(frozen=True)
class PathReader:
    """The path of one row of `Risks`. `stated` gathers what is used of `Projections` or `InForce`."""

    record: Record
    group: Group
    tables: PathTables
    context: Context
    stated: dict[str, FloatArray] = field(default_factory=dict)

    def read(self, risk: Risk) -> tuple[ExpectedLoss, PathSource]:
        if isinstance(risk, StressRisk):
            return self._of_stress(risk)
        return self._of_given(risk) if isinstance(risk, GivenRisk) else self._of_flows(risk)

    def run_off(self, expected: ExpectedLoss) -> Path:
        """The path that a given capital or margin follows: the driver, the row's own, or else the flows'."""

        @functools.cache
        def chosen() -> Path:
            first = float(expected.path(self._opening)[:1].sum())
            if expected.driver or not first:
                return expected_loss.driven(expected.driver or self._size_of_flows, self._opening)
            return lambda future: expected.path(future) / first

        return lambda future: chosen()(future)

    def _of_stress(self, risk: StressRisk) -> tuple[ExpectedLoss, PathSource]:
        flows, opening = self.group.flows, self._opening
        losses = {run: float(tail(flows, run, opening)[:1].sum()) for run in risk.runs}
        worst = max(losses, key=losses.__getitem__)

        def through(run: str, path: FloatArray) -> FreshStress:
            return FreshStress.through(flows, run, opening, path)

        if (projected := self._projected(losses[worst])) is not None:
            fresh = {worst: through(worst, projected)}
            return expected_loss.of_stress(risk, flows, lambda: fresh, None, projected=True), "Projections"
        in_force = {} if self.record["driver"] else self._in_force(risk)
        if self.record["driver"] or (self._on_capital and not in_force):
            driver = self._driver(needed=losses[worst] > 0)

            def along_driver() -> dict[str, FreshStress]:
                shape = expected_loss.driven(driver, opening)(opening)
                return {worst: through(worst, losses[worst] * shape)} if losses[worst] > 0 else {}

            return expected_loss.of_stress(
                risk, flows, along_driver, driver, projected=False
            ), self._driver_source

        def each_run() -> dict[str, FreshStress]:
            others = [run for run in risk.runs if run not in in_force and losses[run] > 0]
            return in_force | {run: through(run, estimate(flows, run, opening)) for run in others}

        source: PathSource = "InForce" if in_force else "estimate"
        return expected_loss.of_stress(risk, flows, each_run, None, projected=bool(in_force)), source

    def _of_given(self, risk: GivenRisk) -> tuple[ExpectedLoss, PathSource]:
        opening = self._opening
        if (projected := self._projected(risk.amount)) is not None:
            # The flows whose present values are that path carry it to other curves.
            falls = -np.diff(np.maximum(projected, 0.0), append=0.0) / opening.paid
            return expected_loss.of_given(risk, Driver("Projections", falls, True), opening), "Projections"
        driver = self._driver(needed=self._on_capital and (risk.amount is None or risk.amount > 0))
        return expected_loss.of_given(risk, driver, opening), self._driver_source

    def _of_flows(self, risk: FlowRisk) -> tuple[ExpectedLoss, PathSource]:
        opening = self._opening
        if (projected := self._projected(None)) is not None:
            shape = np.maximum(projected / projected[0], 0.0)
            return expected_loss.of_flows_along(risk, shape, opening, None), "Projections"
        if not (self.record["driver"] or (self._on_capital and not risk.leads_capital)):
            return expected_loss.of_flows(risk, None), "own flows"
        driver = self._driver(needed=bool(opening.present_values(self.group.runs["base"]).any()))
        if not self.record["driver"] and self.record["capital"] is None:
            return expected_loss.of_flows(risk, driver), "driver"
        shape = expected_loss.driven(driver, opening)(opening)
        return expected_loss.of_flows_along(risk, shape, opening, driver), self._driver_source

    @functools.cached_property
    def _opening(self) -> FuturePeriods:
        """The periods that the row's amounts belong to.

        Those of a group out of scope serve only the bridge.
        """
        group, curve = self.group, self.group.discounting.current
        if group.periods_valued:
            return group.opening
        return group.future(
            curve if group.flows.months[-1] <= 12 * curve.end else UNDISCOUNTED, group.periods
        )

    @property
    def _on_capital(self) -> bool:
        return self.context.method.technique(self.group).charge is not None

    @property
    def _driver_source(self) -> PathSource:
        chosen = self.record["driver"] or fold(self.context.method.technique(self.group).driver) != "outflows"
        return "driver" if chosen or self.context.settings.given("driver") else "estimate"

    @property
    def _size_of_flows(self) -> Driver:
        sizes = abs(self.group.runs["base"])
        if self._opening.remaining(sizes).any():
            return Driver("size of the flows", sizes, discounted=True)
        return Driver("time left", np.arange(len(self._opening), 0.0, -1), discounted=False)

    def _driver(self, needed: bool) -> Driver:
        """The row's driver.

        Where the default cannot serve and no booked figure needs it, the size of the flows.
        """
        named = self.record["driver"]
        where = f"{self.record.where('driver' if named else 'group')} (driver)"
        try:
            driver = self.tables.driver(named or self.context.method.technique(self.group).driver, self.group)
        except InputError as error:
            raise error.at(where) from None
        counts = (
            self._on_capital
            or self.group.flows.months[0]
            or self.context.method.technique(self.group).horizon != "as given"
        )
        if driver.name == GROUPS_DRIVER and counts:
            self.context.warnings.append(
                f"{where}: {self.group.key} is taken to run off by the whole group's driver. To give its "
                "own, add rows with that step to Drivers."
            )
        try:
            driver.pattern(self._opening)
        except InputError as error:
            needed = needed or (self._on_capital and bool(self.record["capital"]))
            needed = needed or bool(named and self.group.runs["base"].any())
            if needed and self.group.periods_valued and self.context.tables["CashFlows"].sound:
                raise error.at(where) from None
            return self._size_of_flows
        return driver

    def _projected(self, own: float | None) -> FloatArray | None:
        """The row's `Projections` as present values today, scaled to its `own` loss where it has one."""
        table, risk = self.tables.projections, fold(self.record["risk"])
        periods = self.group.periods_valued
        losses = table.series(self.group, risk, "loss", periods) if periods else None
        if losses is None:
            return None
        self.stated["loss"] = losses
        where, first = table.where(self.group, risk), float(losses[0])
        if first <= 0 and (own is None or own > 0):
            raise InputError(
                Problem(where, "the loss of period 1 is not above zero, but the row has one. Enter it.")
            )
        if own is not None and first > 0:
            if abs(first - own) > _ROUNDED * first:
                self.context.warnings.append(
                    f"{where}: the projected loss of period 1 is {first:,.6g}, but the row's own is "
                    f"{own:,.6g}. The path is scaled to the row's. Check that both come from this closing's "
                    "runs."
                )
            losses = losses * max(own, 0.0) / first
        elif own is not None and not isinstance(self.record["runs"], str):
            return None
        return losses * self._opening.discount[:-1]

    def _in_force(self, risk: StressRisk) -> dict[str, FreshStress]:
        """The row's runs that `InForce` can start afresh."""
        table, group, opening = self.tables.in_force, self.group, self._opening
        counts = {
            run: table.series(group, run, "in force", group.periods_valued) for run in ("base", *risk.runs)
        }
        base = counts.pop("base")
        given = {run: stressed for run, stressed in counts.items() if stressed is not None}
        if not (given and group.periods_valued):
            return {}
        where = table.where(group, next(iter(given)))
        if base is None:
            raise InputError(Problem(where, f"InForce has no base run for {group.key}. Add it."))
        fresh = {}
        for run in risk.runs:
            about = f'{table.where(group, run) if run in given else where}: run "{run}" of {group.key}'
            if run not in given or _is_one_off(ratios(given[run], base), opening):
                if tail(group.flows, run, opening)[0] > 0:
                    reason = (
                        "is a one-off, such as a mass lapse, which InForce cannot renew"
                        if run in given
                        else "has no rows in InForce"
                    )
                    self.context.warnings.append(
                        f"{about} {reason}. Its run-off is an estimate: give the row Projections."
                    )
                continue
            if abs(given[run][0] - base[0]) > 1e-6 * base[0]:
                self.context.warnings.append(
                    f"{about} starts with other policies than the base run. Give those at the start of each "
                    "period."
                )
            self.stated.update({"base": base, run: given[run]})
            fresh[run] = FreshStress.from_in_force(group.flows, run, base, given[run])
        return fresh


def _is_one_off(share: FloatArray, opening: FuturePeriods) -> bool:
    """Whether a run's share of the base policies falls in the first year, and then stays where it is."""
    later = share[(opening.months[:-1] >= opening.months[0] + 12) & (share > 0)]
    if len(later) < 2:
        later = share[1:][share[1:] > 0]
    return len(later) > 1 and bool(np.ptp(later) < _ONE_OFF * abs(later[0] - 1) - 1e-12)
