"""Lists the symbols that a scope, a component or a table offers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ehdsl.check import vocabulary
from ehdsl.check.model.components.members import series_names
from ehdsl.check.model.tables import is_listing, records_of, table_of
from ehdsl.check.report import Failed, Report
from ehdsl.check.resolve.declare import relative_to
from ehdsl.check.resolve.scope import Entity, Family, FileNode, ModelNode, Scope, Slot
from ehdsl.check.values.context import Context
from ehdsl.data.core.frame import Frame
from ehdsl.diagnostics import ModelError, Span


class Symbol(NamedTuple):
    """A name that the editor can complete or describe, with its kind, such as `param` or `column`."""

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
def ignoring_errors(ctx: Context) -> Iterator[None]:
    """Run a query to the checker, and end the `with` block silently if the checker fails."""
    ctx.report = Report()
    with suppress(Failed, ModelError, RecursionError), np.errstate(all="ignore"):
        yield


def built_in(kind: str, names: Mapping[str, str] | Iterable[str], owner: ModelNode | None = None) -> Symbols:
    """Return symbols for names that the language defines. A mapping gives each its line of help."""
    docs = names if isinstance(names, Mapping) else dict.fromkeys(names, "")
    return {name: Symbol(name, kind, doc, owner=owner) for name, doc in docs.items()}


def symbol_of(name: str, entity: Entity) -> Symbol:
    """Return the symbol for an entity of the checker."""
    if not isinstance(entity, Slot):
        return Symbol(name, entity.kind, entity=entity, place=entity.span)
    if entity.is_param:
        return Symbol(name, "param", "", entity, entity.owner, entity.span)
    doc = vocabulary.properties(entity.owner.kind).get(name, "")
    return Symbol(name, "property", doc, entity, entity.owner, entity.layers[-1].span)


def declared(entities: Mapping[str, Entity | None]) -> Symbols:
    """Return the symbols for entities of the checker, by name."""
    return {name: symbol_of(name, entity) for name, entity in entities.items() if name and entity}


def only(symbols: Symbols, *kinds: str) -> Symbols:
    """Return the symbols that are of one of these kinds."""
    return {name: symbol for name, symbol in symbols.items() if symbol.kind in kinds}


def own_members(node: ModelNode) -> Symbols:
    """Return the members that the model declares or sets in a node."""
    return declared({name: node.find(name) for name in node.names()})


def settable(ctx: Context, node: ModelNode) -> Symbols:
    """Return what may stand left of `=`, or before a dot there."""
    found = built_in("property", vocabulary.properties(node.kind), node) | own_members(node)
    found |= declared({"time": ctx.program.time}) if node is ctx.program.root else {}
    for kind in ("solver", "report") if node is ctx.program.root else ():
        block = ctx.program.settings.get(kind) or ModelNode(kind, kind, node.span, node)
        found.setdefault(kind, symbol_of(kind, block))
    return {
        name: symbol
        for name, symbol in found.items()
        if isinstance(symbol.entity, Slot | ModelNode | Family | None)
    }


def series(ctx: Context, node: ModelNode) -> Symbols:
    """Return a component's flows and other time series, such as a store's `level`."""
    docs = vocabulary.SERIES.get(node.kind, {})
    names = list(docs)
    with ignoring_errors(ctx):
        names = series_names(ctx, node) if node.signature else names
    found = {}
    for name in names:
        if name not in vocabulary.properties(node.kind) or name in docs:
            carrier = None if name in docs else ctx.program.shared.get(name)
            place = carrier.span if carrier else node.span
            found[name] = Symbol(name, "flow" if carrier else "series", docs.get(name, ""), None, node, place)
    return found


def frame_of(ctx: Context, table: ModelNode) -> Frame:
    """Return a table's columns and rows, read as the model reads them."""
    return (records_of if is_listing(ctx, table) else table_of)(ctx, table).frame


def columns(ctx: Context, node: ModelNode, by_header: bool) -> Symbols:
    """Return a table's columns, by their headers or else by their names."""
    found = {}
    with ignoring_errors(ctx):
        for column in frame_of(ctx, node).columns:
            if name := column.header if by_header else column.name:
                found[name] = Symbol(name, "column", column.header, None, node, file_of(ctx, node))
    return found


def file_of(ctx: Context, table: ModelNode) -> Path | None:
    """Return the path of a table's file, or None if it cannot be worked out."""
    slot = table.slot("")
    with ignoring_errors(ctx):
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
    return found | series(ctx, node) | own_members(node)


def visible(ctx: Context, scope: Scope, skip: Entity | None = None) -> Symbols:
    """Return what an expression may name. Each later source hides the earlier ones."""
    nodes = [level.node for level in scope.chain()][::-1]
    found = built_in("function", vocabulary.FUNCTIONS)
    for node in nodes:
        found |= built_in("property", vocabulary.properties(node.kind), node)
    found |= built_in("calendar", vocabulary.CALENDAR)
    found |= declared({"time": ctx.program.time, **ctx.program.shared})
    for node in nodes:
        own = {name: symbol for name, symbol in own_members(node).items() if symbol.entity is not skip}
        found |= own if isinstance(node, FileNode) else series(ctx, node) | own
    return found | declared({level.loop.name: level.loop for level in [*scope.chain()][::-1] if level.loop})
