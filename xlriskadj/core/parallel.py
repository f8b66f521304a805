"""Seeded chunks of work on all cores.

Threads serve, since NumPy releases the interpreter lock on large arrays. For small ones, see `workers.py`.
"""

import contextvars
import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from xlriskadj.core.progress import Progress, no_progress

T = TypeVar("T")

_MOST_THREADS = 32
_REPORT_SECONDS = 0.1


def cores() -> int:
    """How many cores this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return min(len(affinity(0)) if affinity else os.cpu_count() or 1, _MOST_THREADS)


def run_chunks(
    work: Callable[[np.random.Generator, int], T],
    total: int,
    chunk_size: int,
    seed: int,
    progress: Progress = no_progress,
    step: str = "Simulating",
    *,
    stream: int = 0,
    workers: int | None = None,
) -> Iterator[T]:
    """Split `total` items into chunks, and yield `work(generator, size)` for each, in chunk order.

    A chunk's generator depends on `seed`, `stream` and the chunk's place alone, so the results are the
    same for any number of workers. Runs that share a seed are independent if their `stream` differs.
    At most two chunks a worker are in hand at once. `progress` is called from the calling thread, ten
    times a second or more. When it or `work` raises, only the chunks already running are finished:
    keep each to a fraction of a second.
    """
    count = -(-total // chunk_size)
    workers = workers or cores()

    def run(index: int) -> T:
        generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, index)))
        return work(generator, min(chunk_size, total - index * chunk_size))

    pool = ThreadPoolExecutor(workers)
    pending: deque[Future[T]] = deque()
    try:
        for index in range(count):
            progress(index / count, step)
            for ahead in range(index + len(pending), min(index + 2 * workers, count)):
                # The copied context carries the caller's np.errstate into the thread.
                pending.append(pool.submit(contextvars.copy_context().run, run, ahead))
            while not wait([pending[0]], _REPORT_SECONDS).done:
                progress(index / count, step)
            yield pending.popleft().result()
        progress(1.0, step)
    finally:
        pool.shutdown(cancel_futures=True)
