"""Limits on how fast a flow changes."""

from __future__ import annotations

import numpy as np

from ehdsl.ir.hub import Operation
from ehdsl.ir.linear import Linear, take
from ehdsl.ir.time import Mask, Profile
from ehdsl.lower.bounds import Reach
from ehdsl.lower.builder import ONE, Builder
from ehdsl.lower.commitment import rule_of
from ehdsl.lower.sizing import Plant


def lower_ramp(b: Builder, way: Operation, plant: Plant, committed: bool) -> None:
    """A start or stop may change the flow by the larger of the ramp and the minimum load."""
    assert way.ramp is not None
    time, steps = b.time, b.time.steps
    from_rest = not time.wraps and committed and way.was_on is None
    where = None if time.wraps or from_rest else time.position > 0
    rise = way.flow.on(steps) - b.before(way.flow, Linear() if from_rest else None)
    rate, each = way.ramp * time.step, plant.unit_size
    size = plant.size.installed if plant.size and way.ramp_is_share else ONE
    on, starts, stops = way.on.value, way.starts.value, way.stops.value
    loads = way.min_load, take(way.min_load, time.previous)
    for name, change, edge, opposite, load, other_load in (
        ("ramp_up", rise, starts, stops, *loads),
        ("ramp_down", rise * -1.0, stops, starts, *loads[::-1]),
    ):
        rule = rule_of(way, name, "the flow changes by at most `ramp`", "ramp")
        limit = b.each_step(size, rate)
        if np.any(way.min_load) and each is None:
            _with_free_size(b, way, name, change, edge, size, np.maximum(load, rate), rate, where)
            continue
        if np.any(way.min_load) and each is not None:
            if way.ramp_is_share:
                leap = edge * (np.maximum(load, rate) * each) - opposite * (other_load * each)
                limit = (on - starts) * (rate * each) + leap
            else:
                limit = limit + edge * np.maximum(load * each - rate, 0.0)
        b.row(rule, change, "<=", limit, way.unit, where=where)


def _with_free_size(
    b: Builder,
    way: Operation,
    name: str,
    change: Linear,
    edge: Linear,
    size: Linear,
    leap: Profile,
    rate: Profile,
    where: Mask | None,
) -> None:
    """The size times a start is no linear term, so each case gets a row that the other leaves slack."""
    rule = rule_of(way, name, "the flow changes by at most `ramp`", "ramp")
    at_edge = rule_of(way, f"{name}_edge", "a start or stop changes it by at most `min_load`", "ramp")
    b.row(at_edge, change, "<=", b.each_step(size, leap), way.unit, where=where)
    b.row(rule, change, "<=", b.each_step(size, rate), way.unit, where=where, into=b.needs)

    def add(reach: Reach) -> None:
        slack = (leap - rate) * reach.most(size, b.time.steps, rule)
        b.row(rule, change, "<=", b.each_step(size, rate) + edge * slack, way.unit, where=where)

    b.waiting.append(add)
