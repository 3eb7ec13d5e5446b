"""Limits on how fast a flow changes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Mask, Profile
from ehdsl.ir.hub import Operation
from ehdsl.ir.linear import Linear, Var, take
from ehdsl.lower.builder import ONE, ProblemBuilder
from ehdsl.lower.commitment import rule_of
from ehdsl.lower.problem import Rows, Rule
from ehdsl.lower.sizing import Plant
from ehdsl.units import PURE, Unit


class _Ramp(NamedTuple):
    """The rise of a flow from step to step, or its fall."""

    rule: Rule
    change: Linear
    unit: Unit
    where: Mask | None

    def within(self, b: ProblemBuilder, limit: Linear, into: list[Rows] | None = None) -> None:
        """Add the rows `change <= limit`."""
        b.row(self.rule, self.change, "<=", limit, self.unit, where=self.where, into=into)

    def at_edge(self) -> _Ramp:
        """Return the same change under the rule for a step with a start or stop."""
        says = "a start or stop changes it by at most `min_load`"
        return self._replace(rule=self.rule._replace(name=f"{self.rule.name}_edge", says=says))


def lower_ramp(b: ProblemBuilder, op: Operation, plant: Plant, committed: bool) -> None:
    """Add the ramp limits. A start or stop may change the flow by the ramp or the minimum load, if more."""
    assert op.ramp is not None
    time, steps = b.time, b.time.steps
    from_rest = not time.wraps and committed and op.was_on is None
    where = None if time.wraps or from_rest else time.position > 0
    rise = op.flow.on(steps) - b.before(op.flow, Linear() if from_rest else None)
    rate, each, loaded = op.ramp * time.step, plant.unit_size, bool(np.any(op.min_load))
    size = plant.all_running if plant.size and op.ramp_is_share else ONE
    on, starts, stops = op.on.value, op.starts.value, op.stops.value
    loads = op.min_load, take(op.min_load, time.previous)
    for name, change, edge, opposite, running, load, other_load in (
        ("ramp_up", rise, starts, stops, on, *loads),
        ("ramp_down", rise * -1.0, stops, starts, b.before(on), *loads[::-1]),
    ):
        ramp = _Ramp(rule_of(op, name, "the flow changes by at most `ramp`", "ramp"), change, op.unit, where)
        limit = b.each_step(size, rate)
        if (
            each is None
            and loaded
            and plant.size
            and (plant.size.var or plant.size.vintages)
            and not op.ramp_is_share
        ):
            leaps = _ramp_or_start_up(b, ramp, limit, b.each_step(plant.size.installed, load))
            b.row(rule_of(op, f"{name}.leaps", "only a start or stop leaps", "ramp"), leaps, "<=", edge, PURE)
        elif each is None and loaded:
            _with_free_size(b, ramp, edge, limit, _start_up_ramp(b, op, plant, rate, load))
        elif each is None or op.on not in b.columns:
            ramp.within(b, limit)
        elif op.ramp_is_share and loaded:
            leap = edge * (np.maximum(load, rate) * each) - opposite * (other_load * each)
            ramp.within(b, (on - starts) * (rate * each) + leap)
        elif op.ramp_is_share:
            ramp.within(b, running * (rate * each))
        elif loaded and plant.is_counted:
            _ramp_or_start_up(b, ramp, limit, edge * (load * each))
        else:
            ramp.within(b, limit + edge * np.maximum(load * each - rate, 0.0) if loaded else limit)


def _start_up_ramp(b: ProblemBuilder, op: Operation, plant: Plant, rate: Profile, load: Profile) -> Linear:
    """Return how far a start or stop may change the flow."""
    size = plant.size
    assert size is not None
    if op.ramp_is_share:
        return b.each_step(size.installed, np.maximum(load, rate))
    # The size is one of two here: what exists, or all of it.
    built = (size.installed - Linear.constant(size.existing)) * (1 / (size.high - size.existing))
    small, large = np.maximum(load * size.existing, rate), np.maximum(load * size.high, rate)
    return b.each_step(ONE, small) + b.each_step(built, large - small)


def _with_free_size(b: ProblemBuilder, ramp: _Ramp, edge: Linear, usual: Linear, leap: Linear) -> None:
    """Add a ramp where the size is a decision. Size times start is not linear, so it needs a big-M row."""
    ramp.at_edge().within(b, leap)
    ramp.within(b, usual, b.dominance_rows)
    b.deferred.append(
        lambda proven: ramp.within(b, usual + edge * proven.big_m(leap - usual, b.time.steps, ramp.rule))
    )


def _ramp_or_start_up(b: ProblemBuilder, ramp: _Ramp, usual: Linear, leap: Linear) -> Linear:
    """Limit a change by the whole plant's ramp or by its minimum load; return the binary that picks."""
    steps, rule = b.time.steps, ramp.rule
    leaps = b.column(Var(f"{rule.name}.leaps", steps, rule.span, owner=rule.owner), 0.0, 1.0, True)
    ramp.at_edge().within(b, leap + usual - leaps * usual.data(steps))
    b.deferred.append(
        lambda proven: ramp.within(b, usual + leaps * proven.big_m(ramp.change - usual, steps, rule))
    )
    return leaps
