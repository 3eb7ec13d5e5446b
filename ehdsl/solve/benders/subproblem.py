"""The subproblem: the operation over one span of time, for given values of the master's columns.

The Benders cuts are made here, in `Subproblem._cut`. With the sizes given, a row such as
`flow <= share * size` is a bound of one column, which simplex handles almost for free. Rows may be
violated at a penalty, so that every design has a cost and a cut.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Floats, Indices, Mask
from ehdsl.ir.linear import summed
from ehdsl.solve import backends, tolerances
from ehdsl.solve.backends.interface import Bounds, Vertex
from ehdsl.solve.benders.chains import Shortened
from ehdsl.solve.lp import Lp, narrowed


class DecompositionFailed(Exception):
    """The decomposition cannot settle this problem."""


class Unbounded(DecompositionFailed):
    """A subproblem has no least cost, perhaps because violating a row pays."""


class BoundsCross(Exception):
    """A design puts some column's lower bound above its upper one."""


class Linking(NamedTuple):
    """The entries of master columns in a subproblem's rows. `cols` are places in `reads`."""

    rows: Indices
    cols: Indices
    coefs: Floats
    reads: Indices
    """The master's columns that the subproblem reads."""


class Cut(NamedTuple):
    """An optimality cut, `the subproblem's cost >= constant + slope . x`, over the columns that it reads.

    A feasibility cut is `0 >= constant + slope . x`.
    """

    subproblem: int
    constant: float
    slope: Floats
    x: Floats
    """The design at which it was made."""
    duals: Floats | None
    """The duals that prove it, of the rows that are not bounds. A feasibility cut has none."""


class SubproblemResult(NamedTuple):
    """The optimum of a subproblem for one design. `cost` includes `penalty`."""

    cost: float
    values: Floats
    slack: Floats
    """By how much it violates each of the `violated` rows."""
    violated: Indices
    penalty: float
    cut: Cut


class _Limits(NamedTuple):
    """What a design makes of the bounds. `floors` and `ceilings` are those that each single row sets."""

    bounds: Bounds
    floors: Floats
    ceilings: Floats


