"""Random rules with lags, windows, blocks, and `max`, `min` and `abs` of decisions, also nested."""

from tests.differential.description import Constraint, Q, Range, Variable, ref, times
from tests.differential.draw.dates import condition, dated, yearly
from tests.differential.draw.operands import any_grid, bounded_flow, several

LENGTHS = {"day": (1, "day"), "week": (1, "week"), "month": (1, "month"), "year": (1, "yr")}


def _length(dice, per, *counts):
    """Return a number of steps or groups, and that as a duration."""
    count, (each, unit) = dice.choice(counts), LENGTHS.get(per, (dice.time.step, "h"))
    return count, Q(count * each, unit)


def lag(dice, x, per, needs_value=True):
    open_start = not dice.wraps or (per == "year" and dice.time.years)
    before = Q(dice.pick(0, 30), "kW") if (needs_value and open_start) or dice.chance(0.3) else None
    count, length = _length(dice, per, 1, 1, 2, 2, 3, 5)
    return "lag", x, count, dice.pick(None, length) if count == 1 else length, before


def _window(dice, function, x, per):
    return "last", function, x, *_length(dice, per, 1, 2, 2, 3, 3, 7, *[30] * (per == "step"))


def _block(dice, function, x):
    step = dice.time.step
    lengths = [step * count for count in (0.5, 1, 2, 2, 2, 3, 4)]
    days = step <= 24 and not dice.time.typical_days
    fitting = [hours for hours in lengths if 24 % hours == 0 or (days and hours % 24 == 0)]
    return "block", function, x, Q(dice.choice(fitting or [min(2 * step, 168)]), "h")


def _group(dice):
    """Return a group that a lag or window can count in."""
    group = several(dice)
    return "year" if group == "period" else group


def _power(dice, node):
    """Return a mean in kW as it is, or as a total by a fixed time."""
    if dice.chance(0.6):
        return node
    if node[0] == "block":
        return "per", ("block", "total", *node[2:]), node[-1]
    hours = node[-1].value * {"h": 1, "day": 24, "week": 168, "month": 730, "yr": 8760}[node[-1].unit]
    return "per", ("last", "total", *node[2:]), Q(hours, "h")


def operand(dice, hub, per="step", depth=2):
    """Return a power for each step or group, which may be pushed up or down."""
    if not depth:
        flow = bounded_flow(dice, hub)
        return flow if per == "step" else ("mean", flow, per)

    def inner(per=per):
        return operand(dice, hub, per, dice.randrange(depth))

    def other():
        level = dice.data("kW", 15, 40) if per == "step" else dice.trending(Q(dice.pick(15, 40), "kW"))
        return dice.pick(level, inner(), times(0.7, "", inner()))

    forms = [
        lambda: lag(dice, inner(), per),
        lambda: _power(dice, _window(dice, "mean", inner(), per)),
        lambda: (dice.pick("max", "min"), inner(), *(other() for _ in range(dice.pick(1, 1, 2)))),
        lambda: ("abs", ("sum", inner(), times(-1, "", other()))),
    ]
    if per != "step":
        return dice.pick(*forms, lambda: ("mean", inner("step"), per))()
    group = dice.pick(None, "year", "period", *filter(dice.has, ("day", "week")))
    forms += [
        lambda: ("if", condition(dice), inner(), other()),
        lambda: ("sum", times(0.5, "", inner()), times(0.5, "", _power(dice, _block(dice, "mean", inner())))),
        lambda: (dice.pick("max", "min"), inner(), ("mean", inner(), group), dice.series("kW", 5, 60)),
    ]
    return dice.choice(forms)()


def highest(dice, hub):
    """Return a power that holds a peak, and so may only be pushed down."""
    x, group = operand(dice, hub, depth=dice.pick(0, 0, 1)), _group(dice)
    peak = ("peak", dice.pick(x, _block(dice, "mean", x), _window(dice, "mean", x, "step")), group)
    return dice.pick(
        _window(dice, "peak", x, "step"),
        _block(dice, "peak", x),
        peak,
        ("max", peak, times(dice.pick(0.75, 0.9), "", _window(dice, "peak", peak, group))),
        ("max", peak, lag(dice, peak, group)),
        (dice.pick("max", "min"), peak, dice.trending(Q(40, "kW"))),
    )


def _per(dice):
    return dice.pick("step", _group(dice))


