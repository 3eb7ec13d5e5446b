"""Broadcasting: brings values that vary over different axes (steps, months, nothing) onto one."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import numpy as np

from ehdsl import codes
from ehdsl.check.values.context import Context
from ehdsl.check.values.kinds import Condition, Fault, Value
from ehdsl.diagnostics import Span
from ehdsl.ir.auxiliaries import Alias
from ehdsl.ir.axis import SCALAR, Axis, Mask, Profile
from ehdsl.ir.linear import Linear, Term, Var, spread


def common(ctx: Context, axes: Iterable[Axis], span: Span) -> Axis:
    """Return the coarsest axis that all the given ones can be repeated over."""
    found = SCALAR
    for axis in dict.fromkeys(axes):
        if found.within(axis) is not None:
            continue
        if axis.within(found) is not None:
            found = axis
        elif axis.members is None or found.members is None:
            message, hint = f"cannot combine {found.size} values with {axis.size}", ""
            if axis.members is not None or found.members is not None:
                other = found if axis.members is None else axis
                message = f"cannot combine a value for each row or entry with one for each {other.name}"
                hint = "what is worked out row by row can use only single values and that table's columns"
            raise ctx.report.error(codes.WRONG_LENGTH, message, span, hint=hint)
        elif axis.of_step is None or found.of_step is None:
            message = "with `typical_days`, a value for each month cannot be combined with a finer one"
            raise ctx.report.error(
                codes.TIME_MISMATCH, message, span, hint="a typical day stands for days of many months"
            )
        else:
            found = ctx.time.steps
    return found


def axis_of(ctx: Context, linear: Linear, span: Span) -> Axis:
    """Return the axis that an expression varies over: the common one of its terms."""
    return common(ctx, (term.axis for term in linear.terms), span)


def alias_sums(ctx: Context, terms: Iterable[Term], span: Span) -> list[Term]:
    """Return the terms with each long sum replaced by an auxiliary decision, which is cheap to repeat."""
    plain = []
    sums: dict[tuple[Axis, Hashable], list[Term]] = {}
    for term in terms:
        if term.rows is None:
            plain.append(term)
        else:
            sums.setdefault((term.axis, term.tag), []).append(term)
    for (axis, tag), parts in sums.items():
        var = Var("sum", axis, span)
        ctx.auxiliaries[var] = Alias(var, Linear(parts))
        plain.append(Term(var, axis, 1.0, tag=tag))
    return plain


def refined(ctx: Context, linear: Linear, axis: Axis, span: Span) -> Linear:
    """Repeat a value over a finer axis."""
    ready = [term for term in linear.terms if term.axis is axis]
    coarse = alias_sums(ctx, (term for term in linear.terms if term.axis is not axis), span)
    return Linear([*ready, *(term.on(axis) for term in coarse)])


def coarsened(profile: Profile, axis: Axis, outer: Axis) -> Profile | None:
    """Return one value for each element of `outer`, if the data is the same throughout each."""
    if not isinstance(profile, np.ndarray):
        return profile
    index = axis.within(outer)
    elements = axis.range
    if index is None:
        if axis.name != "step" or outer.members is None:
            return None
        index, elements, _ = outer.members
    result = np.zeros(outer.size)
    result[index] = profile[elements]
    return result if np.array_equal(result[index], profile[elements]) else None


def coarse_term(term: Term, outer: Axis) -> Term | None:
    """Return a term on a coarser axis, if it is the same throughout each of its elements."""
    if term.rows is not None:
        return None
    coef = coarsened(term.coef, term.axis, outer)
    cols = coarsened(term.columns.astype(np.float64), term.axis, outer) if term.var else 0.0
    if coef is None or cols is None:
        return None
    if outer is SCALAR:
        return Term(term.var, SCALAR, float(np.ravel(coef)[0]), tag=term.tag)
    return Term(term.var, outer, coef, spread(cols, outer.size).astype(np.intp), tag=term.tag)


def by_month(ctx: Context, linear: Linear, span: Span, beside: Iterable[Value] = ()) -> Linear:
    """Return a value wholly on the axis of months, if part of it or of `beside` is and the rest allows.

    All its terms then count for equally long, as they must in `peak(flow, month) - 80 kW`. The same goes
    for days and weeks where the clock changes, since a day of 23 or 25 hours counts as 24.
    """
    parts = (linear, *(value.linear for value in beside))
    axes = {term.axis.name: term.axis for part in parts for term in part.terms}
    group = axes.get("month")
    if group is None and (days := axes.get("day") or axes.get("week")) and days.of_step is not None:
        group = None if np.allclose(days.hours, np.bincount(days.of_step, ctx.time.steps.hours)) else days
    grouped = None if group is None else on_group(ctx, linear, group, span)
    return linear if grouped is None else grouped


def on_group(ctx: Context, linear: Linear, group: Axis, span: Span) -> Linear | None:
    """Return a value wholly on the axis of a group of steps, or None if it changes within one."""
    terms = []
    for term in linear.terms:
        if group.within(term.axis) is not None:
            terms.append(term)
        elif (not term.var or group.within(term.var.axis) is not None) and (
            coarse := coarse_term(term, group)
        ):
            terms.append(coarse)
        else:
            return None
    return refined(ctx, Linear(terms), group, span)


def scaled(ctx: Context, linear: Linear, factor: Profile, axis: Axis, span: Span) -> Linear:
    """Multiply by data. A value for each month stays one if the factor only changes with the month."""
    if axis is SCALAR:
        return linear * float(np.ravel(factor)[0])
    parts: dict[Axis, list[Term]] = {}
    for term in linear.terms:
        parts.setdefault(term.axis, []).append(term)
    terms: list[Term] = []
    for own, part in parts.items():
        coarse = coarsened(factor, axis, own) if own not in (axis, SCALAR) and own.name != "step" else None
        if coarse is not None:
            terms += (Linear(part) * coarse).terms
        else:
            value, by = Linear(part), Term(None, axis, factor)
            if _is_typical_month(axis) and axis.within(own) is None:
                by = by.at(ctx.time.picked_months, ctx.time.steps)
            elif _is_typical_month(own) and own.within(axis) is None and value.is_data:
                value, own = value.at(ctx.time.picked_months, ctx.time.steps), ctx.time.steps
            target = common(ctx, (own, by.axis), span)
            terms += (refined(ctx, value, target, span) * by.on(target).coef).terms
    return Linear(terms)


def _is_typical_month(axis: Axis) -> bool:
    return axis.name == "month" and axis.of_step is None


def mask_on(mask: Mask, axis: Axis, target: Axis) -> Mask:
    """Repeat a mask over a finer axis."""
    index = target.within(axis)
    assert index is not None
    return mask[index]


def only_where(ctx: Context, faults: Iterable[Fault], condition: Condition, span: Span) -> tuple[Fault, ...]:
    """Return the faults in the elements where the condition holds."""
    kept = []
    for fault in faults:
        axis = common(ctx, (fault.axis, condition.axis), span)
        where = mask_on(fault.where, fault.axis, axis) & mask_on(condition.holds, condition.axis, axis)
        if where.any():
            kept.append(Fault(fault.diagnostic, axis, where))
    return tuple(kept)
