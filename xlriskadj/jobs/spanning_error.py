"""Spanning Error: each fit's capital beside the exact one, on Frankland et al.'s test company."""

from dataclasses import asdict, dataclass

from xlriskadj.core.arrays import Progress
from xlriskadj.core.parallel import stage
from xlriskadj.core.proxy.company import Company, check_domain, company_drivers
from xlriskadj.core.proxy.fitting import FORMS
from xlriskadj.core.proxy.simulation import Scenarios, matrix_capital
from xlriskadj.core.proxy.spanning import DEGREE, SOBOL_RUNS, company_lines, two_product_capital
from xlriskadj.inputs import values
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.settings import read_settings
from xlriskadj.inputs.specs import Field
from xlriskadj.inputs.tables import read_table
from xlriskadj.jobs._drivers import DRIVERS, SIMULATION_SETTINGS, Simulation, read_simulation
from xlriskadj.jobs._job import Job, Sources, register
from xlriskadj.reports.amounts import amount_format, legible
from xlriskadj.reports.model import Chart, Column, Fact, Facts, Report, Sheet, Table, Value

SETTINGS_SHEET, COMPANY_SHEET = "SpanningSettings", "Company"

_AMOUNT, _YEARS = values.Within(0, 1e15), values.Within(1, 100, whole=True)
_POSITIVE = values.Within(1e-6, 1e15)
COMPANY = (
    Field("sum assured", _AMOUNT, "Term assurance: paid on death, over all policies.", format="amount"),
    Field("annual premium", _AMOUNT, "Term assurance: paid in advance, over all policies.", format="amount"),
    Field("assurance term", _YEARS, "Term assurance: years to run."),
    Field("annuity payment", _AMOUNT, "Annuity: paid yearly in arrears, before deaths.", format="amount"),
    Field(
        "unit fund", _POSITIVE, "Guaranteed equity bond: the fund at an equity price of 1.", format="amount"
    ),
    Field(
        "guaranteed amount", _POSITIVE, "Guaranteed equity bond: the least paid at maturity.", format="amount"
    ),
    Field(
        "management charge",
        values.Within(0, 0.5),
        "Guaranteed equity bond: the share of the fund taken yearly in advance.",
        format="rate",
    ),
    Field("guarantee term", _YEARS, "Guaranteed equity bond: years to maturity."),
    Field("government face value", _AMOUNT, "Government bonds: repaid at maturity.", format="amount"),
    Field("government coupon", values.share, "Government bonds: the annual coupon.", format="rate"),
    Field("government term", _YEARS, "Government bonds: years to maturity."),
    Field("corporate face value", _AMOUNT, "Corporate bonds: repaid at maturity.", format="amount"),
    Field("corporate coupon", values.share, "Corporate bonds: the annual coupon.", format="rate"),
    Field("corporate term", _YEARS, "Corporate bonds: years to maturity."),
    Field("equity", _AMOUNT, "Equities held, at an equity price of 1.", format="amount"),
    Field("cash", _AMOUNT, "Cash held.", format="amount"),
)


@dataclass(frozen=True)
class Study:
    company: Company
    simulation: Simulation


def _read(sources: Sources) -> Study:
    book, problems = sources.book, Problems()
    settings = read_settings(book, SETTINGS_SHEET, SIMULATION_SETTINGS, problems)
    company = read_settings(book, COMPANY_SHEET, COMPANY, problems)
    drivers = read_table(book, DRIVERS, problems)
    needed = company_drivers().names
    if drivers.sound and [*map(values.fold, drivers["driver"])] != [*map(values.fold, needed)]:
        message = f"the test company has nine drivers. List them in this order: {', '.join(needed)}."
        problems.add(drivers.where_header("driver"), message)
    simulation = read_simulation(book, settings, drivers, problems)
    problems.raise_if_any()
    assert simulation is not None
    return Study(
        Company(**{name.replace(" ", "_"): value for name, value in company.values.items()}), simulation
    )


