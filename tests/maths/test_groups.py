"""Values for each day, month and year: prev( ) and span( )."""

import pytest
from pytest import approx

from tests.support import HEAD, errors, solve, warnings

RATCHET = """
demand load: elec = if month == 1 then 300 kW else 100 kW
source grid: elec
var billed in kW = 0 .. per month
param top = peak(grid.flow, month)
constraint own: billed >= top
constraint last: billed >= 75% * prev(top)
constraint before_last: billed >= 75% * prev(prev(top))
cost += 10 EUR/kW/month * billed
"""


def days(count, more="", start="2023-01-01"):
    return f'{HEAD}time {{ start = "{start}"; steps = {count}; step = 1 day; {more} }}\n'


@pytest.mark.parametrize("more", ["", "weights = 1", "typical_days = 4"])
def test_a_ratchet_looks_at_the_months_before(more):
    """300 + 225 + 225 + 100 kW are billed. A look at the step before would give 7,250."""
    assert solve(days(120, more) + RATCHET).objective == approx(8500)


@pytest.mark.parametrize(("more", "billed"), [("", 1400), ("weights = 1", 1650), ("years = 2", 2 * 1400)])
def test_january_looks_at_december_only_where_the_calendar_wraps(more, billed):
    """December's 300 kW raise January and February to 225 kW. Each year stands alone."""
    assert solve(days(365, more) + RATCHET.replace("== 1 ", "== 12 ")).objective == approx(10 * billed)


@pytest.mark.parametrize(
    ("more", "before"), [("weights = 1", "prev(credit)"), ("", "(if month == 1 then 0 else prev(credit))")]
)
def test_credit_rolls_over(more, before):
    """January's surplus of 744 kWh covers as much of the 1,416 kWh that follow."""
    body = f"""
    demand load: elec = 1 kW
    source pv: elec {{ size = 2 kW; available = if month == 1 then 1 else 0 }}
    source bought: elec; sink sold: elec
    var credit in kWh = 0 .. per month; var billed in kWh = 0 .. per month
    constraint c: credit <= {before} + billed - total(bought.flow - sold.flow, month)
    cost += 0.2 EUR/kWh * billed / 1 month"""
    assert solve(days(90, more) + body).objective == approx(134.4)


SUPPLY = """
source cheap: elec {{ cost += 1 EUR/kWh * flow; {} }}
source dear: elec {{ cost += 2 EUR/kWh * flow }}
"""


def test_a_day_s_total_grows_slowly():
    """The cheap source gives 24, 48 and 72 of the 24, 120 and 120 kWh."""
    rule = "constraint slow: total(flow, day) <= prev(total(flow, day)) + 24 kWh"
    time = "time { steps = 6; step = 12 h }\ndemand load: elec = [1, 1, 5, 5, 5, 5] kW"
    assert solve(HEAD + time + SUPPLY.format(rule)).objective == approx(144 + 2 * 120)


def test_days_go_round_within_their_period():
    """Each period's two days may not differ, so the cheap source gives 1 kW and 3 kW."""
    rule = "constraint even: mean(flow, day) <= prev(mean(flow, day))"
    time = "time { steps = 4; step = 1 day; weights = [1, 1] }\ndemand load: elec = [1, 2, 3, 4] kW"
    assert solve(HEAD + time + SUPPLY.format(rule)).objective == approx(24 * (8 + 2 * 2))


def test_a_size_grows_slowly_from_the_second_year_on():
    """The cheap source gives 10, 15 and 20 of the 10, 20 and 30 kW. A larger first size would cost more."""
    rule = "size = 0 ..; cost += 9 EUR/kWh * (size - flow); constraint slow: size <= prev(size) + 5 kW"
    time = "time { steps = 1; step = 1 h; weights = 8760; years = 3 }\ndemand load: elec = 10 kW * year"
    assert solve(HEAD + time + SUPPLY.format(rule)).objective == approx(8760 * (45 + 2 * 15))


def test_data_for_each_month_looks_at_the_month_before():
    """January takes March's 3 + 3, February 1 + 1 and March 2 + 2."""
    body = "demand load: elec = prev(mean(month, month) + month) * 1 kW\nsource grid: elec"
    assert solve(days(90, "weights = 1") + body).series["load.flow"][[0, 30, 31, 58, 59]] == approx(
        [6, 6, 2, 2, 4]
    )


def test_a_charge_has_no_month_before_the_first():
    body = "demand load: elec = 1 kW\nsource grid: elec { cost += 1 EUR/kW/month * prev(peak(flow, month)) }"
    (found,) = errors(days(90) + body)
    assert (found.code, "in month 1" in found.message) == ("E0410", True)


BILL = """
demand load: elec = 10 kW
source grid: elec
var energy in EUR = 0 .. per {0}; var bill in EUR = 20 EUR .. per {0}
constraint metered: energy >= 0.2 EUR/kWh * total(grid.flow, {0})
constraint billed: bill >= energy
cost += bill / {1}
"""


@pytest.mark.parametrize(
    ("group", "divisor", "cost", "found"),
    [
        ("month", "1 month", 360, ["W0406"]),
        ("month", "span(month)", 720, []),
        ("year", "span(year)", 720, []),
        ("year", "1 yr", 720 * 15 / 365, ["W0406"]),
        ("day", "span(day)", 720, []),
    ],
)
def test_a_bill_for_part_of_a_month(group, divisor, cost, found):
    result = solve(days(15, start="2023-04-01") + BILL.format(group, divisor))
    assert (result.objective, warnings(result)) == (approx(cost), found)


def test_a_day_s_bill_counts_as_often_as_the_day_occurs():
    time = "time { steps = 2; step = 12 h; weights = 365 }"
    assert solve(HEAD + time + BILL.format("day", "span(day)")).objective == approx(365 * 48)


@pytest.mark.parametrize(
    ("limit", "cheap", "found"), [("1 MWh", 1000, ["W0406"]), ("1 MWh * span(month) / 1 month", 500, [])]
)
def test_a_month_s_limit_in_part_of_a_month(limit, cheap, found):
    body = "demand load: elec = 10 kW" + SUPPLY.format(f"constraint c: total(flow, month) <= {limit}")
    result = solve(days(15, start="2023-04-01") + body)
    assert (result.objective, warnings(result)) == (approx(2 * 3600 - cheap), found)


@pytest.mark.parametrize(("start", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_all_of_a_value_per_day_lasts_a_day_where_the_clock_changes(start, hours):
    """The 10 kW above the free 20 kW are billed for one day."""
    time = f'time {{ start = "{start}"; timezone = "Europe/Rome"; steps = {hours}; step = 1 h }}'
    body = """
    demand load: elec = 30 kW
    source grid: elec { cost += 1 EUR/kW/day * (peak(flow, day) - 20 kW) }"""
    assert solve(HEAD + time + body).objective == approx(10)
