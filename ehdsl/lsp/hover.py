"""Writes the hover text for a name: its declaration, value, unit, carrier and comment."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

import numpy as np

from ehdsl.check.expressions.names import member_value
from ehdsl.check.model.components.flows import amount_unit, flow_unit
from ehdsl.check.model.components.members import has_member, member
from ehdsl.check.model.kpis import kpi
from ehdsl.check.model.metrics import metric_unit
from ehdsl.check.model.series import column
from ehdsl.check.model.solver import solver_block
from ehdsl.check.model.tables import column_unit, is_listing, records_of, table_of
from ehdsl.check.model.variables import variable_value
from ehdsl.check.resolve.scope import Declared, Family, FileNode, LoopVariable, ModelNode, Scope, Slot
from ehdsl.check.values.axes import axis_of
from ehdsl.check.values.context import LISTS, SETS, Context, Env
from ehdsl.check.values.kinds import CarrierName, Condition, EvalOutcome, Interval, Value
from ehdsl.diagnostics import Source, Span, counted, figure, listing
from ehdsl.ir.solver import SOLVERS
from ehdsl.lsp.cursor import instantiate, sample
from ehdsl.lsp.symbols import Symbol, frame_of, ignoring_errors, only, own_members, series
from ehdsl.syntax import tokens, tree
from ehdsl.units import NUMBER, Unit, base_unit, describe

_LONGEST = 200
_AS_LIST = {"weights": LISTS, "years": LISTS, "holidays": LISTS | SETS}


def hover(ctx: Context, symbol: Symbol) -> str:
    """Return the hover text for a symbol, as Markdown."""
    facts: list[str] = []
    with ignoring_errors(ctx):
        for fact in _facts(ctx, symbol):  # those before a failure are kept
            facts.append(fact)
    blocks = [
        f"```hub\n{title(symbol)}\n```",
        "\n".join(f"- {fact}" for fact in facts),
        documentation(symbol),
    ]
    return "\n\n".join(filter(None, blocks))


def title(symbol: Symbol) -> str:
    """Return the declaration, on one line and without its body."""
    entity = symbol.entity
    if isinstance(entity, Slot):
        value = entity.layers[-1].value
        name = entity.name if symbol.kind == "unit" else entity.full_name
        return f"{symbol.kind} {name}" + (f" = {_head(value.span)}" if value else "")
    if entity and entity.statement and entity.kind not in ("carrier", "loop variable"):
        return _head(entity.statement.span)
    return f"{symbol.kind} {symbol.owner.qualify(symbol.name) if symbol.owner else symbol.name}"


def _head(span: Span) -> str:
    found = takewhile(lambda token: token.kind != "{", tokens(Source("", span.text[: 4 * _LONGEST])))
    text, end = "", 0
    for token in found:
        if token.kind not in ("COMMENT", "NEWLINE"):
            text += " " * (token.span.start > end) + token.span.text
            end = token.span.end
    return text if len(text) <= _LONGEST else text[:_LONGEST] + " ..."


def documentation(symbol: Symbol) -> str:
    """Return a symbol's built-in help, and the comments above and beside its declarations."""
    entity = symbol.entity
    if symbol.kind == "column":
        return f"The column `{symbol.doc}`."
    if isinstance(entity, FileNode):
        return _opening(entity.file.source.text)
    if symbol.kind == "library" and isinstance(symbol.place, Path):
        return _opening(symbol.place.read_text(encoding="utf-8"))
    spans = (
        [layer.span for layer in entity.layers]
        if isinstance(entity, Slot)
        else [entity.span]
        if entity
        else []
    )
    return "\n\n".join(dict.fromkeys(filter(None, [symbol.doc, *map(_comment, spans)])))


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _prose(lines: list[str]) -> str:
    return "\n".join(line.strip().lstrip("#").strip() for line in lines).strip()


def _opening(text: str) -> str:
    return _prose(list(takewhile(_is_comment, text.split("\n"))))


def _comment(span: Span) -> str:
    """Return the comment lines right above a declaration, and the comment beside it."""
    number, start = span.source.position(span.start)
    line = span.source.line(number)
    if re.search("[{;]", line[: start - 1]):
        return ""  # the comments are those of the line's first statement
    above = list(takewhile(_is_comment, map(span.source.line, range(number - 1, 0, -1))))
    beside = [token.text for token in tokens(Source("", line)) if token.kind == "COMMENT"]
    return _prose([*above[::-1], *beside])


def _facts(ctx: Context, symbol: Symbol) -> Iterator[str]:
    entity, owner, name, span = symbol.entity, symbol.owner, symbol.name, ctx.program.root.span
    if symbol.kind == "unit":
        unit = ctx.unit(tree.UnitText(span, name))
        start = (
            f"0 {name} is {figure(unit.offset, 6)}" if unit.offset else f"1 {name} is {figure(unit.size, 6)}"
        )
        yield f"{start} {describe(unit.dimension)}".rstrip()
    elif isinstance(entity, Slot):
        yield from _outcome(
            ctx, ctx.slot_value(entity, _AS_LIST.get(name, 0) * (entity.owner.kind == "time")), span
        )
        if not entity.is_param and name == "size" and entity.owner.signature:
            yield from _carrier(member(ctx, entity.owner, name, 0, span))
    elif isinstance(entity, Declared):
        yield from _of_declared(ctx, entity)
    elif isinstance(entity, ModelNode):
        yield from _of_node(ctx, entity)
    elif owner and symbol.kind == "column":
        yield from _of_column(ctx, owner, symbol.doc, span)
    elif owner and (owner.signature or not has_member(ctx, owner, name)):
        yield from _outcome(
            ctx, member_value(ctx, owner, tree.Name(span, name), Env(Scope(owner)), span), span
        )


