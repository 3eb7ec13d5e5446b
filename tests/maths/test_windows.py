"""Lags, moving windows, blocks, and max( ), min( ) and abs( ) of decisions."""

import random

import numpy as np
import pytest

from ehdsl.lower import lower
from tests.check.support import series
from tests.maths.support import binaries, file_optimum, grid, has, hub, reaches
from tests.support import HEAD, codes, errors, load, warnings


def test_a_meters_own_interval():
    body = (
        "demand load: elec = [100, 0, 60, 80] kW; source g: elec { cost += 1 EUR/kW/h * peak(mean(flow, "
        "30 min)) }"
    )
    reaches(hub(body, 4, "15 min"), 70)


def test_a_moving_cap():
    body = (
        "demand load: elec = 10 kW; source free: elec { constraint cap: total(flow, last: 2 h) <= 12 kWh }\n"
    )
    reaches(hub(body + grid(1), 4), 16)


def test_a_delay():
    body = """source a: elec { constraint given: flow == [1, 2, 3, 4] kW }; source b: elec; sink out: elec
    constraint delay: b.flow == prev(a.flow, 2 h)"""
    has(reaches(hub(body, 4, time="weights = 1"), 0), "b.flow", [3, 4, 1, 2])


TWO = "demand load: elec = 10 kW; source a: elec { size = 8 kW }; source b: elec { size = 8 kW }\n"


@pytest.mark.parametrize(
    ("charge", "cost", "count"),
    [
        ("+= 1 EUR/kWh * max(a.flow, b.flow)", 5, 0),
        ("-= 1 EUR/kWh * max(a.flow, b.flow)", -8, 1),
        ("-= 1 EUR/kWh * min(a.flow, b.flow)", -5, 0),
        ("+= 1 EUR/kWh * min(a.flow, b.flow, 3 kW, 4 kW)", 2, 2),
        ("+= 1 EUR/kWh * abs(a.flow - 9 kW)", 1, 0),
        ("-= 1 EUR/kWh * abs(a.flow - 4 kW)", -4, 1),
        ("-= 1 EUR/kWh * max(min(a.flow, b.flow), 1 kW)", -5, 1),
        ("-= 1 EUR/kWh * max(max(a.flow, 1 kW), 2 * b.flow)", -16, 2),
        ("+= 1 EUR/kWh * min(peak(a.flow), 5 kW)", 2, 1),
    ],
)
def test_max_has_binaries_only_against_the_models_push(charge, cost, count):
    reaches(hub(f"{TWO}cost {charge}"), cost)
    assert binaries(hub(f"{TWO}cost {charge}")) == count


def test_a_size_that_max_rewards_is_not_cut_down_to_its_use():
    body = """demand load: elec = 1 kW; source a: elec { size = 0 .. 50 kW; cost += 1 EUR/kW/h * size }
    cost -= 2 EUR/kW/h * max(a.size, 5 kW)"""
    reaches(hub(body), -50)


def test_max_without_any_limit_is_refused():
    assert codes(errors(hub("source a: elec; sink b: elec; constraint c: max(a.flow, 1 kW) >= 2 kW"))) == [
        "E0415"
    ]


@pytest.mark.parametrize(("time", "cost"), [("", 100 + 100 + 300 + 225 + 225 + 100), ("weights = 1", 1050)])
def test_a_ratchet(time, cost):
    body = """demand load: elec = if month == 3 then 300 kW else 100 kW
    source grid: elec {
      param monthly = peak(flow, month)
      cost += 1 EUR/kW/month * max(monthly, 75% * peak(monthly, last: 3 month))
    }"""
    reaches(hub(body, 181, "24 h", f'start = "2023-01-01"; {time}'), cost)


def by_hand(values, function, count, period, wraps):
    found = []
    for step in range(len(values)):
        start = step - step % period
        own = [
            values[start + (step - back) % period] for back in range(count) if wraps or step - back >= start
        ]
        found.append({"total": sum(own) / 2, "mean": np.mean(own), "peak": max(own)}[function])
    return found


@pytest.mark.parametrize("seed", range(30))
def test_a_window_of_any_length_is_what_counting_gives(seed):
    """For data, for decisions that the solver holds down, and in a KPI."""
    pick = random.Random(seed)
    period, count = pick.choice([5, 12, 23]), pick.choice([1, 3, 7, 8, 11, 23, 30])
    function, weights = pick.choice(["total", "mean", "peak"]), pick.choice([None, [2], [1, 3]])
    values = [pick.randint(0, 9) for _ in range(period * len(weights or [1]))]
    expected = by_hand(values, function, count, period, bool(weights))
    call = f"{function}(%s, last: {count / 2} h) / 1 kW{'h' * (function == 'total')}"
    body = f"""demand load: elec = {values} kW; source g: elec {{ cost += 2 EUR/h * {call % "flow"} }}
    kpi known = {call % "load.flow"}; kpi solved = {call % "g.flow"}"""
    cost = np.dot(expected, np.repeat(weights or [1], period))
    result = reaches(hub(body, len(values), "30 min", f"weights = {weights or 'none'}"), cost)
    assert [result.kpis["known"], result.kpis["solved"]] == [pytest.approx(expected)] * 2


