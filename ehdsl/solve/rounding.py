"""A first design and a bound for a long problem with yes/no decisions in every step.

The bound and the sizes come from the relaxation. Its operation is then made whole, window by window.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from ehdsl.ir.time import Floats, Mask
from ehdsl.solve import benders, highs
from ehdsl.solve.lp import Lp
from ehdsl.solve.run import Solution, Watch, relative_gap
from ehdsl.solve.structure import LASTING, Structure

_WINDOW = 48
_MARGIN = 12
"""The steps on each side that may adapt to a window. Those of every second window do not touch."""
_ROUGH = 0.02
"""The gap of a window once half of the time is gone, since a design counts only when all are whole."""
_THOROUGH: dict[str, object] = {"mip_max_nodes": 20}  # unlike a time limit, this gives the same in every run
_AIDS = ("rins", "rens", "root_reduced_cost", "feasibility_jump")
_LEAN: dict[str, object] = {f"mip_heuristic_run_{aid}": False for aid in _AIDS}
_LEAN |= {"mip_max_nodes": 200, "mip_allow_restart": False, "mip_pscost_minreliable": 0}
"""A window is so small that plain branching is three times as fast as HiGHS's defaults."""
_METHOD = "decompose, made whole in windows"


def rounded(lp: Lp, structure: Structure, gap: float, watch: Watch, start: Floats | None) -> Solution:
    """Return the design. Its status is `failed` unless it is within the gap; it may then have no point."""
    switches = lp.matrix.integer & (structure.step != LASTING)
    watch.doing("sizing with on/off relaxed")
    relaxed = benders.decomposed(lp.relaxed(switches), structure, gap / 2, watch.part(), start)
    if relaxed.values is None:
        return relaxed
    bound, best = relaxed.bound, start if start is not None and lp.allows(start) else None
    if best is None or relative_gap(lp.value(best), bound) > gap:
        watch.doing("making the operation whole")
        best = lp.better(best, _whole(lp, structure, relaxed.values, gap / 2, watch))
    if best is not None and relative_gap(lp.value(best), bound) > gap:
        watch.doing("sizing for that operation")
        watch.found(lp.value(best), bound)
        resized = benders.decomposed(lp.fixed(switches, np.round(best)), structure, gap, watch.part(), best)
        best = lp.better(best, resized.values)
    proven = best is not None and relative_gap(lp.value(best), bound) <= gap
    return Solution("optimal" if proven else "failed", best, bound, _METHOD)


def _whole(lp: Lp, structure: Structure, point: Floats, gap: float, watch: Watch) -> Floats | None:
    """Every row holds after each window, so the point is a solution once the last is whole."""
    step, integer, point = structure.step, lp.matrix.integer, point.copy()
    timed, window = step != LASTING, step // _WINDOW
    done = ~np.isin(window, window[integer & timed & (np.abs(point - np.round(point)) > 1e-9)])
    found: dict[int, Floats | None] = {}
    half = watch.left / 2

    def around(index: int, margin: int = _MARGIN) -> Mask:
        near = (step >= index * _WINDOW - margin) & (step < (index + 1) * _WINDOW + margin)
        return np.asarray(near & timed & ~(integer & done))

    def run(index: int, wide: Mask | None = None) -> None:
        free, options = (around(index), _LEAN) if wide is None else (wide, _THOROUGH)
        local = lp.relaxed((window != index) & timed).part(free, lp.rows_with(free), point)
        local, own_gap = local._replace(offset=0.0), max(gap, _ROUGH * (watch.left < half))
        found[index] = highs.solve_once(local, watch.part(), own_gap, None, threads=1, **options).values

    def taken(index: int, free: Mask) -> bool:
        values, trial = found.pop(index), point.copy()
        if values is None:
            return False
        trial[free] = values
        if (lp.excess(trial) > np.maximum(lp.excess(point), 1e-6)).any():  # another window used up a cap
            return False
        point[:], done[window == index] = trial, True
        return True

    for parity in (0, 1):
        batch = [int(index) for index in np.unique(window[~done]) if index % 2 == parity]
        if not highs.in_threads([partial(run, index) for index in batch], watch):
            return None
        missed = [index for index in batch if not taken(index, around(index))]
        for index in missed:  # the design may be too tight for whole decisions, so sizes and peaks may move
            wide = around(index, 4 * _WINDOW) | ~timed
            run(index, wide)
            if not taken(index, wide):
                return None
    return point
