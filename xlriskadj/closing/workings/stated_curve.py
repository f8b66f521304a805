"""The curve on which a row's projected losses are stated."""

from collections.abc import Callable
from typing import NamedTuple

from xlriskadj.closing.model.row import Row
from xlriskadj.closing.workings.flows import FlowsSheet
from xlriskadj.reports.formula_sheets import Cells, WriteLine
from xlriskadj.reports.formulas import ABS, IF, Formula


class StatedCurve(NamedTuple):
    """The factors at the starts of a group's periods and at its payments, and the value of a run by name."""

    discount: Cells
    paid: Cells
    present_value: Callable[[str], Formula]


def stated_curve(row: Row, flows: FlowsSheet) -> StatedCurve:
    """The curve on which `flows` gives present values."""
    return StatedCurve(
        discount=flows.discounting.at_boundaries(row.group),
        paid=flows.discounting.at_payments(row.group),
        present_value=lambda run: flows.present_value(row.group, run),
    )


def nearer_curve(
    row: Row, forward: FlowsSheet, todays: FlowsSheet, first_loss: Formula, line: WriteLine
) -> StatedCurve:
    """At the position `expected`, it is the curve on which the runs come nearer to the first projected loss.

    This follows `reading.position_sources`.
    """
    forward_gap, todays_gap = (ABS(flows.worst_loss(row) - first_loss) for flows in (forward, todays))
    is_todays = line("1 if projected on today's curve", [IF(forward_gap > todays_gap, 1, 0)])[0] > 0
    on_forward, on_todays = stated_curve(row, forward), stated_curve(row, todays)

    def factors(name: str, if_todays: Cells, otherwise: Cells) -> Cells:
        periods = range(row.group.periods_valued)
        return line(name, [IF(is_todays, if_todays[period], otherwise[period]) for period in periods])

    return StatedCurve(
        discount=factors("stated curve, factor at the start", on_todays.discount, on_forward.discount),
        paid=factors("stated curve, factor at payment", on_todays.paid, on_forward.paid),
        present_value=lambda run: IF(is_todays, on_todays.present_value(run), on_forward.present_value(run)),
    )
