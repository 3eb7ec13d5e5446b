"""Evaluates each kind of expression node."""

from __future__ import annotations

import numpy as np

from ehdsl import codes
from ehdsl.check.expressions.functions.calls import call
from ehdsl.check.expressions.lints import (
    warn_calendar_year,
    warn_celsius_product,
    warn_empty_window,
    warn_metric_in_hub,
    warn_negated_celsius,
)
from ehdsl.check.expressions.names import carrier, holder_named, member_value, name_value
from ehdsl.check.model.metrics import metric_value
from ehdsl.check.model.operands import as_quantity, beside_months, condition, quantity
from ehdsl.check.model.series import column, index_on_steps
from ehdsl.check.model.tables import check_running_total, warn_unit_conflict
from ehdsl.check.report import Failed, each
from ehdsl.check.resolve.scope import ModelNode, owner_of
from ehdsl.check.values import stack
from ehdsl.check.values.arithmetic import (
    add,
    compare,
    divide,
    finite,
    join,
    merged,
    multiply,
    negated,
    numbers,
    power,
    select,
    single,
)
from ehdsl.check.values.axes import common, mask_on, only_where
from ehdsl.check.values.context import Context, Env
from ehdsl.check.values.kinds import (
    CarrierName,
    Condition,
    EvalOutcome,
    Interval,
    Points,
    TextList,
    Value,
    data,
    what,
)
from ehdsl.check.values.unify import as_operand, report_faults, require_data, unify
from ehdsl.diagnostics import Span
from ehdsl.ir.linear import Linear
from ehdsl.ir.time import SCALAR
from ehdsl.syntax import tree
from ehdsl.units import NUMBER

_CHAINS = (("+", "-"), ("*", "/"), ("and",), ("or",))


def evaluate(ctx: Context, node: tree.Expression, env: Env) -> EvalOutcome:
    """Return what an expression stands for; a metric is read as its rate or its sum."""
    if stack.is_full():
        return stack.on_new_stack(lambda: evaluate(ctx, node, env))
    outcome = _evaluate(ctx, node, env)
    if isinstance(outcome, ModelNode) and outcome.kind == "metric":
        owner = owner_of(env.scope)
        if owner is None:
            warn_metric_in_hub(ctx, outcome, env, node.span)
        outcome = metric_value(ctx, outcome, owner, env.mode, node.span)
    if isinstance(outcome, Value) and not isinstance(node, tree.Number):
        ctx.spend(outcome, node.span)
    return outcome


def _evaluate(ctx: Context, node: tree.Expression, env: Env) -> EvalOutcome:
    match node:
        case tree.Number():
            return data(node.value, dimension=NUMBER if node.value else None)
        case tree.Name():
            return name_value(ctx, node, env)
        case tree.WithUnit():
            return _with_unit(ctx, node, env, 1.0)
        case tree.Binary():
            return _binary(ctx, node, env)
        case tree.Member() | tree.Header():
            return _part(ctx, node, env)
        case tree.Call():
            return call(ctx, node, env)
        case tree.Group():
            return evaluate(ctx, node.inner, env)
        case tree.Text():
            return node.value
        case tree.Constant():
            return None if node.value is None else Condition(np.array([node.value]))
        case tree.Unary():
            return _unary(ctx, node, env)
        case tree.SeriesLiteral():
            return _list(ctx, node, env)
        case tree.If():
            return _if(ctx, node, env)
        case tree.Range():
            return _range(ctx, node, env)
        case tree.As():
            value = quantity(ctx, node.value, env)
            return value._replace(carrier=carrier(ctx, node.carrier, env).carrier.name)
        case tree.CurvePoint():
            raise ctx.report.error(
                codes.WRONG_CALL, "a point can only stand in piecewise( ) or curve( )", node.span
            )


def _part(ctx: Context, node: tree.Member | tree.Header, env: Env) -> EvalOutcome:
    base = holder_named(ctx, node.base, env) or _evaluate(ctx, node.base, env)
    if isinstance(node, tree.Member) and isinstance(base, ModelNode):
        return member_value(ctx, base, node.name, env, node.span)
    if isinstance(node, tree.Header) and isinstance(base, ModelNode) and base.kind == "table":
        return column(ctx, base, node.header.value, True, env.mode, node.span)
    wanted = "columns" if isinstance(node, tree.Header) else "parts"
    raise ctx.report.error(
        codes.WRONG_KIND, f"`{node.base.span.text}` is {what(base)}, and has no {wanted}", node.base.span
    )


