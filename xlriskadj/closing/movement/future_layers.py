"""What layers of reinsurance take at future dates.

Their terms stay, while the loss that they cover runs off.
"""

from dataclasses import replace

import numpy as np

from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.row_loss import GrossAndNet, RowLoss
from xlriskadj.closing.valuation.layers import with_layers
from xlriskadj.closing.valuation.standalone import Valuation
from xlriskadj.core.arrays import FloatArray, ratios
from xlriskadj.core.distributions.transformed import scaled

# The layers are applied at each of the first dates, and at this many more. The rest are interpolated.
_FIRST_DATES, _LATER_DATES = 13, 48


def layer_changes(valuation: Valuation, months: FloatArray, growth: FloatArray) -> FloatArray:
    """Rows by dates: the part of a row's risk that its layers leave, over the part that they leave today.

    `growth` is rows by dates too, and turns a present value into money of the day.
    """
    changes = np.ones(growth.shape)
    sizes = {
        row: GrossAndNet(
            _size(loss, loss.future, months) * growth[row], _size(loss, loss.net_future, months) * growth[row]
        )
        for row, loss in enumerate(valuation.losses)
        if loss.by_layer
    }
    if not sizes:
        return changes
    later = np.linspace(0, len(months) - 1, _LATER_DATES).round().astype(np.intp)
    dates = np.union1d(np.arange(min(_FIRST_DATES, len(months))), later)
    parts_left = np.ones((len(sizes), len(dates)))
    for column, date in enumerate(dates.tolist()):
        losses = list(valuation.losses)
        for row, size in sizes.items():
            losses[row] = _before_layers(losses[row], gross_size=size.gross[date], net_size=size.net[date])
        losses = with_layers(valuation.closing, losses, valuation.point)
        parts_left[:, column] = [_part_left(valuation, losses[row]) for row in sizes]
    for row, parts in zip(sizes, parts_left, strict=True):
        if parts[0]:
            changes[row] = np.interp(months, months[dates], parts / parts[0])
    return changes


def _size(loss: RowLoss, future: FuturePeriods, months: FloatArray) -> FloatArray:
    """The present value of the row's loss at each date, over today's."""
    path = future.at(loss.expected.path(future), months)
    return ratios(path, path[:1])


def _before_layers(loss: RowLoss, *, gross_size: float, net_size: float) -> RowLoss:
    """The row's losses at a later date, as multiples of today's, with no layer applied yet."""
    proportional = scaled(loss.proportional, net_size)
    return replace(
        loss,
        gross=scaled(loss.gross, gross_size),
        subject=scaled(loss.subject, net_size if loss.net_future.per_risk_cover else gross_size),
        proportional=proportional,
        net=proportional,
        by_layer={},
    )


def _part_left(valuation: Valuation, loss: RowLoss) -> float:
    """The part of the row's risk measure that its layers leave."""
    measure, measurer = valuation.method.technique(loss.row.group).measure, valuation.measurer
    before, after = measurer(measure, loss.proportional), measurer(measure, loss.net)
    if before <= 0:
        return 1.0
    if valuation.method.aggregation == "correlation":
        # A layer that would raise the VaR takes nothing, as in the booked RA.
        for layer in loss.by_layer.values():
            after -= max(measurer(measure, layer.after) - measurer(measure, layer.before), 0.0)
    return max(after, 0.0) / before
