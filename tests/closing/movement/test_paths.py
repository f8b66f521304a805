"""A row's expected path. Next year's inputs are projected again, by `life_model`, and never sliced."""

import numpy as np
import pytest
from scipy import stats

from tests.support import life_model as model
from tests.support.closing import close, curve, flows, rates, refusal, report, stress

RATIO = stats.norm.ppf(0.75) / stats.norm.ppf(0.995)
NEXT_YEAR = {"valuation date": "2026-12-31"}
FACTORS = 1.025 ** -np.arange(61.0)
ANNUITIES = [model.Policy("annuity", age, 105 - age, 1e3, 50) for age in (65, 78)]
TERM = [model.term_policy(45, 15, 1e5, 200, loading=2.0)]
SAVINGS = [model.Policy("savings", 50, 12, 1e4, 100, 0.045)]


def book(policies, *runs, in_force=False, **more):
    outflows, inflows, count = model.project(policies)
    cash, counts = flows("A", outflows) + flows("A", -inflows), {"base": count}
    for run in runs:
        cash += flows("A", model.net_flows(policies, model.STRESSES[run]), run)
        counts[run] = model.project(policies, model.STRESSES[run])[2]
    row = {"group": "A", "risk": "lapse", "basis": "stress", "runs": "; ".join(runs), **more}
    wide = [{"group": "A", "run": run, **dict(enumerate(x.tolist(), 1))} for run, x in counts.items()]
    return {
        "CashFlows": cash,
        "Risks": [row],
        "Curve": curve([0.025] * 60),
        "InForce": wide if in_force else None,
    }


def projections(losses):
    return [{"group": "A", "risk": "lapse", "period": k, "loss": float(x)} for k, x in enumerate(losses, 1)]


def a_year(policies, *runs, settings=None, **more):
    last = report(settings, **book(policies, *runs, **more))
    return last.summary, close(
        (settings or {}) | NEXT_YEAR, last, **book(model.survivors(policies), *runs, **more)
    )


@pytest.mark.parametrize(
    ("policies", "run", "worst"),  # The manual's worst errors, as shares of the opening RA.
    [
        (ANNUITIES, "mortality down", 0.023),
        (TERM, "mortality up", 0.006),
        (TERM, "lapse up", 0.304),
        (TERM, "mass lapse", 0.2),
        (TERM, "catastrophe", 0.261),
        (SAVINGS, "lapse down", 0.104),
    ],
)
def test_the_estimate_releases_about_the_right_amount_and_says_that_it_is_one(policies, run, worst):
    first, second = a_year(policies, run)
    (found,) = second["movement"]["gross"]
    assert found["current_service"] < 0
    assert abs(found["future_service"]) < worst * found["opening"]
    assert found["current_service"] == pytest.approx(first["run_off"][0]["release"])
    assert 'run-off of these rows is an estimate: lapse risk of "A"' in first["warnings"][-1]
    assert "release of these rows is an estimate" in second["warnings"][0]


@pytest.mark.parametrize(
    "settings", [{}, {"method": "cost of capital", "coc rate": 0.06}, {"horizon": "lifetime"}]
)
@pytest.mark.parametrize(
    ("policies", "runs"), [(TERM, ["lapse up", "lapse down"]), (SAVINGS, ["lapse down"])]
)
def test_in_force_is_exact_for_a_lasting_stress_on_like_policies(policies, runs, settings):
    first, second = a_year(policies, *runs, settings=settings, in_force=True)
    assert second["movement"]["gross"][0]["future_service"] == pytest.approx(0, abs=1e-7)
    assert first["run_off"][0]["closing"] == pytest.approx(second["total"]["ra"])
    assert second["warnings"] == []


def test_in_force_does_not_release_a_mass_lapse_in_its_first_year():
    _, second = a_year(TERM, "mass lapse", in_force=True)
    (found,) = second["movement"]["gross"]
    assert abs(found["future_service"]) < 0.01 * found["opening"]
    assert "as a one-off does" in second["warnings"][0]


