"""Arithmetic and comparison on values."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from ehdsl import codes
from ehdsl.check.values.axes import axis_of, by_month, common, mask_on, only_where, refined, scaled
from ehdsl.check.values.context import Context
from ehdsl.check.values.kinds import Condition, Fault, Value, data
from ehdsl.check.values.unify import no_purchase, report_faults, require, require_data, unify
from ehdsl.diagnostics import Diagnostic, Label, Span
from ehdsl.ir.auxiliaries import Formula
from ehdsl.ir.axis import SCALAR, Axis, Floats, Mask
from ehdsl.ir.linear import Linear, Var, spread
from ehdsl.units import NUMBER, Dimension, times

_KEPT = 4
_NOISE = 1e-7
"""Decisions that differ by less, in their base units, are equal as far as a solver can tell."""


def merged(faults: Iterable[Fault]) -> tuple[Fault, ...]:
    """Return the faults without duplicates, which would otherwise double at each reuse of a value."""
    found: dict[tuple[Diagnostic, Axis], Fault] = {}
    for fault in faults:
        known = found.setdefault((fault.diagnostic, fault.axis), fault)
        if known is not fault:
            found[fault.diagnostic, fault.axis] = fault._replace(where=known.where | fault.where)
    return tuple(found.values())


def derived(result: Value, *operands: Value) -> Value:
    """Return `result` with the faults, origins and cells of its operands, which messages need."""
    origins = dict.fromkeys(origin for value in operands for origin in value.origins)
    cells = {id(cell): cell for value in operands for cell in value.cells}
    decisions = (value.decision for value in operands if value.decision and not value.linear.is_data)
    return result._replace(
        decision=next(decisions, None),
        faults=merged(fault for value in (*operands, result) for fault in value.faults),
        origins=tuple(origins)[:_KEPT],
        cells=tuple(cells.values())[:_KEPT],
        group_calls=tuple(dict.fromkeys(call for value in operands for call in value.group_calls)),
        first_year=any(value.first_year for value in operands),
        cell=None,
    )


def numbers(ctx: Context, values: Sequence[Value], span: Span) -> tuple[list[Floats], Axis]:
    """Return data as arrays on one axis."""
    axis = common(ctx, (term.axis for value in values for term in value.linear.terms), span)
    return [spread(value.linear.data(axis), axis.size) for value in values], axis


def finite(value: Value, span: Span, message: str = "this is too large to compute") -> Value:
    """Return the value with each infinite or undefined number replaced by 1 and marked as a fault."""
    terms, faults = [], list(value.faults)
    for term in value.linear.terms:
        good = np.isfinite(term.coef)
        if not good.all():
            where = np.zeros(term.axis.size, bool)
            where[term.rows[~good] if term.rows is not None and good.ndim else ~good] = True
            faults.append(Fault(Diagnostic(codes.NOT_COMPUTABLE, message, span), term.axis, where))
            term = term._replace(coef=np.where(good, term.coef, 1.0) if good.ndim else 1.0)
        terms.append(term)
    return value._replace(linear=Linear(terms), faults=tuple(faults))


def _formula(
    ctx: Context, function: Callable[..., Floats], arguments: Sequence[Linear], span: Span
) -> Linear:
    """Return a function of decisions, which is worked out after the solve."""
    beside = [Value(part, None) for part in arguments]  # a value for each month stays one, as in a charge
    arguments = [by_month(ctx, part, span, beside) for part in arguments]
    var = Var("formula", common(ctx, (term.axis for part in arguments for term in part.terms), span), span)
    ctx.auxiliaries[var] = Formula(var, tuple(arguments), function)
    return var.value


def truth(condition: Condition) -> Linear:
    """Return 1 where a condition holds, and else 0."""
    return condition.decided or data(condition.holds.astype(np.float64), condition.axis).linear


def _decided(ctx: Context, linear: Linear, faults: Iterable[Fault], span: Span) -> Condition:
    axis = axis_of(ctx, linear, span)
    return Condition(np.ones(axis.size, bool), axis, merged(faults), linear)


def apply(
    ctx: Context,
    function: Callable[..., Floats],
    values: Sequence[Value],
    dimension: Dimension | None,
    span: Span,
    message: str = "this is too large to compute",
) -> Value:
    """Apply a function element by element. Only in a KPI may the values hold decisions."""
    if not all(value.linear.is_data for value in values):
        linear = _formula(ctx, function, [value.linear for value in values], span)
        return derived(Value(linear, dimension), *values)
    arrays, axis = numbers(ctx, values, span)
    return derived(finite(data(function(*arrays), axis, dimension), span, message), *values)


def add(ctx: Context, values: Sequence[Value], signs: Sequence[float], spans: Sequence[Span]) -> Value:
    """Return the sum of the values, each times its sign."""
    unified = unify(ctx, values, spans, "add")
    linear = Linear.sum(
        v.linear if sign > 0 else v.linear * -1.0 for v, sign in zip(unified, signs, strict=True)
    )
    hot = [k for k, value in enumerate(values) if value.celsius]
    if len(hot) == len(values) == 2 and min(signs) > 0 and spans[1].text[:1].isdigit():
        hint = "a difference of temperatures is in K"
        ctx.report.warn(
            codes.ABSOLUTE_TEMPERATURE,
            "this adds two absolute temperatures",
            spans[1],
            "273.15 K more than it says",
            hint,
        )
    unit = next((value.unit for value in values if value.unit and not value.unit.offset), None)
    if hot:
        unit = values[hot[0]].unit if sum(signs[k] for k in hot) == 1 else None
    carrier = next((value.carrier for value in values if value.carrier), None)
    result = Value(linear, unified[0].dimension, carrier, unit=unit, dropped=any(v.dropped for v in values))
    return derived(finite(result, spans[0].to(spans[-1])), *values)


def _keeps_carrier(dimension: Dimension | None) -> bool:
    return all(name == "h" for name, _ in dimension or ())


def _in_first_year(ctx: Context, value: Value, axes: Iterable[Axis], span: Span) -> Value:
    """Keep a fixed size's purchase in the first year where it meets data that changes with the year."""
    if not value.first_year or all(axis is SCALAR for axis in axes):
        return value
    plan = ctx.time.plan
    first = (plan.range == 0).astype(np.float64)
    once = Linear(term for term in value.linear.terms if term.axis is SCALAR)
    return value._replace(linear=value.linear - once + refined(ctx, once, plan, span) * first)


