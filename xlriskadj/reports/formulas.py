"""Spreadsheet formulas that carry their own values, so that a workbook of them opens already calculated."""

import functools
import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from xlriskadj.core.arrays import FloatArray

_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)


@dataclass(frozen=True)
class Formula:
    """`text` has no leading `=`.

    `value` is a number, or an array for a range. `binding` decides on brackets.
    """

    text: str
    value: Any
    binding: int = _ATOM

    def __add__(self, other: "Operand") -> "Formula":
        return _binary(self, "+", other, _SUM, operator.add)

    def __radd__(self, other: float) -> "Formula":
        return _binary(other, "+", self, _SUM, operator.add)

    def __sub__(self, other: "Operand") -> "Formula":
        return _binary(self, "-", other, _SUM, operator.sub)

    def __rsub__(self, other: float) -> "Formula":
        return _binary(other, "-", self, _SUM, operator.sub)

    def __mul__(self, other: "Operand") -> "Formula":
        return _binary(self, "*", other, _PRODUCT, operator.mul)

    def __rmul__(self, other: float) -> "Formula":
        return _binary(other, "*", self, _PRODUCT, operator.mul)

    def __truediv__(self, other: "Operand") -> "Formula":
        return _binary(self, "/", other, _PRODUCT, operator.truediv)

    def __rtruediv__(self, other: float) -> "Formula":
        return _binary(other, "/", self, _PRODUCT, operator.truediv)

    def __pow__(self, other: "Operand") -> "Formula":
        return _binary(self, "^", other, _POWER, operator.pow)

    def __gt__(self, other: "Operand") -> "Formula":
        return _binary(self, ">", other, _COMPARISON, operator.gt)

    def __ge__(self, other: "Operand") -> "Formula":
        return _binary(self, ">=", other, _COMPARISON, operator.ge)

    def differs_from(self, other: "Operand") -> "Formula":
        return _binary(self, "<>", other, _COMPARISON, operator.ne)


Operand = Formula | float


def formula(operand: Operand) -> Formula:
    if isinstance(operand, Formula):
        return operand
    return Formula(
        repr(float(operand)).removesuffix(".0"), np.float64(operand), _ATOM if operand >= 0 else _SUM
    )


def _binary(
    left: Operand, sign: str, right: Operand, binding: int, apply: Callable[[Any, Any], Any]
) -> Formula:
    left, right = formula(left), formula(right)
    first = left.text if left.binding >= binding else f"({left.text})"
    second = right.text if right.binding > binding else f"({right.text})"
    with np.errstate(all="ignore"):  # A division by zero is always in the branch of an IF that is not taken.
        return Formula(f"{first}{sign}{second}", apply(left.value, right.value), binding)


def _function(name: str, apply: Callable[..., Any]) -> Callable[..., Formula]:
    def call(*operands: Operand) -> Formula:
        arguments = [formula(operand) for operand in operands]
        with np.errstate(all="ignore"):
            value = np.float64(apply(*(argument.value for argument in arguments)))
        return Formula(f"{name}({','.join(argument.text for argument in arguments)})", value)

    return call


ABS = _function("ABS", abs)
EXP = _function("EXP", np.exp)
IF = _function("IF", lambda test, then, otherwise: then if test else otherwise)
LN = _function("LN", np.log)
MAX = _function("MAX", max)
MIN = _function("MIN", min)
NORMSINV = _function("NORMSINV", ndtri)
PI = _function("PI", lambda: np.pi)
SQRT = _function("SQRT", np.sqrt)
SUM = _function("SUM", np.sum)
SUMIF = _function("SUMIF", lambda keys, key, values: values[keys == key].sum())
SUMPRODUCT = _function("SUMPRODUCT", lambda *ranges: functools.reduce(operator.mul, ranges).sum())
SUMSQ = _function("SUMSQ", lambda *values: np.square(values).sum())


def added(terms: Iterable[Formula]) -> Formula:
    listed = list(terms)
    return functools.reduce(operator.add, listed) if listed else formula(0)


def interpolated(at: float, points: FloatArray, value: Callable[[int], Formula]) -> Formula:
    """The amount on straight lines between some rising `points`. `value` gives that at each, by place."""
    before = int(np.searchsorted(points, at, side="right")) - 1
    if points[before] == at:
        return value(before)
    along = formula(at - points[before]) / float(points[before + 1] - points[before])
    return value(before) + along * (value(before + 1) - value(before))


def ratio(top: Operand, bottom: Formula) -> Formula:
    """top / bottom, and zero where the bottom is."""
    return IF(bottom.differs_from(0), top / bottom, 0)
