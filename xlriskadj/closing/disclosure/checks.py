"""The reconciliations that a reviewer would make."""

from collections.abc import Iterator
from dataclasses import dataclass

from xlriskadj.closing.movement.lines import STEPS, Movement
from xlriskadj.closing.valuation.allocation import BookedRA
from xlriskadj.closing.valuation.standalone import Valuation
from xlriskadj.core.rates.exact.accuracy import ACCURACY


@dataclass(frozen=True)
class Check:
    """Two figures that must agree; or, with `at_most`, the first must not pass the second."""

    name: str
    found: float
    expected: float
    at_most: bool = False

    @property
    def passed(self) -> bool:
        excess = self.found - self.expected
        return (excess if self.at_most else abs(excess)) <= 1e-9 * max(
            abs(self.found), abs(self.expected), 1e-3
        )


def checks(
    valuation: Valuation, booked: BookedRA, error: float, movement: Movement | None
) -> Iterator[Check]:
    closing, method = valuation.closing, valuation.method
    total, net = (float(valuation.gross.cost(parts).sum()) for parts in booked.parts[0])
    yield Check(
        "The groups' RAs add up to the diversified total", float(closing.by_group(booked.gross).sum()), total
    )
    if valuation.method.aggregation == "correlation":  # Under a copula, VaR need not be subadditive.
        yield Check(
            "Diversification does not raise the RA", total, float(valuation.gross.standalone.sum()), True
        )
    yield Check(
        "The numerical error is within 0.5% of the RA", error, 0.005 * max(total, _yardstick(valuation)), True
    )
    if closing.treaties and method.ceded_ra == "difference":
        covered = float(booked.ceded @ ~valuation.issued)
        yield Check("Gross less ceded is the RA of the net business", float(booked.net.sum()) + covered, net)
    if movement:
        moved = sum(account.steps[step] for account in movement.issued for step in STEPS[:-1])
        yield Check("The opening RA and its movements add up to the closing RA", moved, total)
        opening = sum(abs(account.steps["opening"]) for account in movement.issued)
        restated = sum(abs(account.steps["restatement"]) for account in movement.accounts)
        # Another release or machine may differ by the accuracy of the exact distribution, in each valuation.
        yield Check(
            "The last closing's inputs still give its booked RA", restated, 2 * ACCURACY * opening, True
        )


def _yardstick(valuation: Valuation) -> float:
    """The yardstick where the RA is near zero: a tenth of the rows' standard deviations."""
    at_a_level = zip(valuation.gross.losses, valuation.under("confidence level"), strict=True)
    return 0.1 * sum(loss.std for loss, counted in at_a_level if counted)
