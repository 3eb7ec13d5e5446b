"""during( ), begins( ), ends( ), backlog( ) and require( ), against values worked out by hand."""

import pytest

from ehdsl import codes as catalogue
from tests.support import HEAD, codes, errors, solve

DAY = "steps = 4; step = 6 h"
FRIDAY = 'start = "2025-01-10"; steps = 4; step = 12 h'


def model(value, time):
    return f"{HEAD}time {{ {time} }}\nsource grid: elec\ndemand load: elec = 1 kW * {value}"


@pytest.mark.parametrize(
    ("value", "time", "expected"),
    [
        ('during("03:00", "12:00")', DAY, [0.5, 1, 0, 0]),
        ('begins("06:00", "12:00")', DAY, [0, 1, 0, 0]),
        ('ends("03:00", "12:00")', DAY, [0, 1, 0, 0]),
        ('ends("19:00", "00:00")', DAY, [0, 0, 0, 1]),
        ('during("21:00", "01:30")', DAY, [0.25, 0, 0, 0.5]),
        ('ends("21:00", "01:30")', DAY, [1, 0, 0, 0]),
        ('during("21:00", "09:00")', "steps = 2; step = 6 h", [1, 0.5]),
        ('during("18:00", "03:00", on: weekday == 5)', FRIDAY, [0, 0.5, 0.25, 0]),
        ('during("18:00", "03:00", on: weekday == 6)', FRIDAY, [0.25, 0, 0, 0.5]),
        ('during("18:00", "03:00", on: weekday == 5)', FRIDAY + "; weights = [1, 1]", [0.25, 0.5, 0, 0]),
        ('during("18:00", "03:00", on: false)', DAY, [0, 0, 0, 0]),
        ('begins("01:00", "02:00", on: weekday == 6)', FRIDAY.replace('10"', '10 06:00"'), [0, 1, 0, 0]),
        ("backlog([0, 0, 5, 0], 2)", DAY, [3, 1, 0, 5]),
        ("backlog([0, 3, 1, 0], 2)", DAY + "; weights = [1, 1]", [3, 1, 0, 1]),
        ('require([1, 2, 3, 4], hour < 24, "no")', DAY, [1, 2, 3, 4]),
    ],
)
def test_values(value, time, expected):
    assert list(solve(model(value, time)).series["load.flow"]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("value", "code"),
    [
        ("backlog(3, 2)", "NOT_COMPUTABLE"),
        ("backlog(-1, 2)", "OUT_OF_RANGE"),
        ('during("25:00", "03:00")', "NOT_A_DATE"),
        ('during(clock, "03:00")', "WRONG_LENGTH"),
        ('require(1, hour < 12, "too late")', "REQUIREMENT_NOT_MET"),
        ("require(1, true, 2)", "WRONG_CALL"),
    ],
)
def test_refusals(value, code):
    assert codes(errors(model(value, DAY))) == [getattr(catalogue, code)]
