"""The sheet `Risks`: from each row's loss to its risk measure, and the part of that which is kept."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from xlriskadj.closing.model.risks import FlowRisk, GivenRisk, StressRisk
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.model.row_loss import RowLoss
from xlriskadj.closing.model.technique import Technique
from xlriskadj.closing.valuation.standalone import Valuation
from xlriskadj.closing.workings.inputs import Inputs
from xlriskadj.closing.workings.paths import RowPath
from xlriskadj.closing.workings.retention import Retention
from xlriskadj.core.distributions.risk_measure import Measure, TailValueAtRisk, ValueAtRisk
from xlriskadj.core.distributions.stress import stress_loss
from xlriskadj.reports.formula_sheets import Cells, Entry, Marked
from xlriskadj.reports.formulas import EXP, IF, MAX, NORMSINV, PI, SQRT, Formula, formula


def _normal_tail_mean(level: Formula) -> Formula:
    return EXP(0 - NORMSINV(level) ** 2 / 2) / SQRT(2 * PI()) / (1 - level)


# The measures of a standard normal loss that a spreadsheet can work out from the level.
_OF_A_STANDARD_NORMAL: dict[type[Measure], Callable[[Formula], Formula]] = {
    ValueAtRisk: NORMSINV,
    TailValueAtRisk: _normal_tail_mean,
}


@dataclass(frozen=True, kw_only=True)
class MeasuredRow:
    """One row's cells on `Risks`, with the means to write its lines on `Paths`.

    Attributes:
        unit_measure: The risk measure for each 1 of the loss's size.
        scale: What turns amounts as entered into gross ones in the reporting currency.
        gross: The gross risk measure or margin, in the reporting currency and at least zero.
        given_capital: The opening capital, as entered, if the row gives one.
        after_quota_shares: The part of `gross` that the quota shares leave.
        after_layers: The part of that which non-proportional cover leaves.
    """

    loss: RowLoss
    technique: Technique
    path: RowPath
    retention: Retention
    unit_measure: Formula
    scale: Formula
    gross: Formula
    given_capital: Formula
    after_quota_shares: Formula
    after_layers: Formula

    @property
    def holds_capital(self) -> bool:
        """Whether the row has an amount in each interval, and not only today."""
        return self.technique.holds_capital and self.loss.row.group.periods_valued > 0


def write_risks(inputs: Inputs, valuation: Valuation) -> list[MeasuredRow]:
    """Fill the sheet a column at a time."""
    column = inputs.sheets.risks.column
    rows, losses = inputs.closing.rows, valuation.losses
    places = range(len(rows))

    sizes = column("Loss, or margin", [_size(inputs, row) for row in rows])
    paths = [RowPath(inputs, losses[place], sizes[place]) for place in places]
    booked_sizes = column("At the booked horizon", [path.size_at_booked_horizon() for path in paths])
    measures = _write_unit_measures(inputs, valuation, booked_sizes)
    _write_bounds(inputs, valuation)
    scales = column(
        "Exchange rate, and grossing up", [inputs.terms.scale(row.group) for row in rows], "general"
    )
    gross = column(
        "Gross", [MAX(booked_sizes[place] * measures[place] * scales[place], 0) for place in places]
    )
    capitals = column("Capital as given", [_given_capital(inputs, row) for row in rows])
    retentions = [Retention(inputs, valuation, place=place, path=paths[place]) for place in places]
    after_quota_shares, after_layers = _write_parts_kept(inputs, retentions)
    return [
        MeasuredRow(
            loss=losses[place],
            technique=valuation.techniques[place],
            path=paths[place],
            retention=retentions[place],
            unit_measure=measures[place],
            scale=scales[place],
            gross=gross[place],
            given_capital=capitals[place],
            after_quota_shares=after_quota_shares[place],
            after_layers=after_layers[place],
        )
        for place in places
    ]


def _size(inputs: Inputs, row: Row) -> Entry:
    """A row's margin or stressed loss, as entered. A risk with a distribution of its own has a size of 1."""
    if not row.group.periods_valued:
        return formula(0)
    if isinstance(row.margin, str):
        return inputs.flows.margin(row.group, row.margin)
    if row.margin is not None:
        return row.margin
    if isinstance(row.model, StressRisk):
        return inputs.flows.stress_loss(row)
    if isinstance(row.model, GivenRisk) and row.model.level is not None:
        return row.model.amount
    return formula(1)


