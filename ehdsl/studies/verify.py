"""Runs a design that typical days or stages gave over the whole calendar, in each real year."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ehdsl import codes
from ehdsl.api import Model, open_model
from ehdsl.diagnostics import Diagnostic, ModelError
from ehdsl.ir.axis import Floats
from ehdsl.ir.cases import design_of
from ehdsl.ir.hub import Hub
from ehdsl.ir.stages import in_real_years
from ehdsl.lower import lower
from ehdsl.lower.problem import Columns, Problem
from ehdsl.results.figures import Json
from ehdsl.results.result import Result
from ehdsl.results.shortfall import KINDS, NOISE, Slack, failures, least_slack, shortfalls
from ehdsl.solve.driver import solve
from ehdsl.solve.monitor import Progress


def verification(
    model: Model,
    result: Result,
    gap: float,
    time_limit: float | None,
    listener: Callable[[Progress], None] | None = None,
) -> Json:
    """Return the design's true metrics, and what it cannot do. Warnings go to the result's diagnostics."""
    monitor = result.monitor_like(
        time_limit, listener and (lambda now: listener(Progress(f"verifying: {now.doing}")))
    )
    monitor.doing("building the whole calendar")
    settings = [*model.settings, "time.typical_days = none"]
    try:
        whole = open_model(model.hub.name, model.scenario, settings, model.inputs, True, model.hub.design)
        # Bounds that were derived for an exact balance and free sizes would not be valid here.
        problem = lower(whole.hub, loose=True) if whole.problem.integer_count else whole.problem
    except ModelError as error:
        return _refused(result, error)
    real, values = in_real_years(model.hub, result.values)
    design = {var.name: values[var] for var in design_of(real) if var in values}
    for sizing in (own for part in real.components for _, own in part.sizings if own.adds.name in design):
        # What is bought again within a stage is an addition of its own in real years.
        for vintages in (own.vintages for own in sizing.capacities if own.vintages):
            buys = vintages.purchases.evaluate(values, real.time.plan) > NOISE
            design[sizing.adds.name] = np.maximum(design[sizing.adds.name], buys)
    with monitor.catching_ctrl_c():
        try:
            trial, slacks = _with_design(whole.hub, problem, design), list[Slack]()
            solution = solve(trial, "auto", gap, monitor)
            if solution.status == "infeasible":
                trial, slacks, solution = least_slack(whole.hub, trial, gap, monitor)
        except ModelError as error:  # a licence may allow the typical days, and not the year
            return _refused(result, error)
        found = None if solution.values is None else Result(whole.hub, trial, solution, monitor, [])
    if found is None or found.point is None:
        status = found.status if found else solution.status.replace("failed", "stopped")
        reason = "was stopped without a solution" if status == "stopped" else f"ended as `{status}`"
        message = f"the design was not verified: the run over the whole calendar {reason}"
        result.diagnostics.append(Diagnostic(codes.NOT_VERIFIED, message))
        return {"status": status}
    document = found.to_json(series=False)
    report = {key: document[key] for key in ("status", "objective", "metrics", "balances")}
    report |= {"gap": found.gap} | shortfalls(whole.hub, slacks, found.values)
    for name, metric in report["metrics"].items():
        true = metric["value"]
        metric["error"] = (result.metrics[name] - true) / abs(true) if abs(true) > NOISE else None
    result.diagnostics = [found for found in result.diagnostics if found.code != codes.DESIGN_FAILS]
    result.diagnostics += _warnings(report, model.hub)
    return report


def _refused(result: Result, error: ModelError) -> Json:
    first = next(found for found in error.diagnostics if found.severity == "error")
    message = f"the design was not verified: over the whole calendar, {first.message}"
    result.diagnostics.append(first._replace(code=codes.NOT_VERIFIED, message=message, hint=""))
    return {"status": "error"}


def _with_design(hub: Hub, problem: Problem, design: dict[str, Floats]) -> Problem:
    held = {var: design[var.name] for var in design_of(hub) if var.name in design}
    columns = [
        Columns(block.var, held[block.var], held[block.var], False) if block.var in held else block
        for block in problem.columns
    ]
    return Problem(problem.name, columns, problem.rows, problem.stages, problem.step_hours, problem.cases)


def _warnings(report: Json, hub: Hub) -> list[Diagnostic]:
    if not (faults := failures(report)):
        return []
    message = (
        f"{'in some real years' if hub.time.is_merged else 'over the whole calendar'} the design {faults}"
    )
    hint = "use more typical days, or solve without them"
    if hub.time.typical is None:
        hint = "a stage has the mean of its years' data: use shorter stages"
    elif any(gap["days"] for kind in KINDS for gap in report[kind].values()):
        hint = "`--add-days` adds the days on which it fails, and solves again"
    return [Diagnostic(codes.DESIGN_FAILS, message, hint=hint)]
