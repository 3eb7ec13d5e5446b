"""The `time` statement, and the calendar's names."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ehdsl import codes, limits
from ehdsl.check.model.properties import Properties, in_range, wrong_kind
from ehdsl.check.model.tables import reading, table_of
from ehdsl.check.report import Failed, each
from ehdsl.check.resolve.scope import ModelNode
from ehdsl.check.values.arithmetic import numbers
from ehdsl.check.values.context import LISTS, Context
from ehdsl.check.values.kinds import Value
from ehdsl.diagnostics import Diagnostic, Span, figure
from ehdsl.ir.axis import SCALAR, Axis, Floats
from ehdsl.ir.time import Timeline
from ehdsl.units import NUMBER

if TYPE_CHECKING:
    from ehdsl.data import Calendar


class StepGrid(NamedTuple):
    """The steps of one year, before any weights."""

    step: float
    steps: int
    calendar: Calendar | None


def _node(ctx: Context) -> ModelNode:
    if ctx.program.time is None:
        raise Failed  # the driver reports this once
    return ctx.program.time


def grid(ctx: Context) -> StepGrid:
    """Return the length and number of the steps, and their calendar if they have one."""
    node = _node(ctx)
    return ctx.once("grid", "time", node.span, lambda: _grid(ctx, Properties(ctx, node)))


def _grid(ctx: Context, time: Properties) -> StepGrid:
    readers: dict[str, Callable[[str], object]] = {
        "steps": time.count,
        "step": partial(time.hours, positive=True),
        "calendar": time.get,
    }
    each(lambda name: readers.get(name, time.text)(name), (*readers, "start", "timezone"))
    steps, step, source = time.count("steps"), time.hours("step", positive=True), time.get("calendar")
    start, zone = time.text("start"), time.text("timezone")
    if steps is not None and steps > limits.STEPS:
        raise ctx.report.limit_exceeded(f"the model has over {limits.STEPS:,} steps", time.span("steps"))
    if step is not None and not 1e-7 <= step <= 1e7:
        raise time.error(
            codes.OUT_OF_RANGE, "step", "`step` must lie between a millisecond and a thousand years"
        )
    if source is not None and not (isinstance(source, ModelNode) and source.kind == "table"):
        hint = "for a calendar of the model's own, give `start`, `steps` and `step`"
        raise wrong_kind(ctx, source, time.span("calendar"), "`calendar`", "a table", hint)
    if time.node.has_errors:
        raise Failed
    if source is None and (steps is None or step is None):
        hint = "write `time { steps = 24; step = 1 h }`, or take them from a table with `calendar = site`"
        raise time.missing(f"`time` needs `{'steps' if steps is None else 'step'}`", hint)
    if source is None and start is None:
        if zone is not None:
            raise time.error(
                codes.TIME_MISMATCH, "timezone", "`timezone` needs a calendar", "give `start` too"
            )
        assert step is not None and steps is not None
        return StepGrid(step, steps, None)
    from ehdsl.data import make_calendar

    table = table_of(ctx, source) if source else None
    with reading(ctx, time.span("calendar" if source else "start"), time.node, *([source] if source else [])):
        calendar = make_calendar(table, start, steps, step, zone)
    return StepGrid(calendar.step / 3600, len(calendar.starts), calendar)


def year_hours(ctx: Context) -> float:
    """Return the hours in the unit `yr`: 8784 if the calendar is one leap year, else 8760."""
    if ctx.program.time is None or ctx.is_open("grid"):
        return 8760.0
    try:
        step, steps, calendar = grid(ctx)
    except Failed:
        return 8760.0
    if calendar is None or abs(step * steps - 8784) > 1e-6:
        return 8760.0
    first = calendar.local[0].astype("datetime64[M]")
    days = (first + np.timedelta64(12, "M")).astype("datetime64[D]") - first.astype("datetime64[D]")
    return 8784.0 if days.astype(int) == 366 else 8760.0


def timeline(ctx: Context) -> Timeline:
    """Return the model's steps with their periods, weights and years."""
    found: Timeline | None = ctx.known("timeline")
    if found:
        return found
    node = _node(ctx)
    return ctx.once("timeline", "time", node.span, lambda: _timeline(ctx, Properties(ctx, node, LISTS)))


def typical_days(ctx: Context) -> int | None:
    """Return the number of typical days that the model asks for, or None."""
    return Properties(ctx, _node(ctx), LISTS).count("typical_days")


