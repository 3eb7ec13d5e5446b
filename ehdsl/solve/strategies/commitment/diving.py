"""Diving: rounds one integer at a time, and solves the LP again. A short dive is faster than a MILP run."""

from __future__ import annotations

import numpy as np

from ehdsl.solve import backends, tolerances
from ehdsl.solve.backends.interface import Bounds, Vertex
from ehdsl.solve.lp import Lp
from ehdsl.solve.solution import Solution, relative_gap

_WORK = 20_000
"""The roundings, times the rows, that take about as long as a MILP run."""
_DEAR = 0.1
"""A rounding that uses up this share of the gap is compared with the opposite one."""


def dive(lp: Lp, gap: float) -> Solution:
    """Return a solution within `gap` of the relaxation, whose value is its bound. It may well find none."""
    m, simplex, integers = lp.matrix, backends.built_in().subproblem(lp), np.flatnonzero(lp.matrix.integer)
    bounds = Bounds(m.lower, m.upper, m.row_lower, m.row_upper)
    root = node = simplex.solve(lp.costs, bounds, None)
    for _ in range(_WORK // (lp.row_count + 1) + 1):
        if node.status != "optimal" or _loss(lp, node, root) > gap:
            break
        off = node.values[integers] - np.round(node.values[integers])
        if np.abs(off).max(initial=0.0) <= tolerances.STRICT_INTEGRALITY:
            values = np.where(m.integer, np.round(node.values), node.values)
            return Solution("feasible", values, root.objective + lp.offset)
        worst = int(np.abs(off).argmax())
        column, children = integers[worst], list[tuple[Vertex, Bounds]]()
        for down in (off[worst] > 0, off[worst] <= 0):
            lower, upper = bounds.lower.copy(), bounds.upper.copy()
            (upper if down else lower)[column] = (np.floor if down else np.ceil)(node.values[column])
            narrow = bounds._replace(lower=lower, upper=upper)
            if (child := simplex.solve(lp.costs, narrow, node.basis)).status == "optimal":
                children.append((child, narrow))
                if _loss(lp, child, node) <= _DEAR * gap:
                    break
        if not children:
            break
        node, bounds = min(children, key=lambda pair: pair[0].objective)
    return Solution("failed")


def _loss(lp: Lp, child: Vertex, parent: Vertex) -> float:
    return relative_gap(child.objective + lp.offset, parent.objective + lp.offset)
