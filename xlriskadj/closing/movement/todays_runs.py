"""What a change of curve does to a stress that the last closing foretold for today.

The last closing's path holds on its own forward curve. Today's runs can be discounted on any curve, and so
show what another does to the loss. The foretold loss moves in the same proportion. So if the path was right
and only the curve has changed, it moves to today's loss.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.expected_loss import ExpectedLoss
from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.reporting_period import ReportingPeriod
from xlriskadj.closing.model.risks import Path, StressRisk
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.movement.old_business import OldBusiness, stress_loss
from xlriskadj.closing.paths.horizons import ConvertedLoss
from xlriskadj.closing.techniques.margins import margin
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.curve import Curve
from xlriskadj.core.distributions.loss import LossDistribution
from xlriskadj.core.distributions.transformed import scaled

# Where today's loss is near zero, a proportion of it means nothing. So the foretold loss moves by at most
# this many times as much as today's does, after allowing for any business that has gone.
_MOST_TIMES = 2.0
AS_FORETOLD = 2e-3  # A loss this near to the foretold one differs only by rounding.
_EXPLAINED = 0.02  # The last run's tail explains a foretold loss if it is within this part of it.

OnCurve = Callable[[Curve], float]


class TodaysRuns:
    """Makes the last closing's stresses and padded runs move with the curve as today's do."""

    def __init__(self, period: ReportingPeriod, old: OldBusiness) -> None:
        self._period = period
        self._old = old
        self._curves: dict[Group, _Curves] = {}
        self._rows = {row: self._moving(row) for row in period.last.rows}

    def applied_to(self, closing: Closing) -> Closing:
        """The last closing or a position, with the rows changed that are still the last closing's."""
        return replace(closing, rows=tuple(self._rows.get(row, row) for row in closing.rows))

    def move(self, row: Row) -> bool:
        """Whether today's runs move one of the last closing's rows."""
        return self._rows[row] is not row

    def _moving(self, row: Row) -> Row:
        today = self._old.row(self._period.last.row_key(row))
        if today is None or not (row.group.periods_valued and today.group.periods_valued):
            return row
        if row.group not in self._curves:
            self._curves[row.group] = _Curves(row.group, today.group, self._period.months)
        curves = self._curves[row.group]

        return _following(
            row, today, curves, partial(self._old.stress_loss, today), partial(self._old.margin, today)
        )


def following_its_group(addition: Row, today: Row) -> Row:
    """New business that is all of a new group, moving with the curve as that group's runs do today."""
    group = today.group
    if not (addition.group.flows.months[0] < 0 and addition.group.periods_valued and group.periods_valued):
        return addition

    def figure(of: Callable[[Row, FuturePeriods], float], curve: Curve) -> float:
        return max(of(today, group.future(curve, group.periods_valued)), 0.0)

    curves = _Curves(addition.group, group, 0.0)
    return _following(addition, today, curves, partial(figure, stress_loss), partial(figure, margin))


def _following(row: Row, today: Row, curves: "_Curves", loss: OnCurve, todays_margin: OnCurve) -> Row:
    """A row whose stress and padded run move as `today`'s do, given their amounts on any curve."""
    if isinstance(row.model, StressRisk) and isinstance(today.model, StressRisk):
        tail = max(curves.forward.now(row.group.flows.stress_tail(x, curves.forward)) for x in row.model.runs)
        as_given = _FollowingStress(row.as_given, _Following(row.as_given.path, curves, loss, tail))
        row = replace(row, as_given=as_given, converted=ConvertedLoss(as_given, given_over=row.horizon))
    if isinstance(row.margin, str) and isinstance(today.margin, str):
        opening = margin(row, row.group.opening)
        if opening > 0:
            tail = curves.forward.now(row.group.flows.stress_tail(row.margin, curves.forward))
            path = _Following(
                row.run_off, curves, lambda curve: todays_margin(curve) / opening, tail / opening
            )
            row = replace(row, run_off=path)
    return row


class _Curves:
    """What the rows of one of the last closing's groups share.

    Attributes:
        forward: The group's periods that remain today, on its own curve.
        most_times: The most that a foretold loss moves, for a move of 1 in today's.
    """

    def __init__(self, last: Group, today: Group, month: float) -> None:
        self._years = month / 12
        self.forward = last.future(last.discounting.current, last.periods_valued, month)
        size, size_today = (
            future.now(future.tails(abs(group.runs["base"])))
            for group, future in ((last, self.forward), (today, today.opening))
        )
        self.most_times = _MOST_TIMES * max(size / size_today if size_today else 1.0, 1.0)
        self._todays_curve = today.discounting.current

    def for_today(self, future: FuturePeriods) -> Curve:
        """The curve of some periods, on today's time axis. Today's own carries it on if it is too short."""
        assert future.curve is not None
        return self._todays_curve.then(future.curve.forward(self._years), 0.0)


@dataclass(eq=False)
class _Following:
    """A `path` of the last closing at today's date, where `todays` gives its first amount on any curve.

    `tail` is what the rest of the last closing's own run gives for that amount, on its own curve.
    """

    path: Path
    curves: _Curves
    todays: OnCurve
    tail: float
    _corrections: dict[Curve | None, tuple[float, float]] = field(default_factory=dict)

    def __call__(self, future: FuturePeriods) -> FloatArray:
        path = self.path(future)
        if not len(future) or future.start != self.curves.forward.start:
            return path
        if future.curve not in self._corrections:
            self._corrections = {future.curve: self._own_and_corrected(future, path)}
        own, corrected = self._corrections[future.curve]
        if own > 0:
            # Later losses take the correction in proportion, but none takes more of it than the first.
            first = path[: 2 if future.elapsed else 1].max()
            corrections: FloatArray = (corrected - own) * np.minimum(path, first) / own
            return np.maximum(path + corrections, 0.0)
        first_only = np.zeros(len(future))
        first_only[0] = corrected * future.share[0] / ((1 - future.elapsed) * future.growth)
        return path + first_only

    def _own_and_corrected(self, future: FuturePeriods, path: FloatArray) -> tuple[float, float]:
        """The first amount on another curve: by the last closing's path alone, and by today's runs."""
        forward = self.curves.forward
        if future.per_risk_cover or future.constant_share != 1:
            path = self.path(replace(future, share=forward.share, per_risk_cover=False))
        own, foretold = future.now(path), forward.now(self.path(forward))
        before, after = (self.todays(self.curves.for_today(periods)) for periods in (forward, future))
        if foretold > 0 and not (before or after):
            return own, own  # Today's runs give no loss on either curve, and so show nothing.
        times = min(foretold / before, self.curves.most_times) if before else 1.0
        corrected = max(foretold + times * (after - before), 0.0)
        # If the business has changed in its timing, a last run that is still fresh is the better guide.
        has_changed = min(abs(before - foretold), abs(corrected - own)) > AS_FORETOLD * foretold
        is_still_fresh = abs(self.tail - foretold) < _EXPLAINED * foretold
        return own, own if has_changed and is_still_fresh else corrected


class _FollowingStress(ExpectedLoss):
    """A stress along such a path."""

    unit: LossDistribution

    def __init__(self, stress: ExpectedLoss, path: Path) -> None:
        assert stress.unit is not None
        self._stress = stress
        self._path = path
        self.driver = stress.driver
        self.unit = stress.unit

    def loss(self, future: FuturePeriods) -> LossDistribution:
        return scaled(self.unit, float(self._path(future)[0]))

    def path(self, future: FuturePeriods) -> FloatArray:
        return self._path(future)

    def exposure(self, future: FuturePeriods) -> FloatArray:
        return self._stress.exposure(future)
