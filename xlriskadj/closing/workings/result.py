"""The sheet `Result`: each group's RA by the formulas, beside the pack's, in the reporting currency."""

from collections.abc import Mapping

from xlriskadj.closing.model.closing import Prior
from xlriskadj.closing.model.group import GroupKey
from xlriskadj.closing.workings.inputs import Inputs
from xlriskadj.reports.formula_sheets import Cells, Marked
from xlriskadj.reports.formulas import SUMIF


def write_result(inputs: Inputs, pack: Prior, *, group_numbers: Cells, gross: Cells, ceded: Cells) -> None:
    """`group_numbers`, `gross` and `ceded` are columns of `Allocation`, with a cell for each row."""
    sheet, groups = inputs.sheets.result, inputs.closing.groups
    for group in groups:
        sheet.line([group.name, group.liability], [])
    sheet.line(["Total"], [])
    sheet.column("Best estimate", [inputs.flows.best_estimate(group) for group in groups], total=True)

    def compare(header: str, by_row: Cells, in_pack: Mapping[GroupKey, float]) -> None:
        places = range(len(groups))
        sums = [SUMIF(group_numbers.span(), place + 1, by_row.span()) for place in places]
        worked_out = sheet.column(header, sums, total=True)
        balances = [Marked(in_pack[group.key]) for group in groups]
        booked = sheet.column(f"{header}, in the pack", balances, total=True)
        differences = [worked_out[place] - booked[place] for place in places]
        sheet.column(f"{header}, difference", differences, total=True)

    compare("RA, gross", gross, pack.gross)
    compare("Ceded", ceded, pack.ceded)
