"""`Timing`, which gives a table's timeline and reports gaps, duplicates and time zone problems."""

from __future__ import annotations

import re
from functools import cached_property

import numpy as np

from ehdsl import codes
from ehdsl.data.align.calendar import Calendar
from ehdsl.data.align.clock_change import CLOCK_CHANGE_HINT, check_skipped, second_passes
from ehdsl.data.align.doubts import doubt_starts, doubt_zone, settle_seasonal_name
from ehdsl.data.align.totals import TOTALS_HINT, looks_like_totals
from ehdsl.data.core import zones
from ehdsl.data.core.arrays import Ints, Mask, first, most_frequent
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.data.core.frame import Frame
from ehdsl.data.core.options import TableOptions
from ehdsl.data.core.zones import DAY, HOUR, Zone
from ehdsl.data.layout.labels import column_hint, several_series
from ehdsl.data.numbers.column import read_numbers
from ehdsl.data.timestamps.detect import StampColumns
from ehdsl.data.timestamps.parse import has_clock
from ehdsl.data.timestamps.resolve import (
    ALIGN_ROWS_HINT,
    Stamps,
    read_stamps,
    states_ends,
)
from ehdsl.data.timestamps.spacing import are_scattered, changes_step, distances, rounded
from ehdsl.data.timestamps.timeline import LongGapError, Readings, RowTimeline, build_readings, build_timeline
from ehdsl.diagnostics import Diagnostic, counted

# One zone for each common rule of clock changes.
_ZONE_HINT = "give the table the site's own `timezone`"
_RULES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Athens",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
)
FILL_HINT = '`missing = "interpolate"`, `"previous"` or `"zero"` fills it'
_HOLD_HINT = (
    'if each value lasts until the next stamp, say `uneven = "hold"`; '
    "a meter's running totals need `totals = true`"
)


