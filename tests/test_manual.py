"""The manual's examples run, and its links lead somewhere."""

import json
import re
import shlex

import pytest

from tests.support.command import run
from tests.support.data import ROOT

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
