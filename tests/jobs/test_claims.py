"""The Claims job."""

import json
import math

import numpy as np
import pytest

from tests.support.claims import RAA, TAYLOR_ASHE, cells, simulated, wide
from tests.support.closing import as_book, close, flows
from tests.support.command import run as command
from tests.support.ledger import earned_weights, ledger, lognormal_var, mack, triangle, weighted_ra
from xlriskadj import InputError, udfs
from xlriskadj.jobs.job import Sources, jobs
from xlriskadj.reports.layout import lay_out
from xlriskadj.templates._template import templates

# Taylor-Ashe by Mack's bootstrap at 3%: England's run of 10,000 paths (England, Verrall and Wüthrich 2019),
# and one of 500,000 that was calculated apart.
PUBLISHED = {
    ("standard_deviation",): (2_211_355, 2_243_864),
    ("var", "ra"): (1_431_787, 1_464_712),
    ("tvar", "ra"): (1_399_933, 1_429_279),
    ("ph", "ra"): (1_446_307, 1_449_507),
    ("capital",): (4_826_390, 4_875_513),
    ("coc", "ra"): (811_153, 819_409),
    ("coc", "level"): (0.657, 0.654),
}


def report(amounts=TAYLOR_ASHE, settings=(), **sheets):
    given = {"form": "cumulative", "paths": 10_000, **dict(settings)}
    sheets = {
        "ClaimsSettings": [["setting", "value"], *map(list, given.items())],
        "ClaimsCurve": [["maturity", "rate"], [1, 0.03]],
        "Triangles": wide(amounts),
        **sheets,
    }
    done = jobs()["claims"].run(Sources(as_book(sheets)))
    lay_out(done.sheets)
    return done


def run(*inputs, **sheets):
    return report(*inputs, **sheets).summary


def test_the_published_figures_are_met_within_the_noise_of_both_runs():
    paths = 100_000
    results = run(settings={"paths": paths})["models"]["mack_bootstrap"]
    for keys, figures in PUBLISHED.items():
        found = results[keys[0]][keys[1]] if keys[1:] else results[keys[0]]
        for figure, their_paths in zip(figures, (10_000, 500_000), strict=True):
            noise = found["standard_error"] * math.sqrt(1 + paths / their_paths)
            assert found["value"] == pytest.approx(figure, abs=3 * noise), keys


def test_a_seed_fixes_the_figures_and_the_standard_error_is_the_spread_over_seeds():
    runs = [
        run(settings={"seed": seed, "held out": 0})["models"]["odp_bootstrap"] for seed in [0, *range(16)]
    ]
    assert runs[0] == runs[1]
    figures = np.array([[*one["tvar"]["ra"].values()] for one in runs[1:]])
    assert figures[:, 0].std(ddof=1) == pytest.approx(figures[:, 1].mean(), rel=0.5)


def test_the_tables_of_choices_give_what_the_functions_do():
    summary = run(
        settings={"diagonals": 5},
        Triangles=wide(TAYLOR_ASHE, developments=range(12, 121, 12)),
        Factors=[["development", "factor"], [24, 1.7], [120, 1.03]],
        Exclusions=[["origin", "development"], [2008, 12]],
        Priors=[["origin", "prior ultimate"], [2010, 6e6]],
    )
    choices = {"factors": [None, 1.7], "tail": 1.03, "exclusions": [[8, 1]], "diagonals": 5}
    best_estimate = udfs.CLAIMS_BF(cells(TAYLOR_ASHE), [None] * 9 + [6e6], 0.03, **choices)[-1][4]
    as_expected = TAYLOR_ASHE.copy()
    as_expected[9, 0] = 6e6 * udfs.CLAIMS_FACTORS(cells(TAYLOR_ASHE), **choices)[1][4]
    ra = udfs.RA_CLAIMS(cells(as_expected), 0.75, "var", 0.03, **choices)
    assert summary["best_estimate"] == pytest.approx(best_estimate)
    assert summary["models"]["lognormal"]["var"]["ra"]["value"] == pytest.approx(ra)
    assert summary["models"]["mack_bootstrap"]["mean"] == pytest.approx(best_estimate, rel=0.01)
    assert summary["models"]["mack_bootstrap"]["var"]["ra"]["value"] == pytest.approx(ra, rel=0.1)


def test_quarterly_capital_that_runs_off_with_the_risk():
    amounts = simulated(5, 18, 4, 1)
    model = run(amounts, {"capital driver": "risk"}, Earned=[["origin", "earned"], [2005, 1]])["models"][
        "lognormal"
    ]
    variances = np.ravel(udfs.CDR_ERRORS(cells(amounts))) ** 2
    years = np.sqrt([variances[start : start + 4].sum() for start in range(16)])
    cost = 0.06 / 4 * (years / years[0]) @ 1.03 ** (-np.arange(1, 17) / 4)
    assert model["coc"]["ra"]["value"] == pytest.approx(cost * model["capital"]["value"])


