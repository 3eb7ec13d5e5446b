"""Small tables for the tests of the data pass."""

from datetime import datetime, timedelta

import pytest

from ehdsl.data import DataError, make_calendar


def calendar(start, steps, step=1.0, zone=None):
    return make_calendar(None, start, steps, step, zone)


def own_calendar(table, start=None, steps=None, step=None, zone=None):
    return make_calendar(table, start, steps, step, zone)


def values(table, on=None, name="x"):
    return table.series(table.column(name), on).values.tolist()


def notes(table, on=None, name="x"):
    return [note.code for note in table.series(table.column(name), on).notes]


def stamped(stamps, numbers=None, header="time,x"):
    """Return a table's text; the values count from 1 unless they are given."""
    rows = zip(stamps, numbers or range(1, len(stamps) + 1), strict=True)
    return header + "\n" + "".join(f"{stamp},{number}\n" for stamp, number in rows)


def times(start, count, hours=1.0, form="%Y-%m-%d %H:%M"):
    return [(datetime.fromisoformat(start) + timedelta(hours=i * hours)).strftime(form) for i in range(count)]


def fault(code, action, *arguments, **keywords):
    """Return the message and the hint of the error that an action must raise."""
    with pytest.raises(DataError) as caught:
        action(*arguments, **keywords)
    diagnostic = caught.value.diagnostic
    assert diagnostic.code == code, diagnostic
    return f"{diagnostic.message} | {diagnostic.hint}"