def _stress_level(row: Row) -> float | None:
    """The level of the VaR that the row's loss stands for. It is `None` unless the row is a stress."""
    return None if isinstance(row.model, FlowRisk) else row.model.level


def _write_unit_measures(inputs: Inputs, valuation: Valuation, sizes: Cells) -> Cells:
    """Each row's stress level, and then its risk measure for each 1 of its size.

    A stress is taken as a normal loss with mean zero. So a loss of 1 at level q has a VaR at p of z(p)/z(q).
    """
    sheet, rows = inputs.sheets.risks, inputs.closing.rows
    stress_levels = sheet.column("Stress level", [_stress_level(row) for row in rows], "rate")

    def unit_measure(place: int) -> Entry:
        row, technique = rows[place], valuation.techniques[place]
        measure, stress_level = technique.measure, _stress_level(row)
        if not technique.rests_on_loss:
            return formula(1)
        if stress_level is None:
            size = valuation.point.scale(row.group) * float(sizes[place].value)
            return Marked(float(valuation.all_rows.gross.measured[place]) / size if size else 0.0)
        if type(measure) not in _OF_A_STANDARD_NORMAL:
            return Marked(measure.of(stress_loss(1.0, stress_level)))
        setting = "capital level" if technique.holds_capital else "level"
        level = inputs.terms.of_technique(row.group, setting, measure.level)
        of_standard_normal = _OF_A_STANDARD_NORMAL[type(measure)](level)
        return IF(sizes[place] >= 0, of_standard_normal / NORMSINV(stress_levels[place]), 0)

    measures = [unit_measure(place) for place in range(len(rows))]
    return sheet.column("Risk measure of a loss of 1, or of the row", measures, "number")


def _write_bounds(inputs: Inputs, valuation: Valuation) -> None:
    """Figures in closed form, against which an auditor can hold a marked risk measure."""
    lower: list[Entry] = [None] * len(valuation.losses)
    upper: list[Entry] = [None] * len(valuation.losses)
    for place, loss in enumerate(valuation.losses):
        bounds = _bounds(loss, valuation.techniques[place])
        if bounds is not None:
            low, high = bounds
            lower[place] = Marked(low)
            upper[place] = Marked(high)
    inputs.sheets.risks.column("Lower bound, in closed form", lower, "number")
    inputs.sheets.risks.column("Upper bound, in closed form", upper, "number")


def _bounds(loss: RowLoss, technique: Technique) -> tuple[float, float] | None:
    model = loss.row.model
    if not isinstance(model, FlowRisk) or model.bounds is None:
        return None
    if loss.expected is not loss.row.as_given or not len(loss.future) or not technique.rests_on_loss:
        return None
    return model.bounds(loss.future, technique.measure)


def _given_capital(inputs: Inputs, row: Row) -> float | None:
    technique = inputs.closing.method.technique(row.group)
    return row.capital if technique.holds_capital else None


def _write_parts_kept(inputs: Inputs, retentions: Sequence[Retention]) -> tuple[Cells, Cells]:
    """The part of each row that the quota shares leave, and the part of that which the layers leave."""
    sheet = inputs.sheets.risks
    parts = [retention.after_quota_shares() for retention in retentions]
    after_quota_shares = sheet.column("Part kept after quota shares", parts, "fine")
    parts = [retention.after_layers(after_quota_shares[place]) for place, retention in enumerate(retentions)]
    return after_quota_shares, sheet.column("Part of that kept after layers", parts, "fine")
