"""Runs every case at its best, also those that an objective such as `worst(cost)` does not care about."""

from __future__ import annotations

import numpy as np

from ehdsl.lower.problem import Problem
from ehdsl.solve.driver import held_at, solve_variant
from ehdsl.solve.lp import lp_of, minimised
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.solution import Solution


def with_ties_broken(problem: Problem, found: Solution, gap: float, monitor: Monitor) -> Solution:
    """Return a solution with the same design and objective, and the least `tie_break`.

    If there is no time for that, the solution is no longer called optimal.
    """
    if found.values is None or not problem.cases.tie_break:
        return found
    monitor.doing("running each case at its best")
    shared = np.repeat([not block.case for block in problem.columns], np.diff(problem.column_starts))
    lp, costs = lp_of(problem).fixed(shared, found.values), np.zeros(problem.column_count)
    for stage in range(len(problem.stages)):
        own = minimised(problem, stage) * ~shared
        lp = held_at(lp._replace(costs=own), found.values) if own.any() else lp
    for var, cost in problem.cases.tie_break.items():
        costs[problem.columns_of(var)] = cost
    best = solve_variant(problem, lp._replace(costs=costs), gap, monitor.child(), found.values)
    status = found.status if best.status == "optimal" else "feasible"
    return found._replace(status=status, values=found.values if best.values is None else best.values)
