"""Assembles each component's IR from its flows, size, operation and storage."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ehdsl import codes
from ehdsl.check.model.components.flows import (
    amount_unit,
    conversion,
    demand_flow,
    enabled,
    ends,
    flow_unit,
    is_disabled,
    modes_of,
    ports,
    rated,
    series_var,
)
from ehdsl.check.model.components.operation import bare_operation, with_history, with_limits
from ehdsl.check.model.components.recovery import check_after_error
from ehdsl.check.model.components.sizing import built_value, sizing
from ehdsl.check.model.components.storage import storage
from ehdsl.check.model.properties import Properties
from ehdsl.check.report import Failed, each
from ehdsl.check.resolve.scope import Declared, ModelNode
from ehdsl.check.values.context import Context
from ehdsl.diagnostics import Diagnostic
from ehdsl.ir.hub import Bus, Component, Flow, Operation
from ehdsl.ir.linear import Linear, Var
from ehdsl.units import PURE, Unit


def bus(ctx: Context, carrier: Declared, hub: ModelNode | None) -> Bus:
    """Return the bus of a carrier in a hub."""
    name = hub.qualify(carrier.name) if hub else carrier.name
    found = Bus(name, carrier.name, hub.name if hub else "", amount_unit(ctx, carrier), carrier.span)
    return ctx.once(("bus", name), name, carrier.span, lambda: found)


def component(ctx: Context, node: ModelNode) -> Component:
    """Return a component's IR."""
    assert node.scope is not None
    with ctx.report.within(node.scope.uses):
        try:
            return _component(ctx, node)
        except Failed:
            if not is_disabled(ctx, node):
                check_after_error(ctx, node)
            raise


def _component(ctx: Context, node: ModelNode) -> Component:
    each(lambda mode: ports(ctx, mode), [node, *node.children("mode")])
    shell = Component(node.name, node.kind, node.span, enabled(ctx, node), (), _no_series(ctx, node))
    if node.kind != "demand":
        shell = shell._replace(sizing=sizing(ctx, node))
    if not shell.enabled:
        return shell
    for part in (node, *node.children("mode")):
        Properties(ctx, part).hours("lifetime", positive=True)
    if not node.children("mode"):
        rated(ctx, node)
    build = {"demand": _demand, "store": _store, "converter": _converter, "link": _link}
    return build.get(node.kind, _source_or_sink)(ctx, node, shell)


def _no_series(ctx: Context, node: ModelNode) -> dict[str, tuple[Linear, Unit]]:
    """Return the component's series, all at 0."""
    if node.kind == "converter":
        found = [(mode, port) for mode in modes_of(node) for port in ports(ctx, mode)]
        mixed = {p.carrier for _, p in found if p.sign > 0} & {p.carrier for _, p in found if p.sign < 0}
        names = [(node, port.carrier) for _, port in found if port.carrier not in mixed]
        names += [(mode, port.carrier) for mode, port in found]
        return {owner.qualify(carrier.name): (Linear(), flow_unit(ctx, carrier)) for owner, carrier in names}
    carrier = ports(ctx, node)[0].carrier
    flow = flow_unit(ctx, carrier)
    units = {"flow": flow}
    if node.kind == "store":
        units = {"charge": flow, "discharge": flow, "level": amount_unit(ctx, carrier)}
    return {node.qualify(name): (Linear(), unit) for name, unit in units.items()}


def _with_series(shell: Component, *variables: Var) -> Component:
    return shell._replace(series={**shell.series, **{var.name: (var.value, var.unit) for var in variables}})


def _demand(ctx: Context, node: ModelNode, shell: Component) -> Component:
    carrier, value, name = ports(ctx, node)[0].carrier, demand_flow(ctx, node).linear, node.qualify("flow")
    unit = flow_unit(ctx, carrier)
    operation = None if value.is_data else bare_operation(ctx, node, value, unit, ())
    flow = Flow(name, bus(ctx, carrier, node.hub), -1, value)
    return shell._replace(flows=(flow,), series={name: (value, unit)}, operation=operation)


def _source_or_sink(ctx: Context, node: ModelNode, shell: Component) -> Component:
    assert shell.sizing is not None
    (port,) = ports(ctx, node)
    var = series_var(ctx, node, "flow", flow_unit(ctx, port.carrier))
    operation = with_limits(
        ctx, node, bare_operation(ctx, node, var.value, var.unit, (var,)), shell.sizing.size
    )
    flow = Flow(var.name, bus(ctx, port.carrier, node.hub), port.sign, var.value)
    return _with_series(shell, var)._replace(flows=(flow,), operation=operation)


def _store(ctx: Context, node: ModelNode, shell: Component) -> Component:
    found, at = storage(ctx, node), bus(ctx, ports(ctx, node)[0].carrier, node.hub)
    flows = tuple(
        Flow(var.name, at, sign, var.value) for var, sign in ((found.discharge, 1), (found.charge, -1))
    )
    return _with_series(shell, found.charge, found.discharge, found.level)._replace(
        flows=flows, storage=found
    )


