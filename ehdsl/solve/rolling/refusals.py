"""What a rolling run cannot do: choose sizes, put days in order, or share out a year's total."""

from __future__ import annotations

import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, Label, ModelError, Span, figure, listing, once_per_family
from ehdsl.ir.axis import SCALAR, Axis
from ehdsl.ir.hub import Hub
from ehdsl.ir.linear import Var
from ehdsl.lower.problem import Problem
from ehdsl.solve.rolling.timing import NEVER, Timing
from ehdsl.solve.rolling.windows import Horizon


def require_one_future(hub: Hub) -> None:
    """Raise `ModelError` if the model has `uncertain`."""
    if hub.cases:
        message = "a rolling run follows one future, but this model has `uncertain`"
        hint = "roll through each case in a model without `uncertain`, with `--design` and `--scenario`"
        raise ModelError([Diagnostic(codes.CANNOT_SPLIT, message, hint=hint)])


def require_fixed_sizes(hub: Hub, problem: Problem) -> None:
    """Raise `ModelError` if a size, or whether to build, is still a decision."""
    m, free = problem.matrix, dict[str, Span]()

    def is_free(var: Var | None) -> bool:
        if var is None or var not in problem.start_of:
            return False
        own = problem.columns_of(var)
        return bool((m.lower[own] < m.upper[own]).any())

    for name, sizing in (pair for part in hub.components for pair in part.sizings):
        own = {name if c is sizing.size else c.name: c.span for c in sizing.capacities if is_free(c.var)}
        if not own and is_free(sizing.built) and not any(c.var in hub.held for c in sizing.capacities):
            own = {name: sizing.built.span}
        free |= own
    if free:
        names, (span, *others) = listing([f"`{name}`" for name in free]), free.values()
        message = f"a rolling run needs fixed sizes, but the solver would size or choose {names}"
        hint = "solve once with `-o DIR` and add `--design DIR`, or state each size"
        hint = "the design lacks them; state each size, as with `--set`" if hub.design else hint
        related = tuple(Label(other, "so is this") for other in others[:3])
        raise ModelError([Diagnostic(codes.FREE_SIZES, message, span, "this is left free", hint, related)])


def require_time_in_order(hub: Hub, horizon: Horizon) -> None:
    """Raise `ModelError` if there are several windows, and periods that do not follow one another."""
    if len(hub.time.weights) > 1 and len(horizon.windows) > 1:
        what, word = ("typical days", "typical_days") if hub.time.typical else ("weighted periods", "weights")
        message = f"a rolling run needs the steps in their real order, and {what} have none"
        steps = "the whole calendar" if hub.time.typical else "the steps one after another"
        hint = f"run {steps}, as with `--set 'time.{word}=none'`"
        raise ModelError([Diagnostic(codes.CANNOT_SPLIT, message, hint=hint)])


def require_short_rules(hub: Hub, problem: Problem, timing: Timing, horizon: Horizon) -> None:
    """Raise `ModelError` for each constraint on a total over a year or all the time that no window holds."""
    m = problem.matrix
    whole = np.repeat([_is_long(block.var.axis) for block in problem.columns], np.diff(problem.column_starts))
    of_row = np.repeat(np.arange(len(problem.rows)), np.diff(problem.row_starts))
    long = np.array([_is_long(rows.axis) for rows in problem.rows])[of_row]
    summed = long[m.rows] & ~whole[m.cols] & (timing.enters[m.cols] != NEVER)
    earliest = timing.complete.copy()
    np.minimum.at(earliest, m.rows[summed], timing.enters[m.cols[summed]])
    split = timing.complete - earliest >= horizon.length
    cluster = timing.cluster[m.cols]
    split[m.rows[np.isin(cluster, cluster[split[m.rows] & whole[m.cols] & (cluster >= 0)])]] = True
    rules = [problem.rows[k].rule for k in np.unique(of_row[split])]
    faults = {
        (rule.name, rule.span): Diagnostic(
            codes.CANNOT_SPLIT,
            f"the constraint `{rule.name}` cannot be split into windows of "
            f"{figure(horizon.length * hub.time.step, 7)} h",
            rule.span,
            "it rests on a total over a year, or over all the time",
            "state it for each day, week or month, or put a price on the total instead",
        )
        for rule in rules
        if rule.kind == "constraint"
    }
    if faults:
        raise ModelError(once_per_family(faults.values()))


def _is_long(axis: Axis) -> bool:
    return axis is SCALAR or axis.name in ("year", "period")
