"""A curve's maturities, as years or as tenors such as 6M and 10Y, and its rates at whole years."""

import re
from collections.abc import Sequence

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.curve import Curve
from xlriskadj.errors import InputError
from xlriskadj.inputs import values
from xlriskadj.inputs.cells import Cell

_UNITS_PER_YEAR = {
    **dict.fromkeys(("d", "day", "days"), 365),
    **dict.fromkeys(("w", "wk", "week", "weeks"), 365 / 7),
    **dict.fromkeys(("m", "mo", "mth", "mths", "month", "months"), 12),
    **dict.fromkeys(("y", "yr", "yrs", "year", "years"), 1),
}
_COUNT_AND_UNIT = r"(\d+(?:\.\d+)?)[ -]*([a-z]+) *"
_YEARS = values.Within(0, 1000)


def in_years(cell: Cell) -> Cell:
    """A tenor such as 6M, 10 Yr, 1Y6M or Year 3 as years. Any other cell is left as it is."""
    if not isinstance(cell, str):
        return cell
    text = cell.strip().lower().replace(",", ".")
    text = re.sub(r"^([a-z]+)[ _]*(\d+)$", r"\2\1", text)  # "year 3" becomes "3year".
    if text in ("on", "o/n", "overnight"):
        return 1 / 365
    if not re.fullmatch(f"(?:{_COUNT_AND_UNIT}){{1,2}}", text):
        return cell
    parts = re.findall(_COUNT_AND_UNIT, text)
    if any(unit not in _UNITS_PER_YEAR for _, unit in parts):
        return cell
    return float(sum(float(count) / _UNITS_PER_YEAR[unit] for count, unit in parts))


def maturity(cell: Cell) -> float:
    """A maturity in years."""
    return _YEARS(in_years(cell))


def at_whole_years(maturities: Sequence[float], rates: Sequence[float]) -> tuple[FloatArray, list[int]]:
    """A curve on any grid at whole years, with a constant forward rate up to each given maturity.

    Args:
        maturities: The maturities in years, in any order. One of 0 is passed over.
        rates: The annual spot rate at each, as a fraction.

    Returns:
        The annual spot rates for the years 1, 2, ... up to the last maturity, and the years whose rates
        were interpolated.
    """
    points = [(years, rate) for years, rate in zip(maturities, rates, strict=True) if years > 0]
    given = dict(sorted(points))
    if max(given, default=0) < 1:
        raise InputError("has no maturity of a year or more. Give the maturities in years.")
    years = np.arange(1.0, int(max(given)) + 1)
    curve = Curve.spot(np.array(list(given)), np.array(list(given.values())))
    interpolated = curve.factors(years) ** (-1 / years) - 1
    spot_rates = np.array([given.get(year, rate) for year, rate in enumerate(interpolated.tolist(), 1)])
    return spot_rates, [year for year in range(1, len(years) + 1) if year not in given]


def interpolation_note(years: Sequence[int]) -> str:
    """The sentence that tells the user which years' rates were interpolated."""
    listed = values.first_few(years, most=8)
    return f"There is no rate for maturity {listed}, so it is interpolated at a constant forward rate."
