"""Stores: the balance of the level (the state of charge), and the limits on level and power."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ehdsl.ir.hub import Component, Flow, Storage
from ehdsl.ir.linear import Linear, Var
from ehdsl.lower.bounds import ProvenBounds
from ehdsl.lower.builder import ONE, ProblemBuilder
from ehdsl.lower.loops import is_lossless, never_both, store_bounds
from ehdsl.lower.problem import Rule
from ehdsl.lower.seasonal import carry_through_days
from ehdsl.lower.sizing import lower_sizing


def rule_of(component: Component, name: str, says: str, *properties: str, kind: str = "") -> Rule:
    """Return a store's rule, which points at the first of these properties that is stated."""
    assert component.storage is not None
    spans = component.storage.spans
    span = next((spans[found] for found in properties if found in spans), component.span)
    return Rule(f"{component.name}.{name}", span, says, component.name, kind)


def lower_store(
    b: ProblemBuilder, component: Component, neighbours: Sequence[tuple[Component, Flow]], balance: Linear
) -> Linear | None:
    """Add a store. `neighbours` are the flows of its bus, and `balance` is their signed sum.

    Returns `discharge - charge` in terms of its levels if it has no losses, since only those bound it.
    """
    store, sizing, time = component.storage, component.sizing, b.time
    assert store is not None and sizing is not None
    can_burn = store.duration is None and sizing.power is None and not never_both(b, store)
    presence_matters = bool(np.any(store.drain)) or can_burn or len(sizing.capacities) > 1
    plant = lower_sizing(b, sizing, component.name, presence_matters)
    charge, discharge, level = b.column(store.charge), b.column(store.discharge), b.column(store.level)
    drain = b.each_step(plant.present, store.drain)
    gain = (
        charge * store.charge_efficiency - discharge * (1 / store.discharge_efficiency) - drain
    ) * time.step
    rule = rule_of(
        component, "balance", "the level is what was kept, plus what came, less what left", kind="store"
    )
    size = sizing.size.installed if sizing.size else None
    _limit_power(b, component, store, size, plant.present)
    if store.seasonal:
        carry_through_days(b, store, gain, size, rule)
        kept = level - gain
    else:
        kept = b.before(level, store.initial) * store.keep
        b.row(rule, level, "==", kept + gain, store.level.unit)
        _limit_level(b, component, store, size)
        if b.whole_periods and (sizing.size is None or np.isinf(sizing.size.high)):
            b.tighteners.append(lambda proven: store_bounds(b, store, balance + charge - discharge, proven))
    ages = sizing.size is not None and sizing.size.vintages is not None
    if (
        size
        and store.initial
        and (ages or (not size.is_data and set(store.initial.variables) != set(size.variables)))
    ):
        rule = rule_of(component, "initial", "it holds its initial level", "initial", kind="boundary")
        b.row(rule, store.initial, "<=", size, store.level.unit, time.plan)
    # Without power, an absent store has no flows; its level then matters only to what reads it.
    if size is None and not plant.present.is_data and (sizing.power is None or store.level in b.hub.used):
        rule = rule_of(component, "absent", "it holds nothing unless it is built", "optional")
        b.big_m_row(rule, level, plant.present, store.level.unit)
    unlimited = [np.isinf(limit).any() for limit in (store.max_charge, store.max_discharge)]
    if store.exclusive or (not plant.present.is_data and can_burn and all(unlimited)):
        # What one step brings stays in the store. That follows from `exclusive`; in an optional store
        # with no limit on its power, it is what keeps an absent one from burning energy.
        rule, into = (
            rule_of(component, "holds", "it holds what a step brings"),
            b.implied if store.exclusive else None,
        )
        b.row(
            rule,
            charge * (store.charge_efficiency * time.step),
            "<=",
            level + drain * time.step,
            store.level.unit,
            into=into,
        )
    if store.exclusive:
        drawn = discharge * (time.step / store.discharge_efficiency)
        b.row(rule, drawn, "<=", kept, store.level.unit, into=b.implied)
        if store.seasonal and size is not None:  # its level is only a mean, which no row holds to the size
            for amount in (level, drawn):
                b.row(rule, amount, "<=", b.each_step(size, 1.0), store.level.unit, into=b.implied)
        _exclusive(b, component, store, [flow for owner, flow in neighbours if owner is not component])
    return (kept - level) * (1 / time.step) - drain if is_lossless(store) and not store.seasonal else None


