"""Charges, and the metrics that they add up to."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from ehdsl import codes
from ehdsl.check.model.components.flows import enabled, is_disabled
from ehdsl.check.model.properties import Properties, wrong_kind
from ehdsl.check.report import Failed, each
from ehdsl.check.resolve.scope import ModelNode, Scope, kind_of
from ehdsl.check.values.axes import coarse_term
from ehdsl.check.values.context import RATES, Context, Env
from ehdsl.check.values.kinds import Purchase, Value
from ehdsl.check.values.unify import coerce, mismatch, report_faults
from ehdsl.diagnostics import Diagnostic, Label, Span, did_you_mean, figure
from ehdsl.ir.hub import TOP_LEVEL, Charge, Metric
from ehdsl.ir.linear import CAPITAL, CLOSING, Linear, Term, integral, summed, take
from ehdsl.ir.time import SCALAR, Timeline
from ehdsl.syntax import tree
from ehdsl.units import PER_TIME, PURE, TIME, Unit, times

Written = tuple[ModelNode, tree.ChargeDeclaration, Scope]


def metric_unit(ctx: Context, metric: ModelNode) -> Unit:
    """Return the unit that a metric is declared in."""
    assert isinstance(metric.statement, tree.MetricDeclaration)
    return ctx.unit(metric.statement.unit) if metric.statement.unit else PURE


def interest(ctx: Context, metric: ModelNode) -> float:
    """Return a metric's interest rate, which is 0 unless stated."""

    def find() -> float:
        properties = Properties(ctx, metric)
        rate = properties.number("interest", low=-0.5) or 0.0
        stated = properties.value("interest")
        if rate >= 1 and stated and stated.unit is None:
            message = f"an interest of {figure(rate)} is likely a percentage without its `%`"
            ctx.report.warn(
                codes.MISSING_PERCENT, message, properties.span("interest"), hint=f"write `{figure(rate)}%`"
            )
        return rate

    return ctx.once((metric, "interest"), metric.qualify("interest"), metric.span, find)


def written_charges(ctx: Context) -> dict[str, dict[ModelNode | None, list[Written]]]:
    """Return the charges by metric: all of them under None, and each component's and hub's under it."""

    def find() -> dict[str, dict[ModelNode | None, list[Written]]]:
        found: dict[str, dict[ModelNode | None, list[Written]]] = {}
        for node in ctx.program.nodes():
            for charge, scope in node.charges:
                for owner in {None, node, node.hub, node.whole}:
                    found.setdefault(charge.metric.text, {}).setdefault(owner, []).append(
                        (node, charge, scope)
                    )
        return found

    return ctx.once("charges", "", ctx.program.root.span, find)


def metric_value(ctx: Context, metric: ModelNode, owner: ModelNode | None, mode: int, span: Span) -> Value:
    """Return a metric, or an owner's part of it: its rate in a charge or total( ), else its sum."""
    metric.used = True
    unit = metric_unit(ctx, metric)

    def find() -> Linear:
        charges = written_charges(ctx).get(metric.name, {}).get(owner, [])
        return Linear.sum(each(lambda written: rate(ctx, written), charges))

    linear = ctx.once((metric, "rate", owner), metric.name, span, find)
    if mode & RATES:
        return Value(linear, times(unit.dimension, PER_TIME), decision=span)
    return Value(integral(linear, ctx.time, interest(ctx, metric)), unit.dimension, decision=span, unit=unit)


def rate(ctx: Context, written: Written) -> Linear:
    """Return what one charge adds to its metric per hour; 0 if its component is disabled."""
    node, charge, scope = written
    with ctx.report.within(scope.uses):
        if is_disabled(ctx, node):
            return Linear()
        return ctx.once(
            (node, id(charge)), charge.metric.text, charge.span, lambda: _rate(ctx, charge, scope)
        )


