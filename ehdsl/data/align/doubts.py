"""Warnings for stamps that may mean another clock, or another moment of their interval, than is read."""

from __future__ import annotations

import re

from ehdsl import codes
from ehdsl.data.align.calendar import Calendar
from ehdsl.data.align.clock_change import check_skipped
from ehdsl.data.core import zones
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.data.core.frame import Frame
from ehdsl.data.core.options import TableOptions
from ehdsl.data.core.zones import DAY, HOUR
from ehdsl.data.timestamps.detect import StampColumns
from ehdsl.data.timestamps.resolve import Stamps, inclusive_end_shift
from ehdsl.data.timestamps.timeline import LongGapError, RowTimeline, build_timeline
from ehdsl.diagnostics import Diagnostic, listing


def settle_seasonal_name(
    frame: Frame, found: StampColumns, options: TableOptions, stamps: Stamps
) -> tuple[Stamps, tuple[Diagnostic, ...]]:
    """Return the stamps in the clock that a name such as `MEZ` means, and a warning if no row shows it."""
    named = zones.seasonal_name(f"{found.header} {found.lead.bracket} {frame.source.zone_remark}")
    rule = stamps.zone
    if not named or not rule or rule.offsets or options.timezone or stamps.offsets is not None:
        return stamps, ()
    name, fixed = named
    if (rule.offset_at(stamps.wall) == fixed.offsets[0]).all() or not (stamps.wall % DAY).any():
        return stamps, ()
    try:
        local, literal = (build_timeline(stamps._replace(zone=zone), zone, 0) for zone in (rule, fixed))
        doubtful = check_skipped(frame, found, options, local)
    except DataError:
        return stamps._replace(zone=fixed), ()
    except LongGapError:
        pass
    else:
        if local.irregularities < literal.irregularities or (len(local.skipped) and not doubtful):
            return stamps, ()
        if local.irregularities > literal.irregularities and not (local.uneven | literal.uneven).any():
            return stamps._replace(zone=fixed), ()
    message = f"{frame.shown} names the clock `{name}`, so its stamps are read as {fixed.name} all year"
    hint = f'say `timezone = "{fixed.name}"` to confirm it; if they follow the clock changes, name their zone'
    return stamps._replace(zone=fixed), (Diagnostic(codes.OTHER_CLOCK, message, hint=hint),)


def doubt_starts(frame: Frame, stamps: Stamps, timeline: RowTimeline) -> tuple[Diagnostic, ...]:
    """Return a warning if stamps that are read as starts look like ends or middles of intervals."""
    wall, step = stamps.wall, timeline.step
    if stamps.marks or timeline.readings or not 0 < step <= DAY:
        return ()
    low, high = int(wall.min()), int(wall.max())
    if (low % DAY == step and not high % DAY) or inclusive_end_shift(wall):
        moment = "end"
    elif low % DAY == step // 2 == -high % DAY and step <= HOUR:
        moment = "middle"
    else:
        return ()
    span = f"from {zones.label(low)} to {zones.label(high)}"
    message = f"{frame.shown}: the stamps run {span} and may mark {moment}s, but are read as starts"
    return (
        Diagnostic(
            codes.STAMPS_MAY_BE_ENDS, message, hint=f'say `stamps = "{moment}"` or `stamps = "start"`'
        ),
    )


def doubt_zone(frame: Frame, found: StampColumns, calendar: Calendar) -> tuple[Diagnostic, ...]:
    """Return a warning if the file names a zone, such as `CST`, that may not be the calendar's."""
    zone = calendar.clock
    if zone is None:
        return ()
    texts = [found.header, found.lead.bracket or "", *frame.sample(found.lead.position)]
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
