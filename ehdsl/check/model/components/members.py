"""The series and sizes of a component, as expressions read them."""

from __future__ import annotations

import numpy as np

from ehdsl import codes
from ehdsl.check.model.components.flows import (
    amount_unit,
    conversion,
    demand_flow,
    flow_unit,
    is_disabled,
    modes_of,
    ports,
    series_var,
)
from ehdsl.check.model.components.sizing import built_value, capacity_value, size_carrier, sizing
from ehdsl.check.model.components.vintages import retires
from ehdsl.check.model.properties import Properties
from ehdsl.check.report import Failed
from ehdsl.check.resolve.scope import Declared, ModelNode, owner_of
from ehdsl.check.values.context import INVESTING, LOOKING_BACK, ONCE, RETIRING, Context, Env
from ehdsl.check.values.kinds import CarrierName, Origin, Value, data, unknown
from ehdsl.check.vocabulary import COMPONENT_KINDS, SERIES, SWITCHING
from ehdsl.diagnostics import Diagnostic, Label, Span, listing
from ehdsl.ir.axis import SCALAR
from ehdsl.ir.linear import Linear
from ehdsl.units import NUMBER, PER_TIME, PURE


def series_names(ctx: Context, node: ModelNode) -> list[str]:
    """Return the names that `member` knows."""
    names = list(SERIES.get(node.kind, ()))
    if node.kind in COMPONENT_KINDS and node.kind != "demand":
        names += ["size", "units", *["power"] * (node.kind == "store")]
    if node.kind in ("converter", "mode") and not ctx.is_open((node, "ports")):
        names += [port.carrier.name for mode in modes_of(node) for port in ports(ctx, mode)]
    return list(dict.fromkeys(names))


def has_member(ctx: Context, node: ModelNode, name: str) -> bool:
    """Say whether `name` is one of a component's series or sizes."""
    if name in ("size", "units", "power"):
        return (
            node.kind in COMPONENT_KINDS
            and node.kind != "demand"
            and (name != "power" or node.kind == "store")
        )
    if node.kind in ("converter", "mode") and name in ctx.program.shared:
        return name not in node.members and name in series_names(ctx, node)
    return name in SERIES.get(node.kind, ())


def member(ctx: Context, node: ModelNode, name: str, mode: int, span: Span) -> Value:
    """Return the value of a component's series or size, such as `flow`, `on` or `built`."""
    is_size = name in ("size", "units", "power", "built")
    if is_size:
        value = _sized(ctx, node, name, bool(mode & INVESTING), span)
        if mode & INVESTING and not mode & ONCE and retires(ctx, node) != bool(mode & RETIRING):
            message = f"`{node.name}` and the component that pays for it must agree on `retire`"
            raise ctx.report.error(
                codes.CONTRADICTION, message, span, hint=f"put this invest( ) into `{node.name}`"
            )
        value = value._replace(first_year=bool(mode & INVESTING and ctx.time.years) and value.linear.is_data)
    elif name in SWITCHING:
        value = _switching(ctx, node, name)
    elif node.kind in ("converter", "mode"):
        value = _converted(ctx, node, name, span)
    else:
        value = _plain_flow(ctx, node, name, span)
    if is_disabled(ctx, node):
        value = value._replace(linear=Linear(), faults=())
    else:
        value = value._replace(decision=span)
    if mode & LOOKING_BACK and not mode & INVESTING and is_constant(value):
        axis = ctx.time.plan if is_size else ctx.time.steps
        each = data(np.full(axis.size, value.linear.data()), axis)
        return value._replace(linear=each.linear, decision=span)
    return value


def is_constant(value: Value) -> bool:
    """Say whether a value is one known number."""
    return all(term.var is None and term.axis is SCALAR for term in value.linear.terms)


def _plain_flow(ctx: Context, node: ModelNode, name: str, span: Span) -> Value:
    carrier = ports(ctx, node)[0].carrier
    unit = amount_unit(ctx, carrier) if name == "level" else flow_unit(ctx, carrier)
    if is_disabled(ctx, node) or (name == "back" and not Properties(ctx, node).flag("both_ways")):
        return Value(Linear(), unit.dimension, carrier.name, unit=unit)
    if node.kind == "demand":
        return demand_flow(ctx, node)
    return Value(series_var(ctx, node, name, unit).value, unit.dimension, carrier.name, span, unit)


