"""The village's weather, and how three kinds of building spread their heat over the year."""

import numpy as np

from examples.generate.weather import HOURS, Floats, Site, stamps, weather

SITE = Site(48.2, 9.9, 1, 8.5, 9.5, 0.45)


def shape(outside: Floats, busy: Floats, setback: float, hot_water: float) -> Floats:
    """Return the demand as a multiple of its mean. `hot_water` is the share that the weather does not
    move."""
    felt = np.convolve(np.r_[outside[-11:], outside], np.ones(12) / 12, "valid")  # walls answer slowly
    rooms = np.maximum(15.5 - felt, 0) * (setback + (1 - setback) * busy)
    taps = 0.3 + busy
    return (1 - hot_water) * rooms / rooms.mean() + hot_water * taps / taps.mean()


def files() -> dict[str, str]:
    """Return each file's text."""
    outside, hour = weather(SITE, 3).temperature, HOURS % 24
    awake = ((hour >= 6) & (hour < 22)).astype(np.float64)
    at_work = ((hour >= 6) & (hour < 18) & ((HOURS // 24 + 2) % 7 < 5)).astype(np.float64)
    columns = (
        shape(outside, awake, 0.7, 0.18),
        shape(outside, at_work, 0.6, 0.05),
        shape(outside, awake, 0.9, 0.35),
    )
    rows = (
        f"{stamp},{air:.1f},{home:.2f},{work:.2f},{care:.2f}\n"
        for stamp, air, home, work, care in zip(stamps(2025), outside, *columns, strict=True)
    )
    return {"year.csv": "time,outside [degC],home,work,care\n" + "".join(rows)}
