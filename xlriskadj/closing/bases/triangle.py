"""The `triangle` basis: Mack's error of incurred claims, and the claims development result for one year."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from xlriskadj.closing.bases._basis import (
    MODEL,
    Basis,
    Context,
    Earlier,
    Projection,
    chosen_model,
    fault,
    register,
)
from xlriskadj.closing.bases._triangle_groups import NET, Claims, Part, claims_of, project
from xlriskadj.closing.bases._triangles import TABLES, Line
from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.dates import months_between
from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.group import PAID_AFTER, Group
from xlriskadj.closing.model.risks import FlowRisk
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.claims.losses import Model, claims_loss, scale_to
from xlriskadj.core.claims.run_off import RunOff
from xlriskadj.core.curve import Curve
from xlriskadj.core.distributions.loss import LossDistribution
from xlriskadj.core.distributions.transformed import scaled
from xlriskadj.errors import InputError
from xlriskadj.inputs import values
from xlriskadj.inputs.specs import Field
from xlriskadj.inputs.tables import Record
from xlriskadj.inputs.triangles.labels import Label
from xlriskadj.inputs.triangles.selections import DIAGONALS
from xlriskadj.inputs.triangles.shape import FREQUENCY_NAMES
from xlriskadj.inputs.triangles.table import TRIANGLES

_COLUMNS = (
    Field("triangle", values.text, "Basis triangle: a triangle in Triangles.", True, format="text"),
    Field(
        NET, values.text, "Basis triangle: the same claims, net of an excess of loss.", True, format="text"
    ),
    MODEL,
)
_SETTING = Field(
    "diagonals", DIAGONALS, "Basis triangle: use only so many of each step's latest link ratios.", True
)

_MATERIAL_REST = 0.1  # Of today's standard error.
_FAR_SCALE = 2.0  # A best estimate of over twice the triangle's reserve owes little to that triangle.


def _read(record: Record, group: Group, context: Context) -> FlowRisk:
    chosen_model(record, get_args(Model))
    claims = claims_of(group.key, context)
    if claims is None or values.fold(record["risk"]) not in claims.parts:
        raise fault(
            record, "triangle", "cannot be measured. Mend the faults in the group's other rows or tables."
        )
    if (
        record["step"]
        and record["margin"] is None
        and record["margin run"] is None
        and record["capital"] is None
    ):
        message = (
            "a triangle shows its own new origins. Remove this row, or give the step's capital or margin."
        )
        raise fault(record, "step", message)
    part = claims.parts[values.fold(record["risk"])]
    try:
        risk = _risk(part, claims, group)
        for line in filter(None, (part.line, part.net)):
            factors = _factors(line, part.pool, group, group.discounting.current)
            weights = line.mack.ladder.weights(factors=factors, origins=part.pool)
            model = chosen_model(record, get_args(Model))
            claims_loss(line.mack.ladder.reserve(weights), line.mack.error(weights), model)
    except InputError as error:
        raise error.at(f"{record.where('triangle')} (triangle)") from None
    if claims.booked and not group.key.step:
        _warn_of_short_flows(part, group, context)
        _warn_of_far_scale(part, claims, group, context)
    return risk


def _risk(part: Part, claims: Claims, group: Group) -> FlowRisk:
    model: Model = chosen_model(part.record, get_args(Model))

    scale = functools.lru_cache(maxsize=8)(functools.partial(_scale, claims, group))

    def run_off(future: FuturePeriods) -> tuple[RunOff, float]:
        """In money of the first period's start, and what it is scaled by."""
        assert future.curve is not None
        line = part.net if future.per_risk_cover and part.net else part.line
        factors = _factors(line, part.pool, group, future.curve) * _shares(line, future)
        factors /= future.curve.factors(future.months[:1] / 12)
        found = RunOff.of(line.mack, factors, part.origins, part.pool)
        return found, scale(future.curve, future.start + len(future))

    def loss(future: FuturePeriods, within: float) -> LossDistribution:
        found, factor = run_off(future)
        return scaled(found.loss(float(future.months[0]), within, model), factor)

    def exposure(future: FuturePeriods, within: float) -> FloatArray:
        if not len(future):
            return np.zeros(0)
        found, factor = run_off(future)
        return factor * found.errors(future.months[:-1], within)

    description = _description(part, model, scale(group.discounting.current, group.periods_valued))
    one_year, lifetime = (
        FlowRisk(
            description,
            functools.partial(loss, within=months),
            functools.partial(exposure, within=months),
            leads_capital=True,
        )
        for months in (12, math.inf)
    )
    return replace(lifetime, one_year=one_year)


