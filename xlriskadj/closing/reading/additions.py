"""The period's additions, as groups and rows of their own.

An addition is the part of a group that the period added: new business in the liability for remaining coverage
(LRC), or newly incurred claims in the liability for incurred claims (LIC). The input column `step` marks it.

It bears the risks of its group, and each of them is measured in the first of these ways that applies:

1. The user gives the addition its own row of `Risks`.
2. The row's basis can tell the new claims from the rest, as a triangle can. The addition is then the whole
   row, less the same row without those claims.
3. The whole group's row is applied to the addition's flows in `CashFlows`.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

from xlriskadj.closing.bases._basis import Earlier, bases, fault
from xlriskadj.closing.model.closing import Closing, RowKey
from xlriskadj.closing.model.group import Addition, Flows, Group, GroupKey, Liability
from xlriskadj.closing.model.risks import GivenRisk
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.reading.addition_groups import addition_group
from xlriskadj.closing.reading.flows import Calendar
from xlriskadj.closing.reading.rows import RowReader
from xlriskadj.core.distributions.loss import LossDistribution
from xlriskadj.core.distributions.transformed import scaled
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.tables import Record

_ADDITION_TO: dict[Liability, Addition] = {"LRC": "new business", "LIC": "incurred"}


def new_business_dates(
    records: Mapping[GroupKey, Record], valuation_date: dt.date, problems: Problems
) -> dict[GroupKey, dt.date]:
    """The dates of recognition that the `records` of `Groups` give, by the key of the new business."""
    dates = {}
    for key, record in records.items():
        date = record["new business date"]
        if date is None:
            continue
        if date > valuation_date:
            problems.add_error(fault(record, "new business date", "is after the valuation date. Correct it."))
        elif key.liability == "LRC":
            dates[key._replace(addition="new business")] = date
    return dates


@dataclass(frozen=True, kw_only=True)
class AdditionReader:
    """Reads the groups and rows that measure the additions, gross of reinsurance.

    Attributes:
        groups: The groups of the closing position.
        rows: The rows of the closing position.
        flows: The flows of both the closing position and the additions.
        records: The rows of `Risks`, likewise of both.
        calendar: This gives the dates from which new business runs.
        reader: This makes a `Row` from a row of `Risks`.
        last: The last closing, without which no basis can tell what is new.
        problems: Any faults are added to these.
    """

    groups: Mapping[GroupKey, Group]
    rows: Mapping[RowKey, Row]
    flows: Mapping[GroupKey, Flows]
    records: Mapping[RowKey, Record]
    calendar: Calendar
    reader: RowReader
    last: Closing | None
    problems: Problems

    def read(self) -> tuple[list[Group], list[Row]]:
        """The groups, and their rows. An addition is the sum of its rows, each times its `sign`."""
        stated = self._stated_additions()
        self._warn_of_dates_without_additions(stated)
        self._check_risks_are_in_closing_position()

        earlier = self._without_new_claims()
        added_rows = self._rows_by_difference(earlier)
        added_groups = [row.group for row in added_rows]
        by_difference = {row_key for row_key, without in earlier.items() if not without.indirect}

        risks_of: dict[GroupKey, list[str]] = defaultdict(list)
        for key, risk in self.rows:
            risks_of[key].append(risk)

        for key, where in stated.items():
            whole = self.groups.get(key.whole)
            expected = _ADDITION_TO[key.liability]
            if key.addition != expected:
                message = (
                    f'the step of the {key.liability} is "{expected}". Correct the step or the liability.'
                )
                self.problems.add(where, message)
            elif whole is not None:
                with self.problems.at():
                    group = addition_group(key, where, whole, self.flows.get(key), self.calendar, self.last)
                    added_groups.append(group)
                    added_rows += self._stated_rows(group, risks_of[whole.key], by_difference)
        return list(dict.fromkeys(added_groups)), added_rows

    def _stated_additions(self) -> dict[GroupKey, str]:
        """The additions that `Risks` or `CashFlows` has rows for, each with a cell to report faults at."""
        in_risks = {key: record.where("step") for (key, _), record in self.records.items() if key.addition}
        in_cash_flows = {key: flows.where for key, flows in self.flows.items() if key.addition}
        return in_risks | in_cash_flows

    def _warn_of_dates_without_additions(self, stated: Mapping[GroupKey, str]) -> None:
        for key, start in self.calendar.starts.items():
            whole = self.groups.get(key.whole)
            if key not in stated and whole is not None and start < self.calendar.valuation_date:
                self.reader.context.warnings.append(
                    f'{whole.where}: "{key.name}" has a new business date, but no rows with the step '
                    '"new business". Add them to CashFlows, or clear the date.'
                )

    def _check_risks_are_in_closing_position(self) -> None:
        for (key, risk), record in self.records.items():
            if key.addition is None:
                continue
            whole_key = key.whole
            if whole_key in self.groups and (whole_key, risk) not in self.records:
                message = "the closing position has no such risk. Add its row with no step."
                self.problems.add(record.where("risk"), message)

    def _without_new_claims(self) -> dict[RowKey, Earlier]:
        """Each row whose basis can tell the claims incurred in the period, as it would be without them."""
        if self.last is None:
            return {}
        earlier = {}
        for (key, risk), row in self.rows.items():
            projection = bases()[row.basis].projection
            if projection is None or key.liability != "LIC":
                continue
            incurred_key = key._replace(addition="incurred")
            flows = self.flows.get(incurred_key)
            has_margin_run = flows is not None and isinstance(row.margin, str)
            if (incurred_key, risk) in self.records or has_margin_run:
                continue  # The user has stated the addition's own amount.

            with self.problems.at(row.where):
                without = projection.earlier(
                    self.records[key, risk], row.group, self.reader.context, self.last
                )
                if without is None:
                    continue
                earlier[key, risk] = without
                if not without.indirect:
                    self._warn_of_shared_amount(row, incurred_key, 1 - without.share)
        return earlier

    def _rows_by_difference(self, earlier: Mapping[RowKey, Earlier]) -> list[Row]:
        """Two rows for each of those: the whole row counts in, and the row without the new claims out."""
        rows = []
        for row_key, without in earlier.items():
            with self.problems.at():
                old_claims = self.reader.row(
                    self.records[row_key], without.group, without.risk, share=without.share
                )
                rows.append(replace(self.rows[row_key], cessions=(), sign=1))
                rows.append(replace(old_claims, cessions=(), sign=-1))
        return rows

    def _stated_rows(self, addition: Group, risks: list[str], by_difference: set[RowKey]) -> list[Row]:
        """An addition's row for each of its group's `risks` that is not already measured `by_difference`."""
        whole_key = addition.key.whole
        rows = []
        for risk in risks:
            own_record = self.records.get((addition.key, risk))
            whole_record = self.records[whole_key, risk]
            if own_record is not None:
                rows.append(self.reader.row(own_record, addition, self.reader.model(own_record, addition)))
            elif (whole_key, risk) in by_difference:
                continue
            elif addition.key in self.flows:
                rows.append(self._on_addition_flows(whole_record, self.rows[whole_key, risk], addition))
            else:
                message = (
                    f"{addition.key} has no flows, so each of its risks needs a row with that step. Add one "
                    f'for "{whole_record["risk"]}", or add the flows.'
                )
                self.problems.add(addition.where, message)
        return rows

    def _on_addition_flows(self, record: Record, whole_row: Row, addition: Group) -> Row:
        """The whole group's row on the addition's flows. A given amount goes by the share of the flows."""
        share = _share_of_flows(addition, whole_row.group)
        self._warn_of_shared_amount(whole_row, addition.key, share)
        if isinstance(whole_row.model, GivenRisk):
            risk = _share_of_given_risk(whole_row, whole_row.model, share)
            return self.reader.row(record, addition, risk, share=share)
        return self.reader.row(record, addition, self.reader.model(record, addition), share=share)

    def _warn_of_shared_amount(self, whole_row: Row, key: GroupKey, share: float) -> None:
        """Warn if the addition takes its `share` of a loss, margin or capital given for the whole group."""
        context = self.reader.context
        on_capital = context.method.technique(whole_row.group).holds_capital
        has_given_loss = isinstance(whole_row.model, GivenRisk) and whole_row.margin is None
        has_given_capital = on_capital and bool(whole_row.capital)
        if has_given_loss or whole_row.has_given_margin or has_given_capital:
            context.warnings.append(
                f"{whole_row.where}: {key} is taken to bear {share:.1%} of this row's given amount, as "
                f'of the flows. To state its own, add a row with the step "{key.addition}".'
            )


def _share_of_given_risk(whole_row: Row, risk: GivenRisk, share: float) -> GivenRisk:
    def loss() -> LossDistribution:
        return scaled(whole_row.as_given.loss(whole_row.group.opening), share)

    amount = None if risk.amount is None else share * risk.amount
    return GivenRisk(description=risk.description, loss=loss, amount=amount)


def _share_of_flows(addition: Group, whole: Group) -> float:
    """The present value of an addition's outflows over that of the whole group's.

    Each is discounted to the start of its own flows. Where the group has no outflows, the sizes of the base
    flows take their place.
    """
    if whole.flows.outflows.any():
        added_flows, whole_flows = addition.flows.outflows, whole.flows.outflows
    else:
        added_flows, whole_flows = abs(addition.runs["base"]), abs(whole.runs["base"])
    added_value = addition.opening.present_values(added_flows).sum()
    whole_value = whole.opening.present_values(whole_flows).sum()
    if whole_value == 0:
        return 0.0
    return float(added_value / whole_value)
