"""Seeded random plans over years, each as a model and as a MILP that shares no code with the compiler."""

import math
import random

import highspy

from tests.maths.support import grid, hub

BIG = 5000


class Plan:
    """A plant and a store beside a grid, in two periods of two steps a year."""

    weights, step = (500, 230), 6

    def __init__(self, seed):
        pick = random.Random(seed).choice
        self.years, self.interest = pick([None, 1, 3, 3]), pick([0, 0.1])
        self.demand = [pick([0, 20, 50]) for _ in range(4)]
        self.growth, self.learning = pick([0.6, 1, 1.7]), pick([0.7, 1, 1.2])
        self.price = [pick([-0.02, 0.05, 0.3, 0.6]) for _ in range(4)]
        self.shape = pick(["fixed", "range", "from 0", "units", "units from 0"])
        self.low, self.high = {"fixed": (60, 60), "range": (45, 120), "units": (60, 120)}.get(
            self.shape, (0, 120)
        )
        self.optional, self.once = pick([False, True]), pick([False, True])
        self.existing, self.lifetime = pick([0, 0, 30]), pick([1.5, 2, 10])
        self.capex, self.fee, self.rent = pick([200, 3000]), pick([0, 9000]), pick([0, 4000])
        self.min_load = pick([0, 0.5])
        self.efficiency, self.loss, self.drain = pick([1, 0.8]), pick([0, 0.01]), pick([0, 0.5])
        self.power, self.initial = pick([None, 15]), pick([None, None, 40])
        self.exclusive, self.store_fee = pick([False, True]), pick([500, 30000])

    @property
    def text(self):
        size = {"fixed": "size = 60 kW"}.get(self.shape, f"size = {self.low} kW .. {self.high} kW")
        if "units" in self.shape:
            size = f"units = {self.low // 30} .. {self.high // 30}; unit_size = 30 kW"
        store = [f"power = {self.power} kW; cost += invest(100 EUR/kW * power)"] * bool(self.power)
        store += [f"initial = {self.initial} kWh"] * bool(self.initial)
        body = f"""demand load: elec = {self.demand} kW * {self.growth} ^ (year - 1)
        {grid(self.price).replace("{", "{ size = 160 kW;")}
        source gen: elec {{
          {size}; existing = {self.existing} kW; min_load = {self.min_load}; lifetime = {self.lifetime} yr
          optional = {str(self.optional).lower()}; invest_once = {str(self.once).lower()}
          cost += invest(({self.capex} EUR/kW * size + {self.fee} EUR * built) * {self.learning} ^ (year - 1))
          cost += 0.04 EUR/kWh * flow + {self.rent} EUR/yr * built
        }}
        store tank: elec {{
          size = 0 ..; lifetime = 4 yr; cost += invest(60 EUR/kWh * size + {self.store_fee} EUR * built)
          charge_efficiency = {self.efficiency}; loss = {self.loss} / 1 h; drain = {self.drain} kW
          exclusive = {str(self.exclusive).lower()}; {"; ".join(store)}
        }}"""
        time = f"weights = {list(self.weights)}" + f"; years = {self.years}" * bool(self.years)
        model = hub(body, 4, f"{self.step} h", time)
        return model.replace("cost in EUR", f"cost in EUR {{ interest = {self.interest} }}")

    def paid(self, year, lifetime):
        """Return what 1 EUR that is invested in this year, from 0, adds to the cost."""
        rate, years = self.interest, self.years
        if not years:
            return rate / (1 - (1 + rate) ** -lifetime) if rate else 1 / lifetime
        total, when = 0, year
        while when < years:
            total += (1 + rate) ** -math.floor(when)
            when += lifetime
        return total - (when - years) / lifetime * (1 + rate) ** -years

    def optimum(self):
        lp, count = highspy.Highs(), self.years or 1
        for option, value in (
            ("output_flag", False),
            ("mip_rel_gap", 0.0),
            ("mip_feasibility_tolerance", 1e-9),
        ):
            lp.setOptionValue(option, value)
        cost, visits = lp.addVariable(0, 0) + 0, []
        size = there = content = held = None
        for year in range(count):
            before, was_there = size, there
            size, there = self.plant(lp, year == count - 1)
            new = size - (before if year else self.existing)
            visits.append(lp.addBinary())
            lp.addConstr(new >= 0)
            lp.addConstr(new <= BIG * visits[-1])
            if year:
                lp.addConstr(there >= was_there)
            cost += (
                (self.capex * new + self.fee * visits[-1])
                * self.learning**year
                * self.paid(year, self.lifetime)
            )
            earlier, was_held = (content, held) if year else (0, 0)
            content, held, visit = lp.addVariable(), lp.addBinary(), lp.addBinary()
            for row in (
                content - earlier >= 0,
                content - earlier <= BIG * visit,
                held - was_held >= 0,
                held - was_held <= visit,
                content <= BIG * held,
            ):
                lp.addConstr(row)
            purchase = 60 * (content - earlier) + self.store_fee * visit
            cost += (purchase + 100 * (self.power or 0) * (held - was_held)) * self.paid(year, 4)
            running = self.rent * (1 if self.existing else there) + self.run(lp, year, size, content, held)
            cost += running * (1 + self.interest) ** -year
        if self.once:
            lp.addConstr(sum(visits) <= 1)
        lp.minimize(cost)
        return lp.getObjectiveValue() if lp.getModelStatus() == highspy.HighsModelStatus.kOptimal else None

    def plant(self, lp, last):
        size, there = lp.addVariable(self.existing, self.high), lp.addBinary()
        lp.addConstr(size - self.existing <= BIG * there)
        if "units" in self.shape:
            lp.addConstr(size == 30 * lp.addIntegral())
        if last or self.shape == "fixed":
            lp.addConstr(size - self.existing >= (self.low - self.existing) * (there if self.optional else 1))
        return size, there

    def run(self, lp, year, size, content, held):
        cost, keep, counted = 0, (1 - self.loss) ** self.step, "units" in self.shape
        level = [lp.addVariable() for _ in range(4)]
        for t, (demand, price) in enumerate(zip(self.demand, self.price, strict=True)):
            bought, flow, on = lp.addVariable(0, 160), lp.addVariable(), lp.addIntegral()
            charge, discharge, filling = lp.addVariable(), lp.addVariable(), lp.addBinary()
            start = self.initial * held if self.initial and t % 2 == 0 else level[t ^ 1]
            gain = self.efficiency * charge - discharge - self.drain * held
            rows = [
                bought + flow + discharge - charge == demand * self.growth**year,
                flow <= size,
                flow <= (30 if counted else BIG) * on,
                flow >= (self.min_load * 30 * on if counted else self.min_load * size - BIG * (1 - on)),
                30 * on <= size if counted else on <= 1,
                level[t] == keep * start + self.step * gain,
                level[t] <= content,
                start <= content,
            ]
            rows += [flow_ <= self.power * held for flow_ in (charge, discharge) if self.power]
            if self.exclusive:
                rows += [charge <= BIG * filling, discharge <= BIG * (1 - filling)]
            elif not self.power:
                rows += [self.step * discharge <= keep * start]
            for row in rows:
                lp.addConstr(row)
            cost += (price * bought + 0.04 * flow) * self.step * self.weights[t // 2]
        return cost
