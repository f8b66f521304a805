"""The Lapse Contagion job: the simulated lapse count beside its exact law, with paths and stresses."""

import math
from dataclasses import asdict, replace

import numpy as np

from xlriskadj.core.arrays import Progress
from xlriskadj.core.contagion.estimates import Simulated, simulated_measures
from xlriskadj.core.contagion.moments import count_moments, intensity_moments
from xlriskadj.core.contagion.paths import sample_path
from xlriskadj.core.contagion.process import Contagion
from xlriskadj.core.contagion.simulate import IntArray, simulate_counts
from xlriskadj.core.parallel import stage
from xlriskadj.errors import AccuracyError
from xlriskadj.jobs._contagion_inputs import Inputs, read
from xlriskadj.jobs._contagion_stress import Exact, stress_parts
from xlriskadj.jobs._job import Job, register
from xlriskadj.reports.amounts import amount_format, legible
from xlriskadj.reports.model import Chart, Column, Fact, Facts, Notes, Part, Report, Sheet, Table, Value

_PREFIX = "Contagion"
_MEASURES = {"mean": "Mean", "std": "Standard deviation", "var": "VaR", "tvar": "TVaR"}
_SAMPLE_PATHS, _PATH_STEPS, _BINS = 3, 250, 60
_MOMENT_TIMES = (0, 0.02, 0.05, 0.1, 0.25, 0.5, 0.75, 1)
_FEW_IN_TAIL = 50
_SUSPECT_GAP = 5.0


def compute(inputs: Inputs, progress: Progress) -> Report:
    process, horizon, level = inputs.process, inputs.horizon, inputs.level
    warnings: list[str] = []
    progress(0.0, "Computing the distribution")
    exact = Exact.of(process, horizon, level, "The exact distribution", warnings)
    counts = simulate_counts(process, horizon, inputs.paths, inputs.seed, stage(progress, 0.02, 0.85))
    simulated = simulated_measures(counts, level)
    stress, stress_summary = stress_parts(inputs, warnings, stage(progress, 0.85, 0.95))
    paths = _paths(inputs, stage(progress, 0.95, 0.97))
    moments = _moments(process, horizon, warnings, stage(progress, 0.97, 1.0))
    warnings += _cautions(inputs, exact, simulated, counts)

    result = Table(
        "Lapses up to the horizon",
        [
            Column("Measure", "text"),
            *(Column(h, "decimal") for h in ("Exact", "Simulated", "Standard error")),
        ],
        [[label, exact.measures[key], *simulated[key]] for key, label in _MEASURES.items()],
        note="Exact figures have no sampling error. VaR and TVaR are counts, not margins over the mean.",
    )
    result, bins, basis = legible(result), _bins(counts, exact), _basis(inputs)
    summary: list[Part] = [
        *([Notes("Warnings", warnings, warning=True)] if warnings else []),
        result,
        Chart("Probability by band of lapses", "curve", bins, "Up to", ["Exact", "Simulated"]),
        Chart("Mean intensity", "curve", moments, "Time", ["Mean intensity"]),
        moments,
        basis,
    ]
    subtitle = f"Horizon {horizon:g}, level {100 * level:.10g}%"
    sheets = [
        Sheet(f"{_PREFIX} Summary", "Lapse contagion", summary, subtitle),
        Sheet(f"{_PREFIX} Stresses", "Stress comparison", stress, f"One year, level {100 * level:.10g}%"),
        Sheet(f"{_PREFIX} Distribution", "The lapse count", [bins], subtitle),
        Sheet(f"{_PREFIX} Paths", "Sample paths", paths, "Drawn exactly, and read off at equal steps"),
    ]
    figures = {
        key: {"exact": exact.measures[key], "simulated": value, "standard_error": error}
        for key, (value, error) in simulated.items()
    }
    run = {"horizon": horizon, "level": level, "paths": inputs.paths, "seed": inputs.seed}
    json = {**figures, **run, "long_run_intensity": process.long_run_intensity, **stress_summary}
    audit = [basis, Facts("Random numbers", [Fact("NumPy", np.__version__)])]
    return Report(sheets, json, [result], warnings, audit)


def _cautions(inputs: Inputs, exact: Exact, simulated: dict[str, Simulated], counts: IntArray) -> list[str]:
    cautions = []
    if inputs.process.long_run_intensity is None:
        cautions.append(
            f"beta * gamma is {1 / inputs.process.branching_ratio:.4g}, not above 1. The count is "
            "finite over the horizon, but the intensity has no long-run limit."
        )
    beyond = float(np.mean(counts > inputs.policies))
    if beyond > (1 - inputs.level) / 10:
        cautions.append(
            f"On {beyond:.2%} of the paths the lapses pass the {inputs.policies:,} policies in force. The "
            "process does not run out of policies, so these tail figures are too high; the closing caps them."
        )
    in_tail = inputs.paths * (1 - inputs.level)
    if in_tail < _FEW_IN_TAIL:
        cautions.append(
            f"Only {in_tail:.0f} paths lie in the tail, so its standard errors are rough. Add paths."
        )
    for key in ("mean", "tvar"):
        computed, (value, error) = exact.measures[key], simulated[key]
        if computed is not None and abs(value - computed) > _SUSPECT_GAP * error + 1e-9 * computed:
            cautions.append(
                f"The simulated {_MEASURES[key]} is more than {_SUSPECT_GAP:g} standard errors from the "
                "exact one. The paths may have missed rare surges. Add paths."
            )
    return cautions


