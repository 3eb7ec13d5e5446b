"""Evaluates each kind of expression node."""

from __future__ import annotations

import numpy as np

from ehdsl import codes
from ehdsl.check.expressions.comparisons import as_moment, comparison, membership, moved
from ehdsl.check.expressions.functions.aggregates import aggregate
from ehdsl.check.expressions.functions.calls import call
from ehdsl.check.expressions.lints import (
    warn_calendar_year,
    warn_celsius_product,
    warn_empty_window,
    warn_hour_inside_step,
    warn_metric_in_hub,
    warn_negated_celsius,
)
from ehdsl.check.expressions.names import (
    carrier,
    column_of,
    entity_value,
    holder_named,
    member_value,
    name_value,
)
from ehdsl.check.expressions.sets import find_key, key_text, members_of, whole_family
from ehdsl.check.model.cells import cell_value
from ehdsl.check.model.kpis import kpi_value
from ehdsl.check.model.metrics import metric_value
from ehdsl.check.model.operands import as_quantity, beside_groups, condition, quantity
from ehdsl.check.model.properties import wrong_kind
from ehdsl.check.model.series import index_on_steps
from ehdsl.check.model.tables import check_running_total, warn_unit_conflict
from ehdsl.check.report import Failed, each
from ehdsl.check.resolve.scope import Family, ModelNode, Row, owner_of
from ehdsl.check.values import stack
from ehdsl.check.values.arithmetic import (
    add,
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
    truth,
)
from ehdsl.check.values.axes import common, mask_on, only_where
from ehdsl.check.values.context import SETS, SOLVED, Context, Env
from ehdsl.check.values.kinds import (
    CarrierName,
    CellText,
    Condition,
    EvalOutcome,
    Fault,
    Interval,
    Points,
    TextList,
    Value,
    data,
    unknown,
    what,
)
from ehdsl.check.values.unify import as_operand, report_faults, require_data, unify
from ehdsl.diagnostics import Diagnostic, Span
from ehdsl.ir.axis import SCALAR
from ehdsl.ir.linear import Linear
from ehdsl.syntax import tree
from ehdsl.units import NUMBER, Unit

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
    if isinstance(outcome, ModelNode) and outcome.kind == "kpi":
        outcome = kpi_value(ctx, outcome, env, node.span)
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
        case tree.Member():
            return _member(ctx, node, env)
        case tree.Subscript():
            return _subscript(ctx, node, env)
        case tree.Aggregate():
            return aggregate(ctx, node, env)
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
                codes.WRONG_CALL, "a point or a named argument cannot stand in this function", node.span
            )


def _base(ctx: Context, written: tree.Expression, env: Env) -> EvalOutcome:
    return holder_named(ctx, written, env) or _evaluate(ctx, written, env)


def _is_absent(outcome: EvalOutcome) -> bool:
    """Say whether it stands in for a missing member or metric, which is an error only where it is used."""
    return isinstance(outcome, Value) and any(
        f.diagnostic.code in (codes.UNKNOWN_MEMBER, codes.UNKNOWN_NAME) for f in outcome.faults
    )


def _member(ctx: Context, node: tree.Member, env: Env) -> EvalOutcome:
    base, text = _base(ctx, node.base, env), node.base.span.text
    if isinstance(base, ModelNode):
        return member_value(ctx, base, node.name, env, node.span)
    if isinstance(base, Row):
        return cell_value(ctx, base, node.name.text, False, node.span)
    if _is_absent(base):
        return base
    hint = (
        f"write `{text}[KEY].{node.name.text}` for one member, or `sum(m.{node.name.text} for m in {text})`"
    )
    message = f"`{text}` is {what(base)}, and has no parts"
    raise ctx.report.error(codes.WRONG_KIND, message, node.base.span, hint=hint * isinstance(base, Family))


def _subscript(ctx: Context, node: tree.Subscript, env: Env) -> EvalOutcome:
    base = whole_family(node.base, env) or _base(ctx, node.base, env)
    key = evaluate(ctx, node.key, env._replace(mode=0))
    if isinstance(key, Value) and key.cell and key.cell.empty:
        return key._replace(faults=tuple(_as_absent(fault) for fault in key.faults), cell=None)
    if isinstance(base, Family):
        found = find_key(ctx, base, key, node.key.span)
        if isinstance(found, Diagnostic):
            return unknown(found)
        return entity_value(ctx, members_of(ctx, base)[found], env, node.span)
    if _is_absent(base):
        return base
    if not isinstance(base, Row) and not (isinstance(base, ModelNode) and base.kind == "table"):
        message = f"`{node.base.span.text}` is {what(base)}, and has no columns or members"
        raise ctx.report.error(codes.WRONG_KIND, message, node.base.span)
    header = key_text(ctx, key)
    if header is None:
        raise wrong_kind(ctx, key, node.key.span, "a column's header", "a text in quotes")
    if isinstance(base, Row):
        return cell_value(ctx, base, header, True, node.span)
    return column_of(ctx, base, header, True, env, node.span)


