"""Plain twins of the contagion mathematics. They share no code or method with the product."""

import math

import numpy as np
from scipy.integrate import quad, solve_ivp
from scipy.special import log_ndtr, ndtr
from scipy.stats import levy


def thinning(horizon, lambda0, lambda_inf, beta, gamma, *external, paths, seed):
    """Ogata's thinning of equation 1 of Barsotti, Milhaud and Salhi: each path's count and last intensity."""
    random = np.random.default_rng(seed)
    time, intensity, count = np.zeros(paths), np.full(paths, float(lambda0)), np.zeros(paths)
    next_external = _gaps(random, paths, *external[1:]) if external else np.full(paths, np.inf)
    while (going := np.flatnonzero(time < horizon)).size:
        ceiling = np.maximum(intensity[going], max(lambda_inf, 1e-300))
        candidate = time[going] + random.exponential(size=going.size) / ceiling
        now = np.minimum(np.minimum(candidate, next_external[going]), horizon)
        intensity[going] = lambda_inf + (intensity[going] - lambda_inf) * np.exp(-beta * (now - time[going]))
        time[going] = now
        lapsed = going[(now == candidate) & (random.random(going.size) * ceiling < intensity[going])]
        count[lapsed] += 1
        intensity[lapsed] += random.exponential(1 / gamma, lapsed.size)
        if (shocked := going[now == next_external[going]]).size:
            intensity[shocked] += random.exponential(1 / external[0], shocked.size)
            next_external[shocked] += _gaps(random, shocked.size, *external[1:])
    return count, intensity


def _gaps(random, size, barrier, drift, volatility):
    rise, trend = math.log1p(barrier), drift - volatility**2 / 2
    if volatility == 0:
        return np.full(size, rise / trend)
    if abs(trend) < 1e-12:
        return levy.rvs(scale=(rise / volatility) ** 2, size=size, random_state=random)
    gaps = random.wald(rise / abs(trend), (rise / volatility) ** 2, size)
    return np.where(random.random(size) < math.exp(min(2 * rise * trend / volatility**2, 0)), gaps, np.inf)


def hit_by(time, rise, drift, volatility):
    """The chance that the log of the rate has risen by `rise`: the reflection principle."""
    trend, spread = drift - volatility**2 / 2, volatility * np.sqrt(time)
    mirror = 2 * rise * trend / volatility**2 + log_ndtr(-(trend * time + rise) / spread)
    return ndtr((trend * time - rise) / spread) + np.exp(mirror)


def mean_by_quadrature(horizon, lambda0, lambda_inf, beta, gamma, delta, barrier, drift, volatility):
    """E[N]: the paper's expected intensity, integrated by parts against the series for h."""
    decay, rise = beta - 1 / gamma, math.log1p(barrier)
    most = (max(drift, 0) * horizon + 9 * volatility * math.sqrt(horizon)) / rise + 2
    rises = rise * np.arange(1, most)

    def inflow(time):
        jumps = hit_by(time, rises, drift, volatility).sum()
        return (lambda0 + beta * lambda_inf * time + jumps / delta) * math.exp(-decay * (horizon - time))

    points = horizon * np.unique([*np.linspace(0, 1, 40)[1:-1], *(1 - 0.5 ** np.arange(6, 16))])
    return quad(inflow, 0, horizon, points=points, limit=2000, epsabs=0, epsrel=1e-11)[0]


def probabilities_on_a_grid(horizon, lambda0, lambda_inf, beta, gamma, *external, size, steps):
    """Every frequency in turn: Runge-Kutta for B, and a trapezoidal rule for the renewal equation."""
    z = np.exp(2j * np.pi * np.arange(size // 2 + 1) / size)
    times = np.linspace(0, horizon, 2 * steps + 1)

    def slope(_, state):
        b = state[: len(z)]
        return np.concatenate([1 - beta * b - z * gamma / (gamma + b), b])

    start = np.zeros(2 * len(z), complex)
    states = solve_ivp(slope, (0, horizon), start, "DOP853", times, rtol=1e-12, atol=1e-14).y.T
    b, integral = states[:, : len(z)], states[-1, len(z) :]
    values = np.exp(-lambda0 * b[-1] - beta * lambda_inf * integral)
    if external:
        delta, barrier, drift, volatility = external
        hit = np.concatenate([[0], hit_by(times[1:], math.log1p(barrier), drift, volatility)])
        fine, coarse = (_trapezoid(delta / (delta + b[::skip]), hit[::skip]) for skip in (1, 2))
        values *= (4 * fine - coarse) / 3
    return np.fft.irfft(values.conj(), size)


def _trapezoid(g, hit):
    masses = np.diff(hit)
    shared = (masses + np.append(masses[1:], 0)) / 2
    product = np.ones_like(g)
    for n in range(1, len(g)):
        known = 1 - hit[n] + masses[n - 1] / 2 + shared[: n - 1][::-1] @ product[1:n]
        product[n] = g[n] * known / (1 - g[n] * masses[0] / 2)
    return product[-1] / g[-1]
