"""The quantities of the rate models, each defined once for formulas, tables and imported files."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from xlriskadj.inputs import values
from xlriskadj.inputs.cells import Cell
from xlriskadj.inputs.values import Within

# One year can see most of a book leave, as at the end of a level term. Most years cannot.
_FEW_REMAIN = 0.25
# No table of lives comes near this before 60, but one in percent or per mille passes it.
_HIGHEST_YOUNG_RATE = 0.35


def _first_if_most_between(rates: Sequence[float], *, low: float, high: float) -> int | None:
    """The index of the first rate between `low` and `high`, if most are.

    A 0 or a 1 is not counted, since it may pad or close any series.
    """
    inside = [index for index, rate in enumerate(rates) if low < rate < high]
    counted = [rate for rate in rates if rate not in (0, 1)]
    return inside[0] if 2 * len(inside) > len(counted) else None


def _decrements_for_remain_rates(cells: Sequence[Cell], rates: Sequence[float]) -> tuple[int, str] | None:
    """The first lapse or mortality rate in what should be remain rates, and the message."""
    all_below_half = len(rates) > 0 and max(rates) < 0.5
    index = 0 if all_below_half else _first_if_most_between(rates, low=0, high=_FEW_REMAIN)
    if index is None:
        return None
    return index, (
        f"holds {rates[index]:.15g}, which looks like a lapse or mortality rate. Enter the share that "
        f"remains, which is 1 less that rate: {1 - rates[index]:.12g}."
    )


def remain_rates_for_decrements(cells: Sequence[Cell], rates: Sequence[float]) -> tuple[int, str] | None:
    """The first survival rate in what should be lapse or mortality rates, and the message."""
    index = _first_if_most_between(rates, low=1 - _FEW_REMAIN, high=1)
    if index is None:
        return None
    return index, (
        f"holds {rates[index]:.15g}, which looks like a remain or survival rate. Enter the share that "
        f"leaves, which is 1 less that rate: {1 - rates[index]:.12g}."
    )


sigma = Within(0, 1, closed=(True, False), remedy="A sigma of 1% is 0.01.", fraction=True)
"""The volatility of a remain or survival rate, per period."""
positive_sigma = replace(sigma, closed=(False, False))
remain_rate = replace(values.share, review=_decrements_for_remain_rates)
observed_remain_rate = replace(values.positive, review=_decrements_for_remain_rates)
"""An observed remain rate may pass 1, as a ratio to the expected rate does."""
decrement_rate = replace(values.share, review=remain_rates_for_decrements)
"""A lapse or mortality rate."""


def scaled_mortality(ages: Iterable[float], rates: Iterable[float]) -> tuple[int, str] | None:
    """The first rate that shows a mortality table to be in percent or per mille, and the message."""
    for index, (age, rate) in enumerate(zip(ages, rates, strict=True)):
        if 5 <= age < 60 and rate > _HIGHEST_YOUNG_RATE:
            return index, (
                f"holds {rate:.15g} at age {age:g}, so these rates look like percent or per mille. "
                "Give the table as fractions."
            )
    return None
