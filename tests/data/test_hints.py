"""Each hint that names an option is followed, and must lead to the right values."""

import json
import re
from pathlib import Path

import pytest

from ehdsl import data
from ehdsl.data import DataError
from ehdsl.data.core.options import OPTIONS
from tests.data.formats.test_xlsx import workbook
from tests.data.tables import calendar, fault, own_calendar, stamped, times, values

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


def case(option, text, right, on=None, n=48, **given):
    """`n` is what a user who looks at the file would write for the `N` of a hint."""
    return pytest.param(option, text, right, on, n, given, id=option)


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
    case("sheet", workbook(north=[["x"], [1], [2]], south=[["x"], [3], [4]]), [1, 2]),
    case("encoding", "Wärme\n1\n2\n".encode("cp1252"), [1, 2], encoding="utf-8"),
    case("encoding", "Тепловая нагрузка здания\n1\n2\n".encode("cp1251"), [1, 2], encoding="ascii"),
    case("last_line", "x\n1\n2\n3\n4\n5\n6\n7\n28\n", [1, 2, 3, 4, 5, 6, 7]),
    case("last_line", "y,x\n1,1\n2,2\n3,3\n\nAnother table\nu,v\n4,4\n", [1, 2, 3], n=4),
    case("last_line", stamped([*HOURS, "2023-13-32 00:00"]), [1, 2, 3, 4], n=5),
    case("decimal", "1,5\n2,25\n", [1.5, 2.25]),
    case("separator", "1,5\n2,25\n", [5, 25]),
    case("decimal", "y,x\n1,1.500\n2,1.234.567\n", [1500, 1234567]),
    case("keep", "Unit,x\nkWh,1\nkWh,2\nMWh,3\n", [1, 2]),
    case("align", "week,x\n2023-W01,5\n2023-W02,6\n", [5, 6]),
    case(
        "align",
        stamped(["2023-01-13 00:00+01:00", "2023-01-13 01:00", "2023-01-13 02:00+01:00"]),
        [1, 2, 3],
    ),
    case("stamps", stamped(times("2023-01-13 00:30", 24)), [1, 2, 3, 4], DAY),
    case(
        "stamps",
        stamped(times("2023-01-14", 3, 24, "%Y-%m-%d"), header="period end,x"),
        [1, 2, 3],
        calendar("2023-01-13", 3, 24),
    ),
    case(
        "duplicates",
        stamped([*CHANGES[:2], *CHANGES[1:]], [1, 9, 2, 3, 4, 5]),
        [1.5, 2, 3.25, 4],
        DAY,
        uneven="hold",
    ),
    case("missing", stamped(times("2023-01-13", 5), ["", *READINGS[:4]]), [0, *RISES[:3]], DAY, totals=True),
    case("clock_change", stamped(times("2024-03-31", 5), [1, 0, 0, 0, 5]), [1, 0, 0, 5], **BERLIN),
]


def outcome(read, text, options, on):
    """Return the values, or None after an error, and the hints."""
    try:
        table = read(text, **options)
        series = table.series(table.columns[-1], on or (own_calendar(table) if table.stamped else None))
    except DataError as error:
        return None, error.diagnostic.hint
    return series.values.tolist(), " ".join(note.hint for note in (*series.notes, *table.unread_stamps))


@pytest.mark.parametrize(("option", "text", "right", "on", "n", "given"), CASES)
def test_following_a_hint(read, option, text, right, on, n, given):
    hint = outcome(read, text, given, on)[1]
    written = re.search(rf"`{option} = ([^`]+)`", hint)[1]
    value = n if written == "N" else json.loads(written)
    assert outcome(read, text, given | {option: value}, on)[0] == pytest.approx(right)


def test_every_option_that_a_hint_names_is_followed():
    source = "".join(path.read_text() for path in Path(data.__file__).parent.rglob("*.py"))
    named = set(re.findall(r"`(\w+) = ", source)) & set(OPTIONS)
    assert named - {found.id for found in CASES} == {"header"}


def test_following_the_hint_to_another_header(read):
    text = "y,x\n1,1\nkind,load\n2,2\n3,3\n"
    assert "`header = N`" in fault("E0505", read("Site 4\n" + text).column, "load")
    assert values(read("Site 4\n" + text, header=4), name="load") == [2, 3]


def test_rising_amounts_are_read_as_they_stand_if_the_user_says_so(read):
    text = stamped(times("2023-01-13", 10), READINGS)
    assert "`totals = false`" in outcome(read, text, {}, None)[1]
    assert outcome(read, text, {"totals": False}, None) == (READINGS, "")


def test_a_zone_that_the_user_named_is_not_traded_for_an_offset(read):
    assert "UTC" not in outcome(read, SPRING, BERLIN, None)[1]


def test_prices_keep_their_level_at_clock_changes(read):
    options = BERLIN | {"clock_change": "keep-level"}
    assert outcome(read, SPRING, options, None)[0] == [1, 2, 4, 5]
    assert outcome(read, AUTUMN, options, None)[0] == [1, 2, 6, 6, 4]


def test_a_clock_change_is_not_taken_for_a_gap_or_a_repeat(read):
    spring = stamped(times("2024-03-31", 5), [1, 2, "", 3, 4])
    assert "| the clock may skip this hour" in fault("E0508", values, read(spring))
    assert values(read(spring, **BERLIN)) == [1, 2, 3, 4]
    days = (("26", 48), ("27", 50), ("28", 48))
    autumn = stamped(
        [f"2024-10-{day},{n + 1}" for day, count in days for n in range(count)], header="Date,Period,x"
    )
    hint = fault("E0514", values, read(autumn), calendar("2024-10-27", 25, zone="UTC"))
    assert "`timezone`" in hint and "duplicates" not in hint
