"""The rate models as the papers define them, one period at a time. Nothing here uses the product's code."""

import numpy as np
from scipy.special import ndtr, ndtri


def stepped_rates(periods, sigma, model, paths=400_000, seed=1):
    """Each period's rate over its expectation, periods by paths (Rodrigues 2023, 3.6; Carlehed 2022)."""
    generator = np.random.default_rng(seed)
    rates, rate = np.empty((periods, paths)), 1.0
    for t in range(periods):
        shock = np.exp(sigma * generator.standard_normal(paths) - sigma**2 / 2)
        rate = rates[t] = shock * rate if model == "sticky" else shock
    return rates


def stepped_losses(flows, sigma, model, paths=400_000):
    return np.asarray(flows) @ (stepped_rates(len(flows), sigma, model, paths).cumprod(axis=0) - 1)


def assert_mean(sample, expected):
    """Within four standard errors."""
    assert abs(sample.mean() - expected) <= 4 * sample.std() / np.sqrt(len(sample)) + 1e-12 * abs(expected)


def assert_measure(losses, measure, level, expected):
    if measure == "var":
        assert_mean(losses <= expected, level)
    else:
        quantile = np.quantile(losses, level)
        assert_mean(quantile + np.maximum(losses - quantile, 0) / (1 - level), expected)


def two_period_measures(first, second, sigma, model, level):
    """VaR and TVaR of two flows: given the first shock the loss is one lognormal, so one integral is left."""
    from scipy.optimize import brentq

    x, step = np.linspace(-10, 10 + 2 * sigma, 40_001, retstep=True)
    weights = step * np.exp(-x * x / 2) / np.sqrt(2 * np.pi)
    rate = np.exp(sigma * x - sigma**2 / 2)
    known, mean = first * rate - first - second, second * (rate**2 if model == "sticky" else rate)
    side = np.sign(second)

    def score(loss):
        with np.errstate(divide="ignore"):
            return np.log(np.maximum((loss - known) / mean, 0)) / sigma + sigma / 2

    reach = (abs(first) + abs(second)) * np.exp(3 * sigma * (abs(ndtri(level)) + 2))
    var = brentq(lambda loss: weights @ ndtr(side * score(loss)) - level, -reach, reach, xtol=1e-14)
    z = score(var)
    excess = weights @ (mean * ndtr(side * (sigma - z)) + (known - var) * ndtr(-side * z))
    return var, var + excess / (1 - level)


def awkward_flows(generator, periods):
    """One sign or several changes of it, smooth or rough, perhaps cancelling, perhaps with zeros."""
    t = np.arange(1, periods + 1) / periods
    flows = (
        generator.choice([-1, 1])
        * [
            np.exp(-generator.uniform(0, 8) * t),
            np.exp(-2 * t) * (t - generator.uniform(0.1, 0.6)),
            np.exp(-2 * t) * np.sin(generator.uniform(2, 15) * t + generator.uniform(0, 6)),
            generator.normal(size=periods),
            generator.normal(size=periods) * np.exp(3 * generator.normal(size=periods)),
            (-1.0) ** np.arange(periods),
        ][generator.integers(6)]
    )
    if periods > 1 and generator.random() < 0.25:
        flows = flows - flows.mean()
    if periods > 3 and generator.random() < 0.25:
        flows[generator.permutation(periods)[: periods // 2]] = 0
    elif periods > 3 and generator.random() < 0.2:
        flows[: periods // 2] = 0
    return flows