def _timeline(ctx: Context, time: Properties) -> Timeline:
    checks: list[Callable[[], object]] = [partial(grid, ctx), partial(_stated_weights, ctx, time)]
    checks += [partial(_stages, ctx, time), partial(time.count, "typical_days")]
    each(lambda work: work(), checks)
    step, steps, calendar = grid(ctx)
    weights, stages, hours = _weights(ctx, time, steps), _stages(ctx, time), year_hours(ctx)
    years = sum(stages) or None
    if steps * (years or 1) > limits.STEPS or (years or 1) > limits.YEARS:
        message = f"the model has over {limits.STEPS:,} steps or {limits.YEARS} years"
        raise ctx.report.limit_exceeded(message, time.span("years"))
    period = steps // (1 if weights is None else len(weights))
    if typical_days(ctx) is not None:
        day = _day_steps(time, StepGrid(step, steps, calendar))
        weights = np.ones(1)
        if ctx.typical is not None:
            period, weights = day, np.bincount(ctx.typical.assignment).astype(np.float64)
    line = Timeline(step, period, weights, years, calendar, hours, ctx.typical, stages)
    if years and abs(line.span / years - hours) > 1e-6 * hours:
        made = figure(line.span / years, 7)
        message = f"with `years` the weighted steps must make one year, but they make {made} h"
        hint = f"write `weights = {hours:.0f} / {figure(step * steps, 7)}`".replace(",", "")
        raise time.error(codes.TIME_MISMATCH, "years", message, hint if period == steps else "")
    return line


def _stages(ctx: Context, time: Properties) -> tuple[int, ...]:
    """Return the years of each stage. A plain number of years has a stage for each."""
    value, span = time.value("years", NUMBER), time.span("years")
    if value is None or all(term.axis is SCALAR for term in value.linear.terms):
        return (1,) * min(time.count("years") or 0, limits.YEARS + 1)
    in_range(ctx, value, span, "a stage's years", low=1.0, high=1e9)
    (lengths,), _ = numbers(ctx, [value], span)
    if np.abs(lengths - np.round(lengths)).max() > 1e-9:
        raise time.error(codes.OUT_OF_RANGE, "years", "a stage must have a whole number of years")
    return tuple(round(length) for length in lengths.tolist())


def _stated_weights(ctx: Context, time: Properties) -> Value | None:
    value = time.value("weights", NUMBER)
    if value is not None:
        in_range(ctx, value, time.span("weights"), "`weights`", high=1e9, positive=True)
    return value


def _weights(ctx: Context, time: Properties, steps: int) -> Floats | None:
    value = _stated_weights(ctx, time)
    if value is None:
        return None
    (weights,), _ = numbers(ctx, [value], time.span("weights"))
    if steps % len(weights):
        raise time.error(
            codes.TIME_MISMATCH,
            "weights",
            f"{steps} steps do not make {len(weights)} periods of equal length",
        )
    return np.array(weights)


def _day_steps(time: Properties, whole: StepGrid) -> int:
    day = round(24 / whole.step)
    if time.has("weights"):
        raise time.error(codes.TIME_MISMATCH, "weights", "`typical_days` finds the weights itself")
    if whole.calendar is None:
        raise time.error(
            codes.TIME_MISMATCH,
            "typical_days",
            "`typical_days` needs a calendar",
            "give `calendar` or `start`",
        )
    if not day or abs(day * whole.step - 24) > 1e-9 or whole.steps % day:
        raise time.error(codes.TIME_MISMATCH, "typical_days", "`typical_days` needs a calendar of whole days")
    if (time.count("typical_days") or 0) > whole.steps // day:
        raise time.error(
            codes.OUT_OF_RANGE, "typical_days", f"the calendar has only {whole.steps // day} days"
        )
    return day


def no_calendar(name: str, span: Span) -> Diagnostic:
    """Return the error that `name` needs a calendar."""
    hint = 'give `time` a `calendar`, or a `start` such as "2025-01-01"'
    return Diagnostic(codes.TIME_MISMATCH, f"`{name}` needs a calendar", span, hint=hint)


def needs_calendar(ctx: Context, name: str, span: Span) -> None:
    """Report that `name` needs a calendar, if the model has none."""
    if timeline(ctx).calendar is None:
        ctx.report.add(no_calendar(name, span))
        raise Failed


def refuse_typical_days(ctx: Context, what: str, span: Span) -> None:
    """Report that something longer than a day cannot be had with typical days, if the model has them."""
    if typical_days(ctx) is not None:
        message = f"with `typical_days` there are no {what}, since each day stands alone"
        raise ctx.report.error(
            codes.TIME_MISMATCH, message, span, hint="use `day` or `month`, or solve the whole calendar"
        )


def group_axis(ctx: Context, name: str, span: Span) -> Axis:
    """Return the axis of a group of steps, such as `day`, or report that the model cannot have it."""
    if name == "month":
        needs_calendar(ctx, name, span)
    if name == "week":
        refuse_typical_days(ctx, "weeks", span)
    if timeline(ctx).step > {"day": 24, "week": 168, "month": 744}.get(name, np.inf):
        raise ctx.report.error(codes.TIME_MISMATCH, f"a step is longer than a {name}", span)
    return ctx.time.group(name)
