"""The manual's function reference, generated from the catalogue."""

from typing import Any

from xlriskadj.inputs.cells import Block
from xlriskadj.udfs._catalogue import WorksheetFunction, catalogue

_MOST_INLINE_CELLS = 16
_FIRST_TOPICS = ("Lapse and longevity", "Expected flows", "Experience", "Risk measures", "Cost of capital")
_INTRODUCTION = """\
# Worksheet functions

<!-- Generated from the functions' docstrings by python dev.py rebuild. -->

Each function works in Excel on Windows, in [LibreOffice Calc](libreoffice.md) and in Python, as
`xlriskadj.udfs.NAME`. Optional arguments are in brackets. `xlriskadj new gallery` writes a workbook with a
live example of each.

## Conventions

| Subject | Rule |
|---|---|
| Sign | Outflows are positive, and the adverse tail is the right one. `sign` = `"inflow"` says that the \
range holds profits, such as premiums less claims. A positive risk adjustment always adds to the \
liability. |
| Cash flows | In the risk adjustment functions, best-estimate present values for periods 1 to T, after \
expected decrements, of any sign. `sigma` is per period. A risk adjustment is the risk measure of the \
total less the sum of the cash flows. |
| Levels | A level lies strictly between 0 and 1, and is the probability of an outcome no worse: write 0.8 \
or 80% for the worst 20%. A sample's VaR is the smallest value whose cumulative probability reaches the \
level. Its TVaR gives that value a fractional weight. |
| Ranges | A row and a column are the same. Trailing blanks are dropped, so a range may be longer than its \
data. |
| Blanks | A blank is never read as zero. Inside a range of cash flows it is refused; as an optional \
argument it takes the default. |
| Other cells | An error cell, TRUE or FALSE for a number, or a block where one row or column is due, is \
refused with its position. A number typed as text, such as `"75%"`, is read. Option words ignore case and \
spaces. |
| Tables | A result of several cells spills in Excel 365 and 2021. Elsewhere select the cells and enter \
the formula with Ctrl+Shift+Enter. |
| Errors | Bad input gives `#VALUE!`. A result that is infinite, or cannot reach its accuracy, gives \
`#NUM!`. `=RA_EXPLAIN(cell)` says why. In Python both raise `xlriskadj.InputError`. |
| Repeatability | No function is random or volatile: the same cells give the same result. |
"""


def by_topic() -> dict[str, list[WorksheetFunction]]:
    """The catalogue in reading order: the main topics, the others by name, and help last."""

    def rank(function: WorksheetFunction) -> tuple[int, bool, str]:
        first = _FIRST_TOPICS.index(function.topic) if function.topic in _FIRST_TOPICS else len(_FIRST_TOPICS)
        return first, function.topic == "Help", function.topic

    topics: dict[str, list[WorksheetFunction]] = {}
    for function in sorted(catalogue().values(), key=rank):
        topics.setdefault(function.topic, []).append(function)
    return topics


def function_reference() -> str:
    """The page, as Markdown."""
    lines = [_INTRODUCTION, "## Index", "", "| Topic | Functions |", "|---|---|"]
    for topic, functions in by_topic().items():
        links = ", ".join(f"[{function.name}](#{function.name.lower()})" for function in functions)
        lines.append(f"| {topic} | {links} |")
    for topic, functions in by_topic().items():
        lines += ["", f"## {topic}"]
        for function in functions:
            lines += _entry(function)
    return "\n".join(lines) + "\n"


def _entry(function: WorksheetFunction) -> list[str]:
    lines = ["", f"### {function.name}", "", f"`{function!r}`"]
    for paragraph in (function.summary, *function.details):
        lines += ["", _literal(paragraph)]
    lines += ["", "| Argument | Meaning |", "|---|---|"]
    lines += [f"| `{argument.name}` | {_literal(argument.help)} |" for argument in function.arguments]
    lines += ["", f"**Returns.** {_literal(function.returns)}"]
    constants = [_constant(value) for value in function.example]
    if None not in constants and not any(argument.is_reference for argument in function.arguments):
        formula = f"={function.name}({', '.join(map(str, constants))})"
        result = function(*function.example)
        lines += ["", f"**Example.** `{formula}`{_outcome(result)}"]
    return lines


def _outcome(result: Any) -> str:
    rows = Block.of(result).rows
    if len(rows) > 1:
        return f" fills {len(rows)} by {len(rows[0])} cells."
    shown = [cell if isinstance(cell, str) else f"{float(f'{cell:.5g}'):,.12g}" for cell in rows[0]]
    return f" gives {'; '.join(shown)}."


def _constant(value: Any) -> str | None:
    """An argument as it is typed in a formula, unless it is too long or has blanks."""
    if value is None:
        return '""'
    rows = Block.of(value).rows
    cells = [cell for row in rows for cell in row]
    if len(cells) > _MOST_INLINE_CELLS or None in cells:
        return None
    text = ";".join(",".join(f'"{c}"' if isinstance(c, str) else f"{c:.12g}" for c in row) for row in rows)
    return text if len(cells) == 1 else f"{{{text}}}"


def _literal(text: str) -> str:
    return text.replace("|", "\\|").replace("*", "\\*").replace("<", "\\<")
