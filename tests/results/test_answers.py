"""Answers must not read as something other than they are."""

import json

import click
import numpy as np
import pytest

import ehdsl
from ehdsl.results.summary import summary
from tests.results.support import HOURS, boiler
from tests.studies.support import run
from tests.support import HEAD, load, solve

NIGHT = HEAD + HOURS + "demand lamps: elec = 5 kW\n"


def faults(text):
    return [found for found in solve(text).diagnostics if found.severity == "error"]


@pytest.mark.parametrize("size", ["20 kW", "0 .. 20 kW", "0 .."])
def test_no_size_is_blamed_where_nothing_is_available(size):
    (fault,) = faults(NIGHT + f"source pv: elec {{ size = {size}; available = [0, 1, 1] }}")
    assert fault.message == "elec is short by 5 kW in step 1; pv.available is at its limit"


def test_each_fault_has_only_its_own_causes():
    found = faults(boiler() + "demand lamps: elec = 5 kW\nsource grid: elec { size = 3 kW }")
    assert [fault.message.partition("; ")[2] for fault in found] == [
        "grid.size is at its limit",
        "boiler.size is at its limit",
    ]


def test_with_a_store_the_sum_of_a_shortfall_is_given():
    """The day wants 330 kWh and the boiler gives 300, ten times over."""
    day = "time { steps = 3; step = 1 h; weights = 10 }\n"
    (fault,) = faults(boiler(demand="[90, 120, 120] kW", time=day) + "store tank: heat { size = 1 MWh }")
    assert fault.hint.startswith("that is 300 kWh in all")


def test_an_equation_s_worth_says_which_way_it_moves():
    """Each kW more from the dear source costs 0.1 EUR more in each of three hours."""
    dear = "source dear: heat { cost += 0.15 EUR/kWh * flow }\nconstraint deal: mean(dear.flow) == 30 kW"
    assert "deal  -0.3  EUR/kW  if its right side is raised" in summary(solve(boiler() + dear).to_json(), "")


def test_a_later_stage_builds_no_trace_of_plant():
    text = """
        carrier heat; metric cost in EUR; metric co2 in t
        time { steps = 1; step = 1 h; weights = 8760 }
        demand rooms: heat = 100 kW
        source oil: heat { size = 0 ..; cost += 0.1 EUR/kWh * size; co2 += 300 g/kWh * flow }
        source wood: heat { size = 0 ..; cost += 0.2 EUR/kWh * size; co2 += 100 g/kWh * flow }
        minimize co2 then cost"""
    assert solve(text).sizes == {"oil": 0, "wood": pytest.approx(100)}


def test_a_milp_that_used_all_its_time_has_prices(monkeypatch):
    result = load(boiler("min_load = 50%", "90 kW")).solve(time_limit=600)
    monkeypatch.setattr(result, "seconds", 600.0)
    assert result.prices["heat"] == pytest.approx([0.05] * 3)


def test_numpy_values_as_overrides():
    overrides = {"boiler.available": np.array([1.0, 0.5, 1.0]), "boiler.must_run": np.True_}
    (fault,) = solve(boiler(demand="90 kW"), overrides=overrides).diagnostics[-1:]
    assert fault.message.startswith("heat is short by 40 kW in step 2")


@pytest.fixture
def plant(tmp_path):
    (tmp_path / "load.csv").write_text("heat [kW]\n90\n90\n90\n")
    text = boiler(demand="site.heat") + 'data site = "load.csv"\nscenario small { boiler.size = 1 kW }\n'
    (tmp_path / "plant.hub").write_text(text)
    return tmp_path


def test_a_folder_holds_the_tables_of_one_run(plant):
    def tables(*arguments):
        run(*arguments, "plant.hub", "-o", "out", cwd=plant)
        return {path.stem for path in (plant / "out").glob("*.csv")}

    solved = {"sizes", "metrics", "balances", "series", "prices"}
    assert tables("solve") == solved
    assert tables("compare") == {"runs", "sizes", "metrics"}
    assert tables("solve") == solved
    assert tables("solve", "--scenario", "small") == set()
    (plant / "out/prices.csv").write_text("the user's own")
    assert tables("solve", "--scenario", "small") == {"prices"}
    assert json.loads((plant / "out/result.json").read_text())["status"] == "infeasible"


def test_a_report_from_python(plant):
    model, page = ehdsl.load(plant / "plant.hub"), plant / "page.html"
    result = model.solve()
    program = click.Command("mine", params=[click.Option(["--token"])], callback=lambda token: None)
    with program.make_context("mine", ["--token", "s3cret"]):
        ehdsl.write_report(page, model, result)
    text = page.read_text("utf-8")
    assert "13.50" in text and "s3cret" not in text and "has changed since" not in text
    (plant / "load.csv").write_text("heat [kW]\n1\n1\n1\n")
    ehdsl.write_report(page, model, result)
    assert "has changed since it was read" in page.read_text("utf-8")
    with pytest.raises(ValueError, match="not of this model"):
        ehdsl.write_report(page, ehdsl.load(plant / "plant.hub"), result)
