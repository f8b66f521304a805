"""A report placed on cells. Every host writes this same layout."""

import datetime as dt
import itertools
import math
import numbers
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

from xlriskadj.errors import InputError, NumericalError
from xlriskadj.reports import styles
from xlriskadj.reports.model import Chart, Facts, Notes, Sheet, Table, Value
from xlriskadj.reports.styles import Style

CHART_WIDTH, CHART_HEIGHT = 480, 300  # pixels
_CHART_ROWS = 16
_LINE_HEIGHT, _ROW_HEIGHT = 13.5, 15.0  # points
_TALLEST_ROW = 409  # Excel's limit, in points
_LANDSCAPE, _PORTRAIT = (1026, 490), (697, 735)  # What prints on A4: pixels across, and points down.
MOST_SHRINKING = 1.6  # A sheet that is wider than this many pages prints on several, with its labels on each.
_TEXT_WIDTH = 110  # characters across a note
_WIDEST_COLUMN, _LONGEST_LABEL = 70, 30
_MANY_COLUMNS = 9  # Beyond these, headers wrap sooner, so that the table still prints on one page.
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384


@dataclass(frozen=True)
class Area:
    """A rectangle of values in one style. With `span` above 1 it is one cell, merged across columns."""

    row: int
    column: int
    values: Sequence[Sequence[Value]]
    style: Style
    span: int = 1


@dataclass(frozen=True)
class Series:
    """A column of a table, from `first_row` to `last_row`; its header is in the row above."""

    sheet: str
    column: int
    first_row: int
    last_row: int
    name: str
    format: str


@dataclass(frozen=True)
class PlacedChart:
    """A chart whose top edge is at `row`, `left` pixels from the sheet's left edge."""

    chart: Chart
    row: int
    left: int
    x: Series
    y: Sequence[Series]


@dataclass
class SheetLayout:
    """Rows and columns count from 0. Widths are in characters and heights in points.

    `header_row` is set on a sheet that is one long table: it is frozen, and repeated in print.
    `page_breaks` are the rows that start a printed page, so that no chart or short table is cut in two.
    """

    name: str
    areas: list[Area] = field(default_factory=list)
    widths: list[float] = field(default_factory=list)
    heights: dict[int, float] = field(default_factory=dict)
    charts: list[PlacedChart] = field(default_factory=list)
    header_row: int | None = None
    page_breaks: list[int] = field(default_factory=list)
    portrait: bool = False
    pages_across: int = 1
    label_columns: int = 0

    def grid(self) -> list[list[Value]]:
        """Every value, in rows from A1."""
        height = max(area.row + len(area.values) for area in self.areas)
        width = max(area.column + len(area.values[0]) for area in self.areas)
        grid: list[list[Value]] = [[None] * width for _ in range(height)]
        for area in self.areas:
            for row, values in enumerate(area.values, area.row):
                grid[row][area.column : area.column + len(values)] = values
        return grid


class _Column(Sequence[tuple[Value]]):
    """Values as rows of one cell each, without an object for each row."""

    def __init__(self, values: Sequence[Value]) -> None:
        self._values = values

    def __len__(self) -> int:
        return len(self._values)

    def __iter__(self) -> Iterator[tuple[Value]]:
        return zip(self._values)

    def __getitem__(self, index: Any) -> Any:
        return _Column(self._values[index]) if isinstance(index, slice) else (self._values[index],)


def lay_out(sheets: Sequence[Sheet]) -> list[SheetLayout]:
    """Place every part of every sheet."""
    placers = [_Placer(sheet) for sheet in sheets]
    tables = {table: (placer.layout.name, row) for placer in placers for table, row in placer.tables}
    for placer in placers:
        for chart, row, left in placer.charts:
            name, first_row = tables[chart.table]
            last_row = first_row + len(chart.table.rows) - 1
            series = {
                column.header: Series(name, place, first_row, last_row, column.header, column.format)
                for place, column in enumerate(chart.table.columns)
            }
            placer.layout.charts.append(
                PlacedChart(chart, row, left, series[chart.x], [series[header] for header in chart.y])
            )
    return [placer.layout for placer in placers]


