"""The exact distribution: against quadrature, against its own second method, and by its properties."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr

from tests.support.portfolios import mixed_flows
from tests.support.stepped_rates import assert_measure, awkward_flows, stepped_losses, two_period_measures
from xlriskadj.core.rates import RateSum, lower_sum, rates_loss, upper_sum
from xlriskadj.core.rates.exact.conditional_monte_carlo import estimator
from xlriskadj.core.rates.exact.conditional_monte_carlo.estimator import ConditionalMonteCarlo
from xlriskadj.core.rates.exact.conditional_monte_carlo.table import _Node, _rising_keys, quantile_table
from xlriskadj.errors import AccuracyError
from xlriskadj.udfs import RA_BOUNDS, RA_CONFIDENCE, RA_EXACT, RA_EXACT_PH

MODELS = pytest.mark.parametrize("model", ["lognormal", "sticky"])
LEVELS = [0.001, 0.1, 0.5, 0.75, 0.995, 0.9999]
SCORES = np.linspace(-3, 3, 13)


def random_case(seed, model):
    """The last flow's logarithm has a deviation from 1e-8 to 4 (lognormal) or to 1 (sticky)."""
    generator = np.random.default_rng(seed)
    periods = int(generator.choice([1, 2, 3, 7, 20, 60]))
    volatility = generator.choice(
        [1e-8, 1e-3, 0.1, 0.4, 1, 4] if model == "lognormal" else [1e-8, 1e-3, 0.1, 0.4, 1]
    )
    sigma = volatility / np.sqrt(RateSum(np.ones(periods), 1.0, model).log_variances[-1])
    return awkward_flows(generator, periods), float(sigma), float(generator.choice(LEVELS))


@MODELS
@pytest.mark.parametrize(("first", "second"), [(1, 2), (-1, -0.5), (1, -1), (-3, 2)])
@pytest.mark.parametrize(("sigma", "level"), [(0.01, 0.9999), (0.1, 0.001), (0.5, 0.75), (1.0, 0.995)])
def test_two_flows_match_quadrature(model, first, second, sigma, level):
    loss = rates_loss(np.array([first, second], dtype=float), sigma, model)
    expected = two_period_measures(first, second, sigma, model, level)
    assert (loss.quantile(level), loss.tail_mean(level)) == pytest.approx(expected, rel=1e-5)
    assert loss.cdf(expected[0]) == pytest.approx(level, abs=1e-5)


@pytest.mark.parametrize(("model", "sigma"), [("lognormal", 0.01), ("lognormal", 0.2), ("sticky", 0.01)])
def test_thirty_mixed_flows_match_stepped_rates(model, sigma):
    flows = mixed_flows(30)
    losses = stepped_losses(flows, sigma, model)
    for measure in ("var", "tvar"):
        assert_measure(losses, measure, 0.9, RA_EXACT(flows.tolist(), sigma, 0.9, measure, model))


@pytest.mark.parametrize(("model", "sigma"), [("lognormal", 1.0), ("sticky", 0.06)])
def test_very_heavy_tails_match_stepped_rates(model, sigma):
    flows = np.array([0, 4, -9, 0, 7, 3, -8, -2, 6, 0, -1, 0.5, 0])
    losses, loss = stepped_losses(flows, sigma, model), rates_loss(flows, sigma, model)
    for level in (0.01, 0.6, 0.99):
        assert_measure(losses, "var", level, loss.quantile(level))
    np.testing.assert_allclose(
        [np.mean(losses <= x) for x in loss.score_quantiles(SCORES)], ndtr(SCORES), atol=3e-3
    )


def test_a_tail_mean_that_the_drift_does_not_reach():
    """The mean profit is 1e22 times the best estimate, but the worst outcomes lose no more than all of it."""
    flows = -(0.9 ** np.arange(14))
    assert_measure(
        stepped_losses(flows, 0.35, "sticky"), "tvar", 0.75, rates_loss(flows, 0.35, "sticky").tail_mean(0.75)
    )


@pytest.mark.parametrize(("periods", "sigma"), [(5, 0.02), (8, 0.15), (60, 0.01)])
@pytest.mark.parametrize("measure", ["var", "tvar"])
def test_the_recursion_and_the_lattice_agree(periods, sigma, measure):
    """The two methods share no step."""
    flows = mixed_flows(periods)
    expected = rates_loss(flows, sigma).risk(measure, 0.95)
    estimates = ConditionalMonteCarlo(RateSum(flows, sigma, "lognormal")).measures(measure, 0.95)
    value, error, _ = next(estimate for estimate in estimates if estimate.error < 1e-5 * expected)
    assert abs(value - expected) < 1.5 * error


