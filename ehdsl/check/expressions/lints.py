"""Lints for expressions that are legal, but seldom mean what they say. The evaluator calls them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ehdsl import codes
from ehdsl.check.model.operands import quantity
from ehdsl.check.resolve.scope import ModelNode
from ehdsl.check.values.context import Context, Env
from ehdsl.check.values.kinds import EvalOutcome, Value, cell_of
from ehdsl.diagnostics import Span, figure
from ehdsl.ir.axis import SCALAR, Axis
from ehdsl.syntax import tree
from ehdsl.units import NUMBER, TEMPERATURE

_FIRST_DATE = 1800
_KELVIN = TEMPERATURE[0][0]


def _is_calendar(ctx: Context, node: tree.Expression, env: Env, *names: str) -> bool:
    return isinstance(node, tree.Name) and node.text in names and not ctx.program.lookup(node.text, env.scope)


def _number(value: Value) -> float | None:
    plain = value.dimension == NUMBER and value.linear.is_data
    if not plain or any(term.axis is not SCALAR for term in value.linear.terms):
        return None
    return sum(float(term.coef) for term in value.linear.terms)


def warn_calendar_year(ctx: Context, node: tree.Binary, values: Sequence[Value], env: Env) -> None:
    """Warn of `year >= 2030` and `year - 2025`."""
    for side, other in ((node.left, values[1]), (node.right, values[0])):
        if _is_calendar(ctx, side, env, "year") and (date := _number(other) or 0) >= _FIRST_DATE:
            message = f"`year` counts from 1, so it is never near {date:g}"
            ctx.report.warn(
                codes.NOT_IN_CALENDAR, message, node.span, hint="the plan's first year is `year == 1`"
            )


def warn_hour_inside_step(ctx: Context, node: tree.Binary, limit: Value, env: Env) -> None:
    """Warn of `hour >= 14` where a calendar's steps of several hours do not all begin or end at that hour."""
    hour = (
        _number(limit) if node.operator in ("<", ">=") and _is_calendar(ctx, node.left, env, "hour") else None
    )
    if hour is None or not ctx.time.calendar or ctx.time.step <= 1:
        return
    into = (hour - ctx.time.hour[: ctx.time.year_steps]) % 24
    if inside := int(((into > 1e-6) & (into < ctx.time.step - 1e-6)).sum()):
        message = f"on {inside:,} days, hour {hour:g} falls inside a step, which goes by its start"
        hint = "use steps of 1 h; daylight saving moves the start of longer ones"
        ctx.report.warn(codes.CLOCK_INSIDE_STEP, message, node.span, hint=hint)


def warn_empty_window(ctx: Context, operands: Sequence[tree.Expression], env: Env) -> None:
    """Warn of `hour >= 22 and hour < 6`, which no calendar can meet."""
    ends: dict[tuple[str, str], tuple[float, Span]] = {}
    for part in operands:
        if (
            isinstance(part, tree.Binary)
            and part.operator in ("<", "<=", ">", ">=")
            and _is_calendar(ctx, part.left, env, "hour", "weekday", "month")
            and (end := _number(quantity(ctx, part.right, env))) is not None
        ):
            ends[part.left.span.text, part.operator[0]] = end, part.span
    for (name, side), (low, first) in ends.items():
        high, second = ends.get((name, "<"), (low, first))
        if side == ">" and low > high:
            message = f"this never holds: `{name}` cannot be above {figure(low)} and below {figure(high)}"
            hint = f"for a span that wraps round, write `({first.text} or {second.text})`"
            ctx.report.warn(codes.NOT_IN_CALENDAR, message, operands[0].span.to(operands[-1].span), hint=hint)


def _bare(text: str) -> str:
    return text.casefold().strip(" .,;:'\"")


