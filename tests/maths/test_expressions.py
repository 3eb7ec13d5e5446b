"""Users' own variables, functions and objectives."""

import pytest

from tests.maths.support import binaries, grid, hub, reaches, served
from tests.support import load


def test_integer_variable():
    """Each crew gives 20 kW for 12: two, and 10 from the grid."""
    plant = "var crews = 0 .. 4 integer; constraint staffed: flow <= 20 kW * crews; cost += 12 EUR/h * crews"
    reaches(served([50], plant), 34)


def test_integer_range_is_rounded_inwards():
    """The least is -2."""
    reaches(hub("var n = -2.5 .. 3.5 integer\ncost += 1 EUR/h * n"), -2)


def test_demand_with_a_decision():
    """5 kW move to the cheap step: 15 + 15."""
    body = """var moved in kW = -5 kW .. 5 kW per step
    demand load: elec = 10 kW + moved
    constraint all_served: total(moved) == 0"""
    reaches(hub(grid([1, 3]) + body, 2), 30)


def test_a_demand_never_supplies():
    """It falls to 0 and no further, though the sale would pay."""
    body = """var cut in kW = 0 .. 50 kW
    demand load: elec = 10 kW - cut
    sink sale: elec { cost -= 0.5 EUR/kWh * flow }"""
    reaches(hub(grid(1) + body), 0)


def test_total_and_mean_are_weighted():
    """100 kWh in all, of 2 * 10 + 3 * 50; a mean of 20 kW over five hours is the same."""
    for limit in ("total(flow) <= 100 kWh", "mean(flow) <= 20 kW"):
        reaches(served([10, 50], f"constraint cap: {limit}", time="weights = [2, 3]"), 70)


def test_total_of_a_period_is_not_weighted():
    """20 kWh in each: 3 * 30."""
    reaches(served([10, 50], "constraint cap: total(flow, period) <= 20 kWh", time="weights = [2, 3]"), 90)


def test_total_of_a_day():
    """360 kWh a day: the first needs 240, the second 600."""
    reaches(served([10, 10, 50], "constraint cap: total(flow, day) <= 360 kWh", step="12 h"), 240)


def test_where():
    """Only the first step is limited."""
    reaches(served([30, 50], "constraint quiet: flow <= 20 kW where hour < 1"), 10)


def test_prev():
    """Without a wrap the first step is free: [50, 10]. With one, [20, 10]."""
    plant = "constraint slow: flow <= prev(flow) + 10 kW"
    reaches(served([50, 10], plant), 0)
    reaches(served([50, 10], plant, time="weights = 1"), 30)


def test_peak():
    """A kW of peak costs 1.5, so it pays up to 10 kW: 15 + 40."""
    reaches(served([10, 50], "cost += 0.75 EUR/kW/h * peak(flow)"), 55)


def test_peak_of_a_month():
    """One day of January's 31 at 10 kW, and one of February's 28 at 50 kW."""
    plant = "cost += 1 EUR/kW/month * peak(flow, month)"
    reaches(served([10, 50], plant, step="24 h", time='start = "2025-01-31"'), 10 / 31 + 50 / 28)


def test_convex_cost_needs_no_binary():
    """20 kW at 0.5; above that 2, so the grid gives 30."""
    model = served([50], "cost += piecewise(flow, 0: 0, 20 kW: 10 EUR/h, 100 kW: 170 EUR/h)")
    reaches(model, 40)
    assert binaries(model) == 0


def test_concave_cost_needs_one():
    """The first 20 kW cost 2 and the rest 0.1: 30 kW are cheaper from the grid, and 100 kW cost 48."""
    model = served([30, 100], "cost += piecewise(flow, 0: 0, 20 kW: 40 EUR/h, 100 kW: 48 EUR/h)")
    reaches(model, 78)
    assert binaries(model) == 2


def test_only_the_bends_against_the_push_need_binaries():
    """Slopes 0.5, 2, 0.1 and 3. 60 kW cost 5 + 20 + 4, and the grid gives 10."""
    points = "0: 0, 10 kW: 5 EUR/h, 20 kW: 25 EUR/h, 60 kW: 29 EUR/h, 70 kW: 59 EUR/h"
    model = served([70], f"cost += piecewise(flow, {points})")
    reaches(model, 39)
    assert binaries(model) == 1


