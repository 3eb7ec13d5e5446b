"""Cutting planes inside a trust region.

The trust region, a box around the best point so far, keeps each solve short. It never limits the answer:
the bound always comes from the master without it.
"""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from ehdsl.ir.axis import Floats
from ehdsl.solve import tolerances
from ehdsl.solve.benders.next_design import Region, Step, next_design
from ehdsl.solve.benders.repair import repaired
from ehdsl.solve.benders.search import Design, OutOfTime, Search
from ehdsl.solve.benders.subproblem import DecompositionFailed
from ehdsl.solve.parallel import in_threads

_ITERATIONS = 600
_PATIENCE = 120
"""The rounds that cost about as much as one interior point run. Only a search that is close goes on."""
_CLOSE = 1e-3
"""The relative gap of a search that is close."""
FIRST_RADIUS, _LEAST_RADIUS = 0.07, 1e-3
"""The trust region's half width, in units of each column's typical size."""
_ACCEPTED_GAIN, _GOOD_GAIN = 1e-4, 0.1
"""The real gain as a share of the predicted one: to move the centre, and to widen the region."""
_IDLE_ITERATIONS = 3
"""After more iterations than this without a gain, the region is widened."""
_PENALTY_OVER_GAP, _PENALTY_FAR_OVER_GAP = 3, 20
"""A penalty this many times the gap is raised. If it cannot be, one far above the gap ends the search."""
_GOOD_DESIGN, _REPAIR_ROUNDS = 0.01, 3
"""While no design is within this share of the centre's cost, the centre is repaired every few rounds."""
_CORNERS = 3


def cutoff(search: Search, gap: float) -> float:
    """Return the bound at which nothing can beat the incumbent by enough to matter."""
    best = search.incumbent.cost
    return best - gap * abs(best) - tolerances.COST_NOISE if math.isfinite(best) else math.inf


def minimise_within(
    search: Search,
    start: Floats,
    lower: Floats,
    upper: Floats,
    gap: float,
    rough: float = 0.0,
    radius: float = FIRST_RADIUS,
    target: float = -math.inf,
) -> Design:
    """Minimise within bounds, and return the best point.

    It ends when nothing there can beat the incumbent by more than `gap`, or when the optimum at
    the highest penalties violates a row, or, with `rough`, once the point is that close to its bound.
    It also ends at a feasible point that costs at most `target`.
    """
    m = search.master.lp.matrix
    everywhere = np.array_equal(lower, m.lower) and np.array_equal(upper, m.upper)
    centre, region = Design(np.clip(start, lower, upper)), Region(search, lower, upper, radius)
    idle, begun, last_repair = 0, search.rounds, search.rounds - 1
    for _ in range(_ITERATIONS):
        size = abs(centre.cost) if math.isfinite(centre.cost) else 0.0
        bound, step = _bound_and_step(search, centre, region)
        search.raise_bound(bound if everywhere else -math.inf)
        left, near = centre.cost - bound, centre.cost - step.least
        close_enough = rough and left <= rough * size + tolerances.COST_NOISE
        if step.x is None or bound >= cutoff(search, gap) or close_enough:
            return centre
        if search.rounds - begun >= _PATIENCE and left > _CLOSE * max(size, tolerances.COST_SCALE):
            break
        stalled = near <= tolerances.COST_NOISE or idle > _IDLE_ITERATIONS
        settled = stalled and left <= tolerances.OPTIMALITY * size + tolerances.STALLED_NOISE
        if centre.violations:
            if centre.penalty > _PENALTY_OVER_GAP * near and (dearer := search.dearer(centre)):
                centre = dearer
                continue
            finished = settled or left <= gap * size / 2
            if not rough and _needs_repair(search, centre, finished, search.rounds - last_repair):
                centre, last_repair = repaired(search, centre, lower, upper), search.rounds
                continue
        most_penalty = max(_PENALTY_FAR_OVER_GAP * left, tolerances.OPTIMALITY * tolerances.COST_SCALE)
        if settled or (centre.penalty > most_penalty and not centre.feasible):
            return centre
        if stalled or (near < max(gap, rough) * size / 4 and left > 4 * near):
            region.widen(4.0)
            idle = 0
            if stalled:
                continue
        # A branch without a centre yet is of interest only if it can beat the incumbent.
        rival = search.incumbent if math.isinf(centre.cost) and not everywhere else centre
        trial = search.evaluate(step.x, rival.cost + tolerances.COST_NOISE)
        if trial.feasible and trial.cost <= target:
            return trial
        centre, gain = _moved(centre, trial, step, region), _gain(centre, trial, step)
        idle = idle + 1 if gain <= _ACCEPTED_GAIN and near < tolerances.STALLED_GAIN * size else 0
    raise DecompositionFailed


