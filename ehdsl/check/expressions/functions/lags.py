"""The function that looks back in time: prev( )."""

from __future__ import annotations

import numpy as np

from ehdsl import codes
from ehdsl.check.expressions.lints import warn_ineffective_prev
from ehdsl.check.model.components.storage import initial_levels
from ehdsl.check.model.operands import quantity
from ehdsl.check.model.time import timeline
from ehdsl.check.values.axes import alias_sums, common, mask_on, on_group
from ehdsl.check.values.context import Context, Env
from ehdsl.check.values.kinds import Fault, Value
from ehdsl.check.values.unify import no_purchase
from ehdsl.diagnostics import Diagnostic, Span
from ehdsl.ir.linear import Linear, summed
from ehdsl.ir.time import SCALAR, Axis, Mask
from ehdsl.syntax import tree


def prev(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `prev(x)`: the step before or, for a value per day, month or year, the one before.

    Where nothing lies before, the result has a fault.
    """
    value, time = quantity(ctx, node.arguments[0], env), timeline(ctx)
    no_purchase(ctx, value)
    groups = [term.axis for term in value.linear.terms if term.axis.members and term.axis is not time.steps]
    group = common(ctx, groups, node.span)
    grouped = on_group(ctx, value.linear, group, node.span) if group not in (SCALAR, time.steps) else None
    if grouped is not None:
        return _group_before(ctx, value._replace(linear=grouped), group, node.span)
    common(ctx, [time.steps, *(term.axis for term in value.linear.terms)], node.span)
    return _step_before(ctx, value, node.span)


def _group_before(ctx: Context, value: Value, group: Axis, span: Span) -> Value:
    before, undefined = ctx.time.group_before(group)
    if np.array_equal(before, group.range) and not undefined.any():
        warn_ineffective_prev(ctx, group, span)
    linear = Linear(alias_sums(ctx, value.linear.terms, span)).at(before, group)
    faults = [Fault(f.diagnostic, group, groups_with(ctx, f, group)[before]) for f in value.faults]
    if undefined.any():
        hint = f"state `weights = 1` in `time`, so that the first {group.name} follows the last"
        if group.name == "year":
            hint = "give the first year a value of its own: `if year == 1 then ... else prev(...)`"
        faults.insert(0, _no_value(span, hint, group, undefined))
    return value._replace(linear=linear, faults=tuple(faults), cells=())


def _step_before(ctx: Context, value: Value, span: Span) -> Value:
    time = ctx.time
    first, undefined = time.position == 0, False
    terms = [term for term in value.linear.terms if term.axis is SCALAR]
    for term in alias_sums(ctx, (t for t in value.linear.terms if t.axis is not SCALAR), span):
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
        faults.insert(0, _no_value(span, hint, time.steps, first))
    return value._replace(linear=Linear(terms), faults=tuple(faults), cells=())


def _no_value(span: Span, hint: str, axis: Axis, where: Mask) -> Fault:
    return Fault(Diagnostic(codes.NO_PREVIOUS_VALUE, "prev( ) has no value", span, hint=hint), axis, where)


def groups_with(ctx: Context, fault: Fault, group: Axis) -> Mask:
    """Return the groups that a fault lies in. One bad step spoils its whole group."""
    groups, elements, _ = ctx.time.members(group, fault.axis)
    return summed(groups, fault.where[elements].astype(np.float64), group.size) > 0
