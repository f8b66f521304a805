"""Beyond one sigma and one book: age bands, death benefits and the natural hedge."""

from typing import Annotated

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.comparison import SUM_NAMES
from xlriskadj.core.correlation import check_correlation
from xlriskadj.core.discounting import PERIODS_PER_YEAR, Period
from xlriskadj.core.distribution import TailMeasure
from xlriskadj.core.rates import Model, lower_sum, upper_sum
from xlriskadj.core.rates.bands import age_bands, band_sum
from xlriskadj.core.rates.diagnostics import chances_above_one
from xlriskadj.core.rates.exact import sum_loss
from xlriskadj.core.rates.mortality import hedge, survival_equivalent
from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs import values
from xlriskadj.inputs.cells import Block
from xlriskadj.inputs.limits import AGE_BANDS
from xlriskadj.inputs.ranges import Matrix
from xlriskadj.udfs._catalogue import Rows, worksheet_function
from xlriskadj.udfs._hints import Level, NonNegative, NonNegatives, Numbers
from xlriskadj.udfs._time_limit import time_limit
from xlriskadj.udfs.expected_flows import FlowRows, Rates, row_per_age
from xlriskadj.udfs.rates import FLOWS, TOPIC, Sign, outflows
from xlriskadj.udfs.rates_details import rate_per_period

_BY_AGE = [[500, 480, 455, 430], [300, 280, 255, 230], [120, 100, 80, 60]]
_DEATH_BENEFITS = [52, 55, 58, 61, 64]
_MORTALITY_RATES = [0.012, 0.0132, 0.0145, 0.016, 0.0176]


def _correlation(block: Block) -> FloatArray:
    """One number, or a correlation matrix."""
    matrix = Matrix(values.correlation)(block)
    if matrix.size > 1:
        check_correlation(matrix, block.where)
    return matrix


@worksheet_function(
    TOPIC, example=(_BY_AGE, [68, 78, 88], [60, 70, 80], [0.002, 0.004, 0.01], 0.6, 0.75, "tvar")
)
def RA_AGE_BANDS(
    cash_flows: FlowRows,
    ages: NonNegatives,
    band_ages: NonNegatives,
    sigmas: NonNegatives,
    correlation: Annotated[FloatArray, _correlation],
    level: Level,
    measure: TailMeasure,
    model: Model = "lognormal",
    period: Period = "annual",
    sign: Sign = "outflow",
) -> Rows:
    """The risk adjustment with a sigma for each age band, and correlated shocks between the bands.

    Lives move into the next band as they grow older. Under VaR the sums are approximations, not bounds.

    Args:
        cash_flows: Best-estimate present values after expected deaths: a row for each age, a column for each
            of periods 1, 2, ... EXPECTED_FLOWS_BY_AGE gives them, with the layout "by age".
        ages: Each row's age at the valuation date.
        band_ages: The lowest age of each band, in rising order. The last band has no end.
        sigmas: Each band's volatility of the survival rate, per period.
        correlation: The correlation between the bands' shocks: one number for every pair, or a matrix.
        level: The confidence level, strictly between 0 and 1.
        measure: "var" for the quantile, or "tvar" for the mean beyond it.
        model: "lognormal" (default) for independent shocks, or "sticky" for a random walk.
        period: The length of a period: "annual" (default), "quarterly" or "monthly".
        sign: "outflow" (default) if positive flows are payments, or "inflow" if they are profits.

    Returns:
        Two columns: the risk adjustment of the lower bound, the exact one, and that of the upper bound.
    """
    cash_flows = row_per_age(cash_flows, ages)
    count = len(band_ages)
    AGE_BANDS.check(count, "band_ages")
    if correlation.size == 1:
        correlation = np.where(np.eye(count, dtype=bool), 1.0, correlation[0, 0])
    faults = [
        ((np.diff(band_ages) <= 0).any(), "band_ages", "does not rise. List the bands from the youngest."),
        (
            ages.min() < band_ages.min(),
            "band_ages",
            f"starts at {band_ages.min():g}, above the age {ages.min():g}. Start the first band lower.",
        ),
        (
            len(sigmas) != count,
            "sigmas",
            f"has {len(sigmas)} sigmas for {count} bands. Give one for each band.",
        ),
        (
            len(correlation) != count,
            "correlation",
            f"has {len(correlation)} rows for {count} bands. Give one row and one column for each band.",
        ),
        (
            np.linalg.eigvalsh(correlation)[0] < -1e-9,
            "correlation",
            f"is too far below zero for every pair of {count} bands. The least is -1/{count - 1}.",
        ),
    ]
    if problems := [Problem(where, message) for found, where, message in faults if found]:
        raise InputError(*problems)
    bands = age_bands(ages, band_ages, cash_flows.shape[1], PERIODS_PER_YEAR[period])
    total = band_sum(outflows(cash_flows, sign), bands, sigmas, correlation, model)
    exact = sum_loss(total).risk(measure, level)
    lower, upper = SUM_NAMES[measure]
    return [
        [lower, lower_sum(total, level).risk(measure, level)],
        ["Exact", exact],
        [upper, upper_sum(total).risk(measure, level)],
    ]


