"""Generator sets and their fuel, against values worked out by hand. There is no interest."""

import pytest

from tests.support import codes, errors, solve

HEAD = """import std.generators
carrier elec
carrier diesel in L
metric cost in EUR
minimize cost
"""
DAY = "time { steps = 2; step = 12 h; weights = 365 }\n"
FUEL = "source road: FuelDelivery { price = 1 EUR/L }\n"


def cost(load, sets, time=DAY, head=HEAD):
    result = solve(f"{head}{time}{FUEL}demand site: elec = {load}\nconverter sets: GeneratorSet {{ {sets} }}")
    assert (result.status, result.diagnostics) == ("optimal", [])
    return result.objective


def test_idle_fuel_is_burnt_by_each_set_that_runs():
    """One set burns 1.5 + 0.26 * 20 = 6.7 L/h, and two 3 + 0.26 * 80 = 23.8 L/h. Service is 2 EUR a set."""
    sets = "units = 2; unit_size = 50 kW; capex = 0; service_cost = 2 EUR/h"
    assert cost("[20, 80] kW", sets) == pytest.approx(4380 * (6.7 + 23.8 + 3 * 2))


def test_no_set_runs_below_its_minimum_load():
    text = f"{HEAD}{DAY}{FUEL}demand site: elec = 10 kW\nconverter sets: GeneratorSet {{ size = 50 kW }}"
    assert solve(text).status == "infeasible"
    assert cost("10 kW", "size = 50 kW; capex = 0; min_load = 0") == pytest.approx(8760 * (1.5 + 2.6))


@pytest.mark.parametrize(
    ("settings", "years"),
    [
        ("running_life = 21_900 h", 5),
        ("running_life = 100_000 h", 20),
        ("running_life = 21_900 h; simple_wear = true", 1 / (1 / 5 + 1 / 20)),
    ],
)
@pytest.mark.parametrize("size", ["size = 0 .. 1 MW", "units = 0 .. 3; unit_size = 40 kW"])
def test_a_set_lasts_its_years_or_its_running_hours(size, settings, years):
    """40 kW cost 24,000 EUR, and run 4380 h a year on 11.6 L/h."""
    assert cost("[0, 40] kW", f"{size}; {settings}") == pytest.approx(4380 * 11.6 + 24_000 / years)


def test_part_load_wears_a_set_as_full_load_does():
    sets = "size = 40 kW; running_life = 21_900 h"
    assert cost("[0, 20] kW", sets) == pytest.approx(4380 * 6.4 + 24_000 / 5)
    assert cost("[0, 20] kW", f"{sets}; idle_fuel = 0") == pytest.approx(4380 * 5.2 + 24_000 / 10)


@pytest.mark.parametrize(
    ("time", "years"),
    [
        ("steps = 4; step = 6 h; weights = 365; years = [2, 3]", 5),
        ('start = "2025-01-01"; steps = 48; step = 1 h', 2 / 365),
        ('start = "2025-01-01"; steps = 730; step = 12 h; typical_days = 2', 1),
    ],
)
def test_wear_in_other_times(time, years):
    load, sets = "if hour >= 12 then 40 kW else 0", "size = 40 kW; running_life = 21_900 h"
    assert cost(load, sets, f"time {{ {time} }}\n") == pytest.approx(years * (4380 * 11.6 + 4800))


def test_fuel_is_counted_in_any_volume_and_not_as_energy():
    assert cost("40 kW", "size = 40 kW; capex = 0", head=HEAD.replace("in L", "in gal")) == pytest.approx(
        8760 * 11.6
    )
    text = f"{HEAD.replace(' in L', '')}{DAY}demand site: elec = 1 kW\nconverter sets: GeneratorSet {{ }}"
    assert "E0306" in codes(errors(text))


def test_a_tank_bridges_the_time_without_deliveries():
    """12 h at 11.6 L/h take 139.2 L, which are 80% of a tank of 174 L."""
    result = solve(
        f"{HEAD}{DAY}demand site: elec = 40 kW\nconverter sets: GeneratorSet {{ size = 40 kW; capex = 0 }}\n"
        "source road: FuelDelivery { possible = hour < 12 }\nstore tank: FuelTank { min_level = 20% }"
    )
    assert result.sizes["tank"] == pytest.approx(174)
    assert result.objective == pytest.approx(8760 * 11.6 * 1.5 + 174 * 2 / 30)