def _limit_power(
    b: ProblemBuilder, component: Component, store: Storage, size: Linear | None, present: Linear
) -> None:
    assert component.sizing is not None
    power = component.sizing.power
    for word, var, most in (
        ("charge", store.charge, store.max_charge),
        ("discharge", store.discharge, store.max_discharge),
    ):
        if not present.terms:
            rule = rule_of(component, f"{word}.absent", "a store of size 0 has no flows", "size", kind="size")
            b.limit(rule, var.value, "<=", Linear(), var.unit)
        elif not np.isinf(most).all():
            rule = rule_of(
                component, f"max_{word}", f"the {word} is at most `max_{word}`", f"max_{word}", kind="size"
            )
            b.limit(rule, var.value, "<=", b.each_step(present, most), var.unit)
        if size is not None and store.duration is not None:
            rule = rule_of(
                component,
                f"{word}.duration",
                f"the {word} is at most `size / duration`",
                "duration",
                kind="size",
            )
            b.limit(rule, var.value, "<=", b.each_step(size, 1 / store.duration), var.unit)
        if power is not None:
            rule = rule_of(component, f"{word}.power", f"the {word} is at most `power`", "power", kind="size")
            b.limit(rule, var.value, "<=", power.installed, var.unit)


def _limit_level(b: ProblemBuilder, component: Component, store: Storage, size: Linear | None) -> None:
    time, level, unit = b.time, store.level.value, store.level.unit
    if size is not None:
        rule = rule_of(
            component, "max", "the level is at most `max_level * size`", "size", "units", kind="size"
        )
        b.limit(rule, level, "<=", b.each_step(size, store.max_level), unit)
        if np.any(store.min_level):
            rule = rule_of(component, "min", "the level is at least `min_level * size`", "min_level")
            b.limit(rule, level, ">=", b.each_step(size, store.min_level), unit)
    if store.final is not None:
        low, high = store.final
        ends = (
            [("final", "==", low)] if low is high else [("final.min", ">=", low), ("final.max", "<=", high)]
        )
        for name, sense, value in ends:
            if value is not None:
                rule = rule_of(component, name, "each period ends at `final`", "final", kind="boundary")
                b.row(rule, level, sense, value, unit, where=time.position == time.period_steps - 1)


def _exclusive(b: ProblemBuilder, component: Component, store: Storage, others: Sequence[Flow]) -> None:
    """Add the binary and the big-M rows that forbid charging and discharging in one step."""
    steps = b.time.steps
    var = Var(f"{component.name}.charging", steps, store.spans["exclusive"], owner=component.name)
    charging = b.column(var, 0.0, 1.0, integer=True)
    gain = Linear.sum(other.value * float(other.sign) for other in others)
    for own, sign in ((store.charge, 1), (store.discharge, -1)):  # it cannot feed itself
        opposite = Linear.sum(other.value for other in others if other.sign == sign)
        b.row(rule_of(component, "fed", ""), own.value, "<=", opposite, own.unit, into=b.implied)

    def add(proven: ProvenBounds) -> None:
        for flow, switch, sign in ((store.charge, charging, 1.0), (store.discharge, ONE - charging, -1.0)):
            says = "it never charges and discharges in one step"
            rule = rule_of(
                component, f"only_{flow.name.rpartition('.')[2]}", says, "exclusive", kind="exclusive"
            )
            most = proven.big_m(flow.value, steps, rule, proven.upper_bound(gain * sign, steps))
            b.row(rule, flow.value, "<=", switch.on(steps) * most, flow.unit)

    b.deferred.append(add)
