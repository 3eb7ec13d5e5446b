"""What a solve finds."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ehdsl.ir.axis import Floats
from ehdsl.solve.tolerances import ROUNDOFF


class Solution(NamedTuple):
    """A point in the problem's columns. `bound` and `duals` are those of the minimised objective."""

    status: str
    """One of the JSON's, or `undecided` (infeasible or unbounded), or `failed` (try another method)."""
    values: Floats | None = None
    bound: float = -math.inf
    """A proven lower bound on the optimum."""
    method: str = ""
    duals: Floats | None = None
    digits: int = 15
    """The significant digits that the values have."""
    stage: int = 0
    """The stage of the objective that has no solution."""
    solver: tuple[str, str] | None = None
    """The name and the version of the solver, if ehdsl ran it."""
    reached: tuple[int, float] = (0, math.inf)
    """If the solve was cut short, the stage that it was in and that stage's gap."""


Cuts = dict[bytes, tuple[float, list[Any], object]]
"""For a subproblem's fingerprint, the scale of its costs, its Benders cuts and its last basis."""


class WarmStart(NamedTuple):
    """What one solve can hand to that of a like model."""

    point: Floats
    cuts: Cuts


def relative_gap(value: float, bound: float) -> float:
    """Return how far a minimised value lies above its bound, as a share of the value."""
    if not math.isfinite(value - bound):
        return math.inf
    if value - bound <= ROUNDOFF:
        return 0.0
    return (value - bound) / abs(value) if value else math.inf
