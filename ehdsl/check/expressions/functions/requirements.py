"""The function with which a library refuses values that make no sense: require( )."""

from __future__ import annotations

from ehdsl import codes
from ehdsl.check.expressions.functions.shared import misuse
from ehdsl.check.model.operands import condition
from ehdsl.check.values.context import SOLVED, Context, Env
from ehdsl.check.values.kinds import EvalOutcome
from ehdsl.check.values.unify import report_faults
from ehdsl.ir.axis import SCALAR
from ehdsl.syntax import tree


def requirement(ctx: Context, node: tree.Call, env: Env) -> EvalOutcome:
    """Evaluate `require(x, condition, "message")`, which is `x` if the condition holds throughout."""
    value, written, text = node.arguments
    message = ctx.evaluate(text, env)
    if not isinstance(message, str):
        raise misuse(ctx, node, "a message that is no text")
    met = condition(ctx, written, env._replace(mode=env.mode & ~SOLVED))
    report_faults(ctx, met.faults)
    if not met.holds.all():
        is_partial = met.axis is not SCALAR and met.holds.any()
        where = ctx.time.where(met.axis, int(met.holds.argmin())) if is_partial else ""
        problem, _, hint = message.partition("; ")
        raise ctx.report.error(codes.REQUIREMENT_NOT_MET, problem + where, written.span, hint=hint)
    return ctx.evaluate(value, env)
