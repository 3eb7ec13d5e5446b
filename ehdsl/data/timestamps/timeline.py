"""Turns stamps into consecutive intervals, and finds the gaps and duplicates among them."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ehdsl import limits
from ehdsl.data.core import zones
from ehdsl.data.core.arrays import Ints, Mask, last_true, most_frequent
from ehdsl.data.core.zones import DAY, HOUR, Zone
from ehdsl.data.timestamps.resolve import Stamps, leaves_gaps


class RowTimeline(NamedTuple):
    """A table's time as consecutive intervals, called slots, each with the row that fills it.

    Slot `i` lasts from the instant `edges[i]` to `edges[i + 1]`.
    """

    edges: Ints
    rows: Ints
    """The first row with the slot's stamp; in a gap, the row before it."""
    gaps: Mask
    """Slots that no row covers."""
    uneven: Mask
    """Slots that the next stamp cuts short."""
    repeat_slots: Ints
    """The slot of each entry of `repeat_rows`."""
    repeat_rows: Ints
    """Rows that repeat an earlier row's stamp, by slot and then in the file's order."""
    skipped: Ints
    """Rows whose time the clock skips. They fill no slot."""
    step: int
    """The usual length of a row in seconds; 0 for months, and for a lone row that does not say."""
    zone: Zone | None

    @property
    def irregularities(self) -> int:
        """The number of gaps, uneven slots and duplicate rows."""
        return int(self.gaps.sum() + self.uneven.sum()) + len(self.repeat_rows)


class LongGapError(Exception):
    """A gap too long to fill with slots, as a mistyped year leaves. Its argument is the row after it."""


def build_timeline(stamps: Stamps, zone: Zone | None, lone_step: int) -> RowTimeline:
    """Return the timeline of stamps in a time zone. A table of one row lasts `lone_step` seconds."""
    wall, rows = stamps.wall, np.arange(len(stamps.wall))
    steps = np.diff(wall)
    if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):
        rows = rows[::-1]
    wall = wall[rows]
    offsets = None if stamps.offsets is None else stamps.offsets[rows]
    lengths = None if stamps.lengths is None else stamps.lengths[rows]
    own = zone if offsets is None else zones.zone_of_offsets(wall - offsets, offsets)
    zone = stamps.zone or own
    step = _usual_step(wall) or (int(lengths[0]) if lengths is not None and lengths[0] > 0 else lone_step)
    if lengths is not None and leaves_gaps(wall, lengths, step):
        return _slots(zones.to_instants(wall, own), rows, most_frequent(lengths), None, None, zone)
    if step >= 28 * DAY and (months := _monthly_timeline(wall, rows, stamps.marks, own)):
        return months._replace(zone=zone)
    # Days keep to the wall clock, whatever their length, and so may blocks of hours.
    if step > HOUR and (step >= DAY or offsets is None) and not (np.diff(wall) % min(step, DAY)).any():
        starts = _starts(wall, step, stamps.marks)
        return _slots(starts, rows, step, lengths, lambda edges: zones.to_instants(edges, own), zone)
    if offsets is not None:
        step = _usual_step(wall - offsets) or step
        return _slots(_starts(wall, step, stamps.marks) - offsets, rows, step, lengths, None, zone)
    if zone is None:
        return _slots(_starts(wall, step, stamps.marks), rows, step, lengths, None, None)
    return _local_timeline(stamps, wall, rows, step, lengths, zone)


def _usual_step(times: Ints) -> int:
    steps = np.diff(times)
    if (steps <= 0).any():
        steps = np.diff(np.unique(times))
    return most_frequent(steps) if len(steps) else 0


