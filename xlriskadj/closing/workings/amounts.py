"""The sheet `Amounts`: each row's stand-alone RA, or its capital in each interval, gross and net.

An interval is the time between two of the closing's dates. Amounts are in the reporting currency.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from xlriskadj.closing.model.row_loss import GrossAndNet
from xlriskadj.closing.valuation.standalone import Valuation
from xlriskadj.closing.workings.inputs import Inputs
from xlriskadj.closing.workings.last_paths import LastPaths
from xlriskadj.closing.workings.risks import MeasuredRow
from xlriskadj.closing.workings.sheets import ALL_ROWS_KEY, KEY_HEADERS, row_labels
from xlriskadj.reports.formula_sheets import Cells, Entry, Marked, down
from xlriskadj.reports.formulas import IF, MAX, SUMPRODUCT, Formula, formula, ratio


class AmountLines:
    """The gross or the net lines, one for each row. Each has its keys, and then its amount in each interval.

    A key is a number for the row's pair of a unit and a risk, by which `Aggregation` adds the rows up. The
    second key is the same number, but is left empty for a row that has no RA of its own.
    """

    def __init__(self, lines: Sequence[Cells]) -> None:
        self._lines = lines
        self._columns: dict[int, Formula] = {}

    def of_row(self, place: int) -> Cells:
        """A row's amount in each interval that it spans."""
        return self._lines[place].after(len(KEY_HEADERS))

    def key_of_row(self, place: int) -> float:
        return float(self._lines[place].values[KEY_HEADERS.index(ALL_ROWS_KEY)])

    def keys(self, header: str) -> Formula:
        """The range of every row's key in one of the columns of keys."""
        return self._column(KEY_HEADERS.index(header))

    def in_interval(self, interval: int) -> Formula:
        """The range of every row's amount in an interval."""
        return self._column(len(KEY_HEADERS) + interval)

    def _column(self, offset: int) -> Formula:
        if offset not in self._columns:
            self._columns[offset] = down(self._lines, offset).span()
        return self._columns[offset]


@dataclass(frozen=True, kw_only=True)
class Amounts:
    """The whole sheet.

    Attributes:
        lines: The gross and the net lines. Without treaties they are the same.
        capital_costs: For each row, the discounted cost of a capital of 1 in each interval. It is `None` for
            a row that holds no capital.
    """

    lines: GrossAndNet[AmountLines]
    capital_costs: Sequence[Cells | None]


def ra_of(amounts: Cells, capital_costs: Cells | None, euler_factors: Cells | None = None) -> Formula:
    """A row's stand-alone RA or, with the `euler_factors` of its risk, its part of the diversified RA."""
    if capital_costs is None:
        return amounts[0] if euler_factors is None else amounts[0] * euler_factors[0]
    ranges = [amounts.span(), capital_costs.span()]
    if euler_factors is not None:
        ranges.append(euler_factors.span(0, len(capital_costs)))
    return SUMPRODUCT(*ranges)


def write_amounts(inputs: Inputs, valuation: Valuation, rows: Sequence[MeasuredRow | None]) -> Amounts:
    """Fill the sheet a line at a time: every row gross, and then every row net.

    A row that stays on its last path is `None` among the `rows`, and has marked values.
    """
    last_paths = LastPaths(inputs, valuation)
    closing = inputs.closing
    units = closing.units(closing.method.diversification)
    keys = (units.of_row * len(closing.risks) + closing.risk_of_row + 1).tolist()

    def line(place: int, side: str, amounts: Sequence[Entry]) -> Cells:
        row, key = closing.rows[place], formula(keys[place])
        issued_key = key if row.group.issued_with_ra else None
        return inputs.sheets.amounts.line([*row_labels(closing, row), side], [key, issued_key, *amounts])

    def gross_line(place: int, row: MeasuredRow | None) -> Cells:
        return line(place, "gross", _gross(inputs, row) if row else last_paths.amounts(place).gross)

    def net_line(place: int, row: MeasuredRow | None) -> Cells:
        amounts = _net(inputs, row, gross.of_row(place)) if row else last_paths.amounts(place).net
        return line(place, "net", amounts)

    def costs(place: int, row: MeasuredRow | None) -> Cells | None:
        if row is None:
            return last_paths.capital_costs(place)
        if row.holds_capital:
            return inputs.discounting.capital_costs(row.loss.row.group, row.technique, inputs.months)
        return None

    gross = AmountLines([gross_line(place, row) for place, row in enumerate(rows)])
    net = AmountLines([net_line(place, row) for place, row in enumerate(rows)]) if closing.treaties else gross
    capital_costs = [costs(place, row) for place, row in enumerate(rows)]
    return Amounts(lines=GrossAndNet(gross=gross, net=net), capital_costs=capital_costs)


def _gross(inputs: Inputs, row: MeasuredRow) -> list[Formula]:
    """A row's stand-alone RA, or its capital in each interval in money of the day."""
    if not row.holds_capital:
        return [row.gross]
    path = row.path.at_booked_horizon
    discount = inputs.discounting.at_boundaries(row.loss.row.group)
    if row.loss.row.capital is None:
        unit_capital = MAX(row.unit_measure, 0) * row.scale
    else:
        unit_capital = ratio(row.given_capital * row.scale, _size_over_own_horizon(row))
    return [MAX(unit_capital * path[period] / discount[period], 0) for period in _periods(inputs, row)]


def _size_over_own_horizon(row: MeasuredRow) -> Formula:
    """The size of the loss that a given capital stands for."""
    loss = row.loss
    if loss.expected is loss.row.as_given or row.path.converts_horizon:
        return row.path.size
    horizon_ratio = Marked(loss.row.horizon_ratio(loss.expected, loss.future))
    return row.path.size / row.path.line("one year over the lifetime", [horizon_ratio])[0]


def _net(inputs: Inputs, row: MeasuredRow, gross: Cells) -> list[Formula]:
    """What reinsurance leaves of a row's `gross` amount in each interval."""
    intervals = range(len(gross))
    as_today = [gross[interval] * row.after_quota_shares * row.after_layers for interval in intervals]
    if not (row.holds_capital and row.loss.net_future.is_uneven):
        return as_today
    if not row.gross.value:
        # With no loss today, what is kept later is no multiple of what is kept today.
        kept = row.retention.of_capital(len(intervals))
        return [gross[interval] * kept[interval] for interval in intervals]
    kept = row.retention.at_each_date()
    return [
        IF(kept[0] > 0, as_today[interval] / kept[0], gross[interval]) * kept[period]
        for interval, period in enumerate(_periods(inputs, row))
    ]


def _periods(inputs: Inputs, row: MeasuredRow) -> list[int]:
    """For each interval that a row spans, the period of its group in which that lies."""
    _, period_of_interval = row.loss.future.intervals(inputs.months)
    periods: list[int] = period_of_interval.tolist()
    return periods
