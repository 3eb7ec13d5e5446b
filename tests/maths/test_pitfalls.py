"""Mistakes that energy modelling tools are known to make."""

import pytest

import ehdsl
from tests.maths.support import HARD, grid, hard_names, has, hub, reaches, served
from tests.support import HEAD, codes, errors, load

BOILER = """demand rooms: heat = 5 kW
source boiler: heat { size = 0 .. END; lifetime = 1 h
  cost += invest(1000 EUR * built + 10 EUR/kW * size) }"""


def said(error):
    return str(ehdsl.ModelError([error]))


def test_loss_and_step_length():
    """100 * 0.9 ^ hours."""
    for steps, step, left in ((1, "4 h", 65.61), (1, "12 h", 28.2429536481), (4, "15 min", 90)):
        body = "store tank: heat { size = 100 kWh; initial = 100%; loss = 10 %/h }"
        goal = f"minimize total(if hour >= {(steps - 1) / 4} then tank.level else 0) / time.step"
        reaches(hub(body, steps, step).replace("minimize cost", goal), left)


def test_a_weight_never_touches_physics():
    """10 kWh at 0.10, 365 times."""
    body = grid([0.1, 0.3]) + "demand load: elec = [0, 10] kW\nstore battery: elec { size = 10 kWh }"
    parts = reaches(hub(body, 2, time="weights = 365"), 365).to_json()["metrics"]["cost"]["by_component"]
    assert sum(parts.values()) == pytest.approx(365)


def test_clock_changes():
    """16 hours at 0.30, and 9 or 7 at 0.10."""
    for day, hours, cost in (("10-26", [0, 1, 2, *range(2, 24)], 5.7), ("03-30", [0, 1, *range(3, 24)], 5.5)):
        table = "time,load [kW]\n" + "".join(f"2025-{day} {hour:02}:00,1\n" for hour in hours)
        text = (
            HEAD
            + grid("(if hour >= 6 and hour < 22 then 0.3 else 0.1)")
            + """data site = "site.csv"
        time { calendar = site; timezone = "Europe/Zurich" }
        demand use: elec = site.load"""
        )
        assert len(reaches(load(text, {"site.csv": table}), cost).series["grid.flow"]) == len(hours)


def test_profile_of_another_length():
    """The error has both lengths."""
    body = grid(1) + 'data site = "site.csv"\ndemand use: elec = site.load kW'
    (error,) = errors(hub(body, 8784), {"site.csv": "load\n" + "1\n" * 8760})
    assert "8760" in said(error).replace(",", "") and "8784" in said(error).replace(",", "")


def test_a_years_capex_against_a_day():
    """876 a year is 2.40 a day, and the grid would cost 4.80."""
    result = reaches(served([1] * 24, "size = 0 ..; cost += 876 EUR/kW/yr * size", price=0.2), 2.4)
    assert result.sizes["gen"] == pytest.approx(1)


def test_cycling_at_a_negative_price():
    """10 kW in and 8.1 out burn 1.9 kWh."""
    battery = "size = 10 kWh; power = 10 kW; charge_efficiency = 90%; discharge_efficiency = 90%"
    reaches(hub(grid(-0.1) + f"store battery: elec {{ {battery}; exclusive = true }}"), 0)
    reaches(hub(grid(-0.1) + f"store battery: elec {{ {battery} }}"), -0.19)


def test_a_stores_boundary():
    """What the store gives in the dear step it takes back in the cheap one, unless the end is free."""
    ends = {"": 1, "initial = 5 kWh; final = 5 kWh": 2, "initial = 5 kWh": 1.5, "initial = 0; final = 0": 3}
    for stated, cost in ends.items():
        body = f"demand load: elec = [10, 0] kW\nstore battery: elec {{ size = 10 kWh; {stated} }}"
        reaches(hub(grid([0.3, 0.1]) + body, 2), cost)


def test_ramp_below_minimum_load():
    """90 kWh at 0.05 and 10 at 0.20."""
    plant = "size = 100 kW; min_load = 40%; ramp = 20 %/h; cost += 0.05 EUR/kWh * flow"
    has(reaches(served([50, 50], plant, price=0.2), 6.5), "gen.flow", [40, 50])


