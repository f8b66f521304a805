"""Policy records, with a date of entry and of exit, into counts and central exposures by year and age."""

import datetime as dt
import re
from collections import Counter
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs import values
from xlriskadj.inputs.columns import Column
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.published import policy_columns, results
from xlriskadj.inputs.published.located import Located, one_of_each_key, one_sheet
from xlriskadj.inputs.published.results import Counts
from xlriskadj.inputs.published.source import Found, Imported, Source, choose
from xlriskadj.inputs.tables import list_faults

Days = NDArray[np.datetime64]

_DAY = np.timedelta64(1, "D")

_IN_FORCE = {"inforce", "active", "alive", "censored", "live", "if"}
_ENDED = r"death|dead|died|deceased|lapse|surrender|matured|^maturity$|expir|cancel|terminat|^claim$"
_NOT_ENDED = r"pending|reinstat|partial|inforce|active|^no[nt]"
_MOST_LISTED = 30


def recognise(source: Source) -> Found | None:
    found = policy_columns.find(source)
    options = ("year", "age", "sex", "event", "until", *policy_columns.OPTIONS)
    return Found("policy records", "experience", options, lambda: _read(source, found)) if found else None


def _read(source: Source, found: list[Located]) -> Imported:
    table = one_of_each_key(source, one_sheet(source, found), ["sex"], [])
    table, columns = policy_columns.read(source, table)
    events, counted = _events(columns, source.options.event)
    _check(table, columns, events)
    until = _until(columns, source.options.until)
    entry = _days(columns["entry"].values)
    exit = _days([day or dt.date.max for day in columns["exit"].values])
    exit = np.where(events, np.maximum(exit, entry + _DAY), exit)
    if until is not None:
        # An exit on the day after the study has its last day in force within it.
        events &= exit <= np.datetime64(until) + _DAY
        exit = np.minimum(exit, np.datetime64(until) + _DAY)
    policy_columns.refuse_others(source, table, entry.tolist(), exit.tolist())
    origin, offset, ages = entry, np.zeros(len(entry), int), "whole years since entry, for want of an age"
    if "birth" in columns:
        origin, ages = _days(columns["birth"].values), "age last birthday"
    elif "entry age" in columns:
        offset, ages = np.array(columns["entry age"].values), "age at entry plus whole years since"
    counts = np.array(columns["count"].values if "count" in columns else [1] * len(entry))
    cells = _tabulate(entry, exit, events, origin, offset, counts)
    notes = [*table.account(), *_statuses_seen(columns), f"Age is {ages}."]
    notes.append("The exposures are central, in years. An exit counts on the policy's last day in force.")
    description = f"{counts.sum():,.10g} policies with {counts[events].sum():,.10g} {counted}"
    imported = results.experience(cells, source.options, description, notes)
    return replace(imported, by_duration=not columns.keys() & {"birth", "entry age"})


def _statuses_seen(columns: dict[str, Column]) -> list[str]:
    if "status" not in columns:
        return []
    tally = Counter(columns["status"].values).most_common()
    listed = ", ".join(f"{status or 'blank'} ({rows:,})" for status, rows in tally[:_MOST_LISTED])
    notes = [f"Statuses seen: {listed}{', ...' * (len(tally) > _MOST_LISTED)}."]
    pairs = zip(columns["status"].values, columns["exit"].values, strict=True)
    staying = {
        status for status, day in pairs if day is None and status and values.fold(status) not in _IN_FORCE
    }
    if staying:
        notes.append(f"Taken as in force, having no exit date: {', '.join(sorted(staying)[:_MOST_LISTED])}.")
    return notes


def _days(dates: list[dt.date]) -> Days:
    ordinals = np.array([day.toordinal() for day in dates]) - dt.date(1970, 1, 1).toordinal()
    return ordinals.astype("datetime64[D]")


def _events(columns: dict[str, Column], event: str | None) -> tuple[NDArray[np.bool_], str]:
    """Which policies left by the decrement under study, and its name."""
    left = np.array([day is not None for day in columns["exit"].values])
    if "status" not in columns:
        if event is not None or left.all():
            raise InputError(
                "has no column that says why a policy ended, or that it is still in force. Name it with "
                "--status, or leave the exit date of each policy in force blank."
            )
        return left, "exits"
    statuses = columns["status"].values
    spelled = {values.fold(status): status for status in set(statuses)}
    reasons = [spelled[key] for key in sorted(spelled) if key and key not in _IN_FORCE]
    if not reasons:
        raise InputError("holds no exit: every policy is in force. Check the column that --status names.")
    tally = Counter(map(values.fold, statuses))
    listed = ", ".join(f"{reason} ({tally[values.fold(reason)]:,})" for reason in reasons[:_MOST_LISTED])
    wanted = [event] if event is None or values.fold(event) in spelled else event.split(",")
    picked = [choose("event", one, reasons, "reasons for exit", listed) for one in wanted]
    keys = set(map(values.fold, picked))
    stems = {_stem(key) for key in keys}
    if alike := [one for one in reasons if values.fold(one) not in keys and _stem(values.fold(one)) in stems]:
        raise InputError(
            f'also has the status "{alike[0]}", which would not count. Spell them alike, or name all with '
            f'--event "{",".join([*picked, *alike])}".'
        )
    return np.array([values.fold(status) in keys for status in statuses]), f"exits by {' or '.join(picked)}"


