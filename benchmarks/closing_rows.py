"""What one more row of 60 years adds to a closing, beside 10,000 plain paths or release 0.1.0.

Run: python benchmarks/closing_rows.py [FOLDER]

FOLDER is a checkout of release 0.1.0. With it, rows with an uncertain sigma are also closed in that release.
A time is the whole command's by the clock, less that for a single group, over the further rows. Half of the
rows have flows of both signs. There are a hundred sigmas, a little apart, so that rows share little work.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from closing import LEVEL, PATHS, YEARS, close, group_flows, on_rates

KNOWN = [
    ("lognormal", 0.05, "var", 500),
    ("lognormal", 0.05, "tvar", 500),
    ("sticky", 0.001, "var", 500),
    ("sticky", 0.002, "var", 500),
    ("sticky", 0.002, "tvar", 500),
    ("sticky", 0.004, "var", 500),
    ("sticky", 0.006, "var", 100),
    ("sticky", 0.01, "var", 20),
]
UNCERTAIN = [
    ("lognormal", 0.006, "var", 10),
    ("lognormal", 0.02, "var", 10),
    ("lognormal", 0.02, "tvar", 10),
    ("lognormal", 0.05, "var", 30),
    ("sticky", 0.002, "var", 30),
]


def tables(groups, model, sigma, measure, observations):
    inputs = on_rates(groups)
    rows = [
        (*row[:3], sigma * (1 - number % 100 / 1e4), model, observations)
        for number, row in enumerate(inputs["Risks"][1:])
    ]
    settings = dict(inputs["Settings"]) | {
        "measure": measure,
        "sigma uncertainty": "predictive" if observations else "none",
    }
    heading = (*inputs["Risks"][0], "model", "observations")
    return inputs | {"Risks": [heading, *rows], "Settings": [*settings.items()]}


def seconds_a_row(groups, *case, checkout=None):
    with tempfile.TemporaryDirectory() as folder:
        one, many = (close(tables(n, *case), Path(folder, "out.xlsx"), cwd=checkout)[0] for n in (1, groups))
    return (many - one) / (3 * groups - 3)


def plain_paths(model, sigma):
    generator, start = np.random.default_rng(1), time.perf_counter()
    for flows in (rows := group_flows(50)):
        logs = np.cumsum(sigma * generator.standard_normal((PATHS, YEARS)) - sigma**2 / 2, axis=1)
        np.quantile(np.exp(logs.cumsum(axis=1) if model == "sticky" else logs) @ flows, LEVEL)
    return (time.perf_counter() - start) / len(rows)


def show(name, ours, theirs):
    print(f"{name:42} {ours * 1e3:8.1f} ms {theirs * 1e3:9,.1f} ms {theirs / ours:8.2f}", flush=True)


def main(release=None):
    print(f"{'Known sigma':42} {'ours':>11} {'plain paths':>12} {'ratio':>8}")
    for model, sigma, measure, groups in KNOWN:
        ours = seconds_a_row(groups, model, sigma, measure, None)
        show(f"{model} {sigma}, {measure}, {groups} groups", ours, plain_paths(model, sigma))
    print(f"\n{'Uncertain sigma':42} {'ours':>11} {'0.1.0':>12} {'ratio':>8}")
    for case in UNCERTAIN:
        groups = 3 if case[0] == "sticky" else 30
        theirs = seconds_a_row(groups, *case, checkout=release) if release else float("nan")
        show("{} {}, {}, {} observations".format(*case), seconds_a_row(300, *case), theirs)


if __name__ == "__main__":
    main(*sys.argv[1:])