@pytest.mark.parametrize("function", ["total(flow, last: %s) / 1 h", "peak(flow, last: %s)"])
def test_a_window_grows_with_the_steps_and_not_with_its_length(function):
    def nonzeros(length):
        body = f"demand load: elec = 1 kW; source g: elec {{ constraint c: {function % length} <= 900 kW }}"
        return load(hub(body, 2000)).problem.nonzero_count

    assert max(nonzeros("800 h"), nonzeros("8 h")) <= 14 * 2000


@pytest.mark.parametrize(
    ("expression", "time", "expected"),
    [
        ("prev([1, 2, 3], 2 h, before: 9)", "", [9, 9, 1]),
        ("prev([1, 2, 3], before: 9)", "weights = 2", [3, 1, 2]),
        ("prev(prev([1, 2, 3]), before: 0)", "", [0, 0, 1]),
        ("prev([1, 2, 3], 0 h)", "", [1, 2, 3]),
        ("mean([1, 2, 6], 2 h)", "", [1.5, 1.5, 6]),
        ("mean([1, 2, 6], 2 h)", 'start = "2023-01-01 01:00"', [1, 4, 4]),
        ("mean([1, 2, 6], 1 h)", 'start = "2023-10-29 01:00"; timezone = "Europe/Rome"', [1, 2, 6]),
        ("mean([1, 2, 6], 2 h)", 'start = "2023-10-29 01:00"; timezone = "Europe/Rome"', [1, 4, 4]),
        ("total([1, 2, 6], 15 min) / 1 h", "", [0.25, 0.5, 1.5]),
        ("peak([1, 2, 6], week)", 'start = "2023-01-01 23:00"', [1, 6, 6]),
    ],
)
def test_lags_and_blocks_of_data(expression, time, expected):
    assert series(expression, time=f"time {{ steps = 3; step = 1 h; {time} }}") == pytest.approx(expected)


def test_a_lag_reaches_a_stores_initial_level():
    body = """demand load: elec = 1 kW; store s: elec { initial = 10 kWh }
    source g: elec { cost += 1 EUR/kWh * flow }
    kpi earlier = prev(s.level, 2 h); constraint still: s.charge == 0"""
    assert reaches(hub(body, 4), 0).kpis["earlier"] == pytest.approx([None, 10, 9, 8])


MONTHS = f'{HEAD}time {{ start = "2023-01-01"; steps = 90; step = 24 h }}\nvar z in kW = 0 .. per month\n'


@pytest.mark.parametrize(
    ("rule", "cost"),
    [
        ("z >= prev(month * 100 kW)", 300),
        ("z >= prev(month * 100 kW, 2 month)", 100),
        ("z >= prev(month * 100 kW, before: 7 kW)", 307),
        ("z >= 2 * prev(month * 100 kW) + 1 kW", 602),
        ("z >= prev(z, before: 1 kW) + prev(month * 100 kW, before: 0)", 1 + 101 + 301),
    ],
)
def test_data_that_changes_with_the_month_is_a_value_per_month_beside_one(rule, cost):
    reaches(f"{MONTHS}constraint c: {rule}; cost += 1 EUR/kW/month * z", cost)


CREDIT = """demand load: elec = 1 kW; source pv: elec {{ size = 2 kW; available = sun }}
param sun = if month == 1 then 1 else 0
source bought: elec; sink sold: elec; var credit in kWh = 0 .. per month; var billed in kWh = 0 .. per month
constraint rolls: credit <= {} + billed - total(bought.flow - sold.flow, month)
cost += 0.2 EUR/kWh * billed / span(month)"""


def test_credit_that_rolls_over_needs_a_start():
    start = MONTHS.replace("var z", "#")
    assert "W0415" not in warnings(reaches(start + CREDIT.format("prev(credit, before: 0)"), 134.4))
    assert "W0415" in warnings(load(start + CREDIT.format("prev(credit)")))


def test_weeks_start_on_monday_and_bill_once():
    """From Thursday: four days of the first week at 1 kW, and the second week with its peak of 5 kW."""
    body = (
        "demand load: elec = if day_of_month == 9 then 5 kW else 1 kW; source g: "
        "elec { cost += 7 EUR/kW/week * peak(flow, week) }"
    )
    reaches(hub(body, 11, "24 h", 'start = "2023-01-05"'), 4 + 35)


