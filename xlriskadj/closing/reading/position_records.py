"""How each row was last stated, in the last closing or at a position, and what a new row keeps of that."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from xlriskadj.closing.bases._basis import Context, bases
from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.reading.keys import Keys
from xlriskadj.closing.reading.rows import MARGIN_COLUMNS
from xlriskadj.core.discounting import PERIODS_PER_YEAR
from xlriskadj.inputs.tables import Record, Table
from xlriskadj.inputs.values import fold


@dataclass(frozen=True)
class Stated:
    """One statement of a row.

    Attributes:
        record: Its row of `Risks`.
        context: The tables and settings that go with that record.
        share: The part of the record's given capital or margin that is left.
    """

    record: Record
    context: Context
    share: float = 1.0

    def followed_by(self, record: Record, context: Context, *, holds_capital: bool) -> "Stated":
        """A position's own row. What it leaves blank of the terms on which it is measured stays as it was."""
        before, basis = self.record, bases()[record["basis"]]
        columns = ["capital", "driver", "intensity"]
        if all(record[column] is None for column in MARGIN_COLUMNS):
            columns += MARGIN_COLUMNS
        if basis.name == before["basis"]:
            columns += ["horizon", *basis.terms]
        kept = {name: before[name] for name in columns if record[name] is None and before[name] is not None}
        amount = "capital" if holds_capital else "margin"  # A technique uses at most one of the two.
        return Stated(_with_values(record, kept), context, self.share if amount in kept else 1.0)


def rows_of_last_closing(last: Closing) -> list[Stated]:
    keys, context = Keys(last.tables), on_last_method(last, last, last.tables)
    records = {(keys.of(record), fold(record["risk"])): record for record in last.tables["Risks"].records()}
    return [Stated(records[last.row_key(row)], context) for row in last.rows]


def on_last_method(closing: Closing, last: Closing, tables: Mapping[str, Table]) -> Context:
    """A closing's own settings under the `last` closing's method. What it warns of has been said before."""
    settings = replace(closing.settings, values={**closing.settings.values, **last.method.basis_settings})
    periods_per_year = PERIODS_PER_YEAR[settings["period length"]]
    return Context(
        settings=settings, method=last.method, periods_per_year=periods_per_year, tables=tables, warnings=[]
    )


def _with_values(record: Record, values: Mapping[str, Any]) -> Record:
    """The same row at the same cells, with other values in some columns."""
    columns = dict(record.table.columns)
    for name, value in values.items():
        columns[name] = [*columns[name][: record.index], value, *columns[name][record.index + 1 :]]
    return Record(replace(record.table, columns=columns), record.index)
