"""The functions that look across steps: total( ), mean( ), peak( ) and span( )."""

from __future__ import annotations

import re

import numpy as np

from ehdsl import codes
from ehdsl.check.expressions.functions.lags import groups_with
from ehdsl.check.expressions.functions.shared import auxiliary_var
from ehdsl.check.model.operands import quantity
from ehdsl.check.model.time import group_axis
from ehdsl.check.values.arithmetic import finite, numbers
from ehdsl.check.values.axes import alias_sums, axis_of, common, refined
from ehdsl.check.values.context import MONTHLY, RATES, Context, Env
from ehdsl.check.values.kinds import Fault, GroupCall, Value, data
from ehdsl.check.values.unify import no_purchase
from ehdsl.check.vocabulary import GROUPS
from ehdsl.diagnostics import did_you_mean, listing
from ehdsl.ir.hub import Peak
from ehdsl.ir.linear import Linear, Term, summed
from ehdsl.ir.time import SCALAR, Axis
from ehdsl.syntax import tree
from ehdsl.units import TIME, Unit, times


def _group(ctx: Context, word: tree.Expression) -> Axis:
    if not isinstance(word, tree.Name) or word.text not in GROUPS:
        hint = did_you_mean(word.span.text, GROUPS, f"write {listing(GROUPS, 'or')}")
        message = f"`{word.span.text}` is no group of steps"
        raise ctx.report.error(codes.WRONG_CALL, message, word.span, hint=hint)
    return group_axis(ctx, word.text, word.span)


def _over_time(ctx: Context, node: tree.Call, env: Env) -> tuple[Value, Axis]:
    """Return the argument of total, mean or peak, and the groups that it is taken over."""
    group = _group(ctx, node.arguments[1]) if len(node.arguments) > 1 else SCALAR
    value = quantity(ctx, node.arguments[0], env._replace(mode=env.mode & ~MONTHLY | RATES))
    no_purchase(ctx, value)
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
    if node.function.text == "total":
        ctx.integrated.append(value)
    calls = () if group is SCALAR else (GroupCall(node.function.text, node.span, group),)
    kept = value.group_calls if node.function.text != "total" else ()
    return value._replace(faults=tuple(faults), cells=(), group_calls=(*calls, *kept)), group


def total_or_mean(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `total(x)` or `mean(x)`, over all the time or for each group of steps."""
    value, group = _over_time(ctx, node, env)
    whole = [term for term in value.linear.terms if term.axis.within(group) is not None]
    split = alias_sums(ctx, (t for t in value.linear.terms if t.axis.within(group) is None), node.span)
    is_mean = node.function.text == "mean"

    def gathered(term: Term) -> Term:
        members = ctx.time.members(group, term.axis)
        if is_mean:  # by each term's own hours, since a value for a month lasts a twelfth of a year
            hours = summed(members.groups, members.hours, group.size)
            members = members._replace(hours=members.hours / hours[members.groups])
        return term.gathered(members, group)

    linear = Linear.sum([Linear(map(gathered, whole + split))])
    if is_mean:
        return value._replace(linear=linear)
    dimension = None if value.dimension is None else times(value.dimension, TIME)
    unit = value.unit
    if unit and dimension and unit.dimension == value.dimension and re.fullmatch(r".?W|.+/h", unit.name):
        unit = Unit(unit.name + "h" if unit.name.endswith("W") else unit.name[:-2], unit.size, dimension)
    return finite(value._replace(linear=linear, dimension=dimension, unit=unit), node.span)


def peak(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `peak(x)`. Of decisions, it is an auxiliary decision that is at least each value."""
    value, group = _over_time(ctx, node, env)
    axis = axis_of(ctx, value.linear, node.span)
    if env.mode & RATES:
        ctx.peaks.append(node.span)
    members = ctx.time.members(group, axis)
    if value.linear.is_data:
        (values,), _ = numbers(ctx, [value], node.span)
        largest = np.full(group.size, -np.inf)
        np.maximum.at(largest, members.groups, values[members.elements])
        return value._replace(linear=data(largest, group).linear)
    var = auxiliary_var("peak", group, node, value, env)
    linear = refined(ctx, value.linear, axis, node.span)
    if len(members.elements) != axis.size or not np.array_equal(members.elements, axis.range):
        linear = Linear(alias_sums(ctx, linear.terms, node.span))
    ctx.auxiliaries[var] = Peak(var, linear, axis, members)
    return value._replace(linear=var.value, decision=node.span)


def span_of_group(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `span(month)`: how long a value for each month lasts."""
    group = _group(ctx, node.arguments[0])
    groups, _, hours = ctx.time.members(group, group)
    lasts = data(summed(groups, hours, group.size), group, TIME)
    return lasts._replace(group_calls=(GroupCall("span", node.span, group),))