def test_size_on_which_side():
    """100 kW go in and 60 come out."""
    body = (
        grid(0)
        + """carrier h2
    demand use: h2 = 60 kW
    converter stack: elec -> h2 at 60% {
      size = 0 ..; RATED; lifetime = 1 h; cost += invest(1000 EUR/kW * size)
    }"""
    )
    reaches(hub(body.replace("RATED", "rated = elec")), 100_000)
    reaches(hub(body.replace("RATED", "rated = h2")), 60_000)
    assert "rated" in said(errors(hub(body.replace("RATED", "")))[0])


def test_big_m_too_large():
    """1000 and 5 * 10, whatever the range's end."""
    for end in ("", "1e9 kW"):
        model = load(hub(BOILER.replace("END", end)))
        reaches(model, 1050)
        assert abs(model.problem.matrix.coefs).max() <= 5


def test_big_m_too_small():
    """999 kW are sold at 0.05."""
    body = """demand load: elec = 1 kW
    source pv: elec { size = 1000 kW }
    source grid: elec { size = 2 MW; cost += 0.2 EUR/kWh * flow }
    sink sale: elec { size = 2 MW; cost -= 0.05 EUR/kWh * flow }
    constraint one_way: grid.on + sale.on <= 1"""
    reaches(hub(body), -49.95)


def test_annuity():
    """1000 / 20 without interest, and 1000 * 0.05 / (1 - 1.05 ^ -20) with it."""
    model = served([0], "lifetime = 20 yr; cost += invest(1000 EUR)", time="weights = 8760")
    for interest, cost in (("0", 50), ("1e-12", 50), ("5%", 80.2425872)):
        reaches(load(model, overrides={"cost.interest": interest}), cost)
    assert codes(errors(model.replace("20 yr", "0 yr"))) == ["E0404"]


def test_a_typo():
    """The error stands at the word, and suggests the right one."""
    model = served([1], "size = 1 kW") + "param gas_price = 1\n"
    for found, word, right in (
        (errors(model.replace("1 kW }", "1 kW; min_laod = 30% }")), "min_laod", "min_load"),
        (errors(model, overrides={"gas_prise": 2}), "gas_prise", "gas_price"),
        (errors(model + "converter heater: elec -> haet"), "haet", "heat"),
    ):
        assert [error.span.text for error in found] == [word]
        assert f"`{right}`" in said(found[0])


def test_nothing_supplies_a_demand():
    """That is an error before solving."""
    (error,) = errors(hub("demand rooms: heat = 5 kW"))
    assert "heat" in error.message


def test_an_empty_cell():
    """10 + 20 + 30 kWh at 0.20, if interpolation is asked for."""
    model = hub(grid(0.2) + 'demand use: elec = site.load kW\ndata site = "site.csv"', 3)
    files = {"site.csv": "step,load\n1,10\n2,\n3,30\n"}
    (error,) = errors(model, files)
    assert all(word in said(error) for word in ("site.csv", "load", "3"))
    reaches(load(model.rstrip() + ' { missing = "interpolate" }', files), 12)


def test_a_librarys_unit_changed():
    """The error shows the library's line and the user's."""
    library = (
        "type Tank = store heat { param price = 25 EUR/m3; lifetime = 9 yr; cost += invest(price * size) }"
    )
    model = hub('import "tanks.hub"\nstore tank: Tank { size = 100 kWh }')
    (error,) = errors(model, {"tanks.hub": library})
    assert "tanks.hub" in said(error) and "model.hub" in said(error)


def test_a_constant_in_the_objective():
    """2 and 100."""
    reaches(hub(grid(0.2) + "demand load: elec = 10 kW\ncost += 100 EUR/h"), 102)


def test_names():
    """Source k gives 1 kW at k."""
    result = reaches(hard_names(), len(HARD) * (len(HARD) + 1) / 2)
    assert {f"{name}.flow" for name in HARD} <= set(result.series)


def test_availability_out_of_range():
    """80 kWh at 0.10."""
    body = """data site = "site.csv"
    source pv: elec { size = 0 .. 100 kW; available = site.sun }
    sink sale: elec { cost -= 0.1 EUR/kWh * flow }"""
    reaches(load(hub(body, 2), {"site.csv": "sun\n0\n0.8\n"}), -8)
    (error,) = errors(hub(body, 2), {"site.csv": "sun\n0\n-0.001\n"})
    assert "-0.001" in said(error) and "step 2" in said(error)


def test_percent_forgotten():
    """Each ratio gets a warning."""
    body = """source main: gas
    demand load: elec = 1 kW
    sink dump: heat
    converter chp: gas -> elec at 35, heat at 42"""
    assert codes(load(hub(body)).diagnostics).count("W0301") == 2
