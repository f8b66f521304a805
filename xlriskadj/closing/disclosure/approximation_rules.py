"""What approximates a row's figures. Each rule gives its name, or `None` for a figure that is computed.

A figure is computed if it follows from the user's runs, stated losses or model. It is approximated if it also
rests on a rule of ours about how the risk runs off, or about how it moves with the curve.
"""

import math

import numpy as np

from xlriskadj.closing.bases._basis import bases
from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.risks import FlowRisk, GivenRisk, StressRisk
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.model.technique import Technique
from xlriskadj.closing.paths.own_flows import OwnFlows
from xlriskadj.closing.paths.projections import CarriedOn, Projections

FORETOLD_LOSS = "foretold loss, moved to another curve"
SHARE_OF_FLOWS = "share of a given amount"
_LATER_LOSSES = "later losses, moved to another curve"
_GIVEN_AMOUNT = "given amount, moved to another curve"
_SAME_SHAPE = "distribution, kept in its shape"
_PAYMENTS = "payments, in place of the cover"
_HORIZON = "conversion of the horizon"
_WITHIN_A_PERIOD = "straight line within a period"
_MARGIN = "margin, run off as the row's loss"
_PATH_BEFORE = "path of the position before"
_LESS_AN_ADDITION = "closing RA, less that of an addition"
UNEVEN_CESSION = "cession of some periods"
_OTHER_PERIODS = "other periods than the last closing's"


def of_ra(closing: Closing, row: Row) -> str | None:
    """A row's RA on the date of its own flows."""
    technique = closing.method.technique(row.group)
    if (
        isinstance(row.model, FlowRisk)
        and row.model.approximation
        and row.margin is None
        and _has_amount(row)
    ):
        return row.model.approximation
    if not (_has_amount(row) and _follows_path(row, technique)):
        return None
    return row.source.approximation() or (_HORIZON if _converts_horizon(row, technique) else None)


def of_path(closing: Closing, row: Row, month: float) -> str | None:
    """The RA that a row's path gives for a later date."""
    group = row.group
    future = group.future(group.discounting.current, group.periods_valued, month)
    if not (len(future) and _has_amount(row)):
        return of_ra(closing, row)
    approximation = of_ra(closing, row) or row.source.approximation(month)
    if row.margin_follows_outflows:
        approximation = None
    elif approximation is None and row.margin is not None and not row.has_margin_of_its_stress:
        approximation = _MARGIN
    if runs_off_with_its_payments(row):
        approximation = approximation or _PAYMENTS
    step = row.model.step_months if isinstance(row.model, FlowRisk) and row.margin_rate is None else None
    is_within = future.elapsed or (step is not None and not math.isclose(month / step, round(month / step)))
    return approximation or (_WITHIN_A_PERIOD if is_within else None)


def of_expected(last: Closing, row: Row, stated: Row, month: float) -> str | None:
    """The release of one of the last closing's rows, to that row as `stated` at the position `expected`."""
    technique = last.method.technique(row.group)
    if approximation := of_ra(last, row) or of_ra(last, stated):
        return approximation
    if stated.takes_a_share:
        return of_path(last, row, month)
    if stated.is_stated_on_another_curve and _follows_path(stated, technique):
        return _LATER_LOSSES
    if technique.holds_capital or isinstance(row.model, FlowRisk):  # These depend on the periods' lengths.
        last_ends, ends = (np.round(x.group.opening.months, 9) for x in (row, stated))
        shared = min(last_ends[-1], ends[-1])
        if not np.array_equal(*(x[(x >= ends[0]) & (x <= shared)] for x in (last_ends, ends))):
            return _OTHER_PERIODS
    return None


def of_position(closing: Closing, row: Row) -> str | None:
    """A row's RA at a position of `Analysis`."""
    technique = closing.method.technique(row.group)
    if isinstance(row.source, CarriedOn) and _has_amount(row) and _follows_path(row, technique):
        return _PATH_BEFORE
    return of_ra(closing, row) or (SHARE_OF_FLOWS if row.takes_a_share else None)


def of_curve(closing: Closing, row: Row, *, of_first_loss: str | None = None) -> str | None:
    """The effect of another curve on a row, given what approximates that on the loss of its runs."""
    technique = closing.method.technique(row.group)
    if not _has_amount(row):
        return None
    if isinstance(row.margin, str):
        return of_first_loss
    if row.margin_follows_outflows:
        return None
    has_given_capital = technique.holds_capital and row.capital is not None
    if isinstance(row.model, GivenRisk) or row.margin is not None or has_given_capital:
        return _GIVEN_AMOUNT
    if not _follows_path(row, technique):
        return of_first_loss if isinstance(row.model, StressRisk) else None
    return row.source.approximation() or (_LATER_LOSSES if isinstance(row.model, StressRisk) else None)


