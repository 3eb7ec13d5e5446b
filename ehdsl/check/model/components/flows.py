"""A component's carriers, and its flows as expressions in its decisions."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ehdsl import codes
from ehdsl.check.model.properties import Properties, in_range, on_steps, wrong_kind
from ehdsl.check.report import Failed, each
from ehdsl.check.resolve.scope import Declared, ModelNode
from ehdsl.check.values.axes import common, refined
from ehdsl.check.values.context import Context, Env
from ehdsl.check.values.kinds import CarrierName, Points, Value
from ehdsl.check.values.unify import coerce, mismatch, no_purchase, report_faults
from ehdsl.diagnostics import Diagnostic, Label, Span, figure, listing
from ehdsl.ir.axis import Profile
from ehdsl.ir.hub import Curve
from ehdsl.ir.linear import Linear, Var, spread
from ehdsl.syntax import tree
from ehdsl.units import ENERGY, Dimension, Unit, per_hour, times


class CarrierPort(NamedTuple):
    """One carrier of a component, which it gives (sign 1) or takes (sign -1)."""

    carrier: Declared
    sign: int
    span: Span
    ratio: tree.Expression | None = None


class Conversion(NamedTuple):
    """A converter's or mode's flows, by carrier."""

    flows: dict[str, Linear]
    columns: tuple[Var, ...]
    curve: Curve | None


def amount_unit(ctx: Context, carrier: Declared) -> Unit:
    """Return the unit of an amount of a carrier, which is kWh unless stated."""
    assert isinstance(carrier.statement, tree.Carriers)
    written = carrier.statement.unit
    unit = Unit("kWh", 1.0, ENERGY) if written is None else ctx.unit(written)
    if written and (unit.offset or dict(unit.dimension).get("h", 0) < 0):
        hint = "a carrier in kWh has flows in kW"
        raise ctx.report.error(
            codes.WRONG_UNIT, "a carrier's unit is that of an amount", written.span, hint=hint
        )
    return unit


def carrier_by_text(ctx: Context, text: str) -> Declared | None:
    """Return the carrier that a text names, or None."""
    found = ctx.program.shared.get(text)
    if not isinstance(found, Declared) or found.kind != "carrier":
        return None
    found.used = True
    return found


def flow_unit(ctx: Context, carrier: Declared) -> Unit:
    """Return the unit of a carrier's flows, such as kW."""
    return per_hour(amount_unit(ctx, carrier))


def enabled(ctx: Context, node: ModelNode | None) -> bool:
    """Say whether a node is enabled, along with all that it stands in or links."""
    if node is None or node.kind == "library" or ctx.all_enabled:
        return True

    def find() -> bool:
        hubs = ends(ctx, node) if node.kind == "link" else (node.parent,)
        return all(enabled(ctx, hub) for hub in hubs) and Properties(ctx, node).flag("enabled", True)

    return ctx.once((node, "enabled"), node.qualify("enabled"), node.span, find)


def is_disabled(ctx: Context, node: ModelNode) -> bool:
    """Say whether a node is disabled. If `enabled` has an error it is not, so that it is still checked."""
    try:
        return not enabled(ctx, node)
    except Failed:
        return False


def ends(ctx: Context, link: ModelNode) -> tuple[ModelNode, ModelNode]:
    """Return the two hubs that a link joins."""

    if link.ends is None:
        raise Properties(ctx, link).missing(f"`{link.name}` needs its ends", "write `from north to south`")
    paths, scope = link.ends
    with ctx.report.within(scope.uses):
        return ctx.once((link, "ends"), link.name, link.span, lambda: _ends(ctx, paths, Env(scope)))


def _ends(ctx: Context, paths: tuple[tree.Path, tree.Path], env: Env) -> tuple[ModelNode, ModelNode]:
    start, end = each(lambda path: ctx.callbacks.hub_named(ctx, path, env), paths)
    if start is end:
        raise ctx.report.error(codes.CONTRADICTION, "a link joins two different hubs", tree.span_of(paths[1]))
    return start, end


def ports(ctx: Context, node: ModelNode) -> tuple[CarrierPort, ...]:
    """Return the carriers in a signature; none for a converter with modes."""
    assert node.signature is not None
    definition, scope = node.signature

    def find() -> tuple[CarrierPort, ...]:
        written = [(port, -1) for port in definition.inputs] + [(port, 1) for port in definition.outputs]
        if definition.head is not None:
            written = [(tree.Port(definition.head, None), 1 if node.kind == "source" else -1)]
        if bool(written) == bool(node.children("mode")):
            if written:
                raise ctx.report.error(
                    codes.CONTRADICTION, f"`{node.name}` has modes, so only they name carriers", node.span
                )
            example = "gas -> heat at 92%" if node.kind in ("converter", "mode") else "elec"
            raise Properties(ctx, node).missing(
                f"`{node.name}` names no carrier", f"write `: {example}` after its name"
            )
        found: dict[Declared, CarrierPort] = {}
        carriers = each(lambda pair: ctx.callbacks.carrier(ctx, pair[0].carrier, Env(scope)).carrier, written)
        for (port, sign), carrier in zip(written, carriers, strict=True):
            span = tree.span_of(port.carrier)
            if carrier in found:
                hint = "declare a second carrier for the other side"
                related = [Label(found[carrier].span, "the first is here")]
                raise ctx.report.error(
                    codes.CONTRADICTION,
                    f"{carrier.name} stands twice in this signature",
                    span,
                    "",
                    hint,
                    related,
                )
            found[carrier] = CarrierPort(carrier, sign, span, port.ratio)
        return tuple(found.values())

    with ctx.report.within(scope.uses):
        return ctx.once((node, "ports"), node.name, node.span, find)


