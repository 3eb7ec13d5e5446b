"""Time zones, and conversions between UTC and local time for whole arrays.

All times are seconds since 1970. An *instant* counts them in UTC, and a *wall* time on the local clock.
"""

from __future__ import annotations

import re
from bisect import bisect_left
from datetime import datetime
from functools import cache
from typing import NamedTuple

import numpy as np

from ehdsl import codes
from ehdsl.data.core.arrays import Ints
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.diagnostics import counted, did_you_mean

HOUR = 3600
DAY = 86400
FIRST_YEAR, LAST_YEAR = 1800, 2499
_BLOCK = 512 * DAY
_RULES = ("CET", "WET", "EET", "EST5EDT", "CST6CDT", "MST7MDT", "PST8PDT")
_SEASONAL = {
    name: (rule, hours + summer)
    for rule, hours, *seasons in (
        ("WET", 0, "WET WEZ", "WEST WESZ"),
        ("CET", 1, "CET MEZ", "CEST MESZ"),
        ("EET", 2, "EET OEZ", "EEST OESZ"),
    )
    for summer, names in enumerate(seasons)
    for name in names.split()
}
"""The names of Europe's winter and summer times, each with its zone and its hours ahead of UTC."""
_REGIONS = "(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific)"
_FIXED = r"(?i)(?:UTC|GMT|Z|(?:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?)"


