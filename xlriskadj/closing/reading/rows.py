"""The `Risks` table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from xlriskadj.closing.bases._basis import Basis, Context, bases, fault
from xlriskadj.closing.bases.stress import stressed_run
from xlriskadj.closing.model.expected_loss import PathSource
from xlriskadj.closing.model.group import Group, GroupKey
from xlriskadj.closing.model.risks import FlowRisk, GivenRisk, Risk
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.model.treaty import Cession
from xlriskadj.closing.paths.by_driver import AmountRunOff
from xlriskadj.closing.paths.horizons import ConvertedLoss
from xlriskadj.closing.reading.keys import Keys
from xlriskadj.closing.reading.path_sources import SourceReader
from xlriskadj.closing.reading.path_tables import PathTables
from xlriskadj.closing.techniques.margins import Margins
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.tables import Record
from xlriskadj.inputs.values import fold


def risk_records(
    context: Context, keys: Keys, risk_of: Mapping[int, int], problems: Problems
) -> dict[tuple[GroupKey, str], Record]:
    """The rows of `Risks` that can be read, by group and folded risk."""
    seen: dict[tuple[GroupKey, str], Record] = {}
    ready = {}
    for record in context.tables["Risks"].records():
        key = keys.of(record), fold(record["risk"])
        first = seen.setdefault(key, record)
        if first is not record:
            message = f"this group and risk already stand at {first.where('group')}. Keep one row."
            problems.add(record.where("group"), message)
        basis = bases()[record["basis"]]
        _refuse_other_bases_columns(record, basis, problems)
        if _has_sound_inputs(basis, context) and record.index in risk_of:
            ready[key] = record
    return ready


def _refuse_other_bases_columns(record: Record, basis: Basis, problems: Problems) -> None:
    own = {column.name for column in basis.columns}
    for other in bases().values():
        for column in other.columns:
            if column.name not in own and record[column.name] != column.default:
                message = f'belongs to the basis "{other.name}". Clear it, or change the basis.'
                problems.add_error(fault(record, column.name, message))


def _has_sound_inputs(basis: Basis, context: Context) -> bool:
    """Whether the basis's own tables and settings were read without a fault."""
    settings = context.settings
    if any(settings.given(field.name) and settings[field.name] is None for field in basis.settings):
        return False
    return all(context.tables[spec.name].sound for spec in basis.tables)


@dataclass(frozen=True)
class RowReader:
    """Makes a `Row` of a record of `Risks`. `risk_of` holds each record's place among the closing's risks."""

    context: Context
    paths: PathTables
    risk_of: Mapping[int, int]

    def model(self, record: Record, group: Group) -> Risk:
        """What the record's basis knows of its risk."""
        return bases()[record["basis"]].read(record, group, self.context)

    def row(
        self,
        record: Record,
        group: Group,
        model: Risk,
        cessions: Sequence[Cession] = (),
        *,
        share: float = 1.0,
        source: PathSource | None = None,
    ) -> Row:
        """`share` is the part of the record's given capital and margin that this group bears.

        Unless the `source` of its path is given, it is read from the tables.
        """
        basis = bases()[record["basis"]]
        if basis.knows_horizon and record["horizon"] not in (None, basis.horizon):
            raise fault(
                record, "horizon", f'the basis "{basis.name}" fixes it at {basis.horizon}. Clear this cell.'
            )
        horizon = record["horizon"] or basis.horizon
        source = (
            source
            or SourceReader(
                record=record, group=group, risk=model, tables=self.paths, context=self.context
            ).read()
        )
        as_given = source.follow(model)
        if isinstance(model, FlowRisk) and model.one_year:
            converted = source.follow(model.one_year)
        else:
            converted = ConvertedLoss(as_given, given_over=horizon)
        margin = self._margin(record, group, share)
        holds_capital = self.context.method.technique(group).holds_capital
        has_given_amount = (
            isinstance(model, GivenRisk)
            or isinstance(margin, float)
            or (holds_capital and bool(record["capital"]))
        )
        return Row(
            group=group,
            risk=self.risk_of[record.index],
            where=record.where("group"),
            basis=basis.name,
            model=model,
            horizon=horizon,
            source=source,
            as_given=as_given,
            converted=converted,
            run_off=AmountRunOff(as_given, source).path,
            capital=None if record["capital"] is None else share * record["capital"],
            risk_margin_capital=record["risk margin capital"],
            margin=margin,
            intensity=record["intensity"],
            cessions=tuple(cessions),
            takes_a_share=has_given_amount and share != 1,
        )

    def _margin(self, record: Record, group: Group, share: float) -> float | str | None:
        if not isinstance(self.context.method.technique(group), Margins) or not group.periods_valued:
            return None
        if (record["margin run"] is None) == (record["margin"] is None):
            message = (
                'the method "margins" needs either a "margin run" or a "margin". Fill in just one of them.'
            )
            raise fault(record, "margin", message)
        if record["margin run"] is None:
            return float(share * record["margin"])
        return stressed_run(record, "margin run", record["margin run"], group)
