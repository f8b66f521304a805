"""A range into a checked scalar, vector or matrix. Each reader names the cells that it refuses."""

import math
from dataclasses import dataclass
from typing import Generic

import numpy as np

from xlriskadj.core.arrays import FloatArray
from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs.cells import Block, is_blank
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
        values: list[float] = []
        problems: list[Problem] = []
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                try:
                    values.append(math.nan if self.gaps and is_blank(cell) else self.parse(cell))
                except InputError as error:
                    problems += error.at(block.where(i, j)).problems
                    if len(problems) == _MOST_PROBLEMS:
                        raise InputError(*problems, "later cells were not checked.") from None
        if problems:
            raise InputError(*problems)
        return np.array(values, dtype=np.float64).reshape(len(rows), -1)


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
