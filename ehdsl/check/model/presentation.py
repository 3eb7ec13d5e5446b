"""How a model is shown to people: labels, colours, places on the map and the `report` block."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

from ehdsl import codes
from ehdsl.check.model.properties import Properties
from ehdsl.check.report import Failed, each
from ehdsl.check.resolve.scope import Declared, Entity, ModelNode, Scope, kind_of
from ehdsl.check.values.context import Context, Env
from ehdsl.diagnostics import did_you_mean, printable
from ehdsl.ir.axis import SCALAR
from ehdsl.ir.hub import Appearance, Kpi, Place, ReportBlock
from ehdsl.syntax import tree
from ehdsl.units import ANGLE, LENGTH

_COLORS = {
    "black": "#000000", "grey": "#808080", "gray": "#808080", "white": "#ffffff", "red": "#d62728",
    "orange": "#ff7f0e", "yellow": "#f2c80f", "gold": "#d4a017", "green": "#2ca02c", "teal": "#17a2a8",
    "blue": "#1f77b4", "navy": "#1b2f6b", "purple": "#9467bd", "pink": "#e377c2", "brown": "#8c564b",
}  # fmt: skip
_EARTH = 6_371_000.0
"""Its mean radius, in metres."""


def appearance(ctx: Context, nodes: list[ModelNode]) -> dict[str, Appearance]:
    """Return the labels and colours that are stated, by the name of what has them."""
    carriers = [
        found.body for found in ctx.program.shared.values() if isinstance(found, Declared) and found.body
    ]
    stating = [
        node for node in (*carriers, *nodes)
        if node.kind not in ("library", "table") and ("label" in node.members or "color" in node.members)
    ]  # fmt: skip
    found = each(lambda node: (node.name, _appearance(Properties(ctx, node))), stating)
    return {name: shown for name, shown in found if any(shown)}


def _appearance(properties: Properties) -> Appearance:
    label, color = each(properties.text, ("label", "color"))
    if color is not None:
        color = _COLORS.get(color.lower(), color.lower())
        if not re.fullmatch(r"#([0-9a-f]{3}){1,2}", color):
            hint = did_you_mean(
                color, _COLORS, 'write it like "#1f77b4", or as a plain word such as "orange"'
            )
            raise properties.error(codes.OUT_OF_RANGE, "color", f"`{color}` is no colour", hint)
        color = color if len(color) == 7 else "#" + "".join(digit * 2 for digit in color[1:])
    return Appearance(printable(label.strip()) or None if label else None, color)


def places(ctx: Context, nodes: list[ModelNode]) -> dict[str, Place]:
    """Return where the hubs are. Longitudes and latitudes are projected about the middle of them all."""
    hubs = [Properties(ctx, node) for node in nodes if node.kind == "hub"]
    placed = [hub for hub in hubs if hub.has("x") or hub.has("y")]
    if not placed:
        return {}
    first = placed[0].value("x") or placed[0].value("y")
    on_globe = first is not None and first.dimension == ANGLE
    found = dict(each(lambda hub: (hub.node.name, _place(hub, on_globe)), placed))
    if lacking := [hub.node for hub in hubs if hub.node.name not in found]:
        message = f"`{lacking[0].name}` has no `x` and `y`, so the report shows no map"
        ctx.report.warn(codes.NO_PLACE, message, lacking[0].span, hint="give every hub its place")
        return {}
    if not on_globe:
        return found
    origin, narrowing = next(iter(found.values())), math.cos(sum(y for _, y in found.values()) / len(found))
    return {
        name: Place(_EARTH * narrowing * math.remainder(x - origin.x, math.tau), _EARTH * (y - origin.y))
        for name, (x, y) in found.items()
    }


def _place(hub: Properties, on_globe: bool) -> Place:
    x, y = each(lambda name: hub.number(name, ANGLE if on_globe else LENGTH, -math.inf), ("x", "y"))
    if x is None or y is None:
        raise hub.missing(f"`{hub.node.name}` needs both `x` and `y`")
    if on_globe and abs(y) > math.pi / 2:
        raise hub.error(
            codes.OUT_OF_RANGE, "y", "a latitude is from -90 deg to 90 deg", "`x` is the longitude"
        )
    return Place(x, y)


def report_block(ctx: Context, kpis: Mapping[str, Kpi]) -> ReportBlock:
    """Return what the block states, with the defaults for the rest."""
    if "report" not in ctx.program.settings:
        return ReportBlock()
    stated = Properties(ctx, ctx.program.settings["report"])
    slot, names = stated.slot("headline"), []
    if slot and (layer := slot.layers[-1]).value and not isinstance(layer.value, tree.Constant):
        items = layer.value.items if isinstance(layer.value, tree.SeriesLiteral) else (layer.value,)
        names = each(lambda item: _figure(ctx, item, layer.scope, kpis), items)
    title = stated.text("title")
    return ReportBlock(
        title and printable(title), tuple(dict.fromkeys(filter(None, names))), stated.flag("source", True)
    )


def _figure(ctx: Context, written: tree.Expression, scope: Scope, kpis: Mapping[str, Kpi]) -> str | None:
    """Return the name of the metric or KPI that an item of `headline` means; None if it is disabled."""
    found: Entity | None = None
    if isinstance(written, tree.Name):
        found = ctx.program.lookup(written.text, scope)
    elif isinstance(written, tree.Member):
        holder = ctx.evaluate(written.base, Env(scope))
        found = holder.find(written.name.text) if isinstance(holder, ModelNode) else None
    if found is not None and kind_of(found) == "a faulty":
        raise Failed
    if not isinstance(found, ModelNode) or found.kind not in ("metric", "kpi"):
        known = [*kpis, *(name for name, own in ctx.program.shared.items() if isinstance(own, ModelNode))]
        hint = f"declare it first, as in `kpi figure = {written.span.text}`"
        hint = hint if found or not isinstance(written, tree.Name) else did_you_mean(written.text, known)
        raise ctx.report.error(
            codes.WRONG_KIND, "a headline is the name of a metric or a KPI", written.span, hint=hint
        )
    if found.name in kpis and kpis[found.name].axis is not SCALAR:
        message = f"a headline is one value, but `{found.name}` has one for each {kpis[found.name].axis.name}"
        raise ctx.report.error(codes.WRONG_LENGTH, message, written.span)
    return found.name if found.kind == "metric" or found.name in kpis else None
