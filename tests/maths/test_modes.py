"""Modes and part-load curves."""

import pytest

from tests.maths.support import binaries, grid, has, hub, reaches

BENT = "curve(20%: 50%, 50%: 50%, 100%: 80%)"


def pump(body, heating="", cooling="", heat=(60,), cool=(30,)):
    """Return a hub in which electricity, heat and cold can each be bought at 1."""
    parts = f"""carrier cool
    demand warm: heat = {list(heat)} kW
    demand cold: cool = {list(cool)} kW
    source bought_heat: heat {{ cost += 1 EUR/kWh * flow }}
    source bought_cool: cool {{ cost += 1 EUR/kWh * flow }}
    converter pump {{
      mode heating: elec -> heat at 3 {{ rated = heat; {heating} }}
      mode cooling: elec -> cool at 2 {{ rated = cool; {cooling} }}
      {body}
    }}"""
    return hub(grid(1) + parts, len(heat))


def boiler(curve, body, demand):
    """Return a hub in which electricity costs 1 and other heat 2."""
    parts = f"""demand load: heat = {demand} kW
    source bought: heat {{ cost += 2 EUR/kWh * flow }}
    converter boiler: elec -> heat at {curve} {{ rated = heat; {body} }}"""
    return hub(grid(1) + parts, len(demand))


def test_one_mode_at_a_time():
    """It gives the 60 kW of heat for 20, and 30 of cold cost 30. The second mode needs no binary."""
    reaches(pump("size = 100 kW"), 50)
    assert binaries(pump("size = 100 kW")) == 1


def test_modes_share_the_size():
    """60 of heat for 20, 10 of cold for 5, and 20 bought."""
    has(reaches(pump("size = 70 kW; exclusive = false"), 45), "pump.elec", [25])


def test_modes_take_the_converters_properties():
    """Neither demand reaches 70 kW, unless heating states its own minimum."""
    reaches(pump("size = 100 kW; min_load = 70%"), 90)
    reaches(pump("size = 100 kW; min_load = 70%", heating="min_load = 50%"), 50)


def test_modes_with_their_own_sizes():
    """30 of heat for 10 and 10 of cold for 5 save 20 and 5."""
    sizes = {"heating": "size = 30 kW", "cooling": "size = 10 kW"}
    reaches(pump("exclusive = false", **sizes), 65)
    reaches(pump("", **sizes), 70)


def test_modes_with_their_own_units():
    """Two units of 20 kW heat and save 40 * 2/3; cooling would save 15."""
    units = "units = 2; unit_size = 20 kW"
    reaches(pump("", heating=units, cooling=units), 90 - 80 / 3)


def test_an_optional_mode_keeps_the_converters_limits():
    """Heating cannot go down to 60 kW, built or not."""
    reaches(pump("size = 100 kW; min_load = 70%", heating="optional = true"), 90)
    reaches(pump("size = 100 kW", heating="optional = true; cost += 30 EUR/h * built"), 75)


@pytest.mark.parametrize("units", ["2", "0 ..", "2; min_load = 10%", "0 .. 3; must_run = true"])
def test_all_units_run_in_one_mode(units):
    """They heat for 20, and 30 of cold are bought."""
    reaches(pump(f"unit_size = 50 kW; units = {units}"), 50)


def test_no_unit_idles_in_another_mode():
    """Both must run, and 60 kW of heat are too little for two. So they cool for 15."""
    reaches(pump("units = 2; unit_size = 60 kW; must_run = true", heating="min_load = 80%"), 75)


def test_units_choose_among_three_modes():
    """Only the third mode's heat, for 10, beats the first's."""
    third = "mode boost: elec -> heat at 6 { rated = heat }"
    reaches(pump(f"units = 3; unit_size = 50 kW; {third}"), 40)


def test_modes_with_a_free_size():
    """60 kW at 0.1, 20 for the heat and 30 for the cold."""
    reaches(pump("size = 0 ..; min_load = 50%; cost += 0.1 EUR/kW/h * size"), 56)


