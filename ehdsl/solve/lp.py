"""A minimisation in flat arrays, and the ways to cut it down or add to it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ehdsl.ir.time import Floats, Indices, Mask
from ehdsl.lower.problem import Matrix, Problem


class Lp(NamedTuple):
    matrix: Matrix
    costs: Floats

    @property
    def column_count(self) -> int:
        return len(self.costs)

    @property
    def row_count(self) -> int:
        return len(self.matrix.row_lower)

    @property
    def is_integer(self) -> bool:
        return bool(self.matrix.integer.any())

    def relaxed(self, columns: Mask | bool = True) -> Lp:
        return self._replace(matrix=self.matrix._replace(integer=self.matrix.integer & ~np.asarray(columns)))

    def fixed(self, columns: Mask, values: Floats) -> Lp:
        """Hold some columns at their entries in `values`."""
        m = self.matrix
        lower, upper = np.where(columns, values, m.lower), np.where(columns, values, m.upper)
        return self._replace(matrix=m._replace(lower=lower, upper=upper, integer=m.integer & ~columns))

    def with_row(self, coefs: Floats, upper: float) -> Lp:
        m, cols = self.matrix, np.flatnonzero(coefs)
        matrix = m._replace(
            rows=np.append(m.rows, np.full(len(cols), self.row_count)),
            cols=np.append(m.cols, cols),
            coefs=np.append(m.coefs, coefs[cols]),
            row_lower=np.append(m.row_lower, -np.inf),
            row_upper=np.append(m.row_upper, upper),
        )
        return self._replace(matrix=matrix)

    def with_slack(self, rows: Indices, signs: Floats, costs: Floats, upper: Floats | None = None) -> Lp:
        """Add a column to each of these rows, after all the others."""
        m, count = self.matrix, len(rows)
        matrix = m._replace(
            rows=np.append(m.rows, rows),
            cols=np.append(m.cols, self.column_count + np.arange(count)),
            coefs=np.append(m.coefs, signs),
            lower=np.append(m.lower, np.zeros(count)),
            upper=np.append(m.upper, np.full(count, np.inf) if upper is None else upper),
            integer=np.append(m.integer, np.zeros(count, bool)),
        )
        return Lp(matrix, np.append(self.costs, costs))

    def part(self, columns: Mask, rows: Mask, others: Floats | None = None) -> Lp:
        """Return some columns and rows, with the other columns at their entries in `others`, or at 0."""
        m = self.matrix
        shift = 0.0 if others is None else m.activity(np.where(columns, 0.0, others))[rows]
        kept = columns[m.cols] & rows[m.rows]
        matrix = Matrix(
            (np.cumsum(rows) - 1)[m.rows[kept]],
            (np.cumsum(columns) - 1)[m.cols[kept]],
            m.coefs[kept],
            m.row_lower[rows] - shift,
            m.row_upper[rows] - shift,
            m.lower[columns],
            m.upper[columns],
            m.integer[columns],
        )
        return Lp(matrix, self.costs[columns])


def minimised(problem: Problem, stage: int = 0) -> Floats:
    return problem.costs(stage) * (-1.0 if problem.stages[stage].maximize else 1.0)


def lp_of(problem: Problem) -> Lp:
    return Lp(problem.matrix, minimised(problem))