def test_capital_is_held_for_a_stress_that_gives_a_loss_only_later():
    cash = flows("A", [100, 100]) + flows("A", [70, 120], "up")
    row = {"group": "A", "risk": "lapse", "basis": "stress", "runs": "up"}
    tables = {"CashFlows": cash, "Risks": [row], "Projections": projections([-10, 20])}
    assert close({"method": "cost of capital"}, **tables)["total"]["ra"] == pytest.approx(0.06 * 20)
    assert close(**tables)["run_off"][0]["closing"] == pytest.approx(20 * RATIO)


def test_projections_come_before_a_driver_and_are_scaled_to_the_rows_own_loss():
    tables = {"CashFlows": flows("A", [100, 100]), "Risks": [stress("A", "lapse", 50, driver="outflows")]}
    summary = close(Projections=projections([100, 80]), **tables)
    assert summary["run_off"][0]["closing"] == pytest.approx(40 * RATIO)
    assert "is 100, but the row's own is 50" in summary["warnings"][0]


def test_projections_give_a_rates_row_its_shape():
    summary = close(
        CashFlows=flows("A", [100, 100]), Risks=[rates("A", "lapse", 0.02)], Projections=projections([5, 4])
    )
    assert summary["run_off"][0]["closing"] == pytest.approx(0.8 * summary["total"]["ra"])
    assert summary["warnings"] == []


def test_a_release_that_raises_the_ra_is_flagged_only_on_a_path_that_is_approximated():
    def warnings(**path):
        tables = {"CashFlows": flows("A", [100, 100]), "Risks": [stress("A", "lapse", 50, driver="size")]}
        last = report(**tables | path)
        summary = close(NEXT_YEAR, last, CashFlows=flows("A", [100]), Risks=[stress("A", "lapse", 80)])
        assert summary["movement"]["gross"][0]["current_service"] == pytest.approx(30 * RATIO)
        return summary["warnings"]

    assert warnings(Projections=projections([50, 80])) == []
    drivers = [{"group": "A", "period": 1, "size": 5}, {"group": "A", "period": 2, "size": 8}]
    assert 'release raises the RA of "A"' in warnings(Drivers=drivers)[0]


@pytest.mark.parametrize(
    ("tables", "cell", "words"),
    [
        (
            {"InForce": [{"group": "A", "run": x, 1: 3} for x in ("base", "up")]},
            "InForce!A2",
            "period 2 to 3",
        ),
        ({"Projections": projections([30, 20, 10, 5])}, "Projections!A2", "runs past the 3 periods"),
        ({"Projections": projections([0, 20, 10])}, "Projections!A2", "period 1 is not above zero"),
        (
            {"Projections": [x | {"risk": "lapses"} for x in projections([3, 2, 1])]},
            "Projections!B2",
            '"lapse"',
        ),
        (
            {"Projections": [x | {"group": "B"} for x in projections([3, 2, 1])]},
            "Projections!A2",
            "not known",
        ),
        ({"InForce": [{"group": "A", "run": "up", 1: 3, 2: 2, 3: 1}]}, "InForce!A2", "no base run"),
        ({"InForce": [{"group": "A", "run": "upp", 1: 3, 2: 2, 3: 1}]}, "InForce!B2", 'Did you mean "up"'),
    ],
)
def test_a_faulty_path_is_refused(tables, cell, words):
    row = {"group": "A", "risk": "lapse", "basis": "stress", "runs": "up"}
    message = refusal(CashFlows=flows("A", [100] * 3) + flows("A", [110] * 3, "up"), Risks=[row], **tables)
    assert cell in message
    assert words in message


def dated(group, amounts, run=None):
    return [{"group": group, "run": run, "date": date, "amount": amount} for date, amount in amounts.items()]