class _Placer:
    def __init__(self, sheet: Sheet) -> None:
        self.layout = SheetLayout(
            sheet.name, widths=_column_widths(sheet), heights={0: 26}, portrait=sheet.portrait
        )
        self.tables: list[tuple[Table, int]] = []
        self.charts: list[tuple[Chart, int, int]] = []
        self.row = 0
        self._line(sheet.title, styles.TITLE)
        self._line(sheet.subtitle, styles.SUBTITLE)
        starts = []
        for part in sheet.parts:
            starts.append(self.row)
            if isinstance(part, Chart):
                self._chart(part)
                continue
            self.row += 1
            if part.title:
                self._line(part.title, styles.HEADING)
            if isinstance(part, Table):
                self._table(part)
            elif isinstance(part, Facts):
                self._facts(part)
            else:
                self._notes(part)
        if self.row > _SHEET_ROWS or len(self.layout.widths) > _SHEET_COLUMNS:
            raise InputError(f'the sheet "{sheet.name}" would be larger than Excel allows. Split the input.')
        self._break_pages(sorted({*starts, self.row}))
        if len(self.tables) == 1 and self.tables[0][1] <= 8:
            self.layout.header_row = self.tables[0][1] - 1

    def _break_pages(self, edges: list[int]) -> None:
        """`edges` are the rows between parts. A wide sheet is shrunk in print, so more rows fit."""
        widths = [
            sum(7 * width + 5 for width in self.layout.widths),
            *(x + CHART_WIDTH for *_, x in self.charts),
        ]
        across, down = _PORTRAIT if self.layout.portrait else _LANDSCAPE
        page = down * min(max(max(widths) / across, 1), MOST_SHRINKING)
        self.layout.pages_across = math.ceil(max(widths) / across / MOST_SHRINKING)
        if self.tables:
            self.layout.label_columns = sum(
                x < _WIDEST_COLUMN
                for x in itertools.accumulate(self.layout.widths[: _label_count(self.tables[0][0])])
            )
        used = _ROW_HEIGHT * edges[0] + 11
        for start, end in itertools.pairwise(edges):
            height = sum(self.layout.heights.get(row, _ROW_HEIGHT) for row in range(start, end))
            if used + height > page and height <= page and start > edges[0]:
                self.layout.page_breaks.append(start)
                used = 0
            used = (used + height) % page

    def _put(self, column: int, values: Sequence[Value], style: Style, span: int = 1) -> None:
        # Most long columns hold only finite floats, which need no second look.
        plain = set(map(type, values)) <= {float, type(None)} and math.isfinite(
            sum(filter(None, cast(Sequence[float | None], values)))
        )
        cells = _Column(values if plain else list(map(_cell, values)))
        self.layout.areas.append(Area(self.row, column, cells, style, span))

    def _line(self, text: str, style: Style) -> None:
        if text:
            self._put(0, [text], style)
        self.row += 1

    def _fit(self, row: int, text: str, width: float) -> None:
        lines = len(textwrap.wrap(text, max(int(width), 1)))
        if lines > 1:
            self.layout.heights[row] = max(
                self.layout.heights.get(row, 0), min(lines * _LINE_HEIGHT + 3, _TALLEST_ROW)
            )

    def _paragraph(self, text: str, style: Style) -> None:
        span = 1
        while span < len(self.layout.widths) and sum(self.layout.widths[:span]) < _TEXT_WIDTH:
            span += 1
        self._put(0, [text], style, span)
        self._fit(self.row, text, sum(self.layout.widths[:span]))
        self.row += 1

    def _notes(self, notes: Notes) -> None:
        for line in notes.lines:
            self._paragraph(line, styles.WARNING if notes.warning else styles.PARAGRAPH)

    def _facts(self, facts: Facts) -> None:
        for fact in facts.facts:
            self._put(0, [fact.label], styles.BODY)
            self._put(1, [fact.value], replace(styles.BODY, format=fact.format, align="right", bold=True))
            self.row += 1

    def _table(self, table: Table) -> None:
        labels = _label_count(table)  # Text to the right of numbers would run into them if it were set left.
        looks = [
            replace(
                styles.BODY,
                format=column.format,
                align="left" if place < labels or _is_prose(table, place) else "right",
            )
            for place, column in enumerate(table.columns)
        ]
        for place, (column, look) in enumerate(zip(table.columns, looks, strict=True)):
            self._put(place, [column.header], replace(styles.HEADER, align=look.align))
            self._fit(self.row, column.header, self.layout.widths[place] - 1)
        self.row += 1
        self.tables.append((table, self.row))
        for place, values in enumerate(zip(*table.rows, strict=True)):
            texts = enumerate(values) if str in set(map(type, values)) else ()
            long = [(i, v) for i, v in texts if isinstance(v, str) and len(v) > _WIDEST_COLUMN]
            self._put(place, values, replace(looks[place], wrap=bool(long)))
            for offset, text in long:
                self._fit(self.row + offset, text, self.layout.widths[place])
        self.row += len(table.rows)
        if table.total is not None:
            for place, (value, look) in enumerate(zip(table.total, looks, strict=True)):
                self._put(place, [value], replace(styles.TOTAL, format=look.format, align=look.align))
            self.row += 1
        if table.note:
            self._paragraph(table.note, styles.NOTE)

    def _chart(self, chart: Chart) -> None:
        if not chart.table.rows:
            return
        if self.charts and self.charts[-1][1:] == (self.row - _CHART_ROWS, 0):
            self.charts.append((chart, self.row - _CHART_ROWS, CHART_WIDTH + 12))
        else:
            self.charts.append((chart, self.row + 1, 0))
            self.row += _CHART_ROWS + 1


