"""Benders decomposition from start to end: partition, warm start, search, and the checks on its result."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ehdsl.ir.time import Floats
from ehdsl.solve import tolerances
from ehdsl.solve.benders.branch_and_bound import branch_and_bound
from ehdsl.solve.benders.partition import MASTER, Partition, partition
from ehdsl.solve.benders.search import OutOfTime, Search
from ehdsl.solve.benders.subproblem import DecompositionFailed
from ehdsl.solve.benders.trust_region import minimise_lp, minimise_within
from ehdsl.solve.benders.warm_start import warm_start
from ehdsl.solve.lp import Lp
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.solution import Solution, relative_gap
from ehdsl.solve.structure import NO_STEP, Structure

_SUBPROBLEM_STEPS = 336
"""Two weeks of hours: short enough to solve again quickly, long enough to keep the master small."""
_MOST_SUBPROBLEMS = 120
_MASTER_COLUMNS = 3000
"""With more, the master costs as much as one run on the whole problem."""
_UNLIKE = 100.0
"""A warm start whose costs are this many times the solution's came from an unlike model."""
_INFEASIBILITY_GAP = 0.5
"""Any bound above 0 proves infeasibility, so the search for one may end early."""


def applies(lp: Lp, structure: Structure) -> bool:
    """Say whether the problem has steps, and no integer in them: cuts need subproblems that are LPs."""
    timed = structure.step != NO_STEP
    return bool(timed.any()) and not (lp.matrix.integer & timed).any()


def _length(structure: Structure) -> int:
    """Return the steps of one subproblem, in whole days where there are several."""
    steps, day = int(structure.step.max()) + 1, structure.day
    length = max(min(_SUBPROBLEM_STEPS, steps // 4), steps // _MOST_SUBPROBLEMS, 1)
    return -(-length // day) * day if steps >= 2 * day else max(steps // 2, 1)


def solve_benders(
    lp: Lp, structure: Structure, gap: float, monitor: Monitor, start: Floats | None
) -> Solution:
    """Return the solution. Its status is `failed` if another method is needed; it may still have a point."""
    parts = partition(lp, structure, _length(structure))
    if not 0 < (parts.of_column == MASTER).sum() <= _MASTER_COLUMNS or not parts.subproblems:
        return Solution("failed")
    given = None
    if start is not None:
        # A warm start sets the scale of costs and penalties, so one from an unlike model proves nothing.
        found = _search_from(start, lp, parts, gap, monitor)
        given = found.values
        if given is not None and _absolute_cost(lp, start) <= _UNLIKE * _absolute_cost(lp, given):
            return found
    monitor.doing("sizing on sample days")
    start = warm_start(lp, structure, monitor.child())
    found = Solution("failed") if start is None else _search_from(start, lp, parts, gap, monitor)
    return found if found.status == "optimal" or given is None else _stalled(lp.cheapest(found.values, given))


def _absolute_cost(lp: Lp, point: Floats) -> float:
    return float(np.abs(lp.costs * point).sum())


def _stalled(point: Floats | None) -> Solution:
    return Solution("failed", point, method="decompose")


def _search_from(start: Floats, lp: Lp, parts: Partition, gap: float, monitor: Monitor) -> Solution:
    """Run the search from a warm start, and accept its result only if the bound agrees with it."""
    monitor.doing("decomposition")
    search, m, status, duals = Search(parts, start, monitor), lp.matrix, "optimal", None
    try:
        if m.integer.any():
            branch_and_bound(search, max(gap, tolerances.BENDERS_LP_GAP))
        else:
            minimise_lp(search, tolerances.BENDERS_LP_GAP)
            duals = search.duals() if search.incumbent.feasible else None
    except OutOfTime:
        status = "feasible"
    except DecompositionFailed:
        status = "failed"
    if not search.incumbent.feasible:
        if status != "feasible" and _infeasible(parts, start, monitor):
            return Solution("infeasible", method="decompose")
        return Solution("failed" if monitor.left else "stopped", method="decompose")
    size = max(tolerances.COST_SCALE, abs(search.incumbent.cost))
    if search.bound > search.incumbent.cost + tolerances.PROMISED_LP_GAP * size:
        return _stalled(search.incumbent_point())  # the master has gone wrong
    bound = min(search.bound, search.incumbent.cost) / search.factor
    if (
        status == "optimal"
        and relative_gap(search.incumbent.cost / search.factor, bound)
        > tolerances.BENDERS_ACCEPTED_GAP + gap * lp.is_integer
    ):
        status, duals = "failed", None
    return Solution(status, search.incumbent_point(), bound, "decompose", duals)


def _infeasible(parts: Partition, start: Floats, monitor: Monitor) -> bool:
    """Say whether the problem is proven infeasible: its least penalty, without other costs, is above 0."""
    search = Search(parts._replace(lp=parts.lp.without_costs()), start, monitor.child())
    m = search.master.lp.matrix
    with suppress(OutOfTime, DecompositionFailed):
        minimise_within(search, search.start, m.lower, m.upper, 0.0, rough=_INFEASIBILITY_GAP)
    return not search.incumbent.feasible and search.bound > tolerances.INFEASIBLE_PENALTY
