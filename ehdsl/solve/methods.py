"""Picks the fastest way to a problem's optimum."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ehdsl.ir.time import Floats
from ehdsl.solve import benders, highs
from ehdsl.solve.apart import independent, solve_apart
from ehdsl.solve.lazy import lazily, rarely_binds
from ehdsl.solve.lp import Lp
from ehdsl.solve.rounding import rounded
from ehdsl.solve.run import Solution, Watch, relative_gap
from ehdsl.solve.structure import LASTING, Structure

_LONG = 600
"""The steps from which a few sizes slow simplex down enough for decomposition to pay."""
_LARGE = 20_000
"""The columns from which an interior point method is faster, if sizes reach into every step."""
_GLANCE = 3.0
"""Seconds."""


def fastest(
    lp: Lp,
    structure: Structure,
    gap: float,
    watch: Watch,
    decompose: bool = False,
    start: Floats | None = None,
) -> Solution:
    """With `decompose`, decompose wherever that applies, however small the problem is."""
    structure, solve = structure.covering(lp), partial(_by_structure, decompose=decompose)
    if structure.lazy.any() and (
        decompose or _steps(structure) >= _LONG or rarely_binds(lp, structure, watch)
    ):
        return lazily(lp, structure, gap, watch, start, solve)
    return solve(lp, structure, gap, watch, start)


def _steps(structure: Structure) -> int:
    return int(np.count_nonzero(np.bincount(structure.step + 1)[1:]))


def _by_structure(
    lp: Lp, structure: Structure, gap: float, watch: Watch, start: Floats | None, decompose: bool
) -> Solution:
    m, long = lp.matrix, _steps(structure) >= _LONG
    free = m.lower < m.upper
    rows = lp.rows_with(free)
    settled = np.where(free, 0.0, m.lower)
    found = Solution("failed")
    # A fixed column ties nothing together, so the structure is looked for without those.
    if (long or decompose or lp.is_integer) and free.any() and (lp.excess(settled)[~rows] <= 1e-7).all():
        rest, shape = lp.part(free, rows, settled), structure.part(free, rows)
        likely = None if start is None else start[free]
        if benders.applies(rest, shape) and (decompose or long):
            found = benders.decomposed(rest, shape, gap, watch, likely)
        if found.status == "failed" and found.values is None and (part := independent(rest, shape)).any():
            found = solve_apart(rest, part, gap, watch, likely)
        elif long and (rest.matrix.integer & (shape.step != LASTING)).any():
            found = rounded(rest, shape, gap, watch, likely)
        if found.values is not None:
            values, duals = settled, np.zeros(lp.row_count)
            values[free], duals[rows] = found.values, 0.0 if found.duals is None else found.duals
            found = found._replace(values=values, duals=None if found.duals is None else duals)
    if found.status != "failed":
        return found
    informed = watch.knowing(math.inf if found.values is None else lp.value(found.values), found.bound)
    last = _one_run(lp, structure, gap, informed, start if found.values is None else found.values)
    best, bound = lp.better(last.values, found.values), max(found.bound, last.bound)
    if best is None or last.status in ("optimal", "undecided"):
        return last
    proven = relative_gap(lp.value(best), bound) <= max(gap * lp.is_integer, 1e-7)
    improved = found.values is None or relative_gap(lp.value(found.values), lp.value(best)) > 1e-9
    method = last.method if improved else found.method
    return Solution("optimal" if proven else "feasible", best, bound, method)


def _one_run(lp: Lp, structure: Structure, gap: float, watch: Watch, start: Floats | None) -> Solution:
    if not watch.left:
        return Solution("stopped", method="direct")
    m = lp.matrix
    reach = np.bincount(m.cols, minlength=lp.column_count)[(structure.step == LASTING) & (m.lower < m.upper)]
    watch.doing("solving")
    if lp.column_count < _LARGE or (reach >= _LONG * 2).sum() < 2:
        return highs.solve_once(lp, watch, gap, start)._replace(method="direct")
    # An interior point method takes long to see that there is no optimum, where these often see it at once.
    if highs.solve_once(lp.without_costs().relaxed(), watch.part(_GLANCE)).status == "infeasible":
        return Solution("infeasible", method="direct")
    ray = highs.solve_once(lp.cone(), watch.part(_GLANCE))
    if (
        ray.values is not None
        and lp.costs @ ray.values < -1e-6 * (np.abs(lp.costs) @ np.abs(ray.values)) - 1e-7
    ):
        return Solution("undecided", method="direct")
    solver = "hipo" if highs.has_hipo() else "ipx"
    method = (
        solver
        if highs.has_hipo()
        else "ipx, since HiPO is missing: install highspy-extras of highspy's version"
    )
    watch.doing(f"solving with {solver}")
    options = {"mip_lp_solver" if lp.is_integer else "solver": solver}
    return highs.solve_once(lp, watch, gap, start, **options)._replace(method=method)
