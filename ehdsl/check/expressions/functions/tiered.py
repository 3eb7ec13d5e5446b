"""The function that bills each slice of an amount at its own price: tiered( )."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise

import numpy as np

from ehdsl import codes
from ehdsl.check.expressions.functions.after_solve import corrected
from ehdsl.check.expressions.functions.shared import auxiliary_var, misuse, named_argument
from ehdsl.check.model.operands import beside_groups, quantity
from ehdsl.check.model.properties import in_range
from ehdsl.check.report import each
from ehdsl.check.values.arithmetic import apply, derived, single
from ehdsl.check.values.axes import alias_sums, by_month, common, refined
from ehdsl.check.values.context import SOLVED, Context, Env
from ehdsl.check.values.kinds import Value
from ehdsl.check.values.unify import no_purchase, require, require_data, unify
from ehdsl.diagnostics import Span, figure
from ehdsl.ir.auxiliaries import Maximum
from ehdsl.ir.axis import SCALAR, Axis, Floats, Profile
from ehdsl.ir.linear import Linear, spread
from ehdsl.syntax import tree
from ehdsl.units import NUMBER, times

_SAME = 1e-10
"""Prices that differ by less than this share of the highest are equal but for rounding."""


def tiered(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `tiered(x, 0: price, limit: price, ...)`: each slice of `x` at its own price."""
    most, assume, span = named_argument(node, "most"), named_argument(node, "assume"), node.span
    points = [point for point in node.arguments[1:] if isinstance(point, tree.CurvePoint)]
    if len(points) < len(node.arguments) - 1:
        raise misuse(ctx, node, "an argument that is no tier")
    points = [point for point in points if point.y is not most and point.y is not assume]
    written = [node.arguments[0], *(point.x for point in points), *(point.y for point in points)]
    found = beside_groups(ctx, each(lambda argument: quantity(ctx, argument, env), written), written, env)
    for value in found:
        no_purchase(ctx, value)
    found = [value._replace(linear=by_month(ctx, value.linear, span, found[:1])) for value in found]
    spans, count = [argument.span for argument in written], len(points) + 1
    amount, *starts = unify(ctx, found[:count], spans[:count], "compare")
    if not starts or not starts[0].is_zero:
        raise misuse(ctx, node, "no first tier from 0")
    prices = unify(ctx, found[count:], spans[count:], "choose between")
    dimensions = amount.dimension, prices[0].dimension
    dimension = (
        None if dimensions[0] is None or dimensions[1] is None else times(dimensions[0], dimensions[1])
    )
    axis = common(ctx, (term.axis for value in found for term in value.linear.terms), span)
    _check_order(ctx, starts, spans[1:count], axis)
    if env.mode & SOLVED or all(value.linear.is_data for value in found):
        return apply(ctx, _sliced, [amount, *starts, *prices], dimension, span)
    for value, own in zip(prices, spans[count:], strict=True):
        require_data(ctx, value, own, "a tier's price")
    shape = Value(Linear(), dimension)
    x, *limits = (refined(ctx, value.linear, axis, span) for value in (amount, *starts))
    slopes = np.array([spread(value.linear.data(axis), axis.size) for value in prices])

    def greatest(name: str, lines: Sequence[Linear], fallback: float | None = None) -> Linear:
        if len(lines) == 1:
            return lines[0]
        var = auxiliary_var(name, axis, node, shape, env)
        ctx.auxiliaries[var] = Maximum(var, tuple(lines), fallback=fallback)
        return var.value

    curves, tier = _convex_curves(x, limits, slopes, axis), _assumed(ctx, assume, len(points), env)
    if tier is not None and len(curves) > 1:
        estimate = greatest("tiered", curves[max(first for first in curves if first <= tier)])
        exact = apply(ctx, _sliced, [amount, *starts, *prices], dimension, span).linear
        result = corrected(ctx, node, exact, shape._replace(linear=estimate), env)
    else:
        if len(curves) > 1:  # all rows then hold yes/no decisions, and the decomposition splits each long sum
            x = Linear(alias_sums(ctx, x.terms, span))
            curves = _convex_curves(x, limits, slopes, axis)
        negated = [greatest("tiered", lines) * -1.0 for lines in curves.values()]
        result = greatest("minus_tiered", negated, _fallback(ctx, most, shape, env)) * -1.0
        if len(curves) > 1:  # this line gives the solver a bound while its yes/no decisions are open
            result = greatest("tiered", [result, x * _profile(slopes.min(axis=0), axis)])
    return derived(shape._replace(linear=result), *found)._replace(first_year=False)


