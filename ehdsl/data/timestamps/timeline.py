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


class Readings(NamedTuple):
    """Rows that were each taken at an instant, oldest first."""

    instants: Ints
    rows: Ints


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
    skipped_at: Ints | None = None
    """For each row in `skipped`, the instant at which it would start had the clock not changed."""
    readings: Readings | None = None
    """The rows between whose stamps the slots lie, if the stamps are instants."""

    @property
    def irregularities(self) -> int:
        """The number of gaps, uneven slots and duplicate rows."""
        return int(self.gaps.sum() + self.uneven.sum()) + len(self.repeat_rows)


class LongGapError(Exception):
    """A gap too long to fill with slots, as a mistyped year leaves. Its argument is the row after it."""


def build_timeline(stamps: Stamps, zone: Zone | None, lone_step: int) -> RowTimeline:
    """Return the timeline of stamps in a time zone. A table of one row lasts `lone_step` seconds."""
    rows = _oldest_first(stamps.wall)
    wall = stamps.wall[rows]
    offsets = None if stamps.offsets is None else stamps.offsets[rows]
    lengths = None if stamps.lengths is None else stamps.lengths[rows]
    own = zone if offsets is None else zones.zone_of_offsets(wall - offsets, offsets)
    zone = stamps.zone or own
    step = _usual_step(wall) or (int(lengths[0]) if lengths is not None and lengths[0] > 0 else lone_step)
    if stamps.midnights is not None and lengths is not None:
        step = most_frequent(lengths)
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


def build_readings(stamps: Stamps, zone: Zone | None, at_ends: bool, held: bool) -> RowTimeline:
    """Return the timeline whose slots lie between stamps that are instants, however they are spaced.

    A slot has the last row of the stamp that opens it or, if stamps mark ends, of the one that closes it.
    With `at_ends`, rows name intervals and were read as those end. `step` is 0 unless most slots share one.
    If values are `held`, the outermost row gets a slot too where the two slots beside it are of one length.
    """
    rows = _oldest_first(stamps.wall)
    wall, skipped = stamps.wall[rows], np.zeros(0, np.int64)
    if at_ends:
        named = build_timeline(stamps, zone, 0)
        rows = np.append(named.rows[~named.gaps], named.repeat_rows)
        instants, zone = (
            np.append(named.edges[1:][~named.gaps], named.edges[1:][named.repeat_slots]),
            named.zone,
        )
    elif stamps.offsets is not None:
        instants = wall - stamps.offsets[rows]
        zone = stamps.zone or zones.zone_of_offsets(instants, stamps.offsets[rows])
    elif zone:
        instants, real = _instants(wall, zone, None)
        # Where the clock skips midnight, the day begins with the hour after it.
        real |= not (wall % DAY).any()
        instants, rows, skipped = instants[real], rows[real], rows[~real]
    else:
        instants = wall
    order = np.argsort(instants, kind="stable")
    instants, rows = instants[order], rows[order]
    last = np.append(np.diff(instants) > 0, True)[: len(rows)]
    edges, lengths = instants[last], np.diff(instants[last])
    step = most_frequent(lengths) if len(lengths) else 0
    step *= bool(step <= 7 * DAY and 2 * np.count_nonzero(lengths == step) > len(lengths))
    owners = rows[last][1:] if stamps.marks == "end" else rows[last][:-1]
    if held and stamps.marks == "end" and len(lengths) > 1 and lengths[0] == lengths[1]:
        edges, owners = np.append(edges[0] - lengths[0], edges), rows[last]
    elif held and stamps.marks != "end" and len(lengths) > 1 and lengths[-1] == lengths[-2]:
        edges, owners = np.append(edges, edges[-1] + lengths[-1]), rows[last]
    regular, none = np.zeros(len(owners), np.bool_), np.zeros(0, np.int64)
    return RowTimeline(
        edges, owners, regular, regular, none, none, skipped, step, zone, None, Readings(instants, rows)
    )


def _oldest_first(wall: Ints) -> Ints:
    """Return the rows in the file's order, or in its reverse if time mostly runs backwards."""
    rows, steps = np.arange(len(wall)), np.diff(wall)
    return rows[::-1] if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0) else rows


def _instants(times: Ints, zone: Zone, flagged: Mask | None) -> tuple[Ints, Mask]:
    """Return the instants of local times that run forwards, and which of the times exist."""
    early, late = zone.instants_of(times)
    real, twice = early <= late, np.flatnonzero(early < late)
    if flagged is not None and flagged.any() and (early < late)[flagged].all():
        return np.where(flagged, late, early), real
    for day in np.unique(times[twice] // DAY) if len(twice) else ():
        # Within the hour that comes twice, a time that is no later than one before it is of the second pass.
        night = twice[times[twice] // DAY == day]
        again = np.append(False, times[night[1:]] <= np.maximum.accumulate(times[night])[:-1])
        if np.count_nonzero(np.diff(times[night]) < 0) == 1 and np.diff(times[night]).all():
            again = np.logical_or.accumulate(again)
        early[night[again]] = late[night[again]]
    return early, real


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
        starts, exists = _instants(
            times, zone, None if stamps.second_pass is None else stamps.second_pass[rows]
        )
        real = exists | ~exists.any()
        timeline = _slots(
            starts[real] - shift, rows[real], step, None if lengths is None else lengths[real], None, zone
        )
        return timeline._replace(skipped=rows[~exists], skipped_at=starts[~exists] - shift)

    tried = [attempt(_starts(wall, step, stamps.marks), 0)]
    if stamps.midnights is not None:
        # Most markets count the periods that pass, so that a day has fewer or more where clocks change.
        midnights = stamps.midnights[rows]
        starts = zones.to_instants(midnights, zone) + wall - midnights
        if (starts < zones.to_instants(midnights + DAY, zone)).all():
            tried.insert(0, _slots(starts, rows, step, lengths, None, zone))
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
