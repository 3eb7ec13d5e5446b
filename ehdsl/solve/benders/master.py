"""The master problem: its own columns and rows, and what the cuts say of each subproblem's cost."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ehdsl.ir.time import Floats
from ehdsl.solve import backends, tolerances
from ehdsl.solve.backends.interface import Simplex
from ehdsl.solve.benders.subproblem import Cut, DecompositionFailed
from ehdsl.solve.lp import Lp
from ehdsl.solve.monitor import Monitor

# A cut from a design that leaves demand unmet is a million times steeper than the others. HiGHS's own
# scaling fails on that, so columns are in units of their typical size and costs in units of _UNIT.
_UNIT = tolerances.COST_SCALE / 100
_STEEPEST = 1e5
"""The largest coefficient of a scaled optimality cut."""
_ROW_SIZE = 100
"""The largest coefficient of any other scaled row."""


class MasterResult(NamedTuple):
    """The master's optimum. The value is infinite, and there is no point, if it has none."""

    value: float
    point: Floats | None = None


class Master:
    """The master LP. It is loaded twice, each with its own basis: for the trust region, and for the bound."""

    def __init__(self, lp: Lp, subproblems: int, scale: Floats) -> None:
        m = lp.matrix
        self.lp, self.cuts = lp, list[Cut]()
        self._limits = lp.without_costs().relaxed()
        self._scale = np.where(m.integer, 1.0, scale)
        self._columns = np.arange(lp.column_count)
        self._costs = np.arange(subproblems) + lp.column_count
        coefs, tops = m.coefs * self._scale[m.cols], np.zeros(lp.row_count)
        np.maximum.at(tops, m.rows, np.abs(coefs))
        self._row_units = np.where(tops > 0, tops / _ROW_SIZE, 1.0)
        units = self._row_units
        scaled = m._replace(
            coefs=coefs / units[m.rows], row_lower=m.row_lower / units, row_upper=m.row_upper / units
        )
        relaxed = Lp(scaled, lp.costs * self._scale / _UNIT, lp.offset / _UNIT).relaxed()
        self._regional, self._global = (backends.built_in().simplex(relaxed, "master") for _ in range(2))
        for solver in (self._regional, self._global):
            solver.add_columns(np.zeros(subproblems), -np.inf, None, None)
        self.has_costs = False
        """Whether the subproblems' costs count yet."""

    def add(self, cuts: Sequence[Cut]) -> None:
        """Add the cuts of one design: feasibility cuts alone, or an optimality cut for each subproblem."""
        count, optimality = self.lp.column_count, cuts[0].subproblem is not None
        table = np.zeros((len(cuts), count + len(self._costs)))
        table[:, :count] = [-cut.slope * self._scale for cut in cuts]
        tops = np.abs(table).max(axis=1)
        units = (
            np.maximum(tops / _STEEPEST, _UNIT) if optimality else np.where(tops > 0, tops / _ROW_SIZE, 1.0)
        )
        if optimality:
            table[np.arange(len(cuts)), self._costs] = _UNIT
        rows, cols = np.nonzero(table)
        lower = np.array([cut.constant for cut in cuts]) / units
        for solver in (self._regional, self._global):
            solver.add_rows(lower, rows, cols, table[rows, cols] / units[rows])
            if optimality and not self.has_costs:
                solver.set_costs(self._costs, np.ones(len(self._costs)))
        self.has_costs |= optimality
        self.cuts += cuts
        for cut in [] if optimality else cuts:
            self._limits = self._limits.with_row(cut.slope, -cut.constant)
        self._row_units = np.append(self._row_units, units)

    def in_trust_region(self, lower: Floats, upper: Floats) -> MasterResult:
        """Return the best point within a trust region. Its value is no bound on the problem."""
        return self._solve(self._regional, lower, upper)

    def bound(self, lower: Floats, upper: Floats) -> MasterResult:
        """Return the least value that the cuts allow within these bounds, which no design there can beat."""
        try:
            found = self._solve(self._global, lower, upper)
        except DecompositionFailed:  # HiGHS may fail where the cuts leave the master all but unbounded
            return MasterResult(-math.inf)
        return (
            MasterResult(-math.inf) if found.value == math.inf and not self._is_empty(lower, upper) else found
        )

    def _is_empty(self, lower: Floats, upper: Floats) -> bool:
        """A wrong "infeasible" would cut off the optimum, so it is confirmed without the steep cuts."""
        limits = self._limits._replace(matrix=self._limits.matrix._replace(lower=lower, upper=upper))
        return backends.built_in().solve(limits, Monitor()).status == "infeasible"

    def tightened(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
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

    def _solve(self, solver: Simplex, lower: Floats, upper: Floats) -> MasterResult:
        solver.set_column_bounds(self._columns, lower / self._scale, upper / self._scale)
        status = solver.solve()
        if status == "failed":
            raise DecompositionFailed
        if status != "optimal":
            return MasterResult(math.inf if status == "infeasible" else -math.inf)
        point = solver.values()[: len(self._columns)] * self._scale
        return MasterResult(solver.objective() * _UNIT, np.clip(point, lower, upper))

    def duals(self) -> tuple[Floats, Floats]:
        """Return the last bound's duals: of the master's own rows, and of the cuts."""
        duals = self._global.duals() * _UNIT / self._row_units
        return duals[: self.lp.row_count], duals[self.lp.row_count :]
