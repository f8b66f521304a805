"""The accounts as a workbook and as JSON."""

from collections.abc import Sequence

from xlriskadj._version import __version__
from xlriskadj.closing.disclosure.warnings import listed
from xlriskadj.closing.pack.accounts_note import ADVICE
from xlriskadj.jobs.accounts.entries import approximate_lines
from xlriskadj.jobs.accounts.json_summary import json_summary
from xlriskadj.jobs.accounts.note import note
from xlriskadj.jobs.accounts.tables import Tables
from xlriskadj.jobs.accounts.warnings import accounts_warnings
from xlriskadj.jobs.accounts.years import Accounts
from xlriskadj.jobs.job import FINGERPRINT, PRODUCT_VERSION
from xlriskadj.reports.model import Fact, Facts, Notes, Part, Report, Sheet, Table, text_columns

_SIGNS = (
    "A positive amount raises the risk adjustment (RA) or, for reinsurance held, the RA that is ceded. "
    "Current service is the RA on claims newly incurred, less the release, unless the note presents the "
    "release on earlier claims as past service. LRC is remaining coverage, LIC is "
    "incurred claims, and PAA is the premium allocation approach. Rounded figures may not add up exactly."
)


def accounts_report(accounts: Accounts) -> Report:
    tables, warnings, paragraphs = Tables(accounts), accounts_warnings(accounts), note(accounts)
    periods = Facts("Periods", [Fact(period.title, period.dates) for period in accounts.periods])
    headline: list[Table | Facts] = [periods, *tables.for_the_entity()]
    approximations = _approximations(accounts)
    places = {entry.place for period in accounts.periods for entry in period.entries}

    cautions = [Notes("Warnings", warnings, warning=True)] if warnings else []
    summary: list[Part] = [
        Notes("", [_SIGNS]),
        *cautions,
        *headline,
        *tables.by_liability(),
    ]
    summary += [
        Notes(x.title, [*(f"{line}: {groups}." for line, groups in x.rows), x.note]) for x in approximations
    ]
    sheets = [_sheet(accounts, "Summary", "Reconciliations of the risk adjustment", summary)]
    if any(place.portfolio for place in places):
        by_portfolio = tables.by_place("Portfolio", lambda x: (x.place.portfolio or "No portfolio",))
        sheets.append(_sheet(accounts, "Portfolios", "Reconciliations by portfolio", list(by_portfolio)))
    if any(place.subsidiary for place in places):
        by_subsidiary = tables.by_place("Subsidiary", lambda x: (x.place.subsidiary or "No subsidiary",))
        sheets.append(_sheet(accounts, "Subsidiaries", "Reconciliations by subsidiary", list(by_subsidiary)))

    draft = [Notes("", [ADVICE], warning=True), *(Notes(name, [text]) for name, text in paragraphs.items())]
    audit: list[Part] = [
        Facts("This run", [Fact(PRODUCT_VERSION, __version__)]),
        _packs_read(accounts),
        Notes("Warnings", warnings or ["None."], warning=bool(warnings)),
    ]
    sheets += [
        _sheet(accounts, "Groups", "Reconciliations by group and treaty", list(tables.by_group())),
        _sheet(accounts, "Packs", "What each pack booked", list(tables.by_pack())),
        _sheet(accounts, "Note", "Note: risk adjustment for non-financial risk", draft),
        _sheet(accounts, "Audit", "Audit trail", audit),
    ]
    return Report(
        sheets=sheets,
        summary=json_summary(accounts) | {"note": paragraphs, "warnings": warnings, "version": __version__},
        headline=[*headline, *approximations],
        warnings=warnings,
    )


def _sheet(accounts: Accounts, name: str, title: str, parts: Sequence[Part]) -> Sheet:
    unit = f"amounts in {accounts.currency}" if accounts.currency else ""
    subtitle = "  |  ".join(filter(None, (accounts.entity, accounts.current.dates, unit)))
    return Sheet(f"Accounts {name}", title, parts, subtitle)


def _approximations(accounts: Accounts) -> list[Table]:
    """Which of the period's lines hold an amount that some pack approximated, if any does."""
    entries, rows = accounts.current.entries, []
    for line in approximate_lines(entries):
        groups = dict.fromkeys(str(x.account.group) for x in entries if x.marks and x.line == line.key)
        rows.append([line.title, listed(list(groups))])
    note = "Each pack's sheet RA Approximations says how much, and by what."
    return (
        [Table("Lines that hold an approximation", text_columns("Line", "Groups"), rows, note=note)]
        if rows
        else []
    )


def _packs_read(accounts: Accounts) -> Table:
    rows = []
    for pack in accounts.packs:
        period = accounts.period_of(pack)
        use = period.title if period else "Opening balance only"
        start = pack.start.isoformat() if pack.opening else None
        format_version = str(pack.format_version)
        rows.append(
            [pack.name, use, start, pack.end.isoformat(), pack.written_by, format_version, pack.fingerprint]
        )
    headers = (
        "Pack",
        "Used for",
        "Opening date",
        "Closing date",
        "Written by release",
        "Format",
        FINGERPRINT,
    )
    return Table("Packs read", text_columns(*headers), rows)
