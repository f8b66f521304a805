"""The period's new business and newly incurred claims, as groups and rows of their own."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from xlriskadj.closing.bases._basis import Earlier, bases, fault
from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.group import Flows, Group, GroupKey, Liability, Step
from xlriskadj.closing.model.risks import GivenRisk
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.reading.flows import Calendar
from xlriskadj.closing.reading.rows import RowReader
from xlriskadj.core.arrays import ratios
from xlriskadj.core.curve import Curve
from xlriskadj.core.distributions.transformed import scaled
from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.tables import Record

_STEP_OF: dict[Liability, Step] = {"LRC": "new business", "LIC": "incurred"}


def new_business_dates(
    records: Mapping[GroupKey, Record], valuation_date: dt.date, problems: Problems
) -> dict[GroupKey, dt.date]:
    dates = {}
    for key, record in records.items():
        if (date := record["new business date"]) and date > valuation_date:
            problems.add_error(fault(record, "new business date", "is after the valuation date. Correct it."))
        elif date and key.liability == "LRC":
            dates[key._replace(step="new business")] = date
    return dates


def read_steps(
    groups: Mapping[GroupKey, Group],
    rows: Mapping[tuple[GroupKey, str], Row],
    flows: Mapping[GroupKey, Flows],
    records: Mapping[tuple[GroupKey, str], Record],
    calendar: Calendar,
    reader: RowReader,
    last: Closing | None,
    problems: Problems,
) -> tuple[list[Group], list[Row]]:
    """A step has the risks of its group. `rows` and `records` are by group and folded risk."""
    places = {key: record.where("step") for (key, _), record in records.items() if key.step}
    places |= {key: own.where for key, own in flows.items() if key.step}
    for key in calendar.starts.keys() - places.keys():
        if key._replace(step=None) in groups and calendar.starts[key] < calendar.valuation_date:
            reader.context.warnings.append(
                f'{groups[key._replace(step=None)].where}: "{key.name}" has a new business date, but no rows '
                'with the step "new business". Add them to CashFlows, or clear the date.'
            )
    risks_of: dict[GroupKey, dict[str, Row]] = defaultdict(dict)
    for (key, risk), row in rows.items():
        risks_of[key][risk] = row
    for (key, risk), record in records.items():
        if key.step and key._replace(step=None) in groups and (key._replace(step=None), risk) not in records:
            problems.add(
                record.where("risk"), "the closing position has no such risk. Add its row with no step."
            )
    step_groups, step_rows = [], []
    found = _earlier_rows(rows, flows, records, reader, last, problems)
    for (key, risk), earlier in found.items():
        row = rows[key, risk]
        with problems.at():
            without = reader.row(records[key, risk], earlier.group, earlier.risk, share=earlier.share)
            step_groups += [row.group, earlier.group]
            for own_row, sign in ((row, 1), (without, -1)):
                step_rows.append(replace(own_row, cessions=(), sign=sign))
    for key, where in places.items():
        whole = groups.get(key._replace(step=None))
        if key.step != _STEP_OF[key.liability]:
            message = (
                f'the step of the {key.liability} is "{_STEP_OF[key.liability]}". Correct the step or the '
                "liability."
            )
            problems.add(where, message)
        elif whole is not None:
            with problems.at():
                group = _step_group(key, where, whole, flows.get(key), calendar, last)
                step_groups.append(group)
                for risk, row in risks_of[whole.key].items():
                    if own := records.get((key, risk)):
                        step_rows.append(reader.row(own, group, reader.model(own, group)))
                    elif (whole.key, risk) in found and not found[whole.key, risk].indirect:
                        continue
                    elif key in flows:
                        step_rows.append(_on_step_flows(records[whole.key, risk], row, group, reader))
                    else:
                        message = (
                            f"{key} has no flows, so each of its risks needs a row with that step. Add one "
                            "for"
                        )
                        problems.add(
                            where, f'{message} "{records[whole.key, risk]["risk"]}", or add the flows.'
                        )
    return list(dict.fromkeys(step_groups)), step_rows


def _earlier_rows(
    rows: Mapping[tuple[GroupKey, str], Row],
    flows: Mapping[GroupKey, Flows],
    records: Mapping[tuple[GroupKey, str], Record],
    reader: RowReader,
    last: Closing | None,
    problems: Problems,
) -> dict[tuple[GroupKey, str], Earlier]:
    """The rows whose basis can tell the claims incurred in the period from the rest.

    Their step is the row less what it would be without those claims.
    """
    found = {}
    for (key, risk), row in rows.items():
        projection, step = bases()[row.basis].projection, key._replace(step="incurred")
        if not (projection and last and key.liability == "LIC"):
            continue
        if (step, risk) in records or (step in flows and isinstance(row.margin, str)):
            continue  # The user has stated the step's own amount.
        with problems.at(row.where):
            stated = None
            if step in flows:
                stated = replace(row.group, flows=flows[step], periods_in_boundary=len(flows[step].outflows))
            if earlier := projection.earlier(records[key, risk], row.group, stated, reader.context, last):
                found[key, risk] = earlier
                if not earlier.indirect:
                    _warn_of_shared_amount(row, step, 1 - earlier.share, reader)
    return found


def _warn_of_shared_amount(row: Row, step: GroupKey, share: float, reader: RowReader) -> None:
    on_capital = reader.context.method.technique(row.group).holds_capital
    if isinstance(row.model, GivenRisk) or isinstance(row.margin, float) or (on_capital and row.capital):
        reader.context.warnings.append(
            f"{row.where}: {step} is taken to bear {share:.1%} of this row's given amount, as of the "
            f'flows. To state its own, add a row with the step "{step.step}".'
        )


def _step_group(
    key: GroupKey, where: str, whole: Group, flows: Flows | None, calendar: Calendar, last: Closing | None
) -> Group:
    """A step with no flows of its own takes the shape of the group's."""
    start = calendar.month(calendar.start(key))
    if last is not None and calendar.start(key) < last.valuation_date:
        message = (
            f"the new business date is before the last closing, {last.valuation_date}. Give this period's."
        )
        raise InputError(Problem(whole.where, message))
    flows = flows or replace(
        whole.flows, runs={"base": whole.runs["base"]}, months=whole.flows.months + start
    )
    periods = len(flows.outflows)
    if whole.periods_in_boundary < whole.periods:
        middles = (flows.months[:-1] + flows.months[1:]) / 2
        periods = int(np.sum(middles < whole.flows.months[whole.periods_in_boundary]))
    curve = _curve_at_recognition(whole, start / 12, calendar, last)
    discounting = replace(whole.discounting, current=curve)
    group = replace(
        whole, key=key, where=where, flows=flows, discounting=discounting, periods_in_boundary=periods
    )
    try:
        curve.factors(flows.months[: group.periods_valued + 1] / 12)
    except InputError as error:
        raise error.at(where) from None
    return group


