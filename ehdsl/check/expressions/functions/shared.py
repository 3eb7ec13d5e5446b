"""Helpers for the implementations of built-in functions."""

from __future__ import annotations

from ehdsl import codes
from ehdsl.check.model.operands import quantity
from ehdsl.check.report import Failed
from ehdsl.check.resolve.scope import owner_of
from ehdsl.check.values.context import SOLVED, Context, Env
from ehdsl.check.values.kinds import Value
from ehdsl.check.values.unify import require_data
from ehdsl.check.vocabulary import FUNCTIONS
from ehdsl.ir.axis import Axis
from ehdsl.ir.linear import Var
from ehdsl.syntax import tree


def misuse(ctx: Context, node: tree.Call | tree.Aggregate, what: str) -> Failed:
    """Report that a call has `what`, such as the wrong number of arguments, with its help as the hint."""
    name = node.function.text
    hint = {
        "max": "the largest value over time is peak(x)",
        "sum": "the sum over time is total(x), and that over a family is `sum(v.charge for v in van)`",
    }.get(name, FUNCTIONS[name])
    return ctx.report.error(codes.WRONG_CALL, f"{name}( ) has {what}", node.span, hint=hint)


def data_argument(ctx: Context, node: tree.Call, argument: tree.Expression, env: Env) -> Value:
    """Evaluate an argument that must be data, except in a KPI."""
    value = quantity(ctx, argument, env)
    hint = "use a variable with constraints, max( ) or piecewise( ); to report it, write a `kpi`"
    if not env.mode & SOLVED:
        require_data(ctx, value, argument.span, f"the argument of {node.function.text}( )", hint)
    return value


def auxiliary_var(name: str, axis: Axis, node: tree.Call | tree.Aggregate, value: Value, env: Env) -> Var:
    """Return a new decision for a call's result, named after the component that the call stands in."""
    owner = owner_of(env.scope)
    return Var(
        owner.qualify(name) if owner else name, axis, node.span, value.own_unit, owner.name if owner else ""
    )


def named_argument(node: tree.Call, name: str) -> tree.Expression | None:
    """Return the argument that is written `name: value`, or None."""
    found = (a.y for a in node.arguments if isinstance(a, tree.CurvePoint) and a.x.span.text == name)
    return next(found, None)


def positional(node: tree.Call) -> list[tree.Expression]:
    """Return the arguments that have no name."""
    return [argument for argument in node.arguments if not isinstance(argument, tree.CurvePoint)]
