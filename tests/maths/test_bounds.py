"""The bounds that yes/no decisions need: proven, tight, and never in the way of the optimum."""

import pytest

from ehdsl.emit import Names
from ehdsl.lower import lower
from tests.benchmarks import growth
from tests.maths.support import grid, hub, reaches, served
from tests.support import codes, errors, load

FREE = "size = 0 ..; cost += 0.01 EUR/kW/h * size + 1 EUR/h * built"
ONE_HOUR = "time { steps = 1; step = 1 h }\n"


def factor(text, rule, switch):
    (rows,) = (block for block in load(text).problem.rows if block.rule.name == rule)
    return next(-term.coef for term in rows.terms if term.var.name == switch)


def test_a_demand_bounds_the_size_through_a_chain():
    """50 kW of heat take 100 of electricity, and those 400 of gas."""
    body = """demand load: heat = [20, 50] kW
    source main: gas { size = 0 ..; cost += 1 EUR/h * built + 0.01 EUR/kW/h * size }
    converter engine: gas -> elec at 25%
    converter heater: elec -> heat at 50%"""
    reaches(hub(body, 2), 10)
    assert factor(hub(body, 2), "main.size.max", "main.built") == pytest.approx(400)


def test_no_bound_is_an_error():
    """The sink takes any amount."""
    assert codes(errors(served([50], FREE) + "sink dump: elec")) == ["E0415"]


def test_a_size_that_earns_is_not_bounded_by_its_use():
    """It needs an upper end, and is built up to it."""
    plant = "size = 0 .. {}; cost += 1 EUR/h * built - 1 EUR/kW/h * size"
    assert codes(errors(served([50], plant.format("")))) == ["E0415"]
    reaches(served([50], plant.format("500 kW")), -499)


def test_a_constraint_can_ask_for_more_than_the_flow():
    """A reserve of three times the flow: 150 kW at 0.01, and 1."""
    reaches(served([50], f"{FREE}; constraint reserve: size >= 3 * flow"), 2.5)


def test_a_later_stage_can_ask_for_more():
    """Once the cost is held, the size is as large as it may be."""
    model = served([50], "size = 0 .. 500 kW; cost += 1 EUR/h * built")
    result = reaches(model.replace("minimize cost", "minimize cost then -gen.size"), 1)
    assert result.sizes["gen"] == pytest.approx(500)


def test_low_availability_asks_for_more():
    """50 kW at 10% take 500 kW."""
    reaches(served([50], f"{FREE}; available = 10%"), 6)


def test_a_store_lets_a_source_exceed_the_demand():
    """All 60 kWh come in the first step: 2 * (0.6 + 1)."""
    store = "store tank: elec { size = 100 kWh }"
    reaches(served([10, 50], f"{FREE}; available = [1, 0]") + store, 3.2)


def test_an_exclusive_store_without_a_size_is_bounded_by_its_neighbours():
    """It gives at most the demand, and takes at most the 200 kW that there are: 10 + 50 / 0.5 are made."""
    store = "store tank: elec { charge_efficiency = 50%; exclusive = true }"
    plant = "size = 200 kW; available = [1, 0]; cost += 0.1 EUR/kWh * flow"
    model = served([10, 50], plant).replace("grid: elec {", "grid: elec { size = 60 kW;")
    reaches(model + store, 11)


def test_a_curve_from_no_load_bounds_no_size():
    """Any size can run, each at another load."""
    body = """demand load: heat = 50 kW
    converter boiler: elec -> heat at curve(0%: 90%, 50%: 90%, 100%: 60%) { size = 0 ..; rated = heat }"""
    assert codes(errors(hub(grid(1) + body))) == ["E0415"]


def test_loose_has_the_same_shape_where_a_bound_is_zero():
    """Nothing is wanted, so nothing can flow."""
    checked = load(served([0, 0], f"{FREE}; min_load = 40%; ramp = 10 %/h")).hub
    tight, loose = Names(lower(checked)), Names(lower(checked, loose=True))
    assert (tight.all_columns(), tight.all_rows()) == (loose.all_columns(), loose.all_rows())


