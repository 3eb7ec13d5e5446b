"""Runs every case at its best, also those that an objective such as `worst(cost)` does not care about."""

from __future__ import annotations

import numpy as np

from ehdsl.lower.problem import Problem
from ehdsl.solve import tolerances
from ehdsl.solve.driver import held_at, solve_variant
from ehdsl.solve.lp import lp_of, minimised
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.solution import Solution
from ehdsl.solve.structure import structure_of


def with_ties_broken(problem: Problem, found: Solution, gap: float, monitor: Monitor) -> Solution:
    """Return a solution with the same design and objective, and the least `tie_break`.

    If there is no time for that, the solution is no longer called optimal.
    """
    if found.values is None or not problem.cases.tie_break:
        return found
    monitor.doing("running each case at its best")
    shared = np.repeat([not block.case for block in problem.columns], np.diff(problem.column_starts))
    whole, costs = lp_of(problem), np.zeros(problem.column_count)
    for var, cost in problem.cases.tie_break.items():
        costs[problem.columns_of(var)] = cost
    lp = whole.fixed(shared, found.values)
    for stage in range(len(problem.stages)):
        own = minimised(problem, stage) * ~shared
        lp = held_at(lp._replace(costs=own), found.values) if own.any() else lp
    # The rows of cvar( ) and worst( ) slow a solve, and the best operation mostly meets them anyway.
    risk, m = structure_of(problem).covering(lp).risk, lp.matrix
    kept = ~risk[m.rows]
    matrix = m._replace(
        rows=m.rows[kept],
        cols=m.cols[kept],
        coefs=m.coefs[kept],
        row_lower=np.where(risk, -np.inf, m.row_lower),
        row_upper=np.where(risk, np.inf, m.row_upper),
    )
    only_there = (np.bincount(matrix.cols, minlength=lp.column_count) == 0) & (costs == 0)
    loose = lp._replace(matrix=matrix).fixed(only_there, found.values)
    best = solve_variant(problem, loose._replace(costs=costs), gap, monitor.child(), found.values)
    if best.values is not None:
        excess = lp.violations(best.values)[risk] - np.maximum(lp.violations(found.values)[risk], 0.0)
        sizes = m._replace(coefs=np.abs(m.coefs)).activity(np.abs(best.values))[risk]
        if (excess > tolerances.BENDERS_LARGE_LP_GAP * sizes).any():
            best = solve_variant(problem, lp._replace(costs=costs), gap, monitor.child(), found.values)
    status = found.status if best.status == "optimal" else "feasible"
    return found._replace(status=status, values=found.values if best.values is None else best.values)
