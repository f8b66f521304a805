"""The closing at scale: 2,000 groups with 3 risks and 60 years, from a workbook to a results workbook."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import xlsxwriter

YEARS, PATHS, RATE, LEVEL = 60, 10_000, 0.03, 0.75
RISKS = {"longevity": 0.006, "lapse": 0.02, "expense": 0.01}
SAMPLED_ROWS = 300


def group_flows(groups: int) -> np.ndarray:
    """Half are annuities; half are protection business, whose net flows change sign."""
    rng, years = np.random.default_rng(0), np.arange(1, YEARS + 1)
    decay = rng.uniform(0.9, 0.98, (groups, 1)) ** years
    turn = rng.uniform(4, 15, (groups, 1))
    shape = np.where(np.arange(groups)[:, None] % 2, 1.0, (years - turn) / turn)
    return np.round(rng.uniform(1e5, 1e7, (groups, 1)) * decay * shape, 2)


def write_inputs(path: Path, flows: np.ndarray) -> None:
    names = [f"Group {number}" for number in range(len(flows))]
    settings = {
        "valuation date": "2025-12-31",
        "method": "confidence level",
        "measure": "var",
        "level": LEVEL,
    }
    tables = {
        "Settings": [("setting", "value"), *settings.items()],
        "Curve": [("maturity", "rate"), *((year, RATE) for year in range(1, YEARS + 1))],
        "CashFlows": [("group", "period", "amount")]
        + [
            (name, t, x)
            for name, row in zip(names, flows.tolist(), strict=True)
            for t, x in enumerate(row, 1)
        ],
        "Risks": [("group", "risk", "basis", "sigma")]
        + [(name, risk, "rates", sigma) for name in names for risk, sigma in RISKS.items()],
    }
    with xlsxwriter.Workbook(path) as book:
        for name, rows in tables.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)


def close(groups: int) -> tuple[float, float, dict]:
    """Seconds and peak megabytes of the whole command, and its JSON. Needs Linux or macOS."""
    with tempfile.TemporaryDirectory() as name:
        source, results = Path(name, "in.xlsx"), Path(name, "out.xlsx")
        write_inputs(source, group_flows(groups))
        command = [sys.executable, "-m", "xlriskadj", "close", source, "-o", results, "--json"]
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            summary = json.load(process.stdout)
            usage = os.wait4(process.pid, 0)[2]
        return (
            time.perf_counter() - start,
            usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3),
            summary,
        )


def simulate(groups: int) -> tuple[float, np.ndarray]:
    """Seconds for plain paths on all rows, timed on the first few hundred, and those rows' RAs."""
    values = group_flows(groups) / (1 + RATE) ** np.arange(1, YEARS + 1)
    rows = [(row, sigma) for row in values for sigma in RISKS.values()]
    rng, found, start = np.random.default_rng(1), [], time.perf_counter()
    for row, sigma in rows[:SAMPLED_ROWS]:
        shocks = sigma * rng.standard_normal((PATHS, YEARS)) - sigma**2 / 2
        found.append(np.quantile(np.exp(np.cumsum(shocks, axis=1)) @ row, LEVEL) - row.sum())
    return (time.perf_counter() - start) * len(rows) / SAMPLED_ROWS, np.array(found)


def main() -> None:
    small, _, _ = close(200)
    large, megabytes, summary = close(2_000)
    plain, simulated = simulate(2_000)
    exact = np.array([row["standalone_ra"] for row in summary["risks"][:SAMPLED_ROWS]])
    total = summary["total"]
    print(
        f"2,000 groups: {large:.1f} s and {megabytes:.0f} MB; {large / small:.1f} times as long as 200 groups"
    )
    print(f"{PATHS:,} plain paths a row: {plain:.1f} s, so the closing is {plain / large:.1f} times faster")
    print(
        f"Relative error: closing {total['numerical_error'] / total['standalone_ra']:.0e} (own estimate), "
        f"plain paths {np.median(abs(simulated / exact - 1)):.0e} (median row)"
    )


if __name__ == "__main__":
    main()
