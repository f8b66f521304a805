"""Five quarter ends of two reinsured lines of business, held against a separate calculation.

The triangles are rebuilt from a simulated ledger at each date, on annual accident years. Motor takes the
chain ladder's payments and has a quota share on all years. Liability has booked payments of its own and
quota shares on its old years only. The calculation follows the manual, and shares no code with the product.
"""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import xlriskadj

DATES = ["2025-12-31", "2026-03-31", "2026-06-30", "2026-09-30", "2026-12-31"]
FIRST_YEAR, QUARTER, LEVEL, TOLERANCE = 2018, 0.25, 0.75, 1e-9
LINES = ["Motor", "Liability"]
CORRELATION = pd.DataFrame([[1, 0.4], [0.4, 1]], index=pd.Index(LINES, name="risk"), columns=LINES)
MATURITIES = np.arange(1, 13)
PAYMENT_TIMES = MATURITIES - 0.5
GROUPS = pd.DataFrame(
    [
        ("Motor to 2023", "Motor", 2018, 2023, 0.3, np.nan),
        ("Motor 2024-25", "Motor", 2024, 2025, 0.3, np.nan),
        ("Motor 2026", "Motor", 2026, 2026, 0.3, np.nan),
        ("Liability to 2021", "Liability", 2018, 2021, 0.6, 0.93),
        ("Liability 2022-23", "Liability", 2022, 2023, 0.25, 1.05),
        ("Liability from 2024", "Liability", 2024, 2026, 0.0, 1.12),
    ],
    columns=["group", "line", "first origin", "last origin", "share", "loading"],
).set_index("group")


@cache
def ledger(line):
    """Return the accident year, the time and the amount of every payment on the line's claims."""
    seed, claims_a_year, delay, log_size = {"Motor": (1, 900, 0.9, 1), "Liability": (2, 400, 1.6, 2)}[line]
    random = np.random.default_rng(seed)
    accidents = random.uniform(FIRST_YEAR, 2027, claims_a_year * (2027 - FIRST_YEAR))
    accidents = np.repeat(accidents, 1 + random.poisson(2, len(accidents)))
    paid_at = accidents + random.gamma(1.3, delay, len(accidents))
    return accidents // 1, paid_at, random.lognormal(log_size, 1, len(accidents))


def origins(quarter):
    return np.arange(FIRST_YEAR, 2027 if quarter else 2026)


def groups_at(quarter):
    return GROUPS[GROUPS["first origin"] <= origins(quarter)[-1]]


def holds(group, quarter):
    first, last = GROUPS.loc[group, ["first origin", "last origin"]]
    return (origins(quarter) >= first) & (origins(quarter) <= last)


def spot_rates(quarter):
    level, slope = [(20, 1.0), (26, 0.7), (23, 1.2), (31, 0.4), (28, 0.9)][quarter]
    return (level + slope * MATURITIES) / 1000


def discount(quarter, times):
    """Discount on the quarter's curve, with a constant forward rate between whole years."""
    logs = MATURITIES * np.log1p(spot_rates(quarter))
    return np.exp(-np.interp(times, np.r_[0, MATURITIES], np.r_[0, logs]))


@cache
def triangle(line, quarter):
    """Build the cumulative paid triangle, with each diagonal a whole number of years before the closing."""
    accident_year, paid_at, amount = ledger(line)
    size = len(origins(quarter))
    paid = np.full((size, size), np.nan)
    for row, year in enumerate(origins(quarter)):
        for column in range(size - row):
            cut_off = 2026 + quarter * QUARTER - (size - 1 - row - column)
            paid[row, column] = amount[(accident_year == year) & (paid_at <= cut_off)].sum()
    return paid


@cache
def chain_ladder(line, quarter):
    """Return the completed square, and each step's sigma squared and volume."""
    square, variances, volumes = triangle(line, quarter).copy(), [], []
    for step in range(len(square) - 1):
        known = len(square) - 1 - step
        before, after = square[:known, step], square[:known, step + 1]
        factor = after.sum() / before.sum()
        if known > 1:
            variances.append(before @ (after / before - factor) ** 2 / (known - 1))
        else:
            variances.append(min(*variances[-2:], variances[-1] ** 2 / variances[-2]))
        volumes.append(before.sum())
        square[known:, step + 1] = square[known:, step] * factor
    return square, variances, volumes


def expected_payments(line, quarter):
    """Return the chain ladder's payments by origin and future year."""
    square = chain_ladder(line, quarter)[0]
    payments = np.zeros((len(square), len(MATURITIES)))
    for row in range(len(square)):
        payments[row, :row] = np.diff(square[row, -1 - row :])
    return payments


