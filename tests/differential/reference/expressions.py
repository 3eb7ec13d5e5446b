"""Expressions, charges and constraints, as docs/language.md has them."""

import math
from typing import NamedTuple

from tests.differential.description import Q
from tests.differential.reference.milp import Linear

FINEST_FIRST = ("step", "day", "period", "month", "year", None)
HOURS = {"yr": 8760, "month": 730}


class Value(NamedTuple):
    """An item for each element of a group. An item is None where `prev` has no value."""

    per: str | None
    items: list


class Expressions:
    def __init__(self, model):
        self.model, self.milp, self.clock = model, model.milp, model.clock
        self.investing = False

    def spread(self, value, per):
        """Return a value's items for each element of a finer group."""
        if value.per == per:
            return value.items
        outer = list(zip(self.clock.groups[value.per], value.items, strict=True))
        return [
            next(item for group, item in outer if inner.hours.keys() <= group.hours.keys())
            for inner in self.clock.groups[per]
        ]

    def in_steps(self, node):
        return self.spread(self.value(node), "step")

    def combine(self, function, *values):
        per = min((value.per for value in values), key=FINEST_FIRST.index)
        rows = zip(*(self.spread(value, per) for value in values), strict=True)
        return Value(per, [None if any(item is None for item in row) else function(*row) for row in rows])

    def choose(self, *values):
        """Return `if test then a else b`. The branch that is not taken needs no value."""
        per = min((value.per for value in values), key=FINEST_FIRST.index)
        rows = zip(*(self.spread(value, per) for value in values), strict=True)
        return Value(per, [a if test else b for test, a, b in rows])

    def holds(self, condition):
        word, most = condition or ("year", math.inf)
        return Value("step", [self.clock.calendar(word, t) <= most for t in self.clock.all])

    def value(self, node, used=None, as_rate=False):
        """`used` marks the steps that `if` or `where` leave in. With `as_rate`, a metric is its rate."""
        clock = self.clock

        def inner(child):
            return self.value(child, used, as_rate)

        match node:
            case Q(number, unit):
                hours = HOURS.get(unit.split("/")[-1], 1)
                if isinstance(number, list):
                    return Value("step", [clock.at(node, t) / hours for t in clock.all])
                return Value(None, [number / hours])
            case ("ref", name):
                return self.model.read(name, self.investing)
            case ("metric", name) if as_rate:
                rates = [self.value(rate, as_rate=True) for rate in self.model.rates(name)]
                return self.combine(lambda *items: sum(items), Value(None, [0]), *rates)
            case ("metric", name):
                return Value(None, [self.metric(name)])
            case ("sum", *terms):
                return self.combine(lambda *items: sum(items), *map(inner, terms))
            case ("times", a, b):
                return self.combine(lambda x, y: x * y, inner(a), inner(b))
            case ("per", a, b):
                return self.combine(lambda x, y: x / y, inner(a), inner(b))
            case ("by_year", Q(values, _)):
                return Value("year", values)
            case ("growth", factor):
                return Value("year", [factor**year for year in clock.years])
            case ("span", per):
                return Value(per, [group.lasts / group.occurs for group in clock.groups[per]])
            case ("if", (("month" | "year") as per, most), Q() as a, b) if not isinstance(a.value, list):
                early = Value(per, [group.number <= most for group in clock.groups[per]])
                return self.choose(early, inner(a), inner(b))
            case ("if", condition, a, b):
                holds = self.holds(condition)
                branches = (
                    self.value(a, holds.items, as_rate),
                    self.value(b, [not x for x in holds.items], as_rate),
                )
                return self.choose(holds, *branches)
            case ("total" | "mean" | "peak" as function, x, per):
                items = self.spread(self.value(x, as_rate=True), "step")
                return Value(per, [self.over(function, items, group) for group in clock.groups[per]])
            case ("prev", ("ref", name)) if name in self.model.earlier:
                return Value("step", self.model.earlier[name])
            case ("prev", x):
                return self.previous(inner(x))
            case ("piecewise", x, points):
                per, items = inner(x)
                pairs = [(a.value, b.value) for a, b in points]
                return Value(
                    per,
                    [self.between(item, pairs) if not used or used[k] else 0 for k, item in enumerate(items)],
                )
            case ("annuity", amount, lifetime, rate):
                share = rate / (1 - (1 + rate) ** -lifetime) if rate else 1 / lifetime
                return Value(None, [share / 8760 * self.purchases(amount)[0]])
        raise NotImplementedError(node)

    def previous(self, value):
        clock = self.clock
        earlier = map(clock.back, clock.all) if value.per == "step" else clock.groups_before(value.per)
        return Value(value.per, [None if k is None else value.items[k] for k in earlier])

    def over(self, function, items, group):
        if function == "peak":
            if not any(isinstance(items[t], Linear) for t in group.hours):
                return max(items[t] for t in group.hours)
            peak = self.milp.column(-math.inf)
            for t in group.hours:
                self.milp.at_most(items[t], peak)
            return peak
        total = sum(hours * items[t] for t, hours in group.hours.items())
        return total if function == "total" else total / sum(group.hours.values())

    def between(self, x, points):
        weights = list(zip(self.milp.blend(len(points), 1, 1), points, strict=True))
        self.milp.equal(x, sum(weight * a for weight, (a, _) in weights))
        return sum(weight * b for weight, (_, b) in weights)

    def purchases(self, amount):
        """Return what is bought in each year. A term without a year is bought in the first."""
        if isinstance(amount, tuple) and amount[0] == "sum":
            return [sum(year) for year in zip(*map(self.purchases, amount[1:]), strict=True)]
        self.investing = True
        per, items = self.value(amount)
        self.investing = False
        return items if per else items + [0] * (len(self.clock.years) - 1)

    def present_value(self, amount, lifetime, rate):
        years, total = len(self.clock.years), 0
        for year, bought in enumerate(self.purchases(amount)):
            paid, when = 0, year
            while when < years - 1e-9:
                paid += (1 + rate) ** -math.floor(when + 1e-9)
                when += lifetime
            total += bought * (paid - (when - years) / lifetime * (1 + rate) ** -years)
        return total

    def metric(self, name):
        total, interest = 0, self.model.description.interest[name.split(".")[-1]]
        for rate in self.model.rates(name):
            if self.clock.time.years and rate[0] == "annuity":
                total += self.present_value(*rate[1:])
                continue
            per, items = self.value(rate, as_rate=True)
            if per is None:
                per, items = "year", items * len(self.clock.years)
            for group, item in zip(self.clock.groups[per], items, strict=True):
                total += group.lasts * (1 + interest) ** -group.year * item
        return total

    def constrain(self, rule):
        holds = self.holds(rule.where) if rule.where else Value(None, [True])
        sides = [self.value(side, holds.items if rule.where else None) for side in (rule.left, rule.right)]
        for gap in self.combine(lambda test, a, b: a - b if test else None, holds, *sides).items:
            if gap is not None:
                add = self.milp.equal if rule.sense == "==" else self.milp.at_most
                add(-1 * gap if rule.sense == ">=" else gap, 0)