def _label_count(table: Table) -> int:
    return next((place for place, x in enumerate(table.columns) if x.format != "text"), len(table.columns))


def _is_prose(table: Table, place: int) -> bool:
    is_text = table.columns[place].format == "text"
    return is_text and any(len(str(row[place])) > _LONGEST_LABEL for row in table.rows)


def _cell(value: Value) -> Value:
    if value is None or isinstance(value, str | dt.date):
        return value
    if not math.isfinite(value):
        raise NumericalError("a result is infinite or undefined. Check the size and units of the inputs.")
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def _amounts_and_texts(values: list[Any]) -> tuple[list[float], set[Value]]:
    if {*map(type, values)} == {float}:
        return values, set()
    distinct = set(values)
    amounts = [value for value in distinct if isinstance(value, int | float)]
    return amounts, distinct.difference(amounts)


def _column_widths(sheet: Sheet) -> list[float]:
    needs: list[tuple[int, int]] = []
    for part in sheet.parts:
        if isinstance(part, Facts):
            for fact in part.facts:
                needs += [(0, len(fact.label)), (1, len(styles.shown(fact.value, fact.format)) + 1)]
        elif isinstance(part, Table):
            rows = [*part.rows, *([part.total] if part.total else [])]
            for place, column in enumerate(part.columns):
                values = [row[place] for row in rows]
                amounts, texts = _amounts_and_texts(values)
                samples = [*texts, *([min(amounts), max(amounts)] if amounts else [])]
                needs += [(place, len(styles.shown(value, column.format))) for value in samples]
                needs += [(place, len(word) + 1) for word in column.header.split()]
                needs += [
                    (place, min(len(column.header) + 1, 10 if len(part.columns) > _MANY_COLUMNS else 15))
                ]
    widths = [10.0] * (max((place for place, _ in needs), default=0) + 1)
    for place, length in needs:
        widths[place] = max(widths[place], min(length, _WIDEST_COLUMN) + 2)
    if sum(widths) < _TEXT_WIDTH - 10:
        widths.append(_TEXT_WIDTH - sum(widths))
    return widths
