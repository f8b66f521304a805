"""Sheets of inputs, live formulas and charts, written from the top down.

Formulas are typed as Excel stores them: in English, with commas. They refer to cells by the names that
inputs and columns are given. Their values are stored when the template is rebuilt.

There are no array formulas: LibreOffice drops their stored values, and without our functions shows #NAME?.
"""

import itertools
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from xlsxwriter.utility import quote_sheetname, xl_range_abs

from xlriskadj.reports import styles
from xlriskadj.reports.layout import PlacedChart, Series
from xlriskadj.reports.model import Chart, Table, Value
from xlriskadj.reports.styles import Style
from xlriskadj.reports.xlsx import Writer

Rule = Mapping[str, Any]
"""What an input cell accepts: the options of XlsxWriter's `data_validation`."""

VALID = '"The inputs are valid."'

_ChartKind = Literal["column", "stacked column", "bar", "line", "curve", "scatter"]
_ROW_POINTS, _ROW_PIXELS, _LINE_POINTS = 15, 20, 13.5
_CHART_GAP = 2  # pixels
_PAGE_WIDTH, _PAGE_HEIGHT = 770, 480  # points inside the margins of A4


def one_of(*words: str) -> Rule:
    """A drop-down list."""
    return {"validate": "list", "source": list(words), "error_message": f"Choose {' or '.join(words)}."}


def between(low: float, high: float) -> Rule:
    message = f"Enter a number from {low:g} to {high:g}."
    return {
        "validate": "decimal",
        "criteria": "between",
        "minimum": low,
        "maximum": high,
        "error_message": message,
    }


@dataclass(frozen=True)
class Indexed:
    """A formula that returns a table. It also fills the columns to its right whose content is `None`.

    A `first_row` of 2 leaves out the result's own header.
    """

    formula: str
    first_row: int = 1


@dataclass(frozen=True)
class LiveColumn:
    """A table's column. `format` is a name from `styles.NUMBER_FORMATS`, or one for each row.

    `content` is a list of values, an `Indexed`, or a formula to fill down, in which `{row}` is the row's
    number and `{above}` the one before. With no `header`, the result's own first row is the header.
    """

    header: str
    format: str | Sequence[str]
    content: Sequence[Value] | str | Indexed | None = None
    name: str = ""
    is_input: bool = False
    rule: Rule | None = None


