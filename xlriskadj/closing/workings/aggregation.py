"""The sheet `Aggregation`: the square-root formula in one unit, and the Euler factor of each of its risks.

With amounts a and correlations C, the total is √(a'Ca) and the Euler factor of a risk is (Ca)ᵢ / √(a'Ca).
Under two tiers that is done within each module and then between the modules, and the two factors multiply.
Each line has a cell for every interval.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from xlriskadj.closing.model.closing import unit_name
from xlriskadj.closing.workings.amounts import AmountLines
from xlriskadj.closing.workings.inputs import Inputs
from xlriskadj.core.arrays import FloatArray
from xlriskadj.reports.formula_sheets import Cells
from xlriskadj.reports.formulas import MAX, SQRT, SUMIF, Formula, added, ratio


@dataclass(frozen=True, kw_only=True)
class _Tier:
    """What one square-root formula combines: the risks of a module, or the modules.

    Attributes:
        name: The label of their total.
        kind: Either "risks" or "modules".
        names: The label of each member, by its place in `correlations`.
        amounts: The amounts of each member, by the same place.
    """

    name: str
    kind: str
    names: Mapping[int, str]
    amounts: Mapping[int, Cells]
    correlations: FloatArray


@dataclass(frozen=True, kw_only=True)
class _Combined:
    """A tier's total, and the Euler factors of each of its members."""

    total: Cells
    factors: Mapping[int, Sequence[Formula]]


class UnitAggregation:
    """The lines of one unit.

    Args:
        inputs: The closing and its sheets.
        members: The places of the unit's rows.
        lines: The gross or the net amounts of every row.
        key_header: The column of `Amounts` by which the rows are added up.
        business: What the amounts are, as the sheet's column "Business" says it.
    """

    def __init__(
        self, inputs: Inputs, members: Sequence[int], *, lines: AmountLines, key_header: str, business: str
    ) -> None:
        closing = inputs.closing
        group = closing.rows[members[0]].group
        unit = f"{unit_name(group, closing.method.diversification)}, {closing.method.technique(group).name}"
        self._inputs = inputs
        self._lines = lines
        self._keys = lines.keys(key_header)
        self._labels = [unit, business]
        self._intervals = range(max(len(lines.of_row(row)) for row in members))
        self._key_of_risk = {closing.rows[row].risk: lines.key_of_row(row) for row in members}
        self._module_of_risk = {risk: int(closing.correlation.module[risk]) for risk in self._key_of_risk}

    def write_euler_factors(self) -> dict[int, Cells]:
        """For each risk of the unit, what its amounts are multiplied by to give their part of the total."""
        closing = self._inputs.closing
        modules = {
            module: closing.risks[risk].module or "all" for risk, module in self._module_of_risk.items()
        }
        within = {module: self._combine(self._risks_of(module, name)) for module, name in modules.items()}
        between = None
        if len(modules) > 1:
            tier = _Tier(
                name="all",
                kind="modules",
                names=modules,
                amounts={module: combined.total for module, combined in within.items()},
                correlations=closing.correlation.between,
            )
            between = self._combine(tier)

        euler_factors = {}
        for risk, module in self._module_of_risk.items():
            factors = within[module].factors[risk]
            if between is not None:
                of_module = between.factors[module]
                factors = [factors[interval] * of_module[interval] for interval in self._intervals]
            euler_factors[risk] = self._line(
                closing.risks[risk].label, "Euler factor", factors, format="fine"
            )
        return euler_factors

    def _risks_of(self, module: int, name: str) -> _Tier:
        """Write the amount of each risk of a module, which is the sum over the unit's rows of that risk."""
        closing = self._inputs.closing
        names, amounts = {}, {}
        for risk, key in self._key_of_risk.items():
            if self._module_of_risk[risk] == module:
                sums = [
                    SUMIF(self._keys, key, self._lines.in_interval(interval)) for interval in self._intervals
                ]
                names[risk] = closing.risks[risk].label
                amounts[risk] = self._line(names[risk], "amount", sums)
        return _Tier(
            name=name, kind="risks", names=names, amounts=amounts, correlations=closing.correlation.within
        )

    def _combine(self, tier: _Tier) -> _Combined:
        """Write Ca, with a line for each member, and then √(a'Ca)."""
        correlated = {}
        for member, name in tier.names.items():
            sums = [self._with_correlated(tier, member, interval) for interval in self._intervals]
            correlated[member] = self._line(name, f"with correlated {tier.kind}", sums)
        roots = []
        for interval in self._intervals:
            products = [
                tier.amounts[member][interval] * correlated[member][interval] for member in tier.names
            ]
            roots.append(SQRT(MAX(added(products), 0)))
        total = self._line(tier.name, "total", roots)
        factors = {
            member: [ratio(line[interval], total[interval]) for interval in self._intervals]
            for member, line in correlated.items()
        }
        return _Combined(total=total, factors=factors)

    def _with_correlated(self, tier: _Tier, member: int, interval: int) -> Formula:
        """A member's amount, plus each other member's amount times the correlation of the two."""
        terms = [tier.amounts[member][interval]]
        for other, amounts in tier.amounts.items():
            if other != member:
                pair = " with ".join(sorted([tier.names[member], tier.names[other]]))
                correlation = self._inputs.terms.term("Correlation", pair, tier.correlations[member, other])
                terms.append(correlation * amounts[interval])
        return added(terms)

    def _line(self, of: str, name: str, entries: Sequence[Formula], *, format: str = "decimal") -> Cells:
        return self._inputs.sheets.aggregation.line([*self._labels, of, name], entries, format)