def _stem(status: str) -> str:
    """What "lapse", "lapses" and "lapsed" share."""
    return re.sub(r"(?<=[a-z]{4})(e?[ds]|e)$", "", status)


def _until(columns: dict[str, Column], given: str | None) -> dt.date | None:
    """The study's last day."""
    if given is not None:
        try:
            return values.date(given)
        except InputError as error:
            raise error.at("--until") from None
    exits = columns["exit"]
    statuses = columns["status"].values if "status" in columns else [""] * len(exits.values)
    ended = [
        day for day, why in zip(exits.values, statuses, strict=True) if values.fold(why) not in _IN_FORCE
    ]
    latest = max(filter(None, ended), default=dt.date.max)
    for index, day in enumerate(exits.values):
        if day is None or (day - latest).days > 366:
            held = "has no exit" if day is None else "is over a year after the last exit"
            message = f"{held}, so the policy is still in force. Give the study's last day with --until DATE."
            raise InputError(Problem(exits.where(index), message))
    return None


def _ended(statuses: list[str], exits: list[dt.date | None]) -> set[str]:
    """The statuses of policies that have left: by their word, or since most of them have an exit date."""
    dated = Counter(status for status, day in zip(statuses, exits, strict=True) if day is not None)
    return {
        status
        for status, rows in Counter(statuses).items()
        if (word := values.fold(status))
        and word not in _IN_FORCE
        and not re.search(_NOT_ENDED, word.removeprefix("inactive"))
        and (re.search(_ENDED, word) or 2 * dated[status] >= rows)
    }


def _check(table: Located, columns: dict[str, Column], events: NDArray[np.bool_]) -> None:
    """Refuse records that contradict themselves, or that stand twice."""
    entries, exits = columns["entry"], columns["exit"]
    statuses = columns["status"].values if "status" in columns else None
    first: dict[object, int] = {}
    ended = _ended(statuses, exits.values) if statuses else set()
    for index, (entry, exit) in enumerate(zip(entries.values, exits.values, strict=True)):
        if exit is None and (events[index] or (statuses and statuses[index] in ended)):
            exits.faults[index] = InputError(
                "gives no date, but the status says that the policy ended. Enter the date."
            )
        elif exit is not None and exit < entry:
            exits.faults[index] = InputError(f"is before the entry on {entry}. Mend one of the dates.")
        elif exit is not None and statuses and not statuses[index]:
            columns["status"].faults[index] = InputError(
                "is blank, but there is an exit date. Enter the reason."
            )
        if "birth" in columns and not 0 <= (entry - columns["birth"].values[index]).days < 130 * 365:
            columns["birth"].faults[index] = InputError(
                f"does not fit an entry on {entry}. Mend one of them."
            )
        if (
            "policy" in columns
            and first.setdefault(key := (columns["policy"].values[index], entry), index) != index
        ):
            earlier = columns["policy"].where(first[key])
            columns["policy"].faults[index] = InputError(
                f"this policy already stands at {earlier}. Keep one row."
            )
    problems = Problems()
    for role, column in columns.items():
        list_faults(table.name(role), column, sorted(column.faults), problems)
    problems.raise_if_any()


def _tabulate(
    entry: Days,
    exit: Days,
    events: NDArray[np.bool_],
    origin: Days,
    offset: NDArray[np.int_],
    policies: NDArray[np.float64],
) -> list[Counts]:
    """Exposure runs from entry up to, but not on, the exit. Age rises on `origin`'s anniversary.

    `policies` is how many each record stands for.
    """
    month = origin.astype("datetime64[M]")
    day_of_month, months = origin - month.astype("datetime64[D]"), month.astype(int)
    years = range(entry.min().item().year, exit.max().item().year + 1)
    cells = []
    for year in years:
        start, end = np.datetime64(f"{year:04}-01-01"), np.datetime64(f"{year + 1:04}-01-01")
        anniversary = ((year - 1970) * 12 + months % 12).astype("datetime64[M]").astype(
            "datetime64[D]"
        ) + day_of_month
        new_age = offset + year - 1970 - months // 12
        days, counts = Counter[int](), Counter[int]()
        for age, low, high in ((new_age - 1, start, anniversary), (new_age, anniversary, end)):
            exposed = (np.minimum(exit, high) - np.maximum(entry, low)).astype(int)
            there = exposed > 0
            left = events & there & (exit <= high)
            days.update(dict(enumerate(np.bincount(age[there], (policies * exposed)[there]).tolist())))
            counts.update(dict(enumerate(np.bincount(age[left], policies[left]).tolist())))
        length = int((end - start).astype(int))
        cells += [Counts(year, age, counts[age], total / length) for age, total in days.items() if total]
    return cells
