"""The cells of a row's projected losses, each in the money of its own date."""

import numpy as np

from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.risks import StressRisk
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.paths.projections import CarriedOn, Projections
from xlriskadj.closing.workings.inputs import Inputs
from xlriskadj.inputs.values import fold
from xlriskadj.reports.formula_sheets import Cells, Marked, WriteLine
from xlriskadj.reports.formulas import Formula, formula, interpolated


def projected_losses(inputs: Inputs, row: Row, size: Formula, line: WriteLine) -> Cells:
    """The losses that the user states are inputs on `Flows`. Any others are worked out on `Paths`.

    `size` is the row's own loss. It takes the place of a loss that is not stated for period 1.
    """
    source, risk = row.source, inputs.closing.risks[row.risk]
    assert isinstance(source, Projections)
    if isinstance(source, CarriedOn):
        return _carried_on(inputs, source, line)
    is_stated = np.append(_states_first_loss(inputs, row), source.is_stated[1:])
    entries = [loss if is_stated[period] else None for period, loss in enumerate(source.losses.tolist())]
    stated = inputs.flows.series(row.group, f"projected loss, {risk.label}", entries)
    if is_stated.all():
        return stated

    own = inputs.flows_as_stated(row).worst_loss(row) if isinstance(row.model, StressRisk) else size
    known = {0: own} | {period: stated[period] for period in np.flatnonzero(is_stated).tolist()}
    known[len(stated)] = formula(0)
    months, amounts = source.opening.months, list(known.values())
    losses = [interpolated(month, months[list(known)], amounts.__getitem__) for month in months[:-1].tolist()]
    return line("projected, in straight lines", losses)


def _states_first_loss(inputs: Inputs, row: Row) -> bool:
    """Whether `Projections` has the row's loss for period 1, which its source no longer tells."""
    risk = fold(inputs.closing.risks[row.risk].name)
    return 1 in inputs.projections_of(row).stated(row.group, risk, "loss")


def _carried_on(inputs: Inputs, source: CarriedOn, line: WriteLine) -> Cells:
    """The path of the position before. That of the last closing is marked, since it has moved on to today."""
    before = inputs.stress_paths.get(source.before)
    if before is None or not _share_a_calendar(source.before.opening, source.opening):
        return line("carried on", [Marked(loss) for loss in source.losses.tolist()])
    discount = inputs.discounting.at_boundaries(source.group)
    periods = range(len(source.losses))
    losses = [before[period] / discount[period] if period < len(before) else formula(0) for period in periods]
    return line("carried on", losses)


def _share_a_calendar(one: FuturePeriods, other: FuturePeriods) -> bool:
    """Whether the periods are the same for as long as both run."""
    dates = min(len(one.months), len(other.months))
    return np.array_equal(one.months[:dates], other.months[:dates])
