"""Vehicles and chargers against values worked out by hand. Unless stated, nothing is lost or held in
reserve."""

import pytest

import ehdsl
from tests.support import ROOT, codes, errors, load, run, solve

DAY = "steps = 24; step = 1 h"
WEEK = 'start = "2025-01-06"; steps = 168; step = 1 h'
YEAR = 'start = "2025-01-01"; steps = 8760; step = 1 h'
NIGHT_RATE = "(if hour < 2 then 0.1 else 0.3)"
PLAIN = "efficiency = 100%; reserve = 0%; charging_power = 10 kW"
TRIPS = """vehicle,leaves,returns,energy [kWh],days
bus,06:00,12:00,50,Mon-Fri
bus,14:00,20:00,40,Mon-Fri
tram,06:00,12:00,10,daily
tram,11:00,13:00,10,daily
"""


def site(body, time=DAY, price=NIGHT_RATE):
    return f"""import std.vehicles; carrier elec; metric cost in EUR; minimize cost; time {{ {time} }}
    source grid: elec {{ cost += {price} * 1 EUR/kWh * flow }}
    type Van = Vehicle {{ {PLAIN}; battery = 60 kWh; energy = 30 kWh; leaves = "07:00"; returns = "17:00" }}
    {body}"""


def van(settings=""):
    return f"store van: Van {{ {settings} }}\n"


def charged(result):
    """Return the van's charging power in the steps that have any."""
    return {step: round(kw, 6) for step, kw in enumerate(result.series["van.charge"]) if kw > 1e-6}


def refusal(text, files=None):
    found = errors(text, files)
    assert codes(found) == ["E0550"]
    return found[0].message


@pytest.mark.parametrize(
    ("settings", "cost"),
    [
        pytest.param("", 20 * 0.1 + 10 * 0.3, id="smart"),
        pytest.param('charging = "immediate"', 30 * 0.3, id="immediate"),
        pytest.param("efficiency = 75%", 20 * 0.1 + 20 * 0.3, id="losses"),
        pytest.param("count = 3", 15, id="three"),
        pytest.param('leaves = "01:30"', 15 * 0.1 + 15 * 0.3, id="leaves inside a step"),
        pytest.param('leaves = "22:00"; returns = "01:15"', 7.5 * 0.1 + 22.5 * 0.3, id="over midnight"),
        pytest.param('leaves = "01:15"; returns = "01:45"', 12.5 * 0.1 + 17.5 * 0.3, id="within one step"),
    ],
)
def test_a_day(settings, cost):
    assert solve(site(van(settings))).objective == pytest.approx(cost)


@pytest.mark.parametrize("time", ["steps = 96; step = 15 min", "steps = 12; step = 2 h"])
def test_other_steps(time):
    assert solve(site(van(), time)).objective == pytest.approx(5)


def test_on_arrival_it_charges_at_full_power_and_on_past_the_last_step():
    result = solve(site(van('charging = "immediate"; returns = "22:30"')))
    assert charged(result) == {22: 5, 23: 10, 0: 10, 1: 5}


def test_on_arrival_it_catches_up_at_the_weekend():
    """Each night gives 20 of 30 kWh, so it is 70 kWh short on Friday."""
    settings = 'charging = "immediate"; days = "Mon-Fri"; leaves = "00:00"; returns = "22:00"'
    found = charged(solve(site(van(settings + "; battery = 70 kWh"), WEEK)))
    assert [step for step in found if step > 100] == list(range(118, 125))
    assert "cannot charge enough" in refusal(site(van(settings + "; battery = 69 kWh"), WEEK))


@pytest.mark.parametrize(("wear", "cost"), [(0, 6), (0.3, 7.5), (1, 8)])
def test_two_way(wear, cost):
    """The van gives 5 kWh that would cost 0.5 EUR each, unless wear eats the gain. All else costs 0.1."""
    body = van(f'charging = "two-way"; wear_cost = {wear} EUR/kWh')
    body += "demand office: elec = if hour == 20 then 5 kW else if hour == 12 then 25 kW else 0"
    price = "(if hour == 20 then 0.5 else 0.1)"
    assert solve(site(body, price=price)).objective == pytest.approx(cost)