def multiply(
    ctx: Context, left: Value, right: Value, spans: tuple[Span, Span], solved: bool = False
) -> Value:
    """Return a product. At least one side must be data, unless the model is `solved`, as in a KPI."""
    span = spans[0].to(spans[1])
    if left.is_zero or right.is_zero:
        return Value(Linear(), None, dropped=True)
    dimension = None
    if left.dimension is not None and right.dimension is not None:
        dimension = times(left.dimension, right.dimension)
    if not left.linear.is_data and not right.linear.is_data:
        if solved:
            return apply(ctx, np.multiply, [left, right], dimension, span)
        related = [Label(right.decision or spans[1], "and so is this")]
        hint = "one side of a product must be data; fix one of them, or use piecewise( )"
        message = "this multiplies two decisions"
        raise ctx.report.error(
            codes.NONLINEAR, message, left.decision or spans[0], "this is a decision", hint, related
        )

    left, right = (
        _in_first_year(
            ctx, own, (t.axis for t in other.linear.terms if t.var is None or t.var.axis is SCALAR), span
        )
        for own, other in ((left, right), (right, left))
    )

    def weight(value: Value) -> tuple[bool, bool, bool]:
        terms = value.linear.terms
        coarse = any(term.axis.name in ("month", "week", "day") for term in terms)
        return not value.linear.is_data, any(term.tag for term in terms), coarse

    subject, factor = sorted((left, right), key=weight, reverse=True)
    no_purchase(ctx, factor)
    axis = axis_of(ctx, factor.linear, span)
    linear = by_month(ctx, subject.linear, span) if factor.dimension else subject.linear
    linear = Linear.sum([scaled(ctx, linear, factor.linear.data(axis), axis, span)])
    carrier = left.carrier if _keeps_carrier(right.dimension) else None
    carrier = carrier or (right.carrier if _keeps_carrier(left.dimension) else None)
    unit = left.unit if not right.dimension else right.unit if not left.dimension else None
    unit = None if unit and unit.offset else unit
    return derived(finite(Value(linear, dimension, carrier, unit=unit), span), left, right)


