"""Relax and fix: an incumbent and a bound for a long problem with yes/no decisions in every step.

The relaxation gives the bound and the sizes. Small MILPs then fix its integers, window by window. The work
is the same for every gap, which only decides how early it ends.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np

from ehdsl.ir.axis import Floats
from ehdsl.solve import tolerances
from ehdsl.solve.benders import driver as benders
from ehdsl.solve.lp import Lp
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.solution import Solution, relative_gap
from ehdsl.solve.strategies.commitment.size_ranges import SizeRanges
from ehdsl.solve.strategies.commitment.windows import LENGTH, Windows
from ehdsl.solve.structure import NO_STEP, Structure

_LP_GAP, _LAST_LP_GAP = 1e-4, 1e-6
"""The gap of each relaxation, and that of the first one once a design is close to it."""
_ROUGH, _FINE, _FINEST = 1e-2, 1e-3, 1e-5
"""The gaps of the windows, pass by pass."""
_METHOD = "decompose, made whole in windows"


def relax_and_fix(
    lp: Lp, structure: Structure, gap: float, monitor: Monitor, start: Floats | None
) -> Solution:
    """Return the design. Its status is `failed` unless it is within the gap; it may then have no point."""
    work = _Work(lp, structure, monitor)
    monitor.doing("sizing with on/off relaxed")
    relaxed = work.relaxation(start, _LP_GAP)
    if relaxed.values is None:
        return relaxed
    for point in work.designs(relaxed, start):
        work.take(point)
        if relative_gap(work.value, work.bound) <= gap:
            return Solution("optimal", work.incumbent, work.bound, _METHOD)
        if not monitor.left:
            break
    return Solution("failed", work.incumbent, work.bound, _METHOD)


class _Work:
    """The incumbent and the bound, and the ways to improve them."""

    def __init__(self, lp: Lp, structure: Structure, monitor: Monitor) -> None:
        self._lp, self._structure, self._monitor = lp, structure, monitor
        self._switches = lp.matrix.integer & (structure.step != NO_STEP)
        self.incumbent: Floats | None = None
        self.value, self.bound = math.inf, -math.inf

    def take(self, point: Floats | None) -> None:
        """Keep a solution if it is the best, and report progress."""
        if point is not None and self._lp.value(point) < self.value:
            self.incumbent, self.value = point, self._lp.value(point)
        self._monitor.found(self.value, self.bound, self.incumbent)

    def relaxation(self, start: Floats | None, gap: float) -> Solution:
        found = self._decomposed(self._lp.relaxed(self._switches), start, gap)
        self.bound = max(self.bound, found.bound)
        return found

    def designs(self, relaxed: Solution, start: Floats | None) -> Iterator[Floats | None]:
        """Yield solutions, the cheapest to find first. None says that only the bound may have risen."""
        assert relaxed.values is not None
        yield start if start is not None and self._lp.is_feasible(start) else None
        windows = Windows(self._lp, self._structure, self._monitor, self._lp.value(relaxed.values))
        self._doing("making the operation whole")
        yield windows.made_whole(relaxed.values, _ROUGH)
        if self.incumbent is None:
            return
        yield from self._improved(windows, self.incumbent, _FINE, 0)
        self._doing("raising the bound")
        exact = self.relaxation(relaxed.values, _LAST_LP_GAP)
        yield None
        root = (relaxed if exact.values is None else exact)._replace(bound=self.bound)
        ranges = SizeRanges(self._lp, self._structure, root, _LP_GAP / 3, self._monitor)
        for bound in chain(ranges.branched(), ranges.strengthened(LENGTH)):
            if relative_gap(bound, self.value) > tolerances.PROMISED_LP_GAP or math.isinf(bound):
                self.bound = root.bound  # a bound above a solution is a solver's error
                break
            self.bound = max(self.bound, min(bound, self.value))
            yield None
        if ranges.lowest.order:  # its relaxation is nearer to a whole solution than the first one was
            self._doing("making the operation whole")
            yield windows.made_whole(ranges.lowest.point, _FINE)
        for offset in (LENGTH // 2, LENGTH // 4):
            yield from self._improved(windows, self.incumbent, _FINEST, offset)

    def _improved(self, windows: Windows, point: Floats, gap: float, offset: int) -> Iterator[Floats | None]:
        """Yield better and better operation for a solution's sizes, and then the best sizes for that."""
        self._doing("improving the operation")
        for better in windows.improved(point, gap, offset):
            yield (point := better)
        self._doing("sizing for that operation")
        yield self._decomposed(self._lp.fixed(self._switches, np.round(point)), point, _LP_GAP / 10).values

    def _decomposed(self, lp: Lp, start: Floats | None, gap: float) -> Solution:
        return benders.solve_benders(lp, self._structure, gap, self._monitor.child(), start, relaxation=True)

    def _doing(self, what: str) -> None:
        self._monitor.doing(what)
        self.take(None)
