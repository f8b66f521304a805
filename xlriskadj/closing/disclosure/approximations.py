"""Each row's part of the gross RA, its release and its finance, with what approximates each."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from xlriskadj.closing.disclosure import approximation_rules as rules
from xlriskadj.closing.disclosure.back_test import BackTest
from xlriskadj.closing.model.closing import RowKey
from xlriskadj.closing.model.group import GroupKey
from xlriskadj.closing.model.risks import FlowRisk, StressRisk
from xlriskadj.closing.movement import lines
from xlriskadj.closing.movement.roll_forward import STEP_BY_KEY, AccountMovement, Movement, total
from xlriskadj.closing.movement.valuations import Valuations
from xlriskadj.closing.valuation.booking import BookedRA


class Amount(NamedTuple):
    """A gross amount in the reporting currency, with what approximates it; `None` if it is computed."""

    amount: float = 0.0
    approximation: str | None = None

    def plus(self, more: float, approximation: str | None = None) -> "Amount":
        return Amount(self.amount + more, self.approximation or approximation)


_NOTHING = Amount()


@dataclass(frozen=True, kw_only=True)
class RowFigures:
    """What one risk of one group, in either closing, contributes to each figure.

    Attributes:
        ra: Its part of the closing RA.
        opening: Its part of the opening RA.
        release: Its part of the step `release`.
        finance: Its part of the line `finance`.
        new: What approximates the RA of its additions on their recognition.
        rates: What approximates its step `rates`, in whichever line that is reported.
        locked_in: What approximates its valuation at locked-in rates.
    """

    group: GroupKey
    risk: str
    ra: Amount = _NOTHING
    opening: Amount = _NOTHING
    release: Amount = _NOTHING
    finance: Amount = _NOTHING
    new: str | None = None
    rates: str | None = None
    locked_in: str | None = None


def figures_of_rows(booked: BookedRA) -> dict[RowKey, RowFigures]:
    """The closing RA of each row."""
    closing = booked.closing
    return {
        closing.row_key(row): RowFigures(
            group=row.group.key, risk=closing.risks[row.risk].name, ra=Amount(ra, rules.of_ra(closing, row))
        )
        for row, ra in zip(closing.rows, booked.gross.tolist(), strict=True)
    }


def with_movement(
    figures: dict[RowKey, RowFigures], valuations: Valuations, movement: Movement, tests: Sequence[BackTest]
) -> dict[RowKey, RowFigures]:
    """The same with each row's release and finance, and with the rows that only the last closing had."""
    figures = dict(figures)
    _add_last_rows(figures, valuations, tests)
    _add_additions(figures, valuations)
    keys_of: dict[GroupKey, list[RowKey]] = defaultdict(list)
    for key in figures:
        keys_of[key[0]].append(key)
    for account in movement.issued:
        _tie_to(account, figures, keys_of[account.group.key])
    return figures


def _add_last_rows(
    figures: dict[RowKey, RowFigures], valuations: Valuations, tests: Sequence[BackTest]
) -> None:
    last_inputs, accounts = valuations.last, valuations.accounts
    last, booked = valuations.period.last, valuations.last.booked_at_own_date
    opening, expected = (
        x.gross * accounts.to_average_rate(x.valuation) for x in (booked, last_inputs.booked_as_expected)
    )
    with_interest = opening * last_inputs.interest[last.group_of_row]
    finance = with_interest - opening + last_inputs.booking_on_todays_curve.gross - expected

    for place, (row, test) in enumerate(zip(last.rows, tests, strict=True)):
        of_opening = rules.of_ra(last, row)
        release, on_todays_curve, on_any_curve = _of_expected_ra(valuations, place, test)
        rates = on_todays_curve if valuations.period.curve_has_moved(row.group) else None
        key = last.row_key(row)
        today, locked_in = valuations.old_business.row(key), None
        if (today or row).group.discounting.locked_in:
            of_todays = rules.of_curve(valuations.period.today, today) if today else None
            locked_in = on_any_curve or of_todays
        figures[key] = replace(
            figures.get(key) or RowFigures(group=row.group.key, risk=test.risk),
            opening=Amount(float(booked.gross[place]), of_opening),
            release=Amount(float(expected[place] - with_interest[place]), release),
            finance=Amount(float(finance[place]), of_opening or rates),
            rates=rates,
            locked_in=locked_in,
        )


