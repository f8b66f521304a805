"""The roll-forward from the last closing: taking the steps in turn, and adding their amounts up by line."""

import datetime as dt
import functools
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from xlriskadj.closing.model.closing import OTHER
from xlriskadj.closing.model.group import Group
from xlriskadj.closing.movement.lines import LINES, Line
from xlriskadj.closing.movement.steps import CLOSING, STEPS, Step
from xlriskadj.closing.movement.valuations import Valuations
from xlriskadj.core.arrays import FloatArray

Label = TypeVar("Label", bound=Hashable)

_ROUNDING = 1e-12  # A step smaller than this part of the account's largest amount is only rounding.

STEP_BY_KEY: Mapping[str, Step] = {step.key: step for step in (*STEPS, CLOSING)}


@dataclass(frozen=True, kw_only=True)
class AccountMovement:
    """The movement of one group's gross RA or, with a `treaty`, of the RA that it cedes to that.

    Attributes:
        group: Today's group, or the last closing's if it has ended.
        steps: The amount of each step and the closing balance, by key, in the reporting currency. A positive
            amount raises the RA.
        analysis: The steps `estimates` and `locked_in`, split by the user's positions and then `other`.
        finance_oci: The part of finance that goes to other comprehensive income (paragraph 88(b)). It is
            `None` where finance is not split at locked-in rates.
    """

    group: Group
    treaty: str | None
    steps: Mapping[str, float]
    finance_oci: float | None
    analysis: Mapping[str, float] = field(default_factory=dict)

    def line(self, step: Step) -> Line:
        """The line in which this account reports a step."""
        return step.reported.line(self.group, self.treaty)


@dataclass(frozen=True, kw_only=True)
class Amounts:
    """The sum of some accounts' movements, by the keys of the steps and of the lines."""

    steps: Mapping[str, float]
    lines: Mapping[str, float]
    finance_oci: float | None


@dataclass(frozen=True)
class Movement:
    """The movement of every account since the closing of `opening_date`."""

    opening_date: dt.date
    accounts: Sequence[AccountMovement]

    @functools.cached_property
    def issued(self) -> list[AccountMovement]:
        """The accounts of the contracts issued."""
        return [account for account in self.accounts if account.treaty is None]

    @functools.cached_property
    def held(self) -> list[AccountMovement]:
        """The accounts of the reinsurance held, except those that cede nothing."""
        return [account for account in self.accounts if account.treaty and any(account.steps.values())]


def roll_forward(valuations: Valuations) -> Movement:
    """The movement from the RA that the last closing booked to today's."""
    table = np.array([*_step_amounts(valuations), valuations.today.at_closing_rates])
    by_position = _position_amounts(valuations)
    analysis = np.array(list(by_position.values()))
    for changes in (table[1:-1], analysis):
        changes[abs(changes) <= _ROUNDING * abs(table).max(axis=0)] = 0.0
    table += 0.0  # This turns -0.0 into 0.0.

    accounts, locked_in = valuations.accounts, valuations.locked_in
    movements = [
        AccountMovement(
            group=accounts.groups[place],
            treaty=account.treaty,
            steps=dict(zip(STEP_BY_KEY, table[:, place].tolist(), strict=True)),
            analysis=dict(zip(by_position, analysis[:, place].tolist(), strict=True)),
            finance_oci=float(locked_in.finance_oci[place]) if locked_in.splits_finance[place] else None,
        )
        for account, place in accounts.places.items()
    ]
    return Movement(valuations.period.last.valuation_date, movements)


def _step_amounts(valuations: Valuations) -> list[FloatArray]:
    """Each step's amount in every account, which is the change in the parts that the step values again."""
    nothing = np.zeros(len(valuations.accounts.places))
    balance = {"old": nothing, "added": nothing, "translation": nothing}
    amounts = []
    for step in STEPS:
        amount = nothing
        for part, ends_with in (("old", step.old), ("added", step.added), ("translation", step.translation)):
            if ends_with is not None:
                valued = ends_with(valuations)
                amount = amount + (valued - balance[part])
                balance[part] = valued
        amounts.append(amount)
    return amounts


def _position_amounts(valuations: Valuations) -> dict[str, FloatArray]:
    """Each position's change from the one before, on the way from the expected RA to today's."""
    before, amounts = valuations.last.expected_today, {}
    for name, ra in {**valuations.last.positions, OTHER: valuations.today.old_on_last_method}.items():
        amounts[name], before = ra - before, ra
    return amounts


def total(accounts: Sequence[AccountMovement]) -> Amounts:
    """The sum of some accounts, by step and by line."""
    lines = {line.key: 0.0 for line in LINES}
    for account in accounts:
        for key, amount in account.steps.items():
            lines[account.line(STEP_BY_KEY[key]).key] += amount
    oci = [account.finance_oci for account in accounts if account.finance_oci is not None]
    return Amounts(
        steps={key: math.fsum(account.steps[key] for account in accounts) for key in STEP_BY_KEY},
        lines=lines,
        finance_oci=math.fsum(oci) if oci else None,
    )


def totals_by(
    accounts: Sequence[AccountMovement], label: Callable[[AccountMovement], Label]
) -> dict[Label, Amounts]:
    """The sum of the accounts that bear each label."""
    alike: dict[Label, list[AccountMovement]] = defaultdict(list)
    for account in accounts:
        alike[label(account)].append(account)
    return {name: total(members) for name, members in alike.items()}
