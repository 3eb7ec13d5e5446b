"""HiGHS, through highspy."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from functools import cache
from typing import Any, Literal

import highspy
import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, ModelError
from ehdsl.emit import write
from ehdsl.files import solver_folder
from ehdsl.ir.time import Floats, Indices
from ehdsl.lower.problem import Matrix, Problem
from ehdsl.solve import tolerances
from ehdsl.solve.backends.interface import DEFAULT_TUNING, DecomposingBackend, Simplex, Tuning
from ehdsl.solve.lp import Lp
from ehdsl.solve.monitor import OUT_OF_MEMORY, Monitor
from ehdsl.solve.parallel import in_threads
from ehdsl.solve.solution import Solution

_Status = highspy.HighsModelStatus
_LIMITS = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit, _Status.kIterationLimit)
_HEURISTICS = ("rins", "rens", "root_reduced_cost", "feasibility_jump")
_PLAIN_BRANCHING: dict[str, object] = {f"mip_heuristic_run_{name}": False for name in _HEURISTICS}
_PLAIN_BRANCHING |= {"mip_allow_restart": False, "mip_pscost_minreliable": 0}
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


class _Silent(highspy.Highs):  # type: ignore[misc]
    def enableCallbacks(self) -> None:
        """Switch output off first: the constructor calls this, and it prints a banner otherwise."""
        self.setOptionValue("output_flag", False)
        super().enableCallbacks()


class Highs(DecomposingBackend):
    """The solver that comes with ehdsl."""

    def read(self, problem: Problem) -> Lp:
        highs = _Silent()
        with solver_folder() as folder:
            # LP is read in half the time, but only MPS turns a maximum into a minimum.
            path = os.path.join(folder, "model.mps" if problem.stages[0].maximize else "model.lp")
            write(problem, path)
            status = highs.readModel(path)
        shape = highs.getNumCol(), highs.getNumRow()
        if status == highspy.HighsStatus.kError or shape != (problem.column_count, problem.row_count):
            raise ModelError(
                [Diagnostic(codes.EXPORT_NOT_READ, "HiGHS did not read the exported file as it was written")]
            )
        return _arrays(highs)

    def solve(
        self,
        lp: Lp,
        monitor: Monitor,
        gap: float = 1e-4,
        start: Floats | None = None,
        tuning: Tuning = DEFAULT_TUNING,
    ) -> Solution:
        highs = _load(lp, self._options(lp, tuning))
        if start is not None and lp.is_integer:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        found = _run(highs, monitor, gap if lp.is_integer else None)
        if found.status != "optimal" or found.values is None or not lp.is_integer:
            return found
        value = lp.value(found.values)
        if value - found.bound <= (gap + tolerances.PROMISED_LP_GAP) * abs(value) + tolerances.FEASIBILITY:
            return found
        # HiGHS can hand back a warm start as optimal although its own bound lies far below it.
        again = found if start is None else self.solve(lp, monitor, gap, None, tuning)
        if again is not found and again.status == "optimal":
            return again
        return found._replace(status="feasible", values=lp.cheapest(found.values, again.values))

    def _options(self, lp: Lp, tuning: Tuning) -> dict[str, object]:
        options: dict[str, object] = {
            "presolve": None if tuning.presolve else "off",
            "threads": tuning.threads,
            "mip_feasibility_tolerance": tuning.integrality,
            "mip_max_nodes": tuning.node_limit,
        }
        if tuning.interior_point:
            options["mip_lp_solver" if lp.is_integer else "solver"] = self.interior_point()[0]
        options |= _PLAIN_BRANCHING if tuning.plain_branching else {}
        return {name: value for name, value in options.items() if value is not None}

    def simplex(self, lp: Lp, role: Literal["master", "subproblem"]) -> Simplex:
        return _MasterSimplex(_load(lp, _MASTER)) if role == "master" else _Simplex(_load(lp, _SUBPROBLEM))

    def interior_point(self) -> tuple[str, str]:
        if has_hipo():
            return "hipo", "hipo"
        return "ipx", "ipx, since HiPO is missing: install highspy-extras of highspy's version"


BACKEND = Highs()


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
                _configure(highs, options)
                status = super().solve()
                _configure(highs, {"simplex_strategy": 1, "presolve": "off"})
        return status


def _configure(highs: Any, options: Mapping[str, object]) -> None:
    for name, value in options.items():
        highs.setOptionValue(name, value)


@cache
def has_hipo() -> bool:
    """Say whether HiPO can run. Without highspy-extras of its version, HiGHS may silently run simplex."""
    from importlib.metadata import PackageNotFoundError, version

    try:
        matched = version("highspy-extras") == version("highspy")
    except PackageNotFoundError:
        return False
    return matched and _Silent().setOptionValue("solver", "hipo") == highspy.HighsStatus.kOk


def _arrays(highs: Any) -> Lp:
    """Return the problem that HiGHS holds."""
    lp = highs.getLp()
    columns = np.arange(lp.num_col_, dtype=np.int32)
    _, starts, rows, coefs = highs.getColsEntries(lp.num_col_, columns)
    count = highs.getNumNz()
    integer = np.zeros(lp.num_col_, bool)
    kinds = lp.integrality_
    integer[: len(kinds)] = np.fromiter(map(int, kinds), np.int8, len(kinds)) != 0
    row_lower, row_upper = np.array(lp.row_lower_), np.array(lp.row_upper_)
    lower, upper = np.array(lp.col_lower_), np.array(lp.col_upper_)
    cols = np.repeat(np.arange(lp.num_col_), np.diff(starts, append=count))
    matrix = Matrix(
        rows[:count].astype(np.intp), cols, coefs[:count], row_lower, row_upper, lower, upper, integer
    )
    return Lp(matrix, np.array(lp.col_cost_, dtype=np.float64))


def _load(lp: Lp, options: Mapping[str, object]) -> Any:
    """Return a HiGHS instance that holds the problem."""
    m, highs = lp.matrix, _Silent()
    _configure(highs, {"large_matrix_value": math.inf, **options})
    order = np.argsort(m.cols, kind="stable")
    starts = np.searchsorted(m.cols[order], np.arange(lp.column_count)).astype(np.int32)
    entries = starts, m.rows[order].astype(np.int32), m.coefs[order]
    sizes = lp.column_count, lp.row_count, len(order)
    bounds = m.lower, m.upper, m.row_lower, m.row_upper
    status = highs.passModel(*sizes, 1, 1, lp.offset, lp.costs, *bounds, *entries, m.integer.astype(np.int32))
    if status == highspy.HighsStatus.kError:  # it would go on to call the empty model optimal
        raise RuntimeError("HiGHS refused a part of the problem")
    return highs


def _run(highs: Any, monitor: Monitor, gap: float | None) -> Solution:
    """Solve what HiGHS holds; `gap` is given for a MILP."""
    incumbent = [Solution("stopped")]

    def improved(event: Any) -> None:
        found = event.data_out
        incumbent[0] = Solution("feasible", np.array(found.mip_solution), found.mip_dual_bound)
        monitor.found(found.objective_function_value, found.mip_dual_bound)

    def polled(event: Any) -> None:
        found = event.data_out
        if gap is not None and found.mip_dual_bound > incumbent[0].bound:
            incumbent[0] = incumbent[0]._replace(bound=found.mip_dual_bound)
            monitor.found(found.mip_primal_bound, found.mip_dual_bound)
        event.interrupt(not monitor.left)

    if not monitor.left:
        return incumbent[0]
    callbacks = [(highs.cbIpmInterrupt, polled)]
    if gap is not None:
        _configure(highs, {"mip_rel_gap": gap, "mip_abs_gap": tolerances.ROUNDOFF})
        callbacks = [(highs.cbMipImprovingSolution, improved), (highs.cbMipInterrupt, polled)]
    for event, callback in callbacks:
        event.subscribe(callback)
    # Simplex reads its time limit in every iteration, so it can be stopped without a callback.
    if not in_threads([highs.run], monitor, stop=lambda: highs.setOptionValue("time_limit", 0.0)):
        return incumbent[0]
    for event, callback in callbacks:
        event.unsubscribe(callback)
    if highs.getModelStatus() == _Status.kMemoryLimit:
        monitor.stop(OUT_OF_MEMORY)
        return incumbent[0]
    return _outcome(highs, gap is not None)


def _outcome(highs: Any, integer: bool) -> Solution:
    """Return how a run ended."""
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kOptimal:
        found = highs.getSolution()
        values = np.array(found.col_value, dtype=np.float64)
        if integer:
            return Solution("optimal", values, info.mip_dual_bound)
        duals = np.array(found.row_dual, dtype=np.float64)
        return Solution("optimal", values, info.objective_function_value, duals=duals)
    if status == _Status.kModelEmpty:
        duals = np.zeros(highs.getNumRow())
        return Solution("optimal", np.zeros(0), info.objective_function_value, duals=duals)
    if status == _Status.kInfeasible:
        return Solution("infeasible")
    if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
        return Solution("undecided")
    if status not in _LIMITS:
        return Solution("failed")
    bound = info.mip_dual_bound if integer else -math.inf
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        return Solution("feasible", np.array(highs.getSolution().col_value, dtype=np.float64), bound)
    return Solution("stopped", bound=bound)
