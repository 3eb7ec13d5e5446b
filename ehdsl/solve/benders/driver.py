"""Benders decomposition from start to end: partition, warm start, search, and the checks on its result."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ehdsl.ir.axis import Floats
from ehdsl.solve import backends, tolerances
from ehdsl.solve.backends.interface import Tuning
from ehdsl.solve.benders.branch_and_bound import branch_and_bound
from ehdsl.solve.benders.coarse import coarsened
from ehdsl.solve.benders.partition import MASTER, Partition, partition
from ehdsl.solve.benders.reuse import leave_cuts, take_cuts
from ehdsl.solve.benders.search import OutOfTime, Search
from ehdsl.solve.benders.subproblem import DecompositionFailed
from ehdsl.solve.benders.trust_region import FIRST_RADIUS, minimise_lp, minimise_within
from ehdsl.solve.benders.warm_start import warm_start
from ehdsl.solve.lp import Lp
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.parallel import release_free_memory
from ehdsl.solve.solution import Solution, relative_gap
from ehdsl.solve.structure import NO_STEP, Structure, row_steps

_LARGE = 100_000
"""The columns from which an LP is solved to BENDERS_LARGE_LP_GAP."""
_HOURLY_GAP, _NEAR_RADIUS = 3e-4, 0.01
"""Steps shorter than an hour start from the hourly optimum to this gap, in a small trust region."""
_SEAM = 8
"""The steps on each side of a subproblem's end that are solved again at last."""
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


def suits(parts: Partition) -> bool:
    """Say whether a partition has subproblems, and a master that is small."""
    return bool(0 < (parts.of_column == MASTER).sum() <= _MASTER_COLUMNS and parts.subproblems)


def _is_pinned(parts: Partition) -> bool:
    """Say whether rows fix all the master's columns, as a given level does. There is then nothing to
    search."""
    m = parts.lp.matrix
    alone = (np.bincount(m.rows, minlength=parts.lp.row_count) == 1) & (m.row_lower == m.row_upper)
    return bool(np.isin(np.flatnonzero(parts.of_column == MASTER), m.cols[alone[m.rows]]).all())


def solve_benders(
    lp: Lp, structure: Structure, gap: float, monitor: Monitor, start: Floats | None, relaxation: bool = False
) -> Solution:
    """Return the solution. Its status is `failed` if another method is needed; it may still have a point.

    An LP is solved to its optimum, unless it is only a `relaxation`, for which the gap is enough.
    """
    if not lp.is_integer and not relaxation:
        gap = min(gap, tolerances.BENDERS_LARGE_LP_GAP) if lp.column_count >= _LARGE else 0.0
    gap, rows = max(gap, tolerances.BENDERS_LP_GAP), row_steps(lp, structure.step)
    parts = partition(lp, structure, rows)
    if not suits(parts) or _is_pinned(parts):
        return Solution("failed")
    given = None
    if start is not None:
        # A warm start sets the scale of costs and penalties, so one from an unlike model proves nothing.
        found = _search_from(start, lp, parts, gap, monitor, FIRST_RADIUS)
        given = found.values
        if given is not None and _absolute_cost(lp, start) <= _UNLIKE * _absolute_cost(lp, given):
            return found
    start, radius = _hourly_optimum(lp, structure, monitor), _NEAR_RADIUS
    if start is None:
        monitor.doing("sizing on sample days")
        start, radius = warm_start(lp, structure, rows, monitor.child()), FIRST_RADIUS
    found = Solution("failed") if start is None else _search_from(start, lp, parts, gap, monitor, radius)
    return found if found.status == "optimal" or given is None else _stalled(lp.cheapest(found.values, given))


def _hourly_optimum(lp: Lp, structure: Structure, monitor: Monitor) -> Floats | None:
    """Return the solution with hourly steps, if the problem is large and has shorter ones."""
    if structure.day % 24 or structure.day < 3 * 24 or lp.column_count < _LARGE:
        return None
    monitor.doing("sizing with hourly steps")
    hourly, shape, place = coarsened(lp.relaxed(), structure, structure.day // 24)
    found = solve_benders(hourly, shape, _HOURLY_GAP, monitor.child(), None, relaxation=True)
    return None if found.values is None else found.values[place]


def _absolute_cost(lp: Lp, point: Floats) -> float:
    return float(np.abs(lp.costs * point).sum())


def _stalled(point: Floats | None) -> Solution:
    return Solution("failed", point, method="decompose")


def _search_from(
    start: Floats, lp: Lp, parts: Partition, gap: float, monitor: Monitor, radius: float
) -> Solution:
    """Run the search from a warm start, and accept its result only if the bound agrees with it."""
    monitor.doing("decomposition")
    try:
        search, status, duals = Search(parts, start, monitor), "optimal", None
    except OutOfTime:
        return Solution("stopped", method="decompose")
    if lp.column_count >= _LARGE:
        release_free_memory()
    take_cuts(search)
    try:
        search.fit_budgets()
        if lp.is_integer:
            branch_and_bound(search, gap)
        else:
            minimise_lp(search, gap, radius)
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
        and relative_gap(search.incumbent.cost / search.factor, bound) > tolerances.BENDERS_ACCEPTED_GAP + gap
    ):
        status, duals = "failed", None
    if status == "optimal":
        leave_cuts(search)
    point = search.incumbent_point()
    del search  # what follows needs memory too
    if gap > tolerances.BENDERS_LP_GAP:
        point = _with_tidy_seams(lp, parts, point, monitor)
    return Solution(status, point, bound, "decompose", duals)


def _with_tidy_seams(lp: Lp, parts: Partition, point: Floats, monitor: Monitor) -> Floats:
    """Solve the steps around the subproblems' ends again, with all else as it is.

    Within the gap, a level there can be a little off. A store would get rid of that in odd ways.
    """
    ends = np.unique(parts.step[(parts.of_column[: lp.column_count] == MASTER) & (parts.step != NO_STEP)])
    near = np.zeros(parts.steps + 1, bool)
    near[(ends[:, None] + np.arange(-_SEAM, _SEAM + 1)) % parts.steps] = True
    free = near[parts.step]
    if not free.any() or free.mean() > 0.5:
        return point
    seams = lp.part(free, lp.rows_with(free), point)
    found = backends.built_in().solve(seams, monitor.child(), tuning=Tuning(threads=1))
    if (
        found.status == "optimal"
        and found.values is not None
        and seams.value(found.values) <= lp.value(point)
    ):
        point[free] = found.values
    return point


def _infeasible(parts: Partition, start: Floats, monitor: Monitor) -> bool:
    """Say whether the problem is proven infeasible: its least penalty, without other costs, is above 0."""
    try:
        search = Search(parts._replace(lp=parts.lp.without_costs()), start, monitor.child())
    except OutOfTime:
        return False
    m = search.master.lp.matrix
    search.penalties.make_high()
    with suppress(OutOfTime, DecompositionFailed):
        minimise_within(search, search.start, m.lower, m.upper, 0.0, rough=_INFEASIBILITY_GAP)
    return not search.incumbent.feasible and search.bound > tolerances.INFEASIBLE_PENALTY