def _rate(ctx: Context, charge: tree.ChargeDeclaration, scope: Scope) -> Linear:
    name, span = charge.metric, charge.rate.span
    metric = ctx.program.shared.get(name.text)
    value = None
    with suppress(Failed):
        value = ctx.evaluate(charge.rate, Env(scope, RATES))
        if not isinstance(value, Value):
            wrong_kind(ctx, value, span, "a charge", "a rate")
    if not isinstance(metric, ModelNode):
        if isinstance(value, Value) and value.is_zero:
            return Linear()
        raise _no_metric(ctx, name, scope) if value is not None or not scope.uses else Failed
    if not isinstance(value, Value):
        raise Failed
    unit = metric_unit(ctx, metric)
    want = times(unit.dimension, PER_TIME)
    result = coerce(value, want)
    if result is None:
        raise mismatch(ctx, _wrong_rate(charge, value, unit), want, value)
    report_faults(ctx, result.faults)
    ctx.integrated.append(result)
    terms = [paid for term in result.linear.terms for paid in _annualise(ctx, term, metric)]
    return Linear(terms) * float(charge.sign)


def _no_metric(ctx: Context, name: tree.Name, scope: Scope) -> Failed:
    found = ctx.program.lookup(name.text, scope)
    if "import" in ctx.program.broken or (found is not None and kind_of(found) == "a faulty"):
        return Failed()
    if found is not None:
        return ctx.report.error(
            codes.WRONG_KIND, f"`{name.text}` is {kind_of(found)}, not a metric", name.span
        )
    metrics = [other for other, entity in ctx.program.shared.items() if isinstance(entity, ModelNode)]
    hint = did_you_mean(name.text, metrics, f"declare it, as in `metric {name.text} in EUR`")
    ctx.report.add(
        Diagnostic(codes.UNKNOWN_NAME, f"unknown metric `{name.text}`", name.span, hint=hint),
        [("metric", name.text)],
    )
    return Failed()


def _wrong_rate(charge: tree.ChargeDeclaration, value: Value, unit: Unit) -> Diagnostic:
    span = charge.rate.span
    label = f"this is {value.phrase}; `{charge.metric.text}` needs {unit.name or 'a number'} per time"
    if value.dimension != unit.dimension:
        twice = times(value.dimension or (), TIME, 2) == unit.dimension and "invest(" in span.text
        hint = "invest( ) takes a one-off amount; a yearly charge needs no invest( )" if twice else ""
        return Diagnostic(codes.WRONG_CHARGE_UNIT, "this charge has the wrong unit", span, label, hint)
    text = span.text if len(span.text) < 60 and "\n" not in span.text else "..."
    first = charge.rate
    while isinstance(first, tree.Binary) and first.operator == "*":
        first = first.left
    yearly = f"({text}) / 1 yr"
    if isinstance(first, tree.WithUnit) and text != "...":
        yearly = first.span.text + "/yr" + text[len(first.span.text) :]
    hint = f"for a purchase write invest({text}); for a yearly charge write {yearly}"
    return Diagnostic(
        codes.AMOUNT_NOT_RATE, "this charge is an amount, but a metric sums rates", span, label, hint
    )


def annuity(rate: float, years: float) -> float:
    """Return the annuity factor (capital recovery factor): the share of a purchase that is due each year."""
    growth = years * math.log1p(rate)
    return rate / -math.expm1(min(-growth, 700.0)) if growth else 1 / years


