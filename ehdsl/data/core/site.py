"""`Site`, what a weather file's header says of where and how its sunlight was taken."""

from __future__ import annotations

import re
from typing import NamedTuple


class Site(NamedTuple):
    """Angles are in degrees, and what the header does not give is None."""

    latitude: float | None = None
    longitude: float | None = None
    sampled: float | None = None
    """If irradiance is that of an instant: how many hours after its row's stamp that is."""
    plane: tuple[float, float] | None = None
    """The tilt of the plane that the irradiance falls on, and its azimuth clockwise from north."""


def site_at(latitude: str, longitude: str, sampled: float | None = None) -> Site:
    """Return the site whose coordinates two cells give. Cells that are no coordinates give none."""
    north, east = number_after("^", latitude), number_after("^", longitude)
    if north is None or east is None or abs(north) > 90 or abs(east) > 360:
        return Site(sampled=sampled)
    return Site(north, east, sampled)


def number_after(label: str, text: str) -> float | None:
    """Return the number that follows a pattern in a text, or None."""
    found = re.search(rf"(?m){label}(?::,?)?[ \t]*([-+]?\d+(?:[.,]\d+)?)", text)
    return float(found[1].replace(",", ".")) if found else None


def pvgis_offset(text: str) -> float | None:
    """Return the hours from a stamp to the satellite's picture, if PVGIS's header gives them."""
    return number_after(r"Irradiance Time Offset \(h\)", text)
