"""Comparisons of all kinds of value: quantities, texts, dates, times of day and `none`; and membership."""

from __future__ import annotations

import re

import numpy as np

from ehdsl import codes
from ehdsl.check.expressions.lints import warn_decimal_codes, warn_near_text
from ehdsl.check.model.calendar import DATE_FORM, day_of, days_in, warn_other_years
from ehdsl.check.model.operands import as_quantity
from ehdsl.check.model.properties import wrong_kind
from ehdsl.check.values.arithmetic import add, apply, are_equal, compare, join, merged, numbers
from ehdsl.check.values.context import LISTS, SETS, SOLVED, Context, Env
from ehdsl.check.values.kinds import (
    ColumnCells,
    Condition,
    EvalOutcome,
    Fault,
    Interval,
    Moment,
    TextList,
    Value,
    cell_of,
    data,
    unknown,
    what,
)
from ehdsl.check.values.unify import report_faults, require, require_data, unify
from ehdsl.diagnostics import Diagnostic, Span
from ehdsl.ir.axis import SCALAR, Axis, Floats
from ehdsl.syntax import tree
from ehdsl.units import TIME

_DAYS = "monday tuesday wednesday thursday friday saturday sunday".split()  # noqa: SIM905
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_ALL = {"daily": "1-7", "weekdays": "1-5", "weekends": "6-7", "weekend": "6-7"}


def _constant(holds: bool, faults: tuple[Fault, ...] = ()) -> Condition:
    return Condition(np.array([holds]), faults=faults)


def _is_none(outcome: EvalOutcome) -> bool:
    """Say whether it is `none`, an empty cell, or a property that is not stated."""
    if not isinstance(outcome, Value):
        return outcome is None
    unstated = [fault.diagnostic.code for fault in outcome.faults] == [
        codes.MISSING
    ] and not outcome.linear.terms
    return outcome.cell.empty if outcome.cell else unstated


def _is_long_number(outcome: EvalOutcome) -> bool:
    """Say whether it is a cell with more digits than a number holds, as a meter's code of 18 has."""
    return bool((cell := cell_of(outcome)) and re.fullmatch(r"\d{15,}", cell.text))


def _lacks(outcome: EvalOutcome) -> tuple[Fault, ...]:
    """Return the faults of what stands in for a missing value of any kind."""
    return outcome.faults if isinstance(outcome, Value) and outcome.dimension is None else ()


def as_moment(outcome: EvalOutcome) -> Moment | None:
    """Return a text or a cell as the date or time of day that it holds, or None."""
    if isinstance(outcome, Moment):
        return outcome
    cell = cell_of(outcome)
    if not cell and not isinstance(outcome, str):
        return None
    from ehdsl.data.timestamps.single import clock_hours

    day, hours = day_of(outcome), cell.clock if cell else clock_hours(str(outcome))
    if day is not None:
        return Moment("date", data(24.0 * day, dimension=TIME))
    return None if hours is None else Moment("clock", data(hours, dimension=TIME))


def hours_like(moment: Moment, outcome: EvalOutcome, span: Span) -> Value:
    """Return the hours of what stands beside a date or a time of day, and must be one too."""
    other = as_moment(outcome)
    if other and other.kind == moment.kind:
        return other.hours
    if _lacks(outcome):
        assert isinstance(outcome, Value)
        return outcome
    cell, wanted = cell_of(outcome), what(moment)
    shown = f"{cell.place}: `{cell.text}`" if cell else f"`{outcome}`" if isinstance(outcome, str) else "this"
    hint = DATE_FORM if moment.kind == "date" else 'write it like "16:30", or compare a number with `hour`'
    return unknown(
        Diagnostic(codes.NOT_A_DATE, f"{shown} is no {wanted.removeprefix('a ')}", span, hint=hint)
    )


