"""The `triangle` basis: Mack's error of incurred claims, and the claims development result for one year."""

import math
from typing import get_args

import numpy as np

from xlriskadj.closing.bases._basis import MODEL, Basis, Context, Projection, chosen_model, fault, register
from xlriskadj.closing.bases._triangle_additions import without_new_claims
from xlriskadj.closing.bases._triangle_groups import project
from xlriskadj.closing.bases._triangle_parts import NET, Claims, Part, claims_of
from xlriskadj.closing.bases._triangle_risk import discount_factors, scale_to_best_estimate, triangle_risk
from xlriskadj.closing.bases._triangles import TABLES
from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.risks import FlowRisk
from xlriskadj.core.claims.losses import Model, claims_loss
from xlriskadj.core.claims.run_off import RunOff
from xlriskadj.errors import InputError
from xlriskadj.inputs import values
from xlriskadj.inputs.specs import Field
from xlriskadj.inputs.tables import Record
from xlriskadj.inputs.triangles.selections import DIAGONALS

_COLUMNS = (
    Field(
        "triangle", values.text, help="Basis triangle: a triangle in Triangles.", optional=True, format="text"
    ),
    Field(
        NET,
        values.text,
        help="Basis triangle: the same claims, net of an excess of loss.",
        optional=True,
        format="text",
    ),
    MODEL,
)
_SETTING = Field(
    "diagonals",
    DIAGONALS,
    help="Basis triangle: use only so many of each step's latest link ratios.",
    optional=True,
)

_MATERIAL_REST = 0.1  # The flows end too soon if more than this share of today's standard error remains.
_FAR_SCALE = 2.0  # A best estimate of over twice the triangle's reserve owes little to that triangle.


def _read(record: Record, group: Group, context: Context) -> FlowRisk:
    """A row's risk, from the claims that `project` has already found for its group."""
    model: Model = chosen_model(record, get_args(Model))
    claims, risk_name = claims_of(group.key, context), values.fold(record["risk"])
    if claims is None or risk_name not in claims.parts:
        message = "cannot be measured. Mend the faults in the group's other rows or tables."
        raise fault(record, "triangle", message)
    gives_an_amount = any(record[x] is not None for x in ("margin", "margin run", "margin rate", "capital"))
    if record["step"] and not gives_an_amount:
        message = (
            "a triangle shows its own new origins. Remove this row, or give the step's capital or margin."
        )
        raise fault(record, "step", message)

    part = claims.parts[risk_name]
    try:
        risk = triangle_risk(part, claims, group)
        _check_model_fits(part, model, group)
    except InputError as error:
        raise error.at(f"{record.where('triangle')} (triangle)") from None
    if claims.booked and not group.key.addition:
        _warn_of_short_flows(part, group, context)
        _warn_of_far_scale(part, claims, group, context)
    return risk


def _check_model_fits(part: Part, model: Model, group: Group) -> None:
    """Raise an `InputError` if the pool's gross or net reserve has no loss under the model.

    For instance, no lognormal has a mean that is not above zero.
    """
    for line in (part.line, part.net):
        if line is None:
            continue
        ladder = line.mack.ladder
        factors = discount_factors(line, part.pool, group, group.discounting.current)
        weights = ladder.weights(factors=factors, origins=part.pool)
        claims_loss(ladder.reserve(weights), line.mack.error(weights), model)


def _warn_of_short_flows(part: Part, group: Group, context: Context) -> None:
    """Warn if the booked flows end while much of the triangle's undiscounted error is still to run off."""
    line = part.line
    undiscounted = np.ones(line.mack.ladder.periods)
    run_off = RunOff.of(line.mack, undiscounted, part.origins, part.pool)
    first_and_last_month = group.opening.months[[0, -1]]
    error_today, error_left = run_off.errors(first_and_last_month, within=math.inf)
    if error_left > _MATERIAL_REST * error_today and group.runs["base"].any():
        context.warnings.append(
            f"{part.record.where('group')}: the flows of {group.key} end while "
            f'{error_left / error_today:.0%} of the error of "{line.name}" remains, so its capital and RA '
            "run off too soon. Give CashFlows the later periods."
        )


def _warn_of_far_scale(part: Part, claims: Claims, group: Group, context: Context) -> None:
    scale = scale_to_best_estimate(claims, group, group.discounting.current, group.periods_valued)
    if scale > _FAR_SCALE:
        context.warnings.append(
            f"{part.record.where('group')}: the flows of {group.key} are {scale:,.1f} times the reserve from "
            f'"{part.line.name}", and its error is multiplied by as much. Check the units, and give any '
            "origin that has paid little a row in Priors."
        )


register(
    Basis(
        "triangle",
        horizon="lifetime",
        columns=_COLUMNS,
        read=_read,
        tables=TABLES,
        settings=(_SETTING,),
        projection=Projection(flows=project, earlier=without_new_claims, shared_by="triangle"),
        terms=("model",),
        net_column=NET,
    )
)
