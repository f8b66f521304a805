"""The last closing's inputs, valued again and then moved on to today.

Each valuation is a full booking under the last method: the rows are measured, diversified, allocated and
ceded afresh. So the ceded RA moves by the same steps as the gross. The time axis starts at the last closing.
"""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlriskadj.closing.model.closing import Account, Closing, Prior
from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.reporting_period import ReportingPeriod
from xlriskadj.closing.model.valuation_point import ValuationPoint, closing_rate
from xlriskadj.closing.movement.accounts import Accounts
from xlriskadj.closing.movement.old_business import OldBusiness
from xlriskadj.closing.movement.reallocation import RowBalances, ceded_reallocation, reallocation
from xlriskadj.closing.movement.todays_runs import TodaysRuns
from xlriskadj.closing.valuation.booking import BookedRA, book
from xlriskadj.closing.valuation.standalone import revalue
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.curve import Curve
from xlriskadj.core.progress import Progress


class Booking(NamedTuple):
    """What is kept of one valuation.

    Attributes:
        accounts: The RA of each account, at the average exchange rate.
        gross: The gross RA of each of the last closing's rows, at that rate.
        standalone: Each row's gross stand-alone RA, at the valuation's own exchange rates.
    """

    accounts: FloatArray
    gross: FloatArray
    standalone: FloatArray