def _converter(ctx: Context, node: ModelNode, shell: Component) -> Component:
    assert shell.sizing is not None
    flows: list[Flow] = []
    series = dict(shell.series)

    def operation_of(mode: ModelNode) -> Operation:
        assert shell.sizing is not None
        found, own = conversion(ctx, mode), sizing(ctx, mode)
        for port in ports(ctx, mode):
            name, value = port.carrier.name, found.flows[port.carrier.name]
            flows.append(Flow(mode.qualify(name), bus(ctx, port.carrier, node.hub), port.sign, value))
            for shown in {mode.qualify(name), node.qualify(name)} & set(series):
                series[shown] = series[shown][0] + value, series[shown][1]
        carrier = rated(ctx, mode) or max(ports(ctx, mode), key=lambda port: port.sign).carrier
        operation = bare_operation(
            ctx, mode, found.flows[carrier.name], flow_unit(ctx, carrier), found.columns
        )
        if mode is not node and (own.size or own.optional):
            operation = operation._replace(sizing=own)
        return with_limits(ctx, mode, operation, own.size or shell.sizing.size, found.curve)

    operations = each(operation_of, [mode for mode in modes_of(node) if enabled(ctx, mode)])
    shell = shell._replace(flows=tuple(flows), series=series)
    properties = Properties(ctx, node)
    if not node.children("mode"):
        if properties.has("exclusive"):
            raise properties.error(
                codes.CONTRADICTION, "exclusive", f"`exclusive` is about modes, and `{node.name}` has none"
            )
        return shell._replace(operation=operations[0])
    sharing = "exclusive" if properties.flag("exclusive", True) else "shared"
    return _with_modes(ctx, node, shell, operations, sharing)


def _which_mode(whole: Operation) -> Diagnostic:
    """Return the error that `was_on` does not say which mode ran."""
    return Diagnostic(
        codes.CONTRADICTION, "which mode was on?", whole.spans["was_on"], hint="state `was_on` in that mode"
    )


def _with_modes(
    ctx: Context, node: ModelNode, shell: Component, modes: list[Operation], sharing: str
) -> Component:
    """Return the component with its modes, reconciling their initial states with that of the whole."""
    properties = Properties(ctx, node)
    whole = with_history(ctx, node, bare_operation(ctx, node, Linear(), PURE, ()))
    running = [mode for mode in modes if mode.was_on is not None]
    if sharing == "exclusive" and len(modes) > 1:
        if len(running) > 1:
            raise ctx.report.error(
                codes.CONTRADICTION, "only one mode can have been on", running[1].spans["was_on"]
            )
        if (
            whole.was_on is not None
            and not running
            and any(m.min_up or m.min_down or m.ramp is not None for m in modes)
        ):
            ctx.report.add(_which_mode(whole))
            raise Failed
        # What the whole must do, it may do in any one mode.
        whole = whole._replace(must_run=whole.must_run or not properties.flag("curtailable", True))
        modes = [
            m._replace(must_run=False) if m.spans.get("must_run") == whole.spans.get("must_run") else m
            for m in modes
        ]
    inherited = whole.was_on if not running else None
    modes = [
        mode._replace(was_on=inherited, was_off=whole.was_off)
        if mode.was_on is mode.was_off is None
        else mode
        for mode in modes
    ]
    if running:
        whole = whole._replace(was_on=running[0].was_on, was_off=None)
    return shell._replace(operation=whole, modes=tuple(modes), sharing=sharing)


def _link(ctx: Context, node: ModelNode, shell: Component) -> Component:
    assert shell.sizing is not None
    properties, carrier = Properties(ctx, node), ports(ctx, node)[0].carrier
    efficiency = properties.profile("efficiency", 1.0, high=1.0)
    here, there = (bus(ctx, carrier, hub) for hub in ends(ctx, node))
    both, exclusive = each(properties.flag, ("both_ways", "exclusive"))
    flows, operations = [], []
    size = shell.sizing.size
    for name, start, end in [("flow", here, there), ("back", there, here)][: 1 + both]:
        var = series_var(ctx, node, name, flow_unit(ctx, carrier))
        flows += [Flow(var.name, start, -1, var.value), Flow(var.name, end, 1, var.value * efficiency)]
        operation = bare_operation(ctx, node, var.value, var.unit, (var,))
        if both:
            on, starts, stops = (
                series_var(ctx, node, f"{name}.{word}", PURE) for word in ("on", "starts", "stops")
            )
            operation = operation._replace(name=var.name, on=on, starts=starts, stops=stops)
        operations.append(with_limits(ctx, node, operation, size))
        shell = _with_series(shell, var)
    if (lost := _standing_loss(ctx, node, carrier)).terms:
        name = node.qualify("lost")
        flows += [Flow(name, end, -1, lost * 0.5) for end in (here, there)]
        shell = shell._replace(series={**shell.series, name: (lost, flow_unit(ctx, carrier))})
    shell = shell._replace(flows=tuple(flows))
    if not both:
        return shell._replace(operation=operations[0])
    if operations[0].was_on is not None:  # it ran in its own direction
        operations[1] = operations[1]._replace(was_on=None)
    return _with_modes(ctx, node, shell, operations, "exclusive" if exclusive else "independent")


def _standing_loss(ctx: Context, node: ModelNode, carrier: Declared) -> Linear:
    """Return what a link loses in each step in which it is there."""
    dimension = flow_unit(ctx, carrier).dimension
    loss = Properties(ctx, node).profile("standing_loss", 0.0, dimension, carrier=carrier.name)
    if not np.any(loss):
        return Linear()
    return built_value(ctx, sizing(ctx, node), investing=False).linear.on(ctx.time.steps) * loss


def check_past_modes(ctx: Context, components: Iterable[Component], used: frozenset[Var]) -> None:
    """Report a `was_on` that names no mode, where a mode's starts or stops depend on which one ran."""
    for found in components:
        running = [mode for mode in found.modes if mode.was_on is not None]
        counted = any(not used.isdisjoint((mode.starts, mode.stops)) for mode in running)
        if found.operation and found.sharing == "exclusive" and len(running) > 1 and counted:
            ctx.report.add(_which_mode(found.operation))
