"""The workings: a closing in a spreadsheet's own formulas, from the cash flows to the booked RA.

Each sheet has a module of its name. A line or a column is written below or beside the last, and an input is
written when a formula first needs it. So the order of the calls decides the layout. The package `movement`
applies the same modules again, to the last closing and to each position.
"""

from xlriskadj.closing.close import Results
from xlriskadj.closing.model.closing import Prior
from xlriskadj.closing.workings.booking import write_booking
from xlriskadj.closing.workings.guide import write_guide
from xlriskadj.closing.workings.inputs import closing_inputs
from xlriskadj.closing.workings.movement import write_movement
from xlriskadj.closing.workings.movement.balances import ShownMovement
from xlriskadj.closing.workings.movement.sheets import about_movement
from xlriskadj.closing.workings.result import write_result
from xlriskadj.closing.workings.sheets import ABOUT, closing_sheets
from xlriskadj.reports.formula_sheets import FormulaSheet
from xlriskadj.reports.xlsx import Writer


def workings_bytes(results: Results, booked: Prior, shown: ShownMovement) -> bytes:
    """The workbook. The pack's `booked` balances and `shown` movement stand beside the formulas' results."""
    closing, prior = results.closing, results.prior
    writer = Writer()
    write_guide(writer, closing, about_movement(prior.closing) if prior else {})
    result = FormulaSheet(writer, "Result", ABOUT["Result"], ["Group", "Liability"])
    inputs = closing_inputs(closing_sheets(writer, closing), closing)
    today = write_result(result, inputs, write_booking(inputs, results.booked), booked)
    if prior:
        write_movement(writer, prior, results.booked, shown, today=today, todays_terms=inputs.terms)
    return writer.finish()
