"""Packs that do not make up a period are refused by name, and those that lie near them are accepted."""

import shutil
from pathlib import Path

import openpyxl
import pytest

import xlriskadj
from tests.support import two_years
from tests.support.closing import flows, grids, stress, write_folder
from tests.support.command import run
from tests.support.two_years import close
from xlriskadj.closing.pack import ledger

FROZEN = Path(__file__).parents[2] / "closing"


def used_for(found):
    return [pack["period"] for pack in found["packs"]]


def test_a_gap(packs, accounts, refusal):
    message = refusal(packs[5], packs[7])
    assert (
        "q7.xlsx: opens at 2026-06-30, but q5.xlsx closes at 2026-03-31, which leaves a gap. Add" in message
    )
    assert "leaves a gap" in refusal(packs[0], packs[2])
    assert used_for(accounts(packs[5], packs[7], packs[6])) == ["current"] * 3


def test_an_overlap(packs, accounts, refusal, tmp_path):
    half = close(tmp_path / "half.xlsx", 6, packs[4])
    for interim in packs[5:7]:
        message = refusal(interim, half)
        assert f"half.xlsx: runs from 2025-12-31 to 2026-06-30, and so overlaps {interim.name}" in message
        assert "Give either the interim packs or the one pack that spans them" in message
    # The third quarter was rolled forward from the second, whose balances the half year shares.
    assert used_for(accounts(half, packs[7])) == ["current"] * 2


def test_a_duplicate_is_named_with_its_folder(packs, accounts, refusal, tmp_path):
    copy = shutil.copy(packs[5], tmp_path)
    message = refusal(packs[5], copy)
    assert all(text in message for text in (str(packs[5]), copy, "second pack", "Give only the one"))
    assert "second pack" in refusal(packs[5], packs[5])
    assert len(accounts(packs[5], shutil.copy(packs[6], copy))["packs"]) == 2


def test_another_entity_unless_it_was_renamed(packs, accounts, refusal, tmp_path):
    other = {"entity": "Other Mutual"}
    stranger = close(tmp_path / "other.xlsx", 6, close(tmp_path / "its-march.xlsx", 5, None, other), other)
    message = refusal(packs[5], stranger)
    assert 'other.xlsx: is of "Other Mutual", but q5.xlsx is of "Example Mutual". Give the packs' in message

    renamed = close(tmp_path / "renamed.xlsx", 6, packs[5], other | {"former entity": "example mutual"})
    after = close(tmp_path / "after.xlsx", 7, renamed, other)
    assert accounts(packs[5], renamed, after)["entity"] == "Other Mutual"


@pytest.mark.parametrize(
    ("setting", "other", "same"),
    [("entity", "Other", "EXAMPLE MUTUAL"), ("currency", "EUR thousands", "eur")],
)
def test_a_pack_that_leaves_a_name_blank_hides_no_change(
    packs, accounts, refusal, tmp_path, setting, other, same
):
    blank = close(tmp_path / "blank.xlsx", 6, packs[5], {setting: None})
    changed = close(tmp_path / "changed.xlsx", 7, blank, {setting: other})
    kept = close(tmp_path / "kept.xlsx", 7, blank, {setting: same})
    assert f'"{other}", but q5.xlsx is' in refusal(packs[5], blank, changed)
    assert len(accounts(packs[5], blank, kept)["packs"]) == 3


@pytest.mark.parametrize("change", ["level", "share", "swap"])
def test_a_quarter_that_was_run_again_with_other_balances(packs, accounts, refusal, tmp_path, change):
    """The last case keeps each group's ceded RA, and changes only its split by treaty."""
    shares = {"share": {"Ending": 0.41}, "swap": {"Motor GMM": 0.1, "Motor PAA": 0.25}}.get(change, {})
    treaties = [x | {"share": shares.get(x["treaty"], x["share"])} for x in two_years.tables(5)["Treaties"]]
    settings = {"level": 0.750001} if change == "level" else {}
    again = close(tmp_path / "again.xlsx", 5, packs[4], settings, Treaties=treaties)
    message = refusal(again, packs[6])
    assert "q6.xlsx: does not open with the closing balances of again.xlsx" in message
    assert "close q6.xlsx again with again.xlsx as --prior" in message
    assert all(f'cedes to "{treaty}"' in message for treaty in shares)

    mended = tmp_path / "mended.xlsx"
    assert run("close", packs[6], "--prior", again, "-o", mended).status == 0
    assert len(accounts(again, mended)["packs"]) == 2


