"""The one place that talks to HiGHS."""

from __future__ import annotations

import math
import os
import tempfile
import threading
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import highspy
import numpy as np

from ehdsl.diagnostics import Diagnostic, ModelError
from ehdsl.emit import write
from ehdsl.ir.time import Floats
from ehdsl.lower.problem import Matrix, Problem
from ehdsl.solve.lp import Lp
from ehdsl.solve.run import Solution, Watch

Highs = Any
Status = highspy.HighsModelStatus
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Silent(highspy.Highs):  # type: ignore[misc]
    def enableCallbacks(self) -> None:
        """The constructor calls this, which prints a banner unless output is off by then."""
        self.setOptionValue("output_flag", False)
        super().enableCallbacks()


def new(**options: object) -> Highs:
    highs = _Silent()
    configure(highs, options)
    return highs


def configure(highs: Highs, options: Mapping[str, object]) -> None:
    for name, value in options.items():
        highs.setOptionValue(name, value)


@cache
def has_hipo() -> bool:
    """HiPO needs highspy-extras of the same version; without it some versions silently run simplex."""
    from importlib.metadata import PackageNotFoundError, version

    try:
        matched = version("highspy-extras") == version("highspy")
    except PackageNotFoundError:
        return False
    return matched and new().setOptionValue("solver", "hipo") == highspy.HighsStatus.kOk


def read(problem: Problem) -> Highs:
    """Export the problem, and return HiGHS with that file read."""
    highs = new()
    with tempfile.TemporaryDirectory(prefix="ehdsl-") as folder:
        # LP is read in half the time, but only MPS turns a maximum into a minimum.
        path = os.path.join(folder, "model.mps" if problem.stages[0].maximize else "model.lp")
        write(problem, path)
        status = highs.readModel(path)
    shape = highs.getNumCol(), highs.getNumRow()
    if status == highspy.HighsStatus.kError or shape != (problem.column_count, problem.row_count):
        raise ModelError([Diagnostic("E0705", "HiGHS did not read the exported file as it was written")])
    return highs


def arrays(highs: Highs) -> Lp:
    """Return what HiGHS holds."""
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


def load(lp: Lp, **options: object) -> Highs:
    m, highs = lp.matrix, new(large_matrix_value=math.inf, **options)
    order = np.argsort(m.cols, kind="stable")
    starts = np.searchsorted(m.cols[order], np.arange(lp.column_count)).astype(np.int32)
    entries = starts, m.rows[order].astype(np.int32), m.coefs[order]
    sizes = lp.column_count, lp.row_count, len(order)
    bounds = m.lower, m.upper, m.row_lower, m.row_upper
    status = highs.passModel(*sizes, 1, 1, lp.offset, lp.costs, *bounds, *entries, m.integer.astype(np.int32))
    if status == highspy.HighsStatus.kError:  # it would go on to call the empty model optimal
        raise RuntimeError("HiGHS refused a part of the problem")
    return highs


def in_threads(
    tasks: Sequence[Callable[[], None]],
    watch: Watch,
    stop: Callable[[], None] = lambda: None,
    grace: float = 0.5,
) -> bool:
    """Run tasks on all cores, and say whether they ended.

    The calling thread only waits, so that it sees Ctrl-C at once. What does not stop within `grace`
    seconds is left behind.
    """
    queue, done, errors = iter(list(tasks)), [], []

    def work() -> None:
        try:
            for task in queue:
                if watch.left:
                    task()
                    done.append(task)
        except Exception as error:  # raised again below, in the calling thread
            errors.append(error)

    threads = [
        threading.Thread(target=work, daemon=True, name="highs") for _ in range(min(CORES, len(tasks)))
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        while thread.is_alive() and watch.left:
            thread.join(0.05)
        if thread.is_alive():
            stop()
            thread.join(grace)
    if errors:
        raise errors[0]
    return len(done) == len(tasks)


def halt(highs: Highs) -> None:
    """Stop a run from another thread. Simplex reads its limit in every iteration, so it needs no callback."""
    highs.setOptionValue("time_limit", 0.0)


def values_of(highs: Highs) -> Floats:
    return np.array(highs.getSolution().col_value, dtype=np.float64)


def start_from(highs: Highs, values: Floats) -> None:
    highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)


def run(highs: Highs, watch: Watch, gap: float | None = None) -> Solution:
    """Solve what HiGHS holds; `gap` is given for a MILP."""
    best = [Solution("stopped")]

    def improved(event: Any) -> None:
        found = event.data_out
        best[0] = Solution("feasible", np.array(found.mip_solution), found.mip_dual_bound)
        watch.found(found.objective_function_value, found.mip_dual_bound)

    def polled(event: Any) -> None:
        found = event.data_out
        if gap is not None and found.mip_dual_bound > best[0].bound:
            best[0] = best[0]._replace(bound=found.mip_dual_bound)
            watch.found(found.mip_primal_bound, found.mip_dual_bound)
        event.interrupt(not watch.left)

    if not watch.left:
        return best[0]
    if gap is not None:
        highs.setOptionValue("mip_rel_gap", gap)
        highs.setOptionValue("mip_abs_gap", 1e-9)
    callbacks = [(highs.cbIpmInterrupt, polled)]
    if gap is not None:
        callbacks = [(highs.cbMipImprovingSolution, improved), (highs.cbMipInterrupt, polled)]
    for event, callback in callbacks:
        event.subscribe(callback)
    highs.setOptionValue("time_limit", math.inf)
    if not in_threads([highs.run], watch, lambda: halt(highs)):
        return best[0]
    for event, callback in callbacks:
        event.unsubscribe(callback)
    return outcome(highs, gap is not None)


def outcome(highs: Highs, integer: bool) -> Solution:
    """Return how a run ended. `undecided` is infeasible or unbounded; `failed` is numerical trouble."""
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == Status.kOptimal:
        found = highs.getSolution()
        values = np.array(found.col_value, dtype=np.float64)
        if integer:
            return Solution("optimal", values, info.mip_dual_bound)
        return Solution(
            "optimal", values, info.objective_function_value, duals=np.array(found.row_dual, dtype=np.float64)
        )
    if status == Status.kModelEmpty:
        return Solution(
            "optimal", np.zeros(0), info.objective_function_value, duals=np.zeros(highs.getNumRow())
        )
    verdicts = {
        Status.kInfeasible: "infeasible",
        Status.kUnbounded: "undecided",
        Status.kUnboundedOrInfeasible: "undecided",
    }
    if status in verdicts:
        return Solution(verdicts[status])
    if status not in (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit, Status.kIterationLimit):
        return Solution("failed")
    bound = info.mip_dual_bound if integer else -math.inf
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        return Solution("feasible", values_of(highs), bound)
    return Solution("stopped", bound=bound)


def solve_once(
    lp: Lp, watch: Watch, gap: float = 1e-4, start: Floats | None = None, **options: object
) -> Solution:
    highs = load(lp, **options)
    if start is not None and lp.is_integer:
        start_from(highs, start)
    found = run(highs, watch, gap if lp.is_integer else None)
    if found.status != "optimal" or found.values is None or not lp.is_integer:
        return found
    value = lp.value(found.values)
    if value - found.bound <= (gap + 1e-6) * abs(value) + 1e-6:
        return found
    # HiGHS can hand back a start as optimal although its own bound lies far below it.
    again = found if start is None else solve_once(lp, watch, gap, None, **options)
    if again is not found and again.status == "optimal":
        return again
    return found._replace(status="feasible", values=lp.better(found.values, again.values))
