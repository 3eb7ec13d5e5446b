"""Runs solver calls in threads, so that they use all cores and Ctrl-C is seen at once.

No thread outlasts the call that started it.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import ContextVar, copy_context
from functools import cache
from typing import TypeVar

from ehdsl.solve.monitor import CTRL_C, Monitor

T = TypeVar("T")
THREAD_NAME = "ehdsl solver"
_most_threads: ContextVar[int | None] = ContextVar("most_threads", default=None)


@cache
def _cores() -> int:
    from loky import cpu_count

    return int(cpu_count())


def core_count() -> int:
    """Return the cores that this solve may use, within `--threads`, its affinity and its CPU quota."""
    return min(_cores(), _most_threads.get() or _cores())


def solver_threads(monitor: Monitor) -> int | None:
    """Return the number of threads to give a solver, or None to leave it the choice."""
    return monitor.settings.threads and min(monitor.settings.threads, _cores())


def release_free_memory() -> None:
    """Hand freed memory back to the system. glibc keeps it by thread, where no other work can use it."""
    if sys.platform == "linux":
        import ctypes

        with suppress(AttributeError, OSError):  # only glibc has it
            ctypes.CDLL(None).malloc_trim(0)


def in_own_thread(work: Callable[[], T], monitor: Monitor, stop: Callable[[], None] = lambda: None) -> T:
    """Return what `work` gives in a new thread. Once time is up, `stop` is called until it has ended.

    HiGHS fixes its number of threads for each thread that runs it, so it must never run in a caller's.
    """
    results: list[T] = []
    errors: list[BaseException] = []
    ended = threading.Event()  # a `join` that a signal interrupts can take a running thread for ended

    def run() -> None:
        _most_threads.set(monitor.settings.threads or _most_threads.get())
        try:
            results.append(work())
        except BaseException as error:  # raised again below, in the calling thread
            errors.append(error)
        finally:
            ended.set()

    def wait() -> None:
        while not ended.wait(0.05):
            if not monitor.left:
                stop()
        thread.join()

    thread = threading.Thread(target=copy_context().run, args=(run,), daemon=True, name=THREAD_NAME)
    thread.start()
    try:
        wait()
    except BaseException:  # from a signal's handler
        monitor.stop(CTRL_C)
        wait()
        raise
    if errors:
        raise errors.pop()
    return results.pop()


def in_threads(tasks: Sequence[Callable[[], None]], monitor: Monitor) -> bool:
    """Run tasks on all cores, and say whether they all ran.

    None begins once time is up, and those that have begun are waited for.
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
    threads = [
        threading.Thread(target=copy_context().run, args=(work,), daemon=True, name=THREAD_NAME)
        for _ in range(count)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    if errors:
        del errors[1:]
        raise errors.pop()  # left in the list, its traceback would keep all of the tasks' memory alive
    return len(done) == len(tasks)