@worksheet_function(TOPIC, example=(_DEATH_BENEFITS, _MORTALITY_RATES))
def DEATH_BENEFIT_FLOWS(
    death_benefits: Numbers, mortality_rates: Rates, survival_flows: Numbers | None = None
) -> FloatArray:
    """The cash_flows that give the mortality risk of death benefits in RA_EXACT, RA_BOUNDS and the rest.

    They are flows on survival with the same loss in every outcome. Their sum is not the best estimate.

    Args:
        death_benefits: Best-estimate present values of the claims for deaths in periods 1, 2, ...
        mortality_rates: The expected mortality rate per period, weighted by sum assured: one rate, or one for
            each period.
        survival_flows: Present values paid to those alive at the end of periods 1, 2, ..., with premiums
            negative. Default: none.

    Returns:
        One column: the equivalent flow of each period, with outflows positive.
    """
    return _term_book(death_benefits, mortality_rates, survival_flows)[:, None]


@worksheet_function(TOPIC, example=(FLOWS, _DEATH_BENEFITS, _MORTALITY_RATES, 0.003, 0.75, "var"))
def RA_NATURAL_HEDGE(
    annuity_flows: Numbers,
    death_benefits: Numbers,
    mortality_rates: Rates,
    sigma: NonNegative,
    level: Level,
    measure: TailMeasure,
    survival_flows: Numbers | None = None,
    term_sigma: NonNegative | None = None,
    model: Model = "lognormal",
) -> Rows:
    """The exact risk adjustment of an annuity book and a term book, alone and under one shock to survival.

    Args:
        annuity_flows: The annuity book's best-estimate present values by period, outflows positive.
        death_benefits: The term book's best-estimate present values of the claims for deaths in each period.
        mortality_rates: The term book's expected mortality rate per period, weighted by sum assured: one
            rate, or one for each period.
        sigma: The volatility of the survival rate, per period.
        level: The confidence level, strictly between 0 and 1.
        measure: "var" for the quantile, or "tvar" for the mean beyond it.
        survival_flows: The term book's present values paid to those alive at the end of each period, with
            premiums negative. Default: none.
        term_sigma: The term book's own sigma, usually smaller as its lives are younger. Default: sigma.
        model: "lognormal" (default) for independent shocks, or "sticky" for a random walk.

    Returns:
        Two columns: each book's risk adjustment, their sum, the joint one, the saving, the correlation of the
        two totals, and the highest chance in any one period that the term book's deaths are negative.
    """
    term_sigma = sigma if term_sigma is None else term_sigma
    books = _rows(annuity_flows, _term_book(death_benefits, mortality_rates, survival_flows))
    progress = time_limit("or add the flows up into longer periods.")
    result = hedge(books, np.array([sigma, term_sigma]), model, measure, level, progress)
    survival = 1 - rate_per_period(mortality_rates, len(death_benefits), "mortality_rates")
    chance = chances_above_one(survival, term_sigma, model).max(where=death_benefits != 0, initial=0.0)
    return [
        ["Annuity book alone", result.first],
        ["Term book alone", result.second],
        ["Sum of the two", result.first + result.second],
        ["Both books under one shock", result.joint],
        ["Natural hedge", result.first + result.second - result.joint],
        ["Correlation of the totals", "n/a" if result.correlation is None else result.correlation],
        ["Chance of negative deaths in the worst period", float(chance)],
    ]


def _term_book(
    death_benefits: FloatArray, mortality_rates: FloatArray, survival_flows: FloatArray | None
) -> FloatArray:
    rates = rate_per_period(mortality_rates, len(death_benefits), "mortality_rates")
    for t in np.flatnonzero((rates == 0) & (death_benefits != 0)):
        message = (
            f"is zero in period {t + 1}, which has death benefits. Enter the rate that they were found with."
        )
        raise InputError(Problem("mortality_rates", message))
    flows = survival_equivalent(death_benefits, rates)
    return flows if survival_flows is None else np.asarray(_rows(flows, survival_flows).sum(axis=0))


def _rows(*books: FloatArray) -> FloatArray:
    """The books one above the other. One that ends sooner has no flows after that."""
    periods = max(map(len, books))
    return np.array([np.pad(book, (0, periods - len(book))) for book in books])
