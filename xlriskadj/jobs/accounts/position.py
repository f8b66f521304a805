"""What a pack stores of one valuation date: the booked balances, and how each group is reported.

Only those few sheets are read, and nothing is valued. So a pack serves even where a later release would
work out other figures from its inputs, or refuse them.
"""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from xlriskadj.closing.model.closing import Account
from xlriskadj.closing.model.group import GroupKey, Liability
from xlriskadj.closing.reading.prior_results import BALANCES, BY_TREATY
from xlriskadj.closing.reading.tables import GROUPS, TREATIES
from xlriskadj.inputs import values
from xlriskadj.inputs.book import Book
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.tables import Record, read_table
from xlriskadj.jobs.accounts.sections import Place, section_of
from xlriskadj.jobs.job import stored_facts

ALL_TREATIES = ""
"""It stands for the treaty in a pack of format 1, which stores only the total that each group cedes."""


class GroupTerms(NamedTuple):
    """The columns of `Groups` that decide how a group is reported."""

    portfolio: str | None
    subsidiary: str | None
    measurement: str
    disaggregate_finance: bool
    has_locked_in_curve: bool


@dataclass(frozen=True, kw_only=True)
class Position:
    """One closing, as its own pack or the next one stores it.

    Attributes:
        balances: The RA that was booked, in the reporting currency.
        treaty_measurements: Each treaty's own measurement model, or `None` if it takes that of the group.
    """

    date: dt.date
    entity: str
    former_entity: str
    currency: str
    claims_release: str
    disaggregate_finance: bool
    balances: Mapping[Account, float]
    groups: Mapping[GroupKey, GroupTerms]
    treaty_measurements: Mapping[str, str | None]

    def holds(self, account: Account) -> bool:
        """Whether the closing has both the account's group and any treaty of it."""
        return account.group in self.groups and account.treaty in (None, *self.treaty_measurements)

    def place(self, account: Account) -> Place:
        """Reinsurance held goes by the treaty's own measurement (paragraph 69)."""
        group = self.groups[account.group]
        measurement = self.treaty_measurements.get(account.treaty or "") or group.measurement
        return Place(section_of(measurement, account.group.liability), group.portfolio, group.subsidiary)

    def splits_finance(self, account: Account) -> bool:
        """Whether a part of the account's finance goes to other comprehensive income (paragraph 88(b))."""
        group = self.groups[account.group]
        has_variable_fee = (group.measurement, account.group.liability, account.treaty) == (
            "VFA",
            "LRC",
            None,
        )
        return group.has_locked_in_curve and group.disaggregate_finance and not has_variable_fee


def read_position(stored: Book) -> Position:
    """`stored` holds one closing's stored sheets, under their names without the prefix."""
    problems = Problems()
    groups, treaties, by_group, by_treaty = (
        list(read_table(stored, spec, problems).records()) for spec in (GROUPS, TREATIES, BALANCES, BY_TREATY)
    )
    problems.raise_if_any()
    settings = stored_facts(stored.sheet("Settings"))  # It holds only those that the user gave.
    disaggregate_finance = values.yes_no(settings.get("disaggregate finance", "yes"))

    rows_of: dict[str, dict[Liability, Record]] = {}
    for row in groups:
        rows_of.setdefault(row["group"], {})[row["liability"] or "LRC"] = row

    balances, terms = {}, {}
    for balance in by_group:
        # A group's only row serves both its liabilities. In format 1, only that row names the liability.
        rows = rows_of.get(balance["group"], {})
        first_liability: Liability = next(iter(rows), "LRC")
        key = GroupKey(balance["group"], balance["liability"] or first_liability)
        terms[key] = _terms(rows.get(key.liability, rows.get(first_liability)), disaggregate_finance)
        balances[Account(key)] = balance["gross"]
        if balance["ceded"] and not by_treaty:
            balances[Account(key, ALL_TREATIES)] = balance["ceded"]
    for balance in by_treaty:
        balances[Account(GroupKey(balance["group"], balance["liability"]), balance["treaty"])] = balance[
            "ceded"
        ]

    return Position(
        date=values.date(settings.get("valuation date")),
        entity=_name(settings, "entity"),
        former_entity=_name(settings, "former entity"),
        currency=_name(settings, "currency"),
        claims_release=_name(settings, "claims release") or "current service",
        disaggregate_finance=disaggregate_finance,
        balances=balances,
        groups=terms,
        treaty_measurements={treaty["treaty"]: treaty["measurement"] for treaty in treaties},
    )


def _name(settings: Mapping[str, Any], setting: str) -> str:
    return values.text(settings[setting]) if settings.get(setting) else ""


def _terms(row: Record | None, entity_disaggregates: bool) -> GroupTerms:
    """A closing that has no table `Groups` takes the defaults."""
    if row is None:
        return GroupTerms(None, None, "GMM", entity_disaggregates, has_locked_in_curve=False)
    own_choice = row["disaggregate finance"]
    return GroupTerms(
        portfolio=row["portfolio"],
        subsidiary=row["subsidiary"],
        measurement=row["measurement"],
        disaggregate_finance=entity_disaggregates if own_choice is None else own_choice,
        has_locked_in_curve=row["locked-in curve"] is not None,
    )
