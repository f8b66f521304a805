"""Putting packs in order of date, and refusing those that do not follow one another."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from xlriskadj.closing.disclosure.warnings import listed
from xlriskadj.closing.movement.lines import OPENING
from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs.values import fold
from xlriskadj.jobs.accounts.entries import differences
from xlriskadj.jobs.accounts.packs import Pack


def in_succession(packs: Sequence[Pack]) -> list[Pack]:
    """The packs by date, each opening where the one before it closed. Only the first may have no ledger."""
    if not packs:
        raise InputError("Give the close packs of the period.")
    ordered = sorted(packs, key=lambda pack: (pack.end, pack.end - pack.start, pack.name))
    problems = [*_other_entities(ordered), *_other_currencies(ordered)]
    is_one_entity = not problems
    for earlier, later in pairwise(ordered):
        fault = _break_in_time(earlier, later)
        if fault is None and is_one_entity:
            fault = _other_opening(earlier, later)
        if fault is not None:
            problems.append(Problem(later.name, fault))
    if len(ordered) == 1 and ordered[0].opening is None:
        problems.append(Problem(ordered[0].name, _no_ledger(ordered[0], last_pack="the last closing's pack")))
    if problems:
        raise InputError(*problems)
    return ordered


def _other_entities(packs: Sequence[Pack]) -> Iterator[Problem]:
    """As in a closing, a pack that names no entity is taken to be of the same one."""
    for earlier, later in pairwise(pack for pack in packs if pack.closing.entity):
        before, now = earlier.closing.entity, later.closing.entity
        if fold(before) not in (fold(now), fold(later.closing.former_entity)):
            yield Problem(
                later.name,
                f'is of "{now}", but {earlier.name} is of "{before}". Give the packs of one entity. If it '
                'was renamed, include the closing that has the setting "former entity".',
            )


def _other_currencies(packs: Sequence[Pack]) -> Iterator[Problem]:
    for earlier, later in pairwise(pack for pack in packs if pack.closing.currency):
        before, now = earlier.closing.currency, later.closing.currency
        if fold(before) != fold(now):
            yield Problem(
                later.name,
                f'is in "{now}", but {earlier.name} is in "{before}". Give packs that were closed in one '
                "reporting currency and unit.",
            )


def _break_in_time(earlier: Pack, later: Pack) -> str | None:
    duplicate = f"is a second pack for the closing at {later.end}, beside {earlier.name}"
    if (earlier.start, earlier.end) == (later.start, later.end):
        return f"{duplicate}. Give only the one that was booked."
    if earlier.end == later.end and earlier.opening is None:
        return f"{duplicate}, which has no ledger. Leave that one out."
    if later.opening is None:
        return _no_ledger(later, last_pack=earlier.name)
    if later.start > earlier.end:
        return (
            f"opens at {later.start}, but {earlier.name} closes at {earlier.end}, which leaves a gap. Add "
            "the packs for the time between."
        )
    if later.start < earlier.end:
        return (
            f"runs from {later.start} to {later.end}, and so overlaps {earlier.name}, which closes at "
            f"{earlier.end}. Give either the interim packs or the one pack that spans them (B137)."
        )
    return None


def _no_ledger(pack: Pack, *, last_pack: str) -> str:
    if pack.format_version == 1:
        reason = "is of format 1, which has no ledger"
    else:
        reason = "was closed without --prior and has no movement"
    return (
        f"{reason}, so it can only be the opening balance of later packs. To include the period that it "
        f"ends, close it again with {last_pack} as --prior, and then each later closing in turn."
    )


def _other_opening(earlier: Pack, later: Pack) -> str | None:
    opening = [entry for entry in later.entries if entry.line == OPENING.key]
    found = differences(opening, earlier.closing.balances)
    if not found:
        return None
    return (
        f"does not open with the closing balances of {earlier.name}: it has {listed(found)}. It was rolled "
        f"forward from another run of the closing at {earlier.end}. Give the pack of that run, or close "
        f"{later.name} again with {earlier.name} as --prior, and then each later closing in turn."
    )
