"""Allocation keys, floors and the ceded RA, in formulas."""

from collections.abc import Hashable, Sequence

from xlriskadj.closing.close import Results
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.model.units import Units
from xlriskadj.closing.workings.aggregation import Diversified
from xlriskadj.closing.workings.inputs import Inputs
from xlriskadj.closing.workings.sheets import Sheets
from xlriskadj.reports.formula_sheets import Cells
from xlriskadj.reports.formulas import ABS, IF, SUMIF, SUMPRODUCT, Formula, formula, ratio


class Allocation:
    """The columns of `Allocation` after the Euler parts."""

    def __init__(self, sheets: Sheets, inputs: Inputs, results: Results) -> None:
        self._column, self._inputs, self._results = sheets.allocation.column, inputs, results
        self._closing, self._method = results.closing, results.closing.method
        self._rows = range(len(self._closing.rows))
        self._units = self._numbers(
            "Unit number", self._closing.units(self._method.diversification).of_row.tolist()
        )
        self.groups = self._column(
            "Group number", [formula(x + 1) for x in self._closing.group_of_row.tolist()], "whole"
        )

    def gross(self, issued: Diversified) -> Cells:
        gross = issued.euler[0]
        if self._method.allocation != "euler":
            keys = self._keys(issued.alone[0])
            keyed = [self._total(gross, i) * keys[i] / self._total(keys, i) for i in self._rows]
            gross = self._column(
                "By the key", [IF(self._total(keys, i) > 0, keyed[i], gross[i]) for i in self._rows]
            )
        if self._method.floor_at_zero:
            gross = self._floored("RA", gross, [self._total(gross, i, self.groups) > 0 for i in self._rows])
        return gross

    def ceded(self, scopes: Sequence[Diversified], gross: Cells) -> Cells:
        if not self._closing.treaties:
            return self._column("Ceded", [formula(0) for _ in self._rows])
        ceded = self._ceded("", scopes[0], gross)
        if len(scopes) > 1:
            others, issued = (
                self._ceded(", with all that is covered", scopes[1], scopes[1].euler[0]),
                self._results.valuation.has_ra,
            )
            ceded = self._column(
                "Ceded, on all rows", [(ceded if issued[i] else others)[i] for i in self._rows]
            )
        return (
            self._floored("Ceded", ceded, [ceded[i] > 0 for i in self._rows])
            if self._method.floor_at_zero
            else ceded
        )

    def _numbers(self, header: str, labels: Sequence[Hashable]) -> Cells:
        return self._column(
            header, [formula(number + 1) for number in Units(labels).of_row.tolist()], "whole"
        )

    def _total(self, amounts: Cells, row: int, numbers: Cells | None = None) -> Formula:
        """The sum over the row's unit, or over the rows that share its place in `numbers`."""
        numbers = numbers or self._units
        return SUMIF(numbers.span(), numbers[row], amounts.span())

    def _key(self, row: Row) -> Formula:
        group, inputs = row.group, self._inputs
        if not group.periods_in_scope:
            return formula(0)
        if self._method.allocation == "premium":
            return inputs.term(group.name, "premium", group.premium or 0.0, "decimal") * inputs.scale(group)
        return SUMPRODUCT(inputs.outflows(group).span(), inputs.paid(group).span()) * inputs.scale(group)

    def _keys(self, alone: Cells) -> Cells:
        rows = self._closing.rows
        keys = self._column("The group's key", [self._key(row) for row in rows])
        if self._method.allocation == "risk intensity":
            intensities = self._column("Intensity", [row.intensity or 0.0 for row in rows], "general")
            return self._column("Key", [keys[i] * intensities[i] for i in self._rows])
        owners = self.groups
        if self._method.allocation == "premium":
            owners = self._numbers("Row of Groups", [(row.group.name, row.group.where) for row in rows])
        weights = [IF(self._total(alone, i, owners) > 0, alone[i], IF(keys[i] > 0, 1, 0)) for i in self._rows]
        shares = self._column("Weight in the group", weights)
        return self._column(
            "Key", [keys[i] * ratio(shares[i], self._total(shares, i, owners)) for i in self._rows]
        )

    def _floored(self, name: str, amounts: Cells, kept: Sequence[Formula]) -> Cells:
        positive = self._column(f"{name}, where positive", [IF(kept[i], amounts[i], 0) for i in self._rows])
        scaled = [positive[i] * ratio(self._total(amounts, i), self._total(positive, i)) for i in self._rows]
        return self._column(
            f"{name}, floored at zero",
            [IF(self._total(amounts, i) >= 0, scaled[i], amounts[i]) for i in self._rows],
        )

    def _ceded(self, name: str, scope: Diversified, booked: Cells) -> Cells:
        (gross, net), rows = scope.alone, self._rows
        own = self._column(
            f"Ceded in proportion{name}", [booked[i] * ratio(gross[i] - net[i], gross[i]) for i in rows]
        )
        if self._method.ceded_ra == "proportional":
            return own
        given_up = self._column(f"Stand-alone RA given up{name}", [ABS(gross[i] - net[i]) for i in rows])
        rest = [
            self._total(scope.euler[0], i) - self._total(scope.euler[1], i) - self._total(own, i)
            for i in rows
        ]
        return self._column(
            f"Ceded{name}", [own[i] + rest[i] * ratio(given_up[i], self._total(given_up, i)) for i in rows]
        )