def _with_unit(ctx: Context, node: tree.WithUnit, env: Env, sign: float) -> Value:
    try:
        value = quantity(ctx, node.value, env)
    except Failed:
        ctx.unit(node.unit)  # it may be a second mistake
        raise
    unit = ctx.unit(node.unit)
    is_column = isinstance(node.value, tree.Member | tree.Header) and bool(value.cells)
    own, zero = value.unit if is_column else None, Linear.constant(unit.offset)
    if own and own.equals(unit):
        return value if sign > 0 else value._replace(linear=zero - (value.linear - zero))
    if value.unit and value.unit.name == unit.name == "%":
        own = value.unit
    if own is not None or value.dimension:
        message = f"this is already in {own.name if own else value.unit_name}, so it cannot be in {unit.name}"
        hint = f"leave out `{unit.name}`; units are converted where needed"
        raise ctx.report.error(codes.SECOND_UNIT, message, node.unit.span, hint=hint)
    if is_column and value.cells[0].span.text == node.value.span.text:
        warn_unit_conflict(ctx, value.cells[0], unit, node.span)
    linear = value.linear * (sign * unit.size) + zero
    return finite(value._replace(linear=linear, dimension=unit.dimension, unit=unit), node.span)


def _unary(ctx: Context, node: tree.Unary, env: Env) -> EvalOutcome:
    if node.operator == "not":
        return negated(condition(ctx, node.operand, env))
    sign = -1.0 if node.operator == "-" else 1.0
    if isinstance(node.operand, tree.WithUnit):  # the sign belongs to the number, as in -5 degC
        return _with_unit(ctx, node.operand, env, sign)
    value = quantity(ctx, node.operand, env)
    if sign < 0:
        warn_negated_celsius(ctx, value, node.span, node.operand.span)
    return value._replace(linear=value.linear * sign)


def _binary(ctx: Context, node: tree.Binary, env: Env) -> EvalOutcome:
    # A long sum leans to the left, so walking it in a loop keeps the recursion shallow.
    chain = next((chain for chain in _CHAINS if node.operator in chain), ())
    operators, operands, left = [node.operator], [node.right], node.left
    while isinstance(left, tree.Binary) and left.operator in chain:
        operators.append(left.operator)
        operands.append(left.right)
        left = left.left
    operators, operands = operators[::-1], [left, *operands[::-1]]
    spans = [operand.span for operand in operands]
    if node.operator in ("and", "or"):
        joined, *others = each(lambda operand: condition(ctx, operand, env), operands)
        for other in others:
            joined = join(ctx, node.operator, joined, other, node.span)
        if node.operator == "and" and not joined.holds.any():
            warn_empty_window(ctx, operands, env)
        return joined
    if node.operator in ("+", "-"):
        return _sum(ctx, node, operators, operands, env)
    outcomes = beside_months(ctx, each(lambda operand: evaluate(ctx, operand, env), operands), operands, env)
    if node.operator in ("*", "/"):
        return _product(ctx, outcomes, operators, spans, env)
    if node.operator in ("==", "!=") and all(isinstance(outcome, str) for outcome in outcomes):
        return Condition(np.array([(outcomes[0] == outcomes[1]) == (node.operator == "==")]))
    a, b = (as_quantity(ctx, outcome, span, env) for outcome, span in zip(outcomes, spans, strict=True))
    if node.operator == "^":
        return power(ctx, a, b, (spans[0], spans[1]))
    warn_calendar_year(ctx, node, (a, b), env)
    return compare(ctx, node.operator, a, b, (spans[0], spans[1]))


def _sum(
    ctx: Context, node: tree.Binary, operators: list[str], operands: list[tree.Expression], env: Env
) -> Value:
    head, spans = operands[0], [operand.span for operand in operands]
    signs = [1.0, *(1.0 if operator == "+" else -1.0 for operator in operators)]
    if isinstance(head, tree.Unary) and head.operator == "-" and not isinstance(head.operand, tree.WithUnit):
        signs[0], operands = -1.0, [head.operand, *operands[1:]]
    values = beside_months(ctx, each(lambda operand: quantity(ctx, operand, env), operands), operands, env)
    if operators == ["-"]:
        warn_calendar_year(ctx, node, values, env)
    # `-outside + 15 degC` is a difference.
    if signs[0] < 0 and not any(s > 0 and v.celsius for s, v in zip(signs, values, strict=True)):
        warn_negated_celsius(ctx, values[0], spans[0], operands[0].span)
    return add(ctx, values, signs, spans)


