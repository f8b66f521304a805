"""The amounts of the accounts, beside those that `two_years.by_hand` works out from the claims."""

import json
from pathlib import Path

import openpyxl
import pytest

import xlriskadj
from tests.support import two_years
from tests.support.command import run
from tests.support.two_years import CHANGES, GROUPS, TREATIES, booked, by_hand, quarter_by_hand

LINES = ("opening", *CHANGES, "closing")
TESTS = Path(__file__).parents[2]
REFERENCE_CHAINS = sorted(path.parent for path in (TESTS / "reference" / "closings").glob("*/2"))


def close_to(expected):
    return pytest.approx(expected, abs=1e-7)


def total(found, lines=LINES, period="current", **labels):
    chosen = [x for x in found["reconciliations"] if ({"period": period} | labels).items() <= x.items()]
    return {line: sum(row[line] for row in chosen) for line in lines}


def added(*movements):
    return {line: sum(movement[line] for movement in movements) for line in LINES}


def assert_is_by_hand(movement, start, end):
    assert movement["opening_date"] == two_years.DATES[start]
    ceded = {name: by_hand(terms[0], start, end, name) for name, terms in TREATIES.items()}
    expected = {
        "gross": {name: by_hand(name, start, end) for name in GROUPS},
        "ceded": {x: added(*(ceded[name] for name in ceded if TREATIES[name][0] == x)) for x in GROUPS},
        "treaties": ceded,
    }
    for side, by_name in expected.items():
        found = {row.get("group", row.get("treaty")): row for row in movement[side]}
        assert set(found) == {name for name, lines in by_name.items() if any(lines.values())}
        for name, row in found.items():
            assert {line: row[line] for line in LINES} == close_to(by_name[name]), (side, name)
            assert sum(row["steps"].values()) == close_to(2 * row["closing"])


def test_a_year_from_packs_in_any_order(packs, accounts):
    found = accounts(packs[7], packs[5], packs[8], packs[6])
    assert_is_by_hand(found["movement"], 4, 8)
    assert (found["year_before"], found["same_period"], found["warnings"]) == (None, None, [])


def test_two_years_are_a_year_and_its_comparatives(packs, accounts):
    found = accounts(*reversed(packs))
    assert_is_by_hand(found["movement"], 4, 8)
    assert_is_by_hand(found["year_before"], 0, 4)
    assert (found["same_period"], found["warnings"]) == (None, [])
    assert [x["period"] for x in found["packs"]] == [None, *["year_before"] * 4, *["current"] * 4]


def test_a_year_to_date_has_both_comparatives(packs, accounts):
    found = accounts(*packs[1:7], "--year-start", "2026-01-01")
    assert_is_by_hand(found["movement"], 4, 6)
    assert_is_by_hand(found["same_period"], 0, 2)
    assert_is_by_hand(found["year_before"], 0, 4)
    assert found["warnings"] == []


@pytest.mark.parametrize("year_start", ["2026-04-01", "2026-03-31"])
def test_a_year_need_not_be_a_calendar_year(packs, accounts, year_start):
    found = accounts(*packs[2:], "--year-start", year_start)
    assert_is_by_hand(found["movement"], 5, 8)
    assert_is_by_hand(found["same_period"], 1, 4)
    assert_is_by_hand(found["year_before"], 1, 5)


def test_each_reconciliation_holds_its_own_contracts(packs, accounts):
    """A treaty goes by its own measurement, and otherwise by that of its group."""
    found = accounts(*packs[5:])
    ceded = {name: by_hand(terms[0], 4, 8, name) for name, terms in TREATIES.items()}
    expected = {
        ("issued", "101(b)"): added(*(by_hand(name, 4, 8) for name in ("Annuities", "Term", "=1+1", "007"))),
        ("issued", "100(c)(ii)"): by_hand("Motor", 4, 8),
        ("issued", "100(b)"): by_hand("Travel", 4, 8),
        ("reinsurance held", "101(b)"): added(ceded["Ending"], ceded["Starting"], ceded["Motor GMM"]),
        ("reinsurance held", "100(c)(ii)"): ceded["Motor PAA"],
    }
    assert {(x["contracts"], x["paragraph"]) for x in found["reconciliations"]} == set(expected)
    for (contracts, paragraph), lines in expected.items():
        assert total(found, contracts=contracts, paragraph=paragraph) == close_to(lines)


def test_finance_in_oci_is_the_change_in_the_gap_to_locked_in_rates(packs, accounts):
    """The rates were the locked-in ones at the start of the year, so the change is the gap at its end."""
    gap = booked("Annuities", 8) - GROUPS["Annuities"].ra(8, two_years.LOCKED_IN_RATE)
    in_oci = {x["group"]: x["finance_oci"] for x in accounts(*packs[5:])["movement"]["gross"]}
    assert in_oci == dict.fromkeys(GROUPS) | {"Annuities": close_to(gap)}


