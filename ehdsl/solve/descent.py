"""Cutting planes inside a trust region.

The box around the best design keeps each re-solve short. It never limits the answer: the bound always
comes from the master without it.
"""

from __future__ import annotations

import math

import numpy as np

from ehdsl.ir.time import Floats
from ehdsl.solve.designs import Design, Designs
from ehdsl.solve.master import Proposal
from ehdsl.solve.stretch import TOTAL, Unsuited

_ROUNDS = 300
_PATIENCE = 120
"""The rounds that cost about as much as one interior point run. Only a search that is close goes on."""
_NOISE = 1e-11 * TOTAL
_SETTLED = 1e-7
"""The gap that is accepted once rounding errors keep it from closing further."""


def cutoff(designs: Designs, gap: float) -> float:
    """Return the bound at which nothing can beat the best design by enough to matter."""
    best = designs.best.cost
    return best - gap * abs(best) - _NOISE if math.isfinite(best) else math.inf


def descend(
    designs: Designs, start: Floats, lower: Floats, upper: Floats, gap: float, rough: float = 0.0
) -> Design:
    """Minimise within bounds, and return the best point.

    It ends when nothing there can beat the best design by more than `gap`, or when the optimum at
    today's penalties is seen to need slack, or, with `rough`, once the point is that close to its bound.
    """
    master, m = designs.master, designs.master.lp.matrix
    everywhere = np.array_equal(lower, m.lower) and np.array_equal(upper, m.upper)
    centre, radius, idle, bound = Design(np.clip(start, lower, upper)), 0.1, 0, -math.inf
    for round_ in range(_ROUNDS):
        designs.check_time()
        if master.priced:
            bound = master.bound(lower, upper).value
            designs.proven(bound if everywhere else -math.inf)
        left, size = centre.cost - bound, abs(centre.cost) if math.isfinite(centre.cost) else 0.0
        if bound >= cutoff(designs, gap) or (rough and left <= rough * size + _NOISE):
            return centre
        if round_ >= _PATIENCE and left > 1e-3 * max(size, TOTAL):
            break
        promised, x = _nearby(designs, centre.x, radius if master.priced else 1e-3, lower, upper)
        if x is None:
            return centre
        stalled = centre.cost - promised <= _NOISE or idle > 3
        settled = stalled and left <= _SETTLED * size + 10 * _NOISE
        if settled or (not centre.sound and centre.penalty > max(20 * left, _SETTLED * TOTAL)):
            return centre
        if stalled:
            radius, idle = 4 * radius, 0
        else:
            trial = designs.evaluate(x)
            gain = (
                (centre.cost - trial.cost) / (centre.cost - promised) if math.isfinite(centre.cost) else 0.5
            )
            idle = idle + 1 if gain <= 1e-4 and centre.cost - promised < 1e-8 * size else 0
            if math.isinf(trial.cost):
                continue
            if gain > 1e-4 or (trial.sound and not centre.sound and trial.cost <= centre.cost + _NOISE):
                at_edge = (np.abs(x - centre.x) >= 0.99 * radius * designs.reach).any()
                centre, radius = trial, radius * (2.0 if gain > 0.5 and at_edge else 1.0)
            elif gain < -1:
                radius = max(radius * 0.6, 1e-3)
    raise Unsuited


def minimise(designs: Designs, gap: float) -> None:
    """Solve a problem without integers."""
    m, centre = designs.master.lp.matrix, Design(designs.start)
    while True:
        centre = descend(designs, centre.x, m.lower, m.upper, gap)
        if centre.sound or designs.bound >= cutoff(designs, gap):
            return
        designs.raise_penalties()


def _nearby(designs: Designs, centre: Floats, radius: float, lower: Floats, upper: Floats) -> Proposal:
    """Return the master's best point in the box, which is widened until it holds any."""
    while radius < 1e12:
        reach = radius * designs.reach
        found = designs.master.in_box(np.maximum(centre - reach, lower), np.minimum(centre + reach, upper))
        if found.value == -math.inf:
            break
        if found.point is not None or (radius > 4 and designs.master.bound(lower, upper).value == math.inf):
            return found
        radius *= 2
    raise Unsuited
