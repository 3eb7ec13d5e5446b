"""CSV downloads from NREL's National Solar Radiation Database, whose first two lines describe the site."""

from __future__ import annotations

from dataclasses import replace

from ehdsl.data.core.frame import Frame
from ehdsl.data.core.site import site_at
from ehdsl.data.core.zones import parse_offset
from ehdsl.data.layout.metadata import Metadata


def recognize(frame: Frame, metadata: Metadata) -> Frame | None:
    """Return the frame with the NSRDB's conventions applied, or None if the file is not from there."""
    if "Time Zone" not in metadata.fields or "Minute" not in frame.headers:
        return None
    zone = parse_offset([metadata.fields["Time Zone"]]) or frame.source.zone
    site = site_at(metadata.fields.get("Latitude", ""), metadata.fields.get("Longitude", ""))
    # A value is that of its instant, or a mean that is centred on it.
    return replace(frame, source=replace(frame.source, kind="NSRDB", zone=zone, stamps="middle", site=site))
