"""The functions that work on data element by element, such as sqrt( ) and mod( )."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ehdsl.check.expressions.functions.shared import data_argument
from ehdsl.check.report import each
from ehdsl.check.values.arithmetic import apply, power
from ehdsl.check.values.context import SOLVED, Context, Env
from ehdsl.check.values.kinds import Value, data
from ehdsl.check.values.unify import require, unify
from ehdsl.ir.axis import Floats
from ehdsl.syntax import tree
from ehdsl.units import ANGLE, NUMBER

_ROUNDING = 1e-12
"""The relative error that arithmetic may have left: 0.3 / 0.1 falls just short of 3."""


def square_root(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `sqrt(x)` as `x ^ 0.5`."""
    value = data_argument(ctx, node, node.arguments[0], env)
    return power(ctx, value, data(0.5), (node.span, node.span), bool(env.mode & SOLVED))


def of_number(
    function: Callable[[Floats], Floats], takes_angle: bool = False
) -> Callable[[Context, tree.Call, Env], Value]:
    """Return a built-in function that applies a numpy function to one pure number, or to an angle."""

    def evaluate(ctx: Context, node: tree.Call, env: Env) -> Value:
        name, span = node.function.text, node.arguments[0].span
        value = data_argument(ctx, node, node.arguments[0], env)
        if not (takes_angle and value.dimension == ANGLE):
            hint = "give an angle, such as `30 deg`" if takes_angle else "divide it by a reference value"
            value = require(ctx, value, NUMBER, span, f"the argument of {name}( )", hint)
        return apply(ctx, function, [value], NUMBER, node.span, f"this {name}( ) has no finite value")

    return evaluate


def tolerant_floor(x: Floats) -> Floats:
    """Round down, allowing for rounding error."""
    return np.floor(x + _ROUNDING * np.abs(x))


def tolerant_ceil(x: Floats) -> Floats:
    """Round up, allowing for rounding error."""
    return 0.0 - tolerant_floor(-x)


def nearest(x: Floats) -> Floats:
    """Round as a spreadsheet does: a half goes away from 0."""
    return np.sign(x) * tolerant_floor(np.abs(x) + 0.5) + 0.0


def _remainder(a: Floats, b: Floats) -> Floats:
    rest = a - b * tolerant_floor(a / b)
    return np.where(np.abs(rest) <= _ROUNDING * np.abs(a), 0.0, rest)


def modulo(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `mod(a, b)`, whose arguments have the same unit."""
    values = each(lambda argument: data_argument(ctx, node, argument, env), node.arguments)
    values = unify(ctx, values, [argument.span for argument in node.arguments], "compare")
    return apply(ctx, _remainder, values, values[0].dimension, node.span, "division by zero")
