"""The functions that carry a surplus from month to month: rollover( ) and expired( )."""

from __future__ import annotations

import numpy as np

from ehdsl.check.expressions.functions.shared import auxiliary_var, misuse, named_argument
from ehdsl.check.model.operands import condition, quantity
from ehdsl.check.values.axes import alias_sums, axis_of, by_month, on_group
from ehdsl.check.values.context import MONTHLY, Context, Env
from ehdsl.check.values.kinds import Value, data
from ehdsl.check.values.unify import no_purchase, report_faults
from ehdsl.ir.auxiliaries import Maximum
from ehdsl.ir.axis import SCALAR, Axis, Mask
from ehdsl.ir.lags import runs_of
from ehdsl.ir.linear import Linear, spread, summed
from ehdsl.syntax import tree


def _ends(ctx: Context, node: tree.Call, months: Axis, env: Env) -> Mask:
    """Return the months after which nothing is carried on: those of `until`, and the last of all."""
    runs, ends = runs_of(ctx.time, months), np.zeros(months.size, bool)
    if (until := named_argument(node, "until")) is not None:
        test = condition(ctx, until, env)
        report_faults(ctx, test.faults)
        flags = on_group(ctx, data(test.holds.astype(np.float64), test.axis).linear, months, node.span)
        if flags is None or test.decided:
            raise misuse(ctx, node, "an `until` that changes within a month, or with the solution")
        ends = spread(flags.data(months), months.size) > 0
    first = months.range - runs.position
    goes_round = runs.wraps & (summed(first, ends.astype(np.float64), months.size)[first] > 0)
    is_last: Mask = (runs.position == runs.length - 1) & ~goes_round
    return ends | is_last


def rollover(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate rollover( ) or expired( ), of a balance that takes in each month's amount and stays above 0.

    That balance is the greatest of 0 and the sums over the last 1, 2, ... months since it last expired.
    """
    name, span, env = node.function.text, node.span, env._replace(mode=env.mode | MONTHLY)
    value = quantity(ctx, node.arguments[0], env)
    no_purchase(ctx, value)
    report_faults(ctx, value.faults)
    if value.is_zero:
        return value
    linear = by_month(ctx, value.linear, span)
    if ctx.time.calendar and axis_of(ctx, linear, span) is SCALAR:  # as where a component is disabled
        linear = linear.on(ctx.time.group("month"))
    months = axis_of(ctx, linear, span)
    if months.name != "month":
        raise misuse(ctx, node, "an argument that is no value for each month")
    runs, ends = runs_of(ctx.time, months), _ends(ctx, node, months, env)
    linear = Linear(alias_sums(ctx, linear.terms, span))
    counts = ends if name == "expired" else np.ones(months.size, bool)
    sums = [Linear(), *[linear * ends.astype(np.float64)] * (name == "expired")]
    for earlier, _ in map(runs.earlier, range(1, int(runs.length.max()))):
        counts = counts & ~ends[earlier]
        if counts.any():
            more = linear.at(earlier, months) * counts.astype(np.float64)
            sums.append(Linear([*sums[-1].terms, *more.terms]))
    result = Maximum(auxiliary_var(name, months, node, value, env), tuple(sums))
    if result.value.is_data:
        return value._replace(linear=data(result.result({}), months).linear, cell=None)
    ctx.auxiliaries[result.var] = result
    return value._replace(linear=result.var.value, cell=None)
