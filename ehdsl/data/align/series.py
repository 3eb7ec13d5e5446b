"""Turns a column into one value for each step: checks cells, merges duplicates, fills and resamples."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ehdsl import codes
from ehdsl.data.align.clock_change import apply_clock_change
from ehdsl.data.align.matching import Alignment
from ehdsl.data.align.timing import FILL_HINT, Timing
from ehdsl.data.align.totals import TOTALS_HINT, looks_like_totals, may_be_totals
from ehdsl.data.core.arrays import Floats, Ints, Mask, first, last_true
from ehdsl.data.core.columns import Column
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.data.core.frame import Frame
from ehdsl.data.core.options import TableOptions
from ehdsl.data.core.zones import HOUR
from ehdsl.data.layout.unit_column import unit_beside
from ehdsl.data.numbers.column import read_numbers
from ehdsl.data.numbers.plain import Numbers
from ehdsl.data.timestamps.timeline import RowTimeline
from ehdsl.diagnostics import Diagnostic, counted, figure

_CODES = (-999.0, -999.9, -9999.0, -9999.9, -99999.0)
_HOW = {"zero": "with 0", "previous": "with the value before", "interpolate": "by interpolation"}


class Series(NamedTuple):
    """A column's values, one for each step or row, with their lines in the file and the warnings."""

    values: Floats
    """In the column's own unit."""
    lines: Ints
    """The file's line of each value: of a mean the first, and of a filled gap the one before it."""
    highest: Floats | None
    """The largest value within each step, if any step is a mean."""
    notes: tuple[Diagnostic, ...]
    beside: str | None
    """The unit that a column next to this one gives its rows."""
    running: Diagnostic | None = None
    """What to report if the values are used as amounts, though they look like a meter's running totals."""


