"""Solves the parts of a problem that nothing ties together, each by itself and on all cores."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ehdsl.ir.time import Floats, Indices
from ehdsl.solve import highs
from ehdsl.solve.lp import Lp, pieces
from ehdsl.solve.run import Solution, Watch, relative_gap
from ehdsl.solve.structure import LASTING, Structure

_MOST_PARTS = 400
_ROUGH = 0.2
_LP_COLUMNS = 5000  # for each part of an LP; smaller ones cost more to set up than they save


def independent(lp: Lp, structure: Structure) -> Indices:
    """Return each column's part. Neighbouring steps are bundled so that the parts are not too small."""
    m, step = lp.matrix, structure.step
    lasting = step == LASTING
    node = np.where(lasting, step.max() + np.cumsum(lasting), step)
    anchor = np.zeros(lp.row_count, np.intp)
    anchor[m.rows] = node[m.cols]
    a, b = anchor[m.rows], node[m.cols]
    root = np.arange(node.max() + 1)
    while (open_ := root[a] != root[b]).any():
        a, b = a[open_], b[open_]
        np.minimum.at(root, np.maximum(root[a], root[b]), np.minimum(root[a], root[b]))
        while not np.array_equal(root, root[root]):
            root = root[root]
    _, part, sizes = np.unique(root[node], return_inverse=True, return_counts=True)
    least = max(lp.column_count / _MOST_PARTS, 20 if lp.is_integer else _LP_COLUMNS)
    bundle = np.unique((np.cumsum(sizes) - 0.5) // least, return_inverse=True)[1]
    found: Indices = bundle[part]
    return found


def solve_apart(lp: Lp, part: Indices, gap: float, watch: Watch, start: Floats | None) -> Solution:
    """Solve each part, given every column's. Every row must hold a column."""
    of_row = np.zeros(lp.row_count, np.intp)
    of_row[lp.matrix.rows] = part[lp.matrix.cols]
    parts = pieces(lp, part, of_row, int(part.max()) + 1)
    found = [Solution("stopped")] * len(parts)
    watch.doing(f"solving {len(parts)} parts apart")

    def totals() -> tuple[float, float]:
        pairs = list(zip(parts, found, strict=True))
        values = (math.inf if s.values is None else piece.value(s.values) for (piece, _, _), s in pairs)
        return sum(values) + lp.offset, sum(solution.bound for solution in found) + lp.offset

    def work(index: int, own_gap: float) -> None:
        (piece, columns, _), known = parts[index], found[index]
        before = known.values if known.values is not None or start is None else start[columns]
        solution = highs.solve_once(piece, watch.part(), own_gap, before, threads=1)
        if known.values is not None and solution.status != "optimal":
            solution = solution._replace(
                status="feasible", values=piece.better(solution.values, known.values)
            )
        found[index] = solution._replace(bound=max(solution.bound, known.bound))

    # If time may run out, every part first gets a rough solution, so that a hard one cannot starve the rest.
    # The last round is for parts of opposite signs, which can each be within the gap while their sum is not.
    hurried = lp.is_integer and (math.isfinite(watch.deadline) or len(parts) > 6 * highs.CORES)
    for own_gap in [_ROUGH] * (hurried and gap < _ROUGH) + [gap, 0.0]:
        gaps = [
            math.inf if s.values is None else relative_gap(p.value(s.values), s.bound)
            for (p, _, _), s in zip(parts, found, strict=True)
        ]
        highs.in_threads(
            [partial(work, k, own_gap) for k, left in enumerate(gaps) if left > own_gap], watch, grace=2.0
        )
        for status in ("infeasible", "undecided", "failed", "stopped"):
            if any(solution.status == status for solution in found):
                return Solution(status, method="apart")
        value, bound = totals()
        watch.found(value, bound)
        closed = own_gap == 0 and watch.left > 0 and all(solution.status == "optimal" for solution in found)
        proven = closed or relative_gap(value, bound) <= max(gap, 1e-9)
        if proven or not watch.left:
            break
    values, duals = np.zeros(lp.column_count), np.zeros(lp.row_count)
    for (_, columns, rows), solution in zip(parts, found, strict=True):
        values[columns], duals[rows] = solution.values, 0.0 if solution.duals is None else solution.duals
    status = "optimal" if proven else "feasible"
    return Solution(status, values, bound, "apart", duals if proven and not lp.is_integer else None)