def test_concave_income_needs_no_binary():
    """It pays to sell the first 20 kW at 2, and no more."""
    model = hub(
        grid(1) + "sink sale: elec { cost -= piecewise(flow, 0: 0, 20 kW: 40 EUR/h, 99 kW: 48 EUR/h) }"
    )
    reaches(model, -20)
    assert binaries(model) == 0


def test_piecewise_confines_its_argument():
    """At least 20 kW, which cost 60, and 30 from the grid."""
    reaches(served([50], "cost += piecewise(flow, 20 kW: 60 EUR/h, 40 kW: 120 EUR/h)"), 90)


def test_maximize():
    """30 kW earn 60 less a fixed 5."""
    model = hub(grid(1) + "sink sale: elec { size = 30 kW; cost += 5 EUR/h - 3 EUR/kWh * flow }")
    reaches(model.replace("minimize cost", "maximize -cost"), 55)


def test_then():
    """Both clean sources give no CO2, and the cheaper one is taken: 50 * 2."""
    body = """metric co2 in kg
    demand load: elec = 50 kW
    source coal: elec { cost += 1 EUR/kWh * flow; co2 += 1 kg/kWh * flow }
    source wind: elec { cost += 3 EUR/kWh * flow }
    source water: elec { cost += 2 EUR/kWh * flow }"""
    result = reaches(hub(body).replace("minimize cost", "minimize co2 then cost"), 0)
    assert result.metrics["cost"] == pytest.approx(100)


def test_a_metric_priced_into_another():
    """50 kg at 0.2."""
    reaches(served([50], "co2 += 1 kg/kWh * flow") + "metric co2 in t\ncost += 200 EUR/t * co2", 10)


TARIFF = "piecewise(grid.flow, 0: 0, 20 kW: 40 EUR/h, 30 kW: 45 EUR/h)"
CHANGE = "piecewise(grid.flow - prev(grid.flow), -20 kW: 20 EUR/h, 0: 0, 20 kW: 20 EUR/h)"


@pytest.mark.parametrize(
    ("statement", "extra"),
    [
        (f"cost += if hour < 2 then {TARIFF} else 0", 20 + 45),
        (f"cost += piecewise(total(if hour < 2 then {TARIFF} else 0), 0: 0, 99 EUR: 99 EUR) / 4 h", 65),
        (f"cost += if hour < 2 then piecewise({TARIFF}, 0: 0, 50 EUR/h: 100 EUR/h) else 0", 130),
        (f"constraint cap: {TARIFF} <= 45 EUR/h where hour < 3", 0),
        (f"constraint gentle: {CHANGE} <= 20 EUR/h", 0),
        (f"cost += if hour > 0 then {CHANGE} else 0", 20 + 10 + 20),
    ],
)
def test_piecewise_confines_nothing_where_it_is_left_out(statement, extra):
    """The last step's 40 kW lie beyond the tariff, and 30 kW above the first step's."""
    reaches(hub(f"{grid(1)}demand load: elec = [10, 30, 20, 40] kW\n{statement}", 4), 100 + extra)


def test_piecewise_confines_its_argument_at_a_price_of_0():
    body = f"{grid(1)}demand load: elec = [10, 40] kW\ncost += [1, 0] * {TARIFF}"
    assert load(hub(body, 2)).solve().status == "infeasible"


@pytest.mark.parametrize("unit", ["in degC", ""])
def test_an_integer_temperature_is_whole_in_degrees_celsius(unit):
    body = f"var room {unit} = 17.5 degC .. 22 degC integer\ncost += 1 EUR/K/h * (room - 10 degC)"
    assert reaches(hub(body), 8).to_json()["variables"]["room"] == {"value": 18, "unit": "degC"}


def test_a_types_constraint_holds_beside_one_of_the_same_name():
    body = f"""{grid(1)}demand load: elec = 10 kW
    type Small = source elec {{ constraint cap: flow <= 4 kW }}
    type Medium = Small {{ constraint cap: flow <= 6 kW }}
    source gen: Medium {{ constraint cap: flow <= 8 kW }}"""
    reaches(hub(body), 6)
