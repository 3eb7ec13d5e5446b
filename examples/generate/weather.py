"""An invented year of hourly weather: a clear sky that seeded clouds dim, and temperatures that follow."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
HOURS = np.arange(8760)


class Site(NamedTuple):
    latitude: float
    longitude: float
    zone: int
    """The hours that standard time is ahead of UTC."""
    mean_temperature: float
    seasonal_swing: float
    """How much warmer July is than the year."""
    clearness: float
    """From 0 to 1: how often the sky is clear."""


class Weather(NamedTuple):
    """Means over each hour of standard time, in degC, W/m2 and m/s."""

    temperature: Floats
    ghi: Floats
    dni: Floats
    dhi: Floats
    wind_speed: Floats


def drifting(random: np.random.RandomState, count: int, memory: float) -> Floats:
    """Return noise with a standard deviation of 1, in which each value keeps a share of the one before."""
    values = random.standard_normal(count)
    for k in range(1, count):
        values[k] = memory * values[k - 1] + np.sqrt(1 - memory**2) * values[k]
    return values


def sun(site: Site) -> Floats:
    """Return the direction of the sun in the middle of each hour, as its parts to the east, north and up."""
    day = 2 * np.pi * (HOURS // 24 - 80) / 365
    declination, latitude = np.radians(23.45) * np.sin(day), np.radians(site.latitude)
    correction = (9.87 * np.sin(2 * day) - 7.53 * np.cos(day) - 1.5 * np.sin(day)) / 60
    angle = np.radians(15 * (HOURS % 24 + 0.5 + site.longitude / 15 - site.zone + correction - 12))
    level = np.cos(declination) * np.cos(angle)
    north = np.sin(declination) * np.cos(latitude) - level * np.sin(latitude)
    up = np.sin(declination) * np.sin(latitude) + level * np.cos(latitude)
    return np.array([-np.cos(declination) * np.sin(angle), north, up])


def weather(site: Site, seed: int) -> Weather:
    """Return a year of 365 days."""
    random, height = np.random.RandomState(seed), np.maximum(sun(site)[2], 0)
    clouds = 0.4 * drifting(random, 365, 0.45).repeat(24) + 0.15 * drifting(random, 8760, 0.7)
    clear = np.clip(site.clearness + clouds, 0, 1)
    dni = 1353 * 0.7 ** (np.maximum(height, 0.02) ** -0.678) * clear**1.5 * (height > 0.02)
    dhi = height * (110 + 210 * np.sin(np.pi * (0.15 + 0.85 * clear)) ** 2 + 60 * (1 - clear))
    season = -site.seasonal_swing * np.cos(2 * np.pi * (HOURS / 24 - 18) / 365)
    daily = (2 + 4 * clear) * np.cos(2 * np.pi * (HOURS % 24 - 15) / 24)
    temperature = site.mean_temperature + season + daily + 3 * drifting(random, 8760, 0.99)
    return Weather(temperature, dni * height + dhi, dni, dhi, np.abs(3 + 1.5 * drifting(random, 8760, 0.9)))


def epw(site: Site, sky: Weather, year: int) -> str:
    """Return an EnergyPlus weather file. Its rows end at the wind speed, and other fields are left empty."""
    lines = [
        f"LOCATION,Invented,-,-,invented values,0,{site.latitude},{site.longitude},{site.zone},100",
        "DESIGN CONDITIONS,0",
        "TYPICAL/EXTREME PERIODS,0",
        "GROUND TEMPERATURES,0",
        "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0",
        "COMMENTS 1,Invented weather",
        "COMMENTS 2,",
        "DATA PERIODS,1,1,Data,Sunday,1/1,12/31",
    ]
    for stamp, air, ghi, dni, dhi, wind in zip(stamps(2025), *sky, strict=True):
        when = f"{year},{int(stamp[5:7])},{int(stamp[8:10])},{int(stamp[11:13]) + 1},0"
        lines.append(f"{when},,{air:z.1f},,,,,,,{ghi:.0f},{dni:.0f},{dhi:.0f},,,,,,{wind:.1f}")
    return "\n".join(lines) + "\n"


def stamps(year: int, minutes: int = 60) -> list[str]:
    """Return the start of each interval of a year, as `2025-01-01 00:00`."""
    starts = np.arange(f"{year}-01-01", f"{year + 1}-01-01", minutes, dtype="datetime64[m]")
    return [str(start).replace("T", " ") for start in starts]
