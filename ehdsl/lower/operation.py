"""Sources, sinks, converters and links: how their flows relate to their size."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ehdsl.ir.hub import Component, Operation, Sizing
from ehdsl.ir.linear import Linear, Var
from ehdsl.lower.bounds import FOLLOWS_SIZE, Reach
from ehdsl.lower.builder import ONE, Builder
from ehdsl.lower.commitment import changes, is_read, rule_of, switch
from ehdsl.lower.curves import lower_curve
from ehdsl.lower.ramps import lower_ramp
from ehdsl.lower.sizing import Plant, lower_sizing
from ehdsl.units import PURE


def lower_device(b: Builder, component: Component) -> None:
    whole = component.operation
    assert whole is not None
    modal = not whole.flow.terms
    ways = component.modes if modal else (whole,)
    plant = _plant(b, component.sizing, component.name, (whole, *ways)) or Plant(None, ONE)
    exclusive = component.sharing == "exclusive" and len(ways) > 1
    owns = [_plant(b, way.sizing, way.name, (way,)) or plant for way in ways]
    plants = [plant if plant.size else own for own in owns]  # an optional mode may use the converter's size
    # A mode that may be on for nothing can stand for "no other is on", and so needs no binary.
    idle = [way for way in ways if way.curtailable and not (way.sizing or _is_committed(b, way))]
    rest = idle[-1] if exclusive and idle and not is_read(b, whole) else None
    for way, own, runs_in in zip(ways, owns, plants, strict=True):
        if runs_in is own:
            _lower_way(b, way, runs_in, exclusive, way is not rest)
        else:
            _optional_mode(b, way, plant, own.present, exclusive)
        if own.size and own.size.var and own is not plant and not plant.present.is_data:
            rule = rule_of(way, "size.whole", "a mode has no size unless its converter is built", "size")
            new = own.size.installed - Linear.constant(own.size.existing)
            b.gate(rule, new, plant.present, own.size.unit, b.time.plan)
        for holder in {id(plant): plant, id(own): own}.values():
            if holder.size is None and not holder.present.is_data:
                name = "absent" if holder is own else "all_absent"
                rule = rule_of(way, name, "nothing flows unless it is built", "optional")
                b.gate(rule, way.flow, holder.present, way.unit)
    if modal:
        _join_modes(b, component, plant, plants, exclusive, whole.must_run or rest is not None)


def _plant(b: Builder, sizing: Sizing | None, name: str, ways: Sequence[Operation]) -> Plant | None:
    read = [way for way in ways if is_read(b, way)]
    return sizing and lower_sizing(b, sizing, name, bool(read), any(way.must_run for way in read))


def _optional_mode(b: Builder, way: Operation, plant: Plant, present: Linear, exclusive: bool) -> None:
    """A mode that uses its converter's size is on, or has to be, only if it is built."""
    forced = way.must_run or not (way.curtailable or exclusive)
    _lower_way(b, way._replace(must_run=False), plant, exclusive or forced, True)
    if way.on in b.columns:
        b.gate(
            rule_of(way, "built_on", "only what is built can be on", "optional"), way.on.value, present, PURE
        )
    if forced:
        rule = rule_of(way, "always", "whatever is built is on", "must_run", "curtailable")
        b.gate(rule, plant.units - way.on.value, ONE - present, PURE)


def _has_state(b: Builder, way: Operation) -> bool:
    """Say whether being on ever costs or is ruled out. Otherwise it can be on throughout."""
    paused = way.was_off is not None and way.min_down > way.was_off
    return bool(np.any(way.min_load)) or paused or is_read(b, way)


def _is_committed(b: Builder, way: Operation) -> bool:
    """Say whether it is ever off, or starts."""
    return _has_state(b, way) or way.min_up > 0 or way.min_down > 0


def _lower_way(b: Builder, way: Operation, plant: Plant, chosen: bool, integer: bool) -> None:
    """`chosen` says that something else decides whether it is on, as among exclusive modes."""
    for var in way.columns:
        b.column(var)
    size, loaded = plant.size, bool(np.any(way.min_load))
    for_ramp = loaded and way.ramp is not None
    switched = chosen or is_read(b, way) or for_ramp or (_has_state(b, way) and not way.must_run)
    online = size.installed if size else Linear()
    if size:
        exact = not way.curtailable and not chosen
        says = "the flow is `available * size`" if exact else "the flow is at most `available * size`"
        rule = rule_of(way, "max", says, "size", "units", kind="size")._replace(span=size.span)
        limit = b.each_step(online, way.available)
        # A switch brings a row that says as much, and more.
        spare = switched and not exact and not online.is_data and plant.unit_size is not None
        if not spare:
            b.limit(rule, way.flow, "==" if exact else "<=", limit, way.unit)
    if switched:
        online = _switched(
            b, way, plant, switch(b, way, plant, integer), loaded or bool(way.curve) or not way.curtailable
        )
        changes(b, way, plant, for_ramp)
    if size and loaded:
        rule = rule_of(way, "min", "what is on runs at `min_load` or more", "min_load", kind="min_load")
        b.limit(rule, way.flow, ">=", b.each_step(online, way.min_load), way.unit)
    if size and chosen and not way.curtailable:
        rule = rule_of(way, "all", "a mode that is on gives `available * size`", "curtailable")
        b.row(rule, way.flow, ">=", b.each_step(online, way.available), way.unit)
    if way.curve:
        lower_curve(b, way, way.curve, plant, online)
    if way.ramp is not None:
        lower_ramp(b, way, plant, _is_committed(b, way))


