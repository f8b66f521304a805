"""The closing at scale: groups with 3 risks and 60 years, from a workbook to a results workbook and JSON."""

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


def settings(year: int) -> list[tuple]:
    chosen = {
        "valuation date": f"{2025 + year}-12-31",
        "method": "confidence level",
        "measure": "var",
        "level": LEVEL,
    }
    return [("setting", "value"), *chosen.items()]


def on_rates(groups: int) -> dict[str, list[tuple]]:
    """The flows are long, with a row a period, as long as a sheet can hold them so."""
    flows = dict(
        zip((f"Group {number}" for number in range(groups)), group_flows(groups).tolist(), strict=True)
    )
    cash = [("group", *range(1, YEARS + 1)), *((name, *row) for name, row in flows.items())]
    if groups * YEARS < 1e6:
        cash = [
            ("group", "period", "amount"),
            *((name, t, x) for name, row in flows.items() for t, x in enumerate(row, 1)),
        ]
    return {
        "Settings": settings(0),
        "Curve": [("maturity", "rate"), *((year, RATE) for year in range(1, YEARS + 1))],
        "CashFlows": cash,
        "Risks": [
            ("group", "risk", "basis", "sigma"),
            *((name, risk, "rates", sigma) for name in flows for risk, sigma in RISKS.items()),
        ],
    }


def on_stresses(groups: int, year: int) -> dict[str, list[tuple]]:
    """Stressed runs with their projections, in two currencies, `year` years on."""
    periods, rate = range(1, YEARS + 1 - year), RATE + 0.002 * year
    discount = (1 + rate) ** -np.arange(len(periods) + 1.0)
    cash, paths, listed = [("group", "run", *periods)], [("group", "risk", *periods)], [("group", "currency")]
    for number, row in enumerate(group_flows(groups)[:, year:]):
        name = f"Group {number}"
        cash.append((name, "base", *row.tolist()))
        listed.append((name, "GBP" if number % 3 else None))
        for risk, size in RISKS.items():
            extra = 5 * size * abs(row)
            cash.append((name, risk, *(row + extra).tolist()))
            paths.append(
                (name, risk, *((extra * discount[1:])[::-1].cumsum()[::-1] / discount[:-1]).tolist())
            )
    return {
        "Settings": settings(year),
        "Curve": [("curve", "maturity", "rate"), (None, YEARS, rate), ("GBP", YEARS, rate)],
        "CashFlows": cash,
        "Projections": paths,
        "Groups": listed,
        "ExchangeRates": [("currency", "closing rate", "average rate"), ("GBP", 1.15 + 0.03 * year, 1.16)],
        "Risks": [
            ("group", "risk", "basis", "runs"),
            *((name, risk, "stress", risk) for name, _ in listed[1:] for risk in RISKS),
        ],
    }


def write_inputs(path: Path, tables: dict[str, list[tuple]]) -> Path:
    with xlsxwriter.Workbook(path) as book:
        for name, rows in tables.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def close(
    tables: dict[str, list[tuple]], results: Path, *flags: object, cwd: str | None = None
) -> tuple[float, float, dict]:
    """Seconds and peak megabytes of the whole command, and its JSON. Needs Linux or macOS."""
    source, printed = write_inputs(results.with_name("in.xlsx"), tables), results.with_suffix(".json")
    command = [sys.executable, "-m", "xlriskadj", "close", source, "-o", results, "--json", *flags]
    start = time.perf_counter()
    with (
        printed.open("w") as output,
        subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL, cwd=cwd) as process,
    ):
        usage = os.wait4(process.pid, 0)[2]
    seconds, megabytes = (
        time.perf_counter() - start,
        usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3),
    )
    return seconds, megabytes, json.loads(printed.read_text())


def simulate(groups: int) -> tuple[float, np.ndarray]:
    """Seconds for plain paths on all rows, timed on the first few hundred, and those rows' RAs."""
    values = group_flows(groups) / (1 + RATE) ** np.arange(1, YEARS + 1)
    rows = [(row, sigma) for row in values for sigma in RISKS.values()]
    rng, found, start = np.random.default_rng(1), [], time.perf_counter()
    for row, sigma in rows[:SAMPLED_ROWS]:
        shocks = sigma * rng.standard_normal((PATHS, YEARS)) - sigma**2 / 2
        found.append(np.quantile(np.exp(np.cumsum(shocks, axis=1)) @ row, LEVEL) - row.sum())
    return (time.perf_counter() - start) * len(rows) / SAMPLED_ROWS, np.array(found)


def main(folder: Path) -> None:
    large, megabytes, summary = close(on_rates(2_000), folder / "out.xlsx")
    plain, simulated = simulate(2_000)
    exact = np.array([row["standalone_ra"] for row in summary["risks"][:SAMPLED_ROWS]])
    total = summary["total"]
    print(f"2,000 groups: {large:.1f} s and {megabytes:.0f} MB")
    print(f"{PATHS:,} plain paths a row: {plain:.1f} s, so the closing is {plain / large:.1f} times faster")
    print(
        f"Relative error: closing {total['numerical_error'] / total['standalone_ra']:.0e} (own estimate), "
        f"plain paths {np.median(abs(simulated / exact - 1)):.0e} (median row)"
    )
    close(on_stresses(2_000, 0), folder / "last.xlsx")
    alone = close(on_stresses(2_000, 1), folder / "out.xlsx")[0]
    rolled = close(on_stresses(2_000, 1), folder / "out.xlsx", "--prior", folder / "last.xlsx")[0]
    print(
        f"On stressed runs: {alone:.1f} s, and {rolled:.1f} s with --prior, or {rolled / alone:.1f} times as "
        "long"
    )
    vast, megabytes, _ = close(on_rates(20_000), folder / "out.xlsx")
    print(f"20,000 groups: {vast:.0f} s and {megabytes:.0f} MB, or {vast / large:.1f} times as long as 2,000")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
