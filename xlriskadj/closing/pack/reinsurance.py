"""Reinsurance held, by treaty and by group."""

from collections import defaultdict
from collections.abc import Sequence

from xlriskadj.closing.close import Results
from xlriskadj.closing.disclosure.non_performance import CededPart
from xlriskadj.closing.model.group import GroupKey
from xlriskadj.closing.pack._style import money_columns, sheet, totalled
from xlriskadj.reports.model import Notes, Sheet, Table, text_columns

_CEDED_RA = {
    "difference": "The ceded RA is the gross RA less that of the net business (paragraph 64).",
    "proportional": "Each row cedes the same part of its booked RA as of its stand-alone RA (paragraph 64).",
}
_NOTE = (
    " Non-performance is the "
    "part of it that the reinsurer's default is expected to take away. It is shown apart and not deducted; "
    "the expected credit loss on recoveries belongs in the reinsurance cash flows (paragraph 63)."
)


def ceded_sums(parts: Sequence[CededPart]) -> tuple[float, float, float | None]:
    """The ceded RA, its part from diversification, and the non-performance where that is known."""
    known = [part.non_performance for part in parts if part.non_performance is not None]
    return (
        sum(part.ceded for part in parts),
        sum(part.diversification for part in parts),
        sum(known) if known else None,
    )


def by_treaty_and_group(results: Results) -> dict[str, dict[GroupKey, list[CededPart]]]:
    found: dict[str, dict[GroupKey, list[CededPart]]] = {
        t.name: defaultdict(list) for t in results.closing.treaties
    }
    for part in results.ceded:
        found[part.treaty.name][results.closing.rows[part.row].group.key].append(part)
    return found


def reinsurance_sheet(results: Results) -> Sheet:
    closing, title = results.closing, "Reinsurance held"
    if not closing.treaties:
        return sheet(
            results, "Reinsurance", title, [Notes("", ["There are no treaties, so net equals gross."])]
        )
    parts = by_treaty_and_group(results)
    columns = money_columns(
        results,
        "Gross RA of the risks covered",
        "Ceded to this treaty",
        "Of which diversification",
        "Non-performance",
    )

    def figures(ceded: Sequence[CededPart]) -> list[float | None]:
        return [sum(float(results.booked.gross[part.row]) for part in ceded), *ceded_sums(ceded)]

    treaties = [
        [
            treaty.name,
            treaty.kind,
            *figures([part for some in parts[treaty.name].values() for part in some])[1:],
        ]
        for treaty in closing.treaties
    ]
    cessions = [
        [treaty, group.name, *figures(some), group.liability]
        for treaty in parts
        for group, some in parts[treaty].items()
    ]
    booked, covered = results.booked, {group for groups in parts.values() for group in groups}
    balances = zip(
        closing.groups, *map(closing.by_group, (booked.gross, booked.ceded, booked.net)), strict=True
    )
    groups = [[group.name, group.liability, *amounts] for group, *amounts in balances if group.key in covered]
    tables = [
        totalled(
            "By treaty",
            text_columns("Treaty", "Type") + columns[1:],
            treaties,
            _CEDED_RA[closing.method.ceded_ra] + _NOTE,
        ),
        totalled(
            "By reinsured group",
            text_columns("Group", "Liability") + money_columns(results, "RA, gross", "Ceded", "RA, net"),
            groups,
        ),
        Table(
            "By treaty and group",
            text_columns("Treaty", "Group") + columns + text_columns("Liability"),
            cessions,
        ),
    ]
    return sheet(results, "Reinsurance", title, tables)
