"""The `rates` basis: the lognormal or sticky model on the group's own flows."""

import math
from typing import get_args

import numpy as np

from xlriskadj.closing.bases import _experience, _sigma_uncertainty
from xlriskadj.closing.bases._basis import MODEL, Basis, Context, chosen_model, fault, register
from xlriskadj.closing.bases._rates_risk import RatesRisk
from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.risks import FlowRisk
from xlriskadj.core.experience.sigma import Evidence, sigma_per_period
from xlriskadj.core.rates import Model
from xlriskadj.core.rates.diagnostics import chances_above_one
from xlriskadj.inputs import quantities
from xlriskadj.inputs.specs import Field
from xlriskadj.inputs.tables import Record

_COLUMNS = (
    Field(
        "sigma",
        quantities.sigma,
        help="Basis rates: the volatility of each period's rate.",
        optional=True,
        format="fine rate",
    ),
    MODEL,
    *_experience.COLUMNS,
    *_sigma_uncertainty.COLUMNS,
)

_MATERIAL_DRIFT = 0.05  # Standard deviations of the loss.
_MATERIAL_CHANCE = 0.01  # A larger chance that a year's remain rate is above 1 draws a warning.


def _read(record: Record, group: Group, context: Context) -> FlowRisk:
    """A row's risk, on a sigma that is typed in or is estimated from an experience."""
    model: Model = chosen_model(record, get_args(Model))
    _check_source_of_sigma(record)
    if record["experience"] is None:
        sigma, evidence = record["sigma"], _stated_evidence(record)
        description = f"{model}, sigma {sigma:.6g}"
    else:
        estimate = _experience.experience_sigma(record, model, context)
        sigma, evidence = estimate.sigma, estimate.evidence
        description = f"{model}, sigma {sigma:.6g} {estimate.description}"
        _warn_of_rates_above_one(record, estimate, model, group, context)

    posterior = None
    uncertain = _sigma_uncertainty.uncertain_sigma(record, evidence, context)
    if uncertain is not None:
        posterior = uncertain.posterior
        description += f"; {uncertain.description}"

    period_months = 12 // context.periods_per_year
    risk = RatesRisk(group=group, model=model, sigma=sigma, posterior=posterior, period_months=period_months)
    if model == "sticky" and len(group.opening) > 0:
        _warn_of_drift(record, risk, context)
    return FlowRisk(
        description=description,
        loss=risk.lifetime_loss,
        exposure=risk.lifetime_exposure,
        one_year=FlowRisk(description=description, loss=risk.one_year_loss, exposure=risk.one_year_exposure),
        bounds=risk.bounds,
    )


def _check_source_of_sigma(record: Record) -> None:
    """A row has a sigma or an experience, and only the columns that go with the one that it has."""
    if record["experience"] is not None:
        for column in ("sigma", "observations"):
            if record[column] is not None:
                raise fault(record, column, "cannot stand beside an experience. Clear this cell.")
        return
    if record["sigma"] is None:
        raise fault(record, "sigma", 'the basis "rates" needs a sigma. Enter it, or name an experience.')
    for column in ("estimate", "exposure type"):
        if record[column] is not None:
            raise fault(record, column, "goes only with an experience. Clear this cell.")


def _stated_evidence(record: Record) -> Evidence | None:
    """The evidence behind a sigma that is typed in, if the row says how many shocks it rests on."""
    if record["observations"] is None:
        return None
    return Evidence(degrees=record["observations"], mean_square=record["sigma"] ** 2)


def _warn_of_rates_above_one(
    record: Record, estimate: _experience.ExperienceSigma, model: Model, group: Group, context: Context
) -> None:
    """Warn if the model may well give some year of the group's flows a remain rate above 1.

    That needs the expected rate, which only an experience gives.
    """
    yearly_sigma = estimate.sigma / sigma_per_period(1.0, context.periods_per_year, model)
    years = math.ceil(group.periods / context.periods_per_year)
    rates = np.full(years, estimate.remain_rate)
    chance = chances_above_one(rates, yearly_sigma, model).max(initial=0.0)
    if chance > _MATERIAL_CHANCE:
        context.warnings.append(
            f"{_about(record)}: at an expected remain or survival rate of {estimate.remain_rate:.4g} the "
            f"model gives a year's rate a chance of up to {chance:.1%} of being above 1, which cannot happen."
        )


def _warn_of_drift(record: Record, risk: RatesRisk, context: Context) -> None:
    """Warn if the sticky model's mean lies materially away from the best estimate of a closing position."""
    opening = risk.group.opening
    drift = risk.drift(opening)
    tolerance = _MATERIAL_DRIFT * risk.sigma * risk.lifetime_exposure(opening)[0]
    if abs(drift) > tolerance and not risk.group.key.addition:
        context.warnings.append(
            f"{_about(record)}: the sticky model's mean differs from the best estimate by {drift:+,.6g}. "
            "That drift is no risk, and yet it moves the RA over the lifetime. Figures over one year "
            "leave it out, and so do not start from the best estimate. Consider the lognormal model."
        )


def _about(record: Record) -> str:
    """The start of a warning about a row of `Risks`."""
    return f'{record.where("group")}: {record["risk"]} risk of "{record["group"]}"'


register(
    Basis(
        "rates",
        horizon="lifetime",
        columns=_COLUMNS,
        read=_read,
        tables=(_experience.EXPERIENCE,),
        link=("experience",),
        terms=("model",),
        settings=(_sigma_uncertainty.SETTING,),
    )
)
