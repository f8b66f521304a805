"""A closing's rows, worked out in batches and by workers, against the worksheet function's one at a time."""

import subprocess
import sys

import numpy as np
import pytest

from tests.support.closing import close, flows, grids, rates, write_folder
from xlriskadj.core import workers
from xlriskadj.udfs import RA_EXACT

RISKS = {"lapse": (0.02, "lognormal"), "expense": (0.08, "lognormal"), "longevity": (0.003, "sticky")}


def test_each_row_has_its_own_figure_whoever_works_it_out(monkeypatch):
    books = {f"G{n}": 100 * 0.9 ** np.arange(n) * (np.arange(n) - n % 5 + 0.5) for n in range(2, 61, 2)}
    tables = {
        "CashFlows": [row for name, amounts in books.items() for row in flows(name, amounts)],
        "Risks": [rates(name, risk, s, model=m) for name in books for risk, (s, m) in RISKS.items()],
    }
    monkeypatch.setattr(workers, "cores", lambda: 1)
    alone = close(**tables)
    monkeypatch.setattr(workers, "cores", lambda: 2)
    monkeypatch.setattr(workers, "_LEAST_SECONDS", 0)
    assert close(**tables) == alone
    for row in alone["risks"][::7]:
        sigma, model = RISKS[row["risk"]]
        expected = RA_EXACT(books[row["group"]].tolist(), sigma, 0.75, "var", model)
        assert row["standalone_ra"] == pytest.approx(expected, rel=1e-12)


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return {line.split("|")[-1].strip() for line in done.stderr.splitlines()}


def test_a_small_closing_needs_no_heavy_import(tmp_path):
    """Some releases of scipy.special import scipy.linalg themselves."""
    risks = [rates("A", risk, sigma, model=model) for risk, (sigma, model) in RISKS.items()]
    folder = write_folder(tmp_path / "in", grids(CashFlows=flows("A", [100, 90, 80]), Risks=risks))
    imported = imported_by("-m", "xlriskadj", "close", folder, "-o", tmp_path / "out.xlsx")
    imported -= imported_by("-c", "import scipy.special")
    assert "xlsxwriter" in imported
    assert imported & {"scipy.stats", "scipy.linalg", "scipy.optimize", "pandas", "xlwings"} == set()
