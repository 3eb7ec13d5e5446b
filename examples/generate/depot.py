"""The depot's fleet, its office and sunshine, and two years of day-ahead prices."""

import numpy as np

from examples.generate.weather import HOURS, Floats, Site, Weather, drifting, stamps, weather

SITE = Site(51.3, 9.5, 1, 9.5, 9.0, 0.35)
ROUNDS = (
    # vans, battery, least and most kWh a day, earliest leaving and return, days
    (16, 75, 38, 60, 6.5, 16.0, "Mon-Fri"),
    (8, 110, 60, 85, 6.0, 17.0, "Mon-Sat"),
    (4, 50, 22, 36, 8.0, 13.0, "Mon-Fri"),
    (2, 110, 65, 85, 21.0, 4.5, "Sun-Thu"),
)
BANDS = """name,capacity [kW],price [EUR/yr],connection_fee [EUR]
150 kW,150,6000,0
200 kW,200,8000,18000
300 kW,300,12000,45000
400 kW,400,16000,110000
"""


def clock(hours: float) -> str:
    """Return a time of day as `07:30`."""
    return f"{int(hours):02}:{round(hours % 1 * 60):02}"


def fleet(seed: int, extra: int = 0) -> str:
    """Return a row for each van, with `extra` more on the first kind of round."""
    random, lines = np.random.RandomState(seed), ["van,battery [kWh],energy [kWh],leaves,returns,days"]
    for _, battery, least, most, leaves, returns, days in [
        *(kind for kind in ROUNDS for _ in range(kind[0])),
        *[ROUNDS[0]] * extra,
    ]:
        times = clock(leaves + random.randint(5) / 4), clock(returns + random.randint(7) / 4)
        lines.append(f"V{len(lines):02},{battery},{random.randint(least, most + 1)},{','.join(times)},{days}")
    return "\n".join(lines) + "\n"


def is_weekday() -> Floats:
    """Return 1 from Monday to Friday of 2025."""
    return 1.0 * ((HOURS // 24 + 2) % 7 < 5)


def office(sky: Weather) -> Floats:
    """Return the office's load in kW."""
    busy = np.clip(np.minimum(HOURS % 24 - 5, 19 - HOURS % 24) / 2, 0, 1) * is_weekday()
    load = 14 + 42 * busy + (0.4 + 0.6 * busy) * np.maximum(12 - sky.temperature, 0)
    return load * (1 + 0.05 * drifting(np.random.RandomState(4), 8760, 0.6))


def prices(sky: Weather, level: float, swing: float, seed: int) -> Floats:
    """Return EUR/MWh: high in the morning and evening, and low in sun and wind."""
    hour = HOURS % 24
    peaks = 30 * np.exp(-(((hour - 7.5) / 2) ** 2)) + 55 * np.exp(-(((hour - 18.5) / 2.5) ** 2))
    shape = peaks * (0.6 + 0.4 * is_weekday()) - 0.11 * sky.ghi - 9 * (sky.wind_speed - 3)
    return level + swing * shape + 14 * drifting(np.random.RandomState(seed), 8760, 0.97)


def table(header: str, *columns: Floats) -> str:
    """Return whole numbers for each hour of standard time."""
    rows = zip(stamps(2025), *(np.round(column).astype(int) for column in columns), strict=True)
    return f"time,{header}\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def files() -> dict[str, str]:
    """Return each file's text."""
    sky = weather(SITE, 3)
    return {
        "fleet.csv": fleet(1),
        "fleet_next.csv": fleet(1, extra=2),
        "bands.csv": BANDS,
        "site.csv": table("office [kW],irradiance [W/m2]", office(sky), sky.ghi),
        "prices.csv": table("price [EUR/MWh]", prices(sky, 85, 1.0, 5)),
        "prices_next.csv": table("price [EUR/MWh]", prices(sky, 100, 1.5, 6)),
    }
