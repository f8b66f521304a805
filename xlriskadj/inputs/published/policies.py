"""Policy records, with a date of entry and of exit, into counts and central exposures by year and age."""

import datetime as dt
import re
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs import values
from xlriskadj.inputs.cells import Cell, is_blank
from xlriskadj.inputs.columns import Column
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.published import results
from xlriskadj.inputs.published.plain import Located, locate, one_sheet, plain_name
from xlriskadj.inputs.published.results import Counts
from xlriskadj.inputs.published.source import Found, Imported, Source, choose
from xlriskadj.inputs.tables import list_faults

Days = NDArray[np.datetime64]


def _dated(*words: str) -> str:
    return " ".join(f"{word} {word}date dateof{word}" for word in words)


_NAMES = {
    "entry": _dated("entry", "issue", "start", "inception", "commencement", "effective"),
    "exit": _dated("exit", "termination", "end") + " termdate",
    "status": "status exitreason reason cause exitcause lapsereason terminationreason decrement policystatus",
    "birth": _dated("birth") + " dob",
    "entry age": "entryage ageatentry issueage ageatissue underwritingage",
    "policy": "policy policyid policynumber policyno",
}
_IN_FORCE = {"inforce", "active", "alive", "censored", "live", "if"}
_OPTIONS = ("year", "age", "table", "event", "until", "entry", "exit", "status", "birth")


def recognise(source: Source) -> Found | None:
    named = {role: getattr(source.options, role, None) for role in _NAMES}
    roles = {role: plain_name(named[role]) if named[role] else names for role, names in _NAMES.items()}
    needed = {role: roles[role] for role in roles if role in ("entry", "exit") or named[role]}
    found = locate(source, needed, roles)
    return Found("policy records", "experience", _OPTIONS, lambda: _read(source, found)) if found else None


def _read(source: Source, found: list[Located]) -> Imported:
    table = one_sheet(source, found)
    parsers: dict[str, values.Parser[Any]] = {
        "entry": values.date,
        "exit": _exit_date,
        "policy": values.text,
    }
    parsers |= {"birth": values.date} if "birth" in table.places else {"entry age": results.age}
    parsers["status"] = lambda cell: "" if is_blank(cell) else values.text(cell)
    columns = table.read({role: parsers[role] for role in parsers if role in table.places}, optional="exit")
    if not columns["entry"].values:
        raise InputError("holds no policy below its header. Check the file.")
    events, counted = _events(columns, source.options.event)
    until = _until(columns, source.options.until)
    _check(table, columns, events)
    entry = _days(columns["entry"].values)
    exit = _days([day or dt.date.max for day in columns["exit"].values])
    if until is not None:
        events &= exit <= np.datetime64(until)
        exit = np.minimum(exit, np.datetime64(until) + 1)
    if "birth" in columns:
        origin, offset, ages = _days(columns["birth"].values), np.zeros(len(entry), int), "age last birthday"
    elif "entry age" in columns:
        origin, offset, ages = (
            entry,
            np.array(columns["entry age"].values),
            "age at entry plus whole years since",
        )
    else:
        origin, offset, ages = entry, np.zeros(len(entry), int), "whole years since entry, for want of an age"
    exit = np.where(events, np.maximum(exit, entry + 1), exit)
    cells = _tabulate(entry, exit, events, origin, offset)
    notes = [
        f'Entry is "{table.name("entry")}" and exit is "{table.name("exit")}". Age is {ages}.',
        "The exposures are central, in years. An exit counts on the policy's last day in force.",
    ]
    description = f"{len(entry):,} policies with {np.count_nonzero(events):,} {counted}"
    return results.experience(cells, source.options, description, notes)


def _exit_date(cell: Cell) -> dt.date | None:
    """Many systems give a policy in force an exit in the year 9999."""
    return (
        None if re.search(r"(^|\D)9999(\D|1231|$)", str(cell)) and len(str(cell)) > 7 else values.date(cell)
    )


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
    listed = ", ".join(f"{reason} ({tally[values.fold(reason)]:,})" for reason in reasons[:30])
    wanted = [event] if event is None or values.fold(event) in spelled else event.split(",")
    picked = [choose("event", one, reasons, "reasons for exit", listed) for one in wanted]
    keys = set(map(values.fold, picked))
    return np.array([values.fold(status) in keys for status in statuses]), f"exits by {' or '.join(picked)}"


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


def _check(table: Located, columns: dict[str, Column], events: NDArray[np.bool_]) -> None:
    """Refuse records that contradict themselves, or that stand twice."""
    entries, exits = columns["entry"], columns["exit"]
    statuses = columns["status"].values if "status" in columns else None
    first: dict[object, int] = {}
    for index, (entry, exit) in enumerate(zip(entries.values, exits.values, strict=True)):
        if exit is None and events[index]:
            exits.faults[index] = InputError(
                "is blank, but the status says that the policy ended. Enter the date."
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
    entry: Days, exit: Days, events: NDArray[np.bool_], origin: Days, offset: NDArray[np.int_]
) -> list[Counts]:
    """Exposure runs from entry up to, but not on, the exit. Age rises on `origin`'s anniversary."""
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
            days.update(dict(enumerate(np.bincount(age[exposed > 0], exposed[exposed > 0]).tolist())))
            counts.update(age[events & (exposed > 0) & (exit <= high)].tolist())
        length = int((end - start).astype(int))
        cells += [Counts(year, age, counts[age], total / length) for age, total in days.items() if total]
    return cells
