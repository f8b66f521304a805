"""Weights by origin, against Mack's (1993) covariances as `tests.support.ledger` works them out."""

import datetime as dt
import math

import numpy as np
import pytest

from tests.support.claims import on_triangle
from tests.support.closing import as_book, by_group, close, curve, flows, grids, refusal
from tests.support.ledger import (
    earned_weights,
    ledger,
    ledger_on_macks_model,
    lognormal_var,
    mack,
    rows,
    triangle,
    weighted_ra,
)
from xlriskadj.closing.reading import read_closing
from xlriskadj.closing.valuation.booking import book

MOTOR, CAPPED = ledger(1), ledger(1, cap=2.5)
ON_MACKS_MODEL = [ledger_on_macks_model(seed) for seed in range(5)]
ORIGINS, AGES, AMOUNTS = triangle(MOTOR, "2025-12-31")
NET = triangle(CAPPED, "2025-12-31")[2]
_, RESERVES, COVARIANCE = mack(AMOUNTS)
IS_NEW = np.arange(10) == 9
YEARS = {
    "Triangles": rows(ORIGINS, AGES, AMOUNTS),
    "Groups": [{"group": "Old", "last origin": 2024}, {"group": "New", "first origin": 2025}],
    "Risks": [on_triangle("Old"), on_triangle("New")],
}
COC = {"method": "cost of capital", "coc rate": 0.06}
JUNE = {"valuation date": "2026-06-30"}
AT_JUNE = triangle(MOTOR, "2026-06-30")
INTERIM = {"Triangles": rows(*AT_JUNE), "Risks": [on_triangle()]}


def quota_share(share, *groups):
    return {
        "Treaties": [{"treaty": "Q", "type": "quota share", "share": share}],
        "Cessions": [{"treaty": "Q", "group": group} for group in groups],
    }


@pytest.mark.parametrize("date", ["2026-03-31", "2026-06-30", "2026-09-30"])
def test_annual_origins_give_about_the_ra_of_quarterly_ones(date):
    """One triangle's sigmas are too noisy to show it, so the RAs of five ledgers are added up."""

    def total(origin_months):
        ra = 0.0
        for payments in ON_MACKS_MODEL:
            tables = {
                "Triangles": rows(*triangle(payments, date, origin_months, 3)),
                "Risks": [on_triangle()],
            }
            ra += book(read_closing(as_book(grids({"valuation date": date}, **tables)))).gross.sum()
        return ra

    assert total(12) == pytest.approx(total(3), rel=0.15)


