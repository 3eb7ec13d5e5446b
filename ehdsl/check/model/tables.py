"""A model's tables and their columns."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ehdsl import codes
from ehdsl.check.model.properties import Properties, wrong_kind
from ehdsl.check.report import Failed, each
from ehdsl.check.resolve.declare import relative_to
from ehdsl.check.resolve.scope import ModelNode
from ehdsl.check.values.arithmetic import single
from ehdsl.check.values.context import Context
from ehdsl.check.values.kinds import Condition, SourceCells, TextList, Value
from ehdsl.diagnostics import Diagnostic, Span
from ehdsl.units import TIME, Unit, UnitError, times

if TYPE_CHECKING:
    from ehdsl.data import Column, Table
    from ehdsl.data.records import Records

T = TypeVar("T")


@contextmanager
def reading(ctx: Context, span: Span, *owners: ModelNode) -> Iterator[None]:
    """Report a `DataError` raised inside, at the table option that it names or else at `span`."""
    from ehdsl.data import DataError

    try:
        yield
    except DataError as error:
        at_fault = (
            Properties(ctx, node).span(error.option)
            for node in owners
            if error.option and node.slot(error.option)
        )
        ctx.report.add(error.diagnostic._replace(span=next(at_fault, span)), [error.diagnostic.message])
        raise Failed from None


def _read(ctx: Context, node: ModelNode, read: Callable[[Path, str, Mapping[str, Any]], T]) -> T:
    properties = Properties(ctx, node)
    text = properties.text("")
    if text is None:
        raise wrong_kind(ctx, None, properties.span(""), "a table's file", "a text in quotes")
    names = [name for name in node.members if name and (slot := node.slot(name)) and not slot.is_param]
    values = each(lambda name: _option(properties, name), names)
    options = {name: value for name, value in zip(names, values, strict=True) if value is not None}
    if node.has_errors:
        raise Failed
    slot = node.slot("")
    assert slot is not None
    with ctx.report.within(node.scope.uses if node.scope else ()), reading(ctx, properties.span(""), node):
        return read(*relative_to(slot.layers[-1].scope.file, text, ctx.inputs), options)


def table_of(ctx: Context, node: ModelNode) -> Table:
    """Return the table of a `data` statement as columns of series, read with its options."""
    node.used = True
    return ctx.once((node, "table"), node.name, node.span, lambda: _read(ctx, node, ctx.inputs.table))


def records_of(ctx: Context, node: ModelNode) -> Records:
    """Return the table of a `data` statement as rows, each of which is a thing such as a building."""
    node.used = node.has_rows = True
    return ctx.once((node, "records"), node.name, node.span, lambda: _read(ctx, node, ctx.inputs.records))


def is_listing(ctx: Context, node: ModelNode) -> bool:
    """Say whether a table is to be read as rows: it is used so, or it holds no series."""
    from ehdsl.data import DataError

    def lacks_series(path: Path, shown: str, options: Mapping[str, Any]) -> bool:
        try:
            ctx.inputs.table(path, shown, options)
        except DataError as error:
            return error.diagnostic.code == codes.NO_TABLE and not error.diagnostic.hint
        return False

    return node.has_rows or _read(ctx, node, lacks_series)


def _option(properties: Properties, name: str) -> str | float | bool | tuple[str, ...] | None:
    outcome = properties.get(name)
    if outcome is None or isinstance(outcome, str):
        return outcome
    if isinstance(outcome, TextList):
        return outcome.items
    if isinstance(outcome, Condition):
        return properties.flag(name)
    if isinstance(outcome, Value) and not outcome.dimension:
        return single(properties.ctx, outcome, properties.span(name), f"`{name}`")
    raise wrong_kind(properties.ctx, outcome, properties.span(name), f"`{name}`", "a text or a pure number")


def _known_unit(ctx: Context, text: str | None, for_series: bool = False) -> Unit | None:
    with suppress(UnitError):
        if text:
            return (ctx.header_units if for_series else ctx.units).parse(text)
    return None


def column_unit(ctx: Context, column: Column, for_series: bool = True) -> Unit | None:
    """Return a column's unit, which may be one of the model's own.

    One that the file only implies counts in the check's second run, which a model gets if it fails without.
    """
    stated = _known_unit(ctx, column.unit or column.bracket, for_series)
    if not stated and not for_series and column.bracket:  # per annum
        stated = _known_unit(ctx, re.sub(r"/(a|y|year)$", "/yr", column.bracket))
    if stated or not column.implied:
        return stated
    ctx.report.met_implied_unit = True
    return _known_unit(ctx, column.implied) if ctx.report.implied_units else None


def check_running_total(ctx: Context, amount: Value, divisor: Value, span: Span) -> None:
    """Report it if an amount that is divided by a time still follows a meter's running total."""
    for cells in amount.cells if divisor.dimension == TIME else ():
        if cells.running is None or not amount.linear.is_data:
            continue
        doubt, totals = cells.running
        for term in amount.linear.terms:
            values = np.asarray(term.coef)
            if values.shape != totals.shape:
                continue
            # The model may have taken the differences itself, and those do not follow the totals.
            if len(totals) < 3 or not np.ptp(totals) or abs(np.corrcoef(values, totals)[0, 1]) > 0.9:
                if doubt.severity == "error":
                    raise ctx.report.error(doubt.code, doubt.message, span, hint=doubt.hint)
                ctx.report.warn(doubt.code, doubt.message, span, hint=doubt.hint)


