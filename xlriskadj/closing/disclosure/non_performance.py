"""The ceded RA by row and treaty, with the part that the reinsurer's default is expected to take away."""

from dataclasses import dataclass, replace

import numpy as np

from xlriskadj.closing.model.row_loss import RowLoss
from xlriskadj.closing.model.treaty import Treaty
from xlriskadj.closing.movement.run_off import still_held
from xlriskadj.closing.valuation.booking import BookedRA
from xlriskadj.core.arrays import FloatArray, ratios


@dataclass(frozen=True, kw_only=True)
class CededPart:
    """What one row cedes to one treaty, in the reporting currency.

    Attributes:
        row: The row's place in the closing.
        ceded: The ceded RA (paragraph 64).
        diversification: The part of it that comes from the net business diversifying differently.
        non_performance: The part of it that default is expected to take away, which is shown but not
            deducted. It is `None` without a default probability.
    """

    row: int
    treaty: Treaty
    ceded: float
    diversification: float
    non_performance: float | None


def ceded_parts(booked: BookedRA) -> list[CededPart]:
    """One part for each treaty of each row."""
    valuation, closing = booked.valuation, booked.closing
    if not closing.treaties:
        return []
    months = closing.months()
    is_reinsured = np.array([bool(row.cessions) for row in closing.rows], dtype=np.bool_)
    futures = [loss.future for loss in valuation.losses]
    held = still_held(valuation, futures, valuation.all_rows.gross.amounts, is_reinsured, months)
    parts = []
    for row, loss in enumerate(valuation.losses):
        held_by_period = held[row, np.searchsorted(months, loss.future.months[:-1])]
        for treaty, share in valuation.treaty_shares(row).items():
            ceded = share * float(booked.ceded[row])
            exposed = ceded * _part_still_ceded(loss, treaty, held_by_period)
            parts.append(
                CededPart(
                    row=row,
                    treaty=treaty,
                    ceded=ceded,
                    diversification=share * float(booked.ceded_diversification[row]),
                    non_performance=_default_cost(treaty, exposed, loss.future.months / 12),
                )
            )
    return parts


def _part_still_ceded(loss: RowLoss, treaty: Treaty, held: FloatArray) -> FloatArray:
    """The part of today's ceded RA that is left at the start of each period.

    It follows the gross RA that is still `held` then and, under a cession of some periods, the part of the
    remaining risk that lies in those.
    """
    future, exposure = loss.future, loss.expected.exposure
    shares = {cession.treaty: future.remaining(cession.shares) for cession in loss.row.cessions}[treaty]
    if held.size and np.ptp(shares):
        held = held * ratios(exposure(replace(future, share=shares)), exposure(future))
    return ratios(held, held[:1])


def _default_cost(treaty: Treaty, exposed: FloatArray, years: FloatArray) -> float | None:
    """The sum of each period's opening ceded RA, times its chance of default, times the part then lost."""
    if treaty.default_probability is None or treaty.loss_given_default is None:
        return None
    surviving = (1 - treaty.default_probability) ** years
    return treaty.loss_given_default * float(-np.diff(surviving) @ np.maximum(exposed, 0))
