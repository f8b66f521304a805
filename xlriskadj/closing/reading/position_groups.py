"""A group of the last closing, with a position's flows.

It keeps its terms and its cessions. Its flows start today, but lie on the last closing's time axis, so that
it can be valued together with the groups that have no such position.
"""

from dataclasses import replace

import numpy as np

from xlriskadj.closing.model.group import Flows, Group
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.model.treaty import Cession
from xlriskadj.closing.reading.addition_groups import periods_in_boundary
from xlriskadj.core.curve import Curve


def position_group(last: Group, flows: Flows, curve: Curve) -> Group:
    """The group with other `flows`, which are on its own time axis, and on another curve."""
    group = replace(
        last,
        flows=flows,
        discounting=replace(last.discounting, current=curve),
        periods_in_boundary=periods_in_boundary(flows, last),
    )
    curve.factors(flows.months[: group.periods_valued + 1] / 12)  # This raises if the curve is too short.
    return group


def shifted(flows: Flows, months: float) -> Flows:
    """The same flows, on a time axis whose zero lies so many months earlier."""
    return replace(flows, months=flows.months + months)


def flows_from(group: Group, month: float) -> Flows:
    """A group's flows from a date on. Its stressed runs are kept only if they start then."""
    flows = group.flows
    if flows.months[0] == month:
        return flows
    future = group.future(_flat(flows), group.periods, month)
    to_come = np.ones(len(future))
    to_come[:1] -= future.elapsed
    return Flows(
        where=flows.where,
        runs={"base": future.remaining(flows.runs["base"]) * to_come},
        outflows=future.remaining(flows.outflows) * to_come,
        at_once={},
        months=np.append(month, future.months[1:]),
        dates=flows.dates and flows.dates[future.start :],
    )


def cessions_on(group: Group, last: Row) -> list[Cession]:
    """A row's cessions over the group's periods. Each period takes the share that held at its middle."""
    months, last_ends = group.flows.months, last.group.flows.months[1:]
    if not len(last_ends):
        return []
    periods = np.minimum(np.searchsorted(last_ends, (months[:-1] + months[1:]) / 2), len(last_ends) - 1)
    return [replace(cession, shares=cession.shares[periods]) for cession in last.cessions]


def _flat(flows: Flows) -> Curve:
    """A rate of zero for as long as the flows run."""
    return Curve(flows.months[[0, -1]] / 12, np.zeros(2))
