"""Infeasible and unbounded models, and answers that are probably not meant."""

import re

import pytest

from ehdsl.api import open_model
from tests.results.support import GAS, HOURS, boiler, lines_of
from tests.support import HEAD, codes, load, shared, solve

GRID = "source grid: elec { cost += 0.1 EUR/kWh * flow }\n"


def fault(text, status="infeasible"):
    result = solve(text)
    assert (result.status, result.objective, result.series) == (status, None, {})
    (found,) = [d for d in result.diagnostics if d.severity == "error"]
    return found


@pytest.mark.parametrize("body", ["", "min_load = 30%"])
@pytest.mark.parametrize("objective", ["minimize cost", "maximize -cost"])
def test_short(body, objective):
    found = fault(boiler(body).replace("minimize cost", objective))
    assert found.message == "heat is short by 20 kW in step 2; boiler.size is at its limit"
    assert lines_of(found) == ["demand homes: heat = [80, 120, 90] kW", "size = 100 kW"]


def test_amounts_are_free_of_weights_and_years():
    found = fault(boiler(time="time { steps = 3; step = 8 h; weights = 365; years = 2 }\n"))
    assert "short in 2 steps, by up to 20 kW in step 2 (year 1)" in found.message


def test_short_across_hubs_in_quarter_hours():
    found = fault(
        HEAD + 'time { start = "2023-01-01"; steps = 2; step = 15 min }\n'
        "hub a { source well: heat { cost += 1 EUR/kWh * flow } }\n"
        "hub b { demand homes: heat = [5, 30] kW }\n"
        "link pipe: heat from a to b { efficiency = 90%; size = 20 kW }"
    )
    assert found.message == "b.heat is short by 12 kW at 2023-01-01 00:15; pipe.size is at its limit"


def test_heat_has_nowhere_to_go():
    found = fault(
        GAS + HOURS + "converter chp: gas -> elec at 40%, heat at 50%\n"
        "demand site: elec = 40 kW\ndemand homes: heat = [50, 30, 10] kW"
    )
    assert found.code == "E0602" and "in 2 steps, by up to 40 kW in step 3" in found.message
    assert lines_of(found)[1:] == ["demand site: elec = 40 kW"]


def test_a_surplus_is_put_down_only_to_what_runs_and_binds():
    """The engine gives 30 kW too much of each. The idle pump joins the two faults in no way."""
    result = solve(
        GAS + HOURS + GRID + "demand site: elec = 5 kW\ndemand homes: heat = 20 kW\n"
        "converter chp: gas -> elec at 40%, heat at 50% { size = 40 kW; rated = elec; curtailable = false }\n"
        "converter pump: elec -> heat at 3\nsink export: elec { size = 5 kW }"
    )
    elec, heat = (d for d in result.diagnostics if d.severity == "error")
    assert "30 kW" in elec.message and "export.size" in elec.message
    assert "30 kW" in heat.message and "export" not in heat.message
    assert [lines_of(found)[0].split(":")[0] for found in (elec, heat)] == ["converter chp"] * 2


def test_a_shortfall_is_no_more_than_the_demand():
    """The 20 kW that are missing in each of 24 h could all be put into the tank in one step."""
    text = boiler(demand="120 kW", time="time { steps = 24; step = 1 h }\n")
    found = fault(text + "store tank: heat { size = 1 MWh }")
    assert float(re.search(r"by (?:up to )?([\d.]+) kW", found.message)[1]) <= 120
    assert "that is 480 kWh in all" in found.hint


@pytest.mark.parametrize(
    ("lights", "ratio", "words"), [(10, 3, "elec is short by 30 kW"), (30, 0.9, "heat is short by 150 kW")]
)
def test_a_weak_grid_behind_a_heater_is_one_fault(lights, ratio, words):
    found = fault(
        f"{HEAD}time {{ steps = 1; step = 1 h }}\n{GRID.replace('cost', 'size = 30 kW; cost')}"
        f"demand site: elec = {lights} kW\ndemand homes: heat = 150 kW\n"
        f"converter heater: elec -> heat at {ratio}"
    )
    assert found.message == f"{words} in step 1; grid.size is at its limit"


def test_a_limit_on_starts_blames_no_definition():
    found = fault(boiler("min_load = 10%", "[50, 0, 50] kW") + "constraint wear: total(boiler.starts) <= 1")
    assert found.message == "the constraint `wear` cannot hold: it is missed by 1"


def test_a_store_that_must_be_filled_is_short_by_more_than_the_demand():
    found = fault(boiler(demand="10 kW") + "store tank: heat { size = 1 MWh; initial = 0; min_level = 20% }")
    assert "short by 110 kW in step 1" in found.message


def test_the_sum_is_given_where_the_steps_are_not_certain():
    """Of the 270 kWh that are wanted, a tariff or a tank of gas gives 200."""
    tiers = "cost += piecewise(total(gas_main.flow), 0: 0, 200 kWh: 10 EUR) / 3 h"
    assert "70 kWh in all; a total is at its limit" in fault(boiler(demand="90 kW") + tiers).hint
    tank = "store tank: gas { size = 200 kWh; initial = 100% }\nconverter boiler: gas -> heat\n"
    assert "70 kWh in all; with a store" in fault(f"{HEAD}{HOURS}{tank}demand homes: heat = 90 kW").hint


def test_a_limit_that_varies_is_shown_in_the_worst_step():
    sun = "source pv: elec { size = 10 kW; available = [0.4, 0.2, 1] }\n"
    found = fault(HEAD + HOURS + sun + "demand site: elec = 5 kW\ncost += 1 EUR/kWh * pv.flow")
    assert [label.text for label in found.related] == ["`pv.flow` is at most 2 kW in step 2"]


