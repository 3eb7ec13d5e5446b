"""Brings values that vary over different things (steps, months, nothing) onto one axis."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import numpy as np

from ehdsl.check.context import Context
from ehdsl.check.values import Condition, Fault
from ehdsl.diagnostics import Span
from ehdsl.ir.hub import Alias
from ehdsl.ir.linear import Linear, Term, Var
from ehdsl.ir.time import SCALAR, Axis, Mask, Profile


def common(ctx: Context, axes: Iterable[Axis], span: Span) -> Axis:
    """Return the coarsest axis that all the given ones can be repeated over."""
    found = SCALAR
    for axis in dict.fromkeys(axes):
        if found.within(axis) is not None:
            continue
        if axis.within(found) is not None:
            found = axis
        elif axis.members is None or found.members is None:
            raise ctx.report.error("E0403", f"cannot combine {found.size} values with {axis.size}", span)
        elif axis.of_step is None or found.of_step is None:
            message = "with `typical_days`, a value for each month cannot be combined with a finer one"
            raise ctx.report.error(
                "E0412", message, span, hint="a typical day stands for days of many months"
            )
        else:
            found = ctx.time.steps
    return found


def axis_of(ctx: Context, linear: Linear, span: Span) -> Axis:
    return common(ctx, (term.axis for term in linear.terms), span)


def without_sums(ctx: Context, terms: Iterable[Term], span: Span) -> list[Term]:
    """Give each long sum a decision of its own, so that repeating it costs one coefficient."""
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
    coarse = without_sums(ctx, (term for term in linear.terms if term.axis is not axis), span)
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
            target = common(ctx, (own, axis), span)
            terms += (
                refined(ctx, Linear(part), target, span) * Term(None, axis, factor).on(target).coef
            ).terms
    return Linear(terms)


def mask_on(mask: Mask, axis: Axis, target: Axis) -> Mask:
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
