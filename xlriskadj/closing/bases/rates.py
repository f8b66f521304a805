"""The `rates` basis: the lognormal or sticky model on the group's own flows."""

import functools
import math
from typing import get_args

import numpy as np

from xlriskadj.closing.bases import _experience, _sigma_uncertainty
from xlriskadj.closing.bases._basis import MODEL, Basis, Context, chosen_model, fault, register
from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.risks import FlowRisk
from xlriskadj.core.arrays import FloatArray, sums_from
from xlriskadj.core.distributions.loss import LossDistribution
from xlriskadj.core.distributions.risk_measure import Measure, TailValueAtRisk, ValueAtRisk
from xlriskadj.core.distributions.transformed import scaled
from xlriskadj.core.experience.predictive import predictive_loss, predictive_one_year_loss
from xlriskadj.core.experience.sigma import Evidence, sigma_per_period
from xlriskadj.core.experience.sigma_posterior import SigmaPosterior
from xlriskadj.core.rates import Model, RateSum, lower_sum, rates_loss, upper_sum
from xlriskadj.core.rates.diagnostics import chances_above_one
from xlriskadj.core.rates.one_year import one_year_loss
from xlriskadj.inputs import quantities
from xlriskadj.inputs.specs import Field
from xlriskadj.inputs.tables import Record

_COLUMNS = (
    Field(
        "sigma",
        quantities.sigma,
        "Basis rates: the volatility of each period's rate.",
        True,
        format="fine rate",
    ),
    MODEL,
    *_experience.COLUMNS,
    *_sigma_uncertainty.COLUMNS,
)

_MATERIAL_DRIFT = 0.05
_MATERIAL_CHANCE = 0.01


def _read(record: Record, group: Group, context: Context) -> FlowRisk:
    flows = group.runs["base"]
    model: Model = chosen_model(record, get_args(Model))
    _check_source(record)
    if record["experience"] is None:
        sigma, source = record["sigma"], ""
        evidence = None if record["observations"] is None else Evidence(record["observations"], sigma**2)
    else:
        found = _experience.experience_sigma(record, model, context)
        sigma, evidence, source = found.sigma, found.evidence, f" {found.description}"
        _warn_of_rates_above_one(record, context, found, model, len(flows))
    belief, uncertainty = _sigma_uncertainty.posterior(record, evidence, context) or (None, "")

    period = 12 // context.periods_per_year

    def on_even_steps(future: FuturePeriods) -> tuple[FloatArray, float, int]:
        return _on_even_steps(group, model, period, future)

    def loss(future: FuturePeriods) -> LossDistribution:
        amounts, factor, _ = on_even_steps(future)
        if belief is None:
            return rates_loss(amounts, factor * sigma, model)
        return predictive_loss(amounts, belief.times(factor), model)

    def exposure(future: FuturePeriods, within: float = math.inf) -> FloatArray:
        return _exposure(group, model, period, future, within)

    def first_year(future: FuturePeriods) -> LossDistribution:
        amounts, factor, steps = on_even_steps(future)
        if belief is None:
            return one_year_loss(amounts, factor * sigma, model, steps)
        if model == "lognormal" and steps == 1:
            total = float(amounts.sum())
            return scaled(_one_flow(belief, factor, math.copysign(1, total)), abs(total))
        return predictive_one_year_loss(amounts, belief.times(factor), model, steps)

    def bounds(future: FuturePeriods, measure: Measure) -> tuple[float, float] | None:
        amounts, factor, _ = on_even_steps(future)
        if belief is not None or not isinstance(measure, ValueAtRisk | TailValueAtRisk):
            return None
        total, level = RateSum(amounts, factor * sigma, model), measure.level
        return lower_sum(total, level).risk(measure.name, level), upper_sum(total).risk(measure.name, level)

    if model == "sticky" and len(group.opening):
        amounts, factor, _ = on_even_steps(group.opening)
        drift = rates_loss(amounts, factor * sigma, model).mean
        if abs(drift) > _MATERIAL_DRIFT * sigma * exposure(group.opening)[0] and not group.key.step:
            context.warnings.append(
                f"{_about(record)}: the sticky model's mean differs from the best estimate by {drift:+,.6g}. "
                "That drift is no risk, and yet it moves the RA over the lifetime. Figures over one year "
                "leave it out, and so do not start from the best estimate. Consider the lognormal model."
            )
    description = "; ".join(filter(None, (f"{model}, sigma {sigma:.6g}{source}", uncertainty)))
    one_year = FlowRisk(description, first_year, functools.partial(exposure, within=12))
    return FlowRisk(description, loss, exposure, one_year, bounds)


