"""The function that looks back in time: prev( )."""

from __future__ import annotations

import numpy as np

from ehdsl import codes, limits
from ehdsl.check.expressions.functions.shared import named_argument, positional
from ehdsl.check.expressions.lints import warn_ineffective_prev, warn_past_period
from ehdsl.check.model.components.members import is_constant
from ehdsl.check.model.components.storage import initial_levels
from ehdsl.check.model.operands import quantity
from ehdsl.check.model.properties import in_range
from ehdsl.check.model.time import timeline
from ehdsl.check.values.arithmetic import select, single
from ehdsl.check.values.axes import alias_sums, common, mask_on, on_group, refined
from ehdsl.check.values.context import ANY_GROUP, BESIDE, LOOKING_BACK, SOLVED, Context, Env
from ehdsl.check.values.kinds import Condition, Fault, Value, data
from ehdsl.check.values.unify import no_purchase, require, unit_hint
from ehdsl.diagnostics import Diagnostic, Span, figure
from ehdsl.ir.axis import SCALAR, Axis, Mask
from ehdsl.ir.lags import runs_of
from ehdsl.ir.linear import Linear, summed
from ehdsl.syntax import tree
from ehdsl.units import TIME


def duration(ctx: Context, written: tree.Expression, env: Env, name: str) -> Value:
    """Evaluate an argument that must be one length of time."""
    span = written.span
    value = quantity(ctx, written, env._replace(mode=0))
    value = require(ctx, value, TIME, span, name, unit_hint(span.text, "h") * (not value.dimension))
    in_range(ctx, value, span, name)
    single(ctx, value, span, name)
    return value


def hours_of(ctx: Context, length: Value, span: Span) -> float:
    """Return the hours of a value that `duration` gave."""
    return single(ctx, length, span, "a length of time")


def _is_whole(count: float) -> bool:
    return abs(count - round(count)) <= 1e-9 * count


def whole_count(ctx: Context, length: Value, axis: Axis, span: Span) -> int:
    """Return how many steps or groups make a length of time, or report that no whole number does."""
    count = hours_of(ctx, length, span) / axis.length
    if not _is_whole(count):
        own = f"steps of {figure(axis.length)} h" if axis.name == "step" else f"{axis.name}s"
        hint = f"the value is one for each {axis.name}" * (axis.name != "step")
        raise ctx.report.error(
            codes.TIME_MISMATCH,
            f"this must be a whole number of {own}, but is {figure(count)}",
            span,
            hint=hint,
        )
    if count > limits.STEPS:
        raise ctx.report.limit_exceeded(f"this looks back over more than {limits.STEPS:,} {axis.name}s", span)
    return round(count)


def looked_back_on(ctx: Context, written: tree.Expression, env: Env) -> Value:
    """Evaluate the argument of a lag or window.

    A fixed size or a disabled flow is one number, but must be looked back on as its decision would be.
    """
    value = quantity(ctx, written, env)
    return quantity(ctx, written, env._replace(mode=env.mode | LOOKING_BACK)) if is_constant(value) else value


def on_own_axis(ctx: Context, value: Value, length: Value | None, env: Env, span: Span) -> tuple[Value, Axis]:
    """Return a value with the axis that it is looked back on: its group of steps if it has one, else the
    steps.

    Data for each step is a value for each month if it changes only with the month, and stands beside such a
    value or is looked back on in months. The same goes for days, weeks and years. A component's flow that
    happens to be constant, and data that is looked back on for less than such a group, stay with the steps.
    """
    time = timeline(ctx)
    no_purchase(ctx, value)
    groups = [term.axis for term in value.linear.terms if term.axis.members and term.axis is not time.steps]
    if length and is_constant(value) and not _is_whole(hours_of(ctx, length, span) / time.step):
        value = value._replace(linear=data(np.full(time.count, value.linear.data()), time.steps).linear)
    series = [term for term in value.linear.terms if term.axis is time.steps]
    is_idle_flow = value.decision is not None and not any(np.ptp(term.coef) for term in series)
    fits_steps = not length or _is_whole(hours_of(ctx, length, span) / time.step)
    if value.linear.is_data and series and not (is_idle_flow and fits_steps):
        names = [name for name, flag in BESIDE.items() if env.mode & flag]
        if length:
            hours = hours_of(ctx, length, span)
            names = [name for name in names if _is_whole(hours / time.group(name).length)]
        names += ["month"] * bool(length and length.unit and length.unit.name == "month" and time.calendar)
        groups += [time.group(name) for name in names[:1]]
        ctx.lags_data |= not env.mode & ANY_GROUP
    group = common(ctx, groups, span)
    grouped = on_group(ctx, value.linear, group, span) if group not in (SCALAR, time.steps) else None
    if grouped is not None:
        return value._replace(linear=grouped), group
    return value, common(ctx, [time.steps, *(term.axis for term in value.linear.terms)], span)


