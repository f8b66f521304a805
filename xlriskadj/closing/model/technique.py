"""What a technique is: a way from a row's loss to its stand-alone RA (IFRS 17 B91).

The package `techniques` holds a class for each.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.risks import BookedHorizon
from xlriskadj.closing.model.row_loss import RowLoss
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.capital.cost_of_capital import Obligations
from xlriskadj.core.distributions.loss import LossDistribution
from xlriskadj.core.distributions.risk_measure import Measure, Measurer

TODAY_ONLY = np.ones(1)
"""The scales and the weights of an amount that counts once, in the first interval."""

_HORIZON_LABELS = {"as given": "", "one year": " over one year", "lifetime": " over the lifetime"}
_HORIZON_WORDS = _HORIZON_LABELS | {"lifetime": " over the remaining life of the contracts"}


class RowAmount(NamedTuple):
    """What a technique makes of one row, gross or net, in the reporting currency.

    An interval is the time between two of the closing's dates. The row's amount in an interval is `measured`
    times its scale there, and its stand-alone RA is the sum of those amounts times the technique's weights.

    Attributes:
        shape: The distribution that a copula uses. It is today's loss, unless there is none until later.
        measured: The risk measure of `shape`, or the margin. A negative one counts as zero.
        scales: The scale in each interval. Any that are left off the end are zero.
    """

    shape: LossDistribution
    measured: float
    scales: FloatArray = TODAY_ONLY


class HeldRow(NamedTuple):
    """A row whose RA is to be run off: its loss, its gross or net periods, and its amounts by interval."""

    loss: RowLoss
    future: FuturePeriods
    amounts: FloatArray


@dataclass(frozen=True, kw_only=True)
class Technique(ABC):
    """A technique with its terms. Its methods take the closing's `months`, which bound the intervals.

    Attributes:
        measure: The risk measure that is booked. Unless that is a confidence level, it is the capital's VaR.
        horizon: The time to which each row's loss is brought.
        driver: The driver of the rows that name none.
        name: The value of the setting `method` that chooses the technique.
        holds_capital: Whether a row has an amount in every interval, and not only today.
        diversifies: Whether the rows' amounts offset one another. If not, they add.
        rests_on_loss: Whether the amount is a measure of the row's loss distribution.
    """

    measure: Measure
    horizon: BookedHorizon = "as given"
    driver: str = "outflows"

    name: ClassVar[str]
    holds_capital: ClassVar[bool] = False
    diversifies: ClassVar[bool] = True
    rests_on_loss: ClassVar[bool] = True

    @property
    def path_moves_ra(self) -> bool:
        """Whether today's RA depends on a row's expected path, and not only its release."""
        return self.holds_capital or self.horizon != "as given"

    def on(self, obligations: Obligations) -> "Technique":
        """The technique with the terms that it has for one kind of obligations."""
        return self

    @abstractmethod
    def gross(self, loss: RowLoss, months: FloatArray, measurer: Measurer) -> RowAmount:
        """A row's amount before reinsurance."""

    @abstractmethod
    def net(self, loss: RowLoss, gross: RowAmount, months: FloatArray, measurer: Measurer) -> RowAmount:
        """A row's amount after reinsurance."""

    def weights(self, future: FuturePeriods, months: FloatArray) -> FloatArray:
        """The RA that an amount of 1 in each interval gives, for a group with these periods left."""
        return TODAY_ONLY

    @abstractmethod
    def still_held(
        self, rows: Sequence[HeldRow], months: FloatArray, dates: FloatArray, measurer: Measurer
    ) -> FloatArray:
        """Rows by `dates`: the RA that each row is expected to have then, discounted to today."""

    @abstractmethod
    def __str__(self) -> str:
        """The terms as a label, such as "VaR at 75% over one year"."""

    @abstractmethod
    def in_words(self) -> str:
        """The technique and its terms as a phrase for the note to the accounts (paragraph 117)."""

    def _measure_label(self) -> str:
        return f"{self.measure}{_HORIZON_LABELS[self.horizon]}"

    def _measure_in_words(self) -> str:
        return f"{self.measure.in_words()}{_HORIZON_WORDS[self.horizon]}"
