"""Finds the columns of a weather table, whatever its publisher calls them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ehdsl.data.core.columns import Column

HEADERS = {
    "ghi": ("ghi", "G(h)", "global_horizontal_irradiance", "shortwave_radiation"),
    "dni": ("dni", "Gb(n)", "direct_normal_irradiance"),
    "dhi": ("dhi", "Gd(h)", "diffuse_horizontal_irradiance", "diffuse_radiation"),
    "plane": ("G(i)",),
    "plane_beam": ("Gb(i)",),
    "plane_sky": ("Gd(i)",),
    "plane_ground": ("Gr(i)",),
    "temperature": ("temperature", "air_temperature", "temp_air", "dry_bulb", "T2m", "temperature_2m"),
    "wind_speed": ("wind_speed", "wspd", "WS10m", "wind_speed_10m", "windspeed_10m"),
}
"""The headers of each quantity. Those of `plane` are PVGIS's, for the plane that its header names."""


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", text).lower()


def find_quantity(columns: Sequence[Column], quantity: str) -> Column | None:
    """Return the column that holds a quantity of `HEADERS`, or None."""
    for wanted in map(_key, HEADERS[quantity]):
        for column in columns:
            if wanted in (_key(column.header), _key(re.sub(r"[\[(][^\[(]*$", "", column.header))):
                return column
    return None
