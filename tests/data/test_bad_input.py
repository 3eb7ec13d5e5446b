"""Whatever the bytes, reading ends in a result or a diagnostic."""

import os
import random
from contextlib import suppress

import numpy as np
import pytest

from ehdsl import limits
from ehdsl.data import DataError, read_table
from ehdsl.data.summary import summarize
from tests.data.formats.test_xlsx import SHEET, altered, workbook
from tests.data.layout.test_layout import SAME
from tests.data.tables import calendar, fault, own_calendar, stamped, times

SEEDS = [text if isinstance(text, bytes) else text.encode() for text in SAME.values()] + [
    text.encode()
    for text in (
        "x\n1\n2,5\n",
        "Month,Day,Hour,x\n2,28,23,1\n3,1,0,2\n",
        "date,hour,x\n2023-10-29,24,1\n2023-10-29,25,1\n2023-10-30,1,2\n",
        "date;00:00;12:00\n01/02/2023;1;2\n02/02/2023;3;4\n",
        "from,to,x\n2023-01-01,2023-01-10,1\n2023-01-11,2023-01-13,2\n2023-01-14,2023-01-18,2\n",
        "timestamp,x\n1672531200,1\n1672534800,2\n",
        "LOCATION,T,-,-,-,0,47,8,1.0,400\nDATA PERIODS,1,1\n1999,1,1,1,60,?,5,0\n1999,1,1,2,60,?,6,0\n",
        stamped(["Jan 2023", "Feb 2023", "Mar 2023"]),
        stamped(times("2023-03-26", 5)),
        stamped([f"2023-10-29T{clock}" for clock in ("01:00+02:00", "02:00+02:00", "02:00+01:00")]),
    )
]
PIECES = [
    b"",
    b'"',
    b",",
    b";",
    b"\t",
    b"\n",
    b"\n\n",
    b"\0",
    b"\xff",
    b"#",
    b"-",
    b".",
    b":",
    b" ",
    b"9" * 30,
]
PIECES += [
    b"0",
    b"1",
    b"2",
    b"3",
    b"9",
    b"24:00",
    b"Z",
    b"e999",
    b"(",
    b"[kW]",
    b"Total",
    "²٣".encode(),
    b"UTC+99",
]
OPTIONS = [
    *({"missing": how} for how in ("zero", "previous", "interpolate")),
    *({"duplicates": how} for how in ("last", "mean")),
    *({"stamps": how} for how in ("end", "middle")),
    *({"header": line} for line in (0.0, 1.0, 2.0)),
    *({"dates": order} for order in ("month-first", "year-first")),
    *({"separator": mark} for mark in (";", "space")),
    *({"encoding": name} for name in ("utf-16", "hex", "idna")),
    {"timezone": "Europe/Rome"},
    {"typical": True, "leap_day": "repeat"},
    {"typical": False},
    {"decimal": ","},
    {"layout": "matrix"},
    {"keep": "y=2"},
    {"last_line": 2.0},
    {"time_column": "time"},
    {"align": "rows"},
]


def mutated(content, dice):
    for _ in range(dice.randint(0, 3)):
        lines = content.splitlines(keepends=True) or [b""]
        at = dice.randrange(len(content) + 1)
        content = dice.choice(
            [
                content[:at] + dice.choice(PIECES) + content[at + dice.choice((0, 1, 1, 8)) :],
                content[:at] + dice.choice(PIECES) + content[at + 1 :],
                b"".join(dice.choices(lines, k=len(lines))),
                content + dice.choice(lines),
                content[:at],
            ]
        )
    return content


def exercise(read, content, dice):
    """Use a table in every way; return how many series it gave."""
    try:
        table = read(content, **dice.choice([{}, *OPTIONS]) | dice.choice([{}, dice.choice(OPTIONS)]))
    except DataError:
        return 0
    summarize(table)
    zone, count = dice.choice([None, "Europe/Berlin"]), 0
    calendars = [None, calendar("2023-01-01", 2, zone=zone)]
    with suppress(DataError):
        start, step = dice.choice([None, None, "2024-02-29"]), dice.choice([None, 24.0])
        calendars.append(own_calendar(table, start, dice.choice([None, 2]), step, zone))
    for on in calendars:
        with suppress(DataError):
            series = table.series(dice.choice(table.columns), on)
            assert np.isfinite(series.values).all()
            assert (
                len(series.values)
                == len(series.lines)
                == (on.steps if on and table.stamped else table.row_count)
            )
            count += 1
            assert (table.intervals(on) > 0).all()
    return count


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "seeds", [range(4), pytest.param(range(4, 100), marks=pytest.mark.slow)], ids=["short", "long"]
)
def test_mutated_tables(read, seeds):
    for dice in map(random.Random, seeds):
        assert sum(exercise(read, mutated(dice.choice(SEEDS), dice), dice) for _ in range(300)) > 20


def test_mutated_workbooks(read):
    dice, content = random.Random(1), workbook(a=[["n", "x"], [1, 1.5], [2, "2,5"]])
    books = [altered(content, SHEET, lambda xml: mutated(xml, dice)) for _ in range(80)]
    assert sum(exercise(read, book, dice) for book in books + [mutated(content, dice) for _ in range(40)]) > 0


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "E0504"),
        (b"a,b\n", "E0504"),
        (b"<html>\n<p>Log in</p>\n", "E0504"),
        (b'"' * 100_001, "E0504"),
        (bytes(range(256)) * 9, "E0501"),
        (b"\xd0\xcf\x11\xe0 an old workbook", "E0501"),
        (b"1," * 30_000, "E0502"),
    ],
    ids=lambda value: repr(value[:8]),
)
def test_files_that_are_no_tables(read, content, code):
    assert "t.csv" in fault(code, read, content)


def test_limits(read, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_CELLS", 100)
    assert "100 cells" in fault("E0502", read, "x,y\n" + "1,2\n" * 60)
    monkeypatch.setattr(limits, "TABLE_BYTES", 100)
    assert "100 bytes" in fault("E0502", read, "x\n" + "1\n" * 60)


def test_what_is_no_file(tmp_path):
    (tmp_path / "site.csv").write_text("x\n1\n")
    assert "did you mean `site.csv`" in fault("E0501", read_table, tmp_path / "Site2.csv", "f", {})
    assert "folder" in fault("E0501", read_table, tmp_path, "f", {})
    assert fault("E0501", read_table, tmp_path / "a\0b", "f", {})
    assert fault("E0501", read_table, tmp_path / "site.csv" / "a", "f", {})


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert "pipe" in fault("E0501", read_table, tmp_path / "pipe", "f", {})
