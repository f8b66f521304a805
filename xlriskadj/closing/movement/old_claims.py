"""What the claims of earlier periods cede, where a triangle gives them a loss of their own.

New claims need not be ceded as the old ones are: an excess of loss may take more of them, and a quota share
may cover only some years. So the treaties are applied again, to the old claims alone.
"""

from dataclasses import replace

import numpy as np

from xlriskadj.closing.bases._basis import bases
from xlriskadj.closing.model.units import Units
from xlriskadj.closing.movement.accounts import Accounts
from xlriskadj.closing.valuation.booking import BookedRA, allocate
from xlriskadj.closing.valuation.standalone import Valuation, revalue
from xlriskadj.core.arrays import FloatArray, ratios


class OldClaims:
    """A booking's rows, each with the loss of its old claims where it has one.

    `old_part` is the part of each row's gross stand-alone RA that the period did not add.
    """

    def __init__(self, booked: BookedRA, old_part: FloatArray) -> None:
        closing, today = booked.closing, booked.valuation
        assert closing.additions is not None
        rows, self._is_measured = list(closing.rows), np.zeros(len(closing.rows), dtype=np.bool_)
        for row in closing.additions.rows:
            if row.sign < 0:
                place = closing.row_places[closing.row_key(row)]
                rows[place] = replace(row, cessions=rows[place].cessions, sign=1)
                self._is_measured[place] = True
        self._booked, self._old_part = booked, old_part
        self._valuation = revalue(replace(closing, rows=tuple(rows), additions=None), today.point)
        self._counted = ratios(
            old_part * today.all_rows.gross.standalone, self._valuation.all_rows.gross.standalone
        )

    def alone(self) -> BookedRA:
        """What would be booked if the additions were not there."""
        return allocate(self._valuation, counted=self._counted)

    def ceded_beyond_proportion(self) -> FloatArray:
        """By row, how much more of today's ceded RA is the old claims' than their part of the gross RA."""
        today = _given_up(self._booked.valuation, np.ones(len(self._counted)))
        old = _given_up(self._valuation, self._counted)
        beyond = self._booked.ceded * (ratios(old, today) - self._old_part)
        return np.where(self._is_measured & (today != 0), beyond, 0.0)


def _given_up(valuation: Valuation, counted: FloatArray) -> FloatArray:
    """The stand-alone RA that the `counted` part of each row gives up to its treaties.

    A row with no treaty may have another share of a triangle's net risk than of its gross risk. That goes to
    the reinsured rows of its risk.
    """
    closing, rows = valuation.closing, valuation.all_rows
    given_up = counted * (rows.gross.standalone - rows.net.standalone)
    own = given_up * np.array([bool(row.cessions) for row in closing.rows])
    pools = closing.units(valuation.method.diversification).of_row * len(closing.risks) + closing.risk_of_row
    of_others, sizes = (np.bincount(pools, amounts)[pools] for amounts in (given_up - own, abs(own)))
    amounts: FloatArray = own + of_others * ratios(abs(own), sizes)
    return amounts


def new_claims_by_key(
    accounts: Accounts,
    amounts: FloatArray,
    *,
    booked: FloatArray,
    by_euler: FloatArray,
    booked_by_euler: FloatArray,
) -> FloatArray:
    """The `amounts` that the period added, with those of groups on triangles adding up as they do by Euler.

    A key changes who bears the RA, and not how much of it is new. Each group takes the part of its RA that is
    new by Euler. What is left goes to the old claims, by their size.
    """
    today = accounts.today
    units = today.units(today.method.diversification).of_row.tolist()
    unit_of = {
        row.group.key: unit
        for row, unit in zip(today.rows, units, strict=True)
        if bases()[row.basis].projection
    }
    counts = np.array([account.group in unit_of for account in accounts.places], dtype=np.bool_)
    pools = Units([(unit_of.get(account.group), account.treaty) for account in accounts.places])
    new = booked * np.clip(ratios(by_euler, booked_by_euler), 0.0, 1.0)
    old = abs(booked - new)
    old = np.where(pools.total(old) > 0, old, abs(booked))
    return np.where(counts, new + pools.total(by_euler - new) * ratios(old, pools.total(old)), amounts)
