"""A simulated ledger of claim payments, the triangles that a system would build from it, and Mack's sums."""

import math

import numpy as np
from scipy import stats

FIRST_YEAR, YEARS = 2016, 12


def ledger(seed, cap=math.inf, claims_a_month=150):
    """Payments by month of occurrence and of payment. Each claim is paid once, within six years."""
    rng, months = np.random.default_rng(seed), 12 * YEARS
    occurred = rng.uniform(0, months, rng.poisson(claims_a_month * months))
    paid = occurred + np.minimum(rng.gamma(1.5, 10, len(occurred)), 71)
    amounts = np.minimum(rng.lognormal(0, 0.8, len(occurred)), cap)
    payments = np.zeros((months, months + 72))
    np.add.at(payments, (occurred.astype(int), paid.astype(int)), amounts)
    return payments


def ledger_on_macks_model(seed):
    """The same array, where each quarter's claims develop by the quarter just as Mack (1993) assumes."""
    rng, quarters = np.random.default_rng(seed), np.arange(4 * YEARS)
    pattern = stats.gamma.cdf(3 * np.arange(24) + 1.5, 1.2, scale=10)
    paid = rng.gamma(100, 6 * pattern[0], len(quarters))
    payments = np.zeros((12 * YEARS, 12 * YEARS + 72))
    payments[3 * quarters, 3 * quarters] = paid
    for age, factor in enumerate(pattern[1:] / pattern[:-1], 1):
        more = rng.gamma(paid * (factor - 1) / 2, 2)
        payments[3 * quarters, 3 * (quarters + age)] = more
        paid = paid + more
    return payments


def triangle(payments, date, origin_months=12, step=12):
    """The origins' labels, the ages in months and the cumulative amounts, at a month's end."""
    now = 12 * (int(date[:4]) - FIRST_YEAR) + int(date[5:7])
    starts, ages = range(0, now, origin_months), range((now - 1) % step + 1, 85, step)
    amounts = np.array(
        [
            [
                payments[at : at + origin_months, : at + age].sum() if at + age <= now else np.nan
                for age in ages
            ]
            for at in starts
        ]
    )
    years = [FIRST_YEAR + at // 12 for at in starts]
    quarters = [f"{year}Q{at % 12 // 3 + 1}" for year, at in zip(years, starts, strict=True)]
    return years if origin_months == 12 else quarters, list(ages), amounts


def rows(origins, ages, amounts, name="Motor", **more):
    """The rows of `Triangles`."""
    return [
        {
            "triangle": name,
            "origin": origins[i],
            "development": ages[j],
            "amount": float(amounts[i, j]),
            **more,
        }
        for i, j in np.argwhere(np.isfinite(amounts)).tolist()
    ]


def mack(amounts):
    """Each origin's latest amount and reserve, and their covariances, by Mack's (1993) formulas."""
    last = np.isfinite(amounts).sum(axis=1) - 1
    factors, variances, volumes = [], [], []
    for j in range(amounts.shape[1] - 1):
        before, after = amounts[last > j, j], amounts[last > j, j + 1]
        factors.append(after.sum() / before.sum())
        volumes.append(before.sum())
        if len(before) > 1:
            variances.append((before * (after / before - factors[j]) ** 2).sum() / (len(before) - 1))
        else:
            variances.append(min(variances[-1] ** 2 / variances[-2], *variances[-2:]))
    latest = amounts[np.arange(len(amounts)), last]
    ultimates = latest * [math.prod(factors[j:]) for j in last]
    covariance = np.zeros((len(amounts), len(amounts)))
    for j, (factor, variance, volume) in enumerate(zip(factors, variances, volumes, strict=True)):
        to_come = ultimates * (last <= j)
        process = np.diag(to_come * math.prod(factors[j:]))
        covariance += variance / factor**2 * (process + np.outer(to_come, to_come) / volume)
    return latest, ultimates - latest, covariance


def earned_weights(amounts, earned):
    """The weights of the origins when the newest is only so far earned."""
    latest, reserves, _ = mack(amounts)
    newest = (earned * (latest[-1] + reserves[-1]) - latest[-1]) / reserves[-1] if earned else 0.0
    return np.append(np.ones(len(amounts) - 1), newest)


def lognormal_var(mean, error, level=0.75):
    variance = math.log1p((error / mean) ** 2)
    return stats.lognorm.ppf(level, math.sqrt(variance), scale=mean * math.exp(-variance / 2)) - mean


def weighted_ra(amounts, weights, level=0.75):
    """The undiscounted RA of a weighted sum of the origins."""
    _, reserves, covariance = mack(amounts)
    return lognormal_var(weights @ reserves, math.sqrt(weights @ covariance @ weights), level)