def priced(dice, hub):
    """Charge or pay for an operand. The grids get a size, so that nothing earns without end."""
    per = _per(dice)
    prices = dice.pick((0.3, 1), (-0.3, -1), (-0.6, 0, 0.6))
    price = dice.data("EUR/kWh", *prices) if per == "step" else dice.trending(Q(prices[0], "EUR/kWh"))
    charges = dice.pick(hub.charges, any_grid(dice, hub).charges)
    charges += [("cost", ("times", price, operand(dice, hub, per)))]
    for part in hub.parts:
        if "grid" in part.name:
            part.props.setdefault("size", Q(300, "kW"))


def limited(dice, hub):
    per, (sense, level) = _per(dice), dice.pick(("<=", 30), ("<=", 55), (">=", 10), (">=", 25))
    where = condition(dice) if per == "step" else dated(dice) if per == "day" and dice.time.start else None
    where = dice.pick(None, where, yearly(dice) if dice.time.years and per != "month" else None)
    limit = dice.trending(Q(level, "kW"))
    if dice.chance(0.8):  # at a price the limit gives way, so that few models are infeasible
        slack = ("ref", f"slack{len(hub.variables)}")
        hub.variables += [Variable(slack[1], Range(0, 900, "kW"), per)]
        hub.charges += [("cost", times(1.7, "EUR/kWh", slack))]
        limit = ("sum", limit, times(1 if sense == "<=" else -1, "", slack))
    hub.constraints += [Constraint(operand(dice, hub, per), sense, limit, where)]


def priced_peak(dice, hub):
    price = dice.trending(Q(dice.pick(200, 900), "EUR/kW/month"))
    any_grid(dice, hub).charges += [("cost", ("times", price, highest(dice, hub)))]


def limited_peak(dice, hub):
    hub.constraints += [Constraint(highest(dice, hub), "<=", dice.trending(Q(dice.pick(60, 85), "kW")))]


def slow_lag(dice, hub):
    """Limit the change over some steps or groups. Where nothing lies before, the rule is left out."""
    per, (sense, sign) = _per(dice), dice.pick(("<=", 1), (">=", -1))
    x = operand(dice, hub, per, dice.pick(0, 0, 1))
    hub.constraints += [Constraint(x, sense, ("sum", lag(dice, x, per, False), Q(sign * 8, "kW")))]


def slow_level(dice, hub):
    stores = [part for part in hub.parts if part.kind == "store" and "seasonal" not in part.props]
    if not stores:
        slow_lag(dice, hub)
        return
    level, step, (sense, sign) = ref(stores[0], "level"), dice.time.step, dice.pick(("<=", 1), (">=", -1))
    before = dice.pick(None, Q(10 * step, "kWh"))
    earlier = ("lag", level, *_length(dice, "step", 1, 2, 3), before)
    hub.constraints += [Constraint(level, sense, ("sum", earlier, Q(sign * 8 * step, "kWh")))]


def newly_built(dice, hub):
    """Charge for a size by what it was before, be it fixed or a decision."""
    sized = [part for part in hub.parts if part.props.get("size", Q(0)).unit == "kW"]
    part = dice.choice([part for part in sized if "plant" in part.name] or sized or [None])
    if part and dice.time.years:
        size = ref(part, "size")
        earlier = dice.pick(lag(dice, size, "year"), _power(dice, _window(dice, "mean", size, "year")))
        hub.charges += [("cost", times(0.1, "EUR/kWh", earlier))]


def lossy_shift(dice, hub):
    """Put `abs` or `max` into a balance, where a surplus may pay."""
    shift = ("ref", f"shift{len(hub.variables)}")
    hub.variables += [Variable(shift[1], Range(-15, 25, "kW"), "step")]
    demand = dice.choice([part for part in hub.parts if part.kind == "demand"])
    lost = times(0.2, "", dice.pick(("abs", shift), ("max", shift, Q(0, "kW"))))
    demand.props["flow"] = ("sum", demand.props["flow"], shift, lost)
    hub.constraints += [Constraint(_block(dice, "total", shift), "==", Q(0, "kWh"))]


def together(dice, hub):
    """Charge for the sum, the largest or the least of the grids' flows."""
    grids = [part.name for part in hub.parts if "grid" in part.name]
    each = ("each", dice.pick("sum", "max", "min"), "flow", grids)
    hub.charges += [("cost", times(0.5, "EUR/kWh", dice.pick(each, ("peak", each, dice.group()))))]


WINDOW_RULES = (priced, priced, limited, limited, priced_peak, priced_peak, limited_peak)
WINDOW_RULES += (slow_lag, slow_level, newly_built, lossy_shift, together)
