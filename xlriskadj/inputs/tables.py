"""A sheet into a checked table that remembers the cell of every value."""

import difflib
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from xlriskadj.errors import Problem
from xlriskadj.inputs import periods, quantities, values
from xlriskadj.inputs.book import Book
from xlriskadj.inputs.cells import Block, is_blank
from xlriskadj.inputs.columns import REQUIRED, Column, refuse_vast, review, settle
from xlriskadj.inputs.headers import Header, read_header, split_currency, unknown_name
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.specs import Field, TableSpec
from xlriskadj.inputs.stray_rows import remark_rows, totals_rows
from xlriskadj.inputs.unknown_columns import could_be

__all__ = ["Record", "Table", "list_faults", "read_table", "unknown_name"]

_MOST_LISTED = 100
_HIGH_RATE = 0.2


@dataclass(frozen=True)
class Table:
    """A table's sound rows: `columns` holds a list for each declared column and each of `other_columns`.

    `sound` is false when rows were left out for faults already reported. Checks of what is missing should
    then wait, since the missing row may be one of those. `by_calendar` says that the periods were
    counted from the valuation date, since their labels were dates or calendar years. `currencies` holds, for
    a column whose header or cells name a currency, that of each value.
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
    by_calendar: bool = False
    currencies: Mapping[str, list[str]] = field(default_factory=dict)
    _labels: Mapping[int, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, column: str) -> list[Any]:
        return self.columns[column]

    def records(self) -> list["Record"]:
        return [Record(self, index) for index in range(len(self))]

    def rows_by(self, *columns: str) -> dict[tuple[Any, ...], list[int]]:
        """The rows that share their values in these columns, in the order of first appearance."""
        found: dict[tuple[Any, ...], list[int]] = {}
        first = 0
        for key, run in itertools.groupby(zip(*(self[column] for column in columns), strict=True)):
            last = first + len([*run])
            found.setdefault(key, []).extend(range(first, last))
            first = last
        return found

    @property
    def comma_separated(self) -> bool:
        return self._block.comma_separated

    def where(self, index: int, column: str) -> str:
        """The address of a value; of its row's first cell, if the sheet has no such column."""
        if self._wide_places and self.spec.wide and column in self.spec.wide:
            row = self._header_row if column == self.spec.wide[0] else self._rows[index]
            return self._block.where(row, self._wide_places[index])
        return self._block.where(self._rows[index], self._places.get(column, min(self._places.values())))

    def where_after(self, index: int) -> str | None:
        """In a wide table, the address of the cell under the next label, if there is one."""
        if not self._wide_places:
            return None
        places = sorted(self._labels, key=self._labels.__getitem__)
        later = places[places.index(self._wide_places[index]) + 1 :]
        return self._block.where(self._rows[index], later[0]) if later else None

    def where_header(self, column: str) -> str:
        return self._block.where(self._header_row, self._places[column])


@dataclass(frozen=True, slots=True)
class Record:
    """One row of a table."""

    table: Table
    index: int

    def __getitem__(self, column: str) -> Any:
        return self.table.columns[column][self.index]

    def where(self, column: str) -> str:
        return self.table.where(self.index, column)


def read_table(
    book: Book, spec: TableSpec, problems: Problems, calendar: periods.Calendar | None = None
) -> Table:
    """Read a table, adding its faults to `problems`. An absent optional table has no rows.

    `calendar` turns the labels of periods into their numbers.
    """
    with problems.at():
        block = book.sheet(spec.name)
        if block is not None and block.rows:
            return _read(book, block, spec, problems, calendar or periods.Calendar())
        if block is None and (near := _misspelt(spec.name, book.sheet_names)):
            problems.add(near, f'looks like the table "{spec.name}". Give it that name, or one unlike it.')
        elif spec.optional:
            return _no_rows(spec, sound=True)
        else:
            needed = ", ".join(column.name for column in spec.columns if not column.optional)
            problems.add(spec.name, f"the table is missing. Add a sheet or CSV file with columns {needed}.")
    return _no_rows(spec, sound=False)


def _read(book: Book, block: Block, spec: TableSpec, problems: Problems, calendar: periods.Calendar) -> Table:
    before = len(problems)
    header = read_header(block, spec, problems, calendar)
    if header is None:
        return _no_rows(spec, sound=False)
    block = header.block
    rows, wide_places = _entries(header)
    columns = {field.name: _column(header, field, rows, wide_places) for field in header.fields}
    settle(columns.values(), block.comma_separated)
    for item in header.fields:
        if columns[item.name].parse is periods.label:
            header.by_calendar = calendar.number(columns[item.name], item, header.months)
    strays = totals_rows(header, rows, columns, problems) or remark_rows(header, rows, columns, problems)
    for name, column in columns.items():
        review(column)
        refuse_vast(column)
        _warn_of_high_rates(book, column)
        list_faults(name, column, [i for i in sorted(column.faults) if rows[i] not in strays], problems)
    parsed = {name: column.values for name, column in columns.items()}
    currencies = {name: found for name in columns if (found := _currencies(header, name, columns[name]))}
    faulty = set[int]().union(*(column.faults for column in columns.values()))
    if faulty or strays:
        kept = [index for index, row in enumerate(rows) if index not in faulty and row not in strays]
        parsed, currencies = (
            {name: [cells[index] for index in kept] for name, cells in some.items()}
            for some in (parsed, currencies)
        )
        rows, wide_places = [rows[i] for i in kept], [wide_places[i] for i in kept] if wide_places else []
    if not rows and not spec.optional and len(problems) == before:
        problems.add(block.where(header.row + 1, 0), "the table has no rows. Fill it in below its header.")
    sound = not (faulty or strays) and len(problems) == before
    table = Table(
        spec,
        parsed,
        True,
        sound,
        header.others,
        block,
        header.row,
        rows,
        header.places,
        wide_places,
        header.by_calendar,
        currencies,
        header.labels,
    )
    _refuse_duplicates(table, problems)
    _pass_over_unknown(book, table, header, problems)
    return table


