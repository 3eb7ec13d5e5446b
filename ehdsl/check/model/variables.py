"""The variables that a model declares itself."""

from __future__ import annotations

import numpy as np

from ehdsl import codes
from ehdsl.check.model.components.flows import enabled
from ehdsl.check.model.properties import wrong_kind
from ehdsl.check.model.time import group_axis
from ehdsl.check.resolve.scope import Declared
from ehdsl.check.values.axes import axis_of, coarsened, common
from ehdsl.check.values.context import BESIDE, Context, Env
from ehdsl.check.values.kinds import Interval, Value
from ehdsl.check.values.unify import report_faults, require, require_data
from ehdsl.check.vocabulary import GROUPS
from ehdsl.diagnostics import Span, did_you_mean, listing
from ehdsl.ir.axis import SCALAR, Axis, Profile
from ehdsl.ir.hub import Variable
from ehdsl.ir.linear import Linear, Term, Var, spread
from ehdsl.syntax import tree
from ehdsl.units import Unit


def variable(ctx: Context, declared: Declared) -> Variable:
    """Return the IR of a `variable` statement."""
    return _with_unit(ctx, declared)[0]


def _with_unit(ctx: Context, declared: Declared) -> tuple[Variable, Unit]:
    with ctx.report.within(declared.scope.uses):
        return ctx.once(declared, declared.name, declared.span, lambda: _variable(ctx, declared))


def variable_value(ctx: Context, declared: Declared, span: Span) -> Value:
    """Return a variable as an expression reads it: 0 if its component is disabled."""
    found, unit = _with_unit(ctx, declared)
    linear = found.var.value if enabled(ctx, declared.scope.node) else Linear()
    return Value(linear + Linear.constant(unit.offset), unit.dimension, decision=span, unit=unit)


def _variable(ctx: Context, declared: Declared) -> tuple[Variable, Unit]:
    """Return a variable and its unit. One in degC counts from 0 degC, so its whole numbers are in degC."""
    statement = declared.statement
    assert isinstance(statement, tree.VariableDeclaration)
    axis = _axis(ctx, statement.per)
    if statement.bounds is None:
        hint = f"write `= 0 ..` after `{statement.name.text}` and its unit"
        raise ctx.report.error(codes.MISSING, f"`{declared.name}` needs a range", declared.span, hint=hint)
    bounds = ctx.evaluate(statement.bounds, Env(declared.scope, BESIDE.get(axis.name, 0)))
    if not isinstance(bounds, Interval):
        hint = "for a fixed value declare a `param`"
        raise wrong_kind(ctx, bounds, statement.bounds.span, "a variable's value", "a range", hint)
    end = bounds.high if bounds.high and bounds.high.dimension else bounds.low
    written = end.celsius or end.own_unit
    unit = ctx.unit(statement.unit) if statement.unit else written
    low = _bound(ctx, bounds.low, unit, axis, bounds.low_span)
    high = _bound(ctx, bounds.high, unit, axis, bounds.high_span) if bounds.high else np.inf
    low, high = low - unit.offset, high - unit.offset
    least, most = spread(low, axis.size) / unit.size, spread(high, axis.size) / unit.size
    empty = np.ceil(least - 1e-9) > np.floor(most + 1e-9) if statement.integer else least > most
    if empty.any():
        where = ctx.time.where(axis, int(empty.argmax()))
        raise ctx.report.error(codes.OUT_OF_RANGE, f"this range holds no value{where}", statement.bounds.span)
    owner = declared.scope.node
    name = "" if owner.kind == "library" else owner.name
    var = Var(declared.name, axis, declared.span, unit._replace(offset=0.0), name)
    return Variable(var, low, high, statement.integer), unit


def _axis(ctx: Context, per: tree.Name | None) -> Axis:
    if per is None:
        return SCALAR
    known = ("step", *GROUPS)
    if per.text not in known:
        hint = did_you_mean(per.text, known, f"write {listing(known, 'or')}")
        raise ctx.report.error(
            codes.UNKNOWN_NAME, f"a variable cannot be per `{per.text}`", per.span, hint=hint
        )
    return group_axis(ctx, per.text, per.span)


def _bound(ctx: Context, value: Value, unit: Unit, axis: Axis, span: Span) -> Profile:
    value = require(ctx, value, unit.dimension, span, "this end of the range")
    require_data(ctx, value, span, "the end of a range", "to limit it by a decision, write a constraint")
    report_faults(ctx, value.faults)
    own = axis_of(ctx, value.linear, span)
    if axis.within(own) is not None:
        return value.linear.data(axis)
    both = common(ctx, (own, axis), span) if axis.of_step is not None else own
    bound = coarsened(Term(None, own, value.linear.data(own)).on(both).coef, both, axis)
    if bound is None:
        hint = f"add `per {own.name}`"
        raise ctx.report.error(
            codes.WRONG_LENGTH,
            f"this range changes with the {own.name}, but the variable does not",
            span,
            hint=hint,
        )
    return bound
