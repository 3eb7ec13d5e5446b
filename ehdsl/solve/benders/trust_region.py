"""Cutting planes inside a trust region.

The trust region, a box around the best point so far, keeps each solve short. It never limits the answer:
the bound always comes from the master without it.
"""

from __future__ import annotations

import math

import numpy as np

from ehdsl.ir.time import Floats
from ehdsl.solve import tolerances
from ehdsl.solve.benders.master import MasterResult
from ehdsl.solve.benders.search import Design, Search
from ehdsl.solve.benders.subproblem import DecompositionFailed

_ITERATIONS = 300
_PATIENCE = 120
"""The iterations that cost about as much as one interior point run. Only a search that is close goes on."""
_CLOSE = 1e-3
"""The relative gap of a search that is close."""
_FIRST_RADIUS, _LEAST_RADIUS, _MOST_RADIUS = 0.1, 1e-3, 1e12
"""The trust region's half width, in units of each column's typical size."""
_ACCEPTED_GAIN, _GOOD_GAIN, _BAD_GAIN = 1e-4, 0.5, -1.0
"""The real gain as a share of the predicted one: to move the centre, to widen the region, to narrow it."""
_IDLE_ITERATIONS = 3
"""After more iterations than this without a gain, the region is widened."""
_PENALTY_OVER_GAP = 20
"""A penalty this many times the gap will not go away at the current penalties."""


def cutoff(search: Search, gap: float) -> float:
    """Return the bound at which nothing can beat the incumbent by enough to matter."""
    best = search.incumbent.cost
    return best - gap * abs(best) - tolerances.COST_NOISE if math.isfinite(best) else math.inf


def minimise_within(
    search: Search, start: Floats, lower: Floats, upper: Floats, gap: float, rough: float = 0.0
) -> Design:
    """Minimise within bounds, and return the best point.

    It ends when nothing there can beat the incumbent by more than `gap`, or when the optimum at
    the current penalties violates a row, or, with `rough`, once the point is that close to its bound.
    """
    master, m = search.master, search.master.lp.matrix
    everywhere = np.array_equal(lower, m.lower) and np.array_equal(upper, m.upper)
    centre, radius, idle, bound = Design(np.clip(start, lower, upper)), _FIRST_RADIUS, 0, -math.inf
    for iteration in range(_ITERATIONS):
        search.check_time()
        if master.has_costs:
            bound = master.bound(lower, upper).value
            search.raise_bound(bound if everywhere else -math.inf)
        left, size = centre.cost - bound, abs(centre.cost) if math.isfinite(centre.cost) else 0.0
        if bound >= cutoff(search, gap) or (rough and left <= rough * size + tolerances.COST_NOISE):
            return centre
        if iteration >= _PATIENCE and left > _CLOSE * max(size, tolerances.COST_SCALE):
            break
        predicted, x = _next_point(
            search, centre.x, radius if master.has_costs else _LEAST_RADIUS, lower, upper
        )
        if x is None:
            return centre
        stalled = centre.cost - predicted <= tolerances.COST_NOISE or idle > _IDLE_ITERATIONS
        settled = stalled and left <= tolerances.OPTIMALITY * size + tolerances.STALLED_NOISE
        if settled or (
            not centre.feasible
            and centre.penalty > max(_PENALTY_OVER_GAP * left, tolerances.OPTIMALITY * tolerances.COST_SCALE)
        ):
            return centre
        if stalled:
            radius, idle = 4 * radius, 0
        else:
            trial = search.evaluate(x)
            gain = (
                (centre.cost - trial.cost) / (centre.cost - predicted)
                if math.isfinite(centre.cost)
                else _GOOD_GAIN
            )
            idle = (
                idle + 1
                if gain <= _ACCEPTED_GAIN and centre.cost - predicted < tolerances.STALLED_GAIN * size
                else 0
            )
            if math.isinf(trial.cost):
                continue
            if gain > _ACCEPTED_GAIN or (
                trial.feasible and not centre.feasible and trial.cost <= centre.cost + tolerances.COST_NOISE
            ):
                at_edge = (np.abs(x - centre.x) >= 0.99 * radius * search.reach).any()
                centre, radius = trial, radius * (2.0 if gain > _GOOD_GAIN and at_edge else 1.0)
            elif gain < _BAD_GAIN:
                radius = max(radius * 0.6, _LEAST_RADIUS)
    raise DecompositionFailed


def minimise_lp(search: Search, gap: float) -> None:
    """Solve a problem without integers."""
    m, centre = search.master.lp.matrix, Design(search.start)
    while True:
        centre = minimise_within(search, centre.x, m.lower, m.upper, gap)
        if centre.feasible or search.bound >= cutoff(search, gap):
            return
        search.raise_penalties()


def _next_point(search: Search, centre: Floats, radius: float, lower: Floats, upper: Floats) -> MasterResult:
    """Return the master's best point in the trust region, which is widened until it holds any."""
    while radius < _MOST_RADIUS:
        reach = radius * search.reach
        found = search.master.in_trust_region(
            np.maximum(centre - reach, lower), np.minimum(centre + reach, upper)
        )
        if found.value == -math.inf:
            break
        if found.point is not None or (radius > 4 and search.master.bound(lower, upper).value == math.inf):
            return found
        radius *= 2
    raise DecompositionFailed
