"""The cells of the exchange rates that the movement uses."""

from collections.abc import Callable

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.group import Currency
from xlriskadj.closing.workings.terms import TermsSheet
from xlriskadj.reports.formulas import Formula

Rate = Callable[[Currency], Formula]


class ExchangeRates:
    """A rate that today's closing uses is taken from its own cell on `Terms`."""

    def __init__(self, today: Closing, *, terms: TermsSheet, todays_terms: TermsSheet) -> None:
        self._currencies = today.currencies
        self._terms = terms
        self._todays_terms = todays_terms

    def last(self, currency: Currency) -> Formula:
        """The closing rate of one of the last closing's currencies."""
        return self._terms.term(currency.name.upper(), "last closing rate", currency.closing_rate)

    def today(self, currency: Currency) -> Formula:
        """Today's closing rate. A currency that today's inputs lack keeps its last one."""
        if currency.name not in self._currencies:
            return self.last(currency)
        today = self._currencies[currency.name]
        return (self._todays_terms if self._todays_terms.holds(today) else self._terms).closing_rate(today)

    def average(self, currency: Currency) -> Formula:
        """The period's average rate. It may be left blank where the rate has not moved."""
        average = self._currencies.get(currency.name, currency).average_rate
        return (
            self._terms.term(currency.name.upper(), "average rate", average)
            if average
            else self.today(currency)
        )

    def to_average(self, amount: Formula, currency: Currency, rate: Rate) -> Formula:
        """An amount in the reporting currency, which is at some `rate`, at the average rate instead."""
        return amount * self.average(currency) / rate(currency) if currency.name else amount
