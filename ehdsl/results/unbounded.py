"""Explains an unbounded model by an unbounded ray: the loop of components that earns without end."""

from __future__ import annotations

import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, Label, counted, listing
from ehdsl.ir.axis import Floats
from ehdsl.ir.hub import Hub
from ehdsl.ir.linear import Var
from ehdsl.lower.problem import Problem
from ehdsl.results.wording import moment
from ehdsl.solve import backends
from ehdsl.solve.lp import Lp, minimised
from ehdsl.solve.monitor import Monitor


def _direction(problem: Problem, stage: int, monitor: Monitor) -> Floats | None:
    """Return a change that no row or bound ever stops and that gains, with nothing needless in it."""
    costs = minimised(problem, stage)
    lp = Lp(problem.matrix, costs).recession_cone()
    for earlier in range(stage):
        lp = lp.with_row(minimised(problem, earlier), 0.0)
    toll = float(np.abs(costs[costs != 0]).min(initial=1.0)) * (lp.matrix.lower == 0)
    for share in (1e-4, 0.0):
        found = backends.built_in().solve(lp._replace(costs=costs + share * toll), monitor)
        if found.values is not None and costs @ found.values < 0:
            return np.where(np.abs(found.values) > 1e-7, found.values, 0.0)
    return None


def why_unbounded(hub: Hub, problem: Problem, stage: int, monitor: Monitor) -> Diagnostic:
    """Return the error that names the components of an unbounded ray."""
    monitor.doing("finding the loop that earns without end")
    objective, direction = problem.stages[stage], _direction(problem, stage, monitor)
    unexplained = Diagnostic(
        codes.UNBOUNDED, "the model is unbounded: this can improve without end", objective.span
    )
    if direction is None:
        return unexplained
    time, moves = hub.time, problem.split(direction)
    busy = np.zeros(time.count, bool)
    for var, move in moves.items():
        busy |= move != 0 if var.axis is time.steps else False
    first = int(busy.argmax())
    # A loop through a store buys in one step and sells in another.
    stored = any(moves[p.storage.level].any() for p in hub.components if p.storage and p.enabled)
    helpers = {helper.var for helper in hub.auxiliaries}
    owners: dict[str, list[Var]] = {}
    for var, move in moves.items():
        if var not in helpers and (move[first] if var.axis is time.steps and not stored else move.any()):
            owners.setdefault(var.owner or var.name, []).append(var)
    if not owners:
        return unexplained
    labels = []
    for name, variables in owners.items():
        priced = {var for var in variables if var in objective.costs}
        charges = [
            c for metric in hub.metrics for c in metric.charges if not priced.isdisjoint(c.amount.variables)
        ]
        gain = sum(float(np.sum(objective.costs[var] * moves[var])) for var in priced) * (
            1 if objective.maximize else -1
        )
        says = f"`{name}` " + (
            "earns here" if gain > 0 else "costs less than that" if priced else "has no limit"
        )
        labels.append((-gain, Label(charges[0].span if charges else variables[0].span, says)))
    (span, label), *related = (label for _, label in sorted(labels, key=lambda pair: pair[0]))
    count, start = int(busy.sum()), moment(time, time.steps, first)
    when = "" if not count else f" {start}" if count == 1 else f" in {counted(count, 'step')}, first {start}"
    names = listing([f"`{name}`" for name in owners])
    message = f"the model is unbounded: {names} can earn without end{when}"
    return Diagnostic(
        codes.UNBOUNDED,
        message,
        span,
        label,
        "give one of them a size or an upper end, or check the prices",
        tuple(related[:8]),
    )
