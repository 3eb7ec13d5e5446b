"""Solves a problem, stage by stage, from the file that `compile` would write."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ehdsl.ir.axis import Floats
from ehdsl.lower.problem import Problem
from ehdsl.solve import backends, tolerances
from ehdsl.solve.backends.interface import DEFAULT_TUNING, Backend, Tuning
from ehdsl.solve.lp import Lp, lp_of, minimised
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.parallel import in_own_thread, release_free_memory
from ehdsl.solve.scaling import scaling_of
from ehdsl.solve.solution import Solution, relative_gap
from ehdsl.solve.strategies.auto import is_long, solve_auto
from ehdsl.solve.structure import Structure, structure_of

METHODS = ("auto", "direct", "decompose")
_LARGE = 10_000
"""The columns from which a solve frees enough memory to matter."""


def solve(
    problem: Problem,
    method: str,
    gap: float,
    monitor: Monitor,
    start: Floats | None = None,
    solver: str | None = None,
) -> Solution:
    """Return the last stage's point, with the first stage's bound and duals. `start` is a warm start.

    The solver is that of the monitor's settings, unless `solver` names another.
    """
    name, backend = solver or monitor.settings.name, backend_for(method, monitor, solver)
    found = in_own_thread(partial(_solve, backend, problem, method, gap, monitor, start), monitor)
    if problem.column_count >= _LARGE:
        release_free_memory()
    return found._replace(solver=(name, backend.version))


def backend_for(method: str, monitor: Monitor, solver: str | None = None) -> Backend:
    """Return the solver with its options, or raise `ModelError` if it cannot run this method."""
    name, options = solver or monitor.settings.name, monitor.settings.options
    if method == "decompose" and (name != "highs" or options):
        from ehdsl.solve.backends.faults import not_decomposed

        raise not_decomposed(backends.named(name).title, options)
    return backends.named(name).configured(options)


def _solve(
    backend: Backend, problem: Problem, method: str, gap: float, monitor: Monitor, start: Floats | None
) -> Solution:
    structure = structure_of(problem)
    # The faster methods prove their bounds with HiGHS's settings as they make them.
    method = method if backend is backends.built_in() else "direct"
    if method != "direct" and is_long(structure):
        lp = lp_of(problem)  # the numbers of the file, which would take longer to read than to solve in parts
    else:
        monitor.doing("reading the exported file")
        lp = backend.read(problem)
    if start is not None and not np.isfinite(start).all():
        start = None
    objectives = [(lp.costs, 1.0)] + [(minimised(problem, k), 1.0) for k in range(1, len(problem.stages))]
    scaling = scaling_of(problem, lp)
    if scaling is not None:
        lp, objectives = scaling.applied(lp), [scaling.costs(costs) for costs, _ in objectives]
        start = None if start is None else start * scaling.columns
        if named := monitor.name_sizes:
            monitor.name_sizes = lambda columns, values: named(columns, values / scaling.columns[columns])
    stages = [
        (costs, (-1.0 if stage.maximize else 1.0) / stage.scale / cost_factor if stage.is_shown else math.nan)
        for (costs, cost_factor), stage in zip(objectives, problem.stages, strict=True)
    ]
    found, cost_factor = (
        in_stages(backend, lp, structure, stages, method, gap, monitor, start),
        objectives[0][1],
    )
    return found if scaling is None else scaling.undone(found, cost_factor)


def solve_variant(
    problem: Problem, lp: Lp, gap: float, monitor: Monitor, start: Floats | None = None
) -> Solution:
    """Solve a problem with other costs or bounds, or with slack, to explain or check its solution."""
    return in_own_thread(partial(_solve_variant, problem, lp, gap, monitor, start), monitor)


def _solve_variant(problem: Problem, lp: Lp, gap: float, monitor: Monitor, start: Floats | None) -> Solution:
    scaling = scaling_of(problem, lp_of(problem))
    if scaling is None:
        return solve_auto(lp, structure_of(problem), gap, monitor, start=start)
    scaling = scaling.covering(lp)
    costs, cost_factor = scaling.costs(lp.costs)
    start = None if start is None else start * scaling.columns
    scaled = scaling.applied(lp)._replace(costs=costs)
    return scaling.undone(solve_auto(scaled, structure_of(problem), gap, monitor, start=start), cost_factor)


def in_stages(
    backend: Backend,
    lp: Lp,
    structure: Structure,
    stages: list[tuple[Floats, float]],
    method: str,
    gap: float,
    monitor: Monitor,
    start: Floats | None,
    tuning: Tuning = DEFAULT_TUNING,
) -> Solution:
    """Solve the stages in order. Each is its costs, and the factor from them to the user's objective.

    That is NaN for a stage that is no objective of the user's.
    """
    first = None
    for index, (costs, factor) in enumerate(stages):
        own_gap = gap if index + 1 == len(stages) else gap * tolerances.EARLIER_STAGE_GAP
        lp, monitor.factor = lp._replace(costs=costs), factor
        if method == "direct":
            monitor.doing("solving")
            found = backend.solve(lp, monitor.about(structure), own_gap, start if index else None, tuning)
            found = found._replace(method="direct")
        else:
            found = solve_auto(lp, structure, own_gap, monitor, method == "decompose", start)
        found = _settled(backend, found, lp, structure, own_gap, monitor)
        if found.values is None:
            if first is None or found.status == "unbounded":
                return found._replace(stage=index)
            return first._replace(status="feasible", values=start, reached=(index, math.inf))
        first, start = first or found, found.values
        if found.status != "optimal":
            left = relative_gap(lp.value(start), found.bound)
            return first._replace(status="feasible", values=start, reached=(index, left))
        if index + 1 < len(stages):
            lp = held_at(lp, start)
    assert first is not None
    return first._replace(values=start)


def held_at(lp: Lp, values: Floats) -> Lp:
    """Return the problem with a row that keeps its objective at this point's value."""
    # A value just outside its bounds would put the hold below the true optimum.
    value = max(lp.value(values), lp.value(np.clip(values, lp.matrix.lower, lp.matrix.upper)))
    # Tolerances are absolute, so a small objective is scaled up until they are within the hold.
    scale = max(min(1e3 / (abs(value) or 1e3), 1e6 / (float(np.abs(lp.costs).max()) or 1e6)), 1.0)
    return lp.with_row(lp.costs * scale, (value + tolerances.STAGE_HOLD * abs(value)) * scale)


