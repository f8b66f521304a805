"""The Claims job's sheets."""

from dataclasses import dataclass

import numpy as np

from xlriskadj.closing.model.levels import SOLVENCY_LEVEL, UPPER_LEVEL
from xlriskadj.closing.reading.gaps import missing_numbers
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.capital.cost_of_capital import CapitalCharge
from xlriskadj.core.claims.chain_ladder import ChainLadder
from xlriskadj.core.claims.mack import Mack
from xlriskadj.core.claims.triangle import Triangle
from xlriskadj.core.distributions.risk_measure import (
    Measure,
    ProportionalHazards,
    TailValueAtRisk,
    ValueAtRisk,
)
from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs import values
from xlriskadj.inputs.limits import Limit
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.settings import Settings, read_settings
from xlriskadj.inputs.specs import Field, TableSpec
from xlriskadj.inputs.tables import Table, read_table, unknown_name
from xlriskadj.inputs.triangles.selections import (
    DIAGONALS,
    EXCLUSIONS,
    FACTORS,
    PRIORS,
    read_priors,
    read_selections,
)
from xlriskadj.inputs.triangles.shape import FREQUENCIES
from xlriskadj.inputs.triangles.table import FORM, FREQUENCY, TRIANGLES, read_triangles
from xlriskadj.jobs.job import Sources

MOST_DRAWS = Limit("simulated cells", 20_000_000_000, "Ask for fewer paths.")

SETTINGS_SHEET = "ClaimsSettings"

SETTINGS = (
    Field("triangle", values.text, "The triangle to run, if there are several.", True, format="text"),
    Field("form", FORM, 'cumulative or incremental. Needed, unless Triangles has a column "form".', True),
    Field("frequency", FREQUENCY, "A development period's length, where the labels do not show it.", True),
    Field("diagonals", DIAGONALS, "Use only so many of each step's latest link ratios. Default: all.", True),
    Field("var level", values.level, "The level of the VaR. Default: 75%.", True, 0.75, "percent"),
    Field("tvar level", values.level, "The level of the TVaR. Default: 40%.", True, 0.4, "percent"),
    Field(
        "ph index",
        values.Within(0, 1, closed=(False, True)),
        "The power on the survival function, for proportional hazards. Default: 1/1.85.",
        True,
        1 / 1.85,
        "number",
    ),
    Field(
        "coc rate", values.share, "The yearly cost of capital, in arrears. Default: 6%.", True, 0.06, "rate"
    ),
    Field(
        "capital level",
        UPPER_LEVEL,
        "Capital is the undiscounted one-year VaR at this level. Default: 99.5%.",
        True,
        SOLVENCY_LEVEL,
        "percent",
    ),
    Field(
        "capital driver",
        values.Choice(("reserve", "risk")),
        "Capital runs off with the discounted reserve (default), or with the risk: each year's error.",
        True,
        "reserve",
    ),
    Field(
        "paths",
        values.Within(10_000, 5_000_000, whole=True),
        "How many paths each bootstrap has. Default: 100,000.",
        True,
        100_000,
        "count",
    ),
    Field("seed", values.Within(0, 2**32, whole=True), "It fixes the simulation. Default: 1.", True, 1),
    Field(
        "held out",
        values.Within(0, 60, whole=True),
        "How many of the last diagonals to back-test. Default: 3.",
        True,
        3,
    ),
)

CURVE = TableSpec(
    "ClaimsCurve",
    "Annual spot rates: one row for a flat curve, or one a year. For no discounting, enter a rate of 0.",
    (
        Field("maturity", values.Within(1, 1000, whole=True), "Years, from 1 with no gaps.", format="whole"),
        Field("rate", values.interest_rate, "The annually compounded spot rate.", format="fine rate"),
    ),
    key=("maturity",),
)


@dataclass(frozen=True, eq=False)
class Study:
    """`payments` are the best estimate's, undiscounted, and `weights` discount them: (origins, periods).

    With `has_priors`, some of those payments are Bornhuetter-Ferguson's. `mack` follows them, and `ladder` is
    the plain chain ladder.
    """

    name: str
    ladder: ChainLadder
    mack: Mack
    payments: FloatArray
    has_priors: bool
    spot_rates: FloatArray
    weights: FloatArray
    measures: tuple[Measure, ...]
    charge: CapitalCharge
    capital_level: float
    capital_driver: str
    paths: int
    seed: int
    held_out: int

    @property
    def best_estimate(self) -> float:
        return float((self.payments * self.weights).sum())


def read(sources: Sources) -> Study:
    book, problems = sources.book, Problems()
    settings = read_settings(book, SETTINGS_SHEET, SETTINGS, problems)
    triangles = read_triangles(book, problems, settings["form"], settings["frequency"])
    factors, exclusions = (read_table(book, spec, problems) for spec in (FACTORS, EXCLUSIONS))
    selections = read_selections(factors, exclusions, triangles, problems, settings["diagonals"])
    priors = read_priors(read_table(book, PRIORS, problems), triangles, problems)
    spot_rates = _spot_rates(read_table(book, CURVE, problems), problems)
    problems.raise_if_any()
    name, triangle = _chosen(triangles, settings)
    with problems.at(f'{TRIANGLES.name}, "{name}"'):
        ladder = ChainLadder(triangle, selections[name])
        mack = Mack(ladder.on_priors(priors.get(name)))
    problems.raise_if_any()
    with problems.at(CURVE.name):
        weights = ladder.weights(spot_rates)
    with problems.at(settings.where("paths")):
        MOST_DRAWS.check(settings["paths"] * ladder.future.size)
    problems.raise_if_any()
    return Study(
        name,
        ladder,
        mack,
        mack.ladder.payments(),
        name in priors,
        spot_rates,
        weights,
        (
            ValueAtRisk(settings["var level"]),
            TailValueAtRisk(settings["tvar level"]),
            ProportionalHazards(settings["ph index"]),
        ),
        CapitalCharge(settings["coc rate"]),
        settings["capital level"],
        settings["capital driver"],
        settings["paths"],
        settings["seed"],
        settings["held out"],
    )


def _chosen(triangles: dict[str, Triangle | None], settings: Settings) -> tuple[str, Triangle]:
    if not triangles:
        message = "the table is missing or empty. Add it, with columns origin, development and amount."
        raise InputError(Problem(TRIANGLES.name, message))
    if not settings.given("triangle") and len(triangles) > 1:
        message = f"is blank, and there are several triangles. Name one of: {', '.join(triangles)}."
        raise InputError(Problem(settings.where("triangle"), message))
    name = settings["triangle"] or next(iter(triangles))
    if (triangle := triangles.get(name)) is None:
        raise InputError(Problem(settings.where("triangle"), unknown_name("triangle", name, list(triangles))))
    if FREQUENCIES.get(settings["frequency"]) not in (None, triangle.periods_per_year):
        message = (
            f"the triangle shows {triangle.periods_per_year} developments a year. Check it, or clear this."
        )
        raise InputError(Problem(settings.where("frequency"), message))
    return name, triangle


def _spot_rates(table: Table, problems: Problems) -> FloatArray:
    if table.sound and (missing := missing_numbers(table["maturity"], max(table["maturity"]))):
        problems.add(table.where_header("maturity"), f"maturity {missing} is missing. Give every year.")
    return np.array([rate for _, rate in sorted(zip(table["maturity"], table["rate"], strict=True))])
