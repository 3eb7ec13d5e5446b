"""A date with the number of a period."""

import pytest

from tests.data.tables import calendar, fault, own_calendar, stamped, values

LONDON = "Europe/London"


def days(header, counts, first=1, day=26):
    """Return days of October 2024, whose 27th has 25 hours in Europe."""
    stamps = [f"2024-10-{day + k},{first + n}" for k, count in enumerate(counts) for n in range(count)]
    return stamped(stamps, header=f"date,{header},x")


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize(
    ("header", "per_hour"), [("Trading Period", 2), ("PERIODID", 12), ("Viertelstunde", 4)]
)
def test_periods_are_counted_through_a_clock_change(read, header, per_hour, first):
    table = read(days(header, [hours * per_hour for hours in (24, 25, 24)], first), timezone=LONDON)
    on = own_calendar(table)
    assert on == calendar("2024-10-26", 73 * per_hour, 1 / per_hour, LONDON)
    assert values(table, on) == list(range(1, 73 * per_hour + 1))


def test_a_long_day_needs_a_zone(read):
    fault("E0515", own_calendar, read(days("period", [48, 50, 48])))


def test_a_market_that_moves_to_quarter_hours(read):
    table = read(days("period", [24, 96], day=1).replace("2024-10-", "2024-10-0"))
    assert values(table, calendar("2024-10-01 23:00", 2)) == [24, 26.5]


def test_half_a_day_of_half_hours_is_not_taken_for_hours(read):
    text = days("Settlement Period", [24])
    assert "periods_per_day" in fault("E0514", values, read(text))
    assert own_calendar(read(text, periods_per_day=48)) == calendar("2024-10-26", 24, 0.5)
