"""Says at which window a rolling run ended, and why."""

from __future__ import annotations

import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, once_per_family
from ehdsl.ir.hub import Hub
from ehdsl.ir.linear import Linear
from ehdsl.lower import lower
from ehdsl.lower.problem import Problem, Rows, Rule
from ehdsl.lower.rows import make_rows, some_rows
from ehdsl.results.infeasible import why_infeasible
from ehdsl.results.unbounded import why_unbounded
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.rolling.driver import Failure
from ehdsl.solve.rolling.stores import ending_stores


def why_window_failed(
    hub: Hub, problem: Problem, status: str, failure: Failure, count: int, monitor: Monitor
) -> list[Diagnostic]:
    """Return the errors for a window whose status is `infeasible`, `unbounded` or `stopped`."""
    start, _, end = failure.part.window
    steps = " to ".join(dict.fromkeys(map(hub.time.stamp, (start, end - 1))))
    name = f"window {failure.number:,} of {count:,} ({steps})"
    if status == "stopped":
        message = f"{monitor.stop_reason} stopped the run in {name}, so there is no whole schedule"
        return [Diagnostic(codes.STOPPED, message)]
    own = _window_problem(hub, lower(hub, loose=True) if problem.integer_count else problem, failure)
    if status == "unbounded":
        hint = "it may gain from something whose cost or limit lies beyond its end" * (count > 1)
        first = Diagnostic(codes.WINDOW_FAILS, f"{name} can gain without end", hint=hint)
        return [first, why_unbounded(hub, own, 0, monitor)]
    hint = (
        "it starts from what earlier windows kept; if the model has a solution without `--window`, "
        "try a longer window"
    )
    first = Diagnostic(codes.WINDOW_FAILS, f"{name} has no solution", hint=hint * (failure.number > 1))
    return [first, *once_per_family(why_infeasible(hub, own, monitor))]


def _window_problem(hub: Hub, problem: Problem, failure: Failure) -> Problem:
    """Return the model with a window's rows alone, and with all that it cannot decide held."""
    m, chosen = problem.matrix, np.zeros(problem.row_count, bool)
    chosen[failure.part.rows] = True
    read = np.zeros(problem.column_count, bool)
    read[m.cols[chosen[m.rows]]] = True
    idle = np.clip(0.0, failure.lower, failure.upper)
    low, high = (np.where(read, side, idle) for side in (failure.lower, failure.upper))
    blocks = [some_rows(rows, chosen[problem.rows_of(k)]) for k, rows in enumerate(problem.rows)]
    start, _, end = failure.part.window
    for part in (
        ending_stores(hub) if end % hub.time.period_steps == 0 and start % hub.time.period_steps else ()
    ):
        assert part.storage is not None
        if part.storage.initial is None:  # its last level is settled, and must be able to give way
            level, steps = part.storage.level, hub.time.steps
            column = problem.start_of[level] + end - 1
            says = (
                "it must end at the level at which the first window began; `initial` would leave its end free"
            )
            rule = Rule(f"{part.name}.cycle", part.span, says, part.name, "boundary")
            missed = level.value - Linear.constant(low[column] * level.unit.size)
            blocks.append(make_rows(rule, missed, "==", level.unit, steps, steps.range == end - 1))
            low[column], high[column] = m.lower[column], m.upper[column]
    columns = []
    for block in problem.columns:
        own = problem.columns_of(block.var)
        is_integer = block.integer and bool((low[own] < high[own]).any())
        ends = (np.floor(low[own] + 1e-6), np.ceil(high[own] - 1e-6)) if is_integer else (low[own], high[own])
        columns.append(block._replace(lower=ends[0], upper=ends[1], integer=is_integer))
    rows: list[Rows] = [found for found in blocks if found is not None]
    return Problem(problem.name, columns, rows, problem.stages, problem.step_hours)
