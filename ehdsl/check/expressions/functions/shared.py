"""Helpers for the implementations of built-in functions."""

from __future__ import annotations

from ehdsl import codes
from ehdsl.check.model.operands import quantity
from ehdsl.check.report import Failed
from ehdsl.check.resolve.scope import owner_of
from ehdsl.check.values.context import Context, Env
from ehdsl.check.values.kinds import Value
from ehdsl.check.values.unify import require_data
from ehdsl.check.vocabulary import FUNCTIONS
from ehdsl.ir.linear import Var
from ehdsl.ir.time import Axis
from ehdsl.syntax import tree


def misuse(ctx: Context, node: tree.Call, what: str) -> Failed:
    """Report that a call has `what`, such as the wrong number of arguments, with its help as the hint."""
    name = node.function.text
    hint = "the largest value over time is peak(x)" if name == "max" else FUNCTIONS[name]
    return ctx.report.error(codes.WRONG_CALL, f"{name}( ) has {what}", node.span, hint=hint)


def data_argument(ctx: Context, node: tree.Call, argument: tree.Expression, env: Env) -> Value:
    """Evaluate an argument that must be data."""
    value = quantity(ctx, argument, env)
    hint = "use a variable with constraints, peak( ) or piecewise( )"
    require_data(ctx, value, argument.span, f"the argument of {node.function.text}( )", hint)
    return value


def auxiliary_var(name: str, axis: Axis, node: tree.Call, value: Value, env: Env) -> Var:
    """Return a new decision for a call's result, named after the component that the call stands in."""
    owner = owner_of(env.scope)
    return Var(
        owner.qualify(name) if owner else name, axis, node.span, value.own_unit, owner.name if owner else ""
    )