def warn_near_text(ctx: Context, found: EvalOutcome, others: Sequence[EvalOutcome], span: Span) -> None:
    """Warn of a text that is none of `others`, but for its case or the marks at its ends."""
    if not isinstance(found, str):
        return
    bare = _bare(found)
    for other in others:
        if isinstance(other, str) and _bare(other) == bare and (cell := cell_of(found) or cell_of(other)):
            message = f"{cell.place}: `{cell.text}` is not `{other if cell_of(found) else found}`"
            hint = "if they mean the same, write them alike"
            ctx.report.warn(codes.NEARLY_SAME_TEXT, message, span, hint=hint)
            return


def warn_decimal_codes(ctx: Context, left: EvalOutcome, right: EvalOutcome, span: Span) -> None:
    """Warn of two cells such as `1.1` and `1.10`: one number, but perhaps two rooms."""
    one, other = cell_of(left), cell_of(right)
    if not (one and other and one.text != other.text and re.fullmatch(r"\d+\.\d*[1-9]0*", one.text)):
        return
    if one.text.rstrip("0") == other.text.rstrip("0"):
        message = f"{one.place}: `{one.text}` counts as equal to `{other.text}`, since both are numbers"
        hint = "if they are different names, put a letter before them; if not, write them alike"
        ctx.report.warn(codes.NEARLY_SAME_TEXT, message, span, hint=hint)


def warn_celsius_product(ctx: Context, factors: Sequence[Value], spans: Sequence[Span]) -> None:
    """Warn of `4.18 kJ/kg/K * 70 degC`. A ratio of temperatures, as in Carnot's COP, has two."""
    hot = [
        (value, span) for value, span in zip(factors, spans, strict=True) if value.dimension == TEMPERATURE
    ]
    per_kelvin = any(value.unit and (_KELVIN, -1) in value.unit.dimension for value in factors)
    if per_kelvin and len(hot) == 1 and hot[0][0].celsius:
        message = "an absolute temperature stands beside a value per kelvin"
        hint = "a difference of temperatures is in K, or is written as `(80 degC - 10 degC)`"
        ctx.report.warn(codes.ABSOLUTE_TEMPERATURE, message, hot[0][1], "273.15 K more than it says", hint)


def warn_negated_celsius(ctx: Context, value: Value, span: Span, operand: Span) -> None:
    """Warn of `-frost` after `param frost = 5 degC`."""
    if value.celsius:
        hint = f"for as many degrees below zero, write `0 degC - ({operand.text} - 0 degC)`"
        ctx.report.warn(
            codes.ABSOLUTE_TEMPERATURE, "this negates an absolute temperature", span, "below 0 K", hint
        )


def warn_ineffective_prev(ctx: Context, group: Axis, span: Span) -> None:
    """Warn of prev( ) of a value for a group that follows itself, such as a period or a typical day."""
    message = f"each {group.name} follows itself here, so this is the value itself"
    hint = {
        "period": "to compare two, pick each, as in `total(if period == 2 then x else 0)`",
        "day": "a period of one day wraps; model several days in a row, without `typical_days`",
    }.get(group.name, f"the model has only one {group.name}, and it wraps")
    ctx.report.warn(codes.PREV_OF_GROUP, message, span, hint=hint)


def warn_metric_in_hub(ctx: Context, metric: ModelNode, env: Env, span: Span) -> None:
    """Warn of a metric's name in the body of one hub among several."""
    hub = next((level.node for level in env.scope.chain() if level.node.kind == "hub"), None)
    if hub is None:
        return
    hubs = ctx.once("hubs", "", span, lambda: sum(node.kind == "hub" for node in ctx.program.nodes()))
    if hubs > 1:
        message = f"`{metric.name}` is that of all hubs, also inside one"
        hint = f"write this once, at the top level; there one hub's part is `{hub.name}.{metric.name}`"
        ctx.report.warn(codes.METRIC_OF_ALL_HUBS, message, span, hint=hint)


def warn_past_period(ctx: Context, span: Span) -> None:
    """Warn of a lag or a window that reaches further back than the period that it wraps round in."""
    message = "this looks further back than a period lasts, so it meets the same steps again"
    hint = "model a longer time in a row, without `typical_days` or with longer periods"
    ctx.report.warn(codes.PREV_OF_GROUP, message, span, hint=hint)
