"""The functions that look across steps: total( ), mean( ), peak( ) and span( )."""

from __future__ import annotations

import math
import re

import numpy as np

from ehdsl import codes
from ehdsl.check.expressions.functions.lags import (
    duration,
    groups_with,
    hours_of,
    looked_back_on,
    whole_count,
)
from ehdsl.check.expressions.functions.shared import auxiliary_var, named_argument
from ehdsl.check.expressions.functions.windows import window
from ehdsl.check.model.operands import quantity
from ehdsl.check.model.time import group_axis, refuse_typical_days, timeline
from ehdsl.check.resolve.scope import Slot
from ehdsl.check.values.arithmetic import finite
from ehdsl.check.values.axes import alias_sums, axis_of, common, refined
from ehdsl.check.values.context import ANY_GROUP, RATES, SOLVED, Context, Env
from ehdsl.check.values.kinds import Fault, GroupCall, Value, data
from ehdsl.check.values.unify import no_purchase
from ehdsl.check.vocabulary import GROUPS
from ehdsl.diagnostics import did_you_mean, listing
from ehdsl.ir.auxiliaries import Peak
from ehdsl.ir.axis import SCALAR, Axis
from ehdsl.ir.linear import Linear, Term, summed
from ehdsl.syntax import tree
from ehdsl.units import TIME, Unit, times


def _group(ctx: Context, word: tree.Expression, env: Env) -> Axis | float:
    """Return the group or the blocks that an argument names; for blocks within a step, their hours."""
    if isinstance(word, tree.Name):
        own = ctx.program.lookup(word.text, env.scope)
        if word.text in GROUPS and not (word.text == "week" and isinstance(own, Slot)):
            return group_axis(ctx, word.text, word.span)
        if own is None:
            hint = did_you_mean(
                word.text, GROUPS, f"write {listing([*GROUPS, 'a length such as `30 min`'], 'or')}"
            )
            raise ctx.report.error(
                codes.WRONG_CALL, f"`{word.text}` is no group of steps", word.span, hint=hint
            )
    time, span = timeline(ctx), word.span
    length = duration(ctx, word, env, "a block")
    hours = hours_of(ctx, length, span)
    if hours and _divides(hours, time.step):
        return hours
    for name, usual in (
        ("day", 24.0),
        ("week", 168.0),
        ("month", time.year_hours / 12),
        ("year", time.year_hours),
    ):
        if math.isclose(hours, usual):
            return group_axis(ctx, name, span)
    if not hours or not (_divides(hours, 24) or _divides(24, hours)):
        message = "a block must divide a day, or be whole days"
        raise ctx.report.error(
            codes.TIME_MISMATCH, message, span, hint=f"for a moving window, write `last: {span.text}`"
        )
    whole_count(ctx, length, time.steps, span)
    if hours > 24:
        refuse_typical_days(ctx, "longer blocks", span)
    return time.block(hours)


def _divides(part: float, whole: float) -> bool:
    return math.isclose(whole / part, round(whole / part), rel_tol=1e-9)


def _argument(ctx: Context, node: tree.Call, env: Env) -> Value:
    evaluate = looked_back_on if named_argument(node, "last") else quantity
    value = evaluate(ctx, node.arguments[0], env._replace(mode=env.mode & ~ANY_GROUP | RATES))
    no_purchase(ctx, value)
    if node.function.text == "peak" and env.mode & RATES and not env.mode & SOLVED:
        ctx.peaks.setdefault(node.span, []).extend(value.cells)
    return value


def _integral_unit(value: Value) -> Value:
    """Return a value with the unit of its integral over time."""
    dimension = None if value.dimension is None else times(value.dimension, TIME)
    unit = value.unit
    if unit and dimension and unit.dimension == value.dimension and re.fullmatch(r".?W|.+/h", unit.name):
        unit = Unit(unit.name + "h" if unit.name.endswith("W") else unit.name[:-2], unit.size, dimension)
    return value._replace(dimension=dimension, unit=unit)


