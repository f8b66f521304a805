"""The capital and its cost in each interval between the closing's dates, in the reporting currency."""

import numpy as np

from xlriskadj.closing.close import Results
from xlriskadj.closing.pack._style import capitalised, money_columns, sheet
from xlriskadj.closing.techniques.cost_of_capital import CostOfCapital
from xlriskadj.core.arrays import ratios
from xlriskadj.reports.model import Chart, Column, Part, Sheet, Table, Value

_YEARS = "Years ahead"
_DIVERSIFIED = ("Diversified, gross", "Diversified, net")


def capital_sheet(results: Results) -> Sheet:
    """Only the rows under the cost of capital are counted."""
    risks = [f"{capitalised(risk.label)} capital" for risk in results.closing.risks]
    table = _capital_table(results, risks)
    parts: list[Part] = [
        Chart(title="Stand-alone capital by risk", kind="curve", table=table, x=_YEARS, y=risks),
        Chart(title="Diversified capital", kind="curve", table=table, x=_YEARS, y=_DIVERSIFIED),
        table,
    ]
    return sheet(results, name="Capital", title="Cost of capital", parts=parts)


def _capital_table(results: Results, risk_headers: list[str]) -> Table:
    closing, stand_alone, diversified = results.closing, results.valuation.gross, results.booked.issued
    holds_capital = results.valuation.under(CostOfCapital)[:, np.newaxis]
    by_risk = closing.by_risk(stand_alone.amounts * holds_capital)
    gross_by_row = diversified.gross.parts * holds_capital
    gross = gross_by_row.sum(axis=0)
    net = (diversified.net.parts * holds_capital).sum(axis=0)
    cost = (gross_by_row * stand_alone.weights).sum(axis=0)
    # Where curves or rates differ, the rate shown is their average or, without capital, the highest.
    highest_rate = (stand_alone.weights * holds_capital).max(axis=0, initial=0.0)
    rate = np.where(gross > 0, ratios(cost, gross), highest_rate)
    years = closing.months()[: len(gross)] / 12

    columns = [
        Column(_YEARS, "decimal" if np.any(years % 1) else "whole"),
        *money_columns(results, *risk_headers, *_DIVERSIFIED),
        Column("Discounted cost rate", "fine rate"),
        *money_columns(results, "Cost, gross"),
    ]
    rows = np.column_stack([years, *by_risk, gross, net, rate, cost]).tolist()
    totals: dict[str, Value] = {_YEARS: "Total", "Cost, gross": float(cost.sum())}
    total = [totals.get(column.header) for column in columns]
    return Table(title="Capital and its cost", columns=columns, rows=rows, total=total)
