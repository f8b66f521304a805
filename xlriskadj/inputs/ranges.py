"""A range into a checked scalar, vector or matrix. Each reader names the cells that it refuses."""

import heapq
import math
from dataclasses import dataclass
from itertools import chain
from typing import Generic

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.errors import InputError
from xlriskadj.inputs.cells import Block
from xlriskadj.inputs.columns import REQUIRED, Column, plain_floats, refuse_percent_curve, settle
from xlriskadj.inputs.limits import RANGE_CELLS
from xlriskadj.inputs.values import Parser, T, number

_MOST_PROBLEMS = 10


@dataclass(frozen=True)
class Scalar(Generic[T]):
    """One cell."""

    parse: Parser[T]

    def __call__(self, block: Block) -> T:
        height, width = block.shape
        if (height, width) != (1, 1):
            raise InputError(f"is a range of {height} by {width} cells. Give one cell.")
        try:
            return self.parse(block.rows[0][0])
        except InputError as error:
            raise error.at(block.where(0, 0)) from None


@dataclass(frozen=True)
class Matrix:
    """A rectangle of numbers, less trailing blanks. With `gaps`, a blank inside it becomes NaN."""

    parse: Parser[float] = number
    gaps: bool = False

    def __call__(self, block: Block) -> FloatArray:
        rows = block.trimmed().rows
        if not rows:
            raise InputError("is empty. Give at least one number.")
        width = len(rows[0])
        RANGE_CELLS.check(len(rows) * width)
        cells = list(chain.from_iterable(rows))
        if (plain := plain_floats(cells, self.parse)) is not None:
            return plain.reshape(len(rows), width)
        column = Column(
            cells,
            self.parse,
            lambda index: block.where(*divmod(index, width)),
            math.nan if self.gaps else REQUIRED,
        )
        settle([column])
        if len(column.values) > 1:
            refuse_percent_curve(column)
        if column.faults:
            first = heapq.nsmallest(_MOST_PROBLEMS, column.faults)
            problems = [found for i in first for found in column.faults[i].at(column.where(i)).problems]
            more = len(column.faults) - len(first)
            raise InputError(*problems, *([f"{more:,} later cells are faulty too."] if more else []))
        return np.array(column.values, dtype=np.float64).reshape(len(rows), width)


@dataclass(frozen=True)
class Vector:
    """One row or one column of numbers, less trailing blanks, as a one-dimensional array."""

    parse: Parser[float] = number
    gaps: bool = False

    def __call__(self, block: Block) -> FloatArray:
        height, width = block.trimmed().shape
        if height > 1 and width > 1:
            raise InputError(f"is a block of {height} rows and {width} columns. Give one row or one column.")
        return Matrix(self.parse, self.gaps)(block).ravel()
