"""Work that holds the interpreter lock, shared with other processes.

A new Python process imports its parent's main script again, which a user's own script may not survive. So
only a host that owns its process allows workers, and elsewhere the same work is done in turn.
"""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

from xlriskadj.core.parallel import cores

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# A worker takes half a second to start and 80 MB, so they are few, and start only for this many seconds'
# work.
_MOST_WORKERS, _LEAST_SECONDS = 7, 1.5

_pool: ContextVar[Callable[[], ProcessPoolExecutor] | None] = ContextVar("pool", default=None)


@contextmanager
def workers_allowed() -> Iterator[None]:
    """Inside the block, `shared_out` may use the other cores. The workers end with it."""
    with ExitStack() as stack:

        @cache
        def pool() -> ProcessPoolExecutor:
            os.environ["PYTHONSAFEPATH"] = "1"  # A worker must import nothing from the user's folder.
            count = min(cores() - 1, _MOST_WORKERS)
            started = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _follow_parent)
            stack.callback(started.shutdown, cancel_futures=True)
            return started

        stack.callback(_pool.reset, _pool.set(pool if cores() > 1 else None))
        yield


def shared_out(work: Callable[[Task], Outcome], tasks: Sequence[Task]) -> Iterator[Outcome]:
    """`work(task)` for each task in turn. The work, the tasks and the outcomes must be fit to pickle.

    This process takes tasks from the front, and the workers from the back. It also takes over any task that
    a worker fails to do, so the outcomes are the same with or without them.
    """
    start, pool = time.perf_counter(), _pool.get()
    handed: dict[int, Future[Outcome]] = {}
    for place, task in enumerate(tasks):
        if pool and place and (time.perf_counter() - start) * (len(tasks) / place - 1) > _LEAST_SECONDS:
            with suppress(OSError, BrokenExecutor):
                for later in range(len(tasks) - 1, place, -1):
                    handed[later] = pool().submit(work, tasks[later])
            pool = None
        future = handed.pop(place, None)
        is_done = future is not None and not future.cancel() and future.exception() is None
        yield future.result() if future and is_done else work(task)


def _follow_parent() -> None:
    """A worker leaves Ctrl+C to its parent, and ends if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def watch() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
