"""Runs solver calls in threads, so that they use all cores and Ctrl-C is seen at once."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from functools import cache

from ehdsl.solve.monitor import Monitor

THREAD_NAME = "ehdsl solver"


@cache
def core_count() -> int:
    """Return the cores that this process may use, within its affinity and its container's CPU quota."""
    from loky import cpu_count

    return int(cpu_count())


def in_threads(
    tasks: Sequence[Callable[[], None]],
    monitor: Monitor,
    stop: Callable[[], None] = lambda: None,
    grace: float = 0.5,
) -> bool:
    """Run tasks on all cores, and say whether they all ended.

    The calling thread only waits. When time is up it calls `stop`, and a task that does not end within
    `grace` seconds is left behind.
    """
    queue, done, errors = iter(list(tasks)), [], []

    def work() -> None:
        try:
            for task in queue:
                if monitor.left:
                    task()
                    done.append(task)
        except Exception as error:  # raised again below, in the calling thread
            errors.append(error)

    count = min(core_count(), len(tasks)) if len(tasks) > 1 else len(tasks)
    threads = [threading.Thread(target=work, daemon=True, name=THREAD_NAME) for _ in range(count)]
    for thread in threads:
        thread.start()
    for thread in threads:
        while thread.is_alive() and monitor.left:
            thread.join(0.05)
        if thread.is_alive():
            stop()
            thread.join(grace)
    if errors:
        raise errors[0]
    return len(done) == len(tasks)