@pytest.mark.parametrize(
    ("supply", "store", "cost"),
    [
        ("", "", 2 + 10),
        ("", "duration = 2 h", 2 + 20),
        ("", "discharge_efficiency = 50%; exclusive = true", 2 + 20),
        ("size = 50 kW", "discharge_efficiency = 50%; duration = 1 h", 2 + 20),
        ("size = 50 kW", "loss = 50 %/h", 2 + 20),
        ("size = 50 kW", "initial = 15 kWh; charge_efficiency = 50%", 2 + 15),
    ],
)
def test_a_store_is_bounded_by_what_a_period_brings_or_takes(supply, store, cost):
    """It covers the 10 kW of the dear hour, for a fee of 2 and 1 for each kWh of its size."""
    body = f"""demand load: elec = [0, 10] kW
    source main: elec {{ {supply}; cost += [0, 9] EUR/kWh * flow }}
    store tank: elec {{ size = 0 ..; cost += 0.5 EUR/kWh/h * size + 1 EUR/h * built; {store} }}"""
    reaches(hub(body.replace("{ ;", "{"), 2), cost)


@pytest.mark.parametrize("supply", ["", "{ size = 1 GW }"])
def test_a_store_that_can_waste_a_vast_supply_needs_an_end(supply):
    store = "size = 0 ..; loss = 1 %/h; cost += 1 EUR/h * built"
    body = f"demand load: elec = 10 kW\nsource main: elec {supply}\nstore tank: elec {{ {store} }}"
    assert codes(errors(hub(body, 2))) == ["E0415"]


@pytest.mark.parametrize(
    ("supply", "link", "cost"),
    [("", "", 10), ("", "efficiency = 50%; exclusive = true", 20), ("size = 50 kW;", "efficiency = 50%", 20)],
)
def test_a_link_that_runs_both_ways_is_bounded_by_its_ends(supply, link, cost):
    """Each hub buys 5 kW for the other in its cheap hour, and the link costs 2."""
    body = f"""type Site = hub {{
      param cheap
      demand load: heat = if hour == cheap then 0 else 5 kW
      source main: heat {{ {supply} cost += (if hour == cheap then 1 else 9) EUR/kWh * flow }}
    }}
    hub north: Site {{ cheap = 0 }}
    hub south: Site {{ cheap = 1 }}
    link pipe: heat from north to south {{
      size = 0 ..; both_ways = true; cost += 1 EUR/h * built; {link}
    }}"""
    reaches(hub(body, 2), cost + 2)


def test_a_street_of_sixty_houses():
    """Pipe k carries 5 kW for each house from k on, which is 9,150 kW in all. The heat costs 30 EUR."""
    street = growth.street(60, time=ONE_HOUR)
    assert factor(street, "p1.size.max", "p1.built") == pytest.approx(300)
    reaches(street, 30 + (9 * 9150 + 900 * 60) / 40 / 8760)


def test_fifty_converters_in_a_row():
    assert factor(growth.converters(50, ONE_HOUR), "k1.size.max", "k1.built") == pytest.approx(250)


def test_a_long_street_of_two_way_links():
    street = growth.street(45, "both_ways = true; exclusive = true", time=ONE_HOUR)
    assert factor(street, "p1.size.max", "p1.built") >= 225
    reaches(street, 22.5 + (9 * 5175 + 900 * 45) / 40 / 8760)


def test_many_stores_on_one_bus_keep_the_optimum():
    """Only `s1` is cheap. It takes 50 kWh at 0.1 EUR for the second step, and costs 1 EUR and 0.001 a kWh."""
    store = "store s@: elec { size = 0 ..; exclusive = true; initial = 0; cost += @ EUR * built / 2 h"
    stores = growth.lines(store + " + 0.001 EUR/kWh * size / 2 h }", 40)
    supply = "source grid: elec { size = 70 kW; cost += [0.1, 1] EUR/kWh * flow }"
    reaches(hub(f"demand load: elec = [0, 50] kW\n{supply}\n{stores}", 2), 6.05)
