"""When each row of a table holds, and the errors of its stamps."""

from __future__ import annotations

import re
from functools import cached_property

import numpy as np

from ehdsl.data import zones
from ehdsl.data.arrays import Ints, Mask, first, text_of
from ehdsl.data.errors import DataError, quoted
from ehdsl.data.frame import Frame
from ehdsl.data.numbers import NO_VALUE
from ehdsl.data.options import Options
from ehdsl.data.stamp_columns import StampColumns
from ehdsl.data.stamp_text import has_clock
from ehdsl.data.stamps import BY_ROWS, Stamps, read_stamps
from ehdsl.data.timeline import LongGapError, Timeline, lay_out
from ehdsl.data.zones import DAY, HOUR, Zone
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
FILLS = '`missing = "interpolate"`, `"previous"` or `"zero"` fills it'


class Timing:
    def __init__(self, frame: Frame, found: StampColumns, options: Options) -> None:
        self._frame, self._options = frame, options
        self.found = found
        self._timelines: dict[tuple[Zone | None, int], Timeline] = {}

    @cached_property
    def stamps(self) -> Stamps:
        return read_stamps(self._frame, self.found, self._options)

    @property
    def has_own_clock(self) -> bool:
        return self.stamps.zone is not None or self.stamps.offsets is not None

    def timeline(self, zone: Zone | None, lone_step: int = 0) -> Timeline:
        """Return the rows' intervals, on the clock `zone` unless the table has its own."""
        if self.stamps.doubt:
            raise self.stamps.doubt
        return self._laid_out(zone, lone_step)

    def by_rows(self) -> Timeline:
        """Return the rows' order, for which neither the true dates nor the name of the zone matter."""
        timeline = self._laid_out(None, 0)
        return self._laid_out(self._likely_zone, 0) if timeline.faults and self._likely_zone else timeline

    def _laid_out(self, zone: Zone | None, lone_step: int) -> Timeline:
        stamps = self.stamps
        # A typical year without a clock of its own keeps standard time.
        zone = stamps.zone or (None if stamps.typical or stamps.offsets is not None else zone)
        if (stamps.wall != stamps.wall[0]).any():
            lone_step = 0
        elif len(self.found.parts) == 1 and not has_clock(text := self.found.text(self._frame, 0)):
            lone_step = DAY if len(re.findall(r"\d+|[^\W\d]+", text)) != 2 else 31 * DAY
        if (zone, lone_step) not in self._timelines:
            try:
                timeline = lay_out(stamps, zone, lone_step)
            except LongGapError as error:
                message = f"{self._stamp(error.args[0])} lies far beyond the stamp before it"
                raise DataError("E0513", message, f"correct it; {BY_ROWS}") from None
            self._check_skipped(timeline)
            self._timelines[zone, lone_step] = timeline
        return self._timelines[zone, lone_step]

    def _stamp(self, row: int) -> str:
        return f"{self._frame.place(row)}: {quoted(self.found.text(self._frame, row))}"

    def _check_skipped(self, timeline: Timeline) -> None:
        """A row for a time that never was may only be a placeholder; else the file keeps another clock."""
        if not timeline.zone or not len(timeline.skipped):
            return
        frame, stamped = self._frame, {column.position for column in self.found.parts.values()}
        for column in frame.columns:
            cells = frame.cut(column.position, frame.rows[timeline.skipped[:500]])
            for row, cell in zip(timeline.skipped.tolist(), cells.tolist(), strict=False):
                text = text_of(cell).lower()
                if (
                    column.position not in stamped
                    and text not in NO_VALUE
                    and re.fullmatch(r"[-+]?[\d ]*([.,]\d+){0,2}", text)
                    and text.count(".") < 2
                ):
                    fixed = zones.fixed_zone(timeline.zone.standard_offset(int(timeline.edges[0]))).name
                    message = (
                        f"{self._stamp(row)} does not exist in {timeline.zone.name}, where the clock skips it"
                    )
                    hint = f'if the file keeps standard time all year, give the table `timezone = "{fixed}"`'
                    raise DataError("E0515", message, hint, "timezone" if self._options.timezone else None)

    @cached_property
    def _likely_zone(self) -> Zone | None:
        """A zone whose clock changes explain gaps or duplicates of stamps that name no clock."""
        if self.has_own_clock or self.stamps.typical:
            return None
        fewest, best = self._laid_out(None, 0).faults, None
        for zone in map(Zone, _RULES):
            try:
                faults = self._laid_out(zone, 0).faults
            except DataError:
                continue
            if faults < fewest:
                fewest, best = faults, zone
        return best

    def check(self, timeline: Timeline, used: Mask) -> None:
        """Raise the first fault of the stamps that lies in the used slots and that no option settles."""
        if not timeline.faults:
            return
        self._check_clock(timeline, used)
        if (slot := first(timeline.uneven & used)) is not None:
            following = slot + int((timeline.rows[slot:] != timeline.rows[slot]).argmax())
            apart = zones.duration(int(timeline.edges[following] - timeline.edges[slot]))
            usual = (
                f"most rows are {zones.duration(timeline.step)} apart" if timeline.step else "rows are months"
            )
            message = f"{self._stamp(timeline.rows[following])} comes {apart} after the stamp before it, but {usual}"
            raise DataError("E0516", message, f"bring the rows to one step; {BY_ROWS}")
        if self._options.missing == "error" and (slot := first(timeline.gaps & used)) is not None:
            if self._options.duplicates == "error" and len(timeline.repeat_rows) > timeline.gaps.sum():
                if (index := first(used[timeline.repeat_slots])) is not None:
                    raise self.duplicate(timeline, index)
            end = slot + int(timeline.gaps[slot:].argmin())
            span = zones.span_text(int(timeline.edges[slot]), int(timeline.edges[end]), timeline.zone)
            others = int((timeline.gaps & used)[end:].sum())
            message = f"{self._stamp(timeline.rows[end])} follows a gap: no row covers {span}"
            message += f"; later gaps lack {counted(others, 'more row')}" if others else ""
            raise DataError("E0513", message, f"{FILLS}; {BY_ROWS}")

    def _check_clock(self, timeline: Timeline, used: Mask) -> None:
        if timeline.zone or not (zone := self._likely_zone):
            return
        slots = np.append(np.flatnonzero(timeline.gaps), timeline.repeat_slots)
        rows: Ints = np.append(timeline.rows[timeline.gaps], timeline.repeat_rows)
        wall = timeline.edges[slots]
        near = zone.offset_at(wall - DAY) != zone.offset_at(wall + DAY)
        if (index := first(near & used[slots] & (wall % DAY <= 4 * HOUR))) is not None:
            message = f"{self._stamp(rows[index])} is at a clock change, but the stamps name no time zone"
            hint = f'name it, as in `timezone = "{zone.name}"`, in `time` or among the table\'s options'
            raise DataError("E0515", message, hint)

    def duplicate(self, timeline: Timeline, index: int) -> DataError:
        """Return the error for one of the timeline's repeats."""
        frame = self._frame
        row, earlier = int(timeline.repeat_rows[index]), int(timeline.rows[timeline.repeat_slots[index]])
        hint = f'`duplicates = "first"`, `"last"`, `"mean"` or `"sum"` makes one value of them; {BY_ROWS}'
        for column in frame.columns[:200] if 3 * len(timeline.repeat_rows) > len(frame) else ():
            pair = [frame.text(column.position, each) for each in (earlier, row)]
            if pair[0] != pair[1] and len(kinds := np.unique(frame.cells(column.position))) <= len(frame) / 2:
                if all(re.search(r"[^\W\d]", text) for text in pair):
                    values = listing([quoted(text_of(kind)) for kind in kinds[:50].tolist()], most=6)
                    hint = f'pick rows with `keep = "{column.header}={pair[0]}"`; that column holds {values}'
                    break
        return DataError(
            "E0514", f"{self._stamp(row)} repeats the stamp of line {frame.lines[earlier]}", hint
        )

    def end_doubt(self, timeline: Timeline) -> tuple[Diagnostic, ...]:
        """Warn of stamps that run from just after one midnight up to another, as those of intervals' ends do."""
        wall, step = self.stamps.wall, timeline.step
        if self.stamps.marks or not 0 < step < DAY or wall.min() % DAY != step or wall.max() % DAY:
            return ()
        span = f"from {zones.label(int(wall.min()))} to {zones.label(int(wall.max()))}"
        message = f"{self._frame.shown}: the stamps run {span} and may mark ends, but are read as starts"
        return (Diagnostic("W0505", message, hint='say `stamps = "end"` or `stamps = "start"`'),)
