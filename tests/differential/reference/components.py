"""Each kind of component but the store, as docs/components.md has it."""

from dataclasses import replace

from tests.differential.description import Curve, Q
from tests.differential.reference.operation import SWITCHING, Operation, Switch, most_units
from tests.differential.reference.sizing import sizing


def demand(model, part):
    flow = model.expressions.in_steps(part.props["flow"])
    for amount in flow:
        model.milp.at_most(0, amount)
    model.name(part, "flow", "step", flow)
    model.give(part, part.carrier, flow, -1)


def _operate(model, part, props, sized, chosen=False, loads=None):
    operation = Operation(model, props, sized, model.uses(part, *SWITCHING), chosen, loads)
    if operation.switch:
        operation.switch.publish(model, part)
    return operation


def source_or_sink(model, part):
    operation = _operate(model, part, part.props, sizing(model, part))
    operation.force(part.props)
    model.name(part, "flow", "step", operation.flow)
    model.give(part, part.carrier, operation.flow, 1 if part.kind == "source" else -1)


def _conversion(model, part, props, sized, chosen=False):
    """Add the flows of a converter or a mode, and return its operation."""
    milp, clock = model.milp, model.clock
    ratios, rated = part.inputs | part.outputs, props.get("rated", next(iter(part.outputs)))
    curves = [ratio for ratio in ratios.values() if isinstance(ratio, Curve)]
    loads = [load for load, _ in curves[0].points] if curves else None
    operation = _operate(model, part, props, sized, chosen, loads)

    def per_rated(carrier, t, point=None):
        own, base = (
            ratio.points[point][1] if isinstance(ratio, Curve) else clock.at(ratio or Q(1), t)
            for ratio in (ratios[carrier], ratios[rated])
        )
        return own / base

    flows = {carrier: [] for carrier in ratios}
    for t in clock.all:
        shares = [(None, operation.flow[t])]
        if loads:
            weights = milp.blend(len(loads), operation.running[t], sized.most)
            shares = [(k, load * weights[k]) for k, load in enumerate(loads)]
            milp.equal(operation.flow[t], sum(share for _, share in shares))
        for carrier, flow in flows.items():
            flow.append(sum(per_rated(carrier, t, k) * share for k, share in shares))
    for carrier, flow in flows.items():
        model.name(part, carrier, "step", flow)
        model.give(part, carrier, flow, 1 if carrier in part.outputs else -1)
    return operation


def _one_at_a_time(model, props, sized, operations):
    """Let only one of several switched operations be on, and return the units that are on in any."""
    milp, on = model.milp, []
    for t, step in enumerate(model.clock.steps):
        chosen = [milp.whole() for _ in operations]
        milp.at_most(sum(chosen), 1)
        for operation, choice in zip(operations, chosen, strict=True):
            milp.at_most(operation.switch.on[t], most_units(operation.sizing) * choice)
        on.append(sum(operation.switch.on[t] for operation in operations))
        if props.get("must_run") or not props.get("curtailable", True):
            milp.equal(on[t], sized.units[step.year])
        for operation in operations:
            if not operation.props.get("curtailable", True):
                usable = -1 * milp.largest(-1 * operation.running[t], -1 * operation.size[t])
                milp.equal(operation.flow[t], operation.available[t] * usable)
    return on


def _size_of_mode(model, mode, whole):
    own = sizing(model, mode)
    if own.size:
        return own
    if not mode.props.get("optional"):
        return whole
    milp = model.milp
    size = [milp.product(built, size, whole.most) for built, size in zip(own.built, whole.size, strict=True)]
    for built, converter_built in zip(own.built, whole.built, strict=True):
        milp.at_most(built, converter_built)
    units = [milp.product(built, count) for built, count in zip(own.built, whole.units, strict=True)]
    return replace(whole, size=size, built=own.built, units=units)


def converter(model, part):
    whole = sizing(model, part)
    if not part.modes:
        _conversion(model, part, part.props, whole).force(part.props)
        return
    modes = [mode for mode in part.modes if mode.props.get("enabled", True)]
    exclusive, operations = part.props.get("exclusive", True) and len(modes) > 1, []
    switched = exclusive or model.uses(part, *SWITCHING)
    for mode in modes:
        props = part.props | mode.props
        operations += [_conversion(model, mode, props, _size_of_mode(model, mode, whole), switched)]
        operations[-1].force({"must_run": mode.props.get("must_run")} if exclusive else props)
    if switched:
        on = _one_at_a_time(model, part.props if exclusive else {}, whole, operations)
        if model.uses(part, *SWITCHING):
            past = {key: value for mode in modes for key, value in mode.props.items() if key == "was_on"}
            Switch(model, past, whole, on).publish(model, part)
    elif whole.size:
        for t, step in enumerate(model.clock.steps):
            taken = sum(each.flow[t] / each.available[t] for each in operations if each.available[t])
            model.milp.at_most(taken, whole.size[step.year])


def link(model, part):
    props, clock, sized = part.props, model.clock, sizing(model, part)
    ways = {"flow": part.ends} | ({"back": part.ends[::-1]} if props.get("both_ways") else {})
    exclusive, operations = props.get("exclusive", False), []
    for member, (origin, target) in ways.items():
        own = {name: value for name, value in props.items() if (member, name) != ("back", "was_on")}
        operations += [_operate(model, part, own, sized, exclusive)]
        flow = operations[-1].flow
        arrives = [clock.at(props.get("efficiency", Q(1)), t) * flow[t] for t in clock.all]
        model.name(part, member, "step", flow)
        model.give(part, part.carrier, flow, -1, origin)
        model.give(part, part.carrier, arrives, 1, target)
        if not exclusive:
            operations[-1].force(props)
    if exclusive:
        _one_at_a_time(model, props, sized, operations)
    if "standing_loss" in props:
        half = [clock.at(props["standing_loss"], t) / 2 * sized.built[clock.steps[t].year] for t in clock.all]
        for end in part.ends:
            model.give(part, part.carrier, half, -1, end)
