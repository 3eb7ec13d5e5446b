"""`explain`."""

import pytest

from tests.results.support import boiler
from tests.support import HEAD, load

MODEL = boiler("min_load = 30%", "[80, 20, 90] kW", "time { steps = 3; step = 30 min }\n") + (
    "store tank: heat { size = 50 kWh; charge_efficiency = 90% }\n"
    "constraint cap: total(gas_main.flow) <= 1 MWh\n"
    "constraint late: boiler.heat <= 95 kW where hour > 0\n"
)


@pytest.mark.parametrize(
    ("name", "step", "formula"),
    [
        (
            "tank",
            None,
            "tank.level[t] + 0.5 h * tank.discharge[t] = tank.level[t-1] + 0.45 h * tank.charge[t]",
        ),
        ("tank", 1, "tank.level[1] + 0.5 h * tank.discharge[1] = tank.level[3] + 0.45 h * tank.charge[1]"),
        ("boiler", None, "boiler.heat[t] >= 30 kW * boiler.on[t]"),
        ("heat", None, "= tank.charge[t] + (20 .. 90) kW"),
        ("heat", 2, "= tank.charge[2] + 20 kW"),
        ("cap", None, "sum(0.0005 MWh/kW * gas_main.flow[t]) <= 1 MWh"),
        ("late", None, "in 2 of 3 steps"),
        ("late", 1, "(not in this step)"),
        ("cost", 3, "cost += 0.025 EUR/kW * gas_main.flow[3]"),
    ],
)
def test_formulas(name, step, formula):
    assert formula in " ".join(load(MODEL).explain(name, step).split())


def test_hubs_and_modes():
    model = load(
        HEAD + "time { steps = 2; step = 1 h }\nhub a {\nsource grid: elec { cost += 1 EUR/kWh * flow }\n"
        "demand homes: heat = 5 kW\nconverter pump {\nsize = 9 kW\n"
        "mode high: elec -> heat at 2 { rated = heat }\nmode low: elec -> heat at 4 { rated = heat }\n}\n}"
    )
    assert "bal.a.heat" in model.explain("a") and "a.pump.one_mode" in model.explain("a")
    assert "0.25 * a.pump.low.heat[t]" in model.explain("a.pump.low")
    assert "high" not in model.explain("a.pump.low")


def test_unknown_name_or_step():
    with pytest.raises(ValueError, match="did you mean `tank`"):
        load(MODEL).explain("tnak")
    with pytest.raises(ValueError, match="from 1 to 3"):
        load(MODEL).explain("tank", 4)
