"""Comparisons that once gave a plausible, wrong answer."""

import pytest
from pytest import approx

from tests.support import HEAD, codes, errors, load, solve

GRID = "source grid: elec { cost += 1 EUR/kWh * flow }\n"
DAYS = HEAD + GRID + 'time { start = "2024-01-01"; steps = 366; step = 24 h }\n'


@pytest.mark.parametrize("stem", ["20000000000", "8716871200000000"])
def test_meter_numbers_that_differ_in_the_last_digit(stem):
    files = {
        "meters.csv": f"name,code\na,{stem}11\nb,{stem}12\n",
        "loads.csv": f"name,code,load [kW]\nx,{stem}11,10\ny,{stem}13,200\nz,{stem}12,20\n",
    }
    text = f"""{HEAD}{GRID}time {{ steps = 1; step = 1 h }}
data meters = "meters.csv"
data loads = "loads.csv"
demand joined[m in meters]: elec = sum(x.load for x in loads where x.code == m.code)
demand listed: elec = sum(x.load for x in loads where x.code in meters.code)
"""
    assert solve(text, files).objective == approx(2 * 30)


@pytest.mark.parametrize(
    ("test", "warns"),
    [
        ("month in (11 .. 3)", True),
        ("hour in (22 .. 6)", True),
        ("month in (3 .. 11)", False),
    ],
)
def test_a_range_that_ends_before_it_begins(test, warns):
    model = load(f"{DAYS.replace('24 h', '1 h')}demand site: elec = if {test} then 2 kW else 1 kW")
    assert ("W0404" in codes(model.diagnostics)) == warns


def test_a_date_is_not_moved_by_months():
    (found,) = errors(f'{DAYS}demand site: elec = if date < "2024-02-01" + 1 month then 2 kW else 1 kW')
    assert "no fixed number of days" in found.message


def test_and_keeps_the_month_with_typical_days():
    pytest.importorskip("scipy")
    text = f"""{HEAD}{GRID}time {{ start = "2023-01-01"; steps = 730; step = 12 h; typical_days = 3 }}
demand site: elec = 2 kW
kpi july = if month == 7 and peak(grid.flow, month) > 0 then 1 else 0
"""
    assert solve(text).to_json()["kpis"]["july"]["values"] == [month == 7 for month in range(1, 13)]


@pytest.mark.parametrize(("other", "warns"), [("1.10", True), ("1.11", False)])
def test_names_that_are_one_number(other, warns):
    text = f"""{DAYS}data rooms = "rooms.csv"
demand room[r in rooms]: elec = sum(x.load for x in rooms where x.name == r.name)
"""
    model = load(text, {"rooms.csv": f"name,load [kW]\n1.1,10\n{other},20\n"})
    assert ("W0206" in codes(model.diagnostics)) == warns