def _of_column(ctx: Context, table: ModelNode, header: str, span: Span) -> Iterator[str]:
    found = [other for other in frame_of(ctx, table).columns if other.header == header]
    if is_listing(ctx, table):
        cells = [f"`{cell.text}`" for cell in records_of(ctx, table).cells(found[0]) if not cell.empty]
        yield f"cells: {listing(cells, most=5)}" if cells else "all cells are empty"
        yield from (f"unit: `{unit.name}`" for unit in [column_unit(ctx, found[0], False)] if unit)
    elif len(found) == 1 and ctx.program.time:
        yield from _outcome(ctx, column(ctx, table, header, True, 0, span), span)
    elif unit := column_unit(ctx, found[0]):
        yield f"unit: `{unit.name}`"


def _of_declared(ctx: Context, entity: Declared) -> Iterator[str]:
    if isinstance(entity, Family):
        keys = [f"`{key}`" for key in entity.members or ()]
        yield counted(len(keys), "member") + f": {listing(keys, most=8)}" * bool(keys)
    elif isinstance(entity, LoopVariable):
        if isinstance(node := sample(entity), ModelNode):
            yield f"each {'row of' if node.kind == 'table' else 'member, such as'} `{node.name}`"
            yield from _of_node(ctx, node)
    elif entity.kind == "carrier":
        yield f"amounts in `{amount_unit(ctx, entity).name}`, flows in `{flow_unit(ctx, entity).name}`"
    elif entity.kind == "variable":
        yield from _outcome(ctx, variable_value(ctx, entity, entity.span), entity.span)
    elif isinstance(entity.statement, tree.Type):
        node = instantiate(ctx.program, entity.statement.name, entity.statement.definition, entity.scope)
        for name, slot in node.members.items():
            if isinstance(slot, Slot) and slot.is_param:
                value, comment = slot.layers[-1].value, _comment(slot.span).replace("\n", " ")
                default = f"`{name} = {_head(value.span)}`" if value else f"`{name}` (must be given)"
                yield f"{default}: {comment}" if comment else default


def _of_node(ctx: Context, node: ModelNode) -> Iterator[str]:
    if node.kind == "metric":
        yield f"unit: `{metric_unit(ctx, node).name or 1}`"
    elif node.kind == "table":
        table = frame_of(ctx, node)
        yield counted(len(table) if is_listing(ctx, node) else table_of(ctx, node).row_count, "row")
        yield f"columns: {listing([f'`{found.name or found.header}`' for found in table.columns])}"
    elif node.kind == "kpi":
        found = kpi(ctx, node)
        yield "worked out after the solve" + f", for each {found.axis.name}" * (
            found.axis.members is not None
        )
        yield f"unit: `{found.unit.name or 1}`"
    elif node.kind == "time":
        yield f"{counted(ctx.time.count, 'step')} of {figure(ctx.time.step)} h"
    elif node.kind == "solver":
        name, gap, seconds, threads = solver_block(ctx)
        limits = [f"a gap of {figure(100 * gap)}%", *([] if seconds is None else [f"{figure(seconds)} s"])]
        yield f"{SOLVERS[name]}, to {' or '.join(limits)}" + (
            f", on {counted(threads, 'core')}" if threads else ""
        )
    else:
        lists = {"series": series(ctx, node), "params": only(own_members(node), "param")}
        yield from (f"{noun}: {listing([f'`{n}`' for n in names])}" for noun, names in lists.items() if names)


def _outcome(ctx: Context, outcome: EvalOutcome, span: Span) -> Iterator[str]:
    if isinstance(outcome, CarrierName):
        yield f"carrier: `{outcome.carrier.name}`"
    elif isinstance(outcome, Condition) and not outcome.faults:
        holds, count = int(outcome.holds.sum()), outcome.holds.size
        yield (
            f"value: `{str(bool(holds)).lower()}`" if count == 1 else f"true in {holds:,} of {count:,} cases"
        )
    elif isinstance(outcome, Interval):
        ends = [end for end in (outcome.low, outcome.high) if end]
        if not any(end.faults for end in ends):
            low, *high = (_amount(ctx, end, _unit(ends[-1]), span) for end in ends)
            yield f"a decision from {low} to {high[0]}" if high else f"a decision of at least {low}"
            yield from (f"unit: `{unit.name}`" for unit in [_unit(ends[-1])] if unit.name)
    elif isinstance(outcome, Value) and not outcome.faults:
        unit = _unit(outcome)
        yield (
            f"value: {_amount(ctx, outcome, unit, span)}"
            if outcome.linear.is_data
            else "depends on decisions"
        )
        if unit.name:
            yield f"unit: `{unit.name}`"
        yield from _carrier(outcome)


def _carrier(value: Value) -> list[str]:
    return [f"carrier: `{value.carrier}`"] if value.carrier else []


def _unit(value: Value) -> Unit:
    fits = value.unit and value.unit.dimension == value.dimension
    return value.unit if value.unit and fits else base_unit(value.dimension or NUMBER)


def _amount(ctx: Context, value: Value, unit: Unit, span: Span) -> str:
    axis = axis_of(ctx, value.linear, span)
    numbers = (np.ravel(value.linear.data(axis)) - unit.offset) / unit.size
    suffix = unit.name if unit.name in ("", "%") else f" {unit.name}"
    least, most = (f"`{figure(float(number), 6)}{suffix}`" for number in (numbers.min(), numbers.max()))
    return least if least == most else f"between {least} and {most} ({counted(len(numbers), 'value')})"
