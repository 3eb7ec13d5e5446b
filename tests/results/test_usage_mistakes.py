"""What a user's slip, or two faults at once, is answered with."""

import pytest

from ehdsl.results.summary import summary
from ehdsl.studies.vary import VaryError, read_vary
from ehdsl.units import UnitTable
from tests.support import HEAD, errors, load, run, solve

GRID = (
    HEAD
    + """time { steps = 2; step = 1 h }
demand site: elec = [10, 30] kW
source grid: elec { size = 40 kW; cost += 1 EUR/kWh * flow }
"""
)


def test_a_cap_does_not_hide_a_plant_that_is_too_small():
    result = solve(GRID + "constraint cap: cost <= 5 EUR", overrides={"grid.size": "25 kW"})
    assert result.diagnostics[-1].message == "elec is short by 5 kW in step 2; grid.size is at its limit"


def test_a_constraint_of_each_step_says_where_it_binds():
    text = GRID + "source dear: elec { cost += 3 EUR/kWh * flow }\nconstraint fuse: grid.flow <= 20 kW"
    assert "2  EUR/kW  if loosened in every step; it binds in 1 of 2" in summary(solve(text).to_json(), "m")


def test_a_wrong_name_in_a_result_gets_a_suggestion():
    with pytest.raises(KeyError, match="did you mean `grid.flow`"):
        solve(GRID).series["grid.flw"]
    with pytest.raises(TypeError, match="map names to values"):
        load(GRID, overrides=["grid.size=1 kW"])


def test_a_thermal_kilowatt_is_a_kilowatt():
    assert errors(GRID.replace("40 kW", "40 kWth"))[0].hint == "did you mean `kW`?"


def test_each_varied_percentage_needs_its_sign():
    with pytest.raises(VaryError, match="its own `%`"):
        read_vary("growth=0,2,4%", UnitTable().parse)


def test_check_shows_a_warning_that_only_a_scenario_has(tmp_path):
    (tmp_path / "m.hub").write_text(GRID + "scenario tiny { grid.size = 40 mW }")
    done = run("check", tmp_path / "m.hub")
    assert (done.returncode, "(in the scenario `tiny`)" in done.stderr) == (0, True)


def test_explanations_and_prices_of_a_small_hub_in_large_units():
    text = (
        GRID.replace("carrier elec, gas, heat", "carrier elec in GWh")
        + "source b: elec { size = 5 kW; min_load = 50% }"
    )
    assert solve(text).prices["elec"] == pytest.approx([1e6, 1e6])
    short = solve(text, overrides={"grid.size": "20 kW"}).diagnostics[-1].message
    assert short.startswith("elec is short by 5e-06 GW in step 2")
