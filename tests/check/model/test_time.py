"""The calendar, and total, mean, peak and prev over each group."""

import pytest

from tests.check.support import faults, model, near, number, series
from tests.support import solve

# Two periods of two days, in steps of 12 h, which occur 2 and 3 times.
PERIODS = "time { steps = 8; step = 12 h; weights = [2, 3] }"
LOAD = "[1, 3, 2, 2, 4, 0, 5, 1]"
MONTHS = 'time { start = "2023-01-30"; steps = 4; step = 1 day }'
YEARS = "time { steps = 2; step = 12 h; weights = 365; years = 2 }"


@pytest.mark.parametrize(
    ("expression", "time", "expected"),
    [
        ("hour", "time { steps = 3; step = 30 min }", [0, 0.5, 1]),
        ("hour", "time { steps = 4; step = 5 h; weights = [1, 1] }", [0, 5, 0, 5]),
        (
            "hour",
            'time { start = "2025-03-30"; steps = 3; step = 1 h; timezone = "Europe/Zurich" }',
            [0, 1, 3],
        ),
        (
            "hour",
            'time { start = "2025-10-26"; steps = 4; step = 1 h; timezone = "Europe/Zurich" }',
            [0, 1, 2, 2],
        ),
        ("weekday", MONTHS, [1, 2, 3, 4]),
        ("month", MONTHS, [1, 1, 2, 2]),
        ("period", PERIODS, [1] * 4 + [2] * 4),
        ("year", YEARS, [1, 1, 2, 2]),
        ("[1, 2] * 1.5 ^ (year - 1)", YEARS, [1, 2, 1.5, 3]),
        ("[1, 2, 3, 4]", PERIODS, [1, 2, 3, 4] * 2),
        ("prev([1, 2, 3, 4, 5, 6, 7, 8])", PERIODS, [4, 1, 2, 3, 8, 5, 6, 7]),
    ],
)
def test_calendar(expression, time, expected):
    assert series(expression, time=time) == near(expected)


def test_step_and_span():
    assert number("time.step / 1 h", time=PERIODS) == 12
    assert number("time.span / 1 h", time=PERIODS) == 48 * 5
    assert number("time.span / 1 yr", time=YEARS) == 2


GROUPS = [
    (PERIODS, LOAD, "total(x) / 1 h", [12 * (8 * 2 + 10 * 3)] * 8),
    (PERIODS, LOAD, "mean(x)", [46 / 20] * 8),
    (PERIODS, LOAD, "peak(x)", [5] * 8),
    (PERIODS, LOAD, "total(x, day) / 1 h", [48] * 6 + [72] * 2),
    (PERIODS, LOAD, "mean(x, day)", [2] * 6 + [3] * 2),
    (PERIODS, LOAD, "peak(x, day)", [3, 3, 2, 2, 4, 4, 5, 5]),
    (PERIODS, LOAD, "total(x, period) / 1 h", [96] * 4 + [120] * 4),
    (PERIODS, LOAD, "mean(x, period)", [2] * 4 + [2.5] * 4),
    (PERIODS, LOAD, "peak(x, period)", [3] * 4 + [5] * 4),
    (PERIODS, LOAD, "mean(peak(x, day))", [(2.5 * 2 + 4.5 * 3) / 5] * 8),
    (PERIODS, LOAD, "peak(total(x, day), period) / 1 h", [48] * 4 + [72] * 4),
    (MONTHS, "[1, 3, 6, 2]", "total(x, month) / 1 h", [96, 96, 192, 192]),
    (MONTHS, "[1, 3, 6, 2]", "mean(x, month)", [2, 2, 4, 4]),
    (MONTHS, "[1, 3, 6, 2]", "peak(x, month)", [3, 3, 6, 6]),
    (YEARS, "[1, 3] * year", "total(x, year) / 1 yr", [2, 2, 4, 4]),
    (YEARS, "[1, 3] * year", "mean(x, year)", [2, 2, 4, 4]),
    (YEARS, "[1, 3] * year", "peak(x, year)", [3, 3, 6, 6]),
    (YEARS, "[1, 3] * year", "total(x) / 1 yr", [6] * 4),
]


@pytest.mark.parametrize(("time", "load", "expression", "expected"), GROUPS)
def test_groups_of_data(time, load, expression, expected):
    assert series(expression, f"param x = {load}", time) == near(expected)


@pytest.mark.parametrize(("time", "load", "expression", "expected"), GROUPS)
def test_groups_of_decisions(time, load, expression, expected):
    """The grid must follow the load, and the gas that is bought must reach the expression."""
    body = f"""demand d: elec = {load} * 1 kW
        param x = grid.flow / 1 kW
        source bought: gas {{ cost += 1 EUR/kWh * flow }}
        sink flare: gas
        constraint least: bought.flow >= ({expression}) * 1 kW"""
    assert solve(model(body, time)).series["bought.flow"].tolist() == pytest.approx(expected, rel=1e-7)


def test_a_month_bills_its_share():
    """Two of January's 31 days at a peak of 3 kW, and two of February's 28 at 6 kW."""
    body = "demand d: elec = [1, 3, 6, 2] kW\ncost += 10 EUR/kW/month * peak(grid.flow, month)"
    assert solve(model(body, MONTHS)).objective == near(12 * 24 + 30 * 2 / 31 + 60 * 2 / 28)


def test_a_peak_in_a_metric_that_is_not_minimised():
    body = "metric fee in EUR\ndemand d: elec = [1, 3, 2] kW\nfee += 1 EUR/kW/h * peak(grid.flow)"
    assert solve(model(body)).metrics["fee"] == near(9)


@pytest.mark.parametrize(("weights", "expected"), [("", [0, 5, 4]), ("weights = 1", [3, 5, 4])])
def test_prev_in_a_constraint(weights, expected):
    body = "demand d: elec = [0, 5, 0] kW\nsink dump: elec\nconstraint c: grid.flow >= prev(grid.flow) - 1 kW"
    result = solve(model(body, f"time {{ steps = 3; step = 1 h; {weights} }}"))
    assert result.series["grid.flow"].tolist() == near(expected)


def test_the_first_prev_of_a_level_is_the_initial_one():
    body = """demand d: elec = 9 kW
        store s: elec { size = 8 kWh; initial = 100%; constraint slow: level >= 50% * prev(level) }"""
    assert solve(model(body)).series["s.level"][-1] == near(1)


def test_where():
    body = "demand d: elec = 4 kW\nsource pv: elec { constraint night: flow <= 1 kW where hour < 2 }"
    assert solve(model(body)).objective == near(6)


@pytest.mark.parametrize(
    ("time", "code"),
    [
        ("time { steps = 3 }", "E0406"),
        ("time { steps = 2.5; step = 1 h }", "E0404"),
        ("time { steps = 3; step = 1 h; weights = [1, 2] }", "E0412"),
        ("time { steps = 3; step = 1 h; weights = [] }", "E0403"),
        ("time { steps = 3; step = 1 h; weights = 0 }", "E0404"),
        ("time { steps = 3; step = 1 h; years = 2 }", "E0412"),
        ("time { steps = 3; step = 1 h; typical_days = 2 }", "E0412"),
        ("time { steps = time.span / 1 h; step = 1 h }", "E0207"),
    ],
)
def test_faulty_time(time, code):
    assert faults("demand d: elec = [1, 2, 3] kW\nconstraint c: total(grid.flow, day) <= 1 MWh", time) == [
        code
    ]
