"""Turns parsed stamps into local times: settles the order of day and month, and typical years."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ehdsl import codes
from ehdsl.data.core import zones
from ehdsl.data.core.arrays import Ints, Mask, first, most_frequent
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.data.core.frame import Frame
from ehdsl.data.core.options import TableOptions
from ehdsl.data.core.zones import DAY, HOUR, Zone
from ehdsl.data.timestamps.detect import (
    END_WORDS,
    StampColumns,
    find_stamps,
    read_stamp_fields,
    whole_numbers,
)
from ehdsl.data.timestamps.parse import StampFields, read_fields
from ehdsl.diagnostics import listing

ALIGN_ROWS_HINT = '`align = "rows"` ignores the stamps'
# A typical year that names none. Both begin on a Sunday, as EPW files do by default.
_COMMON_YEAR, _LEAP_YEAR = 2023, 2012


class Stamps(NamedTuple):
    """A table's time stamps, in the order of its rows."""

    wall: Ints
    """Each row's local time, in seconds since 1970."""
    offsets: Ints | None
    """Each row's offset from UTC in seconds, if the stamps give one."""
    lengths: Ints | None
    """How long each row lasts by its own end stamp, where rows have one that their spacing does not imply."""
    marks: str | None
    """Which moment of its interval a stamp marks, as in `FileInfo.stamps`; None if nothing says."""
    zone: Zone | None
    """The time zone that the file or its options state."""
    typical: bool
    numbered: bool
    """Whether a column counts each day's hours from 1."""
    ambiguity: DataError | None
    """The error to raise if the dates are needed, when only the order of the rows is certain."""
    midnights: Ints | None = None
    """The local time at which each row's date begins, if a column numbers the periods of the day."""
    second_pass: Mask | None = None
    """The rows that a flag puts in the second pass of the hour that autumn repeats."""


def read_stamps(frame: Frame, found: StampColumns, options: TableOptions) -> Stamps:
    """Return a table's stamps. Raise `DataError` if one is invalid, or the rows' order is ambiguous."""
    fields = read_stamp_fields(frame, found)
    if fields.has_offset.any() and (row := first(fields.readable & ~fields.has_offset)) is not None:
        message = f"{_cell(frame, found, row)} has no offset from UTC, though other stamps have one"
        raise DataError(codes.INVALID_STAMP, message, ALIGN_ROWS_HINT)
    typical = options.typical if options.typical is not None else frame.source.typical
    orders = _orders(fields, found, frame, options)
    tried = {order: _wall(in_order(fields, order), typical) for order in orders}
    possible = {order: wall for order, (wall, valid, _) in tried.items() if valid.all()}
    if not possible:
        row = int(max((valid for _, valid, _ in tried.values()), key=np.count_nonzero).argmin())
        hint = f"correct it, or say with `last_line = N` where the data ends; {ALIGN_ROWS_HINT}"
        if options.dates and fields.unordered[row]:
            hint = f'it was read with `dates = "{options.dates}"`'
        elif "period" not in found.parts and len(found.parts) > 1:
            from ehdsl.data.timestamps.periods import misnamed_period

            if role := misnamed_period(frame, found.parts):
                hint = f"if {quoted(found.parts[role].header)} numbers the periods, "
                hint += "say how many a whole day has with `periods_per_day = N`"
        problem = "is no valid time stamp" if found.text(frame, row).strip() else "has no time stamp"
        raise DataError(codes.INVALID_STAMP, f"{_cell(frame, found, row)} {problem}", hint)
    order, ambiguity = _choose(possible, frame, found)
    wall, _, typical = tried[order]
    zone = options.timezone or frame.source.column_zones.get(found.lead.header) or frame.source.zone
    zone = zone or zones.zone_in(f"{found.header} {found.lead.bracket}")
    if options.typical and not typical:
        message = f"{frame.shown} holds more than one year, so it is no typical year"
        raise DataError(codes.FAULTY_OPTION, message, option="typical")
    flagged = None
    if len(found.parts) > 1:
        from ehdsl.data.timestamps.periods import repeated_hour

        flagged = repeated_hour(frame)
    if "period" in found.parts:
        seconds, lengths = _periods(frame, found, wall, options)
        return Stamps(wall + seconds, None, lengths, "start", zone, typical, False, ambiguity, wall, flagged)
    # A day of 25 hours runs to hour 25, and a gas day further.
    ending = bool(DAY <= fields.seconds.max() <= DAY + HOUR and (fields.seconds > 0).all())
    marks = options.stamps or frame.source.stamps or _marks(fields, found.header, ending)
    if marks == "end" and frame.source.own_intervals:
        marks = frame.source.stamps
    days = marks == "end" and not options.stamps and not fields.seconds.any()
    if days and not (zones.month_of(wall + DAY) > zones.month_of(wall)).all():
        message = f"{_cell(frame, found, 0)} may be the last day of its period or the first of the next"
        hint = 'say `stamps = "end"` if periods end as that day begins; else stamp rows with their first day'
        ambiguity = ambiguity or DataError(codes.AMBIGUOUS_DATE, message, hint)
    if marks == "end":
        wall = wall + inclusive_end_shift(wall)
    offsets = fields.offset if fields.has_offset.any() else None
    if options.typical and zone and offsets is None and np.ptp(fields.year):
        # Clocks change on other days in the typical year to which the rows were moved.
        offsets = _offsets(_wall(in_order(fields, order), False)[0], zone)
    return Stamps(
        wall,
        offsets,
        None if typical or marks not in (None, "start") else _lengths(frame, found, fields, order, wall),
        marks,
        zone,
        typical,
        "hour" in found.parts and ending,
        ambiguity,
        second_pass=flagged,
    )


