"""Works out which slots of a table's timeline make up each step of a calendar."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ehdsl import codes
from ehdsl.data.align.calendar import Calendar
from ehdsl.data.align.timing import Timing
from ehdsl.data.core import zones
from ehdsl.data.core.arrays import Floats, Ints, Mask, first
from ehdsl.data.core.errors import DataError, too_large
from ehdsl.data.core.frame import MAX_ROWS
from ehdsl.data.core.options import TableOptions
from ehdsl.data.core.zones import DAY, HOUR
from ehdsl.data.timestamps.resolve import ALIGN_ROWS_HINT, is_leap
from ehdsl.data.timestamps.timeline import RowTimeline
from ehdsl.diagnostics import Diagnostic, counted

_OUTSIDE = -1


class Alignment(NamedTuple):
    """The overlap of a table's slots with the model's steps, from which values are resampled.

    Time is cut into pieces, each of which lies within one step and one slot.
    """

    timeline: RowTimeline
    slots: Ints
    """The slot of each piece."""
    hours: Floats
    """How long each piece's whole slot lasts; for running totals, the time that an amount is given for."""
    firsts: Ints | None = None
    """The first piece of each step; None if each step is one piece."""
    shares: Floats | None = None
    """The share of its step that each piece is."""
    notes: tuple[Diagnostic, ...] = ()

    def used(self) -> Mask:
        """Mark the slots that overlap some step."""
        used = np.zeros(len(self.timeline.rows), np.bool_)
        used[self.slots] = True
        return used

    def means(self, pieces: Floats) -> Floats:
        """Return each step's mean, weighted by time, of a value for each piece."""
        if self.firsts is None or self.shares is None:
            return pieces
        highest, lowest = np.maximum.reduceat(pieces, self.firsts), np.minimum.reduceat(pieces, self.firsts)
        # Rounding must not lift a mean of values that are all 100% above 100%.
        return np.clip(np.add.reduceat(pieces * self.shares, self.firsts), lowest, highest)


def match_rows(timeline: RowTimeline) -> Alignment:
    """Return the alignment in which each slot is one step."""
    return Alignment(timeline, np.arange(len(timeline.rows)), np.diff(timeline.edges) / HOUR)


def match_calendar(timing: Timing, calendar: Calendar, shown: str, options: TableOptions) -> Alignment:
    """Return the alignment of a table with a calendar. Raise `DataError` if it does not cover it."""
    timeline = timing.timeline(calendar.clock, calendar.step)
    typical, notes = (
        timing.stamps.typical,
        timing.end_stamp_warnings(timeline)
        + timing.clock_warnings(timeline)
        + timing.zone_warnings(calendar),
    )
    edges, slots = timeline.edges, np.arange(len(timeline.rows))
    leap = np.zeros(len(slots), np.bool_)
    if typical:
        if len(slots) * (calendar.end - calendar.start) > MAX_ROWS * 366 * DAY:
            raise too_large(shown, "rows once its year is repeated over the calendar", MAX_ROWS)
        edges, slots, leap = _every_year(timeline, calendar)
    elif timeline.zone and not calendar.clock:
        offset = _offset_at_start(timeline.zone, calendar)
        edges = edges + offset
    if timeline.zone and not calendar.clock and (not typical or timeline.zone.name == "UTC"):
        clock = zones.fixed_zone(0 if typical else offset).name
        message = (
            f"{shown} has a time zone and the calendar has none, so the calendar is taken to be in {clock}"
        )
        notes += (Diagnostic(codes.NO_TIME_ZONE, message, hint="give `time` a `timezone`"),)
    steps = np.append(calendar.starts, calendar.end)
    lengths = np.diff(edges)
    if not typical:
        edges = timing.reach(edges, timeline.step)
    low, high = int(np.searchsorted(edges, steps[0], "right")) - 1, int(np.searchsorted(edges, steps[-1]))
    if low < 0 or high == len(edges) or (slots[low:high] == _OUTSIDE).any():
        raise not_covered(timing, timeline, calendar, shown)
    if (index := first(leap[low:high])) is not None:
        year = zones.year_of(int(edges[low + index]))
        if options.leap_day != "repeat":
            message = f"{shown} is a typical year without 29 February, which the calendar has in {year}"
            raise DataError(codes.NO_LEAP_DAY, message, '`leap_day = "repeat"` uses 28 February twice')
        notes += (Diagnostic(codes.GAPS_FILLED, f"{shown}: 28 February stands in for 29 February {year}"),)
    edges, slots = edges[low : high + 1], slots[low:high]
    hours = lengths[low:high] / HOUR
    if options.totals:
        hours = np.full(len(slots), (timeline.step or calendar.step) / HOUR)
    inner = edges[1:-1][(edges[1:-1] - calendar.start) % calendar.step > 0]
    cuts = np.sort(np.concatenate((steps, inner))) if len(inner) else steps
    pieces = np.searchsorted(edges, cuts[:-1], "right") - 1
    if not len(inner):
        return Alignment(timeline, slots[pieces], hours[pieces], notes=notes)
    firsts = np.searchsorted(cuts, calendar.starts)
    return Alignment(timeline, slots[pieces], hours[pieces], firsts, np.diff(cuts) / calendar.step, notes)


