"""Discount factors to today for the groups of a position, which lie on the last closing's time axis."""

from typing import NamedTuple

from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.reporting_period import ReportingPeriod
from xlriskadj.closing.workings.discounting import DiscountingSheet
from xlriskadj.closing.workings.terms import CurveCells, TermsSheet
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.curve import Curve
from xlriskadj.reports.formula_sheets import Cells, FormulaSheet
from xlriskadj.reports.formulas import EXP, Formula, formula


class _DatedCurve(NamedTuple):
    """A curve whose own date lies `age` years before today."""

    curve: Curve
    age: float


class DiscountingToToday(DiscountingSheet):
    """The factors on today's curve or, with `forward`, on the last curve's forward rates.

    Beyond the end of either curve, the other's forward rates carry it on.
    """

    def __init__(
        self,
        sheet: FormulaSheet,
        period: ReportingPeriod,
        *,
        terms: TermsSheet,
        todays_terms: TermsSheet,
        forward: bool,
    ) -> None:
        super().__init__(sheet, period.last, terms)
        self._period = period
        self._todays_terms = todays_terms
        self._forward = forward

    def _curves(self, group: Group) -> tuple[_DatedCurve, _DatedCurve]:
        """The curve that serves first, and the one that carries it on."""
        period = self._period
        last = _DatedCurve(period.last.by_key[group.key].discounting.current, period.months / 12)
        same_group = period.today.by_key.get(group.key)
        curve = (
            same_group.discounting.current if same_group else period.today.curves.get(group.discounting.name)
        )
        todays = _DatedCurve(curve, 0.0) if curve else last
        return (last, todays) if self._forward else (todays, last)

    def _write_factors(self, group: Group, event: str, times: FloatArray) -> Cells:
        first, second = self._curves(group)
        label = f"{self._curve_label(group)}, {'last forward rates' if self._forward else 'today'}"
        from_today = [formula(time) for time in times - self._period.months / 12]
        years = self._sheet.line([label, f"years from today to {event}"], from_today, "number")
        end = max(first.curve.end - first.age, 0.0)

        def log_growth(time: Formula) -> Formula:
            if time.value <= end + 1e-9:
                return self._between(group, first, formula(0), time)
            to_its_end = self._between(group, first, formula(0), formula(end))
            return to_its_end + self._between(group, second, formula(end), time)

        factors = [1 / EXP(log_growth(years[place])) for place in range(len(years))]
        return self._sheet.line([label, f"factor at {event}"], factors, "fine")

    def _between(self, group: Group, dated: _DatedCurve, start: Formula, end: Formula) -> Formula:
        """The logarithm of growth between two times, which are in years from today."""
        curve = self._cells(group, dated)
        if dated.age:
            age = formula(dated.age)
            start, end = (start + age if start.value else age), end + age
        elif not start.value:
            return curve.log_growth_at(end)
        return curve.log_growth_at(end) - curve.log_growth_at(start)

    def _cells(self, group: Group, dated: _DatedCurve) -> CurveCells:
        """A curve that today's closing uses is taken from its own cells on `Terms`."""
        terms = self._todays_terms if self._todays_terms.holds(dated.curve) else self._terms
        label = self._curve_label(group)
        return terms.curve(dated.curve, label if dated.age else f"{label}, today")