def _needs_repair(search: Search, centre: Design, finished: bool, rounds_since: float) -> bool:
    """Say whether to repair a centre that violates rows: at the end, or for a good design early."""
    share = _GOOD_DESIGN * abs(centre.cost)
    if search.incumbent.cost > centre.cost + share:
        return rounds_since >= _REPAIR_ROUNDS and (finished or centre.penalty < share)
    return rounds_since >= 1 and finished


def _gain(centre: Design, trial: Design, step: Step) -> float:
    """Return a trial's real gain, as a share of the predicted one."""
    if math.isinf(centre.cost):
        return _GOOD_GAIN
    return (centre.cost - trial.cost) / max(centre.cost - step.cost, tolerances.COST_NOISE)


def _moved(centre: Design, trial: Design, step: Step, region: Region) -> Design:
    """Return the centre after a trial, and widen the region after a good one."""
    if not trial.complete:
        if math.isfinite(centre.cost) or math.isinf(trial.cost):
            return centre
        region.widen_along(trial.x - centre.x)  # a branch's optimum may lie far from where it starts
        return Design(trial.x)
    gain = _gain(centre, trial, step)
    if gain > _GOOD_GAIN:
        region.widen_along(trial.x - centre.x)
    mends = trial.feasible and not centre.feasible and trial.cost <= centre.cost + tolerances.COST_NOISE
    return trial if gain > _ACCEPTED_GAIN or mends else centre


def _bound_and_step(search: Search, centre: Design, region: Region) -> tuple[float, Step]:
    """Return the bound without the trust region, and the next design within it. Each gets a core."""
    master, bounds, steps = search.master, [-math.inf], list[Step]()
    if not master.has_costs or not search.rounds:
        search.check_time()
        return -math.inf, next_design(
            search, centre, Region(search, region.lower, region.upper, _LEAST_RADIUS)
        )
    if math.isinf(centre.cost):
        centre = centre._replace(cost=search.incumbent.cost)
    tasks = [
        lambda: steps.append(next_design(search, centre, region)),
        lambda: bounds.append(master.bound(region.lower, region.upper).value),
    ]
    if not in_threads(tasks, search.monitor):
        raise OutOfTime
    return bounds[-1], steps[0]


def minimise_lp(search: Search, gap: float, radius: float) -> None:
    """Solve a problem without integers."""
    m, centre = search.master.lp.matrix, Design(search.start)
    while True:
        centre = minimise_within(search, centre.x, m.lower, m.upper, gap, radius=radius)
        if centre.feasible or search.bound >= cutoff(search, gap):
            break
        search.penalties.raise_all()
    # Where the optimum is flat, the last digits of the cost still move a size. The cuts' corner is exact.
    for _ in range(_CORNERS if gap <= tolerances.BENDERS_LP_GAP and search.incumbent.feasible else 0):
        bound, corner = search.master.bound(m.lower, m.upper)
        if (
            corner is None
            or search.incumbent.cost - bound <= tolerances.COST_NOISE
            or not search.monitor.left
        ):
            break
        with suppress(OutOfTime):
            search.evaluate(corner, search.incumbent.cost)
