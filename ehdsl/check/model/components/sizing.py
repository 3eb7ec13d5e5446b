"""Sizes: `size`, `units`, `power`, `existing` and `optional`."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ehdsl import codes
from ehdsl.check.model.components.flows import amount_unit, flow_unit, is_disabled, modes_of, ports, rated
from ehdsl.check.model.components.held import admitting_design
from ehdsl.check.model.components.vintages import ageing_of, in_vintages, retirement
from ehdsl.check.model.properties import Properties, in_range, wrong_kind
from ehdsl.check.report import Failed, each
from ehdsl.check.resolve.scope import ModelNode
from ehdsl.check.values.arithmetic import single
from ehdsl.check.values.context import Context
from ehdsl.check.values.kinds import Interval, Value
from ehdsl.check.values.unify import coerce, require, same_carrier
from ehdsl.check.vocabulary import FOLLOWING
from ehdsl.diagnostics import ModelError, Span, listing
from ehdsl.ir.axis import SCALAR
from ehdsl.ir.hub import Capacity, Sizing
from ehdsl.ir.linear import Linear, Var, spread
from ehdsl.ir.plan import added, comes_later, installed, is_optional, presence
from ehdsl.units import NUMBER, PURE, Unit, base_unit, times


class _Extent(NamedTuple):
    """The ends of a range in base units; a fixed value is both."""

    low: float
    high: float
    is_range: bool


def size_carrier(ctx: Context, node: ModelNode) -> str | None:
    """Return the name of the carrier that the size is rated in; None unless there is exactly one."""
    carriers = {rated(ctx, mode) for mode in modes_of(node)}
    only = carriers.pop() if len(carriers) == 1 else None
    return only.name if only else None


def rated_unit(ctx: Context, node: ModelNode) -> Unit:
    """Return the unit of the flow, or the store's content, that a size limits."""
    units = []
    for mode in modes_of(node):
        carrier = rated(ctx, mode)
        if carrier is None:
            options = listing([f"`rated = {port.carrier.name}`" for port in ports(ctx, mode)], "or")
            raise Properties(ctx, mode).missing(
                f"`{mode.name}` must say which flow its size limits", f"add {options}"
            )
        units.append(amount_unit(ctx, carrier) if node.kind == "store" else flow_unit(ctx, carrier))
    if any(unit.dimension != units[0].dimension for unit in units):
        names = listing(list(dict.fromkeys(unit.name for unit in units)))
        raise ctx.report.error(
            codes.WRONG_UNIT,
            f"the modes of `{node.name}` are rated in {names}, so they cannot share a size",
            node.span,
        )
    return units[0]


def sizing(ctx: Context, node: ModelNode) -> Sizing:
    """Return the size and power of a component or mode, and its decisions to build."""
    return ctx.once(
        (node, "sizing"), node.qualify("size"), Properties(ctx, node).span("size"), lambda: _sizing(ctx, node)
    )


def _sizing(ctx: Context, node: ModelNode) -> Sizing:
    properties, plan = Properties(ctx, node), ctx.time.plan
    owner = node.whole.name
    optional, once = each(properties.flag, ("optional", "invest_once"))
    built, adds = (Var(node.qualify(name), plan, node.span, PURE, owner) for name in ("built", "adds"))
    size, power = each(lambda find: find(properties, owner), (_size, _power))
    if size is None:
        for name in ("existing", "unit_size", "invest_once"):
            if properties.has(name) and (name != "invest_once" or (once and power is None)):
                raise properties.missing(
                    f"`{node.name}` has `{name}`, so it needs a size", "add `size` or `units`"
                )
    optional |= node.name in ctx.optional
    if size and node.kind == "mode":
        whole = sizing(ctx, node.whole)
        if whole.size:
            raise properties.error(
                codes.CONTRADICTION, "size", "a mode may have a size only if its converter has none"
            )
        if whole.optional and not is_optional(Sizing(size, None, optional, once, built, adds)):
            optional, built = True, whole.built  # it is there exactly if its converter is
    if power and size and not size.high:  # a store of size 0 is absent, and so is its power
        power = power._replace(low=0.0, high=0.0, var=None)
    if power and size and size.existing:  # a store that exists has its power, whether or not it is extended
        power = power._replace(installed=installed(power, None))
    elif power:
        power = power._replace(installed=installed(power, built if optional else None))
    size = size and size._replace(installed=installed(size, built if optional else None))
    found = Sizing(size, power, optional, once, built, adds)
    return found if node.children("mode") and not size and not optional else _aged(properties, found)


