"""The school's meter export and the yield of its two roofs."""

import numpy as np

from examples.generate.weather import Floats, Site, Weather, drifting, stamps, sun, weather

SITE = Site(36.7, -119.8, -8, 18.0, 10.0, 0.8)


def meter(outside: Floats) -> str:
    """Return kWh for each quarter of an hour, with a row for each day, in standard time."""
    day, hour = np.arange(35040) // 96, np.arange(35040) % 96 / 4
    term = ((day > 5) & (day < 160)) | ((day > 225) & (day < 353))
    open_hours = np.clip(np.minimum(hour - 6, 17.5 - hour) / 1.5, 0, 1) * ((day + 2) % 7 < 5)
    busy = open_hours * np.where(term, 1.0, 0.35)
    cooling = (1.5 + 8 * busy) * np.maximum(outside.repeat(4) - 19, 0)
    kitchen = 45 * busy * np.exp(-(((hour - 11.25) / 0.6) ** 2))
    power = (38 + 125 * busy + cooling + kitchen) * (
        1 + 0.05 * drifting(np.random.RandomState(2), 35040, 0.6)
    )
    header = ["Date", *(stamp[11:] for stamp in stamps(2025, 15)[:96])]
    rows = (
        [date[:10], *(f"{value / 4:.1f}" for value in values)]
        for date, values in zip(stamps(2025, 1440), power.reshape(365, 96), strict=True)
    )
    return "".join(",".join(row) + "\n" for row in (header, *rows))


def roof(sky: Weather, tilt: float, azimuth: float) -> Floats:
    """Return kW per kW of modules, under an even sky and with a fifth lost."""
    tilt, azimuth = np.radians([tilt, azimuth])
    normal = np.array([np.sin(tilt) * np.sin(azimuth), np.sin(tilt) * np.cos(azimuth), np.cos(tilt)])
    return 0.8 * (sky.dni * np.maximum(normal @ sun(SITE), 0) + sky.dhi * (1 + np.cos(tilt)) / 2) / 1000


def files() -> dict[str, str]:
    """Return each file's text."""
    sky = weather(SITE, 1)
    rows = zip(stamps(2025), roof(sky, 10, 180), roof(sky, 25, 270), strict=True)
    profile = "".join(f"{stamp},{south:.3f},{west:.3f}\n" for stamp, south, west in rows)
    return {"meter.csv": meter(sky.temperature), "pv.csv": "time,south,west\n" + profile}
