"""The operating problem of one stretch of time, for given values of the master's columns.

A row such as `flow <= share * size` is then a bound of one column, which simplex handles almost for free.
Demand may go unmet at a high price, so that every design has a cost and a slope.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ehdsl.ir.linear import summed
from ehdsl.ir.time import Floats, Indices, Mask
from ehdsl.solve import highs
from ehdsl.solve.lp import Lp

TOTAL = 1e6
"""Costs are scaled to about this sum, at which HiGHS's absolute tolerances lie far below any gap."""
MISSED = 2e-7
"""By how much a solution may miss a row."""
_OPTIONS = {"solver": "simplex", "threads": 1, "presolve": "off", "simplex_dual_edge_weight_strategy": 1}


class Unsuited(Exception):
    """The decomposition cannot settle this problem."""


class Links(NamedTuple):
    """The entries of master columns in a stretch's rows."""

    rows: Indices
    cols: Indices
    coefs: Floats
    width: int


class Cut(NamedTuple):
    """`cost of the stretch >= constant + slope . x`; with `stretch` None, `0 >=` the same."""

    stretch: int | None
    constant: float
    slope: Floats
    rows: Indices
    duals: Floats
    """The duals of the problem's rows that prove it."""


class Run(NamedTuple):
    cost: float
    values: Floats
    missed: float
    """The most by which a row is missed."""
    penalty: float
    cut: Cut