def test_it_gives_nothing_while_away_and_keeps_what_it_needs():
    """It can sell only the 40 - 30 - 4 kWh that are left on return, in the hour before power is cheap
    again."""
    body = van('charging = "two-way"; battery = 40 kWh; reserve = 10%') + "demand office: elec = 10 kW"
    result = solve(site(body, price="(if hour == 12 or hour == 17 then 1 else 0)"))
    assert result.objective == pytest.approx(20 - 6)


def test_ready():
    """Power is free on Sundays, and 120 kWh then serve both trips. To leave full, it must buy 30 on
    Monday."""
    settings, price = 'days = "Mon, Tue"; battery = 120 kWh', "(if weekday == 7 then 0 else 1)"
    assert solve(site(van(settings), WEEK, price)).objective == pytest.approx(0)
    assert solve(site(van(settings + "; ready = 100%"), WEEK, price)).objective == pytest.approx(30)


def test_days_holidays_and_distance():
    """Friday's trip ends on Saturday, and Wednesday's is left out."""
    body = f"""store van: Vehicle {{ {PLAIN}; battery = 60 kWh; distance = 100 km; consumption = 0.1 kWh/km
    leaves = "22:00"; returns = "05:00"; days = "Mon-Fri"; days_off = holiday; charging = "immediate" }}
    kpi driven in km = total(van.driving)"""
    result = solve(site(body, WEEK + '; holidays = ["2025-01-08"]'))
    assert charged(result) == {29: 10, 53: 10, 101: 10, 125: 10}
    assert result.to_json()["kpis"]["driven"]["value"] == pytest.approx(400)


@pytest.mark.parametrize(("start", "steps", "back"), [("2025-03-29", 71, 28), ("2025-10-25", 73, 30)])
def test_a_change_of_the_clock_neither_drops_nor_doubles_a_trip(start, steps, back):
    time = f'start = "{start}"; steps = {steps}; step = 1 h; timezone = "Europe/Berlin"'
    body = van('leaves = "02:30"; returns = "05:00"; energy = 10 kWh; charging = "immediate"')
    assert charged(solve(site(body, time))) == {5: 10, back: 10, back + 24: 10}


def test_weights_plans_and_typical_days():
    assert solve(site(van(), DAY + "; weights = 365; years = [2]")).objective == pytest.approx(2 * 365 * 5)
    weekdays = van('days = "Mon-Fri"')
    assert solve(site(weekdays, WEEK + "; weights = 52", "1")).objective == pytest.approx(52 * 150)
    assert solve(site(weekdays, YEAR + "; typical_days = 4", "1")).objective == pytest.approx(261 * 30)
    assert "weekdays" in refusal(site(weekdays, DAY + '; start = "2025-01-06"; weights = 365'))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("energy = 61 kWh", "needs more than the battery"),
        ("charging_power = 2 kW", "long enough"),
        ('charging = "fast"', "unknown"),
    ],
)
def test_refusals(settings, words):
    assert words in refusal(site(van(settings)))


@pytest.mark.parametrize(
    ("settings", "code"),
    [('returns = "07:00"', "E0404"), ('leaves = "soon"', "E0417"), ("leaves = 7", "E0417")],
)
def test_faulty_times(settings, code):
    assert code in codes(errors(site(van(settings))))


@pytest.mark.parametrize(
    ("vans", "chargers", "count"),
    [
        pytest.param("", "", 2, id="5 vans of 3 h in 14 h"),
        pytest.param("", "unit_size = 4 kW", 3, id="5 vans of 7.5 h in 14 h"),
        pytest.param('charging = "immediate"', "", 5, id="all at once"),
        pytest.param("", "shared = false", 5, id="one each"),
        pytest.param('returns = "06:00"; leaves = "06:30"; energy = 2 kWh', "", 2, id="5 of 12 in 30 min"),
    ],
)
def test_chargers(vans, chargers, count):
    body = van("count = 5; " + vans) + f"sink points: Chargers {{ capex = 3650 EUR; {chargers} }}"
    assert solve(site(body, price="0")).objective == pytest.approx(count)


