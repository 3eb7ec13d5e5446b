"""Runs a solver in a child process. Unlike a thread, that can be ended at any moment.

The child is a plain `python -c`, since multiprocessing would import the caller's script again.
"""

from __future__ import annotations

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

from ehdsl.solve.backends.child import Channel
from ehdsl.solve.backends.watch import Incumbent
from ehdsl.solve.monitor import OUT_OF_MEMORY, Monitor
from ehdsl.solve.parallel import THREAD_NAME, release_free_memory
from ehdsl.solve.solution import Solution

Work = Callable[[Channel], Solution]
_START = "import sys; sys.path[:] = sys.argv[1:]; from ehdsl.solve.backends.child import main; main()"
_KILLED = -9
"""The exit status of a process that Linux ended for its memory."""


class NoProcess(Exception):
    """No child process could be started."""


def in_child(
    work: Work,
    monitor: Monitor,
    patience: float,
    folder: str | None = None,
    named: Callable[[str], None] = lambda version: None,
) -> Solution:
    """Do work that can be pickled in a child process, and return its result or its last incumbent.

    When time is up the child is asked to stop, and killed after `patience` seconds. It removes `folder` if
    this process dies. `named` gets the solver's version.
    """
    incumbent, stop = Incumbent(monitor), threading.Event()
    messages: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
    child = _started(monitor.log is not None)
    pipes: list[tuple[Callable[..., None], tuple[Any, ...]]] = [
        (_send, (child.stdin, work, folder, monitor, stop)),
        (_receive, (child.stdout, messages)),
        (_copy_log, (child.stderr, incumbent)),
    ]
    threads = [threading.Thread(target=f, args=args, daemon=True, name=THREAD_NAME) for f, args in pipes]
    handlers: dict[str, Callable[..., None]] = {
        "improved": incumbent.improved,
        "bounded": incumbent.bounded,
        "log": incumbent.log,
        "version": named,
    }
    end = float("inf")
    try:
        for thread in threads:
            thread.start()
        while time.monotonic() < end or not messages.empty():
            if not monitor.left and not stop.is_set():
                stop.set()
                end = time.monotonic() + patience
            try:
                kind, *content = messages.get(timeout=0.02)
            except queue.Empty:
                continue
            if kind == "done":
                found: Solution = content[0]
                return found
            if kind == "error":
                raise content[0]
            if kind == "gone":
                if monitor.left:
                    monitor.stop(OUT_OF_MEMORY if _status(child) == _KILLED else "a crash")
                break
            handlers[kind](*content)
        return incumbent.solution
    finally:
        stop.set()
        _kill(child)
        for thread in threads:
            if thread.is_alive():
                thread.join()
        for pipe in (child.stdin, child.stdout, child.stderr):
            with suppress(OSError):
                if pipe:
                    pipe.close()


def _started(logged: bool) -> subprocess.Popen[bytes]:
    if not sys.executable or getattr(sys, "frozen", False):
        raise NoProcess("this program has no Python to start")
    release_free_memory()
    try:
        return subprocess.Popen(
            [sys.executable, "-u", "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE if logged else subprocess.DEVNULL,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise NoProcess(error.strerror or str(error)) from None


def _send(pipe: IO[bytes], work: Work, folder: str | None, monitor: Monitor, stop: threading.Event) -> None:
    with suppress(OSError):  # the child is gone
        pickle.dump(work, pipe, pickle.HIGHEST_PROTOCOL)
        pickle.dump((time.time() + monitor.left, folder), pipe)
        pipe.flush()
        stop.wait()
        pipe.write(b"s")
        pipe.flush()


def _receive(pipe: IO[bytes], messages: queue.SimpleQueue[tuple[Any, ...]]) -> None:
    with suppress(Exception):  # a message that is cut short can fail in many ways
        while True:
            messages.put(pickle.load(pipe))
    messages.put(("gone",))


def _copy_log(pipe: IO[bytes] | None, incumbent: Incumbent) -> None:
    for line in pipe or ():
        incumbent.log(line.decode(errors="replace").rstrip("\r\n") + "\n")


def _status(child: subprocess.Popen[bytes]) -> int | None:
    with suppress(subprocess.TimeoutExpired):
        child.wait(1.0)
    return child.returncode


def _kill(child: subprocess.Popen[bytes]) -> None:
    """End the child, and any program that it has started."""
    import psutil

    programs: list[Any] = []
    with suppress(psutil.Error):
        programs = psutil.Process(child.pid).children(recursive=True) if child.returncode is None else []
    for program in programs:
        with suppress(psutil.Error):
            program.kill()
    child.kill()
    child.wait()