def test_a_quarter_that_was_run_again_with_the_same_balances_serves(packs, accounts, tmp_path):
    """Its portfolios differ from those that the next pack stores, and still every row adds up."""
    groups = [x | {"portfolio": "All"} for x in two_years.tables(5)["Groups"]]
    found = accounts(close(tmp_path / "again.xlsx", 5, packs[4], {"reviewer": "B"}, Groups=groups), packs[6])
    for row in found["reconciliations"]:
        changes = sum(row[line] for line in (*two_years.CHANGES, "transfers"))
        assert row["opening"] + changes == pytest.approx(row["closing"], abs=1e-7)


def test_a_first_closing_can_only_be_the_opening_balance(packs, accounts, refusal, tmp_path):
    found = accounts(packs[1], packs[0])
    assert (used_for(found), found["warnings"]) == ([None, "current"], [])
    assert "q0.xlsx: was closed without --prior and has no movement" in refusal(packs[0])
    alone = close(tmp_path / "alone.xlsx", 2)
    assert "close it again with q1.xlsx as --prior" in refusal(packs[1], alone, packs[3])
    assert "beside alone.xlsx, which has no ledger. Leave that one out." in refusal(alone, packs[2])


def test_format_1_can_only_be_the_opening_balance(accounts, refusal, tmp_path):
    first, second = (FROZEN / f"savings-{year}-format-1.xlsx" for year in (2025, 2026))
    assert f"{second.name}: is of format 1, which has no ledger" in refusal(first, second)
    assert run("close", second, "--prior", first, "-o", tmp_path / "again.xlsx").status == 0
    found = accounts(first, tmp_path / "again.xlsx")
    assert found["movement"]["gross"][0]["opening"] == pytest.approx(201.9008597204033)  # On its RA Groups.
    assert f"{first.name} is of format 1" in found["warnings"][0]


def test_format_1_with_reinsurance_is_compared_by_group(accounts, tmp_path):
    old = FROZEN / "results-format-1.xlsx"
    inputs = openpyxl.load_workbook(old)
    for sheet in list(inputs):
        if sheet.title.startswith("RA Stored ") and "Balances" not in sheet.title:
            sheet.title = sheet.title.removeprefix("RA Stored ")
        else:
            inputs.remove(sheet)
    date = next(row[1] for row in inputs["Settings"] if row[0].value == "valuation date")
    date.value = f"{int(date.value[:4]) + 1}{date.value[4:]}"
    inputs.save(tmp_path / "inputs.xlsx")
    assert run("close", tmp_path / "inputs.xlsx", "--prior", old, "-o", tmp_path / "next.xlsx").status == 0
    stored = list(openpyxl.load_workbook(old)["RA Stored Balances"].values)[4:]
    ceded = sum(row["opening"] for row in accounts(old, tmp_path / "next.xlsx")["movement"]["ceded"])
    assert ceded == pytest.approx(sum(row[2] for row in stored))
    assert ceded > 0


@pytest.mark.parametrize(
    ("sheet", "cell", "value"),
    [
        ("RA Ledger", "I6", 1.0),
        ("RA Ledger", "H6", "current_service"),
        ("RA Stored Balances", "B5", 1.0),
        ("RA Stored Groups", "B5", "Other"),
        ("RA Prior Groups", "B5", "Other"),
        ("RA Stored Settings", "B5", "2026-04-30"),
        ("RA Note", "A10", "Another method."),
        ("RA Audit", "B5", "9.9.9"),
        ("RA Ledger", None, None),
    ],
)
def test_a_sheet_that_was_edited_or_deleted(packs, refusal, tmp_path, sheet, cell, value):
    book = openpyxl.load_workbook(packs[5])
    if cell:
        book[sheet][cell] = value
    else:
        del book[sheet]
    book.save(tmp_path / "edited.xlsx")
    assert f'edited.xlsx: its sheet "{sheet}" has been changed' in refusal(tmp_path / "edited.xlsx", packs[6])


