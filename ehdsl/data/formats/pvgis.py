"""CSV downloads from PVGIS, the European Commission's solar data service. Their stamps are in UTC."""

from __future__ import annotations

from dataclasses import replace

from ehdsl.data.core.frame import Frame
from ehdsl.data.core.site import Site, number_after, pvgis_offset
from ehdsl.data.core.zones import fixed_zone
from ehdsl.data.layout.metadata import Metadata


def recognize(frame: Frame, metadata: Metadata) -> Frame | None:
    """Return the frame with PVGIS's conventions applied, or None if the file is not from PVGIS."""
    if "PVGIS" not in metadata.text or frame.headers[0] not in ("time", "time(UTC)"):
        return None
    # PVGIS stamps an hour with the minute at which the satellite passed.
    source = replace(
        frame.source, kind="PVGIS", zone=fixed_zone(0), stamps="within", site=_site(metadata.text)
    )
    return replace(frame, source=source)


def _site(text: str) -> Site:
    """Return the site. PVGIS counts the azimuth from the south, and gives none for a plane that tracks."""
    north, east = (number_after(rf"^{name} \(decimal degrees\)", text) for name in ("Latitude", "Longitude"))
    slope, azimuth = number_after("^Slope", text), number_after("^Azimuth", text)
    plane = None if slope is None or azimuth is None else (slope, (azimuth + 180) % 360)
    return Site(north, east, pvgis_offset(text) or 0.0, plane)
