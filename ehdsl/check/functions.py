"""The built-in functions."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import reduce
from itertools import pairwise

import numpy as np

from ehdsl.check import series, slips
from ehdsl.check.arithmetic import apply, derived, finite, numbers, power, single
from ehdsl.check.axes import axis_of, by_month, common, mask_on, refined, without_sums
from ehdsl.check.context import INVESTING, LISTS, MONTHLY, RATES, Context, Env
from ehdsl.check.fit import no_purchase, require, require_data, settle, unify
from ehdsl.check.metrics import owner_of
from ehdsl.check.operands import beside_months, quantity
from ehdsl.check.properties import in_range, wrong_kind
from ehdsl.check.report import Failed, each
from ehdsl.check.scope import Node
from ehdsl.check.storage import initial_levels
from ehdsl.check.tables import table_of
from ehdsl.check.time import group_axis, no_calendar, timeline
from ehdsl.check.values import Fault, Outcome, Points, Purchase, Value, data, unknown
from ehdsl.check.vocabulary import FUNCTIONS, GROUPS
from ehdsl.diagnostics import Diagnostic, counted, did_you_mean, figure, listing
from ehdsl.ir.hub import Peak, Piecewise
from ehdsl.ir.linear import Linear, Term, Var, summed
from ehdsl.ir.time import SCALAR, Axis, Floats
from ehdsl.syntax import tree
from ehdsl.units import NUMBER, PER_TIME, TIME, Unit, base_unit, times

_OTHER_NAMES = {"sum": "total", "avg": "mean", "average": "mean", "ln": "log", "previous": "prev"}
_PURE: dict[str, Callable[[Floats], Floats]] = {
    "exp": np.exp,
    "log": np.log,
    "floor": lambda x: np.floor(x + 1e-12 * np.abs(x)),  # 0.3 / 0.1 falls just short of 3
}


def call(ctx: Context, node: tree.Call, env: Env) -> Outcome:
    name = node.function.text
    if name not in FUNCTIONS:
        hint = f"did you mean `{_OTHER_NAMES[name]}`?" if name in _OTHER_NAMES else ""
        hint = hint or did_you_mean(name, FUNCTIONS, f"there are {listing(list(FUNCTIONS), most=20)}")
        raise ctx.report.error("E0201", f"unknown function `{name}`", node.function.span, hint=hint)
    function, least, most = _CALLS.get(name, (_elementwise, 1, 1))
    if not least <= len(node.arguments) <= most:
        raise _misuse(ctx, node, "the wrong number of arguments")
    last = node.arguments[-1]
    monthly = function in (_total, _peak) and len(node.arguments) == 2 and last.span.text == "month"
    if monthly and timeline(ctx).calendar is None:  # no error yet, since its price may be 0
        quantity(ctx, node.arguments[0], env._replace(mode=env.mode | RATES))
        return unknown(no_calendar("month", last.span))
    return function(ctx, node, env)


def _misuse(ctx: Context, node: tree.Call, what: str) -> Failed:
    name = node.function.text
    hint = "the largest value over time is peak(x)" if name == "max" else FUNCTIONS[name]
    return ctx.report.error("E0409", f"{name}( ) has {what}", node.span, hint=hint)


def _data(ctx: Context, node: tree.Call, argument: tree.Expression, env: Env) -> Value:
    value = quantity(ctx, argument, env)
    hint = "use a variable with constraints, peak( ) or piecewise( )"
    require_data(ctx, value, argument.span, f"the argument of {node.function.text}( )", hint)
    return value


def _elementwise(ctx: Context, node: tree.Call, env: Env) -> Value:
    name, span = node.function.text, node.arguments[0].span
    value = _data(ctx, node, node.arguments[0], env)
    if name == "sqrt":
        return power(ctx, value, data(0.5), (node.span, node.span))
    if name == "abs":
        return apply(ctx, np.abs, [value], value.dimension, span)._replace(
            carrier=value.carrier, unit=value.unit
        )
    value = require(ctx, value, NUMBER, span, f"the argument of {name}( )", "divide it by a reference value")
    return apply(ctx, _PURE[name], [value], NUMBER, node.span, f"this {name}( ) has no finite value")


def _extreme(ctx: Context, node: tree.Call, env: Env) -> Value:
    values = each(lambda argument: _data(ctx, node, argument, env), node.arguments)
    values = beside_months(ctx, values, node.arguments, env)
    values = [v._replace(linear=by_month(ctx, v.linear, node.span, values)) for v in values]
    values = unify(ctx, values, [argument.span for argument in node.arguments], "compare")
    pick = np.minimum if node.function.text == "min" else np.maximum
    result = apply(ctx, lambda *arrays: reduce(pick, arrays), values, values[0].dimension, node.span)
    carrier = next((value.carrier for value in values if value.carrier), None)
    celsius = next((value.celsius for value in values if value.celsius), None)
    return result._replace(carrier=carrier, unit=celsius)


def _over_time(ctx: Context, node: tree.Call, env: Env) -> tuple[Value, Axis]:
    """Return the argument of total, mean or peak, and the groups that it is taken over."""
    group = SCALAR
    if len(node.arguments) > 1:
        word = node.arguments[1]
        if not isinstance(word, tree.Name) or word.text not in GROUPS:
            hint = did_you_mean(word.span.text, GROUPS, f"write {listing(GROUPS, 'or')}")
            raise ctx.report.error("E0409", f"`{word.span.text}` is no group of steps", word.span, hint=hint)
        group = group_axis(ctx, word.text, word.span)
        if env.mode & RATES:
            slips.doubt_coverage(ctx, node, group)
    value = quantity(ctx, node.arguments[0], env._replace(mode=env.mode & ~MONTHLY | RATES))
    no_purchase(ctx, value)
    for term in value.linear.terms:
        if term.axis.of_step is None and term.axis is not SCALAR and term.axis.within(group) is None:
            common(ctx, (term.axis, ctx.time.steps), node.span)
    faults = []
    for fault in value.faults:  # one bad step spoils its whole group
        groups, elements, _ = ctx.time.members(group, fault.axis)
        where = summed(groups, fault.where[elements].astype(np.float64), group.size) > 0
        first = ctx.time.where(fault.axis, int(fault.where.argmax()))
        code = "E0405" if fault.diagnostic.code == "E0410" else fault.diagnostic.code
        faults.append(
            Fault(
                fault.diagnostic._replace(code=code, message=fault.diagnostic.message + first), group, where
            )
        )
    return value._replace(faults=tuple(faults), cells=()), group


def _total(ctx: Context, node: tree.Call, env: Env) -> Value:
    value, group = _over_time(ctx, node, env)
    whole = [term for term in value.linear.terms if term.axis.within(group) is not None]
    split = without_sums(ctx, (t for t in value.linear.terms if t.axis.within(group) is None), node.span)
    is_mean = node.function.text == "mean"

    def gathered(term: Term) -> Term:
        members = ctx.time.members(group, term.axis)
        if is_mean:  # by each term's own hours, since a value for a month lasts a twelfth of a year
            hours = summed(members.groups, members.hours, group.size)
            members = members._replace(hours=members.hours / hours[members.groups])
        return term.gathered(members, group)

    linear = Linear.sum([Linear(map(gathered, whole + split))])
    if is_mean:
        return value._replace(linear=linear)
    dimension = None if value.dimension is None else times(value.dimension, TIME)
    unit = value.unit
    if unit and dimension and unit.dimension == value.dimension and re.fullmatch(r".?W|.+/h", unit.name):
        unit = Unit(unit.name + "h" if unit.name.endswith("W") else unit.name[:-2], unit.size, dimension)
    return finite(value._replace(linear=linear, dimension=dimension, unit=unit), node.span)


def _auxiliary_var(name: str, axis: Axis, node: tree.Call, value: Value, env: Env) -> Var:
    owner = owner_of(env.scope)
    return Var(
        owner.qualify(name) if owner else name, axis, node.span, value.own_unit, owner.name if owner else ""
    )


def _peak(ctx: Context, node: tree.Call, env: Env) -> Value:
    value, group = _over_time(ctx, node, env)
    axis = axis_of(ctx, value.linear, node.span)
    if env.mode & RATES:
        ctx.peaks.append(node.span)
    members = ctx.time.members(group, axis)
    if value.linear.is_data:
        (values,), _ = numbers(ctx, [value], node.span)
        largest = np.full(group.size, -np.inf)
        np.maximum.at(largest, members.groups, values[members.elements])
        return value._replace(linear=data(largest, group).linear)
    var = _auxiliary_var("peak", group, node, value, env)
    linear = refined(ctx, value.linear, axis, node.span)
    if len(members.elements) != axis.size or not np.array_equal(members.elements, axis.range):
        linear = Linear(without_sums(ctx, linear.terms, node.span))
    ctx.auxiliaries[var] = Peak(var, linear, axis, members)
    return value._replace(linear=var.value, decision=node.span)


def _prev(ctx: Context, node: tree.Call, env: Env) -> Value:
    value, time = quantity(ctx, node.arguments[0], env), timeline(ctx)
    no_purchase(ctx, value)
    common(ctx, [time.steps, *(term.axis for term in value.linear.terms)], node.span)
    slips.doubt_prev(ctx, value, node.span)
    first, undefined = time.position == 0, False
    terms = [term for term in value.linear.terms if term.axis is SCALAR]
    for term in without_sums(ctx, (t for t in value.linear.terms if t.axis is not SCALAR), node.span):
        before = term.on(time.steps).at(time.previous, time.steps)
        levels = initial_levels(ctx, term.var) if term.cols is None else None
        if isinstance(levels, Linear):
            assert term.var is not None
            coef = before.coef / term.var.unit.size
            undefined |= not time.wraps and bool(np.ptp(coef))
            terms += [before.scaled(1.0 * ~first), *(levels.on(time.steps) * (coef * first)).terms]
        else:
            undefined |= levels is None and not time.wraps and term.axis is not time.plan
            terms.append(before)
    faults = [
        Fault(f.diagnostic, time.steps, mask_on(f.where, f.axis, time.steps)[time.previous])
        for f in value.faults
    ]
    if undefined:
        hint = "state `weights = 1` in `time`, so that the first step follows the last"
        missing = Diagnostic("E0410", "prev( ) has no value", node.span, hint=hint)
        faults.insert(0, Fault(missing, time.steps, first))
    return value._replace(linear=Linear(terms), faults=tuple(faults), cells=())


def _points(ctx: Context, node: tree.Call, arguments: tuple[tree.Expression, ...]) -> list[tree.CurvePoint]:
    points = [point for point in arguments if isinstance(point, tree.CurvePoint)]
    if len(points) < len(arguments):
        raise _misuse(ctx, node, "an argument that is no point")
    return points


def _rising(ctx: Context, points: list[tree.CurvePoint], values: list[Value]) -> Floats:
    xs = [single(ctx, value, point.x.span, "a point") for point, value in zip(points, values, strict=True)]
    for point, (before, x) in zip(points[1:], pairwise(xs), strict=True):
        if x <= before:
            raise ctx.report.error("E0404", "each point must lie beyond the one before it", point.x.span)
    return np.array(xs)


def _piecewise(ctx: Context, node: tree.Call, env: Env) -> Value:
    points = _points(ctx, node, node.arguments[1:])
    inputs, outputs = [node.arguments[0], *(point.x for point in points)], [point.y for point in points]
    found = each(lambda argument: quantity(ctx, argument, env), inputs + outputs)
    value, *at = unify(ctx, found[: len(inputs)], [argument.span for argument in inputs], "compare")
    results = unify(ctx, found[len(inputs) :], [argument.span for argument in outputs], "choose between")
    no_purchase(ctx, value)
    xs = _rising(ctx, points, at)
    ys = np.array(
        [single(ctx, result, y.span, "a point") for result, y in zip(results, outputs, strict=True)]
    )
    value = value._replace(linear=by_month(ctx, value.linear, node.span))
    axis, shape = axis_of(ctx, value.linear, node.span), results[-1]
    if value.linear.is_data:
        (values,), _ = numbers(ctx, [value], node.span)
        slack = 1e-12 * (xs[-1] - xs[0])
        outside = (values < xs[0] - slack) | (values > xs[-1] + slack)
        message = (
            f"this is {figure(values[outside.argmax()])} {base_unit(value.dimension or NUMBER).name}".strip()
        )
        found_outside = Diagnostic("E0404", f"{message}, outside the points", inputs[0].span)
        fault = (Fault(found_outside, axis, outside),) * bool(outside.any())
        return derived(data(np.interp(values, xs, ys), axis, shape.dimension)._replace(faults=fault), value)
    var = _auxiliary_var("piecewise", axis, node, shape, env)
    ctx.auxiliaries[var] = Piecewise(var, refined(ctx, value.linear, axis, node.span), value.own_unit, xs, ys)
    return Value(var.value, shape.dimension, shape.carrier, node.span, shape.unit, value.faults)


def _curve(ctx: Context, node: tree.Call, env: Env) -> Points:
    points = _points(ctx, node, node.arguments)

    def load(point: tree.CurvePoint) -> Value:
        value = require(ctx, quantity(ctx, point.x, env), NUMBER, point.x.span, "a load")
        in_range(ctx, value, point.x.span, "a load", high=1.0)
        return value

    loads = _rising(ctx, points, each(load, points))
    return Points(node.span, tuple(loads.tolist()), tuple(each(lambda p: quantity(ctx, p.y, env), points)))


def _invest(ctx: Context, node: tree.Call, env: Env) -> Value:
    value = quantity(ctx, node.arguments[0], env._replace(mode=env.mode | INVESTING))
    no_purchase(ctx, value)
    tag = Purchase(node.span, owner_of(env.scope))
    linear = Linear(Term(*term[:5], tag) for term in value.linear.terms)
    dimension = None if value.dimension is None else times(value.dimension, PER_TIME)
    return value._replace(linear=linear, dimension=dimension, carrier=None, unit=None)


def _by_year(ctx: Context, node: tree.Call, env: Env) -> Value:
    time, span = timeline(ctx), node.arguments[0].span
    if not time.years:
        hint = "state them in `time`, as in `years = 6`"
        raise ctx.report.error("E0412", "by_year( ) needs `years`", node.span, hint=hint)
    value = _data(ctx, node, node.arguments[0], env._replace(mode=env.mode | LISTS))
    settle(ctx, value.faults)
    (values,), axis = numbers(ctx, [value], span)
    if axis.members is not None:
        raise _misuse(ctx, node, "an argument that is no list or column")
    if value.linear.terms and len(values) != time.years:
        message = f"this has {counted(len(values), 'value')}, but the plan has {counted(time.years, 'year')}"
        raise ctx.report.error("E0403", message, span)
    return value._replace(linear=data(np.resize(values, time.years), time.plan).linear, cells=())


def _of_table(ctx: Context, node: tree.Call, env: Env) -> Value:
    table = ctx.evaluate(node.arguments[0], env)
    if not isinstance(table, Node) or table.kind != "table":
        raise wrong_kind(
            ctx, table, node.arguments[0].span, f"the argument of {node.function.text}( )", "a table"
        )
    if node.function.text == "rows":
        return data(float(table_of(ctx, table).row_count))
    return series.interval(ctx, table, env.mode, node.span)


_MANY = 1_000_000
_CALLS: dict[str, tuple[Callable[[Context, tree.Call, Env], Outcome], int, int]] = {
    "min": (_extreme, 2, _MANY),
    "max": (_extreme, 2, _MANY),
    "total": (_total, 1, 2),
    "mean": (_total, 1, 2),
    "peak": (_peak, 1, 2),
    "prev": (_prev, 1, 1),
    "piecewise": (_piecewise, 3, _MANY),
    "curve": (_curve, 2, _MANY),
    "invest": (_invest, 1, 1),
    "by_year": (_by_year, 1, 1),
    "rows": (_of_table, 1, 1),
    "interval": (_of_table, 1, 1),
}
