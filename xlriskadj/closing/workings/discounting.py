"""The sheet `Discounting`. Each line is written when a formula first needs it."""

from collections.abc import Hashable

import numpy as np

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.group import PAID_AFTER, Group
from xlriskadj.closing.model.technique import Technique
from xlriskadj.closing.techniques.cost_of_capital import CostOfCapital
from xlriskadj.closing.workings.terms import TermsSheet
from xlriskadj.core.arrays import FloatArray
from xlriskadj.inputs.values import fold
from xlriskadj.reports.formula_sheets import Cells, FormulaSheet
from xlriskadj.reports.formulas import EXP, MAX, Formula, formula


def obligations_suffix(of_group: Technique, of_row: Technique) -> str:
    """What a label adds for a row whose terms are not those of life obligations."""
    return "" if of_row == of_group.on("life") else ", non-life"


class DiscountingSheet:
    """Discount factors to the valuation date. Groups with one curve and one calendar share their lines."""

    def __init__(self, sheet: FormulaSheet, closing: Closing, terms: TermsSheet) -> None:
        self._sheet = sheet
        self._closing = closing
        self._terms = terms
        self._curve_names = {fold(name): name for name in closing.tables["Curve"]["curve"] if name}
        self._factors: dict[tuple[Hashable, str, bytes], Cells] = {}
        self._costs: dict[tuple[Group, Technique, bytes], Cells] = {}

    def at_boundaries(self, group: Group) -> Cells:
        """The discount factor at the start of each of the group's periods, and at the end of the last."""
        return self._factors_at(group, "start of the period", group.opening.months)

    def at_payments(self, group: Group) -> Cells:
        """The discount factor of each period's flows."""
        months = group.opening.months
        paid_at = months[:-1] + PAID_AFTER[group.discounting.timing] * np.diff(months)
        return self._factors_at(group, "payment", paid_at)

    def capital_costs(self, group: Group, technique: Technique, months: FloatArray) -> Cells:
        """The discounted cost of a capital of 1, in each interval between `months` that the group spans.

        It is rate * max(taper^t, floor) * the interval's length in years * the discount factor. `technique`
        is a row's own, since the rows of one group may differ in their taper.
        """
        key = (group, technique, months.tobytes())
        if key not in self._costs:
            self._costs[key] = self._write_capital_costs(group, technique, months)
        return self._costs[key]

    def interest(self, group: Group, month: float) -> Formula:
        """What 1 grows to by a `month`. Interest stops with the group's last period."""
        if not group.periods_valued:
            return formula(1)
        until = np.minimum([month], group.opening.months[-1])
        return 1 / self._factors_at(group, "the end of interest", until)[0]

    def _write_capital_costs(self, group: Group, technique: Technique, months: FloatArray) -> Cells:
        assert isinstance(technique, CostOfCapital)
        charge, future = technique.charge, group.opening
        rate = self._terms.of_technique(group, "coc rate", charge.rate)
        suffix = obligations_suffix(self._closing.method.technique(group), technique)
        taper = self._terms.of_technique(group, f"coc taper{suffix}", charge.taper)
        floor = self._terms.of_technique(group, "coc taper floor", charge.taper_floor)
        discount = self.at_boundaries(group)
        years_held = np.diff(months) / 12
        _, period_of_interval = future.intervals(months)
        costs = []
        for interval, period in enumerate(period_of_interval.tolist()):
            tapered_rate = rate * MAX(taper ** ((future.months[period] - future.months[0]) / 12), floor)
            paid_on = period + 1 if charge.timing == "end" else period
            costs.append(tapered_rate * years_held[interval] * discount[paid_on])
        return self._sheet.line([group.name, f"cost of a unit of capital{suffix}"], costs, "fine")

    def _factors_at(self, group: Group, event: str, months: FloatArray) -> Cells:
        key = (self._curves(group), event, months.tobytes())
        if key not in self._factors:
            self._factors[key] = self._write_factors(group, event, months / 12)
        return self._factors[key]

    def _curves(self, group: Group) -> Hashable:
        """What the group's factors come from."""
        return group.discounting.current

    def _curve_label(self, group: Group) -> str:
        return f"Curve {self._curve_names.get(group.discounting.name, '')}".strip()

    def _write_factors(self, group: Group, event: str, times: FloatArray) -> Cells:
        """`times` are in years."""
        label = self._curve_label(group)
        curve = self._terms.curve(group.discounting.current, label)
        years = self._sheet.line([label, f"years to {event}"], [formula(time) for time in times], "number")
        factors = [1 / EXP(curve.log_growth_at(years[place])) for place in range(len(years))]
        return self._sheet.line([label, f"factor at {event}"], factors, "fine")
