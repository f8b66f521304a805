"""The disclosures: confidence level, sensitivities, and what was left out."""

import numpy as np
from scipy.special import ndtri

from xlriskadj.closing.close import Results
from xlriskadj.closing.model.group import Group
from xlriskadj.closing.pack._style import capitalised, money, money_columns, sheet
from xlriskadj.closing.pack.balances import level_or_none, method_sentence
from xlriskadj.closing.pack.capital import bridge_table
from xlriskadj.core.aggregation.copula_sum import score_table
from xlriskadj.reports.model import Column, Notes, Part, Sheet, Table, Value, text_columns
from xlriskadj.reports.styles import shown

_FOUND_BY = {
    "square-root formula": "square-root formula",
    "gaussian copula": "Gaussian copula",
    "t copula": "t copula",
}
_ADVERSE = {"1 in 10": 0.9, "1 in 200": 0.995}


def disclosure_sheet(results: Results) -> Sheet:
    parts: list[Part] = [
        Notes("Technique (paragraphs 117 and 119)", [method_sentence(results)]),
        _confidence(results),
        _aggregations(results),
        _sensitivities(results),
        _adverse_outcomes(results),
        *([bridge_table(results)] if results.bridge.steps else []),
    ]
    if excluded := [group for group in results.closing.groups if group.exclusion]:
        columns = [*text_columns("Group", "Periods"), Column("Undiscounted flows", money(results))]
        for reason in dict.fromkeys(group.exclusion for group in excluded):
            rows = [(group.name, *left_out(group)) for group in excluded if group.exclusion == reason]
            parts.append(Table(f"Left out: {reason}", columns, rows))
    return sheet(results, "Disclosure", "Disclosures", parts)


def left_out(group: Group) -> tuple[str, float]:
    """The periods that are out of scope, and their undiscounted flows."""
    flows = float(group.runs["base"][group.periods_in_scope :].sum())
    flows += 0.0 if group.issued_with_ra else group.flows.at_once.get("base", 0.0)
    return (
        f"{group.periods_in_scope + 1} to {group.periods}",
        group.gross_up * group.currency.closing_rate * flows,
    )


def _confidence(results: Results) -> Table:
    levels = results.levels
    sides = (levels.gross, levels.net)
    found = {
        f"By the {_FOUND_BY[levels.gross.found_by]} (disclosed)": [side.level for side in sides],
        "Shortcut: normal through the capital": [side.normal for side in sides],
        "Shortcut: Cornish-Fisher with the skewness": [side.cornish_fisher for side in sides],
    }
    if levels.gross.found_by == "square-root formula":
        found["By a Gaussian copula on the rows' own distributions"] = [side.by_copula for side in sides]
    else:
        found["By the square-root formula"] = [side.by_formula for side in sides]
    rows: list[list[Value]] = [[name, *map(level_or_none, pair)] for name, pair in found.items()]
    rows += [
        ["As disclosed, with every row over one year", level_or_none(levels.one_year), None],
        ["As disclosed, with every row over its lifetime", level_or_none(levels.lifetime), None],
    ]
    inputs = "; ".join(
        f"{name} {shown(side.capital, money(results))} with skewness {side.skewness or 0:z.3f}"
        for name, side in zip(("gross", "net"), sides, strict=True)
    )
    note = (
        f"Horizon: {results.horizon}. The shortcuts rest on the total's VaR at "
        f"{100 * results.closing.settings['capital level']:g}%: {inputs}."
    )
    columns = [Column("Way of finding it", "text"), Column("Gross", "rate"), Column("Net", "rate")]
    return Table("Confidence level (paragraph 119)", columns, rows, note=note)


def _aggregations(results: Results) -> Table:
    names = {
        "correlation": "Correlation matrix",
        "gaussian copula": "Gaussian copula",
        "t copula": f"t copula, {results.closing.settings['copula degrees']:g} degrees of freedom",
    }
    rows = [
        [names[x.aggregation], level_or_none(x.ra), x.standard_error, level_or_none(x.level_of_booked)]
        for x in results.alternatives
    ]
    columns = text_columns("Aggregation") + money_columns(results, "RA, gross", "Standard error")
    note = "Each diversifies across the whole entity. A copula gives none where its sample is too thin."
    return Table(
        "Aggregations side by side", [*columns, Column("Level of the booked RA", "rate")], rows, note=note
    )


def _sensitivities(results: Results) -> Table:
    net = results.ra - results.ceded_ra
    rows = [(x.name, x.gross, x.gross - results.ra, x.net, x.net - net) for x in results.sensitivities]
    columns = text_columns("Change") + money_columns(
        results, "RA, gross", "Change, gross", "RA, net", "Change, net"
    )
    note = (
        "Under a shift of the curve each row's loss keeps its shape and moves with the row's exposure. That "
        "is exact for stresses, but rough for a very skewed rates row."
    )
    return Table("Sensitivity of the RA (paragraph 128)", columns, rows, note=note)


def _adverse_outcomes(results: Results) -> Table:
    closing, scores = results.closing, ndtri(list(_ADVERSE.values()))
    gross = score_table(results.valuation.gross.losses, scores).T
    net = score_table(results.valuation.net.losses, scores).T if closing.treaties else gross
    amounts = np.column_stack([closing.by_risk(side[i]) for i in range(len(scores)) for side in (gross, net)])
    headers = [f"{odds}, {side}" for odds in _ADVERSE for side in ("gross", "net")]
    rows = [
        [capitalised(risk.label), *row] for risk, row in zip(closing.risks, amounts.tolist(), strict=True)
    ]
    note = "The rise in the present value of future cash flows from each risk alone, before the CSM and tax."
    title = "Sensitivity of the cash flows to each risk (paragraph 128)"
    return Table(title, text_columns("Risk") + money_columns(results, *headers), rows, note=note)
