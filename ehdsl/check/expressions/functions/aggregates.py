"""The functions that make one value of several: min( ), max( ) and abs( ), and sum( ) over a set."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ehdsl import codes
from ehdsl.check.expressions.functions.shared import auxiliary_var, misuse
from ehdsl.check.expressions.sets import elements
from ehdsl.check.model.operands import beside_groups, quantity
from ehdsl.check.report import each
from ehdsl.check.values.arithmetic import add, apply, derived
from ehdsl.check.values.axes import by_month, common, refined
from ehdsl.check.values.context import Context, Env
from ehdsl.check.values.kinds import Value, data, unknown
from ehdsl.check.values.unify import no_purchase, unify
from ehdsl.diagnostics import Diagnostic, Span
from ehdsl.ir.auxiliaries import Maximum
from ehdsl.syntax import tree


def min_or_max(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `min(a, b, ...)` or `max(a, b, ...)`."""
    values = each(lambda argument: quantity(ctx, argument, env), node.arguments)
    values = beside_groups(ctx, values, node.arguments, env)
    return _extreme(ctx, node, values, [argument.span for argument in node.arguments], env)


def absolute(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `abs(x)`, which keeps the unit and the carrier."""
    value = quantity(ctx, node.arguments[0], env)
    both = [value, value._replace(linear=value.linear * -1.0)]
    return _extreme(ctx, node, both, [node.span] * 2, env)._replace(unit=value.unit)


def _extreme(
    ctx: Context, node: tree.Call | tree.Aggregate, values: Sequence[Value], spans: Sequence[Span], env: Env
) -> Value:
    """Return the greatest of some values, or for min( ) the least, which is minus the greatest negative."""
    name, span = node.function.text, node.span
    for value in values:
        no_purchase(ctx, value)
    grouped = [
        value
        for value in values
        if any(term.axis.name != "step" and term.axis.members for term in value.linear.terms)
    ]
    values = [v._replace(linear=by_month(ctx, v.linear, span, grouped[:8])) for v in values]
    values = unify(ctx, values, spans, "compare")
    carrier = next((value.carrier for value in values if value.carrier), None)
    known, decided = ([value for value in values if value.linear.is_data is side] for side in (True, False))
    if known:
        pick = np.minimum if name == "min" else np.maximum
        known = [apply(ctx, lambda *arrays: reduce(pick, arrays), known, values[0].dimension, span)]
    if not decided:
        return known[0]._replace(carrier=carrier, unit=next((v.celsius for v in values if v.celsius), None))
    if len(values) == 1:
        return values[0]
    sign, shape = -1.0 if name == "min" else 1.0, decided[0]
    axis = common(ctx, (term.axis for value in (*decided, *known) for term in value.linear.terms), span)
    var = auxiliary_var("minus_min" if name == "min" else name, axis, node, shape, env)
    ctx.auxiliaries[var] = Maximum(
        var, tuple(refined(ctx, v.linear, axis, span) * sign for v in (*decided, *known))
    )
    result = Value(var.value * sign, shape.dimension, carrier, unit=shape.unit)
    return derived(result, *decided, *known)._replace(first_year=False)


def aggregate(ctx: Context, node: tree.Aggregate, env: Env) -> Value:
    """Evaluate `sum(x for m in SET)`, or the same with `max` or `min`."""
    name = node.function.text
    if name not in ("sum", "min", "max"):
        hint = "write sum( ), max( ) or min( ); total( ), mean( ) and peak( ) go over time"
        raise ctx.report.error(
            codes.WRONG_CALL, f"{name}( ) cannot go over a set", node.function.span, hint=hint
        )

    def value_in(inner: Env) -> Value:
        with ctx.report.within(inner.scope.uses):
            return quantity(ctx, node.value, inner)

    values = each(value_in, [inner for _, inner in elements(ctx, node.loop, env)])
    spans = [node.value.span] * len(values)
    if name == "sum":
        return add(ctx, values, [1.0] * len(values), spans) if values else data(0.0, dimension=None)
    if not values:
        return unknown(Diagnostic(codes.NOT_COMPUTABLE, f"this {name}( ) goes over an empty set", node.span))
    return _extreme(ctx, node, values, spans, env)


def sum_without_set(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Report `sum(x)`, which is mostly meant as total( )."""
    raise misuse(ctx, node, "no `for`")
