"""A sheet of settings: a name and a value on each row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from xlriskadj.inputs import values
from xlriskadj.inputs.book import Book
from xlriskadj.inputs.cells import is_blank
from xlriskadj.inputs.columns import Column, settle
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.specs import Field, TableSpec
from xlriskadj.inputs.tables import read_table, unknown_name


@dataclass(frozen=True)
class Settings:
    """Every declared setting's value. One that was faulty is `None`, and then `sound` is false."""

    sheet: str
    values: Mapping[str, Any]
    places: Mapping[str, str]
    sound: bool

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def given(self, name: str) -> bool:
        """Whether the user entered the setting, rather than leaving it to its default."""
        return name in self.places

    def where(self, name: str) -> str:
        return f"{self.places.get(name, self.sheet)} ({name})"


def settings_table(sheet: str) -> TableSpec:
    """The table that holds settings."""
    columns = (
        Field("setting", values.text, "The setting's name."),
        Field("value", lambda cell: cell, "Its value. A blank takes the default, where there is one."),
    )
    return TableSpec(sheet, "How the run is done.", columns)


def read_settings(book: Book, sheet: str, fields: Sequence[Field], problems: Problems) -> Settings:
    """Read the settings, adding their faults to `problems`. An unknown setting is refused."""
    before = len(problems)
    table = read_table(book, settings_table(sheet), problems)
    known = {values.fold(field.name): field for field in fields}
    found = {field.name: field.default for field in fields}
    places: dict[str, str] = {}
    seen: dict[str, str] = {}
    entered: dict[str, Column] = {}
    for record in table.records():
        field = known.get(values.fold(record["setting"]))
        if field is None:
            problems.add(record.where("setting"), unknown_name("setting", record["setting"], list(found)))
        elif field.name in seen:
            message = f'"{field.name}" already stands at {seen[field.name]}. Keep one row.'
            problems.add(record.where("setting"), message)
        else:
            seen[field.name] = record.where("setting")
            if not (field.optional and is_blank(record["value"])):
                places[field.name], found[field.name] = record.where("value"), None
                entered[field.name] = Column([record["value"]], field.parse, str)
    settle(entered.values(), table.comma_separated)
    for name, column in entered.items():
        if column.faults:
            problems.add_error(column.faults[0], f"{places[name]} ({name})")
        else:
            found[name] = column.values[0]
    for field in fields:
        if table.sound and not field.optional and field.name not in seen:
            problems.add(sheet, f'the setting "{field.name}" is missing. Add a row for it. {field.help}')
    return Settings(sheet, found, places, table.sound and len(problems) == before)
