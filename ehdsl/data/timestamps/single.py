"""Dates and times of day that stand by themselves, as in a list of holidays or a van's time of leaving."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence

import numpy as np

from ehdsl.data.timestamps.parse import is_stamp, read_fields
from ehdsl.data.timestamps.resolve import in_order

_CLOCK = re.compile(r"(?i)(\d\d?)(?::([0-5]\d)(?::([0-5]\d))?)? ?(?:([ap])\.?m\.?|(?<=:\d\d) ?(?:uhr|h))?")
_EPOCH = datetime.date(1970, 1, 1)


def clock_hours(text: str) -> float | None:
    """Return the hours since midnight of a text such as `16:30` or `4:30 pm`, or None."""
    match = _CLOCK.fullmatch(text.strip())
    if not match or not (match[2] or match[4]) or (match[4] and not 1 <= int(match[1]) <= 12):
        return None
    hour = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
    hours = hour + int(match[2] or 0) / 60 + int(match[3] or 0) / 3600
    return hours if hours <= 24 else None


def _day_number(year: int, month: int, day: int) -> int | None:
    try:
        return (datetime.date(year, month, day) - _EPOCH).days
    except ValueError:
        return None


def iso_day(text: str) -> int | None:
    """Return the days since 1970 of a text such as `2024-06-15`, or None."""
    match = re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)", text.strip())
    return _day_number(*map(int, match.groups())) if match else None


def days_by_order(texts: Sequence[str], stated: str | None) -> list[list[int | None]]:
    """Return the days since 1970 of a column's dates, once for each order of day and month that fits best.

    A cell that is no date, or has a time of day other than midnight, gives None.
    """
    dated = [row for row, text in enumerate(texts) if is_stamp(text)]
    if not dated:
        return [[None] * len(texts)]
    fields = read_fields(np.array([texts[row].encode() for row in dated]))
    dotted = all(re.match(r"\d\d?\.", texts[row]) for row in dated)  # no country writes the month first so
    readings = []
    for order in [stated] if stated else ["day-first"] if dotted else ["day-first", "month-first"]:
        own = in_order(fields, order)
        days: list[int | None] = [None] * len(texts)
        for k in np.flatnonzero(own.readable & (own.seconds == 0)).tolist():
            days[dated[k]] = _day_number(int(own.year[k]), int(own.month[k]), int(own.day[k]))
        readings.append(days)
    fewest = min(days.count(None) for days in readings)
    return [days for days in readings if days.count(None) == fewest]
