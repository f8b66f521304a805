"""The stress comparison of Barsotti, Milhaud and Salhi: fixed shocks beside the processes, over a year."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlriskadj.core.arrays import Progress
from xlriskadj.core.contagion.distribution import CountDistribution, count_distribution
from xlriskadj.core.contagion.process import Contagion
from xlriskadj.core.contagion.stress import fixed_stresses
from xlriskadj.errors import NumericalError
from xlriskadj.jobs._contagion_inputs import Inputs
from xlriskadj.reports.model import Chart, Column, Part, Table, Value

_SMALLEST_CHANCE = 1e-9


@dataclass(frozen=True)
class Exact:
    """The computed distribution and its measures. Where they cannot be had, each measure is `None`."""

    counts: CountDistribution | None
    measures: dict[str, float | None]

    @classmethod
    def of(cls, process: Contagion, horizon: float, level: float, about: str, warnings: list[str]) -> "Exact":
        try:
            counts = count_distribution(process, horizon)
            var, tvar = counts.quantile(level), counts.tail_mean(level)
        except NumericalError as error:
            warnings.append(f"{about} is left blank: {error}")
            return cls(None, dict.fromkeys(("mean", "std", "var", "tvar")))
        return cls(counts, {"mean": counts.mean, "std": counts.std, "var": var, "tvar": tvar})

    def chance_above(self, lapses: float) -> float | None:
        """The probability of more lapses. One too small to be known is given as zero."""
        if self.counts is None:
            return None
        chance = float(self.counts.exceedance(np.array([lapses + 1e-9]))[0])
        return chance if chance > _SMALLEST_CHANCE else 0.0


def stress_parts(
    inputs: Inputs, warnings: list[str], progress: Progress
) -> tuple[list[Part], dict[str, Any]]:
    """The sheet's parts, and the same figures for the JSON summary."""
    process = inputs.process

    def exact(model: Contagion, about: str) -> Exact:
        return Exact.of(model, inputs.year, inputs.level, f"In the stress comparison, {about}", warnings)

    models = {"Hawkes": exact(replace(process, external=None), "the Hawkes process")}
    varied = []
    if process.external:
        models["Dynamic contagion"] = exact(process, "dynamic contagion")
        for place, (name, value) in enumerate(inputs.grid):
            progress(place / len(inputs.grid), "Comparing stresses")
            changed = replace(process, external=replace(process.external, **{name: value}))
            varied.append((name, value, exact(changed, f"{name} {value:g}")))

    fixed = fixed_stresses(process, inputs.year, inputs.policies, inputs.curve)
    stresses = {
        "Structural lapses": fixed.base,
        "Lapse down, QIS5 and Solvency II": fixed.down,
        "Lapse up, QIS5 and Solvency II": fixed.up,
        **{f"Mass lapse, {name}": lapses for name, lapses in fixed.mass.items()},
        "S-shaped curve, least": fixed.s_curve_least,
        "S-shaped curve, most": fixed.s_curve_most,
        **{
            f"{name}, {label}": lapses
            for name, model in models.items()
            for key, label in (("var", "VaR"), ("tvar", "TVaR"))
            if (lapses := model.measures[key]) is not None
        },
    }
    side_by_side = Table(
        "Lapses in a year under each stress",
        [
            Column("Stress", "text"),
            Column("Lapses", "decimal"),
            Column("Share of policies", "percent"),
            *(Column(f"Chance of more, {name}", "fine rate") for name in models),
        ],
        [
            [
                name,
                lapses,
                lapses / inputs.policies,
                *(model.chance_above(lapses) for model in models.values()),
            ]
            for name, lapses in stresses.items()
        ],
        note="A mass lapse counts only the policies that leave at once. The processes are not capped here.",
    )
    constant: list[Value] = [fixed.base, fixed.up, fixed.s_curve_most, *_three(models["Hawkes"])]
    grid = Table(
        "By barrier and delta",
        [
            Column("Parameter", "text"),
            Column("Value", "general"),
            *(Column(header, "decimal") for header in ("Structural", "Solvency II up", "S-shaped most")),
            *_three_columns("Hawkes"),
            *_three_columns("Contagion"),
        ],
        [[name, value, *constant, *_three(model)] for name, value, model in varied],
        note="One parameter changes at a time. Only dynamic contagion responds to the interest rate.",
    )
    spreads = np.unique([-0.07, 0.05, *inputs.curve.thresholds])
    curve = Table(
        "The S-shaped curve",
        [Column("Credited less market rate", "percent"), Column("Extra lapse rate", "percent")],
        np.column_stack([spreads, inputs.curve.extra_lapse(spreads)]).tolist(),
    )
    parts: list[Part] = [
        side_by_side,
        Chart("Lapses in a year", "bar", side_by_side, "Stress", ["Lapses"]),
        Chart("The S-shaped curve", "curve", curve, "Credited less market rate", ["Extra lapse rate"]),
        *([grid] if varied else []),
        curve,
    ]
    summary = {
        "stresses": [{"stress": name, "lapses": lapses} for name, lapses in stresses.items()],
        "grid": [{"parameter": name, "value": value, **model.measures} for name, value, model in varied],
    }
    return parts, summary


def _three(model: Exact) -> list[Value]:
    return [model.measures[key] for key in ("mean", "var", "tvar")]


def _three_columns(name: str) -> list[Column]:
    return [
        Column(f"{name} mean", "decimal"),
        Column(f"{name} VaR", "count"),
        Column(f"{name} TVaR", "decimal"),
    ]
