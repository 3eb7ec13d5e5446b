"""The school's meter export and its weather file."""

import numpy as np

from examples.generate.weather import Floats, Site, drifting, epw, stamps, weather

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


def files() -> dict[str, str]:
    """Return each file's text."""
    sky = weather(SITE, 1)
    return {"meter.csv": meter(sky.temperature), "weather.epw": epw(SITE, sky, 2025)}
