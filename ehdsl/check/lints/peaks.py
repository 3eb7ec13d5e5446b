"""The lint for demand peaks that are lost when a table is averaged to longer steps."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable

from ehdsl import codes
from ehdsl.check.values.context import Context
from ehdsl.diagnostics import Diagnostic, Label, Span, figure
from ehdsl.ir.hub import Component, Constraint
from ehdsl.ir.linear import Var


def check_hidden_peaks(
    ctx: Context, parts: Iterable[Component], constraints: Iterable[Constraint], used: set[Span]
) -> None:
    """Warn if a charge bills a peak( ) that a demand bears on, whose readings peak 1% above their averages.

    `used` has the calls that the problem needs. A peak whose price is 0 is not among them.
    """
    helpers = {var.span: var for var in ctx.auxiliaries}
    peaks = [span for span in ctx.peaks if span in used or span not in helpers]
    averaged = [(name, cells) for name, cells in ctx.demand_cells if cells.peak_ratio > 1.01]
    if not (averaged and peaks):
        return
    root, wanted = _ties(ctx, parts, constraints), set(peaks)
    billed = {root(var): var.span for var in reversed(ctx.auxiliaries) if var.span in wanted}
    of_data = next((span for span in peaks if span not in helpers), None)  # it may be of any demand
    for name, cells in averaged:
        if peak := billed.get(root(name), of_data):
            message = (
                f"`{cells.header}` is averaged to the model's steps, which hides peaks:"
                f" its largest reading is {figure(100 * (cells.peak_ratio - 1), 2)}% higher"
            )
            related = (Label(peak, "so this bills too little"),)
            hint = "use the table's own step, if that is the interval that the tariff measures"
            ctx.report.add(Diagnostic(codes.AVERAGED_PEAKS, message, cells.span, "", hint, related))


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

    for part in (own for own in parts if own.enabled):
        for flow in part.flows:
            join([part.name, ("bus", flow.bus.name), *flow.value.variables])
    for constraint in constraints:
        join([*constraint.value.variables])
    for var, auxiliary in ctx.auxiliaries.items():
        join([var, *auxiliary.value.variables])
    return root
