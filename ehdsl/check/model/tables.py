"""A model's tables and their columns."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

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


def table_of(ctx: Context, node: ModelNode) -> Table:
    """Return the table of a `data` statement, read with its options."""

    def read() -> Table:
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
        with reading(ctx, properties.span(""), node):
            return ctx.inputs.table(*relative_to(slot.layers[-1].scope.file, text, ctx.inputs), options)

    node.used = True
    return ctx.once((node, "table"), node.name, node.span, read)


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


def _known_unit(ctx: Context, text: str | None) -> Unit | None:
    with suppress(UnitError):
        if text:
            return ctx.units.parse(text)
    return None


def column_unit(ctx: Context, column: Column) -> Unit | None:
    """Return a column's unit, which may be one of the model's own.

    One that the file only implies counts in the check's second run, which a model gets if it fails without.
    """
    stated = _known_unit(ctx, column.unit or column.bracket)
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

    stated = _known_unit(ctx, cells.beside)
    if stated and not stated.equals(unit):
        says, hint = f"has `{cells.beside}` beside it", f"write `{cells.span.text} {cells.beside}`"
        if stated.dimension == times(unit.dimension, TIME):
            table = re.split(r"[.\[]", cells.span.text)[0]
            hint = f"write `{cells.span.text} {cells.beside} / interval({table})`"
    elif found := other_unit(f"{cells.header} [{cells.bracket or ''}] {cells.beside or ''}", unit.name):
        says = f"speaks of `{found[0]}`"
        hint = f"give the file's own unit, or convert: `({found[1].format(cells.span.text)}) {unit.name}`"
    elif (implied := _known_unit(ctx, cells.implied)) and _may_be_confused(implied, unit, cells):
        says, hint = f"is in {cells.implied} by its file", f"write `{cells.span.text} {cells.implied}`"
        if implied.dimension == times(unit.dimension, TIME):
            table = re.split(r"[.\[]", cells.span.text)[0]
            hint = f"write `{cells.span.text} {cells.implied} / interval({table})`"
    else:
        return
    message = f"the column `{cells.header}` {says}, but its numbers are taken as {unit.name}"
    ctx.report.add(Diagnostic(codes.OTHER_UNIT, message, span, hint=hint))
