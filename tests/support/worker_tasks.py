"""Work for the tests of worker processes. It is a module of its own, so that a worker can import it."""

import os
import time


def square_once_a_worker_has_begun(task):
    """The parent waits for a worker to take a task. `fate` says what then becomes of that worker."""
    number, signal, parent, fate = task
    if os.getpid() == parent:
        deadline = time.monotonic() + 60
        while number and not signal.exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        return number**2, parent
    signal.touch()
    if fate == "raises":
        raise MemoryError
    if fate == "dies":
        os._exit(1)
    time.sleep(600 if fate == "hangs" else 0)
    return number**2, os.getpid()
