"""Finds the columns that hold a table's time stamps, and combines them into one stamp a row."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ehdsl import codes
from ehdsl.data.core.arrays import Cells, Floats, Ints, Mask, most_frequent
from ehdsl.data.core.columns import Column
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.data.core.frame import Frame
from ehdsl.data.core.options import TableOptions
from ehdsl.data.core.zones import DAY, HOUR, month_of, month_start
from ehdsl.data.numbers.plain import read_plain
from ehdsl.data.timestamps.parse import StampFields, blank_fields, has_clock, is_clock, is_stamp, read_fields

TIME_WORDS = r"(?i)time|date|datum|stamp|zeit|fecha|tijd|epoch|unix|utc|^(ts|dt|data|day)$"
END_WORDS = (
    r"(?i)(?<![a-z])((period|interval+|hour)?end(e|ing)?|end(time|date|zeit|datum)|eind(e|tijd|datum)?"
    r"|bis|to|tot|till|until|fine?|hasta)(?![a-z])|(?-i:[a-z]End)"
)
_PARTS = {
    "year": "year|yr|yyyy|jahr|année|año|anno|jaar",
    "month": "month|mo|mon|monat|mois|mes|mese|maand",
    "day": "day|dy|day_of_month|tag|jour|día|dia|giorno|dag",
    "hour": "((delivery|trading|opr)_?)?(hour|hr)|he|hour_?(ending|beginning|of_day)"
    "|stunde|heure|hora|ora|uur",
    "minute": "minute|min|minuto|minuut",
}
_CLOCK_WORDS = rf"(?i)\b(time|(uhr)?zeit|tijd|klo|hhmm|{_PARTS['hour']})s?\b"
_EXCEL_EPOCH = 25569


class StampColumns(NamedTuple):
    """The columns that together give each row's time stamp."""

    form: str
    """`text`, `parts` (a number in each column), `unix` or `serial` (a spreadsheet's count of days)."""
    parts: dict[str, Column]
    """By role: `date`, `clock`, `period`, or a key of `_PARTS`."""

    @property
    def lead(self) -> Column:
        """The leftmost of the columns."""
        return min(self.parts.values(), key=lambda column: column.position)

    @property
    def header(self) -> str:
        """The columns' headers, joined by spaces."""
        return " ".join(column.header for column in self.parts.values())

    def text(self, frame: Frame, row: int) -> str:
        """Return a row's stamp as it is written, with its cells joined by spaces."""
        return " ".join(frame.text(column.position, row) for column in self.parts.values())


def _mostly(test: Callable[[str], object], texts: list[str]) -> bool:
    return 2 * sum(bool(test(text)) for text in texts) >= len(texts) > 0


def find_stamps(frame: Frame, named: str | None, after: int = -1) -> StampColumns | None:
    """Return the first columns beyond the position `after` that give stamps, or None.

    `named` is the option `time_column`. If it is given, only that column is tried.
    """
    parts = {
        role: column
        for column in reversed(frame.columns)
        for role, words in _PARTS.items()
        if len(column.name) < 16 and re.fullmatch(words, column.name)
    }
    parts = {role: parts[role] for role in _PARTS if role in parts and _is_part(frame, parts[role])}
    candidates = [frame.column(named, True, "time_column")] if named else frame.columns[after + 1 : 200]
    for column in candidates:
        texts = frame.sample(column.position)
        dated = bool(named or re.search(TIME_WORDS, column.header))
        if _mostly(lambda text: re.fullmatch(r"\d*[.,]?\d*", text), texts):
            # Bare numbers are stamps only under a header that says so.
            if not dated:
                continue
            if _mostly(lambda text: re.fullmatch(r"1\d{9}(000|\.0+)?", text), texts):
                return StampColumns("unix", {"date": column})
            days = all(re.fullmatch(r"[345]\d{4}(\.\d+)?", text) for text in texts)
            if days and re.fullmatch(r"date|datum|zeit|(date_?)?time(_?stamp)?", column.name):
                return StampColumns("serial", {"date": column})
            if not _mostly(lambda text: re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}", text), texts):
                continue
        if _mostly(is_stamp, texts):
            return StampColumns("text", {"date": column} | _time_of_day(frame, column, texts, parts))
    if named:
        message = f"the column {quoted(named)} of {frame.shown} holds no time stamps"
        raise DataError(codes.FAULTY_OPTION, message, option="time_column")
    if after < 0 and ({"month", "day"} <= parts.keys() or parts.keys() == {"year", "month"}):
        clock = {} if "hour" in parts or "day" not in parts else _time_of_day(frame, parts["day"], [], {})
        return StampColumns("parts", parts | clock)
    return None


