"""The lines of `Paths` that carry a projected stress from the curve on which it is stated to another.

They follow `paths.fresh_stress`. The loss at each date is the tail of the worst run less the base run's, plus
what that leaves unexplained. The tails are discounted again. The rest moves with the stressed flows, with the
size of the flows, or with the discount factor of a one-off shock. The product's choice among these is marked.
"""

from collections.abc import Sequence
from typing import NamedTuple

from xlriskadj.closing.model.risks import StressRisk
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.paths.projections import Projections
from xlriskadj.closing.workings.flows import FlowsSheet
from xlriskadj.closing.workings.stated_curve import StatedCurve
from xlriskadj.core.arrays import Mask
from xlriskadj.reports.formula_sheets import Cells, Marked, WriteLine
from xlriskadj.reports.formulas import ABS, CHOOSE, IF, MATCH, MAX, SUMPRODUCT, Formula, added, ratio


class _OnBothCurves(NamedTuple):
    """An amount at the start of each period, on the `stated` curve and on that of `this` valuation."""

    stated: Cells
    this: Cells


class OtherCurve:
    """The lines of one row. `flows` gives present values on the valuation's own curve."""

    def __init__(self, row: Row, flows: FlowsSheet, stated: StatedCurve, line: WriteLine) -> None:
        assert isinstance(row.model, StressRisk)
        assert isinstance(row.source, Projections)
        (self._fresh,) = row.source.start_afresh(row.model)
        self._runs = row.model.runs
        self._group = row.group
        self._flows = flows
        self._stated = stated
        self._line = line
        self._periods = range(row.group.periods_valued)

    def path(self, size: Formula, losses: Cells) -> Cells:
        """The projected `losses`, as present values on this curve. The path starts at `size`."""
        values = self._line(
            "value of each run in turn, on the stated curve",
            [self._stated.present_value(run) for run in self._runs],
        )
        own_loss = MAX(MAX(values.span()) - self._stated.present_value("base"), 0)
        scale = self._line("scale of the projection", [IF(losses[0] > 0, own_loss / losses[0], 1)])[0]
        base_flows, worst_flows = self._later_flows("base"), self._worst_run(values)
        worst, base = self._tails("worst run", worst_flows), self._tails("base run", base_flows)
        unexplained = self._line(
            "projected, less the difference of the runs",
            [
                losses[period] * scale * self._stated.discount[period]
                - (worst.stated[period] - base.stated[period])
                for period in self._periods
            ],
        )
        effects = self._effects_of_the_curve(worst, base_flows=base_flows, worst_flows=worst_flows)
        later = [
            MAX(worst.this[period] - base.this[period] + unexplained[period] * effects[period], 0)
            for period in self._periods[1:]
        ]
        return self._line("projected, on this curve", [size, *later])

    def _later_flows(self, run: str) -> Cells:
        return self._flows.run(self._group, run).after(1)

    def _worst_run(self, values: Cells) -> Cells:
        """The flows in periods 1, 2, ... of the run that has the largest of the `values`."""
        runs = [self._later_flows(run) for run in self._runs]
        if len(runs) == 1:
            return runs[0]
        number = self._line("number of the worst run", [MATCH(MAX(values.span()), values.span(), 0)])[0]
        return self._line(
            "worst run", [CHOOSE(number, *(run[period] for run in runs)) for period in self._periods]
        )

    def _tails(self, name: str, amounts: Cells) -> _OnBothCurves:
        """The present value of the amounts that are still to come."""

        def on(curve: str, paid: Cells) -> Cells:
            values = [SUMPRODUCT(amounts.span(period), paid.span(period)) for period in self._periods]
            return self._line(f"{name} to come, on {curve}", values)

        paid = self._flows.discounting.at_payments(self._group)
        return _OnBothCurves(stated=on("the stated curve", self._stated.paid), this=on("this curve", paid))

    def _effects_of_the_curve(
        self, worst: _OnBothCurves, *, base_flows: Cells, worst_flows: Cells
    ) -> list[Formula]:
        """In each period, the factor by which what is unexplained moves."""
        by_size, is_renewed = self._fresh.per_size != 0, self._fresh.renewed != 0
        by_worst_run = ~(by_size | is_renewed)
        choices: list[Sequence[Formula]] = []
        if by_worst_run[1:].any():
            choices.append(self._where_chosen("the worst run", by_worst_run, worst))
        if by_size.any():
            larger = [MAX(ABS(base_flows[period]), ABS(worst_flows[period])) for period in self._periods]
            sizes = self._tails("size of the flows", self._line("size of the flows", larger))
            choices.append(self._where_chosen("the size of the flows", by_size, sizes))
        if is_renewed.any():
            choices.append(self._where_chosen("a one-off shock", is_renewed, self._shock_paid()))
        return [added(choice[period] for choice in choices) for period in self._periods]

    def _where_chosen(self, name: str, is_chosen: Mask, amounts: _OnBothCurves) -> list[Formula]:
        chosen = self._line(
            f"1 if that moves with {name}", [None, *(Marked(float(x)) for x in is_chosen[1:])]
        )
        return [
            chosen[period] * ratio(amounts.this[period], amounts.stated[period]) for period in self._periods
        ]

    def _shock_paid(self) -> _OnBothCurves:
        """The discount factor of a shock that starts in each period. One in period 0 is paid at its start."""
        at_once, discounting = self._group.flows.at_once, self._flows.discounting
        if at_once.get(self._fresh.run) != at_once.get("base"):
            return _OnBothCurves(stated=self._stated.discount, this=discounting.at_boundaries(self._group))
        return _OnBothCurves(stated=self._stated.paid, this=discounting.at_payments(self._group))
