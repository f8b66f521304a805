"""The contagion basis of the closing."""

import numpy as np
import pytest
from scipy import stats

from tests.support.closing import close, flows, refusal, report

PAPER = {"lambda0": 0.3, "lambda_inf": 0.3, "beta": 0.6, "gamma": 2.2}
POISSON = {"gamma": None}
COUNTS = np.arange(400)


def tables(*changes):
    row = {"group": "Savings", "risk": "Lapse", "policies": 5000, "strain": 200, "year length": 250, **PAPER}
    return {
        "CashFlows": flows("Savings", [1e5, 9e4, 8e4]),
        "Risks": [{"group": "Savings", "risk": "lapse", "basis": "contagion"}],
        "Contagion": [row | change for change in changes] or None,
    }


def ra(settings, change):
    return close(settings, **tables(change))["total"]["ra"]


def test_the_ra_is_the_strain_on_the_lapses_beyond_the_mean():
    # The count's mean, VaR and TVaR are those of tests/udfs/reference/contagion.json.
    assert ra({"level": 0.995}, {}) == pytest.approx(200 * (602 - 302.9296875))
    assert ra({"level": 0.995, "measure": "tvar"}, {}) == pytest.approx(200 * (657.00036283 - 302.9296875))
    assert ra({"level": 0.995}, {"expected lapses": 75}) == pytest.approx(200 * (602 - 75))
    jumps = {"delta": 0.5, "barrier": 0.1, "drift": 0.001, "volatility": 0.01}
    assert ra({"level": 0.995}, jumps) == pytest.approx(200 * (662 - 336.6456), rel=1e-6)


def test_the_count_is_capped_at_the_policies_in_force():
    mean = np.minimum(COUNTS, 80) @ stats.poisson.pmf(COUNTS, 75)
    summary = close({"level": 0.9, "measure": "tvar"}, **tables(POISSON | {"policies": 80}))
    assert summary["total"]["ra"] == pytest.approx(200 * (80 - mean))
    assert any(f"probability {stats.poisson.sf(79, 75):.1%}" in line for line in summary["warnings"])


@pytest.mark.parametrize("change", [{"lambda0": 300, "lambda_inf": 300}, {"strain": 0}])
def test_a_certain_outcome_has_no_ra(change):
    assert ra({}, change) == 0


def test_where_a_lapse_is_a_gain_the_risk_is_too_few():
    assert ra({"level": 0.9}, POISSON | {"strain": -200}) == pytest.approx(
        200 * (75 - stats.poisson.ppf(0.1, 75))
    )


def test_proportional_hazards_is_exact_or_refused():
    expected = 200 * ((stats.poisson.sf(COUNTS, 75) ** 0.5).sum() - 75)
    assert ra({"measure": "ph", "ph index": 0.5}, POISSON) == pytest.approx(expected, rel=1e-5)
    assert "far tail" in refusal({"measure": "ph", "ph index": 0.05}, **tables(POISSON))


def test_it_states_its_horizon_and_rolls_forward():
    first = report(**tables({}))
    assert "one year" in str(first.summary)
    later = close({"valuation date": "2026-12-31"}, first, **tables({"strain": 100}))
    assert later["total"]["ra"] == pytest.approx(first.summary["total"]["ra"] / 2)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ([], 'Contagion has no row for group "Savings"'),
        ([{"group": "Other"}], 'Contagion has no row for group "Savings"'),
        ([{}, {"risk": "LAPSE"}], "Keep one row"),
        ([{"delta": 0.5}], "(barrier): is blank"),
        ([{"expected lapses": 6000}], "more than the 5,000 policies"),
        ([{"policies": 0.5}], "Contagion!C2"),
        ([{"gamma": 0.5}], "explodes"),
    ],
)
def test_refusals(changes, words):
    assert words in refusal(**tables(*changes))
