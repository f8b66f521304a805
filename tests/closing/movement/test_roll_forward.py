"""The roll-forward. Expected figures are closings run on inputs that the test itself moves on."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tests.support.closing import (
    as_book,
    by_group,
    close,
    curve,
    flows,
    grids,
    rates,
    refusal,
    report,
    stress,
    write_folder,
)
from tests.support.command import run
from xlriskadj import InputError
from xlriskadj.jobs.job import Sources, jobs
from xlriskadj.reports.layout import lay_out

RATIO = stats.norm.ppf(0.75) / stats.norm.ppf(0.995)
CHANGES = ("new_business", "future_service", "past_service")
NEXT_YEAR = {"valuation date": "2026-12-31"}
BOOK = {"CashFlows": flows("A", [0, 0, 100]), "Risks": [stress("A", "lapse", 100)]}


def book(amounts, spot, year=0):
    """A book with flow-based rows and a treaty, as it stands after `year` years that went as expected."""
    growth = (1 + np.array([0, *spot])) ** np.arange(len(spot) + 1)
    forward = (growth[year + 1 :] / growth[year]) ** (1 / np.arange(1, len(spot) + 1 - year)) - 1
    claims = np.array([90.0, 60, 30, 10])
    return {
        "Curve": curve(forward),
        "CashFlows": flows("A", amounts[year:])
        + flows("B", claims[year:])
        + flows("B", 1.2 * claims[year:], "up"),
        "Groups": [{"group": "A"}, {"group": "B", "liability": "LIC"}],
        "Risks": [
            rates("A", "lapse", 0.04),
            {"group": "B", "risk": "expense", "basis": "stress", "runs": "up"},
        ],
        "Treaties": [{"treaty": "Q", "type": "quota share", "share": 0.5}],
        "Cessions": [{"treaty": "Q", "group": "A", "first period": 3 - year}],
    }


@settings(max_examples=10)
@given(
    amounts=st.lists(st.integers(-100, 200), min_size=2, max_size=4),
    spot=st.lists(st.floats(-0.01, 0.06), min_size=5, max_size=5),
    chosen=st.sampled_from(
        [{}, {"measure": "tvar"}, {"method": "cost of capital", "coc preset": "Solvency UK"}]
    ),
)
def test_a_year_that_goes_as_expected_shows_only_finance_and_release(amounts, spot, chosen):
    amounts = [*amounts, 80]
    last = report(chosen, **book(amounts, spot))
    summary = close(chosen | NEXT_YEAR, last, **book(amounts, spot, year=1))
    for group in summary["movement"]["gross"] + summary["movement"]["ceded"]:
        assert [group[line] for line in CHANGES] == pytest.approx([0, 0, 0], abs=1e-7)
        assert group["finance"] == pytest.approx(group["opening"] * spot[0], abs=1e-7)
        assert group["opening"] + group["finance"] + group["current_service"] == pytest.approx(
            group["closing"], abs=1e-7
        )
    assert all(check["passed"] for check in summary["checks"])


@pytest.mark.parametrize("split", ["yes", "no"])
def test_each_step_by_hand(split):
    def tables(amounts, rise, rate):
        cash = flows("A", amounts) + flows("A", np.multiply(amounts, 1 + rise), "up")
        risks = [{"group": "A", "risk": "expense", "basis": "stress", "runs": "up"}]
        return {"CashFlows": cash, "Risks": risks, "Curve": curve([rate] * 2)}

    last = report(**tables([100, 100], 0.1, 0.02))
    (found,) = close(NEXT_YEAR | {"disaggregate finance": split}, last, **tables([100], 0.15, 0.05))[
        "movement"
    ]["gross"]
    opening = RATIO * (10 / 1.02 + 10 / 1.02**2)
    accretion, release, moved, changed = (
        0.02 * opening,
        -10 * RATIO,
        RATIO * (10 / 1.05 - 10 / 1.02),
        RATIO * 5 / 1.05,
    )
    expected = (
        [accretion + moved, release, changed] if split == "yes" else [0, release + accretion, changed + moved]
    )
    assert [found[line] for line in ("finance", "current_service", "future_service")] == pytest.approx(
        expected
    )


def test_a_quarter_of_a_yearly_period_releases_a_quarter():
    tables = {"CashFlows": flows("A", [100]), "Risks": BOOK["Risks"]}
    (found,) = close({"valuation date": "2026-03-31"}, report(**tables), **tables)["movement"]["gross"]
    assert found["current_service"] == pytest.approx(-25 * RATIO)


def test_four_quarters_chain_with_a_group_that_starts_and_one_that_ends():
    def tables(quarter):
        amounts = {
            "Old": [100] * (12 - quarter),
            "Ends": [40, 40][quarter:],
            "New": [70] * (10 - quarter) * (quarter > 2),
        }
        live = {name: some for name, some in amounts.items() if some}
        return {
            "CashFlows": [row for name, some in live.items() for row in flows(name, some)],
            "Risks": [
                rates(name, "longevity" if name == "Old" else "lapse", 0.01 + 0.01 * (quarter == 4))
                for name in live
            ],
            "Groups": [{"group": name, "liability": "LIC" if name == "Ends" else "LRC"} for name in live],
            "Curve": curve([0.02 + 0.002 * quarter] * 3),
        }

    last, chain = None, []
    for quarter, date in enumerate(["2025-12-31", "2026-03-31", "2026-06-30", "2026-09-30", "2026-12-31"]):
        last = report({"valuation date": date, "period length": "quarterly"}, last, **tables(quarter))
        chain.append(last.summary)
    moves = [{group["group"]: group for group in summary["movement"]["gross"]} for summary in chain[1:]]
    for (before, after), move in zip(itertools.pairwise(chain), moves, strict=True):
        assert all(check["passed"] for check in after["checks"])
        for name, group in move.items():
            assert group["opening"] == pytest.approx(by_group(before).get(name, 0), rel=1e-14)
            moved = sum(group[line] for line in ("opening", "finance", "current_service", *CHANGES))
            assert moved == pytest.approx(by_group(after).get(name, 0), abs=1e-10)
    assert moves[1]["Ends"]["current_service"] == pytest.approx(-moves[1]["Ends"]["opening"] * 1.022**0.25)
    assert "Ends" not in moves[2]
    assert moves[2]["New"]["new_business"] == by_group(chain[3])["New"]
    assert moves[2]["Old"]["steps"]["estimates"] == pytest.approx(0, abs=1e-8)
    assert moves[2]["Old"]["steps"]["diversification"] < 0 < moves[3]["Old"]["future_service"]


def test_changes_to_incurred_claims_are_past_service():
    groups = [{"group": "A", "liability": "LIC"}]
    now = {"CashFlows": flows("A", [0, 100]), "Risks": [stress("A", "lapse", 130)], "Groups": groups}
    (found,) = close(NEXT_YEAR, report(Groups=groups, **BOOK), **now)["movement"]["gross"]
    assert (found["past_service"], found["future_service"]) == pytest.approx((30 * RATIO, 0))


def test_results_of_format_1_still_roll_forward(tmp_path):
    """The stored file is the template's close pack, whose gross RA was 16,924 at the end of 2025."""
    folder = write_folder(tmp_path / "in", grids(NEXT_YEAR, **BOOK))
    prior = Path(__file__).parents[1] / "results-format-1.xlsx"
    summary = json.loads(run("close", folder, "--prior", prior, "--json", "-o", tmp_path / "out.xlsx").out)
    assert sum(group["opening"] for group in summary["movement"]["gross"]) == pytest.approx(16_924, abs=0.5)
    assert all(check["passed"] for check in summary["checks"])


