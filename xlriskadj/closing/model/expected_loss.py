"""What a row's loss is today, and is expected to be at each later date.

Amounts are as entered: in the group's currency, and before any grossing up. The package `paths` holds the
classes that work them out.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from xlriskadj.closing.model.drivers import Driver
from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.group import Flows, Group
from xlriskadj.closing.model.risks import Risk
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distributions.loss import LossDistribution


class ExpectedLoss(ABC):
    """A row's loss over one horizon. Each method takes the periods that remain at a date, on some curve.

    Attributes:
        driver: What capital runs off by. Without one, capital follows `path`.
        unit: For a stress, the distribution whose stressed loss is 1. The loss at any date is this times
            the path. It is `None` for other risks.
    """

    driver: Driver | None = None
    unit: LossDistribution | None = None

    @abstractmethod
    def loss(self, future: FuturePeriods) -> LossDistribution:
        """The distribution of the loss at the start of `future`, in money of that date."""

    @abstractmethod
    def path(self, future: FuturePeriods) -> FloatArray:
        """The size of the loss at the start of each period, discounted to the start of the first.

        For a stress it is the stressed loss. For other risks only its ratios have a meaning.
        """

    def size(self, future: FuturePeriods) -> float:
        """The size of the loss at the date of `future`, in money of that date."""
        return future.now(self.path(future))

    def exposure(self, future: FuturePeriods) -> FloatArray:
        """Like `path`, the size of that part of today's risk which lies in each period or later.

        It decides what a cession of some periods takes.
        """
        return self.path(future)


@dataclass(frozen=True, eq=False)
class PathSource(ABC):
    """Where a row's expected path comes from.

    Attributes:
        opening: The periods to which the row's amounts belong, on the curve on which they are stated.
    """

    group: Group
    opening: FuturePeriods

    @property
    def flows(self) -> Flows:
        return self.group.flows

    @property
    @abstractmethod
    def name(self) -> str:
        """What the pack shows under "Run-off from"."""

    @property
    def is_estimate(self) -> bool:
        """Whether the user has said nothing of the path, so that the closing warns of it."""
        return self.name == "estimate"

    def approximation(self, month: float | None = None) -> str | None:
        """What approximates the loss at a `month`, or by default anywhere on the path; `None` if nothing."""
        return self.name

    @abstractmethod
    def follow(self, risk: Risk) -> ExpectedLoss:
        """The risk's loss along this path."""
