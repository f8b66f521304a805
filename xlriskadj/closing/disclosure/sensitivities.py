"""How the risk adjustment moves with its assumptions, before and after reinsurance (paragraph 128)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.method import Method, Technique
from xlriskadj.closing.model.valuation_point import ValuationPoint
from xlriskadj.closing.valuation.allocation import allocate
from xlriskadj.closing.valuation.row_losses import growth, rescaled
from xlriskadj.closing.valuation.standalone import Valuation, value
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.progress import Progress, stage
from xlriskadj.errors import InputError

_RISK_UP = 1.1
_RATE_SHIFT = 0.01


@dataclass(frozen=True)
class Sensitivity:
    """The total RA under one change."""

    name: str
    gross: float
    net: float


def sensitivities(valuation: Valuation, warnings: list[str], progress: Progress) -> list[Sensitivity]:
    """One change at a time. One that cannot be worked out is left out, with a warning that says why."""
    closing = valuation.closing
    changes: list[tuple[str, Method | FloatArray | float]] = [
        *other_methods(closing),
        *(
            (
                f"{risk.label[:1].upper()}{risk.label[1:]} risk 10% larger",
                np.where(np.equal(closing.risk_of_row, i), _RISK_UP, 1.0),
            )
            for i, risk in enumerate(closing.risks)
        ),
        ("Discount rates 1 point higher", _RATE_SHIFT),
        ("Discount rates 1 point lower", -_RATE_SHIFT),
    ]
    results = []
    for number, (name, change) in enumerate(changes):
        step = stage(
            progress, number / len(changes), (number + 1) / len(changes), "Working out the sensitivities"
        )
        step(0.0, "")
        try:
            changed = _changed(valuation, change)
            # Totals do not depend on the allocation key.
            booked = allocate(
                replace(changed, method=replace(changed.method, allocation="euler")), progress=step
            )
            results.append(Sensitivity(name, float(booked.gross.sum()), float(booked.net.sum())))
        except InputError as error:
            warnings.append(f'The sensitivity "{name}" is left out. {error.problems[0]}')
    return results


def other_methods(closing: Closing) -> Iterator[tuple[str, Method]]:
    """The closing's method with its level, or its cost of capital, moved each way."""
    used = closing.techniques
    for name in ("confidence level", "cost of capital"):
        for sign, word in ((1, "higher"), (-1, "lower")):
            moved = {technique: _moved(technique, sign) for technique in used if technique.name == name}
            changed = {technique: new for technique, new in moved.items() if new is not None}
            if moved and len(changed) == len(moved):
                measures = {str(technique.measure) for technique in changed.values()}
                label = measures.pop() if len(measures) == 1 else f"Levels 5 points {word}"
                yield (
                    label if name == "confidence level" else f"Cost of capital 1 point {word}",
                    _with(closing.method, changed),
                )


def _with(method: Method, changed: Mapping[Technique, Technique]) -> Method:
    return method.with_techniques(lambda technique: changed.get(technique, technique))


def _moved(technique: Technique, sign: int) -> Technique | None:
    """The technique with its cost of capital 1 point away, or its level 5 points; `None` if that is out of
    range.
    """
    if technique.charge:
        rate = technique.charge.rate + sign * 0.01
        return replace(technique, charge=replace(technique.charge, rate=rate)) if rate >= 0 else None
    parameter = round(technique.measure.parameter + sign * 0.05, 12)
    return (
        replace(technique, measure=replace(technique.measure, parameter=parameter))
        if 0 < parameter < 1
        else None
    )


def _changed(valuation: Valuation, change: Method | FloatArray | float) -> Valuation:
    """The valuation under another method, with each row's risk times a factor, or with the curves shifted."""
    closing, point, method, measurer = (
        valuation.closing,
        valuation.point,
        valuation.method,
        valuation.measurer,
    )
    if isinstance(change, Method):
        return value(closing, point, valuation.losses, change, measurer=measurer)
    if isinstance(change, np.ndarray):
        factors = change
    else:
        factors = np.ones(len(closing.rows))
        curves = {name: curve.shifted(change) for name, curve in closing.curves.items()}
        point = ValuationPoint(lambda group: curves[group.discounting.name])
    if _is_proportional(valuation, point):
        sizes = factors * [
            growth(x.expected, x.future, point.future(row.group))
            for row, x in zip(closing.rows, valuation.losses, strict=True)
        ]
        gross = replace(valuation.gross, scales=valuation.gross.scales * np.maximum(sizes, 0)[:, None])
        return replace(valuation, scopes=[(gross, gross)])
    losses = rescaled(closing, valuation.losses, factors, point)
    return value(closing, point, losses, method, measurer=measurer, factors=factors)


def _is_proportional(valuation: Valuation, point: ValuationPoint) -> bool:
    """Whether each row's RA moves just as its loss does, so that no row need be measured again."""
    closing = valuation.closing
    same_curves = point is valuation.point
    return not closing.treaties and (
        same_curves or all(x.name == "confidence level" for x in closing.techniques)
    )
