"""Currencies, curves, methods and modules, against sums worked out here."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tests.support.closing import by_group, close, curve, flows, mixed_insurer, refusal, stress

Z75, Z90, Z995 = stats.norm.ppf([0.75, 0.9, 0.995])
CASH = flows("A", [100]) + flows("B", [100]) + flows("C", [100])
GROUPS = [{"group": name, "portfolio": name} for name in "ABC"]
RISKS = [stress("A", "mortality", 300), stress("B", "lapse", 400), stress("C", "lapse", 100, margin=7)]


def matrix(label, names, rows, **more):
    return [
        {label: name, **more, **dict(zip(names, row, strict=True))}
        for name, row in zip(names, rows, strict=True)
    ]


@settings(max_examples=8)
@given(
    amounts=st.lists(st.integers(-100, 300), min_size=1, max_size=4),
    chosen=st.fixed_dictionaries(
        {
            "method": st.sampled_from(["confidence level", "cost of capital"]),
            "horizon": st.sampled_from(["as given", "one year", "lifetime"]),
            "diversification": st.sampled_from(["entity", "portfolio"]),
            "allocation": st.sampled_from(["euler", "premium", "present value"]),
            "ceded ra": st.sampled_from(["difference", "proportional"]),
        }
    ),
    rate=st.floats(0.001, 0.5),
    part=st.floats(0.1, 0.9),
)
def test_restating_or_splitting_a_group_changes_no_total_and_allocations_add_up(amounts, chosen, rate, part):
    plain = close(chosen, **mixed_insurer(amounts))
    restated, split = (
        close(chosen, **mixed_insurer(amounts, rate)),
        close(chosen, **mixed_insurer(amounts, parts=(part, 1 - part))),
    )
    for other in (restated, split):
        for key in plain["total"].keys() - {"horizon"}:
            assert other["total"][key] == pytest.approx(plain["total"][key], rel=1e-7, abs=1e-9), key
        for figure in ("ra", "ceded_ra"):
            for table in ("groups", "risks"):
                assert math.fsum(x[figure] for x in other[table]) == pytest.approx(plain["total"][figure])
        assert all(check["passed"] for check in other["checks"])
    assert by_group(restated) == pytest.approx(by_group(plain))
    assert by_group(restated, "local_ra")["B0"] == pytest.approx(by_group(plain)["B0"] / rate)
    assert sum(x["opening"] for x in restated["run_off"] if x["period"] == 1) == pytest.approx(
        plain["total"]["ra"]
    )


def test_portfolios_under_one_technique_diversify_and_techniques_add():
    methods = [{"portfolio": "B", "level": 0.9}, {"portfolio": "C", "method": "margins"}]
    summary = close(CashFlows=CASH, Groups=GROUPS, Risks=RISKS, Methods=methods)
    ra = math.hypot(300 * Z75, 400 * Z90) / Z995 + 7
    assert summary["total"]["ra"] == pytest.approx(ra)
    assert summary["total"]["confidence_level"] == pytest.approx(
        stats.norm.cdf(ra / math.hypot(300, 500) * Z995)
    )
    assert summary["method"] == "confidence level and margins"


def test_a_portfolios_own_preset_sets_aside_the_entitys_rate():
    chosen, methods = (
        {"method": "cost of capital", "coc rate": 0.08},
        [{"portfolio": "B", "coc preset": "Solvency UK"}],
    )
    summary = close(chosen, CashFlows=CASH[:2], Groups=GROUPS[:2], Risks=RISKS[:2], Methods=methods)
    assert by_group(summary) == pytest.approx({"A": 0.08 * 300 * 0.6, "B": 0.04 * 400 * 0.8})


def test_margins_add_and_are_ceded_by_share():
    cash = flows("A", [100, 100]) + flows("A", [103, 108], "padded") + CASH[2:]
    summary = close(
        {"method": "margins"},
        CashFlows=cash,
        Risks=[RISKS[0] | {"margin run": "padded"}, RISKS[2]],
        Treaties=[{"treaty": "Q", "type": "quota share", "share": 0.5}],
        Cessions=[{"treaty": "Q", "group": "A", "first period": 2}],
    )
    assert (summary["total"]["ra"], summary["total"]["ceded_ra"]) == pytest.approx((11 + 7, 4))


@pytest.mark.parametrize(("timing", "lag"), [("end", 0), ("middle", 0.5), ("start", 1)])
def test_timing_and_period_zero_on_a_curve_of_any_grid(timing, lag):
    cash = [
        {"group": "A", "run": run, 0: first, 1: 100, 2: last}
        for run, first, last in (("base", -50, 100), ("up", -45, 120))
    ]
    spot = [{"maturity": 0, "rate": 0.0}, {"maturity": 0.5, "rate": 0.01}, {"maturity": 3, "rate": 0.04}]
    total = close(
        {"timing": timing}, CashFlows=cash, Curve=spot, Risks=[stress("A", "lapse", None, runs="up")]
    )["total"]
    v = np.exp(-np.interp([1 - lag, 2 - lag], [0, 0.5, 3], [0, 0.5 * math.log(1.01), 3 * math.log(1.04)]))
    assert (total["best_estimate"], total["ra"]) == pytest.approx(
        (100 * v.sum() - 50, (5 + 20 * v[1]) * Z75 / Z995)
    )


def test_the_floor_removes_negative_allocations_and_cessions_and_keeps_the_totals():
    tables = {
        "CashFlows": CASH,
        "Risks": [stress("A", "mortality", 20), stress("B", "longevity", 400), stress("C", "longevity", 100)],
        "Treaties": [{"treaty": "Q", "type": "quota share", "share": 0.5}],
        "Cessions": [{"treaty": "Q", "group": group} for group in "AB"],
    }
    free, floored = close(**tables), close({"floor at zero": "yes"}, **tables)
    total = free["total"]
    assert by_group(free)["A"] < 0
    assert by_group(floored) == pytest.approx({"A": 0, "B": 0.8 * total["ra"], "C": 0.2 * total["ra"]})
    assert min(by_group(floored, "ceded_ra").values()) >= 0
    assert floored["total"]["ceded_ra"] == pytest.approx(total["ceded_ra"])


TIERS = {
    "CashFlows": CASH,
    "Risks": [
        *(
            stress("A", risk, loss, module="life")
            for risk, loss in (("mortality", 300), ("catastrophe", 100))
        ),
        *(
            stress("B", risk, loss, module="non-life")
            for risk, loss in (("Property", 200), ("catastrophe", 50))
        ),
        stress("C", "sickness", 80, module="health"),
    ],
    "Correlation": matrix("risk", ["mortality", "catastrophe"], [[1, 0.25], [0.25, 1]], module="life")
    + matrix("risk", ["Property", "catastrophe"], [[1, 0.5], [0.5, 1]], module="non-life"),
}


def test_two_tiers():
    life, general = math.sqrt(300**2 + 100**2 + 0.5 * 300 * 100), math.sqrt(200**2 + 50**2 + 200 * 50)
    solvency_ii = math.sqrt(life**2 + general**2 + 80**2 + 0.5 * life * 80)
    summary = close({"level": 0.995}, **TIERS)
    assert summary["total"]["ra"] == pytest.approx(solvency_ii)
    assert by_group(summary)["B"] == pytest.approx(general**2 / solvency_ii)
    joined = summary["aggregations"][1]
    assert joined["ra"] == pytest.approx(solvency_ii, abs=4 * joined["standard_error"])
    own = matrix("module", ["health", "life", "non-life"], [[1, 0, 0], [0, 1, 0.4], [0, 0.4, 1]])
    assert close({"level": 0.995}, ModuleCorrelation=own, **TIERS)["total"]["ra"] == pytest.approx(
        math.sqrt(life**2 + general**2 + 80**2 + 0.8 * life * general)
    )


NAMED = [x | {"curve": name} for name in ("EUR", "USD") for x in curve([0.01])]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"Groups": [GROUPS[0] | {"currency": "JPY"}, *GROUPS[1:]]}, 'no exchange rate for "JPY"'),
        ({"Groups": [x | {"curve": "JPY"} for x in GROUPS], "Curve": NAMED}, 'the curve "JPY" is not known'),
        ({"Curve": NAMED}, "names no curve"),
        ({"Methods": [{"portfolio": "D", "level": 0.9}]}, 'the portfolio "D" is not known'),
        ({"Methods": [{"portfolio": "A", "aggregation": "t copula"}]}, "cannot differ by portfolio"),
        (
            {"Methods": [{"portfolio": "A", "method": "margins"}]},
            'a "margin" or a "margin rate"',
        ),
        ({"Risks": [RISKS[0] | {"module": "life"}, *RISKS[1:]]}, "other risks have a module"),
        ({"Risks": [x | {"module": "pensions"} for x in RISKS]}, '"pensions" has no matrix'),
        ({"Risks": [stress(name, "Property", 1) for name in "ABC"]}, "B86"),
        (
            {
                "Risks": [stress(name, "Property", 1) for name in "ABC"],
                "Correlation": matrix("risk", ["Property", "Equity"], [[1, 0.75], [0.75, 1]]),
            },
            "B86",
        ),
        (
            {
                "CashFlows": [
                    *CASH,
                    {"group": "A", "run": "up", "period": 1, "amount": 1},
                    CASH[0] | {"period": 0},
                ]
            },
            "period 0",
        ),
    ],
)
def test_what_a_group_lacks_is_refused_by_name(tables, words):
    assert words in refusal(**{"CashFlows": CASH, "Groups": GROUPS, "Risks": RISKS} | tables)


def test_one_curve_for_two_currencies_is_flagged_and_the_reporting_currency_needs_no_rate():
    groups = [{"group": name, "currency": x} for name, x in zip("ABC", ("EUR", "JPY", None), strict=True)]
    exchange = [{"currency": "jpy", "closing rate": 0.01}]
    summary = close(
        {"currency": "EUR thousands"}, CashFlows=CASH, Groups=groups, Risks=RISKS, ExchangeRates=exchange
    )
    assert summary["total"]["best_estimate"] == pytest.approx(201)
    assert "in different currencies, but on one curve" in summary["warnings"][0]


def test_a_portfolios_setting_that_its_method_does_not_use_is_flagged():
    methods = [{"portfolio": "A", "coc rate": 0.04}]
    assert (
        '"coc rate" has no effect on A'
        in close(CashFlows=CASH, Groups=GROUPS, Risks=RISKS, Methods=methods)["warnings"][0]
    )