def modes_of(node: ModelNode) -> list[ModelNode]:
    """Return a converter's modes, or else the component itself."""
    return node.children("mode") or [node]


def rated(ctx: Context, node: ModelNode) -> Declared | None:
    """Return the carrier whose flow the size limits; None if a converter does not say."""
    carriers = [port.carrier for port in ports(ctx, node)]
    properties = Properties(ctx, node)
    stated = properties.get("rated")
    if stated is None:
        return carriers[0] if node.kind not in ("converter", "mode") else None
    if isinstance(stated, str) and (named := carrier_by_text(ctx, stated)):
        stated = CarrierName(named, None)
    if not isinstance(stated, CarrierName):
        with properties.at("rated") as span:
            raise wrong_kind(ctx, stated, span, "`rated`", "a carrier")
    if stated.carrier not in carriers:
        hint = f"it has {listing([carrier.name for carrier in carriers])}"
        raise properties.error(
            codes.CONTRADICTION, "rated", f"`{node.name}` has no flow of {stated.carrier.name}", hint
        )
    return stated.carrier


def series_var(ctx: Context, node: ModelNode, name: str, unit: Unit) -> Var:
    """Return the decision behind one of a component's series, the same object at each call."""

    def make() -> Var:
        return Var(node.qualify(name), ctx.time.steps, node.span, unit, node.whole.name)

    return ctx.once((node, "var", name), node.name, node.span, make)


def demand_flow(ctx: Context, node: ModelNode) -> Value:
    """Return what a demand takes in each step."""

    def find() -> Value:
        properties, carrier = Properties(ctx, node), ports(ctx, node)[0].carrier
        unit = flow_unit(ctx, carrier)
        stated = properties.get("flow")
        if isinstance(stated, Value) and stated.dimension == amount_unit(ctx, carrier).dimension:
            hint = "for meter readings divide by interval(table), and for an amount in each step by time.step"
            found = Diagnostic(
                codes.WRONG_UNIT,
                f"a demand is a flow, in {unit.name}",
                properties.span("flow"),
                f"this is {stated.phrase}",
                hint,
            )
            raise mismatch(ctx, found, unit.dimension, stated)
        value = properties.value("flow", unit.dimension, carrier.name)
        if value is None:
            raise properties.missing(f"`{node.name}` needs a flow", "write `= 100 kW` after its carrier")
        with properties.at("flow") as span:
            no_purchase(ctx, value)
            report_faults(ctx, value.faults)
            if value.linear.is_data:
                in_range(ctx, value, span, "a demand")
            common(ctx, [ctx.time.steps, *(term.axis for term in value.linear.terms)], span)
            terms = refined(ctx, value.linear, ctx.time.steps, span).terms
            linear = Linear(
                t if t.rows is not None else t._replace(coef=ctx.stage_mean(t.coef)) for t in terms
            )
        ctx.demand_cells += [(node.name, cells) for cells in value.cells]
        return value._replace(linear=linear, carrier=carrier.name, unit=unit)

    return ctx.once((node, "flow"), node.qualify("flow"), node.span, find)


def conversion(ctx: Context, node: ModelNode) -> Conversion:
    """Return the flows of a converter or mode, tied to one another by its ratios or its curve."""
    assert node.signature is not None
    with ctx.report.within(node.signature[1].uses):
        return ctx.once((node, "conversion"), node.name, node.span, lambda: _conversion(ctx, node))


def _conversion(ctx: Context, node: ModelNode) -> Conversion:
    found = ports(ctx, node)
    ratios = each(lambda port: _ratio(ctx, node, port), found)
    chosen = rated(ctx, node)
    curves = [loads for loads, _ in ratios if loads]
    if curves:
        return _part_load(ctx, node, ratios, chosen)
    factors = [values[0] for _, values in ratios]
    main = next((k for k, port in enumerate(found) if port.carrier is chosen), None)
    if main is not None and not np.any(factors[main]):
        raise Properties(ctx, node).error(
            codes.OUT_OF_RANGE, "rated", "the rated flow has a ratio of 0, so a size limits nothing"
        )
    main = next((k for k, port in enumerate(found) if port.sign > 0), 0) if main is None else main
    main = main if np.min(factors[main]) > 1e-6 * np.max(factors[main]) else 0
    var = series_var(ctx, node, found[main].carrier.name, flow_unit(ctx, found[main].carrier))
    flows = {
        port.carrier.name: var.value if k == main else Linear.sum([var.value * (factors[k] / factors[main])])
        for k, port in enumerate(found)
    }
    return Conversion(flows, (var,), None)


