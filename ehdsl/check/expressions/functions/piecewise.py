"""The functions that take points: piecewise( ) and curve( )."""

from __future__ import annotations

from functools import partial
from itertools import pairwise

import numpy as np

from ehdsl import codes
from ehdsl.check.expressions.functions.shared import auxiliary_var, misuse
from ehdsl.check.model.operands import quantity
from ehdsl.check.model.properties import in_range
from ehdsl.check.report import each
from ehdsl.check.values.arithmetic import apply, derived, numbers, single
from ehdsl.check.values.axes import axis_of, by_month, refined
from ehdsl.check.values.context import SOLVED, Context, Env
from ehdsl.check.values.kinds import Fault, Points, Value, data
from ehdsl.check.values.unify import no_purchase, require, unify
from ehdsl.diagnostics import Diagnostic, figure
from ehdsl.ir.auxiliaries import Piecewise
from ehdsl.ir.axis import Floats
from ehdsl.syntax import tree
from ehdsl.units import NUMBER, base_unit


def _points(ctx: Context, node: tree.Call, arguments: tuple[tree.Expression, ...]) -> list[tree.CurvePoint]:
    points = [point for point in arguments if isinstance(point, tree.CurvePoint)]
    if len(points) < len(arguments):
        raise misuse(ctx, node, "an argument that is no point")
    return points


def _rising(ctx: Context, points: list[tree.CurvePoint], values: list[Value]) -> Floats:
    xs = [single(ctx, value, point.x.span, "a point") for point, value in zip(points, values, strict=True)]
    for point, (before, x) in zip(points[1:], pairwise(xs), strict=True):
        if x <= before:
            raise ctx.report.error(
                codes.OUT_OF_RANGE, "each point must lie beyond the one before it", point.x.span
            )
    return np.array(xs)


def _between(xs: Floats, ys: Floats, values: Floats) -> Floats:
    slack = 1e-7 * (xs[-1] - xs[0])
    return np.where((values < xs[0] - slack) | (values > xs[-1] + slack), np.nan, np.interp(values, xs, ys))


def piecewise(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `piecewise(x, a: fa, ...)`: data is interpolated, and decisions get an auxiliary one."""
    points = _points(ctx, node, node.arguments[1:])
    inputs, outputs = [node.arguments[0], *(point.x for point in points)], [point.y for point in points]
    found = each(lambda argument: quantity(ctx, argument, env), inputs + outputs)
    value, *at = unify(ctx, found[: len(inputs)], [argument.span for argument in inputs], "compare")
    results = unify(ctx, found[len(inputs) :], [argument.span for argument in outputs], "choose between")
    no_purchase(ctx, value)
    xs = _rising(ctx, points, at)
    ys = np.array(
        [single(ctx, result, y.span, "a point") for result, y in zip(results, outputs, strict=True)]
    )
    value = value._replace(linear=by_month(ctx, value.linear, node.span))
    axis, shape = axis_of(ctx, value.linear, node.span), results[-1]
    if value.linear.is_data:
        (values,), _ = numbers(ctx, [value], node.span)
        slack = 1e-12 * (xs[-1] - xs[0])
        outside = (values < xs[0] - slack) | (values > xs[-1] + slack)
        message = (
            f"this is {figure(values[outside.argmax()])} {base_unit(value.dimension or NUMBER).name}".strip()
        )
        found_outside = Diagnostic(codes.OUT_OF_RANGE, f"{message}, outside the points", inputs[0].span)
        fault = (Fault(found_outside, axis, outside),) * bool(outside.any())
        return derived(data(np.interp(values, xs, ys), axis, shape.dimension)._replace(faults=fault), value)
    if env.mode & SOLVED:  # nothing confines a KPI to the points, and outside them it has no value
        return apply(ctx, partial(_between, xs, ys), [value], shape.dimension, node.span)._replace(
            unit=shape.unit
        )
    var = auxiliary_var("piecewise", axis, node, shape, env)
    ctx.auxiliaries[var] = Piecewise(var, refined(ctx, value.linear, axis, node.span), value.own_unit, xs, ys)
    result = Value(var.value, shape.dimension, shape.carrier, node.span, shape.unit, value.faults)
    return result._replace(group_calls=value.group_calls)


def curve(ctx: Context, node: tree.Call, env: Env) -> Points:
    """Evaluate `curve(load: ratio, ...)` to its points."""
    points = _points(ctx, node, node.arguments)

    def load(point: tree.CurvePoint) -> Value:
        value = require(ctx, quantity(ctx, point.x, env), NUMBER, point.x.span, "a load")
        in_range(ctx, value, point.x.span, "a load", high=1.0)
        return value

    loads = _rising(ctx, points, each(load, points))
    return Points(node.span, tuple(loads.tolist()), tuple(each(lambda p: quantity(ctx, p.y, env), points)))