def _starts(times: Ints, step: int, marks: str | None) -> Ints:
    if marks == "within":
        return times - times % step if 0 < step <= HOUR else times
    return times - {"end": step, "middle": step // 2}.get(marks or "", 0)


def _monthly_timeline(wall: Ints, rows: Ints, marks: str | None, zone: Zone | None) -> RowTimeline | None:
    """Return the timeline of rows that last whole months, or None if they do not."""
    months = zones.month_of(wall)
    into = wall - zones.month_start(months)
    step = _usual_step(months) or 1
    if (zones.month_of(wall + DAY) > months).all():
        # A month's last day stands for that month.
        months, shift = months - (step - 1), 0
    elif marks == "middle":
        months, shift = months - step // 2, 0
    elif (into == into[0]).all():
        months, shift = months - step * (marks == "end"), int(into[0])
    else:
        return None

    def instants(edges: Ints) -> Ints:
        return zones.to_instants(zones.month_start(edges) + shift, zone)

    return _slots(months, rows, step, None, instants, zone)._replace(step=0)


def _local_timeline(
    stamps: Stamps, wall: Ints, rows: Ints, step: int, lengths: Ints | None, zone: Zone
) -> RowTimeline:
    """Return the timeline of local times in a zone that may have daylight saving time.

    Files differ in how they label the hours around a clock change, so each way is tried and the most regular
    result is kept.
    """

    def attempt(times: Ints, shift: int) -> RowTimeline:
        early, late = zone.instants_of(times)
        twice = np.flatnonzero(early < late)
        # Within the hour that comes twice, a time that is no later than one before it is of the second pass.
        for day in np.unique(times[twice] // DAY) if len(twice) else ():
            night = twice[times[twice] // DAY == day]
            again = night[1:][times[night[1:]] <= np.maximum.accumulate(times[night])[:-1]]
            early[again] = late[again]
        real = (early <= late) | (early > late).all()
        timeline = _slots(
            early[real] - shift, rows[real], step, None if lengths is None else lengths[real], None, zone
        )
        return timeline._replace(skipped=rows[early > late])

    tried = [attempt(_starts(wall, step, stamps.marks), 0)]
    if stamps.marks == "end" and (tried[0].irregularities or len(tried[0].skipped)):
        tried.append(attempt(wall, step))
        if stamps.numbered:
            # Markets count a day's hours from 1 to 23 or 25. Hour 25 reads as hour 1 of the next day.
            extra = np.append(False, (wall[1:] % DAY == HOUR) & (np.diff(wall) == HOUR))
            midnight = (wall - step) // DAY * DAY - DAY * extra
            starts = zones.to_instants(midnight, zone) + wall - step - midnight
            tried.append(_slots(starts, rows, step, None, None, zone))
    return min(tried, key=lambda timeline: timeline.irregularities + len(timeline.skipped))


def _slots(
    starts: Ints,
    rows: Ints,
    step: int,
    lengths: Ints | None,
    to_instants: Callable[[Ints], Ints] | None,
    zone: Zone | None,
) -> RowTimeline:
    """Return the timeline of rows whose starts are in any unit that `to_instants` turns into instants."""
    none, size = np.zeros(0, np.int64), step or 1
    if (np.diff(starts) == size).all() and lengths is None:
        edges, all_false = np.append(starts, starts[-1] + size), np.zeros(len(rows), np.bool_)
        return RowTimeline(
            to_instants(edges) if to_instants else edges,
            rows,
            all_false,
            all_false,
            none,
            none,
            none,
            step,
            zone,
        )
    order = np.lexsort((rows, starts))
    new = np.append(True, np.diff(starts[order]) > 0)
    starts, repeat_rows, rows = starts[order[new]], rows[order[~new]], rows[order[new]]
    sizes = np.full(len(starts), size)
    if lengths is not None:
        # End stamps are often wrong around a clock change, so one counts only if the next row agrees.
        lengths = lengths[order[new]]
        agreed = lengths[:-1] == np.diff(starts)
        agreed = np.append(agreed, lengths[-1] > 0 and (agreed.any() or not len(agreed)))
        source = last_true(agreed)
        sizes = np.where(source >= 0, lengths[source], size)
    room = np.append(np.diff(starts), sizes[-1])
    counts = -(-room // sizes)
    if counts.sum() > len(rows) + limits.STEPS:
        raise LongGapError(int(rows[counts.argmax() + 1]))
    first_slots = np.cumsum(counts) - counts
    owner = np.repeat(np.arange(len(rows)), counts)
    within = np.arange(len(owner)) - first_slots[owner]
    edges = np.append(starts[owner] + within * sizes[owner], starts[-1] + sizes[-1])
    uneven = (room % sizes > 0)[owner]
    repeat_slots = first_slots[(np.cumsum(new) - 1)[~new]]
    edges = to_instants(edges) if to_instants else edges
    return RowTimeline(
        edges, rows[owner], (within > 0) & ~uneven, uneven, repeat_slots, repeat_rows, none, step, zone
    )
