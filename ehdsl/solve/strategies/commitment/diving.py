"""Diving: rounds one integer at a time, and solves the LP again. That is faster than a MILP run."""

from __future__ import annotations

import numpy as np

from ehdsl.ir.axis import Floats
from ehdsl.solve import backends, tolerances
from ehdsl.solve.backends.interface import Vertex
from ehdsl.solve.lp import Lp
from ehdsl.solve.solution import Solution, relative_gap

_WORK = 100_000
"""The most roundings, times the rows. A longer dive would be slower than a MILP run."""
_DEAR = 0.1
"""A rounding that uses up this share of the gap is compared with the opposite one."""


def dive(lp: Lp, gap: float) -> Solution:
    """Return a solution within `gap` of the relaxation, whose value is its bound. It may well find none."""
    m, simplex = lp.matrix, backends.built_in().loaded(lp.relaxed())
    integers, bounds = np.flatnonzero(m.integer), np.array([m.lower, m.upper])
    root = node = simplex.solve()
    for _ in range(_WORK // (lp.row_count + 1) + 1):
        if node.status != "optimal" or relative_gap(node.objective, root.objective) > gap:
            break
        off = node.values[integers] - np.round(node.values[integers])
        if np.abs(off).max(initial=0.0) <= tolerances.STRICT_INTEGRALITY:
            return Solution(
                "feasible", np.where(m.integer, np.round(node.values), node.values), root.objective
            )
        worst = [int(np.abs(off).argmax())]
        column, children = integers[worst], list[tuple[Vertex, Floats]]()
        down = np.array([bounds[0, column], np.floor(node.values[column])])
        up = np.array([np.ceil(node.values[column]), bounds[1, column]])
        for ends in (down, up) if off[worst] > 0 else (up, down):
            simplex.set_column_bounds(column, *ends)
            if (child := simplex.solve()).status == "optimal":
                children.append((child, ends))
                if relative_gap(child.objective, node.objective) <= _DEAR * gap:
                    break
        if not children:
            break
        node, bounds[:, column] = min(children, key=lambda pair: pair[0].objective)
        simplex.set_column_bounds(column, *bounds[:, column])
    return Solution("failed")
