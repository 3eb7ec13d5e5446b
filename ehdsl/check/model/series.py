"""Lists and columns as series of the model's steps."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ehdsl import codes
from ehdsl.check.model.tables import column_unit, reading, table_of
from ehdsl.check.model.time import grid
from ehdsl.check.report import Failed
from ehdsl.check.resolve.scope import ModelNode
from ehdsl.check.values.context import LISTS, Context
from ehdsl.check.values.kinds import SourceCells, Value, data
from ehdsl.diagnostics import Diagnostic, Span, counted, figure
from ehdsl.ir.axis import Axis, Floats, Indices
from ehdsl.ir.time import Timeline
from ehdsl.units import NUMBER, TIME

if TYPE_CHECKING:
    from ehdsl.data import Calendar, Table


def index_on_steps(
    ctx: Context, count: int, mode: int, span: Span, name: str, noun: str
) -> tuple[Indices, Axis]:
    """Return which of a list's or column's `count` values each step takes, and the resulting axis."""
    if not count:
        raise ctx.report.error(codes.WRONG_LENGTH, f"{name} has no {noun}s", span)
    if mode & LISTS:
        axis = ctx.once(("list", count), name, span, lambda: Axis("entry", count))
        return axis.range, axis
    time = ctx.time
    if time is ctx.no_time:
        return np.zeros(1, np.intp), time.steps
    steps = grid(ctx).steps
    if count == time.years and count > 1 and count in (steps, time.period_steps):
        message = f"{name} has as many {noun}s as there are years, but is read as one for each step"
        hint = f"for one in each year, write by_year( ); for steps, give all {time.count} to say so"
        ctx.report.add(
            Diagnostic(codes.AMBIGUOUS_LIST, message, span, hint=hint), [message] * (noun == "row")
        )
    if count == steps:
        return time.real_step, time.steps
    if count == time.period_steps:
        return time.position, time.steps
    if count == time.count and not time.typical:
        return time.steps.range, time.steps
    period = f", or {time.period_steps} in a period" if time.period_steps != steps else ""
    message = f"{name} has {counted(count, noun)}, but the model has {counted(steps, 'step')}{period}"
    hint = "for one value in all steps, leave out the brackets" if count == 1 else ""
    if count == time.years:
        hint = "for one value in each year, put it inside by_year( )"
    ctx.report.add(Diagnostic(codes.WRONG_LENGTH, message, span, hint=hint), [message] * (noun == "row"))
    raise Failed


def calendar_for(ctx: Context, node: ModelNode, table: Table, mode: int, span: Span) -> Calendar | None:
    """Return the calendar that the table is matched to, if it has stamps."""
    if mode & LISTS:
        return None
    if not table.stamped:
        return grid(ctx).calendar if ctx.time.calendar else None
    step, _, calendar = grid(ctx)
    with reading(ctx, span, node):
        if calendar is None:
            table.check_steps()
        own = table.step_hours if calendar is None else None
    if own and abs(own - step) > 1e-9:
        message = f"the rows of `{node.name}` are {figure(own)} h apart, but a step lasts {figure(step)} h"
        hint = f'write `calendar = {node.name}` in `time`, or give the table `align = "rows"`'
        raise ctx.report.error(codes.TIME_MISMATCH, message, node.span, hint=hint)
    return calendar


def column(ctx: Context, node: ModelNode, name: str, exact: bool, mode: int, span: Span) -> Value:
    """Return a table's column as a series. With `exact`, `name` must be its header as written."""
    table = table_of(ctx, node)
    with reading(ctx, span):
        found = table.column(name, exact)

    def read() -> Value:
        with reading(ctx, span):
            series = table.series(found, calendar_for(ctx, node, table, mode, span))
        for note in series.notes:
            ctx.report.add(note._replace(span=span), [note.message])
        index, axis = index_on_steps(ctx, len(series.values), mode, span, f"`{node.name}`", "row")
        values = series.values[index]
        unit = column_unit(ctx, found)
        ctx.warn_milli(unit.name if unit else "", span)
        if (
            ctx.typical
            and axis.name == "step"
            and len(series.values) > ctx.time.year_steps
            and not (unit.offset if unit else _are_codes(series.values))
        ):
            values = _with_true_mean(values, series.values, ctx.time)
        top = float(series.values.max())
        peak_ratio = float(series.highest.max()) / top if series.highest is not None and top > 0 else 1.0
        slot = node.slot("")
        assert slot is not None
        lines = series.lines[index].astype(np.int32)
        cells = SourceCells(
            span,
            str(ctx.slot_value(slot)),
            found.header,
            lines,
            peak_ratio,
            found.bracket,
            series.beside,
            found.implied,
            (series.running, values) if series.running else None,
        )
        value = data(
            values * unit.size + unit.offset if unit else values, axis, unit.dimension if unit else NUMBER
        )
        return value._replace(unit=unit, cells=(cells,))

    return ctx.once((node, "column", id(found), mode & LISTS), node.name, span, read)


def _are_codes(values: Floats) -> bool:
    """Say whether a column may hold labels, such as tariff bands, which scaling would spoil."""
    return bool((values == np.round(values)).all()) and len(np.unique(values)) <= 31


def _with_true_mean(values: Floats, whole: Floats, time: Timeline) -> Floats:
    """Scale the typical days so that they add up as the whole calendar does, within its range.

    An extreme day keeps its values, and so does one that stands only for itself.
    """
    assert time.typical is not None
    weight = time.steps.hours / time.steps.hours.sum()
    fixed = time.typical.extreme | (time.weights == 1)
    free = np.resize(np.repeat(~fixed, time.period_steps), time.count)
    for _ in range(20 if whole.min() >= 0 else 0):
        movable = float(weight[free] @ values[free])
        if movable > 0:
            factor = max(1 + (whole.mean() - float(weight @ values)) / movable, 0.0)
            values = np.where(free, np.clip(values * factor, whole.min(), whole.max()), values)
    return values


def interval(ctx: Context, node: ModelNode, mode: int, span: Span) -> Value:
    """Return the time that each row of a table covers."""
    table = table_of(ctx, node)
    with reading(ctx, span):
        hours = table.intervals(calendar_for(ctx, node, table, mode, span))
    if not np.ptp(hours):
        return data(float(hours[0]), dimension=TIME)
    index, axis = index_on_steps(ctx, len(hours), mode, span, f"`{node.name}`", "row")
    return data(hours[index], axis, TIME)


def from_rows(
    ctx: Context, node: ModelNode, rows: Floats, mode: int, span: Span, scaled: bool = True
) -> tuple[Floats, Axis]:
    """Return values that were worked out for each row of a table, as a column of them would be read.

    With `scaled`, typical days are made to add up as the whole calendar does.
    """
    whole = rows
    if not mode & LISTS:
        table = table_of(ctx, node)
        with reading(ctx, span, node):
            match = table.alignment(calendar_for(ctx, node, table, mode, span), "this")
        for note in match.notes:
            ctx.report.add(note._replace(span=span), [note.message])
        whole = match.means(rows[match.slots])
    index, axis = index_on_steps(ctx, len(whole), mode, span, f"`{node.name}`", "row")
    if scaled and ctx.typical and axis.name == "step" and len(whole) > ctx.time.year_steps:
        return _with_true_mean(whole[index], whole, ctx.time), axis
    return whole[index], axis
