"""The log of a solve: the solver's own lines, and ehdsl's progress between them."""

from __future__ import annotations

import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from ehdsl.diagnostics import figure
from ehdsl.files import cannot_write, protect_inputs

Target = str | os.PathLike[str] | TextIO | None
"""A file's name, `-` for standard error, or an open text stream."""
_QUIET_SECONDS = 1.0
"""The least time between two progress lines of one phase."""


class Log:
    """Takes text from any thread. A log that can no longer be written does not end the solve."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._lock = stream, threading.Lock()
        self._started = time.monotonic()
        self._doing, self._last = "", -math.inf

    def write(self, text: str) -> None:
        """Add text as it is."""
        with self._lock, suppress(OSError, ValueError):
            self._stream.write(text)
            self._stream.flush()

    def say(self, doing: str, best: float | None = None, gap: float | None = None) -> None:
        """Add a line of ehdsl's own."""
        text = f"ehdsl {time.monotonic() - self._started:.1f} s: {doing}"
        text += "" if best is None else f", best {figure(best, 9)}"
        self.write(text + ("" if gap is None else f", gap {figure(100 * gap, 2)}%") + "\n")

    def listening(self, listener: Callable[[Any], None] | None) -> Callable[[Any], None]:
        """Return a listener for a solve's progress that also logs each phase, and a line a second."""

        def listen(now: Any) -> None:
            if now.doing != self._doing or time.monotonic() - self._last >= _QUIET_SECONDS:
                self._doing, self._last = now.doing, time.monotonic()
                self.say(now.doing, now.best, now.gap)
            if listener:
                listener(now)

        return listen


@contextmanager
def opened(target: Target, inputs: Iterable[Path] = ()) -> Iterator[TextIO | None]:
    """Yield the stream for a log. A file is begun anew, unless it is one of the model's `inputs`."""
    if not isinstance(target, str | os.PathLike):
        if target is not None and not hasattr(target, "write"):
            raise TypeError('log must be the name of a file, "-", or an open text stream')
        yield target
    elif target == "-":
        yield sys.stderr
    else:
        protect_inputs(inputs, target)
        try:
            file = open(target, "w", encoding="utf-8", errors="replace")  # noqa: SIM115
        except OSError as error:
            raise cannot_write(target, error) from None
        try:
            yield file
        finally:
            with suppress(OSError):
                file.close()
