"""The `solver` block."""

import pytest

from ehdsl.diagnostics import Source
from ehdsl.ir.solver import SolverBlock
from ehdsl.syntax.format import format_source
from tests.support import HEAD, codes, errors, load

BASE = HEAD + "time { steps = 1; step = 1 h }\ndemand load: heat = 10 kW\n"
STOVE = BASE + "source stove: heat { cost += 0.2 EUR/kWh * flow }\n"
STATED = STOVE + 'solver { name = "cbc"; gap = 0.5%; time_limit = 5 min; threads = 2 }\n'


def test_the_block_and_its_defaults():
    assert load(STOVE).hub.solver == SolverBlock("highs", 1e-4, None, None)
    assert load(STATED).hub.solver == SolverBlock("cbc", 0.005, 300, 2)


def test_scenarios_and_overrides_change_it():
    text = STATED + "scenario one { solver.gap = 2 * gap0 }\nscenario all { solver { threads = 1 } }\n"
    text += "param gap0 = 1%"
    assert load(text, scenario="one").hub.solver == SolverBlock("cbc", 0.02, 300, 2)
    assert load(text, scenario="all").hub.solver == SolverBlock(threads=1)
    assert load(text, overrides={"solver.time_limit": None}).hub.solver.time_limit is None
    assert load(STOVE, overrides={"solver.time_limit": "30 s"}).hub.solver.time_limit == 30
    importer = load('import "base.hub"\nsolver.threads = 3', {"base.hub": STATED})
    assert importer.hub.solver == SolverBlock("cbc", 0.005, 300, 3)


def test_the_caller_wins():
    model = load(STOVE + 'solver { name = "cbc"; time_limit = 0 s }')
    assert model.solve(solver="highs").status == "stopped"
    result = model.solve(solver="highs", time_limit=60)
    assert (result.objective, result.solver["name"]) == (pytest.approx(2), "highs")


@pytest.mark.parametrize(
    "text",
    [
        "param solver = 0.2 EUR/kWh\nsource stove: heat { cost += solver * flow }",
        "source solver: heat { param gap = 0.1 EUR/kWh; cost += gap * flow }\n"
        "scenario s { solver.gap = 0.2 EUR/kWh }",
        "type solver = source heat { cost += 0.2 EUR/kWh * flow }\nsource stove:\n  solver { size = 1 MW }",
        "metric solver in EUR\nsource stove: heat { solver += 0.2 EUR/kWh * flow }\n"
        "scenario s { minimize solver }",
    ],
)
def test_solver_is_still_a_name(text):
    scenario = "s" if "scenario" in text else None
    model = load(BASE + text, scenario=scenario)
    assert (model.hub.solver, model.solve().objective) == (SolverBlock(), pytest.approx(2))
    assert load(f"{BASE}{text}\nsolver {{ gap = 1% }}", scenario=scenario).hub.solver.gap == 0.01


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ('solver { name = "gurobbi" }', "did you mean `gurobi`"),
        ("solver { name = gurobi }", "gurobi"),
        ("solver { gap = 5 }", "write `5%`"),
        ("solver { time_limit = 60 }", "give its unit"),
        ("solver { threads = 1.5 }", "whole number"),
        ("solver { gapp = 1% }", "`solver` has no property or param `gapp`"),
        ("solver { }\nsolver { }", "defined twice"),
        ("solver { gap = 1% }\nsolver.gap = 2%", "cannot be overridden here"),
        ("solver { cost += 1 EUR/h }", "cannot stand inside a solver"),
        ("sink s: heat { solver { } }", "it belongs at the top level"),
    ],
)
def test_mistakes(text, says):
    found = errors(STOVE + text)
    assert len(codes(found)) == 1
    assert says in found[0].render()


def test_it_is_formatted_as_time_is():
    assert format_source(Source("m.hub", "solver{gap=1%;threads=2}")) == "solver { gap = 1%; threads = 2 }\n"
