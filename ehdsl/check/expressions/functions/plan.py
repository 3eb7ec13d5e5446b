"""The functions for purchases and grants, and for the years of a plan."""

from __future__ import annotations

import numpy as np

from ehdsl import codes
from ehdsl.check.expressions.functions.shared import data_argument, misuse, named_argument
from ehdsl.check.model.components.vintages import retires
from ehdsl.check.model.operands import quantity
from ehdsl.check.model.properties import in_range
from ehdsl.check.model.time import timeline
from ehdsl.check.resolve.scope import owner_of
from ehdsl.check.values.arithmetic import numbers
from ehdsl.check.values.context import INVESTING, LEVELISED, LISTS, ONCE, RETIRING, SOLVED, Context, Env
from ehdsl.check.values.kinds import Purchase, Value, data
from ehdsl.check.values.unify import no_purchase, report_faults, require
from ehdsl.diagnostics import counted
from ehdsl.ir.linear import Linear, Term
from ehdsl.syntax import tree
from ehdsl.units import NUMBER, PER_TIME, times


def invest(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `invest(amount)`: tag its terms as a purchase, which the charge turns into a rate."""
    owner = owner_of(env.scope)
    return _purchase(
        ctx, node, env, RETIRING * bool(owner and retires(ctx, owner)), Purchase(node.span, owner)
    )


def once(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `once(amount)`, which comes with a purchase but is neither repeated nor
    has a residual value.
    """
    shares: tuple[float, ...] = ()
    if paid := named_argument(node, "paid"):
        value = require(ctx, quantity(ctx, paid, env._replace(mode=LISTS)), NUMBER, paid.span, "`paid`")
        in_range(ctx, value, paid.span, "a share of `paid`", high=1.0)
        (values,), axis = numbers(ctx, [value], paid.span)
        if axis.members is not None:
            raise misuse(ctx, node, "a `paid` that is no list")
        shares = tuple(values.tolist())
    return _purchase(ctx, node, env, ONCE, Purchase(node.span, owner_of(env.scope), True, shares))


def grant(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `grant(amount)`, which is not repeated, and whose unused share counts at a plan's end."""
    return _purchase(ctx, node, env, ONCE, Purchase(node.span, owner_of(env.scope), True, is_grant=True))


def _purchase(ctx: Context, node: tree.Call, env: Env, mode: int, tag: Purchase) -> Value:
    value = quantity(ctx, node.arguments[0], env._replace(mode=env.mode | INVESTING | mode))
    no_purchase(ctx, value)
    linear = Linear(Term(*term[:5], tag) for term in value.linear.terms)
    dimension = None if value.dimension is None else times(value.dimension, PER_TIME)
    return value._replace(linear=linear, dimension=dimension, carrier=None, unit=None, cell=None)


def levelised(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `levelised(x)`, in which metrics have annuities in place of a plan's payments."""
    if not env.mode & SOLVED:
        hint = "write it in a `kpi`"
        raise ctx.report.error(codes.KPI_IN_MODEL, "levelised( ) is only for reporting", node.span, hint=hint)
    return quantity(ctx, node.arguments[0], env._replace(mode=env.mode | LEVELISED))


def by_year(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `by_year(list)`, which has one value for each year of the plan."""
    time, span = timeline(ctx), node.arguments[0].span
    if not time.years:
        hint = "state them in `time`, as in `years = 6`"
        raise ctx.report.error(codes.TIME_MISMATCH, "by_year( ) needs `years`", node.span, hint=hint)
    value = data_argument(ctx, node, node.arguments[0], env._replace(mode=env.mode & ~SOLVED | LISTS))
    report_faults(ctx, value.faults)
    (values,), axis = numbers(ctx, [value], span)
    if axis.members is not None:
        raise misuse(ctx, node, "an argument that is no list or column")
    if value.linear.terms and len(values) != time.years:
        message = f"this has {counted(len(values), 'value')}, but the plan has {counted(time.years, 'year')}"
        hint = "give one for each real year, also in a plan with stages" * (len(values) == len(time.stages))
        raise ctx.report.error(codes.WRONG_LENGTH, message, span, hint=hint)
    return value._replace(linear=data(np.resize(values, time.years), time.plan).linear, cells=())
