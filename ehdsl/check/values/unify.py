"""Unifies the units and carriers of values, and checks that a value suits the place where it stands."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence

import numpy as np

from ehdsl import codes
from ehdsl.check.report import Failed
from ehdsl.check.values.context import Context
from ehdsl.check.values.kinds import Fault, Purchase, Value
from ehdsl.diagnostics import Diagnostic, Label, Span
from ehdsl.units import (
    CURRENCIES,
    FLOATING,
    NUMBER,
    PER_TIME,
    TEMPERATURE,
    TIME,
    Dimension,
    conversion,
    describe,
    is_unit,
    times,
)


def coerce(value: Value, want: Dimension) -> Value | None:
    """Return the value in the wanted dimension, or None if it cannot be converted."""
    if value.dimension == want:
        return value
    if value.dimension is None:
        return (
            value._replace(dimension=want) if want != TEMPERATURE or value.dropped or value.faults else None
        )
    if value.is_zero and _one_currency(value.dimension) == _one_currency(want):
        return value._replace(dimension=want)
    factor = conversion(value.dimension, want)
    return None if factor is None else value._replace(linear=value.linear * factor, dimension=want)


def _one_currency(dimension: Dimension) -> Dimension:
    return tuple(sorted(("EUR" if name in CURRENCIES else name, power) for name, power in dimension))


def phrase(dimension: Dimension) -> str:
    """Return a dimension as part of a sentence, such as `in kW` or `a time`."""
    named = {NUMBER: "a pure number", TIME: "a time", PER_TIME: "per time"}
    return named.get(dimension, f"in {describe(dimension)}")


def rate_hint(have: Dimension | None, want: Dimension) -> str:
    """Return a hint if two dimensions differ only by an exchange rate that the model may state."""
    rest = times(have or NUMBER, want, -1)
    if have is None and want == TEMPERATURE:
        return "write 0 degC or 0 K"
    if len(rest) == 2 and rest[0][1] == -rest[1][1] and all(name in FLOATING for name, _ in rest):
        kept, other = sorted((name for name, _ in rest), key=lambda name: name not in dict(want))
        return f"state the rate, as in `unit {other} = ... {kept}`"
    return ""


def mismatch(ctx: Context, diagnostic: Diagnostic, want: Dimension, *values: Value) -> Failed:
    """Report a wrong unit, pointing at the named values behind it too.

    A param with a wrong unit is one mistake however often it is used.
    """
    assert diagnostic.span is not None
    rest = times(values[0].dimension or NUMBER, want, -1)
    gap = min(rest, times(NUMBER, rest, -1))
    origins = list(dict.fromkeys(origin for value in values for origin in value.origins))
    places = [origin.label.span for origin in origins if origin.is_param] or [diagnostic.span]
    causes: list[Hashable] = [(place, gap) for place in places]
    related = (*diagnostic.related, *(origin.label for origin in origins[:3]))
    rate = rate_hint(values[0].dimension, want)
    if rate and values[0].dimension is not None:  # one statement mends every price in that currency
        causes.append(gap)
    ctx.report.add(
        diagnostic._replace(related=related, hint=rate or header_hint(*values) or diagnostic.hint), causes
    )
    return Failed()


def header_hint(*values: Value) -> str:
    """Return a hint if a value lacks a unit which its column's header has, but does not give it."""
    for value in values:
        if value.cell and not value.dimension:
            return "give the column its unit in the header, as in `length [m]`, or write it after the cell"
        for cells in value.cells if not value.dimension else ():
            unit = (cells.bracket or "").replace("°F", "degF")
            if unit and is_unit(unit):
                return (
                    f"a header's `{cells.bracket}` is not taken as the unit: write `{cells.span.text} {unit}`"
                )
    return ""


def as_operand(text: str) -> str:
    """Return an expression's text such that a unit or `as` after it applies to all of it."""
    is_whole = re.fullmatch(r"-?[\d_.]+(e[-+]?\d+)?|\w+(\.\w+)+|\w*\[[^\[\]]*\]|\([^()]*\)", text)
    return text if is_whole else f"({text})"


def unit_hint(text: str, unit: str) -> str:
    """Return a hint to give an expression a unit; none if that is long, or the unit cannot be written so."""
    if len(text) >= 40 or "\n" in text or "*" in unit or unit.startswith("1"):
        return ""
    if unit == "K":
        return f"give its unit: `{as_operand(text)} degC`, or `K` for a difference"
    return f"give its unit, as in `{as_operand(text)} {unit}`"


