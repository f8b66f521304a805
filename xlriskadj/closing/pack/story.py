"""The first page's charts: where the RA lies in the distribution of the loss, and how it has moved."""

import numpy as np
from scipy.special import ndtr, ndtri

from xlriskadj.closing.close import Results
from xlriskadj.closing.model.levels import SOLVENCY_LEVEL
from xlriskadj.closing.movement.lines import CLOSING, OPENING
from xlriskadj.closing.movement.roll_forward import AccountMovement, total
from xlriskadj.closing.pack._style import money, money_columns
from xlriskadj.closing.pack.movement import shown_lines
from xlriskadj.core.aggregation.copula_sum import SCORES
from xlriskadj.reports import styles
from xlriskadj.reports.model import Chart, Column, Table, Value, text_columns

_BANDS = 50
_SHOWN_LEVELS = (0.001, 0.999)
_MARKS = ("Best estimate", "Booked RA", "1 in 200")


def distribution_chart(results: Results) -> Chart:
    """The chance of each band of the gross loss, with three upright lines.

    Without risk its table is empty.
    """
    quantiles = results.levels.quantiles
    low, high, capital = np.interp(ndtri([*_SHOWN_LEVELS, SOLVENCY_LEVEL]), SCORES, quantiles).tolist()
    rows: list[list[Value]] = []
    if high > low:
        edges = np.linspace(low - (high - low) * 1e-9, high, _BANDS + 1)
        chances = np.diff(ndtr(np.interp(edges, quantiles, SCORES)))
        middles = (edges[1:] + edges[:-1]) / 2
        rows = [
            [loss, chance, None, None, None] for loss, chance in np.column_stack([middles, chances]).tolist()
        ]
        for place, loss in enumerate((0.0, results.ra, capital)):
            for height in (0.0, float(chances.max())):
                rows.append([loss, None, *(height if mark == place else None for mark in range(len(_MARKS)))])
    columns = [Column("Loss over the best estimate", money(results))]
    columns += [Column(name, "percent") for name in ("Chance", *_MARKS)]
    table = Table("The gross loss, in equal bands", columns, rows)
    colours = (styles.NAVY, styles.GREY, styles.TEAL, styles.RED)
    return Chart(
        "The loss, and where the RA lies", "curve", table, columns[0].header, ["Chance", *_MARKS], "", colours
    )


def waterfall_chart(results: Results) -> Chart | None:
    """Each movement stands on a white column, which carries it to the running balance."""
    if results.movement is None:
        return None
    lines, balance = total(results.movement.issued).lines, 0.0
    rows: list[list[Value]] = []
    for line in shown_lines(results):
        amount, name = lines[line.key], line.key.replace("_", " ").capitalize()
        if line in (OPENING, CLOSING):
            rows.append([line.title, None, balance := amount, None, None])
        elif amount:
            rows.append([name, min(balance, balance + amount), None, max(amount, 0.0), max(-amount, 0.0)])
            balance += amount
    series = ["Carried", "Balance", "Rise", "Fall"]
    table = Table(
        "From opening to closing, gross", text_columns("Movement") + money_columns(results, *series), rows
    )
    colours = (styles.WHITE, styles.NAVY, styles.AMBER, styles.TEAL)
    return Chart("From opening to closing", "stacked column", table, "Movement", series, "", colours)


def change_table(results: Results) -> Table | None:
    movement = results.movement
    if movement is None:
        return None

    def balances(accounts: list[AccountMovement]) -> np.ndarray:
        return np.array([sum(account.steps[step] for account in accounts) for step in ("opening", "closing")])

    gross, ceded = balances(movement.issued), balances(movement.held)
    amounts = {
        f"{liability}, gross": balances([x for x in movement.issued if x.group.liability == liability])
        for liability in ("LRC", "LIC")
    }
    amounts |= {
        "Risk adjustment, gross": gross,
        **({"Ceded": ceded, "Risk adjustment, net": gross - ceded} if movement.held else {}),
    }
    rows: list[list[Value]] = [
        [name, before, now, now - before, now / before - 1 if before > 0 else None]
        for name, (before, now) in ((name, pair.astype(float).tolist()) for name, pair in amounts.items())
    ]
    columns = text_columns("Balance") + money_columns(results, "Last closing", "Now", "Change")
    return Table(f"Since {movement.opening_date}", [*columns, Column("In percent", "percent")], rows)
