"""Which lines of the movement, and which positions, hold an amount that is approximated.

A row's error reaches every group with which it diversifies. And the change in estimates is what the other
steps leave, so it holds the error of each of them.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from xlriskadj.closing.disclosure import approximation_rules as rules
from xlriskadj.closing.disclosure.approximations import RowFigures
from xlriskadj.closing.model.closing import OTHER, Account, Closing, RowKey
from xlriskadj.closing.model.group import GroupKey
from xlriskadj.closing.movement.lines import LINES
from xlriskadj.closing.movement.roll_forward import STEP_BY_KEY, Movement
from xlriskadj.closing.movement.valuations import Valuations

_ADDED = {"new", "incurred", "estimates"}
_MAY_BE_NIL = ("release", "estimates")  # These can be nil and yet wrong. Any other step is then absent.


def approximate_lines(
    valuations: Valuations, movement: Movement, figures: Mapping[RowKey, RowFigures]
) -> dict[Account, list[str]]:
    """The keys of those lines, for each account of the movement."""
    gross = _spread(valuations, {key: set(_approximated_steps(row)) for key, row in figures.items()})
    ceded = _spread(valuations, _of_cessions(valuations))
    additions = valuations.period.today.additions
    dated = {x.key.whole for x in (additions.groups if additions else ()) if x.flows.months[0] < 0}
    marked = {}
    for account in (*movement.issued, *movement.held):
        key = account.group.key
        steps = gross[key] | ceded[key] if account.treaty else gross[key]
        if key in dated and "new" in steps:  # It moves on in the proportions of its recognition.
            steps = steps | {"accretion", "release", "rates"}
        if steps & {"opening", "closing"}:
            steps = steps | {"exchange"}
        found = {account.line(STEP_BY_KEY[x]) for x in steps if account.steps[x] or x in _MAY_BE_NIL}
        marked[Account(key, account.treaty)] = [line.key for line in LINES if line in found]
    return marked


def approximate_positions(
    valuations: Valuations, figures: Mapping[RowKey, RowFigures]
) -> dict[tuple[GroupKey, str], str]:
    """What approximates the amount of each position of each group, where anything does."""
    last, today, prior = valuations.period.last, valuations.period.today, valuations.prior
    keys = [last.row_key(row) for row in last.rows]
    of_cessions = _of_cessions(valuations)
    before = {
        key: _named(
            figures[key].release.approximation or figures[key].rates,
            rules.UNEVEN_CESSION if "release" in of_cessions[key] else None,
        )
        for key in keys
    }
    by_position = {}
    for position in prior.analysis:
        after = {
            keys[place]: _named(rules.of_position(last, row), rules.of_cession(last, row))
            for place, row in enumerate(position.closing.rows)
            if place in position.measured
        }
        # A row that stays as it was still diversifies with those that change.
        touched = {key for unit in _rows_that_interact(last) if after.keys() & unit for key in unit}
        by_position[position.name] = {
            key: before[key] | after.get(key, set()) for key in touched | after.keys()
        }
        before |= after
    by_position[OTHER] = other = {
        key: before.get(key, set()) | _named(row.ra.approximation, row.new) for key, row in figures.items()
    }
    for row in today.rows:
        other[today.row_key(row)] |= _named(rules.of_cession(today, row))
    for addition in today.additions.rows if today.additions else ():
        key = today.row_key(addition)
        other[key] |= _named(rules.of_old_business(today, today.rows[today.row_places[key]], addition))
    return {
        (group, name): "; ".join(sorted(approximations))
        for name, by_row in by_position.items()
        for group, approximations in _spread(valuations, by_row).items()
        if approximations
    }


def _named(*approximations: str | None) -> set[str]:
    return set(filter(None, approximations))


def _approximated_steps(row: RowFigures) -> Iterator[str]:
    if row.opening.approximation:
        yield from ("opening", "accretion")
    if row.new:
        yield from _ADDED
    if row.release.approximation:
        yield from ("release", "estimates")
    if row.rates:
        yield from ("rates", "estimates")
    if row.locked_in:
        yield from ("locked_in", "estimates")
    if row.ra.approximation:
        yield from (*_ADDED, "closing")  # An addition is diversified as its group is today.


def _of_cessions(valuations: Valuations) -> dict[RowKey, set[str]]:
    """The steps in which only the ceded RA is approximated, since its share differs by period or by loss."""
    last, today, position = valuations.period.last, valuations.period.today, valuations.prior.expected
    steps: dict[RowKey, set[str]] = defaultdict(set)
    for place, row in enumerate(last.rows):
        if rules.is_ceded_unevenly(row):
            is_known = rules.knows_where_its_risk_lies(last, row)
            if not is_known:
                steps[last.row_key(row)] |= {"opening", "accretion"}
            if not (is_known and position and place in position.measured):
                steps[last.row_key(row)] |= {"release", "rates", "estimates"}
    added = {today.row_key(row) for row in today.additions.rows} if today.additions else set()
    for row in today.rows:
        key = today.row_key(row)
        if rules.of_cession(today, row):
            steps[key] |= {*_ADDED, "closing"}
        if key in added and not rules.is_ceded_in_proportion(row):
            steps[key] |= _ADDED  # An addition is ceded in its group's average proportion.
    return steps


def _spread(valuations: Valuations, by_row: Mapping[RowKey, set[str]]) -> dict[GroupKey, set[str]]:
    """Each group's own marks, with those of the rows that bear on its RA in either closing."""
    by_group: dict[GroupKey, set[str]] = defaultdict(set)
    for (group, _), marks in by_row.items():
        by_group[group] |= marks
    for closing in (valuations.period.last, valuations.period.today):
        for keys in _rows_that_interact(closing):
            marks = set().union(*(by_row.get(key, ()) for key in keys))
            for group, _ in keys:
                by_group[group] |= marks
    return by_group


def _rows_that_interact(closing: Closing) -> Iterator[list[RowKey]]:
    """The rows of each unit, unless their RAs merely add up."""
    method = closing.method
    for members in closing.units(method.diversification).members:
        rows = [closing.rows[place] for place in members]
        diversify = method.technique(rows[0].group).diversifies and len({row.risk for row in rows}) > 1
        if diversify or method.allocation != "euler":
            yield [closing.row_key(row) for row in rows]
