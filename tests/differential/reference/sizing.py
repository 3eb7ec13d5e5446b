"""What is installed and bought in each year: "Size" in docs/components.md, and plans in docs/language.md."""

import math
from dataclasses import dataclass, field

from tests.differential.description import Q, Range
from tests.differential.reference.milp import BIG


@dataclass
class Sizing:
    """Lists with a value for each stage. `size` is the usable size, and None without one."""

    size: list | None
    built: list
    units: list
    """The units that can be on."""
    unit_size: float | None = None
    most: float = BIG
    optional: bool = False
    power: list | None = None
    added: dict = field(default_factory=dict)
    """What each member stands for inside `invest( )`, in each real year."""


class Ledger:
    """The purchases of one part, in real years from 0."""

    def __init__(self, model, props):
        self.milp, self.clock, self.props = model.milp, model.clock, props
        self.retires, self.lifetime = props.get("retire", False), props.get("lifetime", Q(math.inf)).value
        self.serves = math.floor(self.lifetime) if self.retires else math.inf
        self.years = model.real.years

    def bought(self, held):
        """Return the purchases that put `held` in service in each real year."""
        found = []
        for year, amount in enumerate(held):
            found += [amount - sum(each for y, each in enumerate(found) if year - y < self.serves)]
            self.milp.at_most(0, found[-1])
        return found

    def decided(self, make):
        """Return a column for each stage, which falls only if the part retires."""
        values = [make() for _ in self.clock.years]
        for earlier, later in zip(values, values[1:], strict=False) if not self.retires else ():
            self.milp.at_most(earlier, later)
        return values

    def buys(self):
        """Return a yes/no decision for each real year in which anything can be bought."""
        starts = [span[0] for span in self.clock.spans]
        return [self.milp.whole() if self.retires or year in starts else 0 for year in self.years]

    def existing(self, by_stage):
        """Return what is left of `existing` in each real year."""
        life = self.props.get("existing_life", Q(math.inf)).value
        ends = self.clock.in_real_years([span[-1] for span in self.clock.spans]) if by_stage else self.years
        return [self.props.get("existing", Q(0)).value * (year + 1 <= life) for year in ends]

    def age(self, years):
        """Return the age of a purchase after some years, in which it may have been replaced."""
        if self.retires or self.lifetime == math.inf:
            return years
        replaced = (math.floor(k * self.lifetime + 1e-9) for k in range(int((years + 1) / self.lifetime) + 1))
        return years - max(year for year in replaced if year <= years)

    def usable(self, left, bought):
        kept = 1 - self.props.get("degradation", Q(0)).value / 100
        return self.clock.in_stages(
            [
                left[year] * kept**year
                + sum(
                    bought[y] * kept ** self.age(year - y) for y in range(year + 1) if year - y < self.serves
                )
                for year in self.years
            ]
        )


def _ends(props, most):
    stated, each = props.get("size"), props.get("unit_size", Q(1)).value
    if "units" in props:
        stated = props["units"] if isinstance(props["units"], Range) else Q(props["units"])
    if isinstance(stated, Q):
        return stated.value * each, stated.value * each
    return stated.low * each, most if stated.high is None else stated.high * each


def sizing(model, part):
    milp, props, clock, ledger = model.milp, part.props, model.clock, Ledger(model, part.props)
    if "size" not in props and "units" not in props:
        built = ledger.decided(milp.whole) if props.get("optional") else [1 for _ in clock.years]
        added = {"built": ledger.bought(clock.in_real_years(built))}
        found = Sizing(None, built, built, optional="optional" in props, added=added)
    else:
        found = _sized(model, part, ledger)
    if "power" in props:
        _power(model, part, found, ledger)
    if props.get("invest_once") and (
        props.get("optional")
        or any(isinstance(props.get(name), Range) for name in ("size", "units", "power"))
    ):
        milp.at_most(sum(found.added["built"][span[0]] for span in clock.spans), 1)
    for member in ("built", "units"):
        model.name(part, member, "year", getattr(found, member), found.added.get(member))
    return found


def _sized(model, part, ledger):
    milp, props, clock = model.milp, part.props, model.clock
    low, high = _ends(props, BIG * (max(clock.step, 3) if part.kind == "store" else 1))
    existing, each = props.get("existing", Q(0)).value, props.get("unit_size", Q(None)).value
    free_power = isinstance(props.get("power"), Range) and clock.time.years
    always_on = [own for own in (part, *part.modes) if (props | own.props).get("must_run")]
    asked = model.uses(part, "built") or any(model.uses(own, "on", "starts", "stops") for own in always_on)
    optional = props.get("optional", False) or (asked and low <= existing < high)
    left = ledger.existing(by_stage=optional or low < high or not ledger.retires)
    decided = (optional and (high > existing or ledger.retires)) or (asked and low < high)
    there = (
        ledger.decided(milp.whole)
        if decided
        else [int(high > existing or low < high or (ledger.retires and high > 0)) for _ in clock.years]
    )
    real_there = clock.in_real_years(there)
    if low == high:
        new = [(high - (left[y] if ledger.retires else existing)) * now for y, now in enumerate(real_there)]
    else:
        new = clock.in_real_years([each * milp.whole(high / each) if each else milp.column() for _ in there])
        for y, now in enumerate(real_there):
            milp.at_most(new[y], (high - left[y]) * now)
            if y == ledger.years[-1] or (props.get("optional") and ledger.retires):
                milp.at_most((low - left[y]) * (now if props.get("optional") else 1), new[y])
    bought, adds = ledger.bought(new), ledger.buys()
    for y, amount in enumerate(bought):
        milp.at_most(amount, high * adds[y])
        if (each or low == high) and not free_power:
            milp.at_most(adds[y], amount)
        if decided and not ledger.retires:
            milp.at_most(real_there[y] - (real_there[y - 1] if y else 0), adds[y])
        if decided and ledger.retires:
            milp.at_most(real_there[y], sum(adds[max(y + 1 - ledger.serves, 0) : y + 1]))
    size = clock.in_stages([old + amount for old, amount in zip(left, new, strict=True)])
    built = [1 if left[span[0]] else now for span, now in zip(clock.spans, there, strict=True)]
    added = {"size": bought, "built": adds} | (
        {"units": [amount / each for amount in bought]} if each else {}
    )
    model.name(part, "size", "year", size, bought)
    units = [amount / each for amount in size] if each else built
    return Sizing(
        ledger.usable(left, bought), built, units, each, high, optional and not left[-1], added=added
    )


def _power(model, part, sized, ledger):
    milp, stated, clock = model.milp, part.props["power"], model.clock
    always, stays = [1 for _ in sized.built], "existing" in part.props
    there = sized.built if (sized.optional and not stays) or not sized.most else always
    if isinstance(stated, Q):
        sized.power = [stated.value * built for built in there]
    else:
        sized.power = [milp.column() for _ in there]
        for y, (amount, built) in enumerate(zip(sized.power, always if stays else sized.built, strict=True)):
            milp.at_most(amount, stated.high * built)
            if y == clock.years[-1] or (part.props.get("optional") and ledger.retires and not stays):
                milp.at_most(stated.low * there[y], amount)
    bought = ledger.bought(clock.in_real_years(sized.power))
    model.name(part, "power", "year", sized.power, bought)
    counts = model.uses(part, "built") or part.props.get("invest_once")
    if counts and (not stays or (isinstance(stated, Range) and clock.time.years)):
        for amount, adds_any in list(zip(bought, sized.added["built"], strict=True))[stays:]:
            milp.at_most(amount, BIG * adds_any)
