"""A week with a lossy store and a unit with a start cost, against an independent model of the same
windows."""

import json

import pytest
from pytest import approx

from tests.support import HEAD, load, shared

MODEL = f"""{HEAD}data week = "data.csv"
time {{ calendar = week }}
demand site: elec = week.demand_kW * 1 kW
source grid: elec {{ size = 500 kW; cost += week.price_per_kWh * 1 EUR/kWh * flow }}
source engine: elec {{ size = 120 kW; min_load = 50%; cost += 0.135 EUR/kWh * flow + 25 EUR * starts }}
store tank: elec {{
  size = 3000 kWh; initial = 400 kWh; loss = 0.2 %/h
  max_charge = 80 kW; max_discharge = 80 kW; charge_efficiency = 95%; discharge_efficiency = 92%
}}
"""


@pytest.mark.parametrize("hours", [48, 24])
def test_pypsa_rolling_horizon(hours):
    case = shared("cases/peers/pypsa_rolling_horizon")
    expected = json.loads((case / "expected.json").read_text())
    model = load(MODEL, {"data.csv": (case / "data.csv").read_text()})
    found = model.solve(gap=1e-7, window=f"{hours} h", keep="24 h", foresight=hours == 48)
    own = expected[f"window_{hours}_keep_24"]
    assert (found.status, found.objective) == ("feasible", approx(own["cost"], abs=1e-5))
    assert found.series["engine.flow"] == approx(own["dispatch"]["unit"], abs=1e-3)
    assert found.series["tank.level"] == approx(own["dispatch"]["level"], abs=1e-3)
    if hours == 48:
        best = found.to_json()["rolling"]["foresight"]["objective"]["value"]
        assert best == approx(expected["perfect_foresight"]["cost"], abs=1e-5)
