"""Finds the column whose labels tell apart the series of a long table, for hints that name it."""

from __future__ import annotations

import re

import numpy as np

from ehdsl import codes
from ehdsl.data.core.arrays import Ints, text_of
from ehdsl.data.core.columns import Column
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.data.core.frame import Frame
from ehdsl.data.timestamps.detect import StampColumns
from ehdsl.data.timestamps.parse import is_stamp
from ehdsl.diagnostics import listing

_SERIES = (
    r"(^|_)(entity|sensor|meter|z[äa]e?hler|device|name|channel|kanal|register|obis|topic|item|tag|series"
    r"|field|measurement)"
)
_MOST_LABELS = 1000


def _keep_hint(frame: Frame, column: Column, row: int) -> str:
    kinds = [quoted(text_of(kind)) for kind in np.unique(frame.cells(column.position))[:99].tolist()]
    condition = f"{column.header or column.name}={frame.text(column.position, row)}"
    return f'pick rows with `keep = "{condition}"`; it holds {listing(kinds, most=6)}'


def column_hint(frame: Frame, found: StampColumns, earlier: int, row: int) -> str:
    """Name the column of labels, finer stamps or period numbers that tells two rows with one stamp apart."""
    from ehdsl.data.timestamps.periods import counts_periods

    differing = [
        c for c in frame.columns[:200] if frame.text(c.position, earlier) != frame.text(c.position, row)
    ]
    for column in differing:
        text = frame.text(column.position, earlier)
        if is_stamp(text):
            return f'if its stamps are the ones that count, say `time_column = "{column.header}"`'
        if re.search(r"[^\W\d]", text):
            return _keep_hint(frame, column, earlier)
    for column in differing[:1]:
        if "period" not in found.parts and "clock" not in found.parts and counts_periods(frame, column):
            counts = (
                f"if {quoted(column.header or column.name)} numbers the periods, say how many a whole day has"
            )
            return f"{counts} with `periods_per_day = N`; else {_keep_hint(frame, column, earlier)}"
    return ""


def several_series(frame: Frame, found: StampColumns, wall: Ints) -> DataError | None:
    """Return an error if a column's labels name series that run side by side in time, else None."""
    for column in frame.columns[:200]:
        if column in found.parts.values():
            continue
        cells = frame.cells(column.position)
        labels, firsts, which = np.unique(cells, return_index=True, return_inverse=True)
        if not 1 < len(labels) <= min(_MOST_LABELS, len(frame) // 3):
            continue
        worded = all(re.search(r"[^\W\d]|\d{6}|\d\.\d+\.\d", text_of(label)) for label in labels.tolist())
        in_blocks = np.count_nonzero(np.diff(which)) < len(labels)
        if not worded or not (in_blocks or re.search(_SERIES, column.name)):
            continue
        starts, ends = np.full(len(labels), wall.max()), np.full(len(labels), wall.min())
        np.minimum.at(starts, which, wall)
        np.maximum.at(ends, which, wall)
        order = np.argsort(starts)
        if (starts[order][1:] < np.maximum.accumulate(ends[order])[:-1]).any():
            message = (
                f"{frame.place(int(np.sort(firsts)[1]), column)}: a second series begins, in the same period"
            )
            return DataError(codes.DUPLICATE_STAMP, message, _keep_hint(frame, column, 0))
    return None
