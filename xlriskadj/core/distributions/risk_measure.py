"""The risk measures. Each turns a loss distribution into one amount, in the loss's own unit.

A new measure is a subclass of `Measure` that is listed in `MEASURES`. The closing then offers it by name.
Until it is taught to them, a copula refuses it and the workings show its figure as a value.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

from xlriskadj.core.distributions.loss import LossDistribution, TailMeasure
from xlriskadj.core.distributions.transformed import unscaled


@dataclass(frozen=True)
class Measure(ABC):
    """A risk measure with its parameter.

    Attributes:
        parameter: A number between 0 and 1. Unless the measure says otherwise, it is a confidence level.
        name: The word by which a user chooses the measure.
        own_setting: The closing's setting that gives the parameter in place of `level`, if there is one.
        is_slow: Whether the measure can take long on any loss, so that it is not worked out in batches.
    """

    parameter: float

    name: ClassVar[str]
    own_setting: ClassVar[str | None] = None
    is_slow: ClassVar[bool] = False

    @classmethod
    def at_level(cls, level: float) -> Self:
        """The measure that goes with a confidence level."""
        return cls(level)

    @property
    def level(self) -> float:
        """The confidence level that goes with the measure."""
        return self.parameter

    @abstractmethod
    def of(self, loss: LossDistribution) -> float:
        """The measure of a loss over the best estimate. Twice the loss must give twice the amount."""

    @abstractmethod
    def error(self, loss: LossDistribution) -> float:
        """An estimate of the numerical error in `of(loss)`."""

    @abstractmethod
    def __str__(self) -> str:
        """A label for a table, such as "VaR at 75%"."""

    @abstractmethod
    def in_words(self) -> str:
        """A phrase for the note to the accounts, such as "the value at risk at 75%"."""


class ValueAtRisk(Measure):
    """The smallest loss whose cumulative probability reaches the level."""

    name: ClassVar[TailMeasure] = "var"

    def of(self, loss: LossDistribution) -> float:
        return loss.quantile(self.level)

    def error(self, loss: LossDistribution) -> float:
        return loss.error("var", self.level)

    def __str__(self) -> str:
        return f"VaR at {100 * self.level:g}%"

    def in_words(self) -> str:
        return f"the value at risk at {100 * self.level:g}%"


class TailValueAtRisk(Measure):
    """The average of the quantiles above the level."""

    name: ClassVar[TailMeasure] = "tvar"

    def of(self, loss: LossDistribution) -> float:
        return loss.tail_mean(self.level)

    def error(self, loss: LossDistribution) -> float:
        return loss.error("tvar", self.level)

    def __str__(self) -> str:
        return f"TVaR at {100 * self.level:g}%"

    def in_words(self) -> str:
        return f"the tail value at risk at {100 * self.level:g}%"


class ProportionalHazards(Measure):
    """The mean once the survival function is raised to the power `parameter`, which is called the index.

    The index that goes with a confidence level is 1 less that level, as Drobny (2022) suggests.
    """

    name = "ph"
    own_setting = "ph index"
    is_slow = True

    @classmethod
    def at_level(cls, level: float) -> Self:
        return cls(1 - level)

    @property
    def level(self) -> float:
        return 1 - self.parameter

    def of(self, loss: LossDistribution) -> float:
        return loss.proportional_hazards(self.parameter)

    def error(self, loss: LossDistribution) -> float:
        """The error of the TVaR at a nearby level stands in."""
        return loss.error("tvar", min(max(self.level, 0.5), 0.995))

    def __str__(self) -> str:
        return f"Proportional hazards, index {self.parameter:.4g}"

    def in_words(self) -> str:
        return f"a proportional hazards transform with index {self.parameter:.4g}"


MEASURES: dict[str, type[Measure]] = {
    measure.name: measure for measure in (ValueAtRisk, TailValueAtRisk, ProportionalHazards)
}


class Measurer:
    """Takes measures of losses, and works each out only once for a distribution and all its multiples."""

    def __init__(self) -> None:
        # The loss is kept beside its figure, so that no other loss can take over its identity.
        self._known: dict[tuple[Measure, int], tuple[LossDistribution, float]] = {}

    def __call__(self, measure: Measure, loss: LossDistribution) -> float:
        base, factor = unscaled(loss)
        key = measure, id(base)
        if key not in self._known:
            self._known[key] = base, measure.of(base)
        return factor * self._known[key][1]
