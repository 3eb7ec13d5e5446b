"""Sources, sinks, converters and links: how their flows relate to their size."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ehdsl.ir.hub import Capacity, Component, Operation, Sizing
from ehdsl.ir.linear import Linear, Var
from ehdsl.ir.plan import new_part
from ehdsl.lower.bounds import FOLLOWS_SIZE, ProvenBounds
from ehdsl.lower.builder import ONE, ProblemBuilder
from ehdsl.lower.commitment import add_status, add_transitions, is_read, rule_of
from ehdsl.lower.curves import lower_curve
from ehdsl.lower.ramps import lower_ramp
from ehdsl.lower.sizing import Plant, lower_sizing
from ehdsl.units import PURE


def lower_device(b: ProblemBuilder, component: Component) -> None:
    """Add the size, flows and operating limits of any component but a store."""
    whole = component.operation
    assert whole is not None
    modal = not whole.flow.terms
    ops = component.modes if modal else (whole,)
    plant = _plant(b, component.sizing, component.name, (whole, *ops)) or Plant(None, ONE)
    exclusive = component.sharing == "exclusive" and len(ops) > 1
    owns = [_plant(b, op.sizing, op.name, (op,)) or plant for op in ops]
    plants = [plant if plant.size else own for own in owns]  # an optional mode may use the converter's size
    # A mode that may be on for nothing can stand for "no other is on", and so needs no binary.
    idle = [op for op in ops if op.curtailable and not (op.sizing or _is_committed(b, op))]
    rest = idle[-1] if exclusive and idle and not is_read(b, whole) else None
    for op, own, runs_in in zip(ops, owns, plants, strict=True):
        if runs_in is own:
            _lower_operation(b, op, runs_in, exclusive, op is not rest)
        else:
            _optional_mode(b, op, plant, own.present, exclusive)
        if own.size and own.size.var and own is not plant and not plant.present.is_data:
            rule = rule_of(op, "size.whole", "a mode has no size unless its converter is built", "size")
            new = new_part(own.size, b.time.plan)
            b.big_m_row(rule, new, plant.present, own.size.unit, b.time.plan)
        for holder in {id(plant): plant, id(own): own}.values():
            if holder.size is None and not holder.present.is_data:
                name = "absent" if holder is own else "all_absent"
                rule = rule_of(op, name, "nothing flows unless it is built", "optional")
                b.big_m_row(rule, op.flow, holder.present, op.unit)
    if modal:
        _join_modes(b, component, plant, plants, exclusive, whole.must_run or rest is not None)


def _plant(b: ProblemBuilder, sizing: Sizing | None, name: str, ops: Sequence[Operation]) -> Plant | None:
    read = [op for op in ops if is_read(b, op)]
    return sizing and lower_sizing(b, sizing, name, bool(read), any(op.must_run for op in read))


def _optional_mode(b: ProblemBuilder, op: Operation, plant: Plant, present: Linear, exclusive: bool) -> None:
    """Add an optional mode that uses its converter's size. It can be on only if it is built."""
    forced = op.must_run or not (op.curtailable or exclusive)
    _lower_operation(
        b, op._replace(must_run=False), plant._replace(has_mode=present), exclusive or forced, True
    )
    if op.on in b.columns:
        b.big_m_row(
            rule_of(op, "built_on", "only what is built can be on", "optional"), op.on.value, present, PURE
        )
    if forced:
        rule = rule_of(op, "always", "whatever is built is on", "must_run", "curtailable")
        b.big_m_row(rule, plant.units - op.on.value, ONE - present, PURE)


def _has_state(b: ProblemBuilder, op: Operation) -> bool:
    """Say whether being on ever costs or is ruled out. Otherwise it can be on throughout."""
    paused = op.was_off is not None and op.min_down > op.was_off
    return bool(np.any(op.min_load)) or paused or is_read(b, op)


