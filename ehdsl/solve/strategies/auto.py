"""Picks the fastest way to a problem's optimum."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ehdsl.ir.axis import Floats
from ehdsl.solve import backends, tolerances
from ehdsl.solve.backends.interface import Tuning
from ehdsl.solve.benders import driver as benders
from ehdsl.solve.lp import Lp
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.solution import Solution, relative_gap
from ehdsl.solve.strategies import risk_weights
from ehdsl.solve.strategies.commitment.relax_and_fix import relax_and_fix
from ehdsl.solve.strategies.independent_blocks import independent_blocks, solve_blocks
from ehdsl.solve.strategies.lazy_constraints import rarely_binds, solve_lazily
from ehdsl.solve.structure import NO_STEP, Structure

_LONG = 600
"""The steps from which a few sizes slow simplex down enough for decomposition to pay."""
_LARGE = 20_000
"""The columns from which an interior point method is faster, if sizes reach into every step."""
_YEARS_PART = 8
"""A size stands in the rows of more than an eighth of a year's steps, and a month's peak in fewer."""
_QUICK_TEST = 3.0
"""The seconds for a quick test of infeasibility or unboundedness."""


def solve_auto(
    lp: Lp,
    structure: Structure,
    gap: float,
    monitor: Monitor,
    decompose: bool = False,
    start: Floats | None = None,
) -> Solution:
    """Solve by the method that suits the structure. `decompose` asks for Benders even on a small problem."""
    structure = structure.covering(lp)
    if (decompose or is_long(structure)) and risk_weights.applies(lp, structure):
        weighted = partial(_with_lazy_rows, decompose=decompose)
        found = risk_weights.solve_by_weights(lp, structure, gap, monitor, start, weighted)
        return found if found.status != "failed" else _finished(lp, structure, gap, monitor, start, found)
    return _with_lazy_rows(lp, structure, gap, monitor, start, decompose)


def _with_lazy_rows(
    lp: Lp, structure: Structure, gap: float, monitor: Monitor, start: Floats | None, decompose: bool
) -> Solution:
    solve = partial(_by_structure, decompose=decompose)
    if structure.lazy.any() and (decompose or is_long(structure) or rarely_binds(lp, structure, monitor)):
        return solve_lazily(lp, structure, gap, monitor, start, solve)
    return solve(lp, structure, gap, monitor, start)


def is_long(structure: Structure) -> bool:
    """Say whether a problem has enough steps to be solved in parts."""
    return bool(np.count_nonzero(np.bincount(structure.step + 1)[1:]) >= _LONG)


def _by_structure(
    lp: Lp, structure: Structure, gap: float, monitor: Monitor, start: Floats | None, decompose: bool
) -> Solution:
    m, long = lp.matrix, is_long(structure)
    free = m.lower < m.upper
    rows = lp.rows_with(free)
    settled = np.where(free, 0.0, m.lower)
    found = Solution("failed")
    # A fixed column ties nothing together, so the structure is looked for without those.
    if (
        (long or decompose or lp.is_integer)
        and free.any()
        and (lp.violations(settled)[~rows] <= tolerances.LP_FEASIBILITY).all()
    ):
        rest, shape = lp.part(free, rows, settled), structure.part(free, rows)
        own = monitor.about(shape)
        likely = None if start is None else start[free]
        if benders.applies(rest, shape) and (decompose or (long and not _only_monthly_choices(rest, shape))):
            found = benders.solve_benders(rest, shape, gap, own, likely)
        if (
            found.status == "failed"
            and found.values is None
            and (part := independent_blocks(rest, shape)).any()
        ):
            found = solve_blocks(rest, part, gap, monitor, likely)
        elif long and (rest.matrix.integer & (shape.step != NO_STEP)).any():
            found = relax_and_fix(rest, shape, gap, own, likely)
        if found.values is not None:
            values, duals = settled, np.zeros(lp.row_count)
            values[free], duals[rows] = found.values, 0.0 if found.duals is None else found.duals
            found = found._replace(values=values, duals=None if found.duals is None else duals)
    return found if found.status != "failed" else _finished(lp, structure, gap, monitor, start, found)


def _finished(
    lp: Lp, structure: Structure, gap: float, monitor: Monitor, start: Floats | None, found: Solution
) -> Solution:
    """Go on with one solver run from what a faster method has found."""
    informed = monitor.about(structure).with_incumbent(
        math.inf if found.values is None else lp.value(found.values), found.bound
    )
    last = _one_run(lp, structure, gap, informed, start if found.values is None else found.values)
    incumbent, bound = lp.cheapest(last.values, found.values), max(found.bound, last.bound)
    if incumbent is None or last.status in ("optimal", "undecided"):
        return last
    proven = relative_gap(lp.value(incumbent), bound) <= max(gap * lp.is_integer, tolerances.OPTIMALITY)
    improved = (
        found.values is None
        or relative_gap(lp.value(found.values), lp.value(incumbent)) > tolerances.ROUNDOFF
    )
    method = last.method if improved else found.method
    return Solution("optimal" if proven else "feasible", incumbent, bound, method)


def _only_monthly_choices(lp: Lp, structure: Structure) -> bool:
    """Say whether a MILP has no size to find, as the bill under falling tiers has not.

    Presolve then settles most of it, which cuts would take very long to learn.
    """
    m, timeless = lp.matrix, structure.step == NO_STEP
    if not lp.is_integer:
        return False
    timed = lp.rows_with(~timeless)[m.rows] & timeless[m.cols]
    reach = np.bincount(m.cols[timed], minlength=lp.column_count).max()
    return bool(reach < (structure.step.max() + 1) / structure.years / _YEARS_PART)


def _one_run(lp: Lp, structure: Structure, gap: float, monitor: Monitor, start: Floats | None) -> Solution:
    """Solve in one solver run, by an interior point method if sizes reach into many steps."""
    if not monitor.left:
        return Solution("stopped", method="direct")
    m, solver = lp.matrix, backends.built_in()
    reach = np.bincount(m.cols, minlength=lp.column_count)[(structure.step == NO_STEP) & (m.lower < m.upper)]
    monitor.doing("solving")
    if lp.column_count < _LARGE or (reach >= _LONG * 2).sum() < 2:
        return solver.solve(lp, monitor, gap, start)._replace(method="direct")
    # An interior point method takes long to see that there is no optimum, where these often see it at once.
    if solver.solve(lp.without_costs().relaxed(), monitor.child(_QUICK_TEST)).status == "infeasible":
        return Solution("infeasible", method="direct")
    ray = solver.solve(lp.recession_cone(), monitor.child(_QUICK_TEST))
    if (
        ray.values is not None
        and lp.costs @ ray.values
        < -tolerances.RAY_GAIN * (np.abs(lp.costs) @ np.abs(ray.values)) - tolerances.OPTIMALITY
    ):
        return Solution("undecided", method="direct")
    name, method = solver.interior_point()
    monitor.doing(f"solving with {name}")
    return solver.solve(lp, monitor, gap, start, Tuning(interior_point=True))._replace(method=method)
