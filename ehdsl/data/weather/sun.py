"""Where the sun stands in each row of a weather table. This needs pvlib."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
import pvlib

from ehdsl.data.core.arrays import Floats, Ints, Mask
from ehdsl.data.core.zones import DAY, HOUR


class Sun(NamedTuple):
    """The sun in each row. Angles are in degrees."""

    instants: Floats
    zenith: Floats
    """As it is seen through the air."""
    azimuth: Floats
    extraterrestrial: Floats
    """The irradiance above the air, in W/m2."""
    after_noon: Floats
    """The hours from the sun's noon, less than 0 before it."""


def sun_at(instants: Floats, latitude: float, longitude: float) -> Sun:
    """Return the sun at instants, which are in seconds since 1970."""
    times = pd.DatetimeIndex(instants.astype(np.int64).astype("M8[s]").astype("M8[ns]"), tz="UTC")
    found = pvlib.solarposition.spa_python(times, latitude, longitude)
    hours = instants / HOUR + longitude / 15 + found["equation_of_time"].to_numpy() / 60
    above = pvlib.irradiance.get_extra_radiation(times.day_of_year.to_numpy())
    return Sun(
        instants, found["apparent_zenith"].to_numpy(), found["azimuth"].to_numpy(), above, hours % 24 - 12
    )


def sun_between(edges: Ints, latitude: float, longitude: float) -> Sun:
    """Return the sun in the middle of each row, or of the part of it in which the sun is up."""
    height = 90 - sun_at(edges.astype(np.float64), latitude, longitude).zenith
    before, after = height[:-1], height[1:]
    crosses = before * after < 0
    crossing = before / np.where(crosses, before - after, 1)
    share = np.where(crosses, np.where(before > 0, crossing, crossing + 1), 1) / 2
    return sun_at(edges[:-1] + share * np.diff(edges), latitude, longitude)


def misfit(sun: Sun, light: Floats) -> str:
    """Return how a table's daylight contradicts the sun's path, or '' if it does not."""
    days = (sun.instants[-1] - sun.instants[0] + HOUR) // DAY
    lit: Mask = (light > 0) & (sun.instants < sun.instants[0] + days * DAY - 1)
    # The middle of the lit rows, whatever their brightness: clouds do not move it. Polar days have none.
    middle = np.exp(1j * sun.after_noon[lit] * np.pi / 12).sum()
    hours = float(np.angle(middle)) * 12 / np.pi
    if abs(middle) > 0.1 * lit.sum() and abs(hours) > 0.6:
        return f"its daylight comes {abs(hours):.1f} h {'later' if hours > 0 else 'earlier'} than the sun's"
    dark = float(light[sun.zenith > 95].sum())
    if dark > 0.003 * light.sum():
        return f"{dark / light.sum():.1%} of its light comes while the sun is down"
    high = light[sun.zenith < 75]
    if np.count_nonzero(high == 0) > 0.03 * len(high):
        return f"it is dark for {np.mean(high == 0):.0%} of the time in which the sun stands high"
    return ""
