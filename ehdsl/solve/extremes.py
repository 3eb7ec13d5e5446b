"""The least and the most of a size among all solutions that cost at most so much."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Floats
from ehdsl.lower.problem import Objective, Problem, row_of_costs
from ehdsl.solve.benders import driver as benders
from ehdsl.solve.benders.near_optimal import NearOptimal
from ehdsl.solve.benders.partition import MASTER, partition
from ehdsl.solve.benders.reuse import take_cuts
from ehdsl.solve.benders.search import Design, OutOfTime, Search
from ehdsl.solve.benders.subproblem import DecompositionFailed
from ehdsl.solve.driver import solve
from ehdsl.solve.lp import lp_of, minimised
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.parallel import in_own_thread, in_threads
from ehdsl.solve.scaling import scaling_of
from ehdsl.solve.strategies.auto import is_long
from ehdsl.solve.structure import row_steps, structure_of


class Extreme(NamedTuple):
    """The best that was found for a goal, with at least its sizes; None if the goal has no bound."""

    point: Floats | None
    proven: bool


def extremes(
    problem: Problem,
    goals: Sequence[Objective],
    optimum: Floats,
    cap: float,
    method: str,
    gap: float,
    monitor: Monitor,
) -> list[Extreme]:
    """Optimise each goal in turn, with the problem's minimised objective at most `cap`."""
    found: dict[int, Extreme] = {}
    if method != "direct" and monitor.settings.name == "highs" and not monitor.settings.options:
        # One search often has too few subproblems in hand for two cores, so there are two, on any machine.
        numbered, half = list(enumerate(goals)), -(-len(goals) // 4) * 2

        def search(own: Sequence[tuple[int, Objective]]) -> None:
            found.update(_by_cuts(problem, own, optimum, cap, method == "decompose", monitor))

        searches = [partial(search, own) for own in (numbered[:half], numbered[half:]) if own]
        in_own_thread(lambda: in_threads(searches, monitor), monitor)
    rows = [*problem.rows, row_of_costs(problem.stages[0], cap)]
    for k, goal in enumerate(goals):
        known = [optimum, *(own.point for own in found.values() if own.point is not None)]
        if k not in found and (at_end := _at_end_of_range(problem, goal, known)) is not None:
            found[k] = Extreme(at_end, True)
        if k not in found:
            capped = Problem(problem.name, problem.columns, rows, [goal], problem.step_hours, problem.cases)
            own = solve(capped, "auto" if method == "decompose" else method, gap, monitor, optimum)
            point = optimum if own.values is None else own.values
            found[k] = (
                Extreme(None, True) if own.status == "unbounded" else Extreme(point, own.status == "optimal")
            )
    return [found[k] for k in range(len(goals))]


def _at_end_of_range(problem: Problem, goal: Objective, points: Sequence[Floats]) -> Floats | None:
    """Return one of these points at which the columns' bounds allow no better value of the goal."""
    costs = minimised(Problem("", problem.columns, (), [goal], cases=problem.cases))
    columns, m = np.flatnonzero(costs), problem.matrix
    ends = np.where(costs[columns] > 0, m.lower[columns], m.upper[columns])
    return next((point for point in points if np.allclose(point[columns], ends, 1e-9, 1e-9)), None)


def _by_cuts(
    problem: Problem,
    goals: Sequence[tuple[int, Objective]],
    optimum: Floats,
    cap: float,
    always: bool,
    monitor: Monitor,
) -> Iterator[tuple[int, Extreme]]:
    """Yield the goals that the decomposition can settle: those that are one column of its master."""
    whole, structure = lp_of(problem), structure_of(problem)
    if not (always or is_long(structure)) or structure.risk.any() or scaling_of(problem, whole):
        return
    free = whole.matrix.lower < whole.matrix.upper
    rows = whole.rows_with(free)
    lp, shape = whole.part(free, rows, optimum), structure.part(free, rows)
    if not benders.applies(lp, shape):
        return
    parts = partition(lp, shape, row_steps(lp, shape.step))
    if not benders.suits(parts):
        return
    master = np.flatnonzero(free)[parts.of_column[: lp.column_count] == MASTER]
    with suppress(OutOfTime, DecompositionFailed):
        search = Search(parts, optimum[free], monitor.child())
        take_cuts(search)
        search.evaluate(search.start)
        best = Design(search.start, whole.value(optimum) * search.factor, feasible=True)
        near = NearOptimal(search, best, cap * search.factor)
        for k, goal in goals:
            costs = Problem("", problem.columns, (), [goal], cases=problem.cases).costs()
            columns = np.flatnonzero(costs[master])
            if len(columns) != 1 or np.count_nonzero(costs * free) != 1:
                continue
            column = int(columns[0])
            sign = math.copysign(1.0, costs[master[column]]) * (1 if goal.maximize else -1)
            try:
                x, proven = near.furthest(column, sign).x, True
            except OutOfTime:
                x, proven = near.inside(column, sign), False
            except DecompositionFailed:
                continue
            point = optimum.copy()
            point[master] = x[: len(master)]
            yield k, Extreme(point, proven)
