"""Makes a result of another solver's solution file, and takes nothing in it on trust."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, ModelError
from ehdsl.ir.axis import Floats
from ehdsl.ir.hub import Hub
from ehdsl.lower.problem import Problem
from ehdsl.results.audit import audited
from ehdsl.results.result import Result
from ehdsl.results.wording import amount
from ehdsl.solve import solution_files
from ehdsl.solve.driver import solve_variant
from ehdsl.solve.lp import lp_of
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.solution import Solution
from ehdsl.solve.solution_files.contents import SolutionFile, SolutionFileError, of_another_model

_CHECK_SECONDS = 60.0  # without a time limit; a model is often solved elsewhere because HiGHS is too slow
_LP_GAP = 2e-6


def result_of_file(
    hub: Hub, problem: Problem, path: str, gap: float, monitor: Monitor, warnings: Sequence[Diagnostic]
) -> Result:
    """Read, audit and name another solver's solution, or raise `ModelError`."""
    try:
        with np.errstate(all="ignore"):
            claimed = solution_files.read_solution_file(path, problem.column_count + problem.row_count)
            values = solution_files.in_columns(claimed, problem)
            solution_files.check_objective(claimed, problem, values)
            point = audited(hub, problem, values, claimed.digits)
        if isinstance(point, Diagnostic):
            hint = f"{path} may be of another scenario, of other data, or of a run that found no solution"
            hint += "; or it is cut short" * claimed.sparse
            raise ModelError([point._replace(hint=hint)])
        solution = Solution("feasible", values, method=f"read from {claimed.solver}", digits=claimed.digits)
        if claimed.optimal:
            own = _try_to_beat(problem, claimed, point, gap, monitor)
            solution = solution._replace(status="optimal", bound=own.bound, duals=own.duals)
            if own.status != "optimal":
                message = (
                    f"`optimal` is {claimed.solver}'s word: HiGHS neither confirmed nor beat it in the time"
                )
                hint = f"be sure that {path} is of this very scenario, or allow more with --time-limit"
                warnings = [*warnings, Diagnostic(codes.OPTIMUM_NOT_CONFIRMED, message, hint=hint)]
    except SolutionFileError as error:
        raise ModelError([Diagnostic(error.code, f"{path} {error}", hint=error.hint)]) from None
    return Result(hub, problem, solution, monitor, warnings)


def _try_to_beat(
    problem: Problem, claimed: SolutionFile, point: Floats, gap: float, monitor: Monitor
) -> Solution:
    """Try to beat the optimum: one of a scenario with tighter limits is feasible here, and costs the same."""
    monitor.doing("checking that the optimum is this model's")
    lp, stage = lp_of(problem), problem.stages[0]
    value, noise = float(lp.costs @ point), solution_files.rounding_error(lp.costs, point, claimed.digits)
    gap = max(gap, min(claimed.gap, 1.0), _LP_GAP) if lp.is_integer else _LP_GAP
    limited = monitor.child(_CHECK_SECONDS if math.isinf(monitor.deadline) else math.inf)
    own = solve_variant(problem, lp, gap, limited, start=point)
    if own.status in ("unbounded", "undecided"):
        raise of_another_model("it claims an optimum, but this model is unbounded")
    best = value if own.values is None else float(lp.costs @ own.values)
    if value - best > gap * max(abs(value), abs(best)) + noise + 1e-6:
        factor = (-1 if stage.maximize else 1) / stage.scale
        stated, better = (amount(v * factor, stage.unit.name, 7) for v in (value, best))
        hint = "it is of another scenario, or the solver had a wider gap, which --gap must then state"
        raise of_another_model(
            f"it calls {stated} optimal, but this model reaches {better}", hint * lp.is_integer
        )
    return own._replace(bound=own.bound + noise)