def _converted(ctx: Context, node: ModelNode, name: str, span: Span) -> Value:
    found = [
        (mode, port) for mode in modes_of(node) for port in ports(ctx, mode) if port.carrier.name == name
    ]
    if len({port.sign for _, port in found}) > 1:
        hint = f"name the mode, as in `{found[0][0].name}.{name}`"
        raise ctx.report.error(
            codes.CONTRADICTION,
            f"{name} enters `{node.name}` in one mode and leaves it in another",
            span,
            hint=hint,
        )
    unit = flow_unit(ctx, found[0][1].carrier)
    linear = Linear.sum(conversion(ctx, mode).flows[name] for mode, _ in found if not is_disabled(ctx, mode))
    return Value(linear, unit.dimension, name, span, unit)


def _switching(ctx: Context, node: ModelNode, name: str) -> Value:
    time = ctx.time
    flow = demand_flow(ctx, node).linear if node.kind == "demand" and not is_disabled(ctx, node) else None
    if flow is None or not flow.is_data:
        var = series_var(ctx, node, name, PURE)
        return Value(var.value, NUMBER) if name == "on" else Value(var.value * (1 / time.step), PER_TIME)
    # A demand that is data is on wherever it wants anything.
    on = (np.zeros(time.count) + flow.data(time.steps) > 0).astype(np.float64)
    if name == "on":
        return data(on, time.steps)
    change = on - on[time.previous] * (time.wraps | (time.position > 0))
    return data(np.maximum(change if name == "starts" else -change, 0) / time.step, time.steps, PER_TIME)


def _sized(ctx: Context, node: ModelNode, name: str, investing: bool, span: Span) -> Value:
    found = sizing(ctx, node)
    if node.kind == "mode" and not found.size and not found.optional:
        return _sized(ctx, node.whole, name, investing, span)
    if name == "built":
        return built_value(ctx, found, investing)
    capacity = found.power if name == "power" else found.size
    if capacity is None or (name == "units" and not capacity.unit_size):
        if node.has_errors:
            raise Failed
        hint = f"give it one, such as `{name} = 0 ..`" + " with a `unit_size`" * (name == "units")
        return unknown(Diagnostic(codes.MISSING, f"`{node.name}` has no `{name}`", span, hint=hint))
    value = capacity_value(ctx, capacity, investing)
    if name == "units":
        return Value(value.linear * (1 / (capacity.unit_size or 1)), NUMBER)
    origin = Origin(Label(capacity.span, f"`{name}` is {value.phrase}"), False)
    return value._replace(carrier=size_carrier(ctx, node), origins=(origin,))


def _has_port(ctx: Context, node: ModelNode, wanted: Declared) -> bool:
    return any(port.carrier is wanted for mode in modes_of(node) for port in ports(ctx, mode))


def flow_of(ctx: Context, named: CarrierName, env: Env, span: Span) -> Value:
    """Return the flow that a carrier's name stands for in arithmetic."""
    node, name = named.owner or owner_of(env.scope), named.carrier.name
    here = owner_of(env.scope)
    if here and here.parent is node and "." not in span.text and _has_port(ctx, here, named.carrier):
        node = here  # in a mode, the converter's param means the mode's flow, as the carrier's own name does
    if node is not None and _has_port(ctx, node, named.carrier):
        if node.kind in ("converter", "mode"):
            return member(ctx, node, name, env.mode, span)
        if node.kind != "store" and span.text != name:
            return member(ctx, node, "flow", env.mode, span)
    hint = flows_hint(ctx, node) if node else f"name a flow, such as `boiler.{name}` or `grid.flow`"
    raise ctx.report.error(codes.WRONG_KIND, f"`{span.text}` is a carrier, not a value", span, hint=hint)


def flows_hint(ctx: Context, node: ModelNode) -> str:
    """Return a hint that lists a component's flows."""
    flows = [
        f"`{found}`"
        for found in series_names(ctx, node)
        if found in ctx.program.shared or found in ("flow", "charge", "discharge")
    ]
    return f"`{node.name}` has {listing(flows)}" if flows else ""
