"""Takes out of a subproblem the levels whose limits can never bind.

A parked vehicle only fills, so only its levels on return and on leaving need limits. The balances between
those are added up to one row, which leaves simplex a small part of the rows.
"""

from __future__ import annotations

import numpy as np

from ehdsl.ir.axis import Floats, Indices, Mask
from ehdsl.ir.linear import summed
from ehdsl.lower.problem import Matrix
from ehdsl.solve.backends.interface import Bounds, Vertex
from ehdsl.solve.lp import Lp, added_up

_WORTH_IT = 0.25
"""The least share of the rows that must go."""
_NOISE = 1e-11
"""By this much a limit may be missed through rounding, and still count as implied."""


def _links(lp: Lp, steady_rows: Mask) -> tuple[Indices, Indices, Floats]:
    """Return the columns that only carry an amount from one equation to the next.

    With each come the first of those rows, and its coefficient there.
    """
    m = lp.matrix
    entries = np.flatnonzero(
        ((np.bincount(m.cols, minlength=lp.column_count) == 2) & (lp.costs == 0))[m.cols]
    )
    first, second = entries[np.lexsort((m.rows[entries], m.cols[entries]))].reshape(-1, 2).T
    equal = (m.row_lower == m.row_upper) & steady_rows
    rows = m.rows[first]
    fits = (m.rows[second] == rows + 1) & (m.coefs[first] == -m.coefs[second]) & (m.coefs[first] != 0)
    first = first[fits & equal[rows] & equal[m.rows[second]]]
    first = first[np.unique(m.rows[first], return_index=True)[1]]
    return m.cols[first], m.rows[first], m.coefs[first]


def _implied(limit: Floats, most: Floats, least: Floats, follows: Mask) -> Mask:
    """Return the links whose upper limit follows from that of the link before, or of the link after.

    A link that `follows` another exceeds it by `least` to `most`. No two rest on each other.
    """
    with np.errstate(invalid="ignore"):
        forward = np.isinf(limit) | (follows & (np.roll(limit, 1) + most <= limit + _NOISE))
        holds_back = follows & ~forward & (limit - least <= np.roll(limit, 1) + _NOISE)
    return np.asarray(forward | np.roll(holds_back, -1))


class Shortened:
    """An LP without the links whose limits are implied. It has the same optimum and the same duals."""

    def __init__(self, lp: Lp, steady_columns: Mask, steady_rows: Mask) -> None:
        """Only the bounds of what is not steady may change later, and those of columns only inwards."""
        m = lp.matrix
        cols, rows, coefs = _links(lp, steady_rows)
        # A link times its coefficient is the one before it, plus its row's side less the rest of that row.
        rest = ~np.isin(m.cols, cols) & (m.coefs != 0)
        ends = m.coefs[rest] * np.array([m.lower, m.upper])[:, m.cols[rest]]
        most, least = (
            m.row_lower[rows] - summed(m.rows[rest], end, lp.row_count)[rows]
            for end in (ends.min(axis=0), ends.max(axis=0))
        )
        low, high = np.sort(coefs * np.array([m.lower[cols], m.upper[cols]]), axis=0)
        follows = np.diff(rows, prepend=-2) == 1
        gone = _implied(high, most, least, follows) & _implied(-low, -least, -most, follows)
        gone &= steady_columns[cols]
        gone &= gone.sum() >= _WORTH_IT * lp.row_count
        self._whole, self._cols, self._rows, self._coefs = lp, cols[gone], rows[gone], coefs[gone]
        self.kept = np.ones(lp.column_count, bool)
        self.kept[self._cols] = False
        begins = np.ones(lp.row_count, bool)
        begins[self._rows + 1] = False
        self._place, self._first = np.cumsum(begins) - 1, np.flatnonzero(begins)
        self.lp = self._merged() if gone.any() else lp

    def _merged(self) -> Lp:
        m, kept = self._whole.matrix, self.kept
        own = kept[m.cols]
        entries = added_up(self._place[m.rows[own]], (np.cumsum(kept) - 1)[m.cols[own]], m.coefs[own])
        lower, upper, row_lower, row_upper = self.bounds(Bounds(m.lower, m.upper, m.row_lower, m.row_upper))
        matrix = Matrix(*entries, row_lower, row_upper, lower, upper, m.integer[kept])
        return Lp(matrix, self._whole.costs[kept], self._whole.offset)

    def bounds(self, whole: Bounds) -> Bounds:
        """Return the bounds of the short LP, given those of the whole."""
        if not len(self._cols):
            return whole
        sides = (np.add.reduceat(side, self._first) for side in (whole.row_lower, whole.row_upper))
        return Bounds(whole.lower[self.kept], whole.upper[self.kept], *sides)

    def restored(self, found: Vertex) -> Vertex:
        """Return an optimum of the short LP as one of the whole."""
        if not len(self._cols):
            return found
        m, rows, values = self._whole.matrix, self._rows, np.zeros(len(self.kept))
        values[self.kept] = found.values
        gains = (m.row_lower - m.activity(values))[rows]
        totals, starts = np.cumsum(gains), np.searchsorted(rows, self._first[self._place[rows]])
        values[self._cols] = (totals - (totals - gains)[starts]) / self._coefs
        return found._replace(values=values, duals=found.duals[self._place])
