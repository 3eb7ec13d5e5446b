"""Parses the text of time stamps into year, month, day, time of day and offset.

Stamps that differ only in their digits have one *shape*, such as `0000-00-00`. A shape is matched against the
patterns once, and its digits are then read for all of its rows at once.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ehdsl.data.core.arrays import Bytes, Cells, Ints, Mask, characters, most_frequent
from ehdsl.data.core.zones import DAY, HOUR

_SHAPE = bytes.maketrans(b"123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ", b"000000000abcdefghijklmnopqrstuvwxyz")
_MOST_SHAPES = 20_000
_WORD = r"[a-z\x80-\xff]"
_NAME = rf"(?P<name>{_WORD}{{3,10}})\.?"
_YEAR = r"(?P<year>0000|00(?!:))(?!0)"
_DATES = (
    r"(?P<year>0000)(?:[-/.] ?|\xe5\xb9\xb4)(?P<month>00?)(?:[-/.] ?|\xe6\x9c\x88)"
    r"(?P<day>00?)(?!0)(?:\.|\xe6\x97\xa5)?",
    rf"(?P<a>00?)(?P<mark>[-/.]) ?(?P<b>00?)(?P=mark) ?{_YEAR}",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)(?!\.)",
    rf"(?P<day>00?)(?:\.|st|nd|rd|th)?[-/ ]?{_NAME}[-/ ,]*{_YEAR}",
    rf"{_NAME}[- ](?P<day>00?)(?:st|nd|rd|th)?[- ,]+{_YEAR}",
    r"(?P<year>0000)(?:-|/|m)(?P<month>00)$",
    r"(?P<month>00?)[-/](?P<year>0000)$",
    rf"{_NAME}[- ](?P<year>0000)$",
    r"(?P<a>00?)(?P<mark>[-/.])(?P<b>00?)\.?(?= +00?:)",
    rf"{_NAME} (?P<day>00?)(?=,? +00?:)",
)
_CLOCK = (
    r"(?P<hour>00?)(?:[:.h]?(?P<minute>00)(?:[:.]?(?P<second>00)(?:[.,](?P<tenth>0)0*)?)?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?| ?uhr| ?h)?"
)
_OFFSET = r"(?: ?(?:utc|gmt)?(?P<sign>[-+])(?P<ahead>00?)(?::?(?P<ahead_minutes>00))?)?"
_REST = (
    r"(?: ?\(?(?P<clock>z|[a-z]{2,4}[tzc])\)?)?(?:\[[\w/]+\])?"
    r"(?: ?(?:-|/|to|bis) ?(?P<end>0[^,;]*|(?<= )[a-z][^;]*0:00[^,;]*))?"
)
_MONTHS = (
    "january januar janvier januari enero gennaio ene gen jän",
    "february februar février februari febrero febbraio",
    "march märz mars maart marzo mrz mrt",
    "april avril abril aprile",
    "may mai mei mayo maggio",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août augustus agosto",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre diciembre dicembre",
)
# Names that mean one offset the world over. Stamps with another name are read in the table's zone.
_CLOCKS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "bst": 1,
    "cet": 1,
    "mez": 1,
    "cest": 2,
    "mesz": 2,
}
_CLOCKS |= {"eet": 2, "eest": 3, "est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}


class StampFields(NamedTuple):
    """A column of parsed stamps, with one array for each field."""

    readable: Mask
    year: Ints
    """As written: it may have two digits, and is -1 if absent."""
    month: Ints
    day: Ints
    """In an `unordered` date, the first of its two numbers; `month` is the second."""
    seconds: Ints
    """The time of day."""
    unordered: Mask
    """Dates such as `01/02/2023`, whose form does not say whether the day or the month is first."""
    has_offset: Mask
    offset: Ints
    ends: Cells | None = None
    """The text of the end, where stamps are intervals such as `2023-01-01 00:00 - 01:00`."""


def blank_fields(count: int) -> StampFields:
    """Return the fields of `count` stamps, all zero and not yet readable."""
    year, month, day, seconds, offset = np.zeros((5, count), np.int64)
    readable, unordered, has_offset = np.zeros((3, count), np.bool_)
    return StampFields(readable, year, month, day, seconds, unordered, has_offset, offset)


def _shape(text: str) -> str:
    return text.encode(errors="replace").translate(_SHAPE).decode("latin-1")


@lru_cache(maxsize=4096)
def _match(shape: str, offsets: bool = True) -> re.Match[str] | None:
    if len(shape) < 6 or shape.count("0") < 3 or re.fullmatch(r"-?0*\.0*", shape):
        return None
    for date in _DATES:
        # Most shapes fail on the date alone, which spares compiling the long pattern.
        if not re.match(start := rf"(?:{_WORD}{{2,10}}\.?,? )??{date}", shape):
            continue
        pattern = rf"{start}(?:(?:[ ,]*|[t_:]| - ){_CLOCK}{_OFFSET if offsets else ''})?{_REST}"
        match = re.fullmatch(pattern, shape)
        if match and ("name" not in match.re.groupindex or _month(match["name"])):
            return match
    return None


def _month(name: str) -> int:
    word = name.encode("latin-1").decode(errors="replace").lower()
    found = [n for n, names in enumerate(_MONTHS, 1) if any(full.startswith(word) for full in names.split())]
    return found[0] if len(found) == 1 else 0


def is_stamp(text: str) -> bool:
    """Say whether a text has the shape of a date, with or without a time."""
    return len(text) < 96 and _match(_shape(text)) is not None


def has_clock(text: str) -> bool:
    """Say whether a text is a date with a time of day."""
    match = _match(_shape(text))
    return bool(match and match["hour"])


def is_clock(text: str) -> bool:
    """Say whether a text is a time of day, or an interval of two."""
    return bool(re.match(r"\d\d?(:\d\d| ?[aApP][mM])", text)) and has_clock(f"2000-01-01 {text[:60]}")


def read_fields(cells: Cells) -> StampFields:
    """Parse a column of stamps. A cell that is no stamp is marked as not `readable`."""
    fields = _read(cells, True)
    # `00:00-00:15` is an interval if what would be its offset moves along with the time.
    if fields.has_offset.any() and np.diff(fields.offset).any() and np.diff(fields.seconds).any():
        lengths = (-fields.offset - fields.seconds) % DAY
        if np.count_nonzero(lengths == most_frequent(lengths)) > 0.75 * len(cells):
            return _read(cells, False)
    return fields


def _read(cells: Cells, offsets: bool) -> StampFields:
    fields, matrix, ends = blank_fields(len(cells)), characters(cells), None
    for shape, rows in _shapes(cells):
        if match := _match(shape, offsets):
            _fill(fields, rows, matrix[rows], match)
            if match["end"]:
                ends = np.zeros_like(cells) if ends is None else ends
                characters(ends)[rows, : len(match["end"])] = matrix[rows, slice(*match.span("end"))]
    return fields._replace(ends=ends)


def _shapes(cells: Cells) -> Iterator[tuple[str, Ints | slice]]:
    text = cells.tobytes().translate(_SHAPE)
    shapes = np.frombuffer(text, cells.dtype)
    if text == text[: cells.itemsize] * len(cells):
        yield shapes[0].decode("latin-1"), slice(None)
        return
    order = np.argsort(shapes, kind="stable")
    cuts = np.flatnonzero(shapes[order[1:]] != shapes[order[:-1]])[:_MOST_SHAPES] + 1
    for rows in np.split(order, cuts)[:_MOST_SHAPES]:
        yield shapes[rows[0]].decode("latin-1"), rows


def _fill(fields: StampFields, rows: Ints | slice, matrix: Bytes, match: re.Match[str]) -> None:
    found = {name: text for name, text in match.groupdict().items() if text}

    def number(name: str, otherwise: int = 0) -> Ints:
        if name not in found:
            return np.array(otherwise)
        value = np.zeros(len(matrix), np.int64)
        for place in range(*match.span(name)):
            value *= 10
            value += matrix[:, place] - ord("0")
        return value

    hour, minute, second = number("hour"), number("minute"), number("second")
    readable = (minute < 60) & (second < 60)
    if "half" in found:
        readable = readable & (hour <= 12)
        hour = hour % 12 + 12 * (found["half"] == "p")
    seconds = hour * HOUR + minute * 60 + second + (number("tenth") >= 5)
    offset = (number("ahead") * HOUR + number("ahead_minutes") * 60) * (-1 if found.get("sign") == "-" else 1)
    if "sign" not in found:
        offset = np.array(_CLOCKS.get(found.get("clock", ""), 0) * HOUR)
    fields.readable[rows] = readable & (seconds <= 24 * HOUR) & (np.abs(offset) <= 14 * HOUR)
    fields.year[rows] = number("year", -1)
    fields.month[rows] = (
        _month(found["name"]) if "name" in found else number("b" if "b" in found else "month")
    )
    fields.day[rows] = number("a" if "a" in found else "day", 1)
    fields.seconds[rows] = seconds
    fields.unordered[rows] = "a" in found
    fields.has_offset[rows] = "sign" in found or found.get("clock") in _CLOCKS
    fields.offset[rows] = offset
