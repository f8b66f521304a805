"""Each row's stand-alone amounts in formulas, gross and net."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlriskadj.closing.close import Results
from xlriskadj.closing.model.risks import FlowRisk, GivenRisk, StressRisk
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.model.technique import Technique
from xlriskadj.closing.paths.in_force import InForce
from xlriskadj.closing.paths.projections import Projections
from xlriskadj.closing.workings.inputs import Inputs
from xlriskadj.closing.workings.paths import PathWorkings
from xlriskadj.closing.workings.sheets import Sheets
from xlriskadj.core.arrays import ratios
from xlriskadj.core.distributions.risk_measure import Measure, TailValueAtRisk, ValueAtRisk
from xlriskadj.core.distributions.stress import stress_loss
from xlriskadj.reports.formula_sheets import Cells, Entry, Marked
from xlriskadj.reports.formulas import EXP, IF, MAX, MIN, NORMSINV, PI, SQRT, Formula, added, formula, ratio


def _normal_tail_mean(level: Formula) -> Formula:
    return EXP(0 - NORMSINV(level) ** 2 / 2) / SQRT(2 * PI()) / (1 - level)


# The measures of a standard normal loss that a spreadsheet can work out from the level.
_OF_A_STANDARD_NORMAL: dict[type[Measure], Callable[[Formula], Formula]] = {
    ValueAtRisk: NORMSINV,
    TailValueAtRisk: _normal_tail_mean,
}


@dataclass(frozen=True)
class Amounts:
    """`gross` and `net` hold a line for each row: its two keys, and then its amount in each interval.

    The keys number each pair of a unit and a risk. `costs` weigh the intervals of the rows that hold capital.
    """

    gross: list[Cells]
    net: list[Cells]
    costs: list[Cells | None]


class RowWorkings:
    """The sheet `Risks` is filled a column at a time, and then `Amounts` a line at a time."""

    def __init__(self, sheets: Sheets, inputs: Inputs, results: Results) -> None:
        self._sheets, self._inputs, self._valuation, self._closing = (
            sheets,
            inputs,
            results.valuation,
            results.closing,
        )
        self._engine = results.valuation.all_rows
        rows, column = range(len(self._closing.rows)), sheets.risks.column
        self._paths: dict[int, Cells] = {}
        self._sizes = column("Loss, or margin", [self._size(i) for i in rows])
        self._at_horizon = column("At the booked horizon", [self._converted(i) for i in rows])
        self._levels = column("Stress level", [_stress_level(row) for row in self._closing.rows], "rate")
        self._per_unit = column(
            "Risk measure of a loss of 1, or of the row", [self._measure(i) for i in rows], "number"
        )
        bounds = [self._bounds(i) for i in rows]
        for place, name in enumerate(("Lower", "Upper")):
            column(f"{name} bound, in closed form", [x and Marked(x[place]) for x in bounds], "number")
        self._scale = column(
            "Exchange rate, and grossing up",
            [inputs.scale(row.group) for row in self._closing.rows],
            "general",
        )
        self._gross = column(
            "Gross", [MAX(self._at_horizon[i] * self._per_unit[i] * self._scale[i], 0) for i in rows]
        )
        self._capital = column(
            "Capital as given",
            [row.capital if self._technique(row).holds_capital else None for row in self._closing.rows],
        )
        self._kept = column(
            "Part kept after quota shares", [self._after_quota_shares(i) for i in rows], "fine"
        )
        self._layers = column("Part of that kept after layers", [self._after_layers(i) for i in rows], "fine")

    def amounts(self) -> Amounts:
        closing, units = self._closing, self._closing.units(self._closing.method.diversification)
        keys = (units.of_row * len(closing.risks) + closing.risk_of_row + 1).tolist()

        def line(index: int, business: str, entries: list[Entry]) -> Cells:
            row, key = closing.rows[index], formula(keys[index])
            labels = [row.group.name, row.group.liability, closing.risks[row.risk].label, business]
            return self._sheets.amounts.line(
                labels, [key, key if row.group.issued_with_ra else None, *entries]
            )

        gross = [line(i, "gross", self._gross_amounts(i)) for i in range(len(keys))]
        net = (
            [line(i, "net", self._net_amounts(i, gross[i])) for i in range(len(keys))]
            if closing.treaties
            else gross
        )
        costs = [self._inputs.costs(row.group) if self._holds_capital(row) else None for row in closing.rows]
        return Amounts(gross, net, costs)

    def _technique(self, row: Row) -> Technique:
        return self._closing.method.technique(row.group)

    def _holds_capital(self, row: Row) -> bool:
        return bool(self._technique(row).holds_capital and row.group.periods_valued)

    def _workings(self, index: int, size: Formula | None = None) -> PathWorkings:
        row = self._closing.rows[index]
        return PathWorkings(self._sheets, self._inputs, self._closing, row, size or self._sizes[index])

    def _path(self, index: int) -> Cells:
        if index not in self._paths:
            self._paths[index] = self._workings(index).path(self._valuation.losses[index].expected)
        return self._paths[index]

    def _size(self, index: int) -> Entry:
        row = self._closing.rows[index]
        if not row.group.periods_valued:
            return formula(0)
        if isinstance(row.margin, str):
            return self._inputs.value(row.group, row.margin) - self._inputs.value(row.group, "base")
        if row.margin is not None:
            return row.margin
        if isinstance(row.model, StressRisk):
            return self._workings(index, formula(1)).stress(0)
        return (
            formula(1)
            if _stress_level(row) is None
            else row.model.amount
            if isinstance(row.model, GivenRisk)
            else None
        )

    def _converted(self, index: int) -> Formula:
        loss = self._valuation.losses[index]
        converts = len(loss.future) and self._workings(index).is_converted(loss.expected)
        return self._path(index)[0] if converts else self._sizes[index]

    def _measure(self, index: int) -> Entry:
        row = self._closing.rows[index]
        technique, level = self._technique(row), _stress_level(row)
        if not technique.rests_on_loss:
            return formula(1)
        if level is None:
            size = self._valuation.point.scale(row.group) * float(self._at_horizon.values[index])
            return Marked(float(self._engine.gross.measured[index]) / size if size else 0.0)
        measure = technique.measure
        if type(measure) not in _OF_A_STANDARD_NORMAL:
            return Marked(measure.of(stress_loss(1.0, level)))
        chosen = self._inputs.method_term(
            row.group, "capital level" if technique.holds_capital else "level", measure.level
        )
        score = _OF_A_STANDARD_NORMAL[type(measure)](chosen)
        return IF(self._at_horizon[index] >= 0, score / NORMSINV(self._levels[index]), 0)

    def _bounds(self, index: int) -> tuple[float, float] | None:
        row, loss = self._closing.rows[index], self._valuation.losses[index]
        technique = self._technique(row)
        applies = loss.expected is row.as_given and len(loss.future) and technique.rests_on_loss
        bounds = row.model.bounds if isinstance(row.model, FlowRisk) and applies else None
        return bounds(loss.future, technique.measure) if bounds else None

    def _shares(self, index: int) -> Cells:
        """The part of each period that the row keeps."""
        row, loss = self._closing.rows[index], self._valuation.losses[index]

        def write() -> Cells:
            name = self._closing.risks[row.risk].label
            ceded = [
                self._inputs.series(
                    row.group,
                    f"{x.treaty.name}, share of {name}",
                    loss.future.remaining(x.shares).tolist(),
                    "rate",
                )
                for x in loss.cessions
            ]
            kept = [1 - added(shares[k] for shares in ceded) for k in range(len(loss.future))]
            return self._workings(index).line("part kept", kept)

        return self._inputs.once((row, "kept"), write)

    def _after_quota_shares(self, index: int) -> Entry:
        row, loss = self._closing.rows[index], self._valuation.losses[index]
        shared = [x for x in loss.cessions if x.treaty.is_proportional]
        if not (shared and len(loss.future)):
            return formula(1)
        if not np.ptp(loss.net_future.share):
            if all(not np.ptp(loss.future.remaining(x.shares)) for x in shared):
                return 1 - added(
                    self._inputs.term(x.treaty.name, "share", float(x.shares[0])) for x in shared
                )
            return self._shares(index)[0]
        if isinstance(row.margin, str):
            padded, base = (
                self._inputs.value(row.group, run, 0, self._shares(index)) for run in (row.margin, "base")
            )
            return MAX(ratio(padded - base, self._sizes[index]), 0)
        if isinstance(row.model, StressRisk) and row.margin is None and loss.expected is row.as_given:
            return ratio(self._workings(index).stress(0, self._shares(index)), self._sizes[index])
        measure, measurer = self._technique(row).measure, self._valuation.measurer
        if row.margin is not None:
            return Marked(float(row.run_off(loss.net_future)[0]))
        return Marked(_part(measurer(measure, loss.proportional), measurer(measure, loss.gross)))

    def _after_layers(self, index: int) -> Entry:
        loss = self._valuation.losses[index]
        if not (loss.by_layer or loss.net_future.per_risk_cover):
            return formula(1)
        gross, net = (float(side.amounts[index, 0]) for side in self._engine)
        return Marked(_part(net, gross * float(self._kept.values[index])))

    def _gross_amounts(self, index: int) -> list[Entry]:
        row = self._closing.rows[index]
        if not self._holds_capital(row):
            return [self._gross[index]]
        path, discount = self._path(index), self._inputs.discount(row.group)
        per_unit = MAX(self._per_unit[index], 0) * self._scale[index]
        if row.capital is not None:
            per_unit = ratio(self._capital[index] * self._scale[index], self._given_size(index))
        own = row.group.opening.intervals(self._closing.months())[1]
        return [MAX(per_unit * path[k] / discount[k], 0) for k in own.tolist()]

    def _given_size(self, index: int) -> Formula:
        """The size of the loss that a given capital stands for, which is over the row's own horizon."""
        row, loss = self._closing.rows[index], self._valuation.losses[index]
        if loss.expected is row.as_given or self._workings(index).is_converted(loss.expected):
            return self._sizes[index]
        part = Marked(row.horizon_ratio(loss.expected, loss.future))
        return self._sizes[index] / self._workings(index).line("one year over the lifetime", [part])[0]

    def _net_amounts(self, index: int, gross: Cells) -> list[Entry]:
        row, loss = self._closing.rows[index], self._valuation.losses[index]
        kept = [gross[place] * self._kept[index] * self._layers[index] for place in range(2, len(gross))]
        if not (self._holds_capital(row) and loss.net_future.is_uneven):
            return [*kept]
        own, workings = loss.future.intervals(self._closing.months())[1].tolist(), self._workings(index)
        if not self._gross.values[index]:  # With no loss today, what is kept later is no multiple of today's.
            parts = ratios(self._engine.net.amounts[index], self._engine.gross.amounts[index])[: len(own)]
            marked = workings.line("part of the capital kept", [Marked(x) for x in parts.tolist()])
            return [gross[place + 2] * marked[place] for place in range(len(own))]
        later: list[Entry] = [Marked(x) for x in loss.kept_parts().tolist()]
        if isinstance(row.model, StressRisk) and not isinstance(row.source, Projections | InForce):
            shares, periods = self._shares(index), range(len(loss.future))
            part = [
                IF(workings.stress(k) > 0, workings.stress(k, shares) / workings.stress(k), shares[k])
                for k in periods
            ]
            found = workings.line("part of the later loss kept", part)
            later = [MIN(found[k], MAX(found[0], 1)) for k in periods]
        cells = workings.line("part kept at each date", later)
        return [IF(cells[0] > 0, kept[j] / cells[0], gross[j + 2]) * cells[k] for j, k in enumerate(own)]


def _stress_level(row: Row) -> float | None:
    return None if isinstance(row.model, FlowRisk) else row.model.level


def _part(net: float, gross: float) -> float:
    return max(net, 0.0) / gross if gross > 0 else 0.0
