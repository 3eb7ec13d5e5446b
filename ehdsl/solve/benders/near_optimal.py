"""How far one column of the master can go while the cost stays below a cap.

The cuts give a limit that no design passes. The best design at that limit is then sought, which adds cuts
and draws the limit in. Designs within the cap, and mixes of two designs, approach it from the inside.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Floats
from ehdsl.solve import tolerances
from ehdsl.solve.benders.search import Design, Search
from ehdsl.solve.benders.subproblem import DecompositionFailed
from ehdsl.solve.benders.trust_region import minimise_within

_TRIES = 60
_SHARE_OF_DOUBT = 0.2
"""Each search at the limit is this much more exact than the distance that is still in doubt."""
_ENOUGH = 1.2
"""A search ends once its bound is so many of its gaps above the cap, since the limit then moves anyway."""
_FAR_RADIUS, _NEAR_RADIUS = 0.3, 0.1
"""The trust region of the first search, and of the later ones."""


class Reach(NamedTuple):
    """The furthest design that is within the cap, and the limit that none passes."""

    x: Floats
    limit: float


class NearOptimal:
    """A search and all the feasible designs that it has met. `cap` is in the search's costs."""

    def __init__(self, search: Search, optimum: Design, cap: float) -> None:
        self.search, self.optimum, self.cap = search, optimum, cap
        self.designs = [optimum]

    def inside(self, column: int, sign: float) -> Floats:
        """Return the furthest design within the cap. The cost of a mix is at most the mix of the costs."""
        integer = self.search.master.lp.matrix.integer
        within = [own for own in self.designs if own.cost <= self.cap]
        mixes = (
            low.x + (high.x - low.x) * (self.cap - low.cost) / (high.cost - low.cost)
            for low in within
            for high in self.designs
            if high.cost > self.cap and np.array_equal(low.x[integer], high.x[integer])
        )
        return max([*(own.x for own in within), *mixes], key=lambda x: sign * x[column])

    def furthest(self, column: int, sign: float) -> Reach:
        """Return the most of a column (sign 1) or the least (-1)."""
        search, master, optimal = self.search, self.search.master, float(self.optimum.x[column])
        m, centre, radius = master.lp.matrix, self.optimum, _FAR_RADIUS
        room = (self.cap - self.optimum.cost) / max(abs(self.optimum.cost), tolerances.COST_NOISE)
        last = math.nan
        for _ in range(_TRIES):
            search.check_time()
            inside, (limit, point) = self.inside(column, sign), master.furthest(column, sign, self.cap)
            if point is None:
                raise DecompositionFailed
            doubt, value = limit - sign * float(inside[column]), float(point[column])
            enough = tolerances.ALTERNATIVE * max(abs(value), abs(optimal), 1e-3 * master.scale[column])
            is_at_end = value == (m.upper if sign > 0 else m.lower)[column]
            if doubt <= enough and not (doubt and is_at_end and value != last):
                return Reach(inside, value)
            if abs(value - last) <= enough and centre.violations:
                search.penalties.raise_all()
            last, held = value, m.integer.copy()
            held[column] = True
            point[column] -= 0.0 if m.integer[column] or is_at_end else sign * enough / 4
            lower, upper = master.tightened(*(np.where(held, point, ends) for ends in (m.lower, m.upper)))
            distance = max(abs(value - optimal), enough)
            gap = room * min(_SHARE_OF_DOUBT * doubt / distance, 1.0)
            search.incumbent = Design(centre.x, self.cap + _ENOUGH * gap * abs(self.cap))
            # Mixed with the optimum, a design that costs this much is near enough to the limit.
            target = self.cap + (self.cap - self.optimum.cost) * 0.7 * enough / distance
            centre = minimise_within(search, centre.x, lower, upper, gap, radius=radius, target=target)
            radius = _NEAR_RADIUS
            self.designs += [search.incumbent] * search.incumbent.feasible
        raise DecompositionFailed
