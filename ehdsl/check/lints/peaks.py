"""The lint for demand peaks that are lost when a table is averaged to longer steps."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable

import numpy as np

from ehdsl import codes
from ehdsl.check.values.context import Context
from ehdsl.diagnostics import Diagnostic, Label, Span, figure
from ehdsl.ir.hub import Component, Constraint, Metric
from ehdsl.ir.linear import Var


def check_hidden_peaks(
    ctx: Context,
    parts: Iterable[Component],
    constraints: Iterable[Constraint],
    metrics: Iterable[Metric],
    used: set[Span],
) -> None:
    """Warn if a demand's readings peak over 1% above their averages, where that changes a bill.

    `used` has the calls that the problem needs. A peak whose price is 0 is not among them.
    """
    averaged = [(name, cells) for name, cells in ctx.demand_cells if cells.peak_ratio > 1.01]
    if not averaged:
        return
    parts = [part for part in parts if part.enabled and part.flows]
    root, helpers = _ties(ctx, parts, constraints), {var.span for var in ctx.auxiliaries}
    billed = {
        root(var): var.span for var in reversed(ctx.auxiliaries) if var.span in used and var.span in ctx.peaks
    }
    of_data = {
        cells.header: span for span, read in ctx.peaks.items() if span not in helpers for cells in read
    }
    contracts = _contracts(parts, metrics)
    contracted = {part.name: contracts.get(part.flows[0].bus.name) for part in parts}
    for name, cells in averaged:
        peak = billed.get(root(name)) or of_data.get(cells.header) or contracted.get(name)
        if peak is None:
            continue
        related = Label(peak, "so this bills too little")
        message = (
            f"`{cells.header}` is averaged to the model's steps, which hides peaks:"
            f" its largest reading is {figure(100 * (cells.peak_ratio - 1), 2)}% higher"
        )
        hint = "use the table's own step, if that is the interval that the tariff measures"
        ctx.report.add(Diagnostic(codes.AVERAGED_PEAKS, message, cells.span, "", hint, (related,)))


def _contracts(parts: Iterable[Component], metrics: Iterable[Metric]) -> dict[str, Span]:
    """Return, by bus, a contracted power: the size of a firm source that is billed, and not bought."""
    terms = [term for metric in metrics for charge in metric.charges for term in charge.rate.terms]
    billed = {term.var for term in terms if term.var} - {term.var for term in terms if term.tag}
    return {
        part.flows[0].bus.name: size.span
        for part in parts
        if part.kind == "source" and part.operation and np.all(part.operation.available == 1)
        if part.sizing and (size := part.sizing.size) and size.var in billed
    }


def _ties(
    ctx: Context, parts: Iterable[Component], constraints: Iterable[Constraint]
) -> Callable[[Hashable], Hashable]:
    """Return a function that is equal for any components (by name) and decisions that affect each other."""
    parents: dict[Hashable, Hashable] = {}

    def root(item: Hashable) -> Hashable:
        while (parent := parents.setdefault(item, item)) != item:
            parents[item] = parents[parent]
            item = parent
        return item

    def join(items: list[Hashable]) -> None:
        items += [var.owner for var in items if isinstance(var, Var) and var.owner]
        for item in items[1:]:
            parents[root(item)] = root(items[0])

    for part in parts:
        for flow in part.flows:
            join([part.name, ("bus", flow.bus.name), *flow.value.variables])
    for constraint in constraints:
        join([*constraint.value.variables])
    for var, auxiliary in ctx.auxiliaries.items():
        join([var, *auxiliary.value.variables])
    return root
