"""Calendars, tables of other steps, and typical years."""

import pickle

import numpy as np
import pytest

from ehdsl.data import make_calendar
from tests.data.tables import calendar, fault, notes, own_calendar, stamped, times, values

BERLIN = "Europe/Berlin"
YEAR = stamped(times("2023-01-01", 8760, form="%m,%d,%H"), range(8760), "Month,Day,Hour,x")


def test_a_finer_table_is_averaged(read):
    table = read(stamped(times("2023-01-01", 8, 0.25), [0, 0, 0, 8, 1, 2, 3, 4]))
    series = table.series(table.column("x"), own_calendar(table, step=1))
    assert (series.values.tolist(), series.highest.tolist(), series.lines.tolist()) == (
        [2, 2.5],
        [8, 4],
        [2, 6],
    )
    assert table.intervals(own_calendar(table, step=1)).tolist() == [0.25, 0.25]


def test_a_coarser_table_is_repeated(read):
    table = read(stamped(times("2023-01-01", 2)))
    series = table.series(table.column("x"), own_calendar(table, step=0.5))
    assert (series.values.tolist(), series.highest) == ([1, 1, 2, 2], None)


def test_steps_that_straddle_rows(read):
    """(3 + 6 / 2) / 1.5 and (6 / 2 + 12) / 1.5."""
    table = read(stamped(times("2023-01-01", 3), [3, 6, 12]))
    assert values(table, calendar("2023-01-01", 2, 1.5)) == pytest.approx([4, 10])


@pytest.mark.parametrize(
    "months", [("2024-02", "2024-03"), ("Feb 2024", "März 2024"), ("2024-02-29", "2024-03-31")]
)
def test_monthly_readings_keep_their_energy(read, months):
    """February 2024 has 696 hours, and March 743 in Berlin."""
    table = read(stamped(months, [696, 1486]))
    on = own_calendar(table, step=1, zone=BERLIN)
    assert (np.array(values(table, on)) / table.intervals(on)).tolist() == [1] * 696 + [2] * 743
    assert table.step_hours is None
    assert "give `time` a `step`" in fault("E0520", own_calendar, table)
    assert fault("E0521", table.intervals, calendar("2024-02-26", 1, 168))


def test_daily_readings_follow_the_clock(read):
    table = read(stamped(["2025-10-25", "2025-10-26"]))
    assert table.intervals(own_calendar(table, step=1, zone=BERLIN)).tolist() == [24] * 24 + [25] * 25
    assert table.intervals(None).tolist() == [24, 24]


def test_rows_of_several_lengths_need_their_ends(read):
    clocks = ["00:00", "01:00", "02:00", "02:30", "03:00"]
    rows = [f"2025-01-01 {a},2025-01-01 {b}" for a, b in zip(clocks, clocks[1:], strict=False)]
    assert values(read(stamped(rows, header="from,to,x")), calendar("2025-01-01", 3)) == [1, 2, 3.5]
    bills = read("from,to,x\n2025-01-01,2025-01-10,1\n2025-01-11,2025-01-13,2\n2025-01-14,2025-01-18,2\n")
    assert bills.intervals(None).tolist() == [240, 72, 120]


def test_a_year_too_short_gives_both_lengths(read):
    text = fault("E0517", values, read(stamped(times("2024-01-01", 8760))), calendar("2024-01-01", 8784))
    assert "8,760 rows" in text
    assert "8,784 steps" in text


def test_only_used_rows_must_be_sound(read):
    table = read(stamped(times("2023-01-01", 4), ["oops", 2, 3, ""]))
    assert values(table, own_calendar(table, "2023-01-01 01:00", 2)) == [2, 3]


