"""The sheet `Movement`: each balance's steps, lines and positions, beside the pack's.

It follows `movement.roll_forward`, and takes its steps from the same list.
"""

from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from xlriskadj.closing.model.closing import OTHER
from xlriskadj.closing.movement.lines import LINES
from xlriskadj.closing.movement.steps import CLOSING, STEPS, Step
from xlriskadj.closing.movement.valuations import Valuations
from xlriskadj.closing.workings.movement.balances import Balance, Business, Item, ShownMovement
from xlriskadj.closing.workings.movement.valuations import Column, ValuationsSheet
from xlriskadj.inputs.values import fold
from xlriskadj.reports.formula_sheets import Cells, FormulaSheet, Marked, down
from xlriskadj.reports.formulas import SUMIF, Formula, added, formula

_NUMBER, _AMOUNT, _IN_PACK = range(3)


def write_steps(
    sheet: FormulaSheet, balances: Sequence[Balance], valuations: ValuationsSheet, shown: ShownMovement
) -> None:
    """The contracts issued and then what is ceded, each by group and then in total."""
    movement = _MovementSheet(sheet, _step_amounts(valuations), _position_amounts(valuations), shown)
    for business in dict.fromkeys(balance.business for balance in balances):
        lines = []
        for place, balance in enumerate(balances):
            if balance.business == business:
                lines += movement.write_balance(place, balance)
        movement.write_totals(business, lines)
    movement.write_differences()


def _step_amounts(valuations: ValuationsSheet) -> dict[Step, Column]:
    """Each step's change in the parts that it values again, and then the closing balance."""
    balance: dict[str, Column] = {}
    amounts = {}
    for step in STEPS:
        changes = []
        for part, ends_with in (("old", step.old), ("added", step.added), ("translation", step.translation)):
            if ends_with is not None:
                valued = cast(Column, ends_with(cast(Valuations, valuations)))
                changes.append(valued - balance[part] if part in balance else valued)
                balance[part] = valued
        amounts[step] = np.sum(changes, axis=0)
    return amounts | {CLOSING: valuations.today.at_closing_rates}


def _position_amounts(valuations: ValuationsSheet) -> dict[str, Column]:
    """Each position's change from the one before. Without `Analysis` there is nothing to split."""
    if not valuations.last.positions:
        return {}
    ends = {**valuations.last.positions, OTHER: valuations.today.old_on_last_method}
    return dict(zip(ends, np.diff([valuations.last.expected_today, *ends.values()], axis=0), strict=True))


class _MovementSheet:
    """Each line of the sheet is one item of one balance. The totals add the lines up by the item's number."""

    def __init__(
        self,
        sheet: FormulaSheet,
        steps: Mapping[Step, Column],
        positions: Mapping[str, Column],
        shown: ShownMovement,
    ) -> None:
        self._sheet = sheet
        self._steps = steps
        self._shown = shown
        self._kinds_shown = {item.kind for amounts in shown.values() for item in amounts}
        self._positions = {Item("Position", fold(name)): amounts for name, amounts in positions.items()}
        self._titles = {
            **{Item("Step", step.key): step.title for step in steps},
            **{Item("Line", line.key): line.title for line in LINES},
            **dict(zip(self._positions, positions, strict=True)),
        }
        self._numbers = {item: number for number, item in enumerate(self._titles, 1)}
        self._lines: list[Cells] = []
        sheet.heads(["Item number", "Amount", "In the pack"])

    def write_balance(self, place: int, balance: Balance) -> list[Cells]:
        """The pack leaves out a column or a cession that is nil, so what it does not show counts as zero."""
        first, shown = len(self._lines), self._shown.get(balance.labels, {})

        def write(item: Item, amount: Formula) -> Formula:
            return self._write(balance.labels, item, amount, Marked(shown.get(item, 0.0)))[_AMOUNT]

        steps = {step: write(Item("Step", step.key), amounts[place]) for step, amounts in self._steps.items()}
        for line in LINES:
            reported = [
                cell
                for step, cell in steps.items()
                if step.reported.line(balance.group, balance.treaty) is line
            ]
            write(Item("Line", line.key), added(reported))
        for item, amounts in self._positions.items():
            write(item, amounts[place])
        return self._lines[first:]

    def write_totals(self, business: Business, lines: Sequence[Cells]) -> None:
        numbers, amounts, in_pack = (down(lines, place).span() for place in (_NUMBER, _AMOUNT, _IN_PACK))
        for item, number in self._numbers.items():
            self._write(
                ["Total", None, business],
                item,
                SUMIF(numbers, number, amounts),
                SUMIF(numbers, number, in_pack),
            )

    def write_differences(self) -> None:
        differences = [
            line[_AMOUNT] - line[_IN_PACK] if len(line) > _IN_PACK else None for line in self._lines
        ]
        self._sheet.column("Difference", differences)

    def _write(
        self, labels: Sequence[str | None], item: Item, amount: Formula, in_pack: Formula | Marked
    ) -> Cells:
        """Nothing stands beside an amount if the pack has no table of its kind, as an old one may not."""
        labels = [*labels, item.kind, self._titles[item]]
        entries: list[Formula | Marked] = [formula(self._numbers[item]), amount]
        if item.kind in self._kinds_shown:
            entries.append(in_pack)
        self._lines.append(self._sheet.line(labels, entries, ["whole", "decimal", "decimal"]))
        return self._lines[-1]
