"""Forms of stamps, gaps, duplicates and clock changes."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from tests.data.tables import calendar, fault, notes, own_calendar, stamped, times, values

ZURICH = "Europe/Zurich"


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.000",
        "%Y/%m/%d %H:%M",
        "%Y%m%d%H",
        "%Y%m%d%H%M",
        "%Y%m%d:%H%M",
        "%Y年%m月%d日 %H:%M",
        "%d.%m.%Y %H:%M",
        "%d.%m.%y %H:%M Uhr",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%b-%Y %H:%M",
        '"%a, %B %d, %Y %I %p"',
        "%d/%m/%Y,%H:%M",
        "%H:%M,%Y-%m-%d",
        "%Y-%m-%d 00:00:00,%H:%M",
    ],
)
def test_forms(read, form):
    header = "date,time,x" if "," in form and '"' not in form else "time,x"
    table = read(stamped(times("2023-03-30 22:00", 40, form=form), header=header))
    assert own_calendar(table) == calendar("2023-03-30 22:00", 40)


@pytest.mark.parametrize(
    "text",
    [
        "time,x\n3/31/2023 23:00,1\n4/1/2023,2\n",
        "time,x\n2023-03-31 24:00,1\n2023-04-01 01:00,2\n",
        "date,hour,x\n2023-03-31,23,1\n2023-04-01,0,2\n",
        "date,hour,x\n2023-03-31,24,1\n2023-04-01,1,2\n",
        "Year,Month,Day,Hour,x\n2023,3,31,23,1\n2023,4,1,0,2\n",
        "interval end,x\n2023-04-01 00:00,1\n2023-04-01 01:00,2\n",
        "time,x\n31.03.2023 23:00 - 01.04.2023 00:00,1\n01.04.2023 00:00 - 01.04.2023 01:00,2\n",
        "date,time,x\n31.03.2023,23:00-00:00,1\n01.04.2023,00:00-01:00,2\n",
        "Endzeit,x\n2023-04-01 00:00,1\n2023-04-01 01:00,2\n",
        "t;x\nMar 31, 2023 23:00 - Apr 1, 2023 00:00;1\nApr 1, 2023 00:00 - Apr 1, 2023 01:00;2\n",
        "time,x\n45016.95833,1\n45017,2\n",
    ],
)
def test_two_hours_around_midnight(read, text):
    assert own_calendar(read(text)) == calendar("2023-03-31 23:00", 2)


@pytest.mark.parametrize(
    "text",
    [
        "time,x\n2023-07-01T10:00:00Z,1\n2023-07-01T11:00:00Z,2\n",
        "time,x\n2023-07-01 05:00-05:00,1\n2023-07-01 06:00-05:00,2\n",
        "time,x\n2023-07-01 15:30 +0530,1\n2023-07-01 16:30 +0530,2\n",
        "time,x\n2023-07-01 12:00 CEST,1\n2023-07-01 13:00 CEST,2\n",
        "time (UTC+1),x\n2023-07-01 11:00,1\n2023-07-01 12:00,2\n",
        "utc_timestamp,x\n2023-07-01 10:00,1\n2023-07-01 11:00,2\n",
        "# Time zone: Europe/London\ntime,x\n2023-07-01 11:00,1\n2023-07-01 12:00,2\n",
        "Timestamps are in UTC\ntime,x\n2023-07-01 10:00,1\n2023-07-01 11:00,2\n",
        "timestamp,x\n1688205600,1\n1688209200,2\n",
        "timestamp,x\n1688205600000,1\n1688209200000,2\n",
        "time,x\n2023-07-01 12:00,1\n2023-07-01 13:00,2\n",
    ],
)
def test_stamps_match_by_instant(read, text):
    """10:00 UTC is noon in Zurich's summer."""
    assert values(read(text), calendar("2023-07-01 12:00", 2, zone=ZURICH)) == [1, 2]


def test_a_date_that_fits_both_orders(read):
    text = stamped(["03/04/2023 00:00", "03/04/2023 01:00"])
    assert "may be 2023-04-03 or 2023-03-04" in fault("E0512", own_calendar, read(text))
    assert own_calendar(read(text, dates="month-first")).label(0) == "2023-03-04 00:00"
    assert values(read(text)) == [1, 2]
    assert fault("E0512", own_calendar, read(stamped([f"01/{n:02}/2023" for n in range(1, 13)])))


