"""A description's MILP: its components, the balances between them, and its objective."""

from collections import defaultdict
from dataclasses import replace

from tests.differential.description import words
from tests.differential.reference import components
from tests.differential.reference.clock import Clock
from tests.differential.reference.expressions import Expressions, Value
from tests.differential.reference.milp import Milp
from tests.differential.reference.money import Money
from tests.differential.reference.stores import store

KINDS = {
    "demand": components.demand,
    "source": components.source_or_sink,
    "sink": components.source_or_sink,
    "converter": components.converter,
    "link": components.link,
    "store": store,
}


def _with_inherited(part):
    """Return a part whose modes have its life, unless they state their own."""
    life = {name: part.props[name] for name in ("lifetime", "retire", "degradation") if name in part.props}
    return replace(part, modes=[replace(mode, props=life | mode.props) for mode in part.modes])


class Reference:
    def __init__(self, description, typical=None):
        self.description, self.milp, time = description, Milp(), description.time
        self.clock, self.real = Clock(time, time.stages, typical), Clock(time, [1] * time.horizon, typical)
        """The steps that have decisions, and those of all real years."""
        self.expressions = Expressions(self)
        self.values, self.additions, self.earlier, self.cyclic = {}, {}, {}, set()
        self.balances = defaultdict(int)
        parts = [_with_inherited(part) for part in description.parts if self.enabled(part)]
        self.owners = parts + [mode for part in parts for mode in part.modes if self.enabled(mode)]
        self.used = words([[part.charges for part in self.owners], description.constraints])
        for var in description.variables:
            groups = self.clock.groups(var.per)
            columns = [self.milp.column(var.range.low, var.range.high, var.integer) for _ in groups]
            self.values[var.name] = Value(var.per, self.clock.in_real_years(columns) if var.per else columns)
        for part in parts:
            KINDS[part.kind](self, part)
        for surplus in self.balances.values():
            self.milp.equal(surplus, 0)
        for rule in description.constraints:
            self.expressions.constrain(rule)
        self.objective = self.expressions.value(description.objective).items[0]

    def optimum(self, presolve=True):
        sign = -1 if self.description.maximize else 1
        least = self.milp.minimum(sign * self.objective, presolve)
        return None if least is None else sign * least

    def hub_of(self, part):
        return part.name.split(".")[0] if self.description.hubs else None

    def enabled(self, part):
        hubs = [self.description.hubs.get(name, {}) for name in part.ends or [self.hub_of(part)]]
        return all(props.get("enabled", True) for props in (part.props, *hubs))

    def uses(self, part, *members):
        loses = "built" in members and "standing_loss" in part.props
        return loses or any(f"{part.name}.{member}" in self.used for member in members)

    def name(self, part, member, per, items, added=None):
        """Make a member readable in expressions; `added` is what it stands for inside `invest( )`."""
        self.values[f"{part.name}.{member}"] = Value(per, self.clock.in_real_years(items))
        self.additions[f"{part.name}.{member}"] = Value(per, added)

    def read(self, name, investing):
        if name in self.values:
            return (self.additions if investing else self.values)[name]
        owner, member = name.rsplit(".", 1)
        assert owner not in [part.name for part in self.owners], name
        per = "year" if member in ("size", "built", "units", "power") else "step"
        return Value(per, [0 for _ in self.real.groups(per)])

    def give(self, part, carrier, flow, sign, hub=None):
        for t, amount in enumerate(flow):
            self.balances[hub or self.hub_of(part), carrier, t] += sign * amount

    def money(self, name):
        time = self.description.time
        return Money(self.description.metrics[name.split(".")[-1]], time.years and time.horizon)

    def charges(self, name):
        """Return the rates of a metric such as `cost` or `north.co2`, each after its owner's properties."""
        *path, metric = name.split(".")
        found = [({}, rate) for charged, rate in self.description.charges if charged == metric and not path]
        for part in self.owners:
            if part.name.split(".")[: len(path)] == path:
                found += [(part.props, rate) for charged, rate in part.charges if charged == metric]
        return found
