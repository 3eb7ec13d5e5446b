"""Solves a model whose design is given, and finds the least that this design leaves unserved."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ehdsl.diagnostics import listing
from ehdsl.ir.axis import Axis, Floats, Profile
from ehdsl.ir.hub import Hub
from ehdsl.ir.linear import Term, Values, Var, spread
from ehdsl.lower.problem import Columns, Objective, Problem, Rows, qualified
from ehdsl.results.figures import Json
from ehdsl.solve.driver import solve
from ehdsl.solve.lp import minimised
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.solution import Solution
from ehdsl.units import PURE

NOISE = 1e-6
_WORDS = {"unmet": "runs short of {}", "surplus": "has a surplus of {}", "broken": "breaks `{}`"}
KINDS = tuple(_WORDS)


class Slack(NamedTuple):
    """How far a block of rows gives way. `kind` is unmet, surplus or broken."""

    kind: str
    rows: Rows
    var: Var


def least_slack(
    hub: Hub, problem: Problem, gap: float, monitor: Monitor, run: Callable[[Problem], Solution] | None = None
) -> tuple[Problem, list[Slack], Solution]:
    """Solve a problem that is infeasible as it is, with rows that give way as little as they can.

    The problem that is returned has the model's own objective, and the slack held at what was found.
    `run` takes the place of one solve over the whole time.
    """
    for trial, slacks in _trials(hub, problem):  # noqa: B007
        solution = run(trial) if run else solve(trial, "auto", gap, monitor)
        if solution.status != "infeasible":
            break
    if solution.values is None:
        return problem, [], solution
    values = trial.split(solution.values)
    found = {slack.var: np.maximum(values[slack.var], 0.0) for slack in slacks}
    columns = [
        block._replace(upper=found[block.var]) if block.var in found else block for block in trial.columns
    ]
    held = Problem(trial.name, columns, trial.rows, problem.stages, trial.step_hours, trial.cases)
    (stage, left), bound = solution.reached, -np.inf
    if solution.status != "optimal" and stage >= (own := len(trial.stages) - len(problem.stages)):
        value = float(minimised(held) @ solution.values)
        bound = value - (left if stage == own else gap) * (abs(value) or 1.0)
    return held, slacks, solution._replace(bound=bound, duals=None)


def failures(report: Json) -> str:
    """Return words such as `runs short of heat`, or '' if a design serves everything."""
    faults = [text.format(name) for kind, text in _WORDS.items() for name in report.get(kind, ())]
    cut_short = " (in a run that was cut short)" * (report["status"] != "optimal")
    return listing(faults) + cut_short if faults else ""


def _trials(hub: Hub, problem: Problem) -> Iterator[tuple[Problem, list[Slack]]]:
    """Yield the problem ever looser. A shortage is put down to a demand if it can be."""
    wanted: dict[str, Profile] = {}
    for case, _, own in hub.cases or [("", 1.0, hub)]:
        wanted |= {qualified(case, bus.name): 0.0 for bus in own.buses}
        for flow in (part.flows[0] for part in own.components if part.kind == "demand" and part.enabled):
            most = flow.value.data(own.time.steps) / flow.bus.unit.size if flow.value.is_data else np.inf
            name = qualified(case, flow.bus.name)
            wanted[name] = wanted[name] + most
    yield _loosened(problem, wanted)
    yield _loosened(problem, dict.fromkeys(wanted, np.inf))


def _loosened(problem: Problem, most_unmet: dict[str, Profile]) -> tuple[Problem, list[Slack]]:
    """Let balances give way as little as they can, and then users' constraints and stores' boundaries."""
    columns, blocks = list(problem.columns), []
    slacks: list[Slack] = []
    stages: tuple[dict[Var, Profile], ...] = ({}, {})
    for rows in problem.rows:
        balance, terms = rows.rule.kind == "balance", list(rows.terms)
        for sign, against in ((1.0, "<="), (-1.0, ">=")):
            if rows.rule.kind not in ("balance", "constraint", "boundary") or rows.sense == against:
                continue
            kind = "broken" if not balance else "unmet" if sign > 0 else "surplus"
            axis = rows.axis if rows.index is None else Axis("row", rows.size)
            var = Var(f"{rows.rule.name}.{kind}.{len(slacks)}", axis, rows.rule.span, rows.unit)
            most = most_unmet[qualified(rows.rule.case, rows.rule.owner)] if kind == "unmet" else np.inf
            columns.append(
                Columns(var, 0.0, spread(most, rows.axis.size)[rows.elements], False, (), rows.rule.case)
            )
            terms.append(Term(var, terms[0].axis if terms else axis, sign * rows.scale))
            # Limits are weighed by their size, so that the choice between two does not hang on their units.
            size = float(np.abs(rows.rhs).max()) / rows.scale
            stages[not balance][var] = rows.unit.size if balance else 1 / (size or 1.0)
            slacks.append(Slack(kind, rows, var))
        blocks.append(rows._replace(terms=tuple(terms)))
    first = [
        Objective(_evened(costs), False, PURE, 1.0, problem.stages[0].span, is_shown=False)
        for costs in stages
        if costs
    ]
    return Problem(
        problem.name, columns, blocks, [*first, *problem.stages], problem.step_hours, problem.cases
    ), slacks


def _evened(costs: dict[Var, Profile]) -> dict[Var, Profile]:
    least = min(float(np.min(cost)) for cost in costs.values())
    return {var: min(float(np.min(cost)) / least, 1e6) for var, cost in costs.items()}


def shortfalls(whole: Hub, slacks: list[Slack], values: Values) -> Json:
    """Return the JSON's `unmet`, `surplus` and `broken`. With `uncertain`, a name begins with its case's."""
    found: Json = {"unmet": {}, "surplus": {}, "broken": {}}
    hubs = [case.hub for case in whole.cases] or [whole]
    units = {bus.name: bus.unit.name for hub in hubs for bus in hub.buses}
    for kind, rows, var in slacks:
        hub, case = whole.of_case(rows.rule.case), rows.rule.case
        gaps = np.where(values[var] > NOISE, values[var], 0.0)
        count, largest = int(np.count_nonzero(gaps)), float(gaps.max())
        if count and kind == "broken":
            entry = found[kind].setdefault(
                qualified(case, rows.rule.name), {"value": 0.0, "unit": rows.unit.name, "count": 0}
            )
            entry |= {"value": max(entry["value"], largest), "count": entry["count"] + count}
            entry["days"] = list(dict.fromkeys([*entry.get("days", ()), *_worst_days(hub, rows, gaps)]))
        elif count:
            found[kind][qualified(case, rows.rule.owner)] = {
                "value": float(gaps @ hub.time.real_hours[rows.elements]),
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
    if axis.first_step is None or time.calendar is None or time.step > 24 or not time.dates:
        return []
    steps = axis.first_step[rows.elements]
    days = np.minimum(steps % time.year_steps // round(24 / time.step), len(time.dates) - 1)
    largest, amount = np.zeros(len(time.dates)), np.bincount(days, gaps, len(time.dates))
    np.maximum.at(largest, days, gaps)
    # The largest gap sizes a plant, and the largest amount a store.
    order = np.column_stack([np.argsort(-score, kind="stable") for score in (largest, amount)]).ravel()
    return [time.dates[day] for day in dict.fromkeys(order.tolist()) if largest[day]]
