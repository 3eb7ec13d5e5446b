"""The random source of one hub, which knows that hub's time."""

import random

from tests.differential.description import Q, Time
from tests.differential.draw.dates import some_date

ZONE = "Europe/Rome"


class Dice(random.Random):
    def __init__(self, seed):
        super().__init__(seed)
        kinds = (
            _plain,
            _plain,
            _weighted,
            _weighted,
            *[_plan] * 5,
            _dated,
            _hours,
            _weeks,
            _months,
            _typical,
        )
        self.time = self.choice(kinds)(self)
        if self.time.start and not self.time.holidays and self.chance(0.4):
            self.time.holidays = sorted({str(some_date(self)) for _ in range(2)})
        self.wraps = bool(self.time.weights or self.time.typical_days)

    def pick(self, *options):
        return self.choice(options)

    def chance(self, share):
        return self.random() < share

    def series(self, unit, *options):
        return Q([self.choice(options) for _ in range(self.time.steps)], unit)

    def data(self, unit, *options):
        """Return one value or, less often, a series."""
        return self.trending(
            self.series(unit, *options) if self.chance(0.3) else Q(self.choice(options), unit)
        )

    def trending(self, quantity):
        """Return a quantity that, in some plans, falls from year to year."""
        quantity.trend = self.pick(0.8, 0.95) if self.time.years and self.chance(0.2) else None
        return quantity

    def steps(self, *options):
        """Return a duration, from its length in steps."""
        return Q(self.choice(options) * self.time.step, "h")

    def group(self):
        options = (None, "day", "week", "period", "year", *["month", "month", "day"] * bool(self.time.start))
        return self.choice(list(filter(self.has, options)))

    def has(self, group):
        if group == "week":
            return self.time.step <= 168 and not self.time.typical_days
        return group != "day" or self.time.step <= 24


def _plain(dice):
    return Time(dice.pick(3, 4, 5), dice.pick(0.25, 0.5, 1, 2, 12))


def _weighted(dice):
    weights = dice.pick([1], [30], [2, 5], [7, 0.5])
    steps = dice.pick(3, 4) if len(weights) == 1 else dice.pick(4, 6)
    return Time(steps, dice.pick(0.25, 1, 3, 12, 24), weights)


def _plan(dice):
    years = dice.pick(1, 2, 3, 3, 4, [2], [3], [1, 2], [2, 1], [2, 2], [2, 3], [3, 2], [1, 3, 1])
    if dice.chance(0.15):
        return Time(3, 24, [365 / 3], years, dice.pick("2023-01-30", "2023-04-29"))
    step, shares = dice.pick(0.5, 1, 6), dice.pick([1], [1], [0.75, 0.25])
    length = dice.pick(2, 3) if len(shares) == 1 else 2
    weights = [8760 * share / step / length for share in shares]
    return Time(length * len(shares), step, weights, years)


def _dated(dice):
    """Return a few steps over the end of a month, in a leap year or over a change of the clock."""
    start, zone = dice.pick(
        ("2023-01-31", None), ("2024-02-29", None), ("2023-02-28", ZONE), ("2024-03-31", ZONE)
    )
    step, table = dice.pick(8, 12), dice.chance(0.5)
    return Time(dice.pick(4, 5, 6), step, dice.pick(None, None, [3]), None, start, zone, table)


def _hours(dice):
    """Return short steps that begin within a block: over midnight, a holiday's start or a clock change."""
    start, zone, holidays = dice.pick(
        ("2023-12-31 23:00", None, "US"),
        ("2024-01-05 22:00", ZONE, "DE-BW"),
        ("2024-03-31 01:00", ZONE, None),
        ("2024-10-27 01:00", ZONE, None),
    )
    step, weights = dice.pick(0.5, 1), dice.pick(None, None, [3])
    return Time(dice.pick(5, 6), step, weights, None, start, zone, dice.chance(0.3), holidays=holidays)


def _weeks(dice):
    """Return steps that lie in two or three weeks."""
    if dice.chance(0.5):
        return Time(dice.pick(5, 6), 84, dice.pick(None, [2]), start=dice.pick(None, "2024-01-22"))
    start, zone = dice.pick(("2023-12-29", None), ("2024-03-29", ZONE))
    return Time(6, 24, dice.pick(None, [2], [2, 5]), None, start, zone)


def _months(dice):
    """Return fortnights that lie in three months, the fewest in which the one before is not the one after."""
    return Time(dice.pick(4, 5), 336, dice.pick(None, [1], [2]), start="2023-01-18")


def _typical(dice):
    if dice.chance(0.1):
        return Time(730, 12, years=dice.pick(2, [2, 1]), start="2023-01-01", calendar=True, typical_days=2)
    start = dice.pick("2023-01-29", "2024-02-27")
    steps, kept = 2 * dice.pick(4, 5, 6), dice.pick(None, None, [start])
    return Time(steps, 12, start=start, calendar=True, typical_days=dice.pick(2, 3), keep_days=kept)
