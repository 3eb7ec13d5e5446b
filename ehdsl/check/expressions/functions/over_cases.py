"""expected( ), cvar( ) and worst( ): one value from all the cases of `uncertain`."""

from __future__ import annotations

from ehdsl import codes
from ehdsl.check.expressions.functions.shared import auxiliary_var
from ehdsl.check.model.operands import quantity
from ehdsl.check.values.arithmetic import single
from ehdsl.check.values.axes import axis_of, refined
from ehdsl.check.values.context import Context, Env
from ehdsl.check.values.kinds import Value
from ehdsl.check.values.unify import no_purchase, require
from ehdsl.ir.auxiliaries import OverCases
from ehdsl.syntax import tree
from ehdsl.units import NUMBER


def over_cases(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate one of the three. A model without `uncertain` is one case, so each is its argument there."""
    name, value = node.function.text, quantity(ctx, node.arguments[0], env)
    level = _level(ctx, node.arguments[1], env) if name == "cvar" else 0.0
    no_purchase(ctx, value)
    if ctx.program.case is None:
        return value
    axis = axis_of(ctx, value.linear, node.span)
    var = auxiliary_var(name, axis, node, value, env)
    ctx.auxiliaries[var] = OverCases(var, refined(ctx, value.linear, axis, node.span), name, level)
    return value._replace(linear=var.value, decision=node.span, cells=(), cell=None)


def _level(ctx: Context, written: tree.Expression, env: Env) -> float:
    what = "the level of cvar( )"
    level = single(
        ctx, require(ctx, quantity(ctx, written, env), NUMBER, written.span, what), written.span, what
    )
    if not 0 <= level < 1:
        hint = "`cvar(cost, 90%)` is the mean of the worst 10%; the very worst is `worst(cost)`"
        raise ctx.report.error(
            codes.WRONG_CALL, f"{what} must be at least 0 and below 100%", written.span, hint=hint
        )
    return level
