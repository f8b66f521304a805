"""The summary, and the RA by group and by risk."""

from collections.abc import Sequence

import numpy as np

from xlriskadj.closing.close import Results
from xlriskadj.closing.pack._style import money, money_columns, sheet, totalled
from xlriskadj.reports.model import Chart, Column, Fact, Facts, Notes, Part, Sheet, Table, Value, text_columns

_KEYS = {"present value": "present value of outflows", "euler": "Euler"}


def _totals(results: Results) -> Facts:
    amount, standalone = money(results), float(results.valuation.gross.standalone.sum())
    facts = [
        Fact("Best estimate", float(results.best_estimates.sum()), amount),
        Fact("Stand-alone RA", standalone, amount),
        Fact("Diversification", results.ra - standalone, amount),
        Fact("Risk adjustment, gross", results.ra, amount),
        Fact("Confidence level, gross", level_or_none(results.confidence.level), "rate"),
    ]
    if results.closing.treaties:
        facts += [
            Fact("Ceded to reinsurers", results.ceded_ra, amount),
            Fact("Risk adjustment, net", results.ra - results.ceded_ra, amount),
            Fact("Confidence level, net", level_or_none(results.net_confidence.level), "rate"),
        ]
    return Facts("Result", facts)


def level_or_none(level: float | None) -> Value:
    return "none" if level is None else level


def method_sentence(results: Results) -> str:
    method = results.closing.method
    joined = {
        "correlation": "a correlation matrix",
        "gaussian copula": "a Gaussian copula",
        "t copula": f"a t copula with {method.copula_degrees:g} degrees of freedom",
    }[method.aggregation]
    reach = (
        "across the entity" if method.diversification == "entity" else f"within each {method.diversification}"
    )
    return (
        f"The technique is {method.technique}: {method}. Risks diversify {reach} through {joined}, and the "
        f"total goes back to the groups by {_KEYS.get(method.allocation, method.allocation)} allocation. "
        f"Horizon of the confidence level: {results.horizon}."
    )


def _by_group(results: Results) -> Table:
    closing, booked = results.closing, results.booked
    by_row = (results.valuation.gross.standalone, booked.gross, booked.ceded, booked.net)
    amounts = np.column_stack([results.best_estimates, *map(closing.by_group, by_row)]).tolist()
    rows = [[g.name, g.portfolio, g.liability, *row] for g, row in zip(closing.groups, amounts, strict=True)]
    columns = text_columns("Group", "Portfolio", "Liability")
    columns += money_columns(results, "Best estimate", "Stand-alone RA", "RA, gross", "Ceded", "RA, net")
    return totalled("", columns, rows)


def headline(results: Results) -> list[Table | Facts]:
    groups = _by_group(results)
    kept = [0, 3, 4, 5, *([6, 7] if results.closing.treaties else [])]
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


def summary_sheet(results: Results, by_year: Table) -> Sheet:
    rows, ceded = results.closing.rows, bool(results.closing.treaties)
    by_risk = _summed(results, "By risk", "Risk", [row.risk for row in rows])
    parts: list[Part] = [
        _totals(results),
        Notes("", [method_sentence(results)]),
        by_risk,
        Chart("RA by risk", "column", by_risk, "Risk", ["Stand-alone RA", "RA, gross", *["RA, net"] * ceded]),
        Chart("Expected run-off", "curve", by_year, "Year", ["Opening, gross", *["Opening, net"] * ceded]),
        _summed(results, "By liability", "Liability", [row.group.liability for row in rows]),
    ]
    if any(row.group.portfolio for row in rows):
        labels = [row.group.portfolio or "(no portfolio)" for row in rows]
        parts.append(_summed(results, "By portfolio", "Portfolio", labels))
    if count := len(results.warnings):
        parts.insert(
            2, Notes("", [f"Read the {count} warning{'s' * (count > 1)} on RA Checks."], warning=True)
        )
    return sheet(results, "Summary", "IFRS 17 risk adjustment", parts)


def groups_sheet(results: Results) -> Sheet:
    return sheet(results, "Groups", "Risk adjustment by group", [_by_group(results)])


def risks_sheet(results: Results) -> Sheet:
    gross, booked = results.valuation.gross, results.booked
    amounts = np.column_stack(
        [gross.standalone, booked.gross, booked.ceded, booked.net, results.errors]
    ).tolist()
    rows = [
        [row.group.name, row.risk, row.basis, row.model.description, row.horizon, *figures]
        for row, figures in zip(results.closing.rows, amounts, strict=True)
    ]
    columns = text_columns("Group", "Risk", "Basis", "Model", "Horizon")
    columns += money_columns(results, "Stand-alone RA", "RA, gross", "Ceded", "RA, net")
    table = totalled("", [*columns, Column("Numerical error", "scientific")], rows)
    return sheet(results, "Risks", "Risk adjustment by group and risk", [table])
