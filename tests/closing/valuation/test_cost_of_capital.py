"""The cost-of-capital method, against Drobny 2022's formula summed year by year."""

import math

import pytest
from scipy import stats

from tests.support.closing import close, curve, flows, rates, refusal, stress

COC = {"method": "cost of capital", "coc preset": "Solvency II"}
SPOT = [0.01, 0.02, 0.03]
D = [1, 1 / 1.01, 1 / 1.02**2, 1 / 1.03**3]
BOOK = {"CashFlows": flows("A", [60, 30, 10]), "Curve": curve(SPOT), "Risks": [stress("A", "lapse", 100)]}


def pattern(amounts):
    values = [sum(x * D[s + 1] for s, x in enumerate(amounts) if s >= t) / D[t] for t in range(len(amounts))]
    return [value / values[0] for value in values]


@pytest.mark.parametrize(
    ("chosen", "rate", "tapers", "lag"),
    [
        ({}, 0.06, [1, 1, 1], 1),
        ({"coc timing": "start"}, 0.06, [1, 1, 1], 0),
        ({"coc preset": "solvency ii 2027"}, 0.0475, [1, 0.96, 0.96**2], 1),
        ({"coc preset": "Solvency UK", "coc rate": 0.05, "coc taper floor": 0.85}, 0.05, [1, 0.9, 0.85], 1),
    ],
)
def test_presets_and_overrides(chosen, rate, tapers, lag):
    expected = sum(rate * tapers[t] * 100 * part * D[t + lag] for t, part in enumerate(pattern([60, 30, 10])))
    total = close(COC | chosen, **BOOK)["total"]
    assert total["ra"] == pytest.approx(expected, rel=1e-12)
    assert total["confidence_level"] == pytest.approx(stats.norm.cdf(expected / 100 * stats.norm.ppf(0.995)))


def test_risks_diversify_at_each_date_on_their_own_drivers():
    tables = BOOK | {
        "Drivers": [{"group": "A", "period": t, "policies": n} for t, n in ((1, 10), (2, 9), (3, 8))]
    }
    tables["Risks"] = [stress("A", "lapse", 100), stress("A", "mortality", 70, driver="Policies")]
    capital = [math.hypot(100 * a, 70 * b) for a, b in zip(pattern([60, 30, 10]), (1, 0.9, 0.8), strict=True)]
    assert close(COC, **tables)["total"]["ra"] == pytest.approx(
        sum(0.06 * capital[t] * D[t + 1] for t in range(3))
    )


def test_capital_comes_from_the_distribution_or_as_given():
    book = {"CashFlows": flows("A", [100])}
    quantile = stats.lognorm(0.1, scale=100 * math.exp(-0.005)).ppf(0.995) - 100
    assert close(COC, Risks=[rates("A", "lapse", 0.1)], **book)["total"]["ra"] == pytest.approx(
        0.06 * quantile
    )
    assert close(COC, Risks=[rates("A", "lapse", 0.1, capital=40)], **book)["total"]["ra"] == pytest.approx(
        2.4
    )


def test_outflows_are_taken_before_netting():
    tables = BOOK | {"CashFlows": BOOK["CashFlows"] + flows("A", [-70, -70, -70])}
    assert close(COC, **tables)["total"]["ra"] == pytest.approx(close(COC, **BOOK)["total"]["ra"])


def test_quarterly_capital_costs_a_quarter_of_the_rate():
    summary = close(
        COC | {"period length": "quarterly"}, CashFlows=flows("A", [0] * 7 + [1]), Risks=BOOK["Risks"]
    )
    assert summary["total"]["ra"] == pytest.approx(2 * 0.06 * 100)


@pytest.mark.parametrize(
    ("amounts", "driver", "words"),
    [
        ([-90, 30, 10], "present value", "changes sign: it is -50 now and 40 at the start of period 2"),
        ([-90, -30], "outflows", "starts at zero"),
        ([90, 30], "outflow", 'Did you mean "outflows"'),
    ],
)
def test_an_unusable_driver_is_refused(amounts, driver, words):
    message = refusal(COC, CashFlows=flows("A", amounts), Risks=[rates("A", "lapse", 0.01, driver=driver)])
    assert "Risks!E2" in message
    assert words in message


