"""Our functions in the cells of a real LibreOffice, beside the same calls in Python."""

import pytest

from tests.support.libreoffice import by_address, workbook
from xlriskadj import udfs
from xlriskadj.hosts.libreoffice.recalculate import recalculate
from xlriskadj.inputs.cells import ErrorCell

FLOWS = [100.5, 80.0, 60.0, 40.0]
RATES = [0.95, 0.97, None, 0.96]
COC = udfs.COC_RA(FLOWS, 0.06, 0.02)
CHAIN = 450  # Beyond the depth at which Calc stops recursing and starts again.

DATA = {
    "A1": FLOWS,
    "B1": RATES,
    "C1": [0.95, "=NA()", 0.96],
    "D1": [1, True, 3],
    "E1": [1, None, 3],
    "F1": [1, '=""', 3],
    "G1": [1, 0, 3],
    "H1": [*FLOWS, '=""'],
    "I1": [1, "=1>0", 3],
    "J1": [0.95, "=1/0", 0.96],
    "K1": [" 90 ", "'80"],
}
SAME_AS_PYTHON = {
    "SIGMA_MLE(In!B1:B4)": udfs.SIGMA_MLE(RATES),
    "TVAR_LOGNORMAL(0.95,0,0.2)": udfs.TVAR_LOGNORMAL(0.95, 0, 0.2),
    "COC_RA(In!A1:A4,0.06,0.02)": COC,
    'INDEX(RA_BOUNDS(In!A1:A4,0.01,0.95,,"variance"),1,1)': udfs.RA_BOUNDS(
        FLOWS, 0.01, 0.95, None, "variance"
    )[0][0],
    "COC_RA({100.5,80,60,40},0.06,0.02)": COC,
    "COC_RA({100.5;80;60;40},0.06,0.02)": COC,
    "COC_RA(In!A:A,0.06,0.02)": COC,
    "COC_RA(In!H1:H9,0.06,0.02)": COC,
    "COC_RA(In!A1:A4,0.06,0.02,,,)": COC,
    "COC_RA(In!A1:A4,0.06,0.02,In!Z1,In!F2)": COC,
    "COC_RA(In!A1:A4,0.06,0.02,,0.5)": udfs.COC_RA(FLOWS, 0.06, 0.02, None, 0.5),
    "COC_RA(In!G1:G3,0.06,0.02)": udfs.COC_RA([1, 0, 3], 0.06, 0.02),
    "COC_RA(In!K1,0.06,0.02)": udfs.COC_RA(90, 0.06, 0.02),
    "COC_RA(OFFSET(In!A1,0,0,4),0.06,0.02)": COC,
    "COC_RA(12345678901234,1,0)": 12345678901234,
    "coc_ra( In!A1:A4 , 0.06 , 0.02 )": COC,
    "[1]!COC_RA(In!A1:A4,0.06,0.02)": COC,
    "'C:\\Users\\O''Neil (x)\\xlriskadj.xlam'!COC_RA(In!A1:A4,0.06,0.02)": COC,
    "_xludf.COC_RA(In!A1:A4,0.06,0.02)": COC,
    "TVAR_LOGNORMAL(0.9,0,TVAR_LOGNORMAL(0.5,-3,0.1))": udfs.TVAR_LOGNORMAL(
        0.9, 0, udfs.TVAR_LOGNORMAL(0.5, -3, 0.1)
    ),
    "SUM(_xlfn.ANCHORARRAY(Arrays!A1))": sum(udfs.RA_BOUNDS(FLOWS, 0.01, 0.95)[0]),
    'IFERROR(SIGMA_MLE(In!C1:C3),"caught")': "caught",
    '"COC_RA(,TRUE)"': "COC_RA(,TRUE)",
}
REFUSED = {
    "SIGMA_MLE(In!C1:C3)": "observed, In!C2: shows the error #N/A",
    "SIGMA_MLE(In!J:J)": "observed, In!J2: shows the error #DIV/0!",
    "RA_BOUNDS(In!C1:C3,0.01,0.95)": "cash_flows, In!C2: shows the error #N/A",
    "TVAR_LOGNORMAL(In!C2,0,1)": "level, In!C2: shows the error #N/A",
    "COC_RA(In!C1:C3,0.06,0.02)": "capital, In!C2: shows the error #N/A",
    "COC_RA(In!A1:A4,0.06,0.02,,In!C2)": "taper, In!C2: shows the error #N/A",
    "COC_RA(In!D1:D3,0.06,0.02)": "In!D2: holds TRUE",
    "COC_RA(In!I1:I3,0.06,0.02)": "In!I2: holds TRUE",
    "COC_RA({1,FALSE},0.06,0.02)": "position 2: holds FALSE",
    "TVAR_LOGNORMAL(0.95,0,TRUE)": "sigma: holds TRUE",
    "COC_RA(In!E1:E3,0.06,0.02)": "In!E2: is blank",
    "COC_RA(In!F1:F3,0.06,0.02)": "In!F2: is blank",
    "TVAR_LOGNORMAL(0.95,,1)": "mu: is blank",
    "TVAR_LOGNORMAL(0.95,In!Z1,1)": "mu, In!Z1: is blank",
    "TVAR_LOGNORMAL(0.95)": "sigma: is blank",
    "TVAR_LOGNORMAL(0.95,0,In!A:A)": "Give one cell",
    "TVAR_LOGNORMAL(0.95,0,1,1)": "too many arguments",
    "TVAR_LOGNORMAL(In!A1*1,0,1)": "100.5",
    "TVAR_LOGNORMAL(In!A2*1,0,1)": "80",
}


