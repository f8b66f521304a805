"""Matching a call to the formulas that may have made it, in a LibreOffice that a person is using.

Calc tells a macro neither its cell nor that an argument was skipped: it passes 0 for that, and 1 for
TRUE. So both are worked out from the formulas' text.
"""

import re
from collections import OrderedDict
from collections.abc import Iterable, Sequence

from xlriskadj.errors import InputError
from xlriskadj.hosts.libreoffice._formulas import Call, calls_in
from xlriskadj.inputs.cells import Block, Cell, column_letters

Arguments = Sequence[Block | None]

_DISGUISED: dict[str, Cell] = {"": None, "TRUE()": True, "FALSE()": False, "TRUE": True, "FALSE": False}
_NUMBER = re.compile(r"-?\d+\.?\d*(?:E[+-]?\d+)?")
_TEXT = re.compile(r'"((?:[^"]|"")*)"')
_RANGE = re.compile(r"(?:\$?(?:\w+|'(?:[^']|'')+')\.)?\$?([A-Z]{1,3})\$?(\d+)(?::\$?[A-Z]+\$?\d+)?")
_MOST_FAILURES = 5000


class OpenFormulas:
    """The calls in the open documents, and the latest failures and warnings."""

    def __init__(self) -> None:
        self._calls: dict[str, set[Call]] = {}
        self._disguised: set[Call] = set()
        self._failures: OrderedDict[object, tuple[str, Arguments, str, bool]] = OrderedDict()

    def read(self, formulas: Iterable[str]) -> None:
        self._calls = {}
        for formula in formulas:
            for call in calls_in(formula, ";"):
                self._calls.setdefault(call.name, set()).add(call)
        self._disguised = {
            call for calls in self._calls.values() for call in calls if _DISGUISED.keys() & call.arguments
        }

    def as_meant(self, name: str, arguments: Arguments) -> Arguments:
        """The arguments, with a skipped one blank and TRUE or FALSE as such."""
        if not any(_fits(call, name, arguments) for call in self._disguised):
            return arguments
        readings = {
            tuple(text if text in _DISGUISED else None for text in call.arguments)
            for call in self._calls[name]
            if _fits(call, name, arguments)
        }
        if len(readings) > 1:
            raise InputError(
                "LibreOffice passes a skipped argument or FALSE as 0, and TRUE as 1, so this call cannot be "
                'told from another in an open document. Write "" for each skipped argument.'
            )
        return [
            given if text is None else Block([[_DISGUISED[text]]])
            for given, text in zip(arguments, readings.pop(), strict=True)
        ]

    def record(self, name: str, arguments: Arguments, reason: str | None, *, failed: bool = True) -> None:
        """Keep why a call `failed` or what it warned of, or forget that once the same call is sound."""
        key = (name, *(given and (given.origin or repr(given.rows)) for given in arguments))
        self._failures.pop(key, None)
        if reason is not None:
            corners = [given and Block([given.rows[0][:1]], given.origin) for given in arguments]
            self._failures[key] = (name, corners, reason, failed)
            if len(self._failures) > _MOST_FAILURES:
                self._failures.popitem(last=False)

    def reason(self, formula: str, *, failed: bool = True) -> str | None:
        """The latest failure that fits a call in the formula; unless `failed`, the latest warning."""
        for call in calls_in(formula, ";"):
            for name, arguments, reason, is_failure in reversed(self._failures.values()):
                if is_failure == failed and _fits(call, name, arguments):
                    return reason
        return None


def _fits(call: Call, name: str, arguments: Arguments) -> bool:
    if (call.name, len(call.arguments)) != (name, len(arguments)):
        return False
    return all(
        given and _can_give(text, given) for text, given in zip(call.arguments, arguments, strict=True)
    )


def _can_give(text: str, given: Block) -> bool:
    """Whether an argument written as `text` can arrive as `given`. A name or an expression always can."""
    if cells := _RANGE.fullmatch(text):
        origin = given.origin
        return origin is not None and (column_letters(origin.column), origin.row + 1) == (
            cells[1],
            int(cells[2]),
        )
    value: Cell
    if text in _DISGUISED:
        value = float(_DISGUISED[text] is True)
    elif _NUMBER.fullmatch(text):
        value = float(text)
    elif quoted := _TEXT.fullmatch(text):
        value = quoted[1].replace('""', '"')
    else:
        return True
    first = given.rows[0][0]
    if isinstance(first, float) and isinstance(value, float):
        first = float(f"{first:.12g}")  # A formula's text has fewer digits than its number.
        value = float(f"{value:.12g}")
    return given.origin is None and first == value
