"""What the period added: new groups, treaties and contracts, and newly incurred claims.

An addition that the column `step` marks is valued on its own flows, from the date of its recognition. It is
diversified and ceded as its group is today: each of its rows bears the same part of its stand-alone RA as the
group's whole row does. Only where a triangle gives the old claims a loss of their own are the treaties
applied to that, and the new claims cede the rest.

A new group with no such rows is all new, and so is a new treaty on an old group. Those enter at their closing
RA, and do not move within the period.
"""

import functools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.valuation_point import ValuationPoint, current_curve
from xlriskadj.closing.movement.accounts import Accounts
from xlriskadj.closing.movement.old_claims import OldClaims, new_claims_by_key
from xlriskadj.closing.movement.todays_runs import following_its_group
from xlriskadj.closing.valuation.booking import BookedRA, allocate
from xlriskadj.closing.valuation.standalone import revalue
from xlriskadj.core.arrays import FloatArray, Mask, ratios
from xlriskadj.core.curve import Curve


class RowChanges(NamedTuple):
    """Three steps of the gross RA, by row and at the period's average exchange rate."""

    accretion: FloatArray
    release: FloatArray
    rates: FloatArray


class Additions:
    """The additions within one booking of today's inputs.

    Each valuation is an amount for each account, at the period's average exchange rate.
    """

    def __init__(self, booked: BookedRA, accounts: Accounts) -> None:
        self.booked = booked
        self.accounts = accounts
        self._valuation = booked.valuation
        self._closing = booked.closing

    @functools.cached_property
    def as_booked(self) -> FloatArray:
        """The whole RA of this booking, for the old business and the additions together."""
        return self.accounts.of(self.booked)

    @property
    def new_business(self) -> FloatArray:
        """The part of `recognised` that is not claims incurred. It includes new treaties on old claims."""
        is_lic = np.array([group.liability == "LIC" for group in self.accounts.groups])
        return np.where(is_lic & ~self._is_new_cover, 0.0, self.recognised)

    @functools.cached_property
    def by_row(self) -> RowChanges:
        """What moves the gross RA of the marked additions after their recognition, by the closing's rows."""
        recognised = self._by_closing_row(self._at_recognition)
        stages = np.array([recognised, self._with_interest, self._moved_on, self._standalone_today])
        changes = np.diff(stages, axis=0) * self._gross_ratio * self.accounts.to_average_rate(self._valuation)
        return RowChanges(*changes)

    @property
    def old_standalone(self) -> FloatArray:
        """Each row's gross stand-alone RA without its additions, at the booking's exchange rates."""
        standalone = self._valuation.all_rows.gross.standalone
        return np.where(self._is_all_new, 0.0, standalone - self._standalone_today)

    @functools.cached_property
    def recognised(self) -> FloatArray:
        """The RA of each addition on the date of its recognition, on the latest curve known then."""
        return self._with_all_new(self._by_closing_row(self._at_recognition))

    @functools.cached_property
    def with_interest(self) -> FloatArray:
        """That RA with interest up to today, on the same curve."""
        return self._with_all_new(self._with_interest)

    @functools.cached_property
    def moved_on(self) -> FloatArray:
        """The RA that each addition's expected path gives for today, still on that curve."""
        return self._with_all_new(self._moved_on)

    @functools.cached_property
    def on_todays_curve(self) -> FloatArray:
        """The same, on the curve on which its group is booked."""
        return self._with_all_new(self._standalone_today)

    @functools.cached_property
    def old_business_alone(self) -> FloatArray:
        """The RA that would be booked today if the additions were not there to diversify with."""
        added, standalone = self._standalone_today, self._valuation.all_rows.gross.standalone
        if np.all(self._old_part == 1):
            alone = self.as_booked
        elif self._old_claims is None:
            alone = self.accounts.of(allocate(self._valuation, counted=self._old_part))
        else:
            alone = self.accounts.of(self._old_claims.alone())
        # An addition can be larger than all that its group now holds, if estimates have since fallen.
        excess = self._diversified(np.maximum(added - standalone, 0.0))
        return np.where(self._is_new_cover, 0.0, alone - excess)

    @functools.cached_property
    def _old_part(self) -> FloatArray:
        """The part of each row's stand-alone RA that is not added."""
        added, standalone = self._standalone_today, self._valuation.all_rows.gross.standalone
        return np.where(self._is_all_new, 0.0, 1 - np.minimum(ratios(added, standalone), 1))

    @functools.cached_property
    def _old_claims(self) -> OldClaims | None:
        """The rows on their old claims alone, if there are any and treaties make that matter."""
        rows = self._closing.additions.rows if self._closing.additions else ()
        if self._closing.treaties and any(row.sign < 0 for row in rows):
            return OldClaims(self.booked, self._old_part)
        return None

    @functools.cached_property
    def _old_claims_cover(self) -> FloatArray:
        """How much more the old claims cede than in proportion, and so the new claims less."""
        nothing = np.zeros(len(self._closing.rows))
        ceded = self._old_claims.ceded_beyond_proportion() if self._old_claims else nothing
        return np.where(
            self._is_new_cover, 0.0, self.accounts.of_rows(self._valuation, gross=nothing, ceded=ceded)
        )

    def _standalone(self, point: ValuationPoint) -> FloatArray:
        """The stand-alone RA of each of the additions' own rows, at a valuation point."""
        closing = self._closing
        if closing.additions is None:
            return np.zeros(0)
        rows = list(closing.additions.rows)
        for place, row in enumerate(rows):
            if point.curve is not current_curve and row.group.key.whole not in self.accounts.last.by_key:
                rows[place] = following_its_group(row, closing.rows[closing.row_places[closing.row_key(row)]])
        return revalue(replace(closing.additions, rows=tuple(rows)), point).all_rows.gross.standalone

    @functools.cached_property
    def _at_recognition(self) -> FloatArray:
        return self._standalone(ValuationPoint())

    @functools.cached_property
    def _with_interest(self) -> FloatArray:
        rows = self._closing.additions.rows if self._closing.additions else ()
        return self._by_closing_row(
            self._at_recognition * np.array([row.group.interest(0.0) for row in rows])
        )

    @functools.cached_property
    def _moved_on(self) -> FloatArray:
        return self._by_closing_row(self._standalone(ValuationPoint(month=0.0)))

    @functools.cached_property
    def _standalone_today(self) -> FloatArray:
        """By the closing's rows: the additions' stand-alone RA today, on the curves of this booking."""

        def curve(addition: Group) -> Curve:
            group = self._closing.by_key[addition.key.whole]
            return addition.discounting.current.then(self._valuation.point.curve(group), 0.0)

        return self._by_closing_row(self._standalone(ValuationPoint(month=0.0, curve=curve)))

    def _by_closing_row(self, amounts: FloatArray) -> FloatArray:
        """Amounts of the additions' own rows, each put in the closing's row that it is a part of.

        It is negative for a row whose share of a triangle's risk falls with another group's new origin.
        """
        by_row = np.zeros(len(self._closing.rows))
        if self._closing.additions is not None:
            for row, amount in zip(self._closing.additions.rows, amounts, strict=True):
                by_row[self._closing.row_places[self._closing.row_key(row)]] += row.sign * amount
        return by_row

    def _with_all_new(self, standalone: FloatArray) -> FloatArray:
        """The RA of the marked additions with these stand-alone amounts, plus that of what is all new."""
        amounts = self._diversified(standalone) - self._old_claims_cover + self._all_new
        if self._by_euler is None:
            return amounts
        by_key = new_claims_by_key(
            self.accounts,
            amounts,
            booked=self.as_booked,
            by_euler=self._by_euler._with_all_new(standalone),
            booked_by_euler=self._by_euler.as_booked,
        )
        return np.where(self._is_new_cover, amounts, by_key)

    @functools.cached_property
    def _by_euler(self) -> "Additions | None":
        """The same additions without the allocation key, if there is one and a triangle has new claims."""
        method, added = self._valuation.method, self._closing.additions
        if method.allocation == "euler" or not (added and any(row.sign < 0 for row in added.rows)):
            return None
        without_key = replace(self._valuation, method=replace(method, allocation="euler"))
        return Additions(allocate(without_key), self.accounts)

    def _diversified(self, standalone: FloatArray) -> FloatArray:
        """The accounts' RA, for stand-alone amounts that are parts of the closing's rows."""
        ceded_ratio = ratios(self.booked.ceded, self._valuation.all_rows.gross.standalone)
        amounts = self.accounts.of_rows(
            self._valuation, gross=standalone * self._gross_ratio, ceded=standalone * ceded_ratio
        )
        return np.where(self._is_new_cover, 0.0, amounts)

    @functools.cached_property
    def _gross_ratio(self) -> FloatArray:
        """Each row's booked RA over its stand-alone RA. A row with none left takes the ratio of its unit."""
        valuation, booked = self._valuation, self.booked
        whole = valuation.all_rows.gross.standalone
        units = self._closing.units(valuation.method.diversification)
        unit_standalone = units.total(valuation.gross.standalone)
        unit_ratio = np.where(unit_standalone > 0, ratios(units.total(booked.gross), unit_standalone), 1.0)
        return np.where(whole > 0, ratios(booked.gross, whole), unit_ratio * valuation.has_ra)

    @functools.cached_property
    def _all_new(self) -> FloatArray:
        """The closing RA of the accounts that are new as a whole."""
        booked, is_new = self.booked, self._is_all_new
        of_new_groups = self.accounts.of_rows(
            self._valuation, gross=booked.gross * is_new, ceded=booked.ceded * is_new
        )
        return np.where(self._is_new_cover, self.as_booked, of_new_groups)

    @functools.cached_property
    def _is_all_new(self) -> Mask:
        """The rows of groups that the last closing lacked, and that mark no addition."""
        known = set(self.accounts.last.by_key)
        if self._closing.additions:
            known |= {group.key.whole for group in self._closing.additions.groups}
        return np.array([row.group.key not in known for row in self._closing.rows], dtype=np.bool_)

    @functools.cached_property
    def _is_new_cover(self) -> Mask:
        """The accounts of new treaties on old groups."""
        last = self.accounts.last
        old_treaties = {treaty.name for treaty in last.treaties}
        return np.array(
            [
                treaty is not None and treaty not in old_treaties and group in last.by_key
                for group, treaty in self.accounts.places
            ]
        )
