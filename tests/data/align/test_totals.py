"""A meter's running totals, and other rows that are not evenly spaced."""

from itertools import accumulate

import pytest

from tests.data.tables import calendar, fault, notes, own_calendar, stamped, times, values
from tests.support import HEAD, codes, errors, load, solve

USE = [(7 * hour * hour + 3 * hour) % 11 + 2 for hour in range(48)]
HOLIDAYS = "date,name,x\n2023-01-01,New Year,1\n2023-06-24,Midsummer,1\n2023-12-26,Boxing Day,1\n"


def counted(amounts, start=5000):
    return list(accumulate(amounts, initial=start))


def meter(readings, header="time,x"):
    return stamped(times("2024-02-13", len(readings)), readings, header)


def changed(readings, index, value):
    return [*readings[:index], value, *readings[index + 1 :]]


def hub(demand, options="", time=""):
    return f"""{HEAD}data m = "m.csv" {{ {options} }}
        time {{ calendar = m; {time} }}
        demand d: elec = {demand}
        source g: elec {{ cost += 1 EUR/kWh * flow }}"""


REGISTERS = {
    "plain": counted(USE),
    "from zero": counted(USE, 0),
    "reset each day": counted(USE[:24], 0) + counted(USE[24:], 0)[1:],
    "out of digits": [reading % 100_000 for reading in counted(USE, 99_900)],
    "a zero between": changed(counted(USE), 20, 0),
}


@pytest.mark.parametrize("name", REGISTERS)
def test_a_register_is_refused_as_amounts_and_read_as_totals(name):
    files, demand = {"m.csv": meter(REGISTERS[name])}, "m.x kWh / interval(m)"
    assert codes(errors(hub(demand), files)) == ["E0522"]
    assert solve(hub(demand, "totals = true"), files).objective == pytest.approx(sum(USE))


@pytest.mark.parametrize("step", ["15 min", "4 h"])
def test_totals_keep_their_energy_in_other_steps(step):
    model = hub("m.x kWh / interval(m)", "totals = true", f"step = {step}")
    assert solve(model, {"m.csv": meter(counted(USE))}).objective == pytest.approx(sum(USE))


@pytest.mark.parametrize(
    "readings",
    [counted(USE[:4]), counted([2] * 12), counted([0] * 20 + [1] + [0] * 20), counted([3, 2, -4, -3, -2, 1])],
)
def test_a_short_steady_slow_or_net_register_is_doubted(read, readings):
    files = {"m.csv": meter(readings)}
    assert "W0509" in codes(load(hub("m.x kWh / interval(m)"), files).diagnostics)
    assert "W0509" not in codes(load(hub("m.x kWh / interval(m)", "totals = false"), files).diagnostics)
    assert "W0509" not in codes(load(hub("m.x kW"), files).diagnostics)
    assert counted(values(read(meter(readings), totals=True))) == readings


def test_differences_that_the_model_takes_itself():
    model = hub("max(0 kWh, m.x - prev(m.x)) / interval(m)", time="weights = 1")
    result = solve(model, {"m.csv": meter(counted(USE), "time,x [kWh]")})
    assert result.objective == pytest.approx(sum(USE))


@pytest.mark.parametrize(
    "readings",
    [
        counted(USE[:20]) + counted(USE[21:], 812),
        counted(USE[:20]) + counted(USE[21:], 70_000),
        changed(counted(USE), 20, 6000),
    ],
)
def test_another_meter_or_a_wrong_reading(read, readings):
    fault("E0523", values, read(meter(readings), totals=True))
    mended = read(meter(readings), totals=True, missing="interpolate")
    assert (max(values(mended)), notes(mended)) == (max(USE), ["W0501"])


def test_two_meters_read_at_one_stamp(read):
    hours = times("2024-02-13", 5)
    text = stamped([*hours[:3], *hours[2:]], [5000, 5004, 5010, 812, 815, 820])
    assert values(read(text, totals=True)) == [4, 6, 3, 5]


@pytest.mark.parametrize(("numbers", "header"), [(USE, "time,x"), ([5] * 4, "time,x [kW]")])
def test_other_columns_are_no_totals(read, numbers, header):
    assert "second `data`" in fault("E0523", values, read(meter(numbers, header), totals=True))


def test_readings_on_any_days(read):
    table = read(stamped(["2023-01-03", "2023-01-05", "2023-01-10"], [100, 120, 145]), totals=True)
    assert values(table, own_calendar(table, step=24.0)) == pytest.approx([10, 10, 5, 5, 5, 5, 5])


def test_held_values_whose_stamps_are_ends(read):
    stamps = [*times("2024-02-13 01:00", 3), *times("2024-02-13 03:30", 2, 0.5)]
    table = read(stamped(stamps), uneven="hold", stamps="end")
    assert values(table, calendar("2024-02-13", 4)) == [1, 2, 3, 4.5]


def test_stamps_that_are_too_far_off_are_not_rounded(read):
    stamps = [
        "2024-02-13 00:00",
        "2024-02-13 01:00",
        "2024-02-13 02:28",
        "2024-02-13 03:00",
        "2024-02-13 04:00",
    ]
    fault("E0516", own_calendar, read(stamped(stamps), uneven="round"))


def test_a_list_of_dates_is_no_series(read):
    table = read(HOLIDAYS)
    assert (table.is_list, values(table)) == (True, [1, 1, 1])
    assert "lists 3 dates" in fault("E0516", values, table, calendar("2023-01-01", 24))
