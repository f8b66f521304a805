"""A row's path in formulas: the size of its loss at the start of each period, as a present value."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.drivers import Driver
from xlriskadj.closing.model.expected_loss import ExpectedLoss
from xlriskadj.closing.model.risks import FlowRisk, StressRisk
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.paths.in_force import InForce
from xlriskadj.closing.paths.projections import Projections
from xlriskadj.closing.workings.inputs import Inputs
from xlriskadj.closing.workings.sheets import Sheets
from xlriskadj.core.arrays import ratios
from xlriskadj.reports.formula_sheets import Cells, Entry, Marked
from xlriskadj.reports.formulas import IF, MAX, SQRT, SUMPRODUCT, SUMSQ, Formula, ratio


@dataclass(frozen=True)
class PathWorkings:
    """The path of one row. Its `size` today is its loss if it is a stress, and otherwise 1."""

    sheets: Sheets
    inputs: Inputs
    closing: Closing
    row: Row
    size: Formula

    def line(self, name: str, entries: Sequence[Entry], format: str = "number") -> Cells:
        group = self.row.group
        labels = [group.name, group.liability, self.closing.risks[self.row.risk].label, name]
        return self.sheets.paths.line(labels, entries, format)

    def is_converted(self, expected: ExpectedLoss) -> bool:
        """Whether the booked horizon comes from the path, and not from the row's own model."""
        model = self.row.model
        return expected is not self.row.as_given and not (isinstance(model, FlowRisk) and model.one_year)

    def path(self, expected: ExpectedLoss) -> Cells:
        """At the booked horizon."""
        if not self.is_converted(expected):
            return self._given(expected)
        given, future = self._given(self.row.as_given), self.row.group.opening
        later = [np.arange(month, future.months[-1], 12) for month in future.months[:-1]]
        if all(np.isin(months, future.months).all() for months in later):
            years = (np.searchsorted(future.months, months).tolist() for months in later)
            summed: list[Entry] = [SQRT(SUMSQ(*(given[k] for k in some))) for some in years]
            lifetime = self.line("root of the sum of each later year's square", summed)
            if self.row.horizon == "one year":
                return lifetime
            return self.line(
                "over one year", [given[k] * ratio(given[k], lifetime[k]) for k in range(len(given))]
            )
        return self._marked("over the other horizon", expected)

    def stress(self, start: int, shares: Cells | None = None) -> Formula:
        """The worst run's flows after `start` periods, less the base run's."""
        model, group = self.row.model, self.row.group
        assert isinstance(model, StressRisk)
        worst = [self.inputs.value(group, run, start, shares) for run in model.runs]
        return MAX(
            (MAX(*worst) if len(worst) > 1 else worst[0]) - self.inputs.value(group, "base", start, shares), 0
        )

    def _given(self, expected: ExpectedLoss) -> Cells:
        row, group, periods = self.row, self.row.group, range(self.row.group.periods_valued)
        discount = self.inputs.discount(group)
        if isinstance(row.source, Projections):
            losses = self.inputs.series(
                group, f"projected loss, {self.closing.risks[row.risk].label}", row.source.losses.tolist()
            )
            scale = IF(losses[0] > 0, self.size / losses[0], 1)
            return self.line(
                "projected", [self.size, *(MAX(losses[k], 0) * scale * discount[k] for k in periods[1:])]
            )
        if expected.driver and (values := self._driver(expected.driver)):
            return self.line(
                "by the driver", [self.size * MAX(ratio(values[k], values[0]), 0) for k in periods]
            )
        if (
            isinstance(row.source, InForce)
            and isinstance(row.model, StressRisk)
            and {*row.model.runs} <= row.source.stressed.keys()
        ):
            counts = {
                run: self.inputs.series(group, f"in force, {run}", x.tolist())
                for run, x in {"base": row.source.base, **row.source.stressed}.items()
            }
            afresh: list[Entry] = [self.size]
            for k in periods[1:]:
                runs = (
                    self.inputs.value(group, run, k)
                    * IF(counts[run][k] > 0, counts["base"][k] / counts[run][k], 1)
                    for run in row.model.runs
                )
                afresh.append(
                    MAX(
                        MAX(*runs, *[self.inputs.value(group, "base", k)])
                        - self.inputs.value(group, "base", k),
                        0,
                    )
                )
            return self.line("stressed afresh", afresh)
        return self._marked("as estimated", expected)

    def _driver(self, driver: Driver) -> Cells | None:
        """Its present value today at each date; `None` for one that only stands in."""
        group, periods = self.row.group, range(self.row.group.periods_valued)
        paid = self.inputs.paid(group)
        if driver.name in ("outflows", "present value"):
            base, first = (
                (self.inputs.outflows(group), 0)
                if driver.name == "outflows"
                else (self.inputs.run(group, "base"), 1)
            )
            return self.line(
                f"driver: {driver.name}",
                [SUMPRODUCT(base.span(k + first), paid.span(k)) for k in periods],
                "decimal",
            )
        if driver.name not in self.closing.tables["Drivers"].other_columns:
            return None
        values = self.inputs.series(
            group, f"driver: {driver.name}", driver.by_period[: len(periods)].tolist()
        )
        return self.line(
            f"driver: {driver.name}", [values[k] * self.inputs.discount(group)[k] for k in periods], "decimal"
        )

    def _marked(self, name: str, expected: ExpectedLoss) -> Cells:
        """The product's own path, as a multiple of today's size."""
        future = self.row.group.opening
        path = expected.path(future)
        today = float((self.row.as_given if self.is_converted(expected) else expected).path(future)[0])
        if expected.driver:
            path, today = expected.driver.pattern(future) * future.discount[:-1], 1.0
        if not today:
            return self.line(name, [Marked(x) for x in path.tolist()])
        multiples = self.line(f"{name}, over today's loss", [Marked(x) for x in ratios(path, today).tolist()])
        return self.line(name, [self.size * multiples[k] for k in range(len(path))])
