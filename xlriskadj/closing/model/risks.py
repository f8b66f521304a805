"""What a basis knows of a row's risk. Amounts are in the group's currency, as entered."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.distributions.loss import LossDistribution
from xlriskadj.core.distributions.risk_measure import Measure

Horizon = Literal["lifetime", "one year"]
BookedHorizon = Literal["as given", "one year", "lifetime"]

NO_BASIS = "none"
"""The basis of a row that has only a margin."""

Path = Callable[[FuturePeriods], FloatArray]
"""The size of a risk at the start of each future period, discounted to the start of the first."""


class SelectedVariability(NamedTuple):
    """A coefficient of variation on the present value of a group's outflows. The loss is otherwise normal."""

    cov: float
    is_lognormal: bool


@dataclass(frozen=True)
class FlowRisk:
    """A risk that can be measured again at any date, on the flows that then remain.

    Attributes:
        description: The model and its parameters, as the pack shows them.
        loss: The distribution of the loss at the start of some periods, in money of that date.
        exposure: The size of the risk at each date. Only its ratios are used: they run the risk off without
            a distribution for each date.
        one_year: The same risk over one year, where the basis can work that out.
        bounds: A lower and an upper figure for a measure of the loss, where there are some in closed form.
        leads_capital: Whether capital runs off with `exposure`, and not with the method's driver.
        selected: Given if the loss is in proportion to the present value of the outflows.
        shares_cover: Whether it is a share of several groups' risk, which treaties cede unevenly. Its net
            loss is then its share of their net loss, even if it has no treaty itself.
        approximation: What approximates the loss even today, if anything does.
        step_months: The length of the model's own periods, if it has some. Within one it is interpolated.
    """

    description: str
    loss: Callable[[FuturePeriods], LossDistribution]
    exposure: Path
    one_year: "FlowRisk | None" = None
    bounds: Callable[[FuturePeriods, Measure], tuple[float, float] | None] | None = None
    leads_capital: bool = False
    selected: SelectedVariability | None = None
    shares_cover: bool = False
    approximation: str | None = None
    step_months: float | None = None


@dataclass(frozen=True)
class StressRisk:
    """The worst of the group's stressed `runs`. Its loss over the base run stands for the VaR at `level`."""

    description: str
    runs: tuple[str, ...]
    level: float


@dataclass(frozen=True)
class GivenRisk:
    """A risk that is known only at the valuation date.

    Attributes:
        loss: Gives the distribution. It is called at most once, and not while the inputs are only checked.
        amount: If the risk is a stress, its loss as a present value.
        level: The level of the VaR that `amount` stands for.
    """

    description: str
    loss: Callable[[], LossDistribution]
    amount: float | None = None
    level: float | None = None


Risk = FlowRisk | StressRisk | GivenRisk
