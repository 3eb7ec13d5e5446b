"""Charges, and the metrics that they add up to."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress

from ehdsl import codes
from ehdsl.check.model.components.flows import enabled, is_disabled
from ehdsl.check.model.properties import Properties, in_range, wrong_kind
from ehdsl.check.model.purchases import as_annuities, as_rate
from ehdsl.check.report import Failed, each
from ehdsl.check.resolve.scope import ModelNode, Scope, kind_of, owner_of
from ehdsl.check.values.arithmetic import single
from ehdsl.check.values.context import LEVELISED, RATES, Context, Env
from ehdsl.check.values.kinds import Purchase, Value
from ehdsl.check.values.unify import coerce, mismatch, report_faults
from ehdsl.diagnostics import Diagnostic, Span, did_you_mean, figure
from ehdsl.ir.discounting import RESIDUALS, TIMINGS, Discounting, integral
from ehdsl.ir.hub import TOP_LEVEL, Charge, Metric
from ehdsl.ir.linear import Linear
from ehdsl.syntax import tree
from ehdsl.units import NUMBER, PER_TIME, PURE, TIME, Unit, describe, times

Written = tuple[ModelNode, tree.ChargeDeclaration, Scope]
_Charged = tuple[Linear, bool]
"""A charge's rate, and whether its price is written per month or year."""
INCOME_TAX = "Income tax"


def metric_unit(ctx: Context, metric: ModelNode) -> Unit:
    """Return the unit that a metric is declared in."""
    assert isinstance(metric.statement, tree.MetricDeclaration)
    return ctx.unit(metric.statement.unit) if metric.statement.unit else PURE


def discounting(ctx: Context, metric: ModelNode) -> Discounting:
    """Return a metric's interest rate, which is 0 unless stated, and its conventions for a plan."""

    def find() -> Discounting:
        properties = Properties(ctx, metric)
        rate = properties.number("interest", low=-0.5) or 0.0
        stated = properties.value("interest")
        if rate >= 1 and stated and stated.unit is None:
            message = f"an interest of {figure(rate)} is likely a percentage without its `%`"
            ctx.report.warn(
                codes.MISSING_PERCENT, message, properties.span("interest"), hint=f"write `{figure(rate)}%`"
            )
        return Discounting(
            rate, properties.choice("timing", list(TIMINGS)), properties.choice("residual", RESIDUALS)
        )

    return ctx.once((metric, "interest"), metric.qualify("interest"), metric.span, find)


def _tax_relief(ctx: Context, metric: ModelNode, rates: Iterable[Linear]) -> Linear:
    """Return the income tax that running charges save, as a rate below 0."""
    properties = Properties(ctx, metric)
    stated = properties.value("tax", NUMBER)
    if stated is None:
        return Linear()
    with properties.at("tax") as span:
        in_range(ctx, stated, span, "`tax`", high=1.0)
        share = single(ctx, stated, span, "`tax`")
    return Linear.sum(Linear(term for term in own.terms if not term.tag) * -share for own in rates if share)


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
    unit, spread = metric_unit(ctx, metric), bool(mode & LEVELISED and ctx.time.years)

    def find() -> Linear:
        charges = written_charges(ctx).get(metric.name, {}).get(owner, [])
        rates = each(lambda written: (_levelised if spread else rate)(ctx, written), charges)
        return Linear.sum([*rates, _tax_relief(ctx, metric, rates if owner is None else ())])

    linear = ctx.once((metric, "rate", owner, spread), metric.name, span, find)
    if mode & RATES:
        return Value(linear, times(unit.dimension, PER_TIME), decision=span)
    return Value(
        integral(linear, ctx.time, discounting(ctx, metric)), unit.dimension, decision=span, unit=unit
    )


def rate(ctx: Context, written: Written) -> Linear:
    """Return what one charge adds to its metric per hour; 0 if its component is disabled."""
    return _charged(ctx, written)[0]


def _levelised(ctx: Context, written: Written) -> Linear:
    """Return a charge's rate in a plan, with annuities in place of its purchases and grants."""
    (_, charge, scope), paid = written, rate(ctx, written)
    if not any(term.tag for term in paid.terms):
        return paid
    with ctx.report.within(scope.uses):
        return _rate(ctx, charge, scope, LEVELISED)[0]


def _charged(ctx: Context, written: Written) -> _Charged:
    node, charge, scope = written
    with ctx.report.within(scope.uses):
        if is_disabled(ctx, node):
            return Linear(), False
        return ctx.once(
            (node, id(charge)), charge.metric.text, charge.span, lambda: _rate(ctx, charge, scope)
        )