def _periods(frame: Frame, found: StampColumns, midnights: Ints, options: TableOptions) -> tuple[Ints, Ints]:
    """Return when in its day each numbered period starts, and how long it lasts."""
    from ehdsl.data.timestamps.periods import period_numbers, period_times

    numbers, hours = period_numbers(frame, found.parts["period"]), None
    valid = numbers > 0
    if "hour" in found.parts:
        hours = whole_numbers(frame.cells(found.parts["hour"].position), 25, valid)
    if valid.all():
        seconds, lengths = period_times(midnights, hours, numbers, options.periods_per_day)
        valid = lengths > 0
    if (row := first(~valid)) is not None:
        hint = "periods count from 1, and `periods_per_day` says how many an ordinary day has"
        raise DataError(codes.INVALID_STAMP, f"{_cell(frame, found, row)} is no period of its day", hint)
    return seconds, lengths


def states_ends(frame: Frame, found: StampColumns) -> bool:
    """Say whether each row names a whole interval: by its number, or by a start and an end."""
    return bool(
        "period" in found.parts
        or _end_columns(frame, found)
        or read_stamp_fields(frame, found).ends is not None
    )


def _end_columns(frame: Frame, found: StampColumns) -> StampColumns | None:
    last = max(column.position for column in found.parts.values())
    named = any(re.search(END_WORDS, column.header) for column in frame.columns[last + 1 :])
    second = find_stamps(frame, None, last) if named else None
    return second if second and re.search(END_WORDS, second.header) else None


def _offsets(wall: Ints, zone: Zone) -> Ints:
    """Return each local time's offset. Of two rows with one time, the later is of the second pass."""
    order = slice(None, None, -1 if most_frequent(np.sign(np.diff(wall))) < 0 else 1)
    first_pass = np.zeros(len(wall), np.bool_)
    first_pass[np.unique(wall[order], return_index=True)[1]] = True
    return wall - np.where(first_pass[order], *zone.instants_of(wall))


def inclusive_end_shift(wall: Ints) -> int:
    """Return the minute or second by which all stamps precede a quarter hour, as `00:59` does, or 0."""
    lack = int(-wall[0] % 900)
    return lack if lack in (1, 60) and not ((wall + lack) % 900).any() else 0


def _marks(fields: StampFields, header: str, ending: bool) -> str | None:
    """Return which moment the stamps mark, if their form or their header says so."""
    if fields.ends is not None:
        return "start"
    if ending:
        return "end"
    if re.search(r"(?i)(?<![a-z])(start|from|von|van|begin)", header):
        return "start"
    return "end" if re.search(END_WORDS, header) else None


def _cell(frame: Frame, found: StampColumns, row: int) -> str:
    text = found.text(frame, row).strip()
    return f"{frame.place(row, found.lead)}: {quoted(text) if text else 'the row'}"


def _orders(fields: StampFields, found: StampColumns, frame: Frame, options: TableOptions) -> list[str]:
    """Return the orders of day, month and year that the dates' form allows."""
    if options.dates or frame.source.dates or not fields.unordered.any():
        return [options.dates or frame.source.dates or "day-first"]
    if match := re.search(r"(?i)(?<![-/.a-z])(dd|mm|tt)[-/.](dd|mm)\b", found.header):
        return ["month-first" if match[1].lower() == "mm" else "day-first"]
    row = int(fields.unordered.argmax())
    text = found.text(frame, row)
    # A year in front is usual with hyphens. With other marks it shows in a last number that runs fastest.
    changes = [np.count_nonzero(np.diff(part)) for part in (fields.day, fields.month, fields.year)]
    marks = "-/." if changes[2] > max(changes[:2]) else "-"
    year_first = ["year-first"] * bool(re.match(rf"\s*\d\d[{marks}]\d\d?[{marks}]\d\d(?!\d)", text))
    if re.search(r"\d\. ?\d\d?\.", text[:20]) and fields.month.max() <= 12:
        return ["day-first", *year_first]  # No country writes the month first with dots.
    return ["day-first", "month-first", *year_first]