def sheets_of(done, change=lambda value: value):
    """A report's sheets as rows, with each value passed through `change`."""
    sheets = {}
    for layout in lay_out(done.sheets):
        cells = {
            (a.row + i, a.column): change(row[0]) for a in layout.areas for i, row in enumerate(a.values)
        }
        height, width = np.max(list(cells), axis=0) + 1
        sheets[layout.name] = [[cells.get((i, j)) for j in range(width)] for i in range(height)]
    return sheets


def roll(prior_sheets):
    return (
        jobs()["close"].run(Sources(as_book(grids(NEXT_YEAR, **BOOK)), as_book(prior_sheets, "last"))).summary
    )


def test_an_edited_opening_is_shown_as_a_restatement():
    last = report(**BOOK)
    summary = roll(sheets_of(last, lambda value: 30.0 if value == last.summary["total"]["ra"] else value))
    assert summary["movement"]["gross"][0]["steps"]["restatement"] == pytest.approx(100 * RATIO - 30)
    assert "still give its booked RA" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"RA Audit": [["Format version", 4]]}, "by a later release"),
        ({"RA Audit": [[None]]}, "holds no results"),
        ({"RA Stored Curve": [[None]]}, "RA Stored Curve. has been changed"),
    ],
)
def test_unusable_prior_results_are_refused(change, words):
    with pytest.raises(InputError, match=words):
        roll(sheets_of(report(**BOOK)) | change)


