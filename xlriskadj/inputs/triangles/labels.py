"""The labels of origins and developments: plain numbers, years, half-years, quarters, months or dates."""

import datetime as dt
import re
from dataclasses import dataclass, field, replace

from xlriskadj.errors import InputError
from xlriskadj.inputs import calendar_labels, values
from xlriskadj.inputs.calendar_labels import TRIANGLE_PREFIX, TRIANGLE_SPELLINGS, TRIANGLE_YEARS, Span
from xlriskadj.inputs.cells import Cell

_NUMBERED = re.compile(rf"{TRIANGLE_PREFIX}(?P<number>\d{{1,4}}) ?(?:m|months?|y|years?)?")
_FIRST_CLOSING_DAY = 25


@dataclass(frozen=True, order=True)
class Label:
    """An origin or a development. Labels of one kind sort in order of time.

    Attributes:
        dated: Whether it names a span of the calendar, and not a plain number.
        position: The plain number, or the months from the start of the year 0 to the start of the span.
        months: The length of the span. It is 1 for a date, which stands for its month, and for a number.
        text: The label as messages and reports show it.
        day: The day, if the label is a date.
    """

    dated: bool
    position: float
    months: int = 1
    text: str = field(default="", compare=False)
    day: dt.date | None = field(default=None, compare=False)

    @property
    def is_month_end(self) -> bool:
        """Whether it is a date in the last days of a month, on which books are closed."""
        return self.day is not None and self.day.day >= _FIRST_CLOSING_DAY

    def __str__(self) -> str:
        return self.text


def label(cell: Cell) -> Label:
    """A label such as 3, 12m, 2024, AY2024, 2024Q3, Q3 2024, 2024-09, 202409 or a date."""
    if isinstance(cell, dt.date):
        return _of_day(values.date(cell))
    text = re.sub(r"^(\d+)[.,]00?$", r"\1", values.text(cell))
    _refuse_year_and_one_digit(text)
    span = calendar_labels.read_span(text.casefold(), TRIANGLE_SPELLINGS)
    if span is not None and span.year in TRIANGLE_YEARS:
        return _of_span(span, text)
    numbered = _NUMBERED.fullmatch(text.casefold())
    if numbered:
        return Label(dated=False, position=int(numbered["number"]), text=text)
    day = calendar_labels.read_day(cell)
    if day is not None:
        return _of_day(day)
    return _of_number(cell, text)


def _refuse_year_and_one_digit(text: str) -> None:
    year = calendar_labels.year_before_one_digit(text)
    if year is not None and int(year) in TRIANGLE_YEARS:
        raise InputError(
            f"holds {text}, which could be a quarter, a half, a month or Excel's number for a date. Write it "
            f"as {year}Q1, {year}H1 or {year}-01 are written, or as a date."
        )


def _of_span(span: Span, text: str) -> Label:
    return Label(dated=True, position=span.start, months=span.months, text=text)


def _of_day(day: dt.date) -> Label:
    return replace(_of_span(Span.month_of(day), day.isoformat()), day=day)


def _of_number(cell: Cell, text: str) -> Label:
    """The label of a number in any other notation, such as 0.25 or a year written 2 024."""
    try:
        number = values.number(cell)
    except InputError:
        number = None
    if number is None or not 0 <= number < values.FIRST_SERIAL:
        raise InputError(
            f"holds {values.quoted(cell)}, which is not a period. Enter a number, a year, or a label such as "
            "2024Q3 or 2024-09."
        )
    if number.is_integer() and number < 10_000:
        return label(int(number))
    return Label(dated=False, position=number, text=text)