class Timing:
    """The time index of one table. It parses the stamps on first use, and caches each timeline."""

    def __init__(self, frame: Frame, found: StampColumns, options: TableOptions) -> None:
        self._frame, self._options = frame, options
        self.found = found
        self._timelines: dict[tuple[Zone | None, int], RowTimeline] = {}
        self._doubtful = False

    @cached_property
    def stamps(self) -> Stamps:
        """The table's stamps. Raises `DataError` if they cannot be read."""
        return self._with_clock[0]

    @cached_property
    def _with_clock(self) -> tuple[Stamps, tuple[Diagnostic, ...]]:
        stamps = read_stamps(self._frame, self.found, self._options)
        if self._options.uneven == "round":
            if (wall := rounded(stamps.wall, 1 / 3)) is None:
                message = f"the stamps of {self._frame.shown} are not all within a third of a step of one"
                raise DataError(codes.UNEVEN_ROWS, message, _HOLD_HINT, "uneven")
            stamps = stamps._replace(wall=wall)
        return settle_seasonal_name(self._frame, self.found, self._options, stamps)

    @property
    def has_own_clock(self) -> bool:
        """Whether the file or its options give a time zone or offsets from UTC."""
        return self.stamps.zone is not None or self.stamps.offsets is not None

    def timeline(self, zone: Zone | None, lone_step: int = 0) -> RowTimeline:
        """Return the rows' intervals, in the time zone `zone` unless the table has its own."""
        if self.stamps.ambiguity:
            raise self.stamps.ambiguity
        return self._cached_timeline(zone, lone_step)

    def by_rows(self) -> RowTimeline:
        """Return a timeline that is good only for the rows' order and lengths. It needs no named zone."""
        if self._options.readings:
            change = None if self.has_own_clock else self._clock_turned_back()
            return self._cached_timeline(change[1] if change else None, 0)
        timeline = self._cached_timeline(None, 0)
        return (
            self._cached_timeline(self._likely_zone, 0)
            if timeline.irregularities and self._likely_zone
            else timeline
        )

    def _cached_timeline(self, zone: Zone | None, lone_step: int) -> RowTimeline:
        stamps = self.stamps
        # A typical year without a clock of its own keeps standard time.
        zone = stamps.zone or (None if stamps.typical or stamps.offsets is not None else zone)
        if (stamps.wall != stamps.wall[0]).any():
            lone_step = 0
        elif len(self.found.parts) == 1 and not has_clock(text := self.found.text(self._frame, 0)):
            lone_step = DAY if len(re.findall(r"\d+|[^\W\d]+", text)) != 2 else 31 * DAY
        if (zone, lone_step) not in self._timelines:
            try:
                timeline = self._build(zone, lone_step)
            except LongGapError as error:
                if are_scattered(stamps.wall):
                    raise self._uneven(error.args[0], "is one of many stamps that keep to no step") from None
                message = f"{self._stamp(error.args[0])} lies far beyond the stamp before it"
                raise DataError(codes.MISSING_ROWS, message, f"correct it; {ALIGN_ROWS_HINT}") from None
            if check_skipped(self._frame, self.found, self._options, timeline):
                self._doubtful = True
            self._timelines[zone, lone_step] = timeline
        return self._timelines[zone, lone_step]

    def _stamp(self, row: int) -> str:
        return f"{self._frame.place(row)}: {quoted(self.found.text(self._frame, row))}"

    def _build(self, zone: Zone | None, lone_step: int) -> RowTimeline:
        if not self._options.readings:
            return build_timeline(self.stamps, zone, lone_step)
        self._check_one_series()
        at_ends = bool(self._options.totals) and self.stamps.marks != "end" and not self._options.stamps
        at_ends = at_ends and states_ends(self._frame, self.found)
        timeline = build_readings(self.stamps, zone, at_ends, not self._options.totals)
        assert timeline.readings
        if not timeline.zone and (change := self._clock_turned_back()):
            raise self._no_zone(*change)
        if not len(timeline.rows):
            message = f"{self._frame.shown} has one time stamp, and an interval lies between two"
            raise DataError(codes.NO_STAMPS, message, option="totals" if self._options.totals else "uneven")
        self._check_repeats(timeline.readings)
        return timeline

    def _check_one_series(self) -> None:
        """Raise an error if a label shows that rows at uneven times belong to several series."""
        if found := several_series(self._frame, self.found, self.stamps.wall):
            raise found

    def _check_repeats(self, readings: Readings) -> None:
        """Raise an error if readings share a stamp, unless they may be two meters' or differ by fractions."""
        again = np.flatnonzero(np.diff(readings.instants) == 0)
        long = 3 * len(again) > len(readings.rows)
        if long or not (self._options.totals or self._options.duplicates == "last"):
            for earlier, row in zip(
                readings.rows[again].tolist(), readings.rows[again + 1].tolist(), strict=True
            ):
                if self.found.text(self._frame, earlier) == self.found.text(self._frame, row):
                    message = f"{self._stamp(row)} repeats the stamp of line {self._frame.lines[earlier]}"
                    hint = (
                        column_hint(self._frame, self.found, earlier, row)
                        if long
                        else '`duplicates = "last"` takes the later row'
                    )
                    raise DataError(codes.DUPLICATE_STAMP, message, hint)

    def _clock_turned_back(self) -> tuple[int, Zone] | None:
        """Return a row whose stamp goes back in an hour that some zone has twice, and that zone."""
        wall = self.stamps.wall
        rows = np.flatnonzero(np.diff(wall) * np.sign(wall[-1] - wall[0]) <= 0) + 1
        for zone in map(Zone, _RULES if len(rows) else ()):
            if (index := first(np.less(*zone.instants_of(wall[rows])))) is not None:
                return int(rows[index]), zone
        return None

    @cached_property
    def _holds_totals(self) -> bool:
        """Whether most columns that change look like a meter's running totals."""
        order, span = np.argsort(self.stamps.wall, kind="stable"), int(np.ptp(self.stamps.wall))
        votes = []
        for column in [
            column for column in self._frame.columns[:50] if column not in self.found.parts.values()
        ]:
            values = read_numbers(self._frame, column, self._options).values[order]
            if len(np.unique(values[~np.isnan(values)])) > 2:
                votes.append(looks_like_totals(values, span, column))
        return 2 * sum(votes) > len(votes)

    def _uneven(self, row: int, problem: str) -> DataError:
        """Return the error for a stamp that is off the step, with the option that reads such rows."""
        if several := several_series(self._frame, self.found, self.stamps.wall):
            return several
        hint = f"correct it or, {_HOLD_HINT}"
        if self._holds_totals:
            hint = f"the rows hold running totals, so {TOTALS_HINT}"
        elif (moved := rounded(self.stamps.wall, 0.1)) is not None and (moved != self.stamps.wall).any():
            hint = 'the stamps are only a little off, and `uneven = "round"` moves each to the nearest step'
        return DataError(codes.UNEVEN_ROWS, f"{self._stamp(row)} {problem}", hint)

    @cached_property
    def is_list(self) -> bool:
        """Whether the stamps are single dates at uneven distances, as holidays are, and so no series."""
        try:
            wall = self.stamps.wall
            if self._options.readings or (wall % DAY).any() or self.stamps.lengths is not None:
                return False
            timeline = self._cached_timeline(None, 0)
        except DataError:
            return False
        steps = distances(wall)
        if not (timeline.uneven.any() or (timeline.gaps.any() and self._options.missing == "error")):
            return False
        usual = most_frequent(steps)
        return 2 * int(np.count_nonzero(np.abs(steps - usual) <= 3 * DAY * (usual >= 28 * DAY))) <= len(steps)

    def no_series(self) -> DataError:
        """Return the error for a list of dates that is used as a series."""
        dates = counted(len(np.unique(self.stamps.wall)), "date")
        message = f"{self._frame.shown} lists {dates} at uneven distances, so it has no value for each step"
        hint = _HOLD_HINT
        if self._holds_totals:
            hint = f"the rows hold running totals, so {TOTALS_HINT}"
        elif (timeline := self._cached_timeline(None, 0)).step == DAY and not timeline.uneven.any():
            return DataError(
                codes.MISSING_ROWS, message, f"if the days between are gaps, {FILL_HINT[:-3]} them"
            )
        return DataError(codes.UNEVEN_ROWS, message, hint)

    @cached_property
    def _likely_zone(self) -> Zone | None:
        """A zone whose clock changes explain gaps or duplicates of stamps that name no clock."""
        if self.has_own_clock or self.stamps.typical:
            return None
        plain = self._cached_timeline(None, 0)
        if _is_long_format(plain) and self._options.duplicates == "error":
            return None
        fewest, best = plain.irregularities, None
        for zone in map(Zone, _RULES):
            try:
                irregularities = self._cached_timeline(zone, 0).irregularities
            except DataError:
                continue
            if irregularities < fewest:
                fewest, best = irregularities, zone
        return best

    def check(self, timeline: RowTimeline, used: Mask) -> None:
        """Raise an error at the first uneven step or gap in the `used` slots that no option allows."""
        if not timeline.irregularities:
            return
        self.check_clock(timeline, used)
        if self.is_list:
            raise self.no_series()
        if (slot := first(timeline.uneven & used)) is not None:
            following = slot + int((timeline.rows[slot:] != timeline.rows[slot]).argmax())
            apart = zones.duration(int(timeline.edges[following] - timeline.edges[slot]))
            usual = zones.duration(timeline.step) if timeline.step else "whole months"
            message = f"comes {apart} after the stamp before it, but most rows are {usual} apart"
            raise self._uneven(timeline.rows[following], message)
        gaps, autumn = timeline.gaps & used, second_passes(timeline)[0]
        gaps[autumn] &= self._options.clock_change == "error"
        if self._options.missing == "error" and (slot := first(gaps)) is not None:
            if are_scattered(self.stamps.wall):
                row = timeline.rows[slot + int(timeline.gaps[slot:].argmin())]
                raise self._uneven(row, "is one of many stamps that keep to no step")
            end = slot + int(timeline.gaps[slot:].argmin())
            span = zones.span_text(int(timeline.edges[slot]), int(timeline.edges[end]), timeline.zone)
            others = int((timeline.gaps & used)[end:].sum())
            message = f"{self._stamp(timeline.rows[end])} follows a gap: no row covers {span}"
            message += f"; later gaps lack {counted(others, 'more row')}" if others else ""
            hint = f"{FILL_HINT}; {ALIGN_ROWS_HINT}"
            if self._options.typical and not self.has_own_clock:
                hint = f"if the stamps follow clock changes, give the table its `timezone`; else {hint}"
            elif self._holds_totals:
                hint = f"the rows hold running totals, so {TOTALS_HINT}"
            elif changes_step(self.stamps.wall):
                hint = 'the step changes within the file; for power and prices, `uneven = "hold"` reads it'
                hint += "; only if rows are lost, " + FILL_HINT[:-3] + " them"
            elif slot in autumn:
                hint = f"if the file has 24 hours on every day, {CLOCK_CHANGE_HINT}"
            raise DataError(codes.MISSING_ROWS, message, hint)

    def check_mostly_regular(self, timeline: RowTimeline) -> None:
        """Raise an error if most rows are uneven or repeated, since their span then says little."""
        if 2 * int(timeline.uneven.sum()) >= len(timeline.rows):
            self.check(timeline, timeline.uneven)
        if _is_long_format(timeline) and self._options.duplicates == "error":
            raise self.duplicate(timeline, 0)

    def check_clock(self, timeline: RowTimeline, used: Mask) -> None:
        """Raise an error if a gap or duplicate in the `used` slots is a clock change in an unnamed zone."""
        if not timeline.irregularities or timeline.zone or not (zone := self._likely_zone):
            return
        slots = np.append(np.flatnonzero(timeline.gaps), timeline.repeat_slots)
        wall = timeline.edges[slots]
        # Where a day's hours or periods are numbered, the change shows only as that day ends.
        counted_on = self.stamps.numbered or self.stamps.midnights is not None
        near = zone.offset_at(wall - (30 if counted_on else 16) * HOUR) != zone.offset_at(wall + 16 * HOUR)
        if (index := first(near & used[slots] & ((wall + HOUR * counted_on) % DAY <= 4 * HOUR))) is not None:
            slot = slots[index] + int(timeline.gaps[slots[index] :].argmin())
            raise self._no_zone(timeline.rows[slot], zone)

    def _no_zone(self, row: int, zone: Zone) -> DataError:
        message = f"{self._stamp(row)} is at a clock change, but the stamps name no time zone"
        hint = (
            f"name the site's own, as in `timezone = \"{zone.name}\"`, in `time` or among the table's options"
        )
        return DataError(codes.CLOCK_MISMATCH, message, hint)

    def duplicate(self, timeline: RowTimeline, index: int) -> DataError:
        """Return the error for the duplicate row `timeline.repeat_rows[index]`."""
        row, earlier = int(timeline.repeat_rows[index]), int(timeline.rows[timeline.repeat_slots[index]])
        return self._repeated(row, earlier, _is_long_format(timeline) or self._frame.source.own_intervals)

    def _repeated(self, row: int, earlier: int, long: bool) -> DataError:
        hint = '`duplicates = "first"`, `"last"`, `"mean"` or `"sum"` makes one value of them'
        hint += f"; {ALIGN_ROWS_HINT}"
        if long:
            otherwise = "if no column gives the time of day, add one; only if the rows are of one interval, "
            hint = column_hint(self._frame, self.found, earlier, row) or otherwise + hint
        elif (self.stamps.numbered or self.stamps.midnights is not None) and self.found.text(
            self._frame, row
        ) != self.found.text(self._frame, earlier):
            hint = f"a day has more periods where the clock is put back: {_ZONE_HINT}"
        message = f"{self._stamp(row)} repeats the stamp of line {self._frame.lines[earlier]}"
        return DataError(codes.DUPLICATE_STAMP, message, hint)

    def skipped_hour_hint(self, row: int) -> str:
        """Return a hint if a row's stamp lies in an hour that some clock skips, and the table names none."""
        wall = self.stamps.wall[row : row + 1]
        if self.has_own_clock or not any(
            np.greater(*zone.instants_of(wall)).any() for zone in map(Zone, _RULES)
        ):
            return ""
        return f"the clock may skip this hour: {_ZONE_HINT}"

    def end_stamp_warnings(self, timeline: RowTimeline) -> tuple[Diagnostic, ...]:
        """Return a warning if stamps that are read as starts look like ends or middles of intervals."""
        return doubt_starts(self._frame, self.stamps, timeline)

    def reach(self, edges: Ints, step: int) -> Ints:
        """Return the edges, with the last moved out if the publisher centres its rows on their stamps.

        A year of rows from 00:00 to 23:30 then covers its last quarter hour too.
        """
        centred = self._frame.source.stamps == self.stamps.marks == "middle"
        return (
            np.append(edges[:-1], edges[-1] + step // 2)
            if centred and not self.stamps.wall[0] % (step or 1)
            else edges
        )

    def clock_warnings(self, timeline: RowTimeline) -> tuple[Diagnostic, ...]:
        """Return warnings where the rows leave it open whether their clock changes."""
        if not (self._doubtful and timeline.zone and len(timeline.skipped)):
            return self._with_clock[1]
        stamp = self._stamp(timeline.skipped[0])
        message = f"{stamp} does not exist in {timeline.zone.name}, so its zeros are dropped"
        hint = (
            'say `clock_change = "keep-total"` to confirm it; a clock that never changes has a fixed offset'
        )
        return (Diagnostic(codes.OTHER_CLOCK, message, hint=hint),)

    def zone_warnings(self, calendar: Calendar) -> tuple[Diagnostic, ...]:
        """Return a warning if the file names a zone, such as `CST`, that may not be the calendar's."""
        return () if self.has_own_clock else doubt_zone(self._frame, self.found, calendar)


def _is_long_format(timeline: RowTimeline) -> bool:
    """Say whether so many stamps repeat that the table must hold several series."""
    return 2 * len(timeline.repeat_rows) > len(timeline.rows)
