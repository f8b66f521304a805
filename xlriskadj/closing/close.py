"""A whole closing, from checked inputs to every figure of the pack."""

import math
from dataclasses import dataclass

import numpy as np

from xlriskadj.closing.disclosure.alternatives import Alternative, alternatives
from xlriskadj.closing.disclosure.checks import Check, checks
from xlriskadj.closing.disclosure.confidence_level import Levels, levels
from xlriskadj.closing.disclosure.non_performance import CededPart, ceded_parts
from xlriskadj.closing.disclosure.path_warnings import movement_warnings, path_warnings
from xlriskadj.closing.disclosure.risk_margin_bridge import BridgeStep, bridge, scaled_amounts
from xlriskadj.closing.disclosure.sensitivities import Sensitivity, other_methods, sensitivities
from xlriskadj.closing.disclosure.warnings import level_warnings, review_warnings
from xlriskadj.closing.model.closing import Closing, Prior
from xlriskadj.closing.model.valuation_point import ValuationPoint
from xlriskadj.closing.movement.lines import Movement
from xlriskadj.closing.movement.roll_forward import roll_forward
from xlriskadj.closing.movement.run_off import RunOff, run_off
from xlriskadj.closing.valuation.allocation import BookedRA, allocate
from xlriskadj.closing.valuation.row_losses import prepare_rows, row_losses
from xlriskadj.closing.valuation.standalone import Valuation, value
from xlriskadj.core.aggregation.copula_sum import Marginals
from xlriskadj.core.arrays import FloatArray, ratios
from xlriskadj.core.progress import Progress, no_progress, stage
from xlriskadj.errors import InputError


@dataclass(frozen=True)
class Results:
    """`best_estimates` is by group; `errors`, the numerical error of each stand-alone RA, is by row.

    `run_off` is at every date of the closing's periods, and `yearly` at whole years. `bridge_notes` say which
    given amounts the bridge has scaled.
    """

    valuation: Valuation
    prior: Prior | None
    booked: BookedRA
    best_estimates: FloatArray
    errors: FloatArray
    levels: Levels
    horizon: str
    alternatives: list[Alternative]
    ceded: list[CededPart]
    run_off: RunOff
    yearly: RunOff
    sensitivities: list[Sensitivity]
    bridge: list[BridgeStep]
    bridge_notes: list[str]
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
    today, methods = ValuationPoint(), [closing.method, *(method for _, method in other_methods(closing))]
    losses = row_losses(closing, today, closing.method, stage(progress, 0.0, 0.05))
    prepare_rows(closing, losses, methods, with_curves=True, progress=stage(progress, 0.05, 0.4))
    valuation = value(closing, today, losses, closing.method, progress=stage(progress, 0.4, 0.45))
    booked = allocate(valuation, progress=stage(progress, 0.45, 0.5))
    warnings = [*closing.warnings, *review_warnings(valuation, booked)]
    errors = _errors(valuation)

    marginals = Marginals.of(valuation.gross.losses, closing.risk_of_row)
    found = levels(valuation, booked, marginals, stage(progress, 0.5, 0.6))
    warnings += level_warnings(found.gross)
    side_by_side = alternatives(
        valuation, marginals, float(booked.gross.sum()), found.gross, stage(progress, 0.6, 0.65)
    )
    del marginals  # They are a large closing's largest array.
    changes = sensitivities(valuation, warnings, stage(progress, 0.65, 0.8))
    steps, notes = [], []
    if all(technique.charge for technique in closing.techniques):
        try:
            steps, notes = bridge(valuation, stage(progress, 0.8, 0.85)), list(scaled_amounts(valuation))
        except InputError as error:
            warnings.append(
                f"The bridge from the risk margin, which counts all flows, is left out. {error.problems[0]}"
            )

    months = closing.months()
    years = 12.0 * np.arange(math.ceil(months[-1] / 12) + 1)
    by_period = run_off(valuation, booked, months)
    yearly = by_period if np.array_equal(years, months) else run_off(valuation, booked, years)
    movement = None if prior is None else roll_forward(prior, valuation, booked, stage(progress, 0.85, 1.0))
    checked = list(checks(valuation, booked, float(errors.sum()) + booked.copula_error, movement))
    warnings += [f"This check failed: {check.name}." for check in checked if not check.passed]
    warnings += [*notes, *(movement_warnings(prior, closing, movement) if prior and movement else ())]
    warnings += path_warnings(valuation)
    return Results(
        valuation,
        prior,
        booked,
        np.array([group.best_estimate for group in closing.groups]),
        errors,
        found,
        _horizon(valuation),
        side_by_side,
        ceded_parts(valuation, booked),
        by_period,
        yearly,
        changes,
        steps,
        notes,
        movement,
        checked,
        list(dict.fromkeys(warnings)),
    )


def _errors(valuation: Valuation) -> FloatArray:
    gross, method = valuation.gross, valuation.method
    measures = (method.technique(row.group).measure for row in valuation.closing.rows)
    errors = np.array([measure.error(loss) for measure, loss in zip(measures, gross.losses, strict=True)])
    return errors * gross.cost(gross.scales) * ~valuation.under("margins")


def _horizon(valuation: Valuation) -> str:
    """The time that the rows' distributions cover, and so the disclosed level too."""
    rows, standalone = valuation.closing.rows, valuation.gross.standalone
    booked = (valuation.method.technique(row.group).horizon for row in rows)
    horizons = [row.horizon if x == "as given" else x for row, x in zip(rows, booked, strict=True)]
    sizes = standalone if standalone.any() else np.ones(len(rows))
    present = {horizon for horizon, size in zip(horizons, sizes, strict=True) if size}
    if len(present) == 1:
        return present.pop()
    one_year = float(ratios(sizes @ np.equal(horizons, "one year"), sizes.sum()))
    return f"one year for {one_year:.0%} of the stand-alone RA, lifetime for the rest"
