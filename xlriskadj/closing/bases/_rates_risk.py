"""The loss of a group's flows under the lognormal model (Rodrigues 2023) or the sticky one (Carlehed 2022).

Each figure is for the periods that are still to come at some date. It is in the group's currency, and is
discounted to the start of the first of those periods.
"""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.group import Group
from xlriskadj.core.arrays import FloatArray, sums_from
from xlriskadj.core.distributions.loss import LossDistribution
from xlriskadj.core.distributions.risk_measure import Measure, TailValueAtRisk, ValueAtRisk
from xlriskadj.core.distributions.transformed import scaled
from xlriskadj.core.experience.predictive import predictive_loss, predictive_one_year_loss
from xlriskadj.core.experience.sigma import sigma_per_period
from xlriskadj.core.experience.sigma_posterior import SigmaPosterior
from xlriskadj.core.rates import Model, RateSum, lower_sum, rates_loss, upper_sum
from xlriskadj.core.rates.one_year import one_year_loss


class _EvenFlows(NamedTuple):
    """A group's base flows at equal intervals, which the models need. Each interval has one shock.

    Attributes:
        present_values: The present value that is paid in each interval.
        sigma_factor: What turns the sigma for a period of the closing into that for an interval.
        per_year: The intervals in a year.
    """

    present_values: FloatArray
    sigma_factor: float
    per_year: int


@dataclass(frozen=True, eq=False)
class RatesRisk:
    """The risk that a group's remain or survival rates differ from those expected.

    Attributes:
        group: The group whose base flows move with the rates.
        model: "lognormal" for independent shocks, or "sticky" for a random walk.
        sigma: The volatility of the rate, for one period of the closing.
        posterior: The distribution of that sigma if the RA carries its uncertainty, and otherwise `None`.
        period_months: The months in a period of the closing.
    """

    group: Group
    model: Model
    sigma: float
    posterior: SigmaPosterior | None
    period_months: int

    def lifetime_loss(self, future: FuturePeriods) -> LossDistribution:
        """The present value of the flows less its best estimate, after all the shocks."""
        flows = self._even_flows(future)
        if self.posterior is None:
            return rates_loss(flows.present_values, flows.sigma_factor * self.sigma, self.model)
        return predictive_loss(flows.present_values, self.posterior.times(flows.sigma_factor), self.model)

    def one_year_loss(self, future: FuturePeriods) -> LossDistribution:
        """The change in the best estimate that the shocks of the next twelve months bring."""
        flows = self._even_flows(future)
        if self.posterior is None:
            sigma = flows.sigma_factor * self.sigma
            return one_year_loss(flows.present_values, sigma, self.model, flows.per_year)
        if self.model == "lognormal" and flows.per_year == 1:
            total = float(flows.present_values.sum())
            unit_loss = _loss_of_one_unit(self.posterior, flows.sigma_factor, math.copysign(1, total))
            return scaled(unit_loss, abs(total))
        posterior = self.posterior.times(flows.sigma_factor)
        return predictive_one_year_loss(flows.present_values, posterior, self.model, flows.per_year)

    def lifetime_exposure(self, future: FuturePeriods) -> FloatArray:
        """The lifetime loss's standard deviation per unit of sigma, from the start of each period."""
        return _exposure(self.group, self.model, self.period_months, future, math.inf)

    def one_year_exposure(self, future: FuturePeriods) -> FloatArray:
        """The one-year loss's standard deviation per unit of sigma, from the start of each period."""
        return _exposure(self.group, self.model, self.period_months, future, 12)

    def bounds(self, future: FuturePeriods, measure: Measure) -> tuple[float, float] | None:
        """The measure of the lower and of the upper convex bound (Rodrigues 2023, section 2.4).

        There are some only for VaR and TVaR, on a sigma that is known.
        """
        if self.posterior is not None or not isinstance(measure, ValueAtRisk | TailValueAtRisk):
            return None
        flows = self._even_flows(future)
        total = RateSum(flows.present_values, flows.sigma_factor * self.sigma, self.model)
        level = measure.level
        return lower_sum(total, level).risk(measure.name, level), upper_sum(total).risk(measure.name, level)

    def drift(self, future: FuturePeriods) -> float:
        """The model's mean less the best estimate, with sigma taken as known."""
        flows = self._even_flows(future)
        return rates_loss(flows.present_values, flows.sigma_factor * self.sigma, self.model).mean

    def _even_flows(self, future: FuturePeriods) -> _EvenFlows:
        return _at_even_intervals(self.group, self.model, self.period_months, future)


@functools.lru_cache(maxsize=256)
def _loss_of_one_unit(posterior: SigmaPosterior, sigma_factor: float, sign: float) -> LossDistribution:
    """The lognormal loss on a flow of 1 or -1 after a single shock.

    Where a year has just one shock, the one-year loss of every row with this posterior is a multiple of it.
    """
    return predictive_loss(np.array([sign]), posterior.times(sigma_factor), "lognormal")


# A group's rows mostly stand together, so small caches let them share the next two results.
@functools.lru_cache(maxsize=4)
def _at_even_intervals(group: Group, model: Model, period_months: int, future: FuturePeriods) -> _EvenFlows:
    """Dated flows go to the nearest month. The interval is the longest that meets them all and the period."""
    months = np.rint(future.months[1:] - future.months[0]).astype(int)
    interval = int(np.gcd.reduce(months, initial=period_months))
    present_values = future.present_values(group.runs["base"])
    by_interval = np.bincount(months // interval, weights=present_values, minlength=2).astype(np.float64)
    return _EvenFlows(
        present_values=by_interval[1:],  # What is paid at once bears no risk.
        sigma_factor=sigma_per_period(1.0, period_months // interval, model),
        per_year=12 // interval,
    )


@functools.lru_cache(maxsize=4)
def _exposure(
    group: Group, model: Model, period_months: int, future: FuturePeriods, within: float
) -> FloatArray:
    """The standard deviation per unit of sigma, to first order, from the shocks `within` so many months.

    There is one for the start of each period.
    """
    lengths = (future.months[1:] - future.months[:-1]) / period_months
    effects = future.tails(group.runs["base"])  # A shock moves its period's flow and every later one.
    if model == "sticky":
        effects = sums_from(lengths * effects)  # It also stays in the rate of every later period.
    variances = sums_from(lengths * effects**2)
    if within < math.inf:
        variances_after = future.at(variances, future.months[:-1] + within)
        variances = np.maximum(variances - variances_after, 0.0)
    return np.sqrt(variances)
