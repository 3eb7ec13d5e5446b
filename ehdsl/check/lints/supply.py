"""Reachability of carriers: finds demands that nothing supplies, and components that can never run."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ehdsl import codes
from ehdsl.check.model.components.assemble import bus
from ehdsl.check.model.components.flows import enabled, ends, is_disabled, modes_of, ports
from ehdsl.check.model.properties import Properties
from ehdsl.check.report import Failed, MemberLabel
from ehdsl.check.resolve.scope import Family, ModelNode, kind_of
from ehdsl.check.values.context import Context
from ehdsl.diagnostics import Label
from ehdsl.ir.hub import Bus, Component
from ehdsl.ir.linear import spread

_Route = tuple[ModelNode, list[Bus], list[Bus]]


def _routes(ctx: Context, nodes: Sequence[ModelNode]) -> list[_Route]:
    """Return what each component, mode or direction takes and gives."""
    routes: list[_Route] = []
    for node in nodes:
        for mode in modes_of(node):
            found = ports(ctx, mode)
            if not enabled(ctx, mode):
                continue
            if node.kind == "link":
                here, there = (bus(ctx, found[0].carrier, hub) for hub in ends(ctx, node))
                routes += [(node, [here], [there]), (node, [there], [here])][
                    : 1 + Properties(ctx, node).flag("both_ways")
                ]
            else:
                takes, gives = (
                    [bus(ctx, p.carrier, node.hub) for p in found if p.sign == sign] for sign in (-1, 1)
                )
                routes.append((mode, takes, gives))
    return routes


def _reach(start: set[Bus], routes: list[tuple[list[Bus], list[Bus]]]) -> set[Bus]:
    """Return the buses reachable from `start`, over the routes whose inputs are all reachable too."""
    after: dict[Bus, list[int]] = {}
    for index, (needs, _) in enumerate(routes):
        for need in needs:
            after.setdefault(need, []).append(index)
    alive = set(range(len(routes)))
    while True:
        reached, queue = set(start), list(start)
        while queue:
            for index in after.get(queue.pop(), ()):
                new = [found for found in routes[index][1] if found not in reached] if index in alive else []
                reached.update(new)
                queue += new
        starved = {index for index in alive if not reached.issuperset(routes[index][0])}
        if not starved:
            return reached
        alive -= starved


def check_supply(ctx: Context, nodes: Sequence[ModelNode], components: dict[str, Component]) -> None:
    """Report demands that nothing supplies, and devices that can never run."""
    try:
        routes = _routes(ctx, nodes)
    except Failed:
        return
    if ctx.program.broken or any(
        kind_of(m) == "a faulty" or (isinstance(m, Family) and m.failed)
        for n in ctx.program.nodes()
        for m in n.members.values()
    ):
        return
    stores = {takes[0] for node, takes, _ in routes if node.kind == "store"}
    filled = {takes[0] for node, takes, _ in routes if node.kind == "store" and node.slot("initial")}
    passing = [(takes, gives) for _, takes, gives in routes if takes and gives]
    supplied = _reach({gives[0] for node, _, gives in routes if node.kind == "source"} | filled, passing)
    takers = {takes[0] for node, takes, _ in routes if node.kind in ("sink", "demand")}
    wanted = _reach(takers | stores, [(gives, takes) for takes, gives in passing])
    short: set[Bus] = set()
    for node, takes, _ in routes:
        found = components.get(node.name)
        if node.kind == "demand" and takes[0] not in supplied and takes[0] not in short and found:
            flow = found.flows[0].value
            if flow.is_data and np.any(flow.data(ctx.time.steps)):
                _unsupplied(ctx, node, takes[0], routes, supplied)
                short.add(takes[0])
    some_disabled = any(is_disabled(ctx, node) for node in nodes)
    live = {node for node, takes, gives in routes if supplied.issuperset(takes) and wanted.issuperset(gives)}
    for node, takes, gives in routes if not ctx.report.errors else ():
        reasons = [f"nothing supplies {found.name}" for found in takes if found not in supplied]
        reasons += [f"nothing takes its {found.name}" for found in gives if found not in wanted]
        idle_by_choice = node.kind == "source" and some_disabled
        if node not in live and node.kind != "demand" and not idle_by_choice:
            hint = "a surplus needs a `sink`" if "takes" in reasons[0] else ""
            ctx.report.warn(
                codes.NEVER_RUNS, f"`{node.name}` can never run: {reasons[0]}", node.span, hint=hint
            )
    for found in components.values():
        _never_available(ctx, found)


def _unsupplied(ctx: Context, node: ModelNode, wanted: Bus, routes: list[_Route], supplied: set[Bus]) -> None:
    related = [
        Label(
            maker.span,
            f"this would make it, but nothing supplies {next(b.name for b in takes if b not in supplied)}",
        )
        for maker, takes, gives in routes
        if wanted in gives and not supplied.issuperset(takes)
    ]
    related += [
        Label(link.span, "this only carries it away: swap its ends, or write `both_ways = true`")
        for link, takes, gives in routes
        if link.kind == "link" and wanted in takes and gives[0] in supplied
    ]
    hint = f"add a source or a converter of {wanted.carrier}" if not related else ""
    message = f"nothing can supply the {wanted.carrier} that `{node.name}` wants"
    with ctx.report.within(
        tuple(use for use in node.scope.uses if isinstance(use, MemberLabel)) if node.scope else ()
    ):
        ctx.report.error(codes.NO_SUPPLY, message, node.span, hint=hint, related=related[:3])


def _never_available(ctx: Context, component: Component) -> None:
    for operation in component.modes or ([component.operation] if component.operation else []):
        available, least = spread(operation.available, 1), spread(operation.min_load, 1)
        if not available.any() or (available < least).all():
            reason = "`available` is below `min_load`" if available.any() else "`available` is 0"
            span = operation.spans.get("available", operation.span)
            ctx.report.warn(
                codes.NEVER_RUNS, f"`{operation.name}` can never run: {reason} in every step", span
            )
