"""The gallery: a live example of every worksheet function, made from the catalogue."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from xlsxwriter.utility import xl_range

from xlriskadj.inputs.cells import Block
from xlriskadj.reports import styles
from xlriskadj.reports.xlsx import Writer
from xlriskadj.templates._function_reference import by_topic
from xlriskadj.templates._input_sheets import add_guide
from xlriskadj.templates._live_sheets import LiveSheet
from xlriskadj.templates._template import Template, register
from xlriskadj.udfs._catalogue import WorksheetFunction

Cells = Sequence[Sequence[Any]]

_FIRST_VALUE = 2  # The columns before it hold an argument's name and its help.
_LABEL_WIDTHS = (23, 60)
_LONGEST_ROW = 10
_WIDEST = (28, 18)  # The first column of values, which may hold labels, and the others.
_RESULT = replace(styles.BODY, fill=styles.TOTAL.fill, wrap=True)
_STEPS = (
    "Choose a topic's sheet. Each function has its arguments in cells, and its formula below them.",
    "Change an argument, and the result follows. Optional arguments that the example leaves out are in grey.",
    "To use a function in your own workbook, type its formula as shown, with your own ranges. A table "
    "then spills from one cell; here each cell picks its part with INDEX.",
    "If a result shows an error, type =RA_EXPLAIN(cell) in a free cell to see why.",
)


@dataclass(frozen=True)
class _Example:
    function: WorksheetFunction
    arguments: Sequence[Cells]
    result: Cells


def _fill(writer: Writer) -> None:
    topics = {re.sub(r"[\[\]:*?/\\]", " ", topic)[:31]: items for topic, items in by_topic().items()}
    contents = {topic: ", ".join(function.name for function in items) for topic, items in topics.items()}
    add_guide(writer, "Function gallery", _STEPS, contents)
    for topic, functions in topics.items():
        examples = [_example(function) for function in functions]
        widths = [*_LABEL_WIDTHS, *_value_widths(examples)]
        sheet = LiveSheet(writer, topic, topic, "A live example of each function.", widths)
        starts = []
        for example in examples:
            starts.append(sheet.row)
            _add(sheet, example, widths)
        sheet.keep_together(starts)


def _example(function: WorksheetFunction) -> _Example:
    arguments = [Block.of(value).rows for value in function.example]
    arguments = [
        [*zip(*rows, strict=True)] if len(rows) == 1 and len(rows[0]) > _LONGEST_ROW else rows
        for rows in arguments
    ]
    return _Example(function, arguments, Block.of(function(*arguments)).rows)


def _add(sheet: LiveSheet, example: _Example, widths: Sequence[float]) -> None:
    function = example.function
    sheet.heading(function.name)
    sheet.note(function.summary, len(widths), styles.PARAGRAPH)
    ranges = []
    for index, argument in enumerate(function.arguments):
        if index >= len(example.arguments):
            _describe(sheet, f"[{argument.name}]", argument.help, 1, replace(styles.BODY, colour=styles.GREY))
            continue
        cells, top = example.arguments[index], sheet.row
        for row, values in enumerate(cells):
            for column, value in enumerate(values):
                look = replace(styles.INPUT, format=_input_format(value), align="right")
                sheet.value(top + row, _FIRST_VALUE + column, value, look)
        ranges.append(xl_range(top, _FIRST_VALUE, top + len(cells) - 1, _FIRST_VALUE + len(cells[0]) - 1))
        _describe(sheet, argument.name, argument.help, len(cells), styles.BODY)
    formula = f"={function.name}({','.join(ranges)})"
    looks = _result_looks(example.result)
    sheet.indexed(sheet.row, _FIRST_VALUE, formula, looks)
    for row, values in enumerate(example.result):
        for column, value in enumerate(values, _FIRST_VALUE):
            if value == "":  # LibreOffice takes a stored empty text for no stored value.
                sheet.value(sheet.row + row, column, None, _RESULT)
            elif isinstance(value, str):
                sheet.fit(value, widths[column] - 2, below=row)
    _describe(sheet, "Result", f"{formula}\n{function.returns}", len(looks), replace(_RESULT, bold=True))


def _describe(sheet: LiveSheet, name: str, text: str, rows: int, look: styles.Style) -> None:
    top = sheet.row
    sheet.note(name, 1, replace(look, wrap=True), rows)
    sheet.row, sheet.column = top, 1
    sheet.note(text, 1, replace(look, bold=False, colour=styles.GREY, wrap=True), rows)
    sheet.column = 0


def _result_looks(result: Cells) -> list[list[styles.Style]]:
    columns = list(zip(*result, strict=True))
    has_header = len(result) > 1 and all(isinstance(cell, str) for cell in result[0]) and any(result[0])
    is_labelled = all(isinstance(cell, str) for cell in columns[0]) and len(result) > 1
    looks: list[list[styles.Style]] = []
    for row, cells in enumerate(result):
        looks.append([])
        for cell, column in zip(cells, columns, strict=True):
            is_text = column is columns[0] and all(isinstance(other, str) for other in column)
            # Down a labelled table the quantities differ, so there each row has its own format.
            format = _result_format([cell] if is_labelled else column)
            look = replace(_RESULT, format=format, align="left" if is_text else "right")
            looks[-1].append(replace(look, bold=(has_header and row == 0) or len(result) == 1))
    return looks


def _input_format(value: Any) -> str:
    if not isinstance(value, int | float):
        return "general"
    if abs(value) >= 10_000 or len(f"{value:.10g}") > 8:
        return _result_format([value])
    return "general"


def _result_format(cells: Sequence[Any]) -> str:
    numbers = [abs(cell) for cell in cells if isinstance(cell, int | float)]
    if all(number == round(number) for number in numbers):
        return "count" if numbers else "general"
    sizes = {"amount": 1000, "decimal": 10, "number": 0.01, "fine": 0.0001, "scientific": 0}
    return next(format for format, least in sizes.items() if max(numbers) >= least)


def _value_widths(examples: Sequence[_Example]) -> list[float]:
    widths: dict[int, int] = {}
    for example in examples:
        for cells in (*example.arguments, example.result):
            for row in cells:
                for column, cell in enumerate(row):
                    length = len(styles.shown(cell, _result_format([cell])))
                    widths[column] = max(widths.get(column, 9), min(length + 2, _WIDEST[column > 0]))
    return [widths[column] for column in sorted(widths)]


register(Template("gallery", "A live example of every worksheet function.", _fill))