def _currencies(header: Header, name: str, column: Column) -> list[str]:
    cell = header.block.rows[header.row][header.places[name]] if name in header.places else None
    above = split_currency(cell)[1] if isinstance(cell, str) else ""
    own = column.currencies()
    return [one or above for one in own or [""] * len(column.values)] if own or above else []


def _no_rows(spec: TableSpec, sound: bool) -> Table:
    return Table(spec, {column.name: [] for column in spec.columns}, sound=sound)


def _misspelt(name: str, sheets: Sequence[str]) -> str | None:
    """A sheet that was surely meant as this table, which a default would otherwise replace unseen."""
    wanted = values.fold(name)
    for sheet in sheets:
        found = values.fold(sheet).removesuffix("matrix").removesuffix("table").removesuffix(".csv")
        if found[:1] == wanted[:1] and difflib.SequenceMatcher(None, wanted, found).ratio() >= 0.88:
            return sheet
    return None


def _entries(header: Header) -> tuple[list[int], list[int]]:
    """Each record's row and, in a wide table, its column. There a row may stop early."""
    cells = header.block.rows
    used = [*header.places.values(), *header.labels]
    filled = [
        row
        for row in range(header.row + 1, len(cells))
        if not (is_blank(cells[row][used[0]]) and all(is_blank(cells[row][place]) for place in used))
    ]
    if not header.labels:
        return filled, []
    places = sorted(header.labels, key=header.labels.__getitem__)
    rows: list[int] = []
    wide_places: list[int] = []
    for row in filled:
        length = len(places)
        while length > 1 and is_blank(cells[row][places[length - 1]]):
            length -= 1
        rows += [row] * length
        wide_places += places[:length]
    return rows, wide_places


def _column(header: Header, field: Field, rows: list[int], wide_places: list[int]) -> Column:
    block, blank = header.block, field.default if field.optional else REQUIRED
    places = wide_places if field.name in header.wide else [header.places.get(field.name, 0)] * len(rows)

    def where(index: int) -> str:
        return block.where(rows[index], places[index])

    if header.wide and field.name == header.wide[0]:
        return Column.of_values([header.labels[place] for place in places], where)
    if field.name not in header.places and field.name not in header.wide:
        return Column.of_values([field.default] * len(rows), where)
    cells = block.rows
    parse = periods.label if field.is_period else field.parse
    return Column([cells[r][p] for r, p in zip(rows, places, strict=True)], parse, where, blank)


def list_faults(name: str, column: Column, indices: list[int], problems: Problems) -> None:
    """Report those of a column's faults: the first hundred one by one, and the rest by their span."""
    indices = [index for index in indices if column.faults[index].problems]
    for index in indices[:_MOST_LISTED]:
        problems.add_error(column.faults[index], f"{column.where(index)} ({name})")
    if rest := indices[_MOST_LISTED:]:
        message = f"is the first of {len(rest):,} more faulty cells in this column, down to "
        problems.add(f"{column.where(rest[0])} ({name})", f"{message}{column.where(rest[-1])}.")


def _warn_of_high_rates(book: Book, column: Column) -> None:
    if column.parse is values.interest_rate or column.parse is quantities.sigma:
        for index, rate in enumerate(column.values):
            if rate is not None and rate > _HIGH_RATE:
                span = " a year" * (column.parse is values.interest_rate)
                book.warn(
                    f"{column.where(index)} is read as {rate:.1%}{span}. Check that it is not in percent."
                )
                return


def _refuse_duplicates(table: Table, problems: Problems) -> None:
    key = table.spec.key
    first: dict[tuple[Any, ...], int] = {}
    for index, entry in enumerate(zip(*(table[column] for column in key), strict=True)):
        if first.setdefault(entry, index) != index:
            named = ", ".join(
                f"{k} {v:.15g}" if type(v) is float else f"{k} {v}"
                for k, v in zip(key, entry, strict=True)
                if v is not None
            )
            earlier = table.where(first[entry], key[0])
            message = f"{named} already stands at {earlier}. Keep one row, and remove the duplicate."
            problems.add(table.where(index, key[0]), message)


def _pass_over_unknown(book: Book, table: Table, header: Header, problems: Problems) -> None:
    """Leave out an unknown column, unless it could change the result or is all that tells two rows apart."""
    if not header.unknown:
        return
    labels = [cells for cells in table.columns.values() if not any(type(cell) is float for cell in cells)]
    distinct = table.spec.key or len(set(zip(*labels, strict=True))) == len(table)
    for place, name in header.unknown.items():
        where = header.block.where(header.row, place)
        cells = [header.block.rows[row][place] for row in dict.fromkeys(table._rows)]
        if what := could_be(name, cells, of_flows=table.spec.wide is not None):
            problems.add(
                where,
                f'the column "{name}" is not known, and could be {what}. Move what counts into the '
                'columns of this table. To have it passed over, start its header with "note".',
            )
        elif distinct or len(set(map(repr, cells))) <= 1:
            book.warn(str(Problem(where, f'the column "{name}" is not known, and was not read.')))
        else:
            message = unknown_name("column", name, [column.name for column in table.spec.columns])
            problems.add(where, f'{message} To have it passed over, start its header with "note".')
