"""Builds a table from a meter's channels, for formats that list each channel's intervals by themselves."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ehdsl import codes, limits
from ehdsl.data.core import zones
from ehdsl.data.core.arrays import Cells, Ints
from ehdsl.data.core.columns import make_columns
from ehdsl.data.core.errors import DataError, too_large
from ehdsl.data.core.frame import MAX_ROWS, FileInfo, Frame


class Interval(NamedTuple):
    """What one channel of a meter holds for one interval."""

    meter: str
    channel: str
    unit: str
    start: int
    seconds: int
    value: str
    line: int


def channel_frame(
    intervals: Iterable[Interval], shown: str, source: FileInfo, label: str, suffix: str
) -> Frame:
    """Return a row for each meter and interval, with a column for each channel.

    The meter's column is headed `label`. `suffix` follows each stamp: `Z` if starts are instants, else ''.
    """
    rows: dict[tuple[str, int, int, int], int] = {}
    channels: dict[tuple[str, str], dict[int, str]] = {}
    lines: list[int] = []
    repeats = Counter[tuple[str, int, int, str, str]]()
    for meter, channel, unit, start, seconds, value, line in intervals:
        # A second value for an interval gets a row of its own, which `duplicates` settles.
        turn = repeats[meter, start, seconds, channel, unit]
        repeats[meter, start, seconds, channel, unit] += 1
        row = rows.setdefault((meter, start, seconds, turn), len(rows))
        lines += [line] * (row == len(lines))
        channels.setdefault((channel, unit), {})[row] = value[:40]
        if len(rows) > MAX_ROWS or len(rows) * (len(channels) + 4) > limits.TABLE_CELLS:
            raise too_large(shown, "cells", limits.TABLE_CELLS)
    if not rows:
        raise DataError(codes.NO_TABLE, f"{shown} is a {source.kind} file, but holds no intervals")
    starts, lengths = np.array([key[1:3] for key in rows], np.int64).T
    names = {length: zones.duration(length).encode() for length in set(lengths.tolist())}

    def stamps(seconds: Ints) -> Cells:
        return np.strings.add(seconds.astype("M8[s]").astype("S19"), suffix.encode())

    cells = [
        np.array([key[0][:90].encode() for key in rows]),
        np.array([names[length] for length in lengths.tolist()]),
        stamps(starts),
        stamps(starts + lengths),
        *(
            np.array([values.get(row, "").encode() for row in range(len(rows))])
            for values in channels.values()
        ),
    ]
    uses = Counter(channel for channel, _ in channels)
    headers = [channel if uses[channel] == 1 else f"{channel} [{unit}]" for channel, unit in channels]
    columns = make_columns(
        [label, "length", "start", "end", *headers], ["", "", "", "", *(unit for _, unit in channels)]
    )
    order, regular = np.argsort(starts, kind="stable"), np.zeros(len(rows), np.bool_)

    def get_cells(position: int, wanted: Ints) -> Cells:
        return cells[position][wanted]

    source = replace(source, stamps="start", own_intervals=True, decimal=".")
    return Frame(shown, source, columns, np.array(lines)[order], get_cells, order, regular, regular)
