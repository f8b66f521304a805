"""Counting the exits and the central exposure of policies, by calendar year and age."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from xlriskadj.inputs.published.results import Counts

Days = NDArray[np.datetime64]

_DAY = np.timedelta64(1, "D")
_EPOCH = dt.date(1970, 1, 1)  # numpy counts days and months from here.


@dataclass(frozen=True, eq=False)
class Spells:
    """The time for which each record is exposed: from its entry up to, but not on, its exit.

    Attributes:
        entry: The first day in force.
        exit: The day after the last day in force.
        is_event: Whether the exit is by the decrement under study.
        policies: How many policies the record stands for.
    """

    entry: Days
    exit: Days
    is_event: NDArray[np.bool_]
    policies: NDArray[np.float64]

    def until(self, last_day: dt.date) -> "Spells":
        """The spells within a study that ends on `last_day`."""
        # An exit on the day after the study has its last day in force within it.
        end = np.datetime64(last_day) + _DAY
        return replace(self, exit=np.minimum(self.exit, end), is_event=self.is_event & (self.exit <= end))


@dataclass(frozen=True, eq=False)
class Ages:
    """A record is `at_origin` whole years old on its day of `origin`, and a year older each anniversary."""

    origin: Days
    at_origin: NDArray[np.int_]


def as_days(dates: Sequence[dt.date]) -> Days:
    ordinals = np.array([day.toordinal() for day in dates]) - _EPOCH.toordinal()
    return ordinals.astype("datetime64[D]")


def spells_from_dates(
    *,
    entries: Sequence[dt.date],
    exits: Sequence[dt.date | None],
    is_event: NDArray[np.bool_],
    policies: NDArray[np.float64],
) -> Spells:
    """A record with no exit stays in force for ever. An event on the day of entry has one day's exposure."""
    entry = as_days(entries)
    exit = as_days([day or dt.date.max for day in exits])
    exit = np.where(is_event, np.maximum(exit, entry + _DAY), exit)
    return Spells(entry=entry, exit=exit, is_event=is_event, policies=policies)


def tabulate(spells: Spells, ages: Ages) -> list[Counts]:
    """The number of events and the exposure, in policy-years, at each year and age that has exposure."""
    origin_month = ages.origin.astype("datetime64[M]")
    days_into_month = ages.origin - origin_month.astype("datetime64[D]")
    years_from_epoch, months_into_year = np.divmod(origin_month.astype(int), 12)
    origin_year = _EPOCH.year + years_from_epoch
    first_year, last_year = spells.entry.min().item().year, spells.exit.max().item().year
    cells = []
    for year in range(first_year, last_year + 1):
        month = (12 * (year - _EPOCH.year) + months_into_year).astype("datetime64[M]")
        anniversary = month.astype("datetime64[D]") + days_into_month
        new_age = ages.at_origin + year - origin_year
        cells += _one_year(spells, year=year, anniversary=anniversary, new_age=new_age)
    return cells


def _one_year(spells: Spells, *, year: int, anniversary: Days, new_age: NDArray[np.int_]) -> list[Counts]:
    """One calendar year's experience. Each record reaches `new_age` on its `anniversary` in that year."""
    start = np.datetime64(f"{year:04}-01-01")
    end = np.datetime64(f"{year + 1:04}-01-01")
    before_anniversary = (new_age - 1, start, anniversary)
    from_anniversary = (new_age, anniversary, end)
    policy_days = Counter[int]()
    events = Counter[int]()
    for age, opens, closes in (before_anniversary, from_anniversary):
        days = (np.minimum(spells.exit, closes) - np.maximum(spells.entry, opens)).astype(int)
        exposed = days > 0
        left = spells.is_event & exposed & (spells.exit <= closes)
        policy_days.update(_sums_by_age(age[exposed], (spells.policies * days)[exposed]))
        events.update(_sums_by_age(age[left], spells.policies[left]))
    days_in_year = int((end - start).astype(int))
    return [
        Counts(year=year, age=age, decrements=events[age], exposure=total / days_in_year)
        for age, total in policy_days.items()
        if total
    ]


def _sums_by_age(ages: NDArray[np.int_], amounts: NDArray[np.float64]) -> dict[int, float]:
    return dict(enumerate(np.bincount(ages, weights=amounts).tolist()))