def _aged(properties: Properties, found: Sizing) -> Sizing:
    """Return the sizing with its purchases kept apart by year, if they age or leave."""
    ctx, node, size, power = properties.ctx, properties.node, found.size, found.power
    ageing = None if is_disabled(ctx, node) else ageing_of(properties)
    if ageing is None:
        return found
    if size is None and ageing.degradation and not (node.kind == "mode" and sizing(ctx, node.whole).size):
        raise properties.missing(f"`{node.name}` has `degradation`, so it needs a size", "add `size`")
    if size and size.high:
        name = "units" if size.unit_size else "size"
        stated = extent(properties, name, PURE if size.unit_size else size.unit, None).low * (
            size.unit_size or 1.0
        )
        size = in_vintages(properties, ageing, size, found.optional, stated)
    if power and power.high and ageing.retires:
        own = ageing._replace(degradation=0.0)
        power = in_vintages(properties, own, power, found.optional and not found.exists, power.low)
    decided = found.optional or any(capacity.var for capacity in found.capacities)
    return found._replace(
        size=size,
        power=power,
        once=found.once and decided,  # what is fixed is bought whenever it is due
        retirement=retirement(ctx, ageing, found.adds, decided),
    )


def _size_unit(properties: Properties, name: str) -> Unit:
    """Return the rated flow's unit, or for a source sized in another, such as m2, that one."""
    ctx, node = properties.ctx, properties.node
    unit = rated_unit(ctx, node)
    if node.kind != "source":
        return unit
    stated = properties.get(name)
    values = [
        v
        for v in (stated[:2] if isinstance(stated, Interval) else [stated])
        if isinstance(v, Value) and v.dimension
    ]
    # A disabled source needs no profile; it is tried only for the unit of a size such as `0 ..`.
    reader = ctx.once("all enabled", "", node.span, ctx.with_all_enabled) if is_disabled(ctx, node) else ctx
    try:
        available = Properties(reader, node).get("available")
    except (Failed, ModelError):
        if reader is ctx:
            raise
        return values[-1].own_unit if values else unit
    if not isinstance(available, Value) or not available.dimension:
        return unit
    dimension = times(unit.dimension, available.dimension, -1)
    if any(coerce(value, dimension) is None for value in values):
        return unit if values[-1].dimension == unit.dimension else base_unit(values[-1].dimension or ())
    written = [value.unit for value in values if value.unit and value.unit.dimension == dimension]
    return written[-1] if written else base_unit(dimension)


def _no_profile(ctx: Context, size: Value, span: Span) -> None:
    if any(term.var is None and term.axis.name == "step" and np.ptp(term.coef) for term in size.linear.terms):
        message = "`size` must be one value, not one for each step"
        raise ctx.report.error(codes.WRONG_LENGTH, message, span, hint=FOLLOWING)


def extent(properties: Properties, name: str, unit: Unit, carrier: str | None) -> _Extent:
    """Read a property that is a quantity or a range."""
    ctx, stated = properties.ctx, properties.get(name)

    def number(end: tuple[Value, Span]) -> float:
        value = require(ctx, end[0], unit.dimension, end[1], f"`{name}`")
        same_carrier(ctx, carrier, value, end[1])
        in_range(ctx, value, end[1], f"`{name}`")
        return single(ctx, value, end[1], f"`{name}`")

    with properties.at(name) as span:
        if isinstance(stated, Value):
            if name == "size" and properties.node.kind in ("source", "sink"):
                _no_profile(ctx, stated, span)
            fixed = number((stated, span))
            return _Extent(fixed, fixed, False)
        if not isinstance(stated, Interval):
            raise wrong_kind(ctx, stated, span, f"`{name}`", "a quantity or a range")
        high = number((stated.high, stated.high_span)) if stated.high else math.inf
        low = number((stated.low, stated.low_span))
    if low > high * (1 + 1e-12):
        raise properties.error(codes.OUT_OF_RANGE, name, "this range ends below its start")
    return _Extent(min(low, high), high, True)


