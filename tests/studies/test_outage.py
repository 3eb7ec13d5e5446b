"""`ehdsl outage`, against lengths that are worked out by hand and against REopt's."""

import csv
import itertools
import json
import shutil
import signal
import time

import numpy as np
import pytest
from pytest import approx

from ehdsl.solve.survival.bisection import last_true
from ehdsl.solve.survival.search import Search
from tests.studies.support import run
from tests.support import ROOT, shared

SITE = """\
carrier elec, heat
carrier fuel in L
metric cost in EUR
minimize cost
time { steps = 4; step = 1 h }
demand load: elec = [10, 20, 30, 40] kW
source grid: elec { cost += 1 EUR/kWh * flow }
"""
BATTERY = "store battery: elec { size = 60 kWh; initial = 100% }\n"
TANK = "store tank: fuel { size = 100 L; initial = 100% }\n"
ENGINE = "converter engine: fuel -> elec at 1 kWh/L { size = 40 kW; rated = elec }\n"
ARBITRAGE = """\
cost += [0, 2, 2, 1] EUR/kWh * grid.flow
store battery: elec { size = 0 .. 50 kWh; cost += 0.01 EUR/kWh/h * size }
"""
"""It is filled in the first hour and emptied in the next two, so the steps start with 0, 50, 30 and 0 kWh."""


@pytest.fixture
def outage(tmp_path):
    def study(during, more="", *arguments, site=SITE, status=0):
        text = f"{site}{more}\nscenario cut {{\ngrid.enabled = false\n{during}\n}}\n"
        (tmp_path / "site.hub").write_text(text)
        done = run("outage", "site.hub", "--during", "cut", "--json", *arguments, cwd=tmp_path)
        assert done.returncode == status, done.stderr
        return json.loads(done.stdout) | {"said": done.stderr}

    return study


def hours(document):
    assert not document["outage"]["unproven"]
    return document["outage"]["hours"]


def codes(document):
    return [found["code"] for found in document["diagnostics"] if found["code"][2:4] == "93"]


def test_the_year_wraps_and_an_exact_amount_suffices(outage):
    """60 kWh serve 10+20+30, 20+30, 30, and 40+10."""
    document = outage(BATTERY)
    found = document["outage"]
    assert hours(document) == [3, 2, 1, 2] and not codes(document)
    assert (found["min"], found["mean"], found["max"]) == (1, 2, 3)
    assert found["share_lasting"] == [1, 0.75, 0.25] and found["worst_start"] == "step 3"


def test_a_start_has_the_design_and_the_level_before_its_step(outage):
    document = outage("", ARBITRAGE)
    assert hours(document) == [0, 2, 1, 0]
    assert document["runs"][0]["sizes"]["battery"]["value"] == approx(50)


def test_the_first_start_has_the_initial_level(outage):
    """Normal operation spends the 30 kWh at once, in the dearest hours."""
    more = "cost += [2, 1, 0, 0] EUR/kWh * grid.flow\nstore battery: elec { size = 60 kWh; initial = 50% }"
    assert hours(outage("", more)) == [2, 1, 0, 0]


def test_without_a_store_nothing_lasts_or_all_does(outage):
    assert hours(outage("")) == [0, 0, 0, 0]
    assert hours(outage("source backup: elec { size = 35 kW }")) == [3, 2, 1, 0]


def test_starts_that_reach_the_longest_are_marked(outage):
    found = outage(BATTERY, "", "--longest", "150 min")["outage"]
    assert found["longest"] == 3 and found["reached_longest"] == [True, False, False, False]
    assert hours(outage("source backup: elec")) == [336] * 4


def test_foresight_charges_for_a_peak(outage):
    """25 kW leave 15 + 5 kWh for the 5 + 15 kWh that lack later, but only from the first step."""
    during = "source backup: elec { size = 25 kW }\nstore battery: elec { size = 20 kWh }"
    document = outage(during, "", "--longest", "1 day")
    assert hours(document) == [24, 2, 0, 0] and codes(document) == ["W0931"]


