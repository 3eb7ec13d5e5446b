"""Benders decomposition, with one cut for each stretch of time.

The price on missed rows only relaxes the problem, so every bound holds for the true one,
and only a design that misses none counts as a solution.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ehdsl.ir.time import Floats
from ehdsl.solve.branching import branch
from ehdsl.solve.descent import descend, minimise
from ehdsl.solve.designs import Designs, OutOfTime
from ehdsl.solve.lp import Lp
from ehdsl.solve.run import Solution, Watch, relative_gap
from ehdsl.solve.sample import guess
from ehdsl.solve.split import MASTER, Split, split
from ehdsl.solve.stretch import TOTAL, Unsuited
from ehdsl.solve.structure import LASTING, Structure

_LP_GAP = 1e-9
"""Far below the promised 1e-6, since the last rounds cost little and make sizes and prices sharp."""
_STRETCH_STEPS = 336
_STRETCHES = 120
_MASTER_COLUMNS = 3000
_UNLIKE = 100.0


def applies(lp: Lp, structure: Structure) -> bool:
    """Cuts need operating problems without integers."""
    timed = structure.step != LASTING
    return bool(timed.any()) and not (lp.matrix.integer & timed).any()


def _length(structure: Structure) -> int:
    steps, day = int(structure.step.max()) + 1, structure.day
    length = max(min(_STRETCH_STEPS, steps // 4), steps // _STRETCHES, 1)
    return -(-length // day) * day if steps >= 2 * day else max(steps // 2, 1)


def decomposed(lp: Lp, structure: Structure, gap: float, watch: Watch, start: Floats | None) -> Solution:
    """Return the solution. Its status is `failed` if another method is needed; it may still have a point."""
    parts = split(lp, structure, _length(structure))
    if not 0 < (parts.of_column == MASTER).sum() <= _MASTER_COLUMNS or not parts.stretches:
        return Solution("failed")
    given = None
    if start is not None:
        # A start sets the scale of costs and penalties, so one from an unlike model proves nothing.
        found = _from(start, lp, parts, gap, watch)
        given = found.values
        if given is not None and _turnover(lp, start) <= _UNLIKE * _turnover(lp, given):
            return found
    watch.doing("sizing on sample days")
    start = guess(lp, structure, watch.part())
    found = Solution("failed") if start is None else _from(start, lp, parts, gap, watch)
    return found if found.status == "optimal" or given is None else _stalled(lp.better(found.values, given))


def _turnover(lp: Lp, point: Floats) -> float:
    return float(np.abs(lp.costs * point).sum())


def _stalled(point: Floats | None) -> Solution:
    return Solution("failed", point, method="decompose")


def _from(start: Floats, lp: Lp, parts: Split, gap: float, watch: Watch) -> Solution:
    watch.doing("decomposition")
    designs, m, status, duals = Designs(parts, start, watch), lp.matrix, "optimal", None
    try:
        if m.integer.any():
            branch(designs, max(gap, _LP_GAP))
        else:
            minimise(designs, _LP_GAP)
            duals = designs.duals() if designs.best.sound else None
    except OutOfTime:
        status = "feasible"
    except Unsuited:
        status = "failed"
    if not designs.best.sound:
        if status != "feasible" and _infeasible(parts, start, watch):
            return Solution("infeasible", method="decompose")
        return Solution("failed" if watch.left else "stopped", method="decompose")
    if designs.bound > designs.best.cost + 1e-6 * max(TOTAL, abs(designs.best.cost)):
        return _stalled(designs.best_point())  # the master has gone wrong
    bound = min(designs.bound, designs.best.cost) / designs.factor
    if (
        status == "optimal"
        and relative_gap(designs.best.cost / designs.factor, bound) > 2e-7 + gap * lp.is_integer
    ):
        status, duals = "failed", None
    return Solution(status, designs.best_point(), bound, "decompose", duals)


def _infeasible(parts: Split, start: Floats, watch: Watch) -> bool:
    """With no costs but those of missed rows, a bound well above 0 proves that some row must be missed."""
    designs = Designs(parts._replace(lp=parts.lp.without_costs()), start, watch.part())
    m = designs.master.lp.matrix
    with suppress(OutOfTime, Unsuited):
        descend(designs, designs.start, m.lower, m.upper, 0.0, rough=0.5)
    return not designs.best.sound and designs.bound > 1e-6 * TOTAL
