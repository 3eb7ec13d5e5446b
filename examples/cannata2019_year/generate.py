"""Write site.csv: an invented year of hours around the four seasonal days of ../cannata2019/italy.csv.

Each day blends the two nearest seasonal days. Cold spells, clouds, weekends and noise make every hour differ.
"""

import sys
from pathlib import Path

import numpy as np

HERE = Path(__file__).resolve().parent
DAYS = 365
MID_SEASON = (15, 106, 197, 289)  # the days that winter, spring, summer and autumn stand for


def spells(random: np.random.RandomState, memory: float) -> np.ndarray:
    """Return a standard normal number for each day that keeps `memory` of the day before."""
    values = random.standard_normal(DAYS)
    for day in range(1, DAYS):
        values[day] = memory * values[day - 1] + np.sqrt(1 - memory**2) * values[day]
    return values[:, None]


def year() -> np.ndarray:
    seasons = np.loadtxt(
        HERE.parent / "cannata2019/italy.csv", delimiter=",", skiprows=1, usecols=range(2, 6)
    )
    shares = np.array([np.interp(np.arange(DAYS), MID_SEASON, one, period=DAYS) for one in np.eye(4)])
    elec, heat, cool, sun = np.einsum("sd,shc->cdh", shares, seasons.reshape(4, 24, 4))

    random = np.random.RandomState(2019)  # the one generator whose stream numpy never changes
    warmth, clearness = spells(random, 0.8), spells(random, 0.5)
    weekend = (np.arange(DAYS)[:, None] + 2) % 7 >= 5  # 2025 starts on a Wednesday
    factors = (
        np.where(weekend, 1.1, 0.96) * (1 + 0.04 * spells(random, 0.3)),
        np.clip(1 - 0.15 * warmth, 0.5, 1.4),
        np.clip(1 + 0.15 * warmth + 0.05 * clearness, 0.5, 1.4),
        np.clip(1.08 + 0.3 * clearness, 0.2, 1.2),
    )
    hours = np.array([elec, heat, cool, sun]) * factors * (1 + 0.05 * random.standard_normal((4, DAYS, 24)))
    return hours.reshape(4, -1).T


def write(path: Path) -> None:
    stamps = np.datetime64("2025-01-01T00:00") + np.arange(DAYS * 24).astype("timedelta64[h]")
    rows = [
        f"{stamp},{elec:.2f},{heat:.2f},{cool:.2f},{sun:.3f}\n"
        for stamp, (elec, heat, cool, sun) in zip(stamps, year(), strict=True)
    ]
    path.write_text("time,elec [kW],heat [kW],cool [kW],sun [kW/m2]\n" + "".join(rows), encoding="utf-8")


if __name__ == "__main__":
    write(Path(sys.argv[1]) if sys.argv[1:] else HERE / "site.csv")
