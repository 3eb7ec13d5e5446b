"""What holds for every hub, tried on seeded random ones."""

import random

import pytest

from ehdsl.emit import Names
from ehdsl.lower import lower
from tests.maths.random_hubs import Case
from tests.maths.random_plans import Plan
from tests.maths.support import file_optimum, grid, hub
from tests.support import load


def optimum(text):
    return file_optimum(load(text).problem)


def same(value):
    return None if value is None else pytest.approx(value, rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_brute_force_with_derived_and_with_loose_bounds(seed):
    case = Case(seed)
    model, expected = load(case.text), same(case.optimum())
    loose = lower(model.hub, loose=True)
    assert file_optimum(model.problem, ("lp", "mps")[seed // 6 % 2]) == expected
    assert file_optimum(loose) == expected
    assert Names(loose).all_columns() == Names(model.problem).all_columns()
    assert Names(loose).all_rows() == Names(model.problem).all_rows()


@pytest.mark.parametrize("seed", range(16))
def test_a_plan_agrees_with_a_plain_formulation(seed):
    plan = Plan(seed)
    assert optimum(plan.text) == same(plan.optimum())


@pytest.mark.parametrize("seed", range(100, 112))
def test_other_units_give_the_same_optimum(seed):
    text = Case(seed).text
    expected = optimum(text)
    for unit in ("MWh", "GJ", "Wh"):
        assert optimum(text.replace("gas, heat", f"gas, heat in {unit}")) == same(expected)
    for unit, euros, restated in (("kEUR", 1e3, text), ("Mt", 1e9, text.replace("EUR", "kg"))):
        found = optimum(restated.replace("in EUR", f"in {unit}").replace("in kg", f"in {unit}"))
        assert (found and found * euros) == same(expected)


@pytest.mark.parametrize("seed", range(200, 212))
def test_the_order_of_statements_does_not_matter(seed):
    text = Case(seed).text
    lines = text.splitlines()
    random.Random(seed).shuffle(lines)
    assert optimum("\n".join(lines)) == same(optimum(text))


@pytest.mark.parametrize("seed", range(400, 424))
def test_running_totals_keep_the_minimum_times_as_plain_sums_do(seed, monkeypatch):
    text = Case(seed).text
    expected = optimum(text)
    monkeypatch.setattr("ehdsl.lower.commitment._LONG_WINDOW_NONZEROS", -100)
    assert optimum(text) == same(expected)


def plant_to_be_sized(seed):
    """Return a hub whose size has no end, with some of all that can ask for more than the largest flow."""
    pick = random.Random(seed).choice
    ratio = pick(["3", "[2, 3, 4]", "curve(20%: 2, 50%: 4, 100%: 2.5)"])
    second = "mode low: elec -> heat at 5 { rated = heat; available = 30% }"
    parts = [
        pick(["", "min_load = 40%", "min_load = [0.1, 0.5, 0.3]; min_up = 2 h"]),
        pick(["", "ramp = 10 %/h", "ramp = 60 %/h"]),
        pick(["", "available = [0.5, 1, 0.6]"]),
        pick(["", "existing = 20 kW", "invest_once = true"]),
        pick(["", "constraint reserve: size >= 2 * heat", "constraint floor: size >= 400 kW * built"]),
        pick(["", second, f"{second}; exclusive = false"]),
    ]
    body = f"""demand load: heat = {[pick([0, 30, 80]) for _ in range(3)]} kW * {pick(["year", "2 / year"])}
    source bought: heat {{ cost += 1 EUR/kWh * flow }}
    store s: heat {{ size = {pick([0, 50])} kWh; {pick(["", "charge_efficiency = 0.8; exclusive = true"])} }}
    converter pump {{
      mode high: elec -> heat at {ratio} {{ rated = heat }}
      size = 0 .. END; lifetime = 3 yr
      cost += invest({pick([20, 900])} EUR/kW * {pick(["1", "year"])} * size + 3000 EUR * built)
      {"; ".join(filter(None, parts))}
    }}"""
    return hub(grid([0.2, 1, 2]) + body, 3, time=f"weights = 2920; years = {pick([1, 2])}")


@pytest.mark.parametrize("seed", range(20))
def test_a_proven_end_of_a_size_cuts_off_nothing(seed, monkeypatch):
    text = plant_to_be_sized(seed)
    proven = optimum(text.replace("END", ""))
    monkeypatch.setattr("ehdsl.lower.bounds._only_costs", lambda *_: False)
    assert proven == same(optimum(text.replace("END", "5 MW")))