@MODELS
@pytest.mark.parametrize("seed", range(30))
def test_properties_for_any_signs(model, seed):
    flows, sigma, level = random_case(seed, model)
    loss = rates_loss(flows, sigma, model)
    var, tvar = loss.quantile(level), loss.tail_mean(level)
    slack = 1e-5 * max(abs(tvar), min(loss.std, np.abs(flows).sum()))
    assert loss.error("tvar", level) <= slack
    assert var <= tvar + slack
    total = RateSum(flows, sigma, model)
    for conditioning in ("tvar", "variance", "taylor"):
        lower = lower_sum(total, level, conditioning).tail_mean(level)
        assert lower - slack <= tvar <= upper_sum(total).tail_mean(level) + slack
    assert rates_loss(flows, sigma, model).cdf(var) == pytest.approx(level, abs=1e-5)


@MODELS
@pytest.mark.parametrize("factor", [1e-290, 3e-9, 7e12, 1e290])
def test_scaling(model, factor):
    flows = mixed_flows(8)
    scaled = (factor * flows).tolist()
    expected = RA_EXACT(flows.tolist(), 0.02, 0.8, "var", model)
    assert RA_EXACT(scaled, 0.02, 0.8, "var", model) / factor == pytest.approx(expected, rel=1e-7)
    bounds = np.array(RA_BOUNDS(scaled, 0.02, 0.8, model)) / factor
    np.testing.assert_allclose(bounds, RA_BOUNDS(flows.tolist(), 0.02, 0.8, model), rtol=1e-12)


@MODELS
@pytest.mark.parametrize(("flows", "sigma"), [([5, -3, 2], 0), ([0, 0, 0], 0.1)])
def test_no_risk_gives_zero(model, flows, sigma):
    assert [RA_EXACT(flows, sigma, 0.9, measure, model) for measure in ("var", "tvar")] == [0, 0]
    assert RA_BOUNDS(flows, sigma, 0.9, model) == [[0, 0]]
    assert [RA_CONFIDENCE(flows, sigma, ra, model) for ra in (-1e-9, 0, 1)] == [0, 1, 1]


@MODELS
def test_amounts_outside_the_support_or_far_in_a_tail(model):
    assert RA_CONFIDENCE([3, 2, 1], 0.3, -6, model) == 0
    assert RA_CONFIDENCE([3, 2, 1], 0.3, 6, model, "inflow") == 1
    for sigma in (1e-9, 0.01, 0.3):
        chances = [RA_CONFIDENCE([3, -5, 1], sigma, ra, model) for ra in (-1e300, -1e9, 1e9, 1e300)]
        assert chances == pytest.approx([0, 0, 1, 1], abs=1e-9)


@pytest.mark.parametrize(("periods", "sigma"), [(1200, 0.002), (1200, 0.012), (300, 0.5), (10, 2.0)])
@pytest.mark.parametrize("side", [1, -1])
def test_a_long_run_that_is_nearly_one_lognormal(periods, sigma, side):
    """The speck before the last flow makes the recursion run, and leaves the closed form true."""
    flows = np.zeros(periods)
    flows[-2:] = side * 1e-12, side
    volatility, loss = sigma * np.sqrt(periods), rates_loss(flows, sigma)
    assert loss.quantile(ndtr(3)) == pytest.approx(
        side * np.expm1(side * 3 * volatility - volatility**2 / 2), rel=1e-6
    )
    assert loss.tail_mean(ndtr(3)) == pytest.approx(
        side * (ndtr(side * volatility - 3) / ndtr(-3) - 1), rel=1e-6
    )


@pytest.mark.parametrize(("model", "sigma"), [("lognormal", 0.01), ("lognormal", 0.2), ("sticky", 0.01)])
def test_the_quantile_curve_rises_and_meets_the_quantiles(model, sigma):
    loss = rates_loss(mixed_flows(20), sigma, model)
    assert (np.diff(loss.score_quantiles(np.linspace(-40, 40, 4001))) >= 0).all()
    scores = np.array([-3.3, -1.1, 0.4, 2.6])
    expected = [loss.quantile(level) for level in ndtr(scores)]
    np.testing.assert_allclose(loss.score_quantiles(scores), expected, rtol=1e-4)


@pytest.mark.parametrize("stray", [(2.5, 5.0), (-0.5, 35.0)])
def test_a_stray_node_of_a_sampled_table_takes_no_others_with_it(stray):
    """By inspection: the pairs of score and amount rise, but for the second."""
    pairs = [(0.0, 10.0), stray, (1.0, 20.0), (2.0, 30.0), (3.0, 40.0)]
    nodes = {key: _Node(*pair, slope=1.0, plan=None) for key, pair in enumerate(pairs)}
    assert _rising_keys(nodes) == [0, 2, 3, 4]


