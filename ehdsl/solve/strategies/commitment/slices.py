"""Cuts small problems out of a long one, each in a time that does not grow with the long one."""

from __future__ import annotations

import numpy as np

from ehdsl.ir.axis import Floats, Indices
from ehdsl.ir.linear import summed
from ehdsl.lower.problem import Matrix
from ehdsl.solve.lp import Lp


class Groups:
    """The places in an array, by the label that each has."""

    def __init__(self, labels: Indices, count: int) -> None:
        self._order = np.argsort(labels, kind="stable").astype(np.int32)
        self._edges = np.append(0, np.cumsum(np.bincount(labels, minlength=count)))

    def of(self, labels: Indices) -> tuple[Indices, Indices]:
        """Return the places that have these labels, and for each the position of its label among them."""
        starts, lengths = self._edges[labels], self._edges[labels + 1] - self._edges[labels]
        which = np.repeat(np.arange(len(labels)), lengths)
        within = np.arange(len(which)) - (np.cumsum(lengths) - lengths)[which]
        return self._order[starts[which] + within].astype(np.intp), which


class Slices:
    """A problem whose entries can be looked up by column and by row. All lists of these are in order."""

    def __init__(self, lp: Lp) -> None:
        self._lp, m = lp, lp.matrix
        self._in_column, self._in_row = Groups(m.cols, lp.column_count), Groups(m.rows, lp.row_count)

    def rows_with(self, columns: Indices) -> Indices:
        return np.unique(self._lp.matrix.rows[self._in_column.of(columns)[0]])

    def entries_in(self, rows: Indices) -> tuple[Indices, Indices]:
        """Return the entries of some rows, and for each the position of its row among them."""
        return self._in_row.of(rows)

    def part(self, columns: Indices, rows: Indices, others: Floats) -> Lp:
        """Return some columns and rows, with the other columns at their entries in `others`."""
        m = self._lp.matrix
        entries, own = self._in_row.of(rows)
        cols, coefs = m.cols[entries], m.coefs[entries]
        place = np.minimum(np.searchsorted(columns, cols), len(columns) - 1)
        kept = columns[place] == cols
        shift = summed(own, np.where(kept, 0.0, coefs * others[cols]), len(rows))
        sides = m.row_lower[rows] - shift, m.row_upper[rows] - shift
        limits = m.lower[columns], m.upper[columns]
        matrix = Matrix(own[kept], place[kept], coefs[kept], *sides, *limits, m.integer[columns])
        return Lp(matrix, self._lp.costs[columns])