def _compute(study: Study, progress: Progress) -> Report:
    simulation, drivers = study.simulation, study.simulation.drivers
    scenarios = Scenarios.draw(drivers, simulation.count, simulation.seed, stage(progress, 0.0, 0.1))
    check_domain(scenarios.points)
    lines = company_lines(study.company, drivers, simulation.seed, stage(progress, 0.1, 0.3))
    capital: dict[str, dict[str, float]] = {}
    ra: dict[str, dict[str, float]] = {}
    aggregation: dict[str, dict[str, float]] = {}
    for done, line in enumerate(lines):
        progress(0.3 + 0.7 * done / len(lines), f"Simulating: {line.name}")
        measures = [(capital, simulation.capital), (ra, simulation.risk_adjustment)]
        for figures, measure in measures[: 1 + line.liabilities]:
            exact = measure(scenarios, line.valuations["exact"])
            errors = {form: measure(scenarios, line.valuations[form]).value - exact.value for form in FORMS}
            figures[line.name] = {"exact": exact.value, "standard_error": exact.standard_error}
            figures[line.name].update(errors.items())
        _, by_matrix = matrix_capital(drivers, line.valuations["exact"], simulation.capital_level)
        aggregation[line.name] = {"simulation": capital[line.name]["exact"], "matrix": by_matrix}

    money = amount_format([max(abs(figures["exact"]) for figures in capital.values())])
    note = (
        "Each fit's column is its figure less the exact one, on the same scenarios. The first three are "
        f"fitted on the product's low, median and high grid; the polynomial, up to degree {DEGREE}, on "
        f"{SOBOL_RUNS} Sobol runs."
    )
    capital_table = _errors("Capital", capital, money, note)
    totals = {f"Variant {variant}": capital[f"total, variant {variant}"] for variant in (1, 2)}
    shares = Table(
        "The total's spanning error, as a share of its exact capital",
        [Column("Fit", "text"), *(Column(name, "percent") for name in totals)],
        [[form, *(t[form] / t["exact"] if t["exact"] else None for t in totals.values())] for form in FORMS],
    )
    parts: list[Table | Chart] = [
        capital_table,
        _errors("Risk adjustment", ra, money, "Variant 2 floors a provision at zero; variant 1 does not."),
        shares,
        Chart("Spanning error of the total capital", "column", shares, "Fit", list(totals)),
    ]
    sheets = [
        Sheet("Spanning Errors", "Spanning error of the test company", parts, simulation.basis),
        _aggregation_sheet(aggregation, money),
    ]
    summary = {"capital": capital, "ra": ra, "aggregation": aggregation}
    parameters = [
        Fact(f.name, v, amount_format([v]) if f.format == "amount" else f.format)
        for f, v in zip(COMPANY, asdict(study.company).values(), strict=True)
    ]
    return Report(
        sheets,
        summary,
        [capital_table],
        simulation.warnings,
        [*simulation.audit(scenarios), Facts("Company", parameters)],
    )


def _errors(title: str, figures: dict[str, dict[str, float]], money: str, note: str) -> Table:
    headers = ["Exact", "Its standard error", *(form.capitalize() for form in FORMS)]
    columns = [Column("Product", "text"), *(Column(header, money) for header in headers)]
    return legible(Table(title, columns, [[name, *row.values()] for name, row in figures.items()], note=note))


def _aggregation_sheet(figures: dict[str, dict[str, float]], money: str) -> Sheet:
    def table(title: str, pairs: dict[str, tuple[float, float]], format: str, note: str) -> Table:
        columns = [Column("Product", "text"), Column("Correlation matrix", format)]
        columns += [Column("Joint distribution", format), Column("Difference", "percent")]
        rows: list[list[Value]] = [[name, a, b, a / b - 1 if b else None] for name, (a, b) in pairs.items()]
        return legible(Table(title, columns, rows, note=note))

    company = table(
        "The test company",
        {name: (row["matrix"], row["simulation"]) for name, row in figures.items()},
        money,
        "Both use the exact formulas. The matrix combines each driver's loss in its worse stress alone.",
    )
    paper = table(
        "The paper's two products",
        {"two guarantees of 100": two_product_capital()},
        "decimal",
        "The assets behind each are independent and lognormal, with a median of 1, and halve at 1 in 200.",
    )
    subtitle = "Capital by a correlation matrix, beside capital from the joint distribution"
    return Sheet("Spanning Aggregation", "Two ways to aggregate", [company, paper], subtitle)


SPANNING_ERROR = register(
    Job(
        name="spanning-error",
        label="Spanning Error",
        help="Measure what each proxy fit misstates, on a test company whose exact values are known.",
        prefix="Spanning",
        template="spanning-error",
        read=_read,
        compute=_compute,
    )
)
