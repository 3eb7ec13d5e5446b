"""Branch and bound over the master's integers. Cuts hold in every node, so one tree serves throughout."""

from __future__ import annotations

import heapq
import math
from itertools import count

import numpy as np

from ehdsl.ir.time import Floats
from ehdsl.solve.descent import cutoff, descend
from ehdsl.solve.designs import Designs
from ehdsl.solve.stretch import Unsuited

_NODES = 50_000
_ROUGH = 1e-2


def branch(designs: Designs, gap: float) -> None:
    """Leave `designs` with the best design, and a bound within the gap."""
    master, order, blind = designs.master, count(), count()
    m, weights = master.lp.matrix, 1 + np.abs(master.lp.costs)
    explored: dict[bytes, bool] = {}

    def explore(whole: Floats, start: Floats) -> None:
        lower, upper = master.narrowed(*(np.where(m.integer, whole, ends) for ends in (m.lower, m.upper)))
        explored[(whole[m.integer] + 0.0).tobytes()] = descend(designs, start, lower, upper, gap).sound

    centre = descend(designs, designs.start, m.lower, m.upper, gap, _ROUGH).x
    explore(np.clip(np.ceil(centre - 1e-6), m.lower, m.upper), centre)  # all that the relaxation uses
    nodes, closed = [(designs.bound, next(order), m.lower, m.upper)], math.inf
    for _ in range(_NODES):
        designs.check_time()
        designs.proven(min(nodes[0][0] if nodes else math.inf, closed))
        if not nodes or nodes[0][0] >= cutoff(designs, gap):
            return
        _, _, lower, upper = heapq.heappop(nodes)
        value, point = master.bound(lower, upper)
        parts = [(lower, upper)]
        if value >= cutoff(designs, gap):
            closed, parts = min(closed, value), []
        elif point is None:  # no cut limits some size yet
            if next(blind) > 20:
                raise Unsuited
            descend(designs, centre, lower, upper, gap, _ROUGH)
        elif not nodes or value <= nodes[0][0] + 1e-9 * abs(value):  # else new cuts have moved it back
            whole = np.round(point)
            off = np.where(m.integer & (lower < upper), np.abs(point - whole), -1.0)
            key = (whole[m.integer] + 0.0).tobytes()
            if off.max() < 1e-6 and key not in explored:
                explore(whole, designs.best.x if designs.best.sound else point)
            elif off.max() < 0 and explored.pop(key):
                closed, parts = min(closed, value), []
            elif off.max() < 0:  # the most promising choice of all needs slack
                designs.raise_penalties()
            else:
                parts = _halves(lower, upper, point, int(np.where(off < 1e-6, off, off * weights).argmax()))
        for part in parts:
            heapq.heappush(nodes, (value, next(order), *master.narrowed(*part)))
    raise Unsuited


def _halves(lower: Floats, upper: Floats, point: Floats, column: int) -> list[tuple[Floats, Floats]]:
    below, above = upper.copy(), lower.copy()
    below[column] = min(math.floor(point[column] + 1e-9), upper[column] - 1)
    above[column] = below[column] + 1
    return [(lower, below), (above, upper)]
