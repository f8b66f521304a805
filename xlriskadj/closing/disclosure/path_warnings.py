"""What a reviewer should know about the expected paths, and about the release that came from them."""

from collections.abc import Iterator

import numpy as np

from xlriskadj.closing.disclosure.warnings import listed
from xlriskadj.closing.model.closing import Closing, Prior
from xlriskadj.closing.model.dates import months_between
from xlriskadj.closing.model.risks import FlowRisk, StressRisk
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.model.stress_path import estimate
from xlriskadj.closing.movement.lines import Movement
from xlriskadj.closing.reading.prior_results import method_changed
from xlriskadj.closing.valuation.capital import cost_weights
from xlriskadj.closing.valuation.standalone import Valuation
from xlriskadj.core.arrays import FloatArray

_UNLIKE = 4 / 3  # Two run-offs are unlike if the cost of one is more than this times the other's.
_SUDDEN_FALL = 0.25
_LISTED = 5
_REMEDIES = "give the row Projections, name a driver on it, or add InForce for its runs"


def path_warnings(valuation: Valuation) -> Iterator[str]:
    closing = valuation.closing
    yield from _unlike_drivers(valuation)
    for row in closing.rows:
        future = row.group.opening
        if row.source == "InForce" and future.months[-1] > 24:
            path, flows = row.as_given.path(future), future.tails(abs(row.group.runs["base"]))
            if future.at(path, np.array(12.0)) * flows[0] < _SUDDEN_FALL * path[0] * future.at(
                flows, np.array(12.0)
            ):
                yield (
                    f"{row.where}: {closing.about(row)} has nearly all of its stress in the first year, so "
                    "the next roll-forward will release it. If the shock is renewed at each closing, as a "
                    "catastrophe is, name a driver on the row or give it Projections."
                )
    if names := _estimated(closing, list(closing.rows)):
        uses = "the expected release and the level over the other horizon"
        if any(technique.charge or technique.horizon != "as given" for technique in closing.techniques):
            uses = f"the booked RA, {uses}"
        yield (
            f"The run-off of these rows is an estimate: {listed(names)}. It bears on {uses}. To state it, "
            f"{_REMEDIES}."
        )


def movement_warnings(prior: Prior, today: Closing, movement: Movement) -> Iterator[str]:
    last = prior.closing
    if names := _estimated(last, list(last.rows)):
        yield (
            "The release of these rows is an estimate, and its error is in the change in estimates: "
            f"{listed(names)}. To state it, run the last closing again and {_REMEDIES}."
        )
    dated = [row for row in today.steps.rows if row.group.flows.months[0] < 0] if today.steps else []
    if names := _estimated(today, dated):
        yield (
            f"The release of this new business since its recognition is an estimate: {listed(names)}. "
            f"To state it, {_REMEDIES}, with the step."
        )
    rounding = 1e-9 * sum(abs(account.steps["opening"]) for account in movement.issued)
    if raised := [x for x in movement.issued if x.steps["release"] > rounding and x.steps["opening"] >= 0]:
        amounts = [f"{account.group.key} by {account.steps['release']:,.6g}" for account in raised]
        yield (
            f"The expected release raises the RA of {listed(amounts)}. Check the last closing's Projections, "
            "InForce or drivers. A cost of capital also rises where its taper starts afresh."
        )
    steps = {account.group.key: account.steps for account in movement.issued if account.steps["opening"] > 0}
    nil = [str(key) for key, x in steps.items() if abs(x["release"]) <= rounding < x["reallocation"]]
    if nil and all(x["closing"] for x in steps.values()):
        yield (
            f"Nothing is released for {listed(nil)}: other business runs off faster, and the diversification "
            'that is lost outweighs the risk that has expired. Consider a narrower "diversification", or an '
            "allocation key."
        )
    gap = months_between(last.valuation_date, today.valuation_date)
    for closing in (today, last):
        undated = (group.opening.months for group in closing.groups if group.flows.dates is None)
        if any(len(months) > 1 and months[1] > gap + 0.5 for months in undated):
            yield (
                f"The periods are {closing.settings['period length']}, but the closings are {gap:.3g} months "
                "apart, so each closing spreads what is left over a whole period again and releases too "
                'little. Use shorter periods, or give CashFlows a "date" in place of "period".'
            )
            break
    yield from _stale_inputs(last, today, movement)
    if method_changed(last, today):
        shown = (
            "Its effect is a step of its own"
            if prior.today_on_last_method or prior.last_on_todays_method
            else (
                "Neither closing's inputs suffice for the other's method, so its effect is within the "
                "change in estimates"
            )
        )
        yield f"The method differs from the last closing's. {shown}. Disclose the reason (paragraph 117)."


