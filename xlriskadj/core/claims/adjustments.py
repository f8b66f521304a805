"""The risk adjustment of a reserve under several techniques, each with its equivalent confidence level."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from xlriskadj.core.arrays import FloatArray, sums_from
from xlriskadj.core.capital.cost_of_capital import CapitalCharge
from xlriskadj.core.claims.mack import Mack
from xlriskadj.core.claims.triangle import mid_period_factors
from xlriskadj.core.discounting import period_discount_factors
from xlriskadj.core.distributions.loss import LossDistribution
from xlriskadj.core.distributions.sample import SampleLoss
from xlriskadj.core.estimate import Estimate
from xlriskadj.errors import NumericalError

_SECTIONS = 25  # A standard error from so many sections of the paths is itself good to about 15%.
# More would understate the noise of proportional hazards, which the far tail decides.


@dataclass(frozen=True, eq=False)
class Losses:
    """The discounted loss over the whole run-off, and the undiscounted loss of the next twelve months.

    Simulated losses have `sections`: the same, from equal parts of the paths.
    """

    lifetime: LossDistribution
    one_year: LossDistribution
    sections: Sequence["Losses"] = ()

    @classmethod
    def simulated(cls, lifetime: FloatArray, one_year: FloatArray) -> "Losses":
        """From outcomes of shape (paths,). Each loss is measured from the mean of its own paths."""

        def centred(outcomes: FloatArray) -> SampleLoss:
            return SampleLoss(outcomes - outcomes.mean())

        parts = zip(np.array_split(lifetime, _SECTIONS), np.array_split(one_year, _SECTIONS), strict=True)
        return cls(centred(lifetime), centred(one_year), [cls(centred(a), centred(b)) for a, b in parts])

    def estimate(self, figure: Callable[["Losses"], float]) -> Estimate:
        """A figure of these losses, with a standard error from its spread over the sections."""
        if not self.sections:
            return Estimate(figure(self), 0.0)
        spread = float(np.std([figure(section) for section in self.sections], ddof=1))
        return Estimate(figure(self), spread / math.sqrt(len(self.sections)))

    def level(self, ra: Callable[["Losses"], float]) -> Estimate:
        """The chance that the loss over the whole run-off stays within a risk adjustment."""
        return self.estimate(lambda losses: losses.lifetime.cdf(ra(losses)))


def reserve_run_off(payments: FloatArray, spot_rates: FloatArray, periods_per_year: int) -> FloatArray:
    """The discounted reserve at the start of each period, over today's. Both have shape (periods,).

    A reserve that turns negative holds no capital.
    """
    discounted = payments * mid_period_factors(spot_rates, len(payments), periods_per_year)
    reserves = sums_from(discounted) / _from_now(spot_rates, len(payments), periods_per_year)[:-1]
    if reserves[0] <= 0:
        raise NumericalError(
            f"the reserve is {reserves[0]:,.2f}, so capital cannot run off with it. Run it off with the risk."
        )
    shares: FloatArray = np.maximum(reserves / reserves[0], 0.0)
    return shares


def risk_run_off(mack: Mack, weights: FloatArray | None = None) -> FloatArray:
    """The undiscounted one-year error at the start of each period, over today's, of shape (periods,)."""
    year = mack.ladder.triangle.periods_per_year
    errors = np.sqrt(np.convolve(np.square(mack.cdr_errors(weights)), np.ones(year))[year - 1 :])
    if errors[0] == 0 and errors.any():
        raise NumericalError(
            "the next twelve months hold no risk and later ones do, so capital cannot be scaled from today's."
        )
    shares: FloatArray = errors / (errors[0] or 1.0)
    return shares


def cost_of_unit_capital(
    run_off: FloatArray, charge: CapitalCharge, spot_rates: FloatArray, periods_per_year: int
) -> float:
    """The present value of the cost of capital that opens at 1 and follows `run_off`, of shape (periods,)."""
    periods = len(run_off)
    factors = _from_now(spot_rates, periods, periods_per_year)
    costs = charge.yearly_cost(np.arange(periods) / periods_per_year) / periods_per_year
    return float(run_off @ (costs * (factors[1:] if charge.timing == "end" else factors[:-1])))


def _from_now(spot_rates: FloatArray, periods: int, periods_per_year: int) -> FloatArray:
    """The discount factors over 0, 1, ..., `periods` periods."""
    return np.append(1.0, period_discount_factors(spot_rates, periods, periods_per_year))
