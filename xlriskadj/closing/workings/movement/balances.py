"""The balances that the workings roll forward, and what the pack shows for them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from xlriskadj.closing.model.group import Group, GroupKey
from xlriskadj.closing.movement.accounts import Accounts
from xlriskadj.core.arrays import FloatArray

Business = Literal["issued", "ceded"]
Kind = Literal["Step", "Line", "Position"]


class Item(NamedTuple):
    """A step or a line by its key, or a position by its folded name."""

    kind: Kind
    key: str


ShownMovement = Mapping[tuple[str, str, Business], Mapping[Item, float]]
"""The amounts on the pack's own sheets, by a group's name and liability and the business."""


@dataclass(frozen=True, kw_only=True)
class Balance:
    """A group's gross RA, or the RA that it cedes to all its treaties.

    Attributes:
        treaty: One of those treaties, since the reporting rules treat them all alike.
        places: The places of the movement's accounts that add up to the balance.
    """

    group: Group
    treaty: str | None
    places: list[int]

    @property
    def business(self) -> Business:
        return "issued" if self.treaty is None else "ceded"

    @property
    def labels(self) -> tuple[str, str, Business]:
        return self.group.name, self.group.liability, self.business

    def of(self, by_account: FloatArray) -> float:
        return float(by_account[self.places].sum())


def balances_of(accounts: Accounts) -> list[Balance]:
    """Those of every group in either closing: first the contracts issued, and then what is ceded."""
    places: dict[tuple[GroupKey, bool], list[int]] = defaultdict(list)
    for account, place in accounts.places.items():
        places[account.group, account.treaty is None].append(place)
    treaties = [account.treaty for account in accounts.places]
    return [
        Balance(group=accounts.groups[members[0]], treaty=treaties[members[0]], places=members)
        for members in places.values()
    ]