def require(ctx: Context, value: Value, want: Dimension, span: Span, name: str, hint: str = "") -> Value:
    """Return the value in the dimension `want`, or report that `name` must have that dimension."""
    result = coerce(value, want)
    if result is None:
        if not hint and not value.dimension and want:
            written = (
                value.origins[0].label.span.text if span.text.isidentifier() and value.origins else span.text
            )
            hint = unit_hint(written, describe(want)) if value.unit is None else ""
            if value.cells:  # a guess at a column's unit may be off by a thousand
                hint = f"write the file's own unit after the column, as in `{value.cells[0].span.text} UNIT`"
        found = Diagnostic(
            codes.WRONG_UNIT, f"{name} must be {phrase(want)}", span, f"this is {value.phrase}", hint
        )
        raise mismatch(ctx, found, want, value)
    return result


def same_carrier(
    ctx: Context, carrier: str | None, value: Value, span: Span, related: Sequence[Label] = ()
) -> None:
    """Report an error if the value has a carrier other than `carrier`."""
    if carrier and value.carrier and carrier != value.carrier:
        message = f"{value.carrier} and {carrier} are different carriers"
        text = (
            span.text
            if span.text.isidentifier()
            else as_operand(span.text)
            if len(span.text) < 50
            else "(...)"
        )
        hint = f"if that is meant, write `{text} as {carrier}`"
        raise ctx.report.error(
            codes.CARRIERS_DIFFER, message, span, f"this is {value.carrier}", hint, related
        )


def unify(ctx: Context, values: Sequence[Value], spans: Sequence[Span], verb: str) -> list[Value]:
    """Return the values converted to one dimension, or report that their units or carriers differ."""
    order = sorted(range(len(values)), key=lambda k: (values[k].dimension is None, values[k].is_zero))
    first = order[0]
    want = values[first].dimension
    bearer = next((k for k, value in enumerate(values) if value.carrier), first)
    results, failed = [], False
    for value, span in zip(values, spans, strict=True):
        result = value if want is None else coerce(value, want)
        if result is None:
            assert want is not None
            words = [found.unit_name or "a pure number" for found in (values[first], value)]
            related = (Label(spans[first], f"this is {values[first].phrase}"),)
            message = f"cannot {verb} {words[0]} and {words[1]}"
            yearly = words[1] == f"{words[0]}/yr" and not values[first].linear.is_data
            hint = f"a limit for each year is `total(x, year) <= ... {words[0]}`" * (
                yearly and verb == "compare"
            )
            found = Diagnostic(codes.UNITS_DIFFER, message, span, f"this is {value.phrase}", hint, related)
            mismatch(ctx, found, want, value, values[first])
            if len(values) > 2 and sum(other.dimension == want for other in values) == 1:
                raise Failed  # the first is the odd one out
            failed = True
            continue
        carrier = values[bearer].carrier
        same_carrier(ctx, carrier, result, span, [Label(spans[bearer], f"this is {carrier}")])
        results.append(result)
    if failed:
        raise Failed
    return results


def require_data(ctx: Context, value: Value, span: Span, name: str, hint: str = "") -> None:
    """Report an error if the value depends on a decision."""
    no_purchase(ctx, value)
    if not value.linear.is_data:
        related = [origin.label for origin in value.origins if not origin.is_param][:1]
        message = f"{name} must be data, not a decision"
        raise ctx.report.error(
            codes.DECISION_NOT_DATA, message, value.decision or span, "the solver decides this", hint, related
        )


def no_purchase(ctx: Context, value: Value) -> None:
    """Report an error if the value holds an invest( ), which only a charge may."""
    for term in value.linear.terms:
        if isinstance(term.tag, Purchase):
            name = "grant" if term.tag.is_grant else "once" if term.tag.once else "invest"
            message = f"{name}( ) can only be added to a metric"
            raise ctx.report.error(
                codes.MISPLACED_INVEST, message, term.tag.span, hint=f"write `cost += {name}(...)`"
            )


def report_faults(ctx: Context, faults: Sequence[Fault]) -> None:
    """Report the first of these deferred errors that affects any element, and raise `Failed`."""
    for fault in faults:
        bad = np.flatnonzero(fault.where)
        if len(bad):
            where = ctx.time.where(fault.axis, int(bad[0])) if fault.axis.members else ""
            more = f" and {len(bad) - 1:,} more" if len(bad) > 1 and where else ""
            ctx.report.add(fault.diagnostic._replace(message=fault.diagnostic.message + where + more))
            raise Failed
