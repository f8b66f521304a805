"""The last closing and the positions in formulas, each written by the code that writes today's closing."""

import functools
from dataclasses import replace

from xlriskadj.closing.model.closing import Position
from xlriskadj.closing.model.expected_loss import PathSource
from xlriskadj.closing.model.group import GroupKey
from xlriskadj.closing.model.valuation_point import closing_rate
from xlriskadj.closing.movement.valuations import Valuations
from xlriskadj.closing.valuation.booking import BookedRA, book
from xlriskadj.closing.workings.booking import GroupRA, write_booking
from xlriskadj.closing.workings.discounting import DiscountingSheet
from xlriskadj.closing.workings.flows import FlowsSheet
from xlriskadj.closing.workings.movement.discounting import DiscountingToToday
from xlriskadj.closing.workings.movement.inputs import (
    LAST_CLOSING,
    FlowsOnCurves,
    SharedInputs,
    origins,
    position_label,
)
from xlriskadj.closing.workings.movement.rates import ExchangeRates, Rate
from xlriskadj.closing.workings.sheets import Sheets
from xlriskadj.closing.workings.terms import TermsSheet
from xlriskadj.reports.formula_sheets import Cells
from xlriskadj.reports.formulas import Formula


class Bookings:
    """Each booking is written when it is asked for. All are on the last method, and share its terms.

    A position that measures no row gives `None`, since formulas would only add up marked values.
    """

    def __init__(
        self,
        sheets: Sheets,
        valuations: Valuations,
        rates: ExchangeRates,
        *,
        terms: TermsSheet,
        todays_terms: TermsSheet,
    ) -> None:
        self._sheets = sheets
        self._last = valuations.last
        self._period = period = valuations.period
        self._expected = valuations.prior.expected
        self._rates = rates
        self._terms = terms

        discounting = DiscountingSheet(sheets.discounting, period.last, terms)
        to_today = functools.partial(
            DiscountingToToday, sheets.discounting, period, terms=terms, todays_terms=todays_terms
        )
        flows = FlowsSheet(sheets.flows, [period.last, period.today], terms=terms, discounting=discounting)
        self._flows = FlowsOnCurves(
            at_own_date=flows,
            on_forward_rates=flows.on(to_today(forward=True)),
            on_todays_curve=flows.on(to_today(forward=False)),
        )
        self._origins = origins(valuations.prior, period, self._flows)
        self._stress_paths: dict[FlowsSheet, dict[PathSource, Cells]] = {}

    def at_own_date(self) -> GroupRA:
        """The last closing, at its own exchange rates."""
        booked = self._last.booked_at_own_date
        return self._write(LAST_CLOSING, LAST_CLOSING, booked, self._flows.at_own_date, self._rates.last)

    def interest(self, key: GroupKey) -> Formula:
        """What 1 at the last closing has grown to by today, on a group's last curve."""
        return self._flows.at_own_date.discounting.interest(
            self._period.last.by_key[key], self._period.months
        )

    def as_expected(self) -> GroupRA | None:
        """The position `expected`, on the last curve's forward rates and at the last exchange rates."""
        if self._expected is None or not self._has_formulas(self._expected):
            return None
        booked, label = self._last.booked_as_expected, position_label(self._expected.name)
        return self._write(
            f"{label}, forward rates", label, booked, self._flows.on_forward_rates, self._rates.last
        )

    def on_todays_curve(
        self, position: Position | None, detail: str = "", *, at_todays_rates: bool
    ) -> GroupRA | None:
        """A position on today's curve. `detail` tells the valuation from others of the same position."""
        if position is None or not self._has_formulas(position):
            return None
        point, rate = self._last.today_on(self._period.todays_curve), self._rates.today
        if not at_todays_rates:
            point, rate = replace(point, exchange_rate=closing_rate), self._rates.last
        booked = book(self._last.todays_runs.applied_to(position.closing), point)
        label = position_label(position.name)
        return self._write(
            f"{label}, {detail}" if detail else label, label, booked, self._flows.on_todays_curve, rate
        )

    def _has_formulas(self, position: Position) -> bool:
        return any(row.group.flows.months[0] == self._period.months for row in position.closing.rows)

    def _write(
        self, valuation: str, position: str, booked: BookedRA, flows: FlowsSheet, rate: Rate
    ) -> GroupRA:
        self._sheets.begin(valuation=valuation, position=position)
        inputs = SharedInputs(
            sheets=self._sheets,
            closing=booked.closing,
            terms=self._terms.at_rates(rate),
            flows=flows,
            month=booked.valuation.point.month or 0.0,
            stress_paths=self._stress_paths.setdefault(flows, {}),
            origins=self._origins,
        )
        return write_booking(inputs, booked)