def _settled(
    backend: Backend, found: Solution, lp: Lp, structure: Structure, gap: float, monitor: Monitor
) -> Solution:
    """Turn what the solver left open into an answer: retry a failure, decide `undecided`, round integers."""
    if found.status == "failed":
        found = backend.solve(lp, monitor, gap, tuning=Tuning(presolve=False))._replace(method=found.method)
    if found.status == "undecided":
        feasible = backend.solve(lp.without_costs(), monitor)
        status = (
            "unbounded" if feasible.values is not None else feasible.status.replace("undecided", "infeasible")
        )
        return Solution(status, method=found.method)
    if found.values is None or not lp.is_integer:
        return found
    first = _with_exact_integers(found, lp, structure, gap, monitor)
    by_option = monitor.settings.options and found.status == first.status  # such as a limit on nodes
    if first.status == "optimal" or not monitor.left or by_option:
        return first
    exact = Tuning(integrality=tolerances.STRICT_INTEGRALITY)
    strict = backend.solve(lp, monitor, gap, tuning=exact)._replace(method=found.method)
    if strict.values is not None:
        strict = _with_exact_integers(strict, lp, structure, gap, monitor)
    best = lp.cheapest(strict.values, first.values)
    if best is None or strict.status == "optimal":
        return strict
    return Solution("feasible", best, max(found.bound, strict.bound), found.method)


def _with_exact_integers(
    found: Solution, lp: Lp, structure: Structure, gap: float, monitor: Monitor
) -> Solution:
    """Round the integers and solve the rest again: a tiny fraction times a big-M lets a flow through."""
    assert found.values is not None
    whole = np.where(lp.matrix.integer, np.round(found.values), found.values)
    if np.abs(lp.matrix.activity(whole - found.values)).max(initial=0.0) <= tolerances.LP_FEASIBILITY:
        return found._replace(values=whole)
    fixed = lp.fixed(lp.matrix.integer, whole)
    exact = monitor.run_with_grace(lambda part: solve_auto(fixed, structure, gap, part, False, whole).values)
    if exact is None and not lp.is_feasible(whole):
        return found._replace(status="failed" if monitor.left else "stopped", values=None)
    values = whole if exact is None else exact
    value = lp.value(values)
    as_good = (
        relative_gap(value, lp.value(found.values)) <= tolerances.OPTIMALITY
        or relative_gap(value, found.bound) <= gap
    )
    return found._replace(status=found.status if as_good else "feasible", values=values)