@functools.lru_cache(maxsize=256)
def _one_flow(belief: SigmaPosterior, factor: float, amount: float) -> LossDistribution:
    """Over a year of one period, rows with one belief about sigma differ only in size and sign."""
    return predictive_loss(np.array([amount]), belief.times(factor), "lognormal")


# A group's rows mostly stand together, and share these.
@functools.lru_cache(maxsize=4)
def _on_even_steps(
    group: Group, model: Model, period: int, future: FuturePeriods
) -> tuple[FloatArray, float, int]:
    """The present values at equal steps, what a step makes of sigma, and the steps in a year.

    Dated flows go to the nearest whole month, and the step is the longest that meets them all and the
    `period`.
    """
    months = np.rint(future.months[1:] - future.months[0]).astype(int)
    step = int(np.gcd.reduce(months, initial=period))
    on_steps = np.bincount(months // step, future.present_values(group.runs["base"]), 2).astype(np.float64)[
        1:
    ]
    return on_steps, sigma_per_period(1.0, period // step, model), 12 // step


@functools.lru_cache(maxsize=4)
def _exposure(group: Group, model: Model, period: int, future: FuturePeriods, within: float) -> FloatArray:
    """The standard deviation to first order in sigma, from the shocks of the next `within` months."""
    lengths = (future.months[1:] - future.months[:-1]) / period
    moved = future.tails(group.runs["base"])  # A shock moves every later flow.
    variances = sums_from(lengths * (sums_from(lengths * moved) if model == "sticky" else moved) ** 2)
    if within < math.inf:
        variances = np.maximum(variances - future.at(variances, future.months[:-1] + within), 0.0)
    return np.sqrt(variances)


def _check_source(record: Record) -> None:
    """A row has a sigma or an experience, and only the columns that go with it."""
    if record["experience"] is None and record["sigma"] is None:
        raise fault(record, "sigma", 'the basis "rates" needs a sigma. Enter it, or name an experience.')
    typed = record["experience"] is None
    for column in ("estimate", "exposure type") if typed else ("sigma", "observations"):
        if record[column] is not None:
            reason = "goes only with an experience" if typed else "cannot stand beside an experience"
            raise fault(record, column, f"{reason}. Clear this cell.")


def _warn_of_rates_above_one(
    record: Record, context: Context, found: _experience.ExperienceSigma, model: Model, periods: int
) -> None:
    """Only an experience gives the expected rate. The chance is that of a whole year's rate."""
    per_year = context.periods_per_year
    yearly_sigma = found.sigma / sigma_per_period(1.0, per_year, model)
    rates = np.full(-(-periods // per_year), found.remain_rate)
    if (chance := chances_above_one(rates, yearly_sigma, model).max(initial=0.0)) > _MATERIAL_CHANCE:
        context.warnings.append(
            f"{_about(record)}: at an expected remain or survival rate of {found.remain_rate:.4g} the model "
            f"gives a year's rate a chance of up to {chance:.1%} of being above 1, which cannot happen."
        )


def _about(record: Record) -> str:
    return f'{record.where("group")}: {record["risk"]} risk of "{record["group"]}"'


register(
    Basis(
        "rates",
        "lifetime",
        _COLUMNS,
        _read,
        tables=(_experience.EXPERIENCE,),
        link=("experience",),
        settings=(_sigma_uncertainty.SETTING,),
    )
)
