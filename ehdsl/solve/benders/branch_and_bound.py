"""Branch and bound over the master's integers. Cuts hold in every node, so one tree serves throughout."""

from __future__ import annotations

import heapq
import math
from itertools import count

import numpy as np

from ehdsl.ir.axis import Floats
from ehdsl.solve import tolerances
from ehdsl.solve.benders.search import Search
from ehdsl.solve.benders.subproblem import DecompositionFailed
from ehdsl.solve.benders.trust_region import cutoff, minimise_within

_NODES = 50_000
_ROUGH = 1e-2
"""The gap for a relaxation, which only has to give cuts to branch on."""
_UNBOUNDED_NODES = 20
"""So many nodes may be unbounded, for lack of cuts, before the search gives up."""


def branch_and_bound(search: Search, gap: float) -> None:
    """Leave `search` with an incumbent, and a bound within the gap. The node with the least bound is next."""
    master, order, unbounded = search.master, count(), count()
    m, weights = master.lp.matrix, 1 + np.abs(master.lp.costs)
    explored: dict[bytes, bool] = {}

    def explore(integral: Floats, start: Floats) -> None:
        lower, upper = master.tightened(*(np.where(m.integer, integral, ends) for ends in (m.lower, m.upper)))
        explored[(integral[m.integer] + 0.0).tobytes()] = minimise_within(
            search, start, lower, upper, gap
        ).feasible

    centre = minimise_within(search, search.start, m.lower, m.upper, gap, _ROUGH).x
    # The first incumbent builds all that the relaxation uses any of.
    first = np.clip(np.ceil(centre - tolerances.FEASIBILITY), m.lower, m.upper)
    if master.bound(*(np.where(m.integer, first, ends) for ends in (m.lower, m.upper)))[0] < math.inf:
        explore(first, centre)
    elif (dived := _dive(search)) is not None:  # those exclude one another, as a tariff's tiers do
        explore(np.round(dived), dived)
    nodes, closed = [(search.bound, next(order), m.lower, m.upper)], math.inf
    for _ in range(_NODES):
        search.check_time()
        search.raise_bound(min(nodes[0][0] if nodes else math.inf, closed))
        if not nodes or nodes[0][0] >= cutoff(search, gap):
            return
        _, _, lower, upper = heapq.heappop(nodes)
        value, point = master.bound(lower, upper)
        parts = [(lower, upper)]
        if value >= cutoff(search, gap):
            closed, parts = min(closed, value), []
        elif point is None:  # no cut limits some size yet
            if next(unbounded) > _UNBOUNDED_NODES:
                raise DecompositionFailed
            minimise_within(search, centre, lower, upper, gap, _ROUGH)
        # A node whose bound new cuts have raised past another's goes back into the queue unchanged.
        elif not nodes or value <= nodes[0][0] + tolerances.ROUNDOFF * abs(value):
            integral = np.round(point)
            off = np.where(m.integer & (lower < upper), np.abs(point - integral), -1.0)
            key = (integral[m.integer] + 0.0).tobytes()
            if off.max() < tolerances.FEASIBILITY and key not in explored:
                explore(integral, point)
            elif off.max() < 0 and explored.pop(key):
                closed, parts = min(closed, value), []
            elif off.max() < 0:  # the most promising choice of all violates some row
                search.penalties.raise_all()
            else:
                parts = _children(
                    lower,
                    upper,
                    point,
                    int(np.where(off < tolerances.FEASIBILITY, off, off * weights).argmax()),
                )
        for part in parts:
            heapq.heappush(nodes, (value, next(order), *master.tightened(*part)))
    raise DecompositionFailed


def _dive(search: Search) -> Floats | None:
    """Return a point of the master with whole integers, by always taking the child with the lower bound."""
    master, m = search.master, search.master.lp.matrix
    lower, upper = m.lower, m.upper
    _, point = master.bound(lower, upper)
    while point is not None:
        search.check_time()
        off = np.where(m.integer & (lower < upper), np.abs(point - np.round(point)), 0.0)
        if off.max() < tolerances.ROUNDOFF:
            break
        children = [master.tightened(*child) for child in _children(lower, upper, point, int(off.argmax()))]
        (_, point), (lower, upper) = min(
            ((master.bound(*own), own) for own in children), key=lambda c: c[0][0]
        )
    return point


def _children(lower: Floats, upper: Floats, point: Floats, column: int) -> list[tuple[Floats, Floats]]:
    """Return the bounds of the two nodes that branching on a column gives."""
    below, above = upper.copy(), lower.copy()
    below[column] = min(math.floor(point[column] + tolerances.ROUNDOFF), upper[column] - 1)
    above[column] = below[column] + 1
    return [(lower, below), (above, upper)]
