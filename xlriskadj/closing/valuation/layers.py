"""Sliding scales and stop-losses, which each take a layer of a loss.

A sliding scale's commission is taken back from the quota shares, and a stop-loss covers what is then
retained. A layer that covers several rows is shared among them by standard deviation.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.row_loss import LayerEffect, RowLoss
from xlriskadj.closing.model.treaty import Treaty
from xlriskadj.closing.model.valuation_point import ValuationPoint
from xlriskadj.core.distributions.transformed import NO_LOSS, Layer, after_layers, scaled
from xlriskadj.inputs.problems import Problems


class _Cover(NamedTuple):
    """A layer's cover of one row: the `share` of the loss that it sees, and its standard deviation."""

    treaty: Treaty
    row: int
    share: float
    deviation: float


def with_layers(closing: Closing, losses: Sequence[RowLoss], point: ValuationPoint) -> list[RowLoss]:
    """The losses, whose net loss is so far only after quota shares, with the layers applied."""
    losses = list(losses)
    for row, layers in _parts_of_layers(closing, _sliding_scales(losses), point).items():
        losses[row] = _after_sliding_scales(losses[row], layers)
    problems = Problems()
    for row, layers in _parts_of_layers(closing, _stop_losses(losses), point).items():
        with problems.at(closing.rows[row].where):
            losses[row] = _after_stop_losses(losses[row], layers)
    problems.raise_if_any()
    return losses


def _sliding_scales(losses: Sequence[RowLoss]) -> Iterator[_Cover]:
    """A sliding scale sees the share of the loss that is ceded to it."""
    for row, loss in enumerate(losses):
        for cession in loss.cessions:
            if cession.treaty.kind == "sliding scale" and loss.gross is not NO_LOSS:
                share = float(cession.shares[0])
                yield _Cover(cession.treaty, row=row, share=share, deviation=share * loss.subject.std)


def _stop_losses(losses: Sequence[RowLoss]) -> Iterator[_Cover]:
    """A stop-loss sees all that the other treaties leave."""
    for row, loss in enumerate(losses):
        for cession in loss.cessions:
            if cession.treaty.kind == "stop-loss" and loss.gross is not NO_LOSS:
                yield _Cover(cession.treaty, row=row, share=1.0, deviation=loss.net.std)


def _after_sliding_scales(loss: RowLoss, layers: dict[Treaty, Layer]) -> RowLoss:
    kept = float(loss.net_future.share[0])
    subject = loss.subject
    if loss.net_future.shared_cover and kept:  # The row's share of the risk is another among the net losses.
        subject = scaled(loss.proportional, 1 / kept)
    by_layer = {
        treaty: LayerEffect(before=loss.proportional, after=after_layers(subject, kept, [layer]))
        for treaty, layer in layers.items()
    }
    return replace(loss, net=after_layers(subject, kept, list(layers.values())), by_layer=by_layer)


def _after_stop_losses(loss: RowLoss, layers: dict[Treaty, Layer]) -> RowLoss:
    retained, by_layer = loss.net, dict(loss.by_layer)
    for treaty, layer in layers.items():
        by_layer[treaty] = LayerEffect(before=retained, after=after_layers(retained, 1, [layer]))
    return replace(loss, net=after_layers(retained, 1, list(layers.values())), by_layer=by_layer)


def _parts_of_layers(
    closing: Closing, covers: Iterator[_Cover], point: ValuationPoint
) -> dict[int, dict[Treaty, Layer]]:
    """Each row's part of the layers that cover it, in the reporting currency and on its own loss.

    A row's part is its standard deviation over the diversified one of all the rows covered. For one row, or
    for rows of one shape, the parts then combine to just the treaty's effect on their total.
    """
    by_treaty: dict[Treaty, list[_Cover]] = defaultdict(list)
    for cover in covers:
        if cover.deviation:
            by_treaty[cover.treaty].append(cover)
    parts: dict[int, dict[Treaty, Layer]] = defaultdict(dict)
    for treaty, covered in by_treaty.items():
        assert treaty.layer is not None
        by_risk = np.zeros(len(closing.risks))
        for cover in covered:
            by_risk[closing.risk_of_row[cover.row]] += cover.deviation
        total = float(closing.correlation.total(by_risk))
        if not total:
            continue
        exchange_rate = point.exchange_rate(treaty.currency)
        for cover in covered:
            layer = treaty.layer.times(exchange_rate * cover.deviation / total / cover.share)
            parts[cover.row][treaty] = replace(layer, share=cover.share * layer.share)
    return parts
