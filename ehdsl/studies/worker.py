"""What runs in each of a study's other processes."""

from __future__ import annotations

import multiprocessing
import os
import signal
import tempfile
import threading
import time
from functools import cache
from pathlib import Path

from ehdsl.solve.solution import WarmStart
from ehdsl.studies.files import Copies
from ehdsl.studies.run import Outcome, Run, perform

_inputs = cache(Copies)


def prepare(folder: Path) -> None:
    """Silence this process, and make it end with the study."""
    tempfile.tempdir = os.fspath(folder)  # the study removes it, even if this process is killed
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    null = os.open(os.devnull, os.O_WRONLY)
    for stream in (1,) if os.environ.get("EHDSL_TRACEBACK") else (1, 2):  # HiGHS sometimes prints
        os.dup2(null, stream)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """Wait until the study's process is gone, as after a kill, and then end this one."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    if os.name == "nt":
        parent.join()
    else:
        while os.getppid() == parent.pid:
            time.sleep(0.2)
    os._exit(0)


def solve(folder: Path, run: Run, start: WarmStart | None) -> Outcome:
    """Solve a run from the study's copies of its files."""
    return perform(run, start, _inputs(folder))