def test_a_minimum_load_and_idle_fuel(outage):
    assert hours(outage(TANK + ENGINE)) == [4, 4, 4, 4]
    assert hours(outage(TANK + ENGINE + "engine.min_load = 50%")) == [0, 3, 2, 1]
    # With 10 L an hour, the steps burn 20, 30, 40 and 50 L.
    assert hours(outage(TANK + ENGINE + "demand idle: fuel = 10 L/h * engine.on")) == [3, 2, 2, 3]


def test_cycling_saves_idle_fuel(outage):
    """Each hour at 40 kW burns 50 L, so 100 L give 80 kWh, which a battery spreads over 8 hours."""
    during = TANK + ENGINE + "load.flow = 10 kW\ndemand idle: fuel = 10 L/h * engine.on\n"
    assert hours(outage(during)) == [5] * 4
    battery = "store battery: elec { size = 30 kWh; initial = 0%; exclusive = true }"
    assert hours(outage(during + battery)) == [8] * 4


def test_what_is_not_proven_is_said(outage):
    """With 15 kWh of room, an hour gives at most 25 kWh for 35 L. So the LP, which can be partly on, serves 7
    hours.

    But the battery bridges only one hour at a time, and four hours of running leave fuel for 60 kWh.
    """
    during = TANK + ENGINE + "load.flow = 10 kW\ndemand idle: fuel = 10 L/h * engine.on\n"
    during += "store battery: elec { size = 15 kWh; initial = 0% }"
    document = outage(during, "", "--prove", "0")
    found = document["outage"]
    assert found["unproven"] == 4 and codes(document) == ["W0932"]
    assert max(found["hours"]) <= 6 < min(found["at_most"]["hours"])
    assert hours(outage(during)) == hours(outage(during, "", "--prove", "60")) == [6] * 4


def test_ramps_go_on_from_normal_operation_and_minimum_times_hold_within(outage):
    assert hours(outage(TANK + ENGINE + "engine.ramp = 10 kW/h")) == [4, 0, 0, 0]
    # It must stop for the 10 kW, which the battery serves once. The next 20 kW then come too soon.
    during = TANK + ENGINE + "engine.min_load = 50%\nengine.min_down = 2 h\n"
    document = outage(during + "store battery: elec { size = 10 kWh; initial = 100%; max_charge = 0 kW }")
    assert hours(document) == [4, 4, 3, 2] and codes(document) == ["W0930"]


def test_rules_for_each_step_hold_and_those_for_many_are_left_out(outage):
    assert hours(outage(BATTERY + "battery.min_level = 50%")) == [2, 1, 1, 0]
    assert hours(outage(BATTERY + "constraint reserve: battery.level >= 30 kWh")) == [2, 1, 1, 0]
    assert hours(outage(BATTERY, "constraint need: grid.flow >= [0, 0, 1, 0] kW")) == [2, 1, 0, 2]
    rules = (
        "constraint cap: total(battery.discharge) <= 1 kWh\nconstraint low: peak(battery.discharge) <= 1 kW"
    )
    document = outage(BATTERY + "battery.final = 100%\n" + rules)
    assert hours(document) == [3, 2, 1, 2] and codes(document) == ["W0930"] * 3


def test_a_delay_reads_normal_operation(outage):
    """The backup gives at most 15 kW more than the load of two hours before: 45, 55, 25 and 35 kW."""
    more = "source own: elec\nconstraint lag: own.flow <= prev(own.flow, 2 h) + 15 kW\n"
    more += "param usual = true\nconstraint held: own.flow == [10, 20, 20, 30] kW where usual"
    site = SITE.replace("step = 1 h", "step = 1 h; weights = [1]")
    assert hours(outage("usual = false", more, site=site)) == [2, 1, 0, 0]


