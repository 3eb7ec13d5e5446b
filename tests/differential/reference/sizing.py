"""What is installed in each year: "Size" in docs/components.md, and "Years" in docs/language.md."""

from dataclasses import dataclass, field

from tests.differential.description import Q, Range
from tests.differential.reference.milp import BIG


@dataclass
class Sizing:
    """Lists with a value for each year. Without a size, `size` is None."""

    size: list | None
    built: list
    units: list
    """The units that can be on."""
    unit_size: float | None = None
    most: float = BIG
    optional: bool = False
    power: list | None = None
    added: dict = field(default_factory=dict)
    """What each member stands for inside `invest( )`."""


def additions(values, before=0):
    return [now - earlier for earlier, now in zip([before, *values], values, strict=False)]


def rising(model, make):
    """Return a column for each year that never falls."""
    values = [make() for _ in model.clock.years]
    for added in additions(values)[1:]:
        model.milp.at_most(0, added)
    return values


def _ends(props, most):
    stated, each = props.get("size"), props.get("unit_size", Q(1)).value
    if "units" in props:
        stated = props["units"] if isinstance(props["units"], Range) else Q(props["units"])
    if isinstance(stated, Q):
        return stated.value * each, stated.value * each
    return stated.low * each, most if stated.high is None else stated.high * each


def sizing(model, part):
    milp, props, years = model.milp, part.props, model.clock.years
    if "size" not in props and "units" not in props:
        built = rising(model, milp.whole) if props.get("optional") else [1 for _ in years]
        found = Sizing(None, built, built, optional="optional" in props, added={"built": additions(built)})
    else:
        found = _sized(model, part)
    if "power" in props:
        _power(model, part, found)
    if props.get("invest_once"):
        milp.at_most(sum(found.added["built"]), 1)
    for member in ("size", "built", "units"):
        model.name(part, member, "year", getattr(found, member), found.added.get(member))
    return found


def _sized(model, part):
    milp, props, years = model.milp, part.props, model.clock.years
    low, high = _ends(props, BIG * (max(model.clock.step, 3) if part.kind == "store" else 1))
    existing, each = props.get("existing", Q(0)).value, props.get("unit_size", Q(None)).value
    free_power = isinstance(props.get("power"), Range) and model.clock.time.years
    always_on = [own for own in (part, *part.modes) if (props | own.props).get("must_run")]
    asked = model.uses(part, "built") or any(model.uses(own, "on", "starts", "stops") for own in always_on)
    optional = props.get("optional", False) or (asked and low <= existing < high)
    if low == high:
        there = (
            rising(model, milp.whole)
            if optional and high > existing
            else [int(high > existing) for _ in years]
        )
        size = [existing + (high - existing) * now for now in there]
        adds = [milp.whole() for _ in years] if free_power else additions(there)
        for added, adds_any in zip(additions(there), adds, strict=True):
            milp.at_most(added, adds_any)
    else:
        size = rising(model, lambda: milp.column(existing, high))
        there = rising(model, milp.whole) if optional or asked else [1 for _ in years]
        adds = [milp.whole() for _ in years]
        milp.at_most((low - existing) * (there[-1] if optional else 1), size[-1] - existing)
        for y, added in enumerate(additions(size, existing)):
            milp.at_most(size[y] - existing, high * there[y])
            milp.at_most(added, high * adds[y])
            if optional or asked:
                milp.at_most(additions(there)[y], adds[y])
            if each:
                milp.equal(size[y], each * milp.whole(high / each))
                milp.at_most(0 if free_power else each * adds[y], added)
    built = [1 for _ in years] if existing else there
    added = {"size": additions(size, existing), "built": adds}
    if each:
        added["units"] = [amount / each for amount in added["size"]]
    units = [amount / each for amount in size] if each else built
    return Sizing(size, built, units, each, high, optional and not existing, added=added)


def _power(model, part, sized):
    milp, stated, adds = model.milp, part.props["power"], sized.added["built"]
    there = sized.built if sized.optional or not sized.most else [1 for _ in sized.built]
    if isinstance(stated, Q):
        sized.power = [stated.value * built for built in there]
    else:
        sized.power = rising(model, milp.column)
        milp.at_most(stated.low * there[-1], sized.power[-1])
        for amount, built in zip(sized.power, sized.built, strict=True):
            milp.at_most(amount, stated.high * built)
    model.name(part, "power", "year", sized.power, additions(sized.power))
    if "existing" not in part.props or (isinstance(stated, Range) and model.clock.time.years):
        for added, adds_any in zip(additions(sized.power), adds, strict=True):
            milp.at_most(added, BIG * adds_any)
