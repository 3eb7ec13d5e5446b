"""The lint for a variable that is carried from step to step, but may begin with any value."""

from __future__ import annotations

from collections.abc import Sequence

from ehdsl import codes
from ehdsl.check.values.context import Context
from ehdsl.ir.hub import Constraint, Variable
from ehdsl.ir.linear import spread


def check_free_start(ctx: Context, variables: Sequence[Variable], constraints: Sequence[Constraint]) -> None:
    """Warn of a balance such as `credit <= prev(credit) + paid`, whose first credit then costs nothing."""
    if not ctx.left_out:
        return
    free = {var for var, low, high, _ in variables if spread(low, 1)[0] < spread(high, 1)[0]}
    for rule in constraints:  # one for the start alone gives it a value
        if rule.where is not None and rule.where[0]:
            free.difference_update(rule.value.variables)
    for declared, value in ctx.left_out:
        for var in free.intersection(value.variables):
            shifted = {term.cols is not None for term in value.terms if term.var is var}
            if len(shifted) == 2 and set(value.variables) != {var}:
                message = (
                    f"`{declared.name}` is left out in the first {var.axis.name}, "
                    f"so `{var.name}` may start anywhere"
                )
                hint = (
                    f"give what came before, as in `prev({var.span.text}, before: 0)`, "
                    "or state `weights = 1` to wrap"
                )
                ctx.report.warn(codes.FREE_START, message, declared.span, hint=hint)
