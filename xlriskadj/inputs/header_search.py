"""Finding the row on a sheet that holds a table's header."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice

from xlriskadj.inputs import values
from xlriskadj.inputs.cells import Block, Cell, is_blank
from xlriskadj.inputs.notation import written_number
from xlriskadj.inputs.specs import TableSpec

_SEARCHED_ROWS = 100
_SEARCHED_COLUMNS = 10


def split_currency(name: str) -> tuple[str, str]:
    """A header such as "Amount (EUR)" as its name and its currency, which is empty if there is none."""
    bracketed = re.fullmatch(r"(?P<name>.{1,200})[(\[](?P<unit>.{1,4})[)\]]\s*", name)
    if bracketed:
        currency = written_number(f"1 {bracketed['unit']}").currency
        if currency:
            return bracketed["name"], currency
    return name, ""


def header_key(name: str) -> str:
    """A header in the form in which it is matched: folded, and without a currency after it."""
    bare_name, _ = split_currency(name)
    return values.fold(bare_name)


def header_keys(cells: Sequence[Cell]) -> set[str]:
    """The key of each cell that holds text."""
    return {header_key(cell) for cell in cells if isinstance(cell, str)}


def count_named(cells: Sequence[Cell], names: Iterable[str]) -> int:
    """How many of the columns' `names` stand among the cells."""
    return len(header_keys(cells).intersection(map(values.fold, names)))


def top_rows(block: Block) -> list[int]:
    """The rows among which a header is sought."""
    filled = (row for row, cells in enumerate(block.rows) if not all(map(is_blank, cells)))
    return list(islice(filled, _SEARCHED_ROWS))


def header_row(block: Block, spec: TableSpec) -> int:
    """The row with the most declared names; failing that, the first that is about as wide as the table."""
    names = [column.name for column in spec.columns]
    widths = {row: _count_filled(block.rows[row]) for row in top_rows(block)}
    widest = max(widths.values())
    # A header may lack its corner, but one cell above a wider table is a title.
    wide_enough = widest - 1 if widest > 2 else widest
    return max(widths, key=lambda row: (count_named(block.rows[row], names), widths[row] >= wide_enough))


def upright(block: Block, spec: TableSpec) -> Block:
    """The block, turned if the names of the columns run down it and not across."""
    needed = {values.fold(column.name) for column in spec.columns if not column.optional}
    top = [block.rows[row] for row in top_rows(block)]
    if len(needed) < 2 or any(count_named(cells, needed) > 1 for cells in top):
        return block
    for place in range(min(block.shape[1], _SEARCHED_COLUMNS)):
        if count_named([cells[place] for cells in top], needed) == len(needed):
            return _turned(block, place)
    return block


class _Turned(Block):
    """A sheet's columns as rows, with each cell's true address."""

    def where(self, row: int, column: int) -> str:
        return super().where(column, row)


def _turned(block: Block, name_column: int) -> Block:
    """The block with its columns as rows. Title rows, which have nothing beside the names, are blanked."""
    first = next((row for row, cells in enumerate(block.rows) if any(cells[name_column + 1 :])), 0)
    blank: Sequence[Cell] = [None] * block.shape[1]
    untitled = [blank] * first + list(block.rows[first:])
    columns = list(zip(*untitled, strict=True))
    return _Turned(columns, origin=block.origin, comma_separated=block.comma_separated)


def _count_filled(cells: Sequence[Cell]) -> int:
    return len([cell for cell in cells if not is_blank(cell)])
