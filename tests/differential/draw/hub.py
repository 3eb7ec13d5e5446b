"""A random model: demands, grids and dumps that keep it feasible, and a few parts that can do better."""

from tests.differential.description import Description, Part, Q, ref, times
from tests.differential.draw import components
from tests.differential.draw.dice import Dice
from tests.differential.draw.groups import GROUP_RULES
from tests.differential.draw.rules import RULES
from tests.differential.draw.windows import WINDOW_RULES


def draw(seed):
    dice = Dice(seed)
    hub = Description(dice.time, {"cost": _metric(dice, 0, 0.05, 0.25), "co2": _metric(dice, 0, 0, 0.1)})
    if dice.chance(0.25):
        hub.hubs = {"north": {}, "south": {"enabled": False} if dice.chance(0.1) else {}}
        hub.parts += [
            components.link(dice, "pipe", "elec", dice.pick(("north", "south"), ("south", "north")))
        ]
    for prefix in [f"{name}." for name in hub.hubs] or [""]:
        kinds = components.PLANTS + (components.store,) * (6 if dice.time.typical_days else 1)
        plants = [
            dice.choice(kinds)(dice, f"{prefix}plant{k}", dice.pick("elec", "elec", "elec", "heat"))
            for k in range(dice.pick(0, 1) if hub.hubs else dice.pick(1, 1, 2, 2, 3))
        ]
        hub.parts += plants + _surroundings(dice, prefix, plants)
    for _ in range(dice.pick(0, 1, 1, 2, 3)):
        dice.choice(RULES)(dice, hub)
    if dice.chance(0.5 if dice.time.start or dice.time.years else 0.15):
        dice.choice(GROUP_RULES)(dice, hub)
    for _ in range(dice.pick(0, 0, 1, 1, 2)):
        dice.choice(WINDOW_RULES)(dice, hub)
    for part in hub.parts:
        if "grid" not in part.name and dice.chance(0.03):
            part.props["enabled"] = False
    if dice.chance(0.15):
        hub.objective, hub.maximize = times(-1, "", hub.objective), True
    return hub


def _metric(dice, *rates):
    props = {"interest": Q(dice.choice(rates))}
    if dice.time.years and dice.chance(0.7):
        props |= {
            "timing": dice.pick("start", "middle", "end"),
            "residual": dice.pick("linear", "annuity", "none"),
        }
    return props | ({"tax": Q(0.3)} if dice.chance(0.15) else {})


def _surroundings(dice, prefix, plants):
    """Return a demand, a grid and a dump for each carrier in use.

    A grid is unlimited only where nothing earns by taking from it, so no model is unbounded.
    """
    unlimited = not prefix and all(part.kind != "sink" for part in plants) and dice.chance(0.5)
    used = {"elec"}
    for part in plants:
        used |= {
            carrier for each in [part, *part.modes] for carrier in (each.carrier, *each.inputs, *each.outputs)
        }
    parts = []
    for carrier in sorted(used - {None}):
        grid = Part("source", f"{prefix}{carrier}_grid", carrier, {"size": Q(300, "kW")})
        prices = (0.05, 0.1, 0.4) if carrier == "gas" else (-0.4, 0.3, 1, 1, 2, 3, 3)
        if unlimited:
            grid.props, prices = {}, [price for price in prices if price > 0]
        grid.charges += [("cost", ("times", dice.series("EUR/kWh", *prices), ref(grid, "flow")))]
        grid.charges += [("co2", ("times", dice.data("kg/kWh", 0.1, 0.5), ref(grid, "flow")))]
        parts += [grid]
        if carrier == "gas":
            continue
        flow = dice.series("kW", 0, 20, 45, 45, 70, 100)
        if dice.time.typical_days:  # one day has all peaks, since each such day takes up a typical one
            flow.value[3] = 110
        if dice.time.years:
            flow = ("times", ("growth", dice.pick(0.6, 1, 1.6 if dice.time.horizon < 4 else 1.25)), flow)
        dump = Part("sink", f"{prefix}{carrier}_dump", carrier, {"size": Q(dice.pick(10, 40, 120), "kW")})
        dump.charges += [("cost", times(dice.pick(0, 0.2, 0.6), "EUR/kWh", ref(dump, "flow")))]
        parts += [Part("demand", f"{prefix}{carrier}_load", carrier, {"flow": flow}), dump]
    return parts
