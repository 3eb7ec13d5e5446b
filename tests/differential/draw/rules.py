"""Random tariffs, own variables and constraints. Each function adds one to a description."""

from tests.differential.description import Constraint, Q, Range, Variable, ref, times
from tests.differential.draw.components import shares
from tests.differential.draw.dates import condition, yearly
from tests.differential.draw.operands import any_flow, any_grid, hours_of


def peak_charge(dice, hub):
    grid, group = any_grid(dice, hub), dice.group()
    peak = ("peak", ref(grid, "flow"), group)
    if dice.chance(0.3):
        peak = ("sum", peak, Q(-20, "kW"))
    grid.charges += [("cost", times(dice.pick(200, 900), "EUR/kW/month", peak))]


def tiers(dice, hub):
    """Charge a flow, its peak or its total at prices that rise and fall."""
    grid, group, function = any_grid(dice, hub), dice.group(), dice.pick("total", "mean", "peak", None)
    x = (function, ref(grid, "flow"), group) if function else ref(grid, "flow")
    scale, unit = (hours_of(dice.time, group), "kWh") if function == "total" else (1, "kW")
    ends, height, points = [dice.pick(0, 0, 10) * (function == "peak"), 20, 50, 900], dice.pick(0, 3), []
    for before, end in zip([ends[0], *ends], ends, strict=False):
        height += (end - before) * dice.pick(0.05, 0.3, 1)
        points += [(Q(end * scale, unit), Q(height * scale, "EUR" if function == "total" else "EUR/h"))]
    rate = ("piecewise", x, points)
    if function == "total":
        rate = ("per", rate, Q(scale, "h"))
    if not function and dice.chance(0.4):
        rate = ("if", condition(dice), rate, Q(0, "EUR/h"))
    grid.charges += [("cost", rate)]


def bent_limit(dice, hub):
    points = [(Q(x, "kW"), Q(dice.pick(20, 45, 200), "kW")) for x in (0, 30, 60, 400)]
    limit = ("piecewise", ref(any_grid(dice, hub), "flow"), points)
    hub.constraints += [Constraint(any_flow(dice, hub), "<=", limit, dice.pick(None, condition(dice)))]


def cap(dice, hub):
    function, group = dice.pick("total", "mean", "peak"), dice.group()
    limit = Q(dice.pick(15, 30, 55), "kW")
    if function == "total":
        limit = Q(limit.value * hours_of(dice.time, group), "kWh")
    if group == "year" and dice.time.years:
        limit = (
            "by_year",
            Q([limit.value * dice.pick(0.7, 1.5) for _ in range(dice.time.horizon)], limit.unit),
        )
    hub.constraints += [Constraint((function, any_flow(dice, hub), group), "<=", limit)]


def quota(dice, hub):
    flow = ("if", condition(dice), ref(any_grid(dice, hub), "flow"), any_flow(dice, hub))
    flow = dice.pick(flow[2], flow[3], ("if", flow[1], flow[2], Q(20, "kW")))
    hub.constraints += [Constraint(("mean", flow, dice.group()), dice.pick(">=", "=="), Q(25, "kW"))]


def curfew(dice, hub):
    hub.constraints += [Constraint(any_flow(dice, hub), "<=", dice.data("kW", 10, 50), condition(dice))]


def slow_change(dice, hub):
    x, unit, scale = any_flow(dice, hub), "kW", 1
    if stores := [part for part in hub.parts if part.kind == "store"]:
        x, unit, scale = dice.pick((x, unit, 1), *[(ref(stores[0], "level"), "kWh", dice.time.step)] * 2)
    sense, sign = dice.pick(("<=", 1), (">=", -1))
    hub.constraints += [Constraint(x, sense, ("sum", ("prev", x), Q(sign * dice.pick(5, 20) * scale, unit)))]


def lagged_charge(dice, hub):
    if dice.wraps:
        grid = any_grid(dice, hub)
        grid.charges += [("cost", ("times", dice.series("EUR/kWh", 0, 1), ("prev", ref(grid, "flow"))))]


