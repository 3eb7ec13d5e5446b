"""The steps and their groups: "Time" in docs/language.md."""

from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import product
from zoneinfo import ZoneInfo


@dataclass
class Step:
    year: int
    period: int
    position: int
    weight: float
    row: int
    """Its place in a series."""


@dataclass
class Group:
    hours: dict
    """What each of its steps counts in a total."""
    lasts: float
    """The hours that a rate of this group counts in a metric."""
    year: int
    number: int
    """Its month, or else its year, from 1."""
    within: object
    """What `prev` stays within."""
    occurs: float = 1


class Clock:
    """One year of steps for each of the `stages`, which are given by their lengths.

    `typical` has the days that were `chosen`, and the `assignment` of each real day to one of them.
    """

    def __init__(self, time, stages, typical=None):
        self.time, self.step, self.years = time, time.step, range(len(stages))
        self.spans = [range(sum(stages[:k]), sum(stages[: k + 1])) for k in self.years]
        """The real years that each year of steps stands for."""
        self.wraps = bool(time.weights or typical)
        if typical:
            self.length, self.order = round(24 / time.step), [int(day) for day in typical.assignment]
            periods = [(int(day), self.order.count(k)) for k, day in enumerate(typical.chosen)]
        else:
            periods = list(enumerate(time.weights or [1]))
            self.length, self.order = time.steps // len(periods), None
        self.steps = [
            Step(year, period, position, weight, first * self.length + position)
            for year in self.years
            for period, (first, weight) in enumerate(periods)
            for position in range(self.length)
        ]
        self.all = range(len(self.steps))
        self.groups, self.local = cache(self._groups), cache(self._local)

    def in_real_years(self, items):
        """Return the items of each stage once for each of its years."""
        count = len(items) // len(self.years)
        return [
            item for k, span in enumerate(self.spans) for _ in span for item in items[k * count :][:count]
        ]

    def in_stages(self, items):
        """Return the mean over each stage of the items of real years, of those that have a value."""
        count, means = len(items) // self.time.horizon, []
        for span, place in product(self.spans, range(count)):
            found = [items[year * count + place] for year in span if items[year * count + place] is not None]
            means += [sum(found) / len(found) if found else None]
        return means

    def back(self, t, count=1, cyclic=False):
        """Return the step `count` before, or None if that lies before a period that does not wrap."""
        position = self.steps[t].position
        if count > position and not (self.wraps or cyclic):
            return None
        return t - position + (position - count) % self.length

    def before(self, name):
        """Return the place of the step or group before each, or None where it has none."""
        if name == "step":
            return [self.back(t) for t in self.all]
        groups, found = self.groups(name), []
        wraps = name == "period" or (self.wraps and not (name == "year" and self.time.years))
        for k, group in enumerate(groups):
            run = [j for j, other in enumerate(groups) if other.within == group.within]
            found += [run[run.index(k) - 1] if wraps or k != run[0] else None]
        return found

    def at(self, quantity, t):
        value = quantity.value[self.steps[t].row] if isinstance(quantity.value, list) else quantity.value
        span = self.spans[self.steps[t].year]
        value *= sum((quantity.trend or 1) ** year for year in span) / len(span)
        return value / 100 if quantity.unit.startswith("%") else value

    def _instant(self, local):
        return local.replace(tzinfo=ZoneInfo(self.time.timezone or "UTC")).astimezone(UTC)

    def _between(self, first, last):
        return (self._instant(last) - self._instant(first)) / timedelta(hours=1)

    def _local(self, row):
        instant = self._instant(datetime.fromisoformat(self.time.start)) + timedelta(hours=row * self.step)
        return instant.astimezone(ZoneInfo(self.time.timezone or "UTC")).replace(tzinfo=None)

    def calendar(self, word, t):
        step = self.steps[t]
        if word in ("period", "year"):
            return getattr(step, word) + 1
        if not self.time.start:
            return step.position * self.step % 24
        local = self.local(step.row)
        return {
            "hour": local.hour + local.minute / 60,
            "weekday": local.isoweekday(),
            "month": local.month,
            "day_of_month": local.day,
            "day_of_year": local.timetuple().tm_yday,
        }[word]

    def _place(self, name, step):
        """Return a step's day, week or block within its period, and the billed share of its hours."""
        hours = {"day": 24, "week": 168}.get(name, name)
        if not self.time.start:
            return step.position * self.step // hours, 1
        local = self.local(step.row)
        first = local.replace(hour=0, minute=0, fold=0)
        if name in ("day", "week"):
            first -= timedelta(days=local.weekday() if name == "week" else 0)
            return first, hours / self._between(first, first + timedelta(hours=hours))
        if hours >= 24:
            return (local.date() - self.local(step.row - step.position).date()).days // (hours / 24), 1
        return (first, (local.hour + local.minute / 60) // hours, local.fold if hours <= 1 else 0), 1

    def _groups(self, name):
        """Return the groups of a name, or the blocks of some hours."""
        if name in (24, 168):
            return self.groups("day" if name == 24 else "week")
        if name == "month":
            return self._months()
        groups = {}
        for t, step in enumerate(self.steps):
            period, single = (step.year, step.period), name not in (None, "step", "year")
            keys = {None: 0, "step": t, "period": period, "year": step.year}
            place, share = (keys[name], 1) if name in keys else self._place(name, step)
            within, occurs = (period, step.weight) if single else (None, 1)
            group = groups.setdefault((within, place), Group({}, 0, step.year, step.year + 1, within, occurs))
            group.hours[t] = self.step * (1 if single else step.weight)
            group.lasts += self.step * step.weight * share
        return list(groups.values())

    def real_steps(self, year):
        """Return the step that stands for each step of the calendar."""
        own = [t for t in self.all if self.steps[t].year == year]
        if not self.order:
            return own
        return [own[day * self.length + position] for day in self.order for position in range(self.length)]

    def _months(self):
        groups = {}
        for year in self.years:
            for row, t in enumerate(self.real_steps(year)):
                first = self.local(row).replace(day=1, hour=0, minute=0)
                whole = self._between(first, (first + timedelta(days=32)).replace(day=1))
                hours = self.step * (1 if self.order else self.steps[t].weight)
                group = groups.setdefault((year, first), Group(Counter(), 0, year, first.month, year))
                group.hours[t] += hours
                group.lasts += 730 * hours / whole
        return list(groups.values())
