"""The claims functions on triangles as people keep them. Small cases are worked by hand."""

import numpy as np
import pytest
from scipy import stats

from tests.support.claims import TAYLOR_ASHE, cells, simulated
from xlriskadj import InputError, udfs

SMALL = [[100, 150, 165, 170], [200, 280, 315, None], [100, 170, None, None], [300, None, None, None]]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"kind": "incurred"}, "Give the booked payments"),
        ({"payments": [90, 40]}, 'Set kind to "incurred"'),
        ({"kind": "incurred", "payments": [-90, -40]}, "as positive amounts"),
        ({"kind": "incurred", "payments": [90, 40], "best_estimate": 130}, "leave this out"),
    ],
)
def test_an_incurred_triangle_needs_its_payments_and_no_other_estimate(arguments, words):
    assert udfs.MACK_ERROR(SMALL, kind="incurred", payments=[90, 40]) == udfs.MACK_ERROR(SMALL)
    with pytest.raises(InputError, match=words):
        udfs.RA_CLAIMS(SMALL, 0.75, "var", **arguments)


def changed(row, column, value, triangle=SMALL):
    rows = [list(line) for line in triangle]
    rows[row][column] = value
    return rows


def factors(*args, **kwargs):
    return [row[1] for row in udfs.CLAIMS_FACTORS(*args, **kwargs)[1:]]


def test_the_choices_of_factors():
    assert factors(SMALL) == pytest.approx([600 / 400, 480 / 430, 170 / 165])
    assert factors(SMALL, diagonals=2)[0] == pytest.approx(450 / 300)
    assert factors(SMALL, exclusions=[[2, 1]])[0] == pytest.approx(320 / 200)
    assert factors(SMALL, factors=[None, 1.2], tail=[1.1, 1.05]) == pytest.approx(
        [1.5, 1.2, 170 / 165, 1.1, 1.05]
    )
    assert udfs.CLAIMS_PAYMENTS(SMALL, tail=1) == udfs.CLAIMS_PAYMENTS(SMALL)
    paid = udfs.CLAIMS_PAYMENTS(SMALL, factors=[2, 1, 1], tail=1.1)
    assert np.ravel(paid) == pytest.approx([17 + 300, 31.5, 17, 60])


@pytest.mark.parametrize(("rows", "columns"), [(1, 0), (0, 1), (1, 1), (3, 2)])
def test_spare_rows_and_columns_change_nothing(rows, columns):
    padded = np.pad(TAYLOR_ASHE, ((0, rows), (0, columns)), constant_values=np.nan)
    assert udfs.CLAIMS_RESERVE(cells(padded)) == pytest.approx(18_680_856, abs=1)  # Mack (1993).


def test_a_factor_selected_on_a_flat_step_borrows_a_sigma():
    flat = [[100, 150, 150], [100, 130, 130], [100, 140, None]]
    # The first step's factor is 1.4, so its sigma squared is (1 + 1 + 0) / 2, on a volume of 300.
    assert udfs.MACK_ERROR(flat, factors=[None, 1.1]) == pytest.approx((140 + 140**2 / 300) ** 0.5)
    assert udfs.MACK_ERROR(flat, factors=[None, 1]) == 0


def test_a_true_zero_counts_in_the_factor():
    assert factors(changed(0, 0, 0))[0] == pytest.approx(600 / 300)
    assert udfs.CLAIMS_BY_ORIGIN(changed(3, 0, 0))[4][1:] == [0] * 6
    assert udfs.RA_CLAIMS([[0, 0, 0], [0, 0, None], [0, None, None]], 0.75, "var") == 0


def test_a_missing_cell_is_left_out_only_when_acknowledged():
    with pytest.raises(InputError, match=r"row 1, column 2: is blank.*list row 1 and column 2 in exclusions"):
        udfs.CLAIMS_RESERVE(changed(0, 1, None))
    assert factors(changed(0, 1, None), exclusions=[[1, 2]])[:2] == pytest.approx([450 / 300, 315 / 280])
    assert factors(changed(0, 0, None))[0] == pytest.approx(450 / 300)  # It predates all the records.


def test_quarterly_payments_are_discounted_by_the_quarter():
    triangle = cells(simulated(4, 14, 4, 1))
    paid = np.ravel(udfs.CLAIMS_PAYMENTS(triangle))
    expected = paid @ 1.05 ** -((np.arange(12) + 0.5) / 4)
    assert udfs.CLAIMS_RESERVE(triangle, 0.05, "quarterly") == pytest.approx(expected)
    with pytest.raises(InputError, match="frequency: each row of the triangle is 4 columns shorter"):
        udfs.CLAIMS_RESERVE(triangle, 0.05)


