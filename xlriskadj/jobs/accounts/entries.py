"""The amounts that were booked, and their sums."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import NamedTuple, TypeVar

from xlriskadj.closing.model.closing import Account
from xlriskadj.closing.movement.lines import LINES, Line
from xlriskadj.jobs.accounts.position import ALL_TREATIES
from xlriskadj.jobs.accounts.sections import Place

Label = TypeVar("Label", bound=Hashable)

ISSUED, HELD = "issued", "reinsurance held"

# Two records of one balance differ only by rounding, such as that of a spreadsheet which saves 15 digits.
_OF_THE_BALANCE, _OF_ALL_BALANCES = 1e-10, 1e-12


class Entry(NamedTuple):
    """One amount of one account, in the reporting currency. A positive amount raises the RA.

    An entry in the line `finance_oci` repeats a part of those in `finance`. Like a transfer, it has no step.
    Nor has an entry of zero that `marks` its line as holding an approximated amount.
    """

    account: Account
    place: Place
    step: str | None
    line: str
    amount: float
    marks: bool = False

    @property
    def contracts(self) -> str:
        """As in the ledger's column of that name."""
        return ISSUED if self.account.treaty is None else HELD


def grouped(entries: Iterable[Entry], label: Callable[[Entry], Label]) -> dict[Label, list[Entry]]:
    """The entries that bear each label, in the order of first appearance."""
    alike: dict[Label, list[Entry]] = {}
    for entry in entries:
        alike.setdefault(label(entry), []).append(entry)
    return alike


def sums(entries: Iterable[Entry], label: Callable[[Entry], Label]) -> defaultdict[Label, float]:
    """The total of each label, which is zero for one that no entry bears."""
    alike = grouped(entries, label)
    return defaultdict(float, {name: math.fsum(entry.amount for entry in alike[name]) for name in alike})


def by_line(entries: Iterable[Entry]) -> defaultdict[str, float]:
    return sums(entries, lambda entry: entry.line)


def approximate_lines(entries: Iterable[Entry]) -> list[Line]:
    """The lines that some of the entries mark as holding an approximated amount."""
    marked = {entry.line for entry in entries if entry.marks}
    return [line for line in LINES if line.key in marked]


def differences(entries: Iterable[Entry], balances: Mapping[Account, float]) -> list[str]:
    """A phrase for each account whose entries do not add up to its balance."""
    is_by_treaty = not any(account.treaty == ALL_TREATIES for account in balances)

    def as_stored(entry: Entry) -> Account:
        if is_by_treaty or entry.account.treaty is None:
            return entry.account
        return Account(entry.account.group, ALL_TREATIES)

    entries = list(entries)
    totals = sums(entries, as_stored)
    rounding = _OF_ALL_BALANCES * math.fsum(abs(entry.amount) for entry in entries)
    phrases = []
    for account in dict.fromkeys([*totals, *balances]):
        total, balance = totals[account], balances.get(account, 0.0)
        if not math.isclose(total, balance, rel_tol=_OF_THE_BALANCE, abs_tol=rounding):
            phrases.append(f"{total:z,.11g} in place of {balance:z,.11g} for {_in_words(account)}")
    return phrases


def _in_words(account: Account) -> str:
    if account.treaty is None:
        return str(account.group)
    treaty = f' to "{account.treaty}"' if account.treaty else ""
    return f"what {account.group} cedes{treaty}"
