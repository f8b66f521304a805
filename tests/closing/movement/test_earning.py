"""Quarter after quarter on annual origins, against the sums in `tests.support.ledger`."""

import itertools

import numpy as np
import pytest

import xlriskadj
from tests.support.claims import on_triangle
from tests.support.closing import curve, flows, report, stress
from tests.support.ledger import earned_weights, ledger, mack, rows, triangle, weighted_ra
from xlriskadj.reports.xlsx import workbook_bytes

MOTOR, CAPPED = ledger(1), ledger(1, cap=2.5)
DATES = ["2025-12-31", "2026-03-31", "2026-06-30", "2026-09-30", "2026-12-31"]


def closing(date, prior=None, settings=None, **tables):
    """The origin 2026 is a group of its own, and half of the older years is ceded."""
    names = ["Old", "New"] if date > "2026" else ["Old"]
    tables = {
        "Triangles": rows(*triangle(MOTOR, date)),
        "Groups": [{"group": "Old", "last origin": 2025}, {"group": "New", "first origin": 2026}][
            : len(names)
        ],
        "Risks": [on_triangle(name) for name in names],
        "Treaties": [{"treaty": "Q", "type": "quota share", "share": 0.5}],
        "Cessions": [{"treaty": "Q", "group": "Old"}],
    } | tables
    done = report({"valuation date": date, "period length": "quarterly"} | (settings or {}), prior, **tables)
    assert all(check["passed"] for check in done.summary["checks"])
    return done


def step(done, side, name):
    return sum(entry["steps"][name] for entry in done.summary["movement"][side])


def gross_and_ceded(date, earned):
    amounts = triangle(MOTOR, date)[2]
    weights = earned_weights(amounts, earned)
    gross = weighted_ra(amounts, weights)
    return np.array([gross, gross - weighted_ra(amounts, weights * np.append(np.full(10, 0.5), 1))])


def test_what_each_quarter_earns_is_claims_incurred_gross_and_ceded():
    done = closing(DATES[0])
    for quarter, date in enumerate(DATES[1:], 1):
        done = closing(date, done)
        now, before = (gross_and_ceded(date, x / 4) for x in (quarter, quarter - 1))
        assert [done.summary["total"][key] for key in ("ra", "ceded_ra")] == pytest.approx(now)
        assert [step(done, side, "incurred") for side in ("gross", "ceded")] == pytest.approx(now - before)
        assert step(done, "ceded", "diversification") == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("has_stale_triangle", [False, True])
def test_after_a_selected_figure_only_the_periods_earning_is_incurred(has_stale_triangle):
    selected = {
        "Triangles": rows(*triangle(MOTOR, "2024-12-31")) if has_stale_triangle else None,
        "CashFlows": flows("Old", [600] * 4) + flows("New", [300] * 4),
        "Risks": [stress(name, "reserve", 200, liability="LIC") for name in ("Old", "New")],
        "Groups": [{"group": name, "liability": "LIC"} for name in ("Old", "New")],
    }
    done = closing(DATES[4], closing(DATES[3], **selected))
    expected = gross_and_ceded(DATES[4], 1) - gross_and_ceded(DATES[4], 0.75)
    assert [step(done, side, "incurred") for side in ("gross", "ceded")] == pytest.approx(expected)


def test_stated_shares_decide_what_was_earned_and_the_pack_reads_back(tmp_path):
    def at(date, share, prior=None):
        return closing(date, prior, Earned=[{"origin": 2026, "earned": share}])

    last = at(DATES[2], 0.42)
    done = at(DATES[3], 0.7, last)
    expected = gross_and_ceded(DATES[3], 0.7) - gross_and_ceded(DATES[3], 0.42)
    assert [step(done, side, "incurred") for side in ("gross", "ceded")] == pytest.approx(expected)
    (pack := tmp_path / "pack.xlsx").write_bytes(workbook_bytes(done.sheets))
    assert xlriskadj.verify(pack).agrees
    assert "Bring its share up to date" in " ".join(at(DATES[3], 0.42, last).warnings)


def test_the_new_claims_cede_their_own_part_to_an_excess_of_loss():
    def at(date, prior=None):
        return closing(
            date,
            prior,
            Triangles=rows(*triangle(MOTOR, date)) + rows(*triangle(CAPPED, date), "Net"),
            Groups=None,
            Risks=[on_triangle(**{"net triangle": "Net"})],
            Treaties=[{"treaty": "XL", "type": "excess of loss"}],
            Cessions=[{"treaty": "XL", "group": "Motor"}],
        )

    def incurred(payments):
        amounts = triangle(payments, DATES[3])[2]
        return np.subtract(*(weighted_ra(amounts, earned_weights(amounts, x)) for x in (0.75, 0.5)))

    assert step(at(DATES[3], at(DATES[2])), "ceded", "incurred") == pytest.approx(
        incurred(MOTOR) - incurred(CAPPED)
    )


@pytest.mark.parametrize("kind", ["paid", "incurred"])
def test_booked_flows_are_split_by_what_the_triangle_earned(kind):
    def at(date, prior=None):
        origins, ages, amounts = triangle(MOTOR, date)
        reserves = mack(amounts)[1] * earned_weights(amounts, int(date[5:7]) / 12)
        cash = flows("Old", [reserves[:-1].sum() / 20] * 20) + flows("New", [reserves[-1] / 20] * 20)
        return closing(date, prior, Triangles=rows(origins, ages, amounts, kind=kind), CashFlows=cash)

    expected = gross_and_ceded(DATES[3], 0.75) - gross_and_ceded(DATES[3], 0.5)
    done = at(DATES[3], at(DATES[2]))
    # An incurred triangle does not show the old claims' mean, which sets the lognormal's skew.
    tolerance = 1e-6 if kind == "paid" else 0.02
    assert step(done, "gross", "incurred") == pytest.approx(expected[0], rel=tolerance)


@pytest.mark.parametrize("settings", [{}, {"method": "cost of capital", "horizon": "one year"}])
def test_a_position_on_todays_triangle_leaves_no_other_change(settings):
    rates = curve([0.03] * 10)
    risks = [
        on_triangle(name, position=x) for name, x in itertools.product(("Old", "New"), (None, "diagonal"))
    ]
    last = closing(DATES[2], None, settings, Curve=rates)
    done = closing(
        DATES[3], last, settings, Curve=rates, Risks=risks, Analysis=[{"order": 1, "position": "diagonal"}]
    )
    other = [x["amount"] for x in done.summary["analysis"] if x["position"] == "other"]
    assert other == pytest.approx([0, 0], abs=1e-6)
