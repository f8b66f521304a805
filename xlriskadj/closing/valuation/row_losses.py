"""Each row's loss distribution, before and after the reinsurance held (IFRS 17 paragraph 64).

Excess of loss per risk comes first, and then quota shares. A sliding scale's commission is taken back from
them, and a stop-loss covers what is then retained. A layer that covers several rows is shared among them by
standard deviation. From here on, amounts are gross of reinsurance and in the reporting currency.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.expected_loss import ExpectedLoss
from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.method import Method
from xlriskadj.closing.model.treaty import Cession, Treaty
from xlriskadj.closing.model.valuation_point import ValuationPoint
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distributions.loss import LossDistribution
from xlriskadj.core.distributions.preparation import prepare
from xlriskadj.core.distributions.transformed import NO_LOSS, Layer, after_layers, scaled
from xlriskadj.core.progress import Progress, no_progress
from xlriskadj.inputs.problems import Problems


@dataclass(frozen=True)
class RowLoss:
    """A row's loss on its way from `gross` to `net`, under the `cessions` that count.

    `subject` is after any excess of loss per risk, `proportional` after the quota shares, and `retained`
    after the sliding scales too. `by_layer` holds, for each sliding scale and stop-loss, the loss that it
    applies to and that loss after this treaty alone.
    """

    expected: ExpectedLoss
    cessions: tuple[Cession, ...]
    future: FuturePeriods
    net_future: FuturePeriods
    gross: LossDistribution
    subject: LossDistribution
    proportional: LossDistribution
    retained: LossDistribution
    net: LossDistribution
    by_layer: Mapping[Treaty, tuple[LossDistribution, LossDistribution]]


def row_losses(
    closing: Closing, point: ValuationPoint, method: Method, progress: Progress = no_progress
) -> list[RowLoss]:
    """Each row's distributions at a valuation point, over the horizon that the method books."""
    problems = Problems()
    losses = []
    for number, row in enumerate(closing.rows):
        progress(number / len(closing.rows), "Working out the loss distributions")
        technique, scale = method.technique(row.group), point.scale(row.group)
        expected, future = row.over(technique.horizon), point.future(row.group)
        cessions = tuple(cession for cession in row.cessions if cession.with_ra or point.all_flows)
        net_future = _net_future(cessions, future)
        with problems.at(row.where):
            # Capital is held at one amount all through a period.
            falls = technique.charge is None
            gross = subject = scaled(_loss(expected, future, falls), scale)
            if net_future.per_risk_cover:
                subject = scaled(_loss(expected, replace(future, per_risk_cover=True), falls), scale)
            share = _constant(net_future.share)
            kept = (
                scaled(_loss(expected, net_future, falls), scale) if share is None else scaled(subject, share)
            )
            losses.append(
                RowLoss(expected, cessions, future, net_future, gross, subject, kept, kept, kept, {})
            )
    problems.raise_if_any()
    return with_layers(closing, losses, point)


def prepare_rows(
    closing: Closing,
    losses: Sequence[RowLoss],
    methods: Sequence[Method],
    with_curves: bool = False,
    progress: Progress = no_progress,
) -> None:
    """Work out at once the measures that some methods will ask of the rows."""
    measures = {group: [x.technique(group).measure for x in methods] for group in closing.groups}
    wanted = [
        (part, measures[row.group])
        for row, loss in zip(closing.rows, losses, strict=True)
        for part in ((loss.gross, loss.subject, loss.proportional) if loss.cessions else (loss.gross,))
    ]
    prepare(wanted, with_curves, progress)


def _loss(expected: ExpectedLoss, future: FuturePeriods, falls: bool) -> LossDistribution:
    if not future.share.any():
        return NO_LOSS
    if not (future.elapsed and falls):
        return expected.loss(future)
    path = expected.path(future)
    if expected.unit is not None:
        return scaled(expected.unit, future.now(path))
    return scaled(expected.loss(future), future.now(path) / float(path[0])) if path[0] else NO_LOSS


