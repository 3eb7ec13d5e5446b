"""The operating properties: `available`, `min_load`, minimum times and `ramp`."""

from __future__ import annotations

import numpy as np

from ehdsl import codes
from ehdsl.check.model.components.flows import series_var
from ehdsl.check.model.properties import Properties
from ehdsl.check.report import each
from ehdsl.check.resolve.scope import ModelNode
from ehdsl.check.values.context import Context
from ehdsl.check.values.unify import require
from ehdsl.check.vocabulary import FOLLOWING
from ehdsl.diagnostics import figure
from ehdsl.ir.axis import Profile
from ehdsl.ir.hub import Capacity, Curve, Operation
from ehdsl.ir.linear import Linear, Var, spread
from ehdsl.units import PER_TIME, PURE, Dimension, Unit, times


def bare_operation(
    ctx: Context, node: ModelNode, flow: Linear, unit: Unit, columns: tuple[Var, ...]
) -> Operation:
    """Return an `Operation` with its decisions and no limits."""
    on, starts, stops = (series_var(ctx, node, name, PURE) for name in ("on", "starts", "stops"))
    return Operation(
        node.name, node.span, flow, unit, columns, on, starts, stops, Properties(ctx, node).spans()
    )


def with_history(ctx: Context, node: ModelNode, operation: Operation) -> Operation:
    """Return the operation with its initial state (`was_on`, `was_off`) and `must_run`."""
    properties = Properties(ctx, node)
    was_on, was_off = each(properties.hours, ("was_on", "was_off"))
    if was_on is not None and was_off is not None:
        raise properties.error(codes.CONTRADICTION, "was_off", "it cannot have been both on and off")
    for name, value in (("was_on", was_on), ("was_off", was_off)):
        if value is not None and ctx.time.wraps:
            hint = "with `weights` or `typical_days`, a period's first step follows its last"
            raise properties.error(
                codes.TIME_MISMATCH, name, f"`{name}` has no meaning in a period that wraps", hint
            )
    return operation._replace(was_on=was_on, was_off=was_off, must_run=properties.flag("must_run"))


def with_limits(
    ctx: Context, node: ModelNode, operation: Operation, size: Capacity | None, curve: Curve | None = None
) -> Operation:
    """Return the operation with all its operating properties read and checked."""
    properties = Properties(ctx, node)
    share = times(operation.unit.dimension, size.unit.dimension, -1) if size else ()
    available, ramp = read_available(properties, share, size), read_ramp(properties, share, operation.unit)
    min_load = properties.profile("min_load", 0.0, share, np.inf if share else 1.0)
    min_up, min_down = properties.hours("min_up") or 0.0, properties.hours("min_down") or 0.0
    curtailable = properties.flag("curtailable", True)
    if size is None:
        needs = [name for name in ("available", "min_load") if properties.has(name)]
        needs += ["curtailable"] * (not curtailable) + ["ramp"] * (ramp[0] is not None and ramp[1])
        if needs and not (needs == ["min_load"] and not np.any(min_load)):
            stated = properties.value("available")
            is_flow = stated is not None and stated.dimension == operation.unit.dimension
            hint = FOLLOWING if is_flow else "shares are of the size"
            raise properties.missing(f"`{node.name}` has `{needs[0]}`, so it needs a size", hint)
        if curve:
            raise properties.missing(f"`{node.name}` has a curve, so it needs a size")
    if curve:
        min_load = np.maximum(min_load, curve.loads[0])
        available = np.minimum(available, curve.loads[-1])
    if size and ramp[0] is not None and not np.any(ramp[0]):  # 0 is a share too, which needs no binary
        ramp = ramp[0], True
    return with_history(ctx, node, operation)._replace(
        available=available,
        curtailable=curtailable,
        min_load=min_load,
        min_up=min_up,
        min_down=min_down,
        ramp=ramp[0],
        ramp_is_share=ramp[1],
        curve=curve,
    )


def read_available(properties: Properties, share: Dimension, size: Capacity | None) -> Profile:
    """Return `available`. `share` is the dimension of the flow divided by that of the size."""
    stated = properties.value("available")
    if stated and size:
        with properties.at("available") as span:
            hint = f"`available * size` must be a flow, and the size is in {size.unit.name}"
            require(properties.ctx, stated, share, span, "`available`", hint)
    available = properties.profile("available", 1.0, share if size or not stated else stated.dimension or ())
    most = float(spread(available, 1).max())
    if stated and size and not share and most > 1.5 and not (stated.unit and stated.unit.name == "%"):
        message = f"`available` is a share of the size, but reaches {figure(most)}"
        with properties.at("available") as span:
            properties.ctx.report.warn(
                codes.MISSING_PERCENT, message, span, hint="if it is a percentage, write `%` after it"
            )
    return available


def read_ramp(properties: Properties, share: Dimension, flow: Unit) -> tuple[Profile | None, bool]:
    """Return the largest change in an hour, and whether it is a share of the size."""
    stated = properties.value("ramp")
    if stated is None:
        return None, True
    absolute = times(flow.dimension, PER_TIME)
    if stated.dimension in (absolute, None):
        return properties.profile("ramp", 0.0, absolute), False
    with properties.at("ramp") as span:
        hint = f"a ramp is a change per time, such as `20 %/h` or `50 {flow.name}/h`"
        require(properties.ctx, stated, times(share, PER_TIME), span, "`ramp`", hint)
    return properties.profile("ramp", 0.0, times(share, PER_TIME)), True
