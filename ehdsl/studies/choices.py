"""For each yes/no choice, what the best design costs in which it falls the other way."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ehdsl.api import open_model
from ehdsl.ir.axis import SCALAR, Floats
from ehdsl.ir.hub import Capacity, Hub
from ehdsl.ir.linear import Var
from ehdsl.lower.problem import Objective, Problem, row_of_costs
from ehdsl.results.figures import Json
from ehdsl.solve.driver import solve
from ehdsl.solve.log import Log
from ehdsl.solve.lp import minimised
from ehdsl.solve.monitor import Monitor, Progress
from ehdsl.solve.settings import settings_of
from ehdsl.solve.solution import WarmStart
from ehdsl.solve.tolerances import FEASIBILITY
from ehdsl.studies.files import Copies
from ehdsl.studies.run import Outcome, Run
from ehdsl.units import PURE
from ehdsl.version import FORMAT


class Choice(NamedTuple):
    """A decision that is 0 or 1, with one value or one for each year."""

    var: Var
    stays: bool
    """Whether it is 1 in the last year if it is in any."""
    has_range: bool = False
    """Whether its component's size is a decision besides."""
    size: Capacity | None = None
    """That size, if it can be built with none of it."""


def choices_of(hub: Hub) -> dict[str, Choice]:
    """Return the components that may be left out, and the model's own yes/no variables."""
    found = {}
    for own in [case.hub for case in hub.cases] or [hub]:
        for name, sizing in (pair for part in own.components if part.enabled for pair in part.sizings):
            if sizing.optional or sizing.built in own.used:
                has_range = any(capacity.var for capacity in sizing.capacities)
                size = sizing.size
                from_zero = size and size.var and not size.unit_size and size.low <= size.existing
                found[name] = Choice(
                    sizing.built, sizing.retirement is None, has_range, size if from_zero else None
                )
        for var, low, high, integer in own.variables:
            if (
                integer
                and var.axis in (SCALAR, own.time.plan)
                and np.all(low == 0)
                and np.max(high) == var.unit.size
            ):
                found[var.name] = Choice(var, stays=False)
    return found


def monitor_of(run: Run, listener: Callable[[Progress], None] | None, log: io.StringIO | None) -> Monitor:
    """Return the monitor for all the solves of one run."""
    options = run.options
    settings = settings_of(options.solver or "highs", options.threads, dict(options.solver_options))
    return Monitor(options.time_limit, listener, settings, None if log is None else Log(log))


def _taken(problem: Problem, choices: dict[str, Choice], point: Floats) -> dict[str, bool]:
    values, aliases = problem.split(point), problem.cases.aliases
    found = {name: values.get(aliases.get(own.var, own.var)) for name, own in choices.items()}

    def has_size(size: Capacity | None) -> bool:
        if size is None or size.var is None:
            return True
        var = size.vintages.bought if size.vintages and size.vintages.bought else size.var
        there = size.existing if var is size.var else 0.0
        return bool(values[aliases.get(var, var)].max() - there / var.unit.size > FEASIBILITY)

    return {
        name: bool(own.max() > 0.5 * choices[name].var.unit.size) and has_size(choices[name].size)
        for name, own in found.items()
        if own is not None
    }


def _reversed(problem: Problem, choice: Choice, is_taken: bool) -> Problem:
    """Return the problem's first stage, with a choice held the other way."""
    var, stage = problem.cases.aliases.get(choice.var, choice.var), problem.stages[0]
    counted = (var.axis.range == var.axis.size - 1) | (not choice.stays)
    count = Objective({var: counted.astype(np.float64)}, not is_taken, PURE, 1.0, var.span)
    rows = [*problem.rows, row_of_costs(count, 0.0 if is_taken else -1.0)]
    return Problem(problem.name, problem.columns, rows, [stage], problem.step_hours, problem.cases)


def cheapest_known(found: Json) -> Json:
    """Return each choice with the cheapest design that reverses it.

    Each solve stops at its gap, so another choice's may have found a cheaper one.
    """
    best = dict(found)
    for name, own in found.items():
        for other in own["also"].keys() & found.keys():
            if best[other]["extra"] is None or own["extra"] < best[other]["extra"]:
                also = {key: value for key, value in own["also"].items() if key != other}
                kept = {key: value for key, value in best[other].items() if key != "empty"}
                best[other] = kept | {"extra": own["extra"], "also": {name: not own["best"]} | also}
    return best


class Reversal(NamedTuple):
    """The task of solving with one choice reversed."""

    name: str
    optimum: float

    @property
    def key(self) -> str:
        return repr(self)

    def __call__(
        self,
        run: Run,
        start: WarmStart | None,
        inputs: Copies,
        listener: Callable[[Progress], None] | None,
        log: io.StringIO | None,
    ) -> Outcome:
        assert start is not None
        model, options = open_model(run.model, run.scenario, run.settings, inputs), run.options
        problem, choices, monitor = model.problem, choices_of(model.hub), monitor_of(run, listener, log)
        best, costs = _taken(problem, choices, start.point), minimised(problem)
        reverse = _reversed(problem, choices[self.name], best[self.name])
        with monitor.catching_ctrl_c():
            other = solve(reverse, options.method, options.gap or 0.0, monitor)
        is_proven = other.status in ("optimal", "infeasible")
        found: Json = {"best": best[self.name], "extra": None, "also": {}, "proven": is_proven}
        if other.values is not None:
            taken = _taken(problem, choices, other.values)
            found["extra"] = float(costs @ (other.values - start.point)) / problem.stages[0].scale + 0.0
            found |= {} if best[self.name] or taken[self.name] else {"empty": True}
            found["also"] = {
                name: own for name, own in taken.items() if name != self.name and own != best[name]
            }
        document: Json = {
            "format": FORMAT,
            "status": "optimal" if is_proven else "feasible",
            "diagnostics": [],
        }
        return Outcome(
            document | {"choices": {self.name: found}}, [], final=is_proven, interrupted=monitor.interrupted
        )
