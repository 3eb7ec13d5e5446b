"""What runs in a solver's child process.

Standard input brings the work, then one byte to ask for a stop, and closes if the parent dies. Standard
output takes pickled messages. Whatever the solver prints goes to standard error, which is the log.
"""

from __future__ import annotations

import math
import os
import pickle
import shutil
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO

from ehdsl.diagnostics import ModelError
from ehdsl.ir.axis import Floats
from ehdsl.solve.solution import Solution

_BOUND_SECONDS = 0.02
"""The least time between two reports of the bound."""


class Channel:
    """The child's `Watch`. `on_stop` and `on_orphaned` are called from another thread."""

    def __init__(self, pipe: IO[bytes], seconds: float) -> None:
        self.on_stop: Callable[[], object] = lambda: None
        self.on_orphaned: Callable[[], object] = lambda: None
        self._pipe, self._lock = pipe, threading.Lock()
        self._deadline = time.monotonic() + seconds
        self._bound, self._bound_at = -math.inf, -math.inf

    @property
    def left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    def improved(self, values: Floats, value: float, bound: float) -> None:
        self._bound = bound
        self.send("improved", values, value, bound)

    def bounded(self, bound: float) -> None:
        if bound > self._bound and time.monotonic() - self._bound_at > _BOUND_SECONDS:
            self._bound, self._bound_at = bound, time.monotonic()
            self.send("bounded", bound)

    def log(self, text: str) -> None:
        self.send("log", text)

    def send(self, kind: str, *content: object) -> None:
        """Send a message to the parent, if it is still there."""
        with self._lock, suppress(OSError):
            pickle.dump((kind, *content), self._pipe, pickle.HIGHEST_PROTOCOL)
            self._pipe.flush()

    def stop(self) -> None:
        """Ask the solver to end with what it has."""
        self._deadline = -math.inf
        with suppress(Exception):  # it may have ended already
            self.on_stop()


def main() -> None:
    """Do the work that the parent sends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent
    # Both pipes get other numbers. On Windows, a thread that waits on standard input blocks imports.
    orders, messages = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    work: Callable[[Channel], Solution] = pickle.load(orders)
    deadline, folder = pickle.load(orders)
    channel = Channel(messages, deadline - time.time())
    listener = threading.Thread(target=_listen, args=(orders, channel, folder), daemon=True)
    listener.start()
    try:
        channel.send("done", work(channel))
    except ModelError as error:
        channel.send("error", error)
    except MemoryError:
        channel.send("error", MemoryError())
    except Exception as error:  # its own class may be unknown to the parent
        channel.send("error", RuntimeError(f"{type(error).__name__}: {error}"))
    listener.join()


def _listen(orders: IO[bytes], channel: Channel, folder: str | None) -> None:
    with suppress(OSError):
        while orders.read(1):
            channel.stop()
    with suppress(Exception):
        channel.on_orphaned()
    if folder:
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)
