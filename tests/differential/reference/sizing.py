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
        found = Sizing(None, built, built, added={"built": additions(built)})
    else:
        found = _sized(model, part)
    for member in ("size", "built", "units"):
        model.name(part, member, "year", getattr(found, member), found.added.get(member))
    return found


def _sized(model, part):
    milp, props, years = model.milp, part.props, model.clock.years
    low, high = _ends(props, BIG * (max(model.clock.step, 3) if part.kind == "store" else 1))
    existing, each = props.get("existing", Q(0)).value, props.get("unit_size", Q(None)).value
    asked = model.uses(part, "built")
    optional = props.get("optional", False) or (asked and low <= existing < high)
    if low == high:
        there = rising(model, milp.whole) if optional and high > existing else [int(high > existing) for _ in years]
        size = [existing + (high - existing) * now for now in there]
        adds = additions(there)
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
                milp.at_most(each * adds[y], added)
        if props.get("invest_once"):
            milp.at_most(sum(adds), 1)
    built = [1 for _ in years] if existing else there
    added = {"size": additions(size, existing), "built": adds}
    if each:
        added["units"] = [amount / each for amount in added["size"]]
    units = [amount / each for amount in size] if each else built
    return Sizing(size, built, units, each, high, optional and not existing, added)
