"""The properties of a store. Its `level` is its state of charge."""

from __future__ import annotations

import numpy as np

from ehdsl import codes
from ehdsl.check.model.components.flows import amount_unit, flow_unit, ports, series_var
from ehdsl.check.model.components.sizing import built_value, sizing
from ehdsl.check.model.properties import Properties, in_range, wrong_kind
from ehdsl.check.report import each
from ehdsl.check.resolve.scope import ModelNode
from ehdsl.check.values.arithmetic import single
from ehdsl.check.values.context import Context
from ehdsl.check.values.kinds import EvalOutcome, Interval, Value
from ehdsl.check.values.unify import require, same_carrier
from ehdsl.diagnostics import Span
from ehdsl.ir.axis import Profile
from ehdsl.ir.hub import Hub, Storage
from ehdsl.ir.linear import Linear, Var, spread
from ehdsl.ir.plan import is_optional
from ehdsl.units import NUMBER, PER_TIME, TIME


def initial_levels(ctx: Context, var: Var | None) -> Linear | tuple[()] | None:
    """Return the level before the first step: () if it is the last one, None if `var` is no level."""
    if var is None or not var.name.endswith(".level"):
        return None
    stores: dict[str, ModelNode] = ctx.once(
        "stores",
        "",
        var.span,
        lambda: {node.name: node for node in ctx.program.nodes() if node.kind == "store"},
    )
    node = stores.get(var.owner)
    if node is None:
        return None
    store = storage(ctx, node)
    if store.mean_start:
        return store.mean_start.value
    return () if store.initial is None else store.initial


def optional_by_use(hub: Hub) -> frozenset[str]:
    """Return the stores that are optional only because `built` is read, and have a fixed power or level.

    The driver checks the model again with them marked, so that those amounts are 0 in a store not built.
    """
    found = set()
    for part in hub.components:
        store, sized = part.storage, part.sizing
        if (
            store
            and sized
            and is_optional(sized)
            and not (sized.optional or (sized.size and sized.size.lasting))
        ):
            amounts = [store.initial, *(store.final or ()), sized.power and sized.power.installed]
            fixed = any(amount and np.any(amount.data(hub.time.plan)) for amount in amounts)
            if fixed and not hub.used.isdisjoint((sized.built, sized.adds)):
                found.add(part.name)
    return frozenset(found)


def storage(ctx: Context, node: ModelNode) -> Storage:
    """Return the IR of a store's flows, losses and limits."""
    return ctx.once((node, "storage"), node.name, node.span, lambda: _storage(ctx, node))


def _storage(ctx: Context, node: ModelNode) -> Storage:
    properties, carrier, time = Properties(ctx, node), ports(ctx, node)[0].carrier, ctx.time
    flow = flow_unit(ctx, carrier)
    readers = {
        "charge_efficiency": lambda name: properties.profile(name, 1.0, high=1.0, positive=True),
        "discharge_efficiency": lambda name: properties.profile(name, 1.0, high=1.0, positive=True),
        "loss": lambda name: read_loss(properties),
        "drain": lambda name: properties.profile(name, 0.0, flow.dimension, carrier=carrier.name),
        "min_level": lambda name: properties.profile(name, 0.0, high=1.0),
        "max_level": lambda name: properties.profile(name, 1.0, high=1.0),
        "duration": lambda name: properties.profile(name, np.inf, TIME, positive=True),
        "max_charge": lambda name: properties.profile(name, np.inf, flow.dimension, carrier=carrier.name),
        "max_discharge": lambda name: properties.profile(name, np.inf, flow.dimension, carrier=carrier.name),
    }
    read: dict[str, Profile] = dict(
        zip(readers, each(lambda name: readers[name](name), readers), strict=True)
    )
    exclusive, seasonal = each(properties.flag, ("exclusive", "seasonal"))
    if sizing(ctx, node).size is None:
        for name in ("min_level", "max_level", "duration"):
            if properties.has(name):
                raise properties.missing(f"`{node.name}` has `{name}`, so it needs a size", "add `size`")
    crossed = spread(read["min_level"] - read["max_level"], 1) > 1e-12
    if crossed.any():
        where = time.where(time.steps, int(crossed.argmax())) if len(crossed) > 1 else ""
        raise properties.error(codes.OUT_OF_RANGE, "min_level", f"`min_level` is above `max_level`{where}")
    if seasonal and len(time.weights) > 1 and not time.typical:
        raise properties.error(
            codes.TIME_MISMATCH, "seasonal", "`seasonal` needs the real order of days", "use `typical_days`"
        )
    initial, final = each(lambda name: _boundary(properties, name), ("initial", "final"))
    if final and not initial:
        hint = "add `initial`, or leave out both for a level that ends where it began"
        raise properties.missing(f"`{node.name}` has `final`, so it needs `initial`", hint)
    repeats = time.weights.max() > 1 and not (seasonal and time.typical) and not ctx.program.in_outage
    if initial and repeats:
        _warn_free_refill(properties, initial[0] * (1 - 1e-9) - (final[0] if final else Linear()))
    amount, start = amount_unit(ctx, carrier), None
    if seasonal and time.typical:
        start = Var(node.qualify("mean_start"), time.group("period"), node.span, amount, node.name)
    return Storage(
        series_var(ctx, node, "charge", flow),
        series_var(ctx, node, "discharge", flow),
        series_var(ctx, node, "level", amount),
        read["charge_efficiency"],
        read["discharge_efficiency"],
        (1 - read["loss"]) ** time.step,
        read["drain"],
        read["min_level"],
        read["max_level"],
        read["duration"] if properties.has("duration") else None,
        read["max_charge"],
        read["max_discharge"],
        initial[0] if initial else None,
        final,
        exclusive,
        start,
        properties.spans(),
    )


