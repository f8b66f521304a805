"""The bridge starts from capital over one year, whatever the rows' own horizons."""

import math

import pytest

from tests.support.claims import TAYLOR_ASHE, long, on_triangle
from tests.support.closing import close, curve, flows, rates, stress

COC = {"method": "cost of capital", "coc preset": "Solvency II"}


def steps(summary):
    return {step["name"]: step["amount"] for step in summary["bridge"]}


@pytest.mark.parametrize(("horizon", "ra"), [("as given", 1_120_667), ("one year", 812_699)])
def test_taylor_and_ashes_risk_margin_is_that_of_the_one_year_view(horizon, ra):
    """The figures are the RAs that release 0.2.0 books over each horizon, by its own separate valuations."""
    tables = {"Triangles": long(TAYLOR_ASHE), "Risks": [on_triangle()], "Curve": curve([0.03] * 12)}
    bridge = steps(close(COC | {"timing": "middle", "horizon": horizon}, **tables))
    assert list(bridge)[-3:-1] == ["Own capital level", "Own horizon"]
    assert list(bridge.values()) == pytest.approx([812_699] * 7 + [ra] * 2, abs=0.5)


@pytest.mark.parametrize("given", [{}, {"capital": 100}])
def test_a_lifetime_stress_is_brought_to_one_year(given):
    """A level lifetime loss with n years left has the one-year loss 1 / sqrt(n) of it, as variances add."""
    risks = [stress("A", "lapse", 100, horizon="lifetime", **given)]
    bridge = steps(close(COC, CashFlows=flows("A", [0, 0, 9]), Risks=risks))
    assert bridge["Own capital level"] == pytest.approx(6 * (1 / math.sqrt(3) + 1 / math.sqrt(2) + 1))
    assert bridge["Own horizon"] == pytest.approx(18)


def test_a_stated_regulatory_capital_already_covers_one_year():
    risks = [stress("A", "lapse", 100, horizon="lifetime") | {"risk margin capital": 50}]
    margin = close(COC, CashFlows=flows("A", [0, 9]), Risks=risks)["bridge"][0]["amount"]
    assert margin == pytest.approx(0.06 * 50 * (1 + math.sqrt(2)))


def test_the_risk_margin_does_not_depend_on_the_booked_horizon():
    tables = {"CashFlows": flows("A", [90, 80, 70]), "Risks": [rates("A", "lapse", 0.02)]}
    one_year = close(COC | {"horizon": "one year"}, **tables)["total"]["ra"]
    for horizon in ("as given", "lifetime"):
        assert close(COC | {"horizon": horizon}, **tables)["bridge"][0]["amount"] == pytest.approx(one_year)
