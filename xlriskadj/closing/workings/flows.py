"""The sheet `Flows`, and present values of its lines. Each line is written when a formula first needs it."""

import copy
from collections.abc import Sequence

import numpy as np

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.drivers import Driver
from xlriskadj.closing.model.group import Group, GroupKey
from xlriskadj.closing.model.risks import StressRisk
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.workings.discounting import DiscountingSheet
from xlriskadj.closing.workings.terms import TermsSheet
from xlriskadj.inputs.values import fold
from xlriskadj.reports.formula_sheets import Cells, Entry, FormulaSheet
from xlriskadj.reports.formulas import MAX, SUMPRODUCT, Formula, formula


class FlowsSheet:
    """Amounts by period, as entered: undiscounted, in each group's own currency, with outflows positive.

    They come from the tables of some `closings`.
    """

    def __init__(
        self,
        sheet: FormulaSheet,
        closings: Sequence[Closing],
        *,
        terms: TermsSheet,
        discounting: DiscountingSheet,
    ) -> None:
        self._sheet = sheet
        self._terms = terms
        self.discounting = discounting
        spellings = dict.fromkeys(run for closing in closings for run in closing.entered["CashFlows"]["run"])
        self._run_names = {fold(name): name for name in ("base", *spellings)}
        self._series: dict[tuple[Group, str], Cells] = {}
        self._runs: dict[tuple[Group, str], Cells] = {}
        self._by_runs: dict[tuple[GroupKey, int], Group] = {}
        self._driver_columns = {
            name for closing in closings for name in closing.entered["Drivers"].other_columns
        }

    def on(self, discounting: DiscountingSheet) -> "FlowsSheet":
        """The same sheet with the same cells, but with present values on other curves."""
        flows = copy.copy(self)
        flows.discounting = discounting
        return flows

    def is_entered(self, driver: Driver) -> bool:
        """Whether a driver is a column of `Drivers`."""
        return driver.name in self._driver_columns

    def series(self, group: Group, name: str, entries: Sequence[Entry], *, format: str = "decimal") -> Cells:
        """A line for periods 1, 2, ... If the group has a line of that name already, that one is given."""
        if (group, name) not in self._series:
            labels = [group.name, group.liability, name]
            self._series[group, name] = self._sheet.line(labels, entries, format=format, skip=1)
        return self._series[group, name]

    def run(self, group: Group, run: str) -> Cells:
        """A run's flows from period 0 on."""
        group = self._first_with_the_runs(group)
        if (group, run) not in self._runs:
            entries = [group.flows.at_once.get(run), *self._later_flows(group, run)]
            labels = [group.name, group.liability, self._run_names[run]]
            self._runs[group, run] = self._sheet.line(labels, entries)
        return self._runs[group, run]

    def _first_with_the_runs(self, group: Group) -> Group:
        """A position that gives a group no flows has the very runs of the one before, and so their cells."""
        return self._by_runs.setdefault((group.key, id(group.runs)), group)

    def _later_flows(self, group: Group, run: str) -> Sequence[Entry]:
        """A run's flows from period 1 on. Base outflows that were entered apart from inflows stay apart."""
        flows = group.runs[run][: group.periods_valued]
        outflows = group.flows.outflows[: group.periods_valued]
        if run != "base" or np.array_equal(outflows, np.maximum(flows, 0)):
            as_entered: list[float] = flows.tolist()
            return as_entered
        paid = self.series(group, "base, outflows", outflows.tolist())
        received = self.series(group, "base, inflows", (flows - outflows).tolist())
        return [paid[period] + received[period] for period in range(len(flows))]

    def outflows(self, group: Group) -> Cells:
        """The base run's outflows in periods 1, 2, ..."""
        group = self._first_with_the_runs(group)
        base = self.run(group, "base")
        return self.series(group, "base, outflows", [MAX(base[period], 0) for period in range(1, len(base))])

    def present_value(
        self, group: Group, run: str, *, after: int = 0, shares: Cells | None = None
    ) -> Formula:
        """The value today of a run's flows `after` some periods, or of the `shares` of each that count.

        Period 0 is included only when no period has passed, and then has the share of period 1.
        """
        flows = self.run(group, run)
        factors = [flows.span(after + 1), self.discounting.at_payments(group).span(after)]
        at_once = flows[0]
        if shares is not None:
            factors.append(shares.span(after))
            at_once = at_once * shares[0]
        if group.flows.at_once and after == 0:
            return SUMPRODUCT(*factors) + at_once
        return SUMPRODUCT(*factors)

    def stress_loss(self, row: Row, *, after: int = 0, shares: Cells | None = None) -> Formula:
        """The `present_value` of a row's worst stressed run less that of the base run, but at least zero."""
        return MAX(self.worst_loss(row, after=after, shares=shares), 0)

    def worst_loss(self, row: Row, *, after: int = 0, shares: Cells | None = None) -> Formula:
        """The same, but negative if every run gives a gain."""
        assert isinstance(row.model, StressRisk)
        stressed = [self.present_value(row.group, run, after=after, shares=shares) for run in row.model.runs]
        worst = MAX(*stressed) if len(stressed) > 1 else stressed[0]
        return worst - self.present_value(row.group, "base", after=after, shares=shares)

    def margin(self, group: Group, padded_run: str, *, shares: Cells | None = None) -> Formula:
        """The `present_value` of a padded run less that of the base run."""
        padded = self.present_value(group, padded_run, shares=shares)
        return padded - self.present_value(group, "base", shares=shares)

    def best_estimate(self, group: Group) -> Formula:
        """The present value of the flows in scope, in the reporting currency."""
        if not group.issued_with_ra:
            return formula(0)
        if not group.periods_in_scope:
            at_once = self.run(group, "base")[0]
            return at_once * self._terms.scale(group)
        return self.present_value(group, "base") * self._terms.scale(group)
