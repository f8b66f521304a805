"""The job's results as sheets and as JSON."""

import itertools
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.estimate import Estimate
from xlriskadj.jobs.claims import development, selected_rows
from xlriskadj.jobs.claims.compute import COST_OF_CAPITAL, MACK_BOOTSTRAP, MODELS, ODP_BOOTSTRAP, Results
from xlriskadj.jobs.claims.inputs import Study
from xlriskadj.reports.amounts import legible
from xlriskadj.reports.model import Chart, Column, Fact, Facts, Report, Sheet, Table, Value, text_columns

_TITLES = {
    "lognormal": "Lognormal",
    "calibrated": "Calibrated",
    MACK_BOOTSTRAP: "Mack bootstrap",
    ODP_BOOTSTRAP: "ODP bootstrap",
}
_BANDS = 40
_LEVELS = (0.005, 0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99, 0.995)


def build_report(study: Study, results: Results) -> Report:
    ladder, mack = study.ladder, study.mack
    chain_ladder: list[Value] = ["Chain ladder", ladder.reserve(study.counted), ladder.reserve(study.weights)]
    reserves = Table(
        "Reserve",
        [Column("Figure", "text"), Column("Undiscounted"), Column("Discounted")],
        [
            ["Best estimate", float(study.flows.sum()), study.best_estimate],
            *([chain_ladder] if study.has_priors and not study.is_incurred else []),
            ["Mack's standard error", mack.error(study.counted), mack.error(study.weights)],
            [
                "One-year standard error",
                mack.one_year_error(study.counted),
                mack.one_year_error(study.weights),
            ],
        ],
        note=" ".join(_reserve_notes(study)),
    )
    headline = [legible(reserves), _adjustments(study, results)]
    bands, origins, periods = _bands(results), _origins(study), _periods(study, results)
    tests = _tests(results)
    subtitle = f'The triangle "{study.name}"'
    sheets = [
        Sheet(
            "Claims Results", "Risk adjustment for incurred claims", [*headline, _models(results)], subtitle
        ),
        Sheet(
            "Claims Distribution",
            "The loss over the best estimate",
            [
                Chart(
                    "Chance of each band of loss",
                    "curve",
                    bands,
                    "Loss",
                    [_TITLES[m] for m in results.models],
                ),
                _quantiles(results),
                bands,
            ],
            "Discounted, over the whole run-off",
        ),
        Sheet("Claims Origins", "By origin", [origins], subtitle),
        Sheet(
            "Claims Run-off",
            "By future period",
            [
                Chart("Expected payments", "column", periods, "Period", ["Payments"]),
                Chart("Run-off of the risk", "line", periods, "Period", ["Remaining error", "CDR error"]),
                periods,
            ],
            subtitle,
        ),
        selected_rows.sheet(study, results),
        development.factors_sheet(study),
        development.residuals_sheet(study),
        *([Sheet("Claims Back-test", "The last diagonals, held out", [tests], subtitle)] * bool(tests.rows)),
    ]
    facts = [
        Fact("Paths of each bootstrap", study.paths, "count"),
        Fact("Seed", study.seed, "whole"),
        Fact("Development periods a year", ladder.triangle.periods_per_year, "whole"),
        Fact("Latest link ratios used", ladder.selections.diagonals or "all", "whole"),
        Fact("Link ratios excluded", len(ladder.selections.excluded), "count"),
        Fact("Capital level", study.capital_level, "percent"),
        Fact("Capital runs off with the", study.capital_driver),
        Fact("ODP scale", results.odp_scale, "decimal"),
    ]
    return Report(sheets, _summary(study, results), headline, results.warnings, [Facts("Method", facts)])


def _reserve_notes(study: Study) -> Iterator[str]:
    if study.is_incurred:
        yield "The triangle holds incurred claims. Its errors are discounted as the booked payments are."
    for origin, earned in zip(study.ladder.triangle.origins, study.earned.tolist(), strict=True):
        if earned < 1:
            yield f"Origin {origin} is {earned:.1%} earned. Only that part counts, and it is approximated."
    if study.has_priors:
        yield "In the errors, an origin with a prior is taken to have paid what the prior expects."


def _cells(estimate: Estimate, model: str) -> list[Value]:
    """A figure, and its standard error if it was simulated."""
    return [estimate.value, None if model in MODELS else estimate.standard_error]


def _adjustments(study: Study, results: Results) -> Table:
    names: dict[str, str] = {measure.name: str(measure) for measure in study.measures}
    names[COST_OF_CAPITAL] = f"Cost of capital at {100 * study.charge.rate:.6g}%"
    rows = [
        [title, _TITLES[model], *_cells(pair[0], model), *_cells(pair[1], model)]
        for technique, title in names.items()
        for model, found in results.models.items()
        if (pair := found.adjustments.get(technique))
    ]
    columns = [*text_columns("Technique", "Model"), Column("RA"), Column("Standard error")]
    columns += [Column("Equivalent level", "percent"), Column("Its standard error", "rate")]
    note = (
        "A level is over the whole run-off. The standard errors are the simulation's noise. The calibrated "
        "model rests on US outcomes."
    )
    return legible(Table("Risk adjustment", columns, rows, note=note))


def _models(results: Results) -> Table:
    headers = (
        "Mean",
        "Formula's error",
        "Standard deviation",
        "Standard error",
        "Capital",
        "Its standard error",
    )
    rows: list[list[Value]] = [
        [_TITLES[name], one.mean, one.formula_error, *_cells(one.deviation, name), *_cells(one.capital, name)]
        for name, one in results.models.items()
    ]
    note = "Capital is the undiscounted one-year VaR. A bootstrap's losses are measured from its own mean."
    return legible(Table("Models", [Column("Model", "text"), *map(Column, headers)], rows, note=note))


