"""The sheet `Valuations`: a line for each balance, and a column for each valuation that a step names.

Its parts mirror those of `closing.movement`, attribute for attribute, so that the steps can read them as they
read the product's. A valuation that a part leaves out is written as the product's values, marked.
"""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from xlriskadj.closing.model.closing import EXPECTED
from xlriskadj.closing.model.group import Group, GroupKey
from xlriskadj.closing.movement.valuations import Valuations
from xlriskadj.closing.workings.booking import GroupRA
from xlriskadj.closing.workings.movement.balances import Balance
from xlriskadj.closing.workings.movement.bookings import Bookings
from xlriskadj.closing.workings.movement.inputs import LAST_CLOSING, position_label
from xlriskadj.closing.workings.movement.rates import ExchangeRates, Rate
from xlriskadj.core.arrays import FloatArray
from xlriskadj.reports.formula_sheets import Entry, FormulaSheet, Marked
from xlriskadj.reports.formulas import Formula, formula

Column = NDArray[np.object_]
"""A formula for each balance. Columns add and subtract as the product's arrays do."""

_MARKED_HEADERS = {
    "taken_over": "Taken over from other groups",
    "foreign_layers": "Exchange effect on foreign layers",
    "gap_in_changes": "Current less locked-in rates",
}
_ADDED_HEADERS = {
    "new_business": "Added: new business",
    "recognised": "Added: with claims incurred",
    "with_interest": "Added: with interest",
    "moved_on": "Added: moved on to today",
    "on_todays_curve": "Added: on today's curve",
}


class ValuationsSheet:
    """It stands in for the `product`'s valuations. Each column is written when a step first asks for it.

    `today` holds the cells of `Result`.
    """

    def __init__(
        self,
        sheet: FormulaSheet,
        product: Valuations,
        balances: Sequence[Balance],
        *,
        bookings: Bookings,
        rates: ExchangeRates,
        today: GroupRA,
    ) -> None:
        self._sheet = sheet
        self.product = product
        self.balances = balances
        self.rates = rates
        self.last = _Last(self, bookings)
        self.added = _Added(self, product.added)
        self.today = _Today(self, today)
        self.locked_in = _Part(self, product.locked_in)
        for balance in balances:
            sheet.line(balance.labels, [])

    def column(self, header: str, entries: Iterable[Entry], format: str = "decimal") -> Column:
        cells = self._sheet.column(header, list(entries), format)
        self._sheet.fit_header(header)
        return np.array([cells[place] for place in range(len(cells))], dtype=np.object_)

    def marked(self, header: str, by_account: FloatArray) -> Column:
        return self.column(header, [Marked(balance.of(by_account)) for balance in self.balances])

    def by_balance(self, ra: GroupRA) -> list[Formula]:
        """A booking's RA, which is zero for a group that its closing lacks."""
        return [
            (ra.gross if balance.treaty is None else ra.ceded).get(balance.group.key, formula(0))
            for balance in self.balances
        ]

    def to_average(
        self, amounts: Iterable[Formula], groups: Mapping[GroupKey, Group], rate: Rate
    ) -> list[Formula]:
        """Amounts of one closing's `groups`, which are at some `rate`, at the average rate instead."""
        converted = []
        for balance, amount in zip(self.balances, amounts, strict=True):
            group = groups.get(balance.group.key)
            converted.append(self.rates.to_average(amount, group.currency, rate) if group else amount)
        return converted


class _Part:
    """The columns that stand for one `part` of the product's valuations."""

    def __init__(self, sheet: ValuationsSheet, part: object) -> None:
        self._sheet = sheet
        self._part = part
        self._prior = sheet.product.prior

    def __getattr__(self, name: str) -> Column:
        """A valuation that has no attribute of its own."""
        column = self._write(name, getattr(self._part, name))
        setattr(self, name, column)
        return column

    def _write(self, name: str, by_account: FloatArray) -> Column:
        return self._sheet.marked(_MARKED_HEADERS.get(name, name.replace("_", " ").capitalize()), by_account)


