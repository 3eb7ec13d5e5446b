"""The result of a model whose design is held."""

from __future__ import annotations

from collections.abc import Sequence

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic
from ehdsl.ir.hub import Hub
from ehdsl.lower import lower
from ehdsl.lower.problem import Problem
from ehdsl.results.result import Result
from ehdsl.results.shortfall import Slack, failures, least_slack, shortfalls
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.solution import Solution


def result_of_design(
    hub: Hub,
    problem: Problem,
    solution: Solution,
    gap: float,
    monitor: Monitor,
    warnings: Sequence[Diagnostic],
) -> Result:
    """Return the result of a solve. If it was infeasible, return one with the least left unserved."""
    slacks: list[Slack] = []
    if solution.status == "infeasible":
        # Bounds that were derived for an exact balance would not be valid with slack.
        loose = lower(hub, loose=True) if problem.integer_count else problem
        held, slacks, found = least_slack(hub, loose, gap, monitor)
        if found.values is not None:
            problem, solution = held, found
    result = Result(hub, problem, solution, monitor, warnings)
    return with_shortfalls(result, slacks, result.status)


def with_shortfalls(result: Result, slacks: list[Slack], status: str) -> Result:
    """Add what a design leaves unserved to its result. `status` is that of the search for the least."""
    hub = result.hub
    result.extras["design"] = hub.design
    if result.point is not None:
        report = {"status": status} | shortfalls(hub, slacks, result.values)
        result.extras["verification"] = report
        if faults := failures(report):
            hint = "the metrics leave out what is not served"
            result.diagnostics.append(Diagnostic(codes.DESIGN_FAILS, f"the design {faults}", hint=hint))
    return result