def _quantiles(results: Results) -> Table:
    columns = [Column("Level", "percent"), *(Column(_TITLES[name]) for name in results.models)]
    losses = [found.losses.lifetime for found in results.models.values()]
    return legible(
        Table(
            "Loss at each level",
            columns,
            [[level, *(one.quantile(level) for one in losses)] for level in _LEVELS],
        )
    )


def _bands(results: Results) -> Table:
    losses = [found.losses.lifetime for found in results.models.values()]
    low, high = min(one.quantile(0.01) for one in losses), max(one.quantile(0.99) for one in losses)
    edges = np.linspace(low, high, _BANDS + 1).tolist() if high > low else []
    rows = [[(a + b) / 2, *(one.cdf(b) - one.cdf(a) for one in losses)] for a, b in itertools.pairwise(edges)]
    columns = [Column("Loss"), *(Column(_TITLES[name], "percent") for name in results.models)]
    return legible(Table("Chance of each band of loss, by its midpoint", columns, rows))


def _origin_figures(study: Study) -> dict[str, list[float]]:
    payments = study.mack.ladder.payments()
    latest, reserves = study.ladder.triangle.latest, (study.counted * payments).sum(axis=1)
    covariance = study.mack.covariance(study.weights)
    figures = {
        "latest": latest,
        "ultimate": latest + reserves,
        "reserve": reserves,
        "present_value": (payments * study.weights).sum(axis=1),
        "standard_error": np.sqrt(np.diag(covariance)),
        "share_of_risk": covariance.sum(axis=1) / (covariance.sum() or 1.0),
    }
    return {name: column.tolist() for name, column in figures.items()}


def _origins(study: Study) -> Table:
    figures = _origin_figures(study)
    totals = {name: sum(column) for name, column in figures.items()}
    totals["standard_error"] = study.mack.error(study.weights)
    columns = [
        Column(name.replace("_", " ").capitalize(), "percent" if name == "share_of_risk" else "amount")
        for name in figures
    ]
    rows = [*zip(study.ladder.triangle.origins, *figures.values(), strict=True)]
    note = (
        "The error is Mack's, of the present value. An origin's share of risk is its "
        "covariance with the total, over the total's variance: multiply an RA by it to allocate."
    )
    if study.is_incurred:
        note += " The reserves here leave out case reserves, which are in the latest amounts."
    if (study.earned < 1).any():
        note += " The ultimate and the reserve are those of the earned part."
    return legible(Table("", [Column("Origin", "text"), *columns], rows, ["Total", *totals.values()], note))


def _periods(study: Study, results: Results) -> Table:
    mack, periods = study.mack, max(study.ladder.periods, len(study.flows))

    def padded(column: FloatArray) -> list[float]:
        return [*column.tolist(), *[0.0] * (periods - len(column))]

    figures = [study.flows, mack.cdr_errors(study.counted), mack.remaining_errors(study.counted)]
    shares = [None] * periods if results.run_off is None else padded(results.run_off)
    columns = [Column("Period", "whole"), *map(Column, ("Payments", "CDR error", "Remaining error"))]
    rows = [*zip(range(1, periods + 1), *map(padded, figures), shares, strict=True)]
    note = (
        "All are undiscounted. CDR is the period's claims development result. The remaining error and the "
        "capital, as a share of today's, are at the period's start."
    )
    return legible(Table("", [*columns, Column("Capital", "percent")], rows, note=note))


def _tests(results: Results) -> Table:
    columns = [Column("Diagonal", "whole"), *map(Column, ("Actual", "Expected", "Standard error"))]
    columns += [Column(f"Percentile, {model}", "percent") for model in MODELS]
    rows = [
        [back, test.actual, test.expected, test.error, *map(percentiles.get, MODELS)]
        for back, (test, percentiles) in results.tests.items()
    ]
    note = (
        "Diagonal 1 is the latest. Each is forecast from those before it, without selected factors or a "
        "tail. Percentiles that keep near 0% or 100% show a trend that the chain ladder misses."
    )
    return legible(Table("", columns, rows, note=note))


def _summary(study: Study, results: Results) -> dict[str, Any]:
    mack, figures = study.mack, _origin_figures(study)
    return {
        "triangle": study.name,
        "paths": study.paths,
        "seed": study.seed,
        "reserve": float(study.flows.sum()),
        "best_estimate": study.best_estimate,
        "mack_error": mack.error(study.weights),
        "factors": study.ladder.factors.tolist(),
        "payments": study.flows.tolist(),
        "cdr_errors": mack.cdr_errors(study.counted).tolist(),
        "origins": [
            {"origin": origin, **{name: column[row] for name, column in figures.items()}}
            for row, origin in enumerate(study.ladder.triangle.origins)
        ],
        "models": {
            name.replace(" ", "_"): {
                "mean": found.mean,
                "formula_error": found.formula_error,
                "standard_deviation": asdict(found.deviation),
                "capital": asdict(found.capital),
                **{
                    key: {"ra": asdict(ra), "level": asdict(at)}
                    for key, (ra, at) in found.adjustments.items()
                },
            }
            for name, found in results.models.items()
        },
        "selected_rows": selected_rows.entries(study, results),
        "back_test": [
            {"diagonal": back, **asdict(test), "percentile": percentiles}
            for back, (test, percentiles) in results.tests.items()
        ],
    }
