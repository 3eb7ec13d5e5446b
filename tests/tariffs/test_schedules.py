"""Whatever a schedule looks like, the library's named periods bill what the schedule says."""

import numpy as np
import pytest

from ehdsl.diagnostics import Source
from ehdsl.syntax.format import format_source
from tests.support import solve
from tests.tariffs.support import converted, months

HOURS = np.arange("2025-01-01", "2026-01-01", 6, "datetime64[h]")
MODEL = """import "tariff.hub"
carrier elec
metric cost in USD
time { start = "2025-01-01"; steps = 1460; step = 6 h }
demand load: elec = (1 + hour + 2 * weekday) * 1 kW
source grid: Tariff
minimize cost
"""


def schedule(random):
    """Return the period for weekdays and weekends, by month and hour."""
    seasons = random.integers(0, random.integers(1, 6), (random.integers(1, 5), 2, 4)).repeat(6, axis=2)
    if random.random() < 0.3:
        seasons[:] = np.arange(len(seasons))[:, None, None]
    return seasons[random.integers(0, len(seasons), 12)].transpose(1, 0, 2)


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(n, marks=pytest.mark.slow) for n in range(4, 80))]
)
def test_random_schedules(seed):
    random = np.random.default_rng(seed)
    month, hour = HOURS.astype("datetime64[M]").astype(int) % 12, HOURS.astype(int) % 24
    weekday = (HOURS.astype(int) // 24 + 3) % 7 + 1
    load, rate, periods = 1 + hour + 2 * weekday, {}, {}
    prices = random.integers(0, 6, (3, 5))
    for kind in ("energy", "demand"):
        days = schedule(random)
        rate |= {f"{kind}weekdayschedule": days[0].tolist(), f"{kind}weekendschedule": days[1].tolist()}
        periods[kind] = days[(weekday > 5).astype(int), month, hour]
    for key, own in zip(("energyrate", "demandrate", "flatdemand"), prices.tolist(), strict=True):
        rate[f"{key}structure"] = [[{"rate": price}] for price in own]
    flat = rate["flatdemandmonths"] = random.integers(0, random.integers(1, 5), 12).tolist()
    text, _ = converted(rate)
    assert format_source(Source("tariff.hub", text)) == text
    wanted = [
        (6 * load * prices[0][periods["energy"]])[month == m].sum()
        + sum(prices[1][p] * load[(month == m) & (periods["demand"] == p)].max(initial=0) for p in range(5))
        + prices[2][flat[m]] * load[month == m].max()
        for m in range(12)
    ]
    assert months(solve(MODEL, {"tariff.hub": text})) == pytest.approx(wanted)
