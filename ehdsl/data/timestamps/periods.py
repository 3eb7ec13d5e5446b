"""Dates with a period number, as markets write them: period 1 begins at midnight."""

from __future__ import annotations

import re

import numpy as np

from ehdsl.data.core.arrays import Ints, Mask
from ehdsl.data.core.columns import Column
from ehdsl.data.core.frame import Frame
from ehdsl.data.core.options import TableOptions
from ehdsl.data.core.zones import DAY, HOUR
from ehdsl.data.numbers.plain import read_plain

_NAME = re.compile(
    r"(?:(?:settlement|trading|delivery|market|time|opr)_?)?"
    r"(?:p[eé]r[ií]od[eo]?|interval(?:l|le|lo|o)?|slot|block|sp|ptu|isp|mtu|position|qh|half_?hour"
    r"|quarter(?:_?hour)?|viertelstunde|kwartier|cuarto|quarto)(?:_?(?:id|no|nr|num|number|index))?"
)
_STEP_OF_COUNT = {
    (DAY + change) // step: step for step in (HOUR, 1800, 900, 600, 300) for change in (-HOUR, 0, HOUR)
}
"""The seconds in a period, by the count of periods in a day of 23, 24 or 25 hours."""
_PER_HOUR = (2, 4, 6, 12)
_MOST = 1500


def period_numbers(frame: Frame, column: Column) -> Ints:
    """Return a column's period numbers, written as `7` or `P07`, from 1, with 0 for any other cell."""
    values = read_plain(np.strings.lstrip(frame.cells(column.position), b"HPQS")).values
    # Numbers that run from 0 to 47 count a whole day too.
    if 2 * np.count_nonzero(values == 0) > np.count_nonzero(values == 1) > 0:
        values = values + (np.nanmax(values) + 1 in (*_STEP_OF_COUNT, *_PER_HOUR))
    return np.where((values >= 1) & (values <= _MOST) & (values % 1 == 0), values, 0).astype(np.int64)


def counts_periods(frame: Frame, column: Column) -> bool:
    """Say whether a column holds whole numbers that form a run, as 1 to 48 do."""
    numbers = period_numbers(frame, column)
    distinct = np.unique(numbers[numbers > 0])
    consecutive = np.count_nonzero(np.diff(distinct) == 1)
    return bool(
        np.count_nonzero(numbers) > 0.9 * len(numbers) and consecutive > 0.9 * (len(distinct) - 1) > 0
    )


def find_period(frame: Frame, parts: dict[str, Column], options: TableOptions) -> Column | None:
    """Return the column that numbers the periods of a day or, if `parts` has an hour, of that hour."""
    others = [column for column in frame.columns[:200] if column not in parts.values()]
    named = [column for column in others if _NAME.fullmatch(column.name)]
    for column in [*named, *others] if options.periods_per_day else named:
        numbers = period_numbers(frame, column)
        if options.periods_per_day:
            if counts_periods(frame, column) or (column in named and numbers.all()):
                return column
        elif counts_periods(frame, column) and not _is_label(frame, parts, numbers, options):
            top = int(numbers.max())
            cut_off = np.count_nonzero(numbers == top) == 1 and top < _fewest_periods(column)
            if (top in _STEP_OF_COUNT and not cut_off) or (top in _PER_HOUR and "hour" in parts):
                return column
    return None


def _fewest_periods(column: Column) -> int:
    """Return how many periods a whole day has at least, by the name of the column that numbers them."""
    if re.search("qh|quarter|viertel|kwartier|[cq]uarto|ptu|isp", column.name):
        return 92
    return 46 if re.search("settlement|half|^sp", column.name) else 0


def misnamed_period(frame: Frame, parts: dict[str, Column]) -> str | None:
    """Return the role of a column that was taken for hours, but counts further than a day has them."""
    for role in parts.keys() & {"hour", "clock"}:
        if counts_periods(frame, parts[role]) and period_numbers(frame, parts[role]).max() > 25:
            return role
    return None


def _is_label(frame: Frame, parts: dict[str, Column], numbers: Ints, options: TableOptions) -> bool:
    """Say whether the numbers divide no date, or `duplicates` asks for one value in each date."""
    keys = np.zeros(len(frame), "S1")
    for column in parts.values():
        keys = np.strings.add(np.strings.add(keys, b" "), frame.cells(column.position))
    dates = np.unique(keys, return_inverse=True)[1]
    if dates.max() + 1 > 0.75 * len(frame):
        return True
    distinct = len(np.unique(dates * (_MOST + 1) + numbers))
    return options.duplicates in ("sum", "first", "last") and distinct > 0.9 * len(frame)


def period_times(
    midnights: Ints, hours: Ints | None, numbers: Ints, per_day: int | None
) -> tuple[Ints, Ints]:
    """Return the seconds from midnight to each period's start, and its length; 0 if it fits no day.

    `hours` are the numbers of the hours, from 0 or from 1, where a column has them.
    """
    if hours is not None and (numbers.max() <= max(_PER_HOUR) and (per_day or 0) <= 24 * max(_PER_HOUR)):
        step = DAY // per_day if per_day else HOUR // int(numbers.max())
        seconds = (hours - min(int(hours.min()), 1)) * HOUR + (numbers - 1) * step
        return seconds, np.where(numbers * step <= HOUR, step, 0)
    days, which = np.unique(midnights, return_inverse=True)
    if per_day:
        steps = np.full(len(days), DAY // per_day)
    else:
        counts = np.zeros(len(days), np.int64)
        np.maximum.at(counts, which, numbers)
        steps = np.array([_STEP_OF_COUNT.get(count, DAY) for count in counts.tolist()])
        # Markets only ever shorten their periods, so a later day with fewer of them is cut off.
        steps = np.minimum.accumulate(np.minimum(steps, steps[(steps < DAY).argmax()]))
    lengths = steps[which]
    return (numbers - 1) * lengths, np.where(numbers * lengths <= DAY + HOUR, lengths, 0)


def repeated_hour(frame: Frame) -> Mask | None:
    """Mark the rows that a column such as `Repeated Hour Flag` puts in an hour's second pass."""
    for column in frame.columns[:200]:
        if re.fullmatch(r"repeated_?hour(_?flag)?|dst_?flag", column.name):
            return np.isin(np.strings.upper(frame.cells(column.position)), [b"Y", b"YES", b"TRUE", b"1"])
    return None
