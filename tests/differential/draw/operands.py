"""What random rules are about."""

from tests.differential.description import ref


def any_flow(dice, hub):
    """Return a flow: that of a grid, or of any other part."""
    part = dice.choice([part for part in hub.parts if part.kind != "demand" and "dump" not in part.name])
    part = dice.choice(part.modes or [part])
    members = ["charge", "discharge"] if part.kind == "store" else [*part.inputs, *part.outputs] or ["flow"]
    return ref(part, dice.choice(members))


def any_grid(dice, hub):
    return dice.choice([part for part in hub.parts if "grid" in part.name])


def hours_of(time, group):
    """Return roughly how long a group lasts in a total."""
    period = time.step * time.steps / len(time.weights or [1])
    if group == "day" or (group == "period" and time.typical_days):
        return min(24, period)
    if group == "period":
        return period
    return period * sum(time.weights or [1]) * (group is None and time.years or 1) / (1 + (group == "month"))