def _offset_at_start(zone: zones.Zone, calendar: Calendar) -> int:
    return calendar.start - int(zones.to_instants(calendar.starts[:1], zone)[0])


def not_covered(
    timing: Timing, timeline: RowTimeline, calendar: Calendar, shown: str, option: str | None = None
) -> DataError:
    """Return the error for a table that does not cover the calendar, with a hint at the likely cause."""
    timing.check_mostly_regular(timeline)
    start, end = int(timeline.edges[0]), int(timeline.edges[-1])
    span = zones.span_text(start, end, timeline.zone)
    hint = f"shorten the calendar with `start` and `steps`, or extend the table; {ALIGN_ROWS_HINT}"
    if timing.stamps.typical:
        span = f"a typical year's {span}".replace(f"{zones.year_of((start + end) // 2)}-", "")
    elif warnings := timing.end_stamp_warnings(timeline):
        hint = f"the stamps are read as starts; {warnings[0].hint}"
    elif timeline.readings:
        hint = "the table ends at its last stamp; shorten the calendar with `start` and `steps`, or add a row"
    elif timing.stamps.marks is None and start - calendar.start == timeline.step:
        hint = 'if each stamp marks the end of its interval, say `stamps = "end"`'
    elif end <= calendar.start or start >= calendar.end:
        hint = f"`typical = true` lets a table of one year stand for any year; {ALIGN_ROWS_HINT}"
    rows = counted(int((~timeline.gaps).sum()), "row")
    message = f"{shown} covers {span} in {rows}, but the calendar runs from {calendar.describe()}"
    return DataError(codes.CALENDAR_NOT_COVERED, message, hint, option)


def standard_edges(timeline: RowTimeline) -> tuple[Ints, int | None]:
    """Return a typical year's edges in its standard time, and that time's offset if the table has a clock."""
    offset = timeline.zone.standard_offset(int(timeline.edges[0])) if timeline.zone else None
    return timeline.edges + (offset or 0), offset


def into_year(wall: Ints, shift: int) -> Ints:
    """Return the same dates and times `shift` years later. In a common year, 29 February becomes 1 March."""
    months = zones.month_of(wall)
    moved = zones.month_start(months + 12 * shift) + wall - zones.month_start(months)
    return np.minimum(moved, zones.month_start(months + 12 * shift + 1))


def _every_year(timeline: RowTimeline, calendar: Calendar) -> tuple[Ints, Ints, Mask]:
    """Repeat a typical year over the calendar. Return edges, slots, and which are a 29 February."""
    edges, offset = standard_edges(timeline)
    if calendar.clock is None:
        offset = 0
    elif offset is None:
        offset = calendar.clock.standard_offset(calendar.start)
    own = zones.year_of(int(edges[0] + edges[-1]) // 2)
    slots = np.append(np.arange(len(timeline.rows)), _OUTSIDE)
    parts = []
    for year in range(zones.year_of(calendar.start - 2 * DAY), zones.year_of(calendar.end + 2 * DAY) + 1):
        moved = into_year(edges, year - own)
        parts.append((moved, slots, np.zeros(len(slots), np.bool_)))
        if is_leap(year) and not is_leap(own) and 0 < timeline.step <= DAY:
            leap_day = int(zones.month_start(np.array([(year - 1970) * 12 + 2]))[0]) - DAY
            copied = (moved >= leap_day - DAY) & (moved < leap_day)
            parts.append((moved[copied] + DAY, slots[copied], np.ones(copied.sum(), np.bool_)))
    starts, slots, leap = (np.concatenate(part) for part in zip(*parts, strict=True))
    order = np.argsort(starts, kind="stable")
    # Of several that start together only the last has any length.
    order = order[np.append(np.diff(starts[order]) > 0, True)]
    return starts[order] - offset, slots[order[:-1]], leap[order[:-1]]
