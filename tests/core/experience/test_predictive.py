"""The loss under an uncertain sigma, against Student's t, quadrature and simulation."""

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtr

from xlriskadj.core.experience.predictive import predictive_loss, predictive_one_year_loss
from xlriskadj.core.experience.sigma import Evidence
from xlriskadj.core.experience.sigma_posterior import sigma_posterior
from xlriskadj.core.uncertainty.bayes import InverseGamma
from xlriskadj.errors import AccuracyError, NumericalError

FLOWS = np.array([-300.0, 100, 200, 150, 80])


@pytest.mark.parametrize("degrees", [3, 12, 10_000])
def test_a_small_sigma_gives_students_t(degrees):
    sigma = 1e-6
    loss = predictive_loss(FLOWS, sigma_posterior(Evidence(degrees, sigma**2)), "lognormal")
    law = stats.t(degrees, scale=sigma * np.linalg.norm(np.cumsum(FLOWS[::-1])))
    for level in (0.1, 0.75, 0.995):
        assert loss.quantile(level) == pytest.approx(law.ppf(level), rel=1e-4)
        assert loss.cdf(law.ppf(level)) == pytest.approx(level, abs=1e-5)
    t = stats.t.ppf(0.9, degrees)
    tail = (degrees + t**2) / (degrees - 1) * stats.t.pdf(t, degrees) / 0.1
    assert loss.tail_mean(0.9) == pytest.approx(tail * law.ppf(0.9) / t, rel=1e-3)
    scores = np.linspace(-3, 3, 7)
    assert loss.score_quantiles(scores) == pytest.approx(law.ppf(stats.norm.cdf(scores)), rel=1e-3, abs=1e-7)


@pytest.mark.parametrize("prior", [InverseGamma(0.7, 1e-4), InverseGamma(5, 2e-3), InverseGamma(1e9, 1e5)])
def test_without_noise_the_posterior_is_the_conjugate_inverse_gamma(prior):
    belief, exact = sigma_posterior(Evidence(6, 1e-4), prior), prior.update(6, 6e-4)
    assert belief.weights @ belief.sigmas**2 == pytest.approx(exact.mean, rel=1e-5)
    assert belief.median**2 == pytest.approx(exact.quantile(0.5), rel=0.02)


@pytest.mark.parametrize("mean_square", [0.5e-4, 1.3e-4, 3e-4])
def test_with_noise_the_total_variance_is_inverse_gamma_above_the_noise(mean_square):
    belief = sigma_posterior(Evidence(40, mean_square, 1e-4))
    law = stats.invgamma(20, scale=20 * mean_square)
    expected = integrate.quad(lambda v: (v - 1e-4) * law.pdf(v), 1e-4, 5e-3, epsabs=0)[0] / law.sf(1e-4)
    assert belief.weights @ belief.sigmas**2 == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("model", ["lognormal", "sticky"])
def test_it_agrees_with_rates_stepped_under_a_sigma_drawn_for_each_path(model):
    rng, paths = np.random.default_rng(8), 1_000_000
    sigma = 0.04 * np.sqrt(8 / rng.chisquare(8, paths))
    rate, in_force, losses = np.ones(paths), np.ones(paths), np.zeros(paths)
    for flow in FLOWS:
        rate = (rate if model == "sticky" else 1) * np.exp(sigma * rng.standard_normal(paths) - sigma**2 / 2)
        in_force = in_force * rate
        losses += flow * (in_force - 1)
    loss = predictive_loss(FLOWS, sigma_posterior(Evidence(8, 0.04**2)), model)
    for level in (0.75, 0.99):
        below = np.mean(losses <= loss.quantile(level))
        assert below == pytest.approx(level, abs=3.5 * np.sqrt(level * (1 - level) / paths))
    if model == "lognormal":
        assert loss.mean == 0
        assert loss.tail_mean(0.9) == pytest.approx(np.sort(losses)[-paths // 10 :].mean(), rel=0.007)


@pytest.mark.parametrize("periods", [1, 4])
@pytest.mark.parametrize("flows", [np.arange(20.0, 0, -1), -np.arange(20.0, 0, -1), np.arange(-6.0, 14)])
def test_the_sticky_models_first_year_agrees_with_a_sigma_drawn_for_each_path(flows, periods):
    """Each path steps the rate through the year, and values the later flows at their mean from there."""
    rng, paths, t = np.random.default_rng(9), 400_000, np.arange(1, 21)
    sigma = 0.01 * np.sqrt(10 / rng.chisquare(10, (paths, 1)))
    log_rate = np.cumsum(sigma * rng.standard_normal((paths, periods)) - sigma**2 / 2, axis=1)
    known, later = np.cumsum(log_rate, axis=1), t[: 20 - periods]
    expected = known[:, -1:] + later * log_rate[:, -1:] + sigma**2 * later * (later**2 - 1) / 6
    losses = (np.exp(np.hstack([known, expected])) - np.exp(sigma**2 * t * (t**2 - 1) / 6)) @ flows
    loss = predictive_one_year_loss(flows, sigma_posterior(Evidence(10, 0.01**2)), "sticky", periods)
    for level in (0.75, 0.995):
        below = np.mean(losses <= loss.quantile(level))
        assert below == pytest.approx(level, abs=3.5 * np.sqrt(level * (1 - level) / paths))
    with pytest.raises(NumericalError, match="TVaR is infinite"):
        loss.tail_mean(0.9)


def test_what_is_infinite_is_refused():
    belief = sigma_posterior(Evidence(30, 1e-4))
    with pytest.raises(NumericalError, match="TVaR is infinite"):
        predictive_loss(FLOWS, belief, "sticky").tail_mean(0.9)
    with pytest.raises(NumericalError, match="infinite"):
        predictive_loss(FLOWS, belief, "lognormal").proportional_hazards(0.9)


def test_one_observation_is_too_few_for_a_far_quantile():
    loss = predictive_loss(np.array([100.0]), sigma_posterior(Evidence(1, 0.03**2)), "lognormal")
    with pytest.raises(AccuracyError, match="more experience"):
        loss.quantile(0.995)


def test_no_flows_no_loss():
    assert predictive_loss(np.zeros(3), sigma_posterior(Evidence(5, 1e-4)), "sticky").tail_mean(0.9) == 0


def test_a_far_quantile_at_the_edge_of_the_accuracy():
    """The sigmas beyond the posterior's last point take nearly all of the error allowed."""
    belief = sigma_posterior(Evidence(10, 0.5**2))
    z = np.linspace(-7, 7, 2001)
    sigmas = 0.5 * np.sqrt(10 / stats.chi2.ppf(ndtr(z), 10))
    quantile = predictive_loss(np.ones(1), belief, "lognormal").quantile(0.9999)
    tails = ndtr(-np.log1p(quantile) / sigmas - sigmas / 2)
    assert np.average(tails, weights=stats.norm.pdf(z)) == pytest.approx(1e-4, rel=2e-3)
