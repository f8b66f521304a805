"""A row's loss distribution at one valuation, before and after the reinsurance held."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from xlriskadj.closing.model.expected_loss import ExpectedLoss
from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.model.treaty import Cession, Treaty
from xlriskadj.core.arrays import FloatArray, ratios
from xlriskadj.core.distributions.loss import LossDistribution

T = TypeVar("T")


class GrossAndNet(NamedTuple, Generic[T]):
    """The same thing before and after reinsurance."""

    gross: T
    net: T


class LayerEffect(NamedTuple):
    """The loss to which a sliding scale or a stop-loss applies, and that loss after this treaty alone."""

    before: LossDistribution
    after: LossDistribution


@dataclass(frozen=True, kw_only=True)
class RowLoss:
    """A row's loss on its way from gross to net. The distributions are in the reporting currency.

    Attributes:
        expected: The row's loss over the horizon that is booked.
        cessions: The row's cessions that count in this valuation.
        scale: What turns the row's amounts as entered into gross amounts in the reporting currency.
        future: The periods that remain at the valuation's date, on its curve.
        net_future: The same periods, counting only what quota shares and per-risk cover leave of each.
        gross: The loss before any reinsurance.
        subject: The loss after any excess of loss per risk.
        proportional: That loss after the quota shares.
        net: That loss after the layers, which are the sliding scales and the stop-losses.
        by_layer: The effect of each layer.
        stated_capital: A capital, as entered, that takes the place of the row's own in this valuation.
    """

    row: Row
    expected: ExpectedLoss
    cessions: tuple[Cession, ...]
    scale: float
    future: FuturePeriods
    net_future: FuturePeriods
    gross: LossDistribution
    subject: LossDistribution
    proportional: LossDistribution
    net: LossDistribution
    by_layer: Mapping[Treaty, LayerEffect] = field(default_factory=dict)
    stated_capital: float | None = None

    @property
    def has_net_loss(self) -> bool:
        """Whether treaties change the loss: the row's own, or those of groups that share its risk."""
        return bool(self.cessions) or self.net_future.shared_cover

    def kept_parts(self) -> FloatArray:
        """Under a cession of some periods or claims, the part of the risk kept at each period's start."""
        exposure = self.expected.exposure(self.future)
        net_exposure = self.expected.exposure(self.net_future)
        kept = np.where(exposure > 0, ratios(net_exposure, exposure), self.net_future.share)
        if self.net_future.shared_cover:
            return kept
        parts: FloatArray = np.minimum(kept, max(kept[0], 1.0))
        return parts