class Subproblem:
    """One span of time as an LP that is solved again for each design, from the basis before."""

    def __init__(self, index: int, lp: Lp, links: Linking, balance: Mask, guess: Floats) -> None:
        """`guess` holds likely values, from which a solve without a basis starts."""
        m = lp.matrix
        self.index, self.lp, self.links = index, lp, links
        self.basis: object = None
        self._guess = guess
        is_bound = (np.bincount(m.rows, minlength=lp.row_count) == 1) & ~balance
        entries = np.flatnonzero(is_bound[m.rows])
        self._bound_rows, self._bound_cols = m.rows[entries], m.cols[entries]
        self._bound_coefs = m.coefs[entries]
        self._real = np.flatnonzero(~is_bound)
        self._kept = lp.part(np.ones(lp.column_count, bool), ~is_bound)
        linked = np.zeros(lp.row_count, bool)
        linked[links.rows] = True
        self._steady_rows = ~linked[self._real]
        short = balance & ~self._has_endless_supply(linked & ~is_bound)
        self._load((short | linked)[self._real], linked[self._real])

    def _has_endless_supply(self, soft: Mask) -> Mask:
        """Return the rows with a column that has no limit, such as a grid. `soft` rows set none."""
        m = self.lp.matrix
        hard = np.bincount(m.cols[~soft[m.rows]], minlength=self.lp.column_count)
        endless = (hard == 1) & np.isinf(m.upper)
        found = np.zeros(self.lp.row_count, bool)
        found[m.rows[endless[m.cols] & (m.coefs > 0) & ~soft[m.rows]]] = True
        return found

    def _load(self, more: Mask, less: Mask) -> None:
        """Let these rows be violated upwards or downwards, at their penalty."""
        m = self._kept.matrix
        side, self._slack_rows = np.nonzero(
            [more & np.isfinite(m.row_lower), less & np.isfinite(m.row_upper)]
        )
        self.all_slack = bool(more.all() and less.all())
        lp = self._kept.with_slack(self._slack_rows, np.where(side, -1.0, 1.0), np.zeros(len(side)))
        steady = np.arange(lp.column_count) < self.lp.column_count
        steady[self._bound_cols] = False
        self._short = Shortened(lp, steady, self._steady_rows)
        self._simplex, self.basis = backends.built_in().subproblem(self._short.lp), None
        self.shape = self._short.lp.row_count, self._short.lp.column_count
        """Subproblems of one shape can start from each other's basis."""

    def _limits(self, x: Floats) -> _Limits:
        m, links, coefs = self.lp.matrix, self.links, self._bound_coefs
        shift = summed(links.rows, links.coefs * x[links.cols], self.lp.row_count)
        row_lower, row_upper = m.row_lower - shift, m.row_upper - shift
        ends = row_lower[self._bound_rows] / coefs, row_upper[self._bound_rows] / coefs
        lower, upper = narrowed(m.lower, m.upper, self._bound_cols, ends)
        bounds = Bounds(lower, upper, row_lower[self._real], row_upper[self._real])
        return _Limits(bounds, np.minimum(*ends), np.maximum(*ends))

    @staticmethod
    def _crossing(limits: _Limits) -> int | None:
        """Return the column whose bounds cross most, if any do."""
        lower, upper = limits.bounds[:2]
        worst = int((lower - upper).argmax()) if len(lower) else -1
        if worst < 0:
            return None
        allowed = tolerances.BOUND_OVERLAP + tolerances.ROUNDOFF * abs(lower[worst])
        return worst if lower[worst] - upper[worst] > allowed else None

    def feasibility_cut(self, x: Floats) -> Cut | None:
        """Return a cut if the master's values `x` make some column's bounds cross."""
        x = x[self.links.reads]
        limits = self._limits(x)
        if (worst := self._crossing(limits)) is None:
            return None
        overlap = float(limits.bounds.lower[worst] - limits.bounds.upper[worst])
        return self._cut(x, limits, overlap, None)

    def solve(self, x: Floats, penalties: Floats) -> SubproblemResult:
        """Solve for the master's values `x`, with a penalty for each row."""
        x = x[self.links.reads]
        limits = self._limits(x)
        if self._crossing(limits) is not None:
            raise BoundsCross
        found, count = self._optimise(limits.bounds, penalties[self._real]), self.lp.column_count
        slack, rows = found.values[count:], self._real[self._slack_rows]
        used, cut = slack > tolerances.LP_FEASIBILITY, self._cut(x, limits, found.objective, found.duals)
        penalty = float(slack @ penalties[rows])
        return SubproblemResult(found.objective, found.values[:count], slack[used], rows[used], penalty, cut)

    def _optimise(self, bounds: Bounds, penalties: Floats) -> Vertex:
        """Solve. If that fails, start without a basis, and give every row slack."""
        everywhere = np.ones(len(self._real), bool)
        for start in (self.basis or self._guess, None, None):
            prices = penalties[self._slack_rows]
            lower = np.append(np.minimum(bounds.lower, bounds.upper), np.zeros(len(prices)))
            upper = np.append(bounds.upper, np.full(len(prices), np.inf))
            costs = np.append(self.lp.costs, prices)
            kept, own = self._short.kept, self._short.bounds(bounds._replace(lower=lower, upper=upper))
            padded = np.append(start, np.zeros(len(prices)))[kept] if isinstance(start, np.ndarray) else start
            found = self._simplex.solve(costs[kept], own, padded)
            if found.status == "optimal":
                self.basis = found.basis
                return self._short.restored(found)
            if found.status == "unbounded":
                raise Unbounded
            if self.all_slack or (found.status == "failed" and start is not None):
                self.basis = None
            else:
                self._load(everywhere, everywhere)
        raise DecompositionFailed

    def _cut(self, x: Floats, limits: _Limits, value: float, duals: Floats | None) -> Cut:
        """Return the cut that these duals prove. It has `value` at the design `x`."""
        links, all_duals = self.links, self._all_duals(limits, duals)
        slope = -summed(links.cols, links.coefs * all_duals[links.rows], len(x))
        return Cut(self.index, value - float(slope @ x), slope, x, duals)

    def duals(self, cut: Cut) -> Floats:
        """Return the duals behind a cut, for all rows."""
        return self._all_duals(self._limits(cut.x), cut.duals)

    def _all_duals(self, limits: _Limits, duals: Floats | None) -> Floats:
        m, count = self._kept.matrix, self.lp.column_count
        if duals is None:
            unit = np.zeros(count)
            unit[self._crossing(limits)] = 1.0
            return self._bound_duals(limits, unit) + self._bound_duals(limits, -unit)
        reduced = self.lp.costs - summed(m.cols, m.coefs * duals[m.rows], count)
        reduced[np.abs(reduced) < tolerances.ZERO_REDUCED_COST] = 0
        found = self._bound_duals(limits, reduced)
        found[self._real] = duals
        return found

    def _bound_duals(self, limits: _Limits, reduced: Floats) -> Floats:
        """Return the duals of the rows that became bounds: the binding one gets its column's reduced cost."""
        cols, (lower, upper, _, _) = self._bound_cols, limits.bounds
        own = reduced[cols]
        binding = np.where(own > 0, limits.floors >= lower[cols], limits.ceilings <= upper[cols])
        entries = np.flatnonzero(binding & (own != 0))
        chosen = np.full(self.lp.column_count, -1)
        chosen[cols[entries]] = entries
        entries = chosen[chosen >= 0]
        duals = np.zeros(self.lp.row_count)
        duals[self._bound_rows[entries]] = own[entries] / self._bound_coefs[entries]
        return duals

    def violation(self, result: SubproblemResult) -> float:
        """Return the most by which a result violates a row, beyond what the digits of its terms can hold."""
        m, count, bounds = self._kept.matrix, len(self._real), self._limits(result.cut.x).bounds
        terms = m.coefs * result.values[m.cols]
        activity, size = (summed(m.rows, part, count) for part in (terms, np.abs(terms)))
        excess = np.maximum(bounds.row_lower - activity, activity - bounds.row_upper)
        return float((excess - tolerances.SUM_ROUNDOFF * size).max(initial=0.0))
