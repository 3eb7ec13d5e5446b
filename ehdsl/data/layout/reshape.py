"""Filters long-format tables and unpivots day-by-time matrices, to give one row for each step."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ehdsl import codes
from ehdsl.data.core.arrays import Cells, Ints, Mask, text_of
from ehdsl.data.core.columns import make_columns, with_implied
from ehdsl.data.core.errors import DataError, quoted, too_large
from ehdsl.data.core.frame import MAX_ROWS, Frame
from ehdsl.data.core.options import TableOptions
from ehdsl.data.core.unicode import normalize
from ehdsl.data.core.zones import DAY
from ehdsl.data.layout.grid import PADDING
from ehdsl.data.timestamps.detect import find_stamps
from ehdsl.data.timestamps.parse import is_clock
from ehdsl.diagnostics import did_you_mean, listing

_PER_DAY = (2, 3, 4, 6, 8, 12, 24, 48, 96, 144, 288, 1440)


def reshape(frame: Frame, options: TableOptions) -> Frame:
    """Return the frame with only the rows that `keep` selects, and unpivoted if it is a matrix."""
    if options.keep:
        frame = frame.take(_kept(frame, options.keep))
    clocks = {column.position: column.header for column in frame.columns if is_clock(column.header)}
    if options.layout == "matrix" or (options.layout is None and len(clocks) >= 23):
        return _unpivot(frame, clocks or _numbered(frame), options.time_column)
    return frame


def _kept(frame: Frame, conditions: tuple[str, ...]) -> Mask:
    """Mark the rows that have, in each column named, one of the values named for it."""
    by_column: dict[int, Mask] = {}
    for condition in conditions:
        name, equals, value = (part.strip() for part in normalize(condition).partition("="))
        if not equals:
            message = f"{quoted(condition)} names no column and value"
            raise DataError(codes.FAULTY_OPTION, message, 'write `keep = "Column=Value"`', "keep")
        column = frame.column(name, True, "keep")
        cells = frame.cells(column.position)
        found = cells == value.strip(PADDING).encode(errors="replace")
        if not found.any():
            present = [text_of(cell) for cell in np.unique(cells)[:1000].tolist()]
            hint = did_you_mean(value, present, f"it holds {listing([quoted(text) for text in present])}")
            message = f"no row of {frame.shown} has {quoted(value)} in the column {quoted(column.header)}"
            raise DataError(codes.FAULTY_OPTION, message, hint, "keep")
        by_column[column.position] = found | by_column.get(column.position, False)
    kept: Mask = np.logical_and.reduce(list(by_column.values()))
    if not kept.any():
        raise DataError(
            codes.FAULTY_OPTION, f"no row of {frame.shown} meets all conditions of `keep`", option="keep"
        )
    return kept


def _numbered(frame: Frame) -> dict[int, str]:
    """Return the time of day of columns that count a day's intervals, such as `H1` to `H24`."""
    matches = {c.position: re.fullmatch(r"[^\W\d]{0,8} ?(\d{1,4})", c.header) for c in frame.columns}
    numbers = {position: int(match[1]) for position, match in matches.items() if match}
    count, lowest = len(numbers), min(numbers.values(), default=2)
    if lowest > 1 or list(numbers.values()) != list(range(lowest, lowest + count)) or count not in _PER_DAY:
        message = f"the columns of {frame.shown} are neither times of day nor a day's intervals by number"
        raise DataError(
            codes.FAULTY_OPTION, message, "a matrix has headers such as `00:15`, or `1` to `24`", "layout"
        )
    minutes = {position: (number - lowest) * DAY // 60 // count for position, number in numbers.items()}
    return {position: f"{minute // 60:02}:{minute % 60:02}" for position, minute in minutes.items()}


def _unpivot(frame: Frame, clocks: dict[int, str], time_column: str | None) -> Frame:
    """Return the matrix as the columns `date`, `time` and `value`."""
    found = find_stamps(frame, time_column)
    dates = (
        [c for role, c in found.parts.items() if role in ("date", "year", "month", "day")] if found else []
    )
    labels = list(clocks.values())
    if len(labels) > 1 and re.fullmatch(r"0?0:00(:00)?", labels[-1]):
        labels[-1] = "24:00"
    count = len(labels)
    if count * len(frame) > MAX_ROWS:
        raise too_large(frame.shown, "values", MAX_ROWS)
    values = np.stack([frame.cells(position) for position in clocks], axis=1).ravel()
    times = np.tile(np.array([label.encode() for label in labels]), len(frame))
    headers = [*(column.header or "date" for column in dates), "time", "value"]
    cells = [*(np.repeat(frame.cells(column.position), count) for column in dates), times, values]
    units = {frame.columns[position].unit or "" for position in clocks}
    stated = [*[""] * (len(headers) - 1), units.pop() if len(units) == 1 else ""]

    def get_cells(position: int, rows: Ints) -> Cells:
        return cells[position][rows]

    implied = {frame.columns[position].implied or "" for position in clocks}
    columns = with_implied(make_columns(headers, stated), {"value": min(implied)} if all(implied) else {})
    return replace(
        frame,
        columns=columns,
        get_cells=get_cells,
        rows=np.arange(len(values)),
        lines=np.repeat(frame.lines, count),
        overflowing=np.repeat(frame.overflowing, count),
        short=np.repeat(frame.short, count),
    )
