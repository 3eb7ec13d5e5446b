"""The functions for purchases and for the years of a plan: invest( ) and by_year( )."""

from __future__ import annotations

import numpy as np

from ehdsl import codes
from ehdsl.check.expressions.functions.shared import data_argument, misuse
from ehdsl.check.model.operands import quantity
from ehdsl.check.model.time import timeline
from ehdsl.check.resolve.scope import owner_of
from ehdsl.check.values.arithmetic import numbers
from ehdsl.check.values.context import INVESTING, LISTS, Context, Env
from ehdsl.check.values.kinds import Purchase, Value, data
from ehdsl.check.values.unify import no_purchase, report_faults
from ehdsl.diagnostics import counted
from ehdsl.ir.linear import Linear, Term
from ehdsl.syntax import tree
from ehdsl.units import PER_TIME, times


def invest(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `invest(amount)`: tag its terms as a purchase, which the charge turns into a rate."""
    value = quantity(ctx, node.arguments[0], env._replace(mode=env.mode | INVESTING))
    no_purchase(ctx, value)
    tag = Purchase(node.span, owner_of(env.scope))
    linear = Linear(Term(*term[:5], tag) for term in value.linear.terms)
    dimension = None if value.dimension is None else times(value.dimension, PER_TIME)
    return value._replace(linear=linear, dimension=dimension, carrier=None, unit=None)


def by_year(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `by_year(list)`, which has one value for each year of the plan."""
    time, span = timeline(ctx), node.arguments[0].span
    if not time.years:
        hint = "state them in `time`, as in `years = 6`"
        raise ctx.report.error(codes.TIME_MISMATCH, "by_year( ) needs `years`", node.span, hint=hint)
    value = data_argument(ctx, node, node.arguments[0], env._replace(mode=env.mode | LISTS))
    report_faults(ctx, value.faults)
    (values,), axis = numbers(ctx, [value], span)
    if axis.members is not None:
        raise misuse(ctx, node, "an argument that is no list or column")
    if value.linear.terms and len(values) != time.years:
        message = f"this has {counted(len(values), 'value')}, but the plan has {counted(time.years, 'year')}"
        raise ctx.report.error(codes.WRONG_LENGTH, message, span)
    return value._replace(linear=data(np.resize(values, time.years), time.plan).linear, cells=())