def _profile(values: Floats, axis: Axis) -> Profile:
    return float(values[0]) if axis is SCALAR else values


def _assumed(ctx: Context, assume: tree.Expression | None, count: int, env: Env) -> int | None:
    """Return the tier that `assume` names, from 0."""
    if assume is None or ctx.evaluate(assume, env) is None:
        return None
    value = require(ctx, quantity(ctx, assume, env), NUMBER, assume.span, "`assume`")
    tier = single(ctx, value, assume.span, "`assume`")
    if tier not in range(1, count + 1):
        message = f"this must be a tier from 1 to {count}, or `none`, but is {figure(tier)}"
        raise ctx.report.error(codes.OUT_OF_RANGE, message, assume.span)
    return int(tier) - 1


def _fallback(ctx: Context, most: tree.Expression | None, shape: Value, env: Env) -> float | None:
    if most is None or shape.dimension is None:
        return None
    value = require(ctx, quantity(ctx, most, env), shape.dimension, most.span, "`most`")
    in_range(ctx, value, most.span, "`most`", positive=True)
    return single(ctx, value, most.span, "`most`")


def _check_order(ctx: Context, starts: Sequence[Value], spans: Sequence[Span], axis: Axis) -> None:
    """Refuse a limit that may lie below the one before it, taking the decisions in them as 0 or more."""
    for (before, after), span in zip(pairwise(starts), spans[1:], strict=True):
        totals: list[dict[object, Floats]] = [{}, {}]
        for value, total in zip((before, after), totals, strict=True):
            for term in value.linear.terms:
                ones = {term.var: np.ones(term.var.axis.size)} if term.var else {}
                total[term.var] = total.get(term.var, 0.0) + Linear([term]).evaluate(ones, axis)
        for key in totals[0].keys() | totals[1].keys():
            low, high = (total.get(key, np.zeros(1)) for total in totals)
            if np.any(high < low - _SAME * np.abs(low)):
                message = "a tier must not begin before the one before it"
                hint = "limits that are decisions must be rising multiples of the same one" * (
                    key is not None
                )
                raise ctx.report.error(codes.OUT_OF_RANGE, message, span, hint=hint)


def _sliced(amount: Floats, *rest: Floats) -> Floats:
    starts, prices = rest[: len(rest) // 2], rest[len(rest) // 2 :]
    total = prices[0] * np.maximum(amount, 0.0) + reduce(np.minimum, prices) * np.minimum(amount, 0.0)
    for start, (before, price) in zip(starts[1:], pairwise(prices), strict=True):
        total = total + (price - before) * np.maximum(amount - start, 0.0)
    return total


def _convex_curves(
    x: Linear, starts: Sequence[Linear], prices: Floats, axis: Axis
) -> dict[int, list[Linear]]:
    """Return the bill as the least of some convex curves, each of which is the greatest of its lines.

    Each run of tiers whose prices rise has a curve, under its first tier.
    It is the bill there, and lies above it
    elsewhere. Each line has one of the prices as its slope, so none gains from a higher peak( ).
    """
    noise = _SAME * np.abs(prices).max()

    def by(value: Linear, factor: Floats) -> Linear:
        factor = np.where(np.abs(factor) > noise, factor, 0.0)
        return value * _profile(factor, axis) if factor.any() else Linear()

    curves = {}
    for first in (k for k in range(len(prices)) if k == 0 or np.any(prices[k] < prices[k - 1] - noise)):
        slopes = np.concatenate(
            [np.minimum.accumulate(prices[first::-1])[:0:-1], np.maximum.accumulate(prices[first:])]
        )
        # The curve meets the bill where its run begins. Each limit's factors are added up first, so that
        # those that cancel leave nothing behind.
        lift = np.diff(slopes, axis=0)[:first] - np.diff(prices, axis=0)[:first]
        tiers = [k for k in range(len(slopes)) if k == 0 or np.any(slopes[k] > slopes[k - 1] + noise)]
        lines = []
        for tier in tiers:
            factors = -np.diff(slopes, axis=0) * (np.arange(1, len(slopes)) <= tier)[:, None]
            factors[:first] += lift
            lines.append(Linear.sum([by(x, slopes[tier]), *map(by, starts[1:], factors)]))
        curves[first] = lines
    return curves
