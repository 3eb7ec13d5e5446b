"""Where runs are solved on this machine: in this process, or in several others."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from ehdsl.ir.time import Floats
from ehdsl.solve.run import Progress
from ehdsl.studies.files import Copies
from ehdsl.studies.run import Outcome, Run, lost, perform


class Pool(Protocol):
    width: int
    """How many runs it takes at once."""

    def submit(self, run: Run, start: Floats | None) -> Future[Outcome]: ...
    def close(self) -> None: ...


class ThisProcess:
    width = 1

    def __init__(self, inputs: Copies, listener: Callable[[Progress], None]) -> None:
        self._inputs, self._listener = inputs, listener

    def submit(self, run: Run, start: Floats | None) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        future.set_result(perform(run, start, self._inputs, self._listener))
        return future

    def close(self) -> None:
        """Nothing outlasts `submit`."""


class Processes:
    """Unlike the standard library's pool, this loses only one run when a process dies."""

    def __init__(self, folder: Path, width: int) -> None:
        self.width = width
        self._folder = folder
        self._threads = ThreadPoolExecutor(width)
        self._all: list[subprocess.Popen[bytes]] = []
        self._idle: list[subprocess.Popen[bytes]] = []

    def submit(self, run: Run, start: Floats | None) -> Future[Outcome]:
        return self._threads.submit(self._ask, self._idle.pop() if self._idle else self._start(), run, start)

    def _start(self) -> subprocess.Popen[bytes]:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "ehdsl.studies.worker", self._folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("EHDSL_TRACEBACK") else subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C is for the study, which then ends its processes
        )
        self._all.append(process)
        return process

    def _ask(self, process: subprocess.Popen[bytes], run: Run, start: Floats | None) -> Outcome:
        assert process.stdin and process.stdout
        try:
            pickle.dump((run, start), process.stdin)
            process.stdin.flush()
            outcome: Outcome = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            process.kill()
            return lost("its process ended; if memory ran out, use fewer `--jobs`")
        self._idle.append(process)
        return outcome

    def close(self) -> None:
        for process in self._all:
            process.kill()
        self._threads.shutdown()
        for process in self._all:
            with suppress(OSError), process:  # closes its pipes, and waits
                pass