def test_a_default_rate_is_not_silent():
    assert "cost of capital is 6%" in close({"method": "cost of capital"}, **BOOK)["warnings"][0]


def test_the_expected_release_and_finance_run_the_ra_down_to_nothing():
    summary = close(COC, **BOOK)
    # Each year releases its own cost of capital.
    releases = [year["gross"] for year in summary["expected_release"]]
    assert releases == pytest.approx([6 * part for part in pattern([60, 30, 10])])


def test_the_bridge_takes_one_difference_at_a_time():
    chosen = {"coc rate": 0.04, "capital level": 0.99, "diversification": "group"}
    chosen |= {"risk margin other capital": 10, "risk margin reported": 15}
    summary = close(
        COC | chosen,
        CashFlows=flows("A", [0, 100]) + flows("B", [0, 100]) + flows("P", [100]),
        Groups=[{"group": "A"}, {"group": "B"}, {"group": "P", "measurement": "PAA", "onerous": "no"}],
        Curve=[{"maturity": t, "rate": 0.0, "risk margin rate": 0.04} for t in (1, 2)],
        Risks=[stress("A", "lapse", 30), stress("B", "mortality", 40), stress("P", "lapse", 45)],
        Treaties=[{"treaty": "Q", "type": "quota share", "share": 1}],
        Cessions=[{"treaty": "Q", "group": "B"}],
    )
    # Given losses are present values on our curve, 0%. At 4% they move with their drivers: each is discounted
    # from its group's one flow, and grows by 4% after a year.
    a, b, p = 30 / 1.04**2, 40 / 1.04**2, 45 / 1.04
    cost = lambda first, second: 0.06 * (first / 1.04 + 1.04 * second / 1.04**2)  # noqa: E731
    net, level = cost(a + p, a), stats.norm.ppf(0.99) / stats.norm.ppf(0.995)
    expected = [15, net * (1 + 10 / (a + p)), net, cost(math.hypot(a + p, b), math.hypot(a, b))]
    expected += [cost(math.hypot(a, b), math.hypot(a, b)), 6, 4, 4 * level, 5.6 * level]
    assert [step["amount"] for step in summary["bridge"]] == pytest.approx(expected)
    assert summary["total"]["ra"] == pytest.approx(expected[-1])


def test_a_given_capital_stands_for_the_closings_own_level():
    risks = [stress("A", "lapse", 200, capital=1000)]
    summary = close(COC | {"capital level": 0.9}, CashFlows=flows("A", [1]), Risks=risks)
    assert summary["bridge"][0]["amount"] == pytest.approx(60 * stats.norm.ppf(0.995) / stats.norm.ppf(0.9))
    assert summary["total"]["ra"] == pytest.approx(60)
    assert "capital of 1,000 as given" in summary["warnings"][0]


def test_the_bridge_says_when_it_scales_a_given_loss_and_the_user_can_state_the_capital():
    tables = {"CashFlows": flows("A", [100] * 10), "Groups": [{"group": "A", "boundary": 1}]}
    scaled = close(COC, Risks=[stress("A", "lapse", 1000)], **tables)
    stated = close(COC, Risks=[stress("A", "lapse", 1000) | {"risk margin capital": 1000}], **tables)
    assert [x["bridge"][0]["amount"] for x in (scaled, stated)] == pytest.approx([3300, 330])
    assert 'for lapse risk of "A" by 10,' in scaled["warnings"][0]
    assert (stated["total"]["ra"], stated["warnings"]) == (pytest.approx(60), [])


def test_a_given_capital_is_brought_to_the_booked_horizon():
    risks = [stress("A", "lapse", 100, capital=100, driver="outflows")]
    total = close(COC | {"horizon": "lifetime"}, CashFlows=flows("A", [0, 0, 9]), Risks=risks)["total"]
    assert total["ra"] == pytest.approx(6 * (math.sqrt(3) + math.sqrt(2) + 1))


def test_a_rates_row_says_that_its_capital_follows_the_driver():
    tables = {"CashFlows": flows("A", [-20, 90, 80]), "Risks": [rates("A", "lapse", 0.01)]}
    on_capital = {"method": "cost of capital", "measure": None, "level": None}
    assert close(on_capital, **tables)["risks"][0]["run_off_from"] == "driver"
    assert close(**tables)["risks"][0]["run_off_from"] == "own flows"