def comparison(
    ctx: Context, operator: str, sides: tuple[EvalOutcome, EvalOutcome], spans: tuple[Span, Span], env: Env
) -> Condition:
    """Return the condition `left OPERATOR right`."""
    left, right = sides
    is_equation, wanted = operator in ("==", "!="), operator == "=="
    if is_equation and (left is None or right is None):
        return _constant((_is_none(left) and _is_none(right)) == wanted)
    cells = cell_of(left), cell_of(right)
    texts = [cell.text if cell else side for side, cell in zip(sides, cells, strict=True)]
    is_text = any(isinstance(side, str) for side in sides)
    if is_equation and isinstance(left, str) and isinstance(right, str) and not any(cells):
        return _constant((left == right) == wanted)
    if is_equation:
        warn_decimal_codes(ctx, left, right, spans[0].to(spans[1]))
    if is_equation and all(map(_is_long_number, sides)):
        return _constant((str(texts[0]).lstrip("0") == str(texts[1]).lstrip("0")) == wanted)
    first, second = (as_moment(side) if is_text or Moment in map(type, sides) else None for side in sides)
    if moment := (first and second and first) or next(
        (side for side in sides if isinstance(side, Moment)), None
    ):
        a, b = (hours_like(moment, side, span) for side, span in zip(sides, spans, strict=True))
        for own, other, span in ((a, b, spans[1]), (b, a, spans[0])):
            _warn_between_steps(ctx, moment.kind, own, other, span)
        return compare(ctx, operator, a, b, spans)
    if (
        is_text
        and (lacking := (*_lacks(left), *_lacks(right)))
        and (not is_equation or any(map(_is_none, sides)))
    ):
        return _constant(False, lacking)
    if is_equation and is_text and all(isinstance(text, str) for text in texts):
        if texts[0] != texts[1]:
            warn_near_text(ctx, left, [right], spans[0].to(spans[1]))
        return _constant((texts[0] == texts[1]) == wanted)
    if (first or second) and isinstance(right if first else left, Value):
        hint = (
            "compare it with `date`"
            if (first or second or Moment).kind == "date"
            else "compare it with `clock`"
        )
        message = f"cannot compare {what(first or left)} with {what(second or right)}"
        raise ctx.report.error(codes.WRONG_KIND, message, spans[0].to(spans[1]), hint=hint)
    a, b = (as_quantity(ctx, side, span, env) for side, span in zip(sides, spans, strict=True))
    return compare(ctx, operator, a, b, spans, bool(env.mode & SOLVED))


def _warn_between_steps(ctx: Context, kind: str, series: Value, limit: Value, span: Span) -> None:
    """Warn of a date that the calendar never comes near, and of a time of day at which no step starts."""
    if limit.faults or any(term.axis is not SCALAR for term in limit.linear.terms):
        return
    if all(term.axis is SCALAR for term in series.linear.terms):
        return
    hours, time = float(limit.linear.data()), ctx.time
    if kind == "date":
        warn_other_years(ctx, [round(hours / 24)], span)
        return
    (starts,), _ = numbers(ctx, [series], span)
    into = (hours - starts[: time.year_steps] + 1e-7) % 24
    if into.min() > 2e-7 and into.min() < time.step:
        shown = f"{int(hours):02}:{round(hours % 1 * 60):02}"
        message = f"{shown} falls inside a step, which counts wholly on the side of its start"
        ctx.report.warn(
            codes.CLOCK_INSIDE_STEP, message, span, hint="use a shorter step, or a time at which one starts"
        )


def moved(
    ctx: Context, terms: list[EvalOutcome], signs: list[float], spans: list[Span], env: Env
) -> EvalOutcome:
    """Return a sum with dates or times of day: one of them moved by a time, or the time between two."""
    moments = [as_moment(term) if not isinstance(term, Value) else None for term in terms]
    first = next(filter(None, moments))
    values = [
        hours_like(first, term, span) if moment or isinstance(term, str)
        else require(ctx, as_quantity(ctx, term, span, env), TIME, span, f"what is added to {what(first)}")
        for term, moment, span in zip(terms, moments, spans, strict=True)
    ]  # fmt: skip
    total, span = add(ctx, values, signs, spans), spans[0].to(spans[-1])
    count = sum(sign for sign, term in zip(signs, terms, strict=True) if not isinstance(term, Value))
    if count == 0 or any(map(_lacks, terms)):
        return total
    if count != 1:
        raise ctx.report.error(
            codes.WRONG_KIND, f"{what(first)} can be taken from another, but not added to it", span
        )
    require_data(ctx, total, span, what(first))
    for term, own in zip(terms, spans, strict=True) if first.kind == "date" else ():
        if isinstance(term, Value) and term.unit and term.unit.name in ("month", "yr"):
            message = f"a date cannot be moved by `{term.unit.name}`, which has no fixed number of days"
            raise ctx.report.error(codes.WRONG_KIND, message, own, hint="write the other date, or the days")
    if first.kind == "clock":
        total = apply(ctx, _within_a_day, [total], TIME, span)
    return Moment(first.kind, total)


def _within_a_day(hours: Floats) -> Floats:
    return np.round(hours, 9) % 24


