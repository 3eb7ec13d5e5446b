"""Small MILPs over windows of time, with the sizes and all other steps as they are."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ehdsl.ir.axis import Floats, Indices, Mask
from ehdsl.solve import backends, tolerances
from ehdsl.solve.backends.interface import Tuning
from ehdsl.solve.lp import Lp, narrowed
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.parallel import in_threads
from ehdsl.solve.solution import Solution, relative_gap
from ehdsl.solve.strategies.commitment.diving import dive
from ehdsl.solve.strategies.commitment.slices import Groups, Slices
from ehdsl.solve.structure import NO_STEP, Structure

LENGTH = 48
_MARGIN = 12
"""The steps on each side that may adapt to a window. Those of every second window do not touch."""
_BATCH = 12
"""The windows that are improved before the caller may stop."""
_TRIAL_SPACING, _DIVE_GAPS = 12, 1.5
"""Diving goes on if, in half of the windows this far apart, it ends within this many gaps."""
_THOROUGH = Tuning(threads=1, node_limit=20)  # unlike a time limit, this gives the same in every run
_LEAN = Tuning(threads=1, node_limit=200, plain_branching=True)
"""A window is so small that plain branching is three times as fast as HiGHS's defaults."""


class Windows:
    """Makes solutions whole, and improves them, one window at a time."""

    def __init__(self, lp: Lp, structure: Structure, monitor: Monitor, cost: float) -> None:
        """`cost` is about the optimum."""
        m, self._lp, self._step, self._monitor = lp.matrix, lp, structure.step, monitor
        self._steps = int(self._step.max()) + 1
        self._share = abs(cost) * LENGTH / self._steps
        self._switches = m.integer & (self._step != NO_STEP)
        self._gaps: dict[int, float] = {}
        """The gap that the last solve of each window left."""
        self._diving, self._dived = True, set[int]()
        self._in_step = Groups(self._step + 1, self._steps + 1)
        self._slices = Slices(lp)

    def made_whole(self, point: Floats, gap: float) -> Floats | None:
        """Return a relaxed solution with all integers whole, or None. Every row holds after each window."""
        point, window = point.copy(), self._step // LENGTH
        fractional = self._switches & (np.abs(point - np.round(point)) > tolerances.ROUNDOFF)
        held = self._lp.matrix.integer & ~np.isin(window, window[fractional])
        for parity in (0, 1):
            starts = [int(k) * LENGTH for k in np.unique(window[fractional]) if k % 2 == parity]
            found = self._solved(starts[::_TRIAL_SPACING], point, held, gap, False)
            self._diving &= 2 * len(self._dived & found.keys()) >= len(found)
            found |= self._solved([start for start in starts if start not in found], point, held, gap, False)
            for start in starts:
                if not self._take(point, *found[start]) and not self._widened(start, point, held, gap):
                    return None
                own = self._free(start, 0, held)
                held[own] = self._switches[own]
        return point

    def _widened(self, start: int, point: Floats, held: Mask, gap: float) -> bool:
        """Solve a window with the sizes and peaks free, since they may be too tight for whole decisions."""
        sizes = np.flatnonzero(self._step == NO_STEP)
        for margin, tuning in ((_MARGIN, _LEAN), (4 * LENGTH, _THOROUGH)):
            free = np.union1d(self._free(start, margin, held), sizes)
            if self._take(point, free, self._solve(start, free, point, gap, tuning, False)):
                return True
        return False

    def improved(self, point: Floats, gap: float, offset: int) -> Iterator[Floats]:
        """Solve a solution's windows again, and yield the solution so far after each batch.

        Those that may gain most come first, and those that are known to be within the gap are left out.
        """
        point, starts = point.copy(), range(-offset, self._steps, LENGTH)
        open_ = {start: math.inf if offset else self._gaps.get(start, 0.0) for start in starts}
        waiting = sorted((start for start in starts if open_[start] > gap), key=lambda start: -open_[start])
        while waiting and self._monitor.left:
            batch: list[int] = []
            for start in waiting:
                if len(batch) < _BATCH and start - LENGTH not in batch and start + LENGTH not in batch:
                    batch.append(start)
            waiting = [start for start in waiting if start not in batch]
            for free, values in self._solved(batch, point, None, gap, True).values():
                if values is not None and self._lp.costs[free] @ (values - point[free]) < 0:
                    self._take(point, free, values)
            yield point.copy()

    def _free(self, start: int, margin: int, held: Mask | None) -> Indices:
        """Return a window's columns. Without `held`, the integers in its margins are left out."""
        steps = np.arange(max(start - margin, 0), min(start + LENGTH + margin, self._steps))
        columns = np.sort(self._in_step.of(steps + 1)[0])
        fixed = self._switches[columns] & ~self._inside(start, columns) if held is None else held[columns]
        return columns[~fixed]

    def _inside(self, start: int, columns: Indices) -> Mask:
        return (self._step[columns] >= max(start, 0)) & (self._step[columns] < start + LENGTH)

    def _solved(
        self, starts: list[int], point: Floats, held: Mask | None, gap: float, warm: bool
    ) -> dict[int, tuple[Indices, Floats | None]]:
        """Solve windows side by side, and return the columns and values of each."""
        free, values = (
            {start: self._free(start, _MARGIN, held) for start in starts},
            dict[int, Floats | None](),
        )

        def run(start: int) -> None:
            values[start] = self._solve(start, free[start], point, gap, _LEAN, warm)

        in_threads([partial(run, start) for start in starts], self._monitor)
        return {start: (free[start], values.get(start)) for start in starts}

    def _solve(
        self, start: int, free: Indices, point: Floats, gap: float, tuning: Tuning, warm: bool
    ) -> Floats | None:
        whole = self._inside(start, free) | (self._step[free] == NO_STEP)
        local, before = self._part(free, point).relaxed(~whole), point[free] if warm else None
        # A gap is a share of the whole cost, so a window's value is set to its share of that.
        local = local._replace(offset=self._share - local.value(point[free]))
        local, diving = _bounds_for_rows(local), self._diving and not warm
        found = dive(local, _DIVE_GAPS * gap) if diving else Solution("failed")
        if found.values is None:
            found = backends.built_in().solve(local, self._monitor.child(), gap, before, tuning)
        else:
            self._dived.add(start)
        if found.values is not None:
            self._gaps[start] = relative_gap(local.value(found.values), found.bound)
        return found.values

    def _part(self, free: Indices, point: Floats) -> Lp:
        """Return the problem in some columns, which come in order, with all others at the point."""
        return self._slices.part(free, self._slices.rows_with(free), point)

    def _take(self, point: Floats, free: Indices, values: Floats | None) -> bool:
        """Put a window's values into the point, unless they break a row: another may have used up a cap."""
        if values is None:
            return False
        local = self._part(free, point)
        if (
            local.violations(values) > np.maximum(local.violations(point[free]), tolerances.FEASIBILITY)
        ).any():
            return False
        point[free] = values
        return True


def _bounds_for_rows(lp: Lp) -> Lp:
    """Turn the rows with one column into bounds. A free size has such a row for every other step."""
    m = lp.matrix
    single = (np.bincount(m.rows, minlength=lp.row_count) == 1) & ~lp.rows_with(m.integer)
    own = single[m.rows]
    ends = [side[m.rows[own]] / m.coefs[own] for side in (m.row_lower, m.row_upper)]
    lower, upper = narrowed(m.lower, m.upper, m.cols[own], ends)
    if (lower > upper + tolerances.ROUNDOFF).any():
        return lp
    bounded = lp._replace(matrix=m._replace(lower=np.minimum(lower, upper), upper=upper))
    return bounded.part(np.ones(lp.column_count, bool), ~single)
