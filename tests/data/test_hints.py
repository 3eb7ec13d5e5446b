"""Each hint that names an option is followed, and must lead to the right values."""

import json
import re

import pytest

from ehdsl.data import DataError
from tests.data.tables import calendar, own_calendar, stamped, times

HOURS = times("2023-01-13", 4)
DAY = calendar("2023-01-13", 4)
BERLIN = {"timezone": "Europe/Berlin"}
SPRING = stamped(times("2024-03-31", 5))
AUTUMN = stamped(times("2024-10-27", 4), [1, 2, 6, 4])
READINGS = [5000, 5012, 5019, 5033, 5041, 5056, 5062, 5075, 5084, 5097]
RISES = [12, 7, 14, 8, 15, 6, 13, 9, 13]
LATE = [f"2023-01-13 0{hour}:00:0{second}" for hour, second in enumerate([3, 1, 7, 2])]
CHANGES = ["2023-01-13 00:00", "2023-01-13 00:30", "2023-01-13 02:00", "2023-01-13 02:45", "2023-01-13 04:00"]


def periods(header):
    return stamped([f"2023-01-13,{number}" for number in range(1, 49)], header=header)


def case(option, text, right, on=None, **given):
    return pytest.param(option, text, right, on, given, id=option)


CASES = [
    case("missing", stamped(HOURS, [1, "", 3, 4]), [1, 2, 3, 4]),
    case("missing", stamped([HOURS[0], *HOURS[2:]], [1, 3, 4]), [1, 2, 3, 4]),
    case("missing", stamped(HOURS, ["", 2, 3, 4]), [0, 2, 3, 4], missing="previous"),
    case("missing_marks", stamped(HOURS, [1, "x", 3, 4]), [1, 2, 3, 4], missing="interpolate"),
    case("missing_marks", stamped(HOURS, [1, -999, 3, 4]), [1, 2, 3, 4], missing="interpolate"),
    case("decimal", f"time;x\n{HOURS[0]};1.234\n{HOURS[1]};2.345\n", [1.234, 2.345]),
    case("duplicates", stamped([HOURS[0], *HOURS], [1, 9, 2, 3, 4]), [1, 2, 3, 4]),
    case("keep", stamped([f"{h},{k}" for h in HOURS for k in "ab"], header="time,meter,x"), [1, 3, 5, 7]),
    case(
        "keep",
        stamped([f"{h},{k}" for k in "ab" for h in CHANGES], header="time,sensor,x"),
        [1.5, 2, 3.25, 4],
        DAY,
        uneven="hold",
    ),
    case(
        "time_column",
        stamped([f"2023-01-12 12:00,{h}" for h in HOURS], header="issued,valid,x"),
        [1, 2, 3, 4],
        DAY,
    ),
    case("dates", stamped(times("2023-02-01", 2, form="%d/%m/%Y %H:%M")), [1, 2], calendar("2023-02-01", 2)),
    case("stamps", stamped(times("2023-01-13 01:00", 24)), [1, 2, 3, 4], DAY),
    case("typical", stamped(times("2021-01-13", 4)), [1, 2, 3, 4], DAY),
    case(
        "leap_day",
        stamped(times("2023-02-27", 4, 24)),
        [2, 2, 3],
        calendar("2024-02-28", 3, 24),
        typical=True,
    ),
    case("align", stamped([*HOURS[:3], "2023-01-13 33:00"]), [1, 2, 3, 4]),
    case("timezone", stamped([f"2024-03-31 0{hour}:00" for hour in (0, 1, 3, 4)]), [1, 2, 3, 4]),
    case(
        "timezone",
        stamped(times("2024-07-16", 3), header="Zeit (MEZ),x"),
        [1, 2],
        calendar("2024-07-16 01:00", 2, zone="Europe/Berlin"),
    ),
    case(
        "timezone",
        "Alle Zeiten in MEZ\n" + stamped(times("2024-07-16", 3)),
        [1, 2],
        calendar("2024-07-16 01:00", 2, zone="Europe/Berlin"),
    ),
    case("clock_change", SPRING, [1, 2, 7, 5], **BERLIN),
    case("clock_change", AUTUMN, [1, 2, 3, 3, 4], **BERLIN),
    case("totals", stamped(times("2023-01-13", 10), READINGS), RISES),
    case("totals", stamped([*times("2023-01-13", 9), "2023-01-13 10:00"], READINGS), [*RISES[:-1], 6.5, 6.5]),
    case(
        "missing",
        stamped(times("2023-01-13", 6), [5000, 5012, 5020, 812, 822, 835]),
        [12, 8, 9, 10, 13],
        totals=True,
    ),
    case("uneven", stamped(LATE), [1, 2, 3, 4], DAY),
    case("uneven", stamped(CHANGES), [1.5, 2, 3.25, 4], DAY),
    case(
        "uneven",
        stamped([*times("2023-01-13", 6), *times("2023-01-13 06:00", 8, 0.5)]),
        [1, 2, 3, 4, 5, 6, 7.5, 9.5, 11.5, 13.5],
        calendar("2023-01-13", 10),
    ),
    case("periods_per_day", periods("date,HH,x"), [1.5, 3.5, 5.5, 7.5], DAY),
    case("periods_per_day", periods("date,Time Code,x"), [1.5, 3.5, 5.5, 7.5], DAY),
]


def outcome(read, text, options, on):
    """Return the values, or None after an error, and the hints."""
    try:
        table = read(text, **options)
        series = table.series(table.columns[-1], on or (own_calendar(table) if table.stamped else None))
    except DataError as error:
        return None, error.diagnostic.hint
    return series.values.tolist(), " ".join(note.hint for note in series.notes)


@pytest.mark.parametrize(("option", "text", "right", "on", "given"), CASES)
def test_following_a_hint(read, option, text, right, on, given):
    hint = outcome(read, text, given, on)[1]
    value = json.loads(re.search(rf"`{option} = ([^`]+)`", hint)[1].replace("N", "48"))
    assert outcome(read, text, given | {option: value}, on)[0] == pytest.approx(right)


def test_a_zone_that_the_user_named_is_not_traded_for_an_offset(read):
    assert "UTC" not in outcome(read, SPRING, BERLIN, None)[1]


def test_prices_keep_their_level_at_clock_changes(read):
    options = BERLIN | {"clock_change": "keep-level"}
    assert outcome(read, SPRING, options, None)[0] == [1, 2, 4, 5]
    assert outcome(read, AUTUMN, options, None)[0] == [1, 2, 6, 6, 4]
