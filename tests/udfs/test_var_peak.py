"""The warning that more risk would lower a VaR, against the peak of the lognormal's closed form."""

import numpy as np
import pytest
from scipy import stats

from tests.support.closing import close, flows, rates
from xlriskadj.core.distributions.lognormal_loss import LognormalLoss
from xlriskadj.core.distributions.transformed import scaled
from xlriskadj.core.distributions.var_peak import peak_warning
from xlriskadj.inputs.cells import Block, ErrorCell, Origin
from xlriskadj.udfs._dispatch import evaluate

CELL = Origin("Sheet1", 4, 4, "Peak")


def triangle(third_origin):
    return [
        [3000, 5400, 6400, 6850, 7000],
        [3300, 6050, 7050, 7650, None],
        [third_origin, 5550, 6800, None, None],
        [3700, 6850, None, None, None],
        [3900, None, None, None, None],
    ]


def sample(sigma):
    return [stats.lognorm.ppf(np.arange(0.5, 400) / 400, sigma).tolist()]


def explained(name, *arguments):
    result = evaluate(name, [Block(x if isinstance(x, list) else [[x]]) for x in arguments], CELL)
    assert not isinstance(result, ErrorCell)
    return evaluate("RA_EXPLAIN", [Block([[1.0]], CELL)])


@pytest.mark.parametrize("level", [0.6, 0.75, 0.9, 0.995])
def test_a_lognormal_is_flagged_just_where_its_var_starts_to_fall(level):
    for sigma in np.linspace(0.05, 3.5, 70):
        loss, wider = LognormalLoss(100, sigma), LognormalLoss(100, sigma + 1e-6)
        falls = wider.quantile(level) < loss.quantile(level)
        assert bool(peak_warning(scaled(loss, 0.3), "var", level)) == falls
        assert peak_warning(loss, "tvar", level) is None


@pytest.mark.parametrize(
    ("name", "arguments", "wide", "narrow"),
    [
        ("RA_CLAIMS", lambda x: (triangle(x), 0.75, "var"), 150, 3200),
        ("VAR_LOGNORMAL", lambda x: (0.75, 0, x), 0.7, 0.65),
        ("VAR_PARETO", lambda x: (0.75, x, 1), 3.4, 3.8),
        ("VAR_SHIFTED_LOGNORMAL", lambda x: (0.75, -1, 0, x), 9, 2),
        ("VAR_CORNISH_FISHER", lambda x: (0.75, 0, 1, x), 4, 0.5),
        ("VAR_SAMPLE", lambda x: (sample(x), 0.75), 1, 0.4),
        ("RA_STOP_LOSS", lambda x: (sample(x), 0.75, "var", 5), 1, 0.4),
        ("RA_EXACT", lambda x: ([[100] * 20], x, 0.55, "var"), 0.09, 0.01),
        ("RA_VAR_APPROX", lambda x: ([[100] * 20], x, 0.55), 0.09, 0.01),
        ("RA_BY_PERIOD", lambda x: ([[100] * 20], x, 0.55), 0.09, 0.01),
    ],
)
def test_a_cell_warns_until_its_loss_narrows(name, arguments, wide, narrow):
    message = explained(name, *arguments(wide))
    assert message.startswith(name)
    assert "B91" in message
    assert explained(name, *arguments(narrow)) == "That cell shows no error."


@pytest.mark.parametrize(
    ("sigma", "measure", "warns"), [(0.09, "var", True), (0.01, "var", False), (0.09, "tvar", False)]
)
def test_a_closing_warns_on_any_basis(sigma, measure, warns):
    tables = {"CashFlows": flows("A", [100] * 20), "Risks": [rates("A", "lapse", sigma)]}
    assert ("B91" in " ".join(close({"level": 0.55, "measure": measure}, **tables)["warnings"])) == warns
