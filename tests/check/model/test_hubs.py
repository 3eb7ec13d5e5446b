"""Several hubs, and the links between them."""

import pytest

from tests.check.support import TIME, near
from tests.support import HEAD, codes, errors, solve

TOWN = f"""{HEAD}{TIME}
param price = 9 EUR/kWh
type Building = hub {{
  param price
  param need = 0
  demand rooms: heat = need
  source boiler: heat {{ cost += price * flow }}
}}
type Pipe = link heat {{ efficiency = 80% }}
hub north: Building {{ price = [1, 1, 10] EUR/kWh; need = [0, 0, 4] kW }}
hub south: Building {{ price = 5 EUR/kWh; need = [8, 8, 0] kW }}
"""


@pytest.mark.parametrize(
    ("more", "cost"),
    [
        ("", 80 + 40),
        ("link pipe: Pipe from north to south", 20 + 40),
        ("link pipe: Pipe from north to south { size = 5 kW }", 2 * (5 + 4 * 5) + 40),
        ("link pipe: Pipe from north to south { both_ways = true }", 20 + 25),
        ("link pipe: heat from south to north { cost += 1 EUR/kWh * flow }", 80 + 24),
        ("link pipe: Pipe from north to south\nconstraint c: north.boiler.flow <= 5 kW", 50 + 40),
        ("hub east: Building { price = price; need = 1 kW }", 120 + 27),
    ],
)
def test_each_hub_balances_by_itself(more, cost):
    assert solve(TOWN + more).objective == near(cost)


@pytest.mark.parametrize(
    ("change", "cost"),
    [
        ("north.boiler.size = 5 kW", 50 + 40),
        ("south.need = 2 * south.need", 40 + 40),
        ("south.enabled = false", 40),
        ("source north.sun: heat { size = 4 kW }", 12),
    ],
)
def test_scenarios_reach_into_hubs(change, cost):
    text = f"{TOWN}link pipe: Pipe from north to south\nscenario s {{ {change} }}"
    assert solve(text, scenario="s").objective == near(cost)


@pytest.mark.parametrize(
    ("more", "code"),
    [
        ("sink dump: heat", "E0206"),
        ("link pipe: heat from north to north", "E0408"),
        ("link pipe: heat from north to sout", "E0201"),
        ("hub east: Building", "E0203"),
        ("hub east { demand d: heat = 1 kW }", "E0414"),
        ("sink north.dump: heat\nsink north.dump: heat", "E0202"),
    ],
)
def test_faults(more, code):
    assert codes(errors(TOWN + more)) == [code]
