"""The master problem: its own columns and rows, and what the cuts say of each stretch's cost."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ehdsl.ir.time import Floats
from ehdsl.solve import highs
from ehdsl.solve.lp import Lp
from ehdsl.solve.stretch import TOTAL, Cut, Unsuited

# A cut from a design that leaves demand unmet is a million times steeper than the others. HiGHS's own
# scaling fails on that, so columns are in units of their typical size and costs in units of _UNIT.
_UNIT = TOTAL / 100
# No `threads`: this runs in the calling thread, where HiGHS refuses another count than it first ran with.
_OPTIONS = {
    "solver": "simplex",
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
_PIVOTS = 20  # for each row and column; with more, simplex is cycling
_RETRIES: tuple[dict[str, object], ...] = ({"simplex_strategy": 4}, {"presolve": "on"})


class Proposal(NamedTuple):
    """The cuts' least value; infinite, and without a point, if there is none."""

    value: float
    point: Floats | None = None


class Master:
    """Two copies of the LP each keep their basis: one for a box around a point, and one for bounds."""

    def __init__(self, lp: Lp, stretches: int, scale: Floats) -> None:
        m = lp.matrix
        self.lp, self.cuts = lp, list[Cut]()
        self._limits = lp.without_costs().relaxed()
        self._scale = np.where(m.integer, 1.0, scale)
        self._columns = np.arange(lp.column_count, dtype=np.int32)
        self._costs = np.arange(stretches, dtype=np.int32) + lp.column_count
        coefs, tops = m.coefs * self._scale[m.cols], np.zeros(lp.row_count)
        np.maximum.at(tops, m.rows, np.abs(coefs))
        self._row_units = np.where(tops > 0, tops / 100, 1.0)
        units = self._row_units
        scaled = m._replace(
            coefs=coefs / units[m.rows], row_lower=m.row_lower / units, row_upper=m.row_upper / units
        )
        relaxed = Lp(scaled, lp.costs * self._scale / _UNIT, lp.offset / _UNIT).relaxed()
        self._boxed, self._open = highs.load(relaxed, **_OPTIONS), highs.load(relaxed, **_OPTIONS)
        free, none = np.full(stretches, np.inf), np.zeros(0, np.int32)
        for solver in (self._boxed, self._open):
            solver.addCols(stretches, np.zeros(stretches), -free, free, 0, none, none, np.zeros(0))
        self.priced = False
        """Whether the stretches' costs count yet."""

    def add(self, cuts: Sequence[Cut]) -> None:
        """Add the cuts of one design: either limits alone, or one for each stretch."""
        count, costing = self.lp.column_count, cuts[0].stretch is not None
        table = np.zeros((len(cuts), count + len(self._costs)))
        table[:, :count] = [-cut.slope * self._scale for cut in cuts]
        tops = np.abs(table).max(axis=1)
        units = np.maximum(tops / 1e5, _UNIT) if costing else np.where(tops > 0, tops / 100, 1.0)
        if costing:
            table[np.arange(len(cuts)), self._costs] = _UNIT
        rows, cols = np.nonzero(table)
        starts = np.searchsorted(rows, np.arange(len(cuts))).astype(np.int32)
        entries = len(rows), starts, cols.astype(np.int32), table[rows, cols] / units[rows]
        lower = np.array([cut.constant for cut in cuts]) / units
        for solver in (self._boxed, self._open):
            solver.addRows(len(cuts), lower, np.full(len(cuts), np.inf), *entries)
            if costing and not self.priced:
                solver.changeColsCost(len(self._costs), self._costs, np.ones(len(self._costs)))
        self.priced |= costing
        self.cuts += cuts
        for cut in [] if costing else cuts:
            self._limits = self._limits.with_row(cut.slope, -cut.constant)
        self._row_units = np.append(self._row_units, units)

    def in_box(self, lower: Floats, upper: Floats) -> Proposal:
        return self._solve(self._boxed, lower, upper)

    def bound(self, lower: Floats, upper: Floats) -> Proposal:
        try:
            found = self._solve(self._open, lower, upper)
        except Unsuited:  # HiGHS may fail where the cuts leave the master all but unbounded
            return Proposal(-math.inf)
        return Proposal(-math.inf) if found.value == math.inf and not self._is_empty(lower, upper) else found

    def _is_empty(self, lower: Floats, upper: Floats) -> bool:
        """A wrong "infeasible" would cut off the optimum, so it is confirmed without the steep cuts."""
        limits = self._limits._replace(matrix=self._limits.matrix._replace(lower=lower, upper=upper))
        solver = highs.load(limits)
        solver.run()
        return bool(solver.getModelStatus() == highs.Status.kInfeasible)

    def narrowed(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Turn rows such as `size <= most * built` into bounds, where their integers are settled.

        With a very large `most`, simplex takes the size's entry in that row for 0.
        """
        m, rows = self.lp.matrix, self.lp.row_count
        settled = m.integer & (lower == upper)
        open_ = ~settled[m.cols]
        alone = (np.bincount(m.rows[open_], minlength=rows) == 1) & self.lp.rows_with(settled)
        entries = np.flatnonzero(open_ & alone[m.rows] & ~m.integer[m.cols])
        shift, own = m.activity(np.where(settled, lower, 0.0)), m.rows[entries]
        ends = [(side - shift)[own] / m.coefs[entries] for side in (m.row_lower, m.row_upper)]
        floors, ceilings = lower.copy(), upper.copy()
        np.maximum.at(floors, m.cols[entries], np.minimum(*ends))
        np.minimum.at(ceilings, m.cols[entries], np.maximum(*ends))
        return (floors, ceilings) if (floors <= ceilings).all() else (lower, upper)

    def _solve(self, solver: highs.Highs, lower: Floats, upper: Floats) -> Proposal:
        solver.changeColsBounds(len(self._columns), self._columns, lower / self._scale, upper / self._scale)
        solver.setOptionValue("simplex_iteration_limit", _PIVOTS * (solver.getNumRow() + solver.getNumCol()))
        solver.run()
        ends = (highs.Status.kOptimal, highs.Status.kInfeasible, highs.Status.kUnbounded)
        for options in _RETRIES:
            if solver.getModelStatus() not in ends:
                solver.clearSolver()
                highs.configure(solver, options)
                solver.run()
                highs.configure(solver, {"simplex_strategy": 1, "presolve": "off"})
        status = solver.getModelStatus()
        if status not in ends:
            raise Unsuited
        if status != highs.Status.kOptimal:
            return Proposal(math.inf if status == highs.Status.kInfeasible else -math.inf)
        point = highs.values_of(solver)[: len(self._columns)] * self._scale
        return Proposal(solver.getObjectiveValue() * _UNIT, np.clip(point, lower, upper))

    def duals(self) -> tuple[Floats, Floats]:
        """Return the last bound's duals: of the master's own rows, and of the cuts."""
        duals = np.array(self._open.getSolution().row_dual) * _UNIT / self._row_units
        return duals[: self.lp.row_count], duals[self.lp.row_count :]
