"""The sheets that show how well the chain ladder fits: development and residuals."""

import math

import numpy as np

from xlriskadj.jobs.claims.inputs import Study
from xlriskadj.reports.amounts import legible
from xlriskadj.reports.model import Chart, Column, Sheet, Table, Value

_CHARTED_ORIGINS = 5  # The newest that have a line to draw. More cannot be told apart.


def factors_sheet(study: Study) -> Sheet:
    ladder, mack, triangle = study.ladder, study.mack, study.ladder.triangle
    ages = [triangle.development(column) for column in range(len(ladder.factors) + 1)]
    columns = [Column("From", "general"), Column("Link ratios", "count")]
    columns += [Column(header, "number") for header in ("Weighted", "Selected", "Standard error", "Sigma")]
    figures = [ladder.used.sum(axis=0), ladder.estimated, ladder.factors, mack.factor_errors, mack.sigmas]
    rows = [[*map(_known, row)] for row in np.column_stack([ages[:-1], *figures]).tolist()]
    factors = legible(Table("Age-to-age factors", columns, rows))

    shown = np.flatnonzero(ladder.ultimates != 0).tolist()
    shares = np.full((len(ages), len(shown)), np.nan)
    shares[: len(triangle.developments)] = triangle.amounts[shown].T / ladder.ultimates[shown]
    names = [triangle.origins[row] for row in shown]
    paid = Table(
        f"{triangle.kind.capitalize()}, as a share of the chain ladder's ultimate",
        [Column("Development", "general"), *(Column(name, "percent") for name in ["Pattern", *names])],
        [[*map(_known, row)] for row in np.column_stack([ages, ladder.developed, shares]).tolist()],
    )
    lines = [triangle.origins[row] for row in shown if triangle.latest_columns[row]][-_CHARTED_ORIGINS:]
    parts: list[Chart | Table] = [
        Chart("Development of the newest origins", "curve", paid, "Development", ["Pattern", *lines]),
        Chart("Age-to-age factors", "line", factors, "From", ["Weighted", "Selected"]),
        factors,
        paid,
    ]
    return Sheet("Claims Development", "Development", parts, f'The triangle "{study.name}"')


def residuals_sheet(study: Study) -> Sheet:
    triangle, residuals = study.ladder.triangle, study.mack.residuals
    rows: list[list[Value]] = [
        [
            triangle.origins[origin],
            triangle.development(step),
            step + 1 - int(triangle.ages[origin]),
            float(study.ladder.ends[origin, step] / study.ladder.starts[origin, step]),
            float(residuals[origin, step]),
        ]
        for origin, step in np.argwhere(~np.isnan(residuals)).tolist()
    ]
    columns = [Column("Origin", "text"), Column("From", "general"), Column("Calendar period", "whole")]
    table = Table("", [*columns, Column("Link ratio", "number"), Column("Residual", "decimal")], rows)
    parts: list[Chart | Table] = [
        Chart("Residuals by development", "scatter", table, "From", ["Residual"]),
        Chart("Residuals by calendar period", "scatter", table, "Calendar period", ["Residual"]),
        table,
    ]
    subtitle = "Standardised, under Mack's model. Calendar period 0 is the latest diagonal."
    return Sheet("Claims Residuals", "Residuals", parts, subtitle)


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value
