"""The sheets of the movement, which follow those of the closing."""

from typing import NamedTuple

import numpy as np

from xlriskadj.closing.model.closing import Closing, Prior
from xlriskadj.closing.workings.sheets import LABELS, Sheets
from xlriskadj.reports.formula_sheets import FormulaSheet
from xlriskadj.reports.xlsx import Writer

_ABOUT = {
    "Movement": "Each group's steps, lines and positions in the reporting currency, beside the pack's.",
    "Valuations": "What ends each step, at average exchange rates unless the header says otherwise.",
    "Movement Allocation": "As Allocation, for the last closing and each position.",
    "Movement Aggregation": "As Aggregation. Intervals count from the date of each valuation.",
    "Movement Amounts": "As Amounts. A row that stays on its last path has marked values.",
    "Movement Risks": "As Risks, for the rows that each valuation measures.",
    "Movement Paths": "As Paths, and how a projected loss moves to another curve.",
    "Movement Discounting": "As Discounting. A line stands under the first valuation that needs it.",
    "Movement Flows": "The flows of the last closing from its own date, and of each position from today.",
    "Movement Terms": "The last closing's terms and curves, given amounts, and average exchange rates.",
}


class MovementSheets(NamedTuple):
    """`workings` are the sheets on which the last closing and the positions are valued."""

    movement: FormulaSheet
    valuations: FormulaSheet
    workings: Sheets


def about_movement(last: Closing) -> dict[str, str]:
    """What each sheet works out. One that the `last` closing's method has no use for is left out."""
    about = dict(_ABOUT)
    if last.method.aggregation != "correlation" or not any(
        technique.diversifies for technique in last.techniques
    ):
        del about["Movement Aggregation"]
    cedes_some_periods = any(
        np.ptp(cession.shares) for row in last.rows for cession in row.cessions if len(cession.shares)
    )
    if not (cedes_some_periods or any(technique.path_moves_ra for technique in last.techniques)):
        del about["Movement Paths"]
    return about


def movement_sheets(writer: Writer, prior: Prior) -> MovementSheets:
    about = about_movement(prior.closing)

    def sheet(name: str, labels: list[str]) -> FormulaSheet:
        return FormulaSheet(writer, name, about[name], labels)

    movement = sheet("Movement", ["Group", "Liability", "Business", "Kind", "Item"])
    valuations = sheet("Valuations", ["Group", "Liability", "Business"])
    first_label = {"Flows": ["Position"], "Terms": []}
    workings = Sheets(
        {
            name: sheet(f"Movement {name}", [*first_label.get(name, ["Valuation"]), *labels])
            for name, labels in LABELS.items()
            if f"Movement {name}" in about
        }
    )
    closings = [
        prior.closing,
        *(position.closing for position in (prior.expected, *prior.analysis) if position),
    ]
    intervals = ["Amount"]
    if any(technique.holds_capital for technique in prior.closing.techniques):
        dates = max(2, *(len(closing.months()) for closing in closings))
        intervals = [f"Interval {number}" for number in range(1, dates)]
    workings.write_headers(closings, intervals)
    return MovementSheets(movement=movement, valuations=valuations, workings=workings)