def _warn_free_refill(properties: Properties, gift: Linear) -> None:
    """Warn where a period that occurs many times may end with less than it began with."""
    if gift.terms and all(np.all(term.coef > 0) for term in gift.terms):
        message = (
            f"`{properties.node.name}` is filled to `initial` for nothing each time that a period occurs"
        )
        hint = "give `final` the same value, or leave out both for a level that ends where it began"
        with properties.at("initial") as span:
            properties.ctx.report.warn(codes.FREE_REFILL, message, span, hint=hint)


def read_loss(properties: Properties) -> Profile:
    """Return a store's self-discharge, as a share of its level per hour."""
    stated = properties.get("loss")
    if isinstance(stated, Value):
        with properties.at("loss") as span:
            require(
                properties.ctx,
                stated,
                PER_TIME,
                span,
                "`loss`",
                "a loss is a share per time, such as `0.5 %/h`",
            )
    return properties.profile("loss", 0.0, PER_TIME, high=1.0)


def _boundary(properties: Properties, name: str) -> tuple[Linear, Linear | None] | None:
    stated = properties.get(name)
    if stated is None:
        return None
    with properties.at(name) as span:
        if name == "final" and isinstance(stated, Interval):
            low = _level(properties, name, stated.low, stated.low_span)
            high = _level(properties, name, stated.high, stated.high_span) if stated.high else None
            room = (high - low).terms if high else ()
            if room and all(np.all(term.coef < -1e-12) for term in room):
                raise properties.error(codes.OUT_OF_RANGE, name, "this range ends below its start")
            return low, high
        level = _level(properties, name, stated, span)
        return level, level


def _level(properties: Properties, name: str, value: EvalOutcome, span: Span) -> Linear:
    """Return a level that is given as a share of the size or as an amount."""
    ctx, node = properties.ctx, properties.node
    if not isinstance(value, Value):
        raise wrong_kind(ctx, value, span, f"`{name}`", "a share or an amount")
    found, carrier = sizing(ctx, node), ports(ctx, node)[0].carrier
    if value.dimension == NUMBER:
        in_range(ctx, value, span, f"`{name}`", high=1.0)
        if found.size is None:
            raise properties.missing(f"`{name}` is a share, so `{node.name}` needs a size", "add `size`")
        return found.size.installed * single(ctx, value, span, f"`{name}`")
    value = require(ctx, value, amount_unit(ctx, carrier).dimension, span, f"`{name}`, if it is no share,")
    same_carrier(ctx, carrier.name, value, span)
    in_range(ctx, value, span, f"`{name}`")
    amount = single(ctx, value, span, f"`{name}`")
    if found.size and amount > found.size.high * (1 + 1e-12):
        raise ctx.report.error(codes.OUT_OF_RANGE, f"`{name}` is more than the store can hold", span)
    return (built_value(ctx, found, False).linear if found.optional else Linear.constant(1.0)) * amount