def over_time(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate total( ), mean( ) or peak( ): over all the time, a moving window, or each group or block."""
    name, last = node.function.text, named_argument(node, "last")
    if len(node.arguments) > 1 and _is_stage(ctx, node.arguments[1], env):
        return _by_stage(ctx, node, env)
    group = _group(ctx, node.arguments[1], env) if len(node.arguments) > 1 and not last else SCALAR
    value = _argument(ctx, node, env)
    shape = _integral_unit(value) if name == "total" else value
    if last:
        return finite(window(ctx, node, value, shape, last, env), node.span)
    if not isinstance(group, Axis):  # a value is constant within a step
        return shape._replace(linear=value.linear * (group if name == "total" else 1.0))
    value = _in_groups(ctx, node, value, group, env)
    linear = _peak(ctx, node, value, group, env) if name == "peak" else _gathered(ctx, node, value, group)
    decision = node.span if name == "peak" and not linear.is_data else value.decision
    return finite(
        value._replace(linear=linear, dimension=shape.dimension, unit=shape.unit, decision=decision),
        node.span,
    )


def _is_stage(ctx: Context, word: tree.Expression, env: Env) -> bool:
    return isinstance(word, tree.Name) and word.text == "stage" and not ctx.program.lookup("stage", env.scope)


def _by_stage(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `total(x, stage)` or `mean(x, stage)`: for each year, the value of its whole stage."""
    name, time, span = node.function.text, timeline(ctx), node.arguments[1].span
    if name == "peak" or not env.mode & SOLVED:
        message = "`stage` is a group only for total( ) and mean( ) in a KPI"
        raise ctx.report.error(codes.WRONG_CALL, message, span, hint="write `year`")
    if not time.years:
        hint = "state them in `time`, as in `years = [5, 5, 15]`"
        raise ctx.report.error(codes.TIME_MISMATCH, "`stage` needs `years`", span, hint=hint)
    value, plan = _argument(ctx, node, env), time.plan
    shape = _integral_unit(value) if name == "total" else value
    value = _in_groups(ctx, node, value, plan, env)
    yearly = Linear(alias_sums(ctx, _gathered(ctx, node, value, plan).terms, node.span)).on(plan)
    lengths, starts = (np.repeat(own, time.stages) for own in (time.stages, time.stage_starts))
    share = 1.0 if name == "total" else 1 / lengths
    linear = Linear.sum(
        yearly.at(starts + k % lengths, plan) * np.where(k < lengths, share, 0.0)
        for k in range(max(time.stages))
    )
    faults = tuple(
        fault._replace(where=np.logical_or.reduceat(fault.where, time.stage_starts).repeat(time.stages))
        for fault in value.faults
    )
    return finite(
        value._replace(linear=linear, dimension=shape.dimension, unit=shape.unit, faults=faults), node.span
    )


def _in_groups(ctx: Context, node: tree.Call, value: Value, group: Axis, env: Env) -> Value:
    """Return the argument with its faults moved to the groups that they spoil."""
    for term in value.linear.terms:
        if term.axis.of_step is None and term.axis is not SCALAR and term.axis.within(group) is None:
            common(ctx, (term.axis, ctx.time.steps), node.span)
    faults = []
    for fault in value.faults:
        where = groups_with(ctx, fault, group)
        first = ctx.time.where(fault.axis, int(fault.where.argmax()))
        code = (
            codes.NOT_COMPUTABLE
            if fault.diagnostic.code == codes.NO_PREVIOUS_VALUE
            else fault.diagnostic.code
        )
        faults.append(
            Fault(
                fault.diagnostic._replace(code=code, message=fault.diagnostic.message + first), group, where
            )
        )
    if node.function.text == "total" and not env.mode & SOLVED:
        ctx.integrated.append(value)
    calls = () if group is SCALAR else (GroupCall(node.function.text, node.span, group),)
    kept = value.group_calls if node.function.text != "total" else ()
    return value._replace(faults=tuple(faults), cells=(), cell=None, group_calls=(*calls, *kept))


def _gathered(ctx: Context, node: tree.Call, value: Value, group: Axis) -> Linear:
    """Return the total or the mean in each group."""
    whole = [term for term in value.linear.terms if term.axis.within(group) is not None]
    split = alias_sums(ctx, (t for t in value.linear.terms if t.axis.within(group) is None), node.span)

    def gathered(term: Term) -> Term:
        members = ctx.time.members(group, term.axis)
        if node.function.text == "mean":  # by each term's own hours, since a month lasts a twelfth of a year
            hours = summed(members.groups, members.hours, group.size)
            members = members._replace(hours=members.hours / hours[members.groups])
        return term.gathered(members, group)

    return Linear.sum([Linear(map(gathered, whole + split))])


def _peak(ctx: Context, node: tree.Call, value: Value, group: Axis, env: Env) -> Linear:
    """Return the peak in each group.

    Of decisions, it is an auxiliary decision that is at least each value.
    """
    axis = axis_of(ctx, value.linear, node.span)
    members, var = ctx.time.members(group, axis), auxiliary_var("peak", group, node, value, env)
    if value.linear.is_data:
        return data(Peak(var, value.linear, axis, members).result({}), group).linear
    linear = refined(ctx, value.linear, axis, node.span)
    if len(members.elements) != axis.size or not np.array_equal(members.elements, axis.range):
        linear = Linear(alias_sums(ctx, linear.terms, node.span))
    ctx.auxiliaries[var] = Peak(var, linear, axis, members)
    return var.value


def span_of_group(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `span(month)`: how long a value for each month lasts."""
    group = _group(ctx, node.arguments[0], env)
    if not isinstance(group, Axis):
        return data(group, dimension=TIME)
    groups, _, hours = ctx.time.members(group, group)
    lasts = data(summed(groups, hours, group.size), group, TIME)
    return lasts._replace(group_calls=(GroupCall("span", node.span, group),))
