"""Solves a problem, stage by stage, from the file that `compile` would write."""

from __future__ import annotations

import numpy as np

from ehdsl.ir.time import Floats
from ehdsl.lower.problem import Problem
from ehdsl.solve import highs
from ehdsl.solve.lp import Lp, lp_of, minimised
from ehdsl.solve.methods import fastest
from ehdsl.solve.run import Solution, Watch, relative_gap
from ehdsl.solve.scaling import scaling_of
from ehdsl.solve.structure import Structure, structure_of

HOLD = 1e-9
"""How closely, relative, a stage is held while the next is solved."""


def solve(problem: Problem, method: str, gap: float, watch: Watch, start: Floats | None = None) -> Solution:
    """Return the last stage's point, with the first stage's bound and duals. `start` is a likely point."""
    watch.doing("reading the exported file")
    lp, structure = highs.arrays(highs.read(problem)), structure_of(problem)
    if start is not None and not np.isfinite(start).all():
        start = None
    objectives = [(lp.costs, 1.0)] + [(minimised(problem, k), 1.0) for k in range(1, len(problem.stages))]
    scaling = scaling_of(problem, lp)
    if scaling is not None:
        lp, objectives = scaling.applied(lp), [scaling.costs(costs) for costs, _ in objectives]
        start = None if start is None else start * scaling.columns
    stages = [
        (costs, (-1.0 if stage.maximize else 1.0) / stage.scale / lift)
        for (costs, lift), stage in zip(objectives, problem.stages, strict=True)
    ]
    found, lift = _in_stages(lp, structure, stages, method, gap, watch, start), objectives[0][1]
    return found if scaling is None else scaling.undone(found, lift)


def solve_variant(
    problem: Problem, lp: Lp, gap: float, watch: Watch, start: Floats | None = None
) -> Solution:
    """Solve a problem with other costs or bounds, or with slack, to explain or check its solution."""
    scaling = scaling_of(problem, lp_of(problem))
    if scaling is None:
        return fastest(lp, structure_of(problem), gap, watch, start=start)
    scaling = scaling.covering(lp)
    costs, lift = scaling.costs(lp.costs)
    start = None if start is None else start * scaling.columns
    scaled = scaling.applied(lp)._replace(costs=costs)
    return scaling.undone(fastest(scaled, structure_of(problem), gap, watch, start=start), lift)


def _in_stages(
    lp: Lp,
    structure: Structure,
    stages: list[tuple[Floats, float]],
    method: str,
    gap: float,
    watch: Watch,
    start: Floats | None,
) -> Solution:
    """Each stage is its costs, and the factor that turns their sum into the user's objective."""
    first = None
    for index, (costs, factor) in enumerate(stages):
        # What a stage leaves open, the next may spend, and where the front is flat a little moves it far.
        own_gap = gap if index + 1 == len(stages) else gap / 100
        lp, watch.factor = lp._replace(costs=costs), factor
        if method == "direct":
            watch.doing("solving")
            found = highs.solve_once(lp, watch, own_gap, start if index else None)._replace(method="direct")
        else:
            found = fastest(lp, structure, own_gap, watch, method == "decompose", start)
        found = _settled(found, lp, structure, own_gap, watch)
        if found.values is None:
            if first is None or found.status == "unbounded":
                return found._replace(stage=index)
            return first._replace(status="feasible", values=start)
        first, start = first or found, found.values
        if found.status != "optimal":
            return first._replace(status="feasible", values=start)
        if index + 1 < len(stages):
            lp = _held(lp, start)
    assert first is not None
    return first._replace(values=start)


def _held(lp: Lp, values: Floats) -> Lp:
    # A value just outside its bounds would put the hold below the true optimum.
    value = max(lp.value(values), lp.value(np.clip(values, lp.matrix.lower, lp.matrix.upper)))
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
    first = _made_whole(found, lp, structure, gap, watch)
    if first.status == "optimal" or not watch.left:
        return first
    strict = highs.solve_once(lp, watch, gap, mip_feasibility_tolerance=1e-9)._replace(method=found.method)
    if strict.values is not None:
        strict = _made_whole(strict, lp, structure, gap, watch)
    best = lp.better(strict.values, first.values)
    if best is None or strict.status == "optimal":
        return strict
    return Solution("feasible", best, max(found.bound, strict.bound), found.method)


def _made_whole(found: Solution, lp: Lp, structure: Structure, gap: float, watch: Watch) -> Solution:
    """An integer that is off by 1e-6 can let a whole flow through: solve the rest for the rounded ones."""
    assert found.values is not None
    whole = np.where(lp.matrix.integer, np.round(found.values), found.values)
    if np.abs(lp.matrix.activity(whole - found.values)).max(initial=0.0) <= 1e-7:
        return found._replace(values=whole)
    fixed = lp.fixed(lp.matrix.integer, whole)
    exact = watch.seeing_through(lambda part: fastest(fixed, structure, gap, part, False, whole).values)
    if exact is None and not lp.allows(whole):
        return found._replace(status="failed" if watch.left else "stopped", values=None)
    values = whole if exact is None else exact
    value = lp.value(values)
    as_good = relative_gap(value, lp.value(found.values)) <= 1e-7 or relative_gap(value, found.bound) <= gap
    return found._replace(status=found.status if as_good else "feasible", values=values)
