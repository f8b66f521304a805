"""The three tables that the importers give, each checked in one place."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from xlriskadj.errors import InputError
from xlriskadj.inputs import values
from xlriskadj.inputs.cells import Cell
from xlriskadj.inputs.columns import Column, refuse_percent_curve, settle
from xlriskadj.inputs.headers import is_total
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.published.source import Imported, Options, within

_WHOLE_AGE = values.Within(0, 150, whole=True)
_MATURITY = values.Within(1, 1000, whole=True)
_MORTALITY = values.Within(0, 1, remedy="Give the table as fractions.")
# No table of lives comes near this before 60, but one in percent or per mille passes it.
_HIGHEST_YOUNG_RATE = 0.35


class Point(NamedTuple):
    """An age or a maturity and its rate, as the file has them, each with its place."""

    label: Cell
    rate: Cell
    label_place: str
    rate_place: str


class Counts(NamedTuple):
    year: int
    age: int
    decrements: float
    exposure: float


def age(cell: Cell) -> float:
    """A whole age. An open last age, such as 110+, counts as its first year."""
    return _WHOLE_AGE(cell.strip().removesuffix("+") if isinstance(cell, str) else cell)


def mortality(points: Sequence[Point], description: str, notes: Sequence[str] = ()) -> Imported:
    ages, rates = _series(points, "age", age, _MORTALITY)
    for point, years, rate in zip(points, ages, rates, strict=True):
        if 5 <= years < 60 and rate > _HIGHEST_YOUNG_RATE:
            message = f"holds {rate:.15g} at age {years}, so these rates look like percent or per mille."
            raise InputError(f"{message} Give the table as fractions.").at(point.rate_place)
    return Imported(("age", "qx"), sorted(zip(ages, rates, strict=True)), description, notes)


def curve(points: Sequence[Point], description: str, notes: Sequence[str] = ()) -> Imported:
    maturities, rates = _series(points, "maturity", _MATURITY, values.interest_rate)
    return Imported(("maturity", "rate"), sorted(zip(maturities, rates, strict=True)), description, notes)


def experience(
    cells: Sequence[Counts], options: Options, description: str, notes: Sequence[str] = ()
) -> Imported:
    """Counts and exposures, for the years and ages that the options keep."""
    if not cells:
        raise InputError("holds no exposure. Check the file.")
    years = within("year", options.year, (cell.year for cell in cells))
    ages = within("age", options.age, (cell.age for cell in cells))
    kept = sorted(cell for cell in cells if cell.year in years and cell.age in ages)
    return Imported(Counts._fields, kept, description, notes)


def gaps(labels: Sequence[int], name: str) -> list[tuple[int, str]]:
    """The label after each gap, with the message for it."""
    found = []
    for before, after in pairwise(sorted(set(labels))):
        if after > before + 1:
            missing = f"{before + 1}" + (f" to {after - 1}" if after > before + 2 else "")
            found.append(
                (after, f"there is a gap before it: {name} {missing} is missing. Give every {name}.")
            )
    return found


def _series(
    points: Sequence[Point], name: str, parse_label: values.Parser[float], parse_rate: values.Parser[float]
) -> tuple[list[Any], list[Any]]:
    if not points:
        raise InputError("holds no rates. Download it again.")
    labels = Column([point.label for point in points], parse_label, lambda i: points[i].label_place)
    rates = Column([point.rate for point in points], parse_rate, lambda i: points[i].rate_place)
    settle([labels, rates])
    refuse_percent_curve(rates)
    problems = Problems()
    first: dict[int, int] = {}
    for index, label in enumerate(labels.values):
        if is_total(labels.cells[index]):
            problems.add(labels.where(index), "this is a totals row. Remove it.")
            continue
        for column in (labels, rates):
            if index in column.faults:
                problems.add_error(column.faults[index], column.where(index))
        if label is not None and first.setdefault(label, index) != index:
            earlier = labels.where(first[label])
            problems.add(labels.where(index), f"{name} {label} already stands at {earlier}. Keep one row.")
    for label, message in [] if labels.faults else gaps(labels.values, name):
        problems.add(labels.where(first[label]), message)
    problems.raise_if_any()
    return labels.values, rates.values
