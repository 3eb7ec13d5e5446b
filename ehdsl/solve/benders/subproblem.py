"""The subproblem: the operation over one span of time, for given values of the master's columns.

The Benders cuts are made here, in `Subproblem._cut`. With the sizes given, a row such as
`flow <= share * size` is a bound of one column, which simplex handles almost for free. Rows may be
violated at a penalty, so that every design has a cost and a cut.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ehdsl.ir.linear import summed
from ehdsl.ir.time import Floats, Indices, Mask
from ehdsl.solve import backends, tolerances
from ehdsl.solve.lp import Lp

_SLACK_MARGIN = 2
"""A row has at most two slacks, so a violation beyond twice the largest slack is the solver's error."""


class DecompositionFailed(Exception):
    """The decomposition cannot settle this problem."""


class Linking(NamedTuple):
    """The entries of master columns in a subproblem's rows."""

    rows: Indices
    cols: Indices
    coefs: Floats
    width: int


class Cut(NamedTuple):
    """An optimality cut, `the subproblem's cost >= constant + slope . x`.

    With `subproblem` None it is a feasibility cut, `0 >= constant + slope . x`.
    """

    subproblem: int | None
    constant: float
    slope: Floats
    rows: Indices
    duals: Floats
    """The duals of the problem's rows that prove it."""


class SubproblemResult(NamedTuple):
    """The optimum of a subproblem for one design. `cost` includes `penalty`."""

    cost: float
    values: Floats
    violation: float
    """The most by which a row is violated."""
    penalty: float
    cut: Cut


class Subproblem:
    """One span of time as an LP that is solved again for each design. `rows` are its rows in the problem."""

    def __init__(
        self, index: int, lp: Lp, rows: Indices, links: Linking, balance: Mask, penalties: Floats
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
        self._shifting = np.flatnonzero(linked[self._real])
        self._penalties = penalties[self._real]
        self._prices = np.zeros(0)
        kept = lp.part(np.ones(lp.column_count, bool), ~self._is_bound)
        self._simplex = backends.built_in().simplex(kept, "subproblem")
        wanted = balance[self._real] & (m.row_lower[self._real] > 0)
        self._slacked = np.zeros((2, len(self._real)), bool)
        self._add_slack(wanted | linked[self._real], linked[self._real])

    def _add_slack(self, more: Mask, less: Mask) -> bool:
        """Let rows be violated upwards or downwards at their penalty. Say whether any slack is new."""
        m = self.lp.matrix
        new = np.array(
            [more & np.isfinite(m.row_lower[self._real]), less & np.isfinite(m.row_upper[self._real])]
        )
        side, rows = np.nonzero(new & ~self._slacked)
        self._slacked |= new
        prices = self._penalties[rows]
        self._prices = np.append(self._prices, prices)
        self._simplex.add_columns(prices, 0.0, rows, np.where(side, -1.0, 1.0))
        return len(rows) > 0

    def raise_penalties(self, factor: float) -> None:
        """Multiply the price of every violation. Earlier cuts stay valid, since costs can only rise."""
        self._penalties, self._prices = self._penalties * factor, self._prices * factor
        self._simplex.set_costs(np.arange(len(self._prices)) + self.lp.column_count, self._prices)

    def set_design(self, x: Floats) -> Cut | None:
        """Take the master's values. Return a feasibility cut if they make some column's bounds cross."""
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
        if worst < 0 or overlap[worst] <= tolerances.BOUND_OVERLAP + tolerances.ROUNDOFF * abs(
            self._lower[worst]
        ):
            return None
        unit = np.zeros(self.lp.column_count)
        unit[worst] = 1.0
        return self._cut(None, float(overlap[worst]), self._bound_duals(unit) + self._bound_duals(-unit))

    def _bound_duals(self, reduced: Floats) -> Floats:
        """Return the duals of the rows that became bounds: the binding one gets its column's reduced cost."""
        cols = self._bound_cols
        binding = np.where(
            reduced[cols] > 0, self._floors >= self._lower[cols], self._ceilings <= self._upper[cols]
        )
        chosen = np.full(self.lp.column_count, -1)
        entries = np.flatnonzero(binding & (reduced[cols] != 0))
        chosen[cols[entries]] = entries
        entries = chosen[chosen >= 0]
        duals = np.zeros(self.lp.row_count)
        duals[self._bound_rows[entries]] = reduced[cols[entries]] / self._bound_coefs[entries]
        return duals

    def _cut(self, subproblem: int | None, value: float, duals: Floats) -> Cut:
        """Return the cut that these duals prove. It has `value` at the current design."""
        links, nonzero = self.links, np.flatnonzero(duals)
        slope = -summed(links.cols, links.coefs * duals[links.rows], links.width)
        return Cut(subproblem, value - float(slope @ self._x), slope, self.rows[nonzero], duals[nonzero])

    def solve(self) -> SubproblemResult:
        """Solve for the design last set, from the basis of the solve before."""
        solver, bounds = self._simplex, np.array([np.minimum(self._lower, self._upper), self._upper])
        moved = np.flatnonzero((bounds != self._bounds).any(axis=0))
        solver.set_column_bounds(moved, bounds[0, moved], bounds[1, moved])
        self._bounds = bounds
        rows = self._real[self._shifting]
        solver.set_row_bounds(self._shifting, self._row_lower[rows], self._row_upper[rows])
        self._optimise()
        m, count, values = self.lp.matrix, self.lp.column_count, solver.values()
        violation = self._violation(values[:count])
        if violation > tolerances.SUBPROBLEM_FEASIBILITY + _SLACK_MARGIN * values[count:].max(initial=0.0):
            # Simplex keeps its factors from solve to solve, and with large levels their errors add up.
            solver.refactorise()
            self._optimise()
            values = solver.values()
            violation = self._violation(values[:count])
        duals = np.zeros(self.lp.row_count)
        duals[self._real] = solver.duals()
        reduced = self.lp.costs - summed(m.cols, m.coefs * duals[m.rows], count)
        reduced[np.abs(reduced) < tolerances.ZERO_REDUCED_COST] = 0
        cost = solver.objective()
        cut = self._cut(self.index, cost, duals + self._bound_duals(reduced))
        return SubproblemResult(cost, values[:count], violation, float(values[count:] @ self._prices), cut)

    def _violation(self, values: Floats) -> float:
        """Return the most by which a row is violated, beyond what the digits of its terms can hold."""
        m = self.lp.matrix
        terms = m.coefs * values[m.cols]
        activity, size = (summed(m.rows, part, self.lp.row_count) for part in (terms, np.abs(terms)))
        excess = (
            np.maximum(self._row_lower - activity, activity - self._row_upper)
            - tolerances.SUM_ROUNDOFF * size
        )
        return float(excess[self._real].max(initial=0.0))

    def _optimise(self) -> None:
        """Solve. If that fails, give every row slack, and then also start without a basis."""
        everywhere = np.ones(len(self._real), bool)
        for attempt in range(3):
            status = self._simplex.solve()
            if status == "optimal":
                return
            if status == "unbounded":
                break
            if not self._add_slack(everywhere, everywhere) or attempt:
                self._simplex.forget_basis()
        raise DecompositionFailed
