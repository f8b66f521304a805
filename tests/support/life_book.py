"""Two groups of unlike policies as a closing's tables, each projected again by `life_model`."""

from dataclasses import replace

import numpy as np

from tests.support import life_model as model
from tests.support.closing import curve, flows

POLICIES = {
    "Savings": [
        model.Policy("savings", 50, 10, 1e4, 100, 0.005),
        model.Policy("savings", 58, 5, 4e4, 30, 0.01),
    ],
    "Term": [model.term_policy(35, 12, 2e5, 300, loading=2.2), model.term_policy(55, 6, 5e4, 200)],
}
RUNS = {
    "Savings": {"lapse": ["mass lapse"], "expense": ["expenses and inflation up"]},
    "Term": {"mortality": ["mortality up"], "catastrophe": ["catastrophe"]},
}
NEXT_YEAR = {"valuation date": "2026-12-31"}


def spot_rates(level, slope=0.001):
    return level + slope * np.arange(1.0, 21)


def factors(rates):
    return np.append(1.0, (1 + rates) ** -np.arange(1.0, len(rates) + 1))


def forward_rates(rates):
    """The spot rates that a curve implies for a year later."""
    later = factors(rates)[2:] / factors(rates)[1]
    return later ** (-1 / np.arange(1.0, len(later) + 1)) - 1


def a_year_on(policies=POLICIES):
    return {group: model.survivors(held) for group, held in policies.items()}


def thinned(policies, part):
    """The policies, when only a part of each group's first model point is left."""
    return {group: [replace(x[0], count=part * x[0].count), *x[1:]] for group, x in policies.items()}


def cash_flows(policies, basis=model.BEST, **labels):
    rows = []
    for group, held in policies.items():
        outflows, inflows, _ = model.project(held, basis)
        rows += flows(group, outflows) + (flows(group, -inflows) if inflows.any() else [])
        for run in (run for runs in RUNS[group].values() for run in runs):
            rows += flows(group, model.net_flows(held, basis.under(model.STRESSES[run])), run)
    return [row | labels for row in rows]


def projections(policies, rates, basis=model.BEST, **labels):
    """Each stress, started afresh in every later year."""
    return [
        {"group": group, "risk": risk, "period": period, "loss": float(loss), **labels}
        for group, held in policies.items()
        for risk, (run,) in RUNS[group].items()
        for period, loss in enumerate(model.stress_path(held, model.STRESSES[run], factors(rates), basis), 1)
    ]


def risks(groups=RUNS):
    return [
        {"group": group, "risk": risk, "basis": "stress", "runs": run, "margin run": run}
        for group in groups
        for risk, (run,) in RUNS[group].items()
    ]


def tables(policies, rates, basis=model.BEST, *, projected=False):
    return {
        "CashFlows": cash_flows(policies, basis),
        "Risks": risks(policies),
        "Curve": curve(rates),
        "Projections": projections(policies, rates, basis) if projected else None,
    }


def by_group(summary, side="gross"):
    """The movement of each group, once every check has passed."""
    assert [check["name"] for check in summary["checks"] if not check["passed"]] == []
    return {entry["group"]: entry for entry in summary["movement"][side]}