def _of_expected_ra(valuations: Valuations, place: int, test: BackTest) -> tuple[str | None, ...]:
    """What approximates a row's release, the effect of today's curve on it, and that of any other curve."""
    last, month, position = valuations.period.last, valuations.period.months, valuations.prior.expected
    row = last.rows[place]
    if position is not None and place in position.measured:
        stated, on_last_curve = position.closing.rows[place], position.on_last_curve.rows[place]
        release, on_any_curve = (
            rules.of_expected(last, row, on_last_curve, month),
            rules.of_curve(last, stated),
        )
        if stated.is_stated_on_another_curve:  # Then the user has given its path on today's curve.
            return release, release or rules.of_ra(last, stated), on_any_curve
        return release, on_any_curve, on_any_curve

    release = rules.of_path(last, row, month)
    is_shown = valuations.last.todays_runs.move(row) and test.is_as_foretold
    on_any_curve = rules.of_curve(last, row, of_first_loss=None if is_shown else rules.FORETOLD_LOSS)
    if not isinstance(row.model, StressRisk) or (row.margin is not None and not row.has_margin_of_its_stress):
        on_any_curve = on_any_curve or release
    return release, on_any_curve, on_any_curve


def _add_additions(figures: dict[RowKey, RowFigures], valuations: Valuations) -> None:
    today = valuations.period.today
    added = today.additions.rows if today.additions else ()
    known = {row.group.key.whole for row in added} | valuations.period.last.by_key.keys()
    for key, found in figures.items():
        if found.group not in known:
            figures[key] = replace(found, new=found.ra.approximation)

    for row in added:
        key = today.row_key(row)
        new = rules.SHARE_OF_FLOWS if row.takes_a_share else rules.of_ra(today, row)
        if row.sign < 0 and isinstance(row.model, FlowRisk):  # The old claims decide how much is new.
            new = new or row.model.approximation
        figures[key] = found = replace(figures[key], new=figures[key].new or new)
        if row.group.flows.months[0] < 0:
            changes, place = valuations.added.by_row, today.row_places[key]
            release = new or rules.of_path(today, row, 0.0)
            on_any_curve = rules.of_curve(today, row, of_first_loss=rules.FORETOLD_LOSS) or release
            rates = on_any_curve if abs(changes.rates[place]) > 1e-9 * abs(found.ra.amount) else None
            figures[key] = replace(
                found,
                release=found.release.plus(float(changes.release[place]), release),
                finance=found.finance.plus(
                    float(changes.accretion[place] + changes.rates[place]), new or rates
                ),
                rates=found.rates or rates,
                locked_in=found.locked_in or (on_any_curve if row.group.discounting.locked_in else None),
            )


def _tie_to(account: AccountMovement, figures: dict[RowKey, RowFigures], keys: Sequence[RowKey]) -> None:
    """Share out among a group's rows what belongs to none of them, so that they add up to its movement.

    That is any reallocation that is left out of the release, and the effect of locked-in rates on finance.
    """
    if not keys:
        return
    rows = [figures[key] for key in keys]
    shows_finance = account.line(STEP_BY_KEY["accretion"]) is lines.FINANCE
    release_left = account.steps["release"] - sum(row.release.amount for row in rows)
    finance_left = total([account]).lines[lines.FINANCE.key] - sum(row.finance.amount for row in rows)
    weights = np.array([abs(row.opening.amount) + abs(row.ra.amount) for row in rows])
    shares = weights / weights.sum() if weights.any() else np.full(len(rows), 1 / len(rows))
    for key, row, share in zip(keys, rows, shares.tolist(), strict=True):
        finance = row.finance.plus(share * finance_left, row.locked_in) if shows_finance else _NOTHING
        figures[key] = replace(row, release=row.release.plus(share * release_left), finance=finance)
