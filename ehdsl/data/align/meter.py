"""Reads a column of running totals into the amount of each slot, and reports resets and gaps."""

from __future__ import annotations

import numpy as np

from ehdsl import codes
from ehdsl.data.align.totals import Rises, dropouts, may_count, rises_between, runs_both_ways
from ehdsl.data.core.arrays import Floats, Ints, Mask, first, last_true
from ehdsl.data.core.columns import Column
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.data.core.frame import Frame
from ehdsl.data.timestamps.timeline import RowTimeline
from ehdsl.diagnostics import Diagnostic, counted

_SECOND_TABLE = "read it with a second `data` statement that lacks `totals`"


class MeterReader:
    """Reads one column of running totals, and collects the warnings in `notes`.

    `cells` has each row's number, or NaN. Only the time between the instants of `span` must be valid.
    """

    def __init__(
        self, frame: Frame, column: Column, cells: Floats, span: tuple[int, int], missing: str
    ) -> None:
        self._frame, self._column, self._cells = frame, column, cells
        self._span, self._missing = span, missing
        self.notes: list[Diagnostic] = []

    def amounts(self, timeline: RowTimeline) -> Floats:
        """Return what was counted in each slot."""
        assert timeline.readings
        start, end = self._span
        instants, rows = (part[~np.isnan(self._cells[timeline.readings.rows])] for part in timeline.readings)
        net = self._is_net(self._cells[rows])
        if len(rows) > 1 and not net:
            lost = dropouts(self._cells[rows])
            text = "is passed over, since the meter goes on from its earlier level"
            self._warn(codes.METER_RESTARTS, rows[lost & (instants >= start) & (instants <= end)], text)
            instants, rows = instants[~lost], rows[~lost]
        self._check_covered(instants, rows, timeline.readings.rows)
        values, used = self._cells[rows], (instants[1:] > start) & (instants[:-1] < end)
        if net:
            amounts = np.diff(values)
            text = "is a fall, which is read as a negative amount of a net meter"
            self._warn(codes.METER_RESTARTS, rows[1:][(amounts < 0) & used], text)
        else:
            amounts = self._mended(rises_between(values, instants), np.diff(instants), rows, used)
        bridged = np.diff(np.searchsorted(timeline.edges, instants)) > 1
        bridged |= (np.diff(instants) > 1.5 * timeline.step) & (timeline.step > 0)
        text = "follows a gap, over which its rise is spread evenly"
        self._warn(codes.GAPS_FILLED, rows[1:][bridged & used], text)
        total, last = np.append(0, np.cumsum(amounts)), np.append(np.diff(instants) > 0, True)
        at_edges: Floats = np.interp(timeline.edges, instants[last], total[last])
        return at_edges[1:] - at_edges[:-1]

    def _cell(self, row: int) -> str:
        text = self._frame.text(self._column.position, row)
        return f"{self._frame.place(row, self._column)}: {quoted(text)}"

    def _warn(self, code: str, rows: Ints, text: str, hint: str = "") -> None:
        if len(rows):
            more = f" ({counted(len(rows), 'time')} in all)" if len(rows) > 1 else ""
            self.notes.append(Diagnostic(code, f"{self._cell(rows[0])} {text}{more}", hint=hint))

    def _is_net(self, values: Floats) -> bool:
        """Say whether the register runs backwards too. Raise an error if the column is no register."""
        column = self._column
        name = f"the column {quoted(column.header or column.name)} of {self._frame.shown}"
        if column.unit and not may_count(column):
            message = f"{name} is in {column.unit}, so it is no running total"
            raise DataError(codes.METER_BREAK, message, _SECOND_TABLE)
        steps = np.diff(values)
        falls, changes = np.count_nonzero(steps < 0), np.count_nonzero(steps)
        gradual = np.count_nonzero((steps < 0) & (values[1:] > values[:-1] / 2))
        seldom = falls <= max(2, changes / 3) and gradual <= max(2, changes / 8)
        lasting = ((steps[1:] < 0) & (steps[:-1] < 0)).any()
        if (lasting or not seldom) and may_count(column) and runs_both_ways(values):
            return True
        if seldom:
            return False
        message = f"{name} falls {counted(int(falls), 'time')}, so it is no running total"
        raise DataError(codes.METER_BREAK, message, f"if it holds power or amounts, {_SECOND_TABLE}")

    def _check_covered(self, instants: Ints, rows: Ints, all_rows: Ints) -> None:
        """Raise an error if no reading lies before the span or none after it, unless that counts as zero."""
        late = len(rows) < 2 or instants[0] > self._span[0]
        if not late and instants[-1] >= self._span[1]:
            return
        if self._missing != "zero" or len(rows) < 2:
            place = self._frame.place(all_rows[0 if late else -1], self._column)
            message = f"{place}: a reading is missing, and none comes {'before' if late else 'after'} it"
            hint = 'shorten the calendar, or say `missing = "zero"` if nothing was counted then'
            raise DataError(codes.EMPTY_CELL, message, hint)
        text = "is the first reading; nothing is counted before it or after the last"
        self._warn(codes.GAPS_FILLED, rows[:1], text)

    def _mended(self, rises: Rises, seconds: Ints, rows: Ints, used: Mask) -> Floats:
        """Return the amounts between the readings in `rows`, with the unknown ones filled."""
        amounts, ends, unknown = rises.amounts, rows[1:], np.isnan(rises.amounts)
        if (index := first(unknown & used)) is not None and (self._missing == "error" or unknown.all()):
            before = quoted(self._frame.text(self._column.position, rows[index]))
            message = f"{self._cell(ends[index])} follows {before}, so the amount between them is unknown"
            hint = 'if the meter was changed or the reading is wrong, `missing = "interpolate"` estimates it'
            raise DataError(codes.METER_BREAK, message, hint)
        amounts[unknown] = (
            _filled(amounts / np.maximum(seconds, 1), self._missing)[unknown] * seconds[unknown]
        )
        text = "breaks the run of readings, so the amount before it is filled"
        self._warn(codes.GAPS_FILLED, ends[unknown & used], text)
        self._warn(codes.METER_RESTARTS, ends[rises.restarts & used], "is taken as a new start of the meter")
        text = "is a far steeper rise than any other, but is counted"
        hint = "if the meter was changed, give the new one's first reading the stamp of the old one's last"
        self._warn(codes.METER_RESTARTS, ends[rises.jumps & used], text, hint)
        return amounts


def _filled(rates: Floats, missing: str) -> Floats:
    """Return the rates with each NaN filled as the option `missing` says."""
    known = np.flatnonzero(~np.isnan(rates))
    if missing in ("zero", "error") or not len(known):
        return np.nan_to_num(rates)
    if missing == "previous":
        sources: Ints = np.maximum(last_true(~np.isnan(rates)), known[0])
        return rates[sources]
    return np.interp(np.arange(len(rates)), known, rates[known])
