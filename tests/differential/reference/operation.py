"""How one flow may run: "Operation" and "Ramps" in docs/components.md."""

import math

from tests.differential.description import Q
from tests.differential.reference.milp import BIG

SWITCHING = ("on", "starts", "stops")


class Switch:
    """The units that are on, start and stop in each step."""

    def __init__(self, model, props, sizing, on):
        milp, clock = model.milp, model.clock
        self.on, most = on, most_units(sizing)
        self.starts, self.stops = ([milp.whole(most) for _ in clock.all] for _ in range(2))
        up, down = (props.get(name, Q(0)).value / clock.step for name in ("min_up", "min_down"))
        for t, step in enumerate(clock.steps):
            units, before = sizing.units[step.year], clock.back(t)
            was = on[before] if before is not None else units * ("was_on" in props)
            milp.equal(on[t] - was, self.starts[t] - self.stops[t])
            milp.at_most(_recent(clock, self.starts, t, up), on[t])
            milp.at_most(_recent(clock, self.stops, t, down), units - on[t])
            if "was_on" in props and props["was_on"].value / clock.step + t < up:
                milp.equal(on[t], units)
            if "was_off" in props and props["was_off"].value / clock.step + t < down:
                milp.equal(on[t], 0)

    def publish(self, model, part):
        model.name(part, "on", "step", self.on)
        for member in ("starts", "stops"):
            model.name(part, member, "step", [count / model.clock.step for count in getattr(self, member)])


def most_units(sizing):
    return round(sizing.most / sizing.unit_size) if sizing.unit_size else 1


def _recent(clock, counts, t, steps):
    earlier = {clock.back(t, k) for k in range(max(math.ceil(steps), 1))}
    return sum(counts[s] for s in earlier - {None})


class Operation:
    """A rated flow within its limits.

    `read` says that the model uses its `on`, `starts` or `stops`, and `chosen` that it is one of several that
    exclude each other. `loads` are the points of its curve, if it has one.
    """

    def __init__(self, model, props, sizing, read, chosen, loads):
        self.model, self.props, self.sizing = model, props, sizing
        milp, clock = model.milp, model.clock
        self.flow = [milp.column() for _ in clock.all]
        self.available = [
            min(clock.at(props.get("available", Q(1)), t), (loads or [math.inf])[-1]) for t in clock.all
        ]
        self.least = [max(clock.at(props.get("min_load", Q(0)), t), (loads or [0])[0]) for t in clock.all]
        self.size = sizing.size and [sizing.size[step.year] for step in clock.steps]
        self.switch, self.running = None, self.size
        if sizing.unit_size:
            self.running = [sizing.unit_size * sizing.units[step.year] for step in clock.steps]
        self.ever_off = read or any(self.least) or props.keys() & {"min_up", "min_down"}
        if self.ever_off or chosen:
            self.switch = Switch(model, props, sizing, [milp.whole(most_units(sizing)) for _ in clock.all])
            self.running = self.size and [self.size_of(on, t) for t, on in enumerate(self.switch.on)]
        for t, flow in enumerate(self.flow):
            if self.size:
                milp.at_most(flow, self.available[t] * self.running[t])
                milp.at_most(flow, self.available[t] * self.size[t])
                milp.at_most(self.least[t] * self.running[t], flow)
            elif self.switch:
                milp.at_most(flow, BIG * self.switch.on[t])
            elif sizing.optional:
                milp.at_most(flow, BIG * sizing.built[clock.steps[t].year])
            if "ramp" in props:
                self.ramp(t)

    def size_of(self, units, t):
        each = self.sizing.unit_size
        return units * each if each else self.model.milp.product(units, self.size[t], self.sizing.most)

    def force(self, props):
        """Hold it to `must_run` and `curtailable = false`."""
        for t, step in enumerate(self.model.clock.steps):
            if props.get("must_run") and self.switch:
                self.model.milp.equal(self.switch.on[t], self.sizing.units[step.year])
            if not props.get("curtailable", True):
                self.model.milp.equal(self.flow[t], self.available[t] * self.size[t])

    def ramp(self, t):
        milp, clock, switch = self.model.milp, self.model.clock, self.switch
        before, most = clock.back(t), clock.at(self.props["ramp"], t) * clock.step
        share = self.props["ramp"].unit.startswith("%")
        if before is None and (not self.ever_off or "was_on" in self.props):
            return
        rise = self.flow[t] - (0 if before is None else self.flow[before])
        if not switch or not self.size:
            for change in (rise, -1 * rise):
                milp.at_most(change, most * self.running[t] if share else most)
            return
        started, stopped = self.size_of(switch.starts[t], t), self.size_of(switch.stops[t], t)
        edges = (started, self.least[t]), (stopped, self.least[before or 0])
        for change, (switched, least), (opposite, its_least) in ((rise, *edges), (-1 * rise, *edges[::-1])):
            if share:
                leap = max(most, least) * switched - its_least * opposite
                milp.at_most(change, most * (self.running[t] - started) + leap)
            else:
                instead = milp.whole()
                milp.at_most(change, most + BIG * instead)
                milp.at_most(change, least * switched + BIG * (1 - instead))
