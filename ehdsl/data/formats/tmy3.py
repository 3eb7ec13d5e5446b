"""NREL's TMY3 weather files: one line on the site, then a typical year stamped with the ends of hours."""

from __future__ import annotations

from dataclasses import replace

from ehdsl.data.core.frame import Frame
from ehdsl.data.core.site import site_at
from ehdsl.data.core.zones import parse_offset
from ehdsl.data.layout.metadata import Metadata

_FIRST_HEADERS = ["Date (MM/DD/YYYY)", "Time (HH:MM)", "ETR (W/m^2)"]
_MISSING = -9900.0


def recognize(frame: Frame, metadata: Metadata) -> Frame | None:
    """Return the frame with TMY3's conventions applied, or None if its headers are not TMY3's."""
    if not metadata.above or frame.headers[:3] != _FIRST_HEADERS:
        return None
    zone = parse_offset(metadata.above[0][3:4]) or frame.source.zone
    codes = dict.fromkeys(range(len(frame.columns)), _MISSING)
    source = replace(frame.source, kind="TMY3", zone=zone, stamps="end", typical=True, missing_codes=codes)
    latitude, longitude = [*metadata.above[0][4:6], "", ""][:2]
    return replace(frame, source=replace(source, site=site_at(latitude, longitude)))
