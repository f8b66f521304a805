"""The lines of `Paths` that carry a projected stress from the curve on which it is stated to another.

They follow `paths.fresh_stress`. The loss at each date is the tail of the worst run less the base run's, plus
what that leaves unexplained. The tails are discounted again. The rest moves with the stressed flows, with the
size of the flows, or with the discount factor of a one-off shock.
"""

from collections.abc import Callable
from typing import NamedTuple

from xlriskadj.closing.model.risks import StressRisk
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.paths.fresh_stress import _AT_ONCE, _LEAST_NET_SHARE, _SPENT
from xlriskadj.closing.paths.projections import Projections
from xlriskadj.closing.workings.flows import FlowsSheet
from xlriskadj.closing.workings.stated_curve import StatedCurve
from xlriskadj.reports.formula_sheets import Cells, Marked, WriteLine
from xlriskadj.reports.formulas import (
    ABS,
    CHOOSE,
    IF,
    MATCH,
    MAX,
    SUMPRODUCT,
    Formula,
    formula,
    interpolated,
    ratio,
)

_ROUNDING = 1e-12  # A smaller part of the size of the flows is only rounding.


class _OnBothCurves(NamedTuple):
    """An amount at the start of each period, on the `stated` curve and on that of `this` valuation."""

    stated: Cells
    this: Cells

    def effect(self, period: int) -> Formula:
        return ratio(self.this[period], self.stated[period])


class _Runs(NamedTuple):
    """Two runs' flows, from period 1 on, and whether they differ in period 0."""

    base: Cells
    worst: Cells
    differ_at_once: Formula


class OtherCurve:
    """The lines of one row. `flows` gives present values on the valuation's own curve."""

    def __init__(self, row: Row, flows: FlowsSheet, stated: StatedCurve, line: WriteLine) -> None:
        assert isinstance(row.model, StressRisk)
        self._runs = row.model.runs
        self._row = row
        self._group = row.group
        self._flows = flows
        self._stated = stated
        self._line = line
        self._periods = range(row.group.periods_valued)

    def path(self, size: Formula, losses: Cells) -> Cells:
        """The projected `losses`, as present values on this curve. The path starts at `size`."""
        stated, later = self._stated, self._periods[1:]
        values = self._line("value of each run in turn", [stated.present_value(run) for run in self._runs])
        own_loss = MAX(MAX(values.span()) - stated.present_value("base"), 0)
        scale = self._line("scale of the projection", [IF(losses[0] > 0, own_loss / losses[0], 1)])[0]
        runs = self._base_and_worst(values)
        worst, base = self._tails("worst run", runs.worst), self._tails("base run", runs.base)
        rest = [
            losses[period] * scale * stated.discount[period] - (worst.stated[period] - base.stated[period])
            for period in later
        ]
        unexplained = self._line("not explained by the runs", [formula(0), *rest])
        effects = self._effects_of_the_curve(runs, worst, unexplained)
        path = [
            MAX(worst.this[period] - base.this[period] + unexplained[period] * effects[period], 0)
            for period in later
        ]
        return self._line("projected, on this curve", [size, *path])

    def _base_and_worst(self, values: Cells) -> _Runs:
        """The worst run is the one that has the largest of the `values`."""
        base, *runs = (self._flows.run(self._group, run) for run in ("base", *self._runs))
        worst_at_once, worst = runs[0][0], runs[0].after(1)
        if len(runs) > 1:
            number = self._line("number of the worst run", [MATCH(MAX(values.span()), values.span(), 0)])[0]
            worst_at_once, *later = (
                CHOOSE(number, *(run[period] for run in runs)) for period in range(len(base))
            )
            worst = self._line("worst run", later)
        return _Runs(base=base.after(1), worst=worst, differ_at_once=worst_at_once.differs_from(base[0]))

    def _tails(self, name: str, amounts: Cells) -> _OnBothCurves:
        """The present value of the amounts that are still to come."""

        def on(curve: str, paid: Cells) -> Cells:
            values = [SUMPRODUCT(amounts.span(period), paid.span(period)) for period in self._periods]
            return self._line(f"{name} to come, {curve}", values)

        paid = self._flows.discounting.at_payments(self._group)
        return _OnBothCurves(stated=on("stated curve", self._stated.paid), this=on("this curve", paid))

    def _effects_of_the_curve(self, runs: _Runs, worst: _OnBothCurves, unexplained: Cells) -> Cells:
        """In each period, the factor by which what is `unexplained` moves."""
        larger = [MAX(ABS(runs.base[period]), ABS(runs.worst[period])) for period in self._periods]
        sizes = self._tails("size", self._line("size of the flows", larger))
        is_one_off = self._is_one_off(runs, lambda period: ratio(unexplained[period], sizes.stated[period]))

        def effect(period: int) -> Formula:
            shows_policies = ABS(worst.stated[period]) > _LEAST_NET_SHARE * sizes.stated[period]
            lasting = IF(shows_policies, worst.effect(period), sizes.effect(period))
            return IF(
                (1 - is_one_off) * sizes.stated[period] > 0, lasting, self._effect_on_a_shock(runs, period)
            )

        return self._line("effect of the curve on that part", [effect(period) for period in self._periods])

    def _is_one_off(self, runs: _Runs, unexplained: Callable[[int], Formula]) -> Formula:
        """1 if the stress is spent within a year, or what is `unexplained` does not build up; else 0."""
        months = self._group.opening.months
        starts = months[:-1] - months[0]
        year = min(12.0, float(starts[-1]) / 2)
        changes = self._line(
            "change in the flows",
            [ABS(runs.worst[period] - runs.base[period]) for period in self._periods],
        )

        def to_come(period: int) -> Formula:
            return SUMPRODUCT(changes.span(period), self._stated.paid.span(period))

        is_spent = _SPENT * to_come(0) > interpolated(year, starts, to_come)
        after_one, after_two = (ABS(interpolated(month, starts, unexplained)) for month in (year, 2 * year))
        is_at_once = IF(after_one > _AT_ONCE * after_two, 1, 0)
        larger = MAX(after_one, after_two)
        if larger.value <= _ROUNDING:
            # That test then compares rounding errors, which a spreadsheet does not repeat.
            is_at_once = IF(larger > _ROUNDING, is_at_once, self._as_the_product_found())
        return self._line("1 for a one-off shock", [IF(is_spent, 1, is_at_once)])[0]

    def _as_the_product_found(self) -> Formula:
        assert isinstance(self._row.source, Projections)
        assert isinstance(self._row.model, StressRisk)
        (stress,) = self._row.source.start_afresh(self._row.model)
        is_lasting = stress.per_stressed_flow.any() or stress.per_size.any()
        return self._line("1 if booked as a one-off shock", [Marked(0.0 if is_lasting else 1.0)])[0]

    def _effect_on_a_shock(self, runs: _Runs, period: int) -> Formula:
        """A shock is paid as today's is. One in period 0 is paid at the start of its period."""
        group, discounting = self._group, self._flows.discounting
        with_the_flows = discounting.at_payments(group)[period] / self._stated.paid[period]
        if not group.flows.at_once:
            return with_the_flows
        at_once = discounting.at_boundaries(group)[period] / self._stated.discount[period]
        return IF(runs.differ_at_once, at_once, with_the_flows)