def rescaled(
    closing: Closing, losses: Sequence[RowLoss], factors: FloatArray, point: ValuationPoint
) -> list[RowLoss]:
    """The same distributions times `factors`, and on the curves of `point`. Layers are applied anew.

    On another curve each keeps its shape and moves with its own size, gross and net.
    """
    changed = []
    for row, loss, factor in zip(closing.rows, losses, factors.tolist(), strict=True):
        future, net_future, gross_change, net_change = point.future(row.group), loss.net_future, 1.0, 1.0
        if future is not loss.future:
            net_future = _net_future(loss.cessions, future)
            gross_change = net_change = growth(loss.expected, loss.future, future)
            if loss.cessions:
                net_change = growth(loss.expected, loss.net_future, net_future)
        gross = subject = kept = scaled(loss.gross, factor * gross_change)
        if loss.subject is not loss.gross:
            subject = scaled(loss.subject, factor * net_change)
        if loss.proportional is not loss.gross:
            kept = scaled(loss.proportional, factor * net_change)
        changed.append(
            RowLoss(loss.expected, loss.cessions, future, net_future, gross, subject, kept, kept, kept, {})
        )
    return with_layers(closing, changed, point)


def growth(expected: ExpectedLoss, before: FuturePeriods, after: FuturePeriods) -> float:
    """The factor by which a loss moves from one curve to another."""
    if after is before:
        return 1.0
    opening = float(expected.path(before)[0]) if len(before) else 0.0
    return float(expected.path(after)[0]) / opening if opening else 0.0


def _net_future(cessions: Sequence[Cession], future: FuturePeriods) -> FuturePeriods:
    if not cessions:
        return future
    ceded = np.sum([future.remaining(cession.shares) for cession in cessions], axis=0)
    per_risk = any(cession.treaty.is_per_risk for cession in cessions)
    return replace(future, share=np.where(ceded > 1 - 1e-9, 0.0, 1 - ceded), per_risk_cover=per_risk)


def _constant(shares: FloatArray) -> float | None:
    if not len(shares):
        return 1.0
    return float(shares[0]) if shares.max() - shares.min() < 1e-12 else None


def with_layers(closing: Closing, losses: list[RowLoss], point: ValuationPoint) -> list[RowLoss]:
    """The losses, which are so far only after quota shares, with the other treaties applied."""
    for index, layers in _shared_layers(closing, losses, "sliding scale", point).items():
        loss = losses[index]
        kept = float(loss.net_future.share[0])
        by_layer = {
            treaty: (loss.proportional, after_layers(loss.subject, kept, [x])) for treaty, x in layers.items()
        }
        retained = after_layers(loss.subject, kept, list(layers.values()))
        losses[index] = replace(loss, retained=retained, net=retained, by_layer=by_layer)
    problems = Problems()
    for index, layers in _shared_layers(closing, losses, "stop-loss", point).items():
        loss = losses[index]
        with problems.at(closing.rows[index].where):
            by_layer = {
                treaty: (loss.retained, after_layers(loss.retained, 1, [x])) for treaty, x in layers.items()
            }
            net = after_layers(loss.retained, 1, list(layers.values()))
            losses[index] = replace(loss, net=net, by_layer={**loss.by_layer, **by_layer})
    problems.raise_if_any()
    return losses


def _shared_layers(
    closing: Closing, losses: Sequence[RowLoss], kind: str, point: ValuationPoint
) -> dict[int, dict[Treaty, Layer]]:
    """Each row's part of the layers of one kind, on its subject loss (sliding scale) or retained loss.

    A row's part is its standard deviation over the diversified one of all rows covered. For one row, or
    rows of one shape, the parts then combine to just the treaty's effect on their total.
    """
    covered: dict[Treaty, list[tuple[int, float, float]]] = defaultdict(list)
    for index, loss in enumerate(losses):
        for cession in loss.cessions:
            if cession.treaty.kind == kind and loss.gross is not NO_LOSS:
                share = float(cession.shares[0]) if kind == "sliding scale" else 1.0
                if size := share * loss.subject.std if kind == "sliding scale" else loss.retained.std:
                    covered[cession.treaty].append((index, share, size))
    parts: dict[int, dict[Treaty, Layer]] = defaultdict(dict)
    for treaty, members in covered.items():
        by_risk = np.zeros(len(closing.risks))
        for index, _, size in members:
            by_risk[closing.risk_of_row[index]] += size
        total = float(closing.correlation.total(by_risk))
        for index, share, size in members if total else ():
            assert treaty.layer is not None
            layer = treaty.layer.times(point.exchange_rate(treaty.currency) * size / total / share)
            parts[index][treaty] = replace(layer, share=share * layer.share)
    return parts