def _size(properties: Properties, owner: str) -> Capacity | None:
    ctx, node = properties.ctx, properties.node
    counted = properties.has("units")
    if not counted and not properties.has("size"):
        return None
    if counted and properties.has("size") and properties.order("size") >= properties.order("units"):
        hint = "set `units` or `unit_size`, or write `units = none`"
        raise properties.error(
            codes.CONTRADICTION, "size", "with `units`, the size is `units * unit_size`", hint
        )
    if counted != properties.has("unit_size") and (
        counted or properties.order("unit_size") >= properties.order("units")
    ):
        raise properties.missing(f"`{node.name}` needs both `units` and `unit_size`")
    name = "units" if counted else "size"
    unit, carrier = _size_unit(properties, "unit_size" if counted else "size"), size_carrier(ctx, node)
    low, high, is_range = extent(properties, name, PURE if counted else unit, None if counted else carrier)
    each_size = properties.number("unit_size", unit.dimension, positive=True) if counted else None
    existing = properties.number("existing", unit.dimension) or 0.0
    if each_size:
        for count, source in ((low, "units"), (high, "units"), (existing / each_size, "existing")):
            if math.isfinite(count) and abs(count - round(count)) > 1e-9:
                raise properties.error(
                    codes.OUT_OF_RANGE, source, f"`{source}` must be a whole number of units"
                )
        low, high = round(low) * each_size, float(np.round(high)) * each_size
    low, high = admitting_design(properties, name, unit, low, high, each_size)
    if existing > high * (1 + 1e-12):
        raise properties.error(
            codes.OUT_OF_RANGE, "existing", "`existing` is more than the size", "`size` includes what exists"
        )
    span = properties.span(name)
    var = Var(node.qualify(name), ctx.time.plan, span, PURE if counted else unit, owner) if is_range else None
    return Capacity(
        node.qualify("size"), span, unit, max(low, existing), high, existing, Linear(), var, each_size
    )


def _power(properties: Properties, owner: str) -> Capacity | None:
    ctx, node = properties.ctx, properties.node
    if node.kind != "store" or not properties.has("power"):
        return None
    carrier = ports(ctx, node)[0].carrier
    unit, span, name = flow_unit(ctx, carrier), properties.span("power"), node.qualify("power")
    low, high, is_range = extent(properties, "power", unit, carrier.name)
    low, high = admitting_design(properties, "power", unit, low, high)
    var = Var(name, ctx.time.plan, span, unit, owner) if is_range else None
    return Capacity(name, span, unit, low, high, 0.0, Linear(), var)


def built_value(ctx: Context, found: Sizing, investing: bool) -> Value:
    """Return `built`: inside invest( ) whether anything is added, and elsewhere whether it is there."""
    plan, size = ctx.time.plan, found.size
    decided = found.optional or any(capacity.var for capacity in found.capacities)
    if not investing:
        linear = presence(found, plan, is_optional(found) or comes_later(found, plan))
    elif size and size.vintages and not decided:
        linear = Linear.constant(
            (spread(size.vintages.purchases.data(plan), plan.size) > 0).astype(np.float64), plan
        )
    elif found.retirement and (decided or not size):
        linear = found.retirement.paid
    elif plan is not SCALAR and decided:
        linear = found.adds.value
    elif is_optional(found):
        linear = found.built.value
    else:
        grows = not found.capacities or any(c.high > c.existing for c in found.capacities)
        linear = Linear.constant(1.0) if grows else Linear()
    return Value(linear, NUMBER)


def capacity_value(ctx: Context, capacity: Capacity, investing: bool) -> Value:
    """Return a size or power as a value: inside invest( ) what is added, elsewhere what is installed."""
    linear = added(capacity, ctx.time.plan) if investing else capacity.nominal
    return Value(linear, capacity.unit.dimension, unit=capacity.unit)
