"""What a reviewer should know before the accounts are published."""

from collections.abc import Iterator
from itertools import pairwise

from xlriskadj.closing.disclosure.warnings import listed
from xlriskadj.closing.model.closing import Account
from xlriskadj.jobs.accounts.entries import grouped
from xlriskadj.jobs.accounts.packs import Pack
from xlriskadj.jobs.accounts.sections import TRANSFERS
from xlriskadj.jobs.accounts.years import Accounts, is_a_year


def accounts_warnings(accounts: Accounts) -> list[str]:
    return [
        *_calendar_year(accounts),
        *_opening_only(accounts),
        *_missing_comparatives(accounts),
        *_of_format_2(accounts),
        *policy_warnings(accounts),
        *_changes_of_measurement(accounts),
        *(
            f'A check failed in {pack.name}: "{check}". See its sheet RA Checks.'
            for pack in accounts.packs
            for check in pack.failed_checks
        ),
    ]


def _calendar_year(accounts: Accounts) -> Iterator[str]:
    if accounts.assumes_calendar_year:
        yield (
            f"The packs cover more than a year, so the accounts are taken as for {accounts.current.dates}. "
            "If your year does not start in January, give its first day as --year-start."
        )


def _opening_only(accounts: Accounts) -> Iterator[str]:
    """A first closing has no movement to lose, so it needs no warning."""
    first = accounts.packs[0]
    if first.format_version == 1:
        yield (
            f"{first.name} is of format 1, which has no ledger. It gives only the opening balance at "
            f"{first.end}, and any movement in it is left out."
        )
    elif first.opening and accounts.period_of(first) is None:
        yield (
            f"{first.name} gives only the opening balance at {first.end}. Its movement is older than the "
            "comparatives, and is left out."
        )


def _missing_comparatives(accounts: Accounts) -> Iterator[str]:
    current, before = accounts.current, accounts.year_before
    if before is None:
        return
    if not is_a_year(before.start, before.end):
        yield (
            f"The comparatives cover only {before.dates}, from {before.packs[0].name} on. For the whole of "
            "the year before, add its earlier packs."
        )
    elif accounts.same_period is None and not is_a_year(current.start, current.end):
        yield (
            f"No pack closes a year before {current.end}, so the same period of the year before is not shown "
            "(IAS 34). Give that year's interim packs if they add up to it, or else take the period from "
            "that year's interim accounts."
        )


def _of_format_2(accounts: Accounts) -> Iterator[str]:
    names = [pack.name for pack in accounts.current.packs if pack.format_version == 2]
    if names:
        yield (
            f"These packs are of format 2: {listed(names)}. They do not mark what they approximated, and may "
            "put the effect of a new curve in the wrong line. Run verify on each to see by how much."
        )


def policy_warnings(accounts: Accounts) -> Iterator[str]:
    """A warning for each change of presentation between the packs whose movements are shown."""
    shown = [pack for pack in accounts.packs if accounts.period_of(pack)]
    for earlier, later in pairwise(shown):
        for change in _changes_of_policy(earlier, later):
            yield (
                f"The presentation changes between {earlier.name} and {later.name}: {change}. Each period is "
                "shown as it was booked, so the lines mix two policies. Close the earlier periods again on "
                "the new policy, or explain the change (IAS 8)."
            )


def _changes_of_policy(earlier: Pack, later: Pack) -> Iterator[str]:
    before, now = earlier.closing, later.closing
    if before.claims_release != now.claims_release:
        yield f'"claims release" goes from {before.claims_release} to {now.claims_release}'

    own_choice, other_oci = [], []
    for key in (key for key in now.groups if key in before.groups):
        if before.groups[key].disaggregate_finance != now.groups[key].disaggregate_finance:
            own_choice.append(str(key))
        elif before.splits_finance(Account(key)) != now.splits_finance(Account(key)):
            other_oci.append(str(key))
    if own_choice:
        yield f'"disaggregate finance" changes for {listed(own_choice)} (paragraph 81)'
    elif before.disaggregate_finance != now.disaggregate_finance:
        yield 'the setting "disaggregate finance" changes (paragraph 81)'
    if other_oci:
        yield f"only one of them splits the finance of {listed(other_oci)} at locked-in rates (paragraph 88)"


def _changes_of_measurement(accounts: Accounts) -> Iterator[str]:
    """A group may well move to another portfolio. One that enters or leaves the PAA is more likely a slip."""
    for period in filter(None, (accounts.year_before, accounts.current)):
        transfers = [entry for entry in period.entries if entry.line == TRANSFERS.key]
        names = [
            f'the cover of {account.group} by "{account.treaty}"' if account.treaty else str(account.group)
            for account, entries in grouped(transfers, lambda entry: entry.account).items()
            if len({entry.place.section for entry in entries}) > 1
        ]
        if names:
            yield (
                f"From {period.dates}, these enter or leave the PAA: {listed(names)}. Their RA is shown as a "
                'transfer between the reconciliations. Check their "measurement".'
            )
