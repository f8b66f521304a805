"""One cell into one checked value. Formulas' arguments, table columns and settings all use these.

A parser raises `InputError` with no place in it; its caller knows the cell and adds that.
"""

import datetime as dt
import difflib
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Generic, TypeVar

from xlriskadj.errors import InputError
from xlriskadj.inputs.cells import NOT_CALCULATED, Cell, ErrorCell, is_blank

T = TypeVar("T")
Word = TypeVar("Word", bound=str)
Parser = Callable[[Cell], T]

_ERROR_TEXT = re.compile(
    r"#(N/A|(NULL|DIV/0|VALUE|REF|NUM|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|PYTHON)!|NAME\?"
    r"|GETTING_DATA)|Err:\d{3}"
)
_NUMBER_TEXT = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?)\s*(%?)", re.ASCII)
_EXCEL_EPOCH = dt.date(1899, 12, 30)


def fold(name: str) -> str:
    """A name with case, spaces, hyphens and underscores taken out, for matching."""
    return re.sub(r"[\s_-]+", "", name).casefold()


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name most like `name`, if any is near."""
    folded = {fold(item): item for item in known}
    matches = difflib.get_close_matches(fold(name), folded, n=1, cutoff=0.5)
    return folded[matches[0]] if matches else None


def error_code(cell: Cell) -> str | None:
    """The error that a cell shows, whether it came as an error or as its text."""
    if isinstance(cell, ErrorCell):
        return cell.code
    return cell.strip() if isinstance(cell, str) and _ERROR_TEXT.fullmatch(cell.strip()) else None


def _require_content(cell: Cell, wanted: str) -> None:
    if cell == NOT_CALCULATED:
        raise InputError("holds a formula with no stored value. Recalculate the workbook and save it.")
    if code := error_code(cell):
        raise InputError(f"shows the error {code}. Mend that cell first.")
    if is_blank(cell):
        raise InputError(f"is blank, and a blank is never read as zero. Enter {wanted}.")


def number(cell: Cell) -> float:
    """A finite number, or one typed as text such as `" 90 "` or `"75%"`."""
    if type(cell) is float and math.isfinite(cell):
        return cell
    _require_content(cell, "a number")
    if isinstance(cell, bool):
        raise InputError(f"holds {str(cell).upper()}. Enter a number.")
    if isinstance(cell, str) and (match := _NUMBER_TEXT.fullmatch(cell.strip())):
        value = float(Decimal(match[1]).scaleb(-2 if match[2] else 0))
    elif isinstance(cell, int | float | Decimal):
        value = float(Decimal(cell))
    else:
        raise InputError(f'holds "{cell}", which is not a number. Enter a number such as 1234.5 or 75%.')
    if not math.isfinite(value):
        raise InputError(f"holds {value}, which is not a finite number. Enter a number.")
    return value


@dataclass(frozen=True)
class Within:
    """A number in a range. `closed` says which ends belong to it, and `remedy` ends the message."""

    low: float = -math.inf
    high: float = math.inf
    closed: tuple[bool, bool] = (True, True)
    whole: bool = False
    remedy: str = ""

    def __call__(self, cell: Cell) -> float:
        value = number(cell)
        above = value >= self.low if self.closed[0] else value > self.low
        below = value <= self.high if self.closed[1] else value < self.high
        if not (above and below) or (self.whole and not value.is_integer()):
            raise InputError(f"holds {value:.15g}. Enter {self.describe()}. {self.remedy}".rstrip())
        return int(value) if self.whole else value

    def describe(self) -> str:
        low = f"{'at least' if self.closed[0] else 'above'} {self.low:,.15g}"
        high = f"{'at most' if self.closed[1] else 'below'} {self.high:,.15g}"
        ends = [end for end, bound in ((low, self.low), (high, self.high)) if math.isfinite(bound)]
        kind = "a whole number" if self.whole else "a number"
        return f"{kind} that is {' and '.join(ends)}" if ends else kind


_PERCENT = "A percentage needs its sign: 6% is 0.06."
non_negative = Within(0)
positive = Within(0, closed=(False, True))
level = Within(0, 1, closed=(False, False), remedy="For 75%, enter 0.75 or 75%.")
share = Within(0, 1, remedy=_PERCENT)
interest_rate = Within(-1, 1, closed=(False, False), remedy=_PERCENT)
correlation = Within(-1, 1, remedy=_PERCENT)


def text(cell: Cell) -> str:
    """A name. Text stays as typed but for spaces at its ends; a whole number loses its `.0`."""
    _require_content(cell, "a name")
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell):
        return str(int(cell)) if cell == int(cell) else repr(cell)
    raise InputError(f"holds {cell}, which is not text. Format the cell as text and type it again.")


@dataclass(frozen=True)
class Choice(Generic[Word]):
    """One of a few option words, in any case and spacing."""

    options: tuple[Word, ...]

    def __call__(self, cell: Cell) -> Word:
        listed = ", ".join(f'"{option}"' for option in self.options)
        _require_content(cell, f"one of {listed}")
        for option in self.options:
            if isinstance(cell, str) and fold(cell) == fold(option):
                return option
        raise InputError(f'holds "{cell}". Enter one of {listed}.')


def yes_no(cell: Cell) -> bool:
    """A switch: yes or no, TRUE or FALSE."""
    if isinstance(cell, bool):
        return cell
    return Choice(("yes", "no", "true", "false"))(cell) in ("yes", "true")


def date(cell: Cell) -> dt.date:
    """A date cell, an Excel serial number from 1950 to 2199, or text such as 2025-12-31."""
    _require_content(cell, "a date")
    if isinstance(cell, dt.date):
        return cell.date() if isinstance(cell, dt.datetime) else cell
    if isinstance(cell, int | float) and 18_264 <= cell < 109_575:
        return _EXCEL_EPOCH + dt.timedelta(days=int(cell))
    try:
        return dt.datetime.fromisoformat(str(cell).strip()).date()
    except ValueError:
        raise InputError(f'holds "{cell}", which is not a date. Enter it as 2025-12-31.') from None