def test_control_totals_that_were_removed(packs, refusal, tmp_path):
    book = openpyxl.load_workbook(packs[5])
    book["RA Audit"].delete_rows(10, 500)
    book.save(tmp_path / "edited.xlsx")
    assert 'its sheet "RA Audit" has been changed' in refusal(tmp_path / "edited.xlsx")


def test_a_pack_that_was_saved_again_with_a_remark_elsewhere_serves(packs, accounts, tmp_path):
    book = openpyxl.load_workbook(packs[5])
    book["RA Summary"]["K1"] = "Reviewed"
    book.save(tmp_path / "saved.xlsx")
    assert len(accounts(tmp_path / "saved.xlsx", packs[6])["packs"]) == 2


def test_a_ledger_that_does_not_add_up(packs, refusal, tmp_path, monkeypatch):
    """A faulty release would write it with control totals that match."""
    entries = ledger.ledger_entries
    monkeypatch.setattr(ledger, "ledger_entries", lambda x: [e for e in entries(x) if e.step != "accretion"])
    assert "its ledger does not add up" in refusal(close(tmp_path / "faulty.xlsx", 5, packs[4]))


def test_inputs_in_place_of_a_pack_and_a_pack_as_the_output(packs, refusal):
    assert "q5: holds no results of a closing" in refusal(packs[5].with_suffix(""), packs[6])
    assert "is also an input" in run("accounts", *packs[5:7], "-o", packs[6]).err


def test_over_more_than_a_year_the_calendar_year_is_taken_unless_another_is_given(packs, accounts):
    assumed = accounts(*packs[:7])
    assert used_for(assumed) == [None, *["year_before"] * 4, "current", "current"]
    assert "give its first day as --year-start" in assumed["warnings"][0]
    found = accounts(*packs[4:], "--year-start", "2026-01-01")
    assert used_for(found) == ["year_before", *["current"] * 4]
    (warning,) = found["warnings"]
    assert "The comparatives cover only 2025-10-01 to 2025-12-31" in warning


@pytest.mark.parametrize(
    ("quarters", "year_start", "message"),
    [
        (range(5, 9), "2026-02-01", "q5.xlsx: runs from 2025-12-31 to 2026-03-31, and a pack cannot be"),
        (range(6, 9), "2026-01-01", "q6.xlsx: is the earliest pack, and gives no balance before 2026-03-31"),
        (range(5, 9), "2027-01-01", "q8.xlsx: is the latest pack"),
        (range(5, 9), "2026-12-31", "q8.xlsx: is the latest pack"),
        (range(1, 6), "2025-01-01", "q5.xlsx: closes at 2026-03-31, which is after the end of the year"),
        (range(1, 9), "2026-07-01", "q1.xlsx: goes back to 2024-12-31, which is more than a year before"),
        (range(5, 9), "2026", "--year-start: holds"),
        (range(5, 9), "01/04/2026", "ambiguous"),
    ],
)
def test_a_year_that_the_packs_do_not_fit(packs, refusal, quarters, year_start, message):
    assert message in refusal(*(packs[quarter] for quarter in quarters), "--year-start", year_start)


def test_the_pack_before_the_comparatives_gives_their_opening_with_a_warning(packs, accounts):
    found = accounts(*packs[2:], "--year-start", "2026-07-01")
    assert used_for(found) == [None, *["year_before"] * 4, *["current"] * 2]
    (warning,) = found["warnings"]
    assert "q2.xlsx gives only the opening balance at 2025-06-30" in warning


def test_years_of_52_and_53_weeks(tmp_path):
    results = []
    for date in ("2024-12-28", "2025-12-27", "2027-01-02"):
        sheets = grids({"valuation date": date}, CashFlows=flows("A", [90, 80]), Risks=[stress("A", "x", 9)])
        results.append(
            xlriskadj.close(write_folder(tmp_path / date, sheets), results[-1] if results else None)
        )
    assert used_for(xlriskadj.accounts(results).json) == [None, "year_before", "current"]
    with pytest.raises(xlriskadj.InputError, match=r"result 2: opens at 2025-12-27, but result 1 closes"):
        xlriskadj.accounts(results[::2])
