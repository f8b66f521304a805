"""The two effects of the discount rates that were locked in when a group was first recognised.

They arise only where finance is shown apart from the service result. A change that adjusts the CSM is then
measured at those rates (B72(c), B96(d)). And finance can be split between profit or loss and other
comprehensive income (paragraph 88(b)). Both need the movement valued again with each locked-in curve in place
of the current one. That is done only if some account has such a curve.
"""

import functools
from dataclasses import dataclass

import numpy as np

from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.valuation_point import ValuationPoint
from xlriskadj.closing.movement.accounts import Accounts
from xlriskadj.closing.movement.additions import Additions
from xlriskadj.closing.movement.last_inputs import LastInputs
from xlriskadj.closing.movement.lines import has_variable_fee
from xlriskadj.closing.movement.todays_inputs import TodaysInputs
from xlriskadj.closing.valuation.booking import book
from xlriskadj.core.arrays import FloatArray, Mask
from xlriskadj.core.curve import Curve
from xlriskadj.core.progress import Progress


@dataclass(frozen=True, eq=False, kw_only=True)
class LockedIn:
    """Amounts are by account, at the average exchange rate.

    As a simplification, a treaty takes the locked-in curve of the group that it covers, and not its own.
    """

    today: TodaysInputs
    last: LastInputs
    progress: Progress

    @functools.cached_property
    def splits_finance(self) -> Mask:
        """The accounts that have a locked-in curve, and show finance apart from the service result."""
        return np.array(
            [
                group.discounting.locked_in is not None
                and group.disaggregate_finance
                and not has_variable_fee(group, account.treaty)
                for group, account in zip(self._accounts.groups, self._accounts.places, strict=True)
            ]
        )

    @functools.cached_property
    def gap_in_changes(self) -> FloatArray:
        """The changes that adjust the CSM, at current rates, less the same changes at locked-in rates.

        The changes are all that lies between the RA that the last inputs give for today, and the old
        business's part of today's RA. So they include those of the method and of diversification.
        """
        if not self.splits_finance.any():
            return np.zeros(len(self.splits_finance))
        at_current_rates = self.today.old_diversified - self.last.expected_today

        added = self._today_at_locked_in_rates
        old_today = added.as_booked - added.on_todays_curve
        expected = self.last.expected_on(self._curve_from_today)
        at_locked_in_rates = old_today - expected

        accounts = zip(self._accounts.groups, self._accounts.places, strict=True)
        has_csm = np.array([_has_csm(group, account.treaty) for group, account in accounts])
        return np.where(self.splits_finance & has_csm, at_current_rates - at_locked_in_rates, 0.0)

    @functools.cached_property
    def finance_oci(self) -> FloatArray:
        """The period's change in the gap between the RA at current and at locked-in rates.

        It adds up to zero over a group's life.
        """
        opening_ra = self.last.value(self._accounts.last, ValuationPoint(curve=self._curve_at_opening))
        closing_ra = self._today_at_locked_in_rates.as_booked
        return (self.today.as_booked - closing_ra) - (self.last.valued_again - opening_ra)

    @property
    def _accounts(self) -> Accounts:
        return self.today.added.accounts

    @functools.cached_property
    def _today_at_locked_in_rates(self) -> Additions:
        def curve(group: Group) -> Curve:
            return _switched(group, group.discounting.locked_in)

        booked = book(self._accounts.today, ValuationPoint(curve=curve), self.progress)
        return Additions(booked, self._accounts)

    def _curve_at_opening(self, group: Group) -> Curve:
        """The curve of one of the last closing's groups. Today's locked-in curve serves if it gave none."""
        return _switched(group, group.discounting.locked_in or self._todays_locked_in(group))

    def _curve_from_today(self, group: Group) -> Curve:
        return self._todays_locked_in(group) or self.last.period.todays_curve(group)

    def _todays_locked_in(self, group: Group) -> Curve | None:
        """What today's inputs give as the locked-in curve of one of the last closing's groups."""
        same_group = self._accounts.today.by_key.get(group.key)
        if same_group is None:
            return group.discounting.locked_in
        if same_group.discounting.locked_in is None:
            return None
        return self.last.period.from_today(same_group.discounting.locked_in)


def _switched(group: Group, locked_in: Curve | None) -> Curve:
    """The locked-in curve's forward rates from the group's valuation date; its current curve without one."""
    current = group.discounting.current
    return current if locked_in is None else current.then(locked_in, 0.0)


def _has_csm(group: Group, treaty: str | None) -> bool:
    """Remaining coverage has a CSM unless it is under the PAA, where only a general-model treaty has one."""
    if group.liability == "LIC":
        return False
    return group.measurement != "PAA" or (group.covered and treaty is not None)