def prev(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `prev(x)`: an earlier step or, for a value per day, week, month or year, an earlier one of
    those.

    Where nothing lies before, the result is `before`, or else has a fault.
    """
    written, *lag = positional(node)
    start = named_argument(node, "before")
    value = looked_back_on(ctx, written, env) if lag or start else quantity(ctx, written, env)
    if start and all(term.axis is SCALAR for term in value.linear.terms):  # it has a start like any series
        steps = timeline(ctx).steps
        zeros = Linear.constant(np.zeros(steps.size), steps)
        value = value._replace(linear=refined(ctx, value.linear, steps, node.span) + zeros)
    length = duration(ctx, lag[0], env, "a lag") if lag else None
    value, axis = on_own_axis(ctx, value, length, env, node.span)
    count = whole_count(ctx, length, axis, lag[0].span) if length else 1
    if count:
        shift = _steps_before if axis is ctx.time.steps else _groups_before
        value = shift(ctx, value, axis, count, node.span)._replace(cells=(), cell=None)
    if start is None:
        return value
    lacking = np.zeros(axis.size, bool)
    for fault in value.faults:
        lacking |= mask_on(fault.where, fault.axis, axis) & (fault.diagnostic.code == codes.NO_PREVIOUS_VALUE)
    first = quantity(ctx, start, env._replace(mode=env.mode | BESIDE.get(axis.name, 0)))
    return select(
        ctx, Condition(lacking, axis), first, value, (start.span, written.span), bool(env.mode & SOLVED)
    )


def _groups_before(ctx: Context, value: Value, group: Axis, count: int, span: Span) -> Value:
    before, undefined = runs_of(ctx.time, group).earlier(count)
    if np.array_equal(before, group.range) and not undefined.any() and (count == 1 or group.name != "month"):
        warn_ineffective_prev(ctx, group, span)
    linear = Linear(alias_sums(ctx, value.linear.terms, span)).at(before, group)
    faults = [Fault(f.diagnostic, group, groups_with(ctx, f, group)[before]) for f in value.faults]
    if undefined.any():
        hint = (
            "give the start a value with `before: ...`, "
            f"or state `weights = 1` in `time` to let the {group.name}s wrap"
        )
        if group.name == "year":
            hint = "give the first year a value of its own, as in `prev(x, before: 0)`"
        faults.insert(0, _no_value(span, hint, group, undefined))
    return value._replace(linear=linear, faults=tuple(faults))


def _steps_before(ctx: Context, value: Value, steps: Axis, count: int, span: Span) -> Value:
    time = ctx.time
    earlier, lacking = runs_of(time, steps).earlier(count)
    if time.wraps and count >= time.period_steps > 1 and len(time.weights) + time.weights.max() > 2:
        warn_past_period(ctx, span)
    # The steps that look at the moment just before the first step, for which a store has a level.
    at_start = earlier == steps.range - time.position + time.period_steps - 1
    at_start &= time.wraps | (time.position == count - 1)
    undefined = np.zeros(steps.size, bool)
    terms = [term for term in value.linear.terms if term.axis is SCALAR]
    for term in alias_sums(ctx, (t for t in value.linear.terms if t.axis is not SCALAR), span):
        before = term.on(steps).at(earlier, steps)
        levels = initial_levels(ctx, term.var) if term.cols is None else None
        if isinstance(levels, Linear):
            assert term.var is not None
            coef = before.coef / term.var.unit.size
            undefined |= lacking & (~at_start | bool(np.ptp(coef)))
            terms += [before.scaled(1.0 * ~at_start), *(levels.on(steps) * (coef * at_start)).terms]
        else:
            undefined |= lacking & (levels is None and term.axis is not time.plan)
            terms.append(before)
    faults = [Fault(f.diagnostic, steps, mask_on(f.where, f.axis, steps)[earlier]) for f in value.faults]
    if undefined.any():
        hint = (
            "give the start a value with `before: ...`, "
            "or state `weights = 1` in `time` to let the steps wrap"
        )
        faults.insert(0, _no_value(span, hint, steps, undefined))
    return value._replace(linear=Linear(terms), faults=tuple(faults))


def _no_value(span: Span, hint: str, axis: Axis, where: Mask) -> Fault:
    return Fault(Diagnostic(codes.NO_PREVIOUS_VALUE, "prev( ) has no value", span, hint=hint), axis, where)


def groups_with(ctx: Context, fault: Fault, group: Axis) -> Mask:
    """Return the groups that a fault lies in. One bad step spoils its whole group."""
    groups, elements, _ = ctx.time.members(group, fault.axis)
    return summed(groups, fault.where[elements].astype(np.float64), group.size) > 0
