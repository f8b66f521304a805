"""The RA of reinsurance held (IFRS 17 paragraph 64), by treaty and by group."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from xlriskadj.closing.close import Results
from xlriskadj.closing.disclosure.non_performance import CededPart
from xlriskadj.closing.model.group import GroupKey
from xlriskadj.closing.pack._style import money_columns, sheet, totalled
from xlriskadj.reports.model import Notes, Part, Sheet, Table, Value, text_columns

_CEDED_RA_NOTES = {
    "difference": "The ceded RA is the gross RA less that of the net business (paragraph 64).",
    "proportional": "Each row cedes the same part of its booked RA as of its stand-alone RA (paragraph 64).",
}
_NON_PERFORMANCE_NOTE = (
    "Non-performance is the part of it that the reinsurer's default is expected to take away. It is shown "
    "apart and not deducted; the expected credit loss on recoveries belongs in the reinsurance cash flows "
    "(paragraph 63)."
)
_CEDED_HEADERS = ("Ceded to this treaty", "Of which diversification", "Non-performance")

Cessions = dict[str, dict[GroupKey, list[CededPart]]]
"""What the rows cede, by the treaty's name and then by group."""


class CededTotal(NamedTuple):
    """The sum of some `CededPart`s, in the reporting currency. The attributes are also keys of the JSON.

    `non_performance` is `None` if none of the parts has a default probability.
    """

    ceded_ra: float
    diversification: float
    non_performance: float | None


def ceded_total(parts: Sequence[CededPart]) -> CededTotal:
    known = [part.non_performance for part in parts if part.non_performance is not None]
    return CededTotal(
        ceded_ra=sum(part.ceded for part in parts),
        diversification=sum(part.diversification for part in parts),
        non_performance=sum(known) if known else None,
    )


def by_treaty_and_group(results: Results) -> Cessions:
    """Every treaty is listed, even one to which nothing is ceded."""
    closing = results.closing
    cessions: Cessions = {treaty.name: defaultdict(list) for treaty in closing.treaties}
    for part in results.ceded:
        group = closing.rows[part.row].group
        cessions[part.treaty.name][group.key].append(part)
    return cessions


def reinsurance_sheet(results: Results) -> Sheet:
    parts: list[Part]
    if results.closing.treaties:
        cessions = by_treaty_and_group(results)
        parts = [
            _treaties_table(results, cessions),
            _reinsured_groups_table(results, cessions),
            _cessions_table(results, cessions),
        ]
    else:
        parts = [Notes("", ["There are no treaties, so net equals gross."])]
    return sheet(results, name="Reinsurance", title="Reinsurance held", parts=parts)


def _treaties_table(results: Results, cessions: Cessions) -> Table:
    rows: list[list[Value]] = []
    for treaty in results.closing.treaties:
        parts = [part for of_group in cessions[treaty.name].values() for part in of_group]
        rows.append([treaty.name, treaty.kind, *ceded_total(parts)])
    columns = text_columns("Treaty", "Type") + money_columns(results, *_CEDED_HEADERS)
    note = f"{_CEDED_RA_NOTES[results.closing.method.ceded_ra]} {_NON_PERFORMANCE_NOTE}"
    return totalled(columns, rows, title="By treaty", note=note)


def _reinsured_groups_table(results: Results, cessions: Cessions) -> Table:
    closing, booked = results.closing, results.booked
    reinsured = {group for groups in cessions.values() for group in groups}
    gross = closing.by_group(booked.gross)
    ceded = closing.by_group(booked.ceded)
    net = closing.by_group(booked.net)
    rows = [
        [group.name, group.liability, gross[place], ceded[place], net[place]]
        for place, group in enumerate(closing.groups)
        if group.key in reinsured
    ]
    columns = text_columns("Group", "Liability") + money_columns(results, "RA, gross", "Ceded", "RA, net")
    return totalled(columns, rows, title="By reinsured group")


def _cessions_table(results: Results, cessions: Cessions) -> Table:
    """It has no total, since a risk that two treaties cover shows its gross RA twice."""
    rows: list[list[Value]] = []
    for treaty, groups in cessions.items():
        for group, parts in groups.items():
            gross_ra = sum(float(results.booked.gross[part.row]) for part in parts)
            rows.append([treaty, group.name, gross_ra, *ceded_total(parts), group.liability])
    columns = [
        *text_columns("Treaty", "Group"),
        *money_columns(results, "Gross RA of the risks covered", *_CEDED_HEADERS),
        *text_columns("Liability"),
    ]
    return Table("By treaty and group", columns, rows)
