"""Ageing and retirement together with units, curves, modes and stores."""

from tests.maths.support import has, reaches
from tests.maths.test_plans import plan

WORN = "units = 1; unit_size = 100 kW; lifetime = 10 yr; degradation = 20 %/yr"
"""One unit of 100 kW, of which 80 kW are usable in the second year."""


def priced(name, carrier, price):
    return f"source {name}: {carrier} {{ cost += {price} EUR/kW/yr * flow }}\n"


def test_a_worn_unit_that_must_run_keeps_its_whole_minimum_load():
    """It gives 50 kW in both years, not 40 kW in the second."""
    body = f"""source gen: elec {{ {WORN}; must_run = true; min_load = 50%; cost += 1 EUR/kW/yr * flow }}
    sink dump: elec"""
    reaches(plan(body, 2), 100)


def test_a_worn_unit_ramps_by_a_share_of_its_whole_size():
    """It gets from 0 to 50 kW in both years, so the grid gives 20 kW for half of each."""
    body = f"demand load: elec = [0, 70] kW; source gen: elec {{ {WORN}; ramp = 50 %/h }}\n"
    reaches(plan(body + priced("grid", "elec", 1), 2, time="steps = 2; step = 1 h; weights = 4380"), 20)


def test_a_worn_units_curve_is_that_of_its_whole_size():
    """75 kW lie halfway between 50 kW from 200 kW of gas, and 100 kW from 250 kW."""
    body = f"""carrier gas; demand load: elec = 75 kW
    converter gen: gas -> elec at curve(50%: 25%, 100%: 40%) {{ {WORN}; rated = elec; must_run = true }}
    """
    reaches(plan(body + priced("main", "gas", 1), 2), 2 * 225)


def test_a_worn_mode_that_cannot_be_curtailed_gives_the_usable_size():
    """It gives 100 kW and then 80 kW. The grid gives the other 20 kW."""
    body = f"""carrier gas, heat; demand load: elec = 100 kW; source main: gas; sink dump: heat
    converter gen {{
      mode power: gas -> elec {{ rated = elec }}
      mode warmth: gas -> heat {{ rated = heat }}
      {WORN}; curtailable = false
    }}
    """
    has(reaches(plan(body + priced("grid", "elec", 1), 2), 20), "gen.power.elec", [100, 80])


def test_invest_once_lets_a_fixed_size_be_bought_again():
    """It is bought in years 1 and 3, for 100 + 7 EUR each time."""
    body = """demand load: elec = 10 kW
    source gen: elec {
      size = 10 kW; lifetime = 2 yr; retire = true; invest_once = true
      cost += invest(10 EUR/kW * size + 7 EUR * built)
    }"""
    reaches(plan(body, 4), 214)


def test_a_fixed_size_of_0_that_retires_is_never_bought():
    body = """demand load: elec = 10 kW
    source gen: elec { size = 0 kW; lifetime = 2 yr; retire = true; cost += invest(7 EUR * built) }
    """
    reaches(plan(body + priced("grid", "elec", 1), 4), 40)


def test_a_store_that_has_left_has_no_initial_level():
    """In year 1 it gives its 10 kWh. In year 2 it is not worth building, and the grid gives them."""
    body = """demand load: elec = 10 kW; source grid: elec { cost += 1 EUR/kWh * flow }
    store tank: elec {
      size = 0 .. 20 kWh; existing = 10 kWh; existing_life = 1 yr; initial = 10 kWh; lifetime = 1 yr
      cost += invest(1000000 EUR * built)
    }"""
    reaches(plan(body, 2), 87_600)
