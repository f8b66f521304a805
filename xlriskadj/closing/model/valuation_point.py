"""The date, curves and exchange rates of one valuation."""

from collections.abc import Callable
from dataclasses import dataclass, field

from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.group import Currency, Group
from xlriskadj.core.curve import Curve


def current_curve(group: Group) -> Curve:
    return group.discounting.current


def closing_rate(currency: Currency) -> float:
    return currency.closing_rate


@dataclass(frozen=True, eq=False, kw_only=True)
class ValuationPoint:
    """When and on what terms a closing's inputs are valued. The default is the closing itself.

    Attributes:
        curve: Gives each group's curve, on the closing's time axis.
        month: The date, in months from the valuation date. By default it is the start of each group's flows.
        exchange_rate: Gives the amount of the reporting currency for one unit of each currency.
        all_flows: Whether to count the flows and treaties that are out of IFRS 17's scope, as the risk margin
            does.
    """

    curve: Callable[[Group], Curve] = current_curve
    month: float | None = None
    exchange_rate: Callable[[Currency], float] = closing_rate
    all_flows: bool = False
    _futures: dict[Group, FuturePeriods] = field(default_factory=dict, init=False)

    def future(self, group: Group) -> FuturePeriods:
        """The group's periods that remain at this date, on this curve."""
        if group not in self._futures:
            self._futures[group] = self._future(group)
        return self._futures[group]

    def scale(self, group: Group) -> float:
        """What turns a group's amounts as entered into gross amounts in the reporting currency."""
        return group.gross_up * self.exchange_rate(group.currency)

    def _future(self, group: Group) -> FuturePeriods:
        curve = self.curve(group)
        periods = group.periods if self.all_flows else group.periods_valued
        if self.month is None and curve is group.discounting.current and periods == group.periods_valued:
            return group.opening
        return group.future(curve, periods, self.month)
