"""A fitted proxy as a block of cells. Users keep these, so every format must stay readable."""

import re

import numpy as np

from xlriskadj.core.proxy.polynomial import Polynomial, Region, Term
from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs import values
from xlriskadj.inputs.cells import Block
from xlriskadj.inputs.limits import PROXY_TERMS
from xlriskadj.inputs.problems import Problems

FORMAT = 1
CORNER = f"proxy format {FORMAT}"
_LABELS = ("drivers", "terms", "centre", "scale", "lowest", "highest")
_ROW_OF = {label: row for row, label in enumerate(_LABELS, 1)}
FIRST_TERM_ROW = 1 + len(_LABELS)
COEFFICIENT_COLUMN = 1
FIRST_DRIVER_COLUMN = 2

_COUNT = values.Within(1, whole=True)
_POWER = values.Within(0, 20, whole=True)


def proxy_cells(proxy: Polynomial) -> list[list[float | str | None]]:
    """The block, with its header row. A term's row holds its coefficient and each driver's power."""
    region = proxy.region
    drivers = range(len(region.names))
    blanks = [None] * len(drivers)
    by_label: dict[str, list[float | None]] = {
        "drivers": [len(drivers), *blanks],
        "terms": [len(proxy.terms), *blanks],
        "centre": [None, *region.centre.tolist()],
        "scale": [None, *region.scale.tolist()],
        "lowest": [None, *region.lowest.tolist()],
        "highest": [None, *region.highest.tolist()],
    }
    rows: list[list[float | str | None]] = [[CORNER, "coefficient", *region.names]]
    for label in _LABELS:
        rows.append([label, *by_label[label]])
    for term, coefficient in zip(proxy.terms, proxy.coefficients.tolist(), strict=True):
        powers = [term.count(driver) for driver in drivers]
        rows.append([region.label(term), coefficient, *powers])
    return rows


def read_proxy(block: Block) -> Polynomial:
    """The proxy in a block. The counts that it carries show a range that has been cut short."""
    block = block.trimmed()
    _check_frame(block)
    reader = _Reader(block)
    reader.check_counts()
    PROXY_TERMS.check(len(reader.term_rows))
    region = Region(
        names=tuple(str(name).removesuffix(".0") for name in block.rows[0][FIRST_DRIVER_COLUMN:]),
        centre=np.array(reader.by_driver(_ROW_OF["centre"], values.number)),
        scale=np.array(reader.by_driver(_ROW_OF["scale"], values.positive)),
        lowest=np.array(reader.by_driver(_ROW_OF["lowest"], values.number)),
        highest=np.array(reader.by_driver(_ROW_OF["highest"], values.number)),
    )
    coefficients = [reader.cell(row, COEFFICIENT_COLUMN, values.number) for row in reader.term_rows]
    terms = tuple(_term(reader.by_driver(row, _POWER)) for row in reader.term_rows)
    reader.problems.raise_if_any()
    return Polynomial(region=region, terms=terms, coefficients=np.array(coefficients))


class _Reader:
    """The numbers in a proxy's block. A faulty cell is added to `problems`, and read as 0 meanwhile."""

    def __init__(self, block: Block) -> None:
        height, width = block.shape
        self.block = block
        self.term_rows = range(FIRST_TERM_ROW, height)
        self.driver_columns = range(FIRST_DRIVER_COLUMN, width)
        self.problems = Problems()

    def cell(self, row: int, column: int, parse: values.Parser[float]) -> float:
        with self.problems.at(self.block.where(row, column)):
            return parse(self.block.rows[row][column])
        return 0.0

    def by_driver(self, row: int, parse: values.Parser[float]) -> list[float]:
        return [self.cell(row, column, parse) for column in self.driver_columns]

    def check_counts(self) -> None:
        """Refuse a block that has other numbers of drivers and terms than it states."""
        drivers = self.cell(_ROW_OF["drivers"], COEFFICIENT_COLUMN, _COUNT)
        terms = self.cell(_ROW_OF["terms"], COEFFICIENT_COLUMN, _COUNT)
        self.problems.raise_if_any()
        if drivers != len(self.driver_columns) or terms != len(self.term_rows):
            raise InputError(
                f"has {len(self.driver_columns)} drivers and {len(self.term_rows)} terms, but says that it "
                f"has {drivers} and {terms}. Select the whole block and nothing else."
            )


def _term(powers: list[float]) -> Term:
    """The term in which each driver stands as often as its power says."""
    drivers: list[int] = []
    for driver, power in enumerate(powers):
        drivers += [driver] * int(power)
    return tuple(drivers)


def _check_frame(block: Block) -> None:
    """Refuse a block whose corner, size or labels are not those of a proxy that this release can read."""
    version = _format_version(block)
    if version is not None and int(version) > FORMAT:
        raise InputError(f"is in proxy format {version}, from a later release. Upgrade xlriskadj.")
    height, width = block.shape
    if version is None or height <= FIRST_TERM_ROW or width <= FIRST_DRIVER_COLUMN:
        raise InputError(f'is not a whole proxy. Select its block on "Proxy Terms", from "{CORNER}" on.')
    for label, row in _ROW_OF.items():
        if values.fold(str(block.rows[row][0])) != label:
            raise InputError(Problem(block.where(row, 0), f'should read "{label}". Copy the block again.'))


def _format_version(block: Block) -> str | None:
    """The digits of the version in the block's corner, or `None` if the corner gives none."""
    corner = block.rows[0][0] if block.rows else None
    if not isinstance(corner, str):
        return None
    match = re.fullmatch(r"proxyformat(\d{1,6})", values.fold(corner))
    return match[1] if match else None
