"""A call from a cell: the one entry point of every spreadsheet host."""

from collections import OrderedDict
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace

from xlriskadj.errors import InputError, NumericalError
from xlriskadj.inputs.cells import Block, ErrorCell, Origin
from xlriskadj.udfs._catalogue import Result, catalogue

_MOST_FAILURES = 50_000


@dataclass(frozen=True)
class Failure:
    """Why a call gave an error value. `code` is `#VALUE!` or `#NUM!`."""

    function: str
    code: str
    message: str
    latest: bool = True


_failures: OrderedDict[Origin, dict[str, Failure]] = OrderedDict()


def evaluate(
    name: str, arguments: Sequence[Block | None], caller: Origin | None = None
) -> Result | ErrorCell:
    """Call a function for the cell `caller`; `None` is an omitted argument.

    It never raises. A failure becomes an error value, and its message is kept for `RA_EXPLAIN`.
    """
    try:
        result = catalogue()[name](*arguments)
    except NumericalError as error:
        return refuse(name, str(error), caller, "#NUM!")
    except InputError as error:
        return refuse(name, str(error), caller)
    except Exception as error:  # noqa: BLE001 - xlwings would put an exception's text in the cell.
        return refuse(name, f"internal fault ({error!r}). Please report it.", caller)
    if caller is not None and name in _failures.get(caller, ()):
        _failures[caller][name] = replace(_failures[caller][name], latest=False)
    return result


def refuse(name: str, message: str, caller: Origin | None, code: str = "#VALUE!") -> ErrorCell:
    """The error value of a failed call, with its message put on record."""
    if caller is not None:
        failures = _failures.pop(caller, {})
        failures.pop(name, None)
        _failures[caller] = failures | {name: Failure(name, code, message)}
        if len(_failures) > _MOST_FAILURES:
            _failures.popitem(last=False)
    return ErrorCell(code)


def failures_at(cell: Origin, repeated: Container[str] = ()) -> list[Failure]:
    """Our functions whose latest call from a cell failed, in the order of those calls.

    For the `repeated` ones, which its formula calls more than once, an earlier failure counts too.
    """
    return [item for item in _failures.get(cell, {}).values() if item.latest or item.function in repeated]
