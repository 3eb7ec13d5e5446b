"""Heat mains, substations and heat pumps beyond their worked values in test_types.py."""

from pytest import approx, mark

from tests.support import codes, load, solve

HEAD = """import std.heat_network
import std.heat_pumps
carrier elec, heat, network_heat
metric cost in EUR
minimize cost
"""


def test_a_building_is_connected_when_its_boiler_ends():
    """Each year of the network costs 1000 for the trench, 400 for the substation and 876 for the loss."""
    result = solve(
        HEAD
        + """time { steps = 1; step = 1 h; weights = 8760; years = [5, 5] }
        hub works { source wood: network_heat { cost += 0.1 EUR/kWh * flow } }
        hub house {
          demand rooms: heat = 10 kW
          source boiler: heat { size = 10 kW; existing = 10 kW; existing_life = 5 yr
            cost += 0.1 EUR/kWh * flow }
          converter joint: Substation { load = 10 kW; fixed_capex = 10000 EUR; capex = 0 }
        }
        link main: HeatMain from works to house { length = 100 m; loss = 10 W/m; capex = 0 }"""
    )
    assert result.objective == approx(10 * 8760 + 5 * (1000 + 400 + 876))
    assert result.series["main.lost"] == approx([0, 1])


def test_a_heat_pump_keeps_to_its_limits():
    """It stops in air below -20 degC and for a supply above 75 degC, and gives at most 130%."""
    result = solve(
        HEAD
        + """time { steps = 4; step = 1 h }
        source grid: elec
        sink rooms: heat { cost -= 1 EUR/kWh * flow }
        converter pump: AirHeatPump {
          size = 100 kW
          source_temperature = [-21, -13, 30, 7] degC
          supply_temperature = [35, 55, 35, 76] degC
        }"""
    )
    assert result.series["pump.heat"] == approx([0, 40, 130, 0])


@mark.parametrize(("approach", "warns"), [("10 K", False), ("10 degC", True), ("50 degF", True)])
def test_a_difference_of_temperatures_in_degrees_gets_a_warning(approach, warns):
    pump = f"source_temperature = 7 degC; supply_temperature = 35 degC; approach = {approach}"
    body = f"time {{ steps = 1; step = 1 h }}\nsource grid: elec\nconverter pump: AirHeatPump {{ {pump} }}"
    assert ("W0302" in codes(load(HEAD + body).diagnostics)) == warns
