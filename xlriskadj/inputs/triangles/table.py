"""The `Triangles` table: one or more named triangles, long or wide."""

import itertools
import math
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, Literal, get_args

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.claims.triangle import Kind, Triangle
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


def _kind(cell: Cell) -> str:
    """Any word is read, since a workbook may have a column "kind" for purposes of its own."""
    word = unicodedata.normalize("NFKC", str(cell)).strip().casefold()
    if word not in get_args(Kind) and values.nearest(word, ["incurred"]):
        raise InputError(f'holds {values.quoted(cell)}. Enter "paid" or "incurred".')
    return word


NAME = Field(
    "triangle",
    values.text,
    help=f'The name of the triangle. Default: "{UNNAMED}".',
    optional=True,
    default=UNNAMED,
    format="text",
)
ORIGIN = Field("origin", label, help="The accident or underwriting period, such as 2024 or 2024Q3.")

TRIANGLES = TableSpec(
    name="Triangles",
    help="Claims by origin: one column a development, or columns named development and amount.",
    columns=(
        NAME,
        ORIGIN,
        Field("development", label, help="The age, such as 1, 2, 3 or 3, 15, 27; or the date of the amount."),
        Field(
            "amount",
            _amount,
            help="The claims paid or incurred. The future is blank, and 0 is an amount.",
            format="amount",
        ),
        Field(
            "form",
            FORM,
            help="cumulative (a closing's default) or incremental. One row of a triangle may say it for all.",
            optional=True,
        ),
        Field(
            "frequency",
            FREQUENCY,
            help=(
                "How long a development period is, where the labels do not show it. "
                "One row may say it for all."
            ),
            optional=True,
        ),
        Field(
            "kind",
            _kind,
            help="paid (default), or incurred if case reserves are included. One row may say it for all.",
            optional=True,
            format="text",
            exact=True,
        ),
    ),
    key=("triangle", "origin", "development"),
    optional=True,
    wide=("development", "amount"),
)


def read_triangles(
    book: Book, problems: Problems, form: Form | None = None, frequency: str | None = None
) -> dict[str, Triangle | None]:
    """Read the table `Triangles`.

    Args:
        book: The sheets. Warnings are added to it.
        problems: The faults found so far. The table's are added to them.
        form: Whether the amounts are cumulative or incremental, for a triangle that does not say. Without
            it, such a triangle is refused.
        frequency: The length of a development period, for a triangle that neither says nor shows it.
            Without it, such a triangle is refused.

    Returns:
        Each triangle by its name, or `None` for one that has faults. An absent table gives no triangles.
    """
    faults_before = len(problems)
    table = read_table(book, TRIANGLES, problems)
    sound = len(problems) == faults_before
    triangles: dict[str, Triangle | None] = {}
    by_name = table.rows_by("triangle")
    for (name,), rows in by_name.items():
        triangles[name] = None
        if sound:
            with problems.at(f'Triangle "{name}"' if len(by_name) > 1 else ""):
                reader = TriangleReader(table, name, rows)
                triangles[name] = reader.triangle(book.warn, form=form, frequency=frequency)
    return triangles


