"""The columns of `Allocation` that give each row's ceded RA (IFRS 17 paragraph 64).

They follow `valuation.ceded`, which explains the rule. Amounts are in the reporting currency.
"""

from xlriskadj.closing.model.row_loss import GrossAndNet
from xlriskadj.closing.workings.allocation import AllocationSheet
from xlriskadj.closing.workings.euler import ALL_ROWS_SUFFIX, EulerParts, RowColumns
from xlriskadj.reports.formula_sheets import Cells
from xlriskadj.reports.formulas import ABS, formula, ratio


def ceded_ra(sheet: AllocationSheet, parts: EulerParts, gross: Cells) -> Cells:
    """The column of what each row cedes. `gross` is the column of its booked gross RA."""
    valuation = sheet.valuation
    if not valuation.closing.treaties:
        return sheet.column("Ceded", [formula(0) for _ in sheet.rows])
    ceded = _transferred(sheet, parts.issued, booked=gross, suffix="")
    if parts.all_rows is not None:
        # A row with no RA of its own cedes what it would if it had one.
        as_if = _transferred(sheet, parts.all_rows, booked=parts.all_rows.gross.euler, suffix=ALL_ROWS_SUFFIX)
        chosen = [ceded[row] if valuation.has_ra[row] else as_if[row] for row in sheet.rows]
        ceded = sheet.column("Ceded, on all rows", chosen)
    if valuation.method.floor_at_zero:
        ceded = sheet.floored("Ceded", ceded, kept=[ceded[row] > 0 for row in sheet.rows])
    return ceded


def _transferred(
    sheet: AllocationSheet, columns: GrossAndNet[RowColumns], *, booked: Cells, suffix: str
) -> Cells:
    """The part of its `booked` RA that each row cedes, and then its share of what its unit has left over."""
    gross, net = columns.gross, columns.net
    given_up = [
        gross.standalone[row] - net.standalone[row] if sheet.valuation.losses[row].cessions else formula(0)
        for row in sheet.rows
    ]
    in_proportion = sheet.column(
        f"Ceded in proportion{suffix}",
        [booked[row] * ratio(given_up[row], gross.standalone[row]) for row in sheet.rows],
    )
    if sheet.valuation.method.ceded_ra == "proportional":
        return in_proportion

    weights = sheet.column(f"Stand-alone RA given up{suffix}", [ABS(amount) for amount in given_up])
    ceded = []
    for row in sheet.rows:
        transferred = sheet.unit_total(gross.euler, row) - sheet.unit_total(net.euler, row)
        left_over = transferred - sheet.unit_total(in_proportion, row)
        ceded.append(in_proportion[row] + left_over * ratio(weights[row], sheet.unit_total(weights, row)))
    return sheet.column(f"Ceded{suffix}", ceded)