def _as_absent(fault: Fault) -> Fault:
    return fault._replace(diagnostic=fault.diagnostic._replace(code=codes.UNKNOWN_MEMBER))


def _with_unit(ctx: Context, node: tree.WithUnit, env: Env, sign: float) -> Value:
    try:
        value = quantity(ctx, node.value, env)
    except Failed:
        ctx.unit(node.unit)  # it may be a second mistake
        raise
    unit = ctx.unit(node.unit)
    is_column = isinstance(node.value, tree.Member | tree.Subscript) and bool(value.cells or value.cell)
    own, zero = value.unit if is_column else None, Linear.constant(unit.offset)
    value = value._replace(cell=value.cell if sign > 0 else None)
    if own and own.equals(unit):
        return value if sign > 0 else value._replace(linear=zero - (value.linear - zero))
    if value.unit and value.unit.name == unit.name == "%":
        own = value.unit
    if own is not None or value.dimension:
        message = f"this is already in {own.name if own else value.unit_name}, so it cannot be in {unit.name}"
        hint = f"leave out `{unit.name}`; units are converted where needed"
        raise ctx.report.error(codes.SECOND_UNIT, message, node.unit.span, hint=hint)
    _warn_unit_conflict(ctx, node.value, value, unit, node.span)
    linear = value.linear * (sign * unit.size) + zero
    return finite(value._replace(linear=linear, dimension=unit.dimension, unit=unit), node.span)


def _warn_unit_conflict(ctx: Context, written: tree.Expression, value: Value, unit: Unit, span: Span) -> None:
    """Warn if a bare column, by itself or through a param, is given another unit than its file names."""
    while isinstance(written, tree.Group):
        written = written.inner
    if len(value.cells) != 1 or value.dimension or value.unit:
        return
    texts = [written.span.text, *(origin.label.span.text for origin in value.origins)]
    if value.cells[0].span.text in texts[: 1 + isinstance(written, tree.Name)]:
        warn_unit_conflict(ctx, value.cells[0], unit, span)


def _unary(ctx: Context, node: tree.Unary, env: Env) -> EvalOutcome:
    if node.operator == "not":
        return negated(condition(ctx, node.operand, env))
    sign = -1.0 if node.operator == "-" else 1.0
    if isinstance(node.operand, tree.WithUnit):  # the sign belongs to the number, as in -5 degC
        return _with_unit(ctx, node.operand, env, sign)
    value = quantity(ctx, node.operand, env)
    if sign < 0:
        warn_negated_celsius(ctx, value, node.span, node.operand.span)
    return value._replace(linear=value.linear * sign, cell=None)


def _binary(ctx: Context, node: tree.Binary, env: Env) -> EvalOutcome:
    if node.operator == "in":
        return membership(ctx, node, env)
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
        conditions = each(lambda operand: condition(ctx, operand, env), operands)
        joined, *others = beside_groups(ctx, conditions, operands, env)
        for other in others:
            joined = join(ctx, node.operator, joined, other, node.span)
        if node.operator == "and" and not joined.holds.any():
            warn_empty_window(ctx, operands, env)
        return joined
    if node.operator in ("+", "-"):
        return _sum(ctx, node, operators, operands, env)
    outcomes = beside_groups(ctx, each(lambda operand: evaluate(ctx, operand, env), operands), operands, env)
    if node.operator in ("*", "/"):
        _check_unit_factors(ctx, outcomes, operands, ["*", *operators])
        return _product(ctx, outcomes, operators, spans, env)
    left_side, right_side = outcomes
    if node.operator == "^":
        a, b = (as_quantity(ctx, outcome, span, env) for outcome, span in zip(outcomes, spans, strict=True))
        return power(ctx, a, b, (spans[0], spans[1]), bool(env.mode & SOLVED))
    if isinstance(left_side, Value) and isinstance(right_side, Value):
        warn_calendar_year(ctx, node, (left_side, right_side), env)
        warn_hour_inside_step(ctx, node, right_side, env)
    return comparison(ctx, node.operator, (left_side, right_side), (spans[0], spans[1]), env)


