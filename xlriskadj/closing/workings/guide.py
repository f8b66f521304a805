"""The sheet `Guide`, which tells an auditor how to read the workings."""

from collections.abc import Mapping
from dataclasses import replace

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.workings.sheets import ABOUT
from xlriskadj.reports.layout import lay_out
from xlriskadj.reports.model import Notes, Part, Sheet, Table, text_columns
from xlriskadj.reports.xlsx import Writer

_ADVICE = (
    "This workbook needs no add-in. Start at a group's RA on Result, and trace its precedents back to Flows.",
    "Cells in blue on cream are inputs, and a change to one moves the RA as a new closing would.",
    "Cells on orange are values that formulas cannot give, such as an exact distribution, a copula, a layer "
    "of reinsurance or an estimated run-off. They do not move with the inputs.",
)
_WITHOUT_MOVEMENT = "The movement and the disclosures are not here. The command verify works those out again."
_WITH_MOVEMENT = (
    "For the movement, start at a step on Movement. It is the difference between columns of Valuations, "
    "which lead through Movement Allocation back to Movement Flows. The first column of those sheets names "
    "the valuation or the position.",
    "In the movement, orange also marks a row that stays on its last path, reallocation, what the period "
    "added, the effect of locked-in rates and a change of method. A step that draws on such a cell follows a "
    "change to the inputs only in part.",
    "The disclosures are not here. The command verify works those out again.",
)


def write_guide(writer: Writer, closing: Closing, movement_sheets: Mapping[str, str]) -> None:
    """`movement_sheets` says what each sheet of the movement works out, if there is a movement."""
    columns = text_columns("Sheet", "What it works out")
    parts: list[Part] = [
        Notes("", [*_ADVICE, *(_WITH_MOVEMENT if movement_sheets else [_WITHOUT_MOVEMENT])]),
        Table("Sheets", columns, list(ABOUT.items())),
    ]
    if movement_sheets:
        parts.append(Table("Sheets of the movement", columns, list(movement_sheets.items())))
    subtitle = f"at {closing.valuation_date}"
    if closing.settings["entity"]:
        subtitle = f"{closing.settings['entity']}  |  {subtitle}"
    guide = Sheet(name="Guide", title="Workings of the risk adjustment", parts=parts, subtitle=subtitle)
    (layout,) = lay_out([guide])
    writer.add_layout(replace(layout, header_row=None))
