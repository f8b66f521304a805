"""The first columns of `Allocation`: each row's stand-alone RA, and its Euler part of its unit's RA."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlriskadj.closing.model.row_loss import GrossAndNet
from xlriskadj.closing.valuation.aggregation import Diversified
from xlriskadj.closing.valuation.booking import BookedRA
from xlriskadj.closing.workings.aggregation import UnitAggregation
from xlriskadj.closing.workings.amounts import AmountLines, Amounts, ra_of
from xlriskadj.closing.workings.inputs import Inputs
from xlriskadj.closing.workings.sheets import ALL_ROWS_KEY, ISSUED_KEY, row_labels
from xlriskadj.core.arrays import Mask
from xlriskadj.reports.formula_sheets import Cells, Entry, Marked
from xlriskadj.reports.formulas import Formula, formula

ALL_ROWS_SUFFIX = ", with all that is covered"
"""What ends the header of a column that also counts the rows that are valued only for what they cede."""


class RowColumns(NamedTuple):
    """Each row's stand-alone RA and its Euler part, gross or net, in the reporting currency."""

    standalone: Cells
    euler: Cells


@dataclass(frozen=True, kw_only=True)
class EulerParts:
    """The columns that diversification gives.

    Attributes:
        issued: Those of the contracts issued.
        all_rows: The same with the rows that are valued only for the RA that they cede. It is `None` if
            there are no such rows.
    """

    issued: GrossAndNet[RowColumns]
    all_rows: GrossAndNet[RowColumns] | None


def write_euler_parts(inputs: Inputs, booked: BookedRA, amounts: Amounts) -> EulerParts:
    for row in inputs.closing.rows:
        inputs.sheets.allocation.line(row_labels(inputs.closing, row), [])
    has_ra = booked.valuation.has_ra
    issued = _RowSet(inputs=inputs, amounts=amounts, counted=has_ra, key_header=ISSUED_KEY, suffix="")
    issued_columns = issued.write(booked.issued)
    if not booked.valuation.has_rows_only_to_cede:
        return EulerParts(issued=issued_columns, all_rows=None)
    all_rows = _RowSet(
        inputs=inputs,
        amounts=amounts,
        counted=np.ones_like(has_ra),
        key_header=ALL_ROWS_KEY,
        suffix=ALL_ROWS_SUFFIX,
    )
    return EulerParts(issued=issued_columns, all_rows=all_rows.write(booked.all_rows))


@dataclass(frozen=True, kw_only=True)
class _RowSet:
    """The rows that are diversified together: the contracts issued, or all rows.

    Attributes:
        counted: Whether each row is in the set. The others have an RA of zero.
        key_header: The column of `Amounts` that has a key for just these rows.
        suffix: What tells the set's columns from those of the other set.
    """

    inputs: Inputs
    amounts: Amounts
    counted: Mask
    key_header: str
    suffix: str

    def write(self, booked: GrossAndNet[Diversified]) -> GrossAndNet[RowColumns]:
        """`booked` holds the product's own Euler parts, which are marked where no formula gives them."""
        gross = self._write_side(f"gross{self.suffix}", self.amounts.lines.gross, booked.gross)
        if not self.inputs.closing.treaties:
            return GrossAndNet(gross=gross, net=gross)
        net = self._write_side(f"net{self.suffix}", self.amounts.lines.net, booked.net)
        return GrossAndNet(gross=gross, net=net)

    def _write_side(self, business: str, lines: AmountLines, booked: Diversified) -> RowColumns:
        closing, method = self.inputs.closing, self.inputs.closing.method
        sheet = self.inputs.sheets.allocation
        places = range(len(closing.rows))
        standalone = sheet.column(f"Stand-alone RA, {business}", [self._ra(lines, row) for row in places])

        parts: dict[int, Entry] = {}
        for unit in closing.units(method.diversification).members:
            members = unit.tolist()
            if not method.technique(closing.rows[members[0]].group).diversifies:
                parts |= {row: standalone[row] for row in members}
            elif method.aggregation == "correlation":
                factors = UnitAggregation(
                    self.inputs, members, lines=lines, key_header=self.key_header, business=business
                ).write_euler_factors()
                parts |= {row: self._ra(lines, row, factors[closing.rows[row].risk]) for row in members}
            else:
                parts |= {row: Marked(float(booked.euler[row])) for row in members}
        euler = sheet.column(f"Euler part, {business}", [parts[row] for row in places])
        return RowColumns(standalone=standalone, euler=euler)

    def _ra(self, lines: AmountLines, row: int, euler_factors: Cells | None = None) -> Formula:
        if not self.counted[row]:
            return formula(0)
        return ra_of(lines.of_row(row), self.amounts.capital_costs[row], euler_factors)
