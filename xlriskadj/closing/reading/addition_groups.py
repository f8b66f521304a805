"""An addition as a group of its own: its flows, its contract boundary and the curve that values it."""

from dataclasses import replace

import numpy as np

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.group import Flows, Group, GroupKey
from xlriskadj.closing.reading.flows import Calendar
from xlriskadj.core.curve import Curve
from xlriskadj.errors import InputError, Problem

_SAME_DATE = 1e-9  # Years.


def addition_group(
    key: GroupKey, where: str, whole: Group, flows: Flows | None, calendar: Calendar, last: Closing | None
) -> Group:
    """The group that values an addition on the date of its recognition (IFRS 17 paragraphs 38 and 107).

    Args:
        key: The addition's key.
        where: The cell at which its faults are reported.
        whole: The closing position that it is a part of, which gives it all its other terms.
        flows: Its flows in `CashFlows`. Without any it takes the shape of the whole group's base run.
        calendar: This gives the date from which its flows run.
        last: The last closing, if there is one.
    """
    if last is not None and calendar.start(key) < last.valuation_date:
        message = (
            f"the new business date is before the last closing, {last.valuation_date}. Give this period's."
        )
        raise InputError(Problem(whole.where, message))

    start_month = calendar.month(calendar.start(key))
    if flows is None:
        base_only = {"base": whole.runs["base"]}
        flows = replace(whole.flows, runs=base_only, months=whole.flows.months + start_month)
    curve = _curve_at_recognition(whole, start_month / 12, calendar, last)
    group = replace(
        whole,
        key=key,
        where=where,
        flows=flows,
        discounting=replace(whole.discounting, current=curve),
        periods_in_boundary=periods_in_boundary(flows, whole),
    )
    try:
        curve.factors(flows.months[: group.periods_valued + 1] / 12)  # This raises if the curve is too short.
    except InputError as error:
        raise error.at(where) from None
    return group


def periods_in_boundary(flows: Flows, whole: Group) -> int:
    """How many periods of some other flows have their middle within a group's contract boundary."""
    if whole.periods_in_boundary >= whole.periods:
        return len(flows.outflows)
    boundary_month = whole.flows.months[whole.periods_in_boundary]
    middles = (flows.months[:-1] + flows.months[1:]) / 2
    return int(np.count_nonzero(middles < boundary_month))


def _curve_at_recognition(whole: Group, start: float, calendar: Calendar, last: Closing | None) -> Curve:
    """The latest curve that was known when an addition was recognised.

    That is the group's locked-in curve or the last closing's, and failing both it is today's. Beyond its end
    it goes on at today's forward rates. `start` is the date of recognition, in years from the valuation date.
    """
    today, locked_in = whole.discounting.current, whole.discounting.locked_in
    if start == 0:
        return today

    known = []
    if locked_in is not None and locked_in.years[0] <= start + _SAME_DATE:
        known.append(locked_in)
    if last is not None:
        last_curve = _curve_at_last_closing(whole, last)
        if last_curve is not None:
            known.append(last_curve.moved(calendar.month(last.valuation_date) / 12))
    latest = max(known, key=lambda curve: float(curve.years[0]), default=today.moved(start))
    return latest.then(today, latest.end)


def _curve_at_last_closing(group: Group, last: Closing) -> Curve | None:
    """The curve that the group then had or, for a new group, the one that had the name of today's."""
    if group.key in last.by_key:
        return last.by_key[group.key].discounting.current
    return last.curves.get(group.discounting.name)
