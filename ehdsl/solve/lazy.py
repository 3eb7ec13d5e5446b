"""Solves without the binaries that rarely bind, and brings back only those that do."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ehdsl.ir.time import Floats, Mask
from ehdsl.solve import highs
from ehdsl.solve.lp import Lp
from ehdsl.solve.run import Solution, Watch, relative_gap
from ehdsl.solve.structure import LASTING, Structure

Method = Callable[[Lp, Structure, float, Watch, Floats | None], Solution]
_ROUNDS = 2
_BROKEN = 1e-7


def _without(lp: Lp, off: Mask) -> tuple[Lp, Mask]:
    """Drop some binaries with their rows, and return the rows that stay. Each gated flow keeps its bound."""
    m, rows = lp.matrix, lp.rows_with(off)
    room = m.row_upper - np.bincount(m.rows, np.minimum(m.coefs, 0) * off[m.cols], lp.row_count)
    gated, upper = rows[m.rows] & ~off[m.cols], m.upper.copy()
    np.minimum.at(upper, m.cols[gated], room[m.rows[gated]] / m.coefs[gated])
    return lp._replace(matrix=m._replace(upper=upper)).part(~off, ~rows), ~rows


def _tolled(lp: Lp, off: Mask) -> tuple[Lp, Mask]:
    """As `_without`. Most breaches gain nothing, and a small toll on the gated flows makes those go."""
    relaxed, kept = _without(lp, off)
    gated = np.zeros(lp.column_count, bool)
    gated[lp.matrix.cols[~kept[lp.matrix.rows]]] = True
    toll = 1e-4 * float(np.median(np.abs(lp.costs[lp.costs != 0]))) if lp.costs.any() else 1.0
    return relaxed._replace(costs=relaxed.costs + toll * gated[~off]), kept


def _completed(lp: Lp, off: Mask, values: Floats) -> tuple[Floats, Mask]:
    """Give each dropped binary its better value, and return those for which neither fits."""
    m, point, misses = lp.matrix, np.zeros(lp.column_count), np.zeros((2, lp.column_count))
    point[~off], own = values, off[m.cols]
    for value in (0, 1):
        point[off] = value
        np.maximum.at(misses[value], m.cols[own], lp.excess(point)[m.rows[own]])
    point[off] = misses.argmin(axis=0)[off]
    return point, misses.min(axis=0) > _BROKEN


def rarely_binds(lp: Lp, structure: Structure, watch: Watch) -> bool:
    """Say whether it is worth trying for a small problem, where solving twice takes longer than once.

    Breaches pay where a surplus is forced on the hub, or where they already pay in the relaxation.
    """
    if structure.forced:
        return False
    found = highs.solve_once(_tolled(lp, structure.lazy)[0].relaxed(), watch.part())
    return found.values is not None and not _completed(lp, structure.lazy, found.values)[1].any()


def _around(structure: Structure, columns: Mask, reach: int) -> Mask:
    """Return the columns within some steps of these."""
    steps = np.unique(structure.step[columns])
    near = np.searchsorted(steps, structure.step - reach) < np.searchsorted(
        steps, structure.step + reach, "right"
    )
    return np.asarray(near & (structure.step != LASTING))


def _mended(
    lp: Lp, structure: Structure, point: Floats, broken: Mask, solve: Method, watch: Watch
) -> Floats | None:
    """Run the hours around each breach again, with the design and all other hours as they are."""
    m = lp.matrix
    free = _around(structure, broken, structure.day // 2) & (structure.lazy | ~m.integer)
    rows = lp.rows_with(free)
    local, shape = lp.part(free, rows, point), structure.part(free, rows)
    tolled, kept = _tolled(local, shape.lazy)
    found = solve(tolled, shape.part(~shape.lazy, kept), 0.0, watch.part(), None)
    if found.values is None:
        return None
    values, still = _completed(local, shape.lazy, found.values)
    if still.any():
        found = solve(local.fixed(shape.lazy, values), shape, 0.0, watch.part(), None)
        if found.values is None:
            return None
        values = found.values
    mended = point.copy()
    mended[free] = values
    return mended


def lazily(
    lp: Lp, structure: Structure, gap: float, watch: Watch, start: Floats | None, solve: Method
) -> Solution:
    off, best, bound = structure.lazy.copy(), None, -math.inf
    for round_ in range(_ROUNDS + 1):
        off &= round_ < _ROUNDS
        relaxed, rows = _without(lp, off)
        likely = best if best is not None else start
        # A part of the gap is kept for what mending may cost.
        own_gap = gap * (0.8 if off.any() else 1.0)
        found = solve(
            relaxed, structure.part(~off, rows), own_gap, watch, None if likely is None else likely[~off]
        )
        method = f"{found.method}, exclusivity only where it binds"
        if found.values is None and best is None and (found.status == "infeasible" or not off.any()):
            return found
        if found.values is None:
            off[:] = False
        else:
            bound = max(bound, found.bound)
            point, broken = _completed(lp, off, found.values)
            mend = partial(_mended, lp, structure, point, broken, solve)
            best = lp.better(best, watch.seeing_through(mend) if broken.any() else point)
            exact = found.status == "optimal" and not broken.any()
            if best is not None and (exact or relative_gap(lp.value(best), bound) <= max(gap, 1e-9)):
                return Solution("optimal", best, bound, method)
            off &= ~_around(structure, broken, 2)
        if not watch.left:
            break
    return Solution("stopped" if best is None else "feasible", best, bound, method)
