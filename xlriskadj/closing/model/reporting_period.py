"""The time between two closings. Its time axis is that of the last closing."""

import functools
from dataclasses import dataclass, field

import numpy as np

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.dates import months_between
from xlriskadj.closing.model.group import Currency, Group
from xlriskadj.core.curve import Curve


@dataclass(frozen=True, eq=False, kw_only=True)
class ReportingPeriod:
    """It finds today's curves and exchange rates for the groups of the `last` closing."""

    last: Closing
    today: Closing
    _has_moved: dict[Group, bool] = field(default_factory=dict, init=False)

    @functools.cached_property
    def months(self) -> float:
        """The length of the period, which is today's date on the last closing's time axis."""
        return months_between(self.last.valuation_date, self.today.valuation_date)

    def todays_curve(self, group: Group) -> Curve:
        """Today's curve for one of the last closing's groups.

        A group that has ended takes today's curve of the same name, or else keeps its own.
        """
        if same_group := self.today.by_key.get(group.key):
            return self.from_today(same_group.discounting.current)
        if same_name := self.today.curves.get(group.discounting.name):
            return self.from_today(same_name)
        return group.discounting.current

    def curve_has_moved(self, group: Group) -> bool:
        """Whether today's curve differs from the last one's forward rates, within the group's flows."""
        if group not in self._has_moved:
            self._has_moved[group] = self._differs(group)
        return self._has_moved[group]

    def _differs(self, group: Group) -> bool:
        own = group.discounting.current
        futures = [
            group.future(curve, group.periods_valued, self.months)
            for curve in (own, self.switched(group, self.todays_curve(group)))
        ]
        before, after = (np.append(future.discount, future.paid) for future in futures)
        return not np.allclose(before, after, rtol=1e-10, atol=0.0)

    def from_today(self, curve: Curve) -> Curve:
        """One of today's curves, on the last closing's time axis."""
        return curve.moved(self.months / 12)

    def switched(self, group: Group, curve: Curve) -> Curve:
        """The group's own curve up to today, and `curve` from then on."""
        return group.discounting.current.then(curve, self.months / 12)

    def todays_rate(self, currency: Currency) -> float:
        """Today's closing exchange rate."""
        return self.today.currencies.get(currency.name, currency).closing_rate