def with_period(frame: Frame, found: StampColumns, options: TableOptions) -> StampColumns:
    """Add the column that numbers each day's or hour's periods, if the stamps need one and there is one."""
    parts = found.parts
    if options.periods_per_day:
        from ehdsl.data.timestamps.periods import misnamed_period

        if wrong := misnamed_period(frame, parts):
            return found._replace(parts={"period" if role == wrong else role: parts[role] for role in parts})
    dated = "day" in parts or "date" in parts
    if dated and not parts.keys() & {"clock", "minute"} and found.form != "unix":
        timed = "date" in parts and any(map(_has_time_of_day, frame.sample(parts["date"].position)))
        if not timed:
            from ehdsl.data.timestamps.periods import find_period

            if period := find_period(frame, parts, options):
                return found._replace(parts=parts | {"period": period})
    if options.periods_per_day:
        message = f"{frame.shown} has no column that numbers the periods of its dates"
        raise DataError(codes.FAULTY_OPTION, message, option="periods_per_day")
    return found


def _has_time_of_day(text: str) -> bool:
    return has_clock(text) and not re.search(r"[ T]0?0:00(:00(\.0+)?)?Z?$", text)


def _is_part(frame: Frame, column: Column) -> bool:
    return _mostly(lambda text: re.fullmatch(r"\d{1,4}(\.0+)?", text), frame.sample(column.position))


def _time_of_day(frame: Frame, date: Column, texts: list[str], parts: dict[str, Column]) -> dict[str, Column]:
    """Return the columns that add a time to a date which has none, or always midnight."""
    if any(has_clock(text) and not re.search(r"[ T]0?0:00(:00)?$", text) for text in texts):
        return {}
    for position in (date.position + 1, date.position - 1, date.position + 2):
        if 0 <= position < len(frame.columns) and _mostly(is_clock, frame.sample(position)):
            return {"clock": frame.columns[position]}
    if "hour" in parts:
        return {role: parts[role] for role in ("hour", "minute") if role in parts}
    # Where dates repeat, a column that is called a time may write it as `0615`, `06.15`, `6` or `06 - 07`.
    for column in frame.columns[date.position + 1 :][: len(set(texts[:3])) < len(texts[:3])]:
        cells = frame.sample(column.position)
        times = _mostly(lambda text: has_clock(f"2000-01-01 {text}") and not is_stamp(text), cells)
        if times and re.search(_CLOCK_WORDS, column.header):
            return {"clock": column}
    return {}


