"""The cost of capital technique (Drobny 2022; Regulation 2015/35, Article 37).

    RA = the sum over intervals of: rate x length x max(taper^t, floor) x capital x discount factor.

A row's amount in an interval is its capital, in money of that date. The other factors are the weight.
Where rows with different tapers diversify together, each row's Euler part of the capital bears its own.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.row_loss import RowLoss
from xlriskadj.closing.model.technique import HeldRow, RowAmount, Technique
from xlriskadj.core.arrays import FloatArray, ratios
from xlriskadj.core.capital.cost_of_capital import CapitalCharge, Obligations
from xlriskadj.core.distributions.risk_measure import Measurer
from xlriskadj.core.distributions.transformed import scaled
from xlriskadj.errors import InputError

_NO_CAPITAL = np.zeros(0)


@dataclass(frozen=True, kw_only=True)
class CostOfCapital(Technique):
    """The stand-alone RA is the present value of the `charge` for holding capital until the risk has run off.

    The opening capital is the row's `measure`, unless a capital is given. It runs off by the row's driver, or
    along its path if it has none.
    """

    charge: CapitalCharge

    name = "cost of capital"
    holds_capital = True

    def on(self, obligations: Obligations) -> "CostOfCapital":
        return replace(self, charge=self.charge.on(obligations)) if self.charge.tapers_life_only else self

    def gross(self, loss: RowLoss, months: FloatArray, measurer: Measurer) -> RowAmount:
        at_risk = measurer(self.measure, loss.gross)
        if not len(loss.future):
            return RowAmount(shape=loss.gross, measured=at_risk, scales=_NO_CAPITAL)
        if self._has_loss_only_later(loss, measurer):
            return self._later_capital(loss, loss.future, months, measurer)
        scales = loss.future.by_interval(_capital_over_var(loss, at_risk), months)
        return RowAmount(shape=loss.gross, measured=at_risk, scales=scales)

    def net(self, loss: RowLoss, gross: RowAmount, months: FloatArray, measurer: Measurer) -> RowAmount:
        """Net capital runs off as the gross does, and also with the part of the risk that is kept."""
        at_risk = measurer(self.measure, loss.net)
        if len(loss.future) and self._has_loss_only_later(loss, measurer):
            return self._later_capital(loss, loss.net_future, months, measurer)
        if not (len(loss.future) and loss.net_future.is_uneven):
            return RowAmount(shape=loss.net, measured=at_risk, scales=gross.scales)
        kept = loss.kept_parts()
        if not kept[0]:
            # Nothing is kept today, so what is kept later is a part of the gross capital.
            return gross._replace(scales=gross.scales * loss.future.by_interval(kept, months))
        scales = gross.scales * loss.future.by_interval(kept / kept[0], months)
        return RowAmount(shape=loss.net, measured=at_risk, scales=scales)

    def weights(self, future: FuturePeriods, months: FloatArray) -> FloatArray:
        if not len(future):
            return _NO_CAPITAL
        date = future.months[0] + future.elapsed * (future.months[1] - future.months[0])
        costs: FloatArray = self.costs(future, months, np.array([date]))[0]
        return future.growth * costs

    def costs(self, future: FuturePeriods, months: FloatArray, dates: FloatArray) -> FloatArray:
        """Dates by intervals: the cost, from that date on, of a capital of 1 that is held in that interval.

        `dates` are in months, as `months` are. Costs are discounted to the start of `future`. Each date
        starts the taper afresh, as a closing on that date would.
        """
        spanned, period = future.intervals(months)
        dates = dates[:, np.newaxis]
        held_from = np.maximum(months[spanned], dates)
        years_held = np.maximum(months[1:][spanned] - held_from, 0.0) / 12
        years_ahead = np.maximum(future.months[period] - dates, 0.0) / 12
        paid_on = period + 1 if self.charge.timing == "end" else period
        costs = np.zeros((len(dates), max(len(months) - 1, 1)))
        costs[:, spanned] = self.charge.yearly_cost(years_ahead) * years_held * future.discount[paid_on]
        return costs

    def still_held(
        self, rows: Sequence[HeldRow], months: FloatArray, dates: FloatArray, measurer: Measurer
    ) -> FloatArray:
        """The cost from each date on of today's projected capital."""
        # Groups with one curve and one calendar share their costs, so those of the longest serve all.
        alike: dict[Hashable, list[int]] = defaultdict(list)
        for place, row in enumerate(rows):
            group = row.loss.row.group
            alike[group.discounting.current, group.flows.dates].append(place)
        held = np.zeros((len(rows), len(dates)))
        for places in alike.values():
            longest = max((rows[place].future for place in places), key=len)
            capital = np.array([rows[place].amounts for place in places])
            held[places] = capital @ self.costs(longest, months, dates).T
        return held

    def __str__(self) -> str:
        label = f"{100 * self.charge.rate:g}% a year on {self._measure_label()}"
        if self.charge.taper == 1:
            return label
        reach = " for life obligations only" if self.charge.tapers_life_only else ""
        return f"{label}, taper {self.charge.taper:g}{reach}, floor {self.charge.taper_floor:g}"

    def in_words(self) -> str:
        rate = f"{100 * self.charge.rate:g}% a year"
        if self.charge.taper != 1:
            rate += f", tapered by {self.charge.taper:g} a year"
        if self.charge.tapers_life_only:
            rate += " for life obligations and not tapered for non-life obligations"
        return f"a cost of capital technique, at {rate}, on capital equal to {self._measure_in_words()}"

    def _has_loss_only_later(self, loss: RowLoss, measurer: Measurer) -> bool:
        """Whether the row is a stress that gives no loss today, and follows a path of its own that may."""
        if loss.stated_capital is not None or loss.row.capital is not None:
            return False
        has_own_path = loss.expected.unit is not None and loss.expected.driver is None
        return has_own_path and measurer(self.measure, loss.gross) == 0

    def _later_capital(
        self, loss: RowLoss, future: FuturePeriods, months: FloatArray, measurer: Measurer
    ) -> RowAmount:
        """The capital of such a stress, as that of a loss of 1 times the path."""
        assert loss.expected.unit is not None
        shape = scaled(loss.expected.unit, loss.scale)
        losses = loss.expected.path(future) / future.discount[:-1]
        return RowAmount(
            shape=shape, measured=measurer(self.measure, shape), scales=future.by_interval(losses, months)
        )