def _check_unit_factors(
    ctx: Context, outcomes: list[EvalOutcome], operands: list[tree.Expression], operators: list[str]
) -> None:
    """Treat `column * 1 kW` as `column kW`, unless another plain number may convert the column."""
    factors = [
        (o, w) for o, w, operator in zip(outcomes, operands, operators, strict=True) if operator == "*"
    ]
    values = [(outcome, written) for outcome, written in factors if isinstance(outcome, Value)]
    bare = [pair for pair in values if not pair[0].dimension]
    ones = [
        (value.unit, written.span)
        for value, written in values
        if isinstance(written, tree.WithUnit) and written.value.span.text in ("1", "1.0") and value.unit
    ]
    if len(bare) == len(ones) == 1 and len(factors) == len(operands):
        _warn_unit_conflict(ctx, bare[0][1], bare[0][0], *ones[0])


def _sum(
    ctx: Context, node: tree.Binary, operators: list[str], operands: list[tree.Expression], env: Env
) -> EvalOutcome:
    head, spans = operands[0], [operand.span for operand in operands]
    signs = [1.0, *(1.0 if operator == "+" else -1.0 for operator in operators)]
    if isinstance(head, tree.Unary) and head.operator == "-" and not isinstance(head.operand, tree.WithUnit):
        signs[0], operands = -1.0, [head.operand, *operands[1:]]
    outcomes = each(lambda operand: evaluate(ctx, operand, env), operands)
    if any(not isinstance(outcome, Value) and as_moment(outcome) for outcome in outcomes):
        return moved(ctx, outcomes, signs, spans, env)
    values = each(lambda k: as_quantity(ctx, outcomes[k], operands[k].span, env), range(len(operands)))
    values = beside_groups(ctx, values, operands, env)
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
        result = operate(
            ctx, result, values[k + 1], (spans[0].to(spans[k]), spans[k + 1]), bool(env.mode & SOLVED)
        )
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
    if not items and env.mode & SETS:
        return TextList(())
    first = data(1.0)
    entries = [item.value for item in items if isinstance(item, tree.Number)]
    if len(entries) < len(items):
        spans = [item.span for item in items]
        outcomes = each(lambda item: evaluate(ctx, item, env._replace(mode=env.mode & ~SETS)), items)
        if len(texts := [outcome for outcome in outcomes if isinstance(outcome, str)]) == len(
            items
        ) and not any(isinstance(text, CellText) and not env.mode & SETS for text in texts):
            return TextList(tuple(texts))
        values = each(lambda k: as_quantity(ctx, outcomes[k], spans[k], env), range(len(items)))
        values = unify(ctx, values, spans, "list")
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
    again, then, otherwise = beside_groups(ctx, (test, then, otherwise), (node.condition, *branches), env)
    assert isinstance(again, Condition)
    test, spans = again, (node.then.span, node.otherwise.span)
    solved = bool(env.mode & SOLVED)
    if isinstance(then, Condition) and isinstance(otherwise, Condition):
        if test.decided or then.decided or otherwise.decided:
            yes, no = (Value(truth(part), NUMBER, faults=part.faults) for part in (then, otherwise))
            return comparison(ctx, ">", (select(ctx, test, yes, no, spans, solved), data(0.5)), spans, env)
        axis = common(ctx, (test.axis, then.axis, otherwise.axis), node.span)
        holds, a, b = (mask_on(part.holds, part.axis, axis) for part in (test, then, otherwise))
        faults = test.faults + only_where(ctx, then.faults, test, node.span)
        faults += only_where(ctx, otherwise.faults, negated(test), node.span)
        return Condition(np.where(holds, a, b), axis, merged(faults))
    quantities = all(isinstance(outcome, Value | CarrierName) for outcome in (then, otherwise))
    if (
        test.axis is SCALAR
        and not test.decided
        and (not quantities or (type(then) is type(otherwise) is CarrierName))
    ):
        report_faults(ctx, test.faults)
        return then if test.holds[0] else otherwise
    first, second = (
        as_quantity(ctx, outcome, span, env) for outcome, span in zip((then, otherwise), spans, strict=True)
    )
    if test.axis is SCALAR and not (test.decided or test.faults) and (first.cell or second.cell):
        chosen, other = (first, second) if test.holds[0] else (second, first)
        if other.cell and other.cell.empty:  # it has no unit to check, and the other may be a key
            return chosen
    return select(ctx, test, first, second, spans, solved)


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
