"""The last closing's inputs, valued again and then moved on to today.

Each valuation is a full booking under the last method: the rows are measured, diversified, allocated and
ceded afresh. So the ceded RA moves by the same steps as the gross. The time axis starts at the last closing.
"""

import functools
from collections.abc import Callable

import numpy as np

from xlriskadj.closing.model.closing import Account, Closing, Prior
from xlriskadj.closing.model.dates import months_between
from xlriskadj.closing.model.group import Currency, Group
from xlriskadj.closing.model.valuation_point import ValuationPoint
from xlriskadj.closing.movement.accounts import Accounts
from xlriskadj.closing.movement.reallocation import RowBalances, ceded_reallocation, reallocation
from xlriskadj.closing.valuation.booking import BookedRA, book
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.curve import Curve
from xlriskadj.core.progress import Progress


class LastInputs:
    """Each valuation is an amount for each account, at the period's average exchange rate."""

    def __init__(self, prior: Prior, accounts: Accounts, progress: Progress) -> None:
        self._prior = prior
        self._accounts = accounts
        self._progress = progress
        self._last = accounts.last
        self._today = accounts.today
        self.months_passed = months_between(self._last.valuation_date, self._today.valuation_date)

    @functools.cached_property
    def as_booked(self) -> FloatArray:
        """The RA that the last results store."""
        return self._stored * self._to_average_rate

    @property
    def translation(self) -> FloatArray:
        """That RA at the last closing rate, less the same at the average rate."""
        return self._stored - self.as_booked

    @functools.cached_property
    def valued_again(self) -> FloatArray:
        """The RA that the last inputs give now, at their own date."""
        return self._accounts.of(self._at_own_date)

    @functools.cached_property
    def with_interest(self) -> FloatArray:
        """That RA with interest up to today, at the forward rates of the group's last curve."""
        return self.valued_again * self._accounts.of_last_groups(self._interest, default=1.0)

    @functools.cached_property
    def moved_on(self) -> FloatArray:
        """The RA that the last inputs give at today's date, on the last curve and exchange rates.

        The periods that have passed are dropped, and each row's loss is the one that its expected path gives
        for today. The rest is discounted at the forward rates of the last curve.
        """
        return self._accounts.of(self._moved_on)

    @functools.cached_property
    def on_todays_curve(self) -> FloatArray:
        """The same, with each row's path carried to today's curve, as the package `paths` describes."""
        currencies = self._last.currencies.values()
        if all(self._todays_rate(currency) == currency.closing_rate for currency in currencies):
            return self.expected_today
        point = ValuationPoint(month=self.months_passed, curve=self._switching_to(self.todays_curve))
        return self.value(self._last, point)

    @functools.cached_property
    def expected_today(self) -> FloatArray:
        """The same, with the rows converted at today's exchange rates before they are diversified.

        It is what today's inputs would give for the old business if no estimate had changed.
        """
        return self.value(self._last, self.today_on(self.todays_curve))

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
            self._moved_on.valuation,
            before=RowBalances.of(self._at_own_date).times(
                self._interest[self._last.group_of_row, np.newaxis]
            ),
            after=RowBalances.of(self._moved_on),
        )
        gross = accounts.of_last_groups(moves.gross[:, 0]) * self._to_average_rate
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
        return ValuationPoint(
            month=self.months_passed, curve=self._switching_to(curve), exchange_rate=self._todays_rate
        )

    def todays_curve(self, group: Group) -> Curve:
        """Today's curve for one of the last closing's groups.

        A group that has ended takes today's curve of the same name, or else keeps its own.
        """
        if same_group := self._today.by_key.get(group.key):
            return self.from_today(same_group.discounting.current)
        if same_name := self._today.curves.get(group.discounting.name):
            return self.from_today(same_name)
        return group.discounting.current

    def from_today(self, curve: Curve) -> Curve:
        """One of today's curves, on the last closing's time axis."""
        return curve.moved(self.months_passed / 12)

    def _switching_to(self, curve: Callable[[Group], Curve]) -> Callable[[Group], Curve]:
        """Each group's last curve up to today, and `curve` from then on."""
        return lambda group: group.discounting.current.then(curve(group), self.months_passed / 12)

    def _todays_rate(self, currency: Currency) -> float:
        return self._today.currencies.get(currency.name, currency).closing_rate

    @functools.cached_property
    def _at_own_date(self) -> BookedRA:
        return book(self._last, progress=self._progress)

    @functools.cached_property
    def _moved_on(self) -> BookedRA:
        return book(self._last, ValuationPoint(month=self.months_passed), self._progress)

    @functools.cached_property
    def _stored(self) -> FloatArray:
        return self._accounts.stored_balances(self._prior, self._accounts.at_closing_rates(self._at_own_date))

    @functools.cached_property
    def _interest(self) -> FloatArray:
        """For each of the last closing's groups, what 1 has grown to by today."""
        return np.array([group.interest(self.months_passed) for group in self._last.groups])

    @functools.cached_property
    def _to_average_rate(self) -> FloatArray:
        """For each account, the average exchange rate over the last closing rate."""
        currencies = [group.currency for group in self._last.groups]
        factors = [self._accounts.average_rate(currency) / currency.closing_rate for currency in currencies]
        return self._accounts.of_last_groups(np.array(factors), default=1.0)