_Ratio = tuple[tuple[float, ...], list[Profile]]


def _part_load(ctx: Context, node: ModelNode, ratios: list[_Ratio], chosen: Declared | None) -> Conversion:
    found = ports(ctx, node)
    span, loads = next(
        (port.ratio.span, own) for port, (own, _) in zip(found, ratios, strict=True) if own and port.ratio
    )
    # 70% and 0.7 differ in their last digit.
    if any(own and (len(own) != len(loads) or not np.allclose(own, loads, 1e-12, 0)) for own, _ in ratios):
        raise ctx.report.error(
            codes.CONTRADICTION, "the curves of one converter must have the same loads", span
        )
    if chosen is None:
        raise Properties(ctx, node).missing(f"`{node.name}` has a curve, so it needs `size` and `rated`")
    table = [values if own else values * len(loads) for own, values in ratios]
    main = table[[port.carrier for port in found].index(chosen)]
    if any(load > 0 and np.min(ratio) <= 0 for load, ratio in zip(loads, main, strict=True)):
        raise ctx.report.error(
            codes.OUT_OF_RANGE, "the rated flow's ratio must be above 0 at every load", span
        )
    columns = tuple(series_var(ctx, node, port.carrier.name, flow_unit(ctx, port.carrier)) for port in found)
    points = [
        tuple(load * ratio / per if load else 0.0 for load, ratio, per in zip(loads, row, main, strict=True))
        for row in table
    ]
    flows = {port.carrier.name: var.value for port, var in zip(found, columns, strict=True)}
    return Conversion(flows, columns, Curve(span, loads, tuple(zip(columns, points, strict=True))))


def _ratio(ctx: Context, node: ModelNode, port: CarrierPort) -> _Ratio:
    """Return a port's ratio to the first input: one, or one for each load of a curve."""
    assert node.signature is not None
    found = ports(ctx, node)
    first = found[0]
    want = times(amount_unit(ctx, port.carrier).dimension, amount_unit(ctx, first.carrier).dimension, -1)
    if port is first and port.ratio is not None:
        raise ctx.report.error(
            codes.CONTRADICTION,
            "the first input takes no ratio: the others are per unit of it",
            port.ratio.span,
        )
    if port.ratio is None:
        if port is not first and (len(found) > 2 or want):
            if node.has_errors:
                raise Failed
            hint = f"write `{port.span.text} at ...`"
            raise ctx.report.error(
                codes.MISSING,
                f"{port.carrier.name} needs its ratio to {first.carrier.name}",
                port.span,
                hint=hint,
            )
        return (), [1.0]
    outcome, span = ctx.evaluate(port.ratio, Env(node.signature[1])), port.ratio.span
    if not isinstance(outcome, Value | Points):
        raise wrong_kind(ctx, outcome, span, "a ratio", "a value or a curve")
    loads, values = (outcome.loads, outcome.ratios) if isinstance(outcome, Points) else ((), (outcome,))
    return loads, [_ratio_profile(ctx, value, want, first, port, span) for value in values]


def _ratio_profile(
    ctx: Context, value: Value, want: Dimension, first: CarrierPort, port: CarrierPort, span: Span
) -> Profile:
    result = coerce(value, want)
    if result is None:
        above, below = (amount_unit(ctx, end.carrier).name for end in (port, first))
        needed = f"{above}/{below}" if want else "a pure number"
        message = (
            f"this ratio does not join {first.carrier.name} (in {below}) to {port.carrier.name} (in {above})"
        )
        how = (
            f"divide it by a value in {below}/{above}"
            if below.endswith("Wh")
            else f"multiply it by a value in {needed}"
        )
        hint = f"{how}, such as a heating value" if want and not value.dimension else ""
        label = f"this is {value.phrase}; it must be {'in ' * bool(want)}{needed}"
        raise mismatch(ctx, Diagnostic(codes.WRONG_RATIO_UNIT, message, span, label, hint), want, value)
    in_range(ctx, result, span, "a ratio")
    profile = on_steps(ctx, result, span)
    least = float(spread(profile, 1).min())
    if not want and least > 10 and result.unit is None:
        hint = f"write `{figure(least)}%`; if it is meant, write `{figure(least * 100)}%`".replace(",", "")
        where = result.origins[0].label.span if len(result.origins) == 1 else span
        ctx.report.warn(
            codes.MISSING_PERCENT,
            f"a ratio of {figure(least)} is likely a percentage without its `%`",
            where,
            hint=hint,
        )
    return np.maximum(profile, 0.0)
