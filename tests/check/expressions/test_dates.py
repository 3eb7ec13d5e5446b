"""Dates, times of day, holidays and membership; and the functions and units that came with them."""

import pytest

from tests.check.support import model, near, number, series
from tests.maths.support import hub, reaches
from tests.support import codes, errors, load, warnings

FILES = {
    "days.csv": "day,name\n25.12.2024,Christmas\n26.12.2024,Boxing Day\n",
    "vans.csv": 'name,leaves,returns,days\na,07:00,5 pm,"Mon, Wed-Thu"\n',
    "unclear.csv": "day\n01/02/2024\n",
}
TABLES = 'data days = "days.csv"; data vans = "vans.csv"; data unclear = "unclear.csv"\n'
CHRISTMAS = 'time { start = "2024-12-23"; steps = 5; step = 24 h }'
HOURS = 'time { start = "2024-03-31"; steps = 4; step = 1 h; timezone = "Europe/Rome" }'


@pytest.mark.parametrize("holidays", ['"DE-BW"', '"gb"', '["2024-12-25", "2024-12-26"]', "days.day"])
@pytest.mark.parametrize("more", ["", "; weights = 1", "; typical_days = 3"])
def test_holidays(holidays, more):
    body = (
        "demand load: elec = 10 kW; source grid: "
        "elec { cost += (if holiday then 0.1 else 0.3) EUR/kWh * flow }"
    )
    time = f'start = "2024-12-23"; holidays = {holidays}{more}'
    reaches(load(hub(TABLES + body, 120, time=time), FILES), 264)


@pytest.mark.parametrize(
    ("condition", "time", "expected"),
    [
        ('date >= "2024-12-25" and date < "2024-12-27"', CHRISTMAS, [0, 0, 1, 1, 0]),
        ("date in days.day", CHRISTMAS, [0, 0, 1, 1, 0]),
        ("date + 1 day in days.day", CHRISTMAS, [0, 1, 1, 0, 0]),
        ('not date in ["2024-12-23"]', CHRISTMAS, [0, 1, 1, 1, 1]),
        ('date - "2024-12-24" > 1 day', CHRISTMAS, [0, 0, 0, 1, 1]),
        ("day_of_month in [24, 27] or day_of_year == 358", CHRISTMAS, [1, 1, 0, 0, 1]),
        ("weekday in (2 .. 3)", CHRISTMAS, [0, 1, 1, 0, 0]),
        ('weekday in "Fri-Mon" and month in "Nov-Feb"', CHRISTMAS, [1, 0, 0, 0, 1]),
        ("sum(if weekday in v.days then 1 else 0 for v in vans) > 0", CHRISTMAS, [1, 0, 1, 1, 0]),
        ('clock >= "03:00"', HOURS, [0, 0, 1, 1]),
        ('clock in ["1:00", "04:00"]', HOURS, [0, 1, 0, 1]),
        ("sum(if clock >= v.leaves - 3 h then 1 else 0 for v in vans) > 0", HOURS, [0, 0, 0, 1]),
        ("sum(v.returns - v.leaves for v in vans) == 10 h", HOURS, [1] * 4),
        ('"a" in vans.name and not "b" in ["a", "c"]', HOURS, [1] * 4),
    ],
)
def test_conditions(condition, time, expected):
    assert series(f"if {condition} then 1 else 0", TABLES, time=time, files=FILES) == expected


@pytest.mark.parametrize(
    ("condition", "code"),
    [
        ('date > "15.06.2024"', "E0417"),
        ('date > "2024-02-30"', "E0417"),
        ("clock > 16", "E0417"),
        ('clock > "25:00"', "E0417"),
        ('hour > "16:30"', "E0205"),
        ("date > clock", "E0417"),
        ("date in days.name", "E0417"),
        ("date in unclear.day", "E0512"),
        ("holiday", "E0406"),
        ('weekday in "0-4"', "E0404"),
        ("month in [7, 8] kW", "E0304"),
    ],
)
def test_mistakes(condition, code):
    body = f"{TABLES}constraint c: grid.flow <= 0 where {condition}"
    assert codes(errors(model(body, CHRISTMAS), FILES)) == [code]


@pytest.mark.parametrize(
    ("condition", "code"),
    [('clock < "01:30"', "W0412"), ('date < "2030-01-01"', "W0404"), ('date in ["2023-03-31"]', "W0404")],
)
def test_warnings(condition, code):
    assert warnings(load(model(f"sink s: elec; constraint c: s.flow <= 9 kW where {condition}", HOURS))) == [
        code
    ]


@pytest.mark.parametrize("region", ["XX", "DE-XX"])
def test_an_unknown_region(region):
    assert codes(errors(model("", CHRISTMAS.replace("}", f'; holidays = "{region}" }}')))) == ["E0404"]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("sin(30 deg) + cos(0) + tan(45 deg)", 2.5),
        ("round(2.5) - 10 * round(-0.5) + 100 * round(0.49)", 13),
        ("ceil(0.3 / 0.1) + ceil(0.1 * 3 * 10) + ceil(-1.5)", 5),
        ("mod(-1 h, 1 day) / 1 h + mod(0.3, 0.1)", 23),
    ],
)
def test_functions(expression, expected):
    assert number(expression) == near(expected)


def test_a_models_own_unit_wins():
    assert number("1 gal / 1 L + 1 degF / 1 K", "unit gal = 4.5 L; unit degF = 0.5 K") == near(5)


def test_a_header_with_a_new_unit_gives_a_pure_number():
    table, files = 'data t = "t.csv"', {"t.csv": "outside [degF]\n32\n50\n212\n"}
    assert series("t.outside", table, files=files) == [32, 50, 212]
    (found,) = errors(model(f"{table}; param p = t.outside - 0 degC"), files)
    assert "`t.outside degF`" in found.hint
    assert series("(t.outside degF - 0 degC) / 1 K", table, files=files) == near([0, 10, 100])


@pytest.mark.parametrize("written", ["t.load * 1 kW", "1 kW * t.load", "(t.load) kW", "raw * 1 kW"])
def test_a_unit_that_contradicts_the_file_gets_a_warning_however_it_is_written(written):
    body = f'data t = "t.csv"; param raw = t.load; demand more: elec = {written}'
    assert warnings(load(model(body), {"t.csv": "Unit: W\n\nload\n1\n2\n3\n"})) == ["W0511"]
