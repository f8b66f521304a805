"""The expected run-off: of the entity by year, and of each group by period, for a CSM engine."""

from collections.abc import Iterator

import numpy as np

from xlriskadj.closing.close import Results
from xlriskadj.closing.model.dates import months_after
from xlriskadj.closing.model.group import Group
from xlriskadj.closing.movement.run_off import RunOff
from xlriskadj.closing.pack._style import money, money_columns, sheet
from xlriskadj.core.arrays import FloatArray
from xlriskadj.reports.model import Column, Sheet, Table, Value, text_columns
from xlriskadj.reports.records import Records

_LINES = ("opening", "finance", "release", "reallocation", "closing")


def by_year(results: Results) -> FloatArray:
    """The entity's opening RA, finance, release and closing RA: by gross and net, those four, and years.

    Between groups, reallocation is part of the entity's release.
    """
    yearly = results.yearly
    balances = np.array([yearly.gross.balances.sum(axis=0), yearly.ceded.balances.sum(axis=0)])
    finance = np.array([yearly.gross.finance.sum(axis=0), yearly.ceded.finance.sum(axis=0)])
    gross, ceded = np.stack([balances[:, :-1], finance, np.diff(balances) - finance, balances[:, 1:]], axis=1)
    return np.array([gross, gross - ceded])


def release_sheet(results: Results) -> tuple[Sheet, Table]:
    """The sheet, and its table for the summary's chart."""
    amounts = by_year(results)
    rows: list[list[Value]] = [[year, *row] for year, row in enumerate(np.concatenate(amounts).T.tolist(), 1)]
    headers = [
        f"{line}, {side}"
        for side in ("gross", "net")
        for line in ("Opening", "Finance", "Release", "Closing")
    ]
    total = ["Total", *(v for x in amounts for v in (None, float(x[1].sum()), float(x[2].sum()), None))]
    table = Table("", [Column("Year", "whole"), *money_columns(results, *headers)], rows, total)
    return sheet(results, "Release", "Expected release by future year", [table]), table


def run_off_sheet(results: Results) -> Sheet:
    periods = max(group.periods_valued for group in results.closing.groups)
    rows: list[list[Value]] = []
    for group, own in _by_group(results):
        if group.flows.dates:
            rows.append(
                [
                    group.name,
                    group.liability,
                    None,
                    "period ends",
                    None,
                    *map(str, group.flows.dates[: len(own.months) - 1]),
                ]
            )
        for name, ra in (("gross", own.gross), ("ceded", own.ceded)):
            lines = {
                "finance": ra.finance,
                "release": ra.release,
                "reallocation": ra.reallocation,
            }
            if ra is own.gross or ra.balances.any():
                labels = [group.name, group.liability, name]
                rows += [
                    [*labels, line, None, *x.tolist()]
                    for line, x in lines.items()
                    if line != "reallocation" or x.any()
                ]
                rows.append([*labels, "balance", *ra.balances.tolist()])
    columns = text_columns("Group", "Liability", "RA", "Line")
    columns += [Column(header, money(results)) for header in ("Today", *map(str, range(1, periods + 1)))]
    note = (
        "Each column is a period of the group's flows, and a balance is at its end. Amounts are in money of "
        "the day, at today's exchange rates."
    )
    table = Table("", columns, [row + [None] * (len(columns) - len(row)) for row in rows], note=note)
    return sheet(results, "Run-off", "Expected run-off by group and period", [table])


def run_off_records(results: Results) -> Records:
    start = results.closing.valuation_date
    ends = {month: months_after(start, int(month)).isoformat() for month in results.run_off.months.tolist()}
    labels: dict[str, list[object]] = {"group": [], "liability": [], "period": [], "date": []}
    amounts = [np.zeros((2 * len(_LINES), 0))]
    for group, own in _by_group(results):
        periods, dates = len(own.months) - 1, group.flows.dates
        labels["group"] += [group.name] * periods
        labels["liability"] += [group.liability] * periods
        labels["period"] += range(1, periods + 1)
        labels["date"] += map(str, dates[:periods]) if dates else map(ends.get, own.months[1:].tolist())
        lines = []
        for ra in (own.gross, own.ceded):
            lines += [ra.balances[:-1], ra.finance, ra.release, ra.reallocation, ra.balances[1:]]
        amounts.append(np.array(lines) + 0.0)
    keys = [*_LINES, *(f"ceded_{line}" for line in _LINES)]
    columns = {key: np.array(values, dtype=object) for key, values in labels.items()}
    return Records(columns | dict(zip(keys, np.concatenate(amounts, axis=1), strict=True)))


def _by_group(results: Results) -> Iterator[tuple[Group, RunOff]]:
    for place, group in enumerate(results.closing.groups):
        if group.periods_valued:
            yield group, results.run_off.of_group(place, group)
