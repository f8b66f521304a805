"""Our end of the pipe from LibreOffice: one line of JSON in, one line out."""

import json
import sys
from pathlib import Path
from typing import Any

from xlriskadj.hosts.libreoffice._formulas import CALLER_MARK
from xlriskadj.inputs.cells import Block, Cell, ErrorCell, Origin
from xlriskadj.udfs._catalogue import Result, WorksheetFunction, catalogue
from xlriskadj.udfs._dispatch import evaluate, failures_at


def command() -> list[str]:
    """How LibreOffice starts the server. Neither its folder nor its environment adds to the import path."""
    start = f"import sys; sys.path.append(sys.argv[1]); from {__name__} import serve; serve()"
    return [sys.executable, "-E", "-P", "-c", start, str(Path(__file__).resolve().parents[3])]


def serve() -> None:
    """Answer until LibreOffice closes the pipe."""
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    session = Session()
    for line in sys.stdin.buffer:
        answers.write(json.dumps(session.answer(json.loads(line))).encode() + b"\n")
        answers.flush()


def block_from(sent: dict[str, Any], book: str = "") -> Block:
    """A range or a constant, as the bridge sends it."""
    if "origin" not in sent:
        logical = {"TRUE": True, "FALSE": False}
        return Block(
            [[_cell(logical.get(v, v) if isinstance(v, str) else v) for v in r] for r in sent["rows"]]
        )
    sheet, row, column = sent["origin"]
    rows = [[_cell(value) for value in values] for values in sent["rows"]]
    return Block(rows, Origin(sheet, row, column, book), sent.get("formula"))


class Session:
    """The calls of one LibreOffice."""

    def __init__(self) -> None:
        self._books = 0
        self._shapes: dict[Origin, tuple[int, int]] = {}
        self._refusals: dict[Origin, str] = {}
        self._failed: set[Origin] = set()

    def answer(self, request: dict[str, Any]) -> Any:
        if "new_book" in request:
            self._books += 1
            return None
        if "calls" in request:
            return [
                {
                    "origin": [cell.sheet, cell.row, cell.column],
                    "shape": self._shapes.get(cell),
                    "reason": self._reason(cell),
                }
                for cell in self._shapes.keys() | self._failed
                if cell.book == str(self._books)
            ]
        function = catalogue().get(request["function"])
        result = self._call(function, request["arguments"]) if function else ErrorCell("#NAME?")
        return {"error": result.code} if isinstance(result, ErrorCell) else result

    def _call(self, function: WorksheetFunction, sent: list[dict[str, Any] | None]) -> Result | ErrorCell:
        arguments = [block_from(item, str(self._books)) if item else None for item in sent]
        if caller := self._caller(arguments[0]):
            del arguments[0]
        count = len(function.arguments)
        result: Result | ErrorCell
        if any(arguments[count:]):
            result = ErrorCell("#VALUE!")
            if caller:
                self._refusals[caller] = f"{function.name}: has too many arguments. Write {function!r}."
        elif function.name == "RA_EXPLAIN" and arguments[0] and arguments[0].origin in self._refusals:
            result = self._refusals[arguments[0].origin]
        else:
            result = evaluate(function.name, arguments[:count], caller)
        if caller and isinstance(result, ErrorCell):
            self._failed.add(caller)
        elif caller:
            self._shapes[caller] = (len(result), len(result[0])) if isinstance(result, list) else (1, 1)
        return result

    def _reason(self, cell: Origin) -> str:
        if cell not in self._failed:
            return ""
        failures = (f"{failure.function}: {failure.message}" for failure in failures_at(cell))
        return self._refusals.get(cell) or next(failures, "")

    def _caller(self, first: Block | None) -> Origin | None:
        mark = first.rows[0][0] if first and not first.origin else None
        if not isinstance(mark, str) or not mark.startswith(CALLER_MARK):
            return None
        row, column, sheet = mark.removeprefix(CALLER_MARK).split(":", 2)
        return Origin(sheet, int(row) - 1, int(column) - 1, str(self._books))


def _cell(value: Any) -> Cell:
    cell: Cell = ErrorCell(value["error"]) if isinstance(value, dict) else value
    return cell
