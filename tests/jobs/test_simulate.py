import json

import openpyxl
import pytest

from tests.support.command import run
from tests.support.portfolios import THESIS_FLOWS, THESIS_SIGMA
from xlriskadj import InputError
from xlriskadj.core.rates.exact.loss import ExactLoss
from xlriskadj.errors import AccuracyError, Cancelled
from xlriskadj.inputs.files import open_book
from xlriskadj.jobs.job import Sources
from xlriskadj.jobs.simulate import JOB
from xlriskadj.reports.xlsx import workbook_bytes
from xlriskadj.templates.monte_carlo import TEMPLATE
from xlriskadj.udfs import EXPECTED_FLOWS, EXPECTED_FLOWS_BY_AGE, RA_SENSITIVITY, SHOCK_LAPSE, SHOCK_LONGEVITY


def sources(folder, settings=None, **tables):
    settings = {"sigma": 0.01, "level": 0.9, "paths": 4096, **(settings or {})}
    tables = {"SimFlows": [("period", "amount"), (1, 100), (2, 80)], **tables}
    for name, rows in {"SimSettings": [("setting", "value"), *settings.items()], **tables}.items():
        (folder / f"{name}.csv").write_text("\n".join(",".join(map(str, row)) for row in rows), "utf-8")
    return Sources(open_book(folder))


def by_period(flows):
    return [("period", "amount"), *enumerate(flows, 1)]


def test_the_thesis_comparison_has_its_simulated_row(tmp_path):
    """Rodrigues 2023, Table 1; the true 3,197,454 is from an independent calculation."""
    settings = {"sigma": THESIS_SIGMA, "level": 0.95, "paths": 2**17}
    report = JOB.run(sources(tmp_path, settings, SimFlows=by_period(THESIS_FLOWS)))
    result = report.summary
    amounts = [row["ra"] for row in result["comparison"]]
    assert amounts == pytest.approx([3197440, 3197440, 3197451, 3197454, result["ra"], 3781328], abs=1.5)
    assert abs(result["ra"] - 3197454) < 4 * result["standard_error"] < 400
    assert result["warnings"] == []
    for driver, points in result["sensitivity"].items():
        table = RA_SENSITIVITY(THESIS_FLOWS, THESIS_SIGMA, 0.95, driver)[1:]
        for point, (value, lower, exact, upper) in zip(points, table, strict=True):
            assert (point[driver], point["lower"], point["upper"]) == (value, lower, upper)
            assert abs(point["simulated"] - exact) < 4 * point["standard_error"]
    (histogram,) = report.sheets[2].parts
    assert 0.998 <= sum(row[3] for row in histogram.rows) < 1


def test_the_template_runs_from_the_command_line(tmp_path):
    outcome = run("simulate", TEMPLATE.shipped_file, "-o", tmp_path / "out.xlsx", "--json")
    result = json.loads(outcome.out)
    assert (outcome.status, result["warnings"]) == (0, [])
    assert result["comparison"][-1]["technique"] == "Mortality down 20%"
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert [len(sheet._charts) for sheet in book] == [2, 3, 0, 1, 0]
    simulated = next(row for row in book["MC Summary"].values if row[0] == "Simulated")
    assert simulated[1:3] == pytest.approx((result["ra"], result["standard_error"]))


