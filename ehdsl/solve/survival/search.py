"""Finds how many steps can be served from each of some neighbouring starts.

What lasts for some steps lasts for fewer, so the answer is the length that can be served while one more step
cannot. Each search begins one step after the neighbour's end, and mostly takes two trials. With integers the
LP gives only an upper bound; a schedule gives a lower one, and branch and bound may close the gap between
them.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Floats
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.survival.bisection import last_true
from ehdsl.solve.survival.schedules import MARGINS, Schedules, has_schedule
from ehdsl.solve.survival.steps import Steps
from ehdsl.solve.survival.window import Window

_CLEAR_WINS, _CONTEST = 4, 32
"""After so many clear wins in a row, a way to round is left alone for so many starts."""
_CLOSE = 0.02
"""The share of the length within which two answers count as alike."""


class Lasting(NamedTuple):
    """The steps from one start for which a dispatch was found, and the most that any could serve."""

    found: int
    most: int


class Search:
    """Works through starts in their order. Starts and ends are places in `steps`."""

    def __init__(self, steps: Steps, longest: int) -> None:
        self._ways = [Schedules(steps, margin) for margin in MARGINS] if steps.integer.any() else []
        """The one that did best comes first."""
        self._ways = self._ways if steps.switch.any() else self._ways[:1]
        self._longest, self._window, self._guided = longest, Window(steps), Window(steps, guided=True)
        self._stops = np.append(np.flatnonzero(steps.impossible), len(steps.impossible))
        self._has_rows = bool(len(steps.row_lower))
        self._bound = self._end = 0
        self._rose = False
        """Whether the LP's end moved on by one step with the last start."""
        self._next_contest = self._clear_wins = 0

    def lasting(self, start: int) -> Lasting:
        """Return how long the next start lasts."""
        limit = min(start + self._longest, int(self._stops[np.searchsorted(self._stops, start)]))
        if not self._has_rows:
            return Lasting(limit - start, limit - start)
        most, solved = limit, start

        def relaxed(end: int) -> bool:
            nonlocal most, solved
            # The guided LP takes many pivots to fail, so it only gets what is likely to work.
            is_guided = bool(self._ways) and end <= self._bound + self._rose
            status = (self._guided if is_guided else self._window).probe(start, end)
            most = min(most, end - 1) if status == "infeasible" else most
            solved = solved if not is_guided else end if status == "optimal" else start
            return status == "optimal"

        end = bound = last_true(relaxed, start, limit, self._bound + 1)
        if self._ways and bound > start:
            has_values = solved == bound or self._guided.probe(start, bound) == "optimal"
            end = (
                self._scheduled(start, self._guided.integers(self._guided.solution()))
                if has_values
                else start
            )
        self._rose, self._bound, self._end = bound == self._bound + 1, bound, end
        return Lasting(end - start, most - start)

    def _scheduled(self, start: int, relaxed: Floats) -> int:
        """Round in the best way so far. The others are tried too, but seldom while they do far worse."""
        bound = start + len(relaxed)
        end = self._ways[0].lasting(start, relaxed, bound if self._end == self._bound else self._end + 1)
        near = math.ceil(_CLOSE * len(relaxed))
        if end == bound or (start < self._next_contest and end >= self._end - near):
            return end
        self._clear_wins += 1
        for way in self._ways[1:]:
            if (other := way.lasting(start, relaxed, end + 1, end - near)) >= end - near:
                self._clear_wins = 0
            if other > end:
                end = other
                self._ways.insert(0, self._ways.pop(self._ways.index(way)))
        self._next_contest = start + (_CONTEST if self._clear_wins >= _CLEAR_WINS else 1)
        return end


def proven(steps: Steps, start: int, known: Lasting, monitor: Monitor, nodes: int | None) -> Lasting:
    """Narrow a start's answer by branch and bound, until one of its MILPs stays undecided."""
    most, is_open = known.most, False

    def served(length: int) -> bool:
        nonlocal most, is_open
        answer = None if is_open else has_schedule(steps, start, start + length, monitor, nodes)
        most, is_open = length - 1 if answer is False else most, answer is None
        return bool(answer)

    found = last_true(served, known.found, known.most, known.found + 1)
    return Lasting(found, most)
