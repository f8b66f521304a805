"""Many cells through one parser, with 1,234 and 03/04/2025 settled by the cells around them."""

import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.errors import InputError
from xlriskadj.inputs import values
from xlriskadj.inputs.cells import Cell, is_blank
from xlriskadj.inputs.notation import (
    POINT,
    Ambiguous,
    Written,
    written_date,
    written_number,
)

REQUIRED = object()

_VAST = 1e100
_REPEATED = frozenset((str, float, type(None), dt.date, dt.datetime))
_NUMERAL, _CALENDAR, _CURRENCY = "numeral", "calendar", "currency"


class Column:
    """Parsed cells. `faults` holds the error of each index that has no value; `settle` completes it.

    A blank takes the value `blank`, unless that is `REQUIRED`. `where` gives the address of an index.
    """

    def __init__(
        self,
        cells: Sequence[Cell],
        parse: values.Parser[Any],
        where: Callable[[int], str],
        blank: Any = REQUIRED,
    ) -> None:
        self.cells, self.parse, self.where, self._blank = cells, parse, where, blank
        self.faults: dict[int, InputError] = {}
        self._shown: dict[str, dict[str, str]] = {_NUMERAL: {}, _CALENDAR: {}, _CURRENCY: {}}
        self.values: list[Any] = self._plain_numbers() or self._one_by_one()
        for habits in self._shown.values():
            self._refuse_mixture(habits)

    @staticmethod
    def as_given(cell: Cell) -> Cell:
        return cell

    @classmethod
    def of_values(cls, parsed: list[Any], where: Callable[[int], str]) -> "Column":
        """A column that needs no parsing: a default, or the labels of a wide table."""
        column = cls([], cls.as_given, where)
        column.cells = column.values = parsed
        return column

    @property
    def conventions(self) -> set[str]:
        """The conventions of which the cells give evidence."""
        return {*self._shown[_NUMERAL].values(), *self._shown[_CALENDAR].values()}

    def currencies(self) -> list[str]:
        """The currency that each cell names, if any; an empty list if none does."""
        named = self._shown[_CURRENCY]
        return [written_number(str(x)).currency if x in named else "" for x in self.cells] if named else []

    def _plain_numbers(self) -> list[float] | None:
        """A short cut for the bulk of real input: floats, or digits with a decimal point."""
        kinds, cells = set(map(type, self.cells)), list[Any](self.cells)
        if not _takes_an_interval(self.parse) or kinds not in ({float}, {str}):
            return None
        witness = None
        if kinds == {str}:
            joined = "".join(cells)
            if re.search(r"[^0-9.eE+-]", joined):
                return None
            witness = next((c for c in cells if "." in c and len(written_number(c).readings) == 1), None)
            if witness is None and "." in joined:
                return None
        try:
            numbers = list(map(float, cells))
        except ValueError:
            return None
        if not _all_accepted(np.array(numbers), self.parse):
            return None
        if witness:
            self._shown[_NUMERAL][witness] = POINT
        return numbers

    def _one_by_one(self) -> list[Any]:
        known: dict[Cell, Any] = {}
        if {*map(type, self.cells)} <= _REPEATED:
            known = {cell: self._result(cell) for cell in dict.fromkeys(self.cells)}
            if not any(isinstance(result, InputError) for result in known.values()):
                return [*map(known.__getitem__, self.cells)]
        results = []
        for index, cell in enumerate(self.cells):
            if type(cell) in _REPEATED or (type(cell) is int and cell >= 0):  # An error comes as a negative.
                if cell not in known:
                    known[cell] = self._result(cell)
                result = known[cell]
            else:
                result = self._result(cell)
            if isinstance(result, InputError):
                self.faults[index], result = result, None
            results.append(result)
        return results

    def _result(self, cell: Cell) -> Any:
        if self._blank is not REQUIRED and is_blank(cell):
            return self._blank
        try:
            result = self.parse(cell)
        except InputError as error:
            return error.with_traceback(None)
        if isinstance(cell, str) and type(result) in (float, int):
            self._note(_NUMERAL, cell, written_number(cell))
        elif isinstance(cell, str) and isinstance(getattr(result, "day", None), int | dt.date):
            self._note(_CALENDAR, cell, written_date(cell))
        return result

    def _note(self, kind: str, cell: str, written: Written[Any]) -> None:
        if len(written.readings) == 1:
            (self._shown[kind][cell],) = written.readings
        if written.currency:
            self._shown[_CURRENCY][cell] = f"the currency {written.currency}"

    def _refuse_mixture(self, habits: dict[str, str]) -> None:
        """Refuse the cells that depart from the column's commonest habit."""
        counts = Counter(habits.values())
        if len(counts) < 2:
            return
        usual = counts.most_common(1)[0][0]
        shown = [(i, habits[c]) for i, c in enumerate(self.cells) if isinstance(c, str) and c in habits]
        model = next(index for index, habit in shown if habit == usual)
        other = f"{self.where(model)} holds {values.quoted(self.cells[model])}, with {usual}"
        for index, habit in shown:
            if habit != usual:
                held = f"holds {values.quoted(self.cells[index])}, with {habit}"
                self.faults[index] = InputError(f"{held}, but {other}. Write them all in one way.")

    def _resolve(self, nearby: set[str], comma_separated: bool) -> None:
        own = self.conventions
        resolved = False
        for index, fault in list(self.faults.items()):
            cell = self.cells[index]
            if not (isinstance(fault, Ambiguous) and isinstance(cell, str)):
                continue
            written: Written[Any] = written_number(cell)
            written = written if written.readings else written_date(cell)
            evidence = own & set(written.readings) or nearby & set(written.readings)
            if not evidence and comma_separated and POINT in written.readings and "," not in cell:
                evidence = {POINT}
            if len(evidence) == 1:
                try:
                    self.values[index] = self.parse(written.readings[evidence.pop()])
                except InputError as error:
                    self.faults[index] = error
                    continue
                del self.faults[index]
                if written.currency:
                    self._note(_NUMERAL, cell, written)
                    resolved = True
        if resolved:
            self._refuse_mixture(self._shown[_CURRENCY])


