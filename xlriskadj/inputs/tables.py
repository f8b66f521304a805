"""A sheet into a checked table that remembers the cell of every value."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from xlriskadj.errors import InputError
from xlriskadj.inputs import values
from xlriskadj.inputs.book import Book
from xlriskadj.inputs.cells import Block, Cell, is_blank
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.specs import Field, TableSpec

_REMARKS = {"note", "notes", "comment", "comments", "description"}
_FAULT = object()


@dataclass(frozen=True)
class Table:
    """A table's sound rows: `columns` holds a list for each declared column and each of `other_columns`.

    `sound` is false when rows were left out for faults already reported. Checks of what is missing should
    then wait, since the missing row may be one of those.
    """

    spec: TableSpec
    columns: Mapping[str, list[Any]]
    present: bool = False
    sound: bool = True
    other_columns: tuple[str, ...] = ()
    _block: Block = field(default_factory=lambda: Block([]))
    _header_row: int = 0
    _rows: Sequence[int] = ()
    _places: Mapping[str, int] = field(default_factory=dict)
    _wide_places: Sequence[int] = ()

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, column: str) -> list[Any]:
        return self.columns[column]

    def records(self) -> list["Record"]:
        return [Record(self, index) for index in range(len(self))]

    def frame(self) -> pd.DataFrame:
        """The rows as a frame, whose index is what `where` takes."""
        return pd.DataFrame(dict(self.columns))

    def where(self, index: int, column: str) -> str:
        """The address of a value; of its row's first cell, if the sheet has no such column."""
        if self._wide_places and self.spec.wide and column in self.spec.wide:
            row = self._header_row if column == self.spec.wide[0] else self._rows[index]
            return self._block.where(row, self._wide_places[index])
        return self._block.where(self._rows[index], self._places.get(column, min(self._places.values())))

    def where_header(self, column: str) -> str:
        return self._block.where(self._header_row, self._places[column])


@dataclass(frozen=True)
class Record:
    """One row of a table."""

    table: Table
    index: int

    def __getitem__(self, column: str) -> Any:
        return self.table.columns[column][self.index]

    def where(self, column: str) -> str:
        return self.table.where(self.index, column)


def read_table(book: Book, spec: TableSpec, problems: Problems) -> Table:
    """Read a table, adding its faults to `problems`. An absent optional table has no rows."""
    before = len(problems)
    with problems.at():
        block = book.sheet(spec.name)
        if block is not None and block.rows:
            table = _read(block, spec, problems)
            if table is not None:
                return table
        elif not spec.optional:
            needed = ", ".join(column.name for column in spec.columns if not column.optional)
            problems.add(spec.name, f"the table is missing. Add a sheet or CSV file with columns {needed}.")
    return Table(spec, {column.name: [] for column in spec.columns}, sound=len(problems) == before)


def _read(block: Block, spec: TableSpec, problems: Problems) -> Table | None:
    before = len(problems)
    header_row = _find_header(block, spec)
    places, others, labels = _read_header(block, header_row, spec, problems)
    fields = [*spec.columns]
    if spec.other_columns is not None:
        fields += [Field(name, spec.other_columns, "") for name in others]
    wide = spec.wide if labels and spec.wide else ()
    missing = [f.name for f in fields if not f.optional and f.name not in places and f.name not in wide]
    for name in missing:
        problems.add(block.where(header_row, 0), f'the header row has no column "{name}". Add it.')
    if missing:
        return None

    def parse(column: Field, row: int, place: int | None) -> Any:
        cell = None if place is None else block.rows[row][place]
        if column.optional and is_blank(cell):
            return column.default
        try:
            return column.parse(cell)
        except InputError as error:
            problems.add_error(error, f"{block.where(row, place or 0)} ({column.name})")
            return _FAULT

    rows, wide_places, records = [], [], []
    for row, place in _entries(block, header_row, list(labels)):
        record = [
            labels[place]
            if wide and column.name == wide[0]
            else parse(column, row, place if column.name in wide else places.get(column.name))
            for column in fields
        ]
        if not any(value is _FAULT for value in record):
            rows.append(row)
            wide_places.append(place)
            records.append(record)
    if not records and not spec.optional and len(problems) == before:
        problems.add(block.where(header_row + 1, 0), "the table has no rows. Fill it in below its header.")
    columns = {column.name: [record[i] for record in records] for i, column in enumerate(fields)}
    sound = len(problems) == before
    table = Table(
        spec,
        columns,
        True,
        sound,
        tuple(others),
        block,
        header_row,
        rows,
        places,
        wide_places if wide else (),
    )
    _refuse_duplicates(table, problems)
    return table


