"""The workings' inputs and discount factors. Each is written when a formula first needs it."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.group import PAID_AFTER, Group
from xlriskadj.closing.techniques.cost_of_capital import CostOfCapital
from xlriskadj.closing.workings.sheets import Sheets
from xlriskadj.core.arrays import FloatArray
from xlriskadj.inputs.values import fold
from xlriskadj.reports.formula_sheets import Cells, Entry
from xlriskadj.reports.formulas import EXP, LN, MAX, SUMPRODUCT, Formula, added, formula

T = TypeVar("T")


class Inputs:
    def __init__(self, sheets: Sheets, closing: Closing) -> None:
        self._sheets, self._closing = sheets, closing
        self._written: dict[Hashable, Any] = {}

    def once(self, key: Hashable, write: Callable[[], T]) -> T:
        if key not in self._written:
            self._written[key] = write()
        found: T = self._written[key]
        return found

    def term(self, of: str, name: str, value: float, format: str = "general") -> Formula:
        return self.once((of, name, value), lambda: self._sheets.terms.line([of, name], [value], format)[0])

    def method_term(self, group: Group, name: str, value: float) -> Formula:
        has_own = group.portfolio in self._closing.method.by_portfolio
        return self.term(group.portfolio or "" if has_own else "Settings", name, value)

    def series(self, group: Group, name: str, entries: Sequence[Entry], format: str = "decimal") -> Cells:
        """A line of `Flows` for periods 1, 2, ..."""
        labels = [group.name, group.liability, name]
        return self.once((group, name), lambda: self._sheets.flows.line(labels, entries, format, skip=1))

    def run(self, group: Group, run: str) -> Cells:
        """A run's flows from period 0 on. Base outflows that were entered apart from inflows stay apart."""

        def write() -> Cells:
            flows, outflows = (x[: group.periods_valued] for x in (group.runs[run], group.flows.outflows))
            entries: list[Entry] = flows.tolist()
            if run == "base" and not np.array_equal(outflows, np.maximum(flows, 0)):
                out = self.series(group, "base, outflows", outflows.tolist())
                into = self.series(group, "base, inflows", (flows - outflows).tolist())
                entries = [out[k] + into[k] for k in range(len(flows))]
            labels = [group.name, group.liability, self._run_names()[run]]
            return self._sheets.flows.line(labels, [group.flows.at_once.get(run), *entries])

        return self.once((group, "run", run), write)

    def outflows(self, group: Group) -> Cells:
        """For periods 1, 2, ..."""
        base = self.run(group, "base")
        return self.series(group, "base, outflows", [MAX(base[k], 0) for k in range(1, len(base))])

    def value(self, group: Group, run: str, start: int = 0, shares: Cells | None = None) -> Formula:
        """The present value of a run's flows after `start` periods, or of `shares` of them."""
        flows = self.run(group, run)
        value = SUMPRODUCT(
            flows.span(start + 1), self.paid(group).span(start), *([shares.span(start)] if shares else [])
        )
        if group.flows.at_once and not start:
            return value + (flows[0] * shares[0] if shares else flows[0])
        return value

    def scale(self, group: Group) -> Formula:
        """What turns a group's amounts into gross ones in the reporting currency."""
        rate = formula(1)
        if group.currency.name:
            rate = self.term(group.currency.name.upper(), "closing rate", group.currency.closing_rate)
        if group.gross_up == 1:
            return rate
        cessions = next(row.cessions for row in self._closing.rows if row.group is group)
        return rate / (1 - added(self.term(x.treaty.name, "share", float(x.shares[0])) for x in cessions))

    def best_estimate(self, group: Group) -> Formula:
        if not group.periods_in_scope:
            return self.run(group, "base")[0] * self.scale(group) if group.issued_with_ra else formula(0)
        return self.value(group, "base") * self.scale(group)

    def discount(self, group: Group) -> Cells:
        """The discount factor at each boundary of the group's periods."""
        return self._factors(group, "start of the period", group.opening.months)

    def paid(self, group: Group) -> Cells:
        """The discount factor of each period's flows."""
        months = group.opening.months
        return self._factors(
            group, "payment", months[:-1] + PAID_AFTER[group.discounting.timing] * np.diff(months)
        )

    def costs(self, group: Group) -> Cells:
        """The discounted cost of a unit of capital, in each interval that the group spans."""
        technique = self._closing.method.technique(group)
        assert isinstance(technique, CostOfCapital)
        charge, future, months = technique.charge, group.opening, self._closing.months()

        def write() -> Cells:
            terms = {
                "coc rate": charge.rate,
                "coc taper": charge.taper,
                "coc taper floor": charge.taper_floor,
            }
            rate, taper, floor = (self.method_term(group, name, value) for name, value in terms.items())
            discount, lengths = self.discount(group), np.diff(months) / 12
            costs = [
                rate
                * MAX(taper ** (future.months[k] / 12), floor)
                * lengths[j]
                * discount[k + (charge.timing == "end")]
                for j, k in enumerate(future.intervals(months)[1].tolist())
            ]
            return self._sheets.discounting.line([group.name, "cost of a unit of capital"], costs, "fine")

        return self.once((group, "costs"), write)

    def _factors(self, group: Group, name: str, months: FloatArray) -> Cells:
        """Between two maturities, the logarithm of growth is a straight line."""
        curve, label = group.discounting.current, self._curve_name(group)

        def write() -> Cells:
            maturities, growth = self.once((curve, "growth"), lambda: self._growth(group))
            years = self._sheets.discounting.line(
                [label, f"years to {name}"], [formula(x) for x in months / 12], "number"
            )
            factors = []
            for k, time in enumerate(months / 12):
                i = min(int(np.searchsorted(curve.years, time, side="right")), len(curve.years) - 1)
                along = (years[k] - maturities[i - 1]) / (maturities[i] - maturities[i - 1])
                factors.append(1 / EXP(growth[i - 1] + along * (growth[i] - growth[i - 1])))
            return self._sheets.discounting.line([label, f"factor at {name}"], factors, "fine")

        return self.once((curve, name, months.tobytes()), write)

    def _growth(self, group: Group) -> tuple[Cells, Cells]:
        curve, label, terms = group.discounting.current, self._curve_name(group), self._sheets.terms
        maturities = terms.line([label, "maturity"], [formula(x) for x in curve.years], "general")
        rates = terms.line(
            [label, "spot rate"], np.expm1(curve.log_growth[1:] / curve.years[1:]).tolist(), "fine rate", 1
        )
        growth = [formula(0), *(maturities[i + 1] * LN(1 + rates[i]) for i in range(len(rates)))]
        return maturities, terms.line([label, "logarithm of growth"], growth, "fine")

    def _curve_name(self, group: Group) -> str:
        names = self.once("curves", lambda: {fold(x): x for x in self._closing.tables["Curve"]["curve"] if x})
        return f"Curve {names.get(group.discounting.name, '')}".strip()

    def _run_names(self) -> dict[str, str]:
        return self.once(
            "runs", lambda: {fold(x): x for x in ("base", *set(self._closing.tables["CashFlows"]["run"]))}
        )
