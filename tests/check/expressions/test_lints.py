"""Likely mistakes get a warning or a hint that teaches, and what only looks like them gets none."""

import pytest

from tests.check.support import TIME, model
from tests.support import codes, errors, load, solve

YEARS = "time { steps = 4; step = 6 h; weights = 365; years = 3 }\n"
HUBS = """carrier elec
metric cost in EUR
metric co2 in kg
minimize cost
time { steps = 1; step = 1 h }
type Site = hub {
  param need = 10 kW
  demand load: elec = need
  source grid: elec { co2 += 2 kg/kWh * flow; size = 1 MW }
}
hub north: Site
hub south: Site { need = 5 kW }
"""


def warnings(text, **options):
    return [code for code in codes(load(text, **options).diagnostics) if code != "W0201"]


@pytest.mark.parametrize(
    ("body", "found"),
    [
        ("hub south { source pv: elec; sink dump: elec }", ["W0202"]),
        ("hub south: Site { grid.size = 2 MW }", ["W0202"]),
        ("source south.grid: elec { size = 2 MW }", ["W0202"]),
        ("hub south: Site { need = 7 kW }", []),
        ("source south.grid: elec { size = none; co2 += 0 }", []),
        ("south.need = 7 kW; store south.battery: elec", []),
    ],
)
def test_a_replacement_that_loses_something(body, found):
    assert warnings(f"{HUBS}scenario s {{ {body} }}", scenario="s") == found


def test_a_metric_in_a_hub_is_the_whole_and_gets_a_warning():
    """Both hubs emit 30 kg together, and each is charged for all of it."""
    text = HUBS.replace("  demand", "  cost += 1 EUR/kg * co2\n  demand")
    assert warnings(text) == ["W0203"]
    assert solve(text).objective == pytest.approx(60)


def test_a_metric_in_a_hubs_component_is_its_part():
    text = HUBS.replace("size = 1 MW", "cost += 1 EUR/kg * co2")
    assert warnings(text) == []
    assert solve(text).objective == pytest.approx(30)


def test_a_hubs_part_of_a_metric():
    """North emits 20 kg and south 10 kg."""
    text = HUBS + "cost += 1 EUR/kg * north.co2 + 100 EUR/kg * south.co2\n"
    assert warnings(text) == []
    assert solve(text).objective == pytest.approx(1020)
    assert solve(text + "constraint cap: south.co2 <= 10 kg").status == "optimal"
    assert solve(text + "constraint cap: south.co2 <= 9 kg").status == "infeasible"


@pytest.mark.parametrize(
    ("relation", "label"),
    [
        ("25 kg >= co2", "the least that is feasible is 30 kg"),
        ("co2 <= 25 kg", "the least that is feasible is 30 kg"),
        ("40 kg <= co2", "the most that is feasible is 30 kg"),
    ],
)
def test_a_limit_may_stand_on_either_side(relation, label):
    assert [found.label for found in solve(f"{HUBS}constraint cap: {relation}").diagnostics] == [label]


@pytest.mark.parametrize(
    ("value", "found"),
    [
        ("if year >= 2030 then 1 kW else 0", ["W0404"]),
        ("if 2030 <= year then 1 kW else 0", ["W0404"]),
        ("1 kW * 1.02 ^ (year - first)", ["W0404"]),
        ("if first + year - 1 >= 2026 then 1 kW else 0", []),
        ("1 kW * 1.02 ^ (year - 1)", []),
        ("if hour >= 22 and hour < 6 then 1 kW else 0", ["W0404"]),
        ("if hour >= 22 or hour < 6 then 1 kW else 0", []),
        ("if hour >= 1 and hour < 5 then 1 kW else 0", []),
        ("2 kW/K * 70 degC", ["W0302"]),
        ("2 kW/K * (80 degC - 10 degC)", []),
        ("2 kW/K * 70 K", []),
        ("2 kW/K * (15 degC - min(4 degC, 5 degC))", []),
        ("2 kW/K * max(60 degC, 70 degC)", ["W0302"]),
        ("2 kW/K * max(0 K, 15 degC - 4 degC)", []),
        ("if 0 degC > -max(4 degC, 5 degC) then 1 kW else 0", ["W0302"]),
        ("if 0 degC > -max(4 degC, 5 degC) + 2 K then 1 kW else 0", ["W0302"]),
        ("2 kW/K * (-max(4 degC, 5 degC) + 15 degC)", []),
        ("if 0 degC > -5 degC + 2 K then 1 kW else 0", []),
        ("1 kW * 45 degC / 30 K", []),
        ("2 kW/K * 10 K * 30 K / 45 degC", []),
    ],
)
def test_values(value, found):
    assert warnings(model(f"param first = 2025\ndemand probe: elec = {value}", YEARS)) == found


