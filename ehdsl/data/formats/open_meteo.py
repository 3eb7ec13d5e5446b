"""CSV downloads from the Open-Meteo weather service, whose first two lines give the offset from UTC."""

from __future__ import annotations

from dataclasses import replace

from ehdsl.data.core.frame import Frame
from ehdsl.data.core.site import site_at
from ehdsl.data.core.zones import HOUR, parse_offset
from ehdsl.data.layout.metadata import Metadata

_END_STAMPED = r"(?!.*instant).*(radiation|irradiance|precipitation|rain|snowfall|sunshine)"
"""The quantities that are a mean or a sum over the interval before their stamp."""


def recognize(frame: Frame, metadata: Metadata) -> Frame | None:
    """Return the frame with Open-Meteo's conventions applied, or None if the file is not from there."""
    if "utc_offset_seconds" not in metadata.fields:
        return None
    zone = parse_offset([metadata.fields["utc_offset_seconds"]], HOUR) or frame.source.zone
    site = site_at(metadata.fields.get("latitude", ""), metadata.fields.get("longitude", ""))
    source = replace(frame.source, kind="Open-Meteo", zone=zone, end_stamped=_END_STAMPED, site=site)
    return replace(frame, source=source)
