"""Unit commitment: being on or off, starts, stops, and minimum up and down times.

The rows are the turn-on and turn-off inequalities of Rajan and Takriti, which describe the convex hull of one
unit's schedules, so that starts and stops need no binaries of their own.
"""

from __future__ import annotations

import math

import numpy as np

from ehdsl.ir.axis import Floats
from ehdsl.ir.hub import Operation
from ehdsl.ir.linear import Linear, Var
from ehdsl.lower.builder import ONE, ProblemBuilder
from ehdsl.lower.problem import Rule
from ehdsl.lower.sizing import Plant
from ehdsl.units import PURE

_LONG_WINDOW_NONZEROS = 2_000_000
"""Running totals need four coefficients a step for any window, but solve more slowly than plain sums."""


def rule_of(op: Operation, name: str, says: str, *properties: str, kind: str = "") -> Rule:
    """Return a rule that points at the first of these properties that is stated."""
    span = next((op.spans[found] for found in properties if found in op.spans), op.span)
    return Rule(f"{op.name}.{name}", span, says, op.on.owner, kind)


def is_read(b: ProblemBuilder, op: Operation) -> bool:
    """Say whether the model reads its `on`, `starts` or `stops`."""
    return not b.hub.used.isdisjoint((op.on, op.starts, op.stops))


def whole_steps(b: ProblemBuilder, hours: float) -> int:
    """Return a duration in steps, rounded up, and at most one period."""
    return math.ceil(min(hours / b.time.step, b.time.period_steps) - 1e-9)


def add_status(b: ProblemBuilder, op: Operation, plant: Plant, integer: bool = True) -> Linear:
    """Add the column that counts the units that are running."""
    size, count = plant.size, plant.units
    most = float(np.round(size.high / size.unit_size)) if size and size.unit_size else 1.0
    most = most if count.terms else 0.0
    on = b.column(op.on, 0.0, most, integer and not op.must_run)
    if op.must_run:
        b.limit(rule_of(op, "always", "whatever is built is on", "must_run"), on, "==", count, PURE)
    elif not count.is_data or np.ptp(count.data(b.time.plan)) or (size and size.vintages):
        b.row(rule_of(op, "units", "only what is built can be on", "units"), on, "<=", count, PURE)
    return on


def add_transitions(b: ProblemBuilder, op: Operation, plant: Plant, for_ramp: bool = False) -> None:
    """Add starts and stops if anything needs them, and the minimum times."""
    time, on, count = b.time, op.on.value, plant.units
    were_on = Linear() if op.was_on is None else _units_with(b, op, plant)
    up, down = max(whole_steps(b, op.min_up), 1), max(whole_steps(b, op.min_down), 1)
    if op.was_on is not None and op.min_up > op.was_on:
        rule = rule_of(op, "still_on", "the run before the first step goes on", "was_on", "min_up")
        b.row(rule, on, ">=", were_on, PURE, where=time.position < whole_steps(b, op.min_up - op.was_on))
    if op.was_off is not None and op.min_down > op.was_off:
        rule = rule_of(op, "still_off", "the pause before the first step goes on", "was_off", "min_down")
        b.row(rule, on, "<=", Linear(), PURE, where=time.position < whole_steps(b, op.min_down - op.was_off))
    if up == down == 1 and not for_ramp and b.hub.used.isdisjoint((op.starts, op.stops)):
        return
    # With several units one may start as another stops, and only then could a part of a start pay.
    starts = b.column(op.starts, 0.0, b.columns[op.on].upper, integer=plant.is_counted)
    stops = b.column(op.stops, 0.0, b.columns[op.on].upper)
    before = b.before(on, None if time.wraps else were_on)
    b.row(rule_of(op, "change", "it changes by starts and stops"), on - before, "==", starts - stops, PURE)
    rule = rule_of(op, "min_up", "what has started within `min_up` is on", "min_up")
    b.row(rule, _window(b, starts, up, rule), "<=", on, PURE)
    rule = rule_of(op, "min_down", "what has stopped within `min_down` is off", "min_down")
    b.row(rule, _window(b, stops, down, rule), "<=", count - on, PURE)


def _units_with(b: ProblemBuilder, op: Operation, plant: Plant) -> Linear:
    """Return the units that can run this operation: none, if it is an optional mode that is not built."""
    plan, count, fitted = b.time.plan, plant.units, plant.has_mode
    if fitted is None:
        return count
    rule = rule_of(op, "were_on", "a mode that is not built was not on", "was_on")
    units = b.column(Var(rule.name, plan, rule.span, PURE, rule.owner))
    b.row(rule._replace(name=f"{rule.name}.max"), units, "<=", count, PURE, plan)
    b.big_m_row(rule._replace(name=f"{rule.name}.off"), units, fitted, PURE, plan)
    b.big_m_row(rule._replace(name=f"{rule.name}.min"), count - units, ONE - fitted, PURE, plan)
    return units


def _window(b: ProblemBuilder, value: Linear, length: int, rule: Rule) -> Linear:
    """Return the sum over a step and those just before it."""
    time = b.time
    if (length - 4) * time.count > _LONG_WINDOW_NONZEROS:
        return _long_window(b, value, length, rule)
    b.reserve(length * time.count, rule.span)
    terms = list(value.terms)
    for back in range(1, length):
        inside: Floats | float = 1.0 if time.wraps else (time.position >= back).astype(np.float64)
        terms += (value.at(time.earlier(back), time.steps) * inside).terms
    return Linear(terms)


def _long_window(b: ProblemBuilder, value: Linear, length: int, rule: Rule) -> Linear:
    time, steps = b.time, b.time.steps
    so_far = b.column(Var(f"{value.variables[0].name}.so_far", steps, rule.span, owner=rule.owner))
    counts = Rule(f"{rule.name}.count", rule.span, "a running total", rule.owner, "definition")
    b.row(counts, so_far, "==", b.before(so_far, Linear()) + value, PURE)
    early = (time.position < length).astype(np.float64)
    before = so_far.at(time.earlier(length), steps)
    if not time.wraps:
        return so_far - before * (1 - early)
    return so_far - before + so_far.at(steps.range - time.position + time.period_steps - 1, steps) * early
