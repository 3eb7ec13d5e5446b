"""Solves the independent blocks of a problem, each by itself and on all cores."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ehdsl.ir.axis import Floats, Indices
from ehdsl.solve import backends, tolerances
from ehdsl.solve.backends.interface import Tuning
from ehdsl.solve.lp import Lp, split_by_label
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.parallel import core_count, in_threads
from ehdsl.solve.solution import Solution, relative_gap
from ehdsl.solve.structure import NO_STEP, Structure

_MOST_BLOCKS = 400
_ROUGH = 0.2
"""The gap of a first pass over the blocks."""
_LP_COLUMNS = 5000  # for each block of an LP; smaller ones cost more to set up than they save


def independent_blocks(lp: Lp, structure: Structure) -> Indices:
    """Return each column's block. Small connected components are bundled, so that no block is tiny."""
    m, step = lp.matrix, structure.step
    stepless = step == NO_STEP
    node = np.where(stepless, step.max() + np.cumsum(stepless), step)
    anchor = np.zeros(lp.row_count, np.intp)
    anchor[m.rows] = node[m.cols]
    a, b = anchor[m.rows], node[m.cols]
    root = np.arange(node.max() + 1)
    while (open_ := root[a] != root[b]).any():
        a, b = a[open_], b[open_]
        np.minimum.at(root, np.maximum(root[a], root[b]), np.minimum(root[a], root[b]))
        while not np.array_equal(root, root[root]):
            root = root[root]
    _, block, sizes = np.unique(root[node], return_inverse=True, return_counts=True)
    least = max(lp.column_count / _MOST_BLOCKS, 20 if lp.is_integer else _LP_COLUMNS)
    bundle = np.unique((np.cumsum(sizes) - 0.5) // least, return_inverse=True)[1]
    found: Indices = bundle[block]
    return found


def solve_blocks(lp: Lp, block: Indices, gap: float, monitor: Monitor, start: Floats | None) -> Solution:
    """Solve each block, given every column's. Every row must hold a column."""
    of_row = np.zeros(lp.row_count, np.intp)
    of_row[lp.matrix.rows] = block[lp.matrix.cols]
    blocks = split_by_label(lp, block, of_row, int(block.max()) + 1)
    found = [Solution("stopped")] * len(blocks)
    monitor.doing(f"solving {len(blocks)} parts apart")

    def totals() -> tuple[float, float]:
        pairs = list(zip(blocks, found, strict=True))
        values = (math.inf if s.values is None else own.value(s.values) for (own, _, _), s in pairs)
        return sum(values) + lp.offset, sum(solution.bound for solution in found) + lp.offset

    def work(index: int, own_gap: float) -> None:
        (own, columns, _), known = blocks[index], found[index]
        before = known.values if known.values is not None or start is None else start[columns]
        solution = backends.built_in().solve(own, monitor.child(), own_gap, before, Tuning(threads=1))
        if known.values is not None and solution.status != "optimal":
            solution = solution._replace(
                status="feasible", values=own.cheapest(solution.values, known.values)
            )
        found[index] = solution._replace(bound=max(solution.bound, known.bound))

    # If time may run out, every block first gets a rough solution, so that a hard one cannot starve the rest.
    # The last round is for blocks of opposite signs, which can each be within the gap while their sum is not.
    hurried = lp.is_integer and (math.isfinite(monitor.deadline) or len(blocks) > 6 * core_count())
    for own_gap in [_ROUGH] * (hurried and gap < _ROUGH) + [gap, 0.0]:
        gaps = [
            math.inf if s.values is None else relative_gap(p.value(s.values), s.bound)
            for (p, _, _), s in zip(blocks, found, strict=True)
        ]
        in_threads([partial(work, k, own_gap) for k, left in enumerate(gaps) if left > own_gap], monitor)
        for status in ("infeasible", "undecided", "failed", "stopped"):
            if any(solution.status == status for solution in found):
                return Solution(status, method="apart")
        value, bound = totals()
        monitor.found(value, bound)
        closed = own_gap == 0 and monitor.left > 0 and all(solution.status == "optimal" for solution in found)
        proven = closed or relative_gap(value, bound) <= max(gap, tolerances.ROUNDOFF)
        if proven or not monitor.left:
            break
    values, duals = np.zeros(lp.column_count), np.zeros(lp.row_count)
    for (_, columns, rows), solution in zip(blocks, found, strict=True):
        values[columns], duals[rows] = solution.values, 0.0 if solution.duals is None else solution.duals
    status = "optimal" if proven else "feasible"
    return Solution(status, values, bound, "apart", duals if proven and not lp.is_integer else None)
