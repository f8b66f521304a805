"""Reinsurance held."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from xlriskadj.closing.model.group import Currency
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distributions.transformed import Layer


@dataclass(frozen=True, eq=False)
class Treaty:
    """A reinsurance contract held.

    Attributes:
        where: The treaty's row of `Treaties`.
        layer: A stop-loss's cover, or the commission that a sliding scale takes back, in `currency`.
        measurement: The treaty's own model (paragraph 69). By default it is that of the business covered.
        default_probability: The chance that the reinsurer defaults within a year.
        loss_given_default: The part of the ceded RA that is then lost.
    """

    name: str
    where: str
    kind: Literal["quota share", "sliding scale", "stop-loss", "excess of loss"]
    layer: Layer | None
    currency: Currency
    measurement: Literal["GMM", "PAA"] | None
    default_probability: float | None
    loss_given_default: float | None

    @property
    def is_proportional(self) -> bool:
        return self.kind in ("quota share", "sliding scale")

    @property
    def is_per_risk(self) -> bool:
        """Then the row's basis gives the loss that is left, and the other treaties apply to that."""
        return self.kind == "excess of loss"


@dataclass(frozen=True, eq=False)
class Cession:
    """A treaty's part in one row: the share ceded in each of its group's periods, all 0 unless proportional.

    It is not `with_ra` where the treaty's remaining coverage is under the premium allocation approach.
    """

    treaty: Treaty
    shares: FloatArray
    with_ra: bool


def share_kept(ceded: Sequence[FloatArray]) -> FloatArray:
    """What several treaties' shares leave of each period. Shares that all but add up to 1 leave nothing."""
    total = np.sum(ceded, axis=0)
    return np.where(total > 1 - 1e-9, 0.0, 1 - total)
