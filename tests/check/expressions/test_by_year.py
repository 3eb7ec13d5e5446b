"""by_year( ): one value for each year of a plan."""

import pytest

from tests.check.support import faults, model, near, series
from tests.support import solve

YEARS = "time { steps = 2; step = 12 h; weights = 365; years = 3 }\n"


@pytest.mark.parametrize(
    ("expression", "body"),
    [
        ("by_year([1, 2, 4])", ""),
        ("by_year([2, 4, 8] kW) / 2 kW", ""),
        ("by_year(path / 2)", "param path = [2, 4, 8]"),
        ("by_year(plan.cap) / 1 t", 'data plan = "plan.csv"'),
    ],
)
def test_each_year_has_its_value(expression, body):
    files = {"plan.csv": "Year,Cap [t]\n2025,1\n2026,2\n2027,4\n"}
    assert series(expression, body, YEARS, files) == near([1, 1, 2, 2, 4, 4])


def test_as_many_years_as_steps():
    time = YEARS.replace("years = 3", "years = 2")
    assert series("by_year([1, 2]) * [1, 10]", time=time) == near([1, 10, 2, 20])


def test_a_falling_cap():
    """Of 8760 kWh a year, 0, 760 and 1760 must come from the source that costs 2 EUR/kWh more."""
    body = """demand load: elec = 1 kW
    source green: elec { cost += 3 EUR/kWh * flow }
    constraint path: total(grid.flow, year) <= by_year([9, 8, 7] MWh)"""
    result = solve(model(body, YEARS))
    assert result.objective == near(3 * 8760 + 2 * (760 + 1760))
    assert result.to_json()["constraints"]["path"]["values"] == near([0, 2000, 2000])


@pytest.mark.parametrize(
    ("argument", "code"),
    [("[1, 2]", "E0403"), ("1", "E0403"), ("hour", "E0409"), ("1, 2, 3", "E0409"), ("grid.flow", "E0402")],
)
def test_a_wrong_argument(argument, code):
    assert faults(f"demand load: elec = by_year({argument}) * 1 kW", YEARS) == [code]


def test_it_needs_years():
    assert faults("demand load: elec = by_year([1, 2, 3] kW)") == ["E0412"]
