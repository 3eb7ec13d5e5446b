"""One whole run of HiGHS, in a thread or in a child process."""

from __future__ import annotations

import math
import os
from typing import Any

import highspy
import numpy as np

from ehdsl.ir.axis import Floats
from ehdsl.solve.backends.highs.instance import configure, load
from ehdsl.solve.backends.watch import Watch
from ehdsl.solve.lp import Lp
from ehdsl.solve.solution import Solution

NO_MEMORY = "no memory"
"""The status of a run that HiGHS ended for a lack of memory."""
_Status = highspy.HighsModelStatus
_LIMITS = (
    _Status.kTimeLimit,
    _Status.kInterrupt,
    _Status.kSolutionLimit,
    _Status.kIterationLimit,
    _Status.kObjectiveBound,
    _Status.kObjectiveTarget,
)
# Some versions call the logging callback only if there is a console or a file to write to.
_LOGGED = {"log_to_console": False, "output_flag": True, "log_file": os.devnull}


class Run:
    """A problem with its options. It can be pickled until it is called, which must be in a new thread."""

    def __init__(self, lp: Lp, options: dict[str, object], start: Floats | None, logged: bool) -> None:
        self._lp: Lp | None = lp
        self._options, self._start, self._logged = options, start, logged
        self._highs: Any = None

    def stop(self) -> None:
        """Stop simplex, which reads its time limit in every iteration. Any thread may call this."""
        if self._highs is not None:
            self._highs.setOptionValue("time_limit", 0.0)

    def __call__(self, watch: Watch) -> Solution:
        assert self._lp is not None
        integer, highs = self._lp.is_integer, load(self._lp, self._options)
        self._lp, self._highs = None, highs  # HiGHS has its own copy now
        if self._start is not None and integer:
            highs.setSolution(len(self._start), np.arange(len(self._start), dtype=np.int32), self._start)

        def improved(event: Any) -> None:
            found = event.data_out
            watch.improved(np.array(found.mip_solution), found.objective_function_value, found.mip_dual_bound)

        def polled(event: Any) -> None:
            if integer:
                watch.bounded(event.data_out.mip_dual_bound)
            event.interrupt(not watch.left)

        callbacks: list[tuple[Any, Any]] = [(highs.cbIpmInterrupt, polled)]
        if integer:
            callbacks = [(highs.cbMipImprovingSolution, improved), (highs.cbMipInterrupt, polled)]
        if self._logged:
            callbacks.append((highs.cbLogging, lambda event: watch.log(event.message)))
        for event, callback in callbacks:
            event.subscribe(callback)
        try:
            configure(highs, {**(_LOGGED if self._logged else {}), "time_limit": watch.left})
            if not watch.left:
                return Solution("stopped")
            highs.run()
        finally:
            for event, callback in callbacks:
                event.unsubscribe(callback)
            if self._logged:
                configure(highs, {"output_flag": False, "log_file": ""})
            end_workers()
        return _outcome(highs, integer)


def end_workers() -> None:
    """End the worker threads that HiGHS has started for the calling thread, and wait for them."""
    reset = getattr(highspy.Highs, "resetThreadScheduler", None) or highspy.Highs.resetGlobalScheduler
    reset(True)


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
    if status == _Status.kMemoryLimit:
        return Solution(NO_MEMORY)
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
