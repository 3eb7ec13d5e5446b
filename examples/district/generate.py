"""Write site.csv: an invented day for each of four seasons, with weather and demands per floor area."""

import sys
from pathlib import Path

import numpy as np

HOURS = np.arange(24) + 0.5
# The mean temperature in degC, the irradiance at noon in W/m2, and the hours of daylight.
SEASONS = {"winter": (0, 220, 8), "spring": (9, 560, 13), "summer": (19, 720, 16), "autumn": (10, 360, 11)}


def bump(at: float, width: float) -> np.ndarray:
    return np.exp(-(((HOURS - at) / width) ** 2))


def day(mean: float, noon: float, daylight: float) -> np.ndarray:
    temperature = mean + 4 * np.cos((HOURS - 15) * np.pi / 12)
    irradiance = noon * np.cos(np.clip((HOURS - 12) / daylight, -0.5, 0.5) * np.pi)
    at_home, at_work = bump(7, 2) + bump(19, 3), bump(12, 4)
    heating = 1.6 * np.maximum(16 - temperature, 0)
    homes = 2 + 4 * at_home, heating * (0.7 + 0.4 * at_home) + 4 * at_home
    offices = 2 + 12 * at_work, heating * (0.5 + 0.7 * at_work)
    return np.array([temperature, irradiance, *homes, *offices]).T


def write(path: Path) -> None:
    lines = [
        "season,temperature [degC],irradiance [W/m2],"
        "home_elec [W/m2],home_heat [W/m2],office_elec [W/m2],office_heat [W/m2]"
    ]
    for season, weather in SEASONS.items():
        lines += [",".join([season, *(f"{value:.1f}" for value in hour)]) for hour in day(*weather)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    write(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("site.csv"))
