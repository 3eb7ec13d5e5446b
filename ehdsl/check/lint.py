"""Faults of the hub as a whole, and likely slips."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ehdsl.check.components import bus, which_mode
from ehdsl.check.context import Context
from ehdsl.check.flows import enabled, ends, is_disabled, ports, ways
from ehdsl.check.properties import Properties
from ehdsl.check.report import Failed
from ehdsl.check.scope import Entity, Node, kind_of
from ehdsl.diagnostics import Diagnostic, Label, Span, figure
from ehdsl.ir.hub import Bus, Component
from ehdsl.ir.linear import Var, spread

_Route = tuple[Node, list[Bus], list[Bus]]
_MAY_BE_UNUSED = ("a param", "a carrier", "a table", "a variable", "a type")
_MENTION = re.compile(r'#.*|"[^"\n]*"|(\w+)(\s*=(?!=))?')


def _routes(ctx: Context, nodes: Sequence[Node]) -> list[_Route]:
    """Return what each component, mode or direction takes and gives."""
    routes: list[_Route] = []
    for node in nodes:
        for way in ways(node):
            found = ports(ctx, way)
            if not enabled(ctx, way):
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
                routes.append((way, takes, gives))
    return routes


def _reach(start: set[Bus], routes: list[tuple[list[Bus], list[Bus]]]) -> set[Bus]:
    """Return the buses that `start` leads to. A route opens once all it needs is there or comes round."""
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


def check_supply(ctx: Context, nodes: Sequence[Node], components: dict[str, Component]) -> None:
    """Report demands that nothing supplies, and devices that can never run."""
    try:
        routes = _routes(ctx, nodes)
    except Failed:
        return
    if ctx.program.broken or any(
        kind_of(m) == "a faulty" for n in ctx.program.nodes() for m in n.members.values()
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
            ctx.report.warn("W0401", f"`{node.name}` can never run: {reasons[0]}", node.span, hint=hint)
    for found in components.values():
        _never_available(ctx, found)


def _unsupplied(ctx: Context, node: Node, wanted: Bus, routes: list[_Route], supplied: set[Bus]) -> None:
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
    ctx.report.error("E0414", message, node.span, hint=hint, related=related[:3])


def _never_available(ctx: Context, component: Component) -> None:
    for operation in component.modes or ([component.operation] if component.operation else []):
        available, least = spread(operation.available, 1), spread(operation.min_load, 1)
        if not available.any() or (available < least).all():
            reason = "`available` is below `min_load`" if available.any() else "`available` is 0"
            span = operation.spans.get("available", operation.span)
            ctx.report.warn("W0401", f"`{operation.name}` can never run: {reason} in every step", span)


def check_past_modes(ctx: Context, components: Iterable[Component], used: frozenset[Var]) -> None:
    """A mode's own starts and stops depend on which mode ran before the first step."""
    for found in components:
        running = [mode for mode in found.modes if mode.was_on is not None]
        counted = any(not used.isdisjoint((mode.starts, mode.stops)) for mode in running)
        if found.operation and found.sharing == "exclusive" and len(running) > 1 and counted:
            ctx.report.add(which_mode(found.operation))


def check_hidden_peaks(ctx: Context) -> None:
    for cells in ctx.demand_cells if ctx.peaks else ():
        if cells.hidden > 1.01:
            message = (
                f"`{cells.header}` is averaged to the model's steps, which hides peaks:"
                f" its largest reading is {figure(100 * (cells.hidden - 1), 2)}% higher"
            )
            related = (Label(ctx.peaks[0], "so this bills too little"),)
            hint = "use the table's own step, if that is the interval that the tariff measures"
            ctx.report.add(Diagnostic("W0403", message, cells.span, "", hint, related))


def check_unused(ctx: Context) -> None:
    """Warn of the model's own names that nothing reads, in any scenario."""
    root = ctx.program.root
    mentions: Counter[str] = Counter()
    for file in ctx.program.files.values():
        if not file.standard:
            mentions.update(
                word for word, assigned in _MENTION.findall(file.file.source.text) if word and not assigned
            )
    hints = {found.hint for found in ctx.report.diagnostics}
    seen: dict[Span, list[Entity]] = {}
    for node in ctx.program.nodes():
        for name, entity in node.members.items():
            if name and entity.span.source is root.file.source:
                seen.setdefault(entity.span, []).append(entity)
    for span, entities in seen.items():
        entity, name = entities[0], span.text
        own = _MENTION.match(span.source.text, span.start)
        elsewhere = mentions[name] - (own is not None and not own[2])
        if kind_of(entity) not in _MAY_BE_UNUSED or elsewhere or any(found.used for found in entities):
            continue
        if not any(f"`{name}`" in hint for hint in hints):  # else a typo of it is reported
            ctx.report.warn("W0201", f"the {kind_of(entity)[2:]} `{name}` is never used", span)
