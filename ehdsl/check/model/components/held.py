"""Holds a model's sizes, and what it builds, at those of an earlier design."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ehdsl import codes
from ehdsl.check.model.components.flows import is_disabled
from ehdsl.check.model.properties import Properties
from ehdsl.check.report import Failed
from ehdsl.check.values.context import Context
from ehdsl.diagnostics import counted, figure, listing
from ehdsl.ir.axis import Floats
from ehdsl.ir.hub import Capacity, Hub, Sizing
from ehdsl.ir.linear import Var
from ehdsl.units import PURE, Unit, UnitError

_COMMAND_LINE = ("--set", "--vary")


def admitting_design(
    properties: Properties, name: str, unit: Unit, low: float, high: float, unit_size: float | None = None
) -> tuple[float, float]:
    """Return the ends of a size, widened or moved so that the design fits. `name` is the property."""
    ctx, node, span = properties.ctx, properties.node, properties.span(name)
    key = node.qualify("power") if name == "power" else node.name
    if ctx.design is None or key not in ctx.design.sizes or is_disabled(ctx, node):
        return low, high
    is_table_data = node.key is not None and low == high and key in ctx.design.given
    if span.source.path in _COMMAND_LINE or is_table_data:
        ctx.held[key] = None
        return low, high
    values, written = ctx.design.sizes[key]
    try:
        own = ctx.units.parse(written) if written else PURE
    except UnitError:
        own = None
    if own is None or own.dimension != unit.dimension:
        message = f"the design has `{key}` in {written or 'pure numbers'}, but here it is in {unit.name}"
        raise ctx.report.error(codes.DESIGN_MISFIT, message, span)
    sizes = ctx.held[key] = np.array(values) * own.size
    if unit_size and not np.allclose(sizes / unit_size, np.round(sizes / unit_size), 0, 1e-6):
        each = f"{figure(unit_size / unit.size)} {unit.name}"
        message = f"the design's size of `{key}` is no whole number of units of {each}"
        raise ctx.report.error(codes.DESIGN_MISFIT, message, span)
    most = float(sizes.max())
    most = round(most / unit_size) * unit_size if unit_size else most
    may_be_absent = properties.flag("optional") or name == "power"
    existing = 0.0 if name == "power" else properties.number("existing", unit.dimension) or 0.0
    if low == high and properties.has("existing_life") and np.isclose(most, high - existing, 1e-9, 0):
        return low, high  # what existed is gone from the first stage on
    if (may_be_absent and most <= existing * (1 + 1e-9)) or low * (1 - 1e-9) <= most <= high * (1 + 1e-9):
        return low, high
    message = f"`{key}` is held at the design's {figure(most / unit.size)} {unit.name}".strip()
    hint = f"`--set` wins over the design, as in `--set '{node.qualify(name)}=...'`"
    ctx.report.warn(codes.DESIGN_DIFFERS, message, span, "the model does not allow that size", hint)
    return (most, most) if low == high else (min(low, most), max(high, most))


def with_design(ctx: Context, hub: Hub) -> Hub:
    """Return the hub with the values at which its decisions are held."""
    design, held = ctx.design, {}
    assert design is not None
    free, known = [], set()
    for part in hub.components:
        for name, sizing in part.sizings:
            keys = [name if own is sizing.size else own.name for own in sizing.capacities]
            known.update([name, *keys])
            if not part.enabled:
                continue
            for key, capacity in zip(keys, sizing.capacities, strict=True):
                if capacity.var and (sizes := ctx.held.get(key)) is not None:
                    held[capacity.var] = _size(ctx, hub, key, capacity, sizes)
                elif capacity.var and key not in ctx.held:
                    free.append(key)
            if all(ctx.held.get(key, True) is not None for key in keys):
                held |= _built(ctx, hub, name, sizing)
                free += [name] * (sizing.optional and not keys and name not in design.built)
    absent = [name for name, (sizes, _) in design.sizes.items() if name not in known and any(sizes)]
    absent += [name for name, there in design.built.items() if name not in known and any(there)]
    if design.sizes and known and known.isdisjoint(design.sizes) and known.isdisjoint(design.built):
        message = f"{design.file} is of another model: it has none of this one's components"
        raise ctx.report.error(codes.DESIGN_MISFIT, message, ctx.program.root.span)
    for names, text in (
        (free, "the design lacks {}, which the solver sizes"),
        (absent, "the model lacks the design's {}"),
    ):
        if names:
            listed = listing([f"`{name}`" for name in dict.fromkeys(names)])
            ctx.report.warn(codes.DESIGN_DIFFERS, text.format(listed), ctx.program.root.span)
    return hub._replace(held=held, design=design.file)


def _size(ctx: Context, hub: Hub, name: str, capacity: Capacity, sizes: Floats) -> Floats:
    assert capacity.var is not None
    sizes = _by_stage(ctx, hub, name, capacity.var, sizes.tolist())
    if capacity.vintages is None:
        if np.any(np.diff(sizes) < -1e-9 * sizes.max()):
            message = f"the design's size of `{name}` falls, but here nothing retires"
            raise ctx.report.error(codes.DESIGN_MISFIT, message, capacity.span, hint="add `retire = true`")
        sizes = np.maximum.accumulate(np.maximum(sizes, capacity.existing))
    return np.round(sizes / capacity.unit_size) if capacity.unit_size else sizes


def _built(ctx: Context, hub: Hub, name: str, sizing: Sizing) -> dict[Var, Floats]:
    """Return `built`, where the design states it or its size implies it."""
    assert ctx.design is not None
    stated, sizes, size = ctx.design.built.get(name), ctx.held.get(name), sizing.size
    if size and sizes is not None and size.vintages is None and (size.var is None or stated is None):
        there = _by_stage(ctx, hub, name, sizing.built, sizes.tolist()) > size.existing * (1 + 1e-9) + 1e-9
        return {sizing.built: there.astype(np.float64)} if sizing.optional or size.var else {}
    if stated is None or (size and len(stated) < sum(hub.time.stages)):  # the sizes say in which year
        return {}
    return {sizing.built: _by_stage(ctx, hub, name, sizing.built, stated)}


def _by_stage(ctx: Context, hub: Hub, name: str, var: Var, values: Sequence[float]) -> Floats:
    """Return a value for each stage. One that is not a plan's holds in every year."""
    time, own = hub.time, np.array(values, np.float64)
    years = sum(time.stages)
    if len(own) > 1 and len(own) != years and np.ptp(own):
        here = f"has {counted(years, 'year')}" if years else "has no `years`"
        taken = "the last year's sizes hold" + f" from year {len(own)} on" * (years > len(own))
        message = f"the design is a plan of {len(own)} years, and this model {here}"
        message += f": {taken}" if not 0 < years < len(own) else ": the later years are left out"
        ctx.report.warn(codes.DESIGN_DIFFERS, message, ctx.program.root.span)
    if not years:
        return own[-1:]
    own = own[np.minimum(np.arange(years), len(own) - 1)]
    if not time.is_merged:
        return own
    first = own[time.stage_starts]
    if not np.allclose(first.repeat(time.stages), own, 1e-9, 1e-9):
        message = f"the design changes `{name}` in a year in which no stage begins"
        ctx.report.error(codes.DESIGN_MISFIT, message, var.span, hint="give the model the design's stages")
        raise Failed
    return first