def test_a_prior_that_does_not_fit_is_refused():
    message = refusal(
        {"currency": "GBP"},
        report({"currency": "EUR"}, **BOOK),
        Groups=[{"group": "A", "liability": "LIC"}],
        **BOOK,
    )
    for words in ("is not after", 'was in "EUR"', "was LRC"):
        assert words in message


@pytest.mark.parametrize(("column", "capital"), [({"driver": "outflows"}, 100), ({"capital": 1000}, 1000)])
def test_a_renewed_shock_runs_off_by_its_driver(column, capital):
    def tables(years, **more):
        cash = flows("A", [100] * years) + flows("A", [100 + 10 * years] + [100] * (years - 1), "flood")
        row = {"group": "A", "risk": "catastrophe", "basis": "stress", "runs": "flood"}
        return {"CashFlows": cash, "Risks": [row | more]}

    chosen = {"method": "cost of capital", "coc rate": 0.06}
    assert "is an estimate" in close(chosen, **tables(10))["warnings"][0]
    later = {key: 0.9 * value if key == "capital" else value for key, value in column.items()}
    last = report(chosen, **tables(10, **column))
    (found,) = close(chosen | NEXT_YEAR, last, **tables(9, **later))["movement"]["gross"]
    assert (found["current_service"], found["future_service"]) == pytest.approx(
        (-0.06 * capital, 0), abs=1e-9
    )
    assert last.summary["expected_release"][0]["gross"] == pytest.approx(0.06 * capital)


def test_a_new_treaty_on_an_old_group_is_new_business():
    treaty = {
        "Treaties": [{"treaty": "Q", "type": "quota share", "share": 0.4}],
        "Cessions": [{"treaty": "Q", "group": "A"}],
    }
    (found,) = close(NEXT_YEAR, report(**BOOK), **BOOK, **treaty)["movement"]["ceded"]
    assert (found["new_business"], found["future_service"]) == pytest.approx((40 * RATIO, 0))


def test_a_key_that_has_run_out_does_not_block_the_next_closing():
    risks = [rates("A", "lapse", 0.02)]
    last = report({"allocation": "present value"}, CashFlows=flows("A", [300, -100, -100]), Risks=risks)
    (found,) = close(NEXT_YEAR, last, CashFlows=flows("A", [-100, -100]), Risks=risks)["movement"]["gross"]
    assert found["future_service"] == pytest.approx(0, abs=1e-9)


def test_a_very_high_curve_survives_being_stored():
    high = [{"maturity": year, "rate": "62.5%"} for year in (1, 2, 3)]
    last = report(Curve=high, **BOOK)
    (found,) = close(NEXT_YEAR, last, Curve=high, **BOOK)["movement"]["gross"]
    assert found["finance"] == pytest.approx(0.625 * found["opening"])


def test_a_group_entered_net_rolls_forward_as_the_same_group_entered_gross():
    def movement(part, net):
        def tables(amounts):
            return {
                "CashFlows": flows("A", np.multiply(amounts, part)),
                "Groups": [{"group": "A", "net of reinsurance": net}],
                "Risks": [rates("A", "lapse", 0.02), stress("A", "expense", 20 * part, capital=21 * part)],
                "Treaties": [{"treaty": "Q", "type": "quota share", "share": 0.4}],
                "Cessions": [{"treaty": "Q", "group": "A"}],
                "Curve": curve([0.03] * 3),
            }

        chosen = {"method": "cost of capital"}
        found = close(chosen | NEXT_YEAR, report(chosen, **tables([90, 80, 70])), **tables([85, 70]))[
            "movement"
        ]
        return [*found["gross"][0]["steps"].values(), *found["ceded"][0]["steps"].values()]

    assert movement(0.6, "yes") == pytest.approx(movement(1, "no"), abs=1e-8)
