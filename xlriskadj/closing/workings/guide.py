"""The sheet `Guide`, which tells an auditor how to read the workings."""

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
    "The movement and the disclosures are not here. The command verify works those out again.",
)


def write_guide(writer: Writer, closing: Closing) -> None:
    parts: list[Part] = [
        Notes("", _ADVICE),
        Table("Sheets", text_columns("Sheet", "What it works out"), list(ABOUT.items())),
    ]
    subtitle = f"at {closing.valuation_date}"
    if closing.settings["entity"]:
        subtitle = f"{closing.settings['entity']}  |  {subtitle}"
    guide = Sheet(name="Guide", title="Workings of the risk adjustment", parts=parts, subtitle=subtitle)
    (layout,) = lay_out([guide])
    writer.add_layout(replace(layout, header_row=None))