def test_a_group_that_moves_is_transferred_at_its_opening_balance(packs, accounts):
    """Travel moves in the year's first pack, so only that pack's stored last closing shows where it was."""
    found = accounts(*packs[5:])
    before_moving = by_hand("Term", 4, 6) | {"closing": 0.0}
    after_moving = by_hand("Term", 6, 8) | {"opening": 0.0}
    for name, lines, sign in (
        ("Protection", added(before_moving, by_hand("=1+1", 4, 8)), -1),
        ("Savings", added(after_moving, by_hand("007", 4, 8)), 1),
    ):
        row = total(found, (*LINES, "transfers"), contracts="issued", portfolio=name)
        assert row == close_to(lines | {"transfers": sign * booked("Term", 6)})
    assert total(found, ("opening", "transfers"), contracts="issued", subsidiary="General") == close_to(
        {"opening": booked("Motor", 4), "transfers": booked("Travel", 4)}
    )
    ceded = total(found, ["transfers"], contracts="reinsurance held", portfolio="Savings")
    assert ceded == close_to({"transfers": 0.4 * booked("Term", 6)})
    for row in found["reconciliations"]:
        assert sum(row[line] for line in ("opening", *CHANGES, "transfers")) == close_to(row["closing"])


def test_a_group_that_leaves_the_paa_is_transferred_with_a_warning(packs, accounts, tmp_path):
    groups = [
        x | {"measurement": "GMM"} if x["group"] == "Travel" else x for x in two_years.tables(6)["Groups"]
    ]
    found = accounts(packs[5], two_years.close(tmp_path / "june.xlsx", 6, packs[5], Groups=groups))
    assert total(found, ("opening", "transfers", "closing"), paragraph="100(b)") == close_to(
        {"opening": booked("Travel", 4), "transfers": -booked("Travel", 5), "closing": 0.0}
    )
    (warning,) = found["warnings"]
    assert 'enter or leave the PAA: "Travel"' in warning


def test_the_two_choices_under_b137_share_their_balances_and_differ_in_their_lines(packs, accounts, tmp_path):
    """Closed as one period, the year releases Term's claims as they were expected at its start."""
    quarters, year = (
        {x["group"]: x for x in accounts(*given)["movement"]["gross"]}["Term"]
        for given in (packs[5:], [two_years.close(tmp_path / "year.xlsx", 8, packs[4])])
    )
    term = GROUPS["Term"]
    assert year["current_service"] == close_to(term.ra(8, 0.03, estimated_at=4) - term.ra(4, 0.03) * 1.03)
    assert quarters["current_service"] == close_to(
        sum(quarter_by_hand("Term", quarter)["current_service"] for quarter in range(5, 9))
    )
    assert abs(year["current_service"] - quarters["current_service"]) > 10
    assert (year["opening"], year["closing"]) == close_to((quarters["opening"], quarters["closing"]))


def assert_is_the_closings(found, expected):
    assert list(found) == list(expected)
    assert found["opening_date"] == expected["opening_date"]
    for side in ("gross", "ceded", "treaties"):
        for row, booked_row in zip(found[side], expected[side], strict=True):
            assert list(row) == list(booked_row)
            assert row["steps"] == close_to(booked_row["steps"])
            assert row | {"steps": None} == close_to(booked_row | {"steps": None})


@pytest.mark.parametrize("folder", REFERENCE_CHAINS, ids=lambda folder: folder.name)
def test_one_pack_gives_its_closings_own_movement(folder):
    first = xlriskadj.close(folder / "1")
    second = xlriskadj.close(folder / "2", prior=first)
    assert_is_the_closings(xlriskadj.accounts([second, first]).json["movement"], second.json["movement"])


def test_a_pack_of_release_0_2_0_gives_the_amounts_on_its_own_sheet(accounts):
    """The expected lines are read from the sheet RA Movement, which the accounts do not use."""
    pack = TESTS / "closing" / "results-format-2.xlsx"
    rows = list(openpyxl.load_workbook(pack)["RA Movement"].values)
    found = accounts(pack)
    for title, contracts in (("Contracts issued", "issued"), ("Reinsurance held", "reinsurance held")):
        first = [row[0] for row in rows].index(title) + 2
        expected = dict(zip(LINES, (row[3] for row in rows[first : first + len(LINES)]), strict=True))
        assert total(found, contracts=contracts) == close_to(expected)
    assert (
        found["note"]["Changes of method (paragraph 117)"] == "The technique and its level have not changed."
    )
    assert "value at risk" in found["note"]["Method (paragraph 117)"]


def test_nothing_is_valued_again(packs, accounts, monkeypatch):
    monkeypatch.setattr("xlriskadj.closing.model.closing.Closing.__init__", None)
    assert_is_by_hand(accounts(*packs[5:7])["movement"], 4, 6)


def test_python_gives_the_commands_results(packs, tmp_path):
    outcome = run("accounts", *packs[1:7], "--year-start", "2026-01-01", "--json", "-o", tmp_path / "a.xlsx")
    result = xlriskadj.accounts(packs[1:7], year_start="2026-01-01")
    assert result.json == json.loads(outcome.out)
    for frame, end in ((result.movement, 6), (result.same_period, 2), (result.year_before, 4)):
        gross = frame.query("side == 'gross'")["closing"].sum()
        assert gross == close_to(sum(booked(name, end) for name in GROUPS))
    assert set(result.movement_by_treaty["treaty"]) == {"Ending", "Motor GMM", "Motor PAA"}
    with pytest.raises(xlriskadj.InputError, match="is also an input"):
        result.save(packs[1])
    with pytest.raises(xlriskadj.InputError, match="give a list"):
        xlriskadj.accounts(packs[1])
    with pytest.raises(xlriskadj.InputError, match="Give the close packs"):
        xlriskadj.accounts([])
