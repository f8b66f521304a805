"""Today's flows and stresses without what the period added. Amounts are as entered, at today's date."""

import functools
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from xlriskadj.closing.model.closing import Closing, RowKey
from xlriskadj.closing.model.future_periods import FuturePeriods
from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.risks import GivenRisk, StressRisk
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.techniques.margins import margin
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.curve import Curve


class OldBusiness:
    """Each figure is that of one of today's rows, less those of its additions. Curves are on today's axis."""

    def __init__(self, today: Closing) -> None:
        self._today = today
        self._additions: dict[RowKey, list[Row]] = defaultdict(list)
        for row in today.additions.rows if today.additions else ():
            self._additions[today.row_key(row)].append(row)

    def row(self, key: RowKey) -> Row | None:
        """Today's row, if there is one."""
        place = self._today.row_places.get(key)
        return None if place is None else self._today.rows[place]

    def stress_loss(self, row: Row, curve: Curve) -> float:
        """The loss of a row on the basis stress. The worst run of the rest need not be that of the whole."""
        parts = self._parts(row)
        if len(parts) > 1 and isinstance(row.model, StressRisk) and self._has_todays_runs(row):

            def of_run(run: str) -> float:
                return self._less_additions(
                    row, curve, lambda part, future: part.group.flows.stress_loss(run, future)
                )

            return max(0.0, *map(of_run, row.model.runs))
        return max(self._less_additions(row, curve, stress_loss), 0.0)

    def margin(self, row: Row, curve: Curve) -> float:
        """The effect of a row's margins."""
        return max(self._less_additions(row, curve, lambda part, future: max(margin(part, future), 0.0)), 0.0)

    def best_estimate(self, row: Row) -> float:
        """The present value of the flows of the row's group, on its own curve."""

        def value(part: Row, future: FuturePeriods) -> float:
            at_once = 0.0 if future.start or future.elapsed else part.group.flows.at_once.get("base", 0.0)
            return at_once + future.now(future.tails(part.group.runs["base"]))

        return self._less_additions(row, row.group.discounting.current, value)

    def flows_left(self, row: Row, months: FloatArray) -> FloatArray:
        """The present value of that group's flows after each of some dates, on its own curve."""
        left = np.zeros(len(months))
        for part, sign in self._parts(row):
            left += sign * flows_left(
                part.group, _from_today(part.group, row.group.discounting.current), months
            )
        return left

    def shows_stress_loss(self, row: Row) -> bool:
        """Whether that loss follows from today's inputs, with no doubt as to which run is the worst."""
        return not isinstance(row.model, StressRisk) or len(row.model.runs) == 1 or self._has_todays_runs(row)

    def _has_todays_runs(self, row: Row) -> bool:
        """Whether each addition has the row's own runs, and they start today."""
        assert isinstance(row.model, StressRisk)
        return all(
            isinstance(part.model, StressRisk)
            and part.model.runs == row.model.runs
            and part.group.flows.months[0] == 0
            for part, _ in self._parts(row)
        )

    def _less_additions(self, row: Row, curve: Curve, figure: Callable[[Row, FuturePeriods], float]) -> float:
        return sum(sign * figure(part, _from_today(part.group, curve)) for part, sign in self._parts(row))

    def _parts(self, row: Row) -> list[tuple[Row, int]]:
        return [(row, 1), *((part, -part.sign) for part in self._additions.get(self._today.row_key(row), ()))]


@functools.lru_cache(maxsize=8)  # A group's rows mostly stand together.
def _from_today(group: Group, curve: Curve) -> FuturePeriods:
    if curve is group.discounting.current and not group.key.addition:
        return group.opening
    return group.future(group.discounting.current.then(curve, 0.0), group.periods_valued, 0.0)


def is_stress(row: Row) -> bool:
    """Whether the row has a single loss: that of its stressed runs, or one that is given."""
    return isinstance(row.model, StressRisk) or (
        isinstance(row.model, GivenRisk) and row.model.amount is not None
    )


def stress_loss(row: Row, future: FuturePeriods) -> float:
    """The loss of such a row over its own horizon, at the date of `future`."""
    if not len(future):
        return 0.0
    size = row.as_given.size(future)
    return size * max(row.model.amount or 0.0, 0.0) if isinstance(row.model, GivenRisk) else size


def flows_left(group: Group, future: FuturePeriods, months: FloatArray) -> FloatArray:
    """The value at the date of `future` of the base flows after each of some dates."""
    return future.growth * future.at(future.tails(group.runs["base"]), months)
