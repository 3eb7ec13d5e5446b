"""When a solve must stop, and how it reports its progress."""

from __future__ import annotations

import copy
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ehdsl.ir.axis import Floats, Indices
from ehdsl.solve.settings import DEFAULT_SETTINGS, SolverSettings
from ehdsl.solve.solution import Cuts, relative_gap
from ehdsl.solve.structure import NO_STEP, Structure

if TYPE_CHECKING:
    from ehdsl.solve.log import Log

CTRL_C = "Ctrl-C"
OUT_OF_MEMORY = "a lack of memory"
_OVERTIME_SECONDS, _OVERTIME_SHARE = 1.4, 0.07
"""All work after a stop shares the larger of these. With the output, that stays within 2 s or a tenth."""
_OUTPUT_SECONDS, _SECONDS_A_COLUMN = 1.0, 1.5e-6
"""The time that the overtime leaves for the audit and the output, and what they take on a usual machine."""


def solver_seconds(limit: float | None, columns: int) -> float | None:
    """Return the solver's part of a time limit. It ends earlier where the results take long to write."""
    return limit and limit - min(max(columns * _SECONDS_A_COLUMN - _OUTPUT_SECONDS, 0.0), limit / 4)


Sizes = dict[str, tuple[float, str]]
"""Each size that is a decision, with its unit."""


class _Report(NamedTuple):
    doing: str
    best: float | None = None
    gap: float | None = None


class Progress(_Report):
    """What a solve is doing, with the incumbent's objective and gap once there is one."""

    _sizes: Callable[[], Sizes] = dict

    @property
    def sizes(self) -> Sizes:
        """The incumbent's sizes. They are no part of the tuple, which scripts unpack into three."""
        return self._sizes()


class Monitor:
    """The time limit, Ctrl-C and progress reports of one solve."""

    def __init__(
        self,
        seconds: float | None = None,
        listener: Callable[[Progress], None] | None = None,
        settings: SolverSettings = DEFAULT_SETTINGS,
        log: Log | None = None,
    ) -> None:
        self.settings, self.log = settings, log
        self.started = time.monotonic()
        self.deadline = math.inf if seconds is None else self.started + seconds
        self.cuts: Cuts = {}
        """What earlier decompositions have proven. Each takes what suits it, and leaves its own."""
        self.factor = 1.0
        """Turns the minimised objective into the user's."""
        self._listener = log.listening(listener) if log else listener
        self._stops: dict[str, float] = {}
        """Each reason to stop, with the time at which it came."""
        self._overtime = max(_OVERTIME_SECONDS, _OVERTIME_SHARE * (seconds or 0.0))
        self._end = self.deadline + self._overtime
        self._doing = "solving"
        self._known = math.inf, -math.inf
        self.name_sizes: Callable[[Indices, Floats], Sizes] | None = None
        """Gives the sizes, from some columns of the problem that belong to no step, and their values."""
        self._stepless: tuple[Indices, Indices] | None = None
        self._sizes: list[Callable[[], Sizes]] = [dict]

    def stop(self, reason: str) -> None:
        """End the solve as its time limit would."""
        self._stops.setdefault(reason, time.monotonic())

    @property
    def stop_reason(self) -> str:
        """What ended the solve, if it has no time left."""
        by_option = self.settings.options and self.left
        return next(iter(self._stops), "a limit among its options" if by_option else "the time limit")

    @property
    def interrupted(self) -> bool:
        """Whether the user has pressed Ctrl-C."""
        return CTRL_C in self._stops

    @property
    def left(self) -> float:
        """The seconds that remain; 0 after a stop."""
        return 0.0 if self._stops else max(self.deadline - time.monotonic(), 0.0)

    @property
    def elapsed(self) -> float:
        """The seconds since the solve began."""
        return time.monotonic() - self.started

    def child(self, seconds: float = math.inf) -> Monitor:
        """Return a silent monitor for a part of the work, which may have less time."""
        child = Monitor(min(seconds, self.left), settings=self.settings)
        child._stops, child._end, child.cuts = self._stops, self._end, self.cuts
        return child

    def run_with_grace(self, work: Callable[[Monitor], Floats | None]) -> Floats | None:
        """Do work without which a solution would be lost. It gets a short time even after a stop."""
        found = work(self.child()) if self.left else None
        if found is not None or self.left:
            return found
        end = min([self._end, *(stopped + _OVERTIME_SECONDS for stopped in list(self._stops.values()))])
        return work(self._until(min(end - time.monotonic(), self._overtime)))

    def afterwards(self, spent: float) -> Monitor:
        """Return a monitor for later work, such as prices, with what `spent` seconds left of all the time.

        A MILP often uses its whole limit, so the overtime counts too, up to as much again.
        """
        limit = self.deadline - self.started
        return self._until(limit + min(self._overtime, limit) - spent)

    def _until(self, seconds: float) -> Monitor:
        last = Monitor(max(seconds, 0.0), settings=self.settings)
        last._end, last.cuts = last.deadline, dict(self.cuts)
        return last

    def with_incumbent(self, value: float, bound: float) -> Monitor:
        """Return a monitor that reports nothing worse than a solution and a bound that are already known."""
        informed = copy.copy(self)
        informed._known = value, bound
        return informed

    def about(self, structure: Structure) -> Monitor:
        """Return a monitor that can report the sizes in the points of a problem with this structure."""
        informed = copy.copy(self)
        places = np.flatnonzero((structure.step == NO_STEP) & (structure.origin >= 0))
        informed._stepless = places, structure.origin[places]
        return informed

    def doing(self, what: str) -> None:
        """Report that a new phase begins."""
        self._doing = what
        if self._listener:
            self._listener(Progress(what))
        self.found(*self._known)

    def found(self, value: float, bound: float, point: Floats | None = None) -> None:
        """Report the incumbent's value and the bound, and the incumbent itself if it is new."""
        if point is not None and value <= self._known[0] and self.name_sizes and self._stepless:
            places, columns = self._stepless
            self._sizes[0] = cache(partial(self.name_sizes, columns, point[places]))
        value, bound = min(value, self._known[0]), max(bound, self._known[1])
        if self._listener and math.isfinite(value * self.factor):
            gap = relative_gap(value, bound)
            progress = Progress(self._doing, value * self.factor, gap if math.isfinite(gap) else None)
            progress._sizes = self._sizes[0]
            self._listener(progress)

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """Let Ctrl-C end the solve as a time limit would, so that the incumbent is kept."""
        if (
            threading.current_thread() is not threading.main_thread()
            or signal.getsignal(signal.SIGINT) is None
        ):
            yield
            return
        before = signal.signal(signal.SIGINT, lambda *_: self.stop(CTRL_C))
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, before)