@pytest.fixture(scope="module")
def result():
    sheets = {
        "In": DATA,
        "Good": {"A1": [f"={formula}" for formula in SAME_AS_PYTHON]},
        "Bad": {
            "A1": [f"={formula}" for formula in REFUSED],
            "B1": [f"=RA_EXPLAIN(A{row})" for row in range(1, len(REFUSED) + 1)],
        },
        "Arrays": {
            "A1:B1": "=RA_BOUNDS(In!A1:A4,0.01,0.95)",
            "A2:B2": "=RA_BOUNDS(2*In!A1:A4,0.01,0.95)",
            "A3:B3": "=RA_BOUNDS(2*In!C1:C3,0.01,0.95)",
            "A4": "=RA_BOUNDS(In!A1:A4,0.01,0.95)",
        },
        "Other": {"A1": ["=TVAR_LOGNORMAL(0.95,1000,1)", "=A2+1", "=NO_SUCH(1)", "=COC_RA(NA(),1,1)"]},
        'It\'s "x"': {"A1": [f"=COC_RA(A{row + 2}:A{row + 2},1,0)+1" for row in range(CHAIN)] + [1]},
    }
    return recalculate(workbook(sheets))[0]


@pytest.fixture(scope="module")
def values(result):
    return by_address(result)


@pytest.fixture(scope="module")
def reasons(result):
    return {problem.where: problem.message for problem in result.errors}


@pytest.mark.parametrize(("row", "formula"), list(enumerate(SAME_AS_PYTHON, 1)))
def test_a_cell_gives_pythons_figure_to_the_last_bit(values, row, formula):
    assert values[f"Good!A{row}"] == SAME_AS_PYTHON[formula]


@pytest.mark.parametrize(("row", "formula"), list(enumerate(REFUSED, 1)))
def test_bad_input_gives_an_error_value_and_its_reason(values, reasons, row, formula):
    assert values[f"Bad!A{row}"] == ErrorCell("#VALUE!")
    assert REFUSED[formula] in values[f"Bad!B{row}"]
    assert REFUSED[formula] in reasons[f"Bad!A{row}"]


def test_an_array_formula_fills_its_cells(values):
    assert [[values["Arrays!A1"], values["Arrays!B1"]]] == udfs.RA_BOUNDS(FLOWS, 0.01, 0.95)
    doubled = [2 * flow for flow in FLOWS]
    assert [[values["Arrays!A2"], values["Arrays!B2"]]] == udfs.RA_BOUNDS(doubled, 0.01, 0.95)


def test_an_error_inside_an_expression_is_never_a_number(values):
    for address in ("Arrays!A3", "Arrays!B3", "Other!A4"):
        assert isinstance(values[address], ErrorCell)


def test_a_result_that_is_cut_off_is_reported(result):
    (warning,) = (problem for problem in result.warnings if problem.where.startswith("Arrays"))
    assert warning.where == "Arrays!A4"
    assert "1 by 2 cells" in warning.message


def test_other_errors_have_their_own_code_and_reason(reasons):
    assert reasons["Other!A1"].startswith("#NUM! TVAR_LOGNORMAL")
    assert "its own result" in reasons["Other!A2"]
    assert reasons["Other!A3"].startswith("#NAME?")


def test_a_long_chain_of_our_functions_is_calculated_in_order(values):
    assert values["'It''s \"x\"'!A1"] == CHAIN + 1


def test_a_warning_about_a_figure_is_explained():
    formulas = {
        "A1": ["=VAR_LOGNORMAL(0.75,0,1)", "=VAR_LOGNORMAL(0.75,0,0.2)"],
        "B1": ["=RA_EXPLAIN(A1)", "=RA_EXPLAIN(A2)"],
    }
    shown = by_address(recalculate(workbook({"S": formulas}))[0])
    assert "B91" in shown["S!B1"]
    assert shown["S!B2"] == "That cell shows no error."