def _rate(ctx: Context, charge: tree.ChargeDeclaration, scope: Scope, mode: int = 0) -> _Charged:
    name, span = charge.metric, charge.rate.span
    metric = ctx.program.shared.get(name.text)
    value = None
    with suppress(Failed):
        value = ctx.evaluate(charge.rate, Env(scope, RATES | mode))
        if not isinstance(value, Value):
            wrong_kind(ctx, value, span, "a charge", "a rate")
    if not isinstance(metric, ModelNode):
        if isinstance(value, Value) and value.is_zero:
            return Linear(), False
        raise _no_metric(ctx, name, scope, value) if value is not None or not scope.uses else Failed
    if not isinstance(value, Value):
        raise Failed
    unit = metric_unit(ctx, metric)
    want = times(unit.dimension, PER_TIME)
    result = coerce(value, want)
    if result is None:
        raise mismatch(ctx, _wrong_rate(ctx, charge, value, unit, scope), want, value)
    report_faults(ctx, result.faults)
    ctx.integrated.append(result)
    terms = []
    for term in (result.linear * float(charge.sign)).terms:
        if not isinstance(term.tag, Purchase):
            terms.append(term)
        elif mode & LEVELISED:
            terms.append(as_annuities(ctx, term, discounting(ctx, metric)))
        else:
            terms += as_rate(ctx, term, discounting(ctx, metric))
    return Linear(terms), bool(value.unit and value.unit.name.endswith(("/month", "/yr")))


def _no_metric(ctx: Context, name: tree.Name, scope: Scope, value: object) -> Failed:
    found = ctx.program.lookup(name.text, scope)
    if "import" in ctx.program.broken or (found is not None and kind_of(found) == "a faulty"):
        return Failed()
    if found is not None:
        return ctx.report.error(
            codes.WRONG_KIND, f"`{name.text}` is {kind_of(found)}, not a metric", name.span
        )
    metrics = [other for other, entity in ctx.program.shared.items() if isinstance(entity, ModelNode)]
    amount = times(value.dimension, TIME) if isinstance(value, Value) and value.dimension else ()
    unit = describe(amount) if len(amount) == 1 else "..."
    hint = did_you_mean(name.text, metrics, f"declare it, as in `metric {name.text} in {unit}`")
    ctx.report.add(
        Diagnostic(codes.UNKNOWN_NAME, f"unknown metric `{name.text}`", name.span, hint=hint),
        [("metric", name.text)],
    )
    return Failed()


def _wrong_rate(
    ctx: Context, charge: tree.ChargeDeclaration, value: Value, unit: Unit, scope: Scope
) -> Diagnostic:
    span = charge.rate.span
    label = f"this is {value.phrase}; `{charge.metric.text}` needs {unit.name or 'a number'} per time"
    if value.dimension != unit.dimension:
        twice = times(value.dimension or (), TIME, 2) == unit.dimension and "invest(" in span.text
        hint = "invest( ) takes a one-off amount; a yearly charge needs no invest( )" if twice else ""
        return Diagnostic(codes.WRONG_CHARGE_UNIT, "this charge has the wrong unit", span, label, hint)
    message = "this charge is an amount, but a metric sums rates"
    return Diagnostic(codes.AMOUNT_NOT_RATE, message, span, label, _amount_hint(ctx, charge, value, scope))


def _amount_hint(ctx: Context, charge: tree.ChargeDeclaration, value: Value, scope: Scope) -> str:
    """Return how an amount may become a rate, which depends on what it is an amount of."""
    span, terms = charge.rate.span, value.linear.terms
    if any(term.rows is not None for term in terms):
        return "a metric sums over time by itself: charge for the flow, without total( )"
    if any(term.axis.name == "step" for term in terms):
        return "a flow has a price per amount, such as EUR/kWh, and being on has one per time, such as EUR/h"
    for group in ("day", "week", "period", "month"):
        if any(term.axis.name == group for term in terms):
            bill = f"divide the bill of each {group} by `span({group})`"
            return f"{bill}; a peak has a price per time, such as EUR/kW/month"
    if any(term.var in ctx.auxiliaries for term in terms):
        return "say how often it is due, such as with `/ 1 yr`"
    text = span.text if len(span.text) < 60 and "\n" not in span.text else "..."
    first = charge.rate
    while isinstance(first, tree.Binary) and first.operator == "*":
        first = first.left
    yearly = f"({text}) / 1 yr"
    if isinstance(first, tree.WithUnit) and text != "...":
        yearly = first.span.text + "/yr" + text[len(first.span.text) :]
    purchase = f"for a purchase write invest({text}); " if owner_of(scope) else ""
    return f"{purchase}for a yearly charge write {yearly}"


def check_charges(ctx: Context) -> None:
    """Check every charge, also those to a metric that does not exist."""
    each(
        lambda written: rate(ctx, written),
        [w for found in written_charges(ctx).values() for w in found[None]],
    )


def metric_ir(ctx: Context, metric: ModelNode) -> Metric:
    """Return the IR of a metric, with the total of each of its charges."""
    unit, own = metric_unit(ctx, metric), discounting(ctx, metric)
    charges = []
    for written in written_charges(ctx).get(metric.name, {}).get(None, []):
        node = written[0].whole
        if enabled(ctx, written[0]):
            owner = TOP_LEVEL if node.kind == "library" else node.name
            (paid, monthly), stated = _charged(ctx, written), written[1]
            name = stated.title.value.strip() if stated.title else None
            amount = integral(paid, ctx.time, own)
            charges.append(Charge(owner, stated.span, amount, name or None, paid, monthly))
    relief = _tax_relief(ctx, metric, (charge.rate for charge in charges))
    if relief.terms:
        span = Properties(ctx, metric).span("tax")
        charges.append(Charge(TOP_LEVEL, span, integral(relief, ctx.time, own), INCOME_TAX, relief))
    return Metric(metric.name, metric.span, unit, own, tuple(charges))
