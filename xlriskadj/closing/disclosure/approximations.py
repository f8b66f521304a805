"""Which parts of the gross RA, its release and its finance are approximated, and by what.

A figure is computed if it follows from the user's runs, stated losses or model. It is approximated if it also
rests on a rule of ours about how the risk runs off, or about how it moves with the curve.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from xlriskadj.closing.disclosure.back_test import BackTest
from xlriskadj.closing.model.closing import Closing, RowKey
from xlriskadj.closing.model.group import GroupKey
from xlriskadj.closing.model.risks import FlowRisk, GivenRisk, StressRisk
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.model.technique import Technique
from xlriskadj.closing.movement import lines
from xlriskadj.closing.movement.roll_forward import STEP_BY_KEY, AccountMovement, Movement, total
from xlriskadj.closing.movement.valuations import Valuations
from xlriskadj.closing.valuation.booking import BookedRA

_HORIZON = "conversion of the horizon"
_WITHIN_A_PERIOD = "straight line within a period"
_GIVEN_AMOUNT = "given amount, moved to another curve"
_LATER_LOSSES = "later losses, moved to another curve"
_TODAYS_RUNS = "today's runs, scaled"
_MARGIN = "margin, run off as the row's loss"
_SHARE_OF_FLOWS = "share of a given amount"


class Amount(NamedTuple):
    """A gross amount in the reporting currency, with what approximates it; `None` if it is computed."""

    amount: float = 0.0
    approximation: str | None = None


_NOTHING = Amount()


@dataclass(frozen=True, kw_only=True)
class RowFigures:
    """What one risk of one group, in either closing, contributes to each figure.

    Attributes:
        ra: Its part of the closing RA.
        opening: Its part of the opening RA.
        new: What approximates the RA of its additions on their recognition.
        release: Its part of the step `release`.
        finance: Its part of the line `finance`.
        rates: What approximates the effect of the curve on it, in whichever line that is reported.
    """

    group: GroupKey
    risk: str
    ra: Amount = _NOTHING
    opening: Amount = _NOTHING
    new: str | None = None
    release: Amount = _NOTHING
    finance: Amount = _NOTHING
    rates: str | None = None


def figures_of_rows(booked: BookedRA) -> dict[RowKey, RowFigures]:
    """The closing RA of each row."""
    closing = booked.closing
    return {
        closing.row_key(row): RowFigures(
            group=row.group.key, risk=closing.risks[row.risk].name, ra=Amount(ra, _of_ra(closing, row))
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


def approximate_lines(account: AccountMovement, rows: Sequence[RowFigures]) -> list[str]:
    """The keys of an account's lines that hold an approximated amount. `rows` are those of its group.

    The change in estimates is what the other steps leave, and so holds the error of each of them.
    """
    steps = set()
    for row in rows:
        if row.opening.approximation:
            steps |= {"opening", "accretion"}
        if row.new:
            steps |= {"incurred" if account.group.liability == "LIC" else "new", "estimates"}
        if row.release.approximation:
            steps |= {"release", "estimates"}
        if row.rates:
            steps |= {"rates", "estimates"}
        if row.ra.approximation:
            steps |= {"estimates", "closing"}
    # An approximated release or change in estimates may be nil and yet wrong. The other steps then are not.
    counted = [key for key in steps if account.steps[key] or key in ("release", "estimates")]
    found = {account.line(STEP_BY_KEY[key]) for key in counted}
    return [line.key for line in lines.LINES if line in found]


def _of_ra(closing: Closing, row: Row) -> str | None:
    """What approximates a row's RA on the date of its own flows."""
    technique = closing.method.technique(row.group)
    if not _has_amount(row, technique):
        return None
    if _converts_horizon(row, technique):
        return row.source.approximation() or _HORIZON
    if technique.holds_capital and len(row.group.opening) > 1:
        return row.source.approximation()
    return None


def _of_path(closing: Closing, row: Row, month: float) -> str | None:
    """What approximates the RA that a row's path gives for a later date."""
    technique, group = closing.method.technique(row.group), row.group
    future = group.future(group.discounting.current, group.periods_valued, month)
    if not (len(future) and _has_amount(row, technique)):
        return _of_ra(closing, row)
    approximation = _of_ra(closing, row) or row.source.approximation(month)
    if approximation is None and row.margin is not None and not _is_margin_of_its_stress(row):
        approximation = _MARGIN
    return approximation or (_WITHIN_A_PERIOD if future.elapsed else None)


