"""The inputs of the last closing and the positions. Several valuations may measure one row from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from xlriskadj.closing.model.closing import Prior
from xlriskadj.closing.model.reporting_period import ReportingPeriod
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.reading.keys import Keys
from xlriskadj.closing.reading.path_tables import PathTables, SeriesTable
from xlriskadj.closing.reading.position_tables import at_position, position_keys
from xlriskadj.closing.workings.flows import FlowsSheet
from xlriskadj.closing.workings.inputs import Inputs
from xlriskadj.reports.formulas import Formula

LAST_CLOSING = "Last closing"


def position_label(name: str) -> str:
    return f"Position {name}"


class FlowsOnCurves(NamedTuple):
    """The same cells of flows, with their present values at the last closing, and today on either curve."""

    at_own_date: FlowsSheet
    on_forward_rates: FlowsSheet
    on_todays_curve: FlowsSheet


class Origin(NamedTuple):
    """The `label` of the closing or position that states a row, with its curve and its projections."""

    label: str
    flows: FlowsSheet
    projections: SeriesTable


def origins(prior: Prior, period: ReportingPeriod, flows: FlowsOnCurves) -> dict[Row, Origin]:
    """Only the position `expected` is stated on forward rates, and even its projections need not be."""
    last, today = period.last, period.today
    projections = PathTables(last.tables, Keys(last.tables)).projections
    found = dict.fromkeys(last.rows, Origin(LAST_CLOSING, flows.at_own_date, projections))
    keys = position_keys(period)
    for position in filter(None, (prior.expected, *prior.analysis)):
        projections = PathTables(at_position(today.entered, position.name), keys).projections
        for place in position.measured:
            for row in (position.closing.rows[place], position.on_last_curve.rows[place]):
                is_forward = position is prior.expected and not row.is_stated_on_another_curve
                stated = flows.on_forward_rates if is_forward else flows.on_todays_curve
                found[row] = Origin(position_label(position.name), stated, projections)
    return found


@dataclass(frozen=True, eq=False, kw_only=True)
class SharedInputs(Inputs):
    """A row's given amounts stand once on `Terms`, so that a change to one moves every valuation of it."""

    origins: Mapping[Row, Origin]

    def flows_as_stated(self, row: Row) -> FlowsSheet:
        return self.origins[row].flows

    def given(self, row: Row, name: str, amount: float) -> Formula:
        return self.terms.term(
            self.about(row), f"{self.origins[row].label}: {name}", amount, format="decimal"
        )

    def stress_level(self, row: Row, level: float) -> Formula:
        return self.terms.term(self.about(row), "stress level", level, format="rate")

    def projections_of(self, row: Row) -> SeriesTable:
        return self.origins[row].projections
