"""A battery that wears with use, against values worked out by hand. There is no interest."""

import pytest

from tests.support import solve


def shifting(battery, price=1):
    """Free power comes in the first half of each day, and 120 kWh are wanted in the second."""
    return solve(f"""
import std.wear
carrier elec
metric cost in EUR
minimize cost
time {{ steps = 2; step = 12 h; weights = 365 }}
source sun: elec {{ size = 1 MW; available = [1, 0] }}
source grid: elec {{ cost += {price} EUR/kWh * flow }}
demand site: elec = [0, 10] kW
store battery: WearingBattery {{ efficiency = 80%; size = 150 kWh; {battery} }}
""")


@pytest.mark.parametrize(
    ("settings", "years"),
    [("cycle_life = 1825", 5), ("cycle_life = 5000", 12), ("cycle_life = 1825; simple_wear = true", 60 / 17)],
)
def test_it_lasts_its_years_or_its_cycles(settings, years):
    """150 kWh cost 45,000 EUR, and make one cycle a day."""
    assert shifting(settings).objective == pytest.approx(45_000 / years)


def test_it_rests_where_a_cycle_earns_less_than_it_wears():
    """A kWh delivered wears 300 / 1825 / 0.8 = 0.205 EUR. At 0.2, only the 1825 / 12 free cycles are run."""
    bought = (365 - 1825 / 12) * 120
    assert shifting("cycle_life = 1825", 0.2).objective == pytest.approx(45_000 / 12 + 0.2 * bought)
