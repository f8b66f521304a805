"""A call from a cell: the one entry point of every spreadsheet host."""

from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass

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


_failures: OrderedDict[tuple[Origin, str], Failure] = OrderedDict()


def evaluate(
    name: str, arguments: Sequence[Block | None], caller: Origin | None = None
) -> Result | ErrorCell:
    """Call a function for the cell `caller`; `None` is an omitted argument.

    It never raises. A failure becomes an error value, and its message is kept for `RA_EXPLAIN`.
    """
    try:
        result = catalogue()[name](*arguments)
    except InputError as error:
        failure = Failure(name, "#NUM!" if isinstance(error, NumericalError) else "#VALUE!", str(error))
    except Exception as error:  # noqa: BLE001 - xlwings would put an exception's text in the cell.
        failure = Failure(name, "#VALUE!", f"internal fault ({error!r}). Please report it.")
    else:
        if caller is not None:
            _failures.pop((caller, name), None)
        return result
    if caller is not None:
        _failures[caller, name] = failure
        _failures.move_to_end((caller, name))
        if len(_failures) > _MOST_FAILURES:
            _failures.popitem(last=False)
    return ErrorCell(failure.code)


def failures_at(cell: Origin) -> list[Failure]:
    """Our functions whose latest call from a cell failed, in the order of those calls."""
    return [failure for (caller, _), failure in _failures.items() if caller == cell]
