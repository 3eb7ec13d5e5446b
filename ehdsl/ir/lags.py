"""What lies before each step or group: for prev( ), and for moving windows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Axis, Indices, Mask, Members
from ehdsl.ir.time import Timeline


class Runs(NamedTuple):
    """An axis cut into runs of elements that follow one another, such as the steps of one period."""

    position: Indices
    """Each element's place in its run, from 0."""
    length: Indices
    """The length of each element's run."""
    wraps: bool

    def earlier(self, count: int | Indices, elements: Indices | None = None) -> tuple[Indices, Mask]:
        """Return the element `count` before each, going round in its run, and where nothing lies before."""
        own = np.arange(len(self.position)) if elements is None else elements
        position = self.position[own]
        return own - position + (position - count) % self.length[own], (position < count) & (not self.wraps)

    def spans(self, elements: Indices, nearest: int | Indices, farthest: int | Indices) -> Members:
        """Return as each element's members those that lie from `nearest` to `farthest` before it."""
        counts = np.maximum(np.zeros(len(elements), np.intp) + farthest - nearest + 1, 0)
        groups = elements.repeat(counts)
        back = np.arange(len(groups)) + (nearest - np.cumsum(counts) + counts).repeat(counts)
        found, missing = self.earlier(back, groups)
        return Members(groups[~missing], found[~missing], np.ones(np.count_nonzero(~missing)))


def runs_of(time: Timeline, axis: Axis) -> Runs:
    """Return the runs of an axis.

    Steps, blocks, days and weeks go round within their period and months within their year, where the model
    wraps. The years of a plan never do.
    """
    if axis is time.steps:
        return Runs(time.position, np.broadcast_to(np.intp(time.period_steps), axis.size), time.wraps)
    run = axis.year
    if axis.name == "year":
        run = np.zeros(axis.size, np.intp)
    elif axis.name != "month":
        assert axis.of_step is not None
        run = np.unique(axis.of_step, return_index=True)[1] // time.period_steps
    first, end = np.searchsorted(run, run), np.searchsorted(run, run, "right")
    return Runs(
        axis.range - first, end - first, axis.name == "period" or (time.wraps and axis is not time.plan)
    )
