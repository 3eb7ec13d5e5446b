"""A hub as plain data: what `draw` makes, `text` writes and `reference` solves.

An expression is a `Q`, or a tuple whose first item names the operation, as in
`("times", Q(0.3, "EUR/kWh"), ("ref", "grid.flow"))`. A `ref` has the full name of a series, size or variable.

| Expression | Is |
|---|---|
| `("lag", x, count, length, before)` | `prev(x, length, before: ...)`, where `length` is `count` places |
| `("last", function, x, count, length)` | `function(x, last: length)` |
| `("block", function, x, length)` | `function(x, length)` |
| `("each", function, member, names)` | The sum, `max` or `min` of one member of several parts |
| `("tiered", x, tiers)` | `tiered(x, start: price, ...)` |
| `("rollover", x, last)` | `rollover(x, until: month == last)`; `"expired"` likewise |
| `("once", amount, shares)` | `once(amount, paid: shares)` |

| Condition | Holds where |
|---|---|
| `(word, n)` | That calendar word is at most n |
| `("date", days, sense, text)`, `("clock", minutes, sense, text)` | It compares so, once it is moved |
| `("in", word, values, spelling)` | That word is one of the values |
| `("holiday",)`, `("not", a)`, `("and", a, b)`, `("or", a, b)` | As in the language |
"""

from dataclasses import dataclass, field, fields, is_dataclass, replace


@dataclass
class Q:
    """A number, or a list with one for each step, in kW, kWh, h, yr, month, m2, EUR and kg."""

    value: float | list
    unit: str = ""
    trend: float | None = None
    """In a plan, the factor from each year to the next."""


@dataclass
class Range:
    low: float
    high: float | None
    unit: str = ""


@dataclass
class Curve:
    points: list
    """Pairs of load and ratio."""


@dataclass
class Part:
    """A component or a mode. `name` is its full name, and `props` has the language's names as keys."""

    kind: str
    name: str
    carrier: str | None = None
    props: dict = field(default_factory=dict)
    inputs: dict = field(default_factory=dict)
    outputs: dict = field(default_factory=dict)
    """The ratio of each carrier; that of the first input is None."""
    modes: list = field(default_factory=list)
    ends: tuple = ()
    """The hubs that a link leads from and to."""
    charges: list = field(default_factory=list)
    """Pairs of a metric's name and a rate."""


@dataclass
class Variable:
    name: str
    range: Range
    per: str | None = None
    integer: bool = False


@dataclass
class Constraint:
    left: object
    sense: str
    right: object
    where: tuple | None = None


@dataclass
class Time:
    steps: int
    step: float
    weights: list | None = None
    years: int | list | None = None
    start: str | None = None
    timezone: str | None = None
    calendar: bool = False
    """Whether the steps and the series come from a table."""
    typical_days: int | None = None
    keep_days: list | None = None
    holidays: list | str | None = None

    @property
    def stages(self):
        """The number of years in each stage."""
        return self.years if isinstance(self.years, list) else [1] * (self.years or 1)

    @property
    def horizon(self):
        return sum(self.stages)


@dataclass
class Description:
    time: Time
    metrics: dict
    """The properties of each metric."""
    hubs: dict = field(default_factory=dict)
    """The properties of each hub. A model without hubs has none."""
    parts: list = field(default_factory=list)
    variables: list = field(default_factory=list)
    constraints: list = field(default_factory=list)
    charges: list = field(default_factory=list)
    objective: object = ("metric", "cost")
    maximize: bool = False
    kpis: list = field(default_factory=list)
    """Expressions in kW."""


def children(node):
    if is_dataclass(node):
        return [getattr(node, entry.name) for entry in fields(node)]
    if isinstance(node, dict):
        return list(node.values())
    return node if isinstance(node, list | tuple) else []


def walk(node):
    """Yield a node and all that is in it."""
    yield node
    for child in children(node):
        yield from walk(child)


def rewritten(node, change):
    """Return a copy in which `change` has been applied to every node, the inner ones first."""
    if is_dataclass(node):
        node = replace(node, **{f.name: rewritten(getattr(node, f.name), change) for f in fields(node)})
    elif isinstance(node, dict):
        node = {key: rewritten(value, change) for key, value in node.items()}
    elif isinstance(node, list | tuple):
        node = type(node)(rewritten(child, change) for child in node)
    return change(node)


def words(node):
    """Return the operations, groups, calendar words and names that the expressions in a node hold."""
    return {
        word for found in walk(node) if isinstance(found, tuple) for word in found if isinstance(word, str)
    }


def ref(owner, member):
    return ("ref", f"{owner.name}.{member}")


def times(value, unit, expression):
    return ("times", Q(value, unit), expression)
