"""`Table`, the interface through which the checker reads a data file."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from ehdsl import codes
from ehdsl.data.align.calendar import Calendar
from ehdsl.data.align.matching import Alignment, match_calendar, match_rows
from ehdsl.data.align.series import Series, SeriesReader
from ehdsl.data.align.timing import Timing
from ehdsl.data.core.arrays import Floats, first
from ehdsl.data.core.columns import Column
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.data.core.frame import Frame
from ehdsl.data.core.options import OptionValue, TableOptions, check_options
from ehdsl.data.core.zones import HOUR
from ehdsl.data.formats.registry import read_frame
from ehdsl.data.timestamps.detect import TIME_WORDS, find_stamps, with_period
from ehdsl.diagnostics import Diagnostic


def read_table(path: Path, shown: str, options: Mapping[str, OptionValue]) -> Table:
    """Read the file at `path`, which messages call `shown`."""
    checked = check_options(options)
    return Table(read_frame(path, shown, checked), checked)


class Table:
    """A data file's columns. Cells and stamps are parsed on first use, and the results are cached."""

    def __init__(self, frame: Frame, options: TableOptions) -> None:
        self.frame, self.options = frame, options
        self.columns: Sequence[Column] = frame.columns
        found = find_stamps(frame, options.time_column) if options.align != "rows" else None
        found = with_period(frame, found, options) if found else None
        if not found and (options.readings or options.periods_per_day):
            name = "totals" if options.totals else "uneven" if options.readings else "periods_per_day"
            message = f"`{name}` needs time stamps, and {frame.shown} gives none"
            raise DataError(codes.NO_STAMPS, message, "add a column of stamps such as 2023-01-31 06:00", name)
        self.timing = Timing(frame, found, options) if found else None
        self._series: dict[tuple[int, Calendar | None], Series] = {}
        self._matches: dict[Calendar, Alignment] = {}

    @property
    def stamped(self) -> bool:
        """Whether the table has time stamps that are used."""
        return self.timing is not None

    @property
    def is_list(self) -> bool:
        """Whether the table lists single dates, such as holidays, and is no series."""
        return self.timing is not None and self.timing.is_list

    @cached_property
    def row_count(self) -> int:
        """The number of values that `series` gives without a calendar.

        If the stamps are invalid it is the number of rows; their error is raised where they are used.
        """
        try:
            return len(self.timing.by_rows().rows) if self.timing and not self.is_list else len(self.frame)
        except DataError:
            return len(self.frame)

    @cached_property
    def step_hours(self) -> float | None:
        """The usual length of a row in hours; None for months, and without valid stamps."""
        try:
            return (self.timing.by_rows().step / HOUR or None) if self.timing else None
        except DataError:
            return None

    def check_steps(self) -> None:
        """Raise `DataError` if the rows cannot stand for a model's steps one by one."""
        if self.timing and self.is_list:
            raise self.timing.no_series()
        if self.timing and self.options.readings:
            timeline = self.timing.by_rows()
            if np.ptp(np.diff(timeline.edges)) > HOUR * (timeline.step >= 24 * HOUR):
                message = f"the rows of {self.frame.shown} differ in length, so they need a calendar"
                raise DataError(
                    codes.UNEVEN_ROWS, message, "give `time` this table as its `calendar`, and a `step`"
                )

    def column(self, name: str, exact: bool = False) -> Column:
        """Return the one column with this name or, if `exact`, this header. Else raise `DataError`."""
        return self.frame.column(name, exact)

    def series(self, column: Column, calendar: Calendar | None) -> Series:
        """Return a value for each step of the calendar or, without one or without stamps, for each row."""
        key = column.position, calendar
        if key not in self._series:
            self._series[key] = self._read(column, calendar)
        return self._series[key]

    def _read(self, column: Column, calendar: Calendar | None) -> Series:
        reader = SeriesReader(self.frame, column, self.options)
        if self.timing and (calendar or not self.is_list):
            return reader.by_time(self._match(self.timing, calendar), self.timing)
        series = reader.by_rows()
        return series._replace(notes=series.notes + self.unread_stamps) if calendar else series

    def intervals(self, calendar: Calendar | None) -> Floats:
        """Return the hours that the row behind each value of `series` lasts."""
        timing = self.need_stamps("`interval( )`")
        match = self._match(timing, calendar)
        timing.check(match.timeline, match.used())
        if calendar is None:
            if timing.stamps.ambiguity and not 0 < match.timeline.step < 24 * HOUR:
                raise timing.stamps.ambiguity
            if match.hours[0] * HOUR == 1 and not match.timeline.step:
                raise DataError(
                    codes.NO_STAMPS,
                    f"{self.frame.shown} has one stamp, which does not say how long its row lasts",
                )
        if match.firsts is None or calendar is None:
            return match.hours
        longest = np.maximum.reduceat(match.hours, match.firsts)
        if (step := first(longest != np.minimum.reduceat(match.hours, match.firsts))) is not None:
            message = (
                f"the step at {calendar.label(step)} spans rows of {self.frame.shown} that differ in length"
            )
            hint = "choose a step that divides each row, so that no energy is lost"
            if self.options.readings:
                hint = '`"hold"` is for power, prices and states; amounts need `uneven = "round"`'
                hint += ", and a meter's running totals `totals = true`"
            raise DataError(codes.MIXED_INTERVALS, message, hint)
        return longest

    def alignment(self, calendar: Calendar | None, user: str) -> Alignment:
        """Return how the rows, as `series` gives them without a calendar, make up a calendar's steps."""
        timing = self.need_stamps(user)
        match = self._match(timing, calendar)
        timing.check(match.timeline, np.ones(len(match.timeline.rows), np.bool_))
        if not np.array_equal(match.timeline.rows, timing.by_rows().rows):
            message = f"{user} needs the time zone of {self.frame.shown}"
            raise DataError(codes.CLOCK_MISMATCH, message, "give the table its `timezone`")
        return match

    def need_stamps(self, user: str, option: str | None = None) -> Timing:
        """Return the table's timing, or raise an error which says that `user` needs time stamps."""
        if self.timing:
            return self.timing
        hint = "add a column of stamps such as 2023-01-31 06:00"
        if self.options.align == "rows":
            hint = '`align = "rows"` ignores them'
        raise DataError(
            codes.NO_STAMPS, f"{user} needs time stamps, and {self.frame.shown} gives none", hint, option
        )

    @cached_property
    def unread_stamps(self) -> tuple[Diagnostic, ...]:
        """A warning if a column seems to hold stamps in a form that is not understood."""
        if self.timing or self.options.align == "rows":
            return ()
        for column in self.columns:
            text = self.frame.text(column.position, 0)
            dated = re.search(r"(19|20)\d\d", text) and not re.fullmatch(r"-?[\d ]*([.,]\d+){0,2}", text)
            timely = re.search(f"{TIME_WORDS}|month|monat", column.header)
            # A month may look like a day or a number: `Jan-23`, `01.2023`, `202301`.
            month = re.fullmatch(r"[^\W\d]{3}[- ]\d\d|[01]\d\.20\d\d|20\d\d[01]\d", text)
            if (dated and column.position == 0) or ((dated or month) and timely):
                problem = f"{quoted(text)} is no known form of time stamp, so rows are matched in order"
                hint = 'write stamps such as 2023-01-31 06:00, or say `align = "rows"`'
                return (
                    Diagnostic(
                        codes.STAMPS_NOT_UNDERSTOOD, f"{self.frame.place(0, column)}: {problem}", hint=hint
                    ),
                )
        return ()

    def _match(self, timing: Timing, calendar: Calendar | None) -> Alignment:
        if calendar is None:
            return match_rows(timing.by_rows())
        if timing.is_list:
            raise timing.no_series()
        if calendar not in self._matches:
            self._matches[calendar] = match_calendar(timing, calendar, self.frame.shown, self.options)
        return self._matches[calendar]
