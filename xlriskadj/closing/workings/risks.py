"""The sheet `Risks`: from each row's loss to its risk measure, and the part of that which is kept."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from xlriskadj.closing.model.risks import FlowRisk, GivenRisk, Path, SelectedVariability, StressRisk
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.model.row_loss import RowLoss
from xlriskadj.closing.model.technique import Technique
from xlriskadj.closing.valuation.standalone import Valuation
from xlriskadj.closing.workings.inputs import Inputs
from xlriskadj.closing.workings.paths import RowPath
from xlriskadj.closing.workings.retention import Retention
from xlriskadj.closing.workings.sheets import row_labels
from xlriskadj.core.distributions.risk_measure import Measure, TailValueAtRisk, ValueAtRisk
from xlriskadj.core.distributions.stress import stress_loss
from xlriskadj.reports.formula_sheets import Cells, Entry, Marked
from xlriskadj.reports.formulas import EXP, IF, LN, MAX, NORMSINV, PI, SQRT, SUMPRODUCT, Formula, formula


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


def write_risks(inputs: Inputs, valuation: Valuation) -> list[MeasuredRow | None]:
    """Fill the sheet a column at a time. A row that stays on its last path is left empty, as `None`."""
    rows, losses = inputs.closing.rows, valuation.losses
    places = range(len(rows))
    for row in rows:
        inputs.sheets.risks.line([*row_labels(inputs.closing, row), _description(inputs, row)], [])
    column = functools.partial(_column, inputs)

    sizes = column("Loss, or margin", lambda place: _size(inputs, losses[place]))
    paths = [RowPath(inputs, losses[place], sizes[place]) for place in places]
    booked_sizes = column("At the booked horizon", lambda place: paths[place].size_at_booked_horizon())
    measures = _write_unit_measures(inputs, valuation, booked_sizes)
    _write_bounds(inputs, valuation)
    scales = column(
        "Exchange rate, and grossing up", lambda place: inputs.terms.scale(rows[place].group), "general"
    )
    gross = column("Gross", lambda place: MAX(booked_sizes[place] * measures[place] * scales[place], 0))
    capitals = column("Capital as given", lambda place: _given_capital(inputs, losses[place]))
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
        if inputs.starts_now(rows[place].group)
        else None
        for place in places
    ]


def _description(inputs: Inputs, row: Row) -> str:
    """A model's description may quote its loss, which holds only on the curve on which the row is stated."""
    if not inputs.starts_now(row.group):
        return "stays on its last path"
    return "the same row, on another curve" if inputs.is_on_other_curve(row) else row.model.description


def _column(inputs: Inputs, header: str, entry: Callable[[int], Entry], format: str = "decimal") -> Cells:
    """A column with the `entry` of each row that is measured on the sheet."""
    rows = inputs.closing.rows
    entries = [entry(place) if inputs.starts_now(row.group) else None for place, row in enumerate(rows)]
    return inputs.sheets.risks.column(header, entries, format)


def _size(inputs: Inputs, loss: RowLoss) -> Entry:
    """A row's margin or stressed loss, as entered.

    On the basis cov it is the standard deviation. Any other risk with a distribution has a size of 1.
    """
    row = loss.row
    if not row.group.periods_valued:
        return formula(0)
    if isinstance(row.margin, str):
        return inputs.flows.margin(row.group, row.margin)
    if row.margin_rate is not None:
        return inputs.terms.term(
            inputs.about(row), "margin rate", row.margin_rate, format="rate"
        ) * _outflows(inputs, row)
    if row.margin is not None:
        return _given(inputs, loss, "margin", row.margin, row.run_off)
    if isinstance(row.model, StressRisk):
        return inputs.flows.stress_loss(row)
    if isinstance(row.model, FlowRisk) and row.model.selected:
        return _cov(inputs, row, row.model.selected) * _outflows(inputs, row)
    if isinstance(row.model, GivenRisk) and row.model.level is not None:
        return _given(inputs, loss, "loss", row.model.amount or 0.0, row.as_given.path)
    return formula(1)


def _outflows(inputs: Inputs, row: Row) -> Formula:
    """The present value of the group's outflows."""
    return SUMPRODUCT(
        inputs.flows.outflows(row.group).span(), inputs.discounting.at_payments(row.group).span()
    )


def _cov(inputs: Inputs, row: Row, selected: SelectedVariability) -> Formula:
    return inputs.terms.term(inputs.about(row), "cov", selected.cov, format="rate")


