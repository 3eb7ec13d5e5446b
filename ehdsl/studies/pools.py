"""Where runs are solved on this machine: in this process, or in several others."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Protocol

from ehdsl.solve.monitor import Progress
from ehdsl.solve.solution import WarmStart
from ehdsl.studies import worker
from ehdsl.studies.files import Copies
from ehdsl.studies.run import Outcome, Run, lost, perform


class Pool(Protocol):
    """Something that solves runs."""

    width: int
    """How many runs it takes at once."""

    def submit(self, run: Run, start: WarmStart | None) -> Future[Outcome]:
        """Begin to solve a run, from a warm start if there is one."""

    def close(self) -> None:
        """End all work at once."""


class ThisProcess:
    """Solves each run here and now."""

    width = 1

    def __init__(self, inputs: Copies, listener: Callable[[Progress], None]) -> None:
        self._inputs, self._listener = inputs, listener

    def submit(self, run: Run, start: WarmStart | None) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        future.set_result(perform(run, start, self._inputs, self._listener))
        return future

    def close(self) -> None:
        """Nothing outlasts `submit`."""


class Processes:
    """Solves runs in other processes. Each has an executor of its own, so a death loses only one run."""

    def __init__(self, folder: Path, width: int) -> None:
        self.width = width
        self._folder = folder
        self._all: list[Any] = []
        self._idle: list[Any] = []

    def submit(self, run: Run, start: WarmStart | None) -> Future[Outcome]:
        from loky import ProcessPoolExecutor

        if not self._idle:
            self._all.append(ProcessPoolExecutor(1, initializer=worker.prepare, initargs=(self._folder,)))
            self._idle.append(self._all[-1])
        executor = self._idle.pop()
        outcome: Future[Outcome] = Future()

        def finish(task: Future[Outcome]) -> None:
            error = None if task.cancelled() else task.exception()
            if task.cancelled() or isinstance(error, BrokenExecutor):
                outcome.set_result(lost("its process ended; if memory ran out, use fewer `--jobs`"))
            elif error:
                outcome.set_exception(error)
            else:
                self._idle.append(executor)
                outcome.set_result(task.result())

        with signals_deferred(), _ctrl_c_blocked():
            executor.submit(worker.solve, self._folder, run, start).add_done_callback(finish)
        return outcome

    def close(self) -> None:
        for executor in self._all:
            executor.shutdown(kill_workers=True)


@contextmanager
def signals_deferred() -> Iterator[None]:
    """Let Ctrl-C and its like take effect only afterwards. Amid a queue's work they would leave its lock
    held."""
    caught: list[int] = []
    names = ("SIGINT", "SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    signs = [getattr(signal, name) for name in names if hasattr(signal, name)]
    try:
        with ExitStack() as stack:
            for sign in (sign for sign in signs if callable(signal.getsignal(sign))):
                before = signal.signal(sign, lambda number, _: caught.append(number))
                stack.callback(signal.signal, sign, before)
            yield
    finally:
        if caught:
            signal.raise_signal(caught[0])


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """Keep Ctrl-C from a process that is started now. It is for the study, which then ends its processes."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