def _curve_at_recognition(whole: Group, start: float, calendar: Calendar, last: Closing | None) -> Curve:
    """The latest curve known on that date: one locked in during the period, or the last closing's."""
    today, locked_in = whole.discounting.current, whole.discounting.locked_in
    if not start:
        return today
    known = [curve for curve in [locked_in] if curve and curve.years[0] <= start + 1e-9]
    if last is not None:
        before = last.by_key.get(whole.key)
        if curve := before.discounting.current if before else last.curves.get(whole.discounting.name):
            known.append(curve.moved(calendar.month(last.valuation_date) / 12))
    latest = max(known, key=lambda curve: float(curve.years[0]), default=today.moved(start))
    return latest.then(today, latest.end)


def _on_step_flows(record: Record, row: Row, group: Group, reader: RowReader) -> Row:
    """The group's own row on the step's flows. Amounts that are given go by its share of the outflows."""
    share, model = _share_of_flows([group, row.group]), row.model
    _warn_of_shared_amount(row, group.key, share, reader)
    if not isinstance(model, GivenRisk):
        return reader.row(record, group, reader.model(record, group), share=share)
    amount = None if model.amount is None else share * model.amount
    part = GivenRisk(model.description, lambda: scaled(row.as_given.loss(row.group.opening), share), amount)
    return reader.row(record, group, part, share=share)


def _share_of_flows(groups: Sequence[Group]) -> float:
    """The first group's outflows over the second's; the size of their flows, where the second has no
    outflows.
    """
    by_size = not groups[1].flows.outflows.any()
    values = [
        g.opening.present_values(abs(g.runs["base"]) if by_size else g.flows.outflows).sum() for g in groups
    ]
    return float(ratios(np.array(values[0]), values[1]))
