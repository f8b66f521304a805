"""One valuation in formulas, from its flows to each group's RA. It follows `valuation.booking`."""

from collections.abc import Mapping
from typing import NamedTuple

from xlriskadj.closing.model.group import GroupKey
from xlriskadj.closing.valuation.booking import BookedRA
from xlriskadj.closing.workings.allocation import AllocationSheet, allocated_gross
from xlriskadj.closing.workings.amounts import write_amounts
from xlriskadj.closing.workings.ceded import ceded_ra
from xlriskadj.closing.workings.euler import write_euler_parts
from xlriskadj.closing.workings.inputs import Inputs
from xlriskadj.closing.workings.risks import write_risks
from xlriskadj.reports.formula_sheets import Cells
from xlriskadj.reports.formulas import SUMIF, Formula


class GroupRA(NamedTuple):
    """Each group's gross and ceded RA, in the reporting currency at the valuation's own exchange rates."""

    gross: Mapping[GroupKey, Formula]
    ceded: Mapping[GroupKey, Formula]


def write_booking(inputs: Inputs, booked: BookedRA) -> GroupRA:
    """`booked` is the product's own booking of the same inputs, which gives the marked values."""
    rows = write_risks(inputs, booked.valuation)
    amounts = write_amounts(inputs, booked.valuation, rows)
    euler_parts = write_euler_parts(inputs, booked, amounts)
    allocation = AllocationSheet(inputs, booked.valuation)
    gross = allocated_gross(allocation, euler_parts.issued.gross)
    ceded = ceded_ra(allocation, euler_parts, gross)

    def by_group(by_row: Cells) -> dict[GroupKey, Formula]:
        numbers, keys = allocation.group_numbers.span(), inputs.closing.by_key
        return {key: SUMIF(numbers, number, by_row.span()) for number, key in enumerate(keys, 1)}

    return GroupRA(gross=by_group(gross), ceded=by_group(ceded))