def shifted_demand(dice, hub):
    name = f"shift{len(hub.variables)}"
    hub.variables += [Variable(name, Range(-15, 25, "kW"), "step")]
    demand = dice.choice([part for part in hub.parts if part.kind == "demand"])
    demand.props["flow"] = ("sum", demand.props["flow"], ("ref", name))
    hub.constraints += [Constraint(("total", ("ref", name), dice.group()), "==", Q(0, "kWh"))]


def booked_capacity(dice, hub):
    """Limit a flow by a variable that is paid for."""
    name, per, integer = f"booked{len(hub.variables)}", dice.pick("step", dice.group()), dice.chance(0.5)
    hub.variables += [Variable(name, Range(0, 9) if integer else Range(5, 300, "kW"), per, integer)]
    booked = times(35, "kW", ("ref", name)) if integer else ("ref", name)
    flow = ref(any_grid(dice, hub), "flow")
    hub.constraints += [Constraint(("peak", flow, per) if per == "month" else flow, "<=", booked)]
    hub.charges += [("cost", times(dice.pick(0.1, 0.6), "EUR/kW/h", booked))]


def reserve(dice, hub):
    """Ask for more size than the flows need."""
    sized = [part for part in hub.parts if isinstance(part.props.get("size"), Range)]
    if sized:
        part = dice.choice(sized)
        unit = part.props["size"].unit
        least = {"kW": 1, "kWh": dice.time.step, "m2": 5}[unit] * dice.pick(50, 65)
        size, where = ("mean", ref(part, "size"), None), None
        if dice.time.years and dice.chance(0.6):
            size, where = ref(part, "size"), yearly(dice)
        hub.constraints += [Constraint(size, ">=", dice.trending(Q(least, unit)), where)]


def few_starts(dice, hub):
    """Limit how often a plant starts, or how long it is on."""
    plants = [part for part in hub.parts if "min_load" in part.props and not part.modes and not part.ends]
    if plants:
        member, limit = dice.pick(("starts", Q(dice.pick(0, 1))), ("on", dice.steps(1, 2)))
        hub.constraints += [Constraint(("total", ref(dice.choice(plants), member), "period"), "<=", limit)]


def carbon(dice, hub):
    """Price or cap the CO2 of the whole model, of a hub or of a grid."""
    owner = dice.pick("", "", f"{any_grid(dice, hub).name}.", *(f"{name}." for name in hub.hubs))
    co2, way = ("metric", f"{owner}co2"), dice.pick("charge", "objective", "cap", "total")
    group = dice.group() if way == "total" else None
    limit = Q(dice.pick(12, 25) * hours_of(dice.time, group), "kg")
    if way == "charge":
        hub.charges += [("cost", times(0.8, "EUR/kg", co2))]
    elif way == "objective":
        hub.objective = ("sum", hub.objective, times(0.8, "EUR/kg", co2))
    else:
        hub.constraints += [Constraint(("total", co2, group) if way == "total" else co2, "<=", limit)]
    sized = [part for part in hub.parts if "lifetime" in part.props and "units" in part.props]
    if sized and not dice.time.years:
        sized[0].charges += [("co2", ("invest", times(30000, "kg", ref(sized[0], "units"))))]


def time_of_use(dice, hub):
    grid = any_grid(dice, hub)
    price = ("if", condition(dice), Q(0.9, "EUR/kWh"), dice.data("EUR/kWh", 0, 0.2))
    grid.charges += [("cost", ("times", price, ref(grid, "flow")))]


def overhaul(dice, hub):
    demand = dice.choice([part for part in hub.parts if part.kind == "demand"])
    demand.props["lifetime"], amount = Q(dice.pick(1.5, 2, 7), "yr"), Q(50000, "EUR")
    if dice.time.years and dice.chance(0.6):
        amount = ("by_year", Q([dice.pick(0, 2e4, 7e4) for _ in range(dice.time.horizon)], "EUR"))
    demand.charges += [("cost", dice.pick(("invest", amount), ("once", amount, shares(dice))))]


RULES = (
    *(peak_charge, tiers, bent_limit, cap, quota, curfew, slow_change, lagged_charge),
    *(shifted_demand, booked_capacity, reserve, few_starts, carbon, overhaul, time_of_use, time_of_use),
)
