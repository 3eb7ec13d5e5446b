"""Files with 24 hours on every day: a row for the hour that spring skips, and none for autumn's second."""

from __future__ import annotations

import numpy as np

from ehdsl import codes
from ehdsl.data.core import zones
from ehdsl.data.core.arrays import Floats, Ints, Mask, first
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.data.core.frame import Frame
from ehdsl.data.core.options import TableOptions
from ehdsl.data.numbers.plain import read_plain
from ehdsl.data.timestamps.detect import StampColumns
from ehdsl.data.timestamps.timeline import RowTimeline

CLOCK_CHANGE_HINT = (
    'say `clock_change = "keep-total"` for amounts and power, or `"keep-level"` for prices and weather'
)


def check_skipped(frame: Frame, found: StampColumns, options: TableOptions, timeline: RowTimeline) -> bool:
    """Raise `DataError` unless the rows at times that the clock skips only hold a place.

    Return whether that is in doubt, because their zeros stand among zeros, as a PV plant's do at night.
    """
    skipped, zone = timeline.skipped, timeline.zone
    if zone is None or not len(skipped) or options.clock_change != "error":
        return False
    around = np.setdiff1d(np.clip(np.append(skipped - 1, skipped + 1), 0, len(frame) - 1), skipped)
    proven, zeros, faulty, constant = False, False, None, False
    for column in [column for column in frame.columns if column not in found.parts.values()]:
        own, beside = (_digits(frame, column.position, rows) for rows in (skipped, around))
        if np.isnan(own).all():
            proven |= not np.isnan(beside).all()
        elif not np.nan_to_num(own).any():
            proven |= bool(np.nan_to_num(beside).any())
            zeros = True
        elif len(beside) and (np.append(own, beside) == own[0]).all():
            constant = True  # perhaps the meter's number
        elif faulty is None:
            faulty = first(np.nan_to_num(own) != 0)
    if faulty is None and (proven or not (constant or zeros)):
        return False
    if faulty is None and zeros and options.timezone:
        return True
    row = int(skipped[faulty or 0])
    stamp = quoted(found.text(frame, row))
    message = f"{frame.place(row)}: {stamp} does not exist in {zone.name}: the clock skips it"
    hint = f"if the file follows that clock but has 24 hours on every day, {CLOCK_CHANGE_HINT}; "
    if options.timezone:
        hint += f"if its clock never changes, its zone is not {zone.name} but a fixed offset"
    else:
        fixed = zones.fixed_zone(zone.standard_offset(int(timeline.edges[0]))).name
        hint += f'only if it keeps standard time in summer too, give the table `timezone = "{fixed}"`'
    raise DataError(codes.CLOCK_MISMATCH, message, hint, "timezone" if options.timezone else None)


def _digits(frame: Frame, position: int, rows: Ints) -> Floats:
    """Return cells as numbers without regard to their decimal mark, or NaN. A date or a time is none."""
    cells = frame.get_cells(position, frame.rows[rows])
    if not len(cells):
        return np.zeros(0)
    return read_plain(np.strings.replace(np.strings.replace(cells, b",", b""), b" ", b"")).values


def second_passes(timeline: RowTimeline) -> tuple[Ints, Ints]:
    """Return the gaps that lie in the second pass of an hour, and the filled slots of its first pass."""
    gaps = np.flatnonzero(timeline.gaps)
    if timeline.zone is None or not len(gaps):
        return gaps[:0], gaps[:0]
    starts = timeline.edges[gaps]
    earlier = zones.to_instants(zones.to_wall(starts, timeline.zone), timeline.zone)
    twins = np.searchsorted(timeline.edges, earlier)
    found = (earlier < starts) & (timeline.edges[twins] == earlier) & ~timeline.gaps[twins]
    return gaps[found], twins[found]


def apply_clock_change(values: Floats, cells: Floats, timeline: RowTimeline, keep_total: bool) -> Mask:
    """Fit the slots' `values` to days of 23 and 25 hours, and mark the slots that this concerns.

    `cells` has each row's number. To keep the total, a skipped hour is added to the next and a repeated hour
    is shared between its passes. Otherwise the one is dropped and the other stands twice.
    """
    changed = np.zeros(len(values), np.bool_)
    gaps, twins = second_passes(timeline)
    values[gaps] = values[twins] = values[twins] / (2 if keep_total else 1)
    changed[gaps] = changed[twins] = True
    if timeline.skipped_at is not None:
        slots = np.clip(np.searchsorted(timeline.edges, timeline.skipped_at, "right") - 1, 0, len(values) - 1)
        np.add.at(values, slots, np.nan_to_num(cells[timeline.skipped]) * keep_total)
        changed[slots] = True
    return changed
