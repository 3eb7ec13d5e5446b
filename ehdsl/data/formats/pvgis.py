"""CSV downloads from PVGIS, the European Commission's solar data service. Their stamps are in UTC."""

from __future__ import annotations

from dataclasses import replace

from ehdsl.data.core.frame import Frame
from ehdsl.data.core.zones import fixed_zone
from ehdsl.data.layout.metadata import Metadata


def recognize(frame: Frame, metadata: Metadata) -> Frame | None:
    """Return the frame with PVGIS's conventions applied, or None if the file is not from PVGIS."""
    if "PVGIS" not in metadata.text or frame.headers[0] not in ("time", "time(UTC)"):
        return None
    # PVGIS stamps an hour with the minute at which the satellite passed.
    return replace(frame, source=replace(frame.source, kind="PVGIS", zone=fixed_zone(0), stamps="within"))