@pytest.mark.parametrize("sigma", [0.002, 0.02])
def test_the_curves_far_tails_match_the_lattice(sigma):
    flows, scores = mixed_flows(20), np.array([-8.0, -6.5, 6.5, 8.0])
    expected = quantile_table(ConditionalMonteCarlo(RateSum(flows, sigma, "lognormal")))(scores)
    np.testing.assert_allclose(rates_loss(flows, sigma).score_quantiles(scores), expected, rtol=2e-3)


@pytest.mark.parametrize(("model", "sigma"), [("lognormal", 0.01), ("lognormal", 0.1), ("sticky", 0.01)])
@pytest.mark.parametrize("index", [0.7, 0.25, 0.05])
def test_proportional_hazards_of_nearly_one_lognormal(model, sigma, index):
    flows = np.array([0, 0, 0, 0, 0, 0, 1e-12, 1])
    expected = rates_loss(flows.round(), sigma, model).proportional_hazards(index)
    assert rates_loss(flows, sigma, model).proportional_hazards(index) == pytest.approx(expected, rel=1e-5)


def test_a_small_lattice_is_not_believed_to_the_last_of_its_error():
    """Its estimate here is 0.9 of the accuracy, and its true error 1.04.

    Expected: Black's formula over the last shock, and the trapezoidal rule over the other three.
    """
    flows, sigma, t = np.array([900.0, -100, -1500, 750]), 0.08, np.arange(1, 5)
    loss = rates_loss(flows, sigma, "sticky")
    var = loss.quantile(0.999)
    shocks = np.stack(np.meshgrid(*[np.linspace(-7, 7, 71)] * 3), axis=-1).reshape(-1, 3)
    weights = np.exp(-(shocks**2).sum(axis=1) / 2)
    logs = sigma * shocks @ np.maximum(t - np.arange(3)[:, None], 0) - sigma**2 * t * (t + 1) / 4
    terms = flows * np.exp(logs)
    strikes, medians = var + flows.sum() - terms[:, :3].sum(axis=1), terms[:, 3]
    d = np.log(medians / np.maximum(strikes, 1e-300)) / sigma
    excess = np.average(medians * np.exp(sigma**2 / 2) * ndtr(d + sigma) - strikes * ndtr(d), weights=weights)
    assert loss.tail_mean(0.999) == pytest.approx(var + excess / 0.001, rel=1e-6)


def test_a_result_does_not_depend_on_earlier_calls():
    flows = mixed_flows(12)
    used = rates_loss(flows, 0.02, "sticky")
    used.tail_mean(0.9999)
    assert used.quantile(0.75) == rates_loss(flows, 0.02, "sticky").quantile(0.75)


def test_what_is_not_accurate_is_refused(monkeypatch):
    monkeypatch.setattr(estimator, "_MOST_WORK", 1e6)
    with pytest.raises(AccuracyError, match="1 part in 100,000"):
        RA_EXACT([3, -7, 6, -9, 8, -1], 0.2, 0.75, "var", "sticky")


@pytest.mark.parametrize("volatility", [1, 5, 8, 12])
@pytest.mark.parametrize("first", [0, -1e-12])
def test_proportional_hazards_counts_a_heavy_tail_of_gains(volatility, first):
    def integrand(z):  # The definition, for the loss 1 - exp(Z) at index 1/2.
        return (
            -np.expm1(-volatility * z - volatility**2 / 2)
            * np.exp(-z * z / 2)
            / np.sqrt(8 * np.pi * ndtr(-z))
        )

    expected = quad(integrand, -25, 15, points=[-volatility, 0])[0]
    loss = rates_loss(np.array([first, -1.0]), volatility / 2**0.5)
    assert loss.proportional_hazards(0.5) == pytest.approx(expected, rel=1e-5)


def test_proportional_hazards_refuses_an_outflow_that_lies_beyond_its_scores():
    with pytest.raises(AccuracyError, match="too remote"):
        rates_loss(np.ones(1), 50).proportional_hazards(0.5)


def test_all_the_work_for_one_figure_is_within_the_allowance(monkeypatch):
    monkeypatch.setattr(estimator, "_MOST_WORK", 1e6)
    flows = np.array([3.0, -7, 6, -9, 8, -1])
    lattice = ConditionalMonteCarlo(RateSum(flows, 0.5, "sticky"))
    with np.errstate(all="ignore"):
        assert list(lattice.measures("var", 0.75))
    assert 2e5 < lattice.work <= 1e6
    with pytest.raises(AccuracyError, match="cannot be computed here"):
        RA_EXACT_PH(flows, 0.2, 0.5, "sticky")
