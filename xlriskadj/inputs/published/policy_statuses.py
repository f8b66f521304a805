"""What the statuses in policy records say: which policies have ended, and which of those the study counts."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Sequence

from xlriskadj.errors import InputError
from xlriskadj.inputs import values
from xlriskadj.inputs.published.source import choose

_IN_FORCE = {"inforce", "active", "alive", "censored", "live", "if"}
_ENDED = r"death|dead|died|deceased|lapse|surrender|matured|^maturity$|expir|cancel|terminat|^claim$"
_NOT_ENDED = r"pending|reinstat|partial|inforce|active|^no[nt]"
_MOST_LISTED = 30


def is_in_force(status: str) -> bool:
    """Whether the status is one of the usual words for a policy in force. A blank is not."""
    return values.fold(status) in _IN_FORCE


def ended(statuses: Sequence[str], exits: Sequence[dt.date | None]) -> set[str]:
    """The statuses of policies that have left: by their word, or since at least half have an exit date."""
    dated = Counter(status for status, day in zip(statuses, exits, strict=True) if day is not None)
    found = set()
    for status, rows in Counter(statuses).items():
        word = values.fold(status)
        if not word or word in _IN_FORCE or re.search(_NOT_ENDED, word.removeprefix("inactive")):
            continue
        if re.search(_ENDED, word) or 2 * dated[status] >= rows:
            found.add(status)
    return found


def under_study(statuses: Sequence[str], event: str | None) -> list[str]:
    """The reasons for exit that --event names, or the only one there is, as the file spells them."""
    spellings = {values.fold(status): status for status in set(statuses)}
    reasons = [spellings[word] for word in sorted(spellings) if word and word not in _IN_FORCE]
    if not reasons:
        raise InputError("holds no exit: every policy is in force. Check the column that --status names.")
    tally = Counter(map(values.fold, statuses))
    listed = ", ".join(f"{reason} ({tally[values.fold(reason)]:,})" for reason in reasons[:_MOST_LISTED])
    wanted: Sequence[str | None] = [event]
    if event is not None and values.fold(event) not in spellings:  # A status may itself hold a comma.
        wanted = event.split(",")
    picked = [
        choose("event", name, choices=reasons, what="reasons for exit", listed=listed) for name in wanted
    ]
    _refuse_other_spellings(picked, reasons)
    return picked


def _refuse_other_spellings(picked: list[str], reasons: list[str]) -> None:
    """A study of "lapse" would be short of exits if it passed over "lapsed"."""
    stems = {_stem(reason) for reason in picked}
    alike = [reason for reason in reasons if reason not in picked and _stem(reason) in stems]
    if alike:
        raise InputError(
            f'also has the status "{alike[0]}", which would not count. Spell them alike, or name all with '
            f'--event "{",".join([*picked, *alike])}".'
        )


def _stem(status: str) -> str:
    """What "lapse", "lapses" and "Lapsed" share."""
    return re.sub(r"(?<=[a-z]{4})(e?[ds]|e)$", "", values.fold(status))


def notes(statuses: Sequence[str], exits: Sequence[dt.date | None]) -> list[str]:
    """How many rows have each status, and which statuses were taken as in force without saying so."""
    tally = [f"{status or 'blank'} ({rows:,})" for status, rows in Counter(statuses).most_common()]
    lines = [f"Statuses seen: {values.first_few(tally, _MOST_LISTED)}."]
    undated = {status for status, day in zip(statuses, exits, strict=True) if day is None}
    assumed = sorted(status for status in undated if status and not is_in_force(status))
    if assumed:
        lines.append(f"Taken as in force, having no exit date: {', '.join(assumed[:_MOST_LISTED])}.")
    return lines
