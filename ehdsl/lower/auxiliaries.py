"""The columns and rows of auxiliary decisions: peak( ), max( ), piecewise( ), windows and repeated sums."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial, reduce

import numpy as np

from ehdsl.ir.auxiliaries import Alias, Auxiliary, Correction, Maximum, OverCases, Peak, Piecewise, Running
from ehdsl.ir.axis import Axis, Floats, Mask
from ehdsl.ir.linear import Linear, Term, Var, take
from ehdsl.lower.bounds import ProvenBounds
from ehdsl.lower.builder import ONE, ProblemBuilder
from ehdsl.lower.problem import Rule
from ehdsl.lower.rows import compact
from ehdsl.units import PURE


def lower_auxiliary(b: ProblemBuilder, auxiliary: Auxiliary) -> None:
    """Add an auxiliary decision, and the rows that define it."""
    var = auxiliary.var
    if isinstance(auxiliary, Correction):
        b.column(var, 0.0, 0.0)
        return
    if isinstance(auxiliary, Peak):
        _peak_above_zeros(b, auxiliary)
        return
    result = b.column(var, -np.inf)
    if isinstance(auxiliary, Alias):
        rule = Rule(f"{var.name}.is", var.span, "a name for this sum", var.owner, "definition")
        b.row(rule, result, "==", auxiliary.value, var.unit, var.axis)
    elif isinstance(auxiliary, Running):
        _running(b, auxiliary)
    elif isinstance(auxiliary, Maximum):
        _maximum(b, auxiliary)
    elif not isinstance(auxiliary, OverCases):  # whose rows come when the cases are joined
        assert isinstance(auxiliary, Piecewise)
        _piecewise(b, auxiliary)


def bound_largest_values(b: ProblemBuilder) -> None:
    """Let peaks and maxima have upper bounds, if a max( ) needs a big-M. Their rows give only lower ones."""
    helpers = b.hub.auxiliaries
    if any(isinstance(helper, Maximum) and helper.rewarded for helper in helpers):
        for helper in helpers:
            if isinstance(helper, Maximum | Peak) or (isinstance(helper, Running) and helper.is_peak):
                b.tighteners.append(partial(_upper_bound, helper))


def _upper_bound(helper: Maximum | Peak | Running, proven: ProvenBounds) -> Iterator[tuple[Var, Floats]]:
    var = helper.var
    if isinstance(helper, Maximum):
        yield var, reduce(np.maximum, (proven.upper_bound(value, var.axis) for value in helper.arguments))
    else:
        axis = helper.axis if isinstance(helper, Peak) else var.axis
        most = Linear.constant(proven.upper_bound(helper.value, axis), axis)
        yield var, helper._replace(value=most).result({})


def _running(b: ProblemBuilder, running: Running) -> None:
    var, axis, (groups, elements, hours) = running.var, running.var.axis, running.members
    linked = running.follows >= 0
    before = var.value.at(np.maximum(running.follows, 0), axis)
    if running.is_peak:
        _peak(b, Peak(var, running.value, axis, running.members))
        rule = Rule(f"{var.name}.keeps", var.span, "a running peak never falls", var.owner, "peak")
        b.row(rule, before, "<=", var.value, var.unit, axis, linked)
        return
    taken = Linear(
        Term(term.var, axis, take(term.coef, elements) * hours, term.columns[elements], groups)
        if term.var
        else term.gathered(running.members, axis)
        for term in running.value.terms
    )
    rule = Rule(f"{var.name}.is", var.span, "a running total", var.owner, "definition")
    b.row(rule, var.value, "==", taken + before * linked.astype(np.float64), var.unit, axis)


def _maximum(b: ProblemBuilder, maximum: Maximum) -> None:
    """Hold the result at or above each argument and, if the model would raise it,
    at one that binaries pick.
    """
    var, axis, arguments = maximum.var, maximum.var.axis, maximum.arguments
    # With a fallback that is too small, these rows would cut solutions off. Nothing lowers the result.
    for k, value in enumerate(arguments if maximum.fallback is None else (), 1):
        rule = Rule(f"{var.name}.over{k}", var.span, "it is at least each argument", var.owner, "peak")
        b.row(rule, value, "<=", var.value, var.unit, axis)
    if not maximum.rewarded:
        return
    picks = [
        b.column(Var(f"{var.name}.picks{k}", axis, var.span, owner=var.owner), 0.0, 1.0, True)
        for k in range(1, len(arguments))
    ]
    if len(picks) > 1:
        rule = Rule(f"{var.name}.one", var.span, "one argument is picked", var.owner, "definition")
        b.row(rule, Linear.sum(picks), "<=", ONE, PURE, axis)
    others = [*(ONE.on(axis) - pick for pick in picks), Linear.sum(picks)]
    rules = [
        Rule(f"{var.name}.is{k + 1}", var.span, "it equals the argument that is picked", var.owner, "maximum")
        for k in range(len(arguments))
    ]
    for rule, value in zip(rules, arguments, strict=True):  # so a size in it is not one that only costs
        b.row(rule, var.value, "<=", value, var.unit, axis, into=b.dominance_rows)

    def lead(proven: ProvenBounds, difference: Linear, rule: Rule) -> Floats:
        if maximum.fallback is None:
            return proven.big_m(difference, axis, rule)
        most = proven.upper_bound(difference, axis)
        return np.where(np.isinf(most), maximum.fallback, most)

    def add(proven: ProvenBounds) -> None:
        for rule, value, other in zip(rules, arguments, others, strict=True):
            rivals = (
                [rival for rival in arguments if rival is not value] if len(arguments) < 9 else [var.value]
            )
            most = reduce(np.maximum, (lead(proven, rival - value, rule) for rival in rivals))
            b.row(rule, var.value, "<=", value + other * most, var.unit, axis)

    b.deferred.append(add)


def _peak_above_zeros(b: ProblemBuilder, peak: Peak) -> None:
    """Add a peak. The elements that `if` makes 0 give it a bound, and no rows.

    Such rows would hold no decision of a step, and so tie the peak to the decomposition's master.
    """
    groups, elements, _ = peak.members
    counts = np.zeros(peak.axis.size, bool)
    for term in peak.value.terms:
        counts |= True if term.rows is not None else term.on(peak.axis).coef != 0
    counts = counts[elements]
    if counts.all():
        b.column(peak.var, -np.inf)
        _peak(b, peak)
        return
    lower = np.full(peak.var.axis.size, -np.inf)
    lower[groups[~counts]] = 0.0
    b.column(peak.var, compact(lower))
    _peak(b, peak, counts)


def _peak(b: ProblemBuilder, peak: Peak, where: Mask | None = None) -> None:
    var, (groups, elements, _), axis, value = peak.var, peak.members, peak.axis, peak.value
    if not np.array_equal(elements, axis.range):
        axis = Axis("member", len(elements))
        value = value.at(elements, axis)
    rule = Rule(f"{var.name}.over", var.span, "the peak is at least each value", var.owner, "peak")
    b.row(rule, value, "<=", var.value.at(groups, axis), var.unit, axis, where)


def _piecewise(b: ProblemBuilder, function: Piecewise) -> None:
    """Add a piecewise linear function in the incremental formulation.

    Segments fill in order by themselves where the function is convex in the direction in which it is
    optimised. Every other bend gets a binary.
    """
    var, axis, unit = function.var, function.var.axis, function.unit
    widths = np.diff(function.xs)
    slopes = np.diff(function.ys) / widths

    def rule(name: str, says: str) -> Rule:
        return Rule(f"{var.name}.{name}", var.span, says, var.owner, "piecewise")

    parts = [
        b.column(Var(f"{var.name}.segment{k + 1}", axis, var.span, unit, var.owner), 0.0, w)
        for k, w in enumerate(widths)
    ]
    along = Linear.sum([Linear.constant(function.xs[0]), *parts])
    b.row(
        rule("x", "the argument lies between the first and the last point"),
        function.value,
        "==",
        along,
        unit,
        axis,
    )
    result = Linear.sum(
        [Linear.constant(function.ys[0]), *(part * slope for part, slope in zip(parts, slopes, strict=True))]
    )
    b.row(rule("y", "the result follows the segments"), var.value, "==", result, var.unit, axis)
    bends = np.where(np.isclose(slopes[1:], slopes[:-1], rtol=1e-12, atol=0), 0, np.sign(np.diff(slopes)))
    edges = [0, *(k + 1 for k, bend in enumerate(bends) if bend in function.directions), len(widths)]
    for start, edge, end in zip(edges, edges[1:], edges[2:], strict=False):
        past = b.column(Var(f"{var.name}.past{edge}", axis, var.span, owner=var.owner), 0.0, 1.0, True)
        for k in range(start, end):
            name, sense = (f"full{k + 1}", ">=") if k < edge else (f"open{k + 1}", "<=")
            b.row(rule(name, "the segments fill in order"), parts[k], sense, past * widths[k], unit, axis)
