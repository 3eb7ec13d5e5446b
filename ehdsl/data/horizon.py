"""Builds the model's calendar, from a table's stamps or from a start, a count and a step."""

from __future__ import annotations

import re

import numpy as np

from ehdsl import codes, limits
from ehdsl.data.align.calendar import Calendar
from ehdsl.data.align.matching import into_year, not_covered, standard_edges
from ehdsl.data.core import zones
from ehdsl.data.core.arrays import Ints
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.data.core.zones import DAY, HOUR, Zone
from ehdsl.data.table import Table
from ehdsl.data.timestamps.timeline import RowTimeline

_START = r"(\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?) ?(Z|[-+]\d\d:?\d\d)?"


def make_calendar(
    table: Table | None, start: str | None, steps: int | None, step_hours: float | None, zone: str | None
) -> Calendar:
    """Return the calendar that the properties of `time` describe; those given override the table's."""
    clock = None if zone is None else zones.find_zone(zone)
    step = None if step_hours is None else _seconds(step_hours)
    if table is not None:
        return _from_table(table, start, steps, step, clock)
    if start is None or steps is None or step is None:
        raise DataError(
            codes.FAULTY_CALENDAR, "a calendar needs `start`, `steps` and `step`, or a table with time stamps"
        )
    wall, stated = _read_start(start)
    return _checked(_instant(wall, stated or clock), step, steps, clock or stated)


def _seconds(hours: float) -> int:
    seconds = round(hours * HOUR) if 0 < hours < 1e7 else 0
    if not seconds or abs(seconds - hours * HOUR) > 1e-6 * seconds:
        message = (
            f"a calendar's step must be a whole number of seconds, and {hours:g} h is none that it can use"
        )
        raise DataError(codes.FAULTY_CALENDAR, message, option="step")
    return seconds


def _read_start(text: str) -> tuple[int, Zone | None]:
    """Return the time on the wall clock, and the offset if the text states one."""
    match = re.fullmatch(_START, text.strip(), re.ASCII)
    try:
        if match and zones.FIRST_YEAR <= int(match[1][:4]) <= zones.LAST_YEAR:
            wall = int(np.datetime64(match[1], "s").astype(np.int64))
            return wall, zones.find_zone(match[2]) if match[2] else None
    except (ValueError, DataError):
        pass
    message = f"{quoted(text)} is no date between the years {zones.FIRST_YEAR} and {zones.LAST_YEAR}"
    raise DataError(codes.FAULTY_CALENDAR, message, 'write it as "2023-02-06" or "2023-02-06 08:00"', "start")


def _instant(wall: int, clock: Zone | None) -> int:
    if clock is None:
        return wall
    early, late = (int(reading[0]) for reading in clock.instants_of(np.array([wall])))
    # Where the clock skips midnight, the day begins with the hour after it.
    if early > late and wall % DAY:
        raise DataError(
            codes.FAULTY_CALENDAR, f"the clock skips {zones.label(wall)} in {clock.name}", option="start"
        )
    return early


def _checked(start: int, step: int, steps: int, clock: Zone | None) -> Calendar:
    if not 1 <= steps <= limits.STEPS:
        message = f"a calendar has from 1 to {limits.STEPS:,} steps, and this one would have {steps:,}"
        raise DataError(
            codes.FAULTY_CALENDAR,
            message,
            "choose a longer `step` or fewer `steps`" if steps > 0 else "",
            "steps",
        )
    if start + step * steps > int(np.datetime64(f"{zones.LAST_YEAR + 1}", "s").astype(np.int64)):
        raise DataError(
            codes.FAULTY_CALENDAR, f"the calendar would end after the year {zones.LAST_YEAR}", option="steps"
        )
    return Calendar(start, step, int(steps), clock)


