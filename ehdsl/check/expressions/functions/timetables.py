"""The functions that lay a timetable on the steps: during( ), begins( ), ends( ) and backlog( ).

Each period goes round, as a cyclic store does: what is under way at its end goes on at its start.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ehdsl import codes
from ehdsl.check.expressions.comparisons import as_moment, hours_like
from ehdsl.check.expressions.functions.shared import named_argument, positional
from ehdsl.check.model.operands import condition, quantity
from ehdsl.check.model.properties import in_range
from ehdsl.check.model.time import timeline
from ehdsl.check.report import each
from ehdsl.check.values.arithmetic import merged, single
from ehdsl.check.values.axes import common, mask_on, refined
from ehdsl.check.values.context import Context, Env
from ehdsl.check.values.kinds import Condition, Fault, Moment, Value, data
from ehdsl.check.values.unify import report_faults, require_data, unify
from ehdsl.diagnostics import Diagnostic
from ehdsl.ir.axis import Floats, Mask
from ehdsl.ir.linear import spread
from ehdsl.ir.time import Timeline
from ehdsl.syntax import tree

_DAY = 86_400
"""Times are counted in seconds, so that one at which a step starts is met exactly."""


class _Spans(NamedTuple):
    """Each step's share that lies in a span, and how many spans begin and end in it."""

    during: Floats
    begins: Floats
    ends: Floats


def _clock_time(ctx: Context, written: tree.Expression, env: Env) -> int:
    outcome = ctx.evaluate(written, env)
    hours = hours_like(Moment("clock", data(0.0)), as_moment(outcome) or outcome, written.span)
    report_faults(ctx, hours.faults)
    return round(3600 * single(ctx, hours, written.span, "this time of day")) % _DAY


def _local_seconds(time: Timeline) -> Floats:
    if time.calendar is None:
        return np.round(time.position.astype(np.float64) * time.step * 3600, 6)
    return time.local.astype("datetime64[s]").astype(np.float64)


def _in_period(local: Floats, step: float, start: int, length: int, on: Mask) -> _Spans:
    """Lay a daily span on steps that start at the times `local`."""
    count, reached = len(local), np.maximum.accumulate(local + step)

    def place(times: Floats) -> Floats:
        """Return local times in steps. One that the clock skips comes right after, and of two the first."""
        index = np.minimum(np.searchsorted(reached, times, "right"), count - 1)
        return np.asarray(index + np.clip((times - local[index]) / step, 0, 1))

    def counts(index: Floats) -> Floats:
        return np.bincount(index.astype(np.intp), minlength=count).astype(np.float64)

    first = local[0] + (start - local[0]) % _DAY
    starts = np.arange(first, reached[-1], _DAY)
    # A step that began the day before knows nothing of this day, so the next one is asked.
    asked = place(starts).astype(np.intp)
    following = (asked + 1) % count
    counted = on[np.where(local[asked] // _DAY < starts // _DAY, following, asked)]
    begun = starts[counted]
    carried = [first - _DAY] if (counted[-1] if len(counted) else on[0]) else []
    spans = np.concatenate([carried, begun])
    spans = spans[spans + length > local[0]]
    opens, closes = place(spans), place(spans + length)
    edges = np.column_stack([opens, closes]).ravel()
    covered = np.concatenate([[0.0], np.cumsum(closes - opens)]).repeat(2)[1:-1]
    share = np.diff(np.interp(np.arange(count + 1), edges, covered)) if len(spans) else np.zeros(count)
    ended = np.maximum(np.ceil(closes) - 1, 0)[spans + length <= reached[-1]]
    return _Spans(np.round(share, 10), counts(place(begun)), counts(ended))


def daily_span(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `during(from, to, on: days)`, or `begins( )` or `ends( )` with the same arguments."""
    time, days = timeline(ctx), named_argument(node, "on")
    start, end = each(lambda written: _clock_time(ctx, written, env), positional(node))
    on = condition(ctx, days, env) if days else Condition(np.ones(1, bool))
    if on.decided is not None:
        raise ctx.report.error(codes.WRONG_CALL, "`on` must not depend on the solution", node.span)
    if start == end:
        hint = "make the end a minute earlier for a span of a whole day"
        raise ctx.report.error(codes.OUT_OF_RANGE, "this span ends when it begins", node.span, hint=hint)
    if time.step > 24:
        message = "a daily timetable needs steps of at most 24 h"
        raise ctx.report.error(codes.TIME_MISMATCH, message, node.span)
    holds = mask_on(on.holds, on.axis, common(ctx, (on.axis, time.steps), node.span))
    periods = (values.reshape(-1, time.period_steps) for values in (_local_seconds(time), holds))
    step, length = round(time.step * 3600, 6), (end - start) % _DAY
    found = [_in_period(local, step, start, length, own) for local, own in zip(*periods, strict=True)]
    values = np.concatenate([getattr(spans, node.function.text) for spans in found])
    report_faults(ctx, on.faults)
    return data(values, time.steps)


def backlog(ctx: Context, node: tree.Call, env: Env) -> Value:
    """Evaluate `backlog(added, cleared)`: what waits at a step's start.

    In each step up to `cleared` goes, and then `added` comes.
    """
    time, spans = timeline(ctx), [argument.span for argument in node.arguments]
    values = each(lambda argument: quantity(ctx, argument, env), node.arguments)
    values, arrays = unify(ctx, values, spans, "compare"), []
    for value, span in zip(values, spans, strict=True):
        require_data(ctx, value, span, "an argument of backlog( )")
        in_range(ctx, value._replace(faults=()), span, "an argument of backlog( )")
        series = refined(ctx, value.linear, time.steps, span).data(time.steps)
        arrays.append(spread(series, time.count).reshape(-1, time.period_steps))
    added, cleared = arrays
    # Two rounds from empty reach the state that repeats, if there is one.
    balance = np.cumsum(np.tile(np.roll(added, 1, axis=1) - cleared, 2), axis=1)
    left = (balance - np.minimum(np.minimum.accumulate(balance, axis=1), 0))[:, time.period_steps :]
    left[left < 1e-9 * added.max()] = 0
    # A fault in any step bears on all that follow it.
    faults = [Fault(f.diagnostic) for value in values for f in value.faults if f.where.any()]
    if (added.sum(axis=1) > cleared.sum(axis=1) * (1 + 1e-9)).any():
        message = "more is added than can be cleared, so this backlog grows without end"
        faults.append(Fault(Diagnostic(codes.NOT_COMPUTABLE, message, node.span)))
    return data(np.roll(left + added, 1, axis=1).ravel(), time.steps, values[0].dimension)._replace(
        faults=merged(faults)
    )