def _annualise(ctx: Context, term: Term, metric: ModelNode) -> list[Term]:
    """Turn a term of invest( ) into a rate."""
    if not isinstance(term.tag, Purchase):
        return [term]
    span, owner = term.tag
    if owner is None:
        raise ctx.report.error(
            codes.MISPLACED_INVEST, "invest( ) needs a lifetime, so it must stand in a component", span
        )
    properties, time = Properties(ctx, owner), ctx.time
    lifetime = properties.hours("lifetime", positive=True)
    if lifetime is None:
        if owner.has_errors:
            raise Failed
        hint, related = (
            "add one, such as `lifetime = 20 yr`",
            [Label(span, "this spreads a purchase over it")],
        )
        raise ctx.report.error(
            codes.MISSING, f"`{owner.name}` needs a `lifetime`", owner.span, "", hint, related
        )
    term = _by_year(ctx, term, span)
    years = lifetime / time.year_hours
    if not time.years:
        return [term.scaled(annuity(interest(ctx, metric), years) / time.year_hours)._replace(tag=CAPITAL)]
    _warn_repeated_purchase(ctx, term, span)
    return _over_years(term, years, time)


def _by_year(ctx: Context, term: Term, span: Span) -> Term:
    """Return a purchase as one amount, or with `years` one for each."""
    plan = ctx.time.plan
    if term.axis is SCALAR or term.axis is plan:
        return term
    found = coarse_term(term, plan) if term.var is None or term.var.axis in (SCALAR, plan) else None
    if found is None:
        raise ctx.report.error(
            codes.MISPLACED_INVEST, f"a purchase is one amount, not one for each {term.axis.name}", span
        )
    return found


def _warn_repeated_purchase(ctx: Context, term: Term, span: Span) -> None:
    """Warn where a price for each year makes one decision a purchase in every year."""
    if term.var and term.var.axis is SCALAR and term.axis.size > 1 and np.all(term.coef):
        message = f"`{term.var.span.text}` is one value, but is bought anew in every year"
        hint = "give it one price, or date it, as in `invest(if year == 1 then ... else 0)`"
        ctx.report.warn(codes.BOUGHT_EVERY_YEAR, message, span, "its price changes with the year", hint)


def _over_years(term: Term, lifetime: float, time: Timeline) -> list[Term]:
    """Return the terms that pay for a purchase and its replacements, and credit its residual value."""
    plan = time.plan
    if term.axis is SCALAR:  # what does not depend on the year is bought in the first
        rows = np.zeros(1 if term.rows is None else len(term.rows), np.intp)
        cols = term.columns if term.var else rows
    else:
        rows = plan.range if term.rows is None else term.rows
        cols = term.columns if term.var else rows
    age = np.arange(plan.size + 1) - rows[:, None]
    bought = np.ceil(np.maximum(age, 0) / lifetime - 1e-9)  # purchases before the start of each year
    unused = bought[:, -1] - age[:, -1] / lifetime
    entry, year = np.nonzero(np.diff(bought))
    everything, last = np.arange(len(rows)), np.full(len(rows), plan.size - 1)
    terms = []
    for tag, k, when, share in (
        (CAPITAL, entry, year, np.diff(bought)[entry, year]),
        (CLOSING, everything, last, -unused),
    ):
        coef = take(term.coef, k) * share / time.year_hours
        if term.var is None:
            terms.append(Term(None, plan, summed(when, coef, plan.size), tag=tag))
        else:
            terms.append(Term(term.var, plan, coef, cols[k], when, tag))
    return terms


def check_charges(ctx: Context) -> None:
    """Check every charge, also those to a metric that does not exist."""
    each(
        lambda written: rate(ctx, written),
        [w for found in written_charges(ctx).values() for w in found[None]],
    )


def metric_ir(ctx: Context, metric: ModelNode) -> Metric:
    """Return the IR of a metric, with the total of each of its charges."""
    unit, own = metric_unit(ctx, metric), interest(ctx, metric)
    charges = []
    for written in written_charges(ctx).get(metric.name, {}).get(None, []):
        node = written[0].whole
        if enabled(ctx, written[0]):
            owner = TOP_LEVEL if node.kind == "library" else node.name
            charges.append(Charge(owner, written[1].span, integral(rate(ctx, written), ctx.time, own)))
    return Metric(metric.name, metric.span, unit, own, tuple(charges))
