"""`Timing`, which gives a table's timeline and reports gaps, duplicates and time zone problems."""

from __future__ import annotations

import re
from functools import cached_property

import numpy as np

from ehdsl import codes
from ehdsl.data.align.calendar import Calendar
from ehdsl.data.core import zones
from ehdsl.data.core.arrays import Mask, first, text_of
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.data.core.frame import Frame
from ehdsl.data.core.options import TableOptions
from ehdsl.data.core.zones import DAY, HOUR, Zone
from ehdsl.data.numbers.plain import read_plain
from ehdsl.data.timestamps.detect import StampColumns
from ehdsl.data.timestamps.parse import has_clock, is_stamp
from ehdsl.data.timestamps.resolve import ALIGN_ROWS_HINT, Stamps, inclusive_end_shift, read_stamps
from ehdsl.data.timestamps.timeline import LongGapError, RowTimeline, build_timeline
from ehdsl.diagnostics import Diagnostic, counted, listing

# One zone for each common rule of clock changes.
_RULES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Athens",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
)
FILL_HINT = '`missing = "interpolate"`, `"previous"` or `"zero"` fills it'


class Timing:
    """The time index of one table. It parses the stamps on first use, and caches each timeline."""

    def __init__(self, frame: Frame, found: StampColumns, options: TableOptions) -> None:
        self._frame, self._options = frame, options
        self.found = found
        self._timelines: dict[tuple[Zone | None, int], RowTimeline] = {}

    @cached_property
    def stamps(self) -> Stamps:
        """The table's stamps. Raises `DataError` if they cannot be read."""
        return read_stamps(self._frame, self.found, self._options)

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
                timeline = build_timeline(stamps, zone, lone_step)
            except LongGapError as error:
                message = f"{self._stamp(error.args[0])} lies far beyond the stamp before it"
                raise DataError(codes.MISSING_ROWS, message, f"correct it; {ALIGN_ROWS_HINT}") from None
            self._check_skipped(timeline)
            self._timelines[zone, lone_step] = timeline
        return self._timelines[zone, lone_step]

    def _stamp(self, row: int) -> str:
        return f"{self._frame.place(row)}: {quoted(self.found.text(self._frame, row))}"

    def _check_skipped(self, timeline: RowTimeline) -> None:
        """Raise an error if a row holds a number at a local time that daylight saving time skips."""
        if not timeline.zone or not len(timeline.skipped):
            return
        frame = self._frame
        for column in [column for column in frame.columns if column not in self.found.parts.values()]:
            cells = frame.get_cells(column.position, frame.rows[timeline.skipped])
            # Commas and spaces may be the marks of a number; a date's dots or a time's colon are none.
            bare = np.strings.replace(np.strings.replace(cells, b",", b""), b" ", b"")
            if (index := first(~np.isnan(read_plain(bare).values))) is not None:
                name = timeline.zone.name
                fixed = zones.fixed_zone(timeline.zone.standard_offset(int(timeline.edges[0]))).name
                message = (
                    f"{self._stamp(timeline.skipped[index])} does not exist in {name}: the clock skips it"
                )
                hint = f'if the file keeps standard time all year, give the table `timezone = "{fixed}"`'
                hint += "; if the row only holds a place, empty its cells"
                raise DataError(
                    codes.CLOCK_MISMATCH, message, hint, "timezone" if self._options.timezone else None
                )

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
        if (slot := first(timeline.uneven & used)) is not None:
            following = slot + int((timeline.rows[slot:] != timeline.rows[slot]).argmax())
            apart = zones.duration(int(timeline.edges[following] - timeline.edges[slot]))
            usual = zones.duration(timeline.step) if timeline.step else "whole months"
            message = f"comes {apart} after the stamp before it, but most rows are {usual} apart"
            hint = f"bring the rows to one step; {ALIGN_ROWS_HINT}"
            raise DataError(codes.UNEVEN_ROWS, f"{self._stamp(timeline.rows[following])} {message}", hint)
        if self._options.missing == "error" and (slot := first(timeline.gaps & used)) is not None:
            end = slot + int(timeline.gaps[slot:].argmin())
            span = zones.span_text(int(timeline.edges[slot]), int(timeline.edges[end]), timeline.zone)
            others = int((timeline.gaps & used)[end:].sum())
            message = f"{self._stamp(timeline.rows[end])} follows a gap: no row covers {span}"
            message += f"; later gaps lack {counted(others, 'more row')}" if others else ""
            hint = f"{FILL_HINT}; {ALIGN_ROWS_HINT}"
            if self._options.typical and not self.has_own_clock:
                hint = f"if the stamps follow clock changes, give the table its `timezone`; else {hint}"
            raise DataError(codes.MISSING_ROWS, message, hint)

    def check_clock(self, timeline: RowTimeline, used: Mask) -> None:
        """Raise an error if a gap or duplicate in the `used` slots is a clock change in an unnamed zone."""
        if not timeline.irregularities or timeline.zone or not (zone := self._likely_zone):
            return
        slots = np.append(np.flatnonzero(timeline.gaps), timeline.repeat_slots)
        wall = timeline.edges[slots]
        near = zone.offset_at(wall - 16 * HOUR) != zone.offset_at(wall + 16 * HOUR)
        if (index := first(near & used[slots] & (wall % DAY <= 3 * HOUR))) is not None:
            slot = slots[index] + int(timeline.gaps[slots[index] :].argmin())
            message = (
                f"{self._stamp(timeline.rows[slot])} is at a clock change, but the stamps name no time zone"
            )
            hint = f'name it, as in `timezone = "{zone.name}"`, in `time` or among the table\'s options'
            raise DataError(codes.CLOCK_MISMATCH, message, hint)

    def duplicate(self, timeline: RowTimeline, index: int) -> DataError:
        """Return the error for the duplicate row `timeline.repeat_rows[index]`."""
        row, earlier = int(timeline.repeat_rows[index]), int(timeline.rows[timeline.repeat_slots[index]])
        hint = '`duplicates = "first"`, `"last"`, `"mean"` or `"sum"` makes one value of them'
        hint += f"; {ALIGN_ROWS_HINT}"
        if _is_long_format(timeline):
            hint = self._column_hint(earlier, row) or f"if no column gives the time of day, add one; {hint}"
        message = f"{self._stamp(row)} repeats the stamp of line {self._frame.lines[earlier]}"
        return DataError(codes.DUPLICATE_STAMP, message, hint)

    def _column_hint(self, earlier: int, row: int) -> str:
        """Name the column of labels or of finer stamps that tells two rows with one stamp apart."""
        frame = self._frame
        for column in frame.columns[:200]:
            one, other = frame.text(column.position, earlier), frame.text(column.position, row)
            if one != other and is_stamp(one):
                return f'if its stamps are the ones that count, say `time_column = "{column.header}"`'
            if one != other and re.search(r"[^\W\d]", one):
                kinds = [
                    quoted(text_of(kind)) for kind in np.unique(frame.cells(column.position))[:99].tolist()
                ]
                return f'pick rows with `keep = "{column.header}={one}"`; it holds {listing(kinds, most=6)}'
        return ""

    def end_stamp_warnings(self, timeline: RowTimeline) -> tuple[Diagnostic, ...]:
        """Return a warning if stamps that are read as starts look like ends or middles of intervals."""
        wall, step = self.stamps.wall, timeline.step
        if self.stamps.marks or not 0 < step <= DAY:
            return ()
        low, high = int(wall.min()), int(wall.max())
        if (low % DAY == step and not high % DAY) or inclusive_end_shift(wall):
            moment = "end"
        elif low % DAY == step // 2 == -high % DAY and step <= HOUR:
            moment = "middle"
        else:
            return ()
        span = f"from {zones.label(low)} to {zones.label(high)}"
        message = f"{self._frame.shown}: the stamps run {span} and may mark {moment}s, but are read as starts"
        return (
            Diagnostic(
                codes.STAMPS_MAY_BE_ENDS, message, hint=f'say `stamps = "{moment}"` or `stamps = "start"`'
            ),
        )

    def zone_warnings(self, calendar: Calendar) -> tuple[Diagnostic, ...]:
        """Return a warning if the file names a zone, such as `CST`, that may not be the calendar's."""
        frame, zone = self._frame, calendar.clock
        if zone is None or self.has_own_clock:
            return ()
        texts = [self.found.header, self.found.lead.bracket or "", *frame.sample(self.found.lead.position)]
        names = zones.clock_names(" ".join(texts))
        remarks = [frame.source.zone_remark]
        for column in frame.columns:
            if re.fullmatch(r"time_?zone|zeitzone|tz|utc_?offset", column.name):
                remarks += frame.sample(column.position)
        for remark in filter(None, remarks):
            names |= zones.clock_names(remark) or (set() if re.match("(?i)lo[ck]al", remark) else {remark})
        if not names or zone.has_name(names, calendar.starts):
            return ()
        named = listing([quoted(name) for name in sorted(names)], most=3)
        message = f"{frame.shown} names the clock {named}, but its stamps are read in {zone.name}"
        hint = 'give the table its `timezone`: a name such as "America/Chicago", or an offset such as "UTC-6"'
        return (Diagnostic(codes.OTHER_CLOCK, message, hint=hint),)


def _is_long_format(timeline: RowTimeline) -> bool:
    """Say whether so many stamps repeat that the table must hold several series."""
    return 2 * len(timeline.repeat_rows) > len(timeline.rows)
