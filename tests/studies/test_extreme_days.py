"""Typical days keep what binds on few days, and `--add-days` mends what they miss."""

import json

import numpy as np
import pytest
from pytest import approx

from tests.studies.support import run
from tests.studies.test_typical import GRID, HOME, SOLAR, case, daily
from tests.support import HEAD, codes, errors, load, solve, warnings

pytest.importorskip("scipy")

WHEN = "month == 3 and weekday == 3 and hour == 18"
NOISY = np.random.default_rng(3).uniform(0.2, 1, 200).round(2).tolist()
WIRE = "source grid: elec { size = 0 ..; cost += 1 EUR/kW/yr * size }\n"
BUSY = "source wood: heat { cost += site.sun * 1 EUR/kWh * flow }\ndemand stove: heat = 1 kW\n"
"""With NOISY, data that varies more than anything else, and has no bearing on electricity."""


def year(days, grid, more=""):
    return f"""{HEAD}time {{ start = "2023-01-01"; steps = 8760; step = 1 h; typical_days = {days}; {more} }}
    demand load: elec = 100 kW + 10 kW * month
    source backup: elec {{ size = 0 ..; cost += 50 EUR/kW/yr * size + 1 EUR/kWh * flow }}
    source grid: elec {{ cost += 0.2 EUR/kWh * flow; {grid} }}"""


@pytest.mark.parametrize(
    ("grid", "more"),
    [
        (f"constraint off: flow <= 0 where {WHEN}", ""),
        (f"constraint off: flow <= 0 where {WHEN} and year == 2", "years = 2"),
        (f"constraint off: flow <= (if {WHEN} then 0 else 1 MW)", ""),
        (f"constraint off: total(if {WHEN} then flow else 0) <= 0", ""),
        ("constraint off: total(flow, day) <= 0 where month == 3 and weekday == 3", ""),
        (f"size = 1 MW; available = if {WHEN} then 0 else 1", ""),
        (f"cost += (if {WHEN} then 100 EUR/kWh else 0) * flow", ""),
    ],
)
def test_a_day_that_the_model_singles_out_is_kept(grid, more):
    """In March 130 kW are wanted."""
    result = solve(year(4, grid, more))
    assert (result.sizes["backup"], warnings(result)) == (approx(130), [])


def test_of_several_outages_the_one_with_the_most_demand_is_kept():
    grid = "constraint off: flow <= 0 where (month == 3 or month == 8) and weekday == 3 and hour == 18"
    assert solve(year(3, grid)).sizes["backup"] == approx(180)


def test_what_finds_no_room_is_named_and_the_hint_mends_it():
    grid = f"constraint off: flow <= 0 where {WHEN}"
    found = load(year(2, grid)).diagnostics[-1]
    assert (found.code, "`grid.off`" in found.message) == ("W0411", True)
    result = solve(year(2, grid, found.hint.split("`")[1]))
    assert (result.sizes["backup"], warnings(result)) == (approx(130), [])
    assert result.to_json(series=False)["time"]["days"][0] == "2023-03-01"


def test_a_day_to_keep_must_be_in_the_calendar():
    assert codes(errors(year(4, "", 'keep_days = ["2024-03-01"]'))) == ["E0404"]


def special(usual, **values):
    return daily(*(values.get(f"d{day}", usual) for day in range(100)))


@pytest.mark.parametrize("days", [2, 4])
def test_the_joint_peak_of_a_carrier_is_kept(days):
    body = "demand a: elec = site.a; demand b: elec = site.b\n" + WIRE
    columns = {"a": special(50, d10=100, d70=90), "b": special(50, d40=100, d70=90), "sun": NOISY}
    assert solve(*case(body + BUSY, days, **columns)).sizes["grid"] == approx(180)


def test_the_joint_peak_of_linked_hubs_is_kept():
    body = f"""hub a {{ demand d: elec = site.a; {WIRE} }}
    hub b {{ demand d: elec = site.b; {BUSY} }}
    link cable: elec from a to b"""
    columns = {"a": special(50, d10=100, d70=90), "b": special(50, d40=100, d70=90), "sun": NOISY}
    assert solve(*case(body, 4, **columns)).sizes["a.grid"] == approx(180)


