"""Finds numbers that solvers refuse, or do not all read alike."""

from __future__ import annotations

import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, Span, figure
from ehdsl.ir.axis import Profile
from ehdsl.ir.linear import spread
from ehdsl.lower.problem import Problem
from ehdsl.lower.rows import largest

_DROPPED = 1e-9
_SPREAD = 1e9
_NOISE = 1e-15


def too_large(problem: Problem) -> list[Diagnostic]:
    """Return an error for each number too large for solvers.

    They refuse a coefficient of 1e15, and most take a bound or cost of 1e20 for infinity.
    """
    faults: dict[Span, Diagnostic] = {}

    def check(values: Profile, limit: float, name: str, span: Span) -> None:
        if not largest(values) < limit:
            message = f"`{name}` needs the number {figure(largest(values))}, which is too large for solvers"
            hint = "check its units; for no limit at all, leave the limit out"
            faults.setdefault(span, Diagnostic(codes.NUMBER_TOO_LARGE, message, span, hint=hint))

    for block in problem.columns:
        for bound in (spread(block.lower, 1), spread(block.upper, 1)):
            span = block.bounds[-1].rule.span if block.bounds else block.var.span
            check(np.where(np.isinf(bound), 0.0, bound), 1e20, block.var.name, span)
    for rows in problem.rows:
        check(rows.rhs, 1e20, rows.rule.name, rows.rule.span)
        for term in rows.terms:
            check(term.coef, 1e15, rows.rule.name, rows.rule.span)
    for stage in problem.stages:
        for var, cost in stage.costs.items():
            check(cost, 1e20, var.name, var.span)
    return list(faults.values())


def numerical_warnings(problem: Problem) -> list[Diagnostic]:
    """Return warnings of coefficients so small, or so far apart, that solvers will differ."""
    found: dict[Span, Diagnostic] = {}
    integers = {block.var for block in problem.columns if block.integer}
    for rows in problem.rows:
        tops = [largest(term.coef) for term in rows.terms]
        top, message = max(tops), ""
        for term, own in zip(rows.terms, tops, strict=True):
            assert term.var is not None
            sizes = np.abs(spread(term.coef, 1))
            tiny = sizes[(sizes <= _DROPPED) & (sizes > _NOISE * own)]
            name, own_text = f"`{term.var.name}`", figure(own, 2)
            if len(tiny):
                message = f"{name} has a coefficient of {figure(tiny.max(), 2)} here, which some solvers drop"
            elif term.var in integers and own > 1e7 * min(tops) > 0:
                message = f"{name} switches a flow of up to {own_text} {rows.unit.name}, so it may leak"
            elif 0 < own * _SPREAD < top:
                message = (
                    f"coefficients here range from {own_text} to {figure(top, 2)}, so solvers may differ"
                )
        if message:
            hint = "round tiny data to 0, give sizes realistic upper ends, or give the carrier another unit"
            found.setdefault(
                rows.rule.span,
                Diagnostic(codes.EXTREME_NUMBERS, message, rows.rule.span, rows.rule.says, hint),
            )
    objective = problem.stages[0]
    costs = [largest(cost) for var, cost in objective.costs.items() if var.name != "const.one"]
    if costs and max(costs) > 1e12 * min(costs):
        message = (
            f"the objective's coefficients range from {figure(min(costs), 2)} to {figure(max(costs), 2)}"
        )
        hint = "the small ones have no effect; to rank goals, write `minimize a then b`"
        found[objective.span] = Diagnostic(codes.EXTREME_NUMBERS, message, objective.span, hint=hint)
    return list(found.values())
