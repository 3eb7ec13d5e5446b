"""The names that a body, a component or a table offers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ehdsl.check import vocabulary
from ehdsl.check.model.components.members import series_names
from ehdsl.check.model.tables import table_of
from ehdsl.check.report import Failed, Report
from ehdsl.check.resolve.declare import relative_to
from ehdsl.check.resolve.scope import Entity, FileNode, ModelNode, Scope, Slot
from ehdsl.check.values.context import Context
from ehdsl.diagnostics import ModelError, Span


class Symbol(NamedTuple):
    name: str
    kind: str
    doc: str = ""
    """The description of a built-in name, or the header of a column."""
    entity: Entity | None = None
    owner: ModelNode | None = None
    place: Span | Path | None = None
    """Where it is defined."""


Symbols = dict[str, Symbol]


@contextmanager
def trying(ctx: Context) -> Iterator[None]:
    """Ask the checker for more than the model needed. What it cannot work out is left out."""
    ctx.report = Report()
    with suppress(Failed, ModelError, RecursionError), np.errstate(all="ignore"):
        yield


def built_in(kind: str, names: Mapping[str, str] | Iterable[str], owner: ModelNode | None = None) -> Symbols:
    docs = names if isinstance(names, Mapping) else dict.fromkeys(names, "")
    return {name: Symbol(name, kind, doc, owner=owner) for name, doc in docs.items()}


def symbol_of(name: str, entity: Entity) -> Symbol:
    if not isinstance(entity, Slot):
        return Symbol(name, entity.kind, entity=entity, place=entity.span)
    if entity.is_param:
        return Symbol(name, "param", "", entity, entity.owner, entity.span)
    doc = vocabulary.properties(entity.owner.kind).get(name, "")
    return Symbol(name, "property", doc, entity, entity.owner, entity.layers[-1].span)


def declared(entities: Mapping[str, Entity | None]) -> Symbols:
    return {name: symbol_of(name, entity) for name, entity in entities.items() if name and entity}


def only(symbols: Symbols, *kinds: str) -> Symbols:
    return {name: symbol for name, symbol in symbols.items() if symbol.kind in kinds}


def stated(node: ModelNode) -> Symbols:
    return declared({name: node.find(name) for name in node.names()})


def settable(ctx: Context, node: ModelNode) -> Symbols:
    """Return what may stand left of `=`, or before a dot there."""
    found = built_in("property", vocabulary.properties(node.kind), node) | stated(node)
    found |= declared({"time": ctx.program.time}) if node is ctx.program.root else {}
    return {
        name: symbol for name, symbol in found.items() if isinstance(symbol.entity, Slot | ModelNode | None)
    }


def series(ctx: Context, node: ModelNode) -> Symbols:
    docs = vocabulary.SERIES.get(node.kind, {})
    names = list(docs)
    with trying(ctx):
        names = series_names(ctx, node) if node.signature else names
    found = {}
    for name in names:
        if name not in vocabulary.properties(node.kind) or name in docs:
            carrier = None if name in docs else ctx.program.shared.get(name)
            place = carrier.span if carrier else node.span
            found[name] = Symbol(name, "flow" if carrier else "series", docs.get(name, ""), None, node, place)
    return found


def columns(ctx: Context, node: ModelNode, by_header: bool) -> Symbols:
    found = {}
    with trying(ctx):
        for column in table_of(ctx, node).columns:
            if name := column.header if by_header else column.name:
                found[name] = Symbol(name, "column", column.header, None, node, file_of(ctx, node))
    return found


def file_of(ctx: Context, table: ModelNode) -> Path | None:
    slot = table.slot("")
    with trying(ctx):
        if slot and isinstance(text := ctx.slot_value(slot), str):
            return relative_to(slot.layers[-1].scope.file, text)[0]
    return None


def parts(ctx: Context, node: ModelNode) -> Symbols:
    """Return what may follow `node.` in an expression."""
    if node.kind == "table":
        return columns(ctx, node, False)
    found = built_in("property", vocabulary.properties(node.kind), node)
    if node.kind == "time":
        found |= built_in("property", {"span": "The time that the model stands for."}, node)
    if node.kind in vocabulary.COMPONENT_KINDS:
        found |= only(declared(ctx.program.shared), "metric")
    return found | series(ctx, node) | stated(node)


def visible(ctx: Context, scope: Scope, skip: Entity | None = None) -> Symbols:
    """Return what an expression may name. Each later source hides the earlier ones."""
    nodes = [level.node for level in scope.chain()][::-1]
    found = built_in("function", vocabulary.FUNCTIONS)
    for node in nodes:
        found |= built_in("property", vocabulary.properties(node.kind), node)
    found |= built_in("calendar", vocabulary.CALENDAR)
    found |= declared({"time": ctx.program.time, **ctx.program.shared})
    for node in nodes:
        own = {name: symbol for name, symbol in stated(node).items() if symbol.entity is not skip}
        found |= own if isinstance(node, FileNode) else series(ctx, node) | own
    return found
