"""The quick methods serve ordinary rows, and stand aside where they would be wrong.

Expected values come from the general methods, with which they share no step.
"""

import numpy as np
import pytest
from scipy.special import ndtr

from tests.support.portfolios import mixed_flows
from tests.support.stepped_rates import awkward_flows
from xlriskadj.core.distributions.computed_loss import LIKELY_SCORE
from xlriskadj.core.rates import RateSum, rates_loss
from xlriskadj.core.rates.exact import loss as exact
from xlriskadj.core.rates.exact.conditional_quadrature.sparse_grid import sparse_grid
from xlriskadj.core.rates.one_year import one_year_loss
from xlriskadj.core.work import metered

SCORES = np.linspace(-8, 8, 513)
YEARS = np.arange(1, 61)


def general(flows, sigma, model):
    loss = rates_loss(flows, sigma, model)
    loss._quick = None
    return loss


@pytest.mark.parametrize("flows", [0.93**YEARS, 0.93**YEARS * (YEARS - 9), -mixed_flows(60)])
@pytest.mark.parametrize(("model", "sigma"), [("lognormal", 0.01), ("sticky", 0.001), ("sticky", 0.003)])
def test_an_ordinary_row_needs_no_general_method(monkeypatch, flows, model, sigma):
    monkeypatch.setattr(exact, "Recursion", None)
    monkeypatch.setattr(exact, "ConditionalMonteCarlo", None)
    with metered() as meter:
        loss = rates_loss(flows, sigma, model)
        for level in (0.75, 0.9, 0.995):
            assert loss.quantile(level) < loss.tail_mean(level)
        for distribution in (loss, *(one_year_loss(flows, sigma, model, periods) for periods in (1, 4, 12))):
            assert (np.diff(distribution.score_quantiles(SCORES)) >= 0).all()
    assert meter.done < 1e8


@pytest.mark.parametrize("flows", [0.93**YEARS, 0.93**YEARS * (YEARS - 9)])
@pytest.mark.parametrize(("sigma", "released"), [(0.001, 1.97e6), (0.002, 2.0e6), (0.004, 2.1e6)])
def test_an_ordinary_sticky_row_counts_no_more_work_than_in_release_0_2_0(flows, sigma, released):
    """A cell near its limit of work would otherwise be refused."""
    with metered() as meter:
        rates_loss(flows, sigma, "sticky").quantile(0.75)
    assert meter.done < released


@pytest.mark.parametrize("model", ["lognormal", "sticky"])
@pytest.mark.parametrize("seed", range(12))
def test_awkward_flows_agree_with_the_general_methods(model, seed):
    generator = np.random.default_rng(100 + seed)
    flows = awkward_flows(generator, int(generator.choice([3, 5, 12, 40])))
    volatility = generator.choice([0.05, 0.15, 0.3]) * (2 if model == "sticky" else 1)
    sigma = float(volatility / np.sqrt(RateSum(flows, 1.0, model).log_variances[-1]))
    measure, level = generator.choice(["var", "tvar"]), generator.choice([0.001, 0.3, 0.75, 0.9999])
    loss, other = rates_loss(flows, sigma, model), general(flows, sigma, model)
    allowed = loss.error(measure, level) + 1.5 * other.error(measure, level) + 1e-8 * loss.std
    assert loss.risk(measure, level) == pytest.approx(other.risk(measure, level), abs=allowed)


def test_a_surplus_that_is_small_by_chance_is_not_believed():
    """The outermost surpluses alone put the error at 5e-6, where it is 5e-5."""
    flows, sigma = np.array([0.51317973, -0.0282799, -0.1330366]), 0.08017837257372731
    expected = general(flows, sigma, "sticky").quantile(0.75)
    assert rates_loss(flows, sigma, "sticky").quantile(0.75) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("flows", "sigma"),
    [
        (np.array([-1.141598, 1.720007, -0.578409]), 0.0802),  # The lower tail has a second cause.
        (0.9**YEARS * (YEARS - 12), 0.004),  # The lines through the median turn back in the lower tail.
        (mixed_flows(60), 0.002),
    ],
)
def test_the_sticky_table_holds_in_both_tails(flows, sigma):
    scores = np.array([-6.2, -4.1, -2.2, 3.3, 6.2])
    other = general(flows, sigma, "sticky")
    expected = np.array([other.quantile(level) for level in ndtr(scores)])
    allowed = 1e-4 * np.maximum(np.abs(scores) / 3, 1) ** 4 * np.maximum(np.abs(expected), other.std)
    assert (np.abs(rates_loss(flows, sigma, "sticky").score_quantiles(scores) - expected) <= allowed).all()


@pytest.mark.parametrize("sigma", [0.002, 0.004, 0.006])
def test_the_table_that_a_closing_reads_holds_as_far_as_it_reaches(sigma):
    flows, scores = 0.9**YEARS * (YEARS - 12), np.array([-4.4, -2.2, 0.7, 2.6, 4.4])
    other = general(flows, sigma, "sticky")
    expected = np.array([other.quantile(level) for level in ndtr(scores)])
    allowed = 1e-4 * np.maximum(np.abs(scores) / 3, 1) ** 4 * np.maximum(np.abs(expected), other.std)
    curve = rates_loss(flows, sigma, "sticky").curve(LIKELY_SCORE)
    assert (np.abs(curve(scores) - expected) <= allowed).all()
    assert (np.diff(curve(SCORES)) >= 0).all()


@pytest.mark.parametrize("turn", [12, 18, 20, 24])
def test_one_shock_whose_loss_turns_back(turn):
    """The loss has a least value. Expected: its values on a fine grid of the one shock, sorted."""
    flows, sigma = 0.9**YEARS * (YEARS - turn), 0.004
    z = np.linspace(-9, 9, 40_001)
    means, slopes = flows * np.exp(sigma**2 * YEARS * (YEARS**2 - 1) / 6), sigma * YEARS
    values = np.expm1(np.outer(z, slopes) - slopes**2 / 2) @ means
    order = np.argsort(values)
    masses = np.exp(-(z[order] ** 2) / 2)
    scores = np.linspace(-6, 6, 49)
    expected = np.interp(ndtr(scores), (np.cumsum(masses) - masses / 2) / masses.sum(), values[order])
    loss = one_year_loss(flows, sigma, "sticky", 1)
    np.testing.assert_allclose(loss.score_quantiles(scores), expected, rtol=3e-4, atol=3e-4 * loss.std)


def test_the_sparse_grid_integrates_a_lognormal():
    """E exp(a . Y - |a|^2 / 2) = 1, where an axis that a point does not sample is averaged exactly."""
    slopes = 0.3 / np.arange(1, 21) ** 2
    grid = sparse_grid(20, 4)
    value, error = grid.integrate_cautiously(np.exp(grid.design @ np.append(slopes, -(slopes**2) / 2)))
    assert abs(value - 1) < error < 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_a_draft_table_is_within_its_stated_error(seed):
    generator = np.random.default_rng(seed)
    flows = awkward_flows(generator, int(generator.choice([2, 8, 60])))
    sigma = float(generator.choice([0.2, 0.35, 0.7, 3]) / np.sqrt(len(flows)))
    scores = np.array([-4.4, -2, -0.6, 0.1, 1, 3])
    loss = rates_loss(flows, sigma)
    for allowed in (3e-6, 1e-4, 1e-2):
        curve, error = rates_loss(flows, sigma).draft(allowed)
        assert error <= allowed
        assert [loss.cdf(x) for x in curve(scores)] == pytest.approx(ndtr(scores), abs=max(error, 3e-6))
