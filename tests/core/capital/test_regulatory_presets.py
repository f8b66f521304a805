"""Expected values are those of Regulation 2015/35, as amended by Regulation 2019/981."""

import math

import numpy as np
import pytest

from tests.support.closing import close, flows, refusal, stress
from xlriskadj import InputError, udfs
from xlriskadj.core.aggregation.correlation import check_correlation
from xlriskadj.core.capital.correlation_presets import CORRELATION_PRESETS

# For each segment of Annex IV, the later segments with which it has 0.5. With the others it has 0.25.
ANNEX_IV = {
    1: (2, 3, 5, 7, 9),
    2: (7, 8, 9),
    3: (8, 9, 11),
    4: (8, 9, 11, 12),
    5: (6, 7, 9, 10),
    6: (7, 9, 10),
    7: (9, 10),
    8: (9, 12),
    9: (11,),
}


def column(table, place):
    return [row[place] for row in table[1:]]


def in_module(module, *risks):
    rows = [stress("A", risk, loss, module=module) for risk, loss in zip(risks, (30, 40), strict=True)]
    return {"CashFlows": flows("A", [100]), "Risks": rows}


def test_the_deviations_are_those_of_annexes_ii_and_xiv():
    non_life, health = udfs.SEGMENT_PRESET(), udfs.SEGMENT_PRESET("health")
    premium = [10, 8, 15, 8, 14, 19, 8.3, 6.4, 13, 17, 17, 17, 5, 8.5, 9.6, 17]
    reserve = [9, 8, 11, 10, 11, 17.2, 5.5, 22, 20, 20, 20, 20, 5.7, 14, 11, 17]
    assert column(non_life, 1) + column(health, 1) == pytest.approx(np.divide(premium, 100))
    assert column(non_life, 2) + column(health, 2) == pytest.approx(np.divide(reserve, 100))
    assert column(non_life, 3) + column(health, 3) == [0.8, 1, 1, 0.8, 0.8] + [1] * 11


def test_one_deviation_is_found_by_either_name():
    assert udfs.SEGMENT_DEVIATION("Workers Compensation", "reserve") == 0.11
    assert udfs.SEGMENT_DEVIATION("Assistance and its proportional reinsurance", "premium") == 0.064
    assert udfs.SEGMENT_DEVIATION("general liability", "net premium") == pytest.approx(0.112)
    with pytest.raises(InputError, match="Enter a name from SEGMENT_PRESET"):
        udfs.SEGMENT_DEVIATION("motor", "reserve")


def test_the_segments_matrix_is_that_of_annex_iv():
    expected = np.where(np.eye(12), 1.0, 0.25)
    for first, others in ANNEX_IV.items():
        for other in others:
            expected[first - 1, other - 1] = expected[other - 1, first - 1] = 0.5
    assert [row[1:] for row in udfs.CORRELATION_PRESET("non-life segments")[1:]] == expected.tolist()


def test_the_slt_health_matrix_of_article_151_is_that_of_life_without_catastrophe():
    assert udfs.CORRELATION_PRESET("SLT health") == [row[:-1] for row in udfs.CORRELATION_PRESET("life")[:-1]]


@pytest.mark.parametrize("name", CORRELATION_PRESETS)
def test_each_matrix_goes_into_ra_diversify_with_its_labels(name):
    values = CORRELATION_PRESETS[name].values
    check_correlation(values)
    total = udfs.RA_DIVERSIFY([1] * len(values), udfs.CORRELATION_PRESET(name))
    assert total == pytest.approx(math.sqrt(values.sum()))


def test_the_shocks_are_those_of_articles_139_141_and_152_to_159():
    assert column(udfs.SHOCK_PRESET("Solvency II", "life"), 1)[9:] == [0.35, 0.25, 0.2, 0.03]
    health = [0.15, 0.2, 0.05, 0.01, 0.35, 0.25, 0.2, 0.2, 0.1, 0.01, 0.04, 0.5, 0.5, 0.2, 0.4]
    assert column(udfs.SHOCK_PRESET("Solvency II group pensions", "health"), 1) == health


@pytest.mark.parametrize(
    ("module", "risks", "correlation"),
    [
        ("non-life", ("Motor vehicle liability", "General liability"), 0.5),
        ("non-life", ("Other motor insurance and proportional reinsurance", "Credit & suretyship"), 0.25),
        ("non-life", ("Premium and reserve", "catastrophe"), 0.25),
        ("non-life", ("Non-life catastrophe", "lapse"), 0),
        ("health", ("medical expense", "income protection"), 0.5),
        ("health", ("Health mortality", "longevity"), -0.25),
        ("health", ("NSLT health", "SLT health"), 0.5),
        ("health", ("SLT health", "catastrophe"), 0.25),
    ],
)
def test_a_module_without_a_matrix_takes_the_preset_that_lists_its_risks(module, risks, correlation):
    summary = close({"level": 0.995}, **in_module(module, *risks))
    assert summary["total"]["ra"] == pytest.approx(math.sqrt(2500 + 2400 * correlation))
    assert {row["risk"] for row in summary["risks"]} == set(risks)


def test_the_users_own_matrix_comes_before_a_preset():
    risks = ("other motor", "assistance")
    matrix = [{"risk": risk, **{other: float(other == risk) for other in risks}} for risk in risks]
    summary = close({"level": 0.995}, **in_module("non-life", *risks), Correlation=matrix)
    assert summary["total"]["ra"] == pytest.approx(50)


@pytest.mark.parametrize(
    ("module", "risks", "words"),
    [
        ("non-life", ("other motor", "catastrophe"), "no one matrix for both"),
        ("non-life", ("other motor", "asistance"), 'Did you mean "assistance"'),
        ("health", ("dental", "travel"), "name its risks as CORRELATION_PRESET does"),
        (None, ("other motor", "assistance"), 'give it the module "non-life"'),
    ],
)
def test_risks_that_no_one_preset_lists_are_refused_with_the_remedy(module, risks, words):
    message = refusal(**in_module(module, *risks))
    assert "Risks!B3" in message
    assert words in message
