"""Conditions: "Dates, clock times and holidays" in docs/language.md."""

import operator
from datetime import timedelta

SENSES = {"<": operator.lt, "<=": operator.le, "==": operator.eq, ">=": operator.ge, "!=": operator.ne}
REGIONS = {"DE-BW": ("01-01", "01-06", "12-25", "12-26"), "US": ("01-01", "12-25")}
"""Their holidays from 20 December to 10 January."""


def holds(clock, condition, t):
    match condition:
        case ("not", a):
            return not holds(clock, a, t)
        case ("and" | "or" as word, *others):
            return (all if word == "and" else any)(holds(clock, other, t) for other in others)
        case ("holiday",):
            day, holidays = _date(clock, t), clock.time.holidays
            return day[5:] in REGIONS[holidays] if isinstance(holidays, str) else day in holidays
        case ("date", days, sense, text):
            return SENSES[sense](_date(clock, t, days), text)
        case ("clock", minutes, sense, text):
            now = round(60 * clock.calendar("hour", t) + minutes) % 1440
            return SENSES[sense](f"{now // 60:02}:{now % 60:02}", text)
        case ("in", word, values, _):
            return (_date(clock, t) if word == "date" else clock.calendar(word, t)) in values
        case (word, most):
            return clock.calendar(word, t) <= most
    raise NotImplementedError(condition)


def _date(clock, t, days=0):
    return (clock.local(clock.steps[t].row) + timedelta(days=days)).date().isoformat()
