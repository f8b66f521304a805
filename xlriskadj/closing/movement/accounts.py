"""The accounts of a roll-forward, and any valuation as an amount for each of them."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from xlriskadj.closing.model.closing import Account, Prior
from xlriskadj.closing.model.group import Currency, GroupKey
from xlriskadj.closing.model.reporting_period import ReportingPeriod
from xlriskadj.closing.valuation.booking import BookedRA
from xlriskadj.closing.valuation.standalone import Valuation
from xlriskadj.core.arrays import FloatArray


class Accounts:
    """Every group of either closing, and every cession of a group to a treaty.

    Unless a method says otherwise, an account's amount is that in its group's currency times the period's
    average exchange rate. So the difference between two valuations is a movement in the reporting currency.

    Attributes:
        places: The place of each account in an array of amounts.
        groups: Each account's group: today's, unless it has ended.
        gross_of: For each account, the place of its group's gross RA.
    """

    def __init__(self, period: ReportingPeriod) -> None:
        self.last = last = period.last
        self.today = today = period.today
        listed = [Account(group.key) for group in (*today.groups, *last.groups)]
        for row in (*today.rows, *last.rows):
            listed += [Account(row.group.key, cession.treaty.name) for cession in row.cessions]
        self.places = {account: place for place, account in enumerate(dict.fromkeys(listed))}
        # The line for the release on claims is today's policy, even for a group that has ended.
        policy = today.settings["claims release"]
        ended = {
            key: replace(group, claims_release=policy)
            for key, group in last.by_key.items()
            if key not in today.by_key
        }
        groups = ended | today.by_key
        self.groups = [groups[account.group] for account in self.places]
        self.gross_of = np.array([self.places[Account(group.key)] for group in self.groups], dtype=np.intp)

    def average_rate(self, currency: Currency) -> float:
        """The period's average exchange rate. It may be left blank where the rate has not moved."""
        today = self.today.currencies.get(currency.name, currency)
        return today.average_rate or today.closing_rate

    def of(self, booked: BookedRA) -> FloatArray:
        """The RA of each account."""
        return self.of_rows(booked.valuation, gross=booked.gross, ceded=booked.ceded)

    def at_closing_rates(self, booked: BookedRA) -> FloatArray:
        """The RA of each account, at the exchange rates at which it was booked."""
        return self._added_up(booked.valuation, gross=booked.gross, ceded=booked.ceded)

    def of_rows(self, valuation: Valuation, *, gross: FloatArray, ceded: FloatArray) -> FloatArray:
        """The accounts' amounts, from amounts by row that are at the valuation's own exchange rates."""
        to_average = self.to_average_rate(valuation)
        return self._added_up(valuation, gross=to_average * gross, ceded=to_average * ceded)

    def to_average_rate(self, valuation: Valuation) -> FloatArray:
        """For each row, the average exchange rate over that of the valuation."""
        currencies = [row.group.currency for row in valuation.closing.rows]
        return np.array(
            [self.average_rate(currency) / valuation.point.exchange_rate(currency) for currency in currencies]
        )

    def of_last_groups(self, by_group: FloatArray, default: float = 0.0) -> FloatArray:
        """A figure for each of the last closing's groups, repeated for each of that group's accounts."""
        known = dict(zip(self.last.by_key, by_group.tolist(), strict=True))
        return np.array([known.get(account.group, default) for account in self.places])

    def stored_balances(self, prior: Prior, valued_again: FloatArray) -> FloatArray:
        """The RA that the last closing booked, at its own exchange rates.

        Results that stored no split by treaty are split as the last inputs are when `valued_again`. A group's
        largest cession then takes up any difference from the ceded RA that was booked.
        """
        amounts = np.zeros(len(self.places))
        treaties = {treaty.name for treaty in prior.closing.treaties}
        cessions: dict[GroupKey, list[int]] = defaultdict(list)
        for account, place in self.places.items():
            if account.treaty is None:
                amounts[place] = prior.gross.get(account.group, 0.0)
            elif account.group in prior.ceded and account.treaty in treaties:
                amounts[place] = prior.ceded_by_treaty.get(account, valued_again[place])
                cessions[account.group].append(place)
        for group, places in cessions.items():
            largest = max(places, key=lambda place: abs(amounts[place]))
            amounts[largest] += prior.ceded[group] - amounts[places].sum()
        return amounts

    def _added_up(self, valuation: Valuation, *, gross: FloatArray, ceded: FloatArray) -> FloatArray:
        amounts = np.zeros(len(self.places))
        for index, row in enumerate(valuation.closing.rows):
            amounts[self.places[Account(row.group.key)]] += gross[index]
            if row.cessions:
                for treaty, share in valuation.treaty_shares(index).items():
                    amounts[self.places[Account(row.group.key, treaty.name)]] += share * ceded[index]
        return amounts
