"""What a basis is: its columns on `Risks`, its own tables and settings, and how it reads a row."""

import datetime as dt
import functools
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from xlriskadj._package import import_submodules
from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.group import Flows, Group, GroupKey
from xlriskadj.closing.model.method import Method
from xlriskadj.closing.model.risks import Horizon, Risk
from xlriskadj.closing.model.treaty import Cession
from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs import values
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.settings import Settings
from xlriskadj.inputs.specs import Field, TableSpec
from xlriskadj.inputs.tables import Record, Table, unknown_name

_BASES: dict[str, "Basis"] = {}

MODEL = Field(
    "model",
    values.Choice(("lognormal", "sticky", "calibrated", "normal")),
    help="Basis rates: lognormal (default) for independent shocks, or sticky for a random walk. Basis "
    "triangle: lognormal (default) or calibrated. Basis cov: lognormal (default) or normal.",
    optional=True,
    format="text",
)


@dataclass(frozen=True)
class Context:
    """What a basis may look at, beside a row and its group.

    Attributes:
        settings: The closing's settings, among them those that the bases add.
        method: The closing's method.
        periods_per_year: 1, 4 or 12, from the setting "period length".
        tables: Every input table, by name.
        warnings: The closing's warnings, to which a basis adds its own.
        position_risks: The rows of `Risks` that have a position, and so are not among `tables`.
        shared: Whatever several rows use, so that it is worked out once. Each basis chooses its own keys.
        groups: Every group, by the time that rows are read.
        cessions: Likewise each group's cessions, by folded risk.
    """

    settings: Settings
    method: Method
    periods_per_year: int
    tables: Mapping[str, Table]
    warnings: list[str]
    position_risks: Sequence[Record] = ()
    shared: dict[Any, Any] = field(default_factory=dict)
    groups: Mapping[GroupKey, Group] = field(default_factory=dict)
    cessions: Mapping[GroupKey, Mapping[str, Sequence[Cession]]] = field(default_factory=dict)


@dataclass(frozen=True)
class Holdings:
    """What the inputs say of the groups whose flows a basis may have to project.

    Attributes:
        valuation_date: The date from which the flows run.
        risk_records: The rows of `Risks` on that basis, by group, without those of additions.
        group_records: The row of `Groups` of each group that has one.
        booked_flows: The flows of each group that has some in `CashFlows`, and those of additions.
        with_old_flows: The groups whose booked flows leave out the period's new claims, as at a position.
    """

    valuation_date: dt.date
    risk_records: Mapping[GroupKey, list[Record]]
    group_records: Mapping[GroupKey, Record]
    booked_flows: Mapping[GroupKey, Flows]
    with_old_flows: Collection[GroupKey] = ()


class Earlier(NamedTuple):
    """A row as it would stand today without the claims that were incurred since the last closing.

    Attributes:
        group: The row's group, with only the flows of the older claims.
        risk: The risk of those claims.
        share: Their part of the present value of the group's flows, from 0 to 1.
        indirect: Whether the new claims are all in other groups, with which the row shares its risk.
    """

    group: Group
    risk: Risk
    share: float
    indirect: bool = False


@dataclass(frozen=True)
class Projection:
    """What a basis of incurred claims knows of its groups, which are an LIC unless something says otherwise.

    Attributes:
        flows: Gives the flows of the groups that have none in `CashFlows`. It is called once, before any row
            is read.
        earlier: Gives a row without the period's new claims, or `None` if no claims are new. It takes the
            row of `Risks`, its group, the context and the last closing.
        shared_by: The column of `Risks` by which rows name the same claims, and so share their risk.
    """

    flows: Callable[[Holdings, Context, Problems], Mapping[GroupKey, Flows]]
    earlier: Callable[[Record, Group, Context, Closing], Earlier | None]
    shared_by: str


@dataclass(frozen=True)
class Basis:
    """One way to give a row of `Risks` its loss distribution.

    Its columns, tables and settings must all be optional, so that older workbooks still run. Results store
    the parsed tables for the next roll-forward, so each parser must accept its own output: a number, text, a
    date, or a bool as yes or no.

    Attributes:
        name: The word that chooses it in the column `basis`.
        horizon: The time that its loss covers.
        columns: The columns that it adds to `Risks`.
        read: Gives a row's risk in the group's currency, or raises an `InputError` that names the cell. It is
            called only if the basis's tables are sound.
        tables: The tables that it adds to the closing.
        settings: The settings that it adds.
        link: The columns that its table shares with `Risks`, by which unused data are found.
        knows_horizon: Whether the horizon follows from the model. If not, a row may state another.
        projection: Given if the basis also projects its groups' flows. Its tables are then read only if some
            row has the basis, since a workbook may hold other sheets of such plain names.
        terms: The columns that say how its loss is measured. A position's row may leave them as they were.
        net_column: The column in which a row says what an excess of loss treaty leaves.
    """

    name: str
    horizon: Horizon
    columns: tuple[Field, ...]
    read: Callable[[Record, Group, Context], Risk]
    tables: tuple[TableSpec, ...] = ()
    settings: tuple[Field, ...] = ()
    link: tuple[str, ...] = ()
    knows_horizon: bool = True
    projection: Projection | None = None
    terms: tuple[str, ...] = ()
    net_column: str | None = None


def register(basis: Basis) -> Basis:
    """Offer a basis to every closing. Each public module of this package calls this once."""
    _BASES[basis.name] = basis
    return basis


@functools.cache
def bases() -> Mapping[str, Basis]:
    """Every basis by name, in alphabetical order."""
    import_submodules("xlriskadj.closing.bases")
    return dict(sorted(_BASES.items()))


def fault(record: Record, column: str, message: str) -> InputError:
    """An error at one cell of a row, for the caller to raise or to add to its problems."""
    return InputError(Problem(f"{record.where(column)} ({column})", message))


def required(record: Record, column: str) -> Any:
    """The value in a column that the row's basis cannot do without."""
    if record[column] is None:
        message = f'the basis "{record["basis"]}" needs a {column}. Enter it in that column.'
        raise fault(record, column, message)
    return record[column]


def chosen_model(record: Record, options: tuple[str, ...]) -> Any:
    """The row's `model`, which must be among its basis's `options`. The first is the default."""
    if record["model"] is None:
        return options[0]
    if record["model"] not in options:
        message = f'is no model of the basis "{record["basis"]}". Enter {" or ".join(options)}.'
        raise fault(record, "model", message)
    return record["model"]


def named_rows(record: Record, column: str, context: Context, table: Table, if_empty: str) -> list[int]:
    """The indices of the rows in a basis's table that a row of `Risks` refers to by name.

    Args:
        record: The row of `Risks`.
        column: The column that holds the name, in both tables.
        context: This keeps the table's rows by name for the next call.
        table: The basis's table.
        if_empty: The message for a table that has no rows.
    """
    if table.spec.name not in context.shared:
        context.shared[table.spec.name] = {name: rows for (name,), rows in table.rows_by(column).items()}
    rows_by_name: dict[str, list[int]] = context.shared[table.spec.name]
    name = required(record, column)
    if not rows_by_name:
        raise fault(record, column, if_empty)
    if name not in rows_by_name:
        raise fault(record, column, unknown_name(column, name, list(rows_by_name)))
    return rows_by_name[name]