def _capital_over_var(loss: RowLoss, at_risk: float) -> FloatArray:
    """Each period's gross capital, over today's VaR `at_risk`."""
    given = _given_capital(loss)
    if at_risk > 0:
        pattern = _run_off_pattern(loss)
        return pattern if given is None else pattern * (given / at_risk)
    if given and not loss.future.start:
        raise InputError(
            "a capital is given, but the row's own distribution has no loss at the capital level. "
            'Use the basis "stress" with the capital as its loss.'
        )
    return np.zeros(len(loss.future))


def _given_capital(loss: RowLoss) -> float | None:
    """Any capital that is given, in the reporting currency, at this valuation's date, curve and horizon."""
    row = loss.row
    if loss.stated_capital is not None:
        return loss.scale * loss.stated_capital
    if row.capital is None:
        return None
    part_left = float(row.run_off(loss.future)[0])
    return loss.scale * row.capital * part_left * row.horizon_ratio(loss.expected, loss.future)


def _run_off_pattern(loss: RowLoss) -> FloatArray:
    """Each period's capital, in money of its own date, over the first's."""
    driver, future = loss.expected.driver, loss.future
    if driver is None:
        path = loss.expected.path(future)
        return ratios(path / future.discount[:-1], path[0])
    has_run_out = future.start and abs(driver.values(future)[0]) <= 1e-12 * abs(driver.by_period).max()
    return np.zeros(len(future)) if has_run_out else driver.pattern(future)