def mack_covariance(line, quarter, discounts, years_on):
    """Return the covariances of the origins' present values that remain after so many more diagonals."""
    square, variances, volumes = chain_ladder(line, quarter)
    payments, size = expected_payments(line, quarter), len(square)
    covariance = np.zeros((size, size))
    for step, (variance, volume) in enumerate(zip(variances, volumes, strict=True)):
        effect, amounts = np.zeros(size), square[:, step]
        for row in range(size - 1 - step, size):
            year = row + step - (size - 1)
            if year < years_on:
                volume += amounts[row]
            else:
                later = payments[row, year + 1 :] @ discounts[year + 1 :]
                effect[row] = discounts[year] + later / square[row, step + 1]
        covariance += variance * np.diag(effect**2 * amounts)
        covariance += variance / volume * np.outer(effect * amounts, effect * amounts)
    return covariance


def earned_weights(line, quarter, earned_by):
    """Weigh the origins by the part of their reserves that had occurred by the quarter `earned_by`."""
    newest = chain_ladder(line, quarter)[0][-1]
    paid, paid_a_year_on, ultimate = newest[0], newest[1], newest[-1]
    earned = min(2026 + earned_by * QUARTER - origins(quarter)[-1], 1)
    unpaid = max(earned * ultimate - paid, earned * (ultimate - paid_a_year_on))
    return np.r_[np.ones(len(newest) - 1), unpaid / (ultimate - paid)]


def booked_payments(group, quarter):
    """Book the earned payments of the chain ladder, loaded and tilted if the group has a loading."""
    line, loading = GROUPS.loc[group, ["line", "loading"]]
    weights = earned_weights(line, quarter, quarter) * holds(group, quarter)
    payments = weights @ expected_payments(line, quarter)
    return payments if np.isnan(loading) else payments * (loading + 0.02 * quarter + 0.03 * MATURITIES)


def lognormal_ra(mean, deviation):
    sigma = np.sqrt(np.log1p((deviation / mean) ** 2))
    return mean * np.expm1(norm.ppf(LEVEL) * sigma - sigma**2 / 2)


def stand_alone(quarter, discounts, earned_by, elapsed, net):
    """Return each group's share of its line's RA, after `elapsed` years of expected run-off.

    Within a year a group's share of the error falls in a straight line, and the RA keeps its ratio to the
    error. The ratio of booked to chain ladder payments is struck on the discount factors in use.
    """
    amounts = {}
    for line, groups in groups_at(quarter).groupby("line"):
        reserves = expected_payments(line, quarter) @ discounts
        weights = []
        for group, share in groups["share"].items():
            held = holds(group, quarter)
            reserve = (held * earned_weights(line, quarter, quarter)) @ reserves
            scale = booked_payments(group, quarter) @ discounts / reserve
            weights.append(held * earned_weights(line, quarter, earned_by) * scale * (1 - share * net))
        total, errors = np.sum(weights, axis=0), []
        for years_on in (0, 1):
            with_total = weights @ mack_covariance(line, quarter, discounts, years_on) @ total
            errors.append(with_total / np.sqrt(with_total.sum()))
        ra_per_error = lognormal_ra(total @ reserves, errors[0].sum()) / errors[0].sum()
        amounts.update(
            zip(groups.index, ra_per_error * ((1 - elapsed) * errors[0] + elapsed * errors[1]), strict=True)
        )
    return pd.Series(amounts).reindex(GROUPS.index, fill_value=0.0)


def euler(amounts):
    by_line = amounts.groupby(GROUPS["line"]).sum()
    marginal = CORRELATION @ by_line
    return amounts * GROUPS["line"].map(marginal) / np.sqrt(by_line @ marginal)


def valuation(quarter, discounts=None, earned_by=None, elapsed=0.0):
    """Return the booked RA and the stand-alone RA behind it, both gross and ceded by group."""
    discounts = discount(quarter, PAYMENT_TIMES) if discounts is None else discounts
    earned_by = quarter if earned_by is None else earned_by
    alone, net = (stand_alone(quarter, discounts, earned_by, elapsed, net) for net in (False, True))
    gross, given_up = euler(alone), (alone - net) * (GROUPS["share"] > 0)
    ceded = (gross * given_up / alone).fillna(0)
    ceded += (gross.sum() - euler(net).sum() - ceded.sum()) * given_up / given_up.sum()
    lines = GROUPS["line"]
    relief = (alone - net).groupby(lines).transform("sum")
    ceded_alone = relief * given_up / given_up.groupby(lines).transform("sum")
    return pd.concat({"gross": gross, "ceded": ceded}), pd.concat({"gross": alone, "ceded": ceded_alone})


