"""Evaluates expressions that must be quantities or conditions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar, cast

from ehdsl import codes
from ehdsl.check.model.cells import not_a_number
from ehdsl.check.model.components.flows import carrier_by_text
from ehdsl.check.model.components.members import flow_of, series_names
from ehdsl.check.model.properties import as_condition, wrong_kind
from ehdsl.check.resolve.scope import Family, ModelNode, Row
from ehdsl.check.values.context import ANY_GROUP, BESIDE, Context, Env
from ehdsl.check.values.kinds import (
    CarrierName,
    CellText,
    Condition,
    EvalOutcome,
    Interval,
    Moment,
    Value,
    unknown,
    what,
)
from ehdsl.diagnostics import Diagnostic, Span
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
    if isinstance(outcome, CellText) and outcome.owner and (named := carrier_by_text(ctx, outcome)):
        return flow_of(ctx, CarrierName(named, outcome.owner), env, span)
    if isinstance(outcome, CellText):  # like `none`, it is no error in a branch that `if` does not take
        return unknown(not_a_number(outcome, span))
    if outcome is None:
        return unknown(Diagnostic(codes.WRONG_KIND, "expected a value, but this is `none`", span))
    hint = ""
    if isinstance(outcome, Family):
        hint = f"name a member, as in `{span.text}[...]`, or add them up: `sum(... for m in {span.text})`"
    elif isinstance(outcome, Row):
        hint = f"name one of its columns, as in `{span.text}.size`"
    elif isinstance(outcome, Moment):
        hint = "compare it with a text, or take another from it to get a time"
    elif isinstance(outcome, ModelNode):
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


def beside_groups(ctx: Context, found: Sequence[T], written: Sequence[tree.Expression], env: Env) -> list[T]:
    """Return the operands, evaluated again with a flag of `BESIDE` if one has a value for each month or day.

    With typical days `month` then means that month, since one day stands for days of many. And prev( ) of
    data that only changes with the month then goes back a month, not a step.
    """
    if not (ctx.typical or ctx.lags_data) or env.mode & ANY_GROUP:
        return list(found)
    names = {name for outcome in found for name in _groups(outcome) if ctx.lags_data or name == "month"}
    names |= {"month" for own in found if ctx.typical and isinstance(own, Condition) and _is_monthly(own)}
    group = next((name for name in ("month", "day", "week", "year") if name in names), None)
    if group is None:
        return list(found)
    beside, any_value = env._replace(mode=env.mode | BESIDE[group]), ctx.typical and group == "month"
    return [
        cast(T, (quantity if isinstance(outcome, Value) else condition)(ctx, expression, beside))
        if isinstance(outcome, Condition)
        or (
            isinstance(outcome, Value)
            and group not in _groups(outcome)
            and (any_value or outcome.linear.is_data)
        )
        else outcome
        for outcome, expression in zip(found, written, strict=True)
    ]


def _is_monthly(test: Condition) -> bool:
    axes = [term.axis for term in test.decided.terms] if test.decided else [test.axis]
    return any(axis.name == "month" for axis in axes)


def _groups(outcome: EvalOutcome) -> set[str]:
    return (
        {term.axis.name for term in outcome.linear.terms} & BESIDE.keys()
        if isinstance(outcome, Value)
        else set()
    )


def condition(ctx: Context, expression: tree.Expression, env: Env) -> Condition:
    """Evaluate an expression that must be a condition."""
    outcome = as_condition(ctx.evaluate(expression, env))
    if not isinstance(outcome, Condition):
        hint = f"compare it, as in `{expression.span.text} > 0`" if isinstance(outcome, Value) else ""
        raise wrong_kind(ctx, outcome, expression.span, "this", "a condition", hint)
    return outcome