class Zone(NamedTuple):
    """A time zone.

    `offsets[i]` is its offset from UTC up to the instant `changes[i]`. A zone of the IANA database has only a
    name, by which its offsets are looked up.
    """

    name: str
    offsets: tuple[int, ...] = ()
    changes: tuple[int, ...] = ()

    def offset_at(self, instants: Ints) -> Ints:
        """Return the offset from UTC, in seconds, at each instant."""
        changes, offsets = list(self.changes), list(self.offsets)
        if not offsets and len(instants):
            for block in range(int(instants.min()) // _BLOCK, int(instants.max()) // _BLOCK + 1):
                for change, offset in _changes(self.name, block):
                    changes.append(change)
                    offsets.append(offset)
            del changes[0]
        return np.array(offsets, np.int64)[np.searchsorted(np.array(changes, np.int64), instants, "right")]

    def instants_of(self, wall: Ints) -> tuple[Ints, Ints]:
        """Return the first and the last instant at which the clock shows each time.

        For a time that the clock skips, the first lies after the last.
        """
        before, after = self.offset_at(wall - 2 * DAY), self.offset_at(wall + 2 * DAY)
        fits_before = self.offset_at(wall - before) == before
        fits_after = self.offset_at(wall - after) == after
        return (
            wall - np.where(fits_after & ~fits_before, after, before),
            wall - np.where(fits_before & ~fits_after, before, after),
        )

    def has_name(self, names: set[str], instants: Ints) -> bool:
        """Say whether, at every instant, `names` holds the zone's name, abbreviation or offset."""
        from zoneinfo import ZoneInfo

        def spellings(instant: int, offset: int) -> set[str | None]:
            short = None if self.offsets else datetime.fromtimestamp(instant, ZoneInfo(self.name)).tzname()
            return {self.name, short, offset_text(offset)}

        offsets, places = np.unique(self.offset_at(instants), return_index=True)
        return all(names & each for each in map(spellings, instants[places].tolist(), offsets.tolist()))

    def standard_offset(self, instant: int) -> int:
        """Return the offset without daylight saving."""
        return int(self.offset_at(instant + np.arange(-2, 3) * 91 * DAY).min())


def to_wall(instants: Ints, zone: Zone | None) -> Ints:
    """Return the local time of each instant. Without a zone, the two are the same."""
    return instants + zone.offset_at(instants) if zone else instants


def to_instants(wall: Ints, zone: Zone | None) -> Ints:
    """Return the instant of each local time; of a time that occurs twice, the first."""
    return zone.instants_of(wall)[0] if zone else wall


@cache
def _changes(name: str, block: int) -> list[tuple[int, int]]:
    """Return the offset at the block's start and after each change within it."""
    from zoneinfo import ZoneInfo

    zone = ZoneInfo(name)

    def offset(instant: int) -> int:
        shift = datetime.fromtimestamp(instant, zone).utcoffset()
        return int(shift.total_seconds()) if shift else 0

    start, stride = block * _BLOCK, 4 * DAY
    found = [(start, offset(start))]
    for low in range(start, start + _BLOCK, stride):
        if offset(low + stride) != found[-1][1]:
            change = low + bisect_left(
                range(low, low + stride), True, key=lambda t: offset(t) != found[-1][1]
            )
            found.append((change, offset(change)))
    return found


def offset_text(offset: int) -> str:
    """Return an offset in seconds as `+01:00`."""
    return f"{'-' if offset < 0 else '+'}{abs(offset) // HOUR:02}:{abs(offset) % HOUR // 60:02}"


def fixed_zone(offset: int) -> Zone:
    """Return the zone with a constant offset from UTC, given in seconds."""
    return Zone("UTC" + offset_text(offset) if offset else "UTC", (offset,))


def parse_offset(cells: list[str], per_hour: int = 1) -> Zone | None:
    """Return the fixed zone whose offset from UTC is the number in the first cell, or None.

    The number counts hours, or else units of which `per_hour` make an hour.
    """
    if not cells or not re.fullmatch(r"[-+]?\d{1,5}([.,]\d+)?", cells[0]):
        return None
    hours = float(cells[0].replace(",", ".")) / per_hour
    return fixed_zone(round(hours * 60) * 60) if abs(hours) <= 14 else None


def zone_of_offsets(instants: Ints, offsets: Ints) -> Zone:
    """Return a time zone that has these offsets at these instants."""
    order = np.argsort(instants, kind="stable")
    instants, offsets = instants[order], offsets[order]
    changes = np.flatnonzero(np.diff(offsets)) + 1
    # Stamps only bracket a change. A common rule that agrees with all of them knows its moment.
    for rule in map(Zone, _RULES if len(changes) else ()):
        if (rule.offset_at(instants) == offsets).all():
            return rule
    held = (int(offsets[0]), *offsets[changes].tolist())
    name = "/".join(fixed_zone(offset).name for offset in sorted(set(held))[:3])
    return Zone(name, held, tuple(instants[changes].tolist()))


def find_zone(name: str) -> Zone:
    """Return the zone that a user names: one of the IANA database, or a fixed offset."""
    if match := re.fullmatch(_FIXED, name.strip()):
        offset = int(match[2] or 0) * HOUR + int(match[3] or 0) * 60
        return fixed_zone(-offset if match[1] == "-" else offset)
    from zoneinfo import ZoneInfo, available_timezones

    try:
        # `localtime` would make the result depend on the computer.
        if name != "localtime" and ZoneInfo(name):
            return Zone(name)
    except (KeyError, ValueError, OSError):
        pass
    known = available_timezones() - {"localtime"}
    city = [zone for zone in sorted(known) if zone.lower().endswith("/" + name.lower().replace(" ", "_"))]
    otherwise = 'write a name such as "Europe/Rome", or an offset such as "UTC+1"'
    hint = f"did you mean `{city[0]}`?" if city else did_you_mean(name, known, otherwise)
    raise DataError(codes.FAULTY_OPTION, f"there is no time zone {quoted(name)}", hint, "timezone")


def zone_in(text: str) -> Zone | None:
    """Return the time zone that a header or a title names, as in `Time (UTC+1)`, or None."""
    fixed = r"(?i:utc|gmt)(?: ?[-+](?:0?\d|1[0-4])(?::?[0-5]\d)?)?(?![A-Za-z\d]| ?[-+/]|\.\d)"
    # In `(UTC-05:00) Eastern Time` the offset is only the winter's.
    text = re.sub(r"\((?:UTC|GMT) ?[-+][\d:]+\) (?=[A-Z])", "", text)
    match = re.search(
        rf"(?<![A-Za-z])(?:{fixed}|(?:{'|'.join(_SEASONAL)})(?![A-Za-z])|{_REGIONS}/[A-Z][\w/-]+)", text
    )
    try:
        return find_zone(_SEASONAL[match[0]][0] if match[0] in _SEASONAL else match[0]) if match else None
    except DataError:
        return None


def seasonal_name(text: str) -> tuple[str, Zone] | None:
    """Return the name and the fixed offset if a text names only one season's time, as `MEZ` does.

    Some files mean that offset all year, and others the local clock.
    """
    names = re.findall(rf"(?<![A-Za-z])(?:{'|'.join(_SEASONAL)})(?![A-Za-z])", text)
    # The market time unit of ENTSO-E is always local.
    if len({_SEASONAL[name] for name in names}) != 1 or re.search(
        rf"\bMTU\b|{_REGIONS}/|(?i:lo[ck]al)", text
    ):
        return None
    return names[0], fixed_zone(_SEASONAL[names[0]][1] * HOUR)


def clock_names(text: str) -> set[str]:
    """Return the names of zones in a text, and abbreviations such as `CST`, which many zones share."""
    short = r"(?:A[CEKW]?|[BCEHIJKLMNP]|NZ|SA|[CEW]E)[SD]T|MSK|HKT|SGT"
    text = text.replace("MESZ", "CEST")
    return set(re.findall(rf"(?<![A-Za-z])(?:{short}|{_REGIONS}/[A-Z][\w/-]+)(?![A-Za-z])", text))


def month_start(months: Ints) -> Ints:
    """Return when each month begins; months count from January 1970."""
    return months.astype("M8[M]").astype("M8[s]").astype(np.int64)


def month_of(wall: Ints) -> Ints:
    """Return the month of each time, counted from January 1970."""
    return wall.astype("M8[s]").astype("M8[M]").astype(np.int64)


def year_of(wall: int) -> int:
    """Return the calendar year of a time."""
    return int(month_of(np.array([wall]))[0]) // 12 + 1970


def label(instant: int, zone: Zone | None = None) -> str:
    """Return `2023-01-18 06:00`, with the offset where the clock shows that time twice."""
    wall = to_wall(np.array([instant]), zone)
    text = str(wall.astype("M8[s]")[0]).replace("T", " ").removesuffix(":00")
    if zone and np.not_equal(*zone.instants_of(wall))[0]:
        return f"{text} {offset_text(int(wall[0]) - instant)}"
    return text


def duration(seconds: int) -> str:
    """Return `15 min`, `1 h` or `7 days`."""
    if seconds % DAY == 0:
        return counted(seconds // DAY, "day")
    size, unit = next(pair for pair in ((HOUR, "h"), (60, "min"), (1, "s")) if seconds % pair[0] == 0)
    return f"{seconds // size:,} {unit}"


def span_text(start: int, end: int, zone: Zone | None) -> str:
    """Return a period as messages give it: `2023-01-01 00:00 to 2023-01-02 00:00 UTC (24 h)`."""
    clock = f" {zone.name}" if zone and not zone.changes else ""
    hours = f"{(end - start) / HOUR:,.2f}".rstrip("0").rstrip(".")
    return f"{label(start, zone)} to {label(end, zone)}{clock} ({hours} h)"