def in_order(fields: StampFields, order: str) -> StampFields:
    """Return the fields with day, month and year in their places, for an order such as `month-first`."""
    year, month, day = fields.year, fields.month, fields.day
    if order == "month-first":
        month, day = np.where(fields.unordered, (day, month), (month, day))
    elif order == "year-first":
        year, day = np.where(fields.unordered, (day, year), (year, day))
    if year.min() < 100:
        year = np.where((year >= 0) & (year < 100), year + np.where(year < 70, 2000, 1900), year)
    return fields._replace(year=year, month=month, day=day)


def _wall(fields: StampFields, typical: bool | None) -> tuple[Ints, Mask, bool]:
    """Return the stamps as seconds, which are valid, and whether they were moved to a typical year."""
    year, month, day = fields.year, fields.month, fields.day
    valid = fields.readable & (month >= 1) & (month <= 12) & (day >= 1)
    yearless = bool((year[valid] < 0).all())
    one_year = bool((year == year[0]).all())
    places = (month * 32 + day) * (2 * DAY) + fields.seconds
    if not yearless and not one_year and typical is not False:
        typical = _is_spliced_year(fields, places, bool(typical))
    if typical := typical or yearless:
        leap = bool(((month == 2) & (day == 29)).any())
        own = int(year[0])
        fits = one_year and zones.FIRST_YEAR <= own <= zones.LAST_YEAR and is_leap(own) == leap
        year = np.full_like(year, own if fits else _LEAP_YEAR if leap else _COMMON_YEAR)
    valid &= (year >= zones.FIRST_YEAR) & (year <= zones.LAST_YEAR)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0)
    lowest = int(months.min())
    starts = zones.month_start(np.arange(lowest, int(months.max()) + 2))
    valid &= day * DAY <= np.diff(starts)[months - lowest]
    return starts[months - lowest] + (day - 1) * DAY + fields.seconds, valid, bool(typical)


def is_leap(year: int) -> bool:
    """Say whether a year is a leap year."""
    return year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)


def _is_spliced_year(fields: StampFields, places: Ints, expected: bool) -> bool:
    """Say whether rows of several years run through the months of one."""
    steps = np.diff(places)
    if expected:
        return len(np.unique(places)) > 0.99 * len(places)
    changes = np.flatnonzero(np.diff(fields.year))
    at_months = (fields.month[changes] != fields.month[changes + 1]).all()
    dense = 20 * len(changes) < len(places)
    return bool(at_months and dense and ((steps >= 0).all() or (steps <= 0).all()))


def _choose(walls: dict[str, Ints], frame: Frame, found: StampColumns) -> tuple[str, DataError | None]:
    """Return the order that gives an unbroken run of stamps; if several do, also the error that says so."""
    if len(walls) > 1:
        walls = {order: wall for order, wall in walls.items() if _is_regular(wall)} or walls
    order, wall = next(iter(walls.items()))
    for other in list(walls.values())[1:]:
        if (row := first(other != wall)) is not None:
            dates = listing([zones.label(int(each[row]))[:10] for each in walls.values()], "or")
            hint = "say " + listing([f'`dates = "{name}"`' for name in walls], "or")
            error = DataError(codes.AMBIGUOUS_DATE, f"{_cell(frame, found, row)} may be {dates}", hint)
            same_order = (np.argsort(wall, kind="stable") == np.argsort(other, kind="stable")).all()
            if not (same_order and _is_regular(wall)):
                raise error
            return order, error
    return order, None


def _is_regular(wall: Ints) -> bool:
    wall = np.sort(wall)
    steps = wall[1:] - wall[:-1]
    steps = steps[steps > 0]
    if not len(steps):
        return True
    usual = most_frequent(steps)
    return bool((np.abs(steps - usual) <= (3 * DAY if usual >= 28 * DAY else HOUR)).all())


def _lengths(frame: Frame, found: StampColumns, fields: StampFields, order: str, wall: Ints) -> Ints | None:
    if fields.ends is not None:
        ends = read_fields(fields.ends)
    elif second := _end_columns(frame, found):
        ends = read_stamp_fields(frame, second)
    else:
        return None
    end_wall, valid, _ = _wall(in_order(ends, order), False)
    lengths = np.where(valid, end_wall - wall, 0)
    # Periods of whole days often name their last day, not the next period's first.
    inclusive = np.isin(end_wall + DAY, wall).sum() > np.isin(end_wall, wall).sum()
    lengths += DAY * (inclusive and not (wall % DAY).any())
    steps = np.abs(np.diff(wall))
    even = len(steps) and (steps == steps[0]).all()
    return None if even and not leaves_gaps(wall, lengths, int(steps[0])) else lengths


def leaves_gaps(wall: Ints, lengths: Ints, step: int) -> bool:
    """Say whether most rows end well before the next begins. An end such as `00:59` leaves no gap."""
    short = 0 < most_frequent(lengths) < step - 60 and step < 28 * DAY
    return short and 2 * int(np.isin(wall + lengths, wall).sum()) < len(wall)
