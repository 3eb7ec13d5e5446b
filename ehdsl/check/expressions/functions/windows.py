"""Moving windows: total( ), mean( ) and peak( ) with `last`.

A short window is written out. A long one is cut where a block of its own length begins, which leaves the
start of one block and the end of another. Each of these is a running total or peak with one row for each
step, so the rows do not grow with the window's length. For peaks, this is the method of van Herk, and of Gil
and Werman.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ehdsl import codes
from ehdsl.check.expressions.functions.lags import duration, groups_with, on_own_axis, whole_count
from ehdsl.check.expressions.functions.shared import auxiliary_var, misuse, positional
from ehdsl.check.expressions.lints import warn_past_period
from ehdsl.check.values.axes import alias_sums, refined
from ehdsl.check.values.context import Context, Env
from ehdsl.check.values.kinds import Fault, Value, data
from ehdsl.ir.auxiliaries import Maximum, Peak, Running
from ehdsl.ir.axis import Axis, Floats, Indices, Members
from ehdsl.ir.lags import Runs, runs_of
from ehdsl.ir.linear import Linear, Var, spread, summed
from ehdsl.syntax import tree

_SHORT = 6
"""The longest window that has fewer coefficients when it is written out."""
_FEW_ENTRIES = 5_000
"""A window is also written out if that takes no more than this many, as one over months does."""


def window(
    ctx: Context, node: tree.Call, value: Value, shape: Value, last: tree.Expression, env: Env
) -> Value:
    """Return the total, mean or peak of `value` over the window that ends with each step or group.

    `shape` has the unit of the result.
    """
    if len(positional(node)) > 1:
        raise misuse(ctx, node, "both a group and `last`")
    name, span, length = node.function.text, node.span, duration(ctx, last, env, "a window")
    value, axis = on_own_axis(ctx, value, length, env, span)
    count, runs = whole_count(ctx, length, axis, last.span), runs_of(ctx.time, axis)
    if not count:
        raise ctx.report.error(codes.OUT_OF_RANGE, "a window must be longer than 0", last.span)
    if runs.wraps and count > runs.length.min() and axis.name != "month":
        warn_past_period(ctx, span)
    if name == "peak" or not runs.wraps:
        count = min(count, int(runs.length.max()))
    ctx.reserve(count * int(np.count_nonzero(runs.position == 0)), span)
    linear = Linear(alias_sums(ctx, refined(ctx, value.linear, axis, span).terms, span))
    windows = _Windows(ctx, axis, runs, count, lambda word: auxiliary_var(word, axis, node, shape, env))
    if name == "peak":
        linear = windows.peak(linear)
    else:
        groups, _, hours = ctx.time.members(axis, axis)
        lasts = (
            np.full(axis.size, ctx.time.step) if axis is ctx.time.steps else summed(groups, hours, axis.size)
        )
        linear = windows.total(linear * lasts)
        if name == "mean":
            linear = linear * (1 / windows.of_data(lasts, False))
    faults = []
    for fault in value.faults:
        bad = fault.where if fault.axis is axis else groups_with(ctx, fault, axis)
        faults.append(Fault(fault.diagnostic, axis, windows.of_data(bad.astype(np.float64), True) > 0))
    return shape._replace(linear=linear, faults=tuple(faults), cells=(), cell=None)


class _Windows:
    """The windows of `count` elements that end with each element of an axis."""

    def __init__(
        self, ctx: Context, axis: Axis, runs: Runs, count: int, new_var: Callable[[str], Var]
    ) -> None:
        self.ctx, self.axis, self.runs, self.count, self.new_var = ctx, axis, runs, count, new_var
        self.is_short = count <= _SHORT or (axis.name != "step" and count * axis.size <= _FEW_ENTRIES)

    def _halves(self, value: Linear, is_peak: bool) -> list[Running]:
        """Return the part of each window that lies in its last element's block, and the part before that."""
        own, into = self.axis.range, self.runs.position % self.count
        ends = (into == self.count - 1) | (self.runs.position == self.runs.length - 1)
        # A peak needs a member in each element, and takes no harm from the block's first one twice.
        nearest: Indices = np.where(ends, into + (not is_peak), self.count - 1)
        head = Members(own, own, np.ones(len(own))), np.where(into > 0, own - 1, -1)
        tail = self.runs.spans(own, nearest, self.count - 1), np.where(ends, -1, own + 1)
        names = ("window.head", "window.tail")
        return [
            Running(self.new_var(name), value, *half, is_peak)
            for name, half in zip(names, (head, tail), strict=True)
        ]

    def _running(self, value: Linear, is_peak: bool) -> tuple[Linear, ...]:
        halves = self._halves(value, is_peak)
        self.ctx.auxiliaries.update({half.var: half for half in halves})
        return tuple(half.var.value for half in halves)

    def of_data(self, values: Floats, is_peak: bool) -> Floats:
        """Return each window's sum or peak."""
        head, tail = (half.result({}) for half in self._halves(Linear.constant(values, self.axis), is_peak))
        return np.maximum(head, tail) if is_peak else head + tail

    def total(self, value: Linear) -> Linear:
        """Return the sum of each window."""
        axis, decided = self.axis, Linear(term for term in value.terms if term.var)
        known = data(self.of_data(spread(value.data(axis), axis.size), False), axis).linear
        if not decided.terms:
            return known
        if not self.is_short:
            return Linear.sum([known, *self._running(decided, False)])
        parts = [known]
        for earlier, lacking in map(self.runs.earlier, range(self.count)):
            parts.append(decided.at(earlier, axis) * (~lacking).astype(np.float64))
        return Linear(term for part in parts for term in part.terms)

    def peak(self, value: Linear) -> Linear:
        """Return the largest value in each window."""
        axis = self.axis
        if value.is_data:
            return data(self.of_data(spread(value.data(axis), axis.size), True), axis).linear
        var = self.new_var("peak")
        self.ctx.auxiliaries[var] = (
            Peak(var, value, axis, self.runs.spans(axis.range, 0, self.count - 1))
            if self.is_short
            else Maximum(var, self._running(value, True))
        )
        return var.value