@cache
def expected_movement(quarter):
    """Work out every step and line of the movement up to this quarter, by side and group."""
    last = quarter - 1
    growth = 1 / discount(last, QUARTER)
    opening = valuation(last)[0]
    run_off = valuation(last, discount(last, PAYMENT_TIMES) * growth, elapsed=QUARTER)[0]
    on_new_curve = valuation(last, discount(quarter, PAYMENT_TIMES - QUARTER), elapsed=QUARTER)[0]
    old_claims, old_claims_alone = valuation(quarter, earned_by=last)
    closing, closing_alone = valuation(quarter)
    incurred = (closing * (1 - old_claims_alone / closing_alone)).fillna(0)
    return {
        "opening": opening,
        "steps.incurred": incurred,
        "steps.accretion": opening * (growth - 1),
        "steps.release": run_off - opening * growth,
        "steps.rates": on_new_curve - run_off,
        "steps.estimates": old_claims - on_new_curve,
        "steps.diversification": closing - incurred - old_claims,
        "current_service": incurred + run_off - opening * growth,
        "finance": opening * (growth - 1) + on_new_curve - run_off,
        "past_service": closing - incurred - on_new_curve,
        "closing": closing,
    } | dict.fromkeys(["new_business", "future_service", "exchange"], 0 * closing)


def tables(quarter):
    groups = groups_at(quarter).reset_index()
    groups["last origin"] = groups["last origin"].clip(upper=origins(quarter)[-1])
    treaties = groups[groups["share"] > 0].assign(treaty=lambda rows: "QS " + rows["group"])
    cells = [
        (line, FIRST_YEAR + row, 12 * column + (3 * quarter or 12), amount)
        for line in LINES
        for (row, column), amount in np.ndenumerate(triangle(line, quarter))
        if not np.isnan(amount)
    ]
    flows = [
        (group, period, amount)
        for group in groups.dropna(subset="loading")["group"]
        for period, amount in enumerate(np.trim_zeros(booked_payments(group, quarter), "b"), start=1)
    ]
    method = {"method": "confidence level", "measure": "var", "level": LEVEL, "timing": "middle"}
    return {
        "Settings": {"valuation date": DATES[quarter], **method},
        "Triangles": pd.DataFrame(cells, columns=["triangle", "origin", "development", "amount"]),
        "CashFlows": pd.DataFrame(flows, columns=["group", "period", "amount"]),
        "Curve": pd.DataFrame({"maturity": MATURITIES, "rate": spot_rates(quarter)}),
        "Groups": groups[["group", "first origin", "last origin"]],
        "Risks": groups[["group"]].assign(risk=groups["line"], basis="triangle", triangle=groups["line"]),
        "Correlation": CORRELATION,
        "Treaties": treaties[["treaty", "share"]].assign(type="quota share"),
        "Cessions": treaties[["treaty", "group"]],
    }


@cache
def closed(quarter):
    return xlriskadj.close(tables(quarter), prior=closed(quarter - 1) if quarter else None)


@pytest.mark.parametrize("side", ["gross", "ceded"])
@pytest.mark.parametrize("quarter", range(1, 5), ids=DATES[1:])
def test_every_line_of_the_movement_agrees_with_the_separate_calculation(quarter, side):
    """Each step and line agrees for each group. A group without reinsurance cedes nothing."""
    expected = pd.DataFrame(expected_movement(quarter)).loc[side]
    reported = closed(quarter).movement.set_index(["side", "group"]).loc[side, expected.columns]
    if side == "ceded":
        reported = reported.reindex(GROUPS.index, fill_value=0.0)
    pd.testing.assert_frame_equal(reported, expected, check_like=True, rtol=0, atol=TOLERANCE)


@pytest.mark.parametrize("side", ["gross", "ceded"])
def test_an_allocation_key_leaves_the_total_of_claims_incurred_as_it_is(side):
    last, today = (tables(quarter) for quarter in (0, 1))
    for given in (last, today):
        given["Settings"]["allocation"] = "present value"
    movement = xlriskadj.close(today, prior=xlriskadj.close(last)).movement.set_index("side").loc[side]
    assert movement["steps.incurred"].sum() == pytest.approx(
        expected_movement(1)["steps.incurred"][side].sum()
    )


def test_the_earned_part_of_an_open_year_is_marked_as_approximate():
    assert {row["ra_by"] for row in closed(1).json["approximations"]} == {"earned part of an origin"}
    assert {row["ra_by"] for row in closed(4).json["approximations"]} == {None}
    assert "current_service" in {entry["line"] for entry in closed(4).json["approximate_lines"]}
