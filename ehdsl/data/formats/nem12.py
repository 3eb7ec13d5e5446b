"""NEM12, Australia's format for interval meter data.

A record 200 names a channel with its unit and step, and each record 300 below it holds one day's values.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from ehdsl import codes
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.data.core.frame import FileInfo, Frame
from ehdsl.data.core.options import TableOptions
from ehdsl.data.core.zones import DAY, HOUR, fixed_zone
from ehdsl.data.formats.channels import Interval, channel_frame
from ehdsl.data.layout.grid import Grid

_WESTERN = r"800[12]|8020|WAAA"
"""How the meter numbers of Western Australia begin, whose market keeps UTC+8 and not UTC+10."""
_EPOCH = date(1970, 1, 1)


def read(data: bytes, shown: str, options: TableOptions, source: FileInfo) -> Frame:
    """Return a row for each interval, with a column for each suffix, such as `E1`."""
    opening = re.search(rb'(?m)^"?[12]00"?([,;\t])', data)
    separator = opening[1].decode() if opening else ","
    grid = Grid(data, separator, shown)
    source = replace(source, kind="NEM12", separator=separator)
    frame = channel_frame(_intervals(grid, shown, options.last_line), shown, source, "NMI", "")
    hours = 8 if re.match(_WESTERN, frame.text(0, 0)) else 10
    return replace(frame, source=replace(frame.source, zone=fixed_zone(hours * HOUR)))


def _intervals(grid: Grid, shown: str, last_line: int | None) -> Iterator[Interval]:
    channel: Interval | None = None
    day: list[Interval] = []
    for index, line in enumerate(grid.lines[: last_line or None].tolist()):
        row, place = grid.row(index), f"{shown}, line {line}"
        if row[0] == "400" and len(row) > 3 and row[3].startswith("N") and (row[1] + row[2]).isdecimal():
            # The quality `N` marks zeros that stand for no data.
            span = slice(max(int(row[1][:5] or 0) - 1, 0), int(row[2][:5] or 0))
            day[span] = [interval._replace(value="") for interval in day[span]]
        elif row[0] == "200":
            minutes = int(row[8]) if len(row) > 8 and re.fullmatch(r"[0-9]{1,4}", row[8]) else 0
            if not minutes or DAY % (60 * minutes):
                raise DataError(
                    codes.NO_TABLE, f"{place}: the record 200 gives no interval that divides a day"
                )
            channel = Interval(row[1], row[4] or row[3] or "value", row[7], 0, 60 * minutes, "", line)
        elif row[0] == "300":
            if channel is None:
                raise DataError(codes.NO_TABLE, f"{place}: no record 200 above it says what the values are")
            yield from day
            day = _day(row, channel._replace(line=line), place, grid.separator)
        elif channel and any(row) and row[0] not in ("100", "400", "500", "900"):
            raise DataError(codes.NO_TABLE, f"{place}: {quoted(row[0])} begins no record of NEM12")
    yield from day


def _day(row: list[str], channel: Interval, place: str, separator: str) -> list[Interval]:
    """Return the intervals of a record 300."""
    try:
        midnight = (date.fromisoformat(row[1][:10]) - _EPOCH).days * DAY
    except (ValueError, IndexError):
        raise DataError(
            codes.INVALID_STAMP, f"{place}: {quoted(''.join(row[1:2]))} is no date such as 20240131"
        ) from None
    count = DAY // channel.seconds
    flag = next((index for index, cell in enumerate(row) if re.fullmatch(r"[AEFNSV](\d\d)?", cell)), None)
    values = row[2:flag]
    if len(values) < count or any(values[count:]):
        message = f"{place}: the day has {len(values)} values, but its record 200 makes that {count}"
        raise DataError(codes.LONG_ROW if len(values) > count else codes.MISSING_ROWS, message)
    if flag and row[flag].startswith("N"):
        values = [""] * count
    return [
        channel._replace(
            start=midnight + number * channel.seconds,
            value=value if separator == "," else value.replace(",", "."),
        )
        for number, value in enumerate(values[:count])
    ]