def membership(ctx: Context, node: tree.Binary, env: Env) -> Condition:
    """Return the condition `x in SET`, for a list, a column, a range, or a text that lists days or months."""
    spans = node.left.span, node.right.span
    if _is_every_day(ctx, node, env):
        return _constant(True)
    found, items = ctx.evaluate(node.left, env), ctx.evaluate(node.right, env._replace(mode=LISTS | SETS))
    cell = cell_of(items)
    if lacking := (
        *_lacks(found) * (cell_of(found) is None or _is_none(found)),
        *_lacks(items) * (not cell or cell.empty),
    ):
        return _constant(False, lacking)
    if isinstance(items, Interval):
        ends = [(">=", items.low), *[("<=", end) for end in [items.high] if end]]
        low, *high = (comparison(ctx, operator, (found, end), spans, env) for operator, end in ends)
        if (
            high
            and low.axis is not SCALAR
            and comparison(ctx, ">", (items.low, items.high), spans, env).holds.all()
        ):
            hint = f"for a span that goes round, write `{spans[0].text} >= ... or {spans[0].text} <= ...`"
            ctx.report.warn(
                codes.NOT_IN_CALENDAR, "this range ends before it begins, so it is empty", spans[1], hint=hint
            )
        return join(ctx, "and", low, high[0], node.span) if high else low
    text = cell.text if cell else items if isinstance(items, str) else None
    if text is not None and not isinstance(found, Value):
        items = TextList(tuple(part.strip() for part in re.split("[,;]", text)))
    if isinstance(found, Moment) and isinstance(items, TextList | ColumnCells):
        if found.kind == "date":
            return _among(ctx, found.hours, 24.0 * np.array(days_in(ctx, items, spans[1])), node.span)
        listed = [hours_like(found, item, spans[1]) for item in items.items]
        for item in listed:
            report_faults(ctx, item.faults)
            _warn_between_steps(ctx, found.kind, found.hours, item, spans[1])
        return _among(ctx, found.hours, np.array([item.linear.data() for item in listed]), node.span)
    if isinstance(items, TextList | ColumnCells) and (
        isinstance(found, str)
        or (cell_of(found) and any(isinstance(item, str) for item in items.items))
        or (_is_long_number(found) and all(map(_is_long_number, items.items)))
    ):
        texts = {own.text if (own := cell_of(item)) else item for item in items.items}
        is_listed = (own.text if (own := cell_of(found)) else found) in texts
        if not is_listed:
            warn_near_text(ctx, found, items.items, node.span)
        return _constant(is_listed)
    value = as_quantity(ctx, found, spans[0], env)
    require_data(ctx, value, spans[0], "the left side of `in`")
    if text is not None or isinstance(items, TextList):
        text = ",".join(items.items) if isinstance(items, TextList) else text or ""
        items = _numbers_in(ctx, text, node, f"{cell.place}: " if cell else "")
    if not isinstance(items, Value | ColumnCells):
        raise wrong_kind(ctx, items, spans[1], "the right side of `in`", "a list, a column or a range")
    listed = (
        [items]
        if isinstance(items, Value)
        else [as_quantity(ctx, item, spans[1], env) for item in items.items]
    )
    value, *listed = unify(ctx, [value, *listed], [spans[0], *[spans[1]] * len(listed)], "compare")
    for item in listed:
        require_data(ctx, item, spans[1], "the right side of `in`")
        report_faults(ctx, item.faults)
    return _among(
        ctx,
        value,
        np.concatenate([[], *(numbers(ctx, [item], spans[1])[0][0] for item in listed)]),
        node.span,
    )


def _is_every_day(ctx: Context, node: tree.Binary, env: Env) -> bool:
    """Say whether this is `weekday in "daily"` in a model without a calendar, where it holds all the same."""
    if node.left.span.text != "weekday" or ctx.program.lookup("weekday", env.scope) or ctx.time.calendar:
        return False
    items = ctx.evaluate(node.right, env._replace(mode=LISTS | SETS))
    return isinstance(items, str) and items.lower() == "daily"


def _among(ctx: Context, value: Value, items: Floats, span: Span) -> Condition:
    (values,), axis = numbers(ctx, [value], span)
    known = np.sort(np.append(items, np.inf))
    after = np.minimum(np.searchsorted(known, values), len(known) - 1)
    return Condition(
        are_equal(values, known[after]) | are_equal(values, known[after - 1]), axis, merged(value.faults)
    )


def _numbers_in(ctx: Context, text: str, node: tree.Binary, place: str) -> Value:
    """Return the numbers that a text such as "1-5", "Mon-Fri" or "Dec, Jan" lists. A span may wrap round."""
    words = re.sub(r" *(?:[-–]|\bto\b) *", "-", _ALL.get(text.lower(), text.lower()))
    own = {"weekday": _DAYS, "month": _MONTHS}.get(node.left.span.text)
    found: list[int] = []
    for part in filter(None, re.split(r"[,;/+&\s]+", words)):
        ends, count = [], len(own) if own else 10_000
        for word in part.split("-", 1):
            named = [
                (names.index(name) + 1, len(names))
                for names in ([own] if own else [_DAYS, _MONTHS])
                for name in names
                if len(word) > 1 and name.startswith(word.rstrip("."))
            ]
            number, count = (
                named[0] if len(named) == 1 else (int(word[:9]) if word.isdecimal() else -1, count)
            )
            if not bool(own) <= number <= count:
                hint = 'list them like "Mon-Fri", "Sat, Sun", "Nov-Mar" or "1-5"; Monday is 1'
                kind = node.left.span.text if own else "number, weekday or month"
                raise ctx.report.error(
                    codes.OUT_OF_RANGE, f"{place}`{word}` is no {kind}", node.right.span, hint=hint
                )
            ends.append(number)
        first, last = ends[0], ends[-1]
        found += range(first, last + 1) if first <= last else [*range(first, count + 1), *range(last + 1)]
    return data(np.array(found, np.float64), Axis("entry", len(found)))