class SeriesReader:
    """Reads one column into a `Series`, and collects the warnings on the way. Use it only once."""

    def __init__(self, frame: Frame, column: Column, options: TableOptions) -> None:
        self._frame, self._column, self._options = frame, column, options
        self._numbers: Numbers = read_numbers(frame, column, options)
        self._notes = list(frame.notes)
        self._beside: str | None = None
        self._running: Diagnostic | None = None

    def by_rows(self) -> Series:
        """Return one value for each row, in the file's order."""
        frame, values = self._frame, self._numbers.values
        rows = np.arange(len(frame))
        self._check_cells(rows)
        self._fill(values, rows.astype(np.float64), rows, np.ones(len(rows), np.bool_))
        self._check_rising(values, 0, len(values) * HOUR)
        if np.count_nonzero(values) > 6 and np.isclose(values[:-1].sum(), values[-1], rtol=1e-6, atol=0):
            text = "the last value is the sum of all others, but is read as one of them"
            hint = f"if it is a total, `last_line = {frame.lines[-2]}` leaves it out"
            self._note(codes.UNCLEAR_ROWS, len(values) - 1, text, hint)
        return Series(
            values, frame.lines, None, (*self._notes, *frame.row_notes), self._beside, self._running
        )

    def by_time(self, match: Alignment, timing: Timing) -> Series:
        """Return one value for each step: the time-weighted mean of the rows that overlap it."""
        timeline, used = match.timeline, match.used()
        timing.check(timeline, used)
        values = self._amounts(match, used) if self._options.totals else self._values(timeline, used, timing)
        if timing.stamps.marks is None and timeline.step <= HOUR and self._is_end_stamped():
            service = self._frame.source.kind
            text = f"{service} stamps this quantity with the end of its interval, but it is read as the start"
            self._note(codes.STAMPS_MAY_BE_ENDS, timeline.rows[0], text, 'say `stamps = "end"`')
        values, lines = values[match.slots], self._frame.lines[timeline.rows[match.slots]]
        notes = (*self._notes, *match.notes)
        if match.firsts is None or match.shares is None:
            return Series(values, lines, None, notes, self._beside, self._running)
        highest = np.maximum.reduceat(values, match.firsts)
        return Series(match.means(values), lines[match.firsts], highest, notes, self._beside, self._running)

    def _values(self, timeline: RowTimeline, used: Mask, timing: Timing) -> Floats:
        """Return each slot's value."""
        repeats, change = used[timeline.repeat_slots], self._options.clock_change
        values = self._numbers.values[timeline.rows]
        if repeats.any():
            self._merge(values, timeline, repeats, timing)
        self._check_cells(
            np.append(timeline.rows[used & ~timeline.gaps], timeline.repeat_rows[repeats]), timing
        )
        values[timeline.gaps] = np.nan
        if change != "error":
            changed = apply_clock_change(values, self._numbers.values, timeline, change == "keep-total")
            if (slot := first(changed & used)) is not None:
                text = f"the rows at the clock change were fitted to its length, keeping their {change[5:]}"
                self._note(codes.ROWS_MERGED, timeline.rows[slot], text)
        self._fill(values, (timeline.edges[:-1] + timeline.edges[1:]) / 2, timeline.rows, used)
        filled = np.where(timeline.gaps | self._numbers.empty[timeline.rows], np.nan, values)
        self._check_rising(
            filled, timeline.rows[0], int(timeline.edges[-1] - timeline.edges[0]), values[used]
        )
        return values

    def _amounts(self, match: Alignment, used: Mask) -> Floats:
        """Return what a meter counts, at each slot's rate, in the time that `interval( )` gives."""
        from ehdsl.data.align.meter import MeterReader

        timeline, slots = match.timeline, np.flatnonzero(used)
        assert timeline.readings
        span = int(timeline.edges[slots[0]]), int(timeline.edges[slots[-1] + 1])
        instants, rows = timeline.readings
        self._check_cells(rows[(instants >= span[0]) & (instants <= span[1]) & ~self._numbers.empty[rows]])
        meter = MeterReader(self._frame, self._column, self._numbers.values, span, self._options.missing)
        amounts = meter.amounts(timeline)
        self._notes += meter.notes
        amounts[match.slots] *= match.hours * HOUR / np.diff(timeline.edges)[match.slots]
        return amounts

    def _is_end_stamped(self) -> bool:
        pattern = self._frame.source.end_stamped
        return bool(pattern and re.match(pattern, self._column.name))

    def _note(self, code: str, row: int, text: str, hint: str = "") -> None:
        self._notes.append(Diagnostic(code, f"{self._frame.place(row, self._column)}: {text}", hint=hint))

    def _check_cells(self, rows: Ints, timing: Timing | None = None) -> None:
        frame, numbers = self._frame, self._numbers
        if (index := first(frame.overflowing[rows])) is not None:
            message = f"{frame.place(rows[index])}: the row has more cells than the table has columns"
            hint = "a number with a comma in it needs quotes" if frame.source.separator == "," else ""
            raise DataError(codes.LONG_ROW, message, hint)
        values = numbers.values[rows]
        faulty = np.isnan(values) & ~(numbers.empty[rows] & (self._options.missing != "error"))
        if faulty.any():
            raise self._cell_error(int(rows[faulty].min()), int(faulty.sum()) - 1, timing)
        if (index := first(frame.short[rows] & ~numbers.empty[rows])) is not None:
            text = "the row has fewer cells than the others, so this one may be cut off or out of place"
            self._note(codes.SHORT_ROW, rows[index], text, "give the row all its separators")
        self._beside, warnings = unit_beside(frame, self._column, rows[~numbers.empty[rows]])
        self._notes += warnings
        for code in _CODES if (values <= max(_CODES)).any() else ():
            if (index := first(values == code)) is not None:
                hint = f'if so, say `missing_marks = "{code:g}"`'
                self._note(
                    codes.MISSING_VALUE_CODE,
                    rows[index],
                    f"{code:g} is read as a number, but may stand for no value",
                    hint,
                )

    def _check_rising(self, values: Floats, row: int, seconds: int, used: Floats | None = None) -> None:
        """Note whether the `values` of the whole table, or those that are `used`, may be running totals."""
        if self._options.totals is not None:
            return
        place, hint = self._frame.place(row, self._column), f"if so, {TOTALS_HINT}; else say `totals = false`"
        if looks_like_totals(values, seconds, self._column):
            message = f"{place}: the values are a meter's running total, but are used as amounts"
            remedy = f"{TOTALS_HINT}; if they are amounts that keep rising, say `totals = false`"
            self._running = Diagnostic(codes.TOTAL_AS_AMOUNT, message, hint=remedy)
        unit = self._column.unit or self._column.implied or ""
        steps = np.diff(used) if used is not None and len(used) >= 24 else np.zeros(1)
        rising = steps.min() >= 0 and 2 * np.count_nonzero(steps) > len(steps)
        if self._running or (rising and unit.endswith(("Wh", "m3"))):
            text = "the values keep rising, as if they were a meter's running total"
            self._note(codes.RUNNING_TOTAL, row, text, hint)
        elif may_be_totals(values, self._column):
            message = f"{place}: the values change little for their size, as a meter's running total does"
            self._running = Diagnostic(codes.RUNNING_TOTAL, message, hint=hint)

    def _cell_error(self, row: int, others: int, timing: Timing | None) -> DataError:
        place, text = self._frame.place(row, self._column), self._frame.text(self._column.position, row)
        more = f" ({counted(others, 'more cell')} of the column cannot be read)" if others else ""
        if self._numbers.empty[row]:
            problem = f"{quoted(text)} stands for no value" if text else "the cell is empty"
            skipped = timing.skipped_hour_hint(row) if timing else ""
            hint = f"{skipped}; only if it does not, {FILL_HINT}" if skipped else FILL_HINT
            return DataError(codes.EMPTY_CELL, f"{place}: {problem}{more}", hint)
        from ehdsl.data.numbers.localized import parse_both_ways

        point, comma = parse_both_ways(text, self._column.unit)
        if self._numbers.ambiguous[row]:
            problem = f"may be {point:.15g} or {comma:.15g}"
            hint = f'say `decimal = "."` for {point:.15g}, or `decimal = ","` for {comma:.15g}'
            if np.isnan(point + comma):
                problem = "stands in a column that has both decimal points and decimal commas"
                hint = 'say `decimal = "."` or `decimal = ","`'
            return DataError(codes.AMBIGUOUS_NUMBER, f"{place}: {quoted(text)} {problem}", hint)
        hint = f'correct it or, if it stands for no value, say `missing_marks = "{text[:30]}"`'
        if self._options.decimal and np.isnan(point) != np.isnan(comma):
            hint = f'it was read with `decimal = "{self._options.decimal}"`'
        elif np.isnan(point) and not np.isnan(comma):
            hint = 'if its dots set off thousands, say `decimal = ","`'
        elif not np.isnan(point) and self._column.unit == "%":
            hint = "other cells of the column are percentages, so give this one a `%` too"
        return DataError(codes.NOT_A_NUMBER, f"{place}: {quoted(text)} is not a number{more}", hint)

    def _merge(self, values: Floats, timeline: RowTimeline, wanted: Mask, timing: Timing) -> None:
        """Make one value of the rows that share a stamp."""
        slots, rows, how = timeline.repeat_slots, timeline.repeat_rows, self._options.duplicates
        others = self._numbers.values[rows]
        if how == "error":
            # Whoever accepts a patched table accepts a row that merely stands twice.
            same = (others == values[slots]) | (np.isnan(others) & np.isnan(values[slots]))
            if (index := first(wanted & ~(same & (self._options.missing != "error")))) is not None:
                raise timing.duplicate(timeline, index)
        elif how == "last":
            last = np.append(np.diff(slots) > 0, True)
            values[slots[last]] = others[last]
        elif how != "first":
            known = ~np.isnan(values) + np.bincount(slots, ~np.isnan(others), len(values))
            totals = np.nan_to_num(values) + np.bincount(slots, np.nan_to_num(others), len(values))
            values[:] = np.where(known > 0, totals / (np.maximum(known, 1) if how == "mean" else 1), np.nan)
        taken = "first" if how == "error" else how
        text = f"took the {taken} where a stamp repeats, for {counted(int(wanted.sum()), 'row')} from here on"
        self._note(codes.ROWS_MERGED, rows[wanted].min(), text)

    def _fill(self, values: Floats, times: Floats, rows: Ints, used: Mask) -> None:
        known, how = ~np.isnan(values), self._options.missing
        holes = np.flatnonzero(used & ~known)
        if not len(holes):
            return
        before = last_true(known)[holes]
        if how != "zero" and (before[0] < 0 or (how == "interpolate" and not known[holes[-1] :].any())):
            hole, side = (holes[0], "before") if before[0] < 0 else (holes[-1], "after")
            message = (
                f"{self._frame.place(rows[hole], self._column)}: a value is missing, and none comes {side} it"
            )
            raise DataError(codes.EMPTY_CELL, message, 'fill it in, or say `missing = "zero"`')
        if how == "interpolate":
            values[holes] = np.interp(times[holes], times[known], values[known])
        else:
            values[holes] = values[before] if how == "previous" else 0.0
        share = figure(100 * len(holes) / used.sum(), 2)
        text = f"filled {counted(len(holes), 'missing value')} ({share}%) {_HOW[how]}, from here on"
        self._note(codes.GAPS_FILLED, rows[holes[0]], text)
