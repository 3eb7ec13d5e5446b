"""Shadow prices against finite differences."""

import numpy as np
import pytest

from tests.results.support import boiler
from tests.support import HEAD, solve

TIMES = {  # the statement, and the discounted hours that each of its steps stands for
    "quarters": ("step = 15 min", np.full(8, 0.25)),
    "weights": ("step = 2 h; weights = [3, 50]", np.repeat([6.0, 100.0], 4)),
    "years": ("step = 3 h; weights = 365; years = 2", np.full(8, 3 * 365.0)),
}


def random_hub(seed, time, integer, more_heat=0.0, more_room=0.0):
    rng = np.random.default_rng(seed)
    heat, elec, price = rng.uniform(40, 120, 8), rng.uniform(30, 90, 8), rng.uniform(0.1, 0.4, 8)
    return f"""
        carrier elec, gas
        carrier heat in MWh
        metric cost in kEUR {{ interest = 10% }}
        {"maximize -cost" if seed % 2 else "minimize cost"}
        time {{ steps = 8; {TIMES[time][0]} }}
        demand homes: heat = {(heat + more_heat).tolist()} kW
        demand site: elec = {elec.tolist()} kW
        source grid: elec {{ cost += {price.tolist()} EUR/kWh * flow }}
        source gas_main: gas {{ cost += 0.05 EUR/kWh * flow }}
        converter boiler: gas -> heat at 90%
        converter chp: gas -> elec at 35%, heat at 45% {{
          size = 0 .. 80 kW; rated = elec; {"min_load = 40%" * integer}
          cost += 200 EUR/kW/yr * size
        }}
        store tank: heat {{ size = 30 kWh; loss = 1 %/h }}
        constraint permit: mean(chp.elec) <= {25 + more_room} kW
    """


@pytest.mark.parametrize("method", ["direct", "decompose"])
@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("seed", [1, 2])
def test_prices_lie_between_the_differences_on_both_sides(seed, time, integer, method):
    """The optimum is convex in a demand, so at a kink any price between the two slopes is right."""

    def slopes(name, direction):
        below, above = (
            solve(random_hub(seed, time, integer, **{name: sign * 0.01 * direction}), method="direct")
            for sign in (-1, 1)
        )
        return np.diff([below.metrics["cost"], cost, above.metrics["cost"]]) / 0.01

    result = solve(random_hub(seed, time, integer), method=method)
    cost = solve(random_hub(seed, time, integer), method="direct").metrics["cost"]
    assert result.shadow.carriers["heat"].unit == "kEUR/MWh"
    assert result.to_json()["prices_with_integers_fixed"] == integer
    prices = result.prices["heat"].reshape(-1, 8)
    per_kw = 1.1 ** -np.arange(len(prices)) @ prices * TIMES[time][1] / 1000
    checks = [(per_kw[k], slopes("more_heat", np.eye(8)[k])) for k in (seed, seed + 4)]
    checks.append((-result.shadow.constraints["permit"].values[0], slopes("more_room", 1.0)))
    for price, (low, high) in checks:
        assert low - 1e-3 * abs(low) - 1e-9 <= price <= high + 1e-3 * abs(high) + 1e-9


def test_a_cap_is_worth_the_cost_of_abatement():
    """Clean heat costs 0.10 more a kWh and saves 200 g: 500 EUR/t."""
    text = boiler(demand="90 kW") + "source clean: heat { cost += 0.15 EUR/kWh * flow }\n"
    document = solve(text + "constraint cap: co2 <= 0.02 t").to_json()
    assert document["constraints"]["cap"] == {"unit": "EUR/t", "value": pytest.approx(500)}
    assert document["prices"]["heat"]["values"] == pytest.approx([0.15] * 3)


@pytest.mark.parametrize("method", ["direct", "decompose"])
@pytest.mark.parametrize("fee", ["", "cost += 1 EUR * starts"])
def test_an_idle_carrier_costs_what_its_next_unit_would(method, fee):
    """Nothing flows in step 2. One more kWh of gas costs 0.06, and one of heat 0.06 / 0.8."""
    result = solve(
        HEAD
        + f"""time {{ steps = 2; step = 1 h }}
        demand rooms: heat = [10, 0] kW
        source main: gas {{ cost += 0.06 EUR/kWh * flow }}
        converter boiler: gas -> heat at 80%
        source other: elec {{ size = 1 kW; {fee} }}
        sink dump: elec""",
        method=method,
    )
    assert result.prices["gas"] == pytest.approx([0.06, 0.06])
    assert result.prices["heat"] == pytest.approx([0.075, 0.075])
