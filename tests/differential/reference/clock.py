"""The steps and their groups: "Time" in docs/language.md."""

from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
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
    """`typical` has the days that were `chosen`, and the `assignment` of each real day to one of them."""

    def __init__(self, time, typical=None):
        self.time, self.step, self.years = time, time.step, range(time.years or 1)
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
        self.groups = {name: self._groups(name) for name in (None, "step", "day", "period", "year")}
        if time.start:
            self.groups["month"] = self._months()

    def back(self, t, count=1):
        """Return the step `count` before, or None if that lies before a period that does not wrap."""
        position = self.steps[t].position
        if count > position and not self.wraps:
            return None
        return t - position + (position - count) % self.length

    def groups_before(self, name):
        """Return the place of the group before each, or None where it has none."""
        groups, found = self.groups[name], []
        wraps = name == "period" or (self.wraps and not (name == "year" and self.time.years))
        for k, group in enumerate(groups):
            run = [j for j, other in enumerate(groups) if other.within == group.within]
            found += [run[run.index(k) - 1] if wraps or k != run[0] else None]
        return found

    def at(self, quantity, t):
        value = quantity.value[self.steps[t].row] if isinstance(quantity.value, list) else quantity.value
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
        local = self._local(step.row)
        return {"hour": local.hour + local.minute / 60, "weekday": local.isoweekday(), "month": local.month}[
            word
        ]

    def _groups(self, name):
        groups = {}
        for t, step in enumerate(self.steps):
            day, share = step.position * self.step // 24, 1
            if self.time.start and name == "day":
                day = self._local(step.row).replace(hour=0, minute=0)
                share = 24 / self._between(day, day + timedelta(days=1))
            period = (step.year, step.period)
            key = {None: 0, "step": t, "day": (period, day), "period": period, "year": step.year}[name]
            within, occurs = (period, step.weight) if name in ("day", "period") else (None, 1)
            group = groups.setdefault(key, Group({}, 0, step.year, step.year + 1, within, occurs))
            group.hours[t] = self.step * (1 if name in ("day", "period") else step.weight)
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
                first = self._local(row).replace(day=1, hour=0, minute=0)
                whole = self._between(first, (first + timedelta(days=32)).replace(day=1))
                hours = self.step * (1 if self.order else self.steps[t].weight)
                group = groups.setdefault((year, first), Group(Counter(), 0, year, first.month, year))
                group.hours[t] += hours
                group.lasts += 730 * hours / whole
        return list(groups.values())
