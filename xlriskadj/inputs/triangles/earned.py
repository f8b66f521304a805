"""The table `Earned`: the share of each origin's ultimate that has occurred."""

import contextlib

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.claims.earning import overpaid
from xlriskadj.core.claims.mack import Mack
from xlriskadj.core.claims.triangle import Triangle
from xlriskadj.errors import InputError
from xlriskadj.inputs import values
from xlriskadj.inputs.book import Book
from xlriskadj.inputs.cells import Block, Cell, is_blank
from xlriskadj.inputs.header_search import count_named, top_rows
from xlriskadj.inputs.specs import Field, TableSpec
from xlriskadj.inputs.triangles.selections import TRIANGLE_NAME
from xlriskadj.inputs.triangles.table import ORIGIN

_MOST_OPEN_ORIGINS = 2  # An underwriting year of annual policies is earned over two years.


def _is_meant(book: Book) -> bool:
    """Whether the book has this table. Many a workbook has a sheet of its name for earned premiums."""
    block = book.sheet(EARNED.name)
    if block is None or not block.rows:
        return False
    cells = _below_header(block)
    if cells is not None and not _are_amounts(cells):
        return True
    if any(count_named(block.rows[row], ["origin"]) for row in top_rows(block)):
        book.warn(
            f'{block.where(0, 0)}: this sheet has no shares under a header "earned", so it was not read. To '
            "say how much of an origin is earned, enter a share such as 25%. Otherwise rename the sheet."
        )
    return False


def _below_header(block: Block) -> list[Cell] | None:
    """The filled cells of the column "earned", if a header has both that and "origin"."""
    for row in top_rows(block):
        header = block.rows[row]
        places = [place for place, cell in enumerate(header) if count_named([cell], ["earned"])]
        if places and count_named(header, ["origin"]):
            return [cells[places[0]] for cells in block.rows[row + 1 :] if not is_blank(cells[places[0]])]
    return None


def _are_amounts(cells: list[Cell]) -> bool:
    """Percentages that only lack their sign do not count as amounts, so that they are refused."""
    numbers = []
    for cell in cells:
        with contextlib.suppress(InputError):
            numbers.append(values.number(cell))
    if not any(numbers) or any(0 < number <= 1 for number in numbers):
        return False
    return max(numbers) > 100 or (len(numbers) > _MOST_OPEN_ORIGINS and 100 not in numbers)


EARNED = TableSpec(
    name="Earned",
    help="How much of each origin has occurred. Only that part is a liability for incurred claims.",
    columns=(
        TRIANGLE_NAME,
        ORIGIN,
        Field(
            "earned",
            values.share,
            help="The share of its ultimate. Without a row, it is the share of its time that has passed.",
            format="percent",
        ),
    ),
    key=("triangle", "origin"),
    optional=True,
    is_meant=_is_meant,
)


def earned_shares(triangle: Triangle, stated: FloatArray | None) -> FloatArray:
    """Each origin's share as `stated`, with NaN for none, or else the share of its time that has passed."""
    passed = triangle.time_passed()
    return passed if stated is None else np.where(np.isnan(stated), passed, stated)


def overpaid_warnings(name: str, mack: Mack, earned: FloatArray) -> list[str]:
    """A warning for each origin whose payments so far do not fit its earned share."""
    return [
        f'Origin {mack.ladder.triangle.origins[origin]} of "{name}" has paid too much to be only '
        f"{earned[origin]:.1%} earned. Its earned claims are given the least reserve that their age allows. "
        "Enter its share in Earned, or check its ultimate."
        for origin in np.flatnonzero(overpaid(mack, earned)).tolist()
    ]
