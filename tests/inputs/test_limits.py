"""Past a stated limit the refusal comes at once, and names the limit."""

import re

import pytest

from tests.support.closing import flows, rates, refusal
from tests.support.data import ROOT
from xlriskadj import InputError
from xlriskadj.inputs import limits
from xlriskadj.inputs.cells import Block
from xlriskadj.inputs.ranges import Matrix
from xlriskadj.udfs._catalogue import catalogue

BY_PERIOD = [
    pytest.param(function, place, id=f"{name}-{argument.name}")
    for name, function in catalogue().items()
    for place, argument in enumerate(function.arguments[: len(function.example)])
    if argument.is_by_period and isinstance(function.example[place], list)
]


def test_the_manual_states_each_limit():
    manual = (ROOT / "docs" / "inputs.md").read_text(encoding="utf-8")
    stated = dict(re.findall(r"^\| (.+) \| ([\d,]+) \|$", manual, re.MULTILINE))
    declared = [limit for limit in vars(limits).values() if isinstance(limit, limits.Limit)]
    assert stated == {limit.what: f"{limit.most:,}" for limit in declared}


@pytest.mark.parametrize(("function", "place"), BY_PERIOD)
def test_too_many_periods_in_a_function(function, place):
    arguments = [*function.example]
    arguments[place] = [0.5] * (limits.PERIODS.most + 1)
    with pytest.raises(InputError, match="2,401 periods are more than the limit of 2,400"):
        function(*arguments)


def test_too_many_cells_in_an_argument():
    with pytest.raises(InputError, match="limit of 5,000,000"):
        Matrix()(Block([[1.0] * 5001] * 1000))


def test_too_many_periods_or_groups_in_a_closing():
    risks = [rates("A", "lapse", 0.01)]
    assert "at most 2,400" in refusal(CashFlows=flows("A", [1] * 2401), Risks=risks)
    many = [{"group": f"G{number}", "period": 1, "amount": 1.0} for number in range(50_001)]
    assert "50,001 groups are more than the limit of 50,000" in refusal(CashFlows=many, Risks=risks)
