"""The manual's examples run, and its links lead somewhere."""

import io
import json
import re
import shlex
import subprocess
import sys

import pytest
import xlsxwriter
from xlsxwriter.utility import xl_range_abs

from tests.support.command import run
from tests.support.data import ROOT
from tests.support.libreoffice import by_address
from xlriskadj.hosts.libreoffice.recalculate import recalculate

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    """The label and text of each fenced block in a language."""
    return re.findall(rf"^```{language} ?(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name
)
def test_console_examples_succeed(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for _, text in blocks(page, "console"):
        for command in re.findall(r"^\$ xlriskadj (.*)", text, re.M):
            outcome = run(*shlex.split(command, comments=True))
            assert outcome.status == 0, outcome.err


def test_the_first_closing_gives_the_figure_that_the_manual_states(tmp_path):
    page = ROOT / "docs" / "closing.md"
    for name, text in blocks(page, "csv"):
        (tmp_path / f"{name}.csv").write_text(text)
    ra = json.loads(run("close", tmp_path, "--json", "-o", tmp_path / "out.xlsx").out)["total"]["ra"]
    assert f"Its RA is {ra:.2f}." in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_examples_run(page):
    program = "\n".join(text for _, text in blocks(page, "python"))
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr


def test_every_link_leads_to_a_file_and_the_readme_links_every_page():
    links = {
        page: {
            (page.parent / target).resolve() for target in re.findall(r"\]\((?!http)([^)#]+)[^)]*\)", text)
        }
        for page, text in ((page, page.read_text(encoding="utf-8")) for page in PAGES)
    }
    assert [target for targets in links.values() for target in targets if not target.exists()] == []
    assert set(PAGES[1:]) <= links[PAGES[0]]


def test_formula_examples_give_figures_in_libreoffice():
    """Each formula that stands on a line of its own, on a sheet that has the names which the manual uses."""
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    formulas = re.findall(r"^=[A-Z].*", text, re.M)
    names = {
        "flows": [[100, 90, 80, 70, 60, 50, 40, 30, 20, 10]],
        "ages": [[69]],
        "table": [[age, 0.0001 * 1.1 ** (age - 20)] for age in range(60, 100)],
        "sigma": [[0.01]],
        "sigmas": [[0.002, 0.004, 0.008]],
        "deaths": [[95, 130, 88, 104, 121, 79, 99, 112, 91, 107]],
        "exposure": [[10_000] * 10],
        "expected_q": [[0.01]],
    }
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet("Examples")
        sheet.write_column("A1", formulas)
        sheet.write_column("B2", [100 - year for year in range(60)])
        book.add_worksheet("Curve").write_column("B2", [0.03] * 60)
        for name, rows in names.items():
            named = book.add_worksheet(name)
            for number, row in enumerate(rows):
                named.write_row(number, 0, row)
            book.define_name(name, f"={name}!{xl_range_abs(0, 0, len(rows) - 1, len(rows[0]) - 1)}")
    (result,) = recalculate(content.getvalue())
    assert result.errors == []
    assert len(result.values) == len(formulas) > 5
    assert f"That gives {by_address(result)['Examples!A1']:.2f}:" in text