@pytest.mark.parametrize(
    ("relation", "found"),
    [
        ("total(grid.flow) <= 1 GWh where hour < 6", ["W0405"]),
        ("total(grid.flow, day) <= 1 GWh where hour < 6", ["W0405"]),
        ("cost <= 1 MEUR where year == 2", ["W0405"]),
        ("total(cost, year) <= 1 MEUR where year == 2", []),
        ("total(grid.flow, day) <= 1 GWh where year == 2", []),
        ("grid.flow <= 1 MW where year == 2", []),
        ("cost <= 1 MEUR where false", []),
    ],
)
def test_where(relation, found):
    assert warnings(model(f"demand probe: elec = 1 kW\nconstraint c: {relation}", YEARS)) == found


@pytest.mark.parametrize(
    ("setting", "hint"),
    [
        ({"grid.size": "1 kW"}, "`north.grid` or `south.grid`"),
        ({"cap": "1 kg"}, "make its limit a param"),
        ({"Site.need": "1 kW"}, "in each component or hub of this type"),
        ({"south.grid.capacity": "1 kW"}, "did you mean `size`?"),
        ({"south.need": "7"}, "`7 kW`"),
    ],
)
def test_hints_for_overrides(setting, hint):
    (found,) = errors(HUBS + "constraint cap: co2 <= 1 t", overrides=setting)
    assert hint in found.hint


@pytest.mark.parametrize(
    ("body", "hint"),
    [
        ("source well: gas { size = [1, 2, 3] kW }", "constraint given: flow =="),
        ("source well: gas { available = [1, 2, 3] kW }", "constraint given: flow =="),
        ("source well: gas { flow = [1, 2, 3] kW }", "constraint given: flow =="),
        ("converter c: elec -> heat { cost += 1 EUR/kWh * flow }", "`c` has `elec` and `heat`"),
        ("carrier steam in t\nconverter c: elec -> steam at 90%", "divide it by a value in kWh/t"),
        ("constraint cap: cost <= 5 EUR/yr", "total(x, year)"),
        ("scenario s { grid { size = 1 kW } }", "`grid.size = ...`"),
    ],
)
def test_hints(body, hint):
    (found,) = errors(model(body, TIME))
    assert hint in found.hint


def test_a_missing_exchange_rate_is_one_mistake():
    sources = (f"source s{k}: elec {{ param price = {k} CHF/kWh; cost += price * flow }}" for k in (1, 2, 3))
    (found,) = errors(model("\n".join(sources)))
    assert "unit CHF = ... EUR" in found.hint


def test_a_link_that_points_the_wrong_way_is_named():
    (found,) = errors(HUBS + "hub east { demand load: elec = 1 kW }\nlink cable: elec from east to north")
    assert [label.span.text for label in found.related] == ["cable"]


@pytest.mark.parametrize(
    ("steps", "charge", "found"),
    [
        (31, "total(grid.flow, month) / 1 month", []),
        (45, "total(grid.flow, month) / 1 month", ["W0406"]),
        (45, "mean(grid.flow, month)", []),
        (45, "peak(grid.flow, month)", []),
        (45, "total(grid.flow, day) / 1 day", []),
        (45, "total(grid.flow, year) / 1 yr", ["W0406"]),
    ],
)
def test_a_charge_on_the_total_of_part_of_a_month(steps, charge, found):
    time = f'time {{ start = "2023-01-01"; steps = {steps}; step = 24 h }}'
    assert warnings(model(f"demand load: elec = 1 kW\ncost += 1 EUR/kWh * {charge}", time)) == found


@pytest.mark.parametrize(
    ("flow", "found"), [("[1, 2] kW", ["W0407"]), ("by_year([1, 2] kW)", []), ("[1, 2, 1, 2] kW", [])]
)
def test_a_list_as_long_as_the_years(flow, found):
    time = "time { steps = 2; step = 12 h; weights = 365; years = 2 }"
    assert warnings(model(f"demand load: elec = {flow}", time)) == found


@pytest.mark.parametrize(
    ("levels", "weight", "found"),
    [
        ("initial = 50%", 365, ["W0409"]),
        ("initial = 50%; final = 2 kWh .. 9 kWh", 365, ["W0409"]),
        ("initial = 50%; final = 5 kWh ..", 365, []),
        ("initial = 0", 365, []),
        ("initial = 50%", 1, []),
    ],
)
def test_a_store_that_is_refilled_for_nothing(levels, weight, found):
    time = f"time {{ steps = 2; step = 12 h; weights = {weight} }}"
    assert warnings(model(f"store tank: elec {{ size = 10 kWh; {levels} }}", time)) == found
