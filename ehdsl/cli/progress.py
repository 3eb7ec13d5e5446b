"""Shows how a long solve is going."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ehdsl.cli.common import tell
from ehdsl.diagnostics import figure

if TYPE_CHECKING:
    from ehdsl.solve.monitor import Progress

_QUIET_SECONDS = 1.0
_LOG_SECONDS = 10.0  # between lines, where standard error is a file


@contextmanager
def progress_display(unit: str) -> Iterator[Callable[[Progress], None]]:
    """Yield a listener whose latest report is shown on standard error while the solve lasts."""
    latest: list[Progress] = []
    done, started = threading.Event(), time.monotonic()

    def line() -> str:
        doing, best, gap = latest[-1] if latest else ("solving", None, None)
        text = f"{time.monotonic() - started:.0f} s: {doing}"
        text += f", best {figure(best, 7)} {unit}".rstrip() if best is not None else ""
        return text + (f", gap {figure(100 * gap, 2)}%" if gap is not None else "")

    def display() -> None:
        if not sys.stderr.isatty():
            while not done.wait(_LOG_SECONDS):
                tell(line())
        elif not done.wait(_QUIET_SECONDS):
            from rich.console import Console

            with Console(stderr=True, highlight=False).status(line()) as status:
                while not done.wait(0.2):
                    status.update(f"{line()} (Ctrl-C stops and keeps the best)")

    def listen(progress: Progress) -> None:
        latest[:] = [progress]

    thread = threading.Thread(target=display, daemon=True)
    thread.start()
    try:
        yield listen
    finally:
        done.set()
        thread.join()
