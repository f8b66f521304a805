"""Each fast method against its plain twin in tests/support/plain_methods.py."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from tests.support import plain_methods as plain
from xlriskadj.core.arrays import sums_from
from xlriskadj.core.rates import RateSum, rates_loss
from xlriskadj.core.rates.exact.characteristic_function.narrow import narrow_series
from xlriskadj.core.rates.exact.characteristic_function.wide import wide_spectrum
from xlriskadj.core.rates.exact.conditional_monte_carlo.estimator import ConditionalMonteCarlo
from xlriskadj.core.rates.exact.conditional_quadrature.quadrature import Quadrature
from xlriskadj.core.rates.exact.moment_matching import match_moments

FLOWS = pytest.mark.parametrize(
    "flows", [np.array([0.9, 0.7, 0.4, 0.2]), np.array([-0.8, 0.1, 0.9, 0.5]), np.array([0.3, -0.6, 0, -0.9])]
)
SCORES = np.array([-3.1, -1.2, 0.3, 0.8, 2.6])


@FLOWS
def test_moment_matching(flows):
    std = rates_loss(flows, 0.02).std
    method, twin = match_moments([flows], np.array([0.02]))[0], plain.moment_matching(flows, 0.02)
    assert method.curve(8)(SCORES) == pytest.approx(twin(SCORES), abs=1e-6 * std)
    (var,), (tvar,) = method.measures("var", ndtr(0.8)), method.measures("tvar", ndtr(0.8))
    z = np.linspace(0.8, 9, 20_001)
    assert var.value == pytest.approx(twin(0.8), rel=1e-7)
    assert tvar.value == pytest.approx(
        np.trapezoid(twin(z) * np.exp(-z * z / 2), z) / np.sqrt(2 * np.pi) / ndtr(-0.8)
    )


@FLOWS
def test_the_recursion_on_both_grids(flows):
    sigma = 0.06
    std = rates_loss(flows, sigma).std
    expected = plain.recursion_cdf(flows, sigma, std * SCORES)
    for transform in (narrow_series(sums_from(flows), sigma, std, 6.5), wide_spectrum(flows, sigma, 7.0)):
        assert transform.at(std * SCORES)[0] == pytest.approx(expected, abs=1e-8)
        assert ndtri(transform.at(transform.curve(1e-7)(SCORES))[0]) == pytest.approx(SCORES, abs=1e-5)


@FLOWS
@pytest.mark.parametrize("level", [0.01, 0.75, 0.999])
def test_conditional_quadrature(flows, level):
    method = Quadrature(RateSum(flows, 0.04, "sticky"), rates_loss(flows, 0.04, "sticky").std)
    var, tvar = next(method.measures("var", level)), next(method.measures("tvar", level))
    chance, excess = plain.conditional_quadrature(flows, 0.04, var.value)
    assert 1 - chance == pytest.approx(level, abs=1e-6 * min(level, 1 - level))
    assert tvar.value == pytest.approx(var.value + excess / (1 - level), abs=1e-7 * var.width)
    assert next(method.probabilities(var.value))[0] == pytest.approx(1 - chance, abs=1e-8)


def test_conditional_monte_carlo_where_the_lines_turn_back():
    flows, sigma = np.array([0.3, -0.7, 0.6, -0.9, 0.8, -0.1]), 0.12
    method = ConditionalMonteCarlo(RateSum(flows, sigma, "sticky"))
    with np.errstate(all="ignore"):
        var, tvar = next(method.measures("var", 0.75)), next(method.measures("tvar", 0.75))
    (chance, excess), errors = plain.conditional_monte_carlo(flows, sigma, var.value)
    assert errors[0] < 1e-3
    assert chance == pytest.approx(0.25, abs=4 * errors[0] + var.error / var.width)
    assert var.value + excess / 0.25 == pytest.approx(tvar.value, abs=4 * errors[1] / 0.25 + tvar.error)
