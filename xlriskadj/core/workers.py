"""Work that holds the interpreter lock, shared with worker processes.

`multiprocessing` would not serve: its workers run the caller's main script again, which a user's may not
survive, and its pool can hang when one of them dies. loky 3.7 has neither fault, but its workers outlive a
parent that is killed: for good, or by half a minute if they have an idle timeout. It also gives up every
worker when one dies, and has no way to start them without a console window on Windows.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any, TypeVar, cast

from xlriskadj.core.parallel import cores

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# A worker takes half a second to start and 80 MB, so they are few. They start after a trial of so many
# seconds, once the latest task's pace leaves so many more.
_MOST_WORKERS, _TRIAL_SECONDS, _LEAST_SECONDS = 7, 0.2, 1.5

# A worker imports from where its parent does, and from nowhere else.
_START = (
    f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from {__name__} import serve; serve()"
)


def shared_out(work: Callable[[Task], Outcome], tasks: Sequence[Task]) -> Generator[Outcome, None, None]:
    """`work(task)` for each task in turn. The work, the tasks and the outcomes must be fit to pickle.

    This process takes tasks from the front, and any workers from the back. It also takes over each task that
    a worker fails to do, so the outcomes are the same with or without them.
    """
    futures: list[Future[Outcome]] = [Future() for _ in tasks]
    from_the_back = iter([*zip(tasks, futures, strict=True)][::-1])
    # Inside another program, the executable is that program.
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    unstarted = min(cores() - 1, _MOST_WORKERS) * is_python
    times = [time.perf_counter()]
    with ExitStack() as stack:
        for done, (task, future) in enumerate(zip(tasks, futures, strict=True), 1):
            yield work(task) if future.cancel() or future.exception() else future.result()
            times.append(time.perf_counter())
            left = (times[-1] - times[-2]) * (len(tasks) - done)
            if unstarted and times[-1] - times[0] > _TRIAL_SECONDS and left > _LEAST_SECONDS:
                with suppress(OSError):
                    for _ in range(unstarted):
                        _start_worker(stack, work, from_the_back)
                unstarted = 0


def serve() -> None:
    """A worker's life. It ends when its parent's pipe closes, however the parent ended."""
    work, outcome = pickle.load(sys.stdin.buffer), None
    while True:
        pickle.dump(outcome, sys.stdout.buffer)
        sys.stdout.buffer.flush()
        outcome = work(pickle.load(sys.stdin.buffer))


def _start_worker(
    stack: ExitStack, work: Callable[[Task], Outcome], waiting: Iterator[tuple[Task, Future[Outcome]]]
) -> None:
    """A process that ends with the `stack`, and a thread that feeds it until it fails or meets its parent."""
    process = subprocess.Popen(
        [sys.executable, "-I", "-c", _START],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    requests, replies = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)

    def ask(*messages: object) -> Any:
        requests.writelines(map(pickle.dumps, messages))
        requests.flush()
        return pickle.load(replies)

    def feed() -> None:
        with suppress(Exception), process:
            ask(sys.path, work)
            for task, future in waiting:
                if not future.set_running_or_notify_cancel():
                    return
                try:
                    future.set_result(ask(task))
                except Exception as error:  # noqa: BLE001 - the parent meets any true fault itself
                    future.set_exception(error)
                    return

    feeder = threading.Thread(target=feed, daemon=True)
    feeder.start()
    stack.callback(feeder.join)
    stack.callback(process.kill)