def test_dated_flows_release_a_one_year_contract_evenly():
    last = None
    for quarter, date in enumerate(["2025-12-31", "2026-03-31", "2026-06-30", "2026-09-30", "2026-12-31"]):
        left = 1 - quarter / 4
        cash = dated("A", {"2026-12-31": 1000 * left}) + dated("A", {"2026-12-31": 1400 * left}, "up")
        row = {"group": "A", "risk": "mortality", "basis": "stress", "runs": "up"}
        last = report({"valuation date": date}, last, CashFlows=cash, Risks=[row])
        assert last.summary["warnings"] == []
        if quarter:
            (found,) = last.summary["movement"]["gross"]
            assert (found["current_service"], found["future_service"]) == pytest.approx((-100 * RATIO, 0))


def test_a_short_first_period_shortens_the_first_shock():
    summary = close(CashFlows=dated("A", {"2026-03-31": 100}), Risks=[rates("A", "lapse", 0.2)])
    assert summary["total"]["ra"] == pytest.approx(
        stats.lognorm(0.1, scale=100 * np.exp(-0.005)).ppf(0.75) - 100
    )


def test_a_groups_cost_of_capital_does_not_depend_on_another_groups_dates():
    cash = dated("A", {"2026-09-30": 100, "2027-09-30": 100}) + dated("B", {"2026-02-14": 5, "2027-02-14": 5})
    risks, chosen = (
        [stress(name, "lapse", 100) for name in "AB"],
        {"method": "cost of capital", "coc rate": 0.06},
    )
    summary = close(chosen, CashFlows=cash, Risks=risks, Curve=curve([0.03] * 2))
    later = 100 / 1.03 / (1.03**-0.75 + 1.03**-1.75)
    assert summary["groups"][0]["ra"] == pytest.approx(0.06 * (0.75 * 100 / 1.03**0.75 + later / 1.03**1.75))
    first, second = (x for x in summary["run_off"] if x["group"] == "A")
    assert (first["date"], first["closing"], second["closing"]) == (
        "2026-09-30",
        pytest.approx(0.06 * later / 1.03),
        0,
    )


@pytest.mark.parametrize(
    ("amounts", "words"),
    [({"2025-09-30": 1}, "is before 2025-12-31"), ({"2026-12-31": 1, "2028-12-31": 1}, "no flow between")],
)
def test_faulty_dates_are_refused(amounts, words):
    assert words in refusal(CashFlows=dated("A", amounts), Risks=[rates("A", "lapse", 0.02)])


@pytest.mark.parametrize("method", ["confidence level", "cost of capital"])
def test_an_expired_group_needs_no_driver_and_no_row(method):
    cash = flows("A", [100]) + flows("B", [0]) + flows("C", [0])
    summary = close(
        {"method": method}, CashFlows=cash, Risks=[stress("A", "lapse", 50), stress("B", "lapse", 0)]
    )
    assert summary["total"]["ra"] == pytest.approx(50 * (RATIO if method == "confidence level" else 0.06))


@pytest.mark.parametrize(
    "path",
    [
        [{"period": 1, "loss": 90}, {"period": 4, "loss": 30}],
        [{"period": 4, "loss": 30}],
        [{1: 90, 4: 30}],
        [{1: 90, 2: None, 3: None, 4: 30, 5: None}],
    ],
    ids=["long", "without today", "wide", "wide with blanks"],
)
def test_projections_at_some_periods_run_in_straight_lines_to_zero(path):
    tables = {"CashFlows": flows("A", [100] * 5), "Risks": [stress("A", "lapse", 90)]}
    last = report(Projections=[{"group": "A", "risk": "lapse", **row} for row in path], **tables)
    balances = [period["opening"] for period in last.summary["run_off"]]
    assert balances == pytest.approx(RATIO * np.array([90, 70, 50, 30, 15]))
    found = close(NEXT_YEAR, last, **tables)["movement"]["gross"][0]
    assert found["current_service"] == pytest.approx(-20 * RATIO)


def test_a_blank_loss_in_a_long_table_of_projections_is_still_refused():
    path = projections([30, 20, 10])
    path[1]["loss"] = None
    assert "Projections!D3" in refusal(
        CashFlows=flows("A", [9] * 3), Risks=[stress("A", "lapse", 30)], Projections=path
    )
