"""Makes a result of another solver's solution file, and takes nothing in it on trust."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ehdsl.diagnostics import Diagnostic, ModelError
from ehdsl.ir.hub import Hub
from ehdsl.ir.time import Floats
from ehdsl.lower.problem import Problem
from ehdsl.results.audit import audited
from ehdsl.results.result import Result
from ehdsl.results.wording import amount
from ehdsl.solve import files
from ehdsl.solve.driver import solve_variant
from ehdsl.solve.files.answer import Answer, Refusal, foreign
from ehdsl.solve.lp import lp_of
from ehdsl.solve.run import Solution, Watch

_CHECK_SECONDS = 60.0  # without a time limit; a model is often solved elsewhere because HiGHS is too slow
_LP_GAP = 2e-6


def result_of_file(
    hub: Hub, problem: Problem, path: str, gap: float, watch: Watch, warnings: Sequence[Diagnostic]
) -> Result:
    try:
        with np.errstate(all="ignore"):
            answer = files.read_answer(path, problem.column_count + problem.row_count)
            values = files.in_columns(answer, problem)
            files.check_objective(answer, problem, values)
            point = audited(hub, problem, values, answer.digits)
        if isinstance(point, Diagnostic):
            hint = f"{path} may be of another scenario, of other data, or of a run that found no solution"
            hint += "; or it is cut short" * answer.sparse
            raise ModelError([point._replace(hint=hint)])
        solution = Solution("feasible", values, method=f"read from {answer.solver}", digits=answer.digits)
        if answer.optimal:
            own = _challenge(problem, answer, point, gap, watch)
            solution = solution._replace(status="optimal", bound=own.bound, duals=own.duals)
            if own.status != "optimal":
                message = (
                    f"`optimal` is {answer.solver}'s word: HiGHS neither confirmed nor beat it in the time"
                )
                hint = f"be sure that {path} is of this very scenario, or allow more with --time-limit"
                warnings = [*warnings, Diagnostic("W0701", message, hint=hint)]
    except Refusal as refusal:
        raise ModelError([Diagnostic(refusal.code, f"{path} {refusal}", hint=refusal.hint)]) from None
    return Result(hub, problem, solution, watch, warnings)


def _challenge(problem: Problem, answer: Answer, point: Floats, gap: float, watch: Watch) -> Solution:
    """Try to beat the optimum: one of a scenario with tighter limits is feasible here, and costs the same."""
    watch.doing("checking that the optimum is this model's")
    lp, stage = lp_of(problem), problem.stages[0]
    value, noise = float(lp.costs @ point), files.rounding(lp.costs, point, answer.digits)
    gap = max(gap, min(answer.gap, 1.0), _LP_GAP) if lp.is_integer else _LP_GAP
    limited = watch.part(_CHECK_SECONDS if math.isinf(watch.deadline) else math.inf)
    own = solve_variant(problem, lp, gap, limited, start=point)
    if own.status in ("unbounded", "undecided"):
        raise foreign("it claims an optimum, but this model is unbounded")
    best = value if own.values is None else float(lp.costs @ own.values)
    if value - best > gap * max(abs(value), abs(best)) + noise + 1e-6:
        factor = (-1 if stage.maximize else 1) / stage.scale
        claimed, better = (amount(v * factor, stage.unit.name, 7) for v in (value, best))
        hint = "it is of another scenario, or the solver had a wider gap, which --gap must then state"
        raise foreign(f"it calls {claimed} optimal, but this model reaches {better}", hint * lp.is_integer)
    return own._replace(bound=own.bound + noise)