@pytest.mark.parametrize("month", [3, 6, 9])
def test_only_the_earned_part_of_an_open_origin_counts(month):
    """The expected figures are the sums in `tests.support.ledger`."""
    origins, ages, amounts = triangle(ledger(1), f"2026-{month:02}")
    summary = run(Triangles=wide(amounts, origins, ages), ClaimsCurve=[["maturity", "rate"], [1, 0]])
    weights, models = earned_weights(amounts, month / 12), summary["models"]
    assert summary["reserve"] == pytest.approx(weights @ mack(amounts)[1])
    assert models["lognormal"]["var"]["ra"]["value"] == pytest.approx(weighted_ra(amounts, weights))
    simulated_error = models["mack_bootstrap"]["standard_deviation"]["value"]
    assert simulated_error == pytest.approx(summary["mack_error"], rel=0.05)


def test_an_incurred_triangle_takes_its_mean_and_its_discount_from_the_booked_payments():
    header, *body = wide(TAYLOR_ASHE)
    incurred = [[*header, "kind"], *([*row, "incurred"] for row in body)]
    payments = [["period", "amount"], *([period, 2e6] for period in range(1, 13))]
    value = 2e6 * (1.03 ** -np.arange(0.5, 12)).sum()
    expected = lognormal_var(value, 2_447_095 * value / 24e6)  # The error is Mack's (1993).
    summary = run(Triangles=incurred, ClaimsPayments=payments)
    assert summary["models"]["lognormal"]["var"]["ra"]["value"] == pytest.approx(expected)
    assert summary["models"]["mack_bootstrap"]["mean"] == pytest.approx(value, rel=0.01)
    in_a_cell = udfs.RA_CLAIMS(cells(TAYLOR_ASHE), 0.75, "var", 0.03, kind="incurred", payments=[2e6] * 12)
    assert in_a_cell == pytest.approx(expected)
    for sheets, words in (({}, "Add this table"), ({"ClaimsPayments": payments[::2]}, "is missing")):
        with pytest.raises(InputError, match=words):
            run(Triangles=incurred, **sheets)


def test_a_var_that_more_risk_would_lower_is_flagged():
    amounts = TAYLOR_ASHE.copy()
    amounts[5, 0] = 200
    assert "Under the lognormal model, the loss is so skewed" in " ".join(report(amounts).warnings)
    assert "B91" not in " ".join(report().warnings)


def test_what_cannot_be_had_is_left_out_with_its_reason():
    amounts = RAA.copy()
    amounts[:, 0] = [5] * 9 + [0]
    amounts[:, 1] /= 1000
    summary = run(amounts, {"ph index": 0.2, "held out": 8})
    assert list(summary["models"]) == ["lognormal", "calibrated", "mack_bootstrap"]
    warnings = " ".join(summary["warnings"])
    for part in ("ODP bootstrap is left out", "is infinite", "diagonal 8", "Nothing is paid yet for 2010"):
        assert part in warnings


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"settings": {"triangle": "Motor"}}, 'the triangle "Motor" is not known'),
        ({"settings": {"frequency": "quarterly"}}, "shows 1 developments a year"),
        ({"ClaimsCurve": [["maturity", "rate"], [1, 0.03], [2, 0.03]]}, "ClaimsCurve: the curve ends"),
        ({"Factors": [["development", "factor"], [11, 1.1]]}, "development 10 to 11 has no factor"),
        ({"Exclusions": [["origin", "development"], [2010, 1]]}, "Exclusions!A2: this origin has no link"),
        ({"Priors": [["origin", "prior ultimate"], [2030, 1]]}, "Priors!A2: the triangle has no origin 2030"),
        ({"Factors": [["development", "factor"], [10, 0.05]]}, "Factors!B2.*1.05 adds 5%"),
        ({"Factors": [["development", "factor"], [10, 5]]}, "Factors!B2.*1.05 adds 5%"),
        ({"Triangles": [["origin", 1, 2]]}, "missing or empty"),
    ],
)
def test_a_fault_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        run(**changes)


def test_the_command_runs_the_template_without_warnings(tmp_path):
    outcome = command("claims", templates()["claims"].shipped_file, "--json", "-o", tmp_path / "out.xlsx")
    summary = json.loads(outcome.out)
    assert (summary["warnings"], len(summary["models"]), len(summary["back_test"])) == ([], 4, 3)


@pytest.mark.parametrize("amounts", [TAYLOR_ASHE, RAA], ids=["Taylor and Ashe", "RAA"])
def test_each_selected_row_books_its_models_ra_again_with_no_triangle(amounts):
    study = run(amounts, {"held out": 0})
    assert len(study["selected_rows"]) == 4
    assert study["selected_rows"][0]["cov"] == pytest.approx(study["mack_error"] / study["best_estimate"])
    for row, model in zip(study["selected_rows"], study["models"].values(), strict=True):
        tables = {
            "Risks": [{key.replace("_", " "): value for key, value in row.items()}],
            "CashFlows": flows(row["group"], study["payments"]),
            "Curve": [{"maturity": 10, "rate": 0.03}],
        }
        for method in ("confidence level", "margins"):
            booked = close({"method": method, "timing": "middle"}, **tables)
            assert booked["total"]["ra"] == pytest.approx(model["var"]["ra"]["value"])
