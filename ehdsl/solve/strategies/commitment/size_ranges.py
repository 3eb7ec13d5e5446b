"""Raises the bound by branching on the sizes of plant that is switched on and off.

With `flow <= 2000 kW * on`, a relaxed engine of 1000 kW runs fully while half on, and pays half its starts.
Each narrower range of its size has a smaller big-M, and so a higher bound.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Floats, Mask
from ehdsl.solve import tolerances
from ehdsl.solve.benders import driver as benders
from ehdsl.solve.lp import Lp
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.solution import Solution
from ehdsl.solve.strategies.commitment.big_m import tightened
from ehdsl.solve.strategies.commitment.lagrangian import lagrangian_bound
from ehdsl.solve.structure import NO_STEP, Structure

_BRANCHINGS, _STRENGTHENED = 10, 6
_CANDIDATES = 12
"""The most sizes that are tried for each branching."""
_NARROW = 0.03
"""A range that ends within this share above the size is not split."""
_NEAR, _FAR = 0.05, 0.15
"""A range is split above the size: by this share of the size, or of the rest of the range if that is more."""


class Range(NamedTuple):
    """Bounds on the sizes, with a bound on the cost and the relaxation's solution within them."""

    bound: float
    order: int
    lower: Floats
    upper: Floats
    point: Floats
    duals: Floats | None
    """The relaxation's, until a Lagrangian bound has used them."""


class SizeRanges:
    """Ranges of the sizes that together hold every solution."""

    def __init__(self, lp: Lp, structure: Structure, root: Solution, gap: float, monitor: Monitor) -> None:
        """`root` solves the relaxation, and `gap` is for those of the ranges."""
        assert root.values is not None
        self._lp, self._structure, self._gap, self._monitor = lp, structure, gap, monitor
        self._switches, self._order = lp.matrix.integer & (structure.step != NO_STEP), count(1)
        self._ranges = [Range(root.bound, 0, lp.matrix.lower, lp.matrix.upper, root.values, root.duals)]

    @property
    def lowest(self) -> Range:
        """The range with the least bound, which holds for the whole problem."""
        return self._ranges[0]

    def branched(self) -> Iterator[float]:
        """Split the lowest range again and again, and yield the bound each time."""
        sizes = _sizes_near_switches(self._lp, self._structure, self._switches)
        for _ in range(_BRANCHINGS):
            parent = self.lowest
            if not self._monitor.left or (split := _split(self._lp, self._switches, sizes, parent)) is None:
                return
            below, above = parent.upper.copy(), parent.lower.copy()
            below[split[0]] = above[split[0]] = split[1]
            children = self._solved(parent._replace(upper=below)), self._solved(parent._replace(lower=above))
            self._ranges = sorted([*self._ranges[1:], *children])
            yield self.lowest.bound

    def strengthened(self, length: int) -> Iterator[float]:
        """Raise the lowest range's bound by windows of `length` steps, and yield the bound each time."""
        for _ in range(_STRENGTHENED):
            if not self._monitor.left or (own := self.lowest).duals is None:
                return
            bound = lagrangian_bound(self._narrowed(own), self._structure, own.duals, length, self._monitor)
            self._ranges = sorted([*self._ranges[1:], own._replace(bound=max(bound, own.bound), duals=None)])
            yield self.lowest.bound

    def _narrowed(self, own: Range) -> Lp:
        return self._lp._replace(matrix=tightened(self._lp.matrix, self._switches, own.lower, own.upper))

    def _solved(self, own: Range) -> Range:
        lp, monitor = self._narrowed(own).relaxed(self._switches), self._monitor.child()
        monitor.cuts = {}  # no later solve has these subproblems
        found = benders.solve_benders(lp, self._structure, self._gap, monitor, own.point, relaxation=True)
        bound = math.inf if found.status == "infeasible" else max(found.bound, own.bound)
        point = own.point if found.values is None else found.values
        return own._replace(bound=bound, order=next(self._order), point=point, duals=found.duals)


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
