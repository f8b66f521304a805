"""The live templates with other inputs typed in, beside plain calculations of the same things."""

import io

import numpy as np
import openpyxl
import pytest

from xlriskadj import udfs
from xlriskadj.hosts.libreoffice.recalculate import recalculate
from xlriskadj.templates._template import templates

YEARS = np.arange(1, 33)
CHANGES = {
    "lapse": (
        "lapse-what-if",
        {
            "zero_lapse_flows": [1000] * 32,
            "lapse_rates": [0.05] * 32,
            "spot_rates": [0.02] * 32,
            "lapse_change": [0.2],
            "curve_shift": [0.01],
            "measure": ["var"],
            "level": [0.9],
            "flow_sign": ["outflow"],
        },
    ),
    "gap": ("lapse-what-if", {"lapse_rates": [0.05, None]}),
    "longevity": (
        "longevity-what-if",
        {
            "mortality_rates": [0.04] * 70,
            "ages": [60] * 10,
            "amounts": [100] * 10,
            "spot_rates": [0.03] * 45,
            "mortality_change": [-0.25],
            "indexation": [0.01],
            "sigma": [0.001],
        },
    ),
    "capital": (
        "cost-of-capital",
        {
            "outflows": [500] * 32,
            "spot_rates": [0.03] * 32,
            "timing": ["start"],
            "taper": [0.9],
            "taper_floor": [0.5],
        },
    ),
}


def named_cells(book, name):
    ((sheet, cells),) = book.defined_names[name].destinations
    found = book[sheet][cells]
    return [row[0] for row in found] if isinstance(found, tuple) else [found]


def with_inputs(template, inputs):
    book = openpyxl.load_workbook(templates()[template].shipped_file)
    for name, values in inputs.items():
        for cell, value in zip(named_cells(book, name), values, strict=False):
            cell.value = value
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


@pytest.fixture(scope="module")
def results():
    return dict(zip(CHANGES, recalculate(*(with_inputs(*case) for case in CHANGES.values())), strict=True))


def named(result, name):
    book = openpyxl.load_workbook(io.BytesIO(result.content), data_only=True)
    return [cell.value for cell in named_cells(book, name) if cell.value is not None]


def says(result, words):
    return any(words in value for value in result.values.values() if isinstance(value, str))


def test_the_lapse_what_if_takes_longer_flows_and_every_assumption(results):
    flows = 1000 * (0.94 / 1.03) ** YEARS
    assert results["lapse"].errors == []
    assert named(results["lapse"], "flows") == pytest.approx(flows)
    assert named(results["lapse"], "risk_adjustment") == pytest.approx(
        [udfs.RA_EXACT(flows, 0.01, 0.9, "var")]
    )


def test_a_blank_rate_is_refused_and_the_sheet_says_where(results):
    assert named(results["gap"], "risk_adjustment") == ["#VALUE!"]
    assert says(results["gap"], "remain_rates, 'Cash flows'!E6: is blank")


def test_the_longevity_what_if_takes_every_assumption_and_warns_of_payments_left_out(results):
    years = np.arange(1, 46)
    flows = 1000 * 1.01 ** (years - 1) * (0.97 / 1.03) ** years
    exact = udfs.RA_EXACT(flows, 0.001, 0.8, "tvar")
    assert results["longevity"].errors == []
    assert named(results["longevity"], "flows") == pytest.approx(flows)
    assert named(results["longevity"], "risk_adjustment") == pytest.approx([exact])
    assert says(results["longevity"], "later ones are left out")


def test_the_cost_of_capital_is_the_sum_of_the_yearly_costs_shown(results):
    t = YEARS - 1
    annuities = (1 - 1.03 ** -(32.0 - t)) / 0.03
    costs = 0.05 * 24_000 * annuities / annuities[0] * np.maximum(0.9**t, 0.5) / 1.03**t
    assert results["capital"].errors == []
    assert named(results["capital"], "yearly_costs") == pytest.approx(costs)
    assert named(results["capital"], "risk_adjustment") == pytest.approx([costs.sum()])
