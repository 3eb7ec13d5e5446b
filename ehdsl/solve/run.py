"""What a solve is asked for, what it finds, and when it must stop."""

from __future__ import annotations

import copy
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ehdsl.ir.time import Floats

METHODS = ("auto", "direct", "decompose")
_MOMENT = 2.0
"""Seconds."""


class Progress(NamedTuple):
    """`best` and `gap` are None until there is a solution."""

    doing: str
    best: float | None = None
    gap: float | None = None


class Solution(NamedTuple):
    """A point in the problem's columns. `bound` and `duals` are those of the minimised objective."""

    status: str
    values: Floats | None = None
    bound: float = -math.inf
    method: str = ""
    duals: Floats | None = None
    digits: int = 15
    """The significant digits that the values have."""
    stage: int = 0
    """The stage of the objective that has no solution."""


def relative_gap(value: float, bound: float) -> float:
    if not math.isfinite(value - bound):
        return math.inf
    if value - bound <= 1e-9:
        return 0.0
    return (value - bound) / abs(value) if value else math.inf


class Watch:
    """The time limit, Ctrl-C and progress reports of one solve."""

    def __init__(
        self, seconds: float | None = None, listener: Callable[[Progress], None] | None = None
    ) -> None:
        self.started = time.monotonic()
        self.deadline = math.inf if seconds is None else self.started + seconds
        self.factor = 1.0
        """Turns the minimised objective into the user's."""
        self._listener = listener
        self._stop = threading.Event()
        self._doing = "solving"
        self._known = math.inf, -math.inf

    @property
    def interrupted(self) -> bool:
        return self._stop.is_set()

    @property
    def left(self) -> float:
        return 0.0 if self.interrupted else max(self.deadline - time.monotonic(), 0.0)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    def part(self, seconds: float = math.inf) -> Watch:
        """Return a silent watch for a part of the work, which may have less time."""
        part = Watch(min(seconds, self.left))
        part._stop = self._stop
        return part

    def seeing_through(self, work: Callable[[Watch], Floats | None]) -> Floats | None:
        """Do work without which a solution would be lost. It gets a moment even after a stop."""
        found = work(self.part()) if self.left else None
        return work(Watch(_MOMENT)) if found is None and not self.left else found

    def knowing(self, value: float, bound: float) -> Watch:
        """Return a watch that reports nothing worse than a solution and a bound that are already known."""
        informed = copy.copy(self)
        informed._known = value, bound
        return informed

    def doing(self, what: str) -> None:
        self._doing = what
        if self._listener:
            self._listener(Progress(what))
        self.found(*self._known)

    def found(self, value: float, bound: float) -> None:
        value, bound = min(value, self._known[0]), max(bound, self._known[1])
        if self._listener and math.isfinite(value):
            gap = relative_gap(value, bound)
            self._listener(Progress(self._doing, value * self.factor, gap if math.isfinite(gap) else None))

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """Let Ctrl-C end the solve as a time limit would, so that the best solution is kept."""
        if (
            threading.current_thread() is not threading.main_thread()
            or signal.getsignal(signal.SIGINT) is None
        ):
            yield
            return
        before = signal.signal(signal.SIGINT, lambda *_: self._stop.set())
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, before)