def _is_committed(b: ProblemBuilder, op: Operation) -> bool:
    """Say whether it has an on/off state or a minimum time."""
    return _has_state(b, op) or op.min_up > 0 or op.min_down > 0


def _lower_operation(b: ProblemBuilder, op: Operation, plant: Plant, chosen: bool, integer: bool) -> None:
    """Add one operation. `chosen` says that something else decides if it is on, as among exclusive modes."""
    for var in op.columns:
        b.column(var)
    size, loaded = plant.size, bool(np.any(op.min_load))
    for_ramp = loaded and op.ramp is not None
    switched = chosen or is_read(b, op) or for_ramp or (_has_state(b, op) and not op.must_run)
    online = plant.all_running
    if size:
        exact = not op.curtailable and not chosen
        says = "the flow is `available * size`" if exact else "the flow is at most `available * size`"
        rule = rule_of(op, "max", says, "size", "units", kind="size")._replace(span=size.span)
        limit = b.each_step(size.installed, op.available)
        # A switch brings a row that says as much, and more.
        spare = (
            switched
            and not exact
            and not online.is_data
            and plant.unit_size is not None
            and not size.vintages
        )
        if not spare:
            b.limit(rule, op.flow, "==" if exact else "<=", limit, op.unit)
    if switched:
        online = _switched(
            b, op, plant, add_status(b, op, plant, integer), loaded or bool(op.curve) or not op.curtailable
        )
        add_transitions(b, op, plant, for_ramp)
    if size and loaded:
        rule = rule_of(op, "min", "what is on runs at `min_load` or more", "min_load", kind="min_load")
        b.limit(rule, op.flow, ">=", b.each_step(online, op.min_load), op.unit)
    if size and chosen and not op.curtailable:
        _gives_all(b, op, size, online)
    if op.curve:
        lower_curve(b, op, op.curve, plant, online)
    if op.ramp is not None:
        lower_ramp(b, op, plant, _is_committed(b, op))


def _gives_all(b: ProblemBuilder, op: Operation, size: Capacity, online: Linear) -> None:
    """Hold a mode that is on at all that is available. Of units that age, the usable size may be less."""
    rule = rule_of(op, "all", "a mode that is on gives `available * size`", "curtailable")
    running = b.each_step(online, op.available)
    if not (size.unit_size and size.vintages and (size.vintages.least_share < 1 or size.existing)):
        b.row(rule, op.flow, ">=", running, op.unit)
        return
    worn = b.column(Var(f"{op.name}.worn", b.time.steps, rule.span, PURE, rule.owner), 0.0, 1.0, True)
    b.big_m_row(rule, running - op.flow, worn, op.unit)
    usable = b.each_step(size.installed, op.available)
    b.big_m_row(rule._replace(name=f"{rule.name}.usable"), usable - op.flow, ONE - worn, op.unit)


def _switched(b: ProblemBuilder, op: Operation, plant: Plant, on: Linear, needs_online: bool) -> Linear:
    """Hold the flow at 0 while it is off, and return the size that is running."""
    size, each, steps = plant.size, plant.unit_size, b.time.steps
    rule = rule_of(op, "off", "nothing flows while it is off", "size", "units", "min_load", kind="size")
    if size and each is not None:
        b.row(rule, op.flow, "<=", on * (each * op.available), op.unit, into=b.implied)
        b.row(rule, op.flow, "<=", b.each_step(size.installed, op.available), op.unit, into=b.dominance_rows)

        def add(proven: ProvenBounds) -> None:
            most = np.minimum(proven.upper_bound(op.flow, steps), each * op.available)
            b.row(rule, op.flow, "<=", on * most, op.unit)

        b.deferred.append(add)
        return on * each
    b.big_m_row(rule, op.flow, on, op.unit)
    if size is None or not needs_online:
        return Linear()
    online = b.column(Var(f"{op.name}.online", steps, size.span, size.unit, op.on.owner))
    idle = plant.present.on(steps) - on
    least = size.low if b.time.plan.size == 1 and not size.existing else size.existing
    least = 0.0 if size.vintages else least
    rule = rule_of(op, "online", "the size that is running is the size, or 0", "size", kind=FOLLOWS_SIZE)
    b.row(
        rule._replace(name=f"{rule.name}.max"),
        online,
        "<=",
        size.installed.on(steps) - idle * least,
        size.unit,
    )
    b.row(rule._replace(name=f"{rule.name}.flow"), op.flow, "<=", online * op.available, op.unit)

    def all_of_it(proven: ProvenBounds) -> None:
        most = proven.big_m(size.installed, steps, rule)
        b.row(rule._replace(name=f"{rule.name}.off"), online, "<=", on * most, size.unit)
        b.row(
            rule._replace(name=f"{rule.name}.min"),
            online,
            ">=",
            size.installed.on(steps) - idle * most,
            size.unit,
        )

    b.deferred.append(all_of_it)
    return online


