"""The workings: a closing in a spreadsheet's own formulas, from the cash flows to the booked RA.

Each sheet has a module of its name. A line or a column is written below or beside the last, and an input is
written when a formula first needs it. So the order of the calls decides the layout.
"""

from xlriskadj.closing.close import Results
from xlriskadj.closing.model.closing import Prior
from xlriskadj.closing.workings.allocation import AllocationSheet, allocated_gross
from xlriskadj.closing.workings.amounts import write_amounts
from xlriskadj.closing.workings.ceded import ceded_ra
from xlriskadj.closing.workings.euler import write_euler_parts
from xlriskadj.closing.workings.guide import write_guide
from xlriskadj.closing.workings.inputs import Inputs
from xlriskadj.closing.workings.result import write_result
from xlriskadj.closing.workings.risks import write_risks
from xlriskadj.closing.workings.sheets import Sheets
from xlriskadj.reports.xlsx import Writer


def workings_bytes(results: Results, booked: Prior) -> bytes:
    """The workbook. `booked` holds the pack's own balances, which stand beside the formulas' results."""
    closing, valuation = results.closing, results.valuation
    writer = Writer()
    write_guide(writer, closing)
    inputs = Inputs(Sheets(writer, closing), closing)

    rows = write_risks(inputs, valuation)
    amounts = write_amounts(inputs, rows)
    euler_parts = write_euler_parts(inputs, results.booked, amounts)
    allocation = AllocationSheet(inputs, valuation)
    gross = allocated_gross(allocation, euler_parts.issued.gross)
    ceded = ceded_ra(allocation, euler_parts, gross)
    write_result(inputs, booked, group_numbers=allocation.group_numbers, gross=gross, ceded=ceded)
    return writer.finish()
