"""A Lagrangian bound: each window is a MILP of its own, and pays for what it shares with the others.

For any duals `y`, a column's cost is its reduced cost plus `y_i a_ij` for each of its rows. Each row's part
goes to that row's window, which gets a copy of the column, and the reduced cost to the column's own window.
Any solution of the problem solves every window, and their costs add up to its own. So their least costs add
up to a bound. With the relaxation's duals it is at least the relaxation's bound.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ehdsl.ir.axis import Floats, Indices
from ehdsl.ir.linear import summed
from ehdsl.solve import backends
from ehdsl.solve.backends.interface import Tuning
from ehdsl.solve.lp import Lp, grouped
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.parallel import in_threads
from ehdsl.solve.strategies.commitment.slices import Slices
from ehdsl.solve.structure import NO_STEP, Structure, row_steps

_GAP = 1e-4
_LEAN = Tuning(threads=1, node_limit=100, plain_branching=True)


def lagrangian_bound(lp: Lp, structure: Structure, duals: Floats, length: int, monitor: Monitor) -> float:
    """Return a lower bound from windows of `length` steps. What has no step forms one more."""
    m, steps, slices = lp.matrix, row_steps(lp, structure.step), Slices(lp)
    # A sum over many steps stays in no window. Its dual times its side is no more than its part of the cost.
    priced = (steps.entries > length) & (steps.last - steps.first > length)
    sides = np.where(duals > 0, m.row_lower, m.row_upper)
    duals = np.where(np.isfinite(sides), duals, 0.0)
    reduced = lp.costs - summed(m.cols, m.coefs * duals[m.rows], lp.column_count)
    count = int(structure.step.max()) // length + 2
    rows = grouped(np.where(priced, -1, steps.own // length + 1), count)
    columns = grouped(structure.step // length + 1, count)
    bounds = [-math.inf] * count

    def solve(index: int) -> None:
        own, entries = columns[index], slices.entries_in(rows[index])[0]
        cols = np.union1d(own, m.cols[entries])
        costs = summed(
            np.searchsorted(cols, m.cols[entries]), m.coefs[entries] * duals[m.rows[entries]], len(cols)
        )
        costs[np.searchsorted(cols, own)] += reduced[own]
        near = slices.rows_with(cols[structure.step[cols] != NO_STEP])
        window = slices.part(cols, np.union1d(rows[index], _within(slices, lp, near, cols)), reduced)
        found = backends.built_in().solve(window._replace(costs=costs), monitor.child(), _GAP, tuning=_LEAN)
        bounds[index] = found.bound

    in_threads([partial(solve, index) for index in range(count)], monitor)
    paid = priced & (duals != 0)
    return math.fsum(bounds) + float(duals[paid] @ sides[paid]) + lp.offset


def _within(slices: Slices, lp: Lp, rows: Indices, columns: Indices) -> Indices:
    """Return those rows that hold no other columns than these. They hold for a window's copies too."""
    entries, own = slices.entries_in(rows)
    return np.delete(rows, own[~np.isin(lp.matrix.cols[entries], columns)])
