"""Shows how a long solve is going."""

from __future__ import annotations

import math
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
_SHOWN_SIZES = 8
_STALL_SECONDS, _STALL_SHARE, _STALL_GAIN = 20.0, 0.3, 0.05
"""A gap has stopped closing after these seconds, and this share of the solve, without this gain."""


class Status:
    """Puts a solve's latest report into words."""

    def __init__(self, unit: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._unit, self._clock, self._started = unit, clock, clock()
        self._latest: Progress | None = None
        self._mark = math.inf, 0.0
        """The last gap that was a clear gain, and when it came."""

    def listen(self, progress: Progress) -> None:
        """Take a report, from any thread."""
        if progress.gap is not None and abs(progress.gap - self._mark[0]) > _STALL_GAIN * progress.gap:
            self._mark = progress.gap, self._clock() - self._started
        self._latest = progress

    def lines(self) -> list[str]:
        """Return the phase with the best value and gap, then the best sizes, then any advice."""
        now, latest = self._clock() - self._started, self._latest
        doing, best, gap = latest or ("solving", None, None)
        text = f"{now:.0f} s: {doing}"
        text += f", best {figure(best, 7)} {self._unit}".rstrip() if best is not None else ""
        lines = [text + (f", gap {figure(100 * gap, 2)}%" if gap is not None else "")]
        if latest and (sizes := {name: size for name, size in latest.sizes.items() if size[0] > 0}):
            shown = [f"{name} {figure(value, 3)} {unit}" for name, (value, unit) in sizes.items()][
                :_SHOWN_SIZES
            ]
            more = f", and {len(sizes) - len(shown)} more" * (len(sizes) > len(shown))
            lines.append(f"  {', '.join(shown)}{more}")
        still = now - self._mark[1]
        if gap and still > max(_STALL_SECONDS, _STALL_SHARE * now):
            lines.append(
                f"  The gap has hardly closed for {still:.0f} s. Ctrl-C keeps this design."
                f" Next time, `--gap {_rounded_up(gap)}` or `--time-limit` ends the solve sooner."
            )
        return lines


def _rounded_up(gap: float) -> str:
    last = 10.0 ** (math.floor(math.log10(gap)) - 1)
    return f"{math.ceil(gap / last) * last:.2g}"


@contextmanager
def progress_display(unit: str, keeps_best: bool = True) -> Iterator[Callable[[Progress], None]]:
    """Yield a listener whose latest report is shown on standard error while the solve lasts."""
    status, done = Status(unit), threading.Event()
    ctrl_c = "Ctrl-C stops" + " and keeps the best" * keeps_best

    def display() -> None:
        if not sys.stderr.isatty():
            while not done.wait(_LOG_SECONDS):
                tell("\n".join(status.lines()))
        elif not done.wait(_QUIET_SECONDS):
            from rich.console import Console
            from rich.text import Text

            with Console(stderr=True, highlight=False).status("") as shown:
                while not done.is_set():
                    first, *rest = status.lines()
                    shown.update(Text("\n".join([f"{first} ({ctrl_c})", *rest])))
                    done.wait(0.2)

    thread = threading.Thread(target=display, daemon=True)
    thread.start()
    try:
        yield status.listen
    finally:
        done.set()
        thread.join()
