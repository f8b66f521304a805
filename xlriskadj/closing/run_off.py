"""The risk adjustment in future years if all goes as expected, and the reinsurers' non-performance."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from xlriskadj.closing.aggregation import Units
from xlriskadj.closing.booking import Booked
from xlriskadj.closing.model import Treaty
from xlriskadj.closing.standalone import Valuation, ratios
from xlriskadj.core.arrays import FloatArray, sums_from


@dataclass(frozen=True)
class Projection:
    """The RA at the end of years 0, 1, ..., and each year's finance and release, in money of the day."""

    balances: FloatArray
    finance: FloatArray
    release: FloatArray


def remaining(valuation: Valuation, net: bool) -> FloatArray:
    """Rows by periods: the present value of the stand-alone RA still held at the start of each period.

    Under the confidence level method each loss keeps its shape, and shrinks with the row's exposure.
    """
    side = valuation.net if net else valuation.gross
    if valuation.method.charge:
        return sums_from(side.amounts * side.weights)
    held = np.zeros((len(side.losses), max(len(loss.view.share) for loss in valuation.losses)))
    for index, (row, loss) in enumerate(zip(valuation.closing.rows, valuation.losses, strict=True)):
        view = loss.net_view if net else loss.view
        exposure = row.driven(view) if row.opening_loss and view.share.size else row.exposure(view)
        if exposure.size and exposure[0]:
            held[index, : len(exposure)] = side.standalone[index] * exposure / exposure[0]
    return held


def project(valuation: Valuation, parts: FloatArray, held: FloatArray) -> Projection:
    """One side's total by year, from its Euler `parts` and its `remaining` amounts."""
    closing, charge = valuation.closing, valuation.method.charge
    step, periods, discount = closing.periods_per_year, held.shape[1], valuation.stance.discount
    dates = np.arange(0, periods, step)
    if charge:  # Each future closing starts its taper afresh.
        capital = parts.sum(axis=0)
        balances = [
            capital[t:] @ charge.weights(discount[t:] / discount[t], periods - t, step) for t in dates
        ]
    else:
        present = Units(closing, valuation.method.diversification).by_correlation(held[:, dates]).sum(axis=0)
        balances = list(parts.sum() * ratios(present, present[:1]) / discount[dates])
    opening, closing_balance = np.array(balances), np.array([*balances[1:], 0.0])[: len(dates)]
    finance = opening * (discount[dates] / discount[np.minimum(dates + step, periods)] - 1)
    return Projection(np.append(opening, 0.0), finance, closing_balance - opening - finance)


@dataclass(frozen=True)
class CededPart:
    """What one row cedes to one treaty. `non_performance` is `None` without a default probability."""

    row: int
    treaty: Treaty
    ceded: float
    lost: float
    non_performance: float | None


def ceded_parts(valuation: Valuation, booked: Booked, held: FloatArray) -> list[CededPart]:
    """Each row's ceded RA, divided among its treaties by relief. `held` is the gross `remaining`."""
    parts = []
    for index, relief in enumerate(valuation.relief):
        row, view = valuation.closing.rows[index], valuation.losses[index].view
        periods = {cession.treaty: view.remaining(cession.shares) for cession in row.cessions}
        for treaty, share in _shares(relief, valuation.losses[index].alone).items():
            ceded = share * float(booked.ceded[index])
            covered = held[index, : len(view.share)]
            if covered.size and np.ptp(periods[treaty]):
                covered = covered * ratios(
                    row.exposure(replace(view, share=periods[treaty])), row.exposure(view)
                )
            exposed = ceded * ratios(covered, covered[:1])
            default = _default_cost(treaty, exposed, valuation.closing.periods_per_year)
            parts.append(CededPart(index, treaty, ceded, share * float(booked.lost[index]), default))
    return parts


def _shares(relief: Mapping[Treaty, float], layered: Mapping[Treaty, object]) -> dict[Treaty, float]:
    floored = {treaty: max(amount, 0.0) if treaty in layered else amount for treaty, amount in relief.items()}
    total = math.fsum(floored.values())
    return {treaty: amount / total if total else 1 / len(floored) for treaty, amount in floored.items()}


def _default_cost(treaty: Treaty, exposed: FloatArray, periods_per_year: int) -> float | None:
    """The sum of each period's opening ceded RA x chance of default in it x loss given default."""
    if treaty.default_probability is None or treaty.loss_given_default is None:
        return None
    surviving = (1 - treaty.default_probability) ** (np.arange(len(exposed) + 1) / periods_per_year)
    return treaty.loss_given_default * float(-np.diff(surviving) @ np.maximum(exposed, 0))
