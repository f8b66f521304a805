"""The period of the accounts and its comparatives, each as one movement over its packs."""

import datetime as dt
import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from xlriskadj.closing.movement.lines import CLOSING, OPENING
from xlriskadj.jobs.accounts.entries import Entry
from xlriskadj.jobs.accounts.packs import Pack
from xlriskadj.jobs.accounts.position import Position
from xlriskadj.jobs.accounts.sections import TRANSFERS


@dataclass(frozen=True, eq=False, kw_only=True)
class Period:
    """Packs that follow one another.

    Attributes:
        key: Its name in the JSON.
        title: Its name on the sheets.
        opening: The closing before the first pack, which says where the opening balances were reported.
    """

    key: str
    title: str
    opening: Position
    packs: Sequence[Pack]

    @property
    def start(self) -> dt.date:
        return self.opening.date

    @property
    def end(self) -> dt.date:
        return self.packs[-1].end

    @property
    def dates(self) -> str:
        """Its first and its last day."""
        return f"{self.start + dt.timedelta(days=1)} to {self.end}"

    @functools.cached_property
    def entries(self) -> list[Entry]:
        """The first pack's opening, every pack's movements and transfers, and the last pack's closing."""
        entries: list[Entry] = []
        before = self.opening
        for pack in self.packs:
            for entry in pack.entries:
                if entry.line == OPENING.key:
                    entries += _brought_forward(entry, before, is_first=pack is self.packs[0])
                elif entry.line != CLOSING.key or pack is self.packs[-1]:
                    entries.append(entry)
            before = pack.closing
        return entries


def _brought_forward(opening: Entry, before: Position, *, is_first: bool) -> Iterator[Entry]:
    """A pack's opening balance where it was last reported, and its transfer if the group has moved.

    A ledger shows all of a group's period in the new place. So the transfer is of the opening balance.
    """
    last_place = before.place(opening.account) if opening.account.group in before.groups else opening.place
    if is_first:
        yield opening._replace(place=last_place)
    if last_place != opening.place:
        yield Entry(opening.account, last_place, None, TRANSFERS.key, -opening.amount)
        yield Entry(opening.account, opening.place, None, TRANSFERS.key, opening.amount)