class _Last(_Part):
    """The last closing and the positions, as in `LastInputs`."""

    def __init__(self, sheet: ValuationsSheet, bookings: Bookings) -> None:
        super().__init__(sheet, sheet.product.last)
        self._bookings = bookings
        self._product = sheet.product.last
        self._groups = self._prior.closing.by_key
        self._rates = sheet.rates

    @functools.cached_property
    def _stored(self) -> Column:
        stored = self._product.as_booked + self._product.translation
        return self._sheet.marked("Opening, at the last closing rate", stored)

    @functools.cached_property
    def as_booked(self) -> Column:
        return self._sheet.column(
            "Opening", self._sheet.to_average(self._stored, self._groups, self._rates.last)
        )

    @functools.cached_property
    def translation(self) -> Column:
        return self._sheet.column("Opening: translation", self._stored - self.as_booked)

    @functools.cached_property
    def valued_again(self) -> Column:
        return self._booking(LAST_CLOSING, self._bookings.at_own_date(), self._rates.last)

    @functools.cached_property
    def with_interest(self) -> Column:
        keys = [balance.group.key for balance in self._sheet.balances]
        growth = [self._bookings.interest(key) if key in self._groups else formula(1) for key in keys]
        with_interest = self.valued_again * self._sheet.column("What 1 has grown to", growth, "fine")
        return self._sheet.column("Last closing, with interest", with_interest)

    @functools.cached_property
    def moved_on(self) -> Column:
        header, ra = self._expected_header("forward rates"), self._bookings.as_expected()
        if ra is None:
            return self._sheet.marked(header, self._product.moved_on)
        return self._booking(header, ra, self._rates.last)

    @functools.cached_property
    def on_todays_curve(self) -> Column:
        return self._expected("today's curve", lambda: self._product.on_todays_curve, at_todays_rates=False)

    @functools.cached_property
    def expected_today(self) -> Column:
        last = self._prior.closing
        in_use = [group.currency for group in last.groups] + [treaty.currency for treaty in last.treaties]
        if not any(currency.name for currency in in_use):
            return self.on_todays_curve
        return self._expected(
            "today's exchange rates", lambda: self._product.expected_today, at_todays_rates=True
        )

    @functools.cached_property
    def positions(self) -> dict[str, Column]:
        columns = {}
        for position in self._prior.analysis:
            header = position_label(position.name)
            if ra := self._bookings.on_todays_curve(position, at_todays_rates=True):
                columns[position.name] = self._booking(header, ra, self._rates.today)
            else:
                columns[position.name] = self._sheet.marked(header, self._product.positions[position.name])
        return columns

    def _expected(self, detail: str, product: Callable[[], FloatArray], *, at_todays_rates: bool) -> Column:
        header = self._expected_header(detail)
        ra = self._bookings.on_todays_curve(self._prior.expected, detail, at_todays_rates=at_todays_rates)
        if ra is None:
            return self._sheet.marked(header, product())
        return self._booking(header, ra, self._rates.today if at_todays_rates else self._rates.last)

    def _expected_header(self, detail: str) -> str:
        return f"{position_label(EXPECTED) if self._prior.expected else 'Expected path'}, {detail}"

    def _booking(self, header: str, ra: GroupRA, rate: Rate) -> Column:
        return self._sheet.column(
            header, self._sheet.to_average(self._sheet.by_balance(ra), self._groups, rate)
        )


class _Added(_Part):
    """What the period added, as in `Additions`. Only a group that is all new has formulas."""

    def _write(self, name: str, by_account: FloatArray) -> Column:
        if name not in _ADDED_HEADERS:
            return super()._write(name, by_account)
        additions = self._sheet.product.period.today.additions
        with_steps = {group.key.whole for group in additions.groups} if additions else set()
        entries: list[Entry] = []
        for balance, as_booked in zip(self._sheet.balances, self._sheet.today.as_booked, strict=True):
            key, amount = balance.group.key, balance.of(by_account)
            if key in with_steps or key in self._prior.closing.by_key:
                entries.append(Marked(amount) if amount or key in with_steps else formula(0))
            else:
                entries.append(formula(0) if name == "new_business" and key.liability == "LIC" else as_booked)
        return self._sheet.column(_ADDED_HEADERS[name], entries)


class _Today(_Part):
    """Today's inputs, as in `TodaysInputs`."""

    def __init__(self, sheet: ValuationsSheet, result: GroupRA) -> None:
        super().__init__(sheet, sheet.product.today)
        self._result = result
        self._product = sheet.product.today
        self._today = sheet.product.period.today

    @functools.cached_property
    def at_closing_rates(self) -> Column:
        return self._sheet.column("Today, at the closing rate", self._sheet.by_balance(self._result))

    @functools.cached_property
    def as_booked(self) -> Column:
        amounts = self._sheet.to_average(self.at_closing_rates, self._today.by_key, self._sheet.rates.today)
        return self._sheet.column("Today", amounts)

    @functools.cached_property
    def translation(self) -> Column:
        return self._sheet.column("Today: translation", self.at_closing_rates - self.as_booked)

    @functools.cached_property
    def old_diversified(self) -> Column:
        return self._sheet.column(
            "Old business, diversified", self.as_booked - self._sheet.added.on_todays_curve
        )

    @functools.cached_property
    def old_alone(self) -> Column:
        """Unless the period added some risk, there is nothing more to diversify with."""
        header = "Old business alone"
        if self._today.additions or not self._today.by_key.keys() <= self._prior.closing.by_key.keys():
            return self._sheet.marked(header, self._product.old_alone)
        return self._sheet.column(header, self.old_diversified)

    @functools.cached_property
    def old_on_last_method(self) -> Column:
        if self._prior.today_on_last_method or self._prior.last_on_todays_method:
            return self._sheet.marked("Old business alone, last method", self._product.old_on_last_method)
        return self.old_alone
