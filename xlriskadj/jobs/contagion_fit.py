"""The Fit Contagion job: the process's parameters from a lapse history, and how far to trust them."""

import datetime as dt
from dataclasses import asdict

import numpy as np

from xlriskadj.core.arrays import Progress
from xlriskadj.core.contagion.calibrate import Calibration, Estimate, ModelFit, calibrate
from xlriskadj.core.contagion.rate_fit import Hits, fit_rate, possible_hits
from xlriskadj.jobs._contagion_history import History, read
from xlriskadj.jobs._job import Job, register
from xlriskadj.reports.amounts import amount_format
from xlriskadj.reports.model import Chart, Column, Fact, Facts, Notes, Part, Report, Sheet, Table

_PREFIX = "LapseFit"
_SIGNIFICANCE = 0.05
_ONE_PERIOD_SHARE = 0.25


def compute(history: History, progress: Progress) -> Report:
    hits: list[Hits] = []
    if history.rates is not None and history.barrier is not None:
        hits = possible_hits(history.rates, history.barrier)
    fit = calibrate(history.lapses, history.exposure, hits, progress)
    estimates = {**fit.estimates, **_rate_estimates(history)}
    warnings = _cautions(history, fit, estimates)
    models = {"Contagion": fit.contagion, "Poisson": fit.poisson}

    # The parameters differ widely in size: a large book has a delta of a few millionths.
    sizes = [abs(size) for e in estimates.values() for size in (e.value, e.standard_error) if size]
    shown = "fine" if min(sizes) >= 1e-4 else "general"
    table = Table(
        "Estimates, with one period as the unit of time",
        [
            Column("Parameter", "text"),
            Column("Identified", "text"),
            Column("Estimate", shown),
            Column("Standard error", shown),
        ],
        [[name, "no" if e.doubt else "yes", e.value, e.standard_error] for name, e in estimates.items()],
        note="The structural rate is per policy. The branching ratio, 1 / (beta * gamma), is the number of "
        "lapses that one lapse sets off directly.",
    )
    comparison = Table(
        "Goodness of fit, beside Poisson",
        [
            Column("Model", "text"),
            *(Column(header, "decimal") for header in ("Log likelihood", "AIC", "Dispersion")),
            *(Column(header, "number") for header in ("Serial correlation p", "Shape p")),
        ],
        [[name, *_scores(model).values()] for name, model in models.items()],
        note="The lower AIC is the better. A good fit has a dispersion near 1 and p-values above 0.05.",
    )
    state = Facts(
        "At the end of the history",
        [
            Fact("lambda0", fit.lambda0, "number"),
            Fact("lambda_inf", fit.lambda_inf, amount_format([fit.lambda_inf], "number", 3)),
            Fact("Policies in force", float(history.exposure[-1]), "count"),
            Fact("Poisson rate per policy", fit.poisson_rate, amount_format([fit.poisson_rate], "fine", 3)),
        ],
    )
    periods = _periods(history, fit)
    summary: list[Part] = [
        *([Notes("Warnings", warnings, warning=True)] if warnings else []),
        table,
        comparison,
        Chart("Lapses, and forecasts a period ahead", "line", periods, "Period", ["Lapses", *models]),
        Chart("Residuals, in standard deviations", "column", periods, "Period", ["Residual"]),
        state,
    ]
    subtitle = f"{len(history.lapses):,} periods, {history.lapses.sum():,.0f} lapses"
    sheets = [
        Sheet(f"{_PREFIX} Summary", "Lapse contagion fitted to history", summary, subtitle),
        Sheet(f"{_PREFIX} Periods", "Forecasts a period ahead", [periods], "The first period starts the fit"),
    ]
    json = {
        "estimates": {
            name.replace(" ", "_"): {**asdict(estimate), "identified": not estimate.doubt}
            for name, estimate in estimates.items()
        },
        "lambda0": fit.lambda0,
        "lambda_inf": fit.lambda_inf,
        **{name.lower(): _scores(model) for name, model in models.items()},
    }
    return Report(sheets, json, [table, comparison], warnings)


def _scores(model: ModelFit) -> dict[str, float]:
    return {
        key: getattr(model, key) for key in ("log_likelihood", "aic", "dispersion", "serial_p", "shape_p")
    }


def _rate_estimates(history: History) -> dict[str, Estimate]:
    if history.rates is None:
        return {}
    fit = fit_rate(history.rates)
    doubt = "it is within two standard errors of zero" if abs(fit.drift) < 2 * fit.drift_error else ""
    return {
        "drift": Estimate(fit.drift, fit.drift_error, doubt),
        "volatility": Estimate(fit.volatility, fit.volatility_error),
    }


def _cautions(history: History, fit: Calibration, estimates: dict[str, Estimate]) -> list[str]:
    cautions = [f"The data cannot identify {name}: {e.doubt}." for name, e in estimates.items() if e.doubt]
    if "delta" not in estimates:
        reason = (
            "the rate kept below the barrier" if history.barrier else "it needs interest rates and a barrier"
        )
        cautions.append(
            f"The data cannot identify delta: {reason}. Any common cause of lapses is counted as contagion."
        )
    model = fit.contagion
    if model.aic >= fit.poisson.aic:
        cautions.append(
            "Poisson fits as well as contagion does, by AIC. The history gives no reason for more."
        )
    if model.serial_p < _SIGNIFICANCE:
        cautions.append(
            f"The model does not fit: its residuals are correlated over time (p = {model.serial_p:.2g}). "
            "Look for seasons, a trend, or lapses at policy anniversaries."
        )
    if model.shape_p < _SIGNIFICANCE:
        cautions.append(
            f"The model does not fit: the counts are not spread as it forecasts (p = {model.shape_p:.2g}). "
            "Do not rely on its tail."
        )
    squares = np.square(model.residuals)
    if squares.max() > max(_ONE_PERIOD_SHARE * squares.sum(), 16):
        cautions.append(
            f"Period {_label(history.periods[int(squares.argmax()) + 1])} alone makes "
            f"{squares.max() / squares.sum():.0%} of the squared residuals, so the estimates lean on it."
        )
    ratio = estimates["branching ratio"]
    if ratio.value + (0 if ratio.doubt else 2 * (ratio.standard_error or 0)) >= 1:
        cautions.append("The branching ratio is not clearly below 1: the intensity may grow without limit.")
    return cautions


def _periods(history: History, fit: Calibration) -> Table:
    series = {
        Column("Lapses", "count"): history.lapses[1:],
        Column("Exposure", "count"): history.exposure[1:],
        **({Column("External jumps", "decimal"): fit.hits.mean[1:]} if fit.hits else {}),
        Column("Contagion", "decimal"): fit.contagion.mean,
        Column("Its standard deviation", "decimal"): fit.contagion.std,
        Column("Residual", "decimal"): fit.contagion.residuals,
        Column("Poisson", "decimal"): fit.poisson.mean,
    }
    rows = zip(map(_label, history.periods[1:]), *series.values(), strict=True)
    return Table("", [Column("Period", "text"), *series], [*rows])


def _label(period: float | dt.date) -> str:
    return period.isoformat() if isinstance(period, dt.date) else f"{period:.10g}"


JOB = register(
    Job(
        name="fit-contagion",
        label="Fit Contagion",
        help="Estimate the contagion parameters from lapse counts by period, and test the fit.",
        prefix=_PREFIX,
        template="contagion",
        read=read,
        compute=compute,
    )
)
