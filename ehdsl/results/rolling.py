"""The result of a rolling run: the joined schedule, or the window at which the run ended."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, counted
from ehdsl.ir.hub import Hub
from ehdsl.lower import lower
from ehdsl.lower.problem import Problem
from ehdsl.results.design import with_shortfalls
from ehdsl.results.failed_window import why_window_failed
from ehdsl.results.figures import Json
from ehdsl.results.prices import Prices, for_one_more, prices_of
from ehdsl.results.result import Result
from ehdsl.results.shortfall import Slack, least_slack
from ehdsl.solve.driver import solve
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.rolling.driver import Failure, Rolled, roll
from ehdsl.solve.rolling.refusals import require_fixed_sizes, require_one_future, require_time_in_order
from ehdsl.solve.rolling.windows import Horizon
from ehdsl.solve.solution import Solution


class RollingResult(Result):
    """A result whose explanations and prices are those of its windows."""

    def __init__(
        self,
        hub: Hub,
        problem: Problem,
        rolled: Rolled,
        monitor: Monitor,
        diagnostics: Sequence[Diagnostic],
        horizon: Horizon,
    ) -> None:
        self._failure: Failure | None = rolled.failure
        self._count = len(horizon.windows)
        super().__init__(hub, problem, rolled.solution, monitor, diagnostics)

    def _explain(self, solution: Solution) -> None:
        if self._failure is None or self.status == "failed":
            super()._explain(solution)
        else:
            self.diagnostics += why_window_failed(
                self.hub, self._problem, self.status, self._failure, self._count, self._monitor
            )

    @cached_property
    def _prices(self) -> tuple[Prices, list[Prices]]:
        """The shadow prices of each step, in the window that kept it."""
        if self.point is None:
            return Prices({}, {}), []
        if self._solution.duals is None:
            message = "there are no shadow prices: not every window has them"
            self.diagnostics.append(Diagnostic(codes.NO_PRICES, message))
            return Prices({}, {}), []
        duals = for_one_more(self._problem, self.point, self._solution.duals)
        return prices_of(self.hub, self._problem, duals), []


def rolling_result(
    hub: Hub,
    problem: Problem,
    horizon: Horizon,
    foresight: bool,
    method: str,
    gap: float,
    monitor: Monitor,
    warnings: Sequence[Diagnostic],
) -> Result:
    """Solve window by window, and with `foresight` also at once, or raise `ModelError`."""
    require_one_future(hub)
    require_fixed_sizes(hub, problem)
    require_time_in_order(hub, horizon)
    loose = lower(hub, loose=True) if problem.integer_count else problem
    runs = [roll(hub, problem, loose, horizon, method, gap, monitor)]
    solved, slacks = problem, list[Slack]()
    if hub.design and runs[0].solution.status == "infeasible":

        def with_slack(trial: Problem) -> Solution:
            runs.append(roll(hub, trial, None, horizon, method, gap, monitor))
            return runs[-1].solution

        held, slacks, found = least_slack(hub, loose, gap, monitor, with_slack)
        if found.values is None:
            del runs[1:]
        else:
            solved = held
    result = RollingResult(hub, solved, runs[-1], monitor, warnings, horizon)
    hurried = runs[-1].hurried
    if hub.design:
        with_shortfalls(result, slacks, "feasible" if hurried else "optimal")
    if result.point is None:
        return result
    result.extras["rolling"] = _facts(hub, horizon)
    if hurried:
        message = f"{counted(hurried, 'window')} of {len(horizon.windows):,} stopped short of the gap"
        hint = "each window has a share of the time limit; allow more time, or a larger `--gap`"
        result.diagnostics.append(Diagnostic(codes.WINDOWS_HURRIED, message, hint=hint))
    if foresight:
        _add_foresight(result, problem, solved is problem, method, gap, monitor)
        result.interrupted, result.seconds = monitor.interrupted, monitor.elapsed
    return result


def _facts(hub: Hub, horizon: Horizon) -> Json:
    """Return the JSON's `rolling`."""
    stores = {part.name: part.storage for part in hub.components if part.enabled and part.storage}
    return {
        "window_hours": horizon.length * hub.time.step,
        "keep_hours": horizon.keep * hub.time.step,
        "windows": len(horizon.windows),
        "stores": {
            name: "cyclic" if store.initial is None else "final" if store.final else "free"
            for name, store in stores.items()
        },
    }


def _add_foresight(
    result: Result, problem: Problem, serves_all: bool, method: str, gap: float, monitor: Monitor
) -> None:
    """Solve the whole time at once, and add what that gives to a rolling result."""
    assert result.point is not None and result.objective is not None
    hub, best = result.hub, None
    if serves_all and monitor.left:
        monitor.doing("solving with perfect foresight")
        found = solve(problem, method, gap, monitor, result.point)
        if found.status == "optimal" or (found.values is not None and np.isfinite(found.bound)):
            best = Result(hub, problem, found, monitor, ())
    if best is None or best.objective is None:
        reason = "its solve found no optimum" if monitor.left else f"{monitor.stop_reason} ended its solve"
        reason = reason if serves_all else "the rolling run leaves something unserved, so its cost is too low"
        message = f"there is no comparison with perfect foresight: {reason}"
        result.diagnostics.append(Diagnostic(codes.NO_FORESIGHT, message))
        return
    sign = -1.0 if problem.stages[0].maximize else 1.0
    status, proven = best.status, best.gap
    if sign * (best.objective - result.objective) > 0:  # within its gap, and it could run this schedule too
        best = result
    assert best.objective is not None
    lost = sign * (result.objective - best.objective)
    lost = lost if lost > 1e-9 * abs(best.objective) else 0.0
    result.extras["rolling"]["foresight"] = {
        "status": status,
        "gap": proven,
        "objective": {"value": best.objective, "unit": hub.objective[0].unit.name},
        "loss": lost,
        "loss_share": lost / abs(best.objective) if best.objective else None,
        "metrics": {
            metric.name: {"value": best.metrics[metric.name], "unit": metric.unit.name}
            for metric in hub.metrics
        },
    }
