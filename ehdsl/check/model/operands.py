"""Evaluates expressions that must be quantities or conditions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar, cast

from ehdsl import codes
from ehdsl.check.model.components.members import flow_of, series_names
from ehdsl.check.model.properties import wrong_kind
from ehdsl.check.resolve.scope import ModelNode
from ehdsl.check.values.context import MONTHLY, Context, Env
from ehdsl.check.values.kinds import CarrierName, Condition, EvalOutcome, Interval, Value, what
from ehdsl.diagnostics import Span
from ehdsl.syntax import tree

T = TypeVar("T", bound=EvalOutcome)


def quantity(ctx: Context, expression: tree.Expression, env: Env) -> Value:
    """Evaluate an expression that must be a quantity."""
    return as_quantity(ctx, ctx.evaluate(expression, env), expression.span, env)


def as_quantity(ctx: Context, outcome: EvalOutcome, span: Span, env: Env) -> Value:
    """Return an outcome as a quantity, or report that it is none. A carrier's name gives its flow."""
    if isinstance(outcome, Value):
        return outcome
    if isinstance(outcome, CarrierName):
        return flow_of(ctx, outcome, env, span)
    hint = ""
    if isinstance(outcome, ModelNode):
        flows = [name for name in series_names(ctx, outcome) if name in ctx.program.shared]
        part = [*flows, *series_names(ctx, outcome), "..."][0]
        hint = f"name one of its parts, as in `{span.text}.{part}`"
    elif isinstance(outcome, Condition):
        hint = "write `if ... then 1 else 0`"
    elif isinstance(outcome, Interval):
        hint = "a range can only be a size, a power, a number of units, a final level or a variable"
    raise ctx.report.error(
        codes.WRONG_KIND, f"expected a value, but this is {what(outcome)}", span, hint=hint
    )


def beside_months(ctx: Context, found: Sequence[T], written: Sequence[tree.Expression], env: Env) -> list[T]:
    """Return the operands, evaluated again with `MONTHLY` if one of them has a value for each month.

    This matters only with typical days, where one day stands for days of many months.
    """
    if not ctx.typical or env.mode & MONTHLY or not any(map(_is_monthly, found)):
        return list(found)
    monthly = env._replace(mode=env.mode | MONTHLY)
    return [
        cast(T, (quantity if isinstance(outcome, Value) else condition)(ctx, expression, monthly))
        if isinstance(outcome, Value | Condition) and not _is_monthly(outcome)
        else outcome
        for outcome, expression in zip(found, written, strict=True)
    ]


def _is_monthly(outcome: EvalOutcome) -> bool:
    return isinstance(outcome, Value) and any(term.axis.name == "month" for term in outcome.linear.terms)


def condition(ctx: Context, expression: tree.Expression, env: Env) -> Condition:
    """Evaluate an expression that must be a condition."""
    outcome = ctx.evaluate(expression, env)
    if not isinstance(outcome, Condition):
        hint = f"compare it, as in `{expression.span.text} > 0`" if isinstance(outcome, Value) else ""
        raise wrong_kind(ctx, outcome, expression.span, "this", "a condition", hint)
    return outcome
