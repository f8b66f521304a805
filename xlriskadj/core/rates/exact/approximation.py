"""What each numerical method offers. All amounts are losses: the total less its best estimate."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from xlriskadj.core.distributions.loss import TailMeasure

# The relative error that rounding leaves in a long sum: some fifty units in the last place.
ROUNDING = 1e-14


class Approximation(NamedTuple):
    """A risk measure and its estimated error.

    `width` is how widely the outcomes lie about it: for VaR the quantile's rise over one normal score, and
    for TVaR its distance from VaR.
    """

    value: float
    error: float
    width: float


class Method(Protocol):
    """A method yields ever better estimates, or none where it does not apply."""

    def measures(self, measure: TailMeasure, level: float) -> Iterator[Approximation]:
        """Estimates of VaR or TVaR."""

    def probabilities(self, loss: float) -> Iterator[tuple[float, float]]:
        """Estimates of the distribution function, each with its error."""
