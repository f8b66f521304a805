"""Ranges whose rows and columns have names: pandas objects, and cells with a heading or a margin.

pandas is never imported here. Its objects are known by their `axes`.
"""

import datetime as dt
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, cast

from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs import calendar_labels, periods, values
from xlriskadj.inputs.cells import Block, Cell, is_blank
from xlriskadj.inputs.headers import is_total
from xlriskadj.inputs.maturities import maturity
from xlriskadj.inputs.notation import written_number

_MOST_LISTED = 5


@dataclass(frozen=True)
class Axis:
    """The labels of the rows or of the columns.

    `incidental` ones are whole numbers under no name, which pandas may have left from an earlier table.
    """

    labels: tuple[Hashable, ...]
    incidental: bool = False

    @classmethod
    def of_index(cls, index: Any) -> "Axis":
        labels = tuple(index.tolist())
        return cls(labels, index.name is None and all(type(label) is int for label in labels))

    @property
    def keys(self) -> list[Hashable]:
        return [values.fold(label) if isinstance(label, str) else label for label in self.labels]

    def order_like(self, model: "Axis", name: str) -> list[int] | None:
        """The place of each of the model's labels, or `None` to pair by position. `name` is the model's."""
        own, wanted = self.keys, model.keys
        if own == wanted:
            return None
        if (self.incidental or model.incidental) and set(own) != set(wanted):
            by_default = list(range(len(own))) == own or list(range(len(wanted))) == wanted
            if by_default or set(own).isdisjoint(wanted):
                return None
        places = {key: place for place, key in enumerate(own)}
        if len(places) < len(own) or len(set(wanted)) < len(wanted):
            raise InputError(f"cannot be matched with {name}, since a label stands twice. Name each once.")
        if missing := [label for label, key in zip(model.labels, wanted, strict=True) if key not in places]:
            raise InputError(f"has no {listed(missing)}, which {name} has. Give both the same labels.")
        return [places[key] for key in wanted]

    @property
    def is_calendar(self) -> bool:
        """Whether its labels are dates or calendar years, and not ages or the numbers of periods."""
        return all((_time(label) or 0) >= 1900 for label in self.labels)

    def check_no_total(self) -> None:
        if total := next(
            (label for label in self.labels if isinstance(label, str) and is_total(label)), None
        ):
            raise InputError(f'has the label "{total}", which would count each amount twice. Leave it out.')

    def check_maturities(self) -> None:
        """Refuse spot rates that are labelled by maturities other than 1, 2, ... years."""
        if self.is_calendar or (self.incidental and self.labels == tuple(range(len(self.labels)))):
            return
        for year, label in enumerate(self.labels, 1):
            try:
                if maturity(cast(Cell, label)) == year:
                    continue
            except InputError:
                return
            raise InputError(
                f"has the label {label} where the rate for {year} year{'s' * (year > 1)} belongs. Give a "
                "rate for each of the maturities 1, 2, ...; or pass .to_numpy(), if the labels are not "
                "maturities."
            )

    def check_periods(self, evenly: bool) -> None:
        """Refuse periods that are out of order, or that have a gap where they must run `evenly`."""
        times = [time for label in self.labels if (time := _time(label)) is not None]
        if len(times) < len(self.labels) or (self.incidental and min(times, default=0) not in _FIRST_PERIODS):
            return
        steps = [after - before for before, after in pairwise(times)]
        shortest = min(map(abs, steps), default=0)
        spare = 1.5 if self.is_calendar else 1.01  # Months and years differ in their days.
        for place, step in enumerate(steps):
            if step <= 0 or (evenly and step > spare * shortest):
                raise InputError(
                    f"has the label {self.labels[place + 1]} after {self.labels[place]}. Give every period "
                    "in rising order; or pass .to_numpy(), if the labels are not periods."
                )


_FIRST_PERIODS = (1, *range(1990, 2100))


def _time(label: Any) -> float | None:
    """A label's place in time, in any even unit."""
    label = getattr(label, "start_time", label)  # A pandas period.
    if isinstance(label, dt.date):
        return label.toordinal()
    if isinstance(label, str):
        try:
            named = periods.label(label)
        except InputError:
            return None
        return named.day.toordinal() if named.day else named.number
    if isinstance(label, int):
        return calendar_labels.packed_month_count(label) or label
    return label if isinstance(label, float) else None


