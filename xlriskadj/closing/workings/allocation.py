"""The columns of `Allocation` that give each row its gross RA, by any key and floor.

They follow `valuation.allocation`. Amounts are in the reporting currency.
"""

from collections.abc import Sequence

from xlriskadj.closing.model.group import GroupKey
from xlriskadj.closing.model.units import Units
from xlriskadj.closing.valuation.allocation import key_owner
from xlriskadj.closing.valuation.standalone import Valuation
from xlriskadj.closing.workings.euler import RowColumns
from xlriskadj.closing.workings.inputs import Inputs
from xlriskadj.core.arrays import Indices
from xlriskadj.reports.formula_sheets import Cells, Entry, Marked
from xlriskadj.reports.formulas import IF, SUMIF, SUMPRODUCT, Formula, formula, ratio


class AllocationSheet:
    """The sheet after its Euler parts. It starts with the numbers by which its rows are added up.

    Attributes:
        rows: The places of the closing's rows. Every column has a cell for each.
        group_numbers: The column that numbers each row's group, from 1.
    """

    def __init__(self, inputs: Inputs, valuation: Valuation) -> None:
        closing = inputs.closing
        self.inputs = inputs
        self.valuation = valuation
        self.rows = range(len(closing.rows))
        self._unit_numbers = self.numbers("Unit number", closing.units(closing.method.diversification).of_row)
        self.group_numbers = self.numbers("Group number", closing.group_of_row)

    def column(self, header: str, entries: Sequence[Entry], format: str = "decimal") -> Cells:
        return self.inputs.sheets.allocation.column(header, entries, format)

    def numbers(self, header: str, places: Indices) -> Cells:
        """A column of `places`, counted from 1."""
        return self.column(header, [formula(place + 1) for place in places.tolist()], "whole")

    def unit_total(self, amounts: Cells, row: int) -> Formula:
        """The sum of a column over the row's unit."""
        return _total(amounts, row, by=self._unit_numbers)

    def floored(self, name: str, amounts: Cells, *, kept: Sequence[Formula]) -> Cells:
        """Zero for the rows that are not `kept`, and the rest scaled to their unit's total.

        A unit whose total is negative is left as it is.
        """
        positive = self.column(
            f"{name}, where positive", [IF(kept[row], amounts[row], 0) for row in self.rows]
        )
        floored = []
        for row in self.rows:
            total = self.unit_total(amounts, row)
            scaled = positive[row] * ratio(total, self.unit_total(positive, row))
            floored.append(IF(total >= 0, scaled, amounts[row]))
        return self.column(f"{name}, floored at zero", floored)


def allocated_gross(sheet: AllocationSheet, issued: RowColumns) -> Cells:
    """The column of each row's booked gross RA. The units' totals stay as they are."""
    method = sheet.valuation.method
    gross = issued.euler
    if method.allocation != "euler":
        gross = _by_key(sheet, issued.euler, _keys(sheet, issued.standalone))
    if method.floor_at_zero:
        group_is_positive = [_total(gross, row, by=sheet.group_numbers) > 0 for row in sheet.rows]
        gross = sheet.floored("RA", gross, kept=group_is_positive)
    return gross


def _total(amounts: Cells, row: int, *, by: Cells) -> Formula:
    """The sum of a column over the rows that have this row's number in the column `by`."""
    return SUMIF(by.span(), by[row], amounts.span())


def _by_key(sheet: AllocationSheet, euler: Cells, keys: Cells) -> Cells:
    """Each unit's RA, shared out by the keys. A unit without any key keeps its Euler parts."""
    allocated = []
    for row in sheet.rows:
        total_key = sheet.unit_total(keys, row)
        allocated.append(IF(total_key > 0, sheet.unit_total(euler, row) * keys[row] / total_key, euler[row]))
    return sheet.column("By the key", allocated)


def _keys(sheet: AllocationSheet, standalone: Cells) -> Cells:
    """Each row's key. A group's key goes to its rows by their `standalone` RA, or by their intensities."""
    rows, allocation = sheet.inputs.closing.rows, sheet.valuation.method.allocation
    group_keys = sheet.column("The group's key", [_group_key(sheet, row.group.key) for row in rows])
    if allocation == "risk intensity":
        intensities = sheet.column("Intensity", [row.intensity or 0.0 for row in rows], "general")
        return sheet.column("Key", [group_keys[row] * intensities[row] for row in sheet.rows])

    owners = sheet.group_numbers
    if allocation == "premium":
        by_owner = Units([key_owner(sheet.valuation, row.group) for row in rows])
        owners = sheet.numbers("Row of Groups", by_owner.of_row)
    # The rows of a group without any stand-alone RA share its key alike.
    weights = sheet.column(
        "Weight in the group",
        [
            IF(_total(standalone, row, by=owners) > 0, standalone[row], IF(group_keys[row] > 0, 1, 0))
            for row in sheet.rows
        ],
    )
    keys = [group_keys[row] * ratio(weights[row], _total(weights, row, by=owners)) for row in sheet.rows]
    return sheet.column("Key", keys)


def _group_key(sheet: AllocationSheet, group_key: GroupKey) -> Entry:
    """A group's premium, or the present value of its outflows."""
    inputs, point = sheet.inputs, sheet.valuation.point
    group = inputs.closing.by_key[group_key]
    future = point.future(group)
    if not (group.periods_in_scope and len(future)):
        return formula(0)
    if inputs.closing.method.allocation == "premium":
        key = inputs.terms.term(group.name, "premium", group.premium or 0.0, format="decimal")
    elif not inputs.starts_now(group):
        return Marked(future.now(future.tails(group.flows.outflows)) * point.scale(group))
    else:
        key = SUMPRODUCT(inputs.flows.outflows(group).span(), inputs.discounting.at_payments(group).span())
    return key * inputs.terms.scale(group)