def _quotient(above: Floats, below: Floats) -> Floats:
    return above / np.where(np.abs(below) < _NOISE**2, np.nan, below)


def divide(ctx: Context, left: Value, right: Value, spans: tuple[Span, Span], solved: bool = False) -> Value:
    """Return a quotient. The divisor must be data, unless the model is `solved`."""
    dimension = None if right.dimension is None else times(NUMBER, right.dimension, -1)
    if solved and not right.linear.is_data:
        dimension = None if left.dimension is None or dimension is None else times(left.dimension, dimension)
        return apply(ctx, _quotient, [left, right], dimension, spans[0].to(spans[1]))
    require_data(ctx, right, spans[1], "a divisor", "to report a ratio of decisions, write a `kpi`")
    inverse = apply(ctx, np.reciprocal, [right], dimension, spans[1], "division by zero")
    if left.is_zero and inverse.faults:
        return inverse._replace(linear=Linear(), dimension=None, dropped=True)
    return multiply(ctx, left, inverse, spans)


def power(
    ctx: Context, base: Value, exponent: Value, spans: tuple[Span, Span], solved: bool = False
) -> Value:
    """Return `base ^ exponent`. Both must be data, unless the model is `solved`."""
    if not solved:
        require_data(ctx, base, spans[0], "the base of `^`")
    if not solved or base.dimension:
        require_data(ctx, exponent, spans[1], "an exponent")
    exponent = require(ctx, exponent, NUMBER, spans[1], "an exponent")
    dimension = base.dimension or NUMBER
    if dimension:
        report_faults(ctx, exponent.faults)
        (values,), _ = numbers(ctx, [exponent], spans[1])
        powers = [(name, count * float(values[0])) for name, count in dimension]
        if np.ptp(values) or any(abs(count) > 99 or abs(count - round(count)) > 1e-9 for _, count in powers):
            message = f"this power of {base.unit_name} is no unit"
            raise ctx.report.error(
                codes.WRONG_UNIT, message, spans[0].to(spans[1]), hint="divide by a reference value first"
            )
        dimension = tuple((name, round(count)) for name, count in powers if round(count))
    message = "this power is too large, or has no real value"
    return apply(ctx, np.power, [base, exponent], dimension, spans[0].to(spans[1]), message)


def _holds(operator: str, a: Floats, b: Floats, equal: Mask) -> Mask:
    less, more = (a < b) & ~equal, (a > b) & ~equal
    return {"==": equal, "!=": ~equal, "<": less, ">": more, "<=": ~more, ">=": ~less}[operator]


def _compared(operator: str, a: Floats, b: Floats) -> Floats:
    return np.where(np.isnan(a - b), np.nan, _holds(operator, a, b, np.isclose(a, b, _NOISE, 10 * _NOISE)))