def test_a_change_of_mode_starts_the_mode_only():
    """20 + 15 for electricity, one start of the converter at 2 and one of cooling at 1."""
    starts = "size = 100 kW; min_load = 10%; cost += 2 EUR * starts"
    for sharing in ("true", "false"):
        body = f"{starts}; exclusive = {sharing}"
        reaches(pump(body, cooling="cost += 1 EUR * starts", heat=[60, 0], cool=[0, 30]), 38)


def test_a_converter_that_must_run_may_do_so_in_any_mode():
    """It costs 50 to be on, and then heats."""
    reaches(pump("size = 100 kW; must_run = true; cost += 50 EUR/h * on"), 100)


def test_flows_are_linear_between_the_points():
    """20 kW take 50 and 100 take 125, so 60 take 87.5. 10 kW are below the curve and cost 20."""
    model = boiler("curve(20%: 40%, 100%: 80%)", "size = 100 kW", [60, 10])
    has(reaches(model, 107.5), "boiler.elec", [87.5, 0])


def test_segments_fill_in_order():
    """50 kW take 100, and 100 kW take 125, so 60 take 105. The second segment first would give 45."""
    reaches(boiler(BENT, "size = 100 kW", [60]), 105)


def test_curve_with_a_free_size():
    """At full load, 60 kW take 75, and cost 6."""
    reaches(boiler(BENT, "size = 0 ..; cost += 0.1 EUR/kW/h * size", [60]), 81)


def test_a_larger_size_than_the_peak_can_be_best():
    """The best load is a half: 120 kW cost 1.2 and take 60. A size capped at the peak would take 100."""
    curve = "curve(25%: 80%, 50%: 100%, 100%: 60%)"
    result = reaches(boiler(curve, "size = 0 ..; cost += 0.01 EUR/kW/h * size", [60]), 61.2)
    assert result.sizes["boiler"] == pytest.approx(120)


def test_curve_with_units():
    """One unit at full load takes 62.5 and leaves 10 at 2; two at 60% would take 105."""
    reaches(boiler(BENT, "units = 2; unit_size = 50 kW", [60]), 82.5)


def test_a_point_without_a_bend_needs_no_binary():
    """Only `on` is left."""
    assert binaries(boiler("curve(20%: 80%, 50%: 80%, 100%: 80%)", "size = 100 kW", [60])) == 1


def test_curves_may_write_the_same_load_in_two_ways():
    """70% is 0.7. The 35 kW of electricity take 70 kW of gas."""
    body = """demand load: elec = 35 kW
    sink dump: heat
    source main: gas { cost += 1 EUR/kWh * flow }
    converter chp: gas -> elec at curve(70%: 50%, 1: 40%), heat at curve(0.7: 30%, 1: 40%) {
      size = 100 kW; rated = gas
    }"""
    reaches(hub(body), 70)


def test_a_two_way_link_beside_a_converter_is_no_cycle():
    """The 30 kW of heat take 10 kW at 1. The link carries 50 kW, so that 40 can go back and earn 0.1."""
    body = f"""hub north {{ {grid(1)} }}
    hub south {{ demand load: heat = 30 kW; converter pump: elec -> heat at 3 }}
    link line: elec from north to south {{ both_ways = true; size = 50 kW; cost -= 0.1 EUR/kWh * back }}"""
    assert "W0603" not in [found.code for found in reaches(hub(body), 6).diagnostics]


def test_a_mode_that_is_not_built_was_not_on():
    """So it need not finish its run, and the 100 EUR for it are saved. The grid gives the 10 kWh."""
    body = """demand load: elec = 5 kW; source grid: elec { cost += 1 EUR/kWh * flow }; source main: gas
    converter gen {
      mode kit: gas -> elec {
        rated = elec; optional = true; min_load = 50%; min_up = 3 h; was_on = 1 h
        cost += 50 EUR/h * built
      }
      mode plain: gas -> heat { rated = heat }
      size = 10 kW
    }
    sink dump: heat"""
    reaches(hub(body, 2), 10)
