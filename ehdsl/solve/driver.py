"""Solves a problem, stage by stage, from the file that `compile` would write."""

from __future__ import annotations

import numpy as np

from ehdsl.ir.time import Floats
from ehdsl.lower.problem import Problem
from ehdsl.solve import highs
from ehdsl.solve.lp import Lp, minimised
from ehdsl.solve.methods import fastest
from ehdsl.solve.run import Solution, Watch
from ehdsl.solve.structure import Structure, structure_of

HOLD = 1e-9
"""How closely, relative, a stage is held while the next is solved."""


def solve(problem: Problem, method: str, gap: float, watch: Watch, start: Floats | None = None) -> Solution:
    """Return the last stage's point, with the first stage's bound and duals. `start` is a likely point."""
    watch.doing("reading the exported file")
    solver = highs.read(problem)
    lp, structure = highs.arrays(solver), structure_of(problem)
    first = None
    for index, stage in enumerate(problem.stages):
        # What a stage leaves open, the next may spend, and where the front is flat a little moves it far.
        own_gap = gap if index + 1 == len(problem.stages) else gap / 100
        watch.factor = (-1.0 if stage.maximize else 1.0) / stage.scale
        if method == "direct":
            watch.doing("solving")
            if index:
                solver = highs.load(lp)
                if start is not None and lp.is_integer:
                    highs.start_from(solver, start)
            found = highs.run(solver, watch, own_gap if lp.is_integer else None)._replace(method="direct")
        else:
            solver = None
            found = fastest(lp, structure, own_gap, watch, method == "decompose", start)
        found = _settled(found, lp, structure, own_gap, watch)
        if found.values is None:
            if first is None or found.status == "unbounded":
                return found._replace(stage=index)
            return first._replace(status="feasible", values=start)
        first, start = first or found, found.values
        if found.status != "optimal":
            return first._replace(status="feasible", values=start)
        if index + 1 < len(problem.stages):
            lp = _held(lp, start)._replace(costs=minimised(problem, index + 1))
    assert first is not None
    return first._replace(values=start)


def _held(lp: Lp, values: Floats) -> Lp:
    value = float(lp.costs @ values)
    # Tolerances are absolute, so a small objective is scaled up until they are within the hold.
    scale = max(min(1e3 / (abs(value) or 1e3), 1e6 / (float(np.abs(lp.costs).max()) or 1e6)), 1.0)
    return lp.with_row(lp.costs * scale, (value + HOLD * abs(value)) * scale)


def _settled(found: Solution, lp: Lp, structure: Structure, gap: float, watch: Watch) -> Solution:
    """Turn what HiGHS left open into an answer."""
    if found.status == "failed":
        found = highs.solve_once(lp, watch, gap, presolve="off")._replace(method=found.method)
    if found.status == "undecided":
        feasible = highs.solve_once(lp.without_costs(), watch)
        status = (
            "unbounded" if feasible.values is not None else feasible.status.replace("undecided", "infeasible")
        )
        return Solution(status, method=found.method)
    if found.values is None or not lp.is_integer:
        return found
    for tolerance in (1e-9, None):
        assert found.values is not None
        whole = np.where(lp.matrix.integer, np.round(found.values), found.values)
        if np.abs(lp.matrix.activity(whole - found.values)).max(initial=0.0) <= 1e-7:
            return found._replace(values=whole)
        # An integer that is off by 1e-6 can let a whole flow through: solve the rest for the rounded ones.
        exact = fastest(lp.fixed(lp.matrix.integer, whole), structure, gap, watch, False, whole)
        value = float(lp.costs @ found.values)
        if exact.values is not None and lp.costs @ exact.values <= value + max(gap, 1e-7) * abs(value) + 1e-9:
            return found._replace(values=exact.values)
        if tolerance is None or not watch.left:
            return found._replace(status="feasible", values=whole if exact.values is None else exact.values)
        found = highs.solve_once(lp, watch, gap, mip_feasibility_tolerance=tolerance)._replace(
            method=found.method
        )
        if found.values is None:
            break
    return found
