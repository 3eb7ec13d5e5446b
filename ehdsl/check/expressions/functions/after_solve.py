"""The function whose exact value is only worked out from the solution: after_solve( )."""

from __future__ import annotations

from ehdsl.check.expressions.functions.shared import auxiliary_var, misuse, named_argument
from ehdsl.check.model.operands import quantity
from ehdsl.check.values.arithmetic import derived
from ehdsl.check.values.axes import by_month, common
from ehdsl.check.values.context import SOLVED, Context, Env
from ehdsl.check.values.kinds import Value
from ehdsl.check.values.unify import no_purchase, unify
from ehdsl.ir.auxiliaries import Correction
from ehdsl.ir.linear import Linear
from ehdsl.syntax import tree


def after_solve(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `after_solve(exact, estimate: linear)`: the estimate, and a correction to come."""
    written, span = named_argument(node, "estimate"), node.span
    if written is None:
        raise misuse(ctx, node, "no `estimate`")
    exact = quantity(ctx, node.arguments[0], env._replace(mode=env.mode | SOLVED))
    if env.mode & SOLVED:
        return exact
    both = unify(ctx, [exact, quantity(ctx, written, env)], [node.arguments[0].span, written.span], "compare")
    for value in both:
        no_purchase(ctx, value)
    exact, estimate = (value._replace(linear=by_month(ctx, value.linear, span, both)) for value in both)
    if exact.linear.is_data:
        return exact
    linear = corrected(ctx, node, exact.linear, estimate, env)
    return derived(estimate._replace(linear=linear), estimate, exact)


def corrected(ctx: Context, node: tree.Call, exact: Linear, estimate: Value, env: Env) -> Linear:
    """Return the estimate, plus a decision that makes it exact after the solve."""
    difference = exact - estimate.linear
    needed, helpers = dict.fromkeys(difference.variables), []
    for var, helper in reversed(ctx.auxiliaries.items()):
        if var in needed:
            needed |= dict.fromkeys(helper.value.variables)
            helpers.append(helper)
    inputs = {var: var.value for var in needed if var not in ctx.auxiliaries}
    axis = common(ctx, (term.axis for term in difference.terms), node.span)
    var = auxiliary_var("after_solve", axis, node, estimate, env)
    ctx.auxiliaries[var] = Correction(var, inputs, tuple(reversed(helpers)), difference, axis, axis.range)
    return estimate.linear + var.value
