"""Green Button (ESPI) downloads of North American utilities: an Atom feed of interval readings."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from xml.parsers.expat import ExpatError, errors

from ehdsl import codes
from ehdsl.data.core.errors import DataError, quoted, too_large
from ehdsl.data.core.frame import MAX_ROWS, FileInfo, Frame
from ehdsl.data.core.options import TableOptions
from ehdsl.data.core.zones import DAY, HOUR, Zone, fixed_zone, parse_offset
from ehdsl.data.formats.channels import Interval, channel_frame
from ehdsl.data.formats.xml_stream import elements

_UNITS = {"31": "J", "38": "W", "42": "m3", "61": "VA", "63": "VAr", "71": "VAh", "72": "Wh", "73": "VArh"}
_UNITS |= {"119": "ft3", "128": "gal", "132": "Btu", "169": "therm"}
_DIRECTIONS = {"4": "net", "19": "received"}
"""The columns other than `value`, which is what was delivered to the customer."""
_ZONES = {-4: "Halifax", -5: "New_York", -6: "Chicago", -7: "Denver", -8: "Los_Angeles", -9: "Anchorage"}
_SECOND_SUNDAY_OF_MARCH = "360E2000"


@dataclass
class _Entry:
    """An entry of the feed: its links by relation, and the texts of its elements by name."""

    kind: str = ""
    links: dict[str, list[str]] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)
    readings: list[tuple[int, dict[str, str]]] = field(default_factory=list)
    """The line and the texts of each `IntervalReading`."""

    @property
    def address(self) -> str:
        """The link to the entry itself, or else to the collection that it is in."""
        return (self.links.get("self") or self.links.get("up") or [""])[0].rstrip("/")


def read(data: bytes, shown: str, options: TableOptions, source: FileInfo) -> Frame:
    """Return a row for each interval, with a column for each direction of flow."""
    try:
        entries = _entries(data, shown)
    except ExpatError as error:
        message = f"{shown}, line {error.lineno}: the XML is damaged ({errors.messages[error.code]})"
        raise DataError(codes.UNREADABLE_TABLE, message, "download it again") from None
    except ValueError as error:
        raise DataError(codes.UNREADABLE_TABLE, f"{shown} is not read, because {error}") from None
    source = replace(source, kind="Green Button", zone=_zone(entries))
    return channel_frame(_intervals(entries, shown), shown, source, "meter", "Z")


def _entries(data: bytes, shown: str) -> list[_Entry]:
    entries, data = [_Entry()], data.lstrip()
    line, offset, count = 1, 0, 0
    for element in elements(data, "utf-8"):
        entry, name = entries[-1], element.name
        count += name in ("entry", "link", "IntervalReading")
        if count > MAX_ROWS:
            raise too_large(shown, "readings", MAX_ROWS)
        if name == "entry":
            entries.append(_Entry())
        elif name == "link":
            entry.links.setdefault(element.attributes.get("rel", ""), []).append(
                element.attributes.get("href", "")
            )
        elif name == "IntervalReading":
            line, offset = line + data.count(b"\n", offset, element.offset), element.offset
            entry.readings.append((line, {}))
        elif element.parent in ("IntervalReading", "timePeriod") and entry.readings:
            if name in ("start", "duration", "value"):
                entry.readings[-1][1][name] = element.text.strip()
        elif name in ("ReadingType", "MeterReading", "LocalTimeParameters"):
            entry.kind = name
        elif element.parent == entry.kind and len(entry.texts) < 100:
            entry.texts[name] = element.text.strip()
    return entries


def _zone(entries: list[_Entry]) -> Zone:
    """Return the site's zone, in which a calendar shows the instants. Without a known one, UTC."""
    texts = next((entry.texts for entry in entries if entry.kind == "LocalTimeParameters"), {})
    standard = parse_offset([texts.get("tzOffset", "")], HOUR) or fixed_zone(0)
    rule = texts.get("dstStartRule", "").upper()
    if texts.get("dstOffset", "0") == "0" or rule == "FFFFFFFF":
        return standard
    city = _ZONES.get(standard.offsets[0] // HOUR) if not standard.offsets[0] % HOUR else None
    return Zone(f"America/{city}") if city and rule == _SECOND_SUNDAY_OF_MARCH else fixed_zone(0)


def _intervals(entries: list[_Entry], shown: str) -> Iterator[Interval]:
    types = [entry for entry in entries if entry.kind == "ReadingType"]
    by_address = {entry.address: entry for entry in types}
    # A block's collection is linked from its meter reading, and that links to its reading type.
    by_collection = {
        link.rstrip("/"): kind
        for entry in entries
        if entry.kind == "MeterReading"
        for kind in [by_address[link] for link in entry.links.get("related", []) if link in by_address][:1]
        for link in (*entry.links["related"], f"{entry.address}/IntervalBlock")
    }
    for entry in (entry for entry in entries if entry.readings):
        collections = (*entry.links.get("up", []), entry.address, entry.address.rpartition("/")[0])
        linked = [
            by_collection[link.rstrip("/")] for link in collections if link.rstrip("/") in by_collection
        ]
        if not linked and len(types) != 1:
            message = (
                f"{shown}, line {entry.readings[0][0]}: no `ReadingType` says what these readings measure"
            )
            raise DataError(codes.NO_TABLE, message)
        texts = (linked or types)[0].texts
        power = texts.get("powerOfTenMultiplier") or "0"
        if not re.fullmatch(r"[-+]?[0-9]{1,2}", power):
            raise DataError(codes.NOT_A_NUMBER, f"{shown}: {quoted(power)} is no `powerOfTenMultiplier`")
        point = re.search(r"UsagePoint/[^/]+", entry.address)
        channel = _DIRECTIONS.get(texts.get("flowDirection", ""), "value")
        unit = _UNITS.get(texts.get("uom", ""), f"uom {texts.get('uom', '?')}")
        for line, reading in entry.readings:
            start, seconds = (
                reading.get("start", ""),
                reading.get("duration") or texts.get("intervalLength", ""),
            )
            if (
                not re.fullmatch(r"[0-9]{1,10} [0-9]{1,8}", f"{start} {seconds}")
                or not 0 < int(seconds) <= 400 * DAY
            ):
                message = f"{shown}, line {line}: the reading has no valid `start` and `duration` in seconds"
                raise DataError(codes.INVALID_STAMP, message)
            value = reading.get("value", "")
            if re.fullmatch(r"-?[0-9]{1,18}(\.[0-9]{1,9})?", value):
                value = f"{Decimal(value).scaleb(int(power)):f}"
            yield Interval(point[0] if point else "", channel, unit, int(start), int(seconds), value, line)
