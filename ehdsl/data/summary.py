"""Describes how a table was read, as plain data for the command `ehdsl data`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ehdsl import codes
from ehdsl.data.align.timing import Timing
from ehdsl.data.core import zones
from ehdsl.data.core.columns import Column, reference
from ehdsl.data.core.errors import DataError
from ehdsl.data.numbers.column import read_numbers
from ehdsl.data.table import Table
from ehdsl.diagnostics import Diagnostic


class ColumnSummary(NamedTuple):
    """One column's name, unit and kind, with the count, range and sum of its numbers."""

    header: str
    write: str
    """What follows the table's name in a model."""
    unit: str | None
    kind: str
    """`stamp`, `text`, `number`, or `faulty` for numbers that a model could not use as they are."""
    values: int | None = None
    min: float | None = None
    max: float | None = None
    sum: float | None = None


class TimeSummary(NamedTuple):
    """A table's time stamps: their columns, period, step and zone, and the moment that they mark."""

    columns: list[str]
    start: str
    end: str
    step: str
    zone: str | None
    stamps: str
    typical: bool


class Summary(NamedTuple):
    """All that `ehdsl data` shows of a table's content."""

    time: TimeSummary | None
    columns: list[ColumnSummary]
    diagnostics: list[Diagnostic]


def summarize(table: Table) -> Summary:
    """Return a table's summary. Errors in its stamps and cells are listed in it, not raised."""
    found = [*table.frame.notes, *table.unread_stamps]
    time = None
    if table.timing and not table.is_list:
        try:
            time = _time(table.timing, found)
        except DataError as error:
            found.append(error.diagnostic)
    columns = [_column(table, column, found) for column in table.columns]
    shown = [column for column in columns if column.header or column.kind != "text"]
    return Summary(time, shown, list(dict.fromkeys(found)))


def _time(timing: Timing, found: list[Diagnostic]) -> TimeSummary:
    timeline = timing.timeline(None)
    found += timing.end_stamp_warnings(timeline) + timing.clock_warnings(timeline)
    try:
        timing.check_clock(timeline, np.ones(len(timeline.rows), np.bool_))
    except DataError as error:
        # The model's calendar may yet name the zone.
        found.append(error.diagnostic._replace(code=codes.NO_TIME_ZONE))
    start, end = (zones.label(int(edge), timeline.zone) for edge in timeline.edges[[0, -1]])
    if timing.stamps.typical:
        start, end = start[5:], end[5:]
    months = timeline.edges[1] - timeline.edges[0] > zones.DAY
    return TimeSummary(
        [column.header or column.name for column in timing.found.parts.values()],
        start,
        end,
        zones.duration(timeline.step)
        if timeline.step
        else "uneven"
        if timeline.readings
        else "months"
        if months
        else "unknown",
        timeline.zone.name if timeline.zone else None,
        "instant"
        if timeline.readings
        else {None: "start", "within": "middle"}.get(timing.stamps.marks) or str(timing.stamps.marks),
        timing.stamps.typical,
    )


def _column(table: Table, column: Column, found: list[Diagnostic]) -> ColumnSummary:
    summary = ColumnSummary(column.header, reference(column), column.unit or column.implied, "text")
    if table.timing and column in table.timing.found.parts.values():
        return summary._replace(kind="stamp")
    numbers = read_numbers(table.frame, column, table.options)
    readable = np.count_nonzero(~np.isnan(numbers.values) | numbers.ambiguous)
    if 2 * readable <= np.count_nonzero(~numbers.empty):
        return summary
    try:
        series = table.series(column, None)
        values, kind = series.values, "number"
        found += series.notes
    except DataError as error:
        values, kind = numbers.values[~np.isnan(numbers.values)], "faulty"
        found.append(error.diagnostic)
    if not len(values):
        return summary._replace(kind=kind)
    low, high, total = (float(f"{number:.12g}") for number in (values.min(), values.max(), values.sum()))
    return summary._replace(kind=kind, values=len(values), min=low, max=high, sum=total)