class Stretch:
    def __init__(
        self, index: int, lp: Lp, rows: Indices, links: Links, balance: Mask, penalties: Floats
    ) -> None:
        m = lp.matrix
        self.index, self.lp, self.rows, self.links = index, lp, rows, links
        self._is_bound = (np.bincount(m.rows, minlength=lp.row_count) == 1) & ~balance
        linked = np.zeros(lp.row_count, bool)
        linked[links.rows] = True
        entries = np.flatnonzero(self._is_bound[m.rows])
        self._bound_rows, self._bound_cols, self._bound_coefs = (
            m.rows[entries],
            m.cols[entries],
            m.coefs[entries],
        )
        self._bounds = np.array([m.lower, m.upper])
        self._real = np.flatnonzero(~self._is_bound)
        self._shifting = np.flatnonzero(linked[self._real]).astype(np.int32)
        self._penalties = penalties[self._real]
        self._prices = np.zeros(0)
        self._highs = highs.load(lp.part(np.ones(lp.column_count, bool), ~self._is_bound), **_OPTIONS)
        wanted = balance[self._real] & (m.row_lower[self._real] > 0)
        self._slacked = np.zeros((2, len(self._real)), bool)
        self._add_slack(wanted | linked[self._real], linked[self._real])

    def _add_slack(self, more: Mask, less: Mask) -> bool:
        m = self.lp.matrix
        new = np.array(
            [more & np.isfinite(m.row_lower[self._real]), less & np.isfinite(m.row_upper[self._real])]
        )
        side, rows = np.nonzero(new & ~self._slacked)
        self._slacked |= new
        count, prices = len(rows), self._penalties[rows]
        self._prices = np.append(self._prices, prices)
        starts = np.arange(count, dtype=np.int32)
        self._highs.addCols(
            count,
            prices,
            np.zeros(count),
            np.full(count, np.inf),
            count,
            starts,
            rows.astype(np.int32),
            1.0 - 2 * side,
        )
        return count > 0

    def raise_penalties(self, factor: float) -> None:
        self._penalties, self._prices = self._penalties * factor, self._prices * factor
        columns = np.arange(len(self._prices), dtype=np.int32) + self.lp.column_count
        self._highs.changeColsCost(len(columns), columns, self._prices)

    def place(self, x: Floats) -> Cut | None:
        """Take the master's values. If they leave some column no room, return the limit that they break."""
        m, links, coefs, cols = self.lp.matrix, self.links, self._bound_coefs, self._bound_cols
        self._x = x
        shift = summed(links.rows, links.coefs * x[links.cols], self.lp.row_count)
        self._row_lower, self._row_upper = m.row_lower - shift, m.row_upper - shift
        ends = self._row_lower[self._bound_rows] / coefs, self._row_upper[self._bound_rows] / coefs
        self._floors, self._ceilings = np.minimum(*ends), np.maximum(*ends)
        self._lower, self._upper = m.lower.copy(), m.upper.copy()
        np.maximum.at(self._lower, cols, self._floors)
        np.minimum.at(self._upper, cols, self._ceilings)
        overlap = self._lower - self._upper
        worst = int(overlap.argmax()) if len(overlap) else -1
        if worst < 0 or overlap[worst] <= 5e-7 + 1e-9 * abs(self._lower[worst]):
            return None
        unit = np.zeros(self.lp.column_count)
        unit[worst] = 1.0
        return self._cut(None, float(overlap[worst]), self._bound_duals(unit) + self._bound_duals(-unit))

    def _bound_duals(self, reduced: Floats) -> Floats:
        """Hand each column's reduced cost to the row behind the bound that it presses on."""
        cols = self._bound_cols
        pressed = np.where(
            reduced[cols] > 0, self._floors >= self._lower[cols], self._ceilings <= self._upper[cols]
        )
        chosen = np.full(self.lp.column_count, -1)
        entries = np.flatnonzero(pressed & (reduced[cols] != 0))
        chosen[cols[entries]] = entries
        entries = chosen[chosen >= 0]
        duals = np.zeros(self.lp.row_count)
        duals[self._bound_rows[entries]] = reduced[cols[entries]] / self._bound_coefs[entries]
        return duals

    def _cut(self, stretch: int | None, value: float, duals: Floats) -> Cut:
        links, nonzero = self.links, np.flatnonzero(duals)
        slope = -summed(links.cols, links.coefs * duals[links.rows], links.width)
        return Cut(stretch, value - float(slope @ self._x), slope, self.rows[nonzero], duals[nonzero])

    def run(self) -> Run:
        """Solve for the values last placed, from the basis of the solve before."""
        solver, bounds = self._highs, np.array([np.minimum(self._lower, self._upper), self._upper])
        moved = np.flatnonzero((bounds != self._bounds).any(axis=0)).astype(np.int32)
        solver.changeColsBounds(len(moved), moved, bounds[0, moved], bounds[1, moved])
        self._bounds = bounds
        rows = self._real[self._shifting]
        solver.changeRowsBounds(len(rows), self._shifting, self._row_lower[rows], self._row_upper[rows])
        self._solve()
        m, count, values = self.lp.matrix, self.lp.column_count, highs.values_of(solver)
        missed = self._missed(values[:count])
        if missed > MISSED + 2 * values[count:].max(initial=0.0):
            # HiGHS keeps its factors from run to run, and with large levels their errors add up.
            solver.setBasis(solver.getBasis())
            self._solve()
            values = highs.values_of(solver)
            missed = self._missed(values[:count])
        duals = np.zeros(self.lp.row_count)
        duals[self._real] = solver.getSolution().row_dual
        reduced = self.lp.costs - summed(m.cols, m.coefs * duals[m.rows], count)
        reduced[np.abs(reduced) < 1e-11] = 0
        cost = solver.getObjectiveValue()
        cut = self._cut(self.index, cost, duals + self._bound_duals(reduced))
        return Run(cost, values[:count], missed, float(values[count:] @ self._prices), cut)

    def _missed(self, values: Floats) -> float:
        """Return the most by which a row is missed, beyond what the digits of its terms can hold."""
        m = self.lp.matrix
        terms = m.coefs * values[m.cols]
        activity, size = (summed(m.rows, part, self.lp.row_count) for part in (terms, np.abs(terms)))
        excess = np.maximum(self._row_lower - activity, activity - self._row_upper) - 1e-12 * size
        return float(excess[self._real].max(initial=0.0))

    def _solve(self) -> None:
        solver, everywhere = self._highs, np.ones(len(self._real), bool)
        for attempt in range(3):
            solver.run()
            status = solver.getModelStatus()
            if status in (highs.Status.kOptimal, highs.Status.kModelEmpty):
                return
            if status == highs.Status.kUnbounded:
                break
            if not self._add_slack(everywhere, everywhere) or attempt:
                solver.clearSolver()
        raise Unsuited
