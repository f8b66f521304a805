"""Solvency UK's taper by obligations (SI 2023/1346, regulation 2), against sums written out year by year."""

import math

import pytest

from tests.support.claims import TAYLOR_ASHE, long, on_triangle
from tests.support.closing import close, flows, refusal, report, stress
from xlriskadj import udfs
from xlriskadj.reports.model import Notes

UK = {"method": "cost of capital", "coc preset": "Solvency UK"}
# At 0%, a single flow in the third year keeps the capital level for three years.
LIFE, NON_LIFE = 0.04 * (1 + 0.9 + 0.81), 0.04 * 3
# Uncorrelated capitals of 300 and 400 combine to 500, of which the Euler parts are 180 and 320.
COMPOSITE = {
    "CashFlows": flows("A", [0, 0, 1000]),
    "Risks": [stress("A", "mortality", 300, module="life"), stress("A", "Motor", 400, module="non-life")],
}


def one_row(risk, group=None, **columns):
    return {
        "CashFlows": flows("A", [0, 0, 1000]),
        "Groups": [{"group": "A", **(group or {})}],
        "Risks": [stress("A", risk, 100, **columns)],
    }


def asked(summary):
    return [warning for warning in summary["warnings"] if '"obligations"' in warning]


@pytest.mark.parametrize(
    ("tables", "cost", "is_assumed"),
    [
        (one_row("Motor", module="Non Life"), NON_LIFE, False),
        (one_row("lapse", module="non-life"), NON_LIFE, False),
        (one_row("annuities", module="non-life", obligations="life"), LIFE, False),
        (one_row("Motor", obligations="non-life"), NON_LIFE, False),
        (one_row("general liability"), NON_LIFE, False),
        (one_row("lapse"), LIFE, False),
        (one_row("disability", module="health"), LIFE, False),
        (one_row("NSLT health", module="health"), NON_LIFE, False),
        (one_row("medical expense", {"liability": "LIC"}, module="health"), NON_LIFE, False),
        (one_row("income protection", module="health"), NON_LIFE, True),
        (one_row("catastrophe", module="health"), LIFE, True),
        (one_row("Motor"), LIFE, True),
        (one_row("reserve", {"liability": "LIC"}), NON_LIFE, True),
        (one_row("disability", {"liability": "LIC"}), LIFE, True),
    ],
)
def test_a_row_is_tapered_by_its_obligations_and_an_assumption_is_flagged(tables, cost, is_assumed):
    summary = close(UK, **tables)
    assert summary["total"]["ra"] == pytest.approx(100 * cost)
    assert len(asked(summary)) == is_assumed


def test_a_triangle_is_non_life():
    tables = {"Triangles": long(TAYLOR_ASHE), "Risks": [on_triangle()]}
    summary = close(UK, **tables)
    untapered = close({"method": "cost of capital", "coc rate": 0.04}, **tables)
    assert summary["total"]["ra"] == pytest.approx(untapered["total"]["ra"])
    assert asked(summary) == []


def test_each_euler_part_bears_its_own_taper_in_the_run_off_the_sensitivities_and_the_bridge():
    summary = close(UK | {"risk margin preset": "Solvency UK"}, **COMPOSITE)
    ra = 180 * LIFE + 320 * NON_LIFE
    assert summary["total"]["ra"] == pytest.approx(ra)
    assert [step["amount"] for step in summary["bridge"]] == pytest.approx([ra] * 8)
    # Each later date starts the taper afresh, so a year releases the cost of the last year that was left.
    releases = [0.04 * (180 * taper + 320) for taper in (0.81, 0.9, 1)]
    assert [year["gross"] for year in summary["expected_release"]] == pytest.approx(releases)
    moved = {entry["name"]: entry["gross"] for entry in summary["sensitivities"]}
    assert moved["Cost of capital 1 point higher"] == pytest.approx(ra * 5 / 4)
    larger_motor = (300**2 * LIFE + 440**2 * NON_LIFE) / math.hypot(300, 440)
    assert [gross for name, gross in moved.items() if "Motor" in name] == pytest.approx([larger_motor])


def test_a_taper_that_is_entered_holds_for_every_row_but_a_rate_or_floor_adds_none():
    assert close(UK | {"coc taper": 0.9}, **COMPOSITE)["total"]["ra"] == pytest.approx(500 * LIFE)
    summary = close(UK | {"coc rate": 0.05, "coc taper floor": 0.85}, **COMPOSITE)
    assert summary["total"]["ra"] == pytest.approx(0.05 * (180 * 2.75 + 320 * 3))


def test_obligations_are_asked_for_only_where_a_figure_rests_on_them():
    tables = one_row("Motor")
    assert asked(close(UK | {"coc taper": 0.9}, **tables)) == []
    assert asked(close(UK | {"coc preset": "Solvency II 2027"}, **tables)) == []
    (warning,) = asked(
        close(UK | {"coc preset": "Solvency II", "risk margin preset": "Solvency UK"}, **tables)
    )
    assert "bridge's risk margin" in warning
    assert "Risks!E2" in refusal(UK, **one_row("Motor", obligations="health"))


def test_a_year_that_goes_as_expected_is_all_release():
    later = COMPOSITE | {"CashFlows": flows("A", [0, 1000])}
    summary = close(UK | {"valuation date": "2026-12-31"}, report(UK, **COMPOSITE), **later)
    steps = summary["movement"]["gross"][0]["steps"]
    assert steps["release"] == pytest.approx(-0.04 * (180 * 0.81 + 320))
    assert (steps["estimates"], steps["method"]) == pytest.approx((0, 0), abs=1e-9)


def test_stating_the_obligations_later_is_a_change_of_method():
    later = one_row("Motor", obligations="non-life") | {"CashFlows": flows("A", [0, 1000])}
    summary = close(UK | {"valuation date": "2026-12-31"}, report(UK, **one_row("Motor")), **later)
    steps = summary["movement"]["gross"][0]["steps"]
    assert (steps["method"], steps["estimates"]) == pytest.approx((100 * 0.04 * 0.1, 0), abs=1e-9)
    assert all(check["passed"] for check in summary["checks"])


def test_the_pack_states_the_taper_that_was_applied():
    def words(tables):
        parts = [part for sheet in report(UK, **tables).sheets for part in getattr(sheet, "parts", ())]
        return " ".join(line for part in parts if isinstance(part, Notes) for line in part.lines)

    composite, non_life = words(COMPOSITE), words(one_row("Motor", module="non-life"))
    assert "for life obligations and not tapered for non-life obligations" in composite
    assert "have no taper: Motor." in composite
    assert "at 4% a year, on capital" in non_life
    assert "taper 0.9" not in non_life


def test_the_worksheet_preset_takes_the_obligations():
    assert udfs.COC_PRESET("Solvency UK") == [[0.04, 0.9, 0.25]]
    assert udfs.COC_PRESET("Solvency UK", "non-life") == [[0.04, 1, 0.25]]
    assert udfs.COC_PRESET("Solvency II 2027", "non-life") == [[0.0475, 0.96, 0.5]]
