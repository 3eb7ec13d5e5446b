"""Monotonicity analysis: whether the model gains from a lower or a higher peak( ), max( ) or piecewise( ).

A peak( ) is only bounded from below, so it is exact only if nothing gains from raising it. A piecewise( )
needs a binary only at the bends that are not convex in the direction in which it is optimised, and a max( )
only if something gains from raising it.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ehdsl import codes
from ehdsl.check.values.context import Context
from ehdsl.diagnostics import Label, Span
from ehdsl.ir.auxiliaries import Auxiliary, Correction, Maximum, OverCases, Peak, Piecewise, Running
from ehdsl.ir.axis import Mask
from ehdsl.ir.hub import Constraint, Stage
from ehdsl.ir.linear import Linear, Var, spread, summed, without_noise

DOWN, UP = -1, 1


def analyse_auxiliaries(
    ctx: Context,
    stages: Iterable[Stage],
    constraints: Iterable[Constraint],
    balanced: Iterable[tuple[Linear, Span]],
    reported: Iterable[Linear],
) -> tuple[tuple[Auxiliary, ...], frozenset[Var]]:
    """Return the auxiliary decisions in use, and all the decisions that the model's expressions read.

    `balanced` values count in both directions, and `reported` ones in neither.
    """
    used: set[Var] = set()
    monotonicity: dict[Var, dict[int, Span]] = {}

    read: dict[Var, Mask] = {}

    def propagate(value: Linear, directions: Iterable[tuple[int, Span]], where: Mask | None = None) -> None:
        used.update(value.variables)
        _note_reads(ctx, value, where, read)
        net: dict[Var, list[np.ndarray]] = {}
        for term in value.terms:
            if term.var in ctx.auxiliaries:
                net.setdefault(term.var, []).append(
                    np.ravel(term.coef)
                    if term.axis.size > 1
                    else summed(term.columns, term.coef, term.var.axis.size)
                )
        scalar = all(term.axis.size == 1 for term in value.terms)
        for direction, span in directions:
            for var, parts in net.items():
                coefs = np.concatenate(parts)
                if scalar:
                    coefs = without_noise(np.sum(parts, axis=0), np.abs(parts).sum(axis=0))
                for sign in np.unique(np.sign(coefs[coefs != 0])):
                    monotonicity.setdefault(var, {}).setdefault(int(sign) * direction, span)

    for stage in stages:
        propagate(stage.value, [(UP if stage.maximize else DOWN, stage.span)])
    for constraint in constraints:
        directions = {"<=": [DOWN], ">=": [UP], "==": [DOWN, UP]}[constraint.sense]
        propagate(
            constraint.value, [(direction, constraint.span) for direction in directions], constraint.where
        )
    for value, span in balanced:
        propagate(value, [(DOWN, span), (UP, span)])
    for value in reported:
        propagate(value, [])
    found: list[Auxiliary] = []
    for var, auxiliary in reversed(ctx.auxiliaries.items()):  # each is made after those that it builds on
        if var not in used:
            continue
        own = monotonicity.get(var, {})
        inner = [] if isinstance(auxiliary, Correction) else list(own.items())
        is_peak = isinstance(auxiliary, Peak) or (isinstance(auxiliary, Running) and auxiliary.is_peak)
        if is_peak and UP in own:
            message = "this peak( ) is not pushed down, so nothing would hold it at the largest value"
            hint = "a peak can be charged for, minimised or capped"
            ctx.report.error(
                codes.PEAK_REWARDED,
                message,
                var.span,
                hint=hint,
                related=[Label(own[UP], "this gains from a higher peak")],
            )
        if isinstance(auxiliary, OverCases) and auxiliary.kind != "expected" and UP in own:
            ctx.report.error(
                codes.PEAK_REWARDED,
                f"this {auxiliary.kind}( ) is not pushed down, so nothing would hold it at its true value",
                var.span,
                hint="it can be minimised or capped; for the lowest profit, write `-worst(-profit)`",
                related=[Label(own[UP], "this gains from a higher value")],
            )
        if isinstance(auxiliary, Piecewise):
            auxiliary = _only_where_read(auxiliary, read[var])._replace(directions=frozenset(own))
            slopes = np.unique(np.sign(np.diff(auxiliary.ys)))
            inner = [(direction * int(slope), span) for direction, span in inner for slope in slopes if slope]
        if isinstance(auxiliary, Maximum):
            auxiliary = auxiliary._replace(
                rewarded=UP in own, fallback=auxiliary.fallback if own.keys() == {UP} else None
            )
        for value in auxiliary.arguments if isinstance(auxiliary, Maximum) else [auxiliary.value]:
            propagate(value, inner, read.get(var))
        found.append(auxiliary)
    return tuple(reversed(found)), frozenset(used)


def _note_reads(ctx: Context, value: Linear, where: Mask | None, read: dict[Var, Mask]) -> None:
    """Mark the elements of each piecewise( ) in a value that no `if` or `where` leaves out."""
    for term in value.terms:
        if term.var and isinstance(ctx.auxiliaries.get(term.var), Piecewise):
            counts = (spread(term.coef, len(term.columns)) != 0) | (term.var not in ctx.guarded)
            if where is not None:
                counts &= where if term.rows is None else where[term.rows]
            read.setdefault(term.var, np.zeros(term.var.axis.size, bool))[term.columns[counts]] = True


def _only_where_read(function: Piecewise, read: Mask) -> Piecewise:
    """Fix the argument at the first point where the result is unused, so that it is not limited there."""
    if read.all():
        return function
    rest = Linear.constant(function.xs[0])
    if read.any():
        share = read.astype(np.float64)
        rest = rest.on(function.var.axis) * (1 - share) + function.value * share
    return function._replace(value=rest)
