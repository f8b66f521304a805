"""The reconciliations that a reviewer would make."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xlriskadj.closing.movement.roll_forward import Movement
from xlriskadj.closing.movement.steps import STEPS
from xlriskadj.closing.techniques.confidence_level import ConfidenceLevel
from xlriskadj.closing.valuation.booking import BookedRA
from xlriskadj.closing.valuation.standalone import Valuation
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.rates.exact.accuracy import ACCURACY


@dataclass(frozen=True, kw_only=True)
class Check:
    """Two amounts that must agree to rounding; or, with `at_most`, the first must not pass the second."""

    name: str
    found: float
    expected: float
    at_most: bool = False

    @property
    def passed(self) -> bool:
        rounding = 1e-9 * max(abs(self.found), abs(self.expected), 1e-3)
        if self.at_most:
            return self.found - self.expected <= rounding
        return abs(self.found - self.expected) <= rounding


def numerical_errors(valuation: Valuation) -> FloatArray:
    """An estimate of the numerical error of each row's stand-alone gross RA, in the reporting currency."""
    gross = valuation.gross
    errors = [
        technique.measure.error(loss) if technique.rests_on_loss else 0.0
        for technique, loss in zip(valuation.techniques, gross.losses, strict=True)
    ]
    return np.array(errors) * gross.ra_of(gross.scales)


def checks(booked: BookedRA, errors: FloatArray, movement: Movement | None) -> Iterator[Check]:
    """The checks that apply to this closing. `errors` are the rows' `numerical_errors`."""
    valuation, closing, method = booked.valuation, booked.closing, booked.valuation.method
    total = float(booked.issued.gross.euler.sum())
    yield Check(
        name="The groups' RAs add up to the diversified total",
        found=float(closing.by_group(booked.gross).sum()),
        expected=total,
    )
    if method.aggregation == "correlation":  # Under a copula, VaR need not be subadditive.
        yield Check(
            name="Diversification does not raise the RA",
            found=total,
            expected=float(valuation.gross.standalone.sum()),
            at_most=True,
        )
    yield Check(
        name="The numerical error is within 0.5% of the RA",
        found=float(errors.sum()) + booked.copula_error,
        expected=0.005 * max(total, _yardstick(valuation)),
        at_most=True,
    )
    if closing.treaties and method.ceded_ra == "difference":
        ceded_without_gross = float(booked.ceded @ ~valuation.has_ra)
        yield Check(
            name="Gross less ceded is the RA of the net business",
            found=float(booked.net.sum()) + ceded_without_gross,
            expected=float(booked.issued.net.euler.sum()),
        )
    if movement:
        yield from _movement_checks(movement, total)


def _movement_checks(movement: Movement, closing_ra: float) -> Iterator[Check]:
    yield Check(
        name="The opening RA and its movements add up to the closing RA",
        found=sum(account.steps[step.key] for account in movement.issued for step in STEPS),
        expected=closing_ra,
    )
    # Another release or machine may differ by the accuracy of the exact distribution, in each valuation.
    opening = sum(abs(account.steps["opening"]) for account in movement.issued)
    yield Check(
        name="The last closing's inputs still give its booked RA",
        found=sum(abs(account.steps["restatement"]) for account in movement.accounts),
        expected=2 * ACCURACY * opening,
        at_most=True,
    )


def _yardstick(valuation: Valuation) -> float:
    """What an error is held against where the RA is near zero: a tenth of the rows' standard deviations."""
    at_a_level = zip(valuation.gross.losses, valuation.under(ConfidenceLevel), strict=True)
    return 0.1 * sum(loss.std for loss, counted in at_a_level if counted)
