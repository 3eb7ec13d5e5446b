"""Reads a column of running totals into the amount of each slot, and reports resets and gaps."""

from __future__ import annotations

import numpy as np

from ehdsl import codes
from ehdsl.data.align.totals import dropouts, rises_between
from ehdsl.data.core.arrays import Floats, Ints, Mask, first, last_true
from ehdsl.data.core.columns import Column
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.data.core.frame import Frame
from ehdsl.data.timestamps.timeline import RowTimeline
from ehdsl.diagnostics import Diagnostic, counted


def slot_amounts(
    frame: Frame, column: Column, cells: Floats, timeline: RowTimeline, span: tuple[int, int], missing: str
) -> tuple[Floats, list[Diagnostic]]:
    """Return what was counted in each slot, and warnings. `cells` has each row's number, or NaN.

    Only the time between the instants of `span` must be valid.
    """
    assert timeline.readings
    instants, rows = (part[~np.isnan(cells[timeline.readings.rows])] for part in timeline.readings)
    notes: list[Diagnostic] = []

    def at(row: int) -> str:
        return f"{frame.place(row, column)}: {quoted(frame.text(column.position, row))}"

    def warn(code: str, where: Ints, text: str, noun: str, hint: str = "") -> None:
        if len(where):
            more = f" ({counted(len(where), noun)} in all)" if len(where) > 1 else ""
            notes.append(Diagnostic(code, f"{at(where[0])} {text}{more}", hint=hint))

    if len(rows) > 1:
        _check_is_meter(frame, column, cells[rows])
        lost = dropouts(cells[rows])
        text = "is passed over, since the meter goes on from its earlier level"
        warn(
            codes.METER_RESTARTS, rows[lost & (instants >= span[0]) & (instants <= span[1])], text, "reading"
        )
        instants, rows = instants[~lost], rows[~lost]
    uncovered = len(rows) < 2 or instants[0] > span[0] or instants[-1] < span[1]
    if uncovered and (missing != "zero" or len(rows) < 2):
        side, row = ("before", 0) if len(rows) < 2 or instants[0] > span[0] else ("after", -1)
        place = frame.place(timeline.readings.rows[row], column)
        message = f"{place}: a reading is missing, and none comes {side} it"
        hint = 'shorten the calendar, or say `missing = "zero"` if nothing was counted then'
        raise DataError(codes.EMPTY_CELL, message, hint)
    amounts, restarts, jumps = rises_between(cells[rows], instants)
    used: Mask = (instants[1:] > span[0]) & (instants[:-1] < span[1])
    seconds, ends, unknown = np.diff(instants), rows[1:], np.isnan(amounts)
    if (index := first(unknown & used)) is not None and (missing == "error" or unknown.all()):
        before = quoted(frame.text(column.position, rows[index]))
        message = f"{at(ends[index])} follows {before}, so the amount between them is unknown"
        hint = 'if the meter was changed, `missing = "interpolate"` estimates it; else correct the reading'
        raise DataError(codes.METER_BREAK, message, hint)
    amounts[unknown] = _rates(amounts / np.maximum(seconds, 1), missing)[unknown] * seconds[unknown]
    warn(
        codes.GAPS_FILLED,
        ends[unknown & used],
        "breaks the run of readings, so the amount before it is filled",
        "time",
    )
    warn(codes.METER_RESTARTS, ends[restarts & used], "is taken as a new start of the meter", "time")
    hint = "if the meter was changed, give the new one's first reading the stamp of the old one's last"
    warn(
        codes.METER_RESTARTS,
        ends[jumps & used],
        "is a far steeper rise than any other, but is counted",
        "rise",
        hint,
    )
    bridged = np.diff(np.searchsorted(timeline.edges, instants)) > 1
    bridged |= (seconds > 1.5 * timeline.step) & (timeline.step > 0)
    warn(
        codes.GAPS_FILLED, ends[bridged & used], "follows a gap, over which its rise is spread evenly", "gap"
    )
    if uncovered:
        warn(
            codes.GAPS_FILLED,
            rows[:1],
            "is the first reading; nothing is counted before it or after the last",
            "",
        )
    total = np.append(0, np.cumsum(amounts))
    last = np.append(seconds > 0, True)
    return np.diff(np.interp(timeline.edges, instants[last], total[last])), notes


def _check_is_meter(frame: Frame, column: Column, values: Floats) -> None:
    """Raise an error if the values fall too often to be a running total."""
    steps = np.diff(values)
    falls = steps < 0
    gradual = np.count_nonzero(falls & (values[1:] > values[:-1] / 2))
    if np.count_nonzero(falls) > max(2, np.count_nonzero(steps) / 3) or gradual > max(
        2, np.count_nonzero(steps) / 8
    ):
        name, times = quoted(column.header or column.name), counted(int(falls.sum()), "time")
        message = f"the column {name} of {frame.shown} falls {times}, so it is no running total"
        hint = "read it with a second `data` statement that lacks `totals`"
        raise DataError(codes.METER_BREAK, message, hint)


def _rates(rates: Floats, missing: str) -> Floats:
    """Return the rates with each NaN filled as the option `missing` says."""
    known = np.flatnonzero(~np.isnan(rates))
    if missing in ("zero", "error") or not len(known):
        return np.nan_to_num(rates)
    if missing == "previous":
        return np.take(rates, np.maximum(last_true(~np.isnan(rates)), known[0]))
    return np.interp(np.arange(len(rates)), known, rates[known])
