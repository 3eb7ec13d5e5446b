"""What a solver reports while it runs."""

from __future__ import annotations

from typing import Protocol

from ehdsl.ir.axis import Floats
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.solution import Solution


class Watch(Protocol):
    """A run's link to its solve, which may be in another process."""

    @property
    def left(self) -> float:
        """The seconds that remain; 0 after a stop."""

    def improved(self, values: Floats, value: float, bound: float) -> None:
        """Report a new incumbent."""

    def bounded(self, bound: float) -> None:
        """Report the bound. It may be called very often."""

    def log(self, text: str) -> None:
        """Add to the log."""


class Incumbent:
    """Keeps the best that a run has reported, which is its result if it has to be killed."""

    def __init__(self, monitor: Monitor) -> None:
        self.solution = Solution("stopped")
        self._monitor = monitor
        self._value = float("inf")

    @property
    def left(self) -> float:
        return self._monitor.left

    def improved(self, values: Floats, value: float, bound: float) -> None:
        if value <= self._value:
            self.solution, self._value = Solution("feasible", values, bound), value
            self._monitor.found(value, bound, values)

    def bounded(self, bound: float) -> None:
        if bound > self.solution.bound:
            self.solution = self.solution._replace(bound=bound)
            self._monitor.found(self._value, bound)

    def log(self, text: str) -> None:
        if self._monitor.log:
            self._monitor.log.write(text)
