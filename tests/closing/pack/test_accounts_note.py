"""The draft note says only what the closing did."""

import numpy as np
import pytest
from scipy.stats import norm

from tests.support.closing import close, curve, flows, report, stress


@pytest.mark.parametrize(
    ("own_method", "adds"), [({"level": 0.9}, False), ({"method": "cost of capital"}, True)]
)
def test_only_different_techniques_are_said_not_to_diversify(own_method, adds):
    found = close(
        CashFlows=flows("A", [100]) + flows("B", [100]),
        Groups=[{"group": "A", "portfolio": "P"}, {"group": "B", "portfolio": "Q"}],
        Risks=[stress("A", "mortality", 30), stress("B", "lapse", 40)],
        Methods=[{"portfolio": "Q", **own_method}],
    )
    # By hand: the two risks are uncorrelated (Regulation 2015/35, Article 136), and capital costs 6%.
    first, second = np.array([30, 40]) * norm.ppf([0.75, 0.9]) / norm.ppf(0.995)
    assert found["total"]["ra"] == pytest.approx(first + 0.06 * 40 if adds else np.hypot(first, second))
    assert ("not between business under different" in found["note"]["Method (paragraph 117)"]) == adds


@pytest.mark.parametrize(("rate", "is_told"), [(1e-5, False), (1e-3, True)])
def test_a_change_that_rounds_to_zero_is_left_out(rate, is_told):
    """By hand, the opening RA is 26.19, so a year's interest is 0.0003 or 0.03."""

    def tables(claims):
        risks = [stress("A", "mortality", sum(claims) / 10)]
        return {"CashFlows": flows("A", claims), "Risks": risks, "Curve": curve([rate] * 2)}

    last = report(**tables([600, 400]))
    changes = close({"valuation date": "2026-12-31"}, last, **tables([400]))["note"]["Changes in the period"]
    assert ("0.03 more from insurance finance" in changes) == is_told
    assert " 0.00 " not in changes