def test_spot_rates_have_constant_forward_rates_between_years():
    paid = np.ravel(udfs.CLAIMS_PAYMENTS(SMALL))
    ends = np.array([1, 1.01**-1, 1.02**-2, 1.04**-3])
    assert udfs.CLAIMS_RESERVE(SMALL, [0.01, 0.02, 0.04]) == pytest.approx(
        paid @ np.sqrt(ends[1:] * ends[:-1])
    )
    with pytest.raises(InputError, match="rate: the curve ends at maturity 2"):
        udfs.CLAIMS_RESERVE(SMALL, [0.01, 0.02])


def test_increments_feed_the_other_functions():
    increments = cells(np.diff(TAYLOR_ASHE, prepend=0))
    assert udfs.MACK_ERROR(udfs.CLAIMS_CUMULATIVE(increments)) == udfs.MACK_ERROR(cells(TAYLOR_ASHE))
    with pytest.raises(InputError, match="row 2, column 2: is blank"):
        udfs.CLAIMS_CUMULATIVE(changed(1, 1, None))


def test_each_origins_error_is_macks():
    """Mack 1993, Tables 2 and 3: the reserves in thousands, and their errors in percent."""
    rows = udfs.CLAIMS_BY_ORIGIN(cells(TAYLOR_ASHE))[2:]
    assert [round(row[3] / 1000) for row in rows] == [95, 470, 710, 985, 1419, 2178, 3920, 4279, 4626, 18681]
    assert [round(100 * row[5] / row[3]) for row in rows] == [80, 26, 19, 27, 29, 26, 22, 23, 29, 13]
    assert sum(row[6] for row in rows[:-1]) == pytest.approx(1)


def test_bornhuetter_ferguson_and_a_loss_scaled_to_it():
    rows = udfs.CLAIMS_BF(SMALL, [None, None, 200, 500], factors=[2, 1.25, 1.1])
    assert [row[3] for row in rows[1:5]] == pytest.approx(
        [0, 31.5, 200 * (1 - 1 / 1.375), 500 * (1 - 1 / 2.75)]
    )
    doubled = udfs.RA_CLAIMS(SMALL, 0.75, "var", 0, "calibrated", 2 * udfs.CLAIMS_RESERVE(SMALL))
    assert doubled == pytest.approx(2 * udfs.RA_CLAIMS(SMALL, 0.75, "var", 0, "calibrated"))


def test_the_back_test_forecasts_a_diagonal_from_those_before_it():
    """With the last diagonal held out, the factors are 430/300 and 1.1, and one sigma serves both."""
    first = 430 / 300
    sigma2 = 100 * (1.5 - first) ** 2 + 200 * (1.4 - first) ** 2
    expected = 100 * (first - 1) + 28
    error = np.sqrt(sigma2 * (100 + 100**2 / 300 + 280 + 280**2 / 150))
    log_sigma = np.sqrt(np.log1p((error / expected) ** 2))
    percentile = stats.lognorm.cdf(105, log_sigma, scale=expected * np.exp(-(log_sigma**2) / 2))
    assert udfs.CLAIMS_BACKTEST(SMALL, tail=1.2)[1] == pytest.approx([1, 105, expected, error, percentile])


@pytest.mark.parametrize(
    ("triangle", "choices", "message"),
    [
        (changed(1, 2, None), {}, "row 2, column 3: is blank, but is this origin's latest amount"),
        (changed(3, 1, 0, cells(TAYLOR_ASHE))[::-1], {}, "Put the oldest origin first"),
        (changed(5, 5, 1, cells(TAYLOR_ASHE)), {}, "row 6, column 6: lies past the diagonal"),
        (np.nan_to_num(TAYLOR_ASHE), {}, "leave the future blank"),
        ([[12, 24, 36, 48], *SMALL], {}, "looks like a header"),
        (changed(1, 1, "#N/A"), {}, "row 2, column 2: shows the error"),
        ([[0, 0, 0, 0], *SMALL[1:]], {}, "development 3 to 4 has no factor"),
        (changed(0, 3, None), {}, "row 1, column 4: is blank, but is this origin's latest amount"),
        (changed(3, 0, None), {}, "row 4, column 1: is blank where the newest origin"),
        (cells(np.diff(TAYLOR_ASHE, prepend=0)), {}, "as increments do"),
        (SMALL, {"tail": 0.05}, "1.05 adds 5%"),
        (SMALL, {"tail": 5}, "1.05 adds 5%"),
        (SMALL, {"factors": [0.5]}, "1.05 adds 5%"),
        (SMALL, {"diagonals": 1}, "development 1 to 2 has no sigma"),
        (SMALL, {"exclusions": [[4, 1]]}, "row 4 has no link ratio"),
        (SMALL, {"factors": [1.5, 1.1, 1.02, 1.01]}, "as tail"),
    ],
)
def test_a_fault_is_named(triangle, choices, message):
    with pytest.raises(InputError, match=message):
        udfs.MACK_ERROR(triangle, **choices)
