"""The LPs of Benders decomposition, which stay loaded in HiGHS and are solved again and again."""

from __future__ import annotations

from typing import Any, Literal

import highspy
import numpy as np

from ehdsl.ir.time import Floats, Indices
from ehdsl.solve import tolerances
from ehdsl.solve.backends.highs.instance import configure, load
from ehdsl.solve.backends.interface import Simplex
from ehdsl.solve.lp import Lp

_Status = highspy.HighsModelStatus
_SUBPROBLEM = {"solver": "simplex", "threads": 1, "presolve": "off", "simplex_dual_edge_weight_strategy": 1}
# No `threads`: the master runs in the calling thread, where HiGHS refuses another count than it first had.
# No scaling: HiGHS's own fails on steep cuts, so the master scales itself.
_MASTER = {
    "solver": "simplex",
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "primal_feasibility_tolerance": tolerances.MASTER_TOLERANCE,
    "dual_feasibility_tolerance": tolerances.MASTER_TOLERANCE,
}
_MASTER_RETRIES: tuple[dict[str, object], ...] = ({"simplex_strategy": 4}, {"presolve": "on"})
_MASTER_PIVOTS = 20
"""For each row and column. With more, simplex is cycling."""


def simplex_for(lp: Lp, role: Literal["master", "subproblem"]) -> Simplex:
    """Load an LP with the options that suit its role."""
    return _MasterSimplex(load(lp, _MASTER)) if role == "master" else _Simplex(load(lp, _SUBPROBLEM))


class _Simplex:
    def __init__(self, highs: Any) -> None:
        self._highs = highs

    def add_columns(self, costs: Floats, lower: float, rows: Indices | None, coefs: Floats | None) -> None:
        count, none = len(costs), np.zeros(0, np.int32)
        entries = (
            (0, none, none, np.zeros(0))
            if rows is None
            else (count, np.arange(count, dtype=np.int32), rows.astype(np.int32), coefs)
        )
        self._highs.addCols(count, costs, np.full(count, lower), np.full(count, np.inf), *entries)

    def add_rows(self, lower: Floats, rows: Indices, cols: Indices, coefs: Floats) -> None:
        starts = np.searchsorted(rows, np.arange(len(lower))).astype(np.int32)
        upper = np.full(len(lower), np.inf)
        self._highs.addRows(len(lower), lower, upper, len(rows), starts, cols.astype(np.int32), coefs)

    def set_costs(self, columns: Indices, costs: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs)

    def set_column_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_row_bounds(self, rows: Indices, lower: Floats, upper: Floats) -> None:
        self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), lower, upper)

    def solve(self) -> str:
        self._highs.run()
        status = self._highs.getModelStatus()
        if status in (_Status.kOptimal, _Status.kModelEmpty):
            return "optimal"
        return {_Status.kInfeasible: "infeasible", _Status.kUnbounded: "unbounded"}.get(status, "failed")

    def forget_basis(self) -> None:
        self._highs.clearSolver()

    def refactorise(self) -> None:
        self._highs.setBasis(self._highs.getBasis())

    def objective(self) -> float:
        return float(self._highs.getObjectiveValue())

    def values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value, dtype=np.float64)

    def duals(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual, dtype=np.float64)


class _MasterSimplex(_Simplex):
    """Where dual simplex fails on the cuts, it tries primal simplex, and then presolve."""

    def solve(self) -> str:
        highs = self._highs
        pivots = _MASTER_PIVOTS * (highs.getNumRow() + highs.getNumCol())
        highs.setOptionValue("simplex_iteration_limit", pivots)
        status = super().solve()
        for options in _MASTER_RETRIES:
            if status == "failed":
                self.forget_basis()
                configure(highs, options)
                status = super().solve()
                configure(highs, {"simplex_strategy": 1, "presolve": "off"})
        return status