def _stale_inputs(last: Closing, today: Closing, movement: Movement) -> Iterator[str]:
    """Signs that a table was carried over from the last closing."""
    same = [
        str(group.key)
        for group in today.groups
        if (before := last.by_key.get(group.key))
        and group.periods_in_scope > 1
        and np.ptp(group.runs["base"])
        and np.array_equal(group.runs["base"], before.runs["base"])
    ]
    if same:
        yield (
            f"These groups have just the flows that they had at the last closing: {listed(same)}. Check that "
            "they are this closing's."
        )
    closing = {account.group.key: account.steps for account in movement.issued}
    for step in today.steps.groups if today.steps else ():
        whole = today.by_key[step.key._replace(step=None)]
        added, left = (
            closing[whole.key]["new"] + closing[whole.key]["incurred"],
            closing[whole.key]["closing"],
        )
        paid = np.flatnonzero(step.runs["base"])
        is_longer = paid.size and step.flows.months[paid[-1]] >= whole.flows.months[-1] > 0
        if is_longer or (not step.flows.months[0] and added > _UNLIKE * left > 0):
            yield (
                f"{step.where}: {step.key} is {'longer' if is_longer else 'larger'} than the group's whole "
                "closing position. The rows with no step must include it, and it must be this period's."
            )


def _estimated(closing: Closing, rows: list[Row]) -> list[str]:
    return [
        closing.about(row)
        for row in rows
        if row.source == "estimate" and len(row.group.opening) > 1 and _has_loss(row)
    ]


def _has_loss(row: Row) -> bool:
    if isinstance(row.model, StressRisk):
        return bool(row.as_given.exposure(row.group.opening)[0] > 0 or row.margin)
    return (
        isinstance(row.model, FlowRisk)
        or row.model.amount is None
        or row.model.amount > 0
        or bool(row.margin)
    )


def _unlike_drivers(valuation: Valuation) -> Iterator[str]:
    """Compare the cost of capital by the driver with that by the row's own stress."""
    closing, found = valuation.closing, []
    for row, loss, cost in zip(closing.rows, valuation.losses, valuation.gross.standalone, strict=True):
        charge, driver, future = (
            valuation.method.technique(row.group).charge,
            loss.expected.driver,
            loss.future,
        )
        if charge and driver and cost > 0 and (own := _own_path(row)) is not None and own[0] > 0:
            weights = cost_weights(future, charge, future.months, np.zeros(1))[0]
            ratio = (own / own[0] / future.discount[:-1]) @ weights / (driver.pattern(future) @ weights)
            if not 1 / _UNLIKE <= ratio <= _UNLIKE:
                message = (
                    f'{row.where}: the driver "{driver.name}" runs off unlike {closing.about(row)}. Its '
                    f"stand-alone RA is {cost:,.0f} by the driver, and about {cost * ratio:,.0f} by the "
                    "row's own run-off. Give the row Projections or InForce, or a driver that follows its "
                    "risk."
                )
                found.append((abs(cost * (ratio - 1)), message))
    yield from (message for _, message in sorted(found, reverse=True)[:_LISTED])
    if len(found) > _LISTED:
        yield f"The driver runs off unlike the risk in {len(found) - _LISTED:,} more rows."


def _own_path(row: Row) -> FloatArray | None:
    future = row.group.opening
    if isinstance(row.model, StressRisk):
        worst: FloatArray = np.max([estimate(row.group.flows, run, future) for run in row.model.runs], axis=0)
        return worst
    is_measured_again = isinstance(row.model, FlowRisk) and row.as_given.path is row.model.exposure
    return row.as_given.path(future) if is_measured_again else None