def test_an_equation_names_its_nearest_value():
    found = fault(boiler(demand="90 kW") + "var crews = 0 .. 5 integer\nconstraint shifts: 3 * crews == 4")
    assert found.label == "the nearest that is feasible is 3"


def test_minimum_load_and_time():
    assert "by 30 kW in step 2; boiler.min_load" in fault(boiler("min_load = 50%", "[80, 20, 90] kW")).message
    assert "min_down = 2 h" in lines_of(fault(boiler("min_load = 50%\nmin_down = 2 h", "[80, 0, 90] kW")))


def test_a_stores_boundary():
    """10 kW are spare for 3 h."""
    found = fault(
        boiler(demand="90 kW") + "store tank: heat {\nsize = 99 kWh\ninitial = 0\nfinal = 50 kWh\n}"
    )
    assert "short by 20 kWh" in found.message and lines_of(found) == ["final = 50 kWh", "size = 100 kW"]


def test_a_cap_names_its_least_value():
    """270 kWh at 200 g/kWh, 10 times."""
    text = boiler(demand="90 kW", time="time { steps = 3; step = 1 h; weights = 10 }\n")
    assert fault(text + "constraint cap: co2 <= 10 kg").label == "the least that is feasible is 540 kg"
    assert solve(text + "constraint cap: co2 <= 540 kg").status == "optimal"


def test_each_of_two_constraints_in_conflict():
    """The cap allows 60 kWh of gas, so 70 kW of sun; the roof leaves 150 kWh to gas."""
    text = boiler(demand="90 kW") + "source sun: heat { size = 0 .. }\n"
    result = solve(text + "constraint roof: sun.size <= 40 kW\nconstraint cap: co2 <= 12 kg")
    errors = [d for d in result.diagnostics if d.severity == "error"]
    assert [d.label.rpartition(" is ")[2] for d in errors] == ["70 kW", "30 kg"]
    assert errors[0].message.endswith("; cap is at its limit")


def test_the_time_limit_holds():
    result = load(boiler()).solve(time_limit=0)
    assert (result.status, codes(result.diagnostics)[-1]) == ("stopped", "E0605")


@pytest.mark.slow
def test_an_hourly_year():
    def hospital(*settings):
        return open_model(shared("cases/hospital/hospital.hub"), "as_built", settings).solve()

    found = hospital("chiller.size = 300 kW").diagnostics[-1]
    assert re.match(r"cool is short in .* at 2023-0[678].*chiller\.size", found.message)
    least = hospital("constraint cap: co2 <= 1 t").diagnostics[-1].label.split()[-2].replace(",", "")
    assert hospital(f"constraint cap: co2 <= {least} t").status == "optimal"


@pytest.mark.parametrize("extra", ["", "var crews = 0 .. 4 integer\ncost += 1 EUR/h * crews"])
def test_export_dearer_than_import(extra):
    export = "sink export: elec { cost -= [0.05, 0.15, 0.2] EUR/kWh * flow }"
    found = fault(f"{HEAD}{HOURS}{GRID}{export}\n{extra}", "unbounded")
    assert "`grid` and `export` can earn without end in 2 steps, first in step 2" in found.message
    assert lines_of(found) == [export, GRID.strip()]


def test_a_loop_through_a_store():
    text = HEAD + HOURS + "source grid: elec { cost += [0.1, 0.3, 0.3] EUR/kWh * flow }\nstore bank: elec\n"
    found = fault(text + "sink export: elec { cost -= [0.05, 0.15, 0.05] EUR/kWh * flow }", "unbounded")
    assert all(f"`{name}`" in found.message for name in ("grid", "export", "bank"))


@pytest.mark.parametrize(("exclusive", "cost", "warned"), [("false", -0.19, True), ("true", 0, False)])
def test_cycling_at_a_negative_price(exclusive, cost, warned):
    result = solve(
        HEAD + "time { steps = 1; step = 1 h }\n" + GRID.replace("0.1", "-0.1") + "store battery: elec {\n"
        "size = 10 kWh; power = 10 kW; charge_efficiency = 90%; discharge_efficiency = 90%\n"
        f"exclusive = {exclusive} }}"
    )
    assert result.objective == pytest.approx(cost)
    assert ("W0601" in codes(result.diagnostics)) == warned


@pytest.mark.parametrize(("price", "warned"), [(0.15, True), (0.05, False)])
def test_buying_and_selling(price, warned):
    result = solve(
        HEAD + HOURS + GRID + f"sink export: elec {{ size = 5 kW; cost -= {price} EUR/kWh * flow }}"
    )
    assert ("W0602" in codes(result.diagnostics)) == warned


@pytest.mark.parametrize(("ratio", "warned"), [(50, True), (20, False)])
def test_energy_from_nothing_across_hubs(ratio, warned):
    result = solve(
        f"{HEAD}{HOURS}hub a {{ {GRID} converter pump: elec -> heat at 4 }}\n"
        f"hub b {{ converter orc: heat -> elec at {ratio}%; demand site: elec = 5 kW }}\n"
        "link pipe: heat from a to b { size = 100 kW }\nlink wire: elec from b to a { size = 100 kW }"
    )
    assert ("W0603" in codes(result.diagnostics)) == warned


def test_a_size_at_the_end_of_its_range():
    text = boiler(demand="90 kW") + "source sun: heat { size = 0 .. 30 kW; cost += 0.01 EUR/kW/h * size }"
    result = solve(text)
    assert "at the upper end of its range" in str(result)
    parts = result.to_json()["metrics"]["cost"]["by_component"]
    assert parts == pytest.approx({"gas_main": 9, "sun": 0.9}) and result.objective == pytest.approx(9.9)
