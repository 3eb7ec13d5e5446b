"""The records of the intermediate representation (IR). `Hub` is its root."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ehdsl.diagnostics import Span
from ehdsl.ir.linear import Linear, Var
from ehdsl.ir.solver import SolverBlock
from ehdsl.ir.time import Axis, Floats, Mask, Members, Profile, Timeline
from ehdsl.units import Unit

TOP_LEVEL = "(top level)"
"""Owns the charges that stand in no component."""


class Bus(NamedTuple):
    """One carrier in one hub: where flows balance. `unit` is that of an amount."""

    name: str
    carrier: str
    hub: str
    unit: Unit
    span: Span


class Flow(NamedTuple):
    """What a component gives to a bus (sign 1) or takes from it (sign -1) in each step."""

    name: str
    bus: Bus
    sign: int
    value: Linear


class Capacity(NamedTuple):
    """A size, or a store's power. `low` and `high` bound the last year's, if it is built."""

    name: str
    span: Span
    unit: Unit
    low: float
    high: float
    existing: float
    installed: Linear
    var: Var | None
    """The decision, if it is a range: the size itself, or the number of units."""
    unit_size: float | None = None


class Sizing(NamedTuple):
    """A component's size and power, and its decisions whether and when to build."""

    size: Capacity | None
    power: Capacity | None
    optional: bool
    """Stated as such. A range from 0 is also optional once `built` or `adds` is used."""
    once: bool
    built: Var
    """Whether anything beyond what exists is there."""
    adds: Var
    """With `years`: whether anything is added in that year."""

    @property
    def exists(self) -> bool:
        """Whether some of the size is there before anything is bought."""
        return self.size is not None and self.size.existing > 0

    @property
    def capacities(self) -> list[Capacity]:
        """The size and the power, as far as it has them."""
        return [capacity for capacity in (self.size, self.power) if capacity]


class Curve(NamedTuple):
    """Part-load behaviour: at each load, each flow per unit of rated size."""

    span: Span
    loads: tuple[float, ...]
    flows: tuple[tuple[Var, tuple[Profile, ...]], ...]


class Operation(NamedTuple):
    """The flow, on/off decisions and operating limits of a component or mode. Durations are in hours."""

    name: str
    span: Span
    flow: Linear
    """The rated flow."""
    unit: Unit
    columns: tuple[Var, ...]
    on: Var
    starts: Var
    stops: Var
    spans: Mapping[str, Span]
    """Where each stated property is."""
    sizing: Sizing | None = None
    """A mode's own size."""
    available: Profile = 1.0
    curtailable: bool = True
    min_load: Profile = 0.0
    must_run: bool = False
    min_up: float = 0.0
    min_down: float = 0.0
    was_on: float | None = None
    was_off: float | None = None
    ramp: Profile | None = None
    ramp_is_share: bool = True
    curve: Curve | None = None


class Storage(NamedTuple):
    """A store's decisions, losses and limits. `level` is its state of charge, as an amount."""

    charge: Var
    discharge: Var
    level: Var
    charge_efficiency: Profile
    discharge_efficiency: Profile
    keep: Profile
    """The share of the level that is left after one step's self-discharge."""
    drain: Profile
    min_level: Profile
    max_level: Profile
    duration: Profile | None
    max_charge: Profile
    max_discharge: Profile
    initial: Linear | None
    final: tuple[Linear, Linear | None] | None
    """The least and the most; both are the same object for one level."""
    exclusive: bool
    mean_start: Var | None
    """In a seasonal store, the mean level at which the real days of each typical day begin."""
    spans: Mapping[str, Span]

    @property
    def seasonal(self) -> bool:
        """Whether its level carries through the real order of days."""
        return self.mean_start is not None


class Component(NamedTuple):
    """A source, sink, demand, converter, store or link."""

    name: str
    kind: str
    span: Span
    enabled: bool
    flows: tuple[Flow, ...]
    series: Mapping[str, tuple[Linear, Unit]]
    """What results show of it, by full name."""
    sizing: Sizing | None = None
    operation: Operation | None = None
    """With modes, the converter as a whole; it then has no flow of its own."""
    modes: tuple[Operation, ...] = ()
    sharing: str = "exclusive"
    """Modes run one at a time (exclusive), share the size (shared), or each have all of it (independent)."""
    storage: Storage | None = None

    @property
    def sizings(self) -> list[tuple[str, Sizing]]:
        """Its own sizing and those of its modes, each with its owner's name."""
        owners = [(self.name, self.sizing), *((mode.name, mode.sizing) for mode in self.modes)]
        return [(name, sizing) for name, sizing in owners if sizing]


class Variable(NamedTuple):
    """A decision that the model declares itself, with its bounds."""

    var: Var
    low: Profile
    high: Profile
    integer: bool


class Constraint(NamedTuple):
    """A model's own constraint: `value SENSE 0` in each element of `axis` that `where` keeps."""

    name: str
    span: Span
    value: Linear
    sense: str
    axis: Axis
    where: Mask | None
    unit: Unit
    owner: str
    limit: Profile | None
    """The right side, if it is data. An inequality is turned round so that its data stands there."""


class Alias(NamedTuple):
    """A decision that equals a long sum, so that the sum is written once."""

    var: Var
    value: Linear


class Peak(NamedTuple):
    """A decision that is at least `value` in all the elements of each group."""

    var: Var
    value: Linear
    axis: Axis
    members: Members


class Piecewise(NamedTuple):
    """A decision that is a piecewise linear function of `value`, whose unit is `unit`."""

    var: Var
    value: Linear
    unit: Unit
    xs: Floats
    ys: Floats
    directions: frozenset[int] = frozenset()
    """Its monotonicity: whether the model gains from a lower (-1) or a higher (1) result."""


Auxiliary = Alias | Peak | Piecewise


class Charge(NamedTuple):
    """One `+=` or `-=` statement's part of a metric."""

    owner: str
    span: Span
    amount: Linear
    """What it adds to its metric in all."""


class Metric(NamedTuple):
    """A total such as cost or emissions, with the charges that make it up."""

    name: str
    span: Span
    unit: Unit
    interest: float
    charges: tuple[Charge, ...]


class Stage(NamedTuple):
    """One goal of a lexicographic objective, as in `minimize co2 then cost`."""

    span: Span
    value: Linear
    maximize: bool
    unit: Unit
    interest: float
    """The interest of its metric, by which shadow prices are undiscounted."""


class Hub(NamedTuple):
    """A whole checked model, which may have several `hub` blocks."""

    name: str
    time: Timeline
    buses: tuple[Bus, ...]
    components: tuple[Component, ...]
    variables: tuple[Variable, ...]
    constraints: tuple[Constraint, ...]
    auxiliaries: tuple[Auxiliary, ...]
    """Those in use, each after those that it builds on."""
    metrics: tuple[Metric, ...]
    objective: tuple[Stage, ...]
    used: frozenset[Var]
    """The decisions that the user's expressions depend on."""
    solver: SolverBlock = SolverBlock()