def settle(columns: Iterable[Column], comma_separated: bool = False) -> None:
    """Read each ambiguous cell as its column shows; failing that, as all the other columns agree.

    Where nothing else speaks, commas between the fields of a file show that 1.234 has a decimal point.
    """
    columns = list(columns)
    nearby = set[str]().union(*(column.conventions for column in columns))
    for column in columns:
        column._resolve(nearby, comma_separated)


def review(column: Column) -> None:
    """Refuse a series that its parser's review finds fault with, such as a curve in percent."""
    if isinstance(column.parse, values.Within) and column.parse.review and not column.faults:
        given = [i for i, value in enumerate(column.values) if value is not None and not math.isnan(value)]
        found = column.parse.review([column.cells[i] for i in given], [column.values[i] for i in given])
        if found:
            column.faults[given[found[0]]] = InputError(found[1])


def refuse_vast(column: Column) -> None:
    """Refuse a figure whose square, summed over a table, could overflow. It is a code for "no value"."""
    if _takes_an_interval(column.parse) and max(map(abs, filter(None, column.values)), default=0) > _VAST:
        for index, value in enumerate(column.values):
            if value and _VAST < abs(value) < math.inf:
                column.faults[index] = InputError(
                    f"holds {value:.6g}. Enter a figure below {_VAST:g} in size."
                )


def plain_floats(cells: Sequence[Cell], parse: values.Parser[Any]) -> FloatArray | None:
    """The cells as they stand, if all are numbers that need no second look. Most ranges are."""
    if getattr(parse, "review", None) or not _takes_an_interval(parse) or set(map(type, cells)) != {float}:
        return None
    numbers = np.fromiter(cells, np.float64, len(cells))
    return numbers if _all_accepted(numbers, parse) else None


def _all_accepted(numbers: FloatArray, parse: values.Parser[Any]) -> bool:
    """Whether the least and the greatest of the numbers show that the parser leaves them all as they are."""
    try:
        parse(float(numbers.min()))
        parse(float(numbers.max()))
    except InputError:
        return False
    return True


def _takes_an_interval(parse: values.Parser[Any]) -> bool:
    return parse is values.number or (type(parse) is values.Within and not parse.whole)