def test_decrements_and_shocks_are_those_of_the_worksheet_functions(tmp_path):
    flows, table = [[10, 10, 9, 9, 8], [5, 5, 4, 0, 0]], [(70, 0.02), (71, 0.03), (72, 0.04)]
    settings = {"period length": "quarterly", "sign": "inflow", "surrender value": 12, "mass lapse": 0.7}
    inputs = JOB.read(
        sources(
            tmp_path,
            settings,
            SimFlows=[("age", 1, 2, 3, 4, 5), (70, *flows[0]), (72, 5, 5, 4)],
            SimMortality=[("age", "rate"), *table[::-1]],
            SimLapses=[("year", "rate"), (1, 0), (2, 0.1)],
            SimCurve=[("maturity", "rate"), (1, 0.03)],
        )
    )
    alive = EXPECTED_FLOWS_BY_AGE(flows, [70, 72], table, None, "quarterly")
    expected = EXPECTED_FLOWS(alive, [1, 0.9], 0.03, "quarterly")
    assert inputs.case.total.amounts == pytest.approx([-row[0] for row in expected])
    staying = [[row[0] for row in EXPECTED_FLOWS(each, [1, 0.9], None, "quarterly")] for each in flows]
    shocks = [
        *SHOCK_LONGEVITY(staying, [70, 72], table, 0.03, "quarterly", "inflow")[2:],
        *SHOCK_LAPSE(alive, [1, 0.9], 0.03, "quarterly", "inflow", 12, None, 0.7)[2:],
    ]
    assert inputs.shocks == pytest.approx({row[0]: row[2] for row in shocks})


def test_every_fault_is_listed_with_its_place(tmp_path):
    faulty = sources(
        tmp_path,
        {"level": 75, "paths": 10, "sede": 3},
        SimFlows=[("period", "amount"), (1, 5), (3, 5)],
        SimMortality=[("age", "rate"), (70, 0.01), (72, 0.01)],
        SimLapses=[("year", "rate"), (1, 0.1), (2, 0.1)],
        SimCurve=[("maturity", "rate"), (1, 0.03), (2, 0.03)],
    )
    with pytest.raises(InputError) as caught:
        JOB.read(faulty)
    wanted = ["For 75%", "4,096", '"seed"', "has no age", "period 2 is", "age 71 is", "3 years", "maturity 3"]
    assert len(caught.value.problems) == len(wanted)
    assert all(problem.where.startswith("Sim") for problem in caught.value.problems)
    assert [words for words in wanted if words not in str(caught.value)] == []


def test_a_mortality_table_is_never_extended(tmp_path):
    flows, table = [("age", 1, 2), (70, 5, 5)], [("age", "rate"), (70, 0.01)]
    with pytest.raises(InputError, match="SimMortality: has no rate for age 71"):
        JOB.read(sources(tmp_path, SimFlows=flows, SimMortality=table))


def test_input_that_is_not_used_is_reported(tmp_path):
    inputs = JOB.read(sources(tmp_path, {"mass lapse": 0.3}, SimFlows=[("age", 1), (70, 5)]))
    assert ["mass lapse" in inputs.warnings[0], "has ages" in inputs.warnings[1]] == [True, True]


@pytest.mark.parametrize(("flows", "sigma"), [([0, 0], 0.1), ([3], 0)])
def test_a_certain_outcome_is_reported_as_no_risk(tmp_path, flows, sigma):
    report = JOB.run(sources(tmp_path, {"sigma": sigma}, SimFlows=by_period(flows)))
    assert (report.summary["ra"], report.summary["standard_error"], report.warnings) == (0, 0, [])
    assert workbook_bytes(report.sheets)


def test_the_simulation_stands_alone_where_the_exact_method_refuses(tmp_path, monkeypatch):
    def refuse(*_):
        raise AccuracyError("out of reach")

    monkeypatch.setattr(ExactLoss, "risk", refuse)
    report = JOB.run(sources(tmp_path, {"measure": "var", "level": 0.3}))
    assert report.summary["var"]["exact"] is None
    assert "An exact figure is left blank: out of reach" in report.warnings
    assert "is negative" in report.warnings[-1]
    assert workbook_bytes(report.sheets)


def test_a_disagreement_with_the_exact_figure_is_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(ExactLoss, "mean", 1.0)
    (warning,) = JOB.run(sources(tmp_path)).warnings
    assert warning.startswith("Mean loss: simulated and exact are")


def test_progress_only_rises_and_can_cancel(tmp_path):
    shares = []

    def progress(share, step):
        shares.append(share)
        if share > 0.8:
            raise Cancelled

    with pytest.raises(Cancelled):
        JOB.run(sources(tmp_path), progress)
    assert len(shares) > 100
    assert shares == pytest.approx(sorted(shares))
