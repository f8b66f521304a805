"""The square-root formula and its Euler factors, in formulas."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from xlriskadj.closing.close import Results
from xlriskadj.closing.model.closing import Closing, unit_name
from xlriskadj.closing.workings.inputs import Inputs
from xlriskadj.closing.workings.rows import Amounts
from xlriskadj.closing.workings.sheets import Sheets
from xlriskadj.core.arrays import Indices
from xlriskadj.reports.formula_sheets import Cells, Entry, Marked
from xlriskadj.reports.formulas import MAX, SQRT, SUMIF, SUMPRODUCT, Formula, added, formula, ratio

_KEYS = 2  # The columns of `Amounts` before the first interval.


@dataclass(frozen=True)
class Diversified:
    """Columns of `Allocation`: each row's stand-alone RA and its Euler part, gross and then net."""

    alone: tuple[Cells, Cells]
    euler: tuple[Cells, Cells]


def euler_amounts(sheets: Sheets, inputs: Inputs, results: Results, amounts: Amounts) -> list[Diversified]:
    """One for each scope of the valuation."""
    closing, valuation, found = results.closing, results.valuation, []
    units = closing.units(closing.method.diversification)
    scopes = [results.booked.issued]
    if valuation.has_rows_only_to_cede:
        scopes.append(results.booked.all_rows)
    for scope, booked in enumerate(scopes):
        counted = valuation.has_ra | bool(scope)
        alone, euler = [], []
        for side, lines in enumerate([amounts.gross, amounts.net] if closing.treaties else [amounts.gross]):
            business = ("gross", "net")[side] + ", with all that is covered" * scope
            weighted = [
                _weighted(line, costs) if counted[i] else formula(0)
                for i, (line, costs) in enumerate(zip(lines, amounts.costs, strict=True))
            ]
            alone.append(sheets.allocation.column(f"Stand-alone RA, {business}", weighted))
            parts: list[Entry] = [Marked(x) for x in booked[side].euler.tolist()]
            for members in units.members:
                if not valuation.techniques[members[0]].diversifies:
                    for row in members.tolist():
                        parts[row] = alone[-1][row]
                elif closing.method.aggregation == "correlation":
                    factors = _factors(sheets, inputs, closing, members, lines, 1 - scope, business)
                    for row in members.tolist():
                        part = _weighted(lines[row], amounts.costs[row], factors[closing.rows[row].risk])
                        parts[row] = part if counted[row] else formula(0)
            euler.append(sheets.allocation.column(f"Euler part, {business}", parts))
        found.append(Diversified((alone[0], alone[-1]), (euler[0], euler[-1])))
    return found


def _weighted(line: Cells, costs: Cells | None, factors: Cells | None = None) -> Formula:
    if costs is None:
        return line[_KEYS] * factors[0] if factors else line[_KEYS]
    return SUMPRODUCT(line.span(_KEYS), costs.span(), *([factors.span(0, len(costs))] if factors else []))


def _factors(
    sheets: Sheets,
    inputs: Inputs,
    closing: Closing,
    members: Indices,
    lines: list[Cells],
    key: int,
    business: str,
) -> dict[int, Cells]:
    """For each risk of a unit, what its amounts are multiplied by to give their part of the total."""
    correlation, first = closing.correlation, closing.rows[members[0]].group
    unit = f"{unit_name(first, closing.method.diversification)}, {closing.method.technique(first).name}"
    intervals = range(max(len(lines[row]) for row in members) - _KEYS)
    keys = {closing.rows[row].risk: float(lines[row].values[0]) for row in members.tolist()}
    names = {risk: closing.risks[risk].label for risk in keys}
    modules = {int(correlation.module[risk]): closing.risks[risk].module or "all" for risk in keys}

    def line(name: str, what: str, entries: list[Formula], format: str = "decimal") -> Cells:
        return sheets.aggregation.line([unit, business, name, what], entries, format)

    def down(place: int) -> Formula:
        """One column of all the lines."""
        values = [x.values[place] if place < len(x) else 0.0 for x in lines]
        return replace(lines[0], column=lines[0].column + place, values=np.array(values), across=False).span()

    def correlated(
        amounts: dict[int, Cells], labels: dict[int, str], matrix: np.ndarray, i: int, t: int
    ) -> Formula:
        pairs = ((j, " with ".join(sorted((labels[i], labels[j])))) for j in amounts if j != i)
        return added(
            [
                amounts[i][t],
                *(inputs.term("Correlation", name, matrix[i, j]) * amounts[j][t] for j, name in pairs),
            ]
        )

    def root(amounts: dict[int, Cells], with_others: dict[int, Cells], t: int) -> Formula:
        return SQRT(MAX(added(amounts[i][t] * with_others[i][t] for i in amounts), 0))

    places = (key, *(t + _KEYS for t in intervals))
    columns = {place: inputs.once((id(lines), place), functools.partial(down, place)) for place in places}
    totals, inner = {}, dict[int, Cells]()
    for module, module_name in modules.items():
        own = {
            risk: line(
                names[risk], "amount", [SUMIF(columns[key], number, columns[t + _KEYS]) for t in intervals]
            )
            for risk, number in keys.items()
            if correlation.module[risk] == module
        }
        with_others = {
            risk: line(
                names[risk],
                "with correlated risks",
                [correlated(own, names, correlation.within, risk, t) for t in intervals],
            )
            for risk in own
        }
        totals[module], inner = (
            line(module_name, "total", [root(own, with_others, t) for t in intervals]),
            inner | with_others,
        )
    outer = None
    if len(modules) > 1:
        with_modules = {
            m: line(
                name,
                "with correlated modules",
                [correlated(totals, modules, correlation.between, m, t) for t in intervals],
            )
            for m, name in modules.items()
        }
        total = line("all", "total", [root(totals, with_modules, t) for t in intervals])
        outer = {m: [ratio(with_modules[m][t], total[t]) for t in intervals] for m in modules}
    factors = {}
    for risk in keys:
        module = int(correlation.module[risk])
        within = [ratio(inner[risk][t], totals[module][t]) for t in intervals]
        both = [x * y for x, y in zip(within, outer[module], strict=True)] if outer else within
        factors[risk] = line(names[risk], "Euler factor", both, "fine")
    return factors