class LiveSheet:
    """Each method writes at `row` and `column`, which count from 0, and moves `row` down.

    Set them to start a second panel beside the first. `sheet` is XlsxWriter's own object.
    """

    def __init__(self, writer: Writer, name: str, title: str, subtitle: str, widths: Sequence[float]) -> None:
        self.sheet = writer.new_sheet(name)
        self.row, self.column = 2, 0
        self._writer, self._name, self._widths = writer, name, widths
        self._heights: dict[int, float] = {}
        self.sheet.set_default_row(_ROW_POINTS)
        self.sheet.set_tab_color(styles.TEAL)
        self.sheet.set_row(0, 26)
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)
        writer.write(self.sheet, 0, 0, title, styles.TITLE)
        writer.write(self.sheet, 1, 0, subtitle, styles.SUBTITLE)
        self.sheet.freeze_panes(2, 0)

    def heading(self, text: str) -> None:
        """A heading under a blank row."""
        self.value(self.row + 1, self.column, text, styles.HEADING)
        self.row += 2

    def note(self, text: str, span: int, style: Style = styles.NOTE, rows: int = 1) -> None:
        """A paragraph across `span` columns."""
        if span * rows > 1:
            corner = (self.row + rows - 1, self.column + span - 1)
            self.sheet.merge_range(self.row, self.column, *corner, "", self._writer.format(style))
        self.value(self.row, self.column, text, style)
        self.fit(text, sum(self._widths[self.column : self.column + span]), rows)
        self.row += rows

    def input_check(self, names: Sequence[str], span: int, otherwise: str = VALID) -> None:
        """Two rows that explain the first of these named results to show an error."""
        formula = otherwise
        for name in reversed(names):
            formula = f"IF(ISERROR(INDEX({name},1)),RA_EXPLAIN(INDEX({name},1)),{formula})"
        self.note("", span, _for_formula(styles.NOTE), rows=2)
        self.formula(self.row - 2, self.column, f"={formula}", styles.NOTE)

    def input(self, label: str, value: Value, format: str, name: str, rule: Rule, tip: str = "") -> None:
        """A labelled input. `tip` shows when the cell is selected."""
        self.value(self.row, self.column + 1, value, replace(styles.INPUT, format=format, align="right"))
        cell = (self.row, self.column + 1)
        self.sheet.data_validation(*cell, *cell, {**rule, "input_message": tip} if tip else dict(rule))
        self._labelled(label, name, styles.BODY)

    def output(self, label: str, formula: str, format: str, name: str = "", headline: bool = False) -> None:
        """A labelled formula."""
        look = styles.TOTAL if headline else styles.BODY
        self.formula(self.row, self.column + 1, formula, replace(look, format=format, align="right"))
        self._labelled(label, name, look)

    def table(self, columns: Sequence[LiveColumn], rows: int, spare: int = 0) -> list[Series]:
        """A header and `rows` rows, as series for charts.

        `spare` more rows are made ready for longer input, and the columns' names take them in.
        """
        first, last = self.row + 1, self.row + rows + spare
        looks = [_looks(column, rows + spare) for column in columns]
        series = []
        for place, (column, (header, *body)) in enumerate(zip(columns, looks, strict=True), self.column):
            self.value(self.row, place, column.header or None, header)
            self.fit(column.header, self._widths[place] - 1)
            for index, look in enumerate(body):
                self._cell(column.content, first + index, place, index, look)
            if column.rule:
                self.sheet.data_validation(first, place, last, place, dict(column.rule))
            self._define(column.name, first, last, place, place)
            series.append(Series(self._name, place, first, self.row + rows, column.header, body[0].format))
        for index, column in enumerate(columns):
            if isinstance(column.content, Indexed):
                filled = [*(other.content is None for other in columns[index + 1 :]), False].index(False) + 1
                top = 1 if column.header else 0
                block = [*zip(*looks[index : index + filled], strict=True)][top : rows + 1]
                self.indexed(
                    self.row + top,
                    self.column + index,
                    column.content.formula,
                    block,
                    column.content.first_row,
                )
        self.row = last + 1
        return series

    def name_block(self, name: str, columns: Sequence[Series]) -> None:
        """Give one name to neighbouring columns of a table."""
        first, last = columns[0], columns[-1]
        self._define(name, first.first_row, first.last_row, first.column, last.column)

    def keep_together(self, starts: Sequence[int]) -> None:
        """Break printed pages only before these rows, as far as the parts between them fit a page."""
        scale = min(1, _PAGE_WIDTH / (0.75 * self._pixels(0, len(self._widths))))
        breaks, used = [], 3 * _ROW_POINTS * scale
        for start, end in itertools.pairwise([*starts, self.row]):
            height = scale * sum(self._heights.get(row, _ROW_POINTS) for row in range(start, end))
            if used + height > _PAGE_HEIGHT and start != starts[0]:
                breaks.append(start)
                used = 0
            used += height
        self.sheet.set_h_pagebreaks(breaks)

    def freeze_header(self) -> None:
        """Keep the header of the next table on the screen, and repeat it in print."""
        self.sheet.freeze_panes(self.row + 1, 0)
        self.sheet.repeat_rows(self.row)

    def chart(
        self,
        title: str,
        kind: _ChartKind,
        x: Series,
        y: Sequence[Series],
        span: int,
        rows: int = 15,
        axis: Mapping[str, Any] | None = None,
    ) -> Any:
        """A chart across `span` columns, under a blank row. It returns XlsxWriter's own object.

        `axis` sets the x axis's `min`, `max`, `major_unit` or `interval_unit`.
        """
        described = Chart(title, kind, Table("", [], []), x.name, [series.name for series in y])
        chart = self._writer.chart(PlacedChart(described, self.row, 0, x, y))
        chart.x_axis.update(axis or {})
        chart.set_size({"width": self._pixels(self.column, span) - _CHART_GAP, "height": rows * _ROW_PIXELS})
        self.sheet.insert_chart(self.row + 1, self.column, chart, {"description": title})
        self.row += rows + 1
        return chart

    def value(self, row: int, column: int, value: Value, style: Style) -> None:
        self._writer.write(self.sheet, row, column, value, style)

    def formula(self, row: int, column: int, formula: str, style: Style) -> None:
        self.sheet.write_formula(row, column, formula, self._writer.format(_for_formula(style)))

    def indexed(
        self, row: int, column: int, formula: str, looks: Sequence[Sequence[Style]], first_row: int = 1
    ) -> None:
        """A formula that returns a table, with a look for each cell. Each picks its own with INDEX."""
        is_table = len(looks) * len(looks[0]) * first_row > 1
        for i, line in enumerate(looks):
            for j, look in enumerate(line):
                picked = (
                    f"=INDEX({formula.removeprefix('=')},{i + first_row},{j + 1})" if is_table else formula
                )
                self.formula(row + i, column + j, picked, look)

    def _cell(
        self, content: Sequence[Value] | str | Indexed | None, row: int, column: int, index: int, look: Style
    ) -> None:
        if isinstance(content, str):
            self.formula(
                row, column, content.replace("{row}", str(row + 1)).replace("{above}", str(row)), look
            )
        elif isinstance(content, Sequence):
            self.value(row, column, content[index] if index < len(content) else None, look)
        else:
            self.value(row, column, None, _for_formula(look))

    def _labelled(self, label: str, name: str, look: Style) -> None:
        self.value(self.row, self.column, label, look)
        self._define(name, self.row, self.row, self.column + 1, self.column + 1)
        self.row += 1

    def _define(self, name: str, first_row: int, last_row: int, left: int, right: int) -> None:
        if name:
            cells = xl_range_abs(first_row, left, last_row, right)
            self._writer.book.define_name(name, f"={quote_sheetname(self._name)}!{cells}")

    def _pixels(self, column: int, span: int) -> int:
        return sum(int(7 * width + 0.5) + 5 for width in self._widths[column : column + span])

    def fit(self, text: str, width: float, rows: int = 1, below: int = 0) -> None:
        """Make room for wrapped text, `below` rows under the present one."""
        lines = sum(len(textwrap.wrap(line, int(width * 1.1))) for line in text.split("\n"))
        height = (lines * _LINE_POINTS + 1.5) / rows
        for row in range(self.row + below, self.row + below + rows):
            if height > self._heights.get(row, _ROW_POINTS):
                self._heights[row] = height
                self.sheet.set_row(row, height)


def _looks(column: LiveColumn, rows: int) -> list[Style]:
    """The look of a column's header, then of each of its rows."""
    formats = [column.format] * rows if isinstance(column.format, str) else column.format
    base = replace(
        styles.INPUT if column.is_input else styles.BODY, align="left" if formats[0] == "text" else "right"
    )
    header = replace(styles.HEADER, align=base.align, format="general")
    return [header, *(replace(base, format=format) for format in formats)]


def _for_formula(style: Style) -> Style:
    """Excel turns a formula into text when it is edited in a cell of the text format."""
    return replace(style, format="general") if style.format == "text" else style
