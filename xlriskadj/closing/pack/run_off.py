"""The expected run-off of each group by period, as a sheet and as records for a CSM engine.

Amounts are in the reporting currency, at today's exchange rates and in money of the day.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xlriskadj.closing.close import Results
from xlriskadj.closing.model.dates import months_after
from xlriskadj.closing.model.group import Group
from xlriskadj.closing.movement.run_off import ExpectedRA, RunOff
from xlriskadj.closing.pack._style import money_columns, sheet
from xlriskadj.core.arrays import FloatArray
from xlriskadj.reports.model import Sheet, Table, Value, text_columns
from xlriskadj.reports.records import Records


class _ByPeriod(NamedTuple):
    """A group's gross or ceded RA in each of its periods. The attributes are also keys of the JSON."""

    opening: FloatArray
    finance: FloatArray
    release: FloatArray
    reallocation: FloatArray
    closing: FloatArray


def run_off_sheet(results: Results) -> Sheet:
    """A few lines for each group, with today and then the group's periods across."""
    periods = max(group.periods_valued for group in results.closing.groups)
    columns = text_columns("Group", "Liability", "RA", "Line")
    columns += money_columns(results, "Today", *(str(period) for period in range(1, periods + 1)))

    rows: list[list[Value]] = []
    for group, run_off in _valued_groups(results):
        if group.flows.dates:
            period_ends = [str(date) for date in group.flows.dates[: group.periods_valued]]
            rows.append([group.name, group.liability, None, "period ends", None, *period_ends])
        rows += _sheet_rows(group, "gross", run_off.gross)
        if run_off.ceded.balances.any():
            rows += _sheet_rows(group, "ceded", run_off.ceded)
    for row in rows:
        row += [None] * (len(columns) - len(row))

    note = (
        "Each column is a period of the group's flows, and a balance is at its end. Amounts are in money of "
        "the day, at today's exchange rates."
    )
    table = Table(title="", columns=columns, rows=rows, note=note)
    return sheet(results, name="Run-off", title="Expected run-off by group and period", parts=[table])


def _sheet_rows(group: Group, side: str, ra: ExpectedRA) -> list[list[Value]]:
    """The movements, which leave the column for today empty, and then the balance."""
    movements = {"finance": ra.finance, "release": ra.release}
    if ra.reallocation.any():
        movements["reallocation"] = ra.reallocation
    labels = [group.name, group.liability, side]
    rows: list[list[Value]] = [[*labels, line, None, *moves.tolist()] for line, moves in movements.items()]
    rows.append([*labels, "balance", *ra.balances.tolist()])
    return rows


def run_off_records(results: Results) -> Records:
    """A record for each period of each group. They are kept by column, as there may be very many."""
    run_offs = list(_valued_groups(results))
    labels = _labels(results, run_offs)
    columns = {key: np.array(values, dtype=object) for key, values in labels.items()}
    columns |= _amounts([run_off.gross for _, run_off in run_offs], prefix="")
    columns |= _amounts([run_off.ceded for _, run_off in run_offs], prefix="ceded_")
    return Records(columns)


def _labels(results: Results, run_offs: list[tuple[Group, RunOff]]) -> dict[str, list[object]]:
    """The columns that say which group and period each record is for, and when that period ends."""
    today = results.closing.valuation_date
    date_of = {month: str(months_after(today, int(month))) for month in results.run_off.months.tolist()}
    labels: dict[str, list[object]] = {"group": [], "liability": [], "period": [], "date": []}
    for group, run_off in run_offs:
        periods = group.periods_valued
        labels["group"] += [group.name] * periods
        labels["liability"] += [group.liability] * periods
        labels["period"] += range(1, periods + 1)
        if group.flows.dates:
            labels["date"] += map(str, group.flows.dates[:periods])
        else:
            labels["date"] += map(date_of.get, run_off.months[1:].tolist())
    return labels


def _amounts(by_group: list[ExpectedRA], *, prefix: str) -> dict[str, FloatArray]:
    """The columns of amounts, each with one group's periods after another's."""
    pieces: dict[str, list[FloatArray]] = {line: [np.zeros(0)] for line in _ByPeriod._fields}
    for ra in by_group:
        by_period = _ByPeriod(
            opening=ra.balances[:-1],
            finance=ra.finance,
            release=ra.release,
            reallocation=ra.reallocation,
            closing=ra.balances[1:],
        )
        for line, amounts in by_period._asdict().items():
            pieces[line].append(amounts)
    # Adding 0.0 turns -0.0 into 0.0.
    return {prefix + line: np.concatenate(amounts) + 0.0 for line, amounts in pieces.items()}


def _valued_groups(results: Results) -> Iterator[tuple[Group, RunOff]]:
    """Each group that has periods to value, with its run-off over those periods."""
    for place, group in enumerate(results.closing.groups):
        if group.periods_valued:
            yield group, results.run_off.of_group(place, group)
