"""The summary, and the RA by group and by risk."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlriskadj.closing.close import Results
from xlriskadj.closing.pack._style import currency_name, money, money_columns, sheet, totalled
from xlriskadj.reports.model import Chart, Column, Fact, Facts, Notes, Part, Sheet, Table, Value, text_columns

_KEYS = {"present value": "present value of outflows", "euler": "Euler"}


def _totals(results: Results) -> Facts:
    amount, standalone = money(results), float(results.valuation.gross.standalone.sum())
    facts = [
        Fact("Best estimate", float(results.best_estimates.sum()), amount),
        Fact("Stand-alone RA", standalone, amount),
        Fact("Diversification", results.ra - standalone, amount),
        Fact("Risk adjustment, gross", results.ra, amount),
        Fact("Confidence level, gross", level_or_none(results.levels.gross.level), "rate"),
    ]
    if results.closing.treaties:
        facts += [
            Fact("Ceded to reinsurers", results.ceded_ra, amount),
            Fact("Risk adjustment, net", results.ra - results.ceded_ra, amount),
            Fact("Confidence level, net", level_or_none(results.levels.net.level), "rate"),
        ]
    facts += [
        Fact("Gross level over one year", level_or_none(results.levels.one_year), "rate"),
        Fact("Gross level over the lifetime", level_or_none(results.levels.lifetime), "rate"),
    ]
    return Facts("Result", facts)


def level_or_none(level: float | None) -> Value:
    return "none" if level is None else level


def method_sentence(results: Results) -> str:
    closing, method = results.closing, results.closing.method
    joined = {
        "correlation": "correlation in two tiers"
        if len(closing.correlation.between) > 1
        else "a correlation matrix",
        "gaussian copula": "a Gaussian copula",
        "t copula": f"a t copula with {closing.settings['copula degrees']:g} degrees of freedom",
    }[method.aggregation]
    reach = (
        "across the entity" if method.diversification == "entity" else f"within each {method.diversification}"
    )
    techniques = []
    for technique in closing.techniques:
        portfolios = dict.fromkeys(
            g.portfolio or "the rest" for g in closing.groups if method.technique(g) == technique
        )
        scope = f"For {', '.join(portfolios)} the" if len(closing.techniques) > 1 else "The"
        techniques.append(f"{scope} technique is {technique.name}: {technique}.")
    names = {technique.name for technique in closing.techniques}
    if names != {"margins"}:
        techniques.append(
            f"Risks diversify {reach} through {joined}, and the total goes back to the groups by "
            f"{_KEYS.get(method.allocation, method.allocation)} allocation."
        )
    techniques += ["Margins add."] * ("margins" in names) + ["Techniques add."] * (len(names) > 1)
    return " ".join([*techniques, f"Horizon of the confidence level: {results.horizon}."])


def _by_group(results: Results) -> Table:
    closing, booked = results.closing, results.booked
    by_row = (results.valuation.gross.standalone, booked.gross, booked.ceded, booked.net)
    amounts = np.column_stack([results.best_estimates, *map(closing.by_group, by_row)]).tolist()
    rows = [[g.name, g.portfolio, g.liability, *row] for g, row in zip(closing.groups, amounts, strict=True)]
    columns = text_columns("Group", "Portfolio", "Liability")
    columns += money_columns(results, "Best estimate", "Stand-alone RA", "RA, gross", "Ceded", "RA, net")
    if any(group.subsidiary or group.currency.name for group in closing.groups):
        columns += [*text_columns("Subsidiary", "Currency"), Column("RA, in its currency", money(results))]
        for row, group, ra in zip(rows, closing.groups, closing.by_group(booked.gross).tolist(), strict=True):
            row += [group.subsidiary, currency_name(closing, group), ra / group.currency.closing_rate]
    table = totalled("", columns, rows)
    # Amounts in different currencies have no total.
    return replace(table, total=[*(table.total or ())[:8], *[None] * (len(columns) - 8)])


def headline(results: Results) -> list[Table | Facts]:
    groups = _by_group(results)
    kept = [0, 3, 4, 5, *([6, 7] if results.closing.treaties else [])]
    kept[1:1] = [2] * (len({group.name for group in results.closing.groups}) < len(groups.rows))
    rows = [[row[place] for place in kept] for row in groups.rows]
    return [totalled("By group", [groups.columns[place] for place in kept], rows), _totals(results)]


def _summed(results: Results, title: str, header: str, labels: Sequence[str]) -> Table:
    """The rows' amounts, summed by a label for each row."""
    booked = results.booked
    sums = {label: np.zeros(4) for label in labels}
    amounts = np.column_stack([results.valuation.gross.standalone, booked.gross, booked.ceded, booked.net])
    for label, row in zip(labels, amounts, strict=True):
        sums[label] += row
    columns = text_columns(header) + money_columns(results, "Stand-alone RA", "RA, gross", "Ceded", "RA, net")
    ranked = sorted(sums.items(), key=lambda item: -item[1][1])
    return totalled(title, columns, [[label, *row.tolist()] for label, row in ranked])


def summary_sheet(results: Results, by_year: Table, story: Sequence[Part]) -> Sheet:
    rows, ceded = results.closing.rows, bool(results.closing.treaties)
    by_risk = _summed(results, "By risk", "Risk", [results.closing.risks[row.risk].label for row in rows])
    parts: list[Part] = [
        _totals(results),
        Notes("", [method_sentence(results)]),
        *story,
        Chart("RA by risk", "column", by_risk, "Risk", ["Stand-alone RA", "RA, gross", *["RA, net"] * ceded]),
        Chart("Expected run-off", "curve", by_year, "Year", ["Opening, gross", *["Opening, net"] * ceded]),
        by_risk,
        _summed(results, "By liability", "Liability", [row.group.liability for row in rows]),
    ]
    if any(row.group.portfolio for row in rows):
        labels = [row.group.portfolio or "(no portfolio)" for row in rows]
        parts.append(_summed(results, "By portfolio", "Portfolio", labels))
    if any(row.group.subsidiary for row in rows):
        labels = [row.group.subsidiary or "(no subsidiary)" for row in rows]
        parts.append(_summed(results, "By subsidiary", "Subsidiary", labels))
    if count := len(results.warnings):
        parts.insert(
            2, Notes("", [f"Read the {count} warning{'s' * (count > 1)} on RA Checks."], warning=True)
        )
    return replace(sheet(results, "Summary", "IFRS 17 risk adjustment", parts), portrait=True)


def groups_sheet(results: Results) -> Sheet:
    return sheet(results, "Groups", "Risk adjustment by group", [_by_group(results)])


def risks_sheet(results: Results) -> Sheet:
    gross, booked = results.valuation.gross, results.booked
    amounts = np.column_stack(
        [gross.standalone, booked.gross, booked.ceded, booked.net, results.errors]
    ).tolist()
    rows = [
        [
            row.group.name,
            results.closing.risks[row.risk].label,
            row.basis,
            row.model.description,
            row.horizon,
            *figures,
            row.group.liability,
            row.source.name,
        ]
        for row, figures in zip(results.closing.rows, amounts, strict=True)
    ]
    columns = text_columns("Group", "Risk", "Basis", "Model", "Horizon")
    columns += money_columns(results, "Stand-alone RA", "RA, gross", "Ceded", "RA, net")
    table = totalled(
        "",
        [*columns, Column("Numerical error", "scientific"), *text_columns("Liability", "Run-off from")],
        rows,
    )
    return sheet(results, "Risks", "Risk adjustment by group and risk", [table])
