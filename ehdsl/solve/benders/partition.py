"""Splits a problem into a small master and subproblems, each a span of time, that only the master links.

The master holds sizes, peaks and build decisions. It also holds what crosses from one subproblem to the
next, such as a store's state of charge, and each subproblem's budget of a sum such as an emission cap.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Floats, Indices, Mask
from ehdsl.solve.lp import Lp
from ehdsl.solve.structure import NO_STEP, RowSteps, Structure

MASTER = -1
_STEPS = 336
"""Two weeks of hours: quick to solve again, with a small master. With budgets, which slow simplex, half."""
_LONGEST = 31 * 24 + 1
"""The steps up to which a subproblem grows to hold a whole peak."""
_MOST_SUBPROBLEMS = 120
_FEW = 6
"""The columns of other subproblems that a row may hold. A row with more is split into budgets."""


class Partition(NamedTuple):
    """Which columns and rows belong to the master, and which to each subproblem."""

    lp: Lp
    """The problem, with a column and a row for each budget after its own."""
    subproblems: int
    of_column: Indices
    """For each column its subproblem, or MASTER; `of_row` is the same for rows."""
    of_row: Indices
    budgets: int
    """How many budget columns were added."""
    block: Indices
    """This, `step` and `balance` are as in `Structure`."""
    balance: Mask
    step: Indices
    """Without the budgets."""
    steps: int
    balances: float
    """How many buses there are, times the years."""

    def with_budgets(self, point: Floats) -> Floats:
        """Give a point of the problem the budgets that it uses."""
        point = np.append(point, np.zeros(self.budgets))
        if self.budgets:
            point[-self.budgets :] = self.lp.matrix.activity(point)[-self.budgets :]
        return point


def _starts(lp: Lp, structure: Structure, rows: RowSteps) -> tuple[Indices, Indices]:
    """Return the first step of each subproblem, and a step for each column that need not be the master's.

    A month's peak is slow to find by cuts, so where it can, a subproblem takes a whole month and its peak.
    """
    m, step, day = lp.matrix, structure.step, structure.day
    steps = int(step.max()) + 1
    has_budgets = bool(((rows.entries > 2 * _FEW) & (rows.last - rows.first >= _LONGEST)).any())
    length = max(min(_STEPS // (1 + has_budgets), steps // 4), steps // _MOST_SUBPROBLEMS, 1)
    length = -(-length // day) * day if steps >= 2 * day else max(steps // 2, 1)
    entries = np.flatnonzero(step[m.cols] == NO_STEP)
    cols, own = m.cols[entries], m.rows[entries]
    first, last = np.full(lp.column_count, steps), np.full(lp.column_count, NO_STEP)
    np.minimum.at(first, cols, np.where(rows.entries > 0, rows.first, -_LONGEST)[own])
    np.maximum.at(last, cols, rows.last[own])
    local = (first >= 0) & (first <= last) & (last - first < min(_LONGEST, steps // 4)) & ~m.integer
    inside = np.cumsum(np.bincount(first[local] + 1, minlength=steps + 1))
    inside -= np.cumsum(np.bincount(last[local] + 1, minlength=steps + 1))
    allowed = np.append(np.flatnonzero((inside[:steps] == 0) & (np.arange(steps) % day == 0)), steps)
    starts = [0]
    while starts[-1] < steps:
        starts.append(int(allowed[np.searchsorted(allowed, min(starts[-1] + 3 * length // 4 + 1, steps))]))
    if has_budgets or not local.any() or np.diff(starts).max() > max(length, _LONGEST) + day:
        spans = pairwise([*structure.case_starts.tolist(), steps])
        return np.concatenate([np.arange(start, end, length) for start, end in spans]), step
    return np.union1d(starts[:-1], structure.case_starts), np.where(local, first, step)


def partition(lp: Lp, structure: Structure, rows_in_time: RowSteps) -> Partition:
    """Cut time into subproblems."""
    m, (starts, step) = lp.matrix, _starts(lp, structure, rows_in_time)
    of_column = np.where(step == NO_STEP, MASTER, np.searchsorted(starts, step, "right") - 1)
    used = np.unique(of_column[of_column != MASTER])
    of_column = np.where(of_column == MASTER, MASTER, np.searchsorted(used, of_column))
    count, where = len(used), of_column[m.cols]
    first, last = np.full(lp.row_count, count), np.full(lp.row_count, MASTER)
    timed = np.flatnonzero(where != MASTER)
    np.minimum.at(first, m.rows[timed], where[timed])
    np.maximum.at(last, m.rows[timed], where[timed])
    crossing = timed[(first < last)[m.rows[timed]]]
    pairs, inverse, sizes = np.unique(
        m.rows[crossing] * count + where[crossing], return_inverse=True, return_counts=True
    )
    order = np.argsort(sizes, kind="stable")
    last[pairs[order] // count] = pairs[order] % count  # a row belongs where most of its columns are
    foreign = crossing[where[crossing] != last[m.rows[crossing]]]
    long = np.bincount(m.rows[foreign], minlength=lp.row_count) > _FEW
    of_column[m.cols[foreign[~long[m.rows[foreign]]]]] = MASTER

    # In a long row, each subproblem's entries move to a row of their own that their budget bounds.
    moved = long[m.rows[crossing]] & (of_column[m.cols[crossing]] != MASTER)
    kept, budget = np.unique(inverse[moved], return_inverse=True)
    sums, subproblem, added = pairs[kept] // count, pairs[kept] % count, np.arange(len(kept))
    steps = int(structure.step.max()) + 1
    facts = structure.step, steps, np.count_nonzero(structure.balance) / steps * structure.years
    if not len(kept):
        of_row = np.where(lp.rows_with(of_column != MASTER), last, MASTER)
        return Partition(lp, count, of_column, of_row, 0, structure.block, structure.balance, *facts)
    rows = m.rows.copy()
    rows[crossing[moved]] = lp.row_count + budget
    matrix = m._replace(
        rows=np.concatenate([rows, lp.row_count + added, sums]),
        cols=np.concatenate([m.cols, lp.column_count + added, lp.column_count + added]),
        coefs=np.concatenate([m.coefs, np.full(len(added), -1.0), np.ones(len(added))]),
        row_lower=np.append(m.row_lower, _side(m.row_lower[sums])),
        row_upper=np.append(m.row_upper, _side(m.row_upper[sums])),
        lower=np.append(m.lower, np.full(len(added), -np.inf)),
        upper=np.append(m.upper, np.full(len(added), np.inf)),
        integer=np.append(m.integer, np.zeros(len(added), bool)),
    )
    whole = Lp(matrix, np.append(lp.costs, np.zeros(len(added))), lp.offset)
    of_column = np.append(of_column, np.full(len(added), MASTER))
    of_row = np.where(whole.rows_with(of_column != MASTER), np.append(last, subproblem), MASTER)
    block = np.append(structure.block, structure.block.max() + 1 + np.unique(sums, return_inverse=True)[1])
    balance = np.append(structure.balance, np.zeros(len(added), bool))
    return Partition(whole, count, of_column, of_row, len(added), block, balance, *facts)


def _side(bounds: Floats) -> Floats:
    return np.where(np.isinf(bounds), bounds, 0.0)
