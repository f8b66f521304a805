"""The level over each horizon and under each aggregation, against simulation, quadrature and enumeration."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tests.support.closing import close, curve, flows, rates, stress

Z75, Z995 = stats.norm.ppf([0.75, 0.995])
AMOUNTS = np.array([500.0, 450, 400, 300, 200, 150, 100, 50])


@settings(max_examples=6)
@given(
    amount=st.integers(10, 500), sigma=st.floats(0.01, 0.2), model=st.sampled_from(["lognormal", "sticky"])
)
def test_with_one_period_the_two_horizons_agree(amount, sigma, model):
    tables = {
        "CashFlows": flows("A", [amount]),
        "Risks": [rates("A", "lapse", sigma, model=model), stress("A", "expense", 9)],
    }
    one_year, lifetime = (
        close({"horizon": x, "measure": "tvar"}, **tables)["total"] for x in ("one year", "lifetime")
    )
    assert one_year["ra"] == pytest.approx(lifetime["ra"])
    assert one_year["one_year_confidence_level"] == pytest.approx(one_year["lifetime_confidence_level"])


def revalued_each_year(stress_size, rate, paths=2**18):
    """The lifetime loss of a book whose claims level is revised each year, as a 1-in-200 stress of that size
    says.
    """
    values = AMOUNTS / (1 + rate) ** np.arange(1, len(AMOUNTS) + 1)
    revisions = 1 + stress_size / Z995 * stats.norm.ppf(stats.qmc.Sobol(len(AMOUNTS), rng=1).random(paths))
    level, loss = np.ones(paths), np.zeros(paths)
    for year in range(len(AMOUNTS)):
        loss += level * (revisions[:, year] - 1) * values[year:].sum()
        level *= revisions[:, year]
    return loss


@pytest.mark.parametrize(
    ("size", "level", "error"), [(0.15, 0.75, 0.03), (0.15, 0.995, 0.07), (0.02, 0.75, 0.005)]
)
def test_the_lifetime_conversion_against_revaluing_the_book_each_year(size, level, error):
    """The errors allowed are those that the manual states. The variance is right, and the skew is missing."""
    cash = flows("A", AMOUNTS) + flows("A", AMOUNTS * (1 + size), "up")
    tables = {
        "CashFlows": cash,
        "Risks": [stress("A", "mortality", None, runs="up")],
        "Curve": curve([0.03] * 8),
    }
    ra, simulated = (
        close({"horizon": "lifetime", "level": level}, **tables)["total"]["ra"],
        revalued_each_year(size, 0.03),
    )
    assert ra / stats.norm.ppf(level) == pytest.approx(simulated.std(), rel=0.005)
    assert ra == pytest.approx(np.quantile(simulated, level), rel=error)
    as_given = close({"level": level}, **tables)["total"]
    assert as_given["lifetime_confidence_level"] == pytest.approx(
        np.mean(simulated <= as_given["ra"]), abs=0.01
    )


def test_a_lifetime_loss_converts_back_by_the_same_ratio():
    risks = [stress("A", "lapse", 100, horizon="lifetime", driver="outflows")]
    total = close({"horizon": "one year"}, CashFlows=flows("A", [10, 30]), Risks=risks)["total"]
    assert total["ra"] == pytest.approx(100 / np.hypot(1, 0.75) * Z75 / Z995)
    assert (total["horizon"], total["one_year_confidence_level"]) == ("one year", 0.75)


@pytest.mark.parametrize("model", ["lognormal", "sticky"])
def test_a_rates_rows_one_year_loss_is_the_change_in_the_expected_total(model):
    sigma, times = 0.01, np.arange(1, len(AMOUNTS) + 1)
    loadings = (
        sigma * np.maximum(times[:, None] - times + 1, 0) ** (model == "sticky") * (times[:, None] >= times)
    )
    medians = -(sigma**2) * (times * (times + 1) / 4 if model == "sticky" else times / 2)
    known = stats.norm.ppf(stats.qmc.Sobol(4, rng=1).random(2**17)) @ loadings[:, :4].T
    expected = np.exp(medians + known + np.square(loadings[:, 4:]).sum(axis=1) / 2) @ AMOUNTS
    chosen = {"horizon": "one year", "period length": "quarterly"}
    total = close(chosen, CashFlows=flows("A", AMOUNTS), Risks=[rates("A", "lapse", sigma, model=model)])[
        "total"
    ]
    assert total["ra"] == pytest.approx(np.quantile(expected, 0.75) - expected.mean(), rel=3e-3)


def test_the_formulas_level_of_skewed_lines_is_flagged_and_the_copulas_can_be_disclosed():
    outcomes = stats.lognorm(1.0).ppf((np.arange(40) + 0.5) / 40)
    outcomes, names = 100 * (outcomes - outcomes.mean()), ["Motor", "Property", "Marine"]
    tables = {
        "CashFlows": flows("A", [1000]),
        "Risks": [{"group": "A", "risk": name, "basis": "scenarios", "scenario set": "s"} for name in names],
        "Scenarios": [{"scenario set": "s", "loss": float(x)} for x in outcomes],
        "Correlation": [{"risk": name, **{other: int(other == name) for other in names}} for name in names],
    }
    plain, honest = close(**tables), close({"disclosed level": "copula"}, **tables)
    enumerated = np.mean(np.add.outer(np.add.outer(outcomes, outcomes), outcomes) <= plain["total"]["ra"])
    assert plain["confidence"]["gross"]["found_by"] == "square-root formula"
    assert (
        f"75.0% by the square-root formula, which takes the losses as normal, but {enumerated:.0%}"[:-2]
        in plain["warnings"][-1]
    )
    assert honest["total"]["confidence_level"] == pytest.approx(enumerated, abs=1e-3)
    assert (honest["total"]["ra"], honest["warnings"]) == (plain["total"]["ra"], plain["warnings"][:-1])
    assert ["B91" in warning for warning in honest["warnings"]] == [True] * 3  # One for each skewed line.