def test_whole_units_are_held_and_one_may_fail(outage):
    """The peak of 40 kW takes two units. One serves the steps of 10 and 20 kW."""
    more = "source sets: elec { units = 0 .. 3; unit_size = 20 kW; cost += 0.01 EUR/kWh * size }"
    assert hours(outage("", more, "--longest", "9 h")) == [9] * 4
    assert hours(outage("sets.units = 1", more)) == [2, 1, 0, 0]
    assert hours(outage("sets.unit_size = 15 kW", more)) == [3, 2, 1, 0]
    assert "open" in outage("sets.units = 0 .. 1", more, status=1)["said"]


def test_uncertain_cases_are_refused_with_the_way_out(outage):
    more = "scenario low { load.flow = 10 kW }\nscenario high { load.flow = 30 kW }\n"
    more += "uncertain low at 50%, high at 50%"
    assert "--scenario CASE" in outage(BATTERY, more, status=1)["said"]
    assert hours(outage(BATTERY, more, "--scenario", "high")) == [2] * 4


def test_an_idle_tank_needs_a_level(outage):
    more = "store tank: fuel { size = 100 L }\n" + ENGINE
    assert codes(outage("", more)) == ["W0931"]
    document = outage("tank.initial = 60 L", more)
    assert hours(document) == [3, 2, 1, 2] and not codes(document)


def test_another_carrier_fails_in_another_hub(outage):
    """The house wants 9 kW of heat, for which 10 kW leave the 25 kWh in the plant's tank."""
    site = (
        SITE.partition("demand")[0]
        + """
hub plant { source main: heat; store tank: heat { size = 25 kWh } }
hub house { demand rooms: heat = 9 kW }
link pipe: heat from plant to house { efficiency = 90% }
hub other { source grid: elec; demand load: elec = 1 kW }
scenario cold { plant.main.enabled = false; plant.tank.initial = 100% }
#"""
    )
    document = outage("", "scenario unused {}", "--during", "cold", site=site)
    assert hours(document) == [2] * 4


def test_other_steps(outage):
    """Half hours take 5, 10, 15 and 20 kWh, and a whole round 50."""
    assert hours(outage(BATTERY, "", "--set", "time.step = 30 min")) == [2.5, 2.5, 2, 2]


def test_weights(outage):
    """Each period goes round by itself: 10+20+10+20, 20+10+20+10, 30, and 40."""
    site = SITE.replace("steps = 4", "steps = 4; weights = [3, 1]")
    document = outage(BATTERY, site=site)
    assert hours(document) == [4, 4, 1, 1] and codes(document) == ["W0931"]
    assert document["outage"]["mean"] == approx(3.25)


def test_a_plan_has_each_stage_with_its_own_load(outage):
    site = SITE.replace("steps = 4", "steps = 4; weights = [2190]; years = [1, 3]")
    document = outage(BATTERY + "load.flow = if year > 1 then 30 kW else 20 kW", site=site)
    assert hours(document) == [3] * 4 + [2] * 4 and document["outage"]["mean"] == approx(2.25)


def test_scenarios_overrides_and_designs(outage, tmp_path):
    light = "scenario light { load.flow = 10 kW }"
    assert hours(outage(BATTERY, light, "--scenario", "light")) == [6] * 4
    assert hours(outage(BATTERY, light, "--scenario", "light", "--set", "battery.size = 20 kWh")) == [2] * 4
    assert hours(outage("", ARBITRAGE, "--set", "battery.size = 0 .. 20 kWh"))[0] == 0
    assert codes(outage("load.flow = 1 kW", "", "--set", "load.flow = 2 kW")) == ["W0931"]
    outage("", ARBITRAGE, "-o", "out")
    dear = ARBITRAGE.replace("0.01", "99")
    assert hours(outage("", dear)) == [0] * 4
    assert hours(outage("", dear, "--design", "out")) == [0, 2, 1, 0]
    # With a grid of 10 kW that design leaves some load unserved, and has nothing to store.
    short = outage("", ARBITRAGE, "--design", "out", "--set", "grid.size = 10 kW")
    assert short["runs"][0]["verification"] and hours(short) == [0] * 4
    for design in ((), ("--design", "out")):  # a part of the battery fails too
        assert hours(outage("battery.size = 25 kWh", ARBITRAGE, *design)) == [0, 1, 0, 0]


