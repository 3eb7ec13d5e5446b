"""Stores. Unless stated, 10 kW are wanted in the second step, at 3; the first step costs 1."""

import pytest

from tests.maths.support import grid, has, hub, reaches


def shift(body, price=(1, 3), **time):
    parts = f"demand load: elec = [0, 10] kW\nstore tank: elec {{ {body} }}"
    return hub(grid(list(price)) + parts, 2, **time)


def test_size():
    """4 kWh at 1 and 6 at 3."""
    has(reaches(shift("size = 4 kWh"), 22), "tank.level", [4, 0])


def test_efficiencies():
    """10 kWh out take 12.5 from the level and 25 from the grid."""
    has(reaches(shift("charge_efficiency = 50%; discharge_efficiency = 80%"), 25), "tank.level", [12.5, 0])


def test_loss():
    """12.5 kWh are 10 an hour later."""
    reaches(shift("loss = 20 %/h"), 12.5)


def test_drain():
    """1 kW in each step, both bought in the first."""
    reaches(shift("drain = 1 kW"), 12)


def test_an_absent_store_has_no_drain():
    """Built, it would cost 10 + 40."""
    reaches(shift("size = 99 kWh; drain = 20 kW; optional = true"), 30)


def test_levels():
    """2 to 7 kWh: 5 + 15. As a series, 2 to 9: 7 + 9."""
    reaches(shift("size = 10 kWh; min_level = 20%; max_level = 70%"), 20)
    reaches(shift("size = 10 kWh; min_level = [0.5, 0.2]; max_level = [0.9, 0.3]"), 16)


def test_limits_on_power():
    """Each lets 5 kW through: 5 + 15."""
    for body in (
        "size = 20 kWh; duration = 4 h",
        "power = 5 kW",
        "max_charge = 5 kW",
        "max_discharge = 5 kW",
    ):
        reaches(shift(body), 20)


def test_power_as_a_decision():
    """10 kW at 2 * 0.25."""
    reaches(shift("power = 0 ..; cost += 0.25 EUR/kW/h * power"), 15)


def test_a_range_of_power_binds_only_what_is_built():
    """Building costs 100, so there is none."""
    reaches(shift("size = 0 .. 9 kWh; power = 2 kW .. 9 kW; cost += 50 EUR/h * built"), 30)


def test_level_counts_energy_at_any_step():
    """4 kWh hold all 2.5 kWh of 15 minutes, and 4 of the 40 of four hours."""
    reaches(shift("size = 4 kWh", step="15 min"), 2.5)
    reaches(shift("size = 4 kWh", step="4 h"), 112)


def test_initial_as_a_share_of_a_free_size():
    """Half of 20 kWh, at 2 * 0.1, is a gift."""
    reaches(shift("size = 0 ..; initial = 50%; cost += 0.1 EUR/kWh/h * size", price=[3, 3]), 4)


def test_initial_must_fit():
    """It has to hold 30 kWh, at 2 * 0.1."""
    reaches(shift("size = 0 ..; initial = 30 kWh; cost += 0.1 EUR/kWh/h * size"), 6)


def test_final_as_a_range():
    """At least 4 are left: 10 + 12. At a negative price, at most 6: -16."""
    reaches(shift("size = 10 kWh; initial = 0%; final = 40% .. 60%"), 22)
    reaches(shift("size = 10 kWh; initial = 0%; final = 40% .. 60%", price=[-1, -1]), -16)


def test_units():
    """Two of 4 kWh cost 4, and leave 2 kWh at 3: 4 + 8 + 6."""
    reaches(shift("units = 0 .. 2; unit_size = 4 kWh; cost += 1 EUR/h * units"), 18)


def test_an_absent_store_burns_nothing():
    """Only the demand is bought, at -1."""
    reaches(
        shift("size = 1 kWh; optional = true; charge_efficiency = 50%; cost += 9 EUR/h * built", [-1, -1]),
        -10,
    )


def test_exclusive():
    """At -1 it takes 8 and gives 4 back: 10 + 4."""
    reaches(shift("size = 4 kWh; charge_efficiency = 50%; exclusive = true", [-1, -1]), -14)


def test_each_period_is_cyclic_by_itself():
    """The cheap period cannot serve the dear one."""
    reaches(shift("size = 10 kWh", time="weights = [1, 1]"), 30)


