"""The `Triangles` table: one or more named triangles, long or wide."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np

from xlriskadj.core.claims.triangle import Triangle
from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs import values
from xlriskadj.inputs.book import Book
from xlriskadj.inputs.cells import Cell, is_blank
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.specs import Field, TableSpec
from xlriskadj.inputs.tables import Table, read_table
from xlriskadj.inputs.triangles import shape
from xlriskadj.inputs.triangles.labels import Label, label

Form = Literal["cumulative", "incremental"]
FORM = values.Choice[Form](("cumulative", "incremental"))
FREQUENCY = values.Choice(tuple(shape.FREQUENCIES))
UNNAMED = "Claims"

Warn = Callable[[str], None]

_FAR_FALL = 0.15  # Of the rows' peaks. Salvage and subrogation seldom take back so much.
_AMOUNT = values.Within(-1e100, 1e100)


def _amount(cell: Cell) -> float:
    return math.nan if is_blank(cell) else _AMOUNT(cell)


NAME = Field(
    "triangle", values.text, f'The name of the triangle. Default: "{UNNAMED}".', True, UNNAMED, "text"
)
ORIGIN = Field("origin", label, "The accident or underwriting period, such as 2024 or 2024Q3.")

TRIANGLES = TableSpec(
    "Triangles",
    "Paid claims by origin: one column a development, or columns named development and amount.",
    (
        NAME,
        ORIGIN,
        Field("development", label, "The age, such as 1, 2, 3 or 12, 24, 36; or the date of the amount."),
        Field(
            "amount", _amount, "The claims paid. The future is blank, and 0 is an amount.", format="amount"
        ),
        Field(
            "form",
            FORM,
            "cumulative (a closing's default) or incremental. One row of a triangle may say it for all.",
            True,
        ),
        Field(
            "frequency",
            FREQUENCY,
            "How long a development period is, where the labels do not show it. One row may say it for all.",
            True,
        ),
    ),
    key=("triangle", "origin", "development"),
    optional=True,
    wide=("development", "amount"),
)


def read_triangles(
    book: Book, problems: Problems, form: Form | None = None, frequency: str | None = None
) -> dict[str, Triangle | None]:
    """Each triangle by name, or `None` for one whose faults were added to `problems`.

    `form` and `frequency` are what the user has stated elsewhere. They serve for a triangle that does not
    say; with neither, it is refused. An absent table gives no triangles.
    """
    before = len(problems)
    table = read_table(book, TRIANGLES, problems)
    sound = len(problems) == before
    triangles: dict[str, Triangle | None] = {}
    by_name = table.rows_by("triangle")
    for (name,), rows in by_name.items():
        triangles[name] = None
        if sound:
            with problems.at(f'Triangle "{name}"' if len(by_name) > 1 else ""):
                triangles[name] = TriangleReader(table, name, rows).triangle(book.warn, form, frequency)
    return triangles


class TriangleReader:
    """One triangle's rows of the table, placed on a grid."""

    def __init__(self, table: Table, name: str, rows: list[int]) -> None:
        self.table, self.name, self.rows = table, name, rows
        self.origins: list[Label] = sorted({table["origin"][row] for row in rows})
        self._one_kind("origin", rows)
        self.origin_months = self._origin_spacing() if self.origins[0].dated else None
        filled = [row for row in rows if not math.isnan(table["amount"][row])]
        if not filled:
            raise self._fault(rows[0], "amount", f'the triangle "{name}" has no amounts. Enter them.')
        self._one_kind("development", filled)
        self.dated = table["development"][filled[0]].dated
        ages = {row: self._age(row) for row in rows}
        first, self.spacing = self._columns({ages[row]: row for row in filled})
        place = {origin: index for index, origin in enumerate(self.origins)}
        self.cells = {
            (place[table["origin"][row]], round((ages[row] - first) / self.spacing)): row for row in rows
        }
        width = round((max(ages[row] for row in filled) - first) / self.spacing) + 1
        shape.SIDE.check(max(width, len(place)), table.where(rows[0], "origin"))
        self.developments = tuple(j + 1 if self.dated else first + j * self.spacing for j in range(width))
        self.amounts = np.full((len(place), width), np.nan)
        for cell, row in self.cells.items():
            if not math.isnan(table["amount"][row]):
                self.amounts[cell] = table["amount"][row]

    def triangle(self, warn: Warn, form: Form | None, frequency: str | None) -> Triangle:
        form = self.stated("form") or form
        if form is None:
            message = (
                f'nothing says whether "{self.name}" is cumulative or incremental. Say which, in a column '
                '"form".'
            )
            raise self._fault(self.rows[0], "amount", message)
        length = shape.origin_length(self.amounts, self._where, self._length_by_dates())
        amounts = shape.cumulative(self.amounts, self._where) if form == "incremental" else self.amounts
        origins = tuple(map(str, self.origins))
        triangle = Triangle(amounts, origins, self.developments, self._per_year(length, frequency), length)
        self._refuse_blank_corner(triangle)
        if missing := shape.gaps(amounts):
            more = f", as are {len(missing) - 1} more" if len(missing) > 1 else ""
            warn(f"{self._where(*missing[0])} is blank{more}. The link ratios beside a blank are left out.")
        self._doubt_form(warn, form)
        return triangle

    def refuse_increments(self) -> None:
        """Refuse amounts that would be read as cumulative by default, but whose rows fall often and far."""
        rises, falls = shape.moves(self.amounts)
        if 2 * falls > rises and shape.fall(self.amounts) > _FAR_FALL:
            message = (
                f'"{self.name}" would be read as cumulative, but along its rows {rises} amounts rise and '
                f'{falls} fall, as increments do. Add a column "form", and say "incremental" or "cumulative" '
                "on one of its rows."
            )
            raise self._fault(self.rows[0], "amount", message)

    def diagonal_months(self, triangle: Triangle) -> range | None:
        """The months, counted from year 0, at whose ends the labels allow the latest diagonal to lie.

        Origins that are plain numbers give none. A day or a month may stand for any part of its period.
        """
        if not self.origin_months:
            return None
        length, newest = 12 // triangle.periods_per_year, self.origins[-1]
        column = int(triangle.latest_columns[-1])
        if self.dated:
            last: Label = self.table["development"][self.cells[len(self.origins) - 1, column]]
            return range(int(last.position), int(last.position) + length)
        first = self.developments[0]
        counts_from_origin = first > 0 and self.spacing in (1, length)
        age = round(length * (column + (first / self.spacing if counts_from_origin else 1)))
        end = int(newest.position) + age
        return range(end - 1 - int(self.origin_months - newest.months), end)

    def _refuse_blank_corner(self, triangle: Triangle) -> None:
        if (corner := shape.missing_corner(triangle)) is None:
            return
        last = self.cells[0, corner[1] - 1]
        if where := self._where(*corner) if corner in self.cells else self.table.where_after(last):
            message = (
                "is blank, but is this origin's latest amount. Enter it, even if nothing more was paid; or "
                "remove this development."
            )
            raise InputError(Problem(where, message))

    def _doubt_form(self, warn: Warn, form: Form) -> None:
        """Cumulative payments seldom fall from one column to the next, and increments often do."""
        rises, falls = shape.moves(self.amounts)
        if 2 * falls > rises if form == "cumulative" else rises > 4 * max(falls, 1):
            warn(
                f'The triangle "{self.name}" is read as {form}, but along its rows {rises} amounts rise '
                f"and {falls} fall. Check that it holds {form} payments."
            )

    def _fault(self, row: int, column: str, message: str) -> InputError:
        return InputError(Problem(self.table.where(row, column), message))

    def _where(self, origin: int, column: int) -> str:
        if (origin, column) in self.cells:
            return self.table.where(self.cells[origin, column], "amount")
        row = self._first_row(self.origins[origin])
        return (
            f"{self.table.where(row, 'origin')} (origin {self.origins[origin]}, "
            f"development {self.developments[column]:g})"
        )

    def _first_row(self, origin: Label) -> int:
        return next(row for row in self.rows if self.table["origin"][row] == origin)

    def _one_kind(self, column: str, rows: Sequence[int]) -> None:
        labels = self.table[column]
        first = labels[rows[0]]
        for row in rows:
            if (labels[row].dated, labels[row].months) != (first.dated, first.months):
                message = f"{labels[row]} is another kind of label than {first}. Write them all in one way."
                raise self._fault(row, column, message)

    def _origin_spacing(self) -> float:
        """The distance between origins, which must be even: months, if they are dated."""
        drops = [later.position - earlier.position for earlier, later in itertools.pairwise(self.origins)]
        spacing = min(drops, default=1) if self.origins[0].months == 1 else self.origins[0].months
        for earlier, later, drop in zip(self.origins, self.origins[1:], drops, strict=False):
            if not math.isclose(drop, spacing):
                message = f"an origin is missing between {earlier} and {later}. Add it, with 0 for no claims."
                raise self._fault(self._first_row(later), "origin", message)
        return spacing

    def _age(self, row: int) -> float:
        origin: Label = self.table["origin"][row]
        development: Label = self.table["development"][row]
        if not self.dated:
            return development.position
        if not origin.dated:
            raise self._fault(row, "origin", "is not a year or a date, as its development is. Enter one.")
        age = development.position + development.months - 1 - origin.position
        if age < 0 and not math.isnan(self.table["amount"][row]) and origin.months > 1:
            raise self._fault(row, "amount", f"is dated {development}, before its origin {origin}. Clear it.")
        return age

    def _columns(self, rows_by_age: dict[float, int]) -> tuple[float, float]:
        """The first age, and the even distance between ages."""
        ages = sorted(rows_by_age)
        drops = [later - earlier for earlier, later in itertools.pairwise(ages)]
        for age, drop in zip(ages[1:], drops, strict=True):
            if not math.isclose(drop, drops[0], rel_tol=1e-3):
                unit = " months" if self.dated else ""
                message = (
                    f"the developments are not evenly spaced: this one is {drop:g}{unit} after the last, and "
                    f"the second is {drops[0]:g} after the first. Give every period, all of one length."
                )
                raise self._fault(rows_by_age[age], "development", message)
        return ages[0], (ages[-1] - ages[0]) / len(drops) if drops else 1

    def stated(self, column: str) -> Any:
        """What the triangle's rows say in the column `form` or `frequency`, if anything."""
        said = [(row, word) for row in self.rows if (word := self.table[column][row]) is not None]
        for row, word in said:
            if word != said[0][1]:
                other = self.table.where(said[0][0], column)
                raise self._fault(row, column, f'says "{word}", but {other} says "{said[0][1]}". Keep one.')
        return said[0][1] if said else None

    def _length_by_dates(self) -> int | None:
        if self.dated and self.origin_months and self.origin_months % self.spacing == 0:
            return round(self.origin_months / self.spacing)
        return None

    def _per_year(self, length: int, fallback: str | None) -> int:
        """Development periods a year. Dated origins show it, since each lasts `length` of them."""
        stated = self.stated("frequency")
        names = shape.FREQUENCY_NAMES
        if self.origin_months:
            shown = 12 / (self.spacing if self.dated else self.origin_months / length)
            if shown not in names or shape.FREQUENCIES.get(stated, shown) != shown:
                message = (
                    f'the labels and the shape of "{self.name}" show {shown:g} developments a year, and not '
                    f"{stated or 'annual, half-yearly, quarterly or monthly'} ones. Check both."
                )
                raise self._fault(self.rows[0], "origin", message)
            return round(shown)
        self._origin_spacing()
        if not (frequency := stated or fallback):
            message = (
                f'nothing says how long a development period of "{self.name}" is. Label the origins as 2024 '
                'or 2024Q3, or say it in a column "frequency".'
            )
            raise self._fault(self.rows[0], "origin", message)
        per_year = shape.FREQUENCIES[frequency]
        if per_year % length:
            message = (
                f"each origin is {length} developments shorter than the last, so they cannot be "
                f'{names[per_year]}. Say how long they are, in a column "frequency".'
            )
            raise self._fault(self.rows[0], "origin", message)
        return per_year
