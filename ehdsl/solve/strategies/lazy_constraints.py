"""Treats `exclusive` as lazy constraints: solves without its binaries, and adds back those that bind."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ehdsl.ir.axis import Floats, Mask
from ehdsl.solve import backends, tolerances
from ehdsl.solve.lp import Lp
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.solution import Solution, relative_gap
from ehdsl.solve.structure import NO_STEP, Structure

Method = Callable[[Lp, Structure, float, Monitor, Floats | None], Solution]
_ROUNDS = 2
"""The solves without binaries, before all of them come back."""
_TIE_BREAK = 1e-4
"""The extra cost on exclusive flows, as a share of the median cost."""
_GAP_SHARE = 0.8
"""The part of the gap for the relaxation. The rest is kept for what repairs may cost."""


def _without(lp: Lp, off: Mask) -> tuple[Lp, Mask]:
    """Drop some binaries with their rows, and return the rows that stay. Each big-M stays as a bound."""
    m, rows = lp.matrix, lp.rows_with(off)
    room = m.row_upper - np.bincount(m.rows, np.minimum(m.coefs, 0) * off[m.cols], lp.row_count)
    switched, upper = rows[m.rows] & ~off[m.cols], m.upper.copy()
    np.minimum.at(upper, m.cols[switched], room[m.rows[switched]] / m.coefs[switched])
    return lp._replace(matrix=m._replace(upper=upper)).part(~off, ~rows), ~rows


def _with_tie_break(lp: Lp, off: Mask) -> tuple[Lp, Mask]:
    """As `_without`, with a tiny cost on the exclusive flows, which removes violations that gain nothing."""
    relaxed, kept = _without(lp, off)
    switched = np.zeros(lp.column_count, bool)
    switched[lp.matrix.cols[~kept[lp.matrix.rows]]] = True
    extra = _TIE_BREAK * float(np.median(np.abs(lp.costs[lp.costs != 0]))) if lp.costs.any() else 1.0
    return relaxed._replace(costs=relaxed.costs + extra * switched[~off]), kept


def _completed(lp: Lp, off: Mask, values: Floats) -> tuple[Floats, Mask]:
    """Give each dropped binary its better value, and return those for which neither fits."""
    m, point, violations = lp.matrix, np.zeros(lp.column_count), np.zeros((2, lp.column_count))
    point[~off], own = values, off[m.cols]
    for value in (0, 1):
        point[off] = value
        np.maximum.at(violations[value], m.cols[own], lp.violations(point)[m.rows[own]])
    point[off] = violations.argmin(axis=0)[off]
    return point, violations.min(axis=0) > tolerances.LP_FEASIBILITY


def rarely_binds(lp: Lp, structure: Structure, monitor: Monitor) -> bool:
    """Say whether it is worth trying for a small problem, where solving twice takes longer than once.

    Violations pay where a surplus is forced on the hub, or where they already pay in the relaxation.
    """
    if structure.forced:
        return False
    found = backends.built_in().solve(_with_tie_break(lp, structure.lazy)[0].relaxed(), monitor.child())
    return found.values is not None and not _completed(lp, structure.lazy, found.values)[1].any()


def _around(structure: Structure, columns: Mask, reach: int) -> Mask:
    """Return the columns within some steps of these."""
    steps = np.unique(structure.step[columns])
    near = np.searchsorted(steps, structure.step - reach) < np.searchsorted(
        steps, structure.step + reach, "right"
    )
    return np.asarray(near & (structure.step != NO_STEP))


def _repaired(
    lp: Lp, structure: Structure, point: Floats, violated: Mask, solve: Method, monitor: Monitor
) -> Floats | None:
    """Run the hours around each violation again, with the design and all other hours as they are."""
    m = lp.matrix
    free = _around(structure, violated, structure.day // 2) & (structure.lazy | ~m.integer)
    rows = lp.rows_with(free)
    local, shape = lp.part(free, rows, point), structure.part(free, rows)
    relaxed, kept = _with_tie_break(local, shape.lazy)
    found = solve(relaxed, shape.part(~shape.lazy, kept), 0.0, monitor.child(), None)
    if found.values is None:
        return None
    values, still = _completed(local, shape.lazy, found.values)
    if still.any():
        found = solve(local.fixed(shape.lazy, values), shape, 0.0, monitor.child(), None)
        if found.values is None:
            return None
        values = found.values
    repaired = point.copy()
    repaired[free] = values
    return repaired


def solve_lazily(
    lp: Lp, structure: Structure, gap: float, monitor: Monitor, start: Floats | None, solve: Method
) -> Solution:
    """Solve without the binaries of `exclusive`, then repair or add back what is violated."""
    off, incumbent, bound = structure.lazy.copy(), None, -math.inf
    for round_ in range(_ROUNDS + 1):
        off &= round_ < _ROUNDS
        relaxed, rows = _without(lp, off)
        warm_start = incumbent if incumbent is not None else start
        own_gap = gap * (_GAP_SHARE if off.any() else 1.0)
        found = solve(
            relaxed,
            structure.part(~off, rows),
            own_gap,
            monitor,
            None if warm_start is None else warm_start[~off],
        )
        method = f"{found.method}, exclusivity only where it binds"
        if found.values is None and incumbent is None and (found.status == "infeasible" or not off.any()):
            return found
        if found.values is None:
            off[:] = False
        else:
            bound = max(bound, found.bound)
            point, violated = _completed(lp, off, found.values)
            repair = partial(_repaired, lp, structure, point, violated, solve)
            incumbent = lp.cheapest(incumbent, monitor.run_with_grace(repair) if violated.any() else point)
            exact = found.status == "optimal" and not violated.any()
            if incumbent is not None and (
                exact or relative_gap(lp.value(incumbent), bound) <= max(gap, tolerances.ROUNDOFF)
            ):
                return Solution("optimal", incumbent, bound, method)
            off &= ~_around(structure, violated, 2)
        if not monitor.left:
            break
    return Solution("stopped" if incumbent is None else "feasible", incumbent, bound, method)