def _of_curve(closing: Closing, row: Row, *, of_first_loss: str | None) -> str | None:
    """What approximates the effect of another curve on a row, given what does so for its stressed runs."""
    technique = closing.method.technique(row.group)
    if not _has_amount(row, technique):
        return None
    if isinstance(row.margin, str):
        return of_first_loss
    if isinstance(row.model, GivenRisk) or row.margin is not None or _has_given_capital(row, technique):
        return _GIVEN_AMOUNT
    follows_path = _converts_horizon(row, technique) or (
        technique.holds_capital and len(row.group.opening) > 1
    )
    if isinstance(row.model, StressRisk):
        return (row.source.approximation() or _LATER_LOSSES) if follows_path else of_first_loss
    return row.source.approximation() if follows_path else None


def _has_amount(row: Row, technique: Technique) -> bool:
    """Whether the row has anything to run off. A stress that gives a gain today may give a loss later."""
    if not row.group.periods_valued:
        return False
    if row.margin is not None:
        return row.margin != 0
    return not isinstance(row.model, GivenRisk) or row.model.amount is None or row.model.amount > 0


def _has_given_capital(row: Row, technique: Technique) -> bool:
    return technique.holds_capital and row.capital is not None


def _is_margin_of_its_stress(row: Row) -> bool:
    """Whether the row's path is also that of its margin."""
    return isinstance(row.model, StressRisk) and row.model.runs == (row.margin,)


def _converts_horizon(row: Row, technique: Technique) -> bool:
    has_both = isinstance(row.model, FlowRisk) and row.model.one_year is not None
    return technique.rests_on_loss and row.over(technique.horizon) is not row.as_given and not has_both


def _add_last_rows(
    figures: dict[RowKey, RowFigures], valuations: Valuations, tests: Sequence[BackTest]
) -> None:
    period, last_inputs, position = valuations.period, valuations.last, valuations.prior.expected
    last, accounts = period.last, valuations.accounts
    opening, expected = (
        booked.gross * accounts.to_average_rate(booked.valuation)
        for booked in (last_inputs.booked_at_own_date, last_inputs.booked_as_expected)
    )
    with_interest = opening * last_inputs.interest[last.group_of_row]
    finance = with_interest - opening + last_inputs.booking_on_todays_curve.gross - expected
    curve_moved = {group: period.curve_has_moved(group) for group in last.groups}

    for place, (row, test) in enumerate(zip(last.rows, tests, strict=True)):
        if position is not None and place in position.measured:
            stated = position.closing.rows[place]
            release = _of_ra(last, row) or _of_ra(last, stated)
            if stated.takes_a_share:
                release = release or _of_path(last, row, period.months)
            rates = _of_curve(last, stated, of_first_loss=None)
        else:
            release = _of_path(last, row, period.months)
            is_shown = last_inputs.todays_runs.move(row) and test.is_as_foretold
            rates = _of_curve(last, row, of_first_loss=None if is_shown else _TODAYS_RUNS)
            if not isinstance(row.model, StressRisk):
                rates = rates or release
        rates = rates if curve_moved[row.group] else None
        key = last.row_key(row)
        figures[key] = replace(
            figures.get(key) or RowFigures(group=row.group.key, risk=test.risk),
            opening=Amount(float(last_inputs.booked_at_own_date.gross[place]), _of_ra(last, row)),
            release=Amount(float(expected[place] - with_interest[place]), release),
            finance=Amount(float(finance[place]), _of_ra(last, row) or rates),
            rates=rates,
        )


def _add_additions(figures: dict[RowKey, RowFigures], valuations: Valuations) -> None:
    today = valuations.period.today
    marked = {today.row_key(row)[0] for row in today.additions.rows} if today.additions else set()
    for key, row_figures in figures.items():
        if key[0] not in valuations.period.last.by_key and key[0] not in marked:
            figures[key] = replace(row_figures, new=row_figures.ra.approximation)
    if today.additions is None:
        return

    changes = valuations.added.by_row
    for row in today.additions.rows:
        key = today.row_key(row)
        found = figures[key]
        new = _SHARE_OF_FLOWS if row.takes_a_share else _of_ra(today, row)
        figures[key] = found = replace(found, new=found.new or new)
        if row.group.flows.months[0] < 0:
            place = today.row_places[key]
            release = new or _of_path(today, row, 0.0)
            rates = None
            if not np.isclose(changes.rates[place], 0.0, atol=1e-9 * abs(found.ra.amount)):
                rates = _of_curve(today, row, of_first_loss=_LATER_LOSSES) or release
            figures[key] = replace(
                found,
                release=_plus(found.release, float(changes.release[place]), release),
                finance=_plus(
                    found.finance, float(changes.accretion[place] + changes.rates[place]), new or rates
                ),
                rates=found.rates or rates,
            )


def _plus(amount: Amount, more: float, approximation: str | None) -> Amount:
    return Amount(amount.amount + more, amount.approximation or approximation)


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
        finance = _plus(row.finance, share * finance_left, None) if shows_finance else _NOTHING
        figures[key] = replace(row, release=_plus(row.release, share * release_left, None), finance=finance)
