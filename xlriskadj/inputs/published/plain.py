"""Ordinary tables under a header: ages and rates, maturities and rates, or counts and exposures."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs import values
from xlriskadj.inputs.cells import Block, is_blank
from xlriskadj.inputs.columns import REQUIRED, Column, settle
from xlriskadj.inputs.headers import is_total, top_rows
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.published import results
from xlriskadj.inputs.published.results import Counts, Point
from xlriskadj.inputs.published.source import Found, Imported, Source, choose
from xlriskadj.inputs.tables import list_faults

_COUNTS = {
    "year": "year calendaryear",
    "age": "age x",
    "decrements": "decrements deaths lapses surrenders",
    "exposure": "exposure exposures",
}
_SERIES = {
    "mortality": {"age": "age x", "qx": "qx q(x) rate"},
    "curve": {"maturity": "maturity term", "rate": "rate spotrate"},
}


@dataclass(frozen=True)
class Located:
    """The rows under a header, and the place of each column by its role."""

    sheet: str
    block: Block
    header: int
    places: Mapping[str, int]

    @property
    def rows(self) -> list[int]:
        cells = self.block.rows
        return [row for row in range(self.header + 1, len(cells)) if not all(map(is_blank, cells[row]))]

    def name(self, role: str) -> str:
        return str(self.block.rows[self.header][self.places[role]]).strip()

    def read(self, parsers: Mapping[str, values.Parser[Any]], optional: str = "") -> dict[str, Column]:
        """Parse those columns, or raise all their faults. A blank in the `optional` one is `None`."""
        rows, problems = self.rows, Problems()

        def column(role: str) -> Column:
            place = self.places[role]
            cells = [self.block.rows[row][place] for row in rows]
            blank = None if role == optional else REQUIRED
            return Column(cells, parsers[role], lambda index: self.block.where(rows[index], place), blank)

        columns = {role: column(role) for role in parsers}
        settle(columns.values(), self.block.comma_separated)
        faulty = set[int]().union(*(found.faults for found in columns.values()))
        totals = {index for index in faulty if any(map(is_total, self.block.rows[rows[index]]))}
        for index in sorted(totals):
            problems.add(self.block.where(rows[index], 0), "this is a totals row. Remove it.")
        for role, found in columns.items():
            list_faults(self.name(role), found, sorted(found.faults.keys() - totals), problems)
        problems.raise_if_any()
        return columns


def plain_name(cell: object) -> str:
    return values.fold(str(cell)).replace(".", "")


def locate(source: Source, needed: Mapping[str, str], wanted: Mapping[str, str]) -> list[Located]:
    """The sheets with a header that has each needed role. A role lists the names that it may go by."""
    found = []
    for sheet, block in source.sheets():
        for row in top_rows(block):
            names = [plain_name(cell) for cell in block.rows[row]]
            places = {
                role: [place for place, name in enumerate(names) if name in aliases.split()]
                for role, aliases in {**needed, **wanted}.items()
            }
            if all(places[role] for role in needed):
                for role, (_, second, *_) in ((role, at) for role, at in places.items() if len(at) > 1):
                    message = f"is a second column that could be the {role}. Rename or remove one."
                    raise InputError(Problem(f"{source.path.name}, {block.where(row, second)}", message))
                found.append(Located(sheet, block, row, {role: at[0] for role, at in places.items() if at}))
                break
    return found


def one_sheet(source: Source, found: list[Located]) -> Located:
    """The table that --table names, or the only one. No row of it may run on past its header."""
    sheets = {table.sheet: table for table in found}
    table = sheets[choose("table", source.options.table, list(sheets), "sheets with such a table")]
    cells = table.block.rows
    width = max(place for place, cell in enumerate(cells[table.header]) if not is_blank(cell)) + 1
    for row in table.rows if source.text else ():
        if not all(map(is_blank, cells[row][width:])):
            message = "this row has more fields than the header. A value with a separator in it needs quotes."
            raise InputError(Problem(table.block.where(row, width), message))
    return table


def recognise(source: Source) -> Found | None:
    if counts := locate(source, _COUNTS, {}):
        options = ("year", "age", "table")
        return Found("counts and exposures", "experience", options, lambda: _counts(source, counts))
    for kind, roles in _SERIES.items():
        if found := locate(source, roles, {}):
            what = f"rates by {next(iter(roles))}"
            return Found(what, kind, ("table",), partial(_series, source, found, kind))
    return None


def _series(source: Source, found: list[Located], kind: str) -> Imported:
    table = one_sheet(source, found)
    label, rate = (table.places[role] for role in _SERIES[kind])
    block = table.block
    points = [
        Point(block.rows[row][label], block.rows[row][rate], block.where(row, label), block.where(row, rate))
        for row in table.rows
    ]
    return (results.mortality if kind == "mortality" else results.curve)(points, source.path.name)


def _counts(source: Source, found: list[Located]) -> Imported:
    table = one_sheet(source, found)
    year = values.Within(1, 2300, whole=True)
    size = values.non_negative
    columns = table.read({"year": year, "age": results.age, "decrements": size, "exposure": size})
    cells = list(map(Counts, *(column.values for column in columns.values())))
    problems = Problems()
    first: dict[tuple[int, int], int] = {}
    where = columns["year"].where
    for index, cell in enumerate(cells):
        if (earlier := first.setdefault((cell.year, cell.age), index)) != index and len(problems) < 20:
            message = f"year {cell.year}, age {cell.age} already stands at {where(earlier)}. Keep one row."
            problems.add(where(index), message)
    for name in ("year", "age"):
        labels = columns[name]
        for label, message in results.gaps(labels.values, name):
            problems.add(labels.where(labels.values.index(label)), message)
    problems.raise_if_any()
    return results.experience(cells, source.options, source.path.name)
