"""Relax and fix: an incumbent and a bound for a long problem with yes/no decisions in every step.

The relaxation gives the bound and the sizes. Small MILPs then fix its integers, window by window.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from ehdsl.ir.time import Floats, Mask
from ehdsl.solve import backends, tolerances
from ehdsl.solve.backends.interface import Tuning
from ehdsl.solve.benders import driver as benders
from ehdsl.solve.lp import Lp
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.parallel import in_threads
from ehdsl.solve.solution import Solution, relative_gap
from ehdsl.solve.structure import NO_STEP, Structure

_WINDOW = 48
_MARGIN = 12
"""The steps on each side that may adapt to a window. Those of every second window do not touch."""
_ROUGH = 0.02
"""The gap of a window once half of the time is gone, since a design counts only when all are fixed."""
_THOROUGH = Tuning(threads=1, node_limit=20)  # unlike a time limit, this gives the same in every run
_LEAN = Tuning(threads=1, node_limit=200, plain_branching=True)
"""A window is so small that plain branching is three times as fast as HiGHS's defaults."""
_METHOD = "decompose, made whole in windows"


def relax_and_fix(
    lp: Lp, structure: Structure, gap: float, monitor: Monitor, start: Floats | None
) -> Solution:
    """Return the design. Its status is `failed` unless it is within the gap; it may then have no point."""
    switches = lp.matrix.integer & (structure.step != NO_STEP)
    monitor.doing("sizing with on/off relaxed")
    relaxed = benders.solve_benders(lp.relaxed(switches), structure, gap / 20, monitor.child(), start, True)
    if relaxed.values is None:
        return relaxed
    bound, incumbent = relaxed.bound, start if start is not None and lp.is_feasible(start) else None
    if incumbent is None or relative_gap(lp.value(incumbent), bound) > gap:
        monitor.doing("making the operation whole")
        incumbent = lp.cheapest(incumbent, _fix_windows(lp, structure, relaxed.values, gap / 2, monitor))
    if incumbent is not None and relative_gap(lp.value(incumbent), bound) > gap:
        monitor.doing("sizing for that operation")
        monitor.found(lp.value(incumbent), bound)
        resized = benders.solve_benders(
            lp.fixed(switches, np.round(incumbent)), structure, gap / 20, monitor.child(), incumbent, True
        )
        incumbent = lp.cheapest(incumbent, resized.values)
    proven = incumbent is not None and relative_gap(lp.value(incumbent), bound) <= gap
    return Solution("optimal" if proven else "failed", incumbent, bound, _METHOD)


def _fix_windows(lp: Lp, structure: Structure, point: Floats, gap: float, monitor: Monitor) -> Floats | None:
    """Return the point with all integers whole, or None. Every row still holds after each window."""
    step, integer, point = structure.step, lp.matrix.integer, point.copy()
    timed, window = step != NO_STEP, step // _WINDOW
    done = ~np.isin(window, window[integer & timed & (np.abs(point - np.round(point)) > tolerances.ROUNDOFF)])
    found: dict[int, Floats | None] = {}
    half = monitor.left / 2

    def around(index: int, margin: int = _MARGIN) -> Mask:
        near = (step >= index * _WINDOW - margin) & (step < (index + 1) * _WINDOW + margin)
        return np.asarray(near & timed & ~(integer & done))

    def run(index: int, wide: Mask | None = None) -> None:
        free, tuning = (around(index), _LEAN) if wide is None else (wide, _THOROUGH)
        local = lp.relaxed((window != index) & timed).part(free, lp.rows_with(free), point)
        local, own_gap = local._replace(offset=0.0), max(gap, _ROUGH * (monitor.left < half))
        found[index] = backends.built_in().solve(local, monitor.child(), own_gap, None, tuning).values

    def taken(index: int, free: Mask) -> bool:
        values, trial = found.pop(index), point.copy()
        if values is None:
            return False
        trial[free] = values
        if (
            lp.violations(trial) > np.maximum(lp.violations(point), tolerances.FEASIBILITY)
        ).any():  # another window used up a cap
            return False
        point[:], done[window == index] = trial, True
        return True

    for parity in (0, 1):
        batch = [int(index) for index in np.unique(window[~done]) if index % 2 == parity]
        if not in_threads([partial(run, index) for index in batch], monitor):
            return None
        failed = [index for index in batch if not taken(index, around(index))]
        for index in failed:  # the design may be too tight for integer decisions, so sizes and peaks may move
            wide = around(index, 4 * _WINDOW) | ~timed
            run(index, wide)
            if not taken(index, wide):
                return None
    return point