def test_a_price_event_counts_as_often_as_it_occurs():
    """Three days at 50 EUR/kWh and 97 at 1 EUR/kWh, with 24 kWh each."""
    body = "demand home: elec = 1 kW\nsource grid: elec { cost += site.price / 1 kW * 1 EUR/kWh * flow }\n"
    result = solve(*case(body + BUSY, 3, price=special(1, d5=50, d30=50, d31=50), sun=NOISY))
    assert result.to_json()["metrics"]["cost"]["by_component"]["grid"] == approx(24 * (150 + 97))


def test_a_dark_week_is_kept():
    """At 5% of sun, 1 kW needs 20 kW of modules."""
    sun = [0.05 if 100 <= step < 114 else value for step, value in enumerate(NOISY)]
    assert solve(*case(SOLAR, 3, load=[1] * 200, sun=sun)).sizes["pv"] == approx(20)


def add_days(folder, body, *flags, **columns):
    text, files = case(body, 2, **columns)
    for name, content in {"model.hub": text, **files}.items():
        (folder / name).write_text(content)
    return run("solve", "model.hub", "--verify", "--add-days", *flags, cwd=folder)


def test_failing_days_are_added_until_the_design_holds(tmp_path):
    """The second day has 25% of sun for 1 kW, which needs 4 kW of modules."""
    columns = {"load": daily(2, 1, 1, 1, 1), "sun": daily(1, 0.25, 0.5, 0.5, 0.75)}
    document = json.loads(add_days(tmp_path, SOLAR, "--json", **columns).stdout)
    found = document["verification"]
    assert (document["sizes"]["pv"]["value"], found["unmet"], found["added_days"]) == (
        approx(4),
        {},
        ["2023-01-02"],
    )
    assert 'keep_days = ["2023-01-02"]' in add_days(tmp_path, SOLAR, "--report", "r.html", **columns).stdout


def test_a_design_that_holds_needs_no_more_days(tmp_path):
    document = json.loads(add_days(tmp_path, HOME + GRID, "--json", load=daily(2, 1, 1, 1)).stdout)
    assert (document["verification"]["added_days"], document["time"]["typical_days"]) == ([], 2)


def test_added_days_can_show_that_no_design_holds(tmp_path):
    done = add_days(tmp_path, SOLAR, load=daily(2, 1, 1, 1, 1), sun=daily(1, 0, 0.5, 0.5, 0.75))
    assert (done.returncode, "elec is short" in done.stderr) == (3, True)


@pytest.mark.parametrize(
    "loads",
    [
        "demand a: elec = first; demand b: heat = 2 * second; converter pump: elec -> heat at 2",
        "sink a: elec { constraint given: flow == first }; sink b: elec { constraint given: second <= flow }",
    ],
)
def test_a_joint_peak_behind_a_converter_or_in_sinks(loads):
    """Each is 100 kW on a day of its own, and both are 90 kW on a third."""
    text = f"""{HEAD}time {{ start = "2023-01-01"; steps = 200; step = 24 h; typical_days = 6 }}
    param first = if day_of_year == 9 then 100 kW else if day_of_year == 70 then 90 kW else 99 kW * {NOISY}
    param second = if day_of_year == 30 then 100 kW else if day_of_year == 70 then 90 kW
      else 99 kW - 80 kW * {NOISY}
    {WIRE}{loads}"""
    assert solve(text).sizes["grid"] == approx(180)


@pytest.mark.parametrize(
    "rule", ["total(flow, month) <= 0 where month == 3", "(if month == 3 then peak(flow, month) else 0) <= 0"]
)
def test_a_rule_for_one_month_gets_days_of_its_own(rule):
    result = solve(year(4, f"constraint off: {rule}"))
    assert (result.sizes["backup"], warnings(result)) == (approx(130), [])