def test_only_one_order_gives_an_unbroken_run(read):
    table = read(stamped(["03/04/2023 23:00", "04/04/2023 00:00", "04/04/2023 01:00"]))
    assert own_calendar(table).label(0) == "2023-04-03 23:00"


@pytest.mark.parametrize("stamp", ["2023-02-29 00:00", "2023-02-28 25:00", "soon", "", "2023-02-28 23:00Z"])
def test_a_faulty_stamp(read, stamp):
    text = stamped(["2023-02-28 22:00", stamp, "2023-03-01 00:00"])
    assert fault("E0511", values, read(text))
    assert values(read(text, align="rows")) == [1, 2, 3]


def test_a_gap(read):
    text = stamped([f"2023-01-01 0{hour}:00" for hour in (0, 1, 4, 5)], [1, 10, 40, 1])
    assert "line 4: `2023-01-01 04:00` follows a gap" in fault("E0513", values, read(text))
    assert values(read(text), calendar("2023-01-01 04:00", 2)) == [40, 1]
    table = read(text, missing="interpolate")
    assert (values(table), table.row_count) == ([1, 10, 20, 30, 40, 1], 6)


def test_a_mistyped_year_takes_no_memory(read):
    text = stamped(["2023-01-01 00:00:00", "2023-01-01 00:00:01", "2223-01-01 00:00:02"])
    assert "line 4" in fault("E0513", values, read(text, missing="zero"))


@pytest.mark.parametrize(("how", "value"), [("first", 2), ("last", 7), ("mean", 4), ("sum", 12)])
def test_duplicates(read, how, value):
    text = stamped([f"2023-01-01 0{hour}:00" for hour in (0, 1, 1, 1, 2)], [1, 2, 3, 7, 5])
    assert "line 4: `2023-01-01 01:00` repeats the stamp of line 3" in fault("E0514", values, read(text))
    assert fault("E0514", values, read(text, missing="zero"))
    assert values(read(text, duplicates=how)) == [1, value, 5]


def test_missing_also_accepts_a_row_that_stands_twice(read):
    table = read(stamped([f"2023-01-01 0{hour}:00" for hour in (0, 1, 1, 2)], [1, 2, 2, 3]), missing="zero")
    assert (values(table), notes(table)) == ([1, 2, 3], ["W0502"])


def test_a_stamp_off_the_step(read):
    text = stamped([f"2023-01-01 {clock}" for clock in ("00:00", "01:00", "02:00", "02:20", "03:20")])
    assert "line 5: `2023-01-01 02:20` comes 20 min after" in fault(
        "E0516", values, read(text, missing="zero")
    )