@pytest.mark.parametrize(
    ("origin", "development"),
    [
        (int, lambda year, column: 6 + 12 * column),
        (int, lambda year, column: 0.5 + column),
        (int, lambda year, column: 2 + 4 * column),
        (int, lambda year, column: dt.date(year + column, 6, 30)),
        (int, lambda year, column: f"{year + column}Q2"),
        (int, lambda year, column: f"{year + column}-06"),
        (lambda year: year - 2015, lambda year, column: 6 + 12 * column),
        (lambda year: dt.date(year, 1, 1), lambda year, column: dt.date(year + column, 6, 30)),
        (lambda year: dt.date(year, 12, 31), lambda year, column: dt.date(year + column, 6, 30)),
    ],
)
def test_the_first_age_is_read_from_ages_and_dates(origin, development):
    labelled = [
        x | {"origin": origin(x["origin"]), "development": development(x["origin"], x["development"] // 12)}
        for x in INTERIM["Triangles"]
    ]
    summary = close(JUNE, **INTERIM | {"Triangles": labelled})
    expected = weighted_ra(AT_JUNE[2], earned_weights(AT_JUNE[2], 0.5))
    assert (summary["total"]["ra"], summary["warnings"]) == (pytest.approx(expected), [])


@pytest.mark.parametrize("day", [(1, 1), (12, 31)])
def test_a_whole_year_may_be_labelled_by_either_end(day):
    labelled = [
        x
        | {
            "origin": dt.date(x["origin"], *day),
            "development": dt.date(x["origin"] + x["development"] // 12 - 1, *day),
        }
        for x in YEARS["Triangles"]
    ]
    found = close(Triangles=labelled, Risks=[on_triangle()])["total"]["ra"]
    assert found == pytest.approx(weighted_ra(AMOUNTS, np.ones(10)))


@pytest.mark.parametrize("share", [0.4, "40%"])
def test_an_earned_share_may_be_stated(share):
    found = close(JUNE, **INTERIM, Earned=[{"origin": 2026, "earned": share}])["total"]["ra"]
    assert found == pytest.approx(weighted_ra(AT_JUNE[2], earned_weights(AT_JUNE[2], 0.4)))


@pytest.mark.parametrize(
    ("row", "words"),
    [({"origin": 2026, "earned": 40}, "Earned!B2"), ({"origin": 2027, "earned": 0.4}, "no origin 2027")],
)
def test_a_faulty_earned_share_is_refused(row, words):
    assert words in refusal(JUNE, **INTERIM, Earned=[row])


def test_a_share_below_what_is_paid_is_flagged():
    summary = close(JUNE, **INTERIM, Earned=[{"origin": 2026, "earned": 0.01}])
    assert "paid too much to be only 1.0% earned" in summary["warnings"][0]
    assert summary["total"]["best_estimate"] > mack(AT_JUNE[2])[1][:-1].sum()


@pytest.mark.parametrize(
    "own",
    [
        {"Earned": [{"origin": 2025, "earned": 5200.0}, {"origin": 2026, "earned": 2700.0}]},
        {"Earned": [{"origin": year, "earned": 45.2} for year in (2024, 2025, 2026)]},
        {"Earned": [{"year": 2025, "premium": 0.9}]},
        {"Earner": [{"name": "A"}]},
        {"Triangles": rows(*AT_JUNE, kind="direct")},
        {"Triangles": rows(*AT_JUNE, **{"kind of business": "direct"})},
    ],
)
def test_the_users_own_sheet_or_column_is_passed_over(own):
    assert close(JUNE, **INTERIM | own)["total"] == close(JUNE, **INTERIM)["total"]


def test_booked_flows_and_a_quota_share_weigh_their_own_origins():
    booked = flows("Old", [1.3 * RESERVES[:9].sum() / 6] * 6) + flows("New", [0.9 * RESERVES[9] / 6] * 6)
    summary = close(**YEARS, CashFlows=booked, **quota_share(0.6, "Old"))
    weights = np.where(IS_NEW, 0.9, 1.3)
    gross, net = (weighted_ra(AMOUNTS, x) for x in (weights, weights * np.where(IS_NEW, 1, 0.4)))
    assert (summary["total"]["ra"], summary["total"]["net_ra"]) == pytest.approx((gross, net))
    assert by_group(summary, "ceded_ra") == pytest.approx({"Old": gross - net, "New": 0})


@pytest.mark.parametrize("horizon", ["lifetime", "one year"])
@pytest.mark.parametrize("settings", [{}, {"measure": "tvar"}, COC])
@pytest.mark.parametrize(("ceded", "kept"), [("Old", "New"), ("New", "Old")])
def test_years_that_are_ceded_in_full_leave_the_ra_of_the_others_alone(settings, horizon, ceded, kept):
    settings, rates = settings | {"horizon": horizon}, curve([0.03] * 9)
    net = close(settings, Curve=rates, **YEARS, **quota_share(1, ceded))["total"]["net_ra"]
    alone = by_group(close(settings | {"diversification": "group"}, Curve=rates, **YEARS))[kept]
    assert net == pytest.approx(alone)


@pytest.mark.parametrize(
    ("settings", "margin"), [({"ceded ra": "proportional"}, None), ({"method": "margins"}, 50)]
)
def test_a_method_that_cedes_in_proportion_keeps_the_treatys_share(settings, margin):
    risks = [on_triangle(name, margin=margin) for name in ("Old", "New")]
    summary = close(settings, **YEARS | {"Risks": risks}, **quota_share(0.6, "Old"))
    assert by_group(summary, "ceded_ra") == pytest.approx({"Old": 0.6 * by_group(summary)["Old"], "New": 0})


def under_excess_of_loss(gross, net, **more):
    return {
        "Triangles": gross + net,
        "Risks": [on_triangle(**{"net triangle": "Net"} | more)],
        "Treaties": [{"treaty": "XL", "type": "excess of loss"}],
        "Cessions": [{"treaty": "XL", "group": "Motor"}],
    }


def test_an_excess_of_loss_on_some_years_that_takes_a_share_is_that_quota_share():
    tables = YEARS | {
        "Triangles": YEARS["Triangles"] + rows(ORIGINS, AGES, 0.7 * AMOUNTS, "Net"),
        "Risks": [on_triangle("Old"), on_triangle("New", **{"net triangle": "Net"})],
        "Treaties": [{"treaty": "XL", "type": "excess of loss"}],
        "Cessions": [{"treaty": "XL", "group": "New"}],
    }
    assert close(**tables)["total"]["net_ra"] == pytest.approx(weighted_ra(AMOUNTS, np.where(IS_NEW, 0.7, 1)))


def test_a_booked_net_best_estimate_scales_the_net_triangle():
    def tables(amount):
        net = rows(ORIGINS, AGES, NET, "Net")
        return under_excess_of_loss(YEARS["Triangles"], net, **{"net best estimate": amount})

    total = close(**tables(1.1 * mack(NET)[1].sum()))["total"]
    expected = weighted_ra(AMOUNTS, np.ones(10)), weighted_ra(NET, np.full(10, 1.1))
    assert (total["ra"], total["net_ra"]) == pytest.approx(expected)
    assert "above the gross best estimate" in refusal(**tables(1.01 * RESERVES.sum()))
    alone = [on_triangle(**{"net best estimate": 10})]
    assert 'goes with a "net triangle"' in refusal(Triangles=YEARS["Triangles"], Risks=alone)


def test_an_old_year_with_no_reserve_is_measured_on_the_nearest_that_has_one():
    groups = [{"group": "Old", "last origin": 2017}, {"group": "New", "first origin": 2018}]
    summary = close(**YEARS | {"Groups": groups}, CashFlows=flows("Old", [30, 10]))
    nearest = int(np.flatnonzero(RESERVES > 0)[0])
    weights = 1 + np.eye(10)[nearest] * 40 / RESERVES[nearest]
    assert summary["total"]["ra"] == pytest.approx(weighted_ra(AMOUNTS, weights))
    assert f"approximated by that of origin {ORIGINS[nearest]}" in " ".join(summary["warnings"])


def with_case_reserves(amounts):
    """Case reserves hold two thirds of what the chain ladder has yet to pay."""
    latest, reserves, _ = mack(amounts)
    return amounts + 2 / 3 * ((latest + reserves)[:, None] - amounts)


INCURRED = rows(ORIGINS, AGES, with_case_reserves(AMOUNTS), kind="incurred")
PAYMENTS = np.array([2000, 1000, 400, 150, 50, 20.0])
BOOKED = {"CashFlows": flows("Motor", PAYMENTS), "Curve": curve([0.03] * 9)}
VALUE = PAYMENTS @ 1.03 ** -np.arange(1, 7.0)


def incurred_ra(amounts, mean):
    return lognormal_var(mean, math.sqrt(mack(with_case_reserves(amounts))[2].sum()) * VALUE / PAYMENTS.sum())


@pytest.mark.parametrize("settings", [{}, COC, COC | {"horizon": "one year"}])
def test_groups_add_up_to_their_incurred_triangle(settings):
    cash = flows("Old", 0.4 * PAYMENTS) + flows("New", 0.6 * PAYMENTS)
    parts = close(settings, **YEARS | BOOKED | {"Triangles": INCURRED, "CashFlows": cash})["total"]["ra"]
    assert parts == pytest.approx(
        close(settings, Triangles=INCURRED, Risks=[on_triangle()], **BOOKED)["total"]["ra"]
    )


def test_an_incurred_triangle_is_discounted_and_takes_its_means_as_booked():
    net = rows(ORIGINS, AGES, with_case_reserves(NET), "Net", kind="Incurred")
    total = close(**under_excess_of_loss(INCURRED, net, **{"net best estimate": 2500}), **BOOKED)["total"]
    assert (total["ra"], total["net_ra"]) == pytest.approx(
        (incurred_ra(AMOUNTS, VALUE), incurred_ra(NET, 2500))
    )
    assert "(net best estimate): is blank" in refusal(**under_excess_of_loss(INCURRED, net), **BOOKED)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"CashFlows": None}, "its booked payments in CashFlows"),
        ({"CashFlows": flows("Motor", -PAYMENTS)}, "as positive amounts"),
        ({"Triangles": [x | {"kind": "incured"} for x in INCURRED]}, 'Enter "paid" or "incurred"'),
        ({"Triangles": [INCURRED[0] | {"kind": "paid"}, *INCURRED[1:]]}, "Keep one"),
        (under_excess_of_loss(INCURRED, rows(ORIGINS, AGES, NET, "Net")), 'the same "kind"'),
        (
            {
                "Triangles": INCURRED + rows(ORIGINS, AGES, NET, "Fire"),
                "Risks": [on_triangle(), on_triangle(triangle="Fire", risk="fire")],
            },
            "Give each its own group",
        ),
    ],
)
def test_a_fault_of_an_incurred_triangle_is_named(tables, words):
    assert words in refusal(**{"Triangles": INCURRED, "Risks": [on_triangle()]} | BOOKED | tables)
