"""Being on or off: starts, stops and minimum times.

The rows are the turn-on and turn-off inequalities of Rajan and Takriti, which describe the convex
hull of one unit's schedules, so that starts and stops need no binaries of their own.
"""

from __future__ import annotations

import math

import numpy as np

from ehdsl.ir.hub import Operation
from ehdsl.ir.linear import Linear, Var
from ehdsl.ir.time import Floats
from ehdsl.lower.builder import Builder
from ehdsl.lower.problem import Rule
from ehdsl.lower.sizing import Plant
from ehdsl.units import PURE

_WORTH_SAVING = 2_000_000
"""Running totals need four coefficients a step for any window, but solve more slowly than plain sums."""


def rule_of(way: Operation, name: str, says: str, *properties: str, kind: str = "") -> Rule:
    """Return a rule that points at the first of these properties that is stated."""
    span = next((way.spans[found] for found in properties if found in way.spans), way.span)
    return Rule(f"{way.name}.{name}", span, says, way.on.owner, kind)


def is_read(b: Builder, way: Operation) -> bool:
    """Say whether the model reads its `on`, `starts` or `stops`."""
    return not b.hub.used.isdisjoint((way.on, way.starts, way.stops))


def whole_steps(b: Builder, hours: float) -> int:
    return math.ceil(min(hours / b.time.step, b.time.period_steps) - 1e-9)


def switch(b: Builder, way: Operation, plant: Plant, integer: bool = True) -> Linear:
    """Add the column that counts the units that are running."""
    size, count = plant.size, plant.units
    most = float(np.round(size.high / size.unit_size)) if size and size.unit_size else 1.0
    most = most if count.terms else 0.0
    on = b.column(way.on, 0.0, most, integer and not way.must_run)
    if way.must_run:
        b.limit(rule_of(way, "always", "whatever is built is on", "must_run"), on, "==", count, PURE)
    elif not count.is_data:
        b.row(rule_of(way, "units", "only what is built can be on", "units"), on, "<=", count, PURE)
    return on


def changes(b: Builder, way: Operation, plant: Plant, for_ramp: bool = False) -> None:
    """Add starts and stops if anything needs them, and the minimum times."""
    time, on, count = b.time, way.on.value, plant.units
    up, down = max(whole_steps(b, way.min_up), 1), max(whole_steps(b, way.min_down), 1)
    if way.was_on is not None and way.min_up > way.was_on:
        rule = rule_of(way, "still_on", "the run before the first step goes on", "was_on", "min_up")
        b.row(rule, on, ">=", count, PURE, where=time.position < whole_steps(b, way.min_up - way.was_on))
    if way.was_off is not None and way.min_down > way.was_off:
        rule = rule_of(way, "still_off", "the pause before the first step goes on", "was_off", "min_down")
        b.row(
            rule, on, "<=", Linear(), PURE, where=time.position < whole_steps(b, way.min_down - way.was_off)
        )
    if up == down == 1 and not for_ramp and b.hub.used.isdisjoint((way.starts, way.stops)):
        return
    # With several units one may start as another stops, and only then could a part of a start pay.
    starts = b.column(way.starts, 0.0, b.columns[way.on].upper, integer=plant.is_counted)
    stops = b.column(way.stops, 0.0, b.columns[way.on].upper)
    before = b.before(on, None if time.wraps else count if way.was_on is not None else Linear())
    b.row(rule_of(way, "change", "it changes by starts and stops"), on - before, "==", starts - stops, PURE)
    rule = rule_of(way, "min_up", "what has started within `min_up` is on", "min_up")
    b.row(rule, _window(b, starts, up, rule), "<=", on, PURE)
    rule = rule_of(way, "min_down", "what has stopped within `min_down` is off", "min_down")
    b.row(rule, _window(b, stops, down, rule), "<=", count - on, PURE)


def _window(b: Builder, value: Linear, length: int, rule: Rule) -> Linear:
    """Return the sum over a step and those just before it."""
    time = b.time
    if (length - 4) * time.count > _WORTH_SAVING:
        return _long_window(b, value, length, rule)
    b.reserve(length * time.count, rule.span)
    terms = list(value.terms)
    for back in range(1, length):
        inside: Floats | float = 1.0 if time.wraps else (time.position >= back).astype(np.float64)
        terms += (value.at(time.earlier(back), time.steps) * inside).terms
    return Linear(terms)


def _long_window(b: Builder, value: Linear, length: int, rule: Rule) -> Linear:
    time, steps = b.time, b.time.steps
    so_far = b.column(Var(f"{value.variables[0].name}.so_far", steps, rule.span, owner=rule.owner))
    counts = Rule(f"{rule.name}.count", rule.span, "a running total", rule.owner, "definition")
    b.row(counts, so_far, "==", b.before(so_far, Linear()) + value, PURE)
    early = (time.position < length).astype(np.float64)
    before = so_far.at(time.earlier(length), steps)
    if not time.wraps:
        return so_far - before * (1 - early)
    return so_far - before + so_far.at(steps.range - time.position + time.period_steps - 1, steps) * early
