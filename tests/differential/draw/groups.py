"""Random rules with `prev` and `span` of days, weeks, periods, months and years."""

from tests.differential.description import Constraint, Q, Range, Variable, ref, times
from tests.differential.draw.operands import any_flow, any_grid, hours_of, several


def _variable(hub, name, ends, per):
    hub.variables += [Variable(f"{name}{len(hub.variables)}", ends, per)]
    return ("ref", hub.variables[-1].name)


def _used(dice, hub):
    return dice.pick(any_flow(dice, hub), *[ref(any_grid(dice, hub), "flow")] * 2)


def slow_groups(dice, hub):
    """Limit the change of a total or mean from one group to the next."""
    function, group = dice.pick("total", "mean"), several(dice)
    x, (sense, sign) = (function, _used(dice, hub), group), dice.pick(("<=", 1), (">=", -1))
    change = Q(sign * 4 * hours_of(dice.time, group), "kWh") if function == "total" else Q(sign * 4, "kW")
    before = dice.pick(("sum", ("prev", x), change), ("prev", ("sum", x, change)))
    hub.constraints += [Constraint(x, sense, before)]


def allowance(dice, hub):
    """Limit each step by the mean of the group before."""
    flow, group = _used(dice, hub), several(dice)
    before = ("prev", ("mean", flow, group))
    if group == "month" and dice.time.typical_days:  # a typical step lies in no one month
        flow = ("peak", flow, group)
    hub.constraints += [Constraint(flow, "<=", ("sum", before, Q(dice.pick(10, 40), "kW")))]


def ratchet(dice, hub):
    group = several(dice)
    billed = _variable(hub, "billed", Range(0, 900, "kW"), group)
    peak = ("peak", ref(any_grid(dice, hub), "flow"), group)
    for _ in range(dice.pick(2, 2, 3)):
        hub.constraints += [Constraint(billed, ">=", peak)]
        peak = times(dice.pick(0.9, 1.2), "", ("prev", peak))
    hub.charges += [("cost", times(dice.pick(200, 900), "EUR/kW/month", billed))]


def credit(dice, hub):
    """Let what is left of a free amount roll over."""
    group, time = several(dice), dice.time
    hours = hours_of(time, group)
    left, bought = (_variable(hub, name, Range(0, 900 * hours, "kWh"), group) for name in ("left", "bought"))
    before = ("prev", left)
    if group in ("month", "year") and dice.chance(0.7):
        first = int(time.start[5:7]) if group == "month" else 1
        before = ("if", (group, first), Q(0, "kWh"), before)
    free = ("times", Q(dice.pick(20, 50), "kW"), ("span", group))
    used = times(-1, "", ("total", ref(any_grid(dice, hub), "flow"), group))
    hub.constraints += [Constraint(left, "<=", ("sum", before, bought, free, used))]
    hub.charges += [("cost", ("per", times(0.7, "EUR/kWh", bought), ("span", group)))]


def minimum_bill(dice, hub):
    group = several(dice)
    hours = hours_of(dice.time, group)
    bill = _variable(hub, "bill", Range(dice.pick(0, 10) * hours, 900 * hours, "EUR"), group)
    used = ("total", ref(any_grid(dice, hub), "flow"), group)
    hub.constraints += [Constraint(bill, ">=", times(0.3, "EUR/kWh", used))]
    hub.charges += [("cost", ("per", bill, ("span", group)))]


def lagged_price(dice, hub):
    """Charge for the group before, where the first has one."""
    grid, group = any_grid(dice, hub), several(dice)
    x = (dice.pick("mean", "peak"), ref(grid, "flow"), group)
    rate = ("times", ("mean", dice.series("EUR/kWh", 0, 0.4, 1), group), ("prev", x))
    if group == "year":
        grid.charges += [("cost", ("if", ("year", 1), Q(0, "EUR/h"), rate))]
    elif dice.wraps:
        grid.charges += [("cost", rate)]


def slow_growth(dice, hub):
    """Limit what a year adds to a size."""
    sized = [part for part in hub.parts if isinstance(part.props.get("size"), Range)]
    if not sized or not dice.time.years:
        slow_groups(dice, hub)
        return
    part = dice.choice(sized)
    size = ref(part, "size")
    unit = part.props["size"].unit
    before = dice.pick(("prev", size), ("lag", size, 2, Q(2, "yr"), dice.pick(None, Q(50, unit))))
    hub.constraints += [Constraint(size, "<=", ("sum", before, Q(3, unit)))]


def slices(dice, hub):
    """Bill each slice of a mean or peak at its own price."""
    grid = any_grid(dice, hub)
    x = (dice.pick("mean", "peak"), ref(grid, "flow"), several(dice))
    tiers = [(Q(start, "kW"), Q(dice.pick(0.05, 0.3, 1), "EUR/kWh")) for start in (0, 15, 30, 55)]
    grid.charges += [("cost", ("tiered", x, tiers))]


def banked(dice, hub):
    """Carry what is left of a free amount into later months, and pay for what expires."""
    time = dice.time
    # The reference has binaries for each month, and takes minutes for several whole years.
    if not time.start or time.step * time.steps * time.horizon > 9000:
        slices(dice, hub)
        return
    used = ("mean", ref(any_grid(dice, hub), "flow"), "month")
    surplus = ("sum", Q(dice.pick(20, 50), "kW"), times(-1, "", used))
    last = dice.pick(None, int(time.start[5:7]), 3)
    lacking = times(-1, "", ("sum", surplus, ("rollover", surplus, last)))
    hub.charges += [("cost", times(0.7, "EUR/kWh", ("max", lacking, Q(0, "kW"))))]
    hub.charges += [("cost", times(dice.pick(-0.1, 0.2), "EUR/kWh", ("expired", surplus, last)))]


GROUP_RULES = (
    *(slow_groups, allowance, ratchet, credit, minimum_bill, lagged_price, slow_growth),
    *(slices, banked),
)
