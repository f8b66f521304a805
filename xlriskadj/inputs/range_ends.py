"""A heading or a total that a range of amounts has taken in by mistake.

A range has no labels, so the evidence is in the values, and each test asks for more than chance gives.
"""

import datetime as dt
import math
import re

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs.cells import Block
from xlriskadj.inputs.values import EXCEL_EPOCH

_FEWEST_TERMS = 3
# A last amount about as large as all the rest equals their sum to the last digit once in this many times.
_COINCIDENCE = 200
_SERIAL_OF_2000 = 36_526
_SERIAL_OF_2050 = 54_789
_FIRST_YEAR = 2015
_LAST_YEAR = 2040
_ROUND = 50  # A multiple of this is taken for an amount.
_LEAP = 1.8  # An amount that differs from the one before by this factor is out of line with it.
_STEADY = 1.25  # Amounts that differ by less than this factor are a steady series.
_IF_MEANT = "If it is an amount, add 0.001 to it."


def refuse_heading_or_total(amounts: FloatArray, block: Block) -> None:
    """Check one row or column of `amounts`, which were read from `block`."""
    if len(amounts) < 2:
        return
    heading = _heading(amounts, shows_date=block.starts_with_date)
    if heading:
        remedy = "If it is an amount, format it as a number." if block.starts_with_date else _IF_MEANT
        message = f"holds {heading}, which looks like a heading. Start the range after it. {remedy}"
        raise InputError(Problem(block.where(0, 0), message))
    has_sum_formula = re.match(r"=\+?(SUM|SUBTOTAL|AGGREGATE)\(", block.last_formula, re.IGNORECASE)
    if _adds_up(amounts) and (has_sum_formula or _beyond_chance(amounts)):
        last = len(amounts) - 1
        is_row = block.trimmed().shape[0] == 1
        where = block.where(0, last) if is_row else block.where(last, 0)
        raise _total_error(where, amounts[-1])


def refuse_totals_column(rows: FloatArray, block: Block) -> None:
    """Check `rows` of amounts by period, which were read from `block`."""
    if 1 in rows.shape:
        refuse_heading_or_total(rows.ravel(), block)
        return
    nonzero_rows = rows[rows.any(axis=1)]
    if all(map(_adds_up, nonzero_rows)) and any(map(_beyond_chance, rows)):
        raise _total_error(block.where(0, rows.shape[1] - 1), rows[0, -1])


def _total_error(where: str, amount: float) -> InputError:
    message = (
        f"holds {amount:.15g}, the sum of the cells before it, so it looks like a total. "
        f"End the range before it. {_IF_MEANT}"
    )
    return InputError(Problem(where, message))


def _heading(amounts: FloatArray, *, shows_date: bool) -> str:
    """The first amount in a message's words, if it is a date or a year out of line with the rest."""
    first = float(amounts[0])
    following = np.abs(amounts[1:6])
    if shows_date and 0 < first < 2 * _SERIAL_OF_2050:
        return f"the date {_day_of(first)}"
    if not first.is_integer() or first % _ROUND == 0 or len(following) < 2:
        return ""
    with np.errstate(all="ignore"):
        leaps = not 1 / _LEAP < following[0] / first < _LEAP
    if _SERIAL_OF_2000 <= first < _SERIAL_OF_2050:
        all_have_decimals = (following % 1 != 0).all()
        if (leaps or all_have_decimals) and _ends_month_or_starts_quarter(_day_of(first)):
            return f"{first:.0f}, the date {_day_of(first)}"
    if _FIRST_YEAR <= first <= _LAST_YEAR and leaps and _is_steady(following):
        return f"the year {first:.0f}"
    return ""


def _day_of(serial: float) -> dt.date:
    return EXCEL_EPOCH + dt.timedelta(days=int(serial))


def _ends_month_or_starts_quarter(day: dt.date) -> bool:
    next_day = day + dt.timedelta(days=1)
    return next_day.day == 1 or (day.day == 1 and day.month in (1, 4, 7, 10))


def _is_steady(amounts: FloatArray) -> bool:
    """Whether there are enough amounts to judge, and each is near the one before."""
    with np.errstate(all="ignore"):
        ratios = amounts[1:] / amounts[:-1]
    return len(ratios) >= _FEWEST_TERMS and bool(((ratios > 1 / _STEADY) & (ratios < _STEADY)).all())


def _adds_up(amounts: FloatArray) -> bool:
    """Whether the last amount is the sum of the others but for rounding, and is not negligible."""
    with np.errstate(all="ignore"):
        size = np.abs(amounts).sum()
        difference = abs(amounts[:-1].sum() - amounts[-1])
        rounding = min(1e-13 * size, max(5e-4, 1e-14 * size))
        return bool(abs(amounts[-1]) > 1e-6 * size and difference <= rounding)


def _beyond_chance(amounts: FloatArray) -> bool:
    """Whether a last amount that adds up is unlikely to do so by chance.

    It must be many times the amounts' common step, which the 60 of 10, 20, 30, 60 is not. Nor may the amount
    before it add up too, as each does in a series that doubles.
    """
    terms, total = amounts[:-1], amounts[-1]
    if np.count_nonzero(terms) < _FEWEST_TERMS or _adds_up(terms) or total == 0:
        return False
    with np.errstate(all="ignore"):
        shares = np.unique(amounts)[:1000] / math.fabs(total)
        # If the total is n common steps, then n times each amount's share of it is a whole number.
        multiples = np.outer(np.arange(1, _COINCIDENCE), shares)
        is_whole = np.abs(multiples - np.rint(multiples)) < 1e-9
    return not is_whole.all(axis=1).any()
