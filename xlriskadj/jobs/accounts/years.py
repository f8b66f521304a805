"""Where the year starts, and so which packs make up the period and which its comparatives."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from xlriskadj.closing.model.dates import months_after
from xlriskadj.errors import InputError, Problem
from xlriskadj.jobs.accounts.packs import Pack
from xlriskadj.jobs.accounts.periods import Period

_DAY = dt.timedelta(days=1)
_WEEK = dt.timedelta(days=7)  # A year of 52 or 53 weeks ends within this of twelve months.


@dataclass(frozen=True, kw_only=True)
class Accounts:
    """The periods that the accounts show.

    Attributes:
        packs: All that were given, by date. The first may serve only as the opening balance.
        current: The year, or the year to date.
        same_period: For a year to date, the same part of the year before (IAS 34), if its packs give that.
        year_before: The year before, or as much of its end as the packs cover.
        assumes_calendar_year: Whether the year starts in January only because nothing says otherwise.
    """

    packs: Sequence[Pack]
    current: Period
    same_period: Period | None
    year_before: Period | None
    assumes_calendar_year: bool = False

    @property
    def periods(self) -> list[Period]:
        return [period for period in (self.current, self.same_period, self.year_before) if period]

    def period_of(self, pack: Pack) -> Period | None:
        """The year that holds a pack's movement. It is `None` for a pack that gives only the opening."""
        return next((x for x in (self.current, self.year_before) if x and pack in x.packs), None)

    @property
    def currency(self) -> str:
        return next((pack.closing.currency for pack in reversed(self.packs) if pack.closing.currency), "")

    @property
    def entity(self) -> str:
        """Its latest name."""
        return next((pack.closing.entity for pack in reversed(self.packs) if pack.closing.entity), "")


def is_a_year(start: dt.date, end: dt.date) -> bool:
    return abs(end - months_after(start, 12)) <= _WEEK


def _is_over_a_year(start: dt.date, end: dt.date) -> bool:
    return end > months_after(start, 12) + _WEEK


def default_year_start(packs: Sequence[Pack]) -> dt.date | None:
    """The first day of the year that the packs show, or else of the last calendar year if a pack opens it."""
    january = dt.date(packs[-1].end.year, 1, 1)
    opens_it = any(pack.opening and pack.start == january - _DAY for pack in packs)
    return _year_start_shown(packs) or (january if opens_it else None)


def _year_start_shown(packs: Sequence[Pack]) -> dt.date | None:
    """The year's first day, if the packs cover up to one year or just two. Any other span leaves doubt."""
    start, end = packs[0].start, packs[-1].end
    if not _is_over_a_year(start, end):
        return start + _DAY
    return next((x.end + _DAY for x in packs if is_a_year(start, x.end) and is_a_year(x.end, end)), None)


def divide(packs: Sequence[Pack], year_start: dt.date | None) -> Accounts:
    """The accounts from packs that are in succession. Each pack is used, or else refused.

    `year_start` is the year's first day. The last day of the year before means the same.
    """
    year_end_before = _year_end_before(packs, year_start)
    current = [pack for pack in packs if pack.end > year_end_before]
    earlier = [pack for pack in packs if pack.end <= year_end_before]
    year_before = [
        pack for pack in earlier if pack.opening and not _is_over_a_year(pack.start, year_end_before)
    ]
    _refuse_other_years(
        too_early=earlier[: len(earlier) - len(year_before)],
        too_late=[pack for pack in current if _is_over_a_year(year_end_before, pack.end)],
        year_end_before=year_end_before,
    )

    def period(key: str, title: str, members: Sequence[Pack]) -> Period:
        place = packs.index(members[0])
        opening = packs[place - 1].closing if place else members[0].opening
        assert opening is not None  # A pack that has no ledger is in no period.
        return Period(key=key, title=title, opening=opening, packs=members)

    is_whole = is_a_year(year_end_before, current[-1].end)
    is_whole_before = bool(year_before) and is_a_year(year_before[0].start, year_end_before)
    same_period = (
        _up_to_a_year_before(year_before, current[-1].end) if is_whole_before and not is_whole else []
    )
    title = "Year" if is_whole else "Year to date" if year_start or year_before else "Period"
    title_before = "Year before" if is_whole_before else "Part of the year before"
    return Accounts(
        packs=packs,
        current=period("current", title, current),
        same_period=period("same_period", "Same period a year before", same_period) if same_period else None,
        year_before=period("year_before", title_before, year_before) if year_before else None,
        assumes_calendar_year=not (year_start or _year_start_shown(packs)),
    )


def _year_end_before(packs: Sequence[Pack], year_start: dt.date | None) -> dt.date:
    """The date of the year's opening balance, at which some pack must open."""
    first, last = packs[0], packs[-1]
    year_start = year_start or default_year_start(packs)
    if year_start is None:
        raise InputError(
            f"The packs run from {first.start} to {last.end}, which is more than a year, and do not show "
            "where the year starts. Give its first day as --year-start."
        )
    for date in (year_start - _DAY, year_start):
        if any(pack.opening and pack.start == date for pack in packs):
            return date

    if year_start < first.start:
        pack, fault = first, f"is the earliest pack, and gives no balance before {first.start}"
        remedy = "Add the packs for the time between"
    elif year_start >= last.end:
        pack, fault = last, f"is the latest pack, and closes at {last.end}"
        remedy = "Add the packs of that year"
    else:
        pack = next(pack for pack in packs if pack.end > year_start)
        fault = f"runs from {pack.start} to {pack.end}, and a pack cannot be divided"
        remedy = "Give packs that meet at the year end"
    message = f"{fault}, but the year starts on {year_start}. {remedy}, or correct the year's start."
    raise InputError(Problem(pack.name, message))


def _refuse_other_years(
    *, too_early: Sequence[Pack], too_late: Sequence[Pack], year_end_before: dt.date
) -> None:
    """A pack that closes where the year before starts is kept, since it gives the opening balance."""
    year = f"the year that starts on {year_end_before + _DAY}"
    remedy = "Leave it out, or correct the year's start."
    problems = [
        Problem(pack.name, f"closes at {pack.end}, which is after the end of {year}. {remedy}")
        for pack in too_late
    ]
    for pack in too_early:
        gives_opening = pack is too_early[-1] and (
            pack.opening is None or is_a_year(pack.end, year_end_before)
        )
        if not gives_opening:
            message = f"goes back to {pack.start}, which is more than a year before {year}. {remedy}"
            problems.append(Problem(pack.name, message))
    if problems:
        raise InputError(*problems)


def _up_to_a_year_before(packs: Sequence[Pack], end: dt.date) -> Sequence[Pack]:
    """The packs up to the closing that lies a year before `end`, or none if there is no such closing."""
    matches = [pack for pack in packs if is_a_year(pack.end, end)]
    if not matches:
        return []
    nearest = min(matches, key=lambda pack: abs(months_after(pack.end, 12) - end))
    return packs[: packs.index(nearest) + 1]
