"""The constraints that a model declares itself, and its objective."""

from __future__ import annotations

import re

import numpy as np

from ehdsl import codes
from ehdsl.check.model.metrics import discounting, metric_unit
from ehdsl.check.model.operands import beside_groups, condition, quantity
from ehdsl.check.report import each
from ehdsl.check.resolve.scope import Declared, ModelNode, Scope, Slot
from ehdsl.check.values.arithmetic import negated
from ehdsl.check.values.axes import axis_of, coarsened, common, mask_on, only_where, refined
from ehdsl.check.values.context import Context, Env
from ehdsl.check.values.kinds import Condition, EvalOutcome, Value
from ehdsl.check.values.unify import no_purchase, report_faults, unify
from ehdsl.check.vocabulary import GROUPS
from ehdsl.diagnostics import Span
from ehdsl.ir.axis import SCALAR, Axis
from ehdsl.ir.discounting import Discounting
from ehdsl.ir.hub import Constraint, Stage
from ehdsl.ir.linear import Linear, Term
from ehdsl.syntax import tree

_MIRRORED = {"<=": ">=", ">=": "<="}


def constraint(ctx: Context, declared: Declared) -> Constraint:
    """Return the IR of a `constraint` statement."""
    statement, env = declared.statement, Env(declared.scope)
    assert isinstance(statement, tree.ConstraintDeclaration)
    relation, span = statement.relation, statement.relation.span
    while isinstance(relation, tree.Group):
        relation = relation.inner
    if not isinstance(relation, tree.Binary) or relation.operator not in ("<=", ">=", "=="):
        operator = relation.operator if isinstance(relation, tree.Binary) else ""
        hint = {"<": "write `<=`", ">": "write `>=`", "and": "write two constraints"}.get(operator, "")
        raise ctx.report.error(
            codes.MALFORMED_CONSTRAINT,
            "a constraint compares two sides with `<=`, `>=` or `==`",
            span,
            hint=hint,
        )
    written = (relation.left, relation.right)
    try:
        where = condition(ctx, statement.where, env) if statement.where else Condition(np.ones(1, bool))
    finally:
        sides = each(lambda side: quantity(ctx, side, env), written)
    sides = beside_groups(ctx, sides, written, env)
    if statement.where:
        parts: list[EvalOutcome] = [where, *sides]
        again, *_ = beside_groups(ctx, parts, (statement.where, *written), env)
        assert isinstance(again, Condition)
        where = again
    left, right = unify(ctx, sides, [side.span for side in written], "compare")
    for side in sides:
        no_purchase(ctx, side)
    ctx.compared.append([left, right])
    sense = relation.operator
    # The limit goes to the right. An equation stays, since the sign of its price depends on its sides.
    if sense in _MIRRORED and left.linear.is_data and not right.linear.is_data:
        left, right, sense = right, left, _MIRRORED[sense]
    stated, where = where, _where_defined(ctx, where, left, right, span)
    if where is not stated and stated.holds.all():
        ctx.left_out.append((declared, left.linear - right.linear))
    value, where = _coarsest(ctx, left.linear - right.linear, where, span)
    own = axis_of(ctx, value, span)
    axis = common(ctx, (own, where.axis), span)
    mask = mask_on(where.holds, where.axis, axis)
    if statement.where and axis is not own and not value.is_data and mask.any() and not mask.all():
        _warn_ineffective_where(ctx, statement.where, own, where.axis)
    owner = declared.scope.node
    fixed = right.linear.is_data and all(axis.within(term.axis) is not None for term in right.linear.terms)
    return Constraint(
        declared.name,
        statement.span,
        refined(ctx, value, axis, span),
        sense,
        axis,
        None if mask.all() else mask,
        right.own_unit if right.own_unit is right.unit else left.own_unit,
        "" if owner.kind == "library" else owner.name,
        right.linear.data(axis) if fixed else None,
    )