def _from_table(
    table: Table, start: str | None, steps: int | None, step: int | None, clock: Zone | None
) -> Calendar:
    timing, shown = table.need_stamps("a calendar", "calendar"), table.frame.shown
    wall, stated = (None, None) if start is None else _read_start(start)
    timeline = timing.timeline(clock or stated, step or 0)
    clock = clock or timeline.zone or stated
    edges = _typical_edges(timeline, wall, clock) if timing.stamps.typical else timeline.edges
    first = int(edges[0]) if wall is None else _instant(wall, stated or clock)
    end, reach = int(edges[-1]), int(timing.reach(edges, timeline.step)[-1])
    if timing.is_list:
        raise timing.no_series()
    if timeline.readings:
        first, end, step = _between_readings(
            timeline, first if wall is not None else None, step, clock, shown
        )
    elif steps is None and step and (end - first) % step and not (reach - first) % step:
        end = reach
    if step is None:
        last = end if steps is None else first + min(steps, limits.STEPS) * timeline.step
        used = (edges[1:] > first) & (edges[:-1] < last)
        lengths = np.diff(timeline.edges)[used & ~timeline.uneven]
        if timeline.uneven[used].any() and timeline.step and timeline.gaps.any():
            timing.check(timeline, timeline.uneven & used)
        if not timeline.step or (lengths != lengths[:1]).any():
            if len(timeline.repeat_rows) and table.options.duplicates == "error":
                raise timing.duplicate(timeline, 0)
            problem = "differ in length" if len(edges) > 2 else "do not say how long they last"
            message = f"the rows of {shown} {problem}, so they give the calendar no step"
            raise DataError(codes.FAULTY_CALENDAR, message, "give `time` a `step`, such as 1 h", "calendar")
        step = int(lengths[0]) if len(lengths) else timeline.step
    if steps is None and edges[0] <= first < end:
        steps, rest = divmod(end - first, step)
        if rest:
            timing.check(timeline, timeline.uneven)
            span = zones.span_text(first, end, clock)
            message = f"steps of {zones.duration(step)} do not divide {span}, which {shown} covers"
            hint = f"choose another `step`, or say `steps = {steps}` to leave out the rest" if steps else ""
            raise DataError(codes.FAULTY_CALENDAR, message, hint, "step")
    if (steps or 0) > limits.STEPS:
        timing.check(timeline, timeline.gaps | timeline.uneven)
    calendar = _checked(first, step, 1 if steps is None else steps, clock)
    if steps is None:
        span = zones.span_text(int(edges[0]), end, clock)
        message = f"the calendar starts at {calendar.label(0)}, but {shown} covers {span}"
        raise DataError(codes.CALENDAR_NOT_COVERED, message, option="start")
    timing.check_clock(timeline, (edges[1:] > first) & (edges[:-1] < calendar.end))
    # A typical year comes round again; whether it covers the calendar shows when its columns are matched.
    if not timing.stamps.typical and (first < edges[0] or calendar.end > reach):
        raise not_covered(timing, timeline, calendar, shown, "start" if first < edges[0] else "steps")
    return calendar


def _between_readings(
    timeline: RowTimeline, start: int | None, step: int | None, clock: Zone | None, shown: str
) -> tuple[int, int, int]:
    """Return the start, the end and the step of the whole steps that lie between instants."""
    step = step or timeline.step
    if not step:
        message = f"the rows of {shown} differ in length, so they give the calendar no step"
        raise DataError(codes.FAULTY_CALENDAR, message, "give `time` a `step`, such as 1 h", "calendar")
    if start is None:
        start = int(timeline.edges[0])
        if not timeline.step or timeline.edges[1] - start != timeline.step:
            start += int(-zones.to_wall(timeline.edges[:1], clock)[0] % min(step, DAY))
    end = int(timeline.edges[-1])
    return start, end - (end - start) % step, step


def _typical_edges(timeline: RowTimeline, start: int | None, clock: Zone | None) -> Ints:
    """Return a typical year's edges as instants, in the year of `start` if there is one."""
    edges, offset = standard_edges(timeline)
    if start is not None:
        edges = into_year(edges, zones.year_of(start) - zones.year_of(int(edges[0] + edges[-1]) // 2))
    if offset is None:
        offset = clock.standard_offset(int(edges[0])) if clock else 0
    return edges - offset
