"""The section "Stores" of docs/components.md."""

from tests.differential.description import Q, Range
from tests.differential.reference.milp import BIG
from tests.differential.reference.sizing import sizing


def store(model, part):
    milp, clock, props, sized = model.milp, model.clock, part.props, sizing(model, part)
    charge, discharge = ([milp.column() for _ in clock.all] for _ in range(2))
    _limit_flows(model, part, sized, charge, discharge)

    def at(name, t, default):
        return clock.at(props.get(name, Q(default)), t)

    after, before = ([[] for _ in clock.all] for _ in range(2))
    holds = []
    for run in _runs(clock, props):
        year = clock.steps[run[0]].year
        built = sized.built[year]
        size = sized.size[year] if sized.size else 100 * BIG * built
        levels = [milp.column() for _ in range(len(run) + 1)]
        for t, was, level in zip(run, levels, levels[1:], strict=False):
            gain = at("charge_efficiency", t, 1) * charge[t] - discharge[t] / at("discharge_efficiency", t, 1)
            kept = (1 - at("loss", t, 0)) ** clock.step
            milp.equal(level, kept * was + clock.step * (gain - at("drain", t, 0) * built))
            milp.at_most(at("min_level", t, 0) * size, level)
            milp.at_most(level, at("max_level", t, 1) * size)
            if sized.optional and not props.keys() & {"duration", "power", "max_charge", "max_discharge"}:
                brought = at("charge_efficiency", t, 1) * charge[t] - at("drain", t, 0) * built
                holds.append((t, clock.step * brought))
            before[t].append(was)
            after[t].append(level)
        _ends(milp, props, levels, size, built if sized.optional else 1)
    level, earlier = ([sum(found) / len(found) for found in each] for each in (after, before))
    for t, brought in holds:
        milp.at_most(brought, level[t])
    for member, values in (("charge", charge), ("discharge", discharge), ("level", level)):
        model.name(part, member, "step", values)
    model.earlier[f"{part.name}.level"] = clock.in_real_years(earlier)
    if "initial" not in props:
        model.cyclic.add(f"{part.name}.level")
    model.give(part, part.carrier, charge, -1)
    model.give(part, part.carrier, discharge, 1)


def _runs(clock, props):
    """Return the sequences of steps through which the level carries."""
    if props.get("seasonal"):
        return [clock.real_steps(year) for year in clock.years]
    return [list(period.hours) for period in clock.groups("period")]


def _ends(milp, props, levels, size, built):
    initial, final = props.get("initial"), props.get("final")
    if not initial:
        milp.equal(levels[0], levels[-1])
        return
    milp.equal(levels[0], initial.value * (built if initial.unit else size))
    milp.at_most(levels[0], size)
    if final:
        low, high = (final.low, final.high) if isinstance(final, Range) else (final.value, final.value)
        milp.at_most(low * (built if final.unit else size), levels[-1])
        milp.at_most(levels[-1], high * (built if final.unit else size))


def _limit_flows(model, part, sized, charge, discharge):
    milp, props = model.milp, part.props
    for t, step in enumerate(model.clock.steps):
        filling = milp.whole() if props.get("exclusive") else None
        for flow, own in ((charge[t], "max_charge"), (discharge[t], "max_discharge")):
            milp.at_most(flow, 100 * BIG * sized.built[step.year])
            if sized.power:
                milp.at_most(flow, sized.power[step.year])
            if "duration" in props:
                milp.at_most(flow, sized.size[step.year] / props["duration"].value)
            if own in props:
                milp.at_most(flow, props[own].value)
            if filling:
                milp.at_most(flow, BIG * (filling if own == "max_charge" else 1 - filling))