def _warn_ineffective_where(ctx: Context, where: tree.Expression, own: Axis, finer: Axis) -> None:
    """Warn of a `where` on a finer axis than the constraint's, which cannot filter a total."""
    whole = "all the time" if own is SCALAR else f"a whole {own.name}"
    message = f"each side is one value for {whole}, so `where` leaves nothing out of it"
    hint = f"write `total(if {where.span.text} then x else 0)`"
    if finer.name in GROUPS:
        hint = f"for each {finer.name} by itself, write `total(x, {finer.name})`"
    ctx.report.warn(codes.WHERE_ON_SUM, message, where.span, hint=hint)


def _where_defined(ctx: Context, where: Condition, left: Value, right: Value, span: Span) -> Condition:
    """Leave out the steps in which prev( ) has no value; any other fault that remains is an error."""
    faults = (*where.faults, *only_where(ctx, (*left.faults, *right.faults), where, span))
    for fault in faults:
        if fault.diagnostic.code == codes.NO_PREVIOUS_VALUE:
            axis = common(ctx, (where.axis, fault.axis), span)
            where = Condition(
                mask_on(where.holds, where.axis, axis) & ~mask_on(fault.where, fault.axis, axis), axis
            )
    defined = [
        Condition(fault.where, fault.axis)
        for fault in faults
        if fault.diagnostic.code == codes.NO_PREVIOUS_VALUE
    ]
    for undefined in defined:
        faults = only_where(ctx, faults, negated(undefined), span)
    report_faults(ctx, faults)
    return where


def _coarsest(ctx: Context, value: Linear, where: Condition, span: Span) -> tuple[Linear, Condition]:
    """Bring data onto the decisions' axis where it allows, so that a monthly limit is 12 rows."""
    axis = axis_of(ctx, Linear(term for term in value.terms if term.var), span)
    if axis is SCALAR or axis.name == "step":
        return value, where
    terms = []
    for term in value.terms:
        coef = None if term.var else coarsened(term.coef, term.axis, axis)
        terms.append(term if coef is None else Term(None, axis, coef))
    holds = coarsened(where.holds.astype(np.float64), where.axis, axis)
    return Linear(terms), where if holds is None else Condition(np.asarray(holds) > 0, axis)


def objective(ctx: Context, statement: tree.ObjectiveDeclaration, scope: Scope) -> tuple[Stage, ...]:
    """Return the stages of the objective, the most important first."""
    return tuple(each(lambda stage: _stage(ctx, stage, scope), statement.stages))


def _stage(ctx: Context, stage: tree.ObjectiveStage, scope: Scope) -> Stage:
    value, span = quantity(ctx, stage.value, Env(scope)), stage.value.span
    no_purchase(ctx, value)
    report_faults(ctx, value.faults)
    axis: Axis = axis_of(ctx, value.linear, span)
    if axis is not SCALAR:
        message = f"an objective is one value, but this has one for each {axis.name}"
        raise ctx.report.error(
            codes.MALFORMED_CONSTRAINT, message, span, hint="sum it with total( ), or take its peak( )"
        )
    named = _metrics(ctx, stage.value, scope, set())
    metrics = [metric for metric in named if metric_unit(ctx, metric).dimension == value.dimension]
    if not all(np.isfinite(term.coef).all() for term in value.linear.terms):
        raise ctx.report.error(codes.NOT_COMPUTABLE, "this is too large to compute", span)
    return Stage(
        span,
        value.linear,
        stage.maximize,
        metric_unit(ctx, metrics[0]) if metrics else value.own_unit,
        (discounting(ctx, (metrics or named)[0]) if named else Discounting()).factors(ctx.time),
    )


def _metrics(ctx: Context, expression: tree.Expression, scope: Scope, seen: set[Slot]) -> list[ModelNode]:
    """Return the metrics that an expression names, itself or through params."""
    metrics = []
    for word in re.findall(r"\w+", expression.span.text):
        found = ctx.program.lookup(word, scope)
        if isinstance(found, ModelNode) and found.kind == "metric":
            metrics.append(found)
        elif isinstance(found, Slot) and found not in seen and (layer := found.layers[-1]).value:
            seen.add(found)
            metrics += _metrics(ctx, layer.value, layer.scope, seen)
    return metrics