def _join_modes(
    b: ProblemBuilder, component: Component, plant: Plant, plants: list[Plant], exclusive: bool, always: bool
) -> None:
    """Add the rows that tie a component's modes to its size and to its own `on`."""
    whole, modes = component.operation, component.modes
    assert whole is not None
    shares = Linear.sum(
        mode.flow * ((mode.available > 0) / np.maximum(mode.available, 1e-300)) for mode in modes
    )
    if plant.size and len(modes) > 1 and component.sharing != "independent":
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
    on = add_status(b, whole, plant, integer=not exclusive and (several or bool(free)))
    add_transitions(b, whole, plant)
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
        b.big_m_row(
            rule_of(mode, "with_whole", "nothing flows while the whole is off"), mode.flow, on, mode.unit
        )
    for k, running in enumerate(switches):
        b.row(rule._replace(name=f"{rule.name}{k + 1}"), running, "<=", on, PURE)
    if len(switches) == len(modes):
        b.row(rule, on, "<=", Linear.sum(switches), PURE)
    if plant.size and plant.size.unit_size and component.sharing != "independent":
        b.row(
            rule._replace(name=f"{rule.name}.units"), shares, "<=", on * plant.size.unit_size, plant.size.unit
        )


def _one_for_all_units(b: ProblemBuilder, whole: Operation, modes: Sequence[Operation]) -> None:
    """Make all units run in the same mode. The last mode is chosen where no other is."""
    chosen = [_chosen(b, mode) for mode in modes[:-1]]
    if len(chosen) > 1:
        b.row(
            rule_of(whole, "one_chosen", "one mode is chosen", "exclusive"),
            Linear.sum(chosen),
            "<=",
            ONE,
            PURE,
        )
    for mode, switch in zip(modes, (*chosen, ONE - Linear.sum(chosen)), strict=True):
        rule = rule_of(mode, "alone", "all units run in the same mode", "exclusive", kind="modes")
        # A flow is easier to bound than a count, and will do unless being on without one could pay.
        if (whole.must_run or is_read(b, whole) or _is_committed(b, mode)) and not np.all(mode.min_load):
            b.big_m_row(rule, mode.on.value, switch, PURE)
        else:
            b.big_m_row(rule, mode.flow, switch, mode.unit)


def _chosen(b: ProblemBuilder, mode: Operation) -> Linear:
    return b.column(Var(f"{mode.name}.chosen", b.time.steps, mode.span, PURE, mode.on.owner), 0.0, 1.0, True)


def _selector(b: ProblemBuilder, mode: Operation, own: Plant, plant: Plant) -> Linear:
    """Return how many of the converter's units run in a mode, which may have units of its own."""
    if own is plant or not own.is_counted:
        return mode.on.value
    chosen = _chosen(b, mode)
    b.big_m_row(
        rule_of(mode, "chosen", "a mode's units run only while it is chosen"), mode.on.value, chosen, PURE
    )
    return chosen
