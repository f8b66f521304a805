"""The risk of some origins as a part of a pool of them, at any later date."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlriskadj.core.arrays import FloatArray, ratios
from xlriskadj.core.claims.losses import Model, claims_loss
from xlriskadj.core.claims.mack import Deviations, Mack
from xlriskadj.core.distributions.loss import LossDistribution
from xlriskadj.core.distributions.normal import NormalLoss
from xlriskadj.core.distributions.transformed import NO_LOSS, scaled


class Weighted(NamedTuple):
    """A weighted sum of a triangle's origins.

    Attributes:
        weights: Of shape (origins, periods), as `chain_ladder` explains them.
        means: Of shape (periods,): the expected value of what is left of the sum at each period's start.
    """

    mack: Mack
    weights: FloatArray
    means: FloatArray

    def times(self, factor: float) -> "Weighted":
        return Weighted(self.mack, factor * self.weights, factor * self.means)


@dataclass(frozen=True)
class RunOff:
    """What is expected to remain at each of `months`, the boundaries of a triangle's future periods.

    `reserves` and `variances` are those of the pool's present value, and `covariances` are between it and the
    part's. Within a period each falls in a straight line. Parts that make up the pool add up to its risk.
    """

    months: FloatArray
    reserves: FloatArray
    variances: FloatArray
    covariances: FloatArray

    @classmethod
    def of(cls, part: Weighted, pool: Sequence[Weighted]) -> "RunOff":
        """The run-off of a `part` of the sum of a `pool`.

        The pool may mix triangles of the same claims, gross and net. Their errors in the same step are then
        taken to move together.
        """
        weights_on: dict[Mack, FloatArray] = {}
        for member in pool:
            weights_on[member.mack] = weights_on.get(member.mack, 0.0) + member.weights
        periods = max(mack.ladder.periods for mack in weights_on)
        steps = max(len(mack.sigmas) for mack in weights_on)

        def deviations(weights_by_mack: dict[Mack, FloatArray]) -> Deviations:
            total = Deviations(np.zeros((len(part.weights), periods + 1)), np.zeros((steps, periods + 1)))
            for mack, weights in weights_by_mack.items():
                for sums, terms in zip(total, mack.deviations(weights), strict=True):
                    sums[: terms.shape[0], : terms.shape[1]] += terms
            return total

        whole = deviations(weights_on)
        own = whole if len(pool) == 1 else deviations({part.mack: part.weights})
        reserves = np.zeros(periods + 1)
        for member in pool:
            reserves[: len(member.means)] += member.means
        months = np.arange(periods + 1) * 12 / part.mack.ladder.triangle.periods_per_year
        return cls(months, reserves, whole.covariances(whole), own.covariances(whole))

    def errors(self, months: FloatArray, within: float) -> FloatArray:
        """The part's share of the standard error that is resolved `within` so many months of each date."""
        variances, covariances = (self._fall(x, months, within) for x in (self.variances, self.covariances))
        return ratios(covariances, np.sqrt(variances))

    def loss(self, month: float, within: float, model: Model) -> LossDistribution:
        """The part's share of the pool's loss. It is normal where a lognormal would have no positive mean."""
        date = np.array([month])
        error = float(np.sqrt(self._fall(self.variances, date, within))[0])
        if not error:
            return NO_LOSS
        reserve = float(np.interp(month, self.months, self.reserves))
        has_shape = reserve > 0 or model != "lognormal"
        whole = claims_loss(reserve, error, model) if has_shape else NormalLoss(0.0, error)
        return scaled(whole, float(self.errors(date, within)[0]) / error)

    def _fall(self, left: FloatArray, months: FloatArray, within: float) -> FloatArray:
        now, later = (np.interp(dates, self.months, left) for dates in (months, months + within))
        fall: FloatArray = np.maximum(now - later, 0.0)
        return fall