@pytest.mark.parametrize(
    ("during", "arguments", "words"),
    [
        ("store new: elec { size = 0 .. 5 kWh }", (), "leaves `new.size` open"),
        ("time.step = 2 h", (), "other steps"),
        ("", ("--longest", "14"), "--longest"),
        ("", ("--longest", "3 kW"), "--longest"),
        ("", ("--longest", "0 h"), "--longest"),
        ("", ("--scenario", "cut"), "nothing fails"),
        ("", ("--during", "cat"), "unknown scenario"),
        ("", ("--set", "nothing = 1"), "nothing"),
    ],
)
def test_refusals(outage, during, arguments, words):
    assert words in outage(during, "", *arguments, status=1)["diagnostics"][0]["message"]


def test_typical_days_are_refused_with_the_way_out(outage):
    site = SITE.replace("steps = 4", 'start = "2023-01-01"; steps = 96; typical_days = 2')
    site = site.replace("[10, 20, 30, 40] kW", "20 kW")
    assert "--design" in outage(BATTERY, site=site, status=1)["said"]
    assert hours(outage(BATTERY, "", "--set", "time.typical_days = none", site=site)) == [3] * 96


def test_a_model_without_a_solution(outage, tmp_path):
    document = outage("", "constraint c: grid.flow <= 1 kW", "-o", "out.xlsx", "--report", "r.html", status=3)
    assert "outage" not in document and (tmp_path / "out.xlsx").exists()
    assert "infeasible" in run("outage", "site.hub", "--during", "cut", cwd=tmp_path).stdout


def test_files_and_going_on(outage, tmp_path):
    first = outage(BATTERY, "", "-o", "out", "--no-reuse")
    with (tmp_path / "out/outage.csv").open() as file:
        assert [row["lasts [h]"] for row in csv.DictReader(file)] == ["3", "2", "1", "2"]
    again = outage(BATTERY, "", "-o", "out", "--no-reuse")
    assert again["outage"] == first["outage"] and again["said"].count("solved earlier") == 2
    assert outage(BATTERY, "", "-o", "out", "--longest", "2 h")["said"].count("solved earlier") == 1
    assert hours(outage(BATTERY.replace("60", "40"), "", "-o", "out")) == [2, 1, 1, 1]
    outage(BATTERY, "", "-o", "out.xlsx", "--report", "out.html")
    assert "Share of starts that last" in (tmp_path / "out.html").read_text("utf-8")


@pytest.mark.slow
def test_jobs_change_nothing(outage):
    site = SITE.replace("steps = 4", "steps = 4; weights = [3, 1]")
    assert hours(outage(BATTERY, "", "--jobs", "2", site=site)) == [4, 4, 1, 1]


def test_an_interrupted_study_has_no_figures_and_goes_on(outage, monkeypatch):
    site, lasting = SITE.replace("steps = 4", "steps = 4; weights = [3, 1]"), Search.lasting
    calls = itertools.count()

    def interrupted(search, start):
        if next(calls) == 2:
            signal.raise_signal(signal.SIGINT)
            time.sleep(0.3)  # until the main thread has seen it
        return lasting(search, start)

    monkeypatch.setattr(Search, "lasting", interrupted)
    stopped = outage(BATTERY, "", "-o", "out", site=site, status=4)
    assert stopped["interrupted"] and "outage" not in stopped
    again = outage(BATTERY, "", "-o", "out", site=site)
    assert hours(again) == [4, 4, 1, 1] and again["said"].count("solved earlier") == 2


def test_bisection_from_any_guess():
    for answer in range(13):
        for guess in range(-1, 15):
            assert last_true(lambda trial, most=answer: trial <= most, 0, 12, guess) == answer


