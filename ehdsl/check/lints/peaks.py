"""The lint for demand peaks that are lost when a table is averaged to longer steps."""

from __future__ import annotations

from ehdsl import codes
from ehdsl.check.values.context import Context
from ehdsl.diagnostics import Diagnostic, Label, Span, figure


def check_hidden_peaks(ctx: Context, used: set[Span]) -> None:
    """Warn if a charge bills a peak( ) and a demand's readings peak over 1% above their averages.

    `used` has the calls that the problem needs. A peak whose price is 0 is not among them.
    """
    idle = {var.span for var in ctx.auxiliaries} - used
    peaks = [span for span in ctx.peaks if span not in idle]
    for cells in ctx.demand_cells if peaks else ():
        if cells.peak_ratio > 1.01:
            message = (
                f"`{cells.header}` is averaged to the model's steps, which hides peaks:"
                f" its largest reading is {figure(100 * (cells.peak_ratio - 1), 2)}% higher"
            )
            related = (Label(peaks[0], "so this bills too little"),)
            hint = "use the table's own step, if that is the interval that the tariff measures"
            ctx.report.add(Diagnostic(codes.AVERAGED_PEAKS, message, cells.span, "", hint, related))
