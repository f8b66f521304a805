"""Collecting the faults of an input, so that the user sees them all in one pass."""

from collections.abc import Iterator
from contextlib import contextmanager

from xlriskadj.errors import InputError, Problem


class Problems:
    """The faults found so far, in order. The same message at the same place counts once."""

    def __init__(self) -> None:
        self._problems: dict[Problem, None] = {}

    def __len__(self) -> int:
        return len(self._problems)

    def add(self, where: str, message: str) -> None:
        self._problems[Problem(where, message)] = None

    def add_error(self, error: InputError, where: str = "") -> None:
        """Add each of an error's problems, with `where` before its own place."""
        self._problems.update(dict.fromkeys(error.at(where).problems))

    @contextmanager
    def at(self, where: str = "") -> Iterator[None]:
        """Note an `InputError` raised inside the block, placed at `where`, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.add_error(error, where)

    def raise_if_any(self) -> None:
        """Raise one `InputError` that lists all the faults, if there are any."""
        if self._problems:
            raise InputError(*self._problems)