def reopt(folder, during, steps):
    """Return the study of the first steps of REopt's year, and the reference."""
    case = shared("cases/peers/reopt_outage_survival")
    lines = (case / "data.csv").read_text().splitlines()
    (folder / "outage.csv").write_text("\n".join(lines[: steps + 1]) + "\n")
    shutil.copy(ROOT / "tests/benchmarks/field/outage.hub", folder)
    done = run(
        "outage",
        "outage.hub",
        "--during",
        during,
        "--set",
        f"time.steps = {steps}",
        "--method",
        "direct",
        "--json",
        cwd=folder,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["outage"], json.loads((case / "expected.json").read_text())


def lengths(steps):
    return pytest.mark.parametrize("steps", [steps, pytest.param(8760, marks=pytest.mark.slow)])


def comparable(hours, steps):
    """Return the starts whose outage ends before a shortened year wraps."""
    return np.flatnonzero((np.arange(steps) + hours[:steps] < steps) | (steps == 8760))


@lengths(336)
def test_reopt_with_a_battery(tmp_path, steps):
    found, expected = reopt(tmp_path, "a", steps)
    own = np.array(expected["own"]["A_rule"]["hours"])
    starts = comparable(own, steps)
    assert len(starts) > 300 and np.array_equal(np.array(found["hours"])[starts], own[starts])
    if steps == 8760:
        published = expected["published"]["A"]
        assert [round(found[key], 2) for key in ("min", "mean", "max")] == [0, 10.23, 78]
        assert found["share_lasting"] == approx(published["share_surviving"], abs=5.1e-5)


@lengths(144)
def test_reopt_with_a_generator(tmp_path, steps):
    found, expected = reopt(tmp_path, "b", steps)
    own = np.array(expected["own"]["B_foresight_no_idle_fuel"]["hours"])
    starts = comparable(own, steps)
    assert len(starts) > 50 and np.array_equal(np.array(found["hours"])[starts], own[starts])


@lengths(144)
def test_reopt_with_idle_fuel(tmp_path, steps):
    found, expected = reopt(tmp_path, "b_idle", steps)
    names = "B_foresight_idle_fuel_in_every_deficit_hour", "B_foresight_no_idle_fuel"
    least, most = (np.array(expected["own"][name]["hours"]) for name in names)
    starts = comparable(most, steps)
    for own in (found["hours"], found["at_most"]["hours"]):
        own = np.array(own)[starts]
        assert np.all(least[starts] <= own) and np.all(own <= most[starts])


def test_the_plant_at_work_is_that_of_the_scenario(outage):
    """The sun is never available, and a tank that is full at each start is no free refill."""
    sun = "source pv: elec { size = 5 kW }"
    site = SITE.replace("step = 1 h", "step = 1 h; weights = 2190")
    document = outage(f"{TANK}{ENGINE}pv.available = 0", sun, site=site)
    assert document["outage"]["sizes"] == {
        "tank": {"value": 100, "unit": "L"},
        "engine": {"value": 40, "unit": "kW"},
    }
    assert document["outage"]["demands"] == {"load": {"mean": 25, "unit": "kW"}}
    assert "W0409" not in document["said"]


def test_a_store_starts_with_no_more_than_its_max_level_of_that_step(outage):
    """The engine serves every step. A level above `max_level` could not be got rid of."""
    limit = "max_level = [100%, 0, 0, 100%]; max_discharge = 0 kW; drain = [0, 60, 0, 0] kW"
    document = outage(
        f"{TANK}{ENGINE}store van: elec {{ size = 60 kWh; initial = 100%; {limit} }}".replace(
            "100 L", "900 L"
        ).replace("40 kW", "200 kW"),
        "",
        "--longest",
        "4 h",
    )
    assert hours(document) == [4] * 4
    assert "0 to 60 kWh at every start" in " ".join(document["outage"]["assumptions"])