def _scale(claims: Claims, group: Group, curve: Curve, periods: int) -> float:
    """The group's best estimate over its triangles' reserve, on the valuation date."""
    booked = float(group.future(curve, periods).present_values(group.runs["base"]).sum())
    reserve = sum(_value(part, group, curve) for part in claims.distinct)
    if math.isclose(booked, reserve, rel_tol=1e-12):
        return 1.0
    return scale_to(booked, reserve) if booked else 0.0


def _factors(line: Line, origins: Sequence[int], group: Group, curve: Curve) -> FloatArray:
    """The discount factor of each of a triangle's periods. The curve need reach only as far as `origins`."""
    periods = np.minimum(np.arange(line.mack.ladder.periods), line.periods(origins) - 1)
    return curve.factors((periods + PAID_AFTER[group.discounting.timing]) * line.length / 12)


def _value(part: Part, group: Group, curve: Curve) -> float:
    """The present value of the part's expected payments."""
    return float(part.payments @ _factors(part.line, part.origins, group, curve))


def _shares(line: Line, future: FuturePeriods) -> FloatArray:
    """The average share that counts in what is left of each of the triangle's periods.

    Beyond the group's periods it is that of the last.
    """
    edges = np.maximum(line.length * np.arange(line.mack.ladder.periods + 1.0), future.months[0])
    months = np.append(future.months, future.months[-1] + edges[-1] + 1)
    counted = np.append(0.0, np.cumsum(np.append(future.share, future.share[-1]) * np.diff(months)))
    spans = np.diff(edges)
    shares: FloatArray = np.diff(np.interp(edges, months, counted)) / np.where(spans > 0, spans, 1.0)
    return shares


def _description(part: Part, model: Model, scale: float) -> str:
    line = part.line
    origins = " to ".join(dict.fromkeys(str(line.origins[part.origins[end]]) for end in (0, -1)))
    details = [
        f"{line.name} ({FREQUENCY_NAMES[line.triangle.periods_per_year]}; {line.form})",
        f"origins {origins}" + f" as a part of {len(part.pool)}" * (part.pool != part.origins),
        f"{model} on Mack's error",
        f"scaled by {scale:.4g} to the best estimate" * (scale != 1),
        f"net triangle {part.net.name} ({part.net.form})" if part.net else "",
    ]
    return ", ".join(filter(None, details))


def _warn_of_short_flows(part: Part, group: Group, context: Context) -> None:
    line = part.line
    found = RunOff.of(line.mack, np.ones(line.mack.ladder.periods), part.origins, part.pool)
    today, rest = found.errors(group.opening.months[[0, -1]], math.inf)
    if rest > _MATERIAL_REST * today and group.runs["base"].any():
        context.warnings.append(
            f"{part.record.where('group')}: the flows of {group.key} end while {rest / today:.0%} of the "
            f'error of "{line.name}" remains, so its capital and RA run off too soon. Give CashFlows the '
            "later periods."
        )


def _warn_of_far_scale(part: Part, claims: Claims, group: Group, context: Context) -> None:
    scale = _scale(claims, group, group.discounting.current, group.periods_valued)
    if scale > _FAR_SCALE:
        context.warnings.append(
            f"{part.record.where('group')}: the flows of {group.key} are {scale:,.1f} times the reserve from "
            f'"{part.line.name}", and its error is multiplied by as much. Check the units, and give any '
            "origin that has paid little a row in Priors."
        )


