"""Splits a problem into a small master and stretches of time that only the master ties together.

The master holds sizes, peaks and build decisions. It also holds what crosses from one stretch to the
next, such as a store's level, and each stretch's share of a sum over many, such as an emission cap.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ehdsl.ir.time import Floats, Indices, Mask
from ehdsl.solve.lp import Lp
from ehdsl.solve.structure import LASTING, Structure

MASTER = -1
_FEW = 6  # columns of other stretches that a row may hold; with more it is a sum to share out


class Split(NamedTuple):
    lp: Lp
    """The problem, with a column and a row for each share after its own."""
    stretches: int
    of_column: Indices
    of_row: Indices
    shares: int
    block: Indices
    lasting: Mask
    balance: Mask

    def with_shares(self, point: Floats) -> Floats:
        """Give a point of the problem the shares that it uses."""
        point = np.append(point, np.zeros(self.shares))
        if self.shares:
            point[-self.shares :] = self.lp.matrix.activity(point)[-self.shares :]
        return point


def split(lp: Lp, structure: Structure, length: int) -> Split:
    """Cut time into stretches of `length` steps."""
    m = lp.matrix
    of_column = np.where(structure.step == LASTING, MASTER, structure.step // length)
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

    # In a long row, each stretch's entries move to a row of their own that their share bounds.
    moved = long[m.rows[crossing]] & (of_column[m.cols[crossing]] != MASTER)
    kept, share = np.unique(inverse[moved], return_inverse=True)
    sums, stretch, added = pairs[kept] // count, pairs[kept] % count, np.arange(len(kept))
    rows = m.rows.copy()
    rows[crossing[moved]] = lp.row_count + share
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
    of_row = np.where(whole.rows_with(of_column != MASTER), np.append(last, stretch), MASTER)
    block = np.append(structure.block, structure.block.max() + 1 + np.unique(sums, return_inverse=True)[1])
    lasting, balance = (
        np.append(mask, np.zeros(len(added), bool)) for mask in (structure.step == LASTING, structure.balance)
    )
    return Split(whole, count, of_column, of_row, len(added), block, lasting, balance)


def _side(bounds: Floats) -> Floats:
    return np.where(np.isinf(bounds), bounds, 0.0)