def listed(labels: Sequence[Hashable]) -> str:
    return ", ".join(f'"{label}"' for label in labels[:_MOST_LISTED]) + ", ..." * (len(labels) > _MOST_LISTED)


@dataclass(frozen=True)
class Labelled(Block):
    """Cells picked from `source`, which keep their addresses there.

    `places` and `axes` are for the rows, then the columns. An axis without labels is `None`.
    """

    source: Block = field(default_factory=lambda: Block([]))
    places: tuple[Sequence[int], Sequence[int]] = ((), ())
    axes: tuple[Axis | None, Axis | None] = (None, None)

    def where(self, row: int, column: int) -> str:
        return self.source.where(self.places[0][row], self.places[1][column])

    def reordered(self, axis: int, order: Sequence[int]) -> "Labelled":
        places, axes = list(self.places), list(self.axes)
        places[axis] = [places[axis][place] for place in order]
        if old := axes[axis]:
            axes[axis] = replace(old, labels=tuple(old.labels[place] for place in order))
        return _picked(self.source, places[0], places[1], axes[0], axes[1])


def _picked(
    source: Block, rows: Sequence[int], columns: Sequence[int], down: Axis | None, across: Axis | None
) -> Labelled:
    cells = [[source.rows[row][column] for column in columns] for row in rows]
    return Labelled(cells, source=source, places=(rows, columns), axes=(down, across))


def from_pandas(given: Any) -> Block:
    """Any argument as a block. A DataFrame keeps its labels, and so does a Series, which is one row."""
    block = Block.of(given)
    if not hasattr(given, "iloc") or not given.size:
        return block
    *down, across = map(Axis.of_index, given.axes)
    height, width = block.shape
    axes = down[0] if down else None, across
    return Labelled(block.rows, source=block, places=(range(height), range(width)), axes=axes)


def self_named(block: Block) -> Labelled:
    """One row or column, with its own values for labels."""
    (height, width), names = block.shape, _names([cell for row in block.rows for cell in row])
    return _picked(block, range(height), range(width), *((None, names) if height == 1 else (names, None)))


def _is_name(cell: Cell) -> bool:
    named = isinstance(cell, str) and not is_blank(cell) and not values.error_code(cell)
    return named and any(map(str.isalpha, str(cell))) and not written_number(str(cell)).readings


def _names(cells: Sequence[Cell]) -> Axis:
    return Axis(tuple(cell.strip() if isinstance(cell, str) else cell for cell in cells))


def named_vector(block: Block) -> Block:
    """Two columns or two rows, of which the first holds names, as the second with its labels."""
    rows = block.trimmed().rows
    if isinstance(block, Labelled) or len(rows) < 2 or len(rows[0]) < 2:
        return block
    margin = [row[0] for row in rows]
    if len(rows[0]) == 2 and all(map(_is_name, margin)):
        return _picked(block, range(len(rows)), [1], _names(margin), None)
    if len(rows) == 2 and all(map(_is_name, rows[0])):
        return _picked(block, [1], range(len(rows[0])), None, _names(rows[0]))
    return block


def named_matrix(block: Block) -> Block:
    """A square matrix without the names above or beside it, and with its columns in its rows' order."""
    rows = block.trimmed().rows
    if not isinstance(block, Labelled) and rows:
        height, width = len(rows), len(rows[0])
        # Under a corner that is blank or a word, the names may be numbers, such as ages.
        both = height == width > 1 and (is_blank(rows[0][0]) or _is_name(rows[0][0]))
        if both:
            heading, margin = rows[0][1:], [row[0] for row in rows[1:]]
            both = any(map(_is_name, heading)) or (set(heading) == set(margin) and len(set(margin)) > 1)
        top = both or (height == width + 1 and all(map(_is_name, rows[0])))
        left = both or (width == height + 1 and all(_is_name(row[0]) for row in rows))
        if top or left:
            down = _names([row[0] for row in rows[top:]]) if left else None
            across = _names(rows[0][left:]) if top else None
            block = _picked(block, range(top, height), range(left, width), down or across, across or down)
    if not isinstance(block, Labelled) or not (block.axes[0] and block.axes[1]):
        return block
    down, across = block.axes[0], block.axes[1]
    if len(down.labels) != len(across.labels):
        return block
    try:
        order = across.order_like(down, "its first column")
    except InputError as error:
        raise InputError(*(Problem("its heading", item.message) for item in error.problems)) from None
    block = block.reordered(1, order) if order else block
    names = block.axes[1] if down.incidental else down
    return replace(block, axes=(names, names))