def of_shifted_curve(closing: Closing, row: Row) -> str | None:
    """A row's sensitivity to the curve, as against the RA that a closing on that curve would book."""
    if isinstance(row.model, FlowRisk) and not row.model.selected and row.margin is None and _has_amount(row):
        return _SAME_SHAPE
    approximation = of_curve(closing, row)
    if approximation and approximation != _GIVEN_AMOUNT:  # Any other path is worked out again.
        return _LATER_LOSSES if isinstance(row.source, Projections) else None
    return approximation


def runs_off_with_its_payments(row: Row) -> bool:
    """Whether the RA is for claims that will occur while a cover lasts, and yet runs off as they are paid."""
    group = row.group
    by_payments = row.margin_follows_outflows or isinstance(row.source, OwnFlows) or row.source.is_estimate
    return group.is_short_cover and by_payments and len(group.opening) > 1 and _has_amount(row)


def of_cession(closing: Closing, row: Row) -> str | None:
    """The part of a row's RA that is ceded."""
    return UNEVEN_CESSION if is_ceded_unevenly(row) and not knows_where_its_risk_lies(closing, row) else None


def of_old_business(closing: Closing, row: Row, addition: Row) -> str | None:
    """The RA of a row without its addition. It is taken as the difference of their stand-alone amounts."""
    is_split_evenly = closing.method.allocation == "euler" and is_ceded_in_proportion(row)
    if is_split_evenly and (bases()[row.basis].projection or _adds_up(closing, row, addition)):
        return None
    return _LESS_AN_ADDITION


def _adds_up(closing: Closing, row: Row, addition: Row) -> bool:
    """Whether a row's stand-alone RA is the sum of those of its old business and its addition."""
    if _follows_path(row, closing.method.technique(row.group)):
        return False
    if isinstance(row.model, FlowRisk) and row.model.selected is None and row.margin is None:
        return False
    if addition.group.flows.months[0] < 0 and of_path(closing, addition, 0.0):
        return False
    runs = [row.margin] if isinstance(row.margin, str) else []
    if row.margin is None and isinstance(row.model, StressRisk):
        runs = list(row.model.runs)
    if not all(run in addition.group.runs for run in runs):
        return False
    whole, added = (
        [x.flows.stress_loss(run, x.opening) for run in runs] for x in (row.group, addition.group)
    )
    return not runs or math.isclose(max(0, *whole), max(0, *added) + max(0, *np.subtract(whole, added)))


def is_ceded_in_proportion(row: Row) -> bool:
    """Whether every part of the row's business is ceded alike."""
    return not is_ceded_unevenly(row) and all(x.treaty.kind == "quota share" for x in row.cessions)


def is_ceded_unevenly(row: Row) -> bool:
    """Whether the share that is ceded differs between periods, so that it matters where the risk lies."""
    return any(np.ptp(cession.shares) for cession in row.cessions if len(cession.shares))


def knows_where_its_risk_lies(closing: Closing, row: Row) -> bool:
    """Whether the periods of all that the row's RA rests on are known, as they are for today's runs."""
    technique = closing.method.technique(row.group)
    if row.margin_rate is not None:
        return row.margin_follows_outflows
    if isinstance(row.model, FlowRisk):
        return not technique.holds_capital and row.margin is None
    is_given = isinstance(row.model, GivenRisk) if row.margin is None else isinstance(row.margin, float)
    return not (is_given or _follows_path(row, technique))


def _has_amount(row: Row) -> bool:
    """Whether the row has anything to run off. A stress that gives a gain today may give a loss later."""
    if not row.group.periods_valued:
        return False
    if row.margin is not None:
        return row.margin != 0
    return not isinstance(row.model, GivenRisk) or row.model.amount is None or row.model.amount > 0


def _follows_path(row: Row, technique: Technique) -> bool:
    """Whether the row's RA rests on its losses in later periods."""
    return _converts_horizon(row, technique) or (technique.holds_capital and len(row.group.opening) > 1)


def _converts_horizon(row: Row, technique: Technique) -> bool:
    has_both = isinstance(row.model, FlowRisk) and row.model.one_year is not None
    return technique.rests_on_loss and row.over(technique.horizon) is not row.as_given and not has_both
