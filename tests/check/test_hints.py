"""A hint that is followed gives the value that was meant, and where that is not known there is no guess."""

import re

import pytest

from tests.check.support import model, near, number, series
from tests.support import errors, solve

TABLE = {"t.csv": "v [kW]\n1\n2\n3\n"}


def hint(body, **options):
    (found,) = errors(model(body, **options))
    return found.hint


def advice(text):
    """Return the last piece of a model that a hint quotes."""
    return re.findall(r"`([^`]+)`", text)[-1]


@pytest.mark.parametrize("unit", ["bbl", "qt", "oz", "kcal", "bar", "hp", "MT", "MBtu", "kVAr"])
def test_no_unit_is_offered_because_it_looks_alike(unit):
    assert hint(f"param p = 3 EUR/{unit}") == f"a unit of your own is declared as `unit {unit} = ...`"


@pytest.mark.parametrize("unit", ["ton", "p", "m2K"])
def test_no_unit_is_offered_for_one_of_another_size(unit):
    assert "did you mean" not in hint(f"param p = 3 {unit}")


@pytest.mark.parametrize(
    ("written", "meant"),
    [("EUR/KWh", "EUR/kWh"), ("EUR/kW/a", "EUR/kW/yr"), ("W/m2/C", "W/m2/K"), ("therms", "therm")],
)
def test_another_spelling_of_a_unit(written, meant):
    assert hint(f"param p = 3 {written}") == f"did you mean `{meant}`?"


@pytest.mark.parametrize(
    ("value", "unit", "one", "expected"),
    [("3.6e7", "kg*m2/s2", "1 kWh", 10), ("2", "kW*h", "1 kWh", 2), ("2", "EUR / kWh", "1 EUR/MWh", 2000)],
)
def test_a_unit_that_falls_apart(value, unit, one, expected):
    mended = advice(hint(f"param p = {value} {unit}"))
    assert number(f"p / {one}", f"param p = {value} {mended}") == near(expected)


@pytest.mark.parametrize(("clock", "hours"), [("16:00", 16), ("7:30", 7.5), ("16:20", 49 / 3)])
def test_a_time_of_day(clock, hours):
    assert number(advice(hint(f"constraint c: grid.flow <= 0 where hour >= {clock}"))) == near(hours)


def test_a_unit_is_given_to_the_whole_of_a_sum():
    assert number(advice(hint("source s: elec { size = 1 + 2 }")) + " / 1 kW") == 3


def test_a_function_of_another_language():
    assert number(advice(hint("param p = log10(100)")), "param x = 100") == near(2)


def test_only_a_constraint_has_both_sides():
    ratio = "total(grid.flow) / total(grid.flow)"
    assert "both sides" in hint(f"constraint c: {ratio} <= 1")
    assert hint(f"param share = {ratio}; constraint c: share <= 1").endswith("`kpi`")
    assert hint(f"cost += 1 EUR/h * {ratio}").endswith("`kpi`")


def test_the_opposite_property_is_not_offered():
    assert "min_load" not in hint("source s: elec { max_load = 50% }")
    assert "did you mean" not in hint("store s: elec { min_charge = 1 kW }")


@pytest.mark.parametrize(("group", "cost"), [("month", 20), ("day", 60)])
def test_a_bill_is_paid_once(group, cost):
    time = 'time { start = "2025-04-01"; steps = 3; step = 1 day }'
    bill = f"var bill in EUR = 20 EUR .. per {group}; cost += bill"
    assert solve(model(f"{bill} / {advice(hint(bill, time=time))}", time)).objective == near(cost)


@pytest.mark.parametrize("name", ["starts", "stops", "on", "flow"])
def test_a_table_may_be_named_as_a_series_is(name):
    assert series(f"{name}.v / 1 kW * rows({name})", f'data {name} = "t.csv"', files=TABLE) == [3, 6, 9]


def test_a_param_that_a_series_hides():
    assert hint("param starts = 3 kW; demand d: elec = starts") == "give the param another name"
