"""The columns and rows of auxiliary decisions: peak( ), piecewise( ) and repeated sums."""

from __future__ import annotations

import numpy as np

from ehdsl.ir.hub import Alias, Auxiliary, Peak, Piecewise
from ehdsl.ir.linear import Linear, Var
from ehdsl.ir.time import Axis
from ehdsl.lower.builder import ProblemBuilder
from ehdsl.lower.problem import Rule


def lower_auxiliary(b: ProblemBuilder, auxiliary: Auxiliary) -> None:
    """Add an auxiliary decision, and the rows that define it."""
    var = auxiliary.var
    result = b.column(var, -np.inf)
    if isinstance(auxiliary, Alias):
        rule = Rule(f"{var.name}.is", var.span, "a name for this sum", var.owner, "definition")
        b.row(rule, result, "==", auxiliary.value, var.unit, var.axis)
    elif isinstance(auxiliary, Peak):
        _peak(b, auxiliary)
    else:
        _piecewise(b, auxiliary)


def _peak(b: ProblemBuilder, peak: Peak) -> None:
    var, (groups, elements, _), axis, value = peak.var, peak.members, peak.axis, peak.value
    if not np.array_equal(elements, axis.range):
        axis = Axis("member", len(elements))
        value = value.at(elements, axis)
    rule = Rule(f"{var.name}.over", var.span, "the peak is at least each value", var.owner, "peak")
    b.row(rule, value, "<=", var.value.at(groups, axis), var.unit, axis)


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
