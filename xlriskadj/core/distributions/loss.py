"""What every risk model ends in: the distribution of the loss over the best estimate."""

from abc import ABC, abstractmethod
from typing import Literal, assert_never

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distributions.proportional_hazards import hazards_loading

TailMeasure = Literal["var", "tvar"]


class LossDistribution(ABC):
    """The outcome less the best estimate. A positive loss adds to the liability.

    The three scalar methods meet the model's stated accuracy or raise `AccuracyError`.
    """

    @property
    @abstractmethod
    def mean(self) -> float:
        """The expected loss: zero unless the model drifts away from the best estimate."""

    @property
    @abstractmethod
    def std(self) -> float:
        """The standard deviation. A predictive distribution has none, and gives its central scale."""

    @abstractmethod
    def quantile(self, level: float) -> float:
        """VaR: the smallest loss whose cumulative probability reaches `level`."""

    @abstractmethod
    def tail_mean(self, level: float) -> float:
        """TVaR: the average of the quantiles above `level`."""

    @abstractmethod
    def cdf(self, loss: float) -> float:
        """The probability of a loss no greater than `loss`."""

    @abstractmethod
    def score_quantiles(self, scores: FloatArray) -> FloatArray:
        """The quantiles at the levels Phi(scores), for many finite scores at once.

        It is the quick, non-decreasing map that copulas, searches and integrals over the whole
        distribution use. Far in the tails it may be less accurate than `quantile`, and it never raises.
        """

    @property
    def reliable_score(self) -> float:
        """The score up to which `score_quantiles` can be relied on; infinite for a closed form."""
        return 7.0

    def proportional_hazards(self, index: float) -> float:
        """The mean once the survival function is raised to the power `index`, in (0, 1].

        It raises `AccuracyError` where the tail beyond `reliable_score` decides the answer.
        """
        return self.mean + hazards_loading(self.score_quantiles, index, self.reliable_score)

    def error(self, measure: TailMeasure, level: float) -> float:
        """An estimate of the numerical error in `risk(measure, level)`; zero for a closed form."""
        return 0.0

    def risk(self, measure: TailMeasure, level: float) -> float:
        """The VaR or the TVaR, by its name."""
        if measure == "var":
            return self.quantile(level)
        if measure == "tvar":
            return self.tail_mean(level)
        assert_never(measure)
