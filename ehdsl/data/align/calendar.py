"""`Calendar`, which places the model's steps in real time."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ehdsl.data.core import zones
from ehdsl.data.core.arrays import Floats, Ints


@dataclass(frozen=True)
class Calendar:
    """`steps` steps of `step` seconds from the instant `start`, in the time zone `clock` or else UTC."""

    start: int
    step: int
    steps: int
    clock: zones.Zone | None = None

    @property
    def end(self) -> int:
        """The instant at which the last step ends."""
        return self.start + self.steps * self.step

    @property
    def zone(self) -> str | None:
        """The name of the time zone, if there is one."""
        return self.clock.name if self.clock else None

    @cached_property
    def starts(self) -> Ints:
        """The instant at which each step starts."""
        starts = np.arange(self.start, self.end, self.step, dtype=np.int64)
        starts.flags.writeable = False
        return starts

    @cached_property
    def local(self) -> NDArray[np.datetime64]:
        """The local clock at each step's start."""
        local = zones.to_wall(self.starts, self.clock).view("M8[s]")
        local.flags.writeable = False
        return local

    def label(self, index: int) -> str:
        """Return a step's local start as `2023-01-18 06:00`."""
        return zones.label(int(self.starts[index]), self.clock)

    def iso(self) -> list[str]:
        """Return each step's start in ISO 8601, with its offset if there is a zone."""
        texts = np.datetime_as_string(self.local, unit="s")
        if self.clock:
            offsets, which = np.unique(self.clock.offset_at(self.starts), return_inverse=True)
            texts = np.strings.add(texts, np.array([zones.offset_text(o) for o in offsets.tolist()])[which])
        return list(texts.tolist())

    def hours_between(self, a: NDArray[np.datetime64], b: NDArray[np.datetime64]) -> Floats:
        """Return the hours that truly pass from each local time in `a` to that in `b`."""
        start, end = (zones.to_instants(t.astype("M8[s]").astype(np.int64), self.clock) for t in (a, b))
        return (end - start) / zones.HOUR

    def describe(self) -> str:
        """Return the calendar's period, count of steps and step length, for a message."""
        span = zones.span_text(self.start, self.end, self.clock)
        return f"{span} in {self.steps:,} step{'s' * (self.steps != 1)} of {zones.duration(self.step)}"
