"""A whole closing, from checked inputs to every figure of the pack."""

import math
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from xlriskadj.closing.aggregation import diversified, score_table
from xlriskadj.closing.booking import Booked, book
from xlriskadj.closing.bridge import BridgeStep, bridge
from xlriskadj.closing.checks import Check, checks
from xlriskadj.closing.confidence import Confidence, confidence, entity_level
from xlriskadj.closing.flags import flags
from xlriskadj.closing.losses import row_losses
from xlriskadj.closing.method import Aggregation
from xlriskadj.closing.model import Closing
from xlriskadj.closing.movement import Movement, Prior, roll_forward
from xlriskadj.closing.run_off import CededPart, Projection, ceded_parts, project, remaining
from xlriskadj.closing.sensitivities import Sensitivity, sensitivities
from xlriskadj.closing.standalone import Valuation, value
from xlriskadj.core.arrays import FloatArray, Progress, no_progress
from xlriskadj.errors import AccuracyError, InputError


@dataclass(frozen=True)
class Alternative:
    """The entity's RA under one aggregation, if its sample reaches that far; and the booked RA's level."""

    aggregation: Aggregation
    ra: float | None
    standard_error: float | None
    level_of_booked: float | None


@dataclass(frozen=True)
class Results:
    """`best_estimates` is by group; `errors`, the numerical error of each stand-alone RA, is by row."""

    valuation: Valuation
    booked: Booked
    best_estimates: FloatArray
    errors: FloatArray
    confidence: Confidence
    net_confidence: Confidence
    horizon: str
    alternatives: list[Alternative]
    ceded: list[CededPart]
    projection: Projection
    net_projection: Projection
    sensitivities: list[Sensitivity]
    bridge: list[BridgeStep]
    movement: Movement | None
    checks: list[Check]
    warnings: list[str]

    @property
    def closing(self) -> Closing:
        return self.valuation.closing

    @property
    def ra(self) -> float:
        return math.fsum(self.closing.by_group(self.booked.gross))

    @property
    def ceded_ra(self) -> float:
        return math.fsum(self.closing.by_group(self.booked.ceded))


def close(closing: Closing, prior: Prior | None = None, progress: Progress = no_progress) -> Results:
    def during(start: float, end: float) -> Progress:
        return lambda share, step: progress(start + share * (end - start), step)

    method, stance = closing.method, closing.stance()
    losses = row_losses(closing, stance, during(0.0, 0.1))
    valuation = value(closing, stance, losses, method, progress=during(0.1, 0.45))
    booked = book(valuation, progress=during(0.45, 0.5))
    warnings = [*closing.warnings, *flags(valuation, booked, prior)]
    gross, net = valuation.gross, valuation.net
    errors = np.array([method.measure.error(loss) for loss in gross.losses]) * (gross.scales @ gross.weights)

    ra, table = float(booked.gross.sum()), score_table(gross)
    levels = net_levels = confidence(closing, gross, table, ra, during(0.5, 0.55))
    if closing.treaties:
        net_levels = confidence(
            closing, net, score_table(net), max(float(booked.net.sum()), 0.0), during(0.55, 0.6)
        )
    alternatives = [
        _alternative(valuation, name, table, ra, levels.level, during(0.6, 0.65))
        for name in get_args(Aggregation)
    ]

    held = remaining(valuation, net=False)
    net_held = remaining(valuation, net=True) if closing.treaties else held
    ceded = ceded_parts(valuation, booked, held)
    changes = sensitivities(valuation, warnings, during(0.65, 0.8))
    steps = []
    if method.charge:
        try:
            steps = bridge(valuation, during(0.8, 0.85))
        except InputError as error:
            warnings.append(
                f"The bridge from the risk margin, which counts all flows, is left out. {error.problems[0]}"
            )
    movement = None if prior is None else roll_forward(prior, valuation, booked, ceded, during(0.85, 1.0))
    checked = list(checks(valuation, booked, float(errors.sum()) + booked.copula_error, movement))
    warnings += [f"This check failed: {check.name}." for check in checked if not check.passed]
    return Results(
        valuation,
        booked,
        np.array([group.present_value(stance.view(group)) for group in closing.groups]),
        errors,
        levels,
        net_levels,
        _horizon(valuation),
        alternatives,
        ceded,
        project(valuation, booked.gross_parts, held),
        project(valuation, booked.net_parts, net_held),
        changes,
        steps,
        movement,
        checked,
        list(dict.fromkeys(warnings)),
    )


def _alternative(
    valuation: Valuation,
    aggregation: Aggregation,
    table: FloatArray,
    ra: float,
    disclosed: float | None,
    progress: Progress,
) -> Alternative:
    closing, side = valuation.closing, valuation.gross
    method = replace(valuation.method, aggregation=aggregation, diversification="entity")
    level = (
        disclosed if method == valuation.method else entity_level(closing, aggregation, table, ra, progress)
    )
    try:
        joined = diversified(closing, method, side, table, progress)
    except AccuracyError:
        return Alternative(aggregation, None, None, level)
    return Alternative(aggregation, float(joined.parts.sum(axis=0) @ side.weights), joined.error, level)


def _horizon(valuation: Valuation) -> str:
    """The time that the rows' distributions cover, and so the disclosed level too."""
    rows, standalone = valuation.closing.rows, valuation.gross.standalone
    sizes = standalone if standalone.any() else np.ones(len(rows))
    one_year = float(sizes @ [row.horizon == "one year" for row in rows] / sizes.sum())
    horizons = {row.horizon for row, size in zip(rows, sizes, strict=True) if size}
    if len(horizons) == 1:
        return horizons.pop()
    return f"one year for {one_year:.0%} of the stand-alone RA, lifetime for the rest"