def _find_header(block: Block, spec: TableSpec) -> int:
    """The row with the most of the declared column names, among the first fifty."""
    names = {values.fold(column.name) for column in spec.columns}

    def score(row: Sequence[Cell]) -> tuple[int, bool]:
        found = {values.fold(cell) for cell in row if isinstance(cell, str)} & names
        return len(found), not all(map(is_blank, row))

    return max(range(min(len(block.rows), 50)), key=lambda row: score(block.rows[row]))


def _read_header(
    block: Block, header_row: int, spec: TableSpec, problems: Problems
) -> tuple[dict[str, int], list[str], dict[int, Any]]:
    """Each column's place; the names of the user's own columns; a wide table's labels, by place."""
    known = {values.fold(column.name): column for column in spec.columns}
    header = block.rows[header_row]
    folded = {values.fold(cell) for cell in header if isinstance(cell, str)}
    wide = spec.wide if spec.wide and not folded & set(map(values.fold, spec.wide)) else None
    places: dict[str, int] = {}
    others: list[str] = []
    labels: dict[int, Any] = {}
    seen: set[object] = set()
    for place, cell in enumerate(header):
        if is_blank(cell) and all(is_blank(row[place]) for row in block.rows[header_row:]):
            continue
        with problems.at(block.where(header_row, place)):
            if is_blank(cell):
                raise InputError("this column has values but no header. Name it, or clear it.")
            name = values.text(cell)
            identity: object = values.fold(name)
            if identity in _REMARKS and identity not in known:
                continue
            if values.fold(name) in known:
                places.setdefault(known[values.fold(name)].name, place)
            elif wide and any(character.isdigit() for character in name):
                identity = labels[place] = known[values.fold(wide[0])].parse(cell)
            elif spec.other_columns is not None:
                others.append(name)
                places[name] = place
            else:
                raise InputError(unknown_name("column", name, [column.name for column in spec.columns]))
            if identity in seen:
                raise InputError(f'the column "{name}" stands twice. Remove or rename one.')
            seen.add(identity)
    return places, others, labels


def _entries(block: Block, header_row: int, label_places: list[int]) -> Iterator[tuple[int, int]]:
    """Each record's row, with its column in a wide table, where a row may stop early."""
    for row in range(header_row + 1, len(block.rows)):
        cells = block.rows[row]
        if all(map(is_blank, cells)):
            continue
        filled = [i for i, place in enumerate(label_places) if not is_blank(cells[place])]
        for place in label_places[: max(filled, default=0) + 1] or [0]:
            yield row, place


def _refuse_duplicates(table: Table, problems: Problems) -> None:
    key = table.spec.key
    first: dict[tuple[Any, ...], int] = {}
    for index, entry in enumerate(zip(*(table[column] for column in key), strict=True)):
        if first.setdefault(entry, index) != index:
            named = ", ".join(f"{k} {v}" for k, v in zip(key, entry, strict=True) if v is not None)
            earlier = table.where(first[entry], key[0])
            problems.add(table.where(index, key[0]), f"{named} already stands at {earlier}. Keep one row.")


def unknown_name(kind: str, name: str, known: Sequence[str]) -> str:
    """The message for a name that is not among the known ones, with the nearest of them."""
    near = values.nearest(name, known)
    listed = ", ".join(known[:12]) + (", ..." if len(known) > 12 else "")
    remedy = f'Did you mean "{near}"?' if near else f"Use one of: {listed}."
    return f'the {kind} "{name}" is not known. {remedy}'