def _switched(b: Builder, way: Operation, plant: Plant, on: Linear, needs_online: bool) -> Linear:
    """Hold the flow at 0 while it is off, and return the size that is running."""
    size, each, steps = plant.size, plant.unit_size, b.time.steps
    rule = rule_of(way, "off", "nothing flows while it is off", "size", "units", "min_load", kind="size")
    if size and each is not None:
        b.row(rule, way.flow, "<=", on * (each * way.available), way.unit, into=b.implied)
        b.row(rule, way.flow, "<=", b.each_step(size.installed, way.available), way.unit, into=b.needs)

        def add(reach: Reach) -> None:
            most = np.minimum(reach.proven(way.flow, steps), each * way.available)
            b.row(rule, way.flow, "<=", on * most, way.unit)

        b.waiting.append(add)
        return on * each
    b.gate(rule, way.flow, on, way.unit)
    if size is None or not needs_online:
        return Linear()
    online = b.column(Var(f"{way.name}.online", steps, size.span, size.unit, way.on.owner))
    idle = plant.present.on(steps) - on
    least = size.low if b.time.plan.size == 1 and not size.existing else size.existing
    rule = rule_of(way, "online", "the size that is running is the size, or 0", "size", kind=FOLLOWS_SIZE)
    b.row(
        rule._replace(name=f"{rule.name}.max"),
        online,
        "<=",
        size.installed.on(steps) - idle * least,
        size.unit,
    )
    b.row(rule._replace(name=f"{rule.name}.flow"), way.flow, "<=", online * way.available, way.unit)

    def all_of_it(reach: Reach) -> None:
        most = reach.most(size.installed, steps, rule)
        b.row(rule._replace(name=f"{rule.name}.off"), online, "<=", on * most, size.unit)
        b.row(
            rule._replace(name=f"{rule.name}.min"),
            online,
            ">=",
            size.installed.on(steps) - idle * most,
            size.unit,
        )

    b.waiting.append(all_of_it)
    return online


def _join_modes(
    b: Builder, component: Component, plant: Plant, plants: list[Plant], exclusive: bool, always: bool
) -> None:
    whole, modes = component.operation, component.modes
    assert whole is not None
    shares = Linear.sum(
        mode.flow * ((mode.available > 0) / np.maximum(mode.available, 1e-300)) for mode in modes
    )
    if plant.size and len(modes) > 1 and component.sharing != "apart":
        rule = rule_of(whole, "shared", "the modes share the size", "size", "units", kind="size")
        b.row(rule, shares, "<=", plant.size.installed, plant.size.unit)
    if exclusive:
        running = Linear.sum(_selector(b, mode, own, plant) for mode, own in zip(modes, plants, strict=True))
        rule = rule_of(whole, "one_mode", "one mode runs at a time", "exclusive", kind="modes")
        b.row(rule, running, "==" if always else "<=", plant.units, PURE)
        if plant.size and plant.size.unit_size and plant.size.high > 1.5 * plant.size.unit_size:
            _one_for_all_units(b, whole, modes)
    if not is_read(b, whole):
        return
    free, several = [mode for mode in modes if mode.on not in b.columns], plant.is_counted
    on = switch(b, whole, plant, integer=not exclusive and (several or bool(free)))
    changes(b, whole, plant)
    rule = rule_of(whole, "running", "it is on while a mode is")
    if exclusive:
        b.row(rule, on, "==", running, PURE)
        return
    switches = [
        _selector(b, mode, own, plant)
        for mode, own in zip(modes, plants, strict=True)
        if mode.on in b.columns
    ]
    for mode in modes if several else free:
        b.gate(rule_of(mode, "with_whole", "nothing flows while the whole is off"), mode.flow, on, mode.unit)
    for k, running in enumerate(switches):
        b.row(rule._replace(name=f"{rule.name}{k + 1}"), running, "<=", on, PURE)
    if len(switches) == len(modes):
        b.row(rule, on, "<=", Linear.sum(switches), PURE)
    if plant.size and plant.size.unit_size and component.sharing != "apart":
        b.row(
            rule._replace(name=f"{rule.name}.units"), shares, "<=", on * plant.size.unit_size, plant.size.unit
        )


def _one_for_all_units(b: Builder, whole: Operation, modes: Sequence[Operation]) -> None:
    """All units run in the same mode. The last mode is chosen where no other is."""
    chosen = [_chosen(b, mode) for mode in modes[:-1]]
    if len(chosen) > 1:
        b.row(
            rule_of(whole, "one_chosen", "one mode is chosen", "exclusive"),
            Linear.sum(chosen),
            "<=",
            ONE,
            PURE,
        )
    for mode, switch_ in zip(modes, (*chosen, ONE - Linear.sum(chosen)), strict=True):
        rule = rule_of(mode, "alone", "all units run in the same mode", "exclusive", kind="modes")
        # A flow is easier to bound than a count, and will do unless being on without one could pay.
        if (whole.must_run or is_read(b, whole) or _is_committed(b, mode)) and not np.all(mode.min_load):
            b.gate(rule, mode.on.value, switch_, PURE)
        else:
            b.gate(rule, mode.flow, switch_, mode.unit)


def _chosen(b: Builder, mode: Operation) -> Linear:
    return b.column(Var(f"{mode.name}.chosen", b.time.steps, mode.span, PURE, mode.on.owner), 0.0, 1.0, True)


def _selector(b: Builder, mode: Operation, own: Plant, plant: Plant) -> Linear:
    """Return how many of the converter's units run in a mode, which may have units of its own."""
    if own is plant or not own.is_counted:
        return mode.on.value
    chosen = _chosen(b, mode)
    b.gate(rule_of(mode, "chosen", "a mode's units run only while it is chosen"), mode.on.value, chosen, PURE)
    return chosen
