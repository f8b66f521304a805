"""A table once it is read: its values by column, and the cell that each came from."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from xlriskadj.inputs.cells import Block
from xlriskadj.inputs.specs import TableSpec

T = TypeVar("T")


@dataclass(frozen=True)
class Layout:
    """Where a table's records stand on its sheet. A place is a column of `block`, counted from 0.

    Attributes:
        block: The sheet's cells.
        header_row: The header's row in `block`.
        places: The place of each column that is there, by its name.
        labels: A wide table's labels, by place.
        rows: The row of each record.
        wide_places: The place of each record in a wide table, where every value is a record of its own.
    """

    block: Block = field(default_factory=lambda: Block([]))
    header_row: int = 0
    places: Mapping[str, int] = field(default_factory=dict)
    labels: Mapping[int, Any] = field(default_factory=dict)
    rows: Sequence[int] = ()
    wide_places: Sequence[int] = ()


@dataclass(frozen=True)
class Table:
    """A table's sound records.

    Attributes:
        spec: The table's declaration.
        columns: A list of values for each declared column and for each of `other_columns`.
        present: Whether the book has the table, under a header that could be read.
        sound: False if rows were left out for faults that are already reported. Checks of what is missing
            should then wait, since the missing row may be one of those.
        other_columns: The names of the columns that the user named.
        by_calendar: Whether the periods were counted from the valuation date, since their labels were dates
            or spans of the calendar.
        currencies: For a column whose header or cells name a currency, that of each value.
        layout: Where the records stand on the sheet.
    """

    spec: TableSpec
    columns: Mapping[str, list[Any]]
    present: bool = False
    sound: bool = True
    other_columns: tuple[str, ...] = ()
    by_calendar: bool = False
    currencies: Mapping[str, list[str]] = field(default_factory=dict)
    layout: Layout = field(default_factory=Layout)

    def __len__(self) -> int:
        return len(self.layout.rows)

    def __getitem__(self, column: str) -> list[Any]:
        return self.columns[column]

    def records(self) -> list["Record"]:
        return [Record(self, index) for index in range(len(self))]

    def only(self, indices: Sequence[int]) -> "Table":
        """The table with only the records at these indices, each still knowing its cells."""

        def kept(items: Sequence[T]) -> list[T]:
            return [items[index] for index in indices] if items else []

        return replace(
            self,
            columns={name: kept(column) for name, column in self.columns.items()},
            currencies={name: kept(column) for name, column in self.currencies.items()},
            layout=replace(
                self.layout, rows=kept(self.layout.rows), wide_places=kept(self.layout.wide_places)
            ),
        )

    def rows_by(self, *columns: str) -> dict[tuple[Any, ...], list[int]]:
        """The indices of the records that share their values in these columns, by first appearance."""
        indices: dict[tuple[Any, ...], list[int]] = {}
        keys = zip(*(self[column] for column in columns), strict=True)
        start = 0
        for key, run in itertools.groupby(keys):
            end = start + len(list(run))
            indices.setdefault(key, []).extend(range(start, end))
            start = end
        return indices

    @property
    def comma_separated(self) -> bool:
        """Whether the table comes from a file with commas between its fields."""
        return self.layout.block.comma_separated

    def where(self, index: int, column: str) -> str:
        """The address of a value; of its row's first cell, if the sheet has no such column."""
        layout = self.layout
        if layout.wide_places and self.spec.wide and column in self.spec.wide:
            row = layout.header_row if column == self.spec.wide[0] else layout.rows[index]
            return layout.block.where(row, layout.wide_places[index])
        place = layout.places.get(column, min(layout.places.values()))
        return layout.block.where(layout.rows[index], place)

    def where_after(self, index: int) -> str | None:
        """In a wide table, the address of the cell under the next label, if there is one."""
        layout = self.layout
        if not layout.wide_places:
            return None
        places = sorted(layout.labels, key=layout.labels.__getitem__)
        later = places[places.index(layout.wide_places[index]) + 1 :]
        return layout.block.where(layout.rows[index], later[0]) if later else None

    def where_header(self, column: str) -> str:
        """The address of a column's header."""
        return self.layout.block.where(self.layout.header_row, self.layout.places[column])


@dataclass(frozen=True, slots=True)
class Record:
    """One row of a table, whose values are taken by the names of their columns."""

    table: Table
    index: int

    def __getitem__(self, column: str) -> Any:
        return self.table.columns[column][self.index]

    def where(self, column: str) -> str:
        """The address of the row's value in a column."""
        return self.table.where(self.index, column)
