"""The functions that work on data element by element, such as sqrt( ) and max( )."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce

import numpy as np

from ehdsl.check.expressions.functions.shared import data_argument
from ehdsl.check.model.operands import beside_months
from ehdsl.check.report import each
from ehdsl.check.values.arithmetic import apply, power
from ehdsl.check.values.axes import by_month
from ehdsl.check.values.context import Context, Env
from ehdsl.check.values.kinds import Value, data
from ehdsl.check.values.unify import require, unify
from ehdsl.ir.time import Floats
from ehdsl.syntax import tree
from ehdsl.units import NUMBER


def min_or_max(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `min(a, b, ...)` or `max(a, b, ...)`."""
    values = each(lambda argument: data_argument(ctx, node, argument, env), node.arguments)
    values = beside_months(ctx, values, node.arguments, env)
    values = [v._replace(linear=by_month(ctx, v.linear, node.span, values)) for v in values]
    values = unify(ctx, values, [argument.span for argument in node.arguments], "compare")
    pick = np.minimum if node.function.text == "min" else np.maximum
    result = apply(ctx, lambda *arrays: reduce(pick, arrays), values, values[0].dimension, node.span)
    carrier = next((value.carrier for value in values if value.carrier), None)
    celsius = next((value.celsius for value in values if value.celsius), None)
    return result._replace(carrier=carrier, unit=celsius)


def absolute(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `abs(x)`, which keeps the unit and the carrier."""
    value = data_argument(ctx, node, node.arguments[0], env)
    result = apply(ctx, np.abs, [value], value.dimension, node.arguments[0].span)
    return result._replace(carrier=value.carrier, unit=value.unit)


def square_root(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `sqrt(x)` as `x ^ 0.5`."""
    value = data_argument(ctx, node, node.arguments[0], env)
    return power(ctx, value, data(0.5), (node.span, node.span))


def of_number(function: Callable[[Floats], Floats]) -> Callable[[Context, tree.Call, Env], Value]:
    """Return a built-in function that applies a numpy function to one pure number."""

    def evaluate(ctx: Context, node: tree.Call, env: Env) -> Value:
        name, span = node.function.text, node.arguments[0].span
        value = data_argument(ctx, node, node.arguments[0], env)
        hint = "divide it by a reference value"
        value = require(ctx, value, NUMBER, span, f"the argument of {name}( )", hint)
        return apply(ctx, function, [value], NUMBER, node.span, f"this {name}( ) has no finite value")

    return evaluate


def tolerant_floor(x: Floats) -> Floats:
    """Round down, allowing for rounding error: 0.3 / 0.1 falls just short of 3."""
    return np.floor(x + 1e-12 * np.abs(x))
