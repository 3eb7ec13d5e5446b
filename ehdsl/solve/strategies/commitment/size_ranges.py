"""Raises the bound by branching on the sizes of plant that is switched on and off.

With `flow <= 2000 kW * on`, a relaxed engine of 1000 kW runs fully while half on, and pays half its starts.
Each narrower range of its size has a smaller big-M, and so a higher bound.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ehdsl.ir.time import Floats, Mask
from ehdsl.solve import tolerances
from ehdsl.solve.benders import driver as benders
from ehdsl.solve.lp import Lp
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.solution import Solution
from ehdsl.solve.strategies.commitment.big_m import tightened
from ehdsl.solve.structure import NO_STEP, Structure

_BRANCHINGS = 10
_CANDIDATES = 12
"""The most sizes that are tried for each branching."""
_NARROW = 0.015
"""A range that ends within this share above the size is not split."""
_NEAR, _FAR = 0.05, 0.15
"""A range is split above the size: by this share of the size, or of the rest of the range if that is more."""


class Range(NamedTuple):
    """Bounds on the sizes, with the relaxation's bound and solution within them."""

    bound: float
    order: int
    lower: Floats
    upper: Floats
    point: Floats


def lowest_ranges(
    lp: Lp, structure: Structure, switches: Mask, root: Solution, gap: float, monitor: Monitor
) -> Iterator[Range]:
    """Branch, and yield each time the range with the least bound. That bound holds for the whole problem."""
    assert root.values is not None
    m, order = lp.matrix, count()
    sizes = _sizes_near_switches(lp, structure, switches)
    ranges = [Range(root.bound, next(order), m.lower, m.upper, root.values)]
    for _ in range(_BRANCHINGS):
        parent = heapq.heappop(ranges)
        if not monitor.left or (split := _split(lp, switches, sizes, parent)) is None:
            return
        below, above = parent.upper.copy(), parent.lower.copy()
        below[split[0]] = above[split[0]] = split[1]
        for lower, upper in ((parent.lower, below), (above, parent.upper)):
            narrow = lp._replace(matrix=tightened(m, switches, lower, upper)).relaxed(switches)
            found = benders.solve_benders(
                narrow, structure, gap, monitor.child(), parent.point, relaxation=True
            )
            if found.status != "infeasible":
                point = parent.point if found.values is None else found.values
                heapq.heappush(
                    ranges, Range(max(found.bound, parent.bound), next(order), lower, upper, point)
                )
        if not ranges:
            return
        yield ranges[0]


def _sizes_near_switches(lp: Lp, structure: Structure, switches: Mask) -> Mask:
    """Return the sizes that share a row with a switch, or with a column that does."""
    m, near = lp.matrix, switches.copy()
    near[m.cols[lp.rows_with(switches)[m.rows]]] = True
    near[m.cols[lp.rows_with(near & (structure.step != NO_STEP))[m.rows]]] = True
    return np.asarray(near & (structure.step == NO_STEP) & ~m.integer & (m.lower >= 0))


def _split(lp: Lp, switches: Mask, sizes: Mask, parent: Range) -> tuple[int, float] | None:
    """Return the size whose narrowing would cut the relaxed solution off most, and where to split it."""
    x, best, found = parent.point, tolerances.FEASIBILITY, None
    wide = sizes & (x > tolerances.ZERO_MAGNITUDE) & (x >= parent.lower) & (parent.upper > (1 + _NARROW) * x)
    columns = np.flatnonzero(wide)
    for column in columns[np.argsort(-x[columns] * np.abs(lp.costs[columns]))][:_CANDIDATES]:
        size, rest = x[column], parent.upper[column] - x[column]
        upper = parent.upper.copy()
        upper[column] = size + (
            max(_FAR * rest, min(rest / 2, _NEAR * size)) if rest < 4 * size else size / 2
        )
        narrow = lp._replace(matrix=tightened(lp.matrix, switches, parent.lower, upper))
        cut_off = math.fsum(np.maximum(narrow.violations(x), 0.0)) / size
        if cut_off > best:
            best, found = cut_off, (int(column), float(upper[column]))
    return found
