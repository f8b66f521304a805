"""Collecting the faults of an input, so that the user sees them all in one pass."""

from collections.abc import Iterator
from contextlib import contextmanager

from xlriskadj.errors import InputError, Problem


class Problems:
    """The faults found so far."""

    def __init__(self) -> None:
        self._found: dict[Problem, None] = {}

    def __len__(self) -> int:
        return len(self._found)

    def add(self, where: str, message: str) -> None:
        self._found[Problem(where, message)] = None

    def add_error(self, error: InputError, where: str = "") -> None:
        self._found.update(dict.fromkeys(error.at(where).problems))

    @contextmanager
    def at(self, where: str = "") -> Iterator[None]:
        """Note an `InputError` raised inside the block, placed at `where`, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.add_error(error, where)

    def raise_if_any(self) -> None:
        if self._found:
            raise InputError(*self._found)
