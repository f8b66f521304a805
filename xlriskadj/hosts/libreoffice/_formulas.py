"""Finding the calls of our functions in a formula, and putting them in a form that Calc can run."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from xlriskadj.udfs._catalogue import catalogue

CALLER_MARK = "xlriskadj caller:"

_TOKEN = re.compile(
    r"""
      "(?:[^"]|"")*"
    | (?:(?:'(?:[^']|'')*'|\[\d+\]|[\w.]+)!)?(?:_xll\.|_xludf\.)?(?P<function>[\w.]+)\(
    | '(?:[^']|'')*'
    | \[(?:'.|[^\[\]]|\[(?:'.|[^\[\]])*\])*\]
    | \{(?:"(?:[^"]|"")*"|[^}"])*\}
    | [\w.]+
    | .
    """,
    re.VERBOSE | re.DOTALL,
)
_LOGICAL = re.compile(r'"(?:[^"]|"")*"|\b(TRUE|FALSE)\b(?:\(\))?', re.IGNORECASE)
_SPILL = re.compile(r"_xlfn\.ANCHORARRAY\((?:('(?:[^']|'')+'|[^!()]+)!)?\$?([A-Z]+)\$?(\d+)\)")


@dataclass(frozen=True)
class Call:
    """A call of one of our functions, with each argument as it is written."""

    name: str
    arguments: tuple[str, ...]


def calls_in(formula: str, separator: str = ",") -> list[Call]:
    """Every call of our functions, the innermost first."""
    found: list[Call] = []

    def keep(call: Call) -> str:
        found.append(call)
        return f"{call.name}()"

    _replace_calls(formula, separator, keep)
    return found


def is_one_call(formula: str) -> bool:
    """Whether the formula's result is that of one of our functions, with nothing done to it."""
    return _replace_calls(formula, ",", lambda _: "\0").strip() == "\0"


def for_calc(formula: str, sheet: str | None) -> str:
    """A formula of an .xlsx file, as Calc must be given it to pass on what Excel would.

    The add-in's path goes. Calc would pass a skipped argument as 0 and TRUE as 1, so they become text.
    A macro is not told its cell, so on a sheet each call gets that as a first argument.
    """

    def rewritten(call: Call) -> str:
        arguments = [_as_text(argument) if argument else '""' for argument in call.arguments]
        if sheet is not None:
            name = sheet.replace('"', '""')
            arguments.insert(0, f'"{CALLER_MARK}"&ROW()&":"&COLUMN()&":{name}"')
        return f"{call.name}({','.join(arguments)})"

    return _replace_calls(formula, ",", rewritten)


def without_spill_references(formula: str, extent: Callable[[str | None, str], str | None]) -> str:
    """`B2#` as the range it stands for. `extent` gives that range from a sheet's name and a cell."""

    def as_range(match: re.Match[str]) -> str:
        sheet = match[1] and match[1].removeprefix("'").removesuffix("'").replace("''", "'")
        cells = extent(sheet, match[2] + match[3])
        return match[0] if cells is None else f"{match[1]}!{cells}" if sheet else cells

    return _SPILL.sub(as_range, formula)


def _as_text(argument: str) -> str:
    if _LOGICAL.fullmatch(argument) or (argument[0] == "{" and _TOKEN.fullmatch(argument)):
        return _LOGICAL.sub(lambda match: f'"{match[1].upper()}"' if match[1] else match[0], argument)
    return argument


def _replace_calls(formula: str, separator: str, replacement: Callable[[Call], str]) -> str:
    # Each open bracket has its opening text, our function's name if it is one, and its arguments so far.
    opened: list[tuple[str, str | None, list[str]]] = [("", None, [""])]
    for token in _TOKEN.finditer(formula):
        text, name = token[0], (token["function"] or "").upper()
        if name or text == "(":
            opened.append((text, name if name in catalogue() else None, [""]))
        elif text == separator:
            opened[-1][2].append("")
        elif text == ")" and len(opened) > 1:
            opening, ours, parts = opened.pop()
            arguments = () if parts == [""] else tuple(part.strip() for part in parts)
            closed = replacement(Call(ours, arguments)) if ours else f"{opening}{separator.join(parts)})"
            opened[-1][2][-1] += closed
        else:
            opened[-1][2][-1] += text
    return "".join(opening + separator.join(parts) for opening, _, parts in opened)