class LastInputs:
    """Each valuation is an amount for each account, at the period's average exchange rate.

    Attributes:
        todays_runs: What moves the last closing's stresses to another curve.
    """

    def __init__(
        self, prior: Prior, period: ReportingPeriod, accounts: Accounts, old: OldBusiness, progress: Progress
    ) -> None:
        self.period = period
        self.todays_runs = TodaysRuns(period, old)
        self._prior = prior
        self._accounts = accounts
        self._progress = progress
        self._last = period.last
        self._expected = prior.expected.closing if prior.expected else period.last

    @functools.cached_property
    def as_booked(self) -> FloatArray:
        """The RA that the last results store."""
        return self._stored * self.to_average_rate

    @property
    def translation(self) -> FloatArray:
        """That RA at the last closing rate, less the same at the average rate."""
        return self._stored - self.as_booked

    @functools.cached_property
    def valued_again(self) -> FloatArray:
        """The RA that the last inputs give now, at their own date."""
        return self._accounts.of(self.booked_at_own_date)

    @functools.cached_property
    def with_interest(self) -> FloatArray:
        """That RA with interest up to today, at the forward rates of the group's last curve."""
        return self.valued_again * self._accounts.of_last_groups(self.interest, default=1.0)

    @functools.cached_property
    def moved_on(self) -> FloatArray:
        """The RA that was expected for today, on the last exchange rates and the last curve's forward rates.

        A row's loss is that of the position `expected`. Without one, the periods that have passed are
        dropped, and its loss is the one that its expected path gives for today.
        """
        return self._accounts.of(self.booked_as_expected)

    @functools.cached_property
    def on_todays_curve(self) -> FloatArray:
        """The same on today's curve, to which `paths` and `todays_runs` carry each path."""
        return self.booking_on_todays_curve.accounts

    @functools.cached_property
    def expected_today(self) -> FloatArray:
        """The same, with the rows converted at today's exchange rates before they are diversified.

        It is what today's inputs would give for the old business if no estimate had changed.
        """
        return self.booking_today.accounts

    def expected_on(self, curve: Callable[[Group], Curve]) -> FloatArray:
        """The same again, but with each group on another curve from today."""
        return self._booking(self._expected, self.today_on(curve)).accounts

    @functools.cached_property
    def positions(self) -> dict[str, FloatArray]:
        """The RA of each position of `Analysis`, by its name, on today's curve and exchange rates."""
        today = self.today_on(self.period.todays_curve)
        return {
            position.name: self._booking(position.closing, today).accounts
            for position in self._prior.analysis
        }

    @functools.cached_property
    def foreign_layers(self) -> FloatArray:
        """The part of that last change which is an exchange difference.

        Exchange rates change the mix of risks, and so how they diversify. But they also move a layer whose
        terms are in another currency than the group's. All the change in such a cession counts here.
        """
        currency_of_layer = {treaty.name: treaty.currency for treaty in self._last.treaties if treaty.layer}

        def is_foreign(account: Account) -> bool:
            group = self._last.by_key.get(account.group)
            if group is None or account.treaty not in currency_of_layer:
                return False
            return currency_of_layer[account.treaty] is not group.currency

        foreign = [is_foreign(account) for account in self._accounts.places]
        return np.where(foreign, self.expected_today - self.on_todays_curve, 0.0)

    @functools.cached_property
    def taken_over(self) -> FloatArray:
        """The part of `moved_on` that an account has taken over from other groups. It is no release."""
        accounts = self._accounts
        moves = reallocation(
            self.booked_as_expected.valuation,
            before=RowBalances.of(self.booked_at_own_date).times(
                self.interest[self._last.group_of_row, np.newaxis]
            ),
            after=RowBalances.of(self.booked_as_expected),
        )
        gross = accounts.of_last_groups(moves.gross[:, 0]) * self.to_average_rate
        ceded = ceded_reallocation(
            gross_reallocation=gross,
            gross_before=self.with_interest[accounts.gross_of],
            before=self.with_interest,
            after=self.moved_on,
            risk_falls=accounts.of_last_groups(moves.ceded_risk_falls[:, 0].astype(np.float64)) > 0,
        )
        return np.where([account.treaty is None for account in accounts.places], gross, ceded)

    def value(self, closing: Closing, point: ValuationPoint) -> FloatArray:
        """The RA that a closing's inputs give at a valuation point."""
        return self._accounts.of(book(closing, point, self._progress))

    def today_on(self, curve: Callable[[Group], Curve]) -> ValuationPoint:
        """Today, at today's exchange rates, with each of the last closing's groups on some `curve`."""
        period = self.period
        return ValuationPoint(
            month=period.months,
            curve=lambda group: period.switched(group, curve(group)),
            exchange_rate=period.todays_rate,
        )

    @functools.cached_property
    def booked_at_own_date(self) -> BookedRA:
        """The booking behind `valued_again`."""
        return book(self._last, progress=self._progress)

    @functools.cached_property
    def booked_as_expected(self) -> BookedRA:
        """The booking behind `moved_on`."""
        closing = self._prior.expected.on_last_curve if self._prior.expected else self._last
        return book(closing, ValuationPoint(month=self.period.months), self._progress)

    @functools.cached_property
    def booking_on_todays_curve(self) -> Booking:
        """The booking behind `on_todays_curve`."""
        currencies = self._last.currencies.values()
        if all(self.period.todays_rate(currency) == currency.closing_rate for currency in currencies):
            return self.booking_today
        point = replace(self.today_on(self.period.todays_curve), exchange_rate=closing_rate)
        return self._booking(self._expected, point)

    @functools.cached_property
    def booking_today(self) -> Booking:
        """The booking behind `expected_today`."""
        return self._booking(self._expected, self.today_on(self.period.todays_curve))

    @functools.cached_property
    def foretold(self) -> FloatArray:
        """Each row's stand-alone RA today by its last path alone, on today's curve and exchange rates."""
        if self._prior.expected is None:
            return self.booking_today.standalone
        point = self.today_on(self.period.todays_curve)
        return revalue(self.todays_runs.applied_to(self._last), point).all_rows.gross.standalone

    def _booking(self, closing: Closing, point: ValuationPoint) -> Booking:
        booked = book(self.todays_runs.applied_to(closing), point, self._progress)
        return Booking(
            accounts=self._accounts.of(booked),
            gross=booked.gross * self._accounts.to_average_rate(booked.valuation),
            standalone=booked.valuation.all_rows.gross.standalone,
        )

    @functools.cached_property
    def _stored(self) -> FloatArray:
        return self._accounts.stored_balances(
            self._prior, self._accounts.at_closing_rates(self.booked_at_own_date)
        )

    @functools.cached_property
    def interest(self) -> FloatArray:
        """For each of the last closing's groups, what 1 has grown to by today."""
        return np.array([group.interest(self.period.months) for group in self._last.groups])

    @functools.cached_property
    def to_average_rate(self) -> FloatArray:
        """For each account, the average exchange rate over the last closing rate."""
        currencies = [group.currency for group in self._last.groups]
        factors = [self._accounts.average_rate(currency) / currency.closing_rate for currency in currencies]
        return self._accounts.of_last_groups(np.array(factors), default=1.0)