def test_a_typical_year_fits_any_year_in_standard_time(read):
    """1 July is day 181 from 0, and its noon in summer is hour 11 of standard time."""
    table = read(YEAR)
    assert values(table, calendar("2031-07-01 12:00", 1)) == [181 * 24 + 12]
    assert values(table, calendar("2024-07-01 12:00", 1, zone=BERLIN)) == [181 * 24 + 11]
    assert values(table, calendar("2030-12-31 23:00", 2)) == [8759, 0]
    assert values(table, own_calendar(table, "2026-01-01", zone=BERLIN)) == list(range(8760))


def test_a_typical_year_and_29_february(read):
    on = own_calendar(read(YEAR), "2024-01-01")
    assert 'leap_day = "repeat"' in fault("E0518", values, read(YEAR), on)
    table = read(YEAR, leap_day="repeat")
    assert values(table, on) == [*range(59 * 24), *range(58 * 24, 8760)]
    assert notes(table, on) == ["W0501"]


def test_a_real_year_may_stand_for_any(read):
    text, on = stamped(times("2020-02-28", 3, 24)), calendar("2023-02-28", 2, 24)
    assert "typical = true" in fault("E0517", values, read(text), on)
    assert values(read(text, typical=True), on) == [1, 3]
    assert fault("E0517", values, read(text, typical=True), calendar("2023-02-28", 3, 24))


def test_months_stitched_from_several_years(read):
    table = read(stamped(times("1996-02-28", 24) + times("1985-03-01", 24)))
    assert values(table, calendar("2025-02-28 23:00", 2)) == [24, 25]


@pytest.mark.parametrize(("per_hour", "minutes"), [(1, [0]), (1, [60]), (2, [30, 60])])
def test_epw(read, per_hour, minutes):
    head = f"LOCATION,Town,-,-,-,0,47,8,1.0,400\nDATA PERIODS,1,{per_hour},Data,Sunday,1/1,12/31\n"
    rows = [f"1999,1,1,{h},{m},?,{t},0\n" for h, t in ((1, 5), (2, 99.9), (3, 7)) for m in minutes]
    table = read(head + "".join(rows))
    assert own_calendar(table) == calendar("1999-01-01", 3 * per_hour, 1 / per_hour, "UTC+1")
    assert "`99.9` stands for no value" in fault("E0508", values, table, name="temperature")


def test_the_calendars_clock():
    on = pickle.loads(pickle.dumps(calendar("2025-10-26 01:00", 3, zone=BERLIN)))
    assert on.iso() == ["2025-10-26T01:00:00+02:00", "2025-10-26T02:00:00+02:00", "2025-10-26T02:00:00+01:00"]
    assert (on.label(0), on.label(2), on.zone) == ("2025-10-26 01:00", "2025-10-26 02:00 +01:00", BERLIN)
    days = on.local.astype("M8[D]")
    assert on.hours_between(days, days + np.timedelta64(1, "D")).tolist() == [25, 25, 25]


@pytest.mark.parametrize(
    "arguments",
    [
        ("2023-01-01", 10**12, 1.0, None),
        ("2023-01-01", 0, 1.0, None),
        ("2023-01-01", 10**6, 1000.0, None),
        ("2023-01-01", 1, 1e-9, None),
        ("2023-01-01", 1, float("nan"), None),
        ("2023-02-30", 1, 1.0, None),
        ("03/04/2023", 1, 1.0, None),
        ("2025-03-30 02:30", 1, 1.0, BERLIN),
        ("2023-01-01", None, 1.0, None),
    ],
)
def test_faulty_calendars(arguments):
    assert fault("E0520", make_calendar, None, *arguments)


def test_a_calendar_never_cuts_or_outruns_its_table(read):
    table = read(stamped(times("2023-01-01", 5)))
    assert "`steps = 2`" in fault("E0520", own_calendar, table, step=2)
    assert fault("E0517", own_calendar, table, steps=6)
    assert fault("E0517", own_calendar, table, "2024-01-01")
    assert fault("E0519", own_calendar, read("hour,x\n1,1\n2,2\n"))
    assert fault("E0519", read("x\n1\n").intervals, None)
