"""The random source of one hub, which knows that hub's time."""

import random

from tests.differential.description import Q, Time

ZONE = "Europe/Rome"


class Dice(random.Random):
    def __init__(self, seed):
        super().__init__(seed)
        self.time = self.pick(_plain, _plain, _weighted, _weighted, _plan, _plan, _dated, _months, _typical)(
            self
        )
        self.wraps = bool(self.time.weights or self.time.typical_days)

    def pick(self, *options):
        return self.choice(options)

    def chance(self, share):
        return self.random() < share

    def series(self, unit, *options):
        return Q([self.choice(options) for _ in range(self.time.steps)], unit)

    def data(self, unit, *options):
        """Return one value or, less often, a series."""
        return self.series(unit, *options) if self.chance(0.3) else Q(self.choice(options), unit)

    def steps(self, *options):
        """Return a duration, from its length in steps."""
        return Q(self.choice(options) * self.time.step, "h")

    def group(self):
        options = (None, "day", "period", "year", *["month", "month", "day"] * bool(self.time.start))
        return self.choice(list(filter(self.has, options)))

    def has(self, group):
        return group != "day" or self.time.step <= 24

    def condition(self):
        """Return a condition that holds in some of the steps."""
        time = self.time
        options = [("hour", time.step * 0.5), ("hour", time.step * 1.05)]
        options += [("period", 1)] * bool(time.weights) + [("year", 1)] * bool(time.years)
        return self.choice(options + [("weekday", 2), ("month", 2)] * bool(time.start))


def _plain(dice):
    return Time(dice.pick(3, 4, 5), dice.pick(0.25, 0.5, 1, 2, 12))


def _weighted(dice):
    weights = dice.pick([1], [30], [2, 5], [7, 0.5])
    steps = dice.pick(3, 4) if len(weights) == 1 else dice.pick(4, 6)
    return Time(steps, dice.pick(0.25, 1, 3, 12, 24), weights)


def _plan(dice):
    step, shares = dice.pick(0.5, 1, 6), dice.pick([1], [1], [0.75, 0.25])
    length = dice.pick(2, 3) if len(shares) == 1 else 2
    weights = [8760 * share / step / length for share in shares]
    return Time(length * len(shares), step, weights, years=dice.pick(1, 2, 2, 3))


def _dated(dice):
    """Return a few steps over the end of a month, in a leap year or over a change of the clock."""
    start, zone = dice.pick(
        ("2023-01-31", None), ("2024-02-29", None), ("2023-02-28", ZONE), ("2024-03-31", ZONE)
    )
    step, table = dice.pick(8, 12), dice.chance(0.5)
    return Time(dice.pick(4, 5, 6), step, dice.pick(None, None, [3]), None, start, zone, table)


def _months(dice):
    """Return fortnights that lie in three months, the fewest in which the one before is not the one after."""
    return Time(dice.pick(4, 5), 336, dice.pick(None, [1], [2]), start="2023-01-18")


def _typical(dice):
    if dice.chance(0.05):
        return Time(730, 12, years=2, start="2023-01-01", calendar=True, typical_days=2)
    start = dice.pick("2023-01-29", "2024-02-27")
    steps, kept = 2 * dice.pick(4, 5, 6), dice.pick(None, None, [start])
    return Time(steps, 12, start=start, calendar=True, typical_days=dice.pick(2, 3), keep_days=kept)
