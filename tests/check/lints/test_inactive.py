"""Mistakes in disabled components and unused types are warnings; what only a use can settle is none."""

import pytest

from ehdsl.check import check
from tests.check.support import model
from tests.support import load


def flagged(diagnostics):
    return [found.span.text for found in diagnostics if found.code == "W0204"]


@pytest.mark.parametrize(
    ("body", "mistake"),
    [
        ("size = 5 kW; min_load = lowest", "lowest"),
        ("ramp = 5 kW", "5 kW"),
        ("cots += 1 EUR/kWh * flow", "cots"),
        ("constraint cap: flow <= limt", "limt"),
        ("param price = 1 EUR/kwh", "EUR/kwh"),
    ],
)
def test_a_mistake_in_a_disabled_component(body, mistake):
    assert flagged(load(model(f"source spare: elec {{ enabled = false; {body} }}")).diagnostics) == [mistake]


def test_a_disabled_component_need_not_fit_this_run():
    body = "source spare: elec { enabled = false; param price; cost += price * [1, 2] * flow }"
    assert flagged(load(model(body)).diagnostics) == []


def test_what_a_scenario_adds_is_no_mistake():
    body = """source spare: elec { enabled = false; constraint cap: flow <= extra.flow }
    type Twin = source elec { constraint cap: flow <= extra.flow }
    scenario more { source extra: elec; source twin: Twin; spare.enabled = true }"""
    assert flagged(load(model(body)).diagnostics) == []


TYPE = """type Burner = converter fuel -> steam at eficiency {
  param fuel = oil
  param efficiency = 90%
  param capex
  size = 0 ..
  rated = steam
  cost += invest(capx * size) + 1 EUR/kWh * steam
  water += 1 L/kWh * fuel
}
"""


def test_mistakes_in_an_unused_type_but_not_its_carriers():
    assert flagged(load(model(TYPE)).diagnostics) == ["eficiency", "capx", "water"]


def test_mistakes_in_a_library(tmp_path):
    (tmp_path / "library.hub").write_text(TYPE)
    assert flagged(check(tmp_path / "library.hub", library=True).diagnostics) == ["eficiency", "capx"]
