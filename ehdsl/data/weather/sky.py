"""Turns a weather table's irradiance into that on a plane, by the Perez sky. This needs pvlib."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pvlib

from ehdsl.data.core.arrays import Floats
from ehdsl.data.weather.sun import Sun

_LOWEST_SUN = float(np.cos(np.radians(87)))
"""Below this, a division by the sine of the sun's height would make a beam out of rounding."""
_PVGIS_ALBEDO = 0.2


class Sky(NamedTuple):
    """Global horizontal, direct normal and diffuse horizontal irradiance, in W/m2."""

    ghi: Floats
    dni: Floats
    dhi: Floats


class Plane(NamedTuple):
    """Tilt from the horizontal and azimuth clockwise from north, in degrees."""

    tilt: float
    azimuth: float

    def faces_as(self, other: Plane) -> bool:
        """Say whether two planes are the same, within the rounding of a file's header."""
        turn = abs((self.azimuth - other.azimuth + 180) % 360 - 180)
        return abs(self.tilt - other.tilt) <= 0.5 and (turn <= 0.5 or other.tilt == 0)


def _height(sun: Sun) -> Floats:
    return np.asarray(np.maximum(np.cos(np.radians(sun.zenith)), 0))


def horizontal_sky(sun: Sun, given: Mapping[str, Floats]) -> Sky:
    """Return the sky from any two of `ghi`, `dni` and `dhi`, or from `ghi` alone by the Erbs model."""
    ghi, dni, dhi = (given.get(name) for name in Sky._fields)
    height = _height(sun)
    if dni is not None and dhi is not None:
        return Sky(dhi + dni * height if ghi is None else ghi, dni, dhi)
    assert ghi is not None
    if dni is None:
        if dhi is None:
            days = (sun.instants / 86400 % 365.2425).astype(np.int64) + 1
            dhi = pvlib.irradiance.erbs(ghi, sun.zenith, days)["dhi"]
        beam = np.where(height > _LOWEST_SUN, np.maximum(ghi - dhi, 0) / np.maximum(height, _LOWEST_SUN), 0)
        dni = np.minimum(beam, sun.extraterrestrial)
    return Sky(ghi, dni, np.maximum(ghi - dni * height, 0))


def sky_behind(sun: Sun, plane: Plane, total: Floats) -> Sky:
    """Return the sky that gives a plane a known irradiance, by halving the range of `ghi`."""
    low, high = np.zeros(len(total)), np.maximum(sun.extraterrestrial * _height(sun), 2 * total)
    for _ in range(16):
        sky = horizontal_sky(sun, {"ghi": (low + high) / 2})
        too_bright = on_plane(sun, sky, plane, _PVGIS_ALBEDO, glass=False) > total
        low, high = np.where(too_bright, low, sky.ghi), np.where(too_bright, sky.ghi, high)
    return horizontal_sky(sun, {"ghi": low})


def on_plane(sun: Sun, sky: Sky, plane: Plane, albedo: float | Floats, glass: bool) -> Floats:
    """Return the irradiance on a plane. With `glass`, that is without the beam that a cover reflects."""
    incidence = pvlib.irradiance.aoi(*plane, sun.zenith, sun.azimuth)
    up = sun.zenith < 90
    beam = np.where(up, sky.dni * np.maximum(np.cos(np.radians(incidence)), 0), 0)
    zenith = np.minimum(sun.zenith, 90)
    with np.errstate(all="ignore"):
        mass = pvlib.atmosphere.get_relative_airmass(zenith)
        perez = pvlib.irradiance.perez(
            *plane, sky.dhi, sky.dni, sun.extraterrestrial, zenith, sun.azimuth, mass
        )
        passed = pvlib.iam.physical(incidence) if glass else 1.0
    seen = (1 + np.cos(np.radians(plane.tilt))) / 2
    # Perez's model has no value in the dark, and loses light at a sun that is lower than 5 degrees.
    diffuse = np.where((sun.zenith < 87.5) & (sky.dhi > 0), perez, sky.dhi * seen)
    return np.asarray(beam * np.nan_to_num(passed) + diffuse + albedo * sky.ghi * (1 - seen))
