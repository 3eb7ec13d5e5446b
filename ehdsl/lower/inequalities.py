"""Rows as inequalities, indexed so that work on a few columns costs no more than their own rows."""

from __future__ import annotations

import numpy as np

from ehdsl.ir.axis import Floats, Indices
from ehdsl.ir.linear import summed
from ehdsl.lower.problem import Matrix


def distinct(index: Indices, size: int) -> Indices:
    """Return each of these numbers below `size` once, in order."""
    if len(index) * 64 < size:
        index = np.sort(index)
        return np.concatenate([index[:1], index[1:][index[1:] != index[:-1]]])
    present = np.zeros(size, bool)
    present[index] = True
    return np.flatnonzero(present)


def _starts(index: Indices, size: int) -> Indices:
    return np.concatenate([[0], np.cumsum(np.bincount(index, minlength=size))])


def _ranges(starts: Indices, chosen: Indices) -> tuple[Indices, Indices]:
    """Return the positions from `starts[k]` up to `starts[k + 1]` for each chosen k, and their counts."""
    ends = starts[chosen + 1]
    counts = ends - starts[chosen]
    offsets = (ends - counts.cumsum()).repeat(counts)
    return offsets + np.arange(len(offsets)), counts


class Inequalities:
    """Rows as `sum(coefs * x) <= limit`, compressed both by row and by column."""

    def __init__(self, matrix: Matrix) -> None:
        count = len(matrix.row_lower)
        above, below = np.isfinite(matrix.row_upper)[matrix.rows], np.isfinite(matrix.row_lower)[matrix.rows]
        rows = np.concatenate([matrix.rows[above], matrix.rows[below] + count])
        cols = np.concatenate([matrix.cols[above], matrix.cols[below]])
        by_row = np.argsort(rows, kind="stable")
        self._cols = cols[by_row]
        self._coefs = np.concatenate([matrix.coefs[above], -matrix.coefs[below]])[by_row]
        self._limit = np.concatenate([matrix.row_upper, -matrix.row_lower])
        self._row_starts = _starts(rows, 2 * count)
        self._rows_by_column = rows[np.argsort(cols, kind="stable")]
        self._column_starts = _starts(cols, len(matrix.lower))
        self.lengths = np.diff(self._row_starts)
        """The number of entries in each row."""

    def rows_with(self, columns: Indices) -> Indices:
        """Return the rows that hold any of these columns."""
        entries, _ = _ranges(self._column_starts, columns)
        return distinct(self._rows_by_column[entries], len(self._limit))

    def entries(self, rows: Indices) -> tuple[Indices, Floats]:
        """Return the column and the coefficient of each entry of these rows."""
        entries, _ = _ranges(self._row_starts, rows)
        return self._cols[entries], self._coefs[entries]

    def implied_bounds(
        self, rows: Indices, lower: Floats, upper: Floats, least: bool
    ) -> tuple[Indices, Floats, Floats]:
        """Return `entries`, and the bound that each one's row puts on its column.

        The row's other terms are at their least, or else at their most.
        """
        cols, coefs = self.entries(rows)
        count, sign = len(rows), 1 if least else -1
        row = np.arange(count).repeat(self.lengths[rows])
        parts = coefs * np.where((coefs > 0) == least, lower[cols], upper[cols])
        infinite = np.isinf(parts)
        parts[infinite] = 0
        noise = 1e-14 * summed(row, np.abs(parts), count)
        bounds = (self._limit[rows] + sign * noise - summed(row, parts, count))[row] + parts
        bounds[np.bincount(row[infinite], minlength=count)[row] > infinite] = sign * np.inf
        return cols, coefs, bounds / coefs