def _earlier(
    record: Record, group: Group, step: Group | None, context: Context, last: Closing
) -> Earlier | None:
    """The row on the origins that the last closing had. Booked flows are split as the `step` says, or else
    as the triangle's payments are."""
    claims, risk = claims_of(group.key, context), values.fold(record["risk"])
    assert claims is not None
    months = months_between(last.valuation_date, context.settings["valuation date"])
    parts = {name: _without_new_origins(part, last, months) for name, part in claims.parts.items()}
    is_new = group.key not in last.by_key
    if is_new and not any(x.origins and _last_origins(x.line, last) for x in parts.values()):
        _warn_if_renamed(parts[risk], group, context, last)
        return None
    _warn_if_unchanged(parts[risk], context, last)
    if claims.booked and step is None:
        _warn_of_open_origins(claims.parts[risk], group, context, months)
    if parts[risk].origins == claims.parts[risk].origins:
        if parts[risk].pool == claims.parts[risk].pool and not is_new:
            return None
        return Earlier(group, _risk(parts[risk], claims, group), 1.0, indirect=True)
    old, curve = (
        Claims({name: x for name, x in parts.items() if x.origins}, claims.booked),
        group.discounting.current,
    )
    if step is None:
        kept, whole = (sum(_value(x, group, curve) for x in c.distinct) for c in (old, claims))
    else:
        whole, added = (float(x.opening.present_values(x.runs["base"]).sum()) for x in (group, step))
        kept = whole - added
    share = min(max(kept / whole, 0.0), 1.0) if whole and risk in old.parts else 0.0
    runs = {run: share * flows for run, flows in group.runs.items()}
    if risk not in old.parts:
        old = claims  # With no flows left, any origins give no loss.
    elif step is None and not claims.booked:
        runs = {"base": old.payments(group.periods)}
    before = replace(group, flows=replace(group.flows, runs=runs, outflows=np.maximum(runs["base"], 0)))
    return Earlier(before, _risk(old.parts[risk], old, before), share)


def _warn_of_open_origins(part: Part, group: Group, context: Context, months: float) -> None:
    """Booked flows hold only what has occurred of an open origin, and a triangle cannot tell how much."""
    line = part.line
    for i in part.origins:
        now = int(line.triangle.ages[i]) + 1
        if any(0 < x < line.triangle.origin_length for x in (now, now - round(months / line.length))):
            context.warnings.append(
                f'{part.record.where("group")}: origin {line.origins[i]} of "{line.name}" was not over at '
                "this closing or the last, so the triangle cannot tell the claims incurred in the period "
                f'from past service. Give {group.key} rows in CashFlows with the step "incurred".'
            )
            return


def _warn_if_renamed(part: Part, group: Group, context: Context, last: Closing) -> None:
    today, before = (x[TRIANGLES.name]["triangle"] for x in (context.tables, last.tables))
    if part.origins and (gone := sorted(set(before) - set(today))):
        context.warnings.append(
            f'{part.record.where("triangle")}: {group.key} and "{part.line.name}" are both new, so all its '
            f'origins are booked as claims incurred. If this is the last closing\'s "{gone[0]}", keep that '
            "triangle's name."
        )


def _last_origins(line: Line, last: Closing) -> list[Label]:
    """The origin of each cell that the last closing had under the line's name."""
    table = last.tables[TRIANGLES.name]
    return [x for name, x in zip(table["triangle"], table["origin"], strict=True) if name == line.name]


def _warn_if_unchanged(part: Part, context: Context, last: Closing) -> None:
    name, tables = part.line.name, (context.tables[TRIANGLES.name], last.tables[TRIANGLES.name])
    today, before = (
        sorted(
            x for own, x in zip(t["triangle"], t["amount"], strict=True) if own == name and not math.isnan(x)
        )
        for t in tables
    )
    if today == before:
        context.warnings.append(
            f'The triangle "{name}" is the same as at the last closing, so its release is reversed. Add the '
            "diagonals since then."
        )


def _without_new_origins(part: Part, last: Closing, months: float) -> Part:
    """An origin is new if the last closing's triangle stopped short of it.

    Where the labels cannot show that, as when origins are numbered afresh, it is new if it began since then.
    """
    line, known = part.line, _last_origins(part.line, last)
    newest = line.origins[-1]
    if (
        known
        and (known[0].dated, known[0].months) == (newest.dated, newest.months)
        and (newest.dated or max(known) < newest)
    ):
        is_old = [origin <= max(known) for origin in line.origins]
    else:
        is_old = (line.triangle.ages >= round(months / line.length)).tolist()
    origins, pool = (tuple(i for i in some if is_old[i]) for some in (part.origins, part.pool))
    return replace(part, origins=origins, pool=pool)


register(
    Basis(
        "triangle",
        "lifetime",
        _COLUMNS,
        _read,
        tables=TABLES,
        settings=(_SETTING,),
        projection=Projection(project, _earlier),
        net_column=NET,
    )
)
