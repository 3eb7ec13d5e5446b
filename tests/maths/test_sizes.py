"""Sizes, and what may flow through them."""

import pytest

from tests.maths.support import binaries, grid, has, hub, reaches, served


def test_fixed_size():
    """30 kW leave 20 of the second step to the grid."""
    reaches(served([10, 50], "size = 30 kW"), 20)


def test_free_size():
    """A kW costs 1.5 over both steps: it pays while it runs in both. 10 * 1.5 + 40."""
    assert reaches(served([10, 50], "size = 0 ..; cost += 0.75 EUR/kW/h * size"), 55).sizes[
        "gen"
    ] == pytest.approx(10)


def test_lower_end_of_a_range():
    """It must have 20 kW: 30 + 30."""
    reaches(served([10, 50], "size = 20 kW .. 90 kW; cost += 0.75 EUR/kW/h * size"), 60)


def test_optional_is_absent_or_within_its_range():
    """40 kW cost 60 + 10, more than the grid's 60; 20 kW cost 30 + 20 + 0."""
    plant = "size = {} kW .. 90 kW; optional = true; cost += 0.75 EUR/kW/h * size"
    assert reaches(served([10, 50], plant.format(40)), 60).sizes["gen"] == 0
    reaches(served([20, 40], plant.format(20)), 50)


def test_optional_fixed_size():
    """Built, it costs 2 * 10 or 2 * 30 and leaves 20; absent, 60."""
    plant = "size = 30 kW; optional = true; cost += {} EUR/h * built"
    reaches(served([10, 50], plant.format(10)), 40)
    reaches(served([10, 50], plant.format(30)), 60)


def test_optional_without_a_size():
    """The demand bounds its flow: 2 * 10, or the grid's 60."""
    reaches(served([10, 50], "optional = true; cost += 10 EUR/h * built"), 20)
    reaches(served([10, 50], "optional = true; cost += 40 EUR/h * built"), 60)


def test_units():
    """Two units of 20 kW cost 24 and leave 10; three cost 36; 2.5 would cost 30."""
    result = reaches(served([50], "units = 0 .. 5; unit_size = 20 kW; cost += 12 EUR/h * units"), 34)
    assert result.sizes["gen"] == pytest.approx(40)


def test_existing_is_not_bought():
    """30 kW are added at 8760 EUR/kW over two years, which is 0.5 an hour."""
    plant = "size = 0 ..; existing = 20 kW; lifetime = 2 yr; cost += invest(8760 EUR/kW * size)"
    assert reaches(served([50], plant), 15).sizes["gen"] == pytest.approx(50)


def test_disabled():
    """Its fixed charge goes with it."""
    reaches(served([50], "enabled = false; cost += 7 EUR/h"), 50)


def test_available():
    """25 and 50 kW are there: 15 + 0."""
    reaches(served([40, 40], "size = 50 kW; available = [0.5, 1]"), 15)


def test_not_curtailable():
    """10 kW too many go to a sink at 2."""
    model = served([40, 40], "size = 50 kW; available = [0.5, 1]; curtailable = false")
    reaches(model + "sink dump: elec { cost += 2 EUR/kWh * flow }", 35)


def test_source_sized_by_area():
    """100 m2 give 10 and 20 kW."""
    reaches(served([30, 30], "size = 100 m2; available = [100, 200] W/m2"), 30)


def test_sink_with_a_size_and_a_minimum_load():
    """It buys at 3, from 15 to 20 kW. Only the second step has as much: -60."""
    body = """source pv: elec { size = 30 kW; available = [0.4, 1] }
    sink sale: elec { size = 20 kW; min_load = 75%; cost -= 3 EUR/kWh * flow }"""
    reaches(hub(body, 2), -60)


def test_converter_with_two_inputs_and_two_outputs():
    """40 kW of heat take 80 of gas and 8 of electricity, and give 16 of cold: 8 + 8 - 4."""
    body = """carrier cool
    demand load: heat = 40 kW
    source main: gas { cost += 0.1 EUR/kWh * flow }
    sink sale: cool { cost -= 0.25 EUR/kWh * flow }
    converter plant: gas, elec at 10% -> heat at 50%, cool at 20%"""
    has(reaches(hub(grid(1) + body), 12), "plant.gas", [80])


def test_ratio_as_a_series():
    """60 / 2 + 60 / 3."""
    reaches(hub(grid(1) + "demand load: heat = 60 kW\nconverter pump: elec -> heat at [2, 3]", 2), 50)


def test_link_loses_what_it_carries():
    """50 kW enter at 0.1 and 40 arrive; the other 20 cost 1."""
    body = """hub north { source cheap: elec { cost += 0.1 EUR/kWh * flow } }
    hub south { demand load: elec = 60 kW; source dear: elec { cost += 1 EUR/kWh * flow } }
    link line: elec from north to south { size = 50 kW; efficiency = 80% }"""
    has(reaches(hub(body), 25), "line.flow", [50])


def test_link_both_ways_is_paid_once():
    """20 kW enter one way and 40 the other: 40 kW at 2 * 0.1."""
    body = """hub north { source a: elec { size = 99 kW; available = [1, 0] }; demand use: elec = [0, 20] kW }
    hub south { source pv: elec { size = 99 kW; available = [0, 1] }; demand use: elec = [10, 0] kW }
    link line: elec from north to south {
      size = 0 ..; efficiency = 50%; both_ways = true; cost += 0.1 EUR/kW/h * size
    }"""
    has(reaches(hub(body, 2), 8), "line.back", [0, 40])


def test_exclusive_link_burns_nothing():
    """At a price of -1, 10 kW go out and 5 enter back, of which 2.5 return: -7.5. One way at a time, 0."""
    body = (
        grid(-1).join(("hub north {", "}\n"))
        + """hub south { demand load: elec = 0 kW }
    link line: elec from north to south { size = 10 kW; efficiency = 50%; both_ways = true; exclusive = X }"""
    )
    reaches(hub(body.replace("X", "false")), -7.5)
    reaches(hub(body.replace("X", "true")), 0)
    assert binaries(hub(body.replace("X", "true"))) == 1
