"""The work allowed to a function that fills a table with exact figures, one after another."""

from collections.abc import Iterator
from contextlib import contextmanager

from xlriskadj.core.progress import Progress
from xlriskadj.core.work import metered
from xlriskadj.errors import AccuracyError

MOST_WORK = 3.1e10
"""About half a minute. Excel's Python server gives up near 90 seconds."""


@contextmanager
def work_limit(remedy: str) -> Iterator[Progress]:
    """A `Progress` that refuses to go on once the allowance is spent."""
    with metered() as meter:

        def check(share: float, step: str) -> None:
            if meter.done >= MOST_WORK:
                raise AccuracyError(f"the exact figures need more work than a cell is allowed. {remedy}")

        yield check
