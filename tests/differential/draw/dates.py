"""Random conditions on the calendar."""

from datetime import datetime, timedelta


def some_date(dice):
    """Return one of the model's dates."""
    time = dice.time
    later = timedelta(hours=time.step * dice.randrange(min(time.steps, 12)))
    return (datetime.fromisoformat(time.start) + later).date()


def _clock(dice):
    time = dice.time
    first = datetime.fromisoformat(time.start or "2023-01-01")
    minutes = dice.pick(0, 0, -1, 2) * round(time.step * 60 % 1440 or 300)
    moment = first + timedelta(hours=time.step * dice.pick(1, 2, 1.5))
    return "clock", minutes, dice.pick("<", ">=", "<=", "!="), f"{moment:%H:%M}"


def _member(dice):
    day, word = some_date(dice), dice.pick("weekday", "month", "date")
    if word == "date":
        return "in", word, sorted({str(day), str(some_date(dice))}), dice.pick("list", "column")
    first, count = (day.isoweekday(), 7) if word == "weekday" else (day.month, 12)
    first += dice.pick(-3, -2, 0)
    values = [(first + k - 1) % count + 1 for k in range(dice.pick(1, 3, 4))]
    return "in", word, values, dice.pick("list", "text", *["range"] * (values == sorted(values)))


def dated(dice):
    """Return a condition that is the same all day."""
    day = some_date(dice)
    options = [("date", dice.pick(0, 0, 1, -1), dice.pick("<", ">=", "==", "!="), str(day)), _member(dice)]
    options += [("day_of_month", day.day), ("day_of_year", day.timetuple().tm_yday)]
    return dice.choice(options + [("holiday",)] * 3 * bool(dice.time.holidays))


def condition(dice, nested=False):
    """Return a condition that holds in some of the steps."""
    time = dice.time
    if not nested and dice.chance(0.25):
        a, b = condition(dice, True), condition(dice, True)
        return dice.pick(("not", a), ("and", a, ("not", b)), ("or", a, b))
    options = [("hour", time.step * 0.5), ("hour", time.step * 1.05), _clock(dice)]
    options += [("period", 1)] * bool(time.weights) + [yearly(dice)] * 2 * bool(time.years)
    if time.start:
        options += [("weekday", 2), ("month", 2), *(dated(dice) for _ in range(4))]
    return dice.choice(options)


def yearly(dice):
    year = dice.randint(1, dice.time.horizon)
    return dice.pick(("year", year), ("not", ("year", 1)), ("in", "year", [year, year + 2], "list"))
