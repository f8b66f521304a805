"""The pack's first page, and the headline figures that the terminal shows."""

from collections.abc import Sequence
from dataclasses import replace

from xlriskadj.closing.close import Results
from xlriskadj.closing.pack._style import figure_or_none, money, sheet, totalled
from xlriskadj.closing.pack.approximations import by_approximation, has_approximations
from xlriskadj.closing.pack.balances import groups_table, summed_by
from xlriskadj.closing.pack.method_words import method_in_words
from xlriskadj.closing.pack.movement import by_liability
from xlriskadj.closing.pack.story import change_table
from xlriskadj.reports.model import Chart, Fact, Facts, Notes, Part, Sheet, Table


def summary_sheet(results: Results, release: Table, story: Sequence[Chart]) -> Sheet:
    """The totals, the method and the charts. `release` is the table of the expected release by year."""
    parts: list[Part] = [_totals(results), Notes("", [method_in_words(results)])]
    if results.warnings:
        parts.append(_pointer_to_warnings(len(results.warnings)))
    parts += story
    if results.movement:
        parts.append(change_table(results, results.movement))

    closing = results.closing
    by_risk = summed_by(results, "Risk", [closing.risks[row.risk].label for row in closing.rows])
    risk_series = ["Stand-alone RA", "RA, gross"]
    run_off_series = ["Opening, gross"]
    if closing.treaties:
        risk_series.append("RA, net")
        run_off_series.append("Opening, net")
    parts += [
        Chart(title="RA by risk", kind="column", table=by_risk, x="Risk", y=risk_series),
        Chart(title="Expected run-off", kind="curve", table=release, x="Year", y=run_off_series),
        by_risk,
        *_by_part_of_the_business(results),
        by_approximation(results),
    ]
    summary = sheet(results, name="Summary", title="IFRS 17 risk adjustment", parts=parts)
    return replace(summary, portrait=True)


def headline(results: Results) -> list[Table | Facts]:
    """What the terminal shows: the RA by group, the totals, any movement, and what is approximated."""
    parts: list[Table | Facts] = [_groups_in_brief(results), _totals(results)]
    if results.movement:
        parts.append(by_liability(results, "Movement, gross", results.movement.issued))
    if has_approximations(results):
        parts.append(by_approximation(results))
    return parts


def _totals(results: Results) -> Facts:
    amount, levels = money(results), results.levels
    standalone = float(results.valuation.gross.standalone.sum())
    facts = [
        Fact("Best estimate", float(results.best_estimates.sum()), amount),
        Fact("Stand-alone RA", standalone, amount),
        Fact("Diversification", results.ra - standalone, amount),
        Fact("Risk adjustment, gross", results.ra, amount),
        Fact("Confidence level, gross", figure_or_none(levels.gross.level), "rate"),
    ]
    if results.closing.treaties:
        facts += [
            Fact("Ceded to reinsurers", results.ceded_ra, amount),
            Fact("Risk adjustment, net", results.ra - results.ceded_ra, amount),
            Fact("Confidence level, net", figure_or_none(levels.net.level), "rate"),
        ]
    facts += [
        Fact("Gross level over one year", figure_or_none(levels.one_year), "rate"),
        Fact("Gross level over the lifetime", figure_or_none(levels.lifetime), "rate"),
    ]
    return Facts("Result", facts)


def _pointer_to_warnings(count: int) -> Notes:
    noun = "warning" if count == 1 else "warnings"
    return Notes("", [f"Read the {count} {noun} on RA Checks."], warning=True)


def _by_part_of_the_business(results: Results) -> list[Table]:
    """The RA by liability, and by portfolio and subsidiary where the groups name those."""
    groups = [row.group for row in results.closing.rows]
    tables = [summed_by(results, "Liability", [group.liability for group in groups])]
    if any(group.portfolio for group in groups):
        portfolios = [group.portfolio or "(no portfolio)" for group in groups]
        tables.append(summed_by(results, "Portfolio", portfolios))
    if any(group.subsidiary for group in groups):
        subsidiaries = [group.subsidiary or "(no subsidiary)" for group in groups]
        tables.append(summed_by(results, "Subsidiary", subsidiaries))
    return tables


def _groups_in_brief(results: Results) -> Table:
    """The table of groups, narrowed to fit a terminal."""
    closing = results.closing
    headers = ["Group"]
    some_have_both_liabilities = len({group.name for group in closing.groups}) < len(closing.groups)
    if some_have_both_liabilities:
        headers.append("Liability")
    headers += ["Best estimate", "Stand-alone RA", "RA, gross"]
    if closing.treaties:
        headers += ["Ceded", "RA, net"]

    table = groups_table(results)
    place_of = {column.header: place for place, column in enumerate(table.columns)}
    columns = [table.columns[place_of[header]] for header in headers]
    rows = [[row[place_of[header]] for header in headers] for row in table.rows]
    return totalled(columns, rows, title="By group")
