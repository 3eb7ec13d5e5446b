"""Warnings about a solution: what runs both ways, and what is only the solver's noise."""

import numpy as np
import pytest

from ehdsl.results.solution_warnings import solution_warnings
from tests.maths.support import hub, reaches
from tests.support import codes, load, solve

TWO_HUBS = """hub a { source grid: elec { cost += -0.1 EUR/kWh * flow } }
hub b { converter hp: elec -> heat at 3; demand d: heat = 30 kW }
link cable: elec from a to b { efficiency = 90%; both_ways = true; size = 50 kW }"""


def about_the_solution(diagnostics):
    return [code for code in codes(diagnostics) if code.startswith("W06")]


def test_a_link_that_runs_both_ways_before_a_converter():
    """Of 50 kW, 45 arrive, the heat pump takes 10, and 31.5 of the other 35 come back."""
    assert about_the_solution(reaches(hub(TWO_HUBS), -1.85).diagnostics) == ["W0601"]


def test_a_cycle_through_a_link_that_runs_both_ways():
    engine = "converter engine: heat -> elec at 50% { size = 20 kW; rated = heat }; demand d"
    body = TWO_HUBS.replace("demand d", f"constraint c: engine.heat == 20 kW; {engine}")
    assert about_the_solution(solve(hub(body)).diagnostics) == ["W0601", "W0603"]


@pytest.mark.parametrize("unit", ["kW", "MW"])
@pytest.mark.parametrize(("overlap", "expected"), [(0.0025, []), (1, ["W0601"])])
def test_a_store_that_runs_both_ways_by_noise(overlap, expected, unit):
    """It charges 100 and then discharges them, with `overlap` the other way."""
    model = load(hub("source grid: elec; store s: elec { size = 1 GWh }; sink k: elec", 2))
    scale = 1000 if unit == "MW" else 1
    given = {"s.charge": [100, overlap], "s.discharge": [overlap, 100]}
    values = model.problem.split(np.zeros(model.problem.column_count))
    for var in values:
        if var.name in given:
            values[var][:] = scale * np.array(given[var.name])
    assert codes(solution_warnings(model.hub, model.problem, values)) == expected
