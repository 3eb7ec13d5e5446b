"""The functions that look across steps: total( ), mean( ), peak( ) and prev( )."""

from __future__ import annotations

import re

import numpy as np

from ehdsl import codes
from ehdsl.check.expressions.functions.shared import auxiliary_var
from ehdsl.check.expressions.lints import (
    warn_ineffective_prev,
    warn_partial_group,
)
from ehdsl.check.model.components.storage import initial_levels
from ehdsl.check.model.operands import quantity
from ehdsl.check.model.time import group_axis, timeline
from ehdsl.check.values.arithmetic import finite, numbers
from ehdsl.check.values.axes import alias_sums, axis_of, common, mask_on, refined
from ehdsl.check.values.context import MONTHLY, RATES, Context, Env
from ehdsl.check.values.kinds import Fault, Value, data
from ehdsl.check.values.unify import no_purchase
from ehdsl.check.vocabulary import GROUPS
from ehdsl.diagnostics import Diagnostic, did_you_mean, listing
from ehdsl.ir.hub import Peak
from ehdsl.ir.linear import Linear, Term, summed
from ehdsl.ir.time import SCALAR, Axis
from ehdsl.syntax import tree
from ehdsl.units import TIME, Unit, times


def _over_time(ctx: Context, node: tree.Call, env: Env) -> tuple[Value, Axis]:
    """Return the argument of total, mean or peak, and the groups that it is taken over."""
    group = SCALAR
    if len(node.arguments) > 1:
        word = node.arguments[1]
        if not isinstance(word, tree.Name) or word.text not in GROUPS:
            hint = did_you_mean(word.span.text, GROUPS, f"write {listing(GROUPS, 'or')}")
            raise ctx.report.error(
                codes.WRONG_CALL, f"`{word.span.text}` is no group of steps", word.span, hint=hint
            )
        group = group_axis(ctx, word.text, word.span)
        if env.mode & RATES:
            warn_partial_group(ctx, node, group)
    value = quantity(ctx, node.arguments[0], env._replace(mode=env.mode & ~MONTHLY | RATES))
    no_purchase(ctx, value)
    for term in value.linear.terms:
        if term.axis.of_step is None and term.axis is not SCALAR and term.axis.within(group) is None:
            common(ctx, (term.axis, ctx.time.steps), node.span)
    faults = []
    for fault in value.faults:  # one bad step spoils its whole group
        groups, elements, _ = ctx.time.members(group, fault.axis)
        where = summed(groups, fault.where[elements].astype(np.float64), group.size) > 0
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
    return value._replace(faults=tuple(faults), cells=()), group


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


def prev(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `prev(x)`. In a first step that has no earlier one, the result has a fault."""
    value, time = quantity(ctx, node.arguments[0], env), timeline(ctx)
    no_purchase(ctx, value)
    common(ctx, [time.steps, *(term.axis for term in value.linear.terms)], node.span)
    warn_ineffective_prev(ctx, value, node.span)
    first, undefined = time.position == 0, False
    terms = [term for term in value.linear.terms if term.axis is SCALAR]
    for term in alias_sums(ctx, (t for t in value.linear.terms if t.axis is not SCALAR), node.span):
        before = term.on(time.steps).at(time.previous, time.steps)
        levels = initial_levels(ctx, term.var) if term.cols is None else None
        if isinstance(levels, Linear):
            assert term.var is not None
            coef = before.coef / term.var.unit.size
            undefined |= not time.wraps and bool(np.ptp(coef))
            terms += [before.scaled(1.0 * ~first), *(levels.on(time.steps) * (coef * first)).terms]
        else:
            undefined |= levels is None and not time.wraps and term.axis is not time.plan
            terms.append(before)
    faults = [
        Fault(f.diagnostic, time.steps, mask_on(f.where, f.axis, time.steps)[time.previous])
        for f in value.faults
    ]
    if undefined:
        hint = "state `weights = 1` in `time`, so that the first step follows the last"
        missing = Diagnostic(codes.NO_PREVIOUS_VALUE, "prev( ) has no value", node.span, hint=hint)
        faults.insert(0, Fault(missing, time.steps, first))
    return value._replace(linear=Linear(terms), faults=tuple(faults), cells=())
