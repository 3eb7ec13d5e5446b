"""Whole solver runs in HiGHS."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, partial
from typing import Any

import highspy
import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, ModelError
from ehdsl.emit import write
from ehdsl.files import solver_folder
from ehdsl.ir.axis import Floats
from ehdsl.lower.problem import Matrix, Problem
from ehdsl.solve import tolerances
from ehdsl.solve.backends.highs.instance import Silent
from ehdsl.solve.backends.highs.run import NO_MEMORY, Run
from ehdsl.solve.backends.highs.simplex import HighsLoaded, HighsProbed, HighsSubproblem
from ehdsl.solve.backends.interface import DEFAULT_TUNING, Backend, DecomposingBackend, Tuning
from ehdsl.solve.backends.watch import Incumbent
from ehdsl.solve.lp import Lp
from ehdsl.solve.monitor import OUT_OF_MEMORY, Monitor
from ehdsl.solve.parallel import in_own_thread, solver_threads
from ehdsl.solve.settings import Options
from ehdsl.solve.solution import Solution

_LARGE = 10_000
"""The columns from which a MILP or an interior point run is worth the start of a process."""
_LARGE_FOR_SIMPLEX = 300_000
"""Simplex can be stopped in every iteration, but its presolve cannot."""
_PATIENCE = 0.1
"""The seconds that a child has to end by itself. It has reported its incumbent, so a kill loses nothing."""
_HEURISTICS = ("rins", "rens", "root_reduced_cost", "feasibility_jump")
_PLAIN_BRANCHING: dict[str, object] = {f"mip_heuristic_run_{name}": False for name in _HEURISTICS}
_PLAIN_BRANCHING |= {"mip_allow_restart": False, "mip_pscost_minreliable": 0}
_PLAIN_BRANCHING |= {
    "mip_detect_symmetry": False,
    "mip_heuristic_run_zi_round": True,
    "mip_heuristic_run_shifting": True,
}


class Highs(DecomposingBackend):
    """The solver that comes with ehdsl."""

    title = "HiGHS"
    version = f"{highspy.HIGHS_VERSION_MAJOR}.{highspy.HIGHS_VERSION_MINOR}.{highspy.HIGHS_VERSION_PATCH}"

    def __init__(self, options: Mapping[str, object] | None = None) -> None:
        self._own = dict(options or {})

    def configured(self, options: Options) -> Backend:
        if not options:
            return self
        from ehdsl.solve.backends import faults
        from ehdsl.solve.backends.highs.options import checked

        values = checked(options)
        if "hipo" in values.values() and not has_hipo():
            raise faults.missing("HiPO", "install ehdsl's extra `hipo`")
        return Highs(values)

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
        tuning = tuning._replace(threads=tuning.threads or solver_threads(monitor))
        found = _run(lp, self._options(lp, gap, tuning), start if lp.is_integer else None, monitor)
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

    def _options(self, lp: Lp, gap: float, tuning: Tuning) -> dict[str, object]:
        options: dict[str, object] = {
            "presolve": None if tuning.presolve else "off",
            "threads": tuning.threads,
            "mip_rel_gap": gap,
            "mip_abs_gap": tolerances.ROUNDOFF,
            "mip_feasibility_tolerance": tuning.integrality,
            "mip_max_nodes": tuning.node_limit,
        }
        if tuning.interior_point:
            options["mip_lp_solver" if lp.is_integer else "solver"] = self.interior_point()[0]
        options |= _PLAIN_BRANCHING if tuning.plain_branching else {}
        return {name: value for name, value in options.items() if value is not None} | self._own

    def loaded(self, lp: Lp) -> HighsLoaded:
        return HighsLoaded(lp)

    def subproblem(self, lp: Lp) -> HighsSubproblem:
        return HighsSubproblem(lp)

    def probed(self, lp: Lp) -> HighsProbed:
        return HighsProbed(lp)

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


def _is_large(lp: Lp, options: dict[str, object]) -> bool:
    """Say whether a run can have long phases in which HiGHS looks at neither its clock nor an interrupt."""
    if lp.is_integer or options.get("solver", "simplex") not in ("simplex", "choose"):
        return lp.column_count >= _LARGE
    return lp.column_count >= _LARGE_FOR_SIMPLEX


def _run(lp: Lp, options: dict[str, object], start: Floats | None, monitor: Monitor) -> Solution:
    """Solve a large problem in a child process, which can be killed, and a small one in a thread."""
    if not monitor.left:
        return Solution("stopped")
    run, found = Run(lp, options, start, monitor.log is not None), None
    if _is_large(lp, options):
        from ehdsl.solve.backends.process import NoProcess, in_child

        with suppress(NoProcess):
            found = in_child(run, monitor, _PATIENCE)
    incumbent = Incumbent(monitor)
    if found is None:
        found = in_own_thread(partial(run, incumbent), monitor, run.stop)
    if found.status == NO_MEMORY:
        monitor.stop(OUT_OF_MEMORY)
        return incumbent.solution
    return found
