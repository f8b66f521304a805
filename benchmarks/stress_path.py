"""The estimate of a stress's expected path, and simpler candidates, against books that are projected again.

Run: python benchmarks/stress_path.py [SEED]
"""

import sys
from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.support import life_model as model
from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.group import Flows
from xlriskadj.closing.model.risks import StressRisk
from xlriskadj.closing.paths.estimate import estimated_path
from xlriskadj.closing.paths.fresh_stress import FreshStress
from xlriskadj.closing.paths.projections import Projections

BOOKS, RATE = 40, 0.025
CASES = {
    "annuity": ["mortality down", "expenses up"],
    "term": [
        "mortality up",
        "lapse up",
        "expenses up",
        "expenses and inflation up",
        "mass lapse",
        "catastrophe",
    ],
    "savings": ["lapse up", "lapse down", "mass lapse"],
}


def book(rng: np.random.Generator, product: str) -> list[model.Policy]:
    """One to six model points of different ages and terms."""
    counts = rng.uniform(50, 500, rng.integers(1, 7))
    if product == "annuity":
        ages = rng.integers(60, 85, len(counts)).tolist()
        return [model.Policy(product, age, 105 - age, 1e4, n) for age, n in zip(ages, counts, strict=True)]
    if product == "term":
        loading = rng.uniform(1.2, 2.2)
        return [
            model.term_policy(rng.integers(30, 58), rng.integers(6, 26), 1e5, n, 1, loading) for n in counts
        ]
    guarantee = rng.choice([0.0, 0.01, 0.04, 0.05])
    return [
        model.Policy(product, rng.integers(35, 60), rng.integers(6, 21), 1e4, n, guarantee) for n in counts
    ]


def errors(policies: list[model.Policy], stress: model.Assumptions) -> dict[str, tuple[float, float]]:
    """Each candidate's error a year on, over today's loss; and the relative error in its path's sum."""
    (outflows, inflows, in_force), (out, into, stressed) = (
        model.project(policies, x) for x in (model.BEST, stress)
    )
    factors = (1 + RATE) ** -np.arange(len(outflows) + 1.0)
    future, runs = FuturePeriods.yearly(factors), {"base": outflows - inflows, "stress": out - into}
    flows = Flows("", runs, outflows, {}, future.months, None)
    right = np.maximum(model.stress_path(policies, stress, factors) * factors[:-1], 0)
    if right[0] < 0.002 * future.tails(outflows)[0]:
        return {}
    netted = Flows("", runs, np.maximum(runs["base"], 0), {}, future.months, None)
    paths = {
        "tail": flows.stress_tail("stress", future),
        "outflows": future.tails(outflows),
        "absolute": future.tails(abs(runs["base"])),
        "estimate": estimated_path(flows, "stress", future),
        "on net flows": estimated_path(netted, "stress", future),
        "InForce": FreshStress.from_in_force(flows, "stress", in_force, stressed).path(future),
    }
    shares = {name: np.maximum(path, 0) / path[0] for name, path in paths.items()}
    right /= right[0]
    return {
        name: (abs(x[1] - right[1]) / factors[1], abs(x.sum() / right.sum() - 1))
        for name, x in shares.items()
    }


def curve_errors(policies: list[model.Policy], *stresses: model.Assumptions) -> dict[str, float]:
    """With exact Projections: the relative error in one point's effect on the cost of capital."""
    stressed = {str(number): model.net_flows(policies, stress) for number, stress in enumerate(stresses)}
    runs = {"base": model.net_flows(policies), **stressed}
    years = np.arange(len(runs["base"]) + 1.0)
    before, after = (FuturePeriods.yearly((1 + rate) ** -years) for rate in (RATE, RATE + 0.01))

    def true_path(future: FuturePeriods) -> np.ndarray:
        paths = [model.stress_path(policies, stress, future.discount) for stress in stresses]
        return np.max(paths, axis=0).clip(0) * future.discount[:-1]

    stated, right = true_path(before), true_path(after)
    if stated[0] < 0.002 * before.tails(abs(runs["base"]))[0]:
        return {}
    group = SimpleNamespace(flows=Flows("", runs, np.maximum(runs["base"], 0), {}, before.months, None))
    losses = stated / before.discount[:-1]
    source = Projections(group, before, losses, is_stated=losses >= 0, own_loss=None)
    fresh = source.start_afresh(StressRisk("", tuple(stressed), 0.995))
    paths = {
        "as moved": np.max([stress.path(after) for stress in fresh], axis=0),
        "in proportion": losses * after.discount[:-1] * right[0] / stated[0],
    }

    def cost(path: np.ndarray, future: FuturePeriods) -> float:
        return float(np.maximum(path, 0) @ (future.paid / future.discount[:-1]))

    change = cost(right, after) - cost(stated, before)
    return {name: abs((cost(path, after) - cost(right, after)) / change) for name, path in paths.items()}


def main(seed: int) -> None:
    rng, found, on_curve = np.random.default_rng(seed), defaultdict(list), defaultdict(list)
    for product, stresses in CASES.items():
        for policies in (book(rng, product) for _ in range(BOOKS)):
            for stress in stresses:
                found[f"{product}, {stress}"] += filter(None, [errors(policies, model.STRESSES[stress])])
                on_curve[f"{product}, {stress}"] += filter(
                    None, [curve_errors(policies, model.STRESSES[stress])]
                )
            if product != "annuity":
                lapses = (model.STRESSES[name] for name in ("lapse up", "lapse down", "mass lapse"))
                on_curve[f"{product}, worst of three lapses"] += filter(
                    None, [curve_errors(policies, *lapses)]
                )
    for place, title in enumerate(("a year on, in % of today's loss", "in the sum of the path, in %")):
        names = list(next(iter(found.values()))[0])
        print(f"Mean error {title}".ljust(44), *(f"{name:>12}" for name in [*names, "worst est."]))
        for case, books in found.items():
            table = 100 * np.array([[x[name][place] for name in names] for x in books])
            cells = [*table.mean(axis=0), table[:, names.index("estimate")].max()]
            print(f"{case} ({len(books)} books)".ljust(44), *(f"{cell:12.1f}" for cell in cells))
    print(
        "Median and worst error in the curve's effect, in %".ljust(48),
        "as moved".rjust(13),
        "in proportion".rjust(13),
    )
    for case, books in on_curve.items():
        table = 100 * np.array([list(x.values()) for x in books])
        print(
            f"{case} ({len(books)} books)".ljust(48),
            *(f"{np.median(x):6.1f} {x.max():6.1f}" for x in table.T),
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1)
