"""Runs a design that typical days or stages gave over the whole calendar, in each real year."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ehdsl import codes
from ehdsl.api import Model, open_model
from ehdsl.diagnostics import Diagnostic, ModelError, listing
from ehdsl.ir.axis import SCALAR, Axis, Floats, Profile
from ehdsl.ir.hub import Hub
from ehdsl.ir.linear import Term, Values, Var, spread
from ehdsl.ir.stages import in_real_years
from ehdsl.lower import lower
from ehdsl.lower.problem import Columns, Objective, Problem, Rows
from ehdsl.results.figures import Json
from ehdsl.results.result import Result
from ehdsl.solve.driver import solve
from ehdsl.solve.monitor import Monitor, Progress
from ehdsl.solve.solution import Solution
from ehdsl.units import PURE

_NOISE = 1e-6


class _Shortfall(NamedTuple):
    """How far a block of rows gives way. `kind` is unmet, surplus or broken."""

    kind: str
    rows: Rows
    var: Var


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
    settings = [*model.settings, "time.typical_days = none"]
    try:
        whole = open_model(model.hub.name, model.scenario, settings, model.inputs, each_year=True)
        # Bounds that were derived for an exact balance and free sizes would not be valid here.
        problem = lower(whole.hub, loose=True) if whole.problem.integer_count else whole.problem
    except ModelError as error:
        return _refused(result, error)
    real, values = in_real_years(model.hub, result.values)
    design = {var.name: values[var] for var in _design(real) if var in values}
    with monitor.catching_ctrl_c():
        try:
            trial, slacks, solution = _least_slack(
                whole.hub, _with_design(whole.hub, problem, design), gap, monitor
            )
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
    report |= {"gap": None if slacks else found.gap} | _shortfalls(whole.hub, slacks, found.values)
    for name, metric in report["metrics"].items():
        true = metric["value"]
        metric["error"] = (result.metrics[name] - true) / abs(true) if abs(true) > _NOISE else None
    result.diagnostics += _warnings(report, model.hub)
    return report


def _refused(result: Result, error: ModelError) -> Json:
    first = next(found for found in error.diagnostics if found.severity == "error")
    message = f"the design was not verified: over the whole calendar, {first.message}"
    result.diagnostics.append(first._replace(code=codes.NOT_VERIFIED, message=message, hint=""))
    return {"status": "error"}


def _design(hub: Hub) -> Iterator[Var]:
    for component in hub.components:
        for _, sizing in component.sizings:
            yield from (sizing.built, sizing.adds)
            yield from (capacity.var for capacity in sizing.capacities if capacity.var)
            yield from (c.vintages.bought for c in sizing.capacities if c.vintages and c.vintages.bought)
    yield from (found.var for found in hub.variables if found.var.axis in (SCALAR, hub.time.plan))


def _with_design(hub: Hub, problem: Problem, design: dict[str, Floats]) -> Problem:
    held = {var: design[var.name] for var in _design(hub) if var.name in design}
    columns = [
        Columns(block.var, held[block.var], held[block.var], False) if block.var in held else block
        for block in problem.columns
    ]
    return Problem(problem.name, columns, problem.rows, problem.stages, problem.step_hours)


def _least_slack(
    hub: Hub, problem: Problem, gap: float, monitor: Monitor
) -> tuple[Problem, list[_Shortfall], Solution]:
    for trial in _trials(hub, problem):
        solution = solve(trial[0], "auto", gap, monitor)
        if solution.status != "infeasible":
            break
    return *trial, solution


def _trials(hub: Hub, problem: Problem) -> Iterator[tuple[Problem, list[_Shortfall]]]:
    """Yield the problem as it is, then ever looser. A shortage is put down to a demand if it can be."""
    yield problem, []
    wanted: dict[str, Profile] = {bus.name: 0.0 for bus in hub.buses}
    for flow in (part.flows[0] for part in hub.components if part.kind == "demand" and part.enabled):
        most = flow.value.data(hub.time.steps) / flow.bus.unit.size if flow.value.is_data else np.inf
        wanted[flow.bus.name] = wanted[flow.bus.name] + most
    yield _loosened(problem, wanted)
    yield _loosened(problem, dict.fromkeys(wanted, np.inf))


def _loosened(problem: Problem, most_unmet: dict[str, Profile]) -> tuple[Problem, list[_Shortfall]]:
    """Let balances give way as little as they can, and then users' constraints and stores' boundaries."""
    columns, blocks = list(problem.columns), []
    slacks: list[_Shortfall] = []
    stages: tuple[dict[Var, Profile], ...] = ({}, {})
    for rows in problem.rows:
        balance, terms = rows.rule.kind == "balance", list(rows.terms)
        for sign, against in ((1.0, "<="), (-1.0, ">=")):
            if rows.rule.kind not in ("balance", "constraint", "boundary") or rows.sense == against:
                continue
            kind = "broken" if not balance else "unmet" if sign > 0 else "surplus"
            axis = rows.axis if rows.index is None else Axis("row", rows.size)
            var = Var(f"{rows.rule.name}.{kind}.{len(slacks)}", axis, rows.rule.span, rows.unit)
            most = most_unmet[rows.rule.owner] if kind == "unmet" else np.inf
            columns.append(Columns(var, 0.0, spread(most, rows.axis.size)[rows.elements], False))
            terms.append(Term(var, terms[0].axis if terms else axis, sign * rows.scale))
            # Limits are weighed by their size, so that the choice between two does not hang on their units.
            size = float(np.abs(rows.rhs).max()) / rows.scale
            stages[not balance][var] = rows.unit.size if balance else 1 / (size or 1.0)
            slacks.append(_Shortfall(kind, rows, var))
        blocks.append(rows._replace(terms=tuple(terms)))
    first = [Objective(_evened(costs), False, PURE, 1.0, problem.stages[0].span) for costs in stages if costs]
    return Problem(problem.name, columns, blocks, [*first, *problem.stages], problem.step_hours), slacks


def _evened(costs: dict[Var, Profile]) -> dict[Var, Profile]:
    least = min(float(np.min(cost)) for cost in costs.values())
    return {var: min(float(np.min(cost)) / least, 1e6) for var, cost in costs.items()}


def _shortfalls(hub: Hub, slacks: list[_Shortfall], values: Values) -> Json:
    found: Json = {"unmet": {}, "surplus": {}, "broken": {}}
    units = {bus.name: bus.unit.name for bus in hub.buses}
    for kind, rows, var in slacks:
        gaps = np.where(values[var] > _NOISE, values[var], 0.0)
        count, largest = int(np.count_nonzero(gaps)), float(gaps.max())
        if count and kind == "broken":
            entry = found[kind].setdefault(rows.rule.name, {"value": 0.0, "unit": rows.unit.name, "count": 0})
            entry |= {"value": max(entry["value"], largest), "count": entry["count"] + count}
            entry["days"] = list(dict.fromkeys([*entry.get("days", ()), *_worst_days(hub, rows, gaps)]))
        elif count:
            found[kind][rows.rule.owner] = {
                "value": float(gaps @ hub.time.steps.hours[rows.elements]),
                "unit": units[rows.rule.owner],
                "steps": count,
                "largest": largest,
                "flow_unit": rows.unit.name,
                "largest_at": hub.time.stamp(int(rows.elements[gaps.argmax()])),
                "days": _worst_days(hub, rows, gaps),
            }
    return found


def _worst_days(hub: Hub, rows: Rows, gaps: Floats) -> list[str]:
    """Return the dates on which rows give way, the worst first. A rule for a month or a year has none."""
    time, axis = hub.time, rows.axis
    if axis.first_step is None or time.calendar is None or time.step > 24:
        return []
    steps = axis.first_step[rows.elements]
    days = steps % time.year_steps // round(24 / time.step)
    largest, amount = np.zeros(len(time.dates)), np.bincount(days, gaps, len(time.dates))
    np.maximum.at(largest, days, gaps)
    # The largest gap sizes a plant, and the largest amount a store.
    order = np.column_stack([np.argsort(-score, kind="stable") for score in (largest, amount)]).ravel()
    return [time.dates[day] for day in dict.fromkeys(order.tolist()) if largest[day]]


def _warnings(report: Json, hub: Hub) -> list[Diagnostic]:
    words = {"unmet": "runs short of {}", "surplus": "has a surplus of {}", "broken": "breaks `{}`"}
    faults = [text.format(name) for kind, text in words.items() for name in report[kind]]
    if not faults:
        return []
    message = (
        f"{'in some real years' if hub.time.is_merged else 'over the whole calendar'} the design "
        f"{listing(faults)}"
    )
    message += "" if report["status"] == "optimal" else " (the search for the least was cut short)"
    hint = "use more typical days, or solve without them"
    if hub.time.typical is None:
        hint = "a stage has the mean of its years' data: use shorter stages"
    elif any(gap["days"] for kind in words for gap in report[kind].values()):
        hint = "`--add-days` adds the days on which it fails, and solves again"
    return [Diagnostic(codes.DESIGN_FAILS, message, hint=hint)]