def read_stamp_fields(frame: Frame, found: StampColumns) -> StampFields:
    """Parse the stamps of all rows from the columns `found`."""
    # Periods count from the date's midnight, so they are added once the date is settled.
    later = ("hour", "period") if "period" in found.parts else ()
    cells = {role: frame.cells(column.position) for role, column in found.parts.items() if role not in later}
    if found.form in ("unix", "serial"):
        return _from_epoch(read_plain(cells["date"]).values, found.form)
    if found.form == "text":
        dates = cells["date"]
        if len(cells) > 1:
            for midnight in (b" 00:00:00", b"T00:00:00", b" 00:00", b" 0:00"):
                dates = np.strings.replace(dates, midnight, b"")
        fields = read_fields(_joined(dates, cells["clock"]) if "clock" in cells else dates)
    else:
        fields = blank_fields(len(frame))
        fields.readable[:] = True
        if "clock" in cells:
            fields = read_fields(_joined(np.array([b"2000-01-01"]), cells["clock"]))
        for role, target, absent in (
            ("year", fields.year, -1),
            ("month", fields.month, 1),
            ("day", fields.day, 1),
        ):
            target[:] = whole_numbers(cells[role], 9999, fields.readable) if role in cells else absent
    if "hour" in cells:
        fields.seconds[:] = HOUR * whole_numbers(cells["hour"], 25, fields.readable)
        minutes = (
            whole_numbers(cells["minute"], 60, fields.readable)
            if "minute" in cells
            else np.zeros(1, np.int64)
        )
        if frame.source.hours_from_one:
            # Hours count from 1, and minutes mark a record's end; in hourly files they mean nothing.
            count = len(np.unique(minutes))
            hourly = count == 1 or np.count_nonzero(np.diff(fields.seconds)) > len(frame) * 0.75
            minutes = np.full(1, -60) if hourly else (minutes - 1) % 60 + 1 - 60 // count - 60
        elif fields.seconds.all() and ((fields.seconds == DAY) & (minutes > 0)).any():
            # Minutes within an hour 24 show that the hours are numbered from 1.
            minutes -= 60
        fields.seconds[:] += 60 * minutes
    _carry_midnight(fields)
    return fields


def _carry_midnight(fields: StampFields) -> None:
    """Count on past midnight where the date does not change with it, so that sorting moves no row.

    Spreadsheets show the 24:00 that ends a day as 00:00, and a gas day runs from 06:00 to 05:00.
    """
    seconds, day = fields.seconds, fields.day * 32 + fields.month
    same = day[1:] == day[:-1]
    steps = np.diff(seconds)
    forward, backward = same & (steps > 0), same & (steps < 0)
    if not (forward.any() and backward.any()):
        return
    if np.count_nonzero(backward) > np.count_nonzero(forward):
        seconds, same, forward = seconds[::-1], same[::-1], backward[::-1]
        steps = np.diff(seconds)
    opening, usual = most_frequent(seconds[np.append(True, ~same)]), most_frequent(steps[forward])
    # The date is that of the day's greater part.
    moved = seconds + DAY * (seconds < opening) - DAY * (opening > DAY // 2)
    regular = np.count_nonzero(same & (np.diff(moved) == usual))
    if regular > max(np.count_nonzero(same & (steps == usual)), 0.75 * np.count_nonzero(steps[same])):
        seconds[:] = moved


def _joined(dates: Cells, clocks: Cells) -> Cells:
    # A lone date would pass for midnight, so an empty time must invalidate the stamp.
    return np.strings.add(np.strings.add(dates, b" "), np.where(clocks == b"", b"?", clocks))


def whole_numbers(cells: Cells, most: int, readable: Mask) -> Ints:
    """Return cells as whole numbers from 0 to `most`, and clear `readable` where they are none."""
    values = read_plain(cells).values
    valid = (values >= 0) & (values <= most) & (np.floor(values) == values)
    readable &= valid
    return np.where(valid, values, 0).astype(np.int64)


def _from_epoch(values: Floats, form: str) -> StampFields:
    """Return the fields of stamps that count from an epoch."""
    seconds = (
        (values - _EXCEL_EPOCH) * DAY if form == "serial" else np.where(values > 1e11, values / 1e3, values)
    )
    fields = blank_fields(len(values))
    fields.readable[:] = np.abs(seconds) < 1e10
    # A count of days with few decimals is exact to the minute at best.
    grain = 60 if form == "serial" else 1
    wall = np.rint(np.where(fields.readable, seconds, 0) / grain).astype(np.int64) * grain
    months = month_of(wall)
    fields.year[:], fields.month[:] = months // 12 + 1970, months % 12 + 1
    fields.day[:], fields.seconds[:] = (wall - month_start(months)) // DAY + 1, wall % DAY
    fields.has_offset[:] = form == "unix"
    return fields
