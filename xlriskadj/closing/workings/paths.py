"""The sheet `Paths`: the size of a row's loss at the start of each period, as a present value today.

Amounts are as entered, in the group's currency. Here periods are counted from 0, so that a period's number is
also the number of periods that have passed at its start.
"""

import functools
from collections.abc import Sequence

import numpy as np

from xlriskadj.closing.model.drivers import Driver, by_outflows
from xlriskadj.closing.model.expected_loss import ExpectedLoss
from xlriskadj.closing.model.risks import FlowRisk, StressRisk
from xlriskadj.closing.model.row_loss import RowLoss
from xlriskadj.closing.paths.in_force import InForce
from xlriskadj.closing.paths.projections import Projections
from xlriskadj.closing.workings.inputs import Inputs
from xlriskadj.closing.workings.projections import projected_losses
from xlriskadj.closing.workings.sheets import row_labels
from xlriskadj.core.arrays import FloatArray, ratios
from xlriskadj.reports.formula_sheets import Cells, Entry, Marked
from xlriskadj.reports.formulas import IF, MAX, SQRT, SUMPRODUCT, SUMSQ, Formula, ratio


class RowPath:
    """The lines of one row. They are written only if the RA needs them.

    Attributes:
        size: The cell on `Risks` at which the path starts. It is a margin or the loss of a stress, and 1 for
            a risk that has a distribution of its own.
    """

    def __init__(self, inputs: Inputs, loss: RowLoss, size: Formula) -> None:
        self.size = size
        self._inputs = inputs
        self._row = loss.row
        self._group = loss.row.group
        self._expected = loss.expected
        self._future = loss.future
        self._periods = range(self._group.periods_valued)

    def line(self, name: str, entries: Sequence[Entry], format: str = "number") -> Cells:
        labels = [*row_labels(self._inputs.closing, self._row), name]
        return self._inputs.sheets.paths.line(labels, entries, format)

    def marked_line(self, name: str, values: FloatArray) -> Cells:
        """A line of the product's own values, which formulas cannot give."""
        return self.line(name, [Marked(value) for value in values.tolist()])

    @property
    def converts_horizon(self) -> bool:
        """Whether the loss over the booked horizon comes from the path, and not from the row's own model."""
        if self._expected is self._row.as_given:
            return False
        model = self._row.model
        has_one_year_model = isinstance(model, FlowRisk) and model.one_year is not None
        return not has_one_year_model

    def size_at_booked_horizon(self) -> Formula:
        """Today's loss over the horizon that is booked."""
        if self._group.periods_valued and self.converts_horizon:
            return self.at_booked_horizon[0]
        return self.size

    @functools.cached_property
    def at_booked_horizon(self) -> Cells:
        """The path over the horizon that is booked."""
        path = self._from_source(self._row.as_given if self.converts_horizon else self._expected)
        if isinstance(self._row.model, StressRisk):
            self._inputs.stress_paths[self._row.source] = path
        return self._over_other_horizon(path) if self.converts_horizon else path

    def _over_other_horizon(self, given: Cells) -> Cells:
        """From one year to the lifetime, or back.

        A loss over the lifetime is the root of the sum of the squares of each later year's loss. Formulas
        can give that only if each of those years starts when some period does.
        """
        months = self._group.opening.months
        later_years = [np.arange(month, months[-1], 12) for month in months[:-1]]
        if not all(np.isin(year_starts, months).all() for year_starts in later_years):
            return self._marked("over the other horizon", self._expected, today=self._row.as_given)
        roots = []
        for year_starts in later_years:
            yearly_losses = [given[period] for period in np.searchsorted(months, year_starts).tolist()]
            roots.append(SQRT(SUMSQ(*yearly_losses)))
        summed = self.line("root of the sum of each later year's square", roots)
        if self._row.horizon == "one year":
            return summed
        one_year = [given[period] * ratio(given[period], summed[period]) for period in self._periods]
        return self.line("over one year", one_year)

    def _from_source(self, expected: ExpectedLoss) -> Cells:
        """The path in formulas where the user's inputs state it, and otherwise as marked values."""
        source, model = self._row.source, self._row.model
        discount = self._inputs.discounting.at_boundaries(self._group)
        if isinstance(source, Projections):
            return self._projected(expected, discount)
        is_selected = isinstance(model, FlowRisk) and model.selected is not None
        if followed := expected.driver or (by_outflows(self._group) if is_selected else None):
            driver = self._driver(followed, discount)
            if driver is not None:
                path = [self.size * MAX(ratio(driver[period], driver[0]), 0) for period in self._periods]
                return self.line("by the driver", path)
        if (
            isinstance(source, InForce)
            and isinstance(model, StressRisk)
            and all(run in source.stressed for run in model.runs)
        ):
            return self._stressed_afresh(source, model)
        return self._marked("as estimated", expected, today=expected)

    def _projected(self, expected: ExpectedLoss, discount: Cells) -> Cells:
        """The stated losses, scaled so that they start at the row's own."""
        inputs, row = self._inputs, self._row
        if inputs.is_on_other_curve(row):
            return self._marked("projected, on this curve", expected, today=expected)
        losses = projected_losses(inputs, row, self.size, self.line)
        if len(losses) == 1:
            return self.line("projected", [self.size])
        scale = IF(losses[0] > 0, self.size / losses[0], 1)
        later = [MAX(losses[period], 0) * scale * discount[period] for period in self._periods[1:]]
        return self.line("projected", [self.size, *later])

    def _stressed_afresh(self, source: InForce, model: StressRisk) -> Cells:
        """The worst stressed run from each date on, scaled back to the base run's policies, less the base."""
        flows, group = self._inputs.flows, self._group
        in_force = {
            run: flows.series(group, f"in force, {run}", policies.tolist())
            for run, policies in {"base": source.base, **source.stressed}.items()
        }
        path = [self.size]
        for period in self._periods[1:]:
            stressed = []
            for run in model.runs:
                policies = in_force[run][period]
                scale_back = IF(policies > 0, in_force["base"][period] / policies, 1)
                stressed.append(flows.present_value(group, run, after=period) * scale_back)
            base = flows.present_value(group, "base", after=period)
            path.append(MAX(MAX(*stressed, base) - base, 0))
        return self.line("stressed afresh", path)

    def _driver(self, driver: Driver, discount: Cells) -> Cells | None:
        """A driver at the start of each period, discounted to today.

        It is `None` for a driver that the product made up, and that is therefore no input.
        """
        flows, group, name = self._inputs.flows, self._group, f"driver: {driver.name}"
        paid = self._inputs.discounting.at_payments(group)
        if driver.name == "outflows":
            outflows = flows.outflows(group)
            values = [SUMPRODUCT(outflows.span(period), paid.span(period)) for period in self._periods]
        elif driver.name == "present value":
            base = flows.run(group, "base")  # Its first cell is the flow on the valuation date.
            values = [SUMPRODUCT(base.span(period + 1), paid.span(period)) for period in self._periods]
        elif flows.is_entered(driver):
            entered = flows.series(group, name, driver.by_period[: group.periods_valued].tolist())
            values = [entered[period] * discount[period] for period in self._periods]
        else:
            return None
        return self.line(name, values, "decimal")

    def _marked(self, name: str, expected: ExpectedLoss, *, today: ExpectedLoss) -> Cells:
        """The product's own path of `expected`, in multiples of the first loss of `today`.

        That loss is `size`, so the whole path moves with a change to today's loss.
        """
        future = self._future
        if expected.driver:
            multiples = expected.driver.pattern(future) * future.discount[:-1]
        else:
            todays_loss = float(today.path(future)[0])
            if not todays_loss:
                return self.marked_line(name, expected.path(future))
            multiples = ratios(expected.path(future), todays_loss)
        cells = self.marked_line(f"{name}, over today's loss", multiples)
        return self.line(name, [self.size * cells[period] for period in range(len(cells))])
