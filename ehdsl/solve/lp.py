"""A minimisation in flat arrays, and the ways to cut it down or add to it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Floats, Indices, Mask
from ehdsl.lower.problem import Matrix, Problem
from ehdsl.solve import tolerances


class Lp(NamedTuple):
    """Minimise `costs . x + offset` within the matrix's bounds. Some columns may be integers."""

    matrix: Matrix
    costs: Floats
    offset: float = 0.0

    def value(self, point: Floats) -> float:
        """Return the objective at a point."""
        return float(self.costs @ point) + self.offset

    @property
    def column_count(self) -> int:
        return len(self.costs)

    @property
    def row_count(self) -> int:
        return len(self.matrix.row_lower)

    @property
    def is_integer(self) -> bool:
        """Whether any column is an integer."""
        return bool(self.matrix.integer.any())

    def relaxed(self, columns: Mask | bool = True) -> Lp:
        """Return the problem with these columns, or all, no longer integers."""
        return self._replace(matrix=self.matrix._replace(integer=self.matrix.integer & ~np.asarray(columns)))

    def fixed(self, columns: Mask, values: Floats) -> Lp:
        """Hold some columns at their entries in `values`."""
        m = self.matrix
        lower, upper = np.where(columns, values, m.lower), np.where(columns, values, m.upper)
        return self._replace(matrix=m._replace(lower=lower, upper=upper, integer=m.integer & ~columns))

    def with_rows(self, rows: Indices, cols: Indices, coefs: Floats, lower: Floats, upper: Floats) -> Lp:
        """Add rows after all the others. Their entries count them from 0."""
        m = self.matrix
        matrix = m._replace(
            rows=np.append(m.rows, self.row_count + rows),
            cols=np.append(m.cols, cols),
            coefs=np.append(m.coefs, coefs),
            row_lower=np.append(m.row_lower, lower),
            row_upper=np.append(m.row_upper, upper),
        )
        return self._replace(matrix=matrix)

    def with_row(self, coefs: Floats, upper: float) -> Lp:
        """Add the row `coefs . x <= upper`."""
        cols = np.flatnonzero(coefs)
        return self.with_rows(np.zeros_like(cols), cols, coefs[cols], np.array([-np.inf]), np.array([upper]))

    def with_slack(
        self, rows: Indices, signs: Floats, costs: Floats, upper: Floats | None = None, lower: float = 0.0
    ) -> Lp:
        """Add a column to each of these rows, after all the others."""
        m, count = self.matrix, len(rows)
        matrix = m._replace(
            rows=np.append(m.rows, rows),
            cols=np.append(m.cols, self.column_count + np.arange(count)),
            coefs=np.append(m.coefs, signs),
            lower=np.append(m.lower, np.full(count, lower)),
            upper=np.append(m.upper, np.full(count, np.inf) if upper is None else upper),
            integer=np.append(m.integer, np.zeros(count, bool)),
        )
        return Lp(matrix, np.append(self.costs, costs), self.offset)

    def part(self, columns: Mask, rows: Mask, others: Floats | None = None) -> Lp:
        """Return some columns and rows, with the other columns at their entries in `others`, or at 0."""
        if columns.all() and rows.all():
            return self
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
        offset = self.offset if others is None else self.value(np.where(columns, 0.0, others))
        return Lp(matrix, self.costs[columns], offset)

    def recession_cone(self) -> Lp:
        """Return the LP over the directions, each entry at most 1, that no row or bound would ever stop."""
        m = self.matrix
        row_lower, row_upper = (np.where(np.isinf(side), side, 0.0) for side in (m.row_lower, m.row_upper))
        lower, upper = (np.where(np.isinf(side), np.sign(side), 0.0) for side in (m.lower, m.upper))
        return Lp(
            m._replace(row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper), self.costs
        ).relaxed()

    def without_costs(self) -> Lp:
        return Lp(self.matrix, np.zeros(self.column_count))

    def rows_with(self, columns: Mask) -> Mask:
        """Return the rows that hold any of these columns."""
        rows = np.zeros(self.row_count, bool)
        rows[self.matrix.rows[columns[self.matrix.cols]]] = True
        return rows

    def violations(self, point: Floats) -> Floats:
        """Return by how much a point breaks each row; 0 or less where it keeps it."""
        activity = self.matrix.activity(point)
        return np.maximum(self.matrix.row_lower - activity, activity - self.matrix.row_upper)

    def is_feasible(self, point: Floats) -> bool:
        """Say whether a point keeps all rows, bounds and integers."""
        m = self.matrix
        misses = (
            self.violations(point),
            m.lower - point,
            point - m.upper,
            np.abs(point - np.round(point))[m.integer],
        )
        return all((miss <= tolerances.FEASIBILITY).all() for miss in misses)

    def cheapest(self, *points: Floats | None) -> Floats | None:
        """Return the cheapest of those points that exist."""
        return min((point for point in points if point is not None), key=self.value, default=None)


def added_up(rows: Indices, cols: Indices, coefs: Floats) -> tuple[Indices, Indices, Floats]:
    """Return a matrix's entries with those at one place added up, and without any that cancel."""
    width = int(cols.max(initial=0)) + 1
    places, inverse = np.unique(rows * width + cols, return_inverse=True)
    totals = np.bincount(inverse, coefs, len(places)).astype(np.float64)
    return places[totals != 0] // width, places[totals != 0] % width, totals[totals != 0]


def grouped(labels: Indices, count: int) -> list[Indices]:
    """Return the places of each label from 0 to `count`, in order."""
    order = np.argsort(labels, kind="stable")
    edges = np.searchsorted(labels[order], np.arange(count + 1))
    return [order[start:end] for start, end in zip(edges, edges[1:], strict=False)]


def split_by_label(
    lp: Lp, of_column: Indices, of_row: Indices, count: int
) -> list[tuple[Lp, Indices, Indices]]:
    """Return each label's part of a problem with its columns and rows; entries across parts are left out."""
    m, columns, rows = lp.matrix, grouped(of_column, count), grouped(of_row, count)
    column_place, row_place = np.zeros(lp.column_count, np.intp), np.zeros(lp.row_count, np.intp)
    found = []
    inner = np.where(of_column[m.cols] == of_row[m.rows], of_row[m.rows], -1)
    for cols, own, entries in zip(columns, rows, grouped(inner, count), strict=True):
        column_place[cols], row_place[own] = np.arange(len(cols)), np.arange(len(own))
        body = row_place[m.rows[entries]], column_place[m.cols[entries]], m.coefs[entries]
        matrix = Matrix(
            *body, m.row_lower[own], m.row_upper[own], m.lower[cols], m.upper[cols], m.integer[cols]
        )
        found.append((Lp(matrix, lp.costs[cols]), cols, own))
    return found


def minimised(problem: Problem, stage: int = 0) -> Floats:
    """Return a stage's costs, negated if it is maximised."""
    return problem.costs(stage) * (-1.0 if problem.stages[stage].maximize else 1.0)


def lp_of(problem: Problem) -> Lp:
    """Return a problem's first stage, straight from its blocks."""
    return Lp(problem.matrix, minimised(problem))


def narrowed(lower: Floats, upper: Floats, cols: Indices, ends: Sequence[Floats]) -> tuple[Floats, Floats]:
    """Return bounds within which each of `cols` also lies between its two `ends`, in either order."""
    lower, upper = lower.copy(), upper.copy()
    np.maximum.at(lower, cols, np.minimum(*ends))
    np.minimum.at(upper, cols, np.maximum(*ends))
    return lower, upper
