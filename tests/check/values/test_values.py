"""Quantities, arithmetic, conditions and dropped terms."""

import math

import pytest

from tests.check.support import faults, model, near, number, series
from tests.support import codes, errors, load, solve


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("1_200 EUR/kW * 2.5e3 W / 1 kEUR", 3),
        ("35%", 0.35),
        ("0.5 %/h * 1 day", 0.12),
        ("500 kW / 2 / 1 kW", 250),
        ("500 kW/h * 30 min / 1 kW", 250),
        ("800 W/m2 / 1000 W/m2", 0.8),
        ("2 + 3 * 4 - 6 / 3", 12),
        ("10 - 3 - 2", 5),
        ("2 ^ 3 ^ 2", 512),
        ("5 + -2 ^ 2", 1),
        ("(3 m) ^ 2 / 1 m²", 9),
        ("sqrt(16 m^2) / 1 m", 4),
        ("min(2 MW, 500 kW, 0.7 MW) / 1 kW", 500),
        ("max(0, -3 kW) / 1 kW + abs(-2)", 2),
        ("exp(1) * log(100)", math.e * math.log(100)),
        ("floor(0.3 / 0.1) + floor(2.9)", 5),
        ("(0 + 3 kW) / 1 kW", 3),
        ("piecewise(15 kWh, 0: 0, 10 kWh: 5, 20 kWh: 25)", 15),
        ("if 1 MW == 1000 kW and not 2 < 1 then 1 else 2", 1),
        ("if 0.1 + 0.2 > 0.3 or 1 != 1 or false then 1 else 2", 2),
    ],
)
def test_arithmetic(expression, expected):
    assert number(expression) == near(expected)


def test_mechanical_energy_is_energy():
    """A tonne that falls 360 m gives 3.6 MJ, which is 1 kWh."""
    assert solve(model("demand d: elec = 1 t * 10 m/s2 * 360 m / 1 h")).objective == near(3)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("[30, 0, 90] kW / 10 kW", [3, 0, 9]),
        ("[1 MW, 0, 5 kW] / 1 kW", [1000, 0, 5]),
        ("max([1, 5, 2], 3)", [3, 5, 3]),
        ("if [1, 0, 2] > 0 then 4 / [1, 0, 2] else 7", [4, 7, 2]),
        ("if [1, 0, 2] != 0 and 4 / [1, 0, 2] > 3 then 1 else 0", [1, 0, 0]),
        ("if hour == 0 then 1 else if hour == 1 then 2 else 3", [1, 2, 3]),
        ("(-[5, 0, -5] degC - 263.15 K) / 1 K", [5, 10, 15]),
        ("([-5, 0, 5] degC - 263.15 K) / 1 K", [5, 10, 15]),
    ],
)
def test_series(expression, expected):
    assert series(expression) == near(expected)


@pytest.mark.parametrize(
    ("expression", "code"),
    [
        ("1 kW + 1 kWh", "E0304"),
        ("20 degC - 0", "E0304"),
        ("1 EUR + 1 USD", "E0304"),
        ("sqrt(2 m)", "E0303"),
        ("exp(1 kW)", "E0303"),
        ("1 EUR/degC", "E0302"),
        ("(35%) %", "E0308"),
        ("log(0)", "E0405"),
        ("0 / 0", "E0405"),
        ("(-8) ^ 0.5", "E0405"),
        ("[]", "E0403"),
        ("grid.flow ^ 2", "E0402"),
        ("1 / grid.flow", "E0402"),
        ("if grid.flow > 0 then 1 else 0", "E0402"),
        ("if 1 then 1 else 0", "E0205"),
        ("2 * x", "E0207"),
    ],
)
def test_one_fault_gives_one_error(expression, code):
    assert faults(f"param x = {expression}\ndemand a: elec = x * 1 kW\ndemand b: elec = x * 2 kW") == [code]


@pytest.mark.parametrize(
    "charge",
    [
        "co2 += 0 * flow",
        "cost += 0 USD/kWh * flow",
        "cost += invest(0 EUR/kW * size)",
        "cost += 0 * 50 EUR * starts",
        "cost += 0 * 80 EUR/t * co2; co2 += 0 * flow",
        "cost += 0 * peak(flow, month)",
        "cost += 0 * flow * flow",
    ],
)
def test_a_term_times_zero_needs_nothing(charge):
    loaded = load(model(f"source free: elec {{ {charge} }}\ndemand d: elec = 1 kW"))
    assert loaded.problem.integer_count == 0
    assert loaded.solve().objective == 0


def test_the_names_of_a_dropped_term_must_exist():
    assert faults("cost += 0 * prise") == ["E0201"]


@pytest.mark.parametrize(
    ("left", "mixes"),
    [
        ("2 * h.heat", True),
        ("total(h.heat) / 1 h", True),
        ("mean(h.heat)", True),
        ("peak(h.heat)", True),
        ("prev(h.heat)", True),
        ("h.size", True),
        ("h.heat as elec", False),
        ("h.heat * 1 EUR/kW * 1 kW/EUR", False),
    ],
)
def test_what_keeps_a_carrier(left, mixes):
    body = f"converter h: elec -> heat {{ size = 1 kW; rated = heat }}\nconstraint c: {left} <= grid.flow"
    if mixes:
        assert faults(body) == ["E0305"]
    else:
        assert len(load(model(body)).hub.constraints) == 1


@pytest.mark.parametrize(
    ("body", "time", "expected"),
    [
        (
            "source s: elec { size = 5; min_load = 2; min_up = 3; ramp = 4 }",
            None,
            ["E0303", "E0404", *["E0303"] * 2],
        ),
        ("source s: elek { min_load = 2; must_run = 1 }", None, ["E0201", "E0404", "E0205"]),
        ("converter c: elec -> haet at 1 { min_load = 2; must_run = 1 }", None, ["E0201", "E0404", "E0205"]),
        ("converter c: elec -> heat at 1 kg { size = 1; rated = heat }", None, ["E0306", "E0303"]),
        (
            "source s: elec { size = 5; cost += 1 EUR/yr * flow }",
            "time { steps = 3 }",
            ["E0406", "E0303", "E0307"],
        ),
        ("demand d: elec = [1, 2] kg", "time { steps = 0.5; step = 1 }", ["E0404", "E0303", "E0303"]),
        (
            "source s: elec { enabled = 1; constraint c: flow <= 1 kg; min_up = 1 }",
            None,
            ["E0205", "E0304", "E0303"],
        ),
    ],
)
def test_one_mistake_hides_no_other(body, time, expected):
    assert codes(errors(model(body, time) if time else model(body))) == expected


def test_a_wrong_param_is_one_mistake():
    uses = "\n".join(f"source s{k}: elec {{ cost += price * flow }}" for k in range(3))
    assert faults(f"param price = 3 EUR/kg\n{uses}") == ["E0307"]


@pytest.mark.parametrize(("text", "warns"), [("[0,35,0,4]", 1), ("max(hour,0,5)", 1), ("[0,1,0,1]", 0)])
def test_commas_that_may_be_decimal(text, warns):
    loaded = load(model(f"demand d: elec = {text} * 1 kW", "time { steps = 4; step = 1 h }"))
    assert codes(loaded.diagnostics).count("W0101") == warns
