"""A loss whose figures take numerical work."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Self

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distributions.loss import LossDistribution, TailMeasure

Curve = Callable[[FloatArray], FloatArray]
"""A quantile function over normal scores."""

# Beyond the first score a level is within rounding of 0 or 1. Beyond the second lie 3 outcomes in a million:
# fewer than a copula has points for, and less than the accuracy of a confidence level.
LAST_SCORE, LIKELY_SCORE = 8.0, 4.5


class Findings:
    """What is known of a loss: each measure's value and error, by its name and parameter; its curves, by
    their reach; and its standard deviation."""

    def __init__(self) -> None:
        self.figures: dict[tuple[str, float], tuple[float, float]] = {}
        self.curves: dict[float, Curve] = {}
        self.std: float | None = None


class ComputedLoss(LossDistribution):
    """A loss that remembers its figures. No figure depends on what was asked before, or beside it.

    `batch_size` is how many such losses make a task of a few hundredths of a second.
    """

    batch_size = 2

    def __init__(self) -> None:
        self.findings = Findings()

    @classmethod
    def start_together(cls, losses: Sequence[Self]) -> None:
        """Do whatever is quicker for many losses at once than for each in turn."""

    @property
    def std(self) -> float:
        if self.findings.std is None:
            self.findings.std = self._deviation()
        return self.findings.std

    def quantile(self, level: float) -> float:
        return self._figure("var", level)[0]

    def tail_mean(self, level: float) -> float:
        return self._figure("tvar", level)[0]

    def error(self, measure: TailMeasure, level: float) -> float:
        return self._figure(measure, level)[1]

    def proportional_hazards(self, index: float) -> float:
        if ("ph", index) not in self.findings.figures:
            self.findings.figures["ph", index] = self._hazards(index), 0.0
        return self.findings.figures["ph", index][0]

    def score_quantiles(self, scores: FloatArray) -> FloatArray:
        return self.curve(LAST_SCORE)(scores)

    def curve(self, reach: float) -> Curve:
        """The quantile function, which may be rough beyond the score `reach`."""
        if reach not in self.findings.curves:
            self.findings.curves[reach] = self._tabulate(reach)
        return self.findings.curves[reach]

    def _figure(self, measure: TailMeasure, level: float) -> tuple[float, float]:
        if (measure, level) not in self.findings.figures:
            self.findings.figures[measure, level] = self._work_out(measure, level)
        return self.findings.figures[measure, level]

    @abstractmethod
    def _deviation(self) -> float:
        """The figure behind `std`."""

    @abstractmethod
    def _work_out(self, measure: TailMeasure, level: float) -> tuple[float, float]:
        """VaR or TVaR, and its error."""

    @abstractmethod
    def _hazards(self, index: float) -> float:
        """The proportional hazards measure."""

    @abstractmethod
    def _tabulate(self, reach: float) -> Curve:
        """The function behind `curve`. It must be fit to pickle."""