@pytest.mark.parametrize(
    ("expression", "time", "code"),
    [
        ("prev(g.flow, 90 min)", "", "E0412"),
        ("prev(g.flow, 2)", "", "E0303"),
        ("prev(g.flow, -1 h)", "", "E0404"),
        ("prev(g.flow, after: 0)", "", "E0409"),
        ("mean(g.flow, last: 0 h)", "", "E0404"),
        ("mean(g.flow, 5 h)", "", "E0412"),
        ("mean(g.flow, day, last: 2 h)", "", "E0409"),
        ("mean(peak(g.flow, day), last: 36 h)", "", "E0412"),
        ("mean(g.flow, week)", "typical_days = 2", "E0412"),
        ("mean(g.flow, 48 h)", "typical_days = 2", "E0412"),
        ("-peak(g.flow, last: 12 h)", "", "E0413"),
    ],
)
def test_mistakes(expression, time, code):
    body = f"demand load: elec = 1 kW; source g: elec; constraint c: {expression} <= 5 kW"
    assert codes(errors(hub(body, 96, time=f'start = "2023-01-01"; {time}'))) == [code]


def test_a_window_longer_than_a_typical_day_gets_a_warning():
    body = "demand load: elec = 1 kW; source g: elec; constraint c: mean(g.flow, last: 30 h) <= 5 kW"
    assert warnings(load(hub(body, 96, time='start = "2023-01-01"; typical_days = 2'))) == ["W0408"]


def test_a_fixed_size_is_looked_back_on_by_the_year():
    """It grows from 0 to 10 kW in the first year, and not in the second."""
    body = """source gen: elec { size = 10 kW; cost += 1 EUR/kW/yr * (size - prev(size, before: 0 kW)) }
    sink dump: elec"""
    reaches(hub(body, time="weights = 8760; years = 2"), 10)


@pytest.mark.parametrize("earlier", ["4 kW", "off.flow + 4 kW", "steady.flow", "named"])
def test_a_constant_has_a_start_like_any_series(earlier):
    """The free source gives 1, 4 and 4 of 10 kW."""
    body = f"""demand load: elec = 6 kW; demand steady: elec = 4 kW; source off: elec {{ enabled = false }}
    param named = steady.flow
    source free: elec {{ constraint cap: flow <= prev({earlier}, before: 1 kW) }}
    """
    reaches(hub(body + grid(1), 3), 21)


def test_a_window_on_a_fixed_size_is_one_of_years():
    """Two years' sizes are 10 kW at the start and then 20 kW."""
    body = """source gen: elec { size = 10 kW; cost += 1 EUR/kW/yr/yr * total(size, last: 2 yr) }
    sink dump: elec"""
    reaches(hub(body, time="weights = 8760; years = 3"), 50)


def test_a_constant_flow_beside_a_daily_value_is_looked_back_on_by_the_step():
    """Only the first half day lacks the 10 kW before it. So 2 kW are bought in it, and none later."""
    body = """demand load: elec = 10 kW; var extra in kW = 0 .. 8 kW per day
    source free: elec { constraint cap: flow <= extra + prev(load.flow, before: 0 kW) }
    cost += 0.01 EUR/kWh * extra
    """
    reaches(hub(body + grid(1), 4, "12 h"), 2 * 12 + 0.01 * 8 * 24)


def test_daily_data_beside_a_daily_value_can_be_looked_back_on_by_hours():
    """The limits are 0, 3, 3 and 7 kW, of 10 kW."""
    body = """demand load: elec = 10 kW; var extra in kW = 0 .. 0 kW per day
    source free: elec { constraint cap: flow <= extra + prev([3, 3, 7, 7] kW, 12 h, before: 0 kW) }
    """
    reaches(hub(body + grid(1), 4, "12 h"), 27 * 12)


def test_a_membership_may_be_part_of_a_condition_that_never_holds():
    body = "demand load: elec = if hour in (1 .. 2) and hour > 2 then 5 kW else 1 kW\n"
    reaches(hub(body + grid(1), 4), 4)


def test_a_long_window_of_years_in_stages():
    """The windows hold 1, 2, ... 60 years of 10 kW, and then 60 for 40 more years."""
    body = """demand load: elec = 10 kW
    source gen: elec { size = 0 .. 20 kW; cost += 1 EUR/kW/yr/yr * total(size, last: 60 yr) }"""
    reaches(hub(body, time="weights = 8760; years = [50, 50]"), 10 * (1830 + 40 * 60))


def test_the_loose_problem_has_a_bound_wherever_the_tight_one_has():
    """Prices and explanations need it. The peak of 600 MW is billed as 40 kW, for two hours."""
    body = "demand load: elec = [600, 10] MW; source g: elec { cost += 1 EUR/kWh * min(peak(flow), 40 kW) }"
    assert file_optimum(lower(load(hub(body, 2)).hub, loose=True)) == pytest.approx(80)