def _basis(inputs: Inputs) -> Facts:
    process, jumps, limit = inputs.process, inputs.process.external, inputs.process.long_run_intensity
    kind = "dynamic contagion" if jumps else "Hawkes" if math.isfinite(process.gamma) else "Poisson"
    given = {**asdict(replace(process, external=None)), **(asdict(jumps) if jumps else {})}
    facts = [
        Fact("Process", kind),
        *(Fact(name, value, "general") for name, value in given.items() if value not in (None, math.inf)),
        Fact("Lapses set off directly by one lapse", process.branching_ratio, "number"),
        Fact("Long-run mean intensity", "none" if limit is None else limit, amount_format([limit], "number")),
    ]
    if jumps:
        gap = 1 / jumps.long_run_rate if jumps.long_run_rate else "none"
        facts += [
            Fact("Mean time between external jumps", gap, amount_format([gap], "decimal", 3)),
            Fact("Chance that the barrier is ever reached", jumps.chance_of_next, "percent"),
        ]
    facts += [
        Fact("Policies in force", inputs.policies, "count"),
        Fact("Year length", inputs.year, "general"),
        Fact("Paths", inputs.paths, "count"),
        Fact("Seed", inputs.seed, "whole"),
    ]
    return Facts("Basis", facts)


def _bins(counts: IntArray, exact: Exact) -> Table:
    low, high = (int(end) for end in np.quantile(counts, [1e-4, 1 - 1e-4], method="nearest"))
    width = math.ceil((high - low + 1) / _BINS)
    edges = np.arange(low - low % width - 1, high + width, width)
    above = 1 - np.searchsorted(np.sort(counts), edges, side="right") / len(counts)
    shares = np.maximum(-np.diff(above), 0)
    computed: list[Value] = [None] * len(shares)
    if exact.counts is not None:
        computed = (-np.diff(exact.counts.exceedance(edges.astype(np.float64)))).tolist()
    errors = np.sqrt(shares * (1 - shares) / len(counts))
    chances = ("Exact", "Simulated", "Standard error", "Simulated chance of more")
    return Table(
        "Probability by band of lapses",
        [Column("From", "count"), Column("Up to", "count"), *(Column(h, "fine rate") for h in chances)],
        [*zip(edges[:-1] + 1, edges[1:], computed, shares, errors, above[1:], strict=True)],
    )


def _moments(process: Contagion, horizon: float, warnings: list[str], progress: Progress) -> Table:
    rows: list[list[Value]] = []
    for share in _MOMENT_TIMES:
        progress(share, "Computing the moments")
        time = share * horizon
        try:
            lapses, (first, second) = count_moments(process, time), intensity_moments(process, time, 2)
        except AccuracyError as error:
            warnings.append(f"The moments from time {time:g} on are left out: {error}")
            break
        jumps = process.external.renewal_function(time) if process.external else 0.0
        rows.append(
            [
                time,
                jumps,
                lapses.mean,
                math.sqrt(lapses.variance),
                first,
                math.sqrt(max(second - first**2, 0)),
            ]
        )
    columns = [
        Column("Time", "general"),
        *(Column(header, "decimal") for header in ("Mean external jumps", "Mean lapses", "SD of lapses")),
        *(Column(header, "number") for header in ("Mean intensity", "SD of intensity")),
    ]
    return legible(Table("Moments over time", columns, rows))


def _paths(inputs: Inputs, progress: Progress) -> list[Part]:
    times, generator = np.linspace(0, inputs.horizon, _PATH_STEPS + 1), np.random.default_rng(inputs.seed)
    numbers = range(1, _SAMPLE_PATHS + 1)
    series = [(Column("Time", "general"), times)]
    for number in numbers:
        progress((number - 1) / _SAMPLE_PATHS, "Drawing sample paths")
        path = sample_path(inputs.process, times, generator)
        if inputs.process.external:
            series += [
                (Column(f"Rate {number}", "percent"), path.rate - 1),
                (Column(f"Credited rate {number}", "percent"), path.credited - 1),
            ]
        series += [
            (
                Column(f"Intensity {number}", amount_format([path.intensity.max()], "decimal", 2)),
                path.intensity,
            ),
            (Column(f"Lapses {number}", "count"), path.count),
        ]
    rows = np.column_stack([values for _, values in series]).tolist()
    table = Table("Values; rates as relative changes since time 0", [column for column, _ in series], rows)
    charts = [
        Chart("Lapse intensity", "curve", table, "Time", [f"Intensity {number}" for number in numbers]),
        Chart("Lapses so far", "curve", table, "Time", [f"Lapses {number}" for number in numbers]),
    ]
    if inputs.process.external:
        charts = [
            Chart("Path 1: relative change in rates", "curve", table, "Time", ["Rate 1", "Credited rate 1"]),
            Chart("Path 1: lapse intensity", "curve", table, "Time", ["Intensity 1"]),
            *charts,
        ]
    return [*charts, table]


JOB = register(
    Job(
        name="contagion",
        label="Lapse Contagion",
        help="Simulate lapses that set each other off, beside their exact law and the fixed stresses.",
        prefix=_PREFIX,
        template="contagion",
        read=read,
        compute=compute,
    )
)
