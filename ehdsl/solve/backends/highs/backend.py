"""Whole solver runs in HiGHS."""

from __future__ import annotations

import math
import os
from functools import cache
from typing import Any, Literal

import highspy
import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, ModelError
from ehdsl.emit import write
from ehdsl.files import solver_folder
from ehdsl.ir.time import Floats
from ehdsl.lower.problem import Matrix, Problem
from ehdsl.solve import tolerances
from ehdsl.solve.backends.highs.instance import Silent, configure, load
from ehdsl.solve.backends.highs.simplex import simplex_for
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


class Highs(DecomposingBackend):
    """The solver that comes with ehdsl."""

    def read(self, problem: Problem) -> Lp:
        highs = Silent()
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
        highs = load(lp, self._options(lp, tuning))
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
        return simplex_for(lp, role)

    def interior_point(self) -> tuple[str, str]:
        if has_hipo():
            return "hipo", "hipo"
        return "ipx", "ipx, since HiPO is missing: install highspy-extras of highspy's version"


BACKEND = Highs()


@cache
def has_hipo() -> bool:
    """Say whether HiPO can run. Without highspy-extras of its version, HiGHS may silently run simplex."""
    from importlib.metadata import PackageNotFoundError, version

    try:
        matched = version("highspy-extras") == version("highspy")
    except PackageNotFoundError:
        return False
    return matched and Silent().setOptionValue("solver", "hipo") == highspy.HighsStatus.kOk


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
        configure(highs, {"mip_rel_gap": gap, "mip_abs_gap": tolerances.ROUNDOFF})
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
