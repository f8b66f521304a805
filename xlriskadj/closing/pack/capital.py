"""The cost of capital period by period, and the bridge from the risk margin."""

import itertools

import numpy as np

from xlriskadj.closing.close import Results
from xlriskadj.closing.pack._style import capitalised, money_columns, sheet
from xlriskadj.closing.techniques.cost_of_capital import CostOfCapital
from xlriskadj.core.arrays import ratios
from xlriskadj.reports.model import Chart, Column, Part, Sheet, Table, Value, text_columns


def capital_sheet(results: Results) -> Sheet:
    closing, stand_alone = results.closing, results.valuation.gross
    on_capital = results.valuation.under(CostOfCapital)[:, np.newaxis]
    by_risk = closing.by_risk(stand_alone.amounts * on_capital)
    gross, net = (side.parts * on_capital for side in results.booked.issued)
    capital, cost = gross.sum(axis=0), (gross * stand_alone.weights).sum(axis=0)
    # Where curves or rates differ, this is their average.
    rate = np.where(
        capital > 0, ratios(cost, capital), (stand_alone.weights * on_capital).max(axis=0, initial=0.0)
    )
    years = closing.months()[: len(capital)] / 12
    risks = [f"{capitalised(risk.label)} capital" for risk in closing.risks]
    columns = [
        Column("Years ahead", "decimal" if np.any(years % 1) else "whole"),
        *money_columns(results, *risks, "Diversified, gross", "Diversified, net"),
        Column("Discounted cost rate", "fine rate"),
        *money_columns(results, "Cost, gross"),
    ]
    rows = np.column_stack([years, *by_risk, capital, net.sum(axis=0), rate, cost]).tolist()
    table = Table(
        "Capital and its cost", columns, rows, ["Total", *[None] * (len(columns) - 2), float(cost.sum())]
    )
    parts: list[Part] = [
        Chart("Stand-alone capital by risk", "curve", table, "Years ahead", risks),
        Chart(
            "Diversified capital", "curve", table, "Years ahead", ["Diversified, gross", "Diversified, net"]
        ),
        table,
    ]
    return sheet(results, "Capital", "Cost of capital", parts)


def bridge_table(results: Results) -> Table:
    first = results.bridge.steps[0]
    rows: list[list[Value]] = [[first.name, None, first.amount]]
    rows += [[b.name, b.amount - a.amount, b.amount] for a, b in itertools.pairwise(results.bridge.steps)]
    columns = text_columns("Step") + money_columns(results, "Change", "Margin")
    note = "Each step is a full valuation. Its size depends on the order of the steps."
    note = " ".join([note, *results.bridge.notes])
    return Table(
        "From the risk margin to the RA", columns, rows, ["Risk adjustment, gross", None, results.ra], note
    )