def _product(
    ctx: Context, outcomes: list[EvalOutcome], operators: list[str], spans: list[Span], env: Env
) -> EvalOutcome:
    for k, curve in enumerate(outcomes):
        if isinstance(curve, Points) and (k == 0 or operators[k - 1] == "*"):
            ratios = (
                _product(ctx, [*outcomes[:k], ratio, *outcomes[k + 1 :]], operators, spans, env)
                for ratio in curve.ratios
            )
            return curve._replace(ratios=tuple(as_quantity(ctx, ratio, curve.span, env) for ratio in ratios))
    values = [as_quantity(ctx, outcome, span, env) for outcome, span in zip(outcomes, spans, strict=True)]
    if any(
        value.is_zero for value, operator in zip(values, ["*", *operators], strict=True) if operator == "*"
    ):
        values = [
            Value(Linear(), None, dropped=True) if o == "*" else v
            for v, o in zip(values, ["*", *operators], strict=True)
        ]
    warn_celsius_product(ctx, values, spans)
    result = values[0]
    for k, operator in enumerate(operators):
        if operator == "/" and not values[k + 1].linear.is_data and _in_constraint(spans[k + 1], env):
            hint = "if it is positive, multiply both sides by it"
            require_data(ctx, values[k + 1], spans[k + 1], "a divisor", hint)
        operate = multiply if operator == "*" else divide
        if operator == "/":
            check_running_total(ctx, result, values[k + 1], spans[0].to(spans[k + 1]))
        result = operate(ctx, result, values[k + 1], (spans[0].to(spans[k]), spans[k + 1]))
        ctx.spend(result, spans[k + 1])
    return result


def _in_constraint(span: Span, env: Env) -> bool:
    """Say whether this text stands in a constraint itself, and not in a param or a charge."""
    places = (found.statement.span for found in env.scope.node.constraints.values())
    return any(place.source is span.source and place.start <= span.start < place.end for place in places)


def _list(ctx: Context, node: tree.SeriesLiteral, env: Env) -> EvalOutcome:
    items = node.items
    if items and all(isinstance(item, tree.Text) for item in items):
        return TextList(tuple(item.value for item in items if isinstance(item, tree.Text)))
    first = data(1.0)
    entries = [item.value for item in items if isinstance(item, tree.Number)]
    if len(entries) < len(items):
        spans = [item.span for item in items]
        values = unify(ctx, each(lambda item: quantity(ctx, item, env), items), spans, "list")
        entries = [single(ctx, v, span, "an item of a list") for v, span in zip(values, spans, strict=True)]
        first = next((value for value in values if value.unit), values[0])
    index, axis = index_on_steps(ctx, len(items), env.mode, node.span, "this list", "value")
    return data(np.array(entries)[index], axis, first.dimension)._replace(unit=first.unit)


def _if(ctx: Context, node: tree.If, env: Env) -> EvalOutcome:
    try:
        test = condition(ctx, node.condition, env)
    except Failed:
        test = None
    branches = (node.then, node.otherwise)
    then, otherwise = each(lambda branch: evaluate(ctx, branch, env), branches)
    if test is None:
        raise Failed
    again, then, otherwise = beside_months(ctx, (test, then, otherwise), (node.condition, *branches), env)
    assert isinstance(again, Condition)
    test, spans = again, (node.then.span, node.otherwise.span)
    if isinstance(then, Condition) and isinstance(otherwise, Condition):
        axis = common(ctx, (test.axis, then.axis, otherwise.axis), node.span)
        holds, a, b = (mask_on(part.holds, part.axis, axis) for part in (test, then, otherwise))
        faults = test.faults + only_where(ctx, then.faults, test, node.span)
        faults += only_where(ctx, otherwise.faults, negated(test), node.span)
        return Condition(np.where(holds, a, b), axis, merged(faults))
    quantities = all(isinstance(outcome, Value | CarrierName) for outcome in (then, otherwise))
    if test.axis is SCALAR and (not quantities or (type(then) is type(otherwise) is CarrierName)):
        report_faults(ctx, test.faults)
        return then if test.holds[0] else otherwise
    first, second = (
        as_quantity(ctx, outcome, span, env) for outcome, span in zip((then, otherwise), spans, strict=True)
    )
    return select(ctx, test, first, second, spans)


def _range(ctx: Context, node: tree.Range, env: Env) -> Interval:
    written = [node.low] if node.high is None else [node.low, node.high]
    ends = each(lambda end: quantity(ctx, end, env), written)
    for end, expression in zip(ends, written, strict=True):
        require_data(
            ctx, end, expression.span, "the end of a range", "to limit it by a decision, write a constraint"
        )
    if node.high is None:
        return Interval(ends[0], None, node.low.span, node.span)
    low, high = ends
    bare = low.dimension == NUMBER and low.unit is None
    no_share = high.dimension or numbers(ctx, [low], node.low.span)[0][0].max() > 1
    if bare and no_share and isinstance(node.high, tree.WithUnit):
        unit = node.high.unit.text
        hint = f"write `{as_operand(node.low.span.text)}{' ' * (unit != '%')}{unit} .. {node.high.span.text}`"
        raise ctx.report.error(
            codes.RANGE_END_WITHOUT_UNIT, "each end of a range needs its unit", node.low.span, hint=hint
        )
    return Interval(low, high, node.low.span, node.high.span)
