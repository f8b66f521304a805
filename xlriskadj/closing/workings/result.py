"""The sheet `Result`: each group's RA by the formulas, beside the pack's, in the reporting currency."""

from collections.abc import Mapping

from xlriskadj.closing.model.closing import Prior
from xlriskadj.closing.model.group import GroupKey
from xlriskadj.closing.workings.booking import GroupRA
from xlriskadj.closing.workings.inputs import Inputs
from xlriskadj.reports.formula_sheets import FormulaSheet, Marked
from xlriskadj.reports.formulas import Formula


def write_result(sheet: FormulaSheet, inputs: Inputs, ra: GroupRA, pack: Prior) -> GroupRA:
    """Write the sheet, and give the cells in which it holds `ra`."""
    groups = inputs.closing.groups
    for group in groups:
        sheet.line([group.name, group.liability], [])
    sheet.line(["Total"], [])
    sheet.column("Best estimate", [inputs.flows.best_estimate(group) for group in groups], total=True)

    def compare(
        header: str, by_group: Mapping[GroupKey, Formula], in_pack: Mapping[GroupKey, float]
    ) -> dict[GroupKey, Formula]:
        places = range(len(groups))
        worked_out = sheet.column(header, [by_group[group.key] for group in groups], total=True)
        balances = [Marked(in_pack[group.key]) for group in groups]
        booked = sheet.column(f"{header}, in the pack", balances, total=True)
        differences = [worked_out[place] - booked[place] for place in places]
        sheet.column(f"{header}, difference", differences, total=True)
        return {group.key: worked_out[place] for place, group in enumerate(groups)}

    return GroupRA(
        gross=compare("RA, gross", ra.gross, pack.gross), ceded=compare("Ceded", ra.ceded, pack.ceded)
    )
