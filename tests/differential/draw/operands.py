"""What random rules are about."""

from tests.differential.description import ref


def any_flow(dice, hub):
    """Return a flow: that of a grid, or of any other part."""
    part = dice.choice([part for part in hub.parts if part.kind != "demand" and "dump" not in part.name])
    part = dice.choice(part.modes or [part])
    members = ["charge", "discharge"] if part.kind == "store" else [*part.inputs, *part.outputs] or ["flow"]
    return ref(part, dice.choice(members))


def bounded_flow(dice, hub):
    """Return a flow that has a proven bound, which a store's or a link's may lack."""
    flow = any_flow(dice, hub)
    part = next(part for part in hub.parts if flow[1].startswith(f"{part.name}."))
    loose = part.kind == "link" or (part.kind == "store" and "power" not in part.props)
    return "as", ref(any_grid(dice, hub), "flow") if loose or dice.chance(0.3) else flow, "elec"


def several(dice):
    """Return a group, most often one that the model has several of."""
    time = dice.time
    groups = [dice.group(), "day", *["month", "month", "day"] * bool(time.start)]
    groups += ["year"] * 3 * bool(time.years) + ["week"] * 3 * (time.step >= 24)
    return dice.choice([group for group in groups if group and dice.has(group)])


def any_grid(dice, hub):
    return dice.choice([part for part in hub.parts if "grid" in part.name])


def hours_of(time, group):
    """Return roughly how long a group lasts in a total."""
    period = time.step * time.steps / len(time.weights or [1])
    if group == "day" or (group == "period" and time.typical_days):
        return min(24, period)
    if group == "week":
        return min(168, period)
    if group == "period":
        return period
    return period * sum(time.weights or [1]) * (1 if group else time.horizon) / (1 + (group == "month"))
