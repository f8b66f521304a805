"""Death benefits under a shock to the survival rate, and their hedge against an annuity book."""

import math
from dataclasses import dataclass

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distributions.loss import LossDistribution, TailMeasure
from xlriskadj.core.progress import Progress
from xlriskadj.core.rates.age_bands import band_sum
from xlriskadj.core.rates.exact.loss import rates_loss, sum_loss
from xlriskadj.core.rates.models import Model


def survival_equivalent(death_benefits: FloatArray, mortality_rates: FloatArray) -> FloatArray:
    """Flows paid on survival that have the same loss as the death benefits, in every outcome.

    With P_t the survivors over their best estimate, period t pays K_t P_(t-1) - (K_t - D_t) P_t: the sum
    assured in force at its start, K_t = D_t / q_t, less that in force at its end. So P_t carries
    K_(t+1) - K_t + D_t, and the rest, K_1, is certain.

    All three arrays have one value per period: the expected present values D_t, the probabilities q_t of
    death within the period (not the year), and the resulting present values.
    """
    in_force = np.divide(
        death_benefits, mortality_rates, out=np.zeros_like(death_benefits), where=death_benefits != 0
    )
    return np.diff(in_force, append=0.0) + death_benefits


@dataclass(frozen=True)
class Hedge:
    """Two books' risk adjustments, alone and together, and the correlation of their totals if it exists.

    `losses` are the three distributions behind those risk adjustments.
    """

    first: float
    second: float
    joint: float
    correlation: float | None
    losses: tuple[LossDistribution, ...]


def hedge(
    books: FloatArray,
    sigmas: FloatArray,
    model: Model,
    measure: TailMeasure,
    level: float,
    progress: Progress,
) -> Hedge:
    """The risk adjustments of two books under the same standard normal shocks.

    `books` holds expected present values, of shape (2, periods), with outflows positive. `sigmas` holds each
    book's sigma per period.
    """
    first, second = (
        rates_loss(flows, float(sigma), model) for flows, sigma in zip(books, sigmas, strict=True)
    )
    own_band = np.repeat(np.arange(2)[:, None], books.shape[1], axis=1)
    joint = sum_loss(band_sum(books, own_band, sigmas, np.ones((2, 2)), model))
    a, b, both = first.std, second.std, joint.std
    correlation = None
    # The covariance comes from a difference of variances, which rounding swamps if one book is tiny beside
    # the other.
    if 1e-9 * max(a, b) < min(a, b) and math.isfinite(a + b + both):
        correlation = min(max(((both / a) * (both / b) - a / b - b / a) / 2, -1.0), 1.0)

    def risk(done: int, loss: LossDistribution) -> float:
        progress(done / 3, "Finding the exact figures")
        return loss.risk(measure, level)

    return Hedge(risk(0, first), risk(1, second), risk(2, joint), correlation, (first, second, joint))