def test_each_hub_and_group_has_its_own_chargers():
    hub = """source supply: elec; store a: Van; store b: Van { group = "fast" }
    sink slow: Chargers { capex = 3650 EUR }; sink fast: Chargers { capex = 7300 EUR; group = "fast" }"""
    text = site(f"hub north {{ {hub} }}; hub south {{ {hub} }}").replace("source grid", "# ")
    assert solve(text).objective == pytest.approx(6)
    assert "exactly one" in refusal(site(van('group = "fsat"') + "sink points: Chargers"))


def test_a_timetable():
    """Of 90 kWh a day the battery holds 70, so 20 are bought at noon."""
    body = f"""data trips = "trips.csv"
    store bus: TimetabledVehicle {{ {PLAIN}; battery = 70 kWh; timetable = trips; name = "bus" }}"""
    text, files = site(body, WEEK, "(if hour in [12, 13] then 1 else 0)"), {"trips.csv": TRIPS}
    assert solve(text, files).objective == pytest.approx(5 * 20)
    assert "overlap" in refusal(text.replace('"bus"', '"tram"'), files)
    assert "no trip" in errors(text.replace('"bus"', '"ferry"'), files)[0].message


def test_a_visitor_gets_all_it_needs_in_each_visit():
    """Only Tuesday's visit has cheap power, and takes no more for that."""
    body = f"""store van: Visitor {{ {PLAIN}; energy = 15 kWh; battery = 60 kWh
    arrives = "22:30"; leaves = "06:00"; days = "Mon, Tue" }}"""
    assert solve(site(body, WEEK, "(if weekday == 3 then 0.1 else 1)")).objective == pytest.approx(16.5)
    at_once = body.replace("battery = 60 kWh", 'charging = "immediate"')
    assert charged(solve(site(at_once, WEEK))) == {22: 5, 23: 10, 46: 5, 47: 10}


def test_a_type_of_ones_own():
    """It is there for the first half of the day only, and the second step's power is of no use."""
    body = f"""store van: PluggedIn {{ {PLAIN}; battery = 60 kWh
    present = [1, 0]; before_leaving = [1, 0]; taken = [0, 30] kWh }}"""
    assert solve(site(body, "steps = 2; step = 12 h", "[2, 1]")).objective == pytest.approx(60)


def test_a_design_holds_the_chargers_and_not_the_batteries_of_a_table(tmp_path):
    body = """data fleet = "fleet.csv"; store van[v in fleet]: Van { battery = v.battery; energy = v.energy }
    sink points: Chargers { capex = 3650 EUR }"""
    header, text = "name,battery [kWh],energy [kWh]\n", site(body, price="1")
    solve(text, {"fleet.csv": header + "a,60,30\n"}).write(tmp_path)
    later = load(text, {"fleet.csv": header + "a,100,90\nb,60,10\n"}, design=tmp_path).solve()
    assert (later.objective, codes(later.diagnostics)) == (pytest.approx(101), [])


def test_a_comparison_leaves_out_the_batteries_of_a_fleet(tmp_path):
    body = "store van[n in 1 .. 8]: Van; sink points: Chargers; scenario big { van[1].battery = 80 kWh }"
    (tmp_path / "model.hub").write_text(site(body))
    shown = run("compare", "model.hub", "base", "big", "--report", "r.html", cwd=tmp_path).stdout
    assert "points" in shown and "van[1]" in shown and "van[2]" not in shown
    assert "van[2]" not in (tmp_path / "r.html").read_text().split("Side by side")[-1].split("</table>")[0]


def test_the_depot_checks_without_warnings():
    assert not ehdsl.load(ROOT / "examples/depot/model.hub").diagnostics
