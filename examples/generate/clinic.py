"""The clinic's load, and three years of its weather in the layout of the NSRDB."""

import numpy as np

from examples.generate.weather import HOURS, Site, drifting, stamps, weather

SITE = Site(36.2, -109.6, -7, 12.0, 12.0, 0.8)
CLEARNESS = {2021: 0.62, 2022: 0.9, 2023: 0.77}


def load() -> str:
    """Return the load in each hour, and the share of it that must never fail."""
    day, hour = HOURS // 24, HOURS % 24
    open_hours = np.clip(np.minimum(hour - 6, 19 - hour) / 2, 0, 1) * np.where((day + 2) % 7 < 5, 1, 0.3)
    outside = weather(SITE, 7).temperature
    climate = 2.2 * np.maximum(outside - 20, 0) + 0.9 * np.maximum(8 - outside, 0)
    power = (78 + 55 * open_hours + climate) * (1 + 0.04 * drifting(np.random.RandomState(8), 8760, 0.6))
    rows = zip(stamps(2025), power, 85 - 15 * open_hours, strict=True)
    return "time,load [kW],critical [%]\n" + "".join(f"{t},{kw:.1f},{share:.0f}\n" for t, kw, share in rows)


def sunlight(year: int) -> str:
    """Return a year's weather, stamped in the middle of each hour."""
    lines = [
        "Source,Latitude,Longitude,Time Zone",
        f"Invented,{SITE.latitude},{SITE.longitude},{SITE.zone}",
        "Year,Month,Day,Hour,Minute,Temperature,GHI,DNI,DHI,Wind Speed",
    ]
    sky = weather(SITE._replace(clearness=CLEARNESS[year]), year)
    for stamp, *values in zip(stamps(year), *sky, strict=True):
        when = f"{year},{int(stamp[5:7])},{int(stamp[8:10])},{int(stamp[11:13])},30"
        lines.append(",".join([when, *(f"{value:z.0f}" for value in values)]))
    return "\n".join(lines) + "\n"


def files() -> dict[str, str]:
    """Return each file's text."""
    return {"load.csv": load()} | {f"weather_{year}.csv": sunlight(year) for year in CLEARNESS}
