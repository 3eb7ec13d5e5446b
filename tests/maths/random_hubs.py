"""Seeded random hubs, each as a model and as a brute force that shares no code with the compiler.

The brute force tries every on/off pattern that the rules allow, and solves a plain LP for each.
"""

import math
import random
from itertools import product

import highspy

from tests.maths.support import grid, hub


class Case:
    """A plant with one or two modes, a grid, a dump, and perhaps an exclusive store."""

    def __init__(self, seed):
        pick = random.Random(seed).choice
        self.kind = ("fixed", "free", "units", "modes", "store", "free modes")[seed % 6]
        self.steps = 4 if self.kind in ("fixed", "free") else 3
        self.step = pick([0.25, 1, 4])
        self.demand = [pick([0, 20, 45, 70, 100]) for _ in range(self.steps)]
        self.price = [pick([-0.5, 1, 2, 3]) for _ in range(self.steps)]
        self.fuel = [
            [pick([0.1, 0.5, 2.5]) for _ in range(self.steps)] for _ in range(1 + ("modes" in self.kind))
        ]
        self.units = 2 if self.kind == "units" else 1
        self.size = None if "free" in self.kind else 100 / self.units
        self.dump = pick([0, 30])
        self.min_load = pick([0, 0.3, 0.6])
        self.up, self.down = pick([0, 1, 1.5, 3]), pick([0, 1, 2, 2.5])
        """In steps, as is `past`."""
        self.ramp = pick([None, 0.2, 0.5, 0.7]) if self.units == 1 else None
        self.start, self.stop = pick([0, 8, 40]), pick([0, 5])
        self.history = pick(["wrap", "none", "was_off", "wrap" if len(self.fuel) > 1 else "was_on"])
        self.past = pick([0.5, 1, 2])
        self.capex = pick([0.02, 0.3])
        self.fee = 0 if self.history == "was_on" else pick([0, 3])  # a plant that may be absent has no past

    @property
    def text(self):
        step = self.step
        size = f"size = 0 ..; cost += {self.capex} EUR/kW/h * size + {self.fee} EUR/h * built"
        size = f"units = {self.units}; unit_size = {self.size} kW" if self.units > 1 else size
        plant = [f"size = {self.size} kW" if self.size == 100 else size, f"min_load = {self.min_load}"]
        plant += [f"min_up = {self.up * step} h"] * bool(self.up)
        plant += [f"min_down = {self.down * step} h"] * bool(self.down)
        plant += [f"ramp = {100 * self.ramp / step} %/h"] if self.ramp else []
        plant += [f"{self.history} = {self.past * step} h"] * self.history.startswith("was")
        changes = f"{self.start} EUR * starts + {self.stop} EUR * stops"
        runs = [f"rated = elec; cost += {fuel} EUR/kWh * elec + {changes}" for fuel in self.fuel]
        modes = [f"mode m{k}: gas -> elec at 50% {{ {run} }}" for k, run in enumerate(runs)]
        head = "converter plant" + ": gas -> elec at 50%" * (len(runs) == 1)
        parts = [
            f"demand load: elec = {self.demand} kW",
            grid(self.price).replace("{", "{ size = 120 kW;").strip(),
            f"sink dump: elec {{ size = {self.dump} kW }}",
            "source main: gas",
            f"{head} {{ {'; '.join(plant + (modes if len(runs) > 1 else runs))} }}",
        ]
        store = f"size = {40 * step} kWh; charge_efficiency = 80%; loss = 5 %/h; exclusive = true"
        parts += [f"store tank: elec {{ {store} }}"] * (self.kind == "store")
        return hub("\n".join(parts), self.steps, f"{step} h", "weights = 1" * (self.history == "wrap"))

    def before(self, on):
        return [on[-1] if self.history == "wrap" else int(self.history == "was_on"), *on[:-1]]

    def allowed(self, on):
        """Say whether one unit's pattern keeps the minimum times."""
        ahead = on * 2 if self.history == "wrap" else on
        for t, (was, now) in enumerate(zip(self.before(on), on, strict=True)):
            if was != now and set(ahead[t : t + math.ceil(self.up if now else self.down)]) - {now}:
                return False
        state = int(self.history == "was_on")
        due = math.ceil((self.up if state else self.down) - self.past) if "was" in self.history else 0
        return set(on[: max(due, 0)]) <= {state}

    def optimum(self):
        schedules = [on for on in product((0, 1), repeat=self.steps) if self.allowed(on)]
        costs = []
        for ways in product(schedules, repeat=self.units * len(self.fuel)):
            if len(self.fuel) > 1 and any(sum(now) > 1 for now in zip(*ways, strict=True)):
                continue
            for charging in product((0, 1), repeat=self.steps if self.kind == "store" else 0):
                costs += [
                    self.dispatch(ways, charging, built)
                    for built in ([1] if self.size or not self.fee else [0, 1])
                ]
        return min((cost for cost in costs if cost is not None), default=None)

    def dispatch(self, ways, charging, built):
        if not built and any(map(any, ways)):
            return None
        lp, step, steps = highspy.Highs(), self.step, range(self.steps)
        lp.setOptionValue("output_flag", False)
        span = step * self.steps
        if self.size:
            size, fixed = lp.addVariable(self.size, self.size), 0
        else:
            size, fixed = lp.addVariable(0, 1e5 * built, self.capex * span), self.fee * span * built
        net = [lp.addVariable(0, 120, price * step) - lp.addVariable(0, self.dump) for price in self.price]
        for k, on in enumerate(ways):
            flow = [lp.addVariable(0, 1e5 * on[t], self.fuel[k % len(self.fuel)][t] * step) for t in steps]
            for t, was in enumerate(self.before(on)):
                net[t] = net[t] + flow[t]
                lp.addConstr(flow[t] <= size)
                lp.addConstr(flow[t] >= on[t] * self.min_load * size)
                fixed += self.start * (on[t] > was) + self.stop * (on[t] < was)
                self.limit_ramp(lp, flow, size, t, on[t] != was)
        level = [lp.addVariable(0, 40 * step) for _ in charging]
        for t, mode in enumerate(charging):
            charge, discharge = lp.addVariable(0, 1e5 * mode), lp.addVariable(0, 1e5 * (1 - mode))
            lp.addConstr(level[t] == 0.95**step * level[t - 1] + step * (0.8 * charge - discharge))
            net[t] = net[t] + discharge - charge
        for t in steps:
            lp.addConstr(net[t] == self.demand[t])
        lp.run()
        solved = lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return lp.getObjectiveValue() + fixed if solved else None

    @property
    def switches(self):
        return any((self.min_load, self.up, self.down, self.start, self.stop))

    def limit_ramp(self, lp, flow, size, t, changes):
        if self.ramp is None:
            return
        most = (max(self.ramp, self.min_load) if changes else self.ramp) * size
        if t or self.history == "wrap":
            lp.addConstr(flow[t] - flow[t - 1] <= most)
            lp.addConstr(flow[t - 1] - flow[t] <= most)
        elif self.history != "was_on" and self.switches:
            lp.addConstr(flow[0] <= most)
