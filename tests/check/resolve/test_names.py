"""Name lookup, types, params that name carriers, scenarios and `--set`."""

import pytest

from tests.check.support import faults, model, near, number
from tests.support import load, solve

SUPPLY = (
    "type Supply = source heat { param price = 3 EUR/kWh; cost += price * flow }\ndemand d: heat = 1 kW\n"
)
BOILER = """type Boiler = converter fuel -> heat at efficiency {
  param fuel = gas
  param efficiency = 80%
  cost += 1 EUR/kWh * fuel
}
source well: gas
demand d: heat = 4 kW
"""


@pytest.mark.parametrize(
    ("body", "price"),
    [
        ("source s: Supply", 3),
        ("source s: Supply { price = 5 EUR/kWh }", 5),
        ("param price = 7 EUR/kWh\nsource s: Supply", 3),
        ("param price = 7 EUR/kWh\nsource s: Supply { price = 2 * price }", 14),
        ("source s: Supply { cost += price * flow }", 6),
        ("source s: Supply { cost -= 1 EUR/kWh * flow }", 2),
        ("type Dear = Supply { price = 9 EUR/kWh }\nsource s: Dear", 9),
        ("type Bad = Supply { price = nowhere / 0 }\nsource s: Bad { price = 1 EUR/kWh }", 1),
        ("type Tiny = Supply { size = 0.1 kW }\nsource s: Tiny { size = none }", 3),
        ("source s: Supply\nsource off: Supply { enabled = false }\ncost += off.price * s.flow", 6),
        (
            "source s: Supply\nsource x: Supply { enabled = false; size = 9 kW }\ncost += x.size * s.price",
            3,
        ),
        ("source s: Supply { size = 0; cost += 1 EUR/h * built }\nsource other: Supply", 3),
    ],
)
def test_types_and_overrides(body, price):
    assert solve(model(SUPPLY + body)).objective == near(3 * price)


def test_a_metric_in_a_component_is_its_own_part():
    """Of 5 kg an hour, the 2 kg of `a` are priced by it, and all at the top level."""
    body = """metric co2 in kg
        source a: gas { co2 += 2 kg/h; cost += 10 EUR/kg * co2 }
        source b: gas { co2 += 3 kg/h }
        cost += 1 EUR/kg * co2"""
    assert solve(model(body)).objective == near(3 * (20 + 5))


@pytest.mark.parametrize(
    ("body", "name", "cost"),
    [
        ("converter b: Boiler", "b.gas", 15),
        ("converter b: Boiler { fuel = elec }", "b.elec", 30),
        ("param fuel = elec\nconverter b: Boiler { fuel = fuel; efficiency = 100% }", "b.elec", 24),
        ("converter b: Boiler { fuel = if 1 > 2 then gas else elec }", "b.elec", 30),
        ("converter a: Boiler { enabled = false }\nconverter b: Boiler { fuel = a.fuel }", "b.gas", 15),
    ],
)
def test_a_param_names_a_carrier(body, name, cost):
    result = solve(model(BOILER + body))
    assert name in result.series
    assert result.objective == near(cost)


def test_in_a_mode_such_a_param_is_the_flow_of_that_mode():
    body = """converter c {
          param drive = elec
          mode a: drive -> heat { cost += 10 EUR/kWh * drive }
          mode b: drive -> gas
          exclusive = false
        }
        demand h: heat = 1 kW
        demand g: gas = 2 kW"""
    assert solve(model(body)).objective == near(3 * (3 + 10))


SCENARIOS = """param x = 2
scenario double { x = 2 * x }
scenario plus: double { x = x + 1 }
scenario triple: double { x = 3 * x }
scenario both: plus, triple { }
scenario again: plus, double { }
scenario same: again { }"""


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [(None, 2), ("double", 4), ("plus", 5), ("both", 15), ("again", 10), ("same", 10)],
)
def test_scenarios_build_on_one_another(scenario, expected):
    assert number("x", SCENARIOS, scenario=scenario) == expected


def test_set_is_applied_last():
    assert number("x", SCENARIOS, scenario="plus", overrides={"x": "10 * x"}) == 50


PLANT = """demand d: elec = 10 kW
source pv: elec { size = 2 kW; cost += invest(0 EUR/kW * size) }
constraint cap: pv.flow <= 3 kW
"""


@pytest.mark.parametrize(
    ("change", "cost"),
    [
        ("", 24),
        ("pv.size = 1.25 * pv.size", 22.5),
        ("pv.available = 50%", 27),
        ("pv.enabled = false", 30),
        ("pv.size = none; constraint cap: pv.flow <= 9 kW", 3),
        ("source pv: elec { size = 1 kW }", 27),
        ("source wind: elec { size = 5 kW }", 9),
        ("d.flow = d.flow / 2", 9),
        ("time.steps = 2 * time.steps", 48),
        ("time.weights = 10", 240),
        ("maximize total(pv.flow)", 6),
    ],
)
def test_what_a_scenario_may_change(change, cost):
    assert solve(model(f"{PLANT}scenario s {{ {change} }}"), scenario="s").objective == near(cost)


def test_a_scenario_sets_the_interest():
    body = "source pv: elec { lifetime = 1 yr; cost += invest(8760 EUR) }"
    assert load(model(body), overrides={"cost.interest": "10%"}).solve().objective == near(3.3)


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ("param elec = 1", "E0202"),
        ("source s: elec { param size = 1 }", "E0202"),
        ("source s: Supply { prise = 1 }", "E0204"),
        ("sink s: Supply", "E0205"),
        ("source s: Suply", "E0201"),
        ("source s: Supply\ns.price = 1 EUR/kWh", "E0206"),
        ("source s: Supply { rated = elec }", "E0408"),
        ("source s: Supply\nstore t: heat { rated = elec }", "E0408"),
        ("source s: Supply\nstore t: heat { size = 1 kWh; initial = 0; final = 80% .. 20% }", "E0404"),
        ("source s: Supply\nscenario a: b { }\nscenario b: a { }", "E0207"),
        ("source s: Supply\nscenario a: nothing { }", "E0211"),
    ],
)
def test_faults(body, code):
    assert faults(SUPPLY.partition("\n")[0] + "\n" + body) == [code]
