"""Numbers and dates as people write them, in one cell and in a range."""

import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from xlriskadj import InputError, udfs
from xlriskadj.inputs import values
from xlriskadj.inputs.cells import Block, Origin
from xlriskadj.inputs.ranges import Vector

NUMBERS = {
    1234567.5: ["1,234,567.50", "1.234.567,5", "1 234 567,5", "1'234'567.5", "12,34,567.5", "1.2345675E+06"],
    -1234.5: [
        "(1,234.50)",
        "$(1,234.5)",
        "(£1234.5)",
        "-€1.234,5",
        "1234,5-",
        "\u22121234.5",
        "CHF -1'234.5",
    ],
    0.02076: ["2.076%", "2,076 %", "20.76‰", "207.6 bp", "0,02076", ".02076"],
    0.125: ["0.125", "0,125"],
    -0.005: ["(0.5%)", "(0.5)%", "-0,5%"],
    12: [" 12 ", "12.", "+12", "\uff11\uff12", "012"],
}
NOT_NUMBERS = [
    "1,23,4",
    "1 23",
    "12.34.5",
    "1,2345.6",
    "--1",
    "-(1)",
    "(1",
    "5k",
    "1m",
    "10²",
    "½",
    "€5%",
    "%5",
]
DATES = [
    *("2025-12-31", "2025/12/31", "31/12/2025", "12/31/2025", "31.12.2025", "31.12.25", "20251231", "46022"),
    *("31-Dec-25", "31 December 2025", "Dec 31st, 2025", "31DEC2025", "31. Dezember 2025", "31 déc. 2025"),
    *("2025-12-31T00:00:00Z", "12/31/2025 11:59 PM", "Wednesday, 31 December 2025", "2025年12月31日"),
    *(46022, 46022.75, 20251231.0, dt.datetime(2025, 12, 31, 9)),
]


@pytest.mark.parametrize(("text", "value"), [(t, v) for v, texts in NUMBERS.items() for t in texts])
def test_a_number_as_text(text, value):
    assert values.number(text) == value


@pytest.mark.parametrize(
    "text", [*NOT_NUMBERS, "nan", "inf", "1e999", "1_000", "0x10", ".", "2025-12-31", "1/2"]
)
def test_text_that_is_no_number(text):
    with pytest.raises(InputError, match="not a"):
        values.number(text)


@given(st.integers(-(10**14), 10**14), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_amount_in_cents_comes_back(cents, marks):
    text = f"{'-' * (cents < 0)}{abs(cents) // 100:,}.{abs(cents) % 100:02}"
    assert values.number(text.translate(str.maketrans(",.", marks))) == cents / 100


@pytest.mark.parametrize("cell", DATES)
def test_a_date(cell):
    assert values.date(cell) == dt.date(2025, 12, 31)


@pytest.mark.parametrize(
    "cell", ["31/02/2025", "Dec 2025", "Q4 2025", 2025, 202512, "251231", "3 jui 2025", True]
)
def test_what_is_no_date(cell):
    with pytest.raises(InputError, match="not a date"):
        values.date(cell)


def test_an_error_that_excel_hands_over_as_an_integer():
    with pytest.raises(InputError, match="shows the error"):
        values.number(-2146826243)  # #SPILL!
    assert values.number(-2146826243.0) == -2146826243


def test_a_range_settles_its_own_decimal_mark():
    assert Vector()(Block.of(["1,234", "5.5", 7])).tolist() == [1234, 5.5, 7]
    with pytest.raises(InputError, match=r"Flows!B3: .* ambiguous"):
        Vector()(Block([[5.5], ["1,234"]], Origin("Flows", 1, 1)))


def test_a_low_curve_in_percent_is_refused_unless_it_has_its_sign():
    with pytest.raises(InputError, match=r"position 3: .* look like percent"):
        udfs.COC_RA([100, 50, 20], 0.06, [0.062, 0.3, 0.72])
    assert udfs.COC_RA([100], 0.06, ["60%", "55%"]) == pytest.approx(6 / 1.6)


def test_a_whole_column_works():
    column = [[100.0], [90.0], [80.0], *[[None]] * (2**20 - 3)]
    assert udfs.RA_BOUNDS(column, 0.02, 0.75) == udfs.RA_BOUNDS([100, 90, 80], 0.02, 0.75)
    column[500_000] = [1.0]
    with pytest.raises(InputError, match=r"position 4: is blank|limit"):
        udfs.RA_BOUNDS(column, 0.02, 0.75)