def compare(
    ctx: Context, operator: str, left: Value, right: Value, spans: tuple[Span, Span], solved: bool = False
) -> Condition:
    """Return the condition that a comparison gives. The sides must be data, unless the model is `solved`."""
    span, faults = spans[0].to(spans[1]), (*left.faults, *right.faults)
    if solved and not (left.linear.is_data and right.linear.is_data):
        sides = [side.linear for side in unify(ctx, (left, right), spans, "compare")]
        return _decided(ctx, _formula(ctx, partial(_compared, operator), sides, span), faults, span)
    for value, own in zip((left, right), spans, strict=True):
        require_data(ctx, value, own, "a condition", "to limit a decision, write a constraint")
    (a, b), axis = numbers(ctx, unify(ctx, (left, right), spans, "compare"), span)
    return Condition(_holds(operator, a, b, are_equal(a, b)), axis, merged(faults))


def are_equal(a: Floats, b: Floats) -> Mask:
    """Say where numbers are equal but for what a change of units rounds. Long meter numbers stay apart."""
    with np.errstate(invalid="ignore"):
        return np.isclose(a, b, rtol=1e-12, atol=0) & ~((np.abs(a - b) >= 1) & (np.abs(a) < 2.0**50))


def negated(condition: Condition) -> Condition:
    """Return `not condition`."""
    if condition.decided:
        return condition._replace(decided=Linear.constant(1.0) - condition.decided)
    return condition._replace(holds=~condition.holds)


def join(ctx: Context, operator: str, left: Condition, right: Condition, span: Span) -> Condition:
    """Return `left and right` or `left or right`. A fault in `right` counts only where `right` decides."""
    if left.decided or right.decided:
        both = _formula(ctx, np.fmin if operator == "and" else np.fmax, [truth(left), truth(right)], span)
        return _decided(ctx, both, (*left.faults, *right.faults), span)
    axis = common(ctx, (left.axis, right.axis), span)
    a, b = mask_on(left.holds, left.axis, axis), mask_on(right.holds, right.axis, axis)
    faults = only_where(ctx, right.faults, left if operator == "and" else negated(left), span)
    return Condition(a & b if operator == "and" else a | b, axis, merged((*left.faults, *faults)))


def _choice(holds: Floats, then: Floats, otherwise: Floats) -> Floats:
    return np.where(np.isnan(holds), np.nan, np.where(holds > 0.5, then, otherwise))


def select(
    ctx: Context,
    condition: Condition,
    then: Value,
    otherwise: Value,
    spans: tuple[Span, Span],
    solved: bool = False,
) -> Value:
    """Return `if condition then ... else ...`, element by element. `solved` is as in `multiply`."""
    span = spans[0].to(spans[1])
    branches = unify(ctx, (then, otherwise), spans, "choose between")
    parts, faults = [], condition.faults
    # In a KPI, a branch may have no value where it is not chosen, and 0 times that is no 0.
    later = solved and (condition.decided or not (then.linear.is_data and otherwise.linear.is_data))
    if later:
        parts.append(
            _formula(ctx, _choice, [truth(condition), *(branch.linear for branch in branches)], span)
        )
    for branch, where in zip(branches, (condition, negated(condition)), strict=True):
        faults += only_where(ctx, branch.faults, where, span)
        if where.holds.any() and not later:
            linear = _in_first_year(ctx, branch, [where.axis], span).linear
            ctx.guarded.update(linear.variables if not where.holds.all() else ())
            parts.append(scaled(ctx, linear, where.holds.astype(np.float64), where.axis, span))
    carrier, unit = then.carrier or otherwise.carrier, then.unit or otherwise.unit
    dropped = then.dropped or otherwise.dropped
    result = Value(Linear.sum(parts), branches[0].dimension, carrier, unit=unit, dropped=dropped)
    return derived(result, then, otherwise)._replace(faults=merged(faults))


def single(ctx: Context, value: Value, span: Span, name: str) -> float:
    """Return data as one number, or report that it varies."""
    require_data(ctx, value, span, name)
    report_faults(ctx, value.faults)
    (values,), axis = numbers(ctx, [value], span)
    if axis is not SCALAR and np.ptp(values):
        raise ctx.report.error(
            codes.WRONG_LENGTH, f"{name} must be one value, not one for each {axis.name}", span
        )
    return float(values[0])
