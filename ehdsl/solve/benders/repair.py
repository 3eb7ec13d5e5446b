"""Makes a design that violates a few rows into one that meets them all, by making it a little larger."""

from __future__ import annotations

import math

import numpy as np

from ehdsl.ir.axis import Floats
from ehdsl.solve import tolerances
from ehdsl.solve.benders.next_design import step_within
from ehdsl.solve.benders.search import Design, Search

_ATTEMPTS = 4
_ROOM = 3.0
"""A column may move this many times as far as the worst violation, each in units of its typical size."""
_LEAST_MOVE, _MOST_MOVE = 1e-6, 0.1


def repaired(search: Search, centre: Design, lower: Floats, upper: Floats) -> Design:
    """Try for an incumbent near the centre, and return the cheaper of the two.

    No size may shrink, so the rows that hold mostly go on holding.
    """
    centre, move = search.dearer(centre) or centre, _LEAST_MOVE
    trial = centre
    for _ in range(_ATTEMPTS):
        worst = max(
            float((slack / search.penalties.typical[rows]).max()) for _, rows, slack in trial.violations
        )
        move = min(max(_ROOM * worst, move), _MOST_MOVE)
        x, reach = trial.x, move * search.reach
        box = np.maximum(np.where(search.stepless, x, x - reach), lower), np.minimum(x + reach, upper)
        step = step_within(search, x, trial.cost + trial.penalty + tolerances.COST_NOISE, *box)
        if step.x is None:
            break
        found = search.evaluate(step.x, must_hold=True)
        if found.complete and found.cost < centre.cost:
            centre = found
        if math.isfinite(found.cost) and not found.violations:
            break
        trial = found if found.violations else trial
    return centre
