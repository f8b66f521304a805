"""A simulation beside the exact distribution and the bounds, as in Rodrigues 2023, section 4.2."""

import itertools
import math
from dataclasses import dataclass
from typing import get_args

from xlriskadj.core.arrays import Progress
from xlriskadj.core.comparison import Case, Driver
from xlriskadj.core.distribution import TailMeasure
from xlriskadj.core.parallel import stage
from xlriskadj.core.simulation.paths import simulate
from xlriskadj.core.simulation.replicates import Estimate, Replicates
from xlriskadj.errors import AccuracyError, NumericalError

SENSITIVITY_PATHS = 2**14
_MOST_BINS = 40
_HISTOGRAM_TAIL = 0.001
_CLOSED_FORM_DIGITS = 1e-9


@dataclass(frozen=True)
class Figure:
    """One figure by both routes. `exact` is `None` where the exact method cannot reach its accuracy."""

    simulated: Estimate
    exact: float | None
    exact_error: float = 0.0

    @property
    def gap(self) -> float | None:
        """Simulated less exact, over the two routes' combined error."""
        if self.exact is None:
            return None
        error = math.hypot(self.simulated.standard_error, self.exact_error, _CLOSED_FORM_DIGITS * self.exact)
        return (self.simulated.value - self.exact) / error if error else 0.0


@dataclass(frozen=True)
class Point:
    """A row of a sensitivity table."""

    value: float
    lower: float
    risk: Figure
    upper: float


@dataclass(frozen=True)
class Bin:
    low: float
    high: float
    chance: Estimate


@dataclass(frozen=True)
class Study:
    """`confidence` is the chance that the loss stays within the simulated risk adjustment."""

    paths: int
    replicates: int
    mean: Figure
    std: Figure
    measures: dict[TailMeasure, Figure]
    confidence: Estimate
    sensitivities: dict[Driver, list[Point]]
    histogram: list[Bin]
    notes: list[str]


def study(case: Case, paths: int, seed: int, progress: Progress) -> Study:
    """Simulate the case; then again, with fewer paths, at each other sigma and term."""
    notes: list[str] = []
    others = [
        (driver, value)
        for driver in get_args(Driver)
        for value in case.usual_values(driver)
        if driver != "level" and value != case.value_of(driver)
    ]
    few = min(paths, SENSITIVITY_PATHS)
    split = paths / (paths + 4 * few * len(others))
    sample = simulate(case.total, paths, seed, stage(progress, 0.0, 0.95 * split))
    exact = _Exact(case, notes)
    measures = {measure: exact.beside(sample, measure, case.level) for measure in get_args(TailMeasure)}

    sensitivities: dict[Driver, list[Point]] = {driver: [] for driver in get_args(Driver)}
    for driver, points in sensitivities.items():
        for value in case.usual_values(driver):
            varied, its_sample, its_exact = case.varied(driver, value), sample, exact
            try:
                if (driver, value) in others:
                    place = others.index((driver, value))
                    start, end = (0.95 * (split + (1 - split) * i / len(others)) for i in (place, place + 1))
                    its_stage = _named(stage(progress, start, end), f"Varying the {driver}")
                    its_sample = simulate(varied.total, few, seed, its_stage, stream=place + 1)
                    its_exact = _Exact(varied, notes, f"At {driver} {value:.6g}: ")
                risk = its_exact.beside(its_sample, case.measure, varied.level)
                points.append(Point(value, varied.lower(), risk, varied.upper()))
            except (NumericalError, ArithmeticError) as error:
                notes.append(f"The row for {driver} {value:.6g} is left out: {error}")

    progress(0.95, "Summarising the paths")
    return Study(
        sample.paths,
        sample.count,
        Figure(sample.mean(), exact.loss.mean),
        Figure(sample.std(), exact.loss.std),
        measures,
        sample.cdf(measures[case.measure].simulated.value),
        sensitivities,
        _histogram(sample),
        list(dict.fromkeys(notes)),
    )


class _Exact:
    """The exact figures, where they can be had. Each refusal is noted, and the simulation stands alone."""

    def __init__(self, case: Case, notes: list[str], place: str = "") -> None:
        self._notes, self._place = notes, place
        self.loss = case.loss()

    def beside(self, sample: Replicates, measure: TailMeasure, level: float) -> Figure:
        simulated = sample.risk(measure, level)
        try:
            return Figure(simulated, self.loss.risk(measure, level), self.loss.error(measure, level))
        except AccuracyError as error:
            self._notes.append(f"{self._place}An exact figure is left blank: {error}")
            return Figure(simulated, None)


def _named(progress: Progress, step: str) -> Progress:
    return lambda share, _: progress(share, step)


def _histogram(sample: Replicates) -> list[Bin]:
    """Bins of one round width over all but the outer tails; none if the loss is certain."""
    try:
        low, high = sample.quantile(_HISTOGRAM_TAIL).value, sample.quantile(1 - _HISTOGRAM_TAIL).value
    except AccuracyError:
        return []
    if low == high:
        return []
    decade = 10.0 ** math.floor(math.log10((high - low) / _MOST_BINS))
    width = next(step * decade for step in (2, 5, 10, 20) if step * decade * _MOST_BINS >= high - low)
    edges = [(place - 0.5) * width for place in range(round(low / width), round(high / width) + 2)]
    return [Bin(start, end, sample.chance_between(start, end)) for start, end in itertools.pairwise(edges)]
