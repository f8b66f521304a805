"""A fitted proxy as a block of cells. Users keep these, so every format must stay readable."""

import re

import numpy as np

from xlriskadj.core.proxy.polynomial import Polynomial, Region
from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs import values
from xlriskadj.inputs.cells import Block
from xlriskadj.inputs.limits import PROXY_TERMS
from xlriskadj.inputs.problems import Problems

FORMAT = 1
CORNER = f"proxy format {FORMAT}"
_LABELS = ("drivers", "terms", "centre", "scale", "lowest", "highest")
FIRST_TERM_ROW = 1 + len(_LABELS)
COEFFICIENT_COLUMN, FIRST_DRIVER_COLUMN = 1, 2

_COUNT = values.Within(1, whole=True)
_POWER = values.Within(0, 20, whole=True)


def proxy_cells(proxy: Polynomial) -> list[list[float | str | None]]:
    """The block, with its header row. A term's row holds its coefficient and each driver's power."""
    region = proxy.region
    count = len(region.names)
    above = [
        [count, *[None] * count],
        [len(proxy.terms), *[None] * count],
        *([None, *row.tolist()] for row in (region.centre, region.scale, region.lowest, region.highest)),
    ]
    rows: list[list[float | str | None]] = [[CORNER, "coefficient", *region.names]]
    rows += [[label, *row] for label, row in zip(_LABELS, above, strict=True)]
    for term, coefficient in zip(proxy.terms, proxy.coefficients.tolist(), strict=True):
        rows.append([region.label(term), coefficient, *map(term.count, range(count))])
    return rows


def read_proxy(block: Block) -> Polynomial:
    """The proxy in a block. The counts that it carries show a range that has been cut short."""
    block = block.trimmed()
    _check_frame(block)
    problems = Problems()

    def cell(row: int, column: int, parse: values.Parser[float] = values.number) -> float:
        with problems.at(block.where(row, column)):
            return parse(block.rows[row][column])
        return 0.0

    height, width = block.shape
    rows, columns = range(FIRST_TERM_ROW, height), range(FIRST_DRIVER_COLUMN, width)
    counts = cell(1, COEFFICIENT_COLUMN, _COUNT), cell(2, COEFFICIENT_COLUMN, _COUNT)
    problems.raise_if_any()
    if counts != (len(columns), len(rows)):
        raise InputError(
            f"has {len(columns)} drivers and {len(rows)} terms, but says that it has {counts[0]} and "
            f"{counts[1]}. Select the whole block and nothing else."
        )
    PROXY_TERMS.check(len(rows))
    scaling = [
        np.array([cell(row, c, values.positive if label == "scale" else values.number) for c in columns])
        for row, label in enumerate(_LABELS[2:], 3)
    ]
    coefficients = np.array([cell(row, COEFFICIENT_COLUMN) for row in rows])
    powers = [[int(cell(row, column, _POWER)) for column in columns] for row in rows]
    problems.raise_if_any()
    names = tuple(str(name).removesuffix(".0") for name in block.rows[0][FIRST_DRIVER_COLUMN:])
    terms = tuple(tuple(driver for driver, power in enumerate(row) for _ in range(power)) for row in powers)
    return Polynomial(Region(names, *scaling), terms, coefficients)


def _check_frame(block: Block) -> None:
    corner = block.rows[0][0] if block.rows else None
    found = re.fullmatch(r"proxyformat(\d{1,6})", values.fold(corner)) if isinstance(corner, str) else None
    if found and int(found[1]) > FORMAT:
        raise InputError(f"is in proxy format {found[1]}, from a later release. Upgrade xlriskadj.")
    if not found or block.shape[0] <= FIRST_TERM_ROW or block.shape[1] <= FIRST_DRIVER_COLUMN:
        raise InputError(f'is not a whole proxy. Select its block on "Proxy Terms", from "{CORNER}" on.')
    for row, label in enumerate(_LABELS, 1):
        if values.fold(str(block.rows[row][0])) != label:
            raise InputError(Problem(block.where(row, 0), f'should read "{label}". Copy the block again.'))
