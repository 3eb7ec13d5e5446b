"""Expressions, charges and constraints, as docs/language.md has them.

They are worked out for each real year, on the decisions of the stage that it lies in.
"""

import math
from functools import cache
from typing import NamedTuple

from tests.differential.description import Q
from tests.differential.reference import dates
from tests.differential.reference.milp import Linear

FINEST_FIRST = ("step", "block", "day", "week", "period", "month", "year", None)
HOURS = {"yr": 8760, "month": 730}


class Value(NamedTuple):
    """An item for each element of a group, or of blocks of `per` hours. It is None where it has no value."""

    per: str | float | None
    items: list


def _fineness(per):
    return FINEST_FIRST.index(per if per in FINEST_FIRST else "block")


class Expressions:
    def __init__(self, model):
        self.model, self.milp, self.clock = model, model.milp, model.real
        self.investing = self.across_years = False

    def spread(self, value, per):
        """Return a value's items for each element of a finer group."""
        if value.per == per:
            return value.items
        outer = list(zip(self.clock.groups(value.per), value.items, strict=True))
        return [
            next(item for group, item in outer if inner.hours.keys() <= group.hours.keys())
            for inner in self.clock.groups(per)
        ]

    def in_steps(self, node):
        """Return a property's value in each step of each stage."""
        return self.model.clock.in_stages(self.spread(self.value(node), "step"))

    def aligned(self, values):
        per = min((value.per for value in values), key=_fineness)
        return per, zip(*(self.spread(value, per) for value in values), strict=True)

    def combine(self, function, *values):
        per, rows = self.aligned(values)
        return Value(per, [None if any(item is None for item in row) else function(*row) for row in rows])

    def choose(self, *values):
        """Return `if test then a else b`. The branch that is not taken needs no value."""
        per, rows = self.aligned(values)
        return Value(per, [a if test else b for test, a, b in rows])

    def holds(self, condition):
        return Value("step", [dates.holds(self.clock, condition, t) for t in self.clock.all])

    def value(self, node, used=None, as_rate=False):
        """`used` marks the steps that `if` or `where` leave in. With `as_rate`, a metric is its rate."""
        clock = self.clock

        def inner(child):
            return self.value(child, used, as_rate)

        match node:
            case Q(number, unit, trend):
                hours = HOURS.get(unit.split("/")[-1], 1)
                if isinstance(number, list):
                    return Value("step", [clock.at(node, t) / hours for t in clock.all])
                if trend:
                    return Value("year", [number * trend**year / hours for year in clock.years])
                return Value(None, [number / hours])
            case ("ref", name):
                return self.model.read(name, self.investing)
            case ("metric", name) if as_rate:
                rates = [self.rate(name, *charge) for charge in self.model.charges(name)]
                return self.combine(lambda *items: sum(items), Value(None, [0]), *rates)
            case ("metric", name):
                return Value(None, [self.metric(name)])
            case ("as", x, _):
                return inner(x)
            case ("sum", *terms):
                return self.combine(lambda *items: sum(items), *map(inner, terms))
            case ("times", a, b):
                return self.combine(lambda x, y: x * y, inner(a), inner(b))
            case ("per", a, b):
                return self.combine(lambda x, y: x / y if y else None, inner(a), inner(b))
            case ("max", *terms):
                return self.combine(self.milp.largest, *map(inner, terms))
            case ("min", *terms):
                return self.combine(
                    lambda *xs: -1 * self.milp.largest(*(-1 * x for x in xs)), *map(inner, terms)
                )
            case ("abs", x):
                return self.combine(lambda item: self.milp.largest(item, -1 * item), inner(x))
            case ("each", function, member, names):
                return inner((function, *(("ref", f"{name}.{member}") for name in names)))
            case ("by_year", Q(values, _)):
                return Value("year", values)
            case ("growth", factor):
                return Value("year", [factor**year for year in clock.years])
            case ("span", per):
                return Value(per, [group.lasts / group.occurs for group in clock.groups(per)])
            case ("if", (("month" | "year") as per, most), Q() as a, tuple() as b) if not isinstance(
                a.value, list
            ):
                early = Value(per, [group.number <= most for group in clock.groups(per)])
                return self.choose(early, inner(a), inner(b))
            case ("if", condition, a, b):
                holds = self.holds(condition)
                branches = (
                    self.value(a, holds.items, as_rate),
                    self.value(b, [not x for x in holds.items], as_rate),
                )
                return self.choose(holds, *branches)
            case ("total" | "mean" | "peak" as function, x, per):
                return self.grouped(function, self.value(x, as_rate=True), per)
            case ("block", function, x, Q(hours)):
                if hours <= clock.step:
                    return Value(
                        "step", [item * (hours if function == "total" else 1) for item in inner(x).items]
                    )
                return self.grouped(function, self.value(x, as_rate=True), hours)
            case ("last", function, x, count, _):
                return self.window(function, self.value(x, as_rate=True), count)
            case ("prev", x):
                return inner(("lag", x, 1, None, None))
            case ("lag", x, count, _, before):
                earlier = self.earlier(x, count, inner(x))
                if not before:
                    return earlier
                known = Value(earlier.per, [item is not None for item in earlier.items])
                return self.choose(known, earlier, inner(before))
            case ("piecewise", x, points):
                per, items = inner(x)
                pairs = [(a.value, b.value) for a, b in points]
                return Value(
                    per,
                    [self.between(item, pairs) if not used or used[k] else 0 for k, item in enumerate(items)],
                )
            case ("tiered", x, tiers):
                return self.combine(lambda item: self.sliced(item, tiers), inner(x))
            case ("rollover" | "expired" as function, x, last):
                return self.carried(function, inner(x).items, last)
        raise NotImplementedError(node)

    def sliced(self, amount, tiers):
        above = [amount, *(self.milp.largest(amount - start.value, 0) for start, _ in tiers[1:]), 0]
        return sum(price.value * (above[k] - above[k + 1]) for k, (_, price) in enumerate(tiers))

    def carried(self, function, amounts, last):
        """Return what is carried into each month, or what is lost after it."""
        months, before = self.clock.groups("month"), self.clock.before("month")

        def ends(k):
            run = [j for j, month in enumerate(months) if month.within == months[k].within]
            goes_round = before[run[0]] is not None and any(months[j].number == last for j in run)
            return months[k].number == last or (k == run[-1] and not goes_round)

        def brought(k):
            return 0 if before[k] is None or ends(before[k]) else balance(before[k])

        @cache
        def balance(k):
            return self.milp.largest(brought(k) + amounts[k], 0)

        places = range(len(months))
        return Value(
            "month", [brought(k) if function == "rollover" else balance(k) if ends(k) else 0 for k in places]
        )

    def places_before(self, value, count):
        """Return the place of the step or group that lies `count` before each, or None."""
        before, places = self.clock.before(value.per), range(len(value.items))
        for _ in range(count):
            places = [None if k is None else before[k] for k in places]
        if value.per == "year" and count:
            self.across_years |= any(k is not None and isinstance(value.items[k], Linear) for k in places)
        return places

    def earlier(self, x, count, value):
        if not isinstance(x, Q) and x[0] == "ref" and x[1] in self.model.earlier:
            value, count = Value("step", self.model.earlier[x[1]]), count - 1
            if x[1] in self.model.cyclic:
                return Value("step", [value.items[self.clock.back(t, count, True)] for t in self.clock.all])
        return Value(
            value.per, [None if k is None else value.items[k] for k in self.places_before(value, count)]
        )

    def window(self, function, value, count):
        groups = self.clock.groups(value.per)
        windows = zip(*(self.places_before(value, back) for back in range(count)), strict=True)
        spans = [self.clock.step if value.per == "step" else group.lasts / group.occurs for group in groups]
        found = [[(spans[k], value.items[k]) for k in places if k is not None] for places in windows]
        return Value(value.per, [self.over(function, pairs) for pairs in found])

    def grouped(self, function, value, per):
        items, groups = self.spread(value, "step"), self.clock.groups(per)
        found = [[(hours, items[t]) for t, hours in group.hours.items()] for group in groups]
        return Value(per, [self.over(function, pairs) for pairs in found])

    def over(self, function, pairs):
        """Return the total, mean or peak of items, each given with its hours."""
        if function == "peak":
            if not any(isinstance(item, Linear) for _, item in pairs):
                return max(item for _, item in pairs)
            peak = self.milp.column(-math.inf)
            for _, item in pairs:
                self.milp.at_most(item, peak)
            return peak
        total = sum(hours * item for hours, item in pairs)
        return total if function == "total" else total / sum(hours for hours, _ in pairs)

    def between(self, x, points):
        weights = list(zip(self.milp.blend(len(points), 1, 1), points, strict=True))
        self.milp.equal(x, sum(weight * a for weight, (a, _) in weights))
        return sum(weight * b for weight, (_, b) in weights)

    def purchases(self, amount):
        """Yield each purchase's year (by default the first) and amount, and if it depends on the year."""
        if isinstance(amount, tuple) and amount[0] == "sum":
            for term in amount[1:]:
                yield from self.purchases(term)
            return
        self.investing = True
        per, items = self.value(amount)
        self.investing = False
        yield from ((year, item, bool(per)) for year, item in enumerate(items))

    def present_value(self, money, props, rate):
        """Return what `invest( )` or `once( )` counts: the amount itself in a model without years."""
        total = 0
        for year, amount, dated in self.purchases(rate[1]):
            if rate[0] == "once":
                total += amount * money.once(year, rate[2])
            elif money.years:
                total += amount * money.invested(year, props["lifetime"].value, dated and props.get("retire"))
            else:
                total += amount
        return total

    def rate(self, name, props, rate):
        money = self.model.money(name)
        if rate[0] not in ("invest", "once"):
            kept = 1 if "." in name else 1 - money.tax  # the tax is no component's or hub's
            return self.combine(lambda item: item * kept, self.value(rate, as_rate=True))
        assert not money.years
        return Value(
            None, [self.present_value(money, props, rate) / money.annuities(props["lifetime"].value) / 8760]
        )

    def metric(self, name):
        total, money = 0, self.model.money(name)
        for props, rate in self.model.charges(name):
            if money.years and rate[0] in ("invest", "once"):
                total += self.present_value(money, props, rate)
                continue
            per, items = self.rate(name, props, rate)
            if per is None:
                per, items = "year", items * len(self.clock.years)
            for group, item in zip(self.clock.groups(per), items, strict=True):
                total += group.lasts * money.running(group.year) * item
        return total

    def constrain(self, rule):
        self.across_years = False
        holds = self.holds(rule.where) if rule.where else Value(None, [True])
        sides = [self.value(side, holds.items if rule.where else None) for side in (rule.left, rule.right)]
        per, gaps = self.combine(lambda test, a, b: a - b if test else None, holds, *sides)
        for gap in self.model.clock.in_stages(gaps) if per and not self.across_years else gaps:
            if gap is not None:
                add = self.milp.equal if rule.sense == "==" else self.milp.at_most
                add(-1 * gap if rule.sense == ">=" else gap, 0)