def _may_be_confused(implied: Unit, given: Unit, cells: SourceCells) -> bool:
    """Say whether two units differ in size or, unless the header shows it, as energy and power do."""
    if implied.dimension == given.dimension:
        return not implied.equals(given)
    by_time = (
        times(given.dimension, TIME) == implied.dimension or times(implied.dimension, TIME) == given.dimension
    )
    return by_time and not cells.header.lower().endswith(implied.name.lower())


def warn_unit_conflict(ctx: Context, cells: SourceCells, unit: Unit, span: Span) -> None:
    """Warn if a column's header, or the column beside it, names another unit than the model gives."""
    from ehdsl.data.core.columns import other_unit

    stated, bracket = _known_unit(ctx, cells.beside), _known_unit(ctx, cells.bracket)
    if stated and not stated.equals(unit):
        says, hint = f"has `{cells.beside}` beside it", f"write `{cells.span.text} {cells.beside}`"
        if stated.dimension == times(unit.dimension, TIME):
            table = re.split(r"[.\[]", cells.span.text)[0]
            hint = f"write `{cells.span.text} {cells.beside} / interval({table})`"
    elif bracket and bracket.dimension == unit.dimension and not bracket.equals(unit):
        says, hint = f"is headed `{cells.bracket}`", f"write `{cells.span.text} {bracket.name}`"
    elif found := other_unit(f"{cells.header} [{cells.bracket or ''}] {cells.beside or ''}", unit.name):
        says = f"speaks of `{found[0]}`"
        hint = f"give the file's own unit, or convert: `({found[1].format(cells.span.text)}) {unit.name}`"
        hint = hint if found[1] else f"write `{cells.span.text} degF`"
    elif (implied := _known_unit(ctx, cells.implied)) and _may_be_confused(implied, unit, cells):
        says, hint = f"is in {cells.implied} by its file", f"write `{cells.span.text} {cells.implied}`"
        if implied.dimension == times(unit.dimension, TIME):
            table = re.split(r"[.\[]", cells.span.text)[0]
            hint = f"write `{cells.span.text} {cells.implied} / interval({table})`"
    else:
        return
    message = f"the column `{cells.header}` {says}, but its numbers are taken as {unit.name}"
    ctx.report.add(Diagnostic(codes.OTHER_UNIT, message, span, hint=hint))