def _of_selected(inputs: Inputs, row: Row, technique: Technique) -> Formula | None:
    """The measure for each 1 of the standard deviation of a row on the basis cov, if a formula gives it."""
    selected, measure = row.model.selected if isinstance(row.model, FlowRisk) else None, technique.measure
    if selected is None or not selected.cov or type(measure) not in _OF_A_STANDARD_NORMAL:
        return None
    if not selected.is_lognormal:
        return _OF_A_STANDARD_NORMAL[type(measure)](_level(inputs, row, technique))
    if not isinstance(measure, ValueAtRisk):
        return None
    cov = _cov(inputs, row, selected)
    variance = LN(1 + cov * cov)
    return (EXP(SQRT(variance) * NORMSINV(_level(inputs, row, technique)) - variance / 2) - 1) / cov


def _level(inputs: Inputs, row: Row, technique: Technique) -> Formula:
    setting = "capital level" if technique.holds_capital else "level"
    return inputs.terms.of_technique(row.group, setting, technique.measure.level)


def _given(inputs: Inputs, loss: RowLoss, name: str, amount: float, path: Path) -> Entry:
    """An amount that is given. To another curve than its own it moves with a `path` that starts at 1."""
    given = inputs.given(loss.row, name, amount)
    if not inputs.is_on_other_curve(loss.row):
        return given
    effect = float(path(loss.future)[0])
    return given * inputs.terms.marked(inputs.about(loss.row), f"effect of the curve on the {name}", effect)


def _stress_level(row: Row) -> float | None:
    """The level of the VaR that the row's loss stands for. It is `None` unless the row is a stress."""
    return None if isinstance(row.model, FlowRisk) else row.model.level


def _write_unit_measures(inputs: Inputs, valuation: Valuation, sizes: Cells) -> Cells:
    """Each row's stress level, and then its risk measure for each 1 of its size.

    A stress is taken as a normal loss with mean zero. So a loss of 1 at level q has a VaR at p of z(p)/z(q).
    """
    rows = inputs.closing.rows

    def level_entry(place: int) -> Entry:
        level = _stress_level(rows[place])
        return None if level is None else inputs.stress_level(rows[place], level)

    stress_levels = _column(inputs, "Stress level", level_entry, "rate")

    def unit_measure(place: int) -> Entry:
        row, technique = rows[place], valuation.techniques[place]
        measure, stress_level = technique.measure, _stress_level(row)
        if not technique.rests_on_loss:
            return formula(1)
        if (of_selected := _of_selected(inputs, row, technique)) is not None:
            return of_selected
        if stress_level is None:
            size = valuation.point.scale(row.group) * float(sizes[place].value)
            return Marked(float(valuation.all_rows.gross.measured[place]) / size if size else 0.0)
        if type(measure) not in _OF_A_STANDARD_NORMAL:
            return Marked(measure.of(stress_loss(1.0, stress_level)))
        of_standard_normal = _OF_A_STANDARD_NORMAL[type(measure)](_level(inputs, row, technique))
        return IF(sizes[place] >= 0, of_standard_normal / NORMSINV(stress_levels[place]), 0)

    return _column(inputs, "Risk measure of a loss of 1, or of the row", unit_measure, "number")


def _write_bounds(inputs: Inputs, valuation: Valuation) -> None:
    """Figures in closed form, against which an auditor can hold a marked risk measure."""
    lower: list[Entry] = [None] * len(valuation.losses)
    upper: list[Entry] = [None] * len(valuation.losses)
    for place, loss in enumerate(valuation.losses):
        bounds = _bounds(loss, valuation.techniques[place]) if inputs.starts_now(loss.row.group) else None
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


def _given_capital(inputs: Inputs, loss: RowLoss) -> Entry:
    row = loss.row
    if row.capital is None or not inputs.closing.method.technique(row.group).holds_capital:
        return None
    if not row.group.periods_valued:
        return row.capital
    return _given(inputs, loss, "capital", row.capital, row.run_off)


def _write_parts_kept(inputs: Inputs, retentions: Sequence[Retention]) -> tuple[Cells, Cells]:
    """The part of each row that the quota shares leave, and the part of that which the layers leave."""
    after_quota_shares = _column(
        inputs, "Part kept after quota shares", lambda place: retentions[place].after_quota_shares(), "fine"
    )

    def after_layers(place: int) -> Entry:
        return retentions[place].after_layers(after_quota_shares[place])

    return after_quota_shares, _column(inputs, "Part of that kept after layers", after_layers, "fine")