def test_prev_level_begins_at_initial():
    """It may fall by 2 kWh a step from 8, so 2 of the 10 kWh in each step come from it: 8 + 24."""
    body = "size = 10 kWh; initial = 8 kWh; constraint slow: level >= prev(level) - 2 kWh"
    reaches(shift(body).replace("[0, 10]", "[10, 10]"), 32)


def test_seasonal_carries_the_level_through_real_days():
    """Two cheap days store the 480 kWh of two dear ones, at 0.96 a kWh of size. Else those cost 3."""
    pytest.importorskip("scipy")
    body = """demand load: elec = [0, 0, 0, 0, 10, 10, 10, 10] kW
    store tank: elec { size = 0 ..; seasonal = true; cost += 0.01 EUR/kWh/h * size }"""
    model = hub(grid([1] * 4 + [3] * 4) + body, 8, "12 h", 'start = "2025-01-01"; typical_days = 3')
    assert reaches(model, 480 * 1.96).sizes["tank"] == pytest.approx(480)
    reaches(model.replace("seasonal = true", "seasonal = false"), 1440)


@pytest.mark.parametrize("initial", ["", "initial = 0"])
def test_the_level_before_a_typical_day_is_what_the_days_before_left(initial):
    """The constraint holds anyway, so the optimum is that of two cheap days that serve two dear ones."""
    pytest.importorskip("scipy")
    body = f"""demand load: elec = [0, 0, 0, 0, 10, 10, 10, 10] kW
    store tank: elec {{ size = 0 ..; seasonal = true; cost += 0.01 EUR/kWh/h * size; {initial} }}
    constraint held: tank.discharge * time.step <= prev(tank.level)
    constraint kept: tank.level - prev(tank.level) == (tank.charge - tank.discharge) * time.step"""
    reaches(
        hub(grid([1] * 4 + [3] * 4) + body, 8, "12 h", 'start = "2025-01-01"; typical_days = 3'), 480 * 1.96
    )


@pytest.mark.parametrize("size", ["size = 0", "size = 0 .. 0", "units = 0; unit_size = 5 kWh"])
def test_a_store_of_size_0_burns_no_energy(size):
    """The grid pays 1 for each of the 10 kWh wanted. Charging and discharging at once would take more."""
    reaches(shift(f"{size}; charge_efficiency = 50%; power = 8 kW", price=(-1, -1)), -10)
    reaches(shift(f"{size}; charge_efficiency = 50%", price=(-1, -1)), -10)


@pytest.mark.parametrize("power", ["8 kW", "2 kW .. 8 kW"])
def test_a_store_of_size_0_pays_for_no_power(power):
    """Only the 10 kWh at 3 are paid."""
    body = (
        f"size = 0; power = {power}; lifetime = 1 yr; cost += 1 EUR/kWh * power + invest(8760 EUR/kW * power)"
    )
    reaches(shift(body), 30)


def test_the_size_of_a_seasonal_store_bounds_its_flows():
    """Nothing else bounds them, since the other store can waste any amount. All 960 kWh are bought at 1."""
    pytest.importorskip("scipy")
    body = """demand load: elec = [0, 0, 0, 0, 20, 20, 20, 20] kW
    store tank: elec { size = 960 kWh; seasonal = true; exclusive = true }
    store waste: elec { size = 1 kWh; charge_efficiency = 10% }"""
    reaches(hub(grid([1] * 4 + [3] * 4) + body, 8, "12 h", 'start = "2025-01-01"; typical_days = 3'), 960)


def test_a_seasonal_store_with_a_loss_survives_presolve_over_a_whole_year():
    """At one price the store only wastes. One day takes 20 kW and 364 days take 10 kW."""
    pytest.importorskip("scipy")
    body = f"""demand load: elec = {[20] * 2 + [10] * 728} kW
    store tank: elec {{
      size = 500 kWh; optional = true; seasonal = true; loss = 1.25 %/h; drain = 1 kW
      initial = 200 kWh; final = 200 kWh; cost += 0.001 EUR/h * built
    }}"""
    reaches(hub(grid(1) + body, 730, "12 h", 'start = "2023-01-01"; typical_days = 2'), 24 * 3660)