class TriangleReader:
    """One triangle's rows of the table, placed on a grid.

    Args:
        table: The table `Triangles`.
        name: The triangle's name.
        rows: The indices of its records in the table.

    Attributes:
        origins: The label of each row of the grid, oldest first.
        origin_months: The months from one origin to the next, or `None` if the origins are plain numbers.
        dated: Whether the developments are labelled by the calendar, and not by age.
        spacing: The distance between developments: in months if they are dated, and otherwise as labelled.
        developments: The label of each column of the grid. Dated ones count as 1, 2, 3.
        cells: The index in the table of the record at each row and column of the grid.
        amounts: The grid as entered, of shape (origins, developments), with NaN for a blank.
    """

    def __init__(self, table: Table, name: str, rows: list[int]) -> None:
        self.table = table
        self.name = name
        self.rows = rows
        self.origins: list[Label] = sorted({table["origin"][row] for row in rows})
        self._require_one_kind("origin", rows)
        self.origin_months = self._origin_spacing() if self.origins[0].dated else None

        filled = [row for row in rows if not math.isnan(table["amount"][row])]
        if not filled:
            raise self._fault(rows[0], "amount", f'the triangle "{name}" has no amounts. Enter them.')
        self._require_one_kind("development", filled)
        self.dated = table["development"][filled[0]].dated
        ages = {row: self._age(row) for row in rows}
        first_age, self.spacing = self._first_age_and_spacing({ages[row]: row for row in filled})
        self._youngest = min(filled, key=ages.__getitem__)

        columns = {row: round((age - first_age) / self.spacing) for row, age in ages.items()}
        width = max(columns[row] for row in filled) + 1
        shape.SIDE.check(max(width, len(self.origins)), table.where(rows[0], "origin"))
        self.developments = self._development_labels(first_age, width)
        grid_rows = {origin: index for index, origin in enumerate(self.origins)}
        self.cells = {(grid_rows[table["origin"][row]], columns[row]): row for row in rows}
        self.amounts = self._grid(width)

    def triangle(self, warn: Warn, form: Form | None, frequency: str | None) -> Triangle:
        """The checked triangle, with cumulative amounts.

        Args:
            warn: What takes a warning.
            form: The form to assume if the triangle's rows do not state one.
            frequency: The frequency to assume if they neither state nor show one.
        """
        form = self.stated("form") or form
        if form is None:
            message = (
                f'nothing says whether "{self.name}" is cumulative or incremental. Say which, in a column '
                '"form".'
            )
            raise self._fault(self.rows[0], "amount", message)
        length = shape.origin_length(self.amounts, self._where, stated=self._length_by_dates())
        amounts = shape.cumulative(self.amounts, self._where) if form == "incremental" else self.amounts
        per_year = self._periods_per_year(length, frequency)
        triangle = Triangle(
            amounts=amounts,
            origins=tuple(map(str, self.origins)),
            developments=self.developments,
            periods_per_year=per_year,
            origin_length=length,
            first_age=self._first_age_in_periods(12 // per_year),
            kind=self._kind(warn),
        )
        self._refuse_blank_corner(triangle)
        missing = shape.gaps(amounts)
        if missing:
            more = f", as are {len(missing) - 1} more" if len(missing) > 1 else ""
            warn(f"{self._where(*missing[0])} is blank{more}. The link ratios beside a blank are left out.")
        self._doubt_form(warn, form, triangle.kind)
        return triangle

    def stated(self, column: str) -> Any:
        """What the triangle's rows say in the column `form`, `frequency` or `kind`, or `None` if nothing."""
        words = self.table[column]
        stating = [row for row in self.rows if words[row] is not None]
        if not stating:
            return None
        first = stating[0]
        for row in stating:
            if words[row] != words[first]:
                other = self.table.where(first, column)
                message = f'says "{words[row]}", but {other} says "{words[first]}". Keep one.'
                raise self._fault(row, column, message)
        return words[first]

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
        period_months = 12 // triangle.periods_per_year
        column = int(triangle.latest_columns[-1])
        if self.dated:
            latest: Label = self.table["development"][self.cells[len(self.origins) - 1, column]]
            return range(int(latest.position), int(latest.position) + period_months)
        age_months = round(period_months * (column + triangle.first_age))
        newest = self.origins[-1]
        last_month = int(newest.position) + age_months - 1
        leeway = int(self.origin_months - newest.months)
        return range(last_month - leeway, last_month + 1)

    def _kind(self, warn: Warn) -> Kind:
        """The kind that the rows state. Where they hold only other words, the column is the user's own."""
        words = self.table["kind"]
        stating = [row for row in self.rows if words[row] is not None]
        if any(words[row] == "incurred" for row in stating):
            self.stated("kind")  # This refuses rows that disagree.
            return "incurred"
        for row in [row for row in stating if words[row] != "paid"][:1]:
            warn(
                f'{self.table.where(row, "kind")}: "{words[row]}" is neither "paid" nor "incurred", so '
                f'"{self.name}" is read as paid. Enter one of those, or rename the column.'
            )
        return "paid"

    def _first_age_in_periods(self, period_months: int) -> float:
        """The development periods from the start of an origin to its first column."""
        if self.dated:
            return self._first_months() / period_months or 1.0
        # Labels such as 1, 2, 3 or 3, 15, 27 are ages. With others, such as 0, 1, 2, one period has passed.
        first = self.developments[0]
        are_ages = first > 0 and (first < self.spacing or self.spacing in (1, period_months))
        return first / self.spacing if are_ages else 1.0

    def _first_months(self) -> float:
        """The months from the start of an origin to its first dated development, or 0 if they are not shown.

        A date may label its period by either end. An origin that is labelled by its end shows it by its day,
        or by a development that comes before it. A development that is labelled by its start shows no age.
        """
        origin: Label = self.table["origin"][self._youngest]
        development: Label = self.table["development"][self._youngest]
        assert self.origin_months is not None
        start, end = origin.position, development.position + development.months
        if origin.months == 1 and (origin.is_month_end or end <= start):
            start += 1 - self.origin_months
        if development.months == 1 and not development.is_month_end:
            if development.position in (start, origin.position):
                return 0.0
            if development.day is not None and development.day.day == 1:
                end -= 1  # The first of a month stands for the end of the one before.
        return max(end - start, 0.0)

    def _development_labels(self, first_age: float, width: int) -> tuple[float, ...]:
        if self.dated:
            return tuple(range(1, width + 1))
        return tuple(first_age + column * self.spacing for column in range(width))

    def _grid(self, width: int) -> FloatArray:
        grid = np.full((len(self.origins), width), np.nan)
        for cell, row in self.cells.items():
            amount = self.table["amount"][row]
            if not math.isnan(amount):  # A blank may lie past the last column.
                grid[cell] = amount
        return grid

    def _refuse_blank_corner(self, triangle: Triangle) -> None:
        """Refuse a blank where the table leaves room for the oldest origin's latest amount."""
        corner = shape.missing_corner(triangle)
        if corner is None:
            return
        origin, column = corner
        where: str | None
        if corner in self.cells:
            where = self._where(origin, column)
        else:
            where = self.table.where_after(self.cells[origin, column - 1])
        if where:
            message = (
                "is blank, but is this origin's latest amount. Enter it, even if nothing more was paid; or "
                "remove this development."
            )
            raise InputError(Problem(where, message))

    def _doubt_form(self, warn: Warn, form: Form, kind: Kind) -> None:
        """Cumulative payments seldom fall from one column to the next, and increments often do.

        Incurred claims often fall too, but not far.
        """
        rises, falls = shape.moves(self.amounts)
        falls_often = 2 * falls > rises and (kind == "paid" or shape.fall(self.amounts) > _FAR_FALL)
        seldom_falls = rises > 4 * max(falls, 1)
        if (form == "cumulative" and falls_often) or (form == "incremental" and seldom_falls):
            warn(
                f'The triangle "{self.name}" is read as {form}, but along its rows {rises} amounts rise '
                f"and {falls} fall. Check that it holds {form} amounts."
            )

    def _fault(self, row: int, column: str, message: str) -> InputError:
        return InputError(Problem(self.table.where(row, column), message))

    def _where(self, origin: int, column: int) -> str:
        """The address of a cell of the grid; or that of its origin, if the table has no record for it."""
        if (origin, column) in self.cells:
            return self.table.where(self.cells[origin, column], "amount")
        row = self._first_row(self.origins[origin])
        return (
            f"{self.table.where(row, 'origin')} (origin {self.origins[origin]}, "
            f"development {self.developments[column]:g})"
        )

    def _first_row(self, origin: Label) -> int:
        return next(row for row in self.rows if self.table["origin"][row] == origin)

    def _require_one_kind(self, column: str, rows: Sequence[int]) -> None:
        labels = self.table[column]
        first = labels[rows[0]]
        for row in rows:
            if (labels[row].dated, labels[row].months) != (first.dated, first.months):
                message = f"{labels[row]} is another kind of label than {first}. Write them all in one way."
                raise self._fault(row, column, message)

    def _origin_spacing(self) -> float:
        """The distance between origins, which must be even: months, if they are dated."""
        pairs = list(itertools.pairwise(self.origins))
        steps = [later.position - earlier.position for earlier, later in pairs]
        spacing: float = self.origins[0].months
        if spacing == 1:  # A number, a month or a date may stand for a period of any length.
            spacing = min(steps, default=1)
        for (earlier, later), step in zip(pairs, steps, strict=True):
            if not math.isclose(step, spacing):
                message = f"an origin is missing between {earlier} and {later}. Add it, with 0 for no claims."
                raise self._fault(self._first_row(later), "origin", message)
        return spacing

    def _age(self, row: int) -> float:
        """A record's development as labelled; if dated, the months from its origin's first to its last."""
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

    def _first_age_and_spacing(self, rows_by_age: dict[float, int]) -> tuple[float, float]:
        """The first age, and the distance between ages, which must be even."""
        ages = sorted(rows_by_age)
        if len(ages) == 1:
            return ages[0], 1
        steps = [later - earlier for earlier, later in itertools.pairwise(ages)]
        for age, step in zip(ages[1:], steps, strict=True):
            if not math.isclose(step, steps[0], rel_tol=1e-3):
                unit = " months" if self.dated else ""
                message = (
                    f"the developments are not evenly spaced: this one is {step:g}{unit} after the last, and "
                    f"the second is {steps[0]:g} after the first. Give every period, all of one length."
                )
                raise self._fault(rows_by_age[age], "development", message)
        return ages[0], (ages[-1] - ages[0]) / len(steps)

    def _length_by_dates(self) -> int | None:
        """The development periods in an origin period, if the labels of both show it."""
        if self.dated and self.origin_months and self.origin_months % self.spacing == 0:
            return round(self.origin_months / self.spacing)
        return None

    def _periods_per_year(self, length: int, fallback: str | None) -> int:
        """The development periods in a year. Dated origins show it, since each lasts `length` of them."""
        stated = self.stated("frequency")
        if self.origin_months:
            period_months = self.spacing if self.dated else self.origin_months / length
            return self._check_shown_frequency(12 / period_months, stated)
        self._origin_spacing()  # This refuses a gap among numbered origins.
        frequency = stated or fallback
        if not frequency:
            message = (
                f'nothing says how long a development period of "{self.name}" is. Label the origins as 2024 '
                'or 2024Q3, or say it in a column "frequency".'
            )
            raise self._fault(self.rows[0], "origin", message)
        per_year = shape.FREQUENCIES[frequency]
        if per_year % length != 0:
            message = (
                f"each origin is {length} developments shorter than the last, so they cannot be "
                f'{frequency}. Say how long they are, in a column "frequency".'
            )
            raise self._fault(self.rows[0], "origin", message)
        return per_year

    def _check_shown_frequency(self, per_year: float, stated: str | None) -> int:
        """The periods a year that the labels show, if that is a usual number and agrees with any stated."""
        contradicts = stated is not None and shape.FREQUENCIES[stated] != per_year
        if per_year not in shape.FREQUENCY_NAMES or contradicts:
            message = (
                f'the labels and the shape of "{self.name}" show {per_year:g} developments a year, and not '
                f"{stated or 'annual, half-yearly, quarterly or monthly'} ones. Check both."
            )
            raise self._fault(self.rows[0], "origin", message)
        return round(per_year)