@pytest.mark.parametrize(
    ("day", "hours", "options"),
    [
        ("2025-03-30", [0, 1, *range(3, 24)], {}),
        ("2025-10-26", [0, 1, 2, *range(2, 24)], {}),
        ("2025-03-30", [1, *range(3, 25)], {"stamps": "end"}),
        ("2025-03-30", [1, 2, *range(4, 25)], {"stamps": "end"}),
        ("2025-10-26", [1, 2, *range(2, 25)], {"stamps": "end"}),
        ("2025-10-26", [1, 2, 3, *range(3, 25)], {"stamps": "end"}),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_days_of_23_and_25_hours(read, day, hours, options, order):
    counts = list(range(len(hours)))
    table = read(stamped([f"{day} {hour:02}:00" for hour in hours][::order], counts[::order]), **options)
    assert own_calendar(table, zone=ZURICH) == calendar(day, len(hours), zone=ZURICH)
    assert values(table, own_calendar(table, zone=ZURICH)) == values(table) == counts
    assert 'timezone = "Europe/' in fault("E0515", own_calendar, table)


@pytest.mark.parametrize(("days", "count"), [(("03-30", "03-31"), 23), (("10-26", "10-27"), 25)])
def test_markets_number_a_days_hours(read, days, count):
    stamps = [
        f"2025-{day},{n + 1}" for day, hours in zip(days, (count, 24), strict=True) for n in range(hours)
    ]
    table = read(stamped(stamps, header="date,hour,x"), timezone=ZURICH)
    assert values(table, calendar(f"2025-{days[0]}", count + 24, zone=ZURICH)) == list(range(1, count + 25))


def test_a_table_that_ends_with_hour_25(read):
    table = read(stamped([f"2025-10-26,{n}" for n in range(1, 26)], header="date,hour,x"), timezone=ZURICH)
    assert values(table, calendar("2025-10-26", 25, zone=ZURICH)) == list(range(1, 26))


def test_standard_time_is_not_taken_for_local_time(read):
    text, on = stamped(times("2025-03-30", 24)), calendar("2025-03-30 04:00", 1, zone=ZURICH)
    assert 'timezone = "UTC+01:00"' in fault("E0515", values, read(text), on)
    assert values(read(text, timezone="UTC+1"), on) == [4]


def test_a_second_column_of_stamps(read):
    text = "a,b,x\n2023-01-01 00:00,2023-01-01 05:00,1\n2023-01-01 01:00,2023-01-01 06:00,2\n"
    assert own_calendar(read(text, time_column="b")).label(0) == "2023-01-01 05:00"


def test_doubts_about_stamps(read):
    ends = read(stamped(times("2023-01-01 01:00", 24)))
    assert notes(ends, own_calendar(ends)) == ["W0505"]
    assert 'stamps = "end"' in fault("E0517", values, ends, calendar("2023-01-01", 24))
    assert notes(read("week,x\n2023-W01,1\n2023-W02,2\n"), calendar("2023-01-02", 2, 168)) == ["W0507"]
    zoned = read(stamped(times("2023-01-01", 2)), timezone=ZURICH)
    assert (values(zoned, on := calendar("2023-01-01", 2)), notes(zoned, on)) == ([1, 2], ["W0504"])


def test_offsets_behind_utc_are_no_intervals(read):
    """New York's 12 March 2023 has 23 hours."""
    table = read(stamped(["2023-03-11 00:00-05:00", "2023-03-12 00:00-05:00", "2023-03-13 00:00-04:00"]))
    assert table.intervals(None).tolist() == [24, 23, 24]
    assert own_calendar(table, step=1).label(26) == "2023-03-12 03:00"


def test_a_period_named_by_its_last_day(read):
    text = stamped(["2023-01-08", "2023-01-15"], header="Week ending,x")
    assert 'stamps = "end"' in fault("E0512", own_calendar, read(text))
    assert own_calendar(read(text, stamps="end")) == calendar("2023-01-01", 2, 168)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("opening", "start"), [(1, "14 00:00"), (6, "14 06:00"), (23, "13 23:00")])
def test_a_date_that_does_not_change_at_midnight(read, opening, start, order):
    """Days that end with 24:00 shown as 00:00, gas days, and trading days from 23:00."""
    stamps = [f"{day}.01.2023,{(opening + hour) % 24:02}:00" for day in (14, 15) for hour in range(24)]
    counts = list(range(48))
    table = read(stamped(stamps[::order], counts[::order], header="date,time,x"))
    assert own_calendar(table) == calendar(f"2023-01-{start}", 48)
    assert values(table) == counts


def test_rows_in_no_order_keep_their_dates(read):
    hours = [7 * n % 24 for n in range(1, 25)]
    table = read(stamped([f"2023-01-14 {hour:02}:00" for hour in hours], hours))
    assert values(table, calendar("2023-01-14", 24)) == list(range(24))


@pytest.mark.parametrize(("hours", "minutes"), [(1, (0, 30)), (1, (30, 60)), (0, (0, 30)), (0, (30, 60))])
def test_hours_and_minutes_counted_from_0_or_1(read, hours, minutes):
    stamps = [f"2023-01-14,{hours + hour},{minute}" for hour in range(24) for minute in minutes]
    assert own_calendar(read(stamped(stamps, header="date,hour,minute,x"))) == calendar("2023-01-14", 48, 0.5)


@pytest.mark.parametrize("form", ["{0:02}00", "{0:02}.00", "{0}", "{0:02} - {1:02}"])
def test_times_of_day_without_a_colon(read, form):
    stamps = [f"2023-01-14,{form.format(hour, hour + 1)}" for hour in range(24)]
    assert own_calendar(read(stamped(stamps, header="date,time,x"))) == calendar("2023-01-14", 24)


def test_a_days_running_hours_are_no_time_of_day(read):
    table = read("date,hours,x\n2023-01-14,5,1\n2023-01-15,12,2\n")
    assert own_calendar(table) == calendar("2023-01-14", 2, 24)


@pytest.mark.parametrize(("clock", "moment"), [("%H:59", "end"), ("%H:59:59", "end"), ("%H:30", "middle")])
def test_stamps_within_their_hour(read, clock, moment):
    text = stamped(times("2023-01-14", 24, form=f"%Y-%m-%d {clock}"))
    assert notes(read(text), own_calendar(read(text))) == ["W0505"]
    assert own_calendar(read(text, stamps=moment)) == calendar("2023-01-14", 24)


@pytest.mark.parametrize(
    "text",
    [
        "time,x\n2023-07-01 12:00 CDT,1\n",
        "time (CST/CDT),x\n2023-07-01 12:00,1\n",
        "time,x\n2023-07-01T12:00[America/Chicago],1\n",
        "time,timezone,x\n2023-07-01 12:00,CDT,1\n",
        "time,utc_offset,x\n2023-07-01 12:00,-05:00,1\n",
        "Time zone: CDT\ntime,x\n2023-07-01 12:00,1\n",
    ],
)
def test_a_named_clock_that_may_not_be_the_calendars(read, text):
    here, there = (calendar("2023-07-01 12:00", 1, zone=zone) for zone in (ZURICH, "America/Chicago"))
    assert (notes(read(text), here), notes(read(text), there)) == (["W0510"], [])
    assert notes(read(text, timezone=ZURICH), here) == []


def test_the_winters_offset_before_a_zones_name_is_not_fixed(read):
    table = read("Time zone: (UTC-05:00) Eastern Time\ntime,x\n2023-07-01 12:00,1\n")
    on = calendar("2023-07-01 12:00", 1, zone="America/New_York")
    assert (values(table, on), notes(table, on)) == ([1], ["W0510"])


def test_rows_that_end_before_the_next_begins(read):
    text = stamped([f"2023-01-14 0{hour}:00,2023-01-14 0{hour}:30" for hour in (0, 1)], header="from,to,x")
    assert "no row covers 2023-01-14 00:30 to 2023-01-14 01:00" in fault("E0513", values, read(text))
    assert values(read(text, missing="zero")) == [1, 0, 2]
    assert values(read(text.replace(":30", ":59"))) == [1, 2]


def test_a_finer_column_of_stamps_is_named(read):
    text = stamped(times("2023-01-14", 3, form="%Y-%m-%d,%Y-%m-%d %H:%M"), header="date,time,x")
    assert 'time_column = "time"' in fault("E0514", values, read(text))


@pytest.mark.parametrize("order", [1, -1])
def test_twelve_months_on_a_local_clock_stand_for_any_year(read, order):
    hours = calendar("2022-07-01", 8760, zone=ZURICH).starts.tolist()
    stamps = [f"{datetime.fromtimestamp(hour, ZoneInfo(ZURICH)):%Y-%m-%d %H:%M}" for hour in hours]
    text = stamped(stamps[::order], list(range(8760))[::order])
    on = calendar("2025-07-01", 8760, zone=ZURICH)
    assert values(read(text, typical=True, timezone=ZURICH), on) == list(range(8760))
    assert "give the table its `timezone`" in fault("E0513", values, read(text, typical=True), on)


@pytest.mark.parametrize("month", ["Jan-23", "01.2023", "202301"])
def test_months_that_are_not_understood(read, month):
    assert notes(read(f"month;x\n{month};1\n"), calendar("2023-01-01", 1)) == ["W0507"]


def test_open_meteos_radiation_is_of_the_hour_before(read):
    header = "latitude,utc_offset_seconds\n50,0\n\ntime,shortwave_radiation (W/m²)"
    text, name = stamped(times("2023-06-01 11:00", 4), header=header), "shortwave_radiation"
    on = calendar("2023-06-01 11:00", 2, zone="UTC")
    assert notes(read(text), on, name) == ["W0505"]
    assert (values(ends := read(text, stamps="end"), on, name), notes(ends, on, name)) == ([2, 3], [])


@pytest.mark.parametrize("mark", "/.-")
def test_days_behind_a_short_year_are_not_taken_for_years(read, mark):
    text = stamped([mark.join(["23", "01", f"{day:02}"]) for day in range(1, 9)])
    assert "year-first" in fault("E0512", own_calendar, read(text))
    assert own_calendar(read(text, dates="year-first")) == calendar("2023-01-01", 8, 24)
